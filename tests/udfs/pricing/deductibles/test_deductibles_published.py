"""Lee (2017), chapters 3, 5 and 7, on the Wisconsin Local Government Property Insurance Fund."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import column, notes, reference, refusal, rows, statistics, table
from tests.support.portfolios import lgpif

PERILS = ["Fire", "Vandalism", "Lightning", "Wind", "Hail", "Vehicle", "WaterNW", "WaterW", "Misc"]
ENTITIES = ["City", "County", "Misc", "School", "Town"]
GROUPS = {"Vandalism": "low", "Vehicle": "low", "Fire": "high", "Hail": "high", "WaterW": "high"}
KEY = ["PolicyNum", "Year"]


@cache
def printed(name):
    return pd.read_csv(reference(f"published/deductibles/{name}.csv"))


@cache
def losses():
    data = pd.read_csv(reference("data/lgpif/bc_losses.csv")).query("PolicyNum != 150964")
    data = data.assign(lnCoverage=np.log(data.CoverageBC), paid=(data.Loss - data.Deduct).clip(lower=0))
    return data.assign(claim=data.paid > 0, **{name: 1.0 * (data.EntityType == name) for name in ENTITIES})


@cache
def policies(peril=None):
    data, predictors = lgpif("BC")
    data = pd.concat([data[[*KEY, "CoverageBC"]], predictors], axis=1).query("PolicyNum != 150964")
    own = losses() if peril is None else losses().query(f"Peril == '{peril}'")
    sums = own.groupby(KEY).agg(n=("Loss", "size"), loss=("Loss", "sum"), claims=("claim", "sum"), paid=("paid", "sum"))
    return data.join(sums, on=KEY).fillna(0).assign(deductible=np.exp(data.lnDeduct).round())


def elasticity(peril, predictors=("lnCoverage",), reader=table, **options):
    data = policies(peril)
    arguments = column(data.claims), column(data.paid), column(data.deductible)
    return reader("XA_DEDUCTIBLE_ELASTICITY", *arguments, predictors=data[list(predictors)], **options)


def severity(peril, family, data):
    """The printed Table 5.35, whose linear predictor is the log of the mean."""
    row = printed("table5_35_severity").set_index(["peril", "family"]).loc[peril, family]
    mean = np.exp(row.intercept + row.lnCoverage * data.lnCoverage)
    if family == "exponential":
        return pd.DataFrame({"scale": mean})
    return pd.DataFrame({"shape": row["shape"], "scale": mean * (row["shape"] - 1)})


def test_tables_5_30_and_5_31_describe_these_data():
    data = policies()
    by_year, expected = data.groupby("Year"), printed("table5_30_by_year")
    assert_allclose(by_year.size(), expected.policies)
    # The table counts one loss of 2008 that the file lacks.
    assert_allclose(
        (by_year.n.sum() + np.array([0, 0, 1, 0, 0])) / by_year.size(), expected.loss_frequency, atol=0.0005
    )
    assert_allclose(by_year.claims.mean(), expected.claim_frequency, atol=0.0005)
    assert_allclose(by_year[["loss", "paid"]].sum(), expected[["loss_total", "claim_total"]], atol=0.51)
    assert_allclose(by_year.deductible.mean(), expected.avg_deductible, atol=0.51)
    means, expected = (
        data.groupby("deductible")[["n", "claims", "loss", "paid"]].mean(),
        printed("table5_31_by_deductible"),
    )
    assert_allclose(means[["n", "claims"]], expected[["loss_frequency", "claim_frequency"]], atol=0.0005)
    assert_allclose(means[["loss", "paid"]], expected[["avg_loss", "avg_claim"]], atol=0.51)


def test_table_5_37_but_for_a_fire_loss_that_the_fits_lack():
    expected = printed("table5_37_perils").set_index("peril").drop("Fire")
    found = losses().groupby("Peril").Loss.agg(["mean", "size"]).loc[expected.index]
    assert_allclose(found, expected[["avg_loss", "n"]], atol=0.51)


@pytest.mark.parametrize("peril", PERILS)
def test_tables_3_2_and_3_3_by_regression(peril):
    expected = printed("table3_2_elasticities").set_index("peril").loc[peril]
    # The paper also drops the severity of Misc, whose total is only just below 0.
    found = elasticity(peril, select="frequency" if peril == "Misc" else "auto")["elasticity"]
    assert_allclose(found[[0, 1, 3]], expected[["frequency", "severity", "used"]], atol=0.001)
    expected = printed("table3_3_relativities").query(f"method == 'regression' and peril == '{peril}'")
    curve = table("XA_DEDUCTIBLE_RELATIVITY", column(expected.deductible), 500, "power", found[3])
    assert_allclose(curve["relativity"], expected.relativity, atol=0.0005)


def test_a_doubtful_sign_is_noted():
    assert "would cost more" in elasticity("Hail", reader=notes)
    assert "within two standard errors" in elasticity("Misc", reader=notes)


@pytest.mark.parametrize("peril", PERILS)
def test_table_3_3_by_the_pareto(peril):
    data = policies().query("Year == 2010")
    expected = printed("table3_3_relativities").query(f"method == 'pareto' and peril == '{peril}'")
    counts = printed("table5_36_frequency").set_index(["peril", "family"]).loc[peril, "pareto"]
    parameters = severity(peril, "pareto", data)
    found = table(
        "XA_DEDUCTIBLE_RELATIVITY",
        *(column(expected.deductible), 500, "pareto", parameters),
        max_loss=column(1e6 * data.CoverageBC),
        weights=column(np.exp(counts.intercept + counts.lnCoverage * data.lnCoverage)),
    )["relativity"]
    if peril in ("Vandalism", "Vehicle"):  # the printed rows contradict their own parameters
        assert found[-1] == pytest.approx({"Vandalism": 0.293, "Vehicle": 0.005}[peril], abs=0.002)
    else:
        assert_allclose(found, expected.relativity, atol=0.004)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["pareto", "exponential"])
@pytest.mark.parametrize("peril", PERILS)
def test_table_5_36_of_ground_up_frequencies(peril, family):
    data = policies(peril)
    arguments = family, severity(peril, family, data), column(data.deductible)
    share = rows("XA_LAYER_COST", *arguments, limit=1e9, column="survival")
    options = {"model": "Poisson", "predictors": data[["lnCoverage"]], "reported_share": share}
    found = table("XA_COUNT_FIT", column(data.claims), **options)
    expected = printed("table5_36_frequency").set_index(["peril", "family"]).loc[peril, family]
    # Two printed rows do not follow from Table 5.35. These are the maxima that scipy's optimiser finds.
    unprinted = {("Fire", "exponential"): [-5.348, 0.563], ("Lightning", "exponential"): [-3.261, 0.520]}
    assert_allclose(
        found["estimate"], unprinted.get((peril, family), expected[["intercept", "lnCoverage"]]), atol=0.002
    )


def test_table_5_39_whose_poisson_has_deductibles_in_millions():
    expected = printed("tables5_39_41_models_ab").query("table == 5.39 and se > 0").set_index(["part", "term"]).coef
    found = elasticity(None, ["lnCoverage", "NoClaimCredit", *ENTITIES], reader=statistics, output="coefficients")
    found["frequency:lnDeduct"] = found["frequency:log_deductible"]
    found["frequency:Intercept"] += found["frequency:lnDeduct"] * np.log(1e6)
    assert_allclose(
        [found[f"frequency:{term}"] for term in expected["poisson"].index], expected["poisson"], atol=0.0005
    )
    claims = losses().query("claim")
    gamma = table("XA_GLM", column(claims.paid), claims[["lnCoverage", *ENTITIES]], family="gamma")
    assert_allclose(gamma["estimate"], expected["gamma"], atol=0.0005)


def deviance_aic(claims, predictors, **options):
    """A gamma's AIC as the paper has it, with the deviance over n for the dispersion."""
    arguments, options = (column(claims.paid), predictors), options | {"family": "gamma"}
    shape = len(claims) / statistics("XA_GLM", *arguments, **options, output="fit")["deviance"]
    means = table("XA_GLM", *arguments, **options, output="predict")["predicted"]
    return 2 * (predictors.shape[1] + 2 - stats.gamma.logpdf(claims.paid, shape, scale=means / shape).sum())


def test_the_aics_of_tables_5_39_and_5_40():
    data, claims = policies(), losses().query("claim")
    layer, claim_layer = (
        np.log(data.CoverageBC - data.deductible / 1e6),
        np.log(claims.CoverageBC - claims.Deduct / 1e6),
    )
    poissons = [(["lnCoverage", "lnDeduct"], 0), ([], column(layer))]
    found = [
        statistics("XA_GLM", column(data.claims), data[[*x, "NoClaimCredit", *ENTITIES]], offset=offset, output="fit")[
            "aic"
        ]
        for x, offset in poissons
    ]
    found.append(deviance_aic(claims, claims[["lnCoverage", *ENTITIES]]))
    found.append(deviance_aic(claims, claims[ENTITIES], offset=column(claim_layer)))
    assert_allclose(found, [9054, 11_828, 64_444, 65_037], atol=0.5)


def test_table_5_40_with_the_layer_as_an_offset():
    expected = printed("tables5_39_41_models_ab").query("table == 5.40 and se > 0").set_index(["part", "term"]).coef
    data, claims = policies(), losses().query("claim")
    offset = column(np.log(claims.CoverageBC - claims.Deduct / 1e6))
    gamma = table("XA_GLM", column(claims.paid), claims[ENTITIES], family="gamma", offset=offset)
    assert_allclose(gamma["estimate"], expected["gamma"], atol=0.0005)
    offset = column(np.log(data.CoverageBC - data.deductible / 1e6))
    poisson = table("XA_GLM", column(data.claims), data[["NoClaimCredit", *ENTITIES]], offset=offset)
    assert_allclose(poisson["estimate"], expected["poisson"], atol=0.0005)


def mixture(amount, reader=table, **options):
    claims = losses().query("claim")
    groups = column([GROUPS.get(peril, "medium") for peril in claims.Peril])
    model = {"predictors": claims[["lnCoverage"]], "peril_predictors": claims[ENTITIES]}
    model |= {"base_peril": "low", "constant_perils": "low"}
    return reader("XA_PERIL_MIX_FIT", column(claims[amount]), groups, **model, **options)


def test_table_5_42_is_a_fit_to_payments():
    expected, found = printed("table5_42_gb2_mixture").dropna(), mixture("paid")
    parts = expected.part.str.replace("^(?!omega)", "scale:", regex=True).str.replace("omega_", "weight:")
    order = [found["term"].index(name.removeprefix("scale:shape:")) for name in parts + ":" + expected.term]
    assert len(order) == len(found["term"]) == 20
    assert_allclose(found["estimate"][order], expected.coef, atol=0.001)
    assert_allclose(found["std_error"][order], expected.se, atol=0.002)


@pytest.mark.slow
def test_the_stated_truncated_mixture_matches_an_independent_maximum():
    options = {"deductible": column(losses().query("claim").Deduct)}
    found = mixture("Loss", statistics, **options)
    names = ["low:Intercept", "medium:Intercept", "medium:lnCoverage", "high:Intercept", "high:lnCoverage"]
    estimates = [*(found[f"scale:{name}"] for name in names), found["sigma"], found["alpha1"], found["alpha2"]]
    assert_allclose(estimates, [7.769, 9.046, 0.038, 10.030, 0.132, 0.630, 0.203, 0.896], atol=0.001)
    assert mixture("Loss", statistics, output="fit", **options)["log_likelihood"] == pytest.approx(-33606.98, abs=0.006)


def test_a_collapsed_gamma_prices_only_above_the_deductibles():
    claims = losses().query("claim and Peril == 'Fire'")
    fit = rows("XA_SEVERITY_FIT", column(claims.Loss), "gamma", deductible=column(claims.Deduct), column="estimate")
    seen = {"observed_deductibles": column(claims.Deduct)}
    assert "observed_deductibles" in refusal("XA_DEDUCTIBLE_RELATIVITY", 1000, 500, "gamma", fit, code="#NUM!")
    assert "degenerate under 500" in refusal("XA_DEDUCTIBLE_RELATIVITY", 250, 500, "gamma", fit, code="#NUM!", **seen)
    assert 0.9 < table("XA_DEDUCTIBLE_RELATIVITY", 1000, 500, "gamma", fit, **seen)["relativity"][0] < 1


def test_shrinking_the_entity_types_matches_glum():
    data = policies()
    # Amounts at which an endorsement's size is 1, so that each acts as an indicator.
    amounts, others = data[ENTITIES] * np.expm1(1), data[["lnCoverage", "NoClaimCredit"]]
    found = table("XA_ENDORSEMENT_FIT", column(data.claims), amounts, 100, 500, predictors=others)["estimate"]
    assert_allclose(found, [-1.941, 0.514, -0.892, 0.146, 0.091, -0.070, -0.225, -0.012], atol=0.0005)


def test_table_7_9_loss_ratios_follow_from_its_amounts():
    proposals = printed("table7_9_proposals").set_index("name")
    claims, premiums = proposals.loc["Claim"], proposals.drop("Claim")
    assert_allclose(100 * claims.total / premiums.total, premiums.loss_ratio_pct_2011_13, atol=0.5)
    two_years = 100 * (claims.y2011 + claims.y2012) / (premiums.y2011 + premiums.y2012)
    assert_allclose(two_years, premiums.loss_ratio_pct_2011_12, atol=0.5)
