"""Frequency times severity, two-part, tobit and random intercept models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from tests.support import column, notes, reference, refusal, statistics, table
from tests.support.portfolios import massachusetts, printed, simulated
from xl_actuary.fitting.design import build_design
from xl_actuary.fitting.two_part import fit_two_part

DATA = simulated()
BOOK = DATA.counts, DATA.losses, DATA.years, DATA[["area", "use"]]
RULES = {
    "uniform": lambda q, e: e * q,
    "constant_hazard": lambda q, e: 1 - (1 - q) ** e,
    "balducci": lambda q, e: e * q / (1 - (1 - e) * q),
}


def test_frees_tables_6_2_to_6_5():
    cells = massachusetts()
    counts = cells.poisson * cells.exposure
    arguments = counts, counts * cells.gamma, cells.exposure, cells[["group", "territory"]]
    options = {"factors": "territory", "base_levels": "territory=6", "dispersion": 2.432}
    t_values = table("XA_FREQ_SEV", *arguments, **options, output="coefficients")["t_value"]
    assert_allclose(t_values[10:], printed("gamma").t_value, atol=0.02, rtol=0.005)
    expected = table("XA_FREQ_SEV", *arguments, **options, output="predict")["expected"]
    ours = table("XA_ONE_WAY", arguments[3], cells.policies, factors="territory", counts=counts, losses=expected)
    paper = pd.read_csv(reference("published/frequency-severity/table62_63_averages.csv"))
    assert_allclose(ours["frequency"], paper.claims, atol=0.0007)
    assert_allclose(ours["pure_premium"], paper.loss, rtol=0.01)


def test_relativities_multiply_and_moments_are_compound():
    claims = DATA[DATA.counts > 0].assign(average=DATA.losses / DATA.counts)
    counted = smf.glm("counts ~ area + use", DATA, family=sm.families.Poisson(), exposure=DATA.years).fit(tol=1e-13)
    gamma = sm.families.Gamma(sm.families.links.Log())
    sized = smf.glm("average ~ area + use", claims, family=gamma, var_weights=claims.counts).fit(tol=1e-13)
    ours, fitted = table("XA_FREQ_SEV", *BOOK), [0, 2, 3, 5]
    assert ours["term"] == ["Intercept", "area=A", "area=B", "area=C", "use=home", "use=work"]
    assert_allclose(ours["relativity"][fitted], np.exp(counted.params + sized.params), rtol=1e-7)
    assert_allclose(ours["frequency_upper"][fitted], np.exp(counted.conf_int()[1]), rtol=1e-7)
    margin = np.hypot(stats.norm.ppf(0.975) * counted.bse, stats.t.ppf(0.975, sized.df_resid) * sized.bse)
    assert_allclose((ours["upper"] / ours["relativity"])[fitted], np.exp(margin), rtol=1e-6)
    rows, size = table("XA_FREQ_SEV", *BOOK, output="predict"), sized.predict(DATA)
    assert_allclose(rows["variance"], counted.fittedvalues * size**2 * (1 + sized.scale), rtol=1e-6)
    tweedie_count = rows["predicted"] ** (2 - rows["power"]) / (rows["dispersion"] * (2 - rows["power"]))
    assert_allclose(tweedie_count, rows["frequency"])


def test_negative_binomial_counts_agree_with_statsmodels():
    counts = np.random.default_rng(2).negative_binomial(1, 1 / (1 + DATA.frequency * DATA.years))
    peer = smf.negativebinomial("n ~ area + use", DATA.assign(n=counts), exposure=DATA.years)
    peer = peer.fit(method="newton", start_params=[-1.0, 0, 0, 0, 1], disp=False)
    arguments = counts, counts * (500 + DATA.age), *BOOK[2:], "frequency", "negative_binomial"
    ours = table("XA_FREQ_SEV", *arguments, output="coefficients")
    assert_allclose([ours["estimate"][:4], ours["std_error"][:4]], [peer.params[:4], peer.bse[:4]], rtol=1e-5)
    assert statistics("XA_FREQ_SEV", *arguments, output="fit")["alpha"] == pytest.approx(peer.params["alpha"], 1e-5)


def test_severity_may_have_its_own_predictors():
    options = {"severity_predictors": DATA[["use"]], "base_levels": "area=B, use=work"}
    ours = table("XA_FREQ_SEV", *BOOK[:3], DATA[["area"]], **options)
    by_use = DATA.groupby("use").losses.sum() / DATA.groupby("use").counts.sum()
    assert_allclose(ours["severity"], [by_use["work"], 1, 1, 1, by_use["home"] / by_use["work"], 1])
    assert list(ours["frequency"][[2, 4, 5]]) == [1, 1, 1]


@pytest.mark.parametrize("frequency", ["poisson", "negative_binomial"])
def test_a_level_with_no_claims_has_no_severity(frequency):
    arguments = column([1, 3, 2, 0]), column([90, 390, 420, 0]), 1, [["area"], ["A"], ["A"], ["B"], ["C"]]
    arguments += "frequency", frequency
    ours = table("XA_FREQ_SEV", *arguments)
    assert (ours["severity"][3], ours["relativity"][3], ours["status"][3]) == ("", 0, "unbounded")
    assert_allclose(table("XA_FREQ_SEV", *arguments, output="predict")["predicted"], [240, 240, 420, 0])


@pytest.mark.parametrize(("counts", "reason"), [([1, 0, 0], "0 where there are no"), ([1, 1, 1], "nil claims")])
def test_counts_and_losses_must_agree(counts, reason):
    assert reason in refusal("XA_FREQ_SEV", counts, [5, 7, 0], 1, [["x"], [1], [2], [3]])


def over_sampled(rule, rows):
    random = np.random.default_rng(3)
    x, years = random.normal(size=rows), random.uniform(0.1, 1, rows)
    claimed = random.random(rows) < RULES[rule](special.expit(-2 + 0.5 * x), years)
    kept = claimed | (random.random(rows) < 0.2)
    return (claimed * random.gamma(2, 500, rows))[kept], x[kept], years[kept]


@pytest.mark.parametrize("rule", RULES)
def test_over_sampling_recovers_the_population(rule):
    losses, x, years = over_sampled(rule, 200_000)
    fit = fit_two_part(losses, build_design({"x": x}), exposure=years, rule=rule, nonclaim_sampling=0.2)
    assert (np.abs(fit.coefficients - [-2, 0.5]) < 3 * fit.std_errors).all() and fit.std_errors.max() < 0.012


@pytest.mark.parametrize("rule", RULES)
def test_the_two_part_fit_maximises_freess_likelihood(rule):
    losses, x, years = over_sampled(rule, 4000)
    arguments = losses, pd.DataFrame({"x": x}), "exposure", years, "rule", rule, "nonclaim_sampling", 0.2
    ours = table("XA_TWO_PART", *arguments)

    def chance(b):
        return RULES[rule](special.expit(b[0] + b[1] * x), years)

    def log_likelihood(b):
        return stats.bernoulli.logpmf(losses > 0, chance(b) / (chance(b) + 0.2 * (1 - chance(b)))).sum()

    best = ours["estimate"][:2]
    assert_allclose(approx_fprime(best, log_likelihood, centered=True), 0, atol=1e-5)
    assert_allclose(ours["std_error"][:2] ** 2, np.diag(np.linalg.inv(-approx_hess(best, log_likelihood))), rtol=1e-4)
    size = np.exp(ours["estimate"][2] + ours["estimate"][3] * x)
    assert_allclose(table("XA_TWO_PART", *arguments, output="predict")["expected"], chance(best) * size)


@pytest.mark.parametrize("rule", RULES)
def test_the_two_part_model_takes_leap_years_and_passes_over_rows_without_exposure(rule):
    losses, years = column([0, 120, 0, 0, 80, 0, 300, 0, 500, 0]), column([366 / 365] * 9 + [0])
    arguments = losses, column(["area", *"AAAAAABBBB"]), "exposure", years, "rule", rule
    chances = table("XA_TWO_PART", *arguments, output="predict")["probability"]
    assert_allclose(chances, [1 / 3] * 6 + [2 / 3] * 3 + [0], atol=1e-7)
    assert statistics("XA_TWO_PART", *arguments, output="fit")["n"] == 9


def test_a_chance_that_the_uniform_rule_cannot_reach_is_refused():
    arguments = [5, 7, 6, 0, 4, 0, 0, 0], [["a"], *column("xxxxyyyy")], "exposure", 0.5
    assert "balducci" in refusal("XA_TWO_PART", *arguments, code="#NUM!")


def censored(rows, unit=1.0):
    random = np.random.default_rng(4)
    x, floor = random.normal(size=rows), random.choice([0.0, 1.0], rows)
    return np.maximum(-1 + 2 * x + random.normal(0, 3, rows), floor) * unit, pd.DataFrame({"x": x}), floor * unit


def test_the_tobit_recovers_a_known_truth_in_any_units():
    y, x, floor = censored(20_000, 1e6)
    ours = table("XA_TOBIT", y, x, deductible=floor)
    assert (np.abs(ours["estimate"] - [-1e6, 2e6, 3e6]) < 3 * ours["std_error"]).all()
    assert ours["std_error"].max() < 0.05e6


def test_the_tobit_maximises_its_likelihood():
    y, x, floor = censored(300)
    ours = table("XA_TOBIT", y, x, deductible=floor)

    def log_likelihood(b):
        latent = stats.norm(b[0] + b[1] * x.x, b[2])
        return np.where(y > floor, latent.logpdf(y), latent.logcdf(floor)).sum()

    best = ours["estimate"]
    assert_allclose(approx_fprime(best, log_likelihood, centered=True), 0, atol=1e-6)
    assert_allclose(ours["std_error"] ** 2, np.diag(np.linalg.inv(-approx_hess(best, log_likelihood))), rtol=1e-4)
    fit = statistics("XA_TOBIT", y, x, deductible=floor, output="fit")
    assert fit["log_likelihood"] == pytest.approx(log_likelihood(best))
    new = {"new_predictors": [["x"], [1]], "new_deductible": 2, "output": "predict"}
    mean = 2 + stats.norm(best[0] + best[1], best[2]).expect(lambda value: value - 2, lb=2)
    assert_allclose(table("XA_TOBIT", y, x, deductible=floor, **new)["predicted"], mean)


@pytest.mark.parametrize("levels", ["xxxxyy", "xxxxaa"])
def test_a_wholly_censored_level_is_marked_and_the_rest_fitted(levels):
    arguments = "XA_TOBIT", [0, 2, 5, 3, 0, 0], column(["a", *levels])
    rest = table("XA_TOBIT", [0, 2, 5, 3], column(["a", *"xxxx"]), output="predict")["predicted"]
    assert table(*arguments)["status"] == ["fitted", "unbounded", "fitted"]
    assert_allclose(table(*arguments, output="predict")["predicted"], [*rest, 0, 0])


def test_the_random_intercept_agrees_with_statsmodels():
    random = np.random.default_rng(5)
    data = DATA[:400].assign(policy=random.integers(0, 80, 400))
    data["claim"] = data.severity * np.exp(random.normal(0, 0.5, 80)[data.policy] + random.normal(0, 1, 400))
    peer = smf.mixedlm("np.log(claim) ~ use + age", data, groups=data.policy).fit(reml=False, method="bfgs", gtol=1e-7)
    arguments = data.claim, data[["use", "age"]], data.policy
    assert_allclose(table("XA_RANDOM_INTERCEPT", *arguments)["estimate"], peer.fe_params, rtol=1e-5)
    fit = statistics("XA_RANDOM_INTERCEPT", *arguments, output="fit")
    assert fit["log_likelihood"] == pytest.approx(peer.llf - np.log(data.claim).sum())
    assert_allclose([fit["between_variance"], fit["within_variance"]], [peer.cov_re.iloc[0, 0], peer.scale], rtol=1e-5)
    effects = table("XA_RANDOM_INTERCEPT", *arguments, output="groups")["effect"]
    assert_allclose(effects, [effect.iloc[0] for effect in peer.random_effects.values()], atol=1e-5)


def test_whole_amounts_given_as_counts_are_queried():
    counts, losses = [2, 3, 1, 4, 6, 5], [900, 5200, 300, 2500, 9100, 3000]
    areas, years = [["area"], *map(list, "AAABBB")], [10] * 6
    assert "right order" in notes("XA_FREQ_SEV", losses, counts, years, areas)
    assert "right order" not in notes("XA_FREQ_SEV", counts, losses, years, areas)
