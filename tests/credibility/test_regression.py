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


def test_refusals():
    assert "three periods" in refusal(NAME, column("AB"), [[5, 7], [8, 6]])
    assert '"periods"' in refusal(NAME, column("AAABBB"), [5, 7, 8, 6, 4, 9])
    assert "must be numbers" in refusal(NAME, column("AAABBB"), [5, 7, 8, 6, 4, 9], periods=column("xyzxyz"))
