"""Cleaning bill lines and indexing them (Schmid and Lord, 2013)."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from tests.support import notes, reference, refusal, statistics, table

DAY = dt.date(2020, 6, 1)


def lines(*extra, usual=((1, 100.0),) * 20):
    units, paid = zip(*usual, *extra, strict=True)
    return [DAY] * len(units), "A", list(units), list(paid)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ((1, 120), (1, 120, "kept")),
        ((2, 900), (2, 200, "price_reset")),
        ((10, 100), (1, 100, "units_reset")),
        ((None, 95), (1, 95, "units_reset")),
        ((30, 500), (1, 100, "both_reset")),
        ((1, 5), (0, 0, "too_low")),
        ((1, 0), (0, 0, "not_paid")),
        ((-1, -33), (0, 0, "unmatched_credit")),
        ((-1, -100), (0, 0, "reversed")),
    ],
)
def test_each_action(line, expected):
    result = table("XA_BILL_CLEAN", *lines(line))
    assert (result["units"][-1], result["paid"][-1], result["action"][-1]) == expected


def test_minutes_and_the_median_units():
    result = table(
        "XA_BILL_CLEAN", *lines((45, 300), (20, 200), (23, 200), (23, 100), usual=[(2, 200)] * 20), timed=True
    )
    assert list(result["units"][-4:]) == [3, 2, 2, 1]
    assert result["action"][-4:] == ["minutes_to_units"] * 2 + ["units_reset"] * 2


def test_the_fences_of_a_service_and_of_its_category():
    common, dear = np.linspace(80, 120, 21), np.full(12, 1000.0)
    low, high = np.percentile(np.log(common), [25, 75])
    result = table("XA_BILL_CLEAN", [DAY] * 21, "A", 1, common, billed=np.where(common < 100, 1000, 150))
    assert_allclose(np.log(result["lowest_price"][[0, -1]]), [low - 0.6, low - 0.7])
    assert_allclose(np.log(result["highest_price"]), high + 0.6)
    bills = [DAY] * 222, ["A"] * 210 + ["B"] * 12, 1, np.append(np.tile(common, 10), dear)
    assert table("XA_BILL_CLEAN", *bills)["action"][-1] == "no_usual_price"
    assert set(table("XA_BILL_CLEAN", *bills, category=bills[1])["action"]) == {"kept"}


def test_years_and_states_are_cleaned_apart():
    paid = [100] * 12 + [300] * 12 + [900] * 3
    days = [DAY] * 12 + [dt.date(2021, 1, 1)] * 15
    result = table("XA_BILL_CLEAN", days, "A", 1, paid, state=["TN"] * 24 + ["IL"] * 3)
    assert result["action"] == ["kept"] * 24 + ["rare_service"] * 3


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_planted_errors_are_caught_and_the_totals_reconcile(seed):
    random = np.random.default_rng(seed)
    service, true_units = random.integers(0, 20, 5000), random.choice([1.0, 2.0], 5000, p=[0.8, 0.2])
    true_paid = true_units * (50 + 10 * service) * random.lognormal(0, 0.1, 5000)
    units, paid = true_units.copy(), true_paid.copy()
    units[:100] *= 15
    paid[100:200] *= 10
    bills = [DAY] * 5000, service, units, paid
    result = table("XA_BILL_CLEAN", *bills)
    assert list(np.flatnonzero(np.array(result["action"]) != "kept")) == list(range(200))
    assert result["paid"].sum() / result["units"].sum() == approx(true_paid.sum() / true_units.sum(), rel=0.005)
    totals = table("XA_BILL_CLEAN", *bills, output="reconciliation")
    assert [totals[name][-1] for name in ("rows", "paid", "cleaned")] == approx(
        [5000, paid.sum(), result["paid"].sum()]
    )
    assert_allclose(table("XA_BILL_CLEAN", *(x[::-1] for x in bills))["paid"][::-1], result["paid"])


def test_reversals_repeats_and_services_before_the_injury_are_named_by_row():
    bills = [DAY] * 6, "A", 1, [-100, 100, 100, 100, -100, 100]
    options = {"claim": [7, "7", 8, " 8", 9, 10], "injury_date": [DAY] * 5 + [dt.date(2020, 7, 1)], "min_rows": 1}
    actions = table("XA_BILL_CLEAN", *bills, **options)["action"]
    assert actions == ["reversed", "reversed", "kept", "kept", "unmatched_credit", "before_injury"]
    said = notes("XA_BILL_CLEAN", *bills, **options)
    assert all(
        x in said
        for x in ("cancel: bills, rows 1, 2.", "row: bills, row 4.", "earlier: bills, row 5.", "injury: bills, row 6.")
    )


def test_the_worked_example():
    bills, expected = (
        pd.read_csv(reference(f"published/fee-schedules/example_{x}.csv")) for x in ("transactions", "indexes")
    )
    arguments = bills.month, bills.service, bills.units, bills.paid, "claim", bills.claim, "max_fee", bills.mar
    result, links = table("XA_PRICE_INDEX", *arguments), table("XA_PRICE_INDEX", *arguments, output="links")
    for name in ("price", "quantity", "active", "departure", "utilization", "severity"):
        assert_allclose(result[name], expected[name], atol=1e-6)
    for name in ("laspeyres", "paasche"):
        assert_allclose(links[name], expected[f"{name}_link"], atol=1e-6)
        assert_allclose(table("XA_PRICE_INDEX", *arguments, formula=name)["price"], links[name].cumprod())
    assert_allclose(result["price"] * result["quantity"], np.cumprod([1, 662 / 472, 1464 / 1162]), rtol=1e-12)
    assert_allclose(result["coverage"], [472 / 772, 1, 1464 / 1794])
    assert_allclose(result["schedule_price"], 1)
    totals = table("XA_PRICE_INDEX", *arguments, output="reconciliation")
    assert totals["status"][1] == "not_in_previous_period" and list(totals["paid"][1:]) == [830, bills.paid.sum()]


def test_known_price_and_use_are_recovered_whatever_the_mix_and_row_order():
    random = np.random.default_rng(1)
    month, claim, service = (x.ravel() for x in np.indices((6, 30, 4)))
    units = random.integers(1, 5, (30, 4))[claim, service] * 1.02**month
    fee = np.where(month >= 2, 90.0 * (1 + service) * 1.03**month, np.nan)
    bills = pd.DataFrame({"month": month, "service": service, "units": units, "claim": claim, "fee": fee})
    bills = bills.assign(paid=units * 80 * (1 + service) * 1.01**month).sample(frac=1, random_state=1)
    arguments = bills.month, bills.service, bills.units, bills.paid, "claim", bills.claim, "max_fee", bills.fee
    for more in ({}, {"category": bills.service % 2, "only": 1}):
        result = table("XA_PRICE_INDEX", *arguments, **more)
        assert_allclose([result["price"], result["utilization"]], np.power.outer([1.01, 1.02], np.arange(6)))
        assert result["schedule_price"][:2] == ["", ""] and result["schedule_price"][2:] == approx(1.03 ** np.arange(4))


@pytest.mark.parametrize("months", [["2020-01", "2020-02"], [202001, 202002], ["2020-01-31", dt.date(2020, 2, 9)]])
def test_months_may_be_written_in_several_ways(months):
    result = table("XA_PRICE_INDEX", months, "A", 1, [100, 110])
    assert list(result["period"]) == [43831, 43862] and result["price"][1] == approx(1.1) and result["active"][0] == ""


def test_a_reversal_in_a_later_month_cancels_its_line():
    result = table("XA_PRICE_INDEX", [1, 1, 2, 2], "A", [1, 1, 1, -1], [100, 900, 110, -900], claim=[1, 2, 1, "2"])
    assert list(result["price"]) == approx([1, 1.1]) and list(result["active"]) == [1, 1]


def test_a_broken_chain_is_refused():
    assert "no usable bills in 2020-02" in refusal("XA_PRICE_INDEX", ["2020-01", "2020-03"], "A", 1, [100, 110])
    assert "no service in common" in refusal("XA_PRICE_INDEX", [1, 2], ["A", "B"], 1, [100, 110])
    assert "max_fee must be above 0" in refusal("XA_PRICE_INDEX", [1, 2], "A", 1, [100, 110], max_fee=0)


@pytest.mark.parametrize("state", ["TN", "IL"])
def test_table_1_departures(state):
    paper = pd.read_csv(reference("published/fee-schedules/table1_departure.csv")).set_index("state").loc[state]
    months = np.arange("2000-01", "2011-01", dtype="M8[M]")
    after = months >= np.datetime64(paper.effective_month)
    paid = 100 + np.where(after, paper.ex_post_pct, paper.ex_ante_pct)
    options = {"max_fee": np.where(after, 100, np.nan), "first_post": paper.effective_month, "output": "departure"}
    result = statistics("XA_PRICE_INDEX", months, "A", 1, paid, **options)
    assert 100 * result["difference"] == approx(paper.difference_pts)
    assert (result["periods_before"], result["periods_after"]) == (paper.months_before, paper.months_after)
