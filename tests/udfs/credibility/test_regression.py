import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, statistics, table
from tests.support.credibility import assert_printed, figures, hachemeister, quarters

NAME = "XA_CREDIBILITY_TREND"
MODELS = {
    "regression_origin": {"centred": False},
    "regression_centred": {},
    "regression_centred_iterative": {"method": "iterative"},
}
RATIOS = [[100, 108, 113, 124], [80, 81, 85, 84], [120, 135, 141, 160]]


def in_actuars_terms(model):
    """Centred, actuar standardises time, and its level has the opposite sign."""
    arguments, options = hachemeister()
    weights, times = (np.ravel(x[1:]) for x in (options["weights"], quarters()))
    options |= MODELS[model] | {"periods": quarters()}
    classes, fit = table(NAME, *arguments, **options), statistics(NAME, *arguments, **options, output="parameters")
    sign, spread = (-1, np.sqrt(np.cov(times, aweights=weights, ddof=0))) if "centred" in model else (1, 1)
    return {
        "collective": [sign * fit["level"], fit["slope"] * spread],
        "between": [fit["level_variance"], fit["covariance"], fit["covariance"], fit["slope_variance"] * spread**2],
        "within": [fit["within_variance"]],
        "z_level": classes["level_credibility"],
        "z_slope": classes["slope_credibility"],
        "premium": classes["estimate"],
    }


@pytest.mark.parametrize("model", MODELS)
def test_it_matches_actuar(model):
    found = in_actuars_terms(model)
    for quantity, expected in figures("hierarchical-credibility/actuar_cm_output.csv", model).items():
        # actuar stops its iteration at the origin sooner than we do.
        assert found[quantity] == approx(expected, rel=2e-7 if "origin" in model else 1e-8), quantity


@pytest.mark.parametrize("model", list(MODELS)[:2])
def test_it_matches_actuars_vignette(model):
    found = in_actuars_terms(model)
    for quantity, expected in figures("hierarchical-credibility/actuar_vignette.csv", model).items():
        assert_printed(found[quantity], expected)


@pytest.mark.parametrize("centred", [True, False])
def test_the_forecast_does_not_depend_on_how_time_is_counted(centred):
    plain = table(NAME, column("ABC"), RATIOS, centred=centred)
    dated = table(NAME, column("ABC"), RATIOS, periods=[2020, 2020.25, 2020.5, 2020.75], centred=centred)
    assert dated["estimate"] == approx(plain["estimate"]) and dated["std_error"] == approx(plain["std_error"])
    assert dated["own_slope"] == approx([4 * np.polyfit(range(4), row, 1)[0] for row in RATIOS])


def test_classes_too_short_for_a_line():
    arguments = column("ABCDE"), [*RATIOS, [None, 150, None, None], [None] * 4]
    fit, parameters = table(NAME, *arguments), statistics(NAME, *arguments, output="parameters")
    assert fit["estimate"][:3] == approx(table(NAME, column("ABC"), RATIOS)["estimate"], rel=1e-3)
    line = [parameters["level"], parameters["slope"]]
    offset = 2 - parameters["level_period"]
    variance = parameters["level_variance"] + parameters["slope_variance"] * offset**2 + parameters["within_variance"]
    assert fit["level"][3] == approx(
        line[0] + parameters["level_variance"] / variance * (150 - line[0] - line[1] * offset)
    )
    assert [fit["level"][4], fit["slope"][4]] == approx(line) and fit["own_slope"][3:] == ["", ""]
    assert "D, E" in notes(NAME, *arguments)


@pytest.mark.parametrize("last", [[480, 370], [None, None, None, None, 300, 380, 420], [480, 370, 400]])
def test_a_class_seen_at_one_end_gets_the_best_linear_forecast(last):
    severities = [
        [410, 455, 430, 470, 440, 465, 450],
        [300, 335, 310, 290, 340, 320, 330],
        [520, 560, 505, 570, 545, 530, 575],
        [380, 350, 400, 365, 395, 410, 385],
        last + [None] * (7 - len(last)),
    ]
    found, fit = (
        table(NAME, column("ABCDE"), severities),
        statistics(NAME, column("ABCDE"), severities, output="parameters"),
    )
    periods, own = np.transpose([(period, x) for period, x in enumerate(last, 1) if x])
    past = np.column_stack([np.ones(len(own)), periods - fit["level_period"]])
    future, collective = np.array([1, 8 - fit["level_period"]]), np.array([fit["level"], fit["slope"]])
    between = np.diag([fit["level_variance"], fit["slope_variance"]])
    gain = between @ past.T @ np.linalg.inv(past @ between @ past.T + fit["within_variance"] * np.eye(len(own)))
    assert found["estimate"][4] == approx(future @ (collective + gain @ (own - past @ collective)))
    assert found["std_error"][4] ** 2 >= future @ (between - gain @ past @ between) @ future
    general = {"new_predictors": [["t"], [8]], "output": "predict"}
    assert table(GENERAL, column("ABCDE"), severities, column(["t", *range(1, 8)]), **general)["predicted"] == approx(
        found["estimate"]
    )


def test_the_errors_hold_when_classes_enter_and_leave():
    random, time = np.random.default_rng(8), np.arange(1, 11)
    level, slope, first = random.normal(500, 60, 1500), random.normal(10, 4, 1500), random.integers(1, 9, 1500)
    seen = (time >= first[:, np.newaxis]) & (time < (first + random.integers(2, 9, 1500))[:, np.newaxis])
    centre = (seen * time).sum() / seen.sum()
    ratios = random.normal(level[:, np.newaxis] + np.outer(slope, time - centre), 20)
    fit = table(NAME, column(range(1500)), ratios, weights=1.0 * seen)
    assert np.std((fit["estimate"] - level - slope * (11 - centre)) / fit["std_error"]) == approx(1, abs=0.1)


def test_a_forecast_below_zero_is_noted():
    falling = [[90, 62, 28, 5], [80, 58, 33, 9], [120, 95, 66, 45]]
    assert "below 0" in notes(NAME, column("ABC"), falling) and "below 0" not in notes(NAME, column("ABC"), RATIOS)


def test_correlated_terms_are_noted_as_depending_on_their_order():
    correlated, unrelated = ([["t", "x"], *map(list, enumerate(x))] for x in ([1, 3, 2, 6], [1, 0, 0, 1]))
    assert "order matters" in notes(GENERAL, column("ABC"), RATIOS, correlated)
    assert "order matters" not in notes(GENERAL, column("ABC"), RATIOS, unrelated)


def test_refusals():
    assert "3 periods" in refusal(NAME, column("AB"), [[5, 7], [8, 6]])
    assert '"periods"' in refusal(NAME, column("AAABBB"), [5, 7, 8, 6, 4, 9])
    assert "must be numbers" in refusal(NAME, column("AAABBB"), [5, 7, 8, 6, 4, 9], periods=column("xyzxyz"))


GENERAL = "XA_CREDIBILITY_REGRESSION"


@pytest.mark.parametrize("model", MODELS)
def test_the_general_regression_on_time_matches_actuar(model):
    arguments, options = hachemeister()
    options |= MODELS[model] | {"new_predictors": [["quarter"], [13]], "output": "predict"}
    expected = figures("hierarchical-credibility/actuar_cm_output.csv", model)["premium"]
    assert table(GENERAL, *arguments, quarters(), **options)["predicted"] == approx(expected, rel=2e-7)


def seasonal(classes):
    """Each class's true level, trend and summer load, and eight half-years of data."""
    random = np.random.default_rng(4)
    truth = random.normal([100, 3, 10], [10, 1, 4], (classes, 3))
    terms, weights = np.column_stack([np.ones(8), range(8), [0, 1] * 4]), random.uniform(1, 9, (classes, 8))
    arguments = column(range(classes)), random.normal(truth @ terms.T, 12 / np.sqrt(weights))
    predictors = [["time", "season"], *([time, "winter" if time % 2 else "autumn"] for time in range(8))]
    return (*arguments, predictors), weights, terms, truth


def test_the_joint_model_recovers_the_structure_of_three_terms():
    arguments, weights, _, truth = seasonal(2_000)
    parameters = table(GENERAL, *arguments, weights=weights, centred=False, output="parameters")
    assert parameters["term"] == ["Intercept", "time", "season=winter"]
    assert parameters["collective"] == approx([100, 3, 10], rel=0.03)
    assert parameters["between_variance"] == approx([100, 1, 16], rel=0.15)
    assert parameters["within_variance"] == approx(144, rel=0.04)
    fit = table(GENERAL, *arguments, weights=weights, centred=False)
    assert ((fit["estimate"] - truth.ravel()) / fit["std_error"]).reshape(-1, 3).std(axis=0) == approx(1, abs=0.06)


def test_a_centred_model_is_buhlmann_straub_on_each_orthogonal_term():
    (classes, ratios, predictors), _, terms, _ = seasonal(30)
    basis = np.linalg.qr(terms)[0]
    own = ratios @ basis
    within = ((ratios - own @ basis.T) ** 2).sum() / (30 * 5)
    z = np.maximum(1 - within / own.var(axis=0, ddof=1), 0)
    expected = (own.mean(axis=0) + z * (own - own.mean(axis=0))) @ basis.T
    assert table(GENERAL, classes, ratios, predictors)["credibility"][:3] == approx(z)
    assert table(GENERAL, classes, ratios, predictors, output="predict")["predicted"] == approx(expected.ravel())


def test_predictors_must_fit_the_data_and_vary_within_classes():
    assert "one per period" in refusal(GENERAL, column("ABC"), RATIOS, [["t"], [1], [2], [3]])
    sizes = [["size"], *column(np.repeat([1, 2, 4], 4))]
    assert "only between classes" in refusal(GENERAL, column("AAAABBBBCCCC"), np.ravel(RATIOS), sizes)
