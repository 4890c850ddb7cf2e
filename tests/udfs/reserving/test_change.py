"""From one review to the next. The figures on Quarg and Mack's triangles were worked out apart from this code."""

import numpy as np
import pytest

from tests.support import notes, refusal, rows, table
from tests.support.triangles import amounts, at_mid_year, labelled, published

STEPS = ["data", "pattern", "expected", "other_methods", "selection", "new_exposure"]


def headed(**columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def review(paid, incurred, select=None, tail=None, more=None, **options):
    """A review's two tables. By default it takes half of each chain ladder, the paid tail meeting incurred."""
    tail = tail or table("XA_CHAINLADDER", incurred)["latest"][0] / table("XA_CHAINLADDER", paid)["latest"][0]
    on_paid, on_incurred = (
        table("XA_CHAINLADDER", paid, tail=tail, **options),
        table("XA_CHAINLADDER", incurred, **options),
    )
    ultimate = (on_paid["ultimate"] + on_incurred["ultimate"])[:-1] / 2
    latest = table("XA_TRIANGLE_CONVERT", paid, output="latest", valuation=options.get("valuation"))
    by_origin = headed(
        origin=latest["origin"][:-1],
        age=latest["age"][:-1],
        paid=on_paid["latest"][:-1],
        incurred=on_incurred["latest"][:-1],
        ultimate=ultimate if select is None else select,
        **(more or {}),
    )
    patterns = [
        table("XA_CHAINLADDER", x, tail=t, output="pattern", **options) for x, t in [(paid, tail), (incurred, 1)]
    ]
    return by_origin, headed(age=patterns[0]["age"], paid=patterns[0]["cdf"], incurred=patterns[1]["cdf"])


@pytest.fixture
def now():
    return [labelled(amounts(published(f"munich_{name}"))) for name in ("paid", "incurred")]


@pytest.fixture
def then(now):
    return [rows("XA_TRIANGLE_CONVERT", triangle, months_ago=12) for triangle in now]


def test_the_change_in_a_year(then, now):
    reviews = *review(*then), *review(*now)
    change = {name: column[-1] for name, column in table("XA_RESERVE_CHANGE", *reviews).items()}
    expected = {
        "prior_ultimate": 24_802.51,
        "data": 540.18,
        "pattern": -98.63,
        "selection": 0,
        "new_exposure": 7_340.42,
    }
    assert {name: change[name] for name in expected} == pytest.approx(expected, abs=0.005)
    paid = table("XA_RESERVE_CHANGE", *reviews, output="paid")
    assert [paid[name][-1] for name in ("actual", "expected", "indirect")] == pytest.approx(
        [3_735, 2_768.29, 2_938.66], abs=0.005
    )
    unpaid = table("XA_RESERVE_CHANGE", *reviews, output="unpaid")
    assert unpaid["unpaid"][-1] == pytest.approx(7_059.47, abs=0.005)
    assert unpaid["prior_unpaid"] - unpaid["payments"] + unpaid["change"] + unpaid["new_exposure"] == pytest.approx(
        unpaid["unpaid"]
    )


def test_actual_against_expected_on_the_prior_selections(then, now):
    prior, pattern = review(*then)
    options = {"tail": pattern[-1][1], "ultimates": [row[4] for row in prior[1:]]}
    assert options["tail"] == pytest.approx(1.038059, abs=1e-6)
    result = table("XA_ACTUAL_EXPECTED", now[0], **options)
    assert [result[name][-1] for name in ("actual", "expected", "indirect")] == pytest.approx(
        [3_735, 2_768.29, 2_938.66], abs=0.005
    )

    june = at_mid_year("munich_paid", 600), at_mid_year("munich_incurred", 1900)
    result = table("XA_ACTUAL_EXPECTED", june[0], valuation="2007-06-30", **options)
    by_review = table("XA_RESERVE_CHANGE", prior, pattern, *review(*june, valuation="2007-06-30"), output="paid")
    for name in ("actual", "expected", "indirect"):
        assert result[name] == pytest.approx(by_review[name])
    assert result["actual"][-1] == pytest.approx(3_735 / 2)
    assert "no valuation" in refusal("XA_ACTUAL_EXPECTED", june[0], valuation="2007-06-30", months_ago=12)


def test_each_change_falls_under_its_own_step(now):
    expected, other = np.full(7, 5000.0), np.arange(4000.0, 4700, 100)

    def blended(expected=expected, other=other, tail=1.02, on_other=0.4):
        bf = table("XA_BF", now[0], expected, tail=tail)["ultimate"][:-1]
        more = {"expected": expected, "Munich": other}
        return review(*now, (1 - on_other) * bf + on_other * other, tail, more)

    weights = headed(**{"Paid BF": [0.6] * 7, "Munich": [0.4] * 7})
    for step, altered in {
        "pattern": {"tail": 1.1},
        "expected": {"expected": 1.1 * expected},
        "other_methods": {"other": other + 50},
        "selection": {"on_other": 0.9},
    }.items():
        change = table("XA_RESERVE_CHANGE", *blended(), *blended(**altered), weights=weights)
        moved = change["ultimate"] - change["prior_ultimate"]
        assert abs(moved[-1]) > 100
        for name in STEPS:
            assert change[name] == pytest.approx(moved * (name == step), abs=1e-8), (step, name)
    assert 'needs a column "Munich"' in refusal(
        "XA_RESERVE_CHANGE", *review(*now), *blended(), weights=headed(Munich=[1] * 7)
    )


def test_an_overrule_is_held_until_the_last_step(then, now):
    weights = headed(paid_chainladder=[1, 1, 1, 1, 1, 0])
    change = table("XA_RESERVE_CHANGE", *review(*then), *review(*now), weights=weights)
    assert [change[name][5] for name in STEPS[:4]] == [0] * 4
    assert sum(change[name] for name in ["prior_ultimate", *STEPS]) == pytest.approx(change["ultimate"])
    assert "do not give the prior ultimates" in notes(
        "XA_RESERVE_CHANGE", *review(*then), *review(*now), weights=weights
    )


def test_losses_that_emerge_as_expected_change_only_the_exposure():
    ages, cdfs = [12, 24, 36], {"paid": [3, 1.5, 1.1], "incurred": [1.5, 1.1, 1.02]}

    def at(months):
        true_ages = [12 + months, months]
        latest = {name: 1200 * table("XA_CDF_INTERPOLATE", ages, x, true_ages)["emerged"] for name, x in cdfs.items()}
        return headed(origin=[2023, 2024], age=true_ages, ultimate=[1200, 100 * months], **latest), headed(
            age=ages, **cdfs
        )

    change = table("XA_RESERVE_CHANGE", *at(3), *at(9), earned_only=True)
    assert [change[name][-1] for name in STEPS] == pytest.approx([0, 0, 0, 0, 0, 600], abs=1e-8)
    paid = table("XA_RESERVE_CHANGE", *at(3), *at(9), earned_only=True, output="paid")
    assert paid["expected"] == pytest.approx(paid["actual"]) and paid["indirect"] == pytest.approx(paid["actual"])


def test_reviews_that_do_not_fit_are_refused(then, now):
    prior, current = review(*then), review(*now)
    assert "Give prior first" in refusal("XA_RESERVE_CHANGE", *current, *prior)
    assert "add to 1" in refusal("XA_RESERVE_CHANGE", *prior, *current, weights=headed(paid_chainladder=[0.9] * 6))
    assert "left out" in notes("XA_RESERVE_CHANGE", *prior, [current[0][0], *current[0][2:]], current[1])
