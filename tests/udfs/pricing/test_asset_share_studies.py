"""Feldblum's four studies, and margins at given premiums. The figures were worked separately; none is his own."""

import numpy as np
import pytest
from pytest import approx

from tests.support import notes, refusal, statistics, table, value
from tests.udfs.pricing.test_asset_share import AUTO, CLASSES, EXHIBIT, PREMIUM, RENEWALS, THREE, TWO, TWO_OPTIONS

POLICY = 800, 656, RENEWALS, 0.12
APART = AUTO | {"loss_trend": 0.1, "loss_improvement": 0.03}


def pv_profit(*policy, **options):
    return statistics(EXHIBIT, *policy, **AUTO, **options, output="summary")["pv_profit"]


def test_expansion():
    study = {"growth": [0, 0.1, 0.25], "output": "calendar_year"}
    expected = approx([0.865135, 0.921246, 0.983839], abs=5e-7)
    assert table(EXHIBIT, *POLICY, **APART, **study, loss_lag=2)["combined_ratio"] == expected
    assert (
        table(EXHIBIT, 800, 656 / 1.03 ** np.arange(15), RENEWALS, 0.12, **AUTO, **study)["combined_ratio"] == expected
    )
    assert table(EXHIBIT, *POLICY, **APART)["loss"][:-1] == approx(table(EXHIBIT, *POLICY, **AUTO)["loss"][:-1])
    steady = table(EXHIBIT, 800, 600, 0.8, 0.1, years=200, growth=0.1, output="calendar_year")
    assert steady["new_share"] == approx([1 - 0.8 / 1.1])


def test_class_relativities():
    base = value(PREMIUM, 0.05, 656, RENEWALS, 0.12, **APART)
    young = value(PREMIUM, 0.05, 1312, 0.7, 0.12, **APART)
    assert [young, young / base] == approx([1630.487, 2.154108], rel=5e-7)
    assert value(PREMIUM, 0.05, 1312, RENEWALS, 0.12, **APART) / base == approx(1.931943, abs=5e-7)


def test_competition():
    discounts = table(EXHIBIT, *POLICY, **AUTO, improved_persistency=0.95, output="retention_discount")["discount"]
    assert discounts[0] == approx(0.078279, abs=5e-7)
    for year in (2, 5, 15):
        renewals = [*(RENEWALS + [0.92] * 4)[: year - 1], 0.95]
        index = [1] * (year - 1) + [1 - discounts[year - 2]]
        assert pv_profit(800, 656, renewals, 0.12, premium_index=index) == approx(pv_profit(*POLICY))


def test_the_cycle():
    found = table(EXHIBIT, *POLICY, **AUTO, cycle=[0.9, 0.9, 1, 1.1, 1.1, 1], output="cycle")
    assert found["pv_profit"][[0, 3]] == approx([400.563, 559.293], abs=5e-4)
    assert found["pv_profit"].mean() == approx(pv_profit(*POLICY))


@pytest.mark.parametrize(("output", "needed"), [("cycle", "cycle"), ("retention_discount", "improved_persistency")])
def test_a_study_names_what_it_needs(output, needed):
    assert f'Give "{needed}"' in refusal(EXHIBIT, *POLICY, output=output)


def test_margins_at_given_premiums():
    given = TWO_OPTIONS | {"premiums": [["high", 80], ["low", 60]]}
    found = table(CLASSES, *TWO, **given)
    assert found["premium"] == approx([60, 80]) and found["margin"] == approx([0.062642, -0.052409], abs=5e-7)
    flows = table(CLASSES, *TWO, **given, output="projection", entry_class="high")
    assert flows["premium"][0] == 80 and flows["pv_profit"][-1] / flows["pv_premium"][-1] == approx(found["margin"][1])
    assert "solved for" in refusal(CLASSES, *TWO, **given, output="sensitivity")


def test_fixed_relativities_meet_the_margin_on_the_mix():
    given = TWO_OPTIONS | {"relativities": [1, 1.25], "mix": [800, 200]}
    found = table(CLASSES, *TWO, **given)
    assert found["premium"][:2] == approx([61.451685, 61.451685 * 1.25])
    assert found["margin"] == approx([0.069497, -0.087758, 0.05], abs=5e-7)
    flows = table(CLASSES, *TWO, **given, output="projection")
    assert flows["pv_profit"][-1] / flows["pv_premium"][-1] == approx(0.05) and flows["class=high"][0] == approx(0.2)
    nudged = table(CLASSES, TWO[0], [50, 71], 0.05, **given)["premium"][0] - found["premium"][0]
    slopes = table(CLASSES, *TWO, **given, output="sensitivity")
    assert slopes["derivative"][slopes["parameter"].index("loss=high")] == approx(nudged)
    assert '"mix"' in refusal(CLASSES, *TWO, relativities=[1, 1.25])
    assert "75.0%" in notes(CLASSES, *TWO, mix=[0.5, 0.25])


@pytest.mark.parametrize("options", [{}, {"priced_as": [1, 1, 3]}, {"elasticity": 0.3, "reference_premium": 70}])
def test_solved_premiums_given_back_earn_the_same_margins(options):
    options = options | {"profit": 0.05, "variable_expense": 0.2}
    solved = table(CLASSES, *THREE, **options)
    assert table(CLASSES, *THREE, **options, premiums=solved["premium"])["margin"] == approx(solved["margin"])


@pytest.mark.parametrize("count", [23, 120])
def test_a_long_bonus_malus_scale(count):
    steps, moves = np.arange(count), np.zeros((count, count))
    np.add.at(moves, (steps, np.maximum(steps - 1, 0)), 0.8)
    np.add.at(moves, (steps, np.minimum(steps + 5, count - 1)), 0.1)
    premium, loss = 100 + 5.0 * steps, 80 + 3.0 * steps
    worth = sum(np.linalg.matrix_power(moves / 1.05, term) for term in range(150))
    found = table(CLASSES, moves, loss, 0.05, premiums=premium, loss_lag=0)
    assert found["margin"] == approx(1 - (worth @ loss) / (worth @ premium))
