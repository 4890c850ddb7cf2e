import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tests.support import column, notes, refusal, statistics, table
from tests.support.credibility import figures, hachemeister, records, workers_comp, years
from xl_actuary import CellError
from xl_actuary.credibility import Experience, bayes_credibility, buhlmann_straub
from xl_actuary.credibility.bayes import estimate_variance, ratio_sensitivity

NAME = "XA_CREDIBILITY_BAYES"
COMPUTED = "hierarchical-credibility/computed_values.csv"
PRIOR_4 = [2, 2, 1e8, 5e4]
NAMES = {"delta": "variance_ratio", "sigma2": "within_variance", "tau2": "between_variance", "mu": "collective"}
NAMES |= {"z": "credibility", "estimate": "estimate", "sd": "std_error", "q025": "lower", "q975": "upper"}
RATIOS = [[6, 7, 5], [9, 11, 8], [7, 6, 9]]


def results(arguments, options, **more):
    found = table(NAME, *arguments, **options, **more)
    return found | {
        name: [x] for name, x in statistics(NAME, *arguments, **options, **more, output="parameters").items()
    }


@pytest.mark.parametrize("prior", [1, 2, 3, 4])
def test_the_four_priors(prior):
    found = results(*hachemeister(), prior=prior, prior_parameters=PRIOR_4 if prior == 4 else None)
    for quantity, expected in figures(COMPUTED, f"hachemeister_prior{prior}").items():
        assert found[NAMES[quantity]] == approx(expected, rel=1e-7), quantity
    if prior == 1:
        assert isinstance(found["between_variance"][0], CellError)


@pytest.mark.parametrize("prior", [1, 2, 3, 4])
def test_it_agrees_with_integration_over_both_variances(prior):
    (states, ratios), options = hachemeister()
    y, w = (np.reshape(x[1:], (5, 12)) for x in (ratios, options["weights"]))
    weight, mean = w.sum(axis=1), np.average(y, axis=1, weights=w)
    within, between = np.exp(np.mgrid[17:21:60j, -8:50:400j])[..., np.newaxis]
    total = between + within / weight
    collective = np.average(mean + 0 * total, axis=-1, weights=1 / total, keepdims=True)
    density = (
        {
            1: 1,
            2: 1 / (within * (within + between * weight.mean())),
            3: 1 / within / np.prod((within + between * weight) ** 0.2, axis=-1, keepdims=True),
            4: (within * between) ** -2 * np.exp(-1e8 / within - 5e4 / between),
        }[prior]
        * within
        * between
    )
    log = -55 * np.log(within) - (w * (y - mean[:, np.newaxis]) ** 2).sum() / within
    log -= (np.log(total) + (mean - collective) ** 2 / total).sum(axis=-1, keepdims=True)
    log -= np.log((1 / total).sum(axis=-1, keepdims=True))
    density = density * np.exp((log - log.max()) / 2)
    expected = (density * (collective + between / total * (mean - collective))).sum(axis=(0, 1)) / density.sum()
    found = table(NAME, states, ratios, **options, prior=prior, prior_parameters=PRIOR_4 if prior == 4 else None)
    assert found["estimate"] == approx(expected, rel=1e-6)


def test_workers_compensation_exact_and_empirical():
    exact, shortcut = results(*workers_comp()), results(*workers_comp(), method="empirical")
    for quantity, expected in figures(COMPUTED, "wc_prior2").items():
        found = shortcut if quantity.startswith("eb_") else exact
        assert found[NAMES[quantity.removeprefix("eb_")]] == approx(expected, rel=1e-7), quantity


def test_the_joint_mode():
    found = results(*hachemeister(), method="mode")
    for quantity, expected in figures(COMPUTED, "hachemeister_joint_mode").items():
        assert found[NAMES[quantity]] == approx(expected, rel=1e-6), quantity
    assert "no variance between" in notes(NAME, column("AB"), [[1, 9, 4], [8, 3, 5]], method="mode")


def test_klugmans_table_2():
    parameters = {row["method"]: row for row in records("hierarchical-credibility/table2_parameters.csv")}
    for row in records("hierarchical-credibility/table2_classes.csv"):
        given = parameters[row["method"]]
        ratio = given["delta"] if row["method"] == "eb_style" else row["z"] / (1 - row["z"]) / row["weight"]
        known = {"within_variance": 1, "between_variance": ratio, "complement": given["mu"]}
        found = table("XA_CREDIBILITY", row["class"], row["mean"], weights=row["weight"], **known)
        assert found["credibility"] == approx(row["z"], abs=5e-5) and found["estimate"] == approx(
            row["estimate"], abs=6e-5
        )
        if row["method"] == "eb_style":
            # The paper omits Σz and the variance of δ; these follow from its other figures.
            within, between, weight = 4.753, 0.003087, np.array(row["weight"])
            spread = ratio**2 * ((0.000416 / between) ** 2 + 2 / 4439)
            variance = within * estimate_variance(between / within, weight, 110 * within / between)
            variance += spread * ratio_sensitivity(ratio, weight, row["mean"] - given["mu"]) ** 2
            assert float(f"{variance**0.5:.4g}") == row["sd"]


def test_prediction_intervals_hold_the_seventh_year():
    (classes, losses), options = workers_comp()
    losses, payroll = (np.reshape(x[1:], (121, 7)) for x in (losses, options["weights"]))
    found = table(NAME, classes[1::7], losses[:, :6], weights=payroll[:, :6], amounts=True, new_weights=payroll[:, 6])
    actual = losses[:, 6] / payroll[:, 6]
    assert ((found["prediction_lower"] < actual) & (actual < found["prediction_upper"])).sum() == 119


def test_the_methods_predict_the_seventh_year():
    arguments, options = workers_comp()
    found = table("XA_CREDIBILITY_COMPARE", *arguments, **options, periods=years())
    errors = dict(zip(found["method"], found["mean_squared_error"], strict=True))
    assert [round(errors[name]) for name in ("unbiased", "bayes", "own_mean")] == [2423, 2430, 2414]
    losses, payroll = (np.reshape(x[1:], (121, 7)) for x in (arguments[1], options["weights"]))
    predicted = by_unequal_variances(losses[:, :6], payroll[:, :6]) * payroll[:, 6]
    predicted *= losses[:, 6].sum() / predicted.sum()
    assert errors["unequal"] == approx(np.mean((losses[:, 6] - predicted) ** 2 / payroll[:, 6]), rel=1e-6)
    assert round(errors["unequal"], 2) == 2123.21


def by_unequal_variances(losses, payroll):
    """The plug-in model, from scipy's F distribution and plain repeated substitution."""
    weight, freedom = payroll.sum(axis=1), (payroll > 0).sum(axis=1) - 1
    mean = losses.sum(axis=1) / weight
    squares = ((losses - payroll * mean[:, np.newaxis]) ** 2 / np.where(payroll > 0, payroll, 1)).sum(axis=1)
    variances, counts = (squares / freedom)[squares > 0], freedom[squares > 0]

    def deviance(x):
        return -stats.f.logpdf(variances, counts, np.exp(x[1]), scale=np.exp(x[0])).sum()

    typical, prior = np.exp(optimize.minimize(deviance, [7, 1], method="Nelder-Mead", tol=1e-9).x)
    precision, between = weight * (prior + freedom) / (prior * typical + squares), 1e-4
    for _ in range(100):
        z = precision / (precision + 1 / between)
        collective = z @ mean / z.sum()
        between = z @ (mean - collective) ** 2 / 120
    balancing = optimize.brentq(lambda rest: weight @ (z * mean + (1 - z) * rest) - losses.sum(), 0, 1, xtol=1e-15)
    return balancing + z * (mean - balancing)


def test_holdout_scores():
    found = statistics("XA_CREDIBILITY_BACKTEST", [80, 220], [50, 100], [150, 250], incumbent=[1, 1])
    expected = [(400 / 150 + 400 / 250) / 2, (150 * 0.04 + 250 * 0.01) / 2, (30 + 25) / 400, 70, 80 / 150]
    assert list(found.values()) == approx(expected)
    assert isinstance(statistics("XA_CREDIBILITY_BACKTEST", [80, 220], [0, 100], 1)["squared_error"], CellError)


def test_many_classes_agree_with_buhlmann_straub_and_cover_the_truth():
    rng = np.random.default_rng(5)
    truth, weights = rng.normal(10, 1, 3000), rng.uniform(1, 9, (3000, 4))
    experience = Experience.of(range(3000), rng.normal(truth[:, np.newaxis], 3 / np.sqrt(weights)), weights)
    fit = bayes_credibility(experience)
    assert fit.credibility == approx(buhlmann_straub(experience, "iterative").classes.credibility, abs=0.005)
    lower, upper = fit.posterior.interval(0.9)
    assert np.mean((lower < truth) & (truth < upper)) == approx(0.9, abs=0.015)


def test_what_does_not_exist_is_refused():
    assert "needs 4 classes" in refusal(NAME, column("ABC"), RATIOS, prior=1)
    assert "needs 2 classes" in refusal(NAME, "A", [5, 7, 6])
    assert "needs 6 classes" in refusal(NAME, column("ABC"), RATIOS, method="empirical")
    assert "more than one period" in refusal(NAME, column("ABCD"), [5, 7, 6, 9])
    assert "no posterior" in refusal(NAME, column("ABC"), RATIOS, prior=4, prior_parameters=[1, 1, 0, 0])
    empty = table(NAME, column("ABCD"), [*RATIOS, [None] * 3])
    assert isinstance(empty["std_error"][3], CellError) and empty["prediction_lower"][3] == ""
    assert empty["estimate"][:3] == approx(table(NAME, column("ABC"), RATIOS)["estimate"])
