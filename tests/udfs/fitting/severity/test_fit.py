import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tests.support import column, notes, refusal, rows, statistics, table
from xl_actuary.fitting.design import build_design
from xl_actuary.fitting.families import FAMILIES
from xl_actuary.fitting.severity import Claims, fit_severity

FIT = "XA_SEVERITY_FIT"
LOSSES = np.random.default_rng(3).lognormal(8, 1.2, 150)
TRUTH = {
    "exponential": [3000],
    "gamma": [1.8, 2000],
    "lognormal": [8, 1.2],
    "weibull": [0.8, 3000],
    "pareto": [2.553, 17_218],
    "generalized_pareto": [2.5, 2, 4000],
    "burr": [1.5, 1.4, 4000],
    "log_logistic": [1.7, 3000],
    "inverse_gaussian": [5000, 3000],
    "generalized_gamma": [2.5, 0.7, 900],
    "gb2": [8, 0.5, 1.2, 0.9],
    "mixed_exponential": [1500, 0.7, 15_000, 0.3],
}


def simulated(family, size, scales=1.0):
    """Losses over assorted deductibles, with assorted caps."""
    generator = np.random.default_rng(1)
    deductible, cap = generator.choice([0, 500, 1000], size), generator.choice([25_000, 100_000], size)
    losses = FAMILIES[family](*TRUTH[family]).scaled(scales).upper_quantile(generator.random(size), deductible)
    return np.minimum(losses, cap), deductible, cap


@pytest.mark.parametrize("family", TRUTH)
class TestFamily:
    def test_known_parameters_are_recovered_through_deductibles_and_caps(self, family):
        losses, deductible, cap = simulated(family, 20_000)
        fit = fit_severity(Claims.of(losses, deductible=deductible, max_loss=cap), family)
        assert fit.status == "fitted"
        assert (np.abs(fit.estimates - TRUTH[family]) < 3.5 * fit.std_errors).all()
        model = fit.distribution
        direct = np.where(losses < cap, model.log_pdf(losses), model.log_sf(cap)) - model.log_sf(deductible)
        assert fit.log_likelihood == pytest.approx(direct.sum(), rel=1e-11)

    def test_predictors_are_recovered_whatever_the_units_and_order(self, family):
        age, urban = np.linspace(20, 70, 1000), np.arange(1000) % 2
        losses, deductible, cap = simulated(family, 1000, np.exp(0.01 * (age - 45) + 0.4 * urban))

        def fitted(money, years, order):
            claims = Claims.of(losses, deductible=deductible, max_loss=cap).scaled(money).take(order)
            design = build_design({"age": age[order] * years, "area": np.array(["rural", "urban"])[urban[order]]})
            return fit_severity(claims, family, design)

        fit, other = fitted(1, 1, np.arange(1000)), fitted(1e-6, 1e6, np.random.default_rng(1).permutation(1000))
        assert fit.names[:3] == ["Intercept", "age", "area=urban"]
        assert (np.abs(fit.estimates[1:3] - [0.01, 0.4]) < 3.5 * fit.std_errors[1:3]).all()
        units = np.r_[1, 1e6, np.ones(len(fit.names) - 2)]
        assert_allclose(other.estimates * units + np.log(1e6) * (units.cumsum() == 1), fit.estimates, rtol=1e-6)
        assert_allclose(other.std_errors * units, fit.std_errors, rtol=1e-3)


@pytest.mark.parametrize(
    ("family", "peer", "order"),
    [
        ("gamma", stats.gamma, [0, 2]),
        ("weibull", stats.weibull_min, [0, 2]),
        ("pareto", stats.lomax, [0, 2]),
        ("log_logistic", stats.fisk, [0, 2]),
        ("burr", stats.burr12, [1, 0, 3]),
    ],
)
def test_complete_data_agree_with_scipy(family, peer, order):
    theirs = peer.fit(LOSSES, floc=0, scale=3000)
    assert_allclose(table(FIT, column(LOSSES), family)["estimate"], np.array(theirs)[order], rtol=1e-3)
    ours = statistics(FIT, column(LOSSES), family, output="fit")
    assert ours["log_likelihood"] >= peer.logpdf(LOSSES, *theirs).sum() - 1e-9


def test_closed_forms():
    logs, n = np.log(LOSSES), len(LOSSES)
    fit = table(FIT, column(LOSSES), "Log normal")
    assert fit["parameter"] == ["meanlog", "sdlog"] and fit["tail_index"] == ["infinite", ""]
    assert_allclose(fit["estimate"], [logs.mean(), logs.std()], rtol=1e-9)
    assert_allclose(fit["std_error"], logs.std() / np.sqrt([n, 2 * n]), rtol=1e-5)
    shape = 1 / np.mean(1 / LOSSES - 1 / LOSSES.mean())
    assert_allclose(table(FIT, column(LOSSES), "inverse_gaussian")["estimate"], [LOSSES.mean(), shape], rtol=1e-8)


@pytest.mark.parametrize(
    ("losses", "options"),
    [
        ([600, 900, 1500, 5000], {"max_loss": 5000}),
        ([600, 900, 1500, 7000], {"max_loss": column([None, None, None, 5000])}),
        ([100, 400, 1000, 4500], {"basis": "payment", "limit": 4500}),
        ([600, 20, 900, 500, 1500, 5000], {"max_loss": 5000, "below_deductible": "drop"}),
    ],
)
def test_the_exponential_mean_is_total_payments_over_uncapped_claims(losses, options):
    fit = table(FIT, column(losses), "exponential", deductible=500, **options)
    assert_allclose([fit["estimate"], fit["std_error"]], [[2000], [2000 / np.sqrt(3)]], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "minimum", "count"), [({}, 120, 2), ({"deductible": 100}, 100, 1), ({"minimum": 50}, 50, 1)]
)
def test_the_single_pareto_and_its_minimum(options, minimum, count):
    losses = np.array([120, 150, 300, 900])
    fit = table(FIT, column(losses), "single_pareto", **options)
    assert_allclose(fit["estimate"], [1 / np.log(losses / minimum).mean(), minimum], rtol=1e-5)
    assert fit["std_error"] == [pytest.approx(fit["estimate"][0] / 2, rel=1e-4), ""]
    assert statistics(FIT, column(losses), "single_pareto", **options, output="fit")["parameters"] == count


def test_weights_stand_for_repeated_rows():
    weights = np.arange(150) % 3
    weighted = rows(FIT, column(LOSSES), "burr", weights=column(weights), output="fit")
    repeated = rows(FIT, column(np.repeat(LOSSES, weights)), "burr", output="fit")
    assert_allclose([row[1] for row in weighted[1:-1]], [row[1] for row in repeated[1:-1]], rtol=1e-6)


@pytest.mark.parametrize("deductible", [0, 500])
def test_bands_have_the_multinomial_likelihood(deductible):
    edges, counts = np.array([deductible, 1000, 2500, 5000, 25_000, np.inf]), np.array([25, 41, 33, 44, 7])

    def cost(p):
        above = stats.lognorm.sf(edges, p[1], scale=np.exp(p[0]))
        return -counts @ np.log(-np.diff(above) / above[0])

    best = optimize.minimize(cost, [8, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    bottoms, options = column([0, *edges[1:-1]]), {"weights": column(counts), "deductible": deductible}
    for ending in ({"upper": column([*edges[1:-1], None])}, {"upper": column([*edges[1:-1], 1e5]), "max_loss": 1e5}):
        assert_allclose(table(FIT, bottoms, "lognormal", **options, **ending)["estimate"], best.x, rtol=1e-6)


def test_a_mixture_reaches_the_height_of_the_em_algorithm():
    losses = FAMILIES["mixed_exponential"](100, 0.6, 2000, 0.3, 50_000, 0.1).quantile((np.arange(600) + 0.5) / 600)
    means, weights = np.array([50.0, 1000, 20_000]), np.ones(3) / 3
    for _ in range(300):
        parts = weights / means * np.exp(-losses[:, None] / means)
        shares = parts / parts.sum(axis=1, keepdims=True)
        means, weights = losses @ shares / shares.sum(axis=0), shares.mean(axis=0)
    assert_allclose(
        table(FIT, column(losses), "mixed_exponential")["estimate"], np.c_[means, weights].ravel(), rtol=1e-5
    )
    assert len(rows(FIT, column(losses), "mixed_exponential", components=2)) == 5
    assert "no clear maximum" in notes(FIT, column(losses), "mixed_exponential", components=4)


def test_a_parameter_at_its_boundary_is_named():
    fit = table(FIT, column(np.linspace(100, 900, 30)), "pareto")
    assert fit["std_error"] == ["", ""] and fit["status"] == ["boundary: shape, tending to the exponential"] * 2
    whole = rows(FIT, column(np.linspace(100, 900, 30)), "pareto")
    assert rows("XA_SEVERITY_DIST", 500, "pareto", whole) == [[pytest.approx(1 - np.exp(-1), rel=1e-3)]]


@pytest.mark.parametrize("step", [1, 0.01])
def test_bands_printed_with_gaps_are_joined(step):
    edges = np.array([0, 100, 500, 1000, 5000])
    bands = {"upper": column([*edges[1:], None]), "weights": column([30, 52, 31, 43, 9])}
    for output in ("parameters", "tests"):
        printed, joined = (rows(FIT, column(x), "lognormal", **bands, output=output) for x in (edges + step, edges))
        assert printed == joined


def test_too_many_values_are_refused_at_once():
    policies = column([1000] * 30_000)
    assert "at most 20,000,000" in refusal("XA_INCREASED_LIMITS", column([5e4] * 1000), "exponential", policies)
    assert "more than 2,000,000" in refusal("XA_SEVERITY_DIST", [[5e4] * 100], "exponential", policies)


class TestPredictors:
    AREAS = (["area", "copy"], *[["ab"[i % 2], i % 2] for i in range(150)])

    def test_a_lognormal_regression_is_least_squares_and_names_what_it_cannot_do(self):
        logs, new = np.log(LOSSES), [["area", "copy"], ["b", 1], ["c", 0]]
        means = logs[::2].mean(), logs[1::2].mean()
        variance = np.mean((logs - np.tile(means, 75)) ** 2)
        fit = statistics(FIT, column(LOSSES), "lognormal", predictors=self.AREAS)
        expected = {"Intercept": means[0], "area=b": means[1] - means[0], "sdlog": np.sqrt(variance)}
        assert fit == pytest.approx(expected | {"copy": ""})
        predicted = table(FIT, column(LOSSES), "lognormal", predictors=self.AREAS, new_predictors=new, output="predict")
        assert predicted["predicted"][0] == pytest.approx(np.exp(means[1] + variance / 2))
        assert "area=c" in predicted["predicted"][1].reason

    def test_a_level_whose_claims_are_all_capped_is_named(self):
        caps = column([None if i % 2 == 0 else 10 for i in range(150)])
        fit = statistics(FIT, column(LOSSES), "gamma", predictors=self.AREAS, max_loss=caps, output="fit")
        assert fit["status"] == "boundary: area=b"

    def test_row_parameters_feed_the_distribution_function(self):
        options = {"predictors": self.AREAS}
        parameters = rows(FIT, column(LOSSES), "gamma", **options, output="row_parameters")
        residuals = table(FIT, column(LOSSES), "gamma", **options, output="residuals")
        assert_allclose(np.ravel(rows("XA_SEVERITY_DIST", column(LOSSES), "gamma", parameters)), residuals["cdf"])
        assert_allclose(residuals["normal_score"], stats.norm.ppf(residuals["cdf"]), atol=1e-7)


@pytest.mark.parametrize(
    ("losses", "family", "options", "reason"),
    [
        ([100, 900], "gamma", {"deductible": 500}, '"basis", "payment"'),
        ([0, 900, 50], "gamma", {}, "entry 1 is 0"),
        ([-5, 900], "gamma", {}, "0 or more"),
        ([600, 900], "gamma", {"deductible": 500, "max_loss": 500}, "above the deductible"),
        ([600, 900], "gamma", {"max_loss": 500}, "Every claim is capped"),
        ([600, 600, 600], "lognormal", {}, "more than these losses can determine"),
        ([600, 600, 600], "single_pareto", {}, "more than these losses can determine"),
        ([600, 900], "gamma", {"weights": 1e-9}, "weights count claims"),
        ([600, 900], "gama", {}, 'Did you mean "gamma"'),
        ([600, 900], "gamma", {"components": 2}, "only to the mixed_exponential"),
        ([600, 900], "single_pareto", {"minimum": 700}, "smallest loss"),
        ([600, 900], "gamma", {"upper": 700}, "bottom of its band"),
    ],
)
def test_refusals(losses, family, options, reason):
    assert reason in refusal(FIT, column(losses), family, **options)
