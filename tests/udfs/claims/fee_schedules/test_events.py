"""The seasonal forecast and the event study (Schmid and Lord, 2013)."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from tests.support import reference, refusal, statistics, table
from xl_actuary.claims.fee_schedules.tbats import Tbats

TIME = np.arange(132)
SMOOTH = 1.003**TIME * np.exp(0.03 * np.sin(TIME * np.pi / 6) + 0.015 * np.cos(TIME * np.pi / 3))


def published(name):
    return pd.read_csv(reference(f"published/fee-schedules/{name}.csv"))


def stepped(percent):
    return np.where(TIME >= 66, 1 + percent / 100, 1.0)


def test_the_papers_triples_obey_the_identity():
    for row in published("effects").itertuples():
        series = pd.DataFrame({"severity": stepped(row.severity_pct), "utilization": stepped(row.utilization_pct)})
        series = series.mul(SMOOTH, axis=0).assign(price=stepped(row.price_pct))
        output = "effects" if row.basis == "main" else "sensitivity"
        found = table("XA_EVENT_STUDY", series, 67, method="regression", output=output)["effect"]
        assert_allclose(100 * found, [row.severity_pct, row.utilization_pct, row.price_pct], atol=0.11)


@pytest.mark.slow
def test_the_simulated_indexes():
    series = published("sim_indexes")
    regression = table("XA_EVENT_STUDY", series, "2005-07", method="regression")
    assert regression["series"] == ["severity", "utilization", "price"]
    assert_allclose(100 * regression["effect"], [-9.71, -2.47, -7.42], atol=0.005)
    tbats = 100 * table("XA_EVENT_STUDY", series, "2005-07")["effect"]
    # Implementations of TBATS differ by half a point; the Python package of that name gives -9.85.
    assert_allclose(tbats, [-10.23, -3.08, -7.38], atol=0.5)
    assert tbats[0] == approx(-9.85, abs=0.5)
    assert 100 * table("XA_EVENT_STUDY", series, "2005-07", output="sensitivity")["effect"][2] == approx(
        -7.81, abs=0.005
    )
    paths = table("XA_EVENT_STUDY", series, "2005-07", output="paths")
    assert 100 * (paths["severity_fitted"][68] / paths["severity_counterfactual"][68] - 1) == approx(tbats[0])


@pytest.mark.slow
@pytest.mark.parametrize(("method", "books"), [("regression", 30), ("tbats", 3)])
def test_a_known_effect_is_recovered(method, books):
    noise = np.random.default_rng(1).lognormal(0, 0.01, (books, 132))
    found = [table("XA_EVENT_STUDY", SMOOTH * stepped(-9.25) * x, 67, method=method)["effect"][0] for x in noise]
    assert np.mean(found) == approx(-0.0925, abs=0.025 / books**0.5) and np.std(found) < 0.015


def test_the_state_space_form_follows_the_recursions():
    series = SMOOTH[:40] * np.random.default_rng(2).lognormal(0, 0.01, 40)
    given = {"alpha": 0.3, "beta": 0.02, "damping": 0.9, "gamma_1": 0.01, "gamma_2": -0.005, "ar": 0.4, "ma": 0.2}
    model = Tbats(series, 12, 1, given | {"box_cox": 0.0})
    level, slope, wave, partner, foreseen = model._errors(*model._system())[1]
    cosine, sine, expected = np.cos(np.pi / 6), np.sin(np.pi / 6), []
    for z in [*np.log(series), None, None]:
        expected.append(level + 0.9 * slope + wave + foreseen)
        error = 0 if z is None else z - expected[-1]
        d = foreseen + error
        level, slope, foreseen = level + 0.9 * slope + 0.3 * d, 0.9 * slope + 0.02 * d, 0.4 * d + 0.2 * error
        wave, partner = wave * cosine + partner * sine + 0.01 * d, -wave * sine + partner * cosine - 0.005 * d
    assert_allclose(model.path(2), np.exp(expected))


@pytest.mark.parametrize("method", ["tbats", "regression"])
def test_forecasts_find_the_seasons_in_any_units(method):
    series = 5000 * SMOOTH[:48] * np.random.default_rng(3).lognormal(0, 0.002, 48)
    forecast = table("XA_SEASONAL_FORECAST", series, method=method)["forecast"][48:]
    assert_allclose(forecast, 5000 * SMOOTH[48:51], rtol=0.005)
    assert statistics("XA_SEASONAL_FORECAST", series, method=method, output="fit")["harmonics"] >= 2


def test_tbats_follows_a_shift_in_level_and_a_constant():
    assert table("XA_SEASONAL_FORECAST", [5.0] * 10 + [8.0] * 50, season=1)["forecast"][-1] == approx(8, rel=0.03)
    assert table("XA_SEASONAL_FORECAST", [5.0] * 8, season=4)["forecast"][-1] == approx(5)


@pytest.mark.parametrize(("state", "expected"), [("TN", -0.4), ("IL", -0.6)])
def test_table_2(state, expected):
    """Tennessee's printed -0.3 comes from rates that were not yet rounded."""
    paper = published("table2").set_index("state").loc[state]

    def index(name):
        before, after = (1 + paper[f"{name}_{x}_pct"] / 100 for x in ("before", "after"))
        return np.where(TIME < 68, before, after) ** (TIME / 12)

    result = table("XA_TREND_DID", index("fisher"), index("cpi"), 67)
    assert 100 * result["change"][2] == approx(expected) and 100 * result["before"][0] == approx(
        paper.fisher_before_pct
    )


def test_refusals():
    assert "two seasonal cycles" in refusal("XA_EVENT_STUDY", SMOOTH, 12)
    assert "first_post must be a period number" in refusal("XA_EVENT_STUDY", SMOOTH, "2005-07")
    assert "row 3 is period 4" in refusal("XA_TREND_DID", [1, 2, 3], [1, 2, 3], 2, periods=[1, 2, 4])
    assert "above 0" in refusal("XA_SEASONAL_FORECAST", SMOOTH - 1.1)
