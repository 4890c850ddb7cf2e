"""XA_GLM and the Tweedie distribution, against Frees (2014), Lee (2017), statsmodels and closed forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import column, notes, reference, refusal, rows, statistics, table
from tests.support.portfolios import belgian, lgpif, massachusetts, printed, simulated
from xl_actuary import CellError
from xl_actuary.fitting.glm import fit_glm, power_profile
from xl_actuary.fitting.tweedie import Tweedie

SMALL = column([1, 3, 8]), [["group"], ["A"], ["A"], ["B"]], "exposure", column([1, 2, 5])


def test_the_null_model_keeps_the_exposure():
    fit = statistics("XA_GLM", *SMALL, output="fit")
    assert_allclose([fit["null_log_likelihood"], fit["null_deviance"]], [-4.575836, 0.221686], atol=5e-7)
    assert_allclose(table("XA_GLM", *SMALL)["relativity"], [4 / 3, 1.2])
    assert_allclose(table("XA_GLM", *SMALL, output="predict")["expected"], [4 / 3, 8 / 3, 8])


def test_standard_errors_are_model_based_unless_asked_and_say_which():
    assert_allclose(table("XA_GLM", *SMALL)["std_error"], [0.5, 0.612372], atol=5e-7)
    assert_allclose(table("XA_GLM", *SMALL, std_error_kind="robust")["std_error"], [0.204, 0.204], atol=5e-4)
    fit = statistics("XA_GLM", *SMALL, output="fit")
    assert (fit["std_error_kind"], fit["dispersion_kind"], fit["dispersion"]) == ("model-based", "fixed", 1)


def test_frees_example_6_1():
    data = pd.read_csv(reference("published/frequency-severity/example61_data.csv"))
    options = {"family": "gamma", "offset": np.log(data.exposure), "factors": "terr"}
    arguments = data.loss_lae, data[["aoi", "terr"]], "base_levels", "aoi=Medium, terr=2"
    ours = table("XA_GLM", *arguments, **options)
    paper = pd.read_csv(reference("published/frequency-severity/example61_coefficients.csv"))
    assert ours["term"] == list(paper.term)
    assert_allclose(ours["estimate"], paper.estimate, atol=5e-4)
    assert_allclose(ours["std_error"], paper.std_error, rtol=5e-4)
    assert_allclose(ours["t_value"], paper.t_value, rtol=1e-4)
    fit = statistics("XA_GLM", *arguments, **options, output="fit")
    for name, figure in pd.read_csv(reference("published/frequency-severity/example61_fit.csv")).to_numpy():
        assert fit[name] == pytest.approx(figure, rel=1e-4, abs=0)


@pytest.mark.parametrize("model", ["poisson", "tweedie"])
def test_frees_tables_6_4_and_6_6_relativities(model):
    cells, paper = massachusetts(), printed(model)
    options = {"exposure": cells.exposure, "factors": "territory", "base_levels": "territory=6", "family": model}
    ours = table("XA_GLM", cells[model] * cells.exposure, cells[["group", "territory"]], **options)
    assert_allclose(ours["relativity"][1:], paper.relativity[1:], atol=0.006)
    if model == "poisson":
        assert_allclose(ours["t_value"], paper.t_value, atol=0.02, rtol=0.005)


def test_frees_table_6_4_negative_binomial_t_values():
    """With its shape known, the negative binomial is a Poisson whose policies have less weight."""
    cells = massachusetts()
    counts = cells.negbin * cells.exposure
    options = {"exposure": cells.exposure, "weights": 1 / (1 + counts / cells.policies / 2.128), "factors": "territory"}
    ours = table("XA_GLM", counts, cells[["group", "territory"]], base_levels="territory=6", **options)["t_value"]
    # Group I, 17.75 against 17.64, is the one that cells of average exposure miss.
    assert_allclose(np.delete(ours, 2), printed("negbin").t_value.drop("group=I"), atol=0.02, rtol=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["poisson", "gamma", "tweedie_weight", "tweedie_offset"])
def test_the_belgian_portfolio_agrees_with_statsmodels(model):
    data, predictors = belgian()
    response, size = (data.nclaims, data.expo) if model == "poisson" else (data.amount, data.expo)
    size = data.nclaims if model == "gamma" else size
    family = {"poisson": sm.families.Poisson(), "gamma": sm.families.Gamma(sm.families.links.Log())}
    family, used = family.get(model, sm.families.Tweedie(var_power=1.5)), size > 0
    x = sm.add_constant(pd.get_dummies(predictors, dtype=float))[used]
    x = x[["const", "coverage_TPL+", "coverage_TPL++", "fuel_diesel", "bm/10", "ageph/100"]]
    if model == "tweedie_offset":
        ours, peer = {"offset": np.log(size)}, sm.GLM(response, x, family, offset=np.log(size))
    else:
        ours, peer = {"exposure": size}, sm.GLM((response / size)[used], x, family, var_weights=size[used])
    fit = fit_glm(response, predictors, family=model.partition("_")[0], base_levels={"fuel": "gasoline"}, **ours)
    peer = peer.fit(tol=1e-10, tol_criterion="params", start_params=fit.coefficients.round(3))
    assert_allclose(fit.coefficients, peer.params, atol=1e-9)
    assert_allclose([*fit.std_errors, fit.deviance], [*peer.bse, peer.deviance], rtol=1e-8)


def test_the_belgian_tweedie_profile_and_share_of_zeros():
    data, predictors = belgian()
    fit = fit_glm(data.amount, predictors, family="tweedie", exposure=data.expo)
    profile = [x.log_likelihood for x in power_profile(fit, [1.5, 1.6, 1.65, 1.7])]
    assert_allclose(profile, [-209694.11, -207626.78, -207515.66, -207996.40], atol=0.01)
    assert fit.likelihood.dispersion == pytest.approx(198.0, abs=0.05)
    for dispersion, zeros in ((fit.likelihood.dispersion, 0.889), (fit.dispersion, 0.985)):
        model = Tweedie.of(fit.fitted, dispersion / data.expo.to_numpy(), 1.5)
        assert model.zero_probability.mean() == pytest.approx(zeros, abs=5e-4)
    assert fit.fitted @ data.expo / data.amount.sum() == pytest.approx(1.0002, abs=5e-5)


@pytest.mark.parametrize(
    ("line", "best"), [("BC", 1.669), ("IM", 1.533), ("PN", 1.415), ("PO", 1.505), ("CN", 1.469), ("CO", 1.509)]
)
def test_lee_table_5_28(line, best):
    """The printed powers of IM and CO are not the maxima, so the fitted powers are from a separate calculation."""
    paper = pd.read_csv(reference("published/multivariate-claims/table5_28_tweedie.csv")).query("line == @line")
    paper = paper.set_index("term")
    data, predictors = lgpif(line)
    arguments = data[f"Claim{line}"], predictors, "family", "tweedie"
    ours = table("XA_GLM", *arguments, power=paper.coef["power"])
    assert_allclose(ours["estimate"], paper.coef[ours["term"]], atol=0.001)
    assert_allclose(ours["std_error"], paper.se[ours["term"]], atol=0.001)
    fit = statistics("XA_GLM", *arguments, power=paper.coef["power"], output="fit")
    assert fit["likelihood_dispersion"] == pytest.approx(paper.coef["phi"], rel=0.003)
    assert statistics("XA_GLM", *arguments, power="fit", output="fit")["power"] == pytest.approx(best, abs=0.001)


def test_interactions_tests_and_intervals_agree_with_statsmodels():
    data = simulated().query("losses > 0")
    family = sm.families.Gamma(sm.families.links.Log())
    full, reduced, least = (
        smf.glm(f"losses ~ {terms}", data, family=family).fit(tol=1e-13, use_t=True)
        for terms in ("area * use + np.log(age)", "area + use + np.log(age)", "use + np.log(age)")
    )
    arguments = data.losses, data[["area", "use", "age"]], "family", "gamma", "terms", "area:use, log(age), -age"
    ours, order = table("XA_GLM", *arguments, level=0.9), [0, 1, 2, 3, 6, 4, 5]
    assert_allclose(ours["p_value"], full.pvalues.iloc[order], rtol=1e-5)
    assert_allclose(np.transpose([ours["lower"], ours["upper"]]), np.exp(full.conf_int(0.1)).iloc[order], rtol=1e-6)
    tests = table("XA_GLM", *arguments, output="drop_one")
    assert tests["dropped"][0] == "area, area:use" and list(tests["degrees_of_freedom"]) == [4, 3, 1, 2]
    rises = (np.array([least.deviance, reduced.deviance]) - full.deviance) / full.scale
    assert_allclose(tests["p_value"][[0, 3]], stats.chi2.sf(rises, [4, 2]), rtol=1e-6)


def test_robust_errors_agree_with_statsmodels():
    data = simulated()
    peer = smf.poisson("counts ~ area + age", data, exposure=data.years).fit(cov_type="HC0", disp=False)
    ours = table("XA_GLM", data.counts, data[["area", "age"]], exposure=data.years, std_error_kind="robust")
    assert_allclose(ours["std_error"], peer.bse * np.sqrt(peer.nobs / peer.df_resid), rtol=1e-6)


def test_grouping_rows_keeps_the_estimates():
    data = simulated()
    cells = data.groupby(["area", "use"], as_index=False)[["losses", "years"]].sum()
    fits = [table("XA_GLM", x.losses, x[["area", "use"]], exposure=x.years, family="tweedie") for x in (data, cells)]
    assert_allclose(fits[0]["estimate"], fits[1]["estimate"], rtol=1e-8)


def test_faults_in_the_design_are_named():
    predictors = [["area", "coast"], ["A", 0], ["A", 0], ["B", 1], ["B", 1], ["C", 0], ["D", 0]]
    arguments = column([1, 3, 8, 4, 0, 0]), predictors, "exposure", column([1, 1, 1, 1, 1, 0])
    ours = table("XA_GLM", *arguments, output="relativities")
    assert ours["status"] == ["fitted", "base", "fitted", "unbounded", "no data", "aliased"]
    assert ours["relativity"] == [pytest.approx(2), 1, pytest.approx(3), 0, "", 1]
    assert "area=C has no claims" in table("XA_GLM", *arguments)["estimate"][2].reason
    assert "area=D, coast" in notes("XA_GLM", *arguments)
    assert "area=D" in table("XA_GLM", *arguments, output="predict")["predicted"][5].reason
    assert "the base level is area=A" in notes("XA_GLM", *arguments, base_levels="area=C")


def test_new_rows_and_unseen_levels():
    new = {"new_predictors": [["Group"], ["b"], ["Z"]], "output": "predict", "new_exposure": column([2, 1])}
    ours = table("XA_GLM", *SMALL, **new)
    assert (ours["predicted"][0], ours["expected"][0]) == pytest.approx((1.6, 3.2))
    assert isinstance(ours["predicted"][1], CellError) and "group=Z" in ours["predicted"][1].reason
    assert "group=Z" in notes("XA_GLM", *SMALL, new_predictors=new["new_predictors"])


@pytest.mark.parametrize("bases", ["group=B", "largest", [["group", "B"]], [["factor", "level"], ["Group", "b"]]])
def test_ways_to_choose_the_base(bases):
    assert table("XA_GLM", *SMALL, base_levels=bases)["term"] == ["Intercept", "group=A"]


def test_shrinking_reaches_the_overall_mean():
    assert_allclose(table("XA_GLM", *SMALL, shrink="group", strength=1e12)["relativity"], [1.5, 1])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"power": 1.5}, "tweedie family"),
        ({"family": "tweedie", "power": 2.5}, "1.001 to 1.999"),
        ({"link": "logit"}, "cannot take the logit"),
        ({"family": "binomial"}, "entry 2 is 3"),
        ({"new_exposure": 2}, 'needs "new_predictors"'),
        ({"strength": 2}, "go together"),
        ({"output": "profile"}, "Tweedie"),
        ({"weights": column([1, -1, 1])}, "entry 2 is -1"),
        ({"base_levels": "group=Q"}, 'no level "Q"'),
        ({"link": "identity", "output": "relativities"}, "no relativities"),
    ],
)
def test_choices_that_cannot_apply_are_refused(options, reason):
    assert reason in refusal("XA_GLM", *SMALL, **options)


def test_a_plan_of_the_fitted_relativities_gives_the_predictions():
    data = simulated()
    predictors = data[["area", "use", "age"]].replace({"use": {"home": "08:00"}})
    arguments = data.counts, predictors, "terms", "area:use, use:age, log(age)"
    plan = table("XA_GLM", *arguments, output="relativities")
    rates = table("XA_APPLY_RELATIVITIES", predictors, plan["term"], plan["relativity"])
    assert_allclose(rates["predicted"], table("XA_GLM", *arguments, output="predict")["predicted"])
    lacking = table("XA_APPLY_RELATIVITIES", [["area"], ["A"], ["B"]], "area=B", 1.2, base_rate=10)["predicted"]
    assert "no relativity for area=A" in lacking[0].reason and lacking[1] == 12


def test_tweedie_values():
    assert_allclose(rows("XA_TWEEDIE_DIST", [[0, 250]], 100, 50, 1.5), [[0.67032005, 0.85456732]], atol=5e-9)
    assert_allclose(rows("XA_TWEEDIE_DIST", [[0, 250]], 100, 50, 1.5, kind="pdf"), [[0.67032005, 4.78905818e-4]], 1e-8)
    assert rows("XA_TWEEDIE_DIST", [[0, 0.67]], 100, 50, 1.5, kind="quantile") == [[0, 0]]


@pytest.mark.parametrize("power", [1.02, 1.5, 1.98])
@pytest.mark.parametrize("frequency", [0.01, 3, 150, 20_000])
def test_tweedie_against_the_sum_over_every_count(power, frequency):
    mean, shape = 100.0, (2 - power) / (power - 1)
    dispersion = mean ** (2 - power) / (frequency * (2 - power))
    levels = np.exp(-frequency) - np.expm1(-frequency) * np.array([0.05, 0.5, 0.999])
    x = np.ravel(rows("XA_TWEEDIE_DIST", levels, mean, dispersion, power, kind="quantile"))
    counts = np.arange(1, frequency + 12 * frequency**0.5 + 40)
    chances, total = stats.poisson.pmf(counts, frequency), stats.gamma(counts * shape, scale=mean / frequency / shape)
    assert_allclose(np.exp(-frequency) + total.cdf(x[:, None]) @ chances, levels, rtol=1e-8)
    density = np.ravel(rows("XA_TWEEDIE_DIST", x, mean, dispersion, power, kind="pdf"))
    assert_allclose(density, total.pdf(x[:, None]) @ chances, rtol=1e-8)
