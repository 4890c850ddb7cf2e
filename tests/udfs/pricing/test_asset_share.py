"""McNulty, "Extending the Asset Share Model" (2013), and the standard exhibit."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, rows, statistics, table, value
from xl_actuary import CellError

EXHIBIT, PREMIUM, CLASSES = "XA_ASSET_SHARE", "XA_ASSET_SHARE_PREMIUM", "XA_ASSET_SHARE_CLASSES"
LOADS = {"fixed_expense": 10, "variable_expense": 0.2, "profit": 0.05}
SECTION_6 = LOADS | {"premium_trend": 0.04, "compounding": "continuous"}
TWO = [[None, "low", "high"], ["low", 0.83, 0.07], ["high", 0, 0.7]], [50, 70], 0.05
TWO_OPTIONS = SECTION_6 | {"loss_trend": [0.01, 0.03]}
THREE = [[0.805, 0.095, 0], [0, 0.775, 0.175], [0, 0, 0.7]], [50, 55, 70], 0.05
THREE_OPTIONS = SECTION_6 | {"loss_trend": [0.01, 0.02, 0.03]}

# A fifteen-year case in Feldblum's style, worked separately.
RENEWALS = [1, 0.85, 0.86, 0.87, 0.88, 0.89, 0.9, 0.9, 0.91, 0.91, 0.92]
AUTO = {"variable_expense": [0.302, 0.062], "fixed_expense": [142.4, 30.4], "premium_trend": 0.09}
AUTO |= {"loss_trend": 1.1 / 1.03 - 1, "expense_trend": 0.05}


def test_the_exhibit_and_its_summary():
    exhibit = table(EXHIBIT, 800, 656, RENEWALS, 0.12, **AUTO)
    second = [872, 700.582524, 54.064, 31.92, 0.85, 0.85, 72.618454, 1.12, 64.837906, 661.785714]
    assert [cells[1] for cells in exhibit.values()][1:11] == approx(second)
    assert exhibit["year"][-1] == "Total" and exhibit["pv_profit"][-2:] == approx([36.06793, 479.928], abs=5e-4)
    summary = statistics(EXHIBIT, 800, 656, RENEWALS, 0.12, **AUTO, output="summary", premium_to_surplus=2)
    assert summary["pv_premium"] == approx(5011.999, abs=5e-4) and summary["payback_year"] == 5
    assert [summary["return_on_premium"], summary["return_on_surplus"] / 2] == approx([0.09576] * 2, abs=5e-6)
    assert summary["irr"] == approx(0.3761, abs=5e-5)


def test_the_cas_study_group_exhibit():
    losses, in_force = [800, 776, 752.72, 730.14, 708.23], np.array([0.8, 0.68, 0.578, 0.491, 0.418])
    options = {"variable_expense": [0.25, 0.05], "fixed_expense": [150, 40], "years": 5}
    for basis, given in [("cumulative", in_force), ("lapse", -np.diff(in_force, prepend=1))]:
        found = table(EXHIBIT, 1100, losses, given, 0.1, **options, persistency_basis=basis)["pv_profit"]
        assert found == approx([-100, 141.56, 120.51, 101.39, 84.73, 348.2], abs=0.005)
    assert "80.0% of policies" in notes(EXHIBIT, 1100, losses, [0.8, 0.85], 0.1)


def test_a_summary_without_a_payback_or_an_irr_still_shows_the_rest():
    summary = statistics(EXHIBIT, 100, 110, 0.5, 0, years=2, output="summary")
    assert summary["pv_profit"] == approx(-15) and summary["return_on_surplus"] == ""
    assert "not paid back" in summary["payback_year"].reason and "no rate" in summary["irr"].reason
    assert "several" in statistics(EXHIBIT, 100, [110, 77, 113.2], 1, 0, years=3, output="summary")["irr"].reason


@pytest.mark.parametrize("years", [100, 500])
def test_the_irr_over_a_long_horizon(years):
    # -100 + 200 × 0.9 / (1 + i - 0.9) = 0
    assert statistics(EXHIBIT, 800, [900, 600], 0.9, 0.12, years=years, output="summary")["irr"] == approx(1.7)


def test_the_solved_premium_by_both_methods():
    assert value(PREMIUM, 0.05, 656, RENEWALS, 0.12, **AUTO) == approx(756.920, abs=5e-4)
    options = AUTO | {"fixed_expense": 142.4, "renewal_expense": 30.4, "terms": 15, "loss_lag": 0, "profit": 0.05}
    assert table(CLASSES, column(RENEWALS[1:]), 656, 0.12, **options)["premium"] == approx([756.920], abs=5e-4)


@pytest.mark.parametrize("response", [{}, {"elasticity": 0.5, "reference_premium": 750}])
def test_the_solved_premium_earns_its_target(response):
    options = AUTO | response | {"premium_index": [1, 0.95], "capital": 400, "capital_return": 0.06, "loss_lag": 0.5}
    premium = value(PREMIUM, 0.05, 656, RENEWALS, [0.1, 0.12], **options, target_profit=40)
    summary = statistics(EXHIBIT, premium, 656, RENEWALS, [0.1, 0.12], **options, output="summary")
    assert summary["pv_profit"] == approx(40 + 0.05 * summary["pv_premium"])


def test_traditional_premiums():
    for persistency, printed in [(None, [80, 106.67]), (0.8 / 1.8, [74.074, 100.741]), ([0.9, 0.7], [68, 97.33])]:
        found = rows("XA_TRADITIONAL_PREMIUM", [50, 70], **LOADS, persistency=persistency)
        assert np.ravel(found) == approx(printed, abs=0.005)
    level = {"premium_trend": 0.05, "loss_trend": 0.05, "loss_lag": 0}
    assert table(CLASSES, [[0.9, 0], [0, 0.7]], [50, 70], 0.05, **LOADS, **level)["premium"] == approx([68, 292 / 3])


def test_sections_3_and_4():
    standard = table(CLASSES, [[0.8, 0], [0, 0.8]], [50, 70], 0.05, **LOADS, terms=2, loss_trend=0.04)
    assert standard["premium"] == approx([72.16, 97.99], abs=0.005)
    assert standard["relativity"] == approx([1, 1.3580], abs=1e-4)
    options = {"fixed_expense": [10, 0], "variable_expense": 0.2, "years": 2, "loss_trend": 0.04, "loss_lag": 1}
    assert value(PREMIUM, 0.05, 50, 0.8, 0.05, **options) == approx(72.16, abs=0.005)
    moving = [[0.72, 0.08], [0, 0.8]], [50, 70], 0.05
    extended = table(CLASSES, *moving, **LOADS, terms=2)
    assert extended["premium"] == approx([71.06, 96.46], abs=0.005)
    assert extended["relativity"][1] == approx(1.3574, abs=1e-4)
    assert table(CLASSES, *moving, **LOADS, terms=2, output="projection")["loss"][1] / 1.05 == approx(37.73, abs=0.005)
    guaranteed = table(CLASSES, *moving, **LOADS, terms=2, priced_as=[1, 1])
    assert [guaranteed[name][0] for name in ("premium", "surcharge")] == approx([72.16, 1.10], abs=0.005)
    assert guaranteed["option_value"][0] == approx(1.935, abs=5e-4)
    assert guaranteed["option_value"][0] / guaranteed["surcharge"][0] == approx(1.762, abs=5e-4)


def test_the_remaining_figures_in_the_text():
    amortised = np.ravel(rows("XA_TRADITIONAL_PREMIUM", [0, 50, 70], **LOADS, persistency=0.8 / 1.8))
    assert 0.75 * amortised[0] == approx(5.56, abs=0.005) and amortised[2] / amortised[1] == approx(1.36, abs=5e-5)
    shared = table(CLASSES, [[0.72, 0.08], [0, 0.8]], [50, 70], 0.05, **LOADS, terms=2, priced_as=[1, 1])
    # Printed as 73.00.
    assert shared["unshared_premium"][0] + shared["option_value"][0] == approx(72.995, abs=5e-4)


def test_appendix_1_and_its_conventions():
    result = table(CLASSES, *TWO, **TWO_OPTIONS)
    assert result["class"] == ["low", "high"] and result["margin"] == approx([0.05, 0.05])
    assert result["premium"] == approx([56.2179531176269, 90.9236721460172], rel=1e-12)
    assert result["expected_terms"] == approx([(1 + 0.07 / 0.3) / 0.17, 1 / 0.3])
    variants = [("compounding", "effective", 56.4539), ("loss_lag", 0, 59.0258), ("terms", 15, 57.8617)]
    for name, setting, premium in [*variants, ("terms", 50, 56.2215)]:
        assert table(CLASSES, *TWO, **TWO_OPTIONS | {name: setting})["premium"][0] == approx(premium, abs=5e-5)


@pytest.mark.parametrize("priced_as", [[1, 1, 3], [None, 1, None], ["low", "low", "high"], ["Priced as", 1, 1, 3]])
def test_appendix_2_accident_forgiveness(priced_as):
    result = table(CLASSES, *THREE, **THREE_OPTIONS, priced_as=column(priced_as))
    assert result["unshared_premium"] == approx([54.98420, 64.24538, 90.92367], abs=5e-6)
    assert result["premium"] == approx([57.64989, 57.64989, 90.92367], abs=5e-6)
    assert result["option_value"][0] == approx(18.4379, abs=5e-5)
    assert result["surcharge"] == approx([2.66569, 2.66569, 0], abs=5e-6)
    assert result["margin"] == approx([0.05, 0.0046, 0.05], abs=5e-5)
    assert result["pv_premium"][[0, 2]] == approx([500.921305786324, 296.201975547860], rel=3e-8)


def test_appendix_2_annuities():
    low, _, high = (row[1:] for row in rows(CLASSES, *THREE, **THREE_OPTIONS, output="annuities")[1:])
    assert [low[0] + low[1], low[2], high[2]] == approx([6.91675209043679, 1.12370402721951, 3.25769915424678])


def test_the_options_for_one_renewal_in_section_6_2():
    low, medium, _ = table(CLASSES, *THREE, **THREE_OPTIONS)["premium"]
    into_medium = table(CLASSES, *THREE, **THREE_OPTIONS, terms=2, output="annuities")["class=2"][:2] - [0, 1]
    assert into_medium * (medium - low) == approx([0.8711, 7.1060], abs=5e-5)
    # The paper takes its premiums to the cent.
    assert into_medium * (round(medium, 2) - round(low, 2)) == approx([0.8719, 7.1128], abs=5e-5)


def test_the_printed_sensitivities():
    printed = {
        "transition=low to high": (-28.1473365369170, -0.04),
        "transition=low to low": (-63.9320830023675, -0.94),
        "loss=low": (1.11622969670737, 0.99),
        "loss_trend_factor=low": (217.553423159780, 3.91),
        "loss_trend_factor=high": (94.3772606495679, 1.73),
        "loss=high": (-0.0149466720869281, None),
        "premium_trend_factor": (-359.635554630114, None),
        "transition=high to high": (-3.26752863057154, None),
        "discount_factor": (-2.68704335235142, None),
    }
    found = {row[0]: row[2:] for row in rows(CLASSES, *TWO, **TWO_OPTIONS, output="sensitivity")}
    for name, (derivative, elasticity) in printed.items():
        assert found[name][0] == approx(derivative, rel=1e-12)
        assert elasticity is None or found[name][1] == approx(elasticity, abs=0.005)
    other = TWO_OPTIONS | {"premium_trend": 0.02, "loss_trend": [0.01, 0.04], "output": "sensitivity"}
    assert value(CLASSES, *TWO, **other, row="transition=low to high", column="derivative") == approx(
        18.8685376430719, rel=1e-12
    )


def test_persistency_that_responds_to_price():
    response = {"elasticity": 0.4, "reference_premium": [52, 85]}
    premium = table(CLASSES, *TWO, **TWO_OPTIONS, **response)["premium"]
    moved = np.array([[0.83, 0.07], [0, 0.7]]) * (premium / [52, 85]) ** -0.4
    assert table(CLASSES, moved, *TWO[1:], **TWO_OPTIONS)["premium"] == approx(premium, rel=1e-10)
    up, down = (table(CLASSES, TWO[0], [x, 70], 0.05, **TWO_OPTIONS, **response)["premium"] for x in (50.01, 49.99))
    slope = value(CLASSES, *TWO, **TWO_OPTIONS, **response, output="sensitivity", row="loss=low", column="derivative")
    assert slope == approx((up[0] - down[0]) / 0.02, rel=1e-6)
    assert "held at 1" in notes(EXHIBIT, 50, 40, 0.9, 0.05, elasticity=1, reference_premium=100)


@pytest.mark.parametrize("seed", range(4))
def test_term_varying_inputs_against_a_plain_cohort_calculation(seed):
    random = np.random.default_rng(seed)
    matrices, loss = random.dirichlet(np.ones(4), (3, 3))[..., :3] * 0.9, random.uniform(50, 90, (3, 2))
    trend, commission, interest = random.uniform(0, 0.04, 3), [0.3, 0.1], [0.04, 0.05, 0.06, 0.07]
    options = {"variable_expense": commission, "profit": 0.05, "loss_trend": trend, "premium_trend": 0.02}
    options |= {"fixed_expense": 9, "renewal_expense": [1, 2, 3], "expense_trend": 0.03, "entry_class": 2}
    options |= {"capital": [10, 20, 30], "capital_return": 0.1}
    premium = table(CLASSES, matrices.reshape(9, 3), loss, interest, **options)["premium"]
    cohort, discount, income, profit = np.eye(3), 1, 0, []
    for term in range(300):
        charged, rate = premium * 1.02**term, interest[min(term, 3)]
        cost = loss[:, min(term, 1)] * (1 + trend) ** term / (1 + rate) + charged * commission[min(term, 1)]
        cost += np.array([1, 2, 3]) + (np.array([1, 2, 3]) * 1.03**term if term else 9)
        income, profit = income + discount * cohort @ charged, [*profit, discount * cohort @ (charged - cost)]
        cohort, discount = cohort @ matrices[min(term, 2)], discount / (1 + rate)
    assert sum(profit) / income == approx([0.05] * 3)
    projected = table(CLASSES, matrices.reshape(9, 3), loss, interest, **options, output="projection")["pv_profit"]
    own = np.array(profit)[:, 1]
    assert projected == approx([*own[:15], own[15:].sum(), own.sum()], abs=1e-9)


def test_a_sum_that_diverges_is_refused_but_only_where_it_does():
    assert "premiums is infinite" in refusal(CLASSES, 0.99, 50, 0.01, premium_trend=0.05, code="#NUM!")
    assert "losses is infinite" in refusal(CLASSES, *TWO, loss_trend=[0, 0.3], code="#NUM!")
    apart = table(CLASSES, [[0.95, 0], [0, 0.5]], [50, 70], 0, loss_trend=[0, 0.3])
    assert apart["premium"] == approx([50, 70 * 0.5 / 0.35])
    forever = table(CLASSES, 1, 50, 0.05, loss_lag=0)
    assert forever["premium"] == approx([50]) and isinstance(forever["expected_terms"][0], CellError)


def test_bad_input_is_refused_or_noted():
    assert "at most 1" in refusal(CLASSES, [[0.9, 0.2], [0, 0.7]], [50, 70], 0.05)
    assert "row 2, column 1" in refusal(CLASSES, [[0.9, 0], [-0.1, 0.7]], [50, 70], 0.05)
    assert "below 1" in refusal(CLASSES, *TWO, variable_expense=0.9, profit=0.1)
    assert "0.05" in refusal(CLASSES, *TWO, premium_trend=1.04)
    assert "order low, high" in refusal(CLASSES, TWO[0], [["high", 70], ["other", 50]], 0.05)
    assert rows(CLASSES, TWO[0], [["high", 70], ["low", 50]], 0.05) == rows(
        CLASSES, TWO[0], [["low", 50], ["high", 70]], 0.05
    )
    assert "one per class" in refusal(CLASSES, TWO[0], [50, 60, 70], 0.05)
    assert 'mean "low"' in refusal(CLASSES, *TWO, priced_as=["low", "loww"])
    assert "too long" in refusal(CLASSES, np.full((50, 50), 0.01), 50, 0.05, output="sensitivity")
    assert "itself priced" in refusal(CLASSES, *THREE, priced_as=[1, 1, 2])
    assert "Give both" in refusal(CLASSES, *TWO, elasticity=1)
    assert "Give both" in refusal(EXHIBIT, 100, 50, 0.9, 0.05, capital=40)
    assert "whole premium" in refusal(PREMIUM, 0.5, 50, 0.9, 0.05, variable_expense=0.5)
    assert "not used" in notes(EXHIBIT, 100, [50, 60, 70], 0.9, 0.05, years=2)
    assert "negative" in notes(CLASSES, [[0, 0.9], [0, 0.9]], [1, 70], 0.05, fixed_expense=[0, 200])


def test_renewals_respond_to_a_rise_given_by_premium_index():
    basis, response = (350, 0.9, 0.08), {"years": 3, "elasticity": 1.5, "reference_premium": 500}
    indexed = table(EXHIBIT, 500, *basis, **response, premium_index=[1, 1.1])
    assert indexed["persistency"][:3] == approx([1, 0.9 * 1.1**-1.5, 0.9 * 1.1**-1.5])
    assert indexed["pv_profit"] == approx(table(EXHIBIT, [500, 550], *basis, **response)["pv_profit"])
