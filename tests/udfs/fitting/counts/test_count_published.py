"""Count regression on real data: Ismail and Zamani (2013), Lee (2017) and a Belgian motor portfolio."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

from tests.support import column, notes, reference, statistics, table
from xl_actuary.fitting.counts import compare_counts, count_data, fit_counts
from xl_actuary.fitting.likelihood import fit_statistics

TERMS = {"GENDER": "female", "tau": "zero:Intercept", "a": "alpha", "P": "variance_power", "Intercept": "Intercept"}
PREDICTORS = {6: ["female", "hsat", "married", "working"], 7: ["female", "hsat"]}
ENTITIES = ["City", "County", "Misc", "School", "Town"]
SIX_COUNTS = [89, 98, 108, 133, 201, 231]


@cache
def read(path):
    return pd.read_csv(reference(path))


def cells(frame):
    return [list(frame.columns), *frame.astype(float).to_numpy().tolist()]


def german(name, *arguments, number=6, reader=table, **options):
    data = read("data/german-health/german_438.csv")
    return reader(name, column(data.docvis), *arguments, predictors=cells(data[PREDICTORS[number]]), **options)


def printed(name):
    """A table of Ismail and Zamani's, less the ZINB-1 fit, which is not a maximum."""
    frame = read(f"published/count-regression/{name}.csv")
    return frame[~(frame == "ZINB-1").any(axis=1)]


def test_table_5_whose_standard_deviations_are_variances():
    data, summary = read("data/german-health/german_438.csv"), printed("table5_summary")
    assert_allclose(data[summary["column"]].agg(["mean", "var"]).T, summary[["mean", "printed_sd"]], atol=0.005)


@pytest.mark.parametrize("number", [6, 7])
def test_tables_6_and_7(number):
    for model, expected in printed(f"table{number}_coefficients").groupby("model"):
        result = german("XA_COUNT_FIT", number=number, model=model)
        assert result["term"] == [TERMS.get(term, term.lower()) for term in expected.term]
        assert_allclose(result["estimate"], expected.estimate, atol=0.006)
        assert_allclose(result["t_value"], expected.t_ratio, atol=0.02)
    for model, *expected in printed(f"table{number}_fit").to_numpy():
        result = german("XA_COUNT_FIT", number=number, reader=statistics, model=model, output="fit")
        assert [result["log_likelihood"], result["aic"], result["bic"]] == approx(expected, abs=0.01)


def test_all_14_models_match_an_independent_calculation():
    ranking = german("XA_COUNT_COMPARE")
    assert len(ranking["model"]) == 14 and set(ranking["status"]) == {"fitted"}
    assert (np.diff(ranking["aic"]) > 0).all() and ranking["model"][np.argmin(ranking["bic"])] == "NB-2"
    for model, expected in read("published/count-regression/computed_german_438.csv").groupby("model"):
        assert ranking["log_likelihood"][ranking["model"].index(model)] == approx(expected.loglik.iloc[0], abs=1e-4)
        result = german("XA_COUNT_FIT", model=model)
        assert_allclose(result["estimate"], expected.estimate, atol=5e-5)
        assert_allclose(result["std_error"], expected.std_error, atol=5e-5)


def test_the_printed_likelihood_ratios():
    tests = printed("tests").query("table == 6 and test == 'LRT'")
    for larger, simpler, expected in [*tests.iloc[:, 2:].to_numpy(), ("ZINB-1", "ZIP", 518.09)]:
        result = german("XA_COUNT_TEST", larger, simpler)
        assert (result["test"], result["preferred"][0]) == (["likelihood_ratio", "wald"], larger)
        assert result["statistic"][0] == approx(expected, abs=0.02)


def test_wald_tests_the_power_against_1_and_2():
    for power in (1, 2):
        z = (1.45738 - power) / 0.15799
        assert german("XA_COUNT_TEST", f"ZIGP-{power}", "ZIGP-P")["statistic"][1] == approx(z**2, rel=1e-4)


@pytest.mark.parametrize(("number", "as_printed", "corrected"), [(6, 1.7303, 0.0083), (7, 1.6803, -0.0937)])
def test_vuong_whose_printed_penalty_was_added_after_standardising(number, as_printed, corrected):
    raw = german("XA_COUNT_TEST", "ZINB-2", "ZIGP-P", number=number, vuong_penalty=False)
    assert raw["statistic"] + np.log(438) / 2 == approx([as_printed], abs=1e-4)
    result = german("XA_COUNT_TEST", "ZINB-2", "ZIGP-P", number=number)
    assert (result["statistic"], result["preferred"]) == (approx([corrected], abs=1e-4), ["neither"])


def test_vuong_prefers_a_model_only_when_the_gap_is_clear():
    assert german("XA_COUNT_TEST", "ZINB-2", "ZINB-1")["statistic"] == approx([0.618], abs=5e-4)
    assert german("XA_COUNT_TEST", "ZIP", "NB-2")["preferred"] == ["NB-2"]


def test_table_4s_criteria_and_ratios_follow_from_its_likelihoods():
    fits = printed("table4_fit").set_index("model")
    sizes = printed("table4_coefficients").groupby("model").size()
    for model, (log_likelihood, aic, bic) in fits.iterrows():
        result = fit_statistics(log_likelihood, sizes[model], 547)
        assert (result["aic"], result["bic"]) == approx((aic, bic), abs=0.02)
    for larger, simpler, ratio in printed("tests").query("table == 4 and test == 'LRT'").iloc[:, 2:].to_numpy():
        assert 2 * (fits.loglik[larger] - fits.loglik[simpler]) == approx(ratio, abs=0.02)


def test_the_belgian_portfolio_with_exposure():
    policies = read("data/belgian-mtpl/policies.csv.gz")
    data = count_data(policies.nclaims, policies[["coverage", "fuel", "bm", "ageph"]], exposure=policies.expo)
    fits = compare_counts(data, ["Poisson", "NB-2", "GP-1", "ZIP"])
    expected = {"NB-2": -62391.83, "GP-1": -62393.81, "ZIP": -62410.20, "Poisson": -62549.90}
    assert {name: fit.maximum.log_likelihood for name, fit in fits.items()} == approx(expected, abs=0.005)
    assert (fits["NB-2"].alpha, fits["GP-1"].alpha) == approx((0.5184, 0.0334), abs=5e-5)
    assert fits["ZIP"].estimates("zero") == approx([-0.783], abs=5e-4)


def property_fund(line):
    """Lee's policy years of one line: the counts, the inflation's predictors, and the entity types."""
    data = read("data/lgpif/policy_years.csv")
    data = data[data[f"Coverage{line}"] > 0]
    common = pd.DataFrame(
        {"lnCoverage": np.log(data[f"Coverage{line}"]), "NoClaimCredit": data[f"NoClaimCredit{line}"]}
    )
    if line in ("BC", "IM"):
        common["lnDeduct"] = data[f"lnDeduct{line}"]
    return data[f"Freq{line}"], common, pd.DataFrame({name: data[f"Type{name}"] for name in ENTITIES})


def lee(name, line="BC", *, reader=table, inflated=True, **options):
    counts, common, entities = property_fund(line)
    zero = {"zero_predictors": cells(common)} if inflated else {}
    return reader(name, column(counts), predictors=cells(common.join(entities)), **zero, **options)


def test_lees_expected_counts_and_chi_squares():
    expected = read("published/multivariate-claims/table5_9_expected_counts.csv")
    chi_squares = read("published/multivariate-claims/count_chisq.csv").iloc[0]
    result = lee("XA_COUNT_COMPARE", models="Poisson, NB, ZIP, ZINB", output="frequencies", last_count=19, total=False)
    assert list(result["observed"]) == list(expected.observed) and result["or_more"] == [False] * 19 + [True]
    for model, name in {"Poisson": "poisson", "NB-2": "nb", "ZIP": "zip", "ZINB-2": "zinb"}.items():
        assert_allclose(result[model][:19], expected[name][:19], atol=0.003)
        options = {"output": "fit", "last_count": 19, "min_expected": 0, "inflated": "z" in name}
        assert lee("XA_COUNT_FIT", reader=statistics, model=model, **options)["chi_square"] == approx(
            chi_squares[name], abs=0.005
        )


def test_lees_zero_one_inflated_fit_leaves_out_six_large_counts():
    counts, *_ = property_fund("BC")
    kept = ~counts.isin(SIX_COUNTS)
    assert (~kept).sum() == 6
    result = pd.DataFrame(lee("XA_COUNT_FIT", model="ZOINB", weights=column(1.0 * kept))).set_index("term")
    alpha = result.loc["alpha"]
    result.loc["log_size", ["estimate", "std_error"]] = -np.log(alpha.estimate), alpha.std_error / alpha.estimate
    for part, term, *expected in read("published/multivariate-claims/table5_11_bc_marginals.csv").to_numpy()[12:]:
        found = result.loc[term if part == "nb" else f"{part}:{term}"]
        assert [found.estimate, found.std_error] == approx(expected, abs=0.0013)


def test_lees_zero_one_inflated_expected_counts_predict_those_six_too():
    counts, common, entities = property_fund("BC")
    weights = ~counts.isin(SIX_COUNTS)
    fit = fit_counts(count_data(counts, common.join(entities), zero_predictors=common, weights=weights), "ZOINB")
    expected = read("published/multivariate-claims/table5_9_expected_counts.csv").zoinb[:19]
    assert_allclose([fit.fitted.probability(count).sum() for count in range(19)], expected, atol=0.015)


def test_the_true_zero_one_inflated_maximum():
    options = {"reader": statistics, "output": "fit", "last_count": 19, "min_expected": 0}
    result = lee("XA_COUNT_FIT", model="ZOINB", **options)
    assert (result["log_likelihood"], result["chi_square"]) == approx((-4993.05, 65.69), abs=0.005)
    assert lee("XA_COUNT_FIT", model="ZOIP", **options)["chi_square"] == approx(98.81, abs=0.005)


def test_the_poisson_fit_whose_printed_shares_differ_matches_statsmodels():
    peer = pytest.importorskip("statsmodels.discrete.discrete_model")
    counts, common, entities = property_fund("CN")
    expected = peer.Poisson(counts, common.join(entities).assign(one=1.0)).fit(disp=0, maxiter=100).llf
    fit = lee("XA_COUNT_FIT", "CN", reader=statistics, inflated=False, model="Poisson", output="fit")
    assert fit["log_likelihood"] == approx(expected, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("line", ["BC", "IM", "PN", "PO", "CN", "CO"])
def test_lees_shares_of_zero_and_one_claim(line):
    expected = read("published/multivariate-claims/count_proportions.csv").query("line == @line")
    models = {"Poisson": "poisson", "NB-2": "nb", "ZIP": "zip", "ZINB-2": "zinb", "ZOIP": "zoip", "ZOINB": "zoinb"}
    # These printed fits are not the maximum likelihood ones.
    for model in {"BC": ["ZOIP", "ZOINB"], "PN": ["ZOIP"], "CN": ["Poisson"]}.get(line, []):
        del models[model]
    result = lee("XA_COUNT_COMPARE", line, models=column(models), output="frequencies", last_count=2)
    for model, name in models.items():
        assert_allclose(result[model][:2] / result["observed"][-1], expected[name], atol=0.001)


@pytest.mark.slow
def test_line_pn_has_a_higher_peak_than_the_printed_one():
    counts, common, entities = property_fund("PN")
    x, z = (np.insert(part.to_numpy(float), 0, 1, axis=1) for part in (common.join(entities), common))
    mean, zero, one = np.split(lee("XA_COUNT_FIT", "PN", model="ZOIP")["estimate"], [x.shape[1], -z.shape[1]])
    shares = special.softmax([np.zeros(len(z)), z @ zero, z @ one], axis=0)
    chances = (shares * [stats.poisson.pmf(counts, np.exp(x @ mean)), counts == 0, counts == 1]).sum(axis=0)
    assert np.log(chances).sum() > -1065.1  # the peak that gives the printed shares is at -1067.27


def test_separation_in_a_thin_line_is_named():
    result = lee("XA_COUNT_FIT", "CN", model="ZOINB")
    assert result["status"][0] == "fitted" and "at boundary" in result["status"]
    assert "separates the rows" in lee("XA_COUNT_FIT", "CN", reader=notes, model="ZOINB")


@cache
def deductible_study():
    """Policy years with their losses, claims, and chance of a loss above the deductible under Lee's Table 5.42."""
    policies = read("data/lgpif/policy_years.csv").query("CoverageBC > 0 and PolicyNum != 150964")
    losses = read("data/lgpif/bc_losses.csv").eval("claim = Loss > Deduct").groupby(["PolicyNum", "Year"]).claim
    counts = losses.agg(["size", "sum"]).reindex(pd.MultiIndex.from_frame(policies[["PolicyNum", "Year"]])).fillna(0)
    x = pd.DataFrame({"lnCoverage": np.log(policies.CoverageBC), "NoClaimCredit": policies.NoClaimCreditBC})
    x = x.assign(**{name: policies[f"Type{name}"] for name in ENTITIES})
    mixture = read("published/deductibles/table5_42_gb2_mixture.csv").set_index(["part", "term"]).coef

    def linear(part):
        return x.assign(Intercept=1.0)[mixture[part].index] @ mixture[part]

    perils = special.softmax([0 * x.lnCoverage, linear("omega_medium"), linear("omega_high")], axis=0)
    sigma, alpha1, alpha2 = mixture["shape"]
    z = np.array([(policies.lnDeductBC - linear(part)) / sigma for part in ("low", "medium", "high")])
    return x, counts["size"], counts["sum"], (perils * special.betainc(alpha2, alpha1, special.expit(-z))).sum(axis=0)


@pytest.mark.parametrize(("kind", "zero_one_maximum"), [("ground_up", -6388.74), ("thinned", -4535.14)])
def test_lees_table_5_43_of_thinned_counts(kind, zero_one_maximum):
    x, losses, claims, above = deductible_study()
    counts, share = (column(claims), column(above)) if kind == "thinned" else (column(losses), 1)
    options = {"predictors": cells(x), "reported_share": share}
    expected = read("published/deductibles/table5_43_frequency.csv").query(f"model == 'poisson_{kind}'")
    result = table("XA_COUNT_FIT", counts, model="Poisson", **options)
    assert_allclose(np.transpose([result["estimate"], result["std_error"]]), expected[["coef", "se"]], atol=0.0005)
    fit = statistics(
        "XA_COUNT_FIT", counts, model="ZOIP", zero_predictors=cells(x.iloc[:, :2]), output="fit", **options
    )
    assert fit["log_likelihood"] == approx(zero_one_maximum, abs=0.005)
