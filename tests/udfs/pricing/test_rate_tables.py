"""The base rate of a rate table, dislocation by segment, and the indication of several coverages."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from tests.support import column, notes, refusal, rows, statistics, table
from tests.support.portfolios import belgian


@pytest.mark.parametrize("seed", range(12))
def test_the_base_rate_is_the_root_of_the_total(seed):
    chance = np.random.default_rng(seed)
    current, relativities, exposure = chance.uniform([[150], [0.5], [0]], [[400], [2], [3]], (3, 30))
    fee, minimum, rise, fall = np.array([40, 210, 0.25, 0.2]) * (chance.random(4) < 0.6)
    low, high = current * (1 - fall if fall else 0), current * (1 + rise if rise else np.inf)

    def total(base):
        return exposure @ np.clip(np.maximum(base * relativities + fee, minimum), low, high)

    options = {"fee": fee, "minimum": minimum, "max_increase": rise or None, "max_decrease": fall or None}
    found = statistics("XA_BASE_RATE", current, relativities, exposure=exposure, change=0.05, **options)
    assert found["base_rate"] == pytest.approx(brentq(lambda x: total(x) - 1.05 * exposure @ current, 0, 1e4))
    assert found["change"] == pytest.approx(0.05)


def test_the_change_achieved_is_that_of_the_rounded_or_selected_rate():
    arguments = "XA_BASE_RATE", [100, 200], [1, 2]
    rounded = statistics(*arguments, change=0.034, rounding=5)
    assert [rounded[x] for x in ("base_rate", "indicated_base_rate", "change")] == pytest.approx([105, 103.4, 0.05])
    selected = statistics(*arguments, selected=90, minimum=95, weights=[3, 1])
    assert (selected["change"], selected["policies_at_minimum"]) == pytest.approx((465 / 500 - 1, 3))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"change": 0.2, "max_increase": 0.1}, "at most +10.00%"),
        ({"change": -0.2, "max_decrease": 0.1}, "alone give -10.00%"),
        ({"fee": 180}, "alone give +20.00%"),
        ({"minimum": 165}, "alone give +10.00%"),
    ],
)
def test_a_change_out_of_reach_is_refused(options, cause):
    assert cause in refusal("XA_BASE_RATE", [100, 200], [1, 2], **options, code="#NUM!")


def test_earned_premium_given_for_a_rate_is_noted():
    exposure = np.linspace(0.05, 1, 40)
    assert "looks like a total" in notes("XA_BASE_RATE", 300 * exposure, 1, exposure=exposure)
    assert notes("XA_BASE_RATE", np.full(40, 300.0), 1, exposure=exposure) == ""


def test_a_fee_and_a_minimum_in_rating():
    plan = column(["area", "A", "B"]), ["area=A", "area=B"], [1, 2]
    assert_allclose(table("XA_APPLY_RELATIVITIES", *plan, base_rate=100, fee=20, minimum=150)["predicted"], [150, 220])


def test_changes_by_group_are_averaged_by_premium():
    arguments = "XA_RATE_IMPACT", [100, 300, 200], [150, 300, 180]
    risks = [["age", "use"], [7, "work"], [30, "work"], [120, "home"]]
    options = {"predictors": risks, "band_edges": [["age", "5, 100"]], "exposure": [2, 1, 1], "max_increase": 0.25}
    found = table(*arguments, **options, output="groups", order="natural")
    assert found["term"] == ["age=5 to 99", "age=100+", "use=home", "use=work", "Total"]
    assert_allclose(found["change"], [0.2, -0.1, -0.1, 0.2, 80 / 700])
    assert_allclose(found["capped_change"], [0.1, -0.1, -0.1, 0.1, 30 / 700])
    assert_allclose(found["greatest_change"], [0.5, -0.1, -0.1, 0.5, 0.5])
    assert table(*arguments, **options, output="extremes")["risk"] == ["age=100+, use=home", "age=5 to 99, use=work"]
    assert "needs" in refusal(*arguments, output="groups")


@pytest.mark.parametrize("spread", [0, 0.01, 0.3, 3])
def test_the_histogram_reaches_until_few_policies_lie_beyond(spread):
    proposed = 100 * np.random.default_rng(2).lognormal(0.1, spread, 1_000)
    found = table("XA_RATE_IMPACT", np.full(1_000, 100.0), proposed, band_width="auto")
    assert max(found["policies"][[0, -2]]) <= 10 and found["policies"][-1] == 1_000 and len(found["band"]) <= 21


@pytest.mark.slow
def test_the_belgian_book():
    """The figures were worked out apart from this code, on the policies. Here they come from four cells."""
    data, _ = belgian()
    cells = pd.DataFrame(table("XA_CELLS", data[["ageph", "fuel"]], column(data.expo), band_edges=[["ageph", 26]]))
    young, diesel = (cells.ageph == "<26").to_numpy(), (cells.fuel == "diesel").to_numpy()
    current, relativities = 200 * 1.3**young * 1.1**diesel + 30, 1.8**young * 1.2**diesel
    sizes = {"exposure": column(cells.exposure), "weights": column(cells.policies)}
    found = statistics("XA_BASE_RATE", current, relativities, change=0.05, fee=40, **sizes)
    assert found["base_rate"] == pytest.approx(191.435092, abs=5e-7)
    proposed = found["base_rate"] * relativities + 40
    by_age = table("XA_RATE_IMPACT", current, proposed, groups=column(cells.ageph), **sizes, output="groups")
    assert_allclose(by_age["change"], [0.02983, 0.36196, 0.05], atol=5e-6)
    found = statistics("XA_BASE_RATE", current, relativities, change=0.05, fee=40, max_increase=0.2, **sizes)
    assert (found["base_rate"], found["policies_capped"]) == pytest.approx((193.764688, 8_256), abs=5e-7)


PREMIUM, LOSS = [500, 1_000, 400, 1_000], [200, 700, 160, 800]
COVERAGES = {"groups": ["PD", "BI", "PD", "BI"], "years": [2024, 2024, 2023, 2023], "variable_expense": 0.25}


def test_the_overall_change_is_weighted_by_the_latest_premium_at_current_rates():
    own = [["coverage", "variable expense", "complement", "selected"], ["bi", 0.4, 0.05, None], ["PD", None, 0, -0.1]]
    options = {"onlevel_factors": [1.2, 1, 1, 1], "claims": [50, 25, 50, 0], "standard": 100, "by_group": own}
    found = table("XA_INDICATION", PREMIUM, LOSS, **COVERAGES, **options, output="groups")
    assert_allclose(found["latest_premium"], [1_000, 600, 1_600])
    assert_allclose(found["indicated_change"], [0.25, -0.52, (250 - 312) / 1_600])
    assert_allclose(found["selected_change"], [0.15, -0.1, (150 - 60) / 1_600])
    assert statistics("XA_INDICATION", PREMIUM, LOSS, **COVERAGES, **options)["selected_change"] == pytest.approx(
        0.05625
    )


def test_the_trend_in_premium_does_not_weight_the_coverages():
    found = rows("XA_INDICATION", PREMIUM, LOSS, **COVERAGES, premium_trend_factors=[2, 1, 2, 1], output="groups")
    assert [row[1] for row in found[1:]] == [1_000, 500, 1_500]


def test_a_coverage_at_fault_is_named():
    arguments = "XA_INDICATION", PREMIUM, LOSS
    assert "no row for PD" in refusal(*arguments, **COVERAGES, by_group=[["coverage", "profit"], ["BI", 0]])
    assert "Did you mean" in refusal(*arguments, **COVERAGES, by_group=[["coverage", "profits"], ["BI", 0]])
    assert "PD: profit" in refusal(*arguments, **COVERAGES, by_group=[["coverage", "profit"], ["BI", 0], ["PD", 5]])
    assert "each of the 4 rows" in refusal(*arguments, **COVERAGES, claims=900, complement=0)


def test_large_losses_and_catastrophes_each_have_their_load():
    loads = {"catastrophes": 100, "catastrophe_factor": 1.1, "excess": 200, "large_loss_factor": 1.2}
    assert statistics("XA_INDICATION", 1_000, 800, **loads)["loss_ratio"] == pytest.approx(0.5 * 1.1 * 1.2)
    assert "must replace it" in refusal("XA_INDICATION", 1_000, 800, excess=200)


def test_a_trend_over_more_points_than_exist_is_refused():
    assert "the 5 values given" in refusal("XA_TREND_EXP", [100, 104, 107, 113, 116], points=8)
