"""Schmid, "Loss Cost Components and Industrial Structure" (2013). Its data are unpublished, so panels are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, reference_rows, refusal, statistics, table
from xl_actuary.pricing.trend import fit_panel

FIT, SLOPES = "XA_PANEL_FIT", np.array([-0.154, 0.365])


def simulated(seed, groups=20, years=18):
    random = np.random.default_rng(seed)
    codes, drivers = np.repeat(np.arange(groups), years), random.normal(0.01, 0.03, (groups * years, 2))
    noise = random.normal(-0.04, random.uniform(0.01, 0.05, groups)[codes])
    return codes, drivers @ SLOPES + noise, drivers


def ranges(codes, growth, drivers):
    return column(codes), column(growth), [["construction", "jobs"], *drivers.tolist()]


@pytest.fixture(scope="module")
def reference():
    panel = reference_rows("published/loss-cost-components/sim_panel.csv")
    return [row[:1] for row in panel], [row[2:3] for row in panel], [row[3:] for row in panel]


def test_fits_that_were_checked_against_gibbs_sampling(reference):
    expected = np.array([row[2:] for row in reference_rows("published/loss-cost-components/sim_results.csv")[1:]]).T
    standard, ridge = table(FIT, *reference), table(FIT, *reference, ridge=reference[2][0][:6])
    found = [standard["estimate"], standard["std_error"], ridge["estimate"], ridge["std_error"], standard["inclusion"]]
    assert np.array(found) == approx(expected, abs=2e-6)


def test_the_priors_matter_as_stated(reference):
    raw = table(FIT, *reference, ridge=reference[2][0][:6], prior_rate=0.001)
    assert raw["estimate"][1] == approx(-0.444, abs=5e-4)
    assert [table(FIT, *reference, slab=slab)["inclusion"][3] for slab in (0.1, 5)] == approx([0.94, 0.40], abs=0.005)


def test_the_papers_tables():
    printed = reference_rows("published/loss-cost-components/tables1_3.csv")[1:]
    frequency, *severities = (printed[at : at + 6] for at in (0, 7, 14))
    assert sum(own[2] * other[2] < 0 for rows in severities for own, other in zip(rows, frequency, strict=True)) == 12
    assert sum(abs(row[3]) <= abs(row[2]) for row in printed if row[3] is not None) == 17


def test_the_worked_example():
    codes, growth, drivers = simulated(1)
    fit = fit_panel(codes, growth, {"construction": drivers[:, 0], "jobs": drivers[:, 1]})
    fit = replace(fit, slopes=SLOPES, steady_states=np.full(20, -0.04))
    steady, effects = fit.effects([0], dict(zip(fit.drivers, fit.means[0] + [-0.07, -0.003], strict=True)))
    assert [*effects[0], effects.sum(), steady[0] + effects.sum()] == approx([0.01, -0.001, 0.009, -0.031], abs=0.001)


def test_intervals_cover_the_truth():
    fits = [fit_panel(codes, y, {"a": x[:, 0], "b": x[:, 1]}) for codes, y, x in map(simulated, range(200))]
    scores = np.array([(fit.slopes - SLOPES) / fit.std_errors for fit in fits])
    assert abs(scores.mean()) < 0.15 and 0.91 < (np.abs(scores) < 1.96).mean() < 0.98


def test_units_and_row_order_change_nothing():
    codes, growth, drivers = simulated(2)
    plain = table(FIT, *ranges(codes, growth, drivers), ridge="all")
    other = table(FIT, *ranges(codes[::-1], 100 * growth[::-1], drivers[::-1] * [1, 10]), ridge="construction, jobs")
    assert other["estimate"] == approx(plain["estimate"] * [100, 10]) and other["inclusion"] == approx(
        plain["inclusion"]
    )


def test_short_groups_share_a_variance_and_give_least_squares():
    codes, growth, drivers = simulated(3, years=3)
    design = np.column_stack([drivers, np.eye(20)[codes]])
    slopes, (squares,), *_ = np.linalg.lstsq(design, growth)
    data = ranges(codes, growth, drivers)
    assert "share one variance" in notes(FIT, *data) and table(FIT, *data)["estimate"] == approx(slopes[:2], rel=1e-5)
    assert table(FIT, *data, output="groups")["sigma"][0] == approx(np.sqrt(squares / 40), rel=1e-3)
    assert statistics(FIT, *data, output="fit")["parameters"] == 23


def test_forecasts_and_steady_states():
    codes, growth, drivers = simulated(4)
    data = ranges(codes, growth, drivers)
    new = {"new_groups": [0, 1, 0], "new_predictors": [["jobs", "construction"], *[[0.02, 0.05]] * 3]}
    found = table(FIT, *data, **new, last_levels=100, blocks=["economy", "economy"], output="predict")
    effect = ([0.05, 0.02] - drivers[:18].mean(axis=0)) @ table(FIT, *data)["estimate"]
    assert found["effect=economy"][0] == approx(effect) and found["predicted"][0] == approx(growth[:18].mean() + effect)
    assert found["level"][2] == approx(100 * np.exp(2 * found["predicted"][0]))
    weighted = table(FIT, *data, premium=column(1.0 * (codes == 1)), output="groups")["steady_state"]
    assert weighted[-1] == approx(growth[18:36].mean())
    assert "not fitted" in refusal(FIT, *data, **new | {"new_groups": [0, 1, 77]}, output="predict")


def test_drivers_that_cannot_be_told_apart():
    codes, growth, drivers = simulated(5)
    assert "jobs is constant" in refusal(FIT, *ranges(codes, growth, np.column_stack([drivers[:, 0], codes / 7])))
    twins = ranges(codes, growth, drivers[:, [1, 1]])
    assert "combination" in refusal(FIT, *twins)
    first, second = table(FIT, *twins, ridge="all")["estimate"]
    assert first == approx(second)


def test_log_growth():
    dates = [f"{year}-{month:02}-15" for year in (2019, 2020, 2021) for month in (2, 5, 8, 11)]
    levels = np.exp(np.arange(12) ** 2 / 100)
    for options, years, growth in [
        ({}, [2019, 2020], [0.24, 0.56]),
        ({"year_basis": "accident"}, [2020, 2021], [0.40, 0.72]),
        ({"difference": True}, [2020], [0.32]),
    ]:
        found = table("XA_LOG_GROWTH", dates[::-1], levels[::-1], **options)
        assert list(found["year"]) == years and found["growth"] == approx(growth)
    assert "one quarter" in refusal("XA_LOG_GROWTH", ["2020-01-01", "2020-02-01"], [1, 2])


def test_the_mix_effect():
    found = table("XA_MIX_EFFECT", [[10, 4], [6, 2]], [[50, 50], [40, 60]])
    assert found["actual"] == approx([7, 3.6]) and found["fixed_mix"] == approx([7, 4])
    assert found["mix_share"] == ["", approx(0.117647, abs=5e-7)]
    rates = [["Year", "Mills", "Shops"], [1990, 10, 4], [2000, 6, 2]]
    assert table("XA_MIX_EFFECT", rates, [[50, 50], [40, 60]], base_period=2000)["fixed_mix"] == approx([6.4, 3.6])


@pytest.mark.parametrize("degree", [2, 3])
def test_powers_of_a_calendar_year_need_no_centring(degree):
    # Two groups with the same errors have the same variance, so the slopes are those of least squares.
    years = np.arange(2011.0, 2023)
    growth = 0.002 * (years - 2015) ** 2 + np.random.default_rng(0).normal(0, 0.02, 12)
    drivers = [["a", "b", "c"][:degree], *(np.tile(years, 2)[:, np.newaxis] ** np.arange(1, degree + 1)).tolist()]
    fit = table(FIT, column("A" * 12 + "B" * 12), column([*growth, *growth + 0.01]), drivers)
    expected = np.polynomial.Polynomial.fit(years, growth, degree).convert().coef[1:]
    assert fit["estimate"] == approx(expected, rel=1e-5)
