"""Earning and persistency. Expected figures are counted by hand, day by day, or simulated from a known chain."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table

EARN, PERSISTENCY = "XA_EARN", "XA_PERSISTENCY"
STARTS = column(["2023-07-01", "2024-01-01", "2023-11-01", "2024-02-01"])
ENDS = column(["2024-07-01", "2024-07-01", "2024-05-01", "2024-05-01"])
RECORDS = STARTS, ENDS, column([732, 91, 546, -270])


def days(dates):
    return column([str(day) for day in dates])


def test_a_policy_an_endorsement_and_a_cancellation():
    assert rows(EARN, *RECORDS) == [
        ["period", "written", "earned", "unearned"],
        [2023, 1278, 551, 727],
        [2024, -179, 548, 0],
        ["Total", 1099, 1099, 0],
    ]
    assert rows(EARN, *RECORDS, period="quarter", row="2024Q1", column="earned") == [[320.5]]


def test_a_valuation_stops_the_earning_and_leaves_out_later_rows():
    found = table(EARN, *RECORDS, valuation="2024-01-31")
    assert found["earned"] == approx([551, 31 * 5.5, 551 + 31 * 5.5]) and found["written"][1] == 91
    assert found["unearned"][-1] == approx(1369 - 721.5)
    assert "left out: 1" in notes(EARN, *RECORDS, valuation="2024-01-31")
    assert "Every row starts after" in refusal(EARN, *RECORDS, valuation="2020-01-01")


@pytest.mark.parametrize("first_month", [1, 7])
def test_earning_agrees_with_a_count_of_days(first_month):
    chance = np.random.default_rng(first_month)
    starts = np.datetime64("2019-01-01") + chance.integers(0, 1000, 60)
    ends, amounts, groups = starts + chance.integers(1, 900, 60), chance.normal(500, 400, 60), chance.integers(0, 3, 60)
    expected = {}
    for start, end, amount, group in zip(starts, ends, amounts, groups, strict=True):
        for day in (cover := np.arange(start, end).tolist()):
            key = group, day.year - (day.month < first_month)
            expected[key] = expected.get(key, 0) + amount / len(cover)
    given, options = (days(starts), days(ends), column(amounts)), {"groups": column(groups), "first_month": first_month}
    found = {name: cells[:-1] for name, cells in table(EARN, *given, **options).items()}
    assert found["earned"] == approx(
        [expected.get(key, 0) for key in zip(found["group"], found["period"], strict=True)]
    )
    movement = (found["written"] - found["earned"]).reshape(3, -1)
    assert found["unearned"] == approx(movement.cumsum(axis=1).ravel(), abs=1e-9)
    assert table(EARN, *given, **options, output="groups")[2020][:3] == approx([expected[x, 2020] for x in range(3)])


def test_ends_that_are_the_last_day_covered():
    year = "2023-01-01", "2023-12-31", 365
    assert "inclusive" in notes(EARN, *year) and notes(EARN, *RECORDS) == ""
    assert table(EARN, *year, inclusive=True, period="month")["earned"][-2] == approx(31)


def test_rows_that_cannot_be_earned():
    assert "Row 2" in refusal(EARN, STARTS, column(["2024-07-01", "2024-01-01"] * 2), 1)
    assert "term ends" in refusal(EARN, "2023-01-01", "9999-12-31", 1)


@pytest.fixture(scope="module")
def fund():
    header, *body = reference_rows("data/lgpif/property_fund_insample.csv")
    return {name: column([name, *cells]) for name, *cells in zip(header, *body, strict=True)}


def test_the_property_funds_persistency(fund):
    terms = fund["PolicyNum"], fund["Year"]
    summary = statistics(PERSISTENCY, *terms, output="summary")
    assert [summary[name] for name in ("at_risk", "renewed", "gaps")] == [4529, 4408, 4]
    assert summary["persistency"] == approx(0.973283, abs=5e-7) and summary["unknown_tenure_at_risk"] == 4529 - 96
    weighted = statistics(PERSISTENCY, *terms, output="summary", weights=fund["Premium"])
    assert weighted["persistency"] == approx(0.984593, abs=5e-7)
    assert table(PERSISTENCY, *terms)["persistency"] == approx([1, 55 / 57, 25 / 28, 1])
    assert table(PERSISTENCY, *terms, output="periods")["period"] == [2006, 2007, 2008, 2009, "Total"]
    assert "lapsed, against" not in notes(PERSISTENCY, *terms)


def test_the_property_funds_transitions(fund):
    classes = column(["Class", *("claim" if count else "none" for (count,) in fund["Freq"][1:])])
    moves = rows(PERSISTENCY, fund["PolicyNum"], fund["Year"], classes=classes, output="moves")
    assert moves[:3] == [["class", "claim", "none", "lapsed"], ["claim", 685, 568, 23], ["none", 666, 2489, 98]]


BOOK = column("AAAABBBCCDE"), column([2020, 2021, 2022, 2023, 2021, 2022, 2023, 2020, 2022, 2021, 2023])


def test_tenure_is_unknown_at_the_start_and_after_a_gap():
    assert [row[:4] for row in rows(PERSISTENCY, *BOOK)[1:]] == [[1, "", "", 1], [2, 2, 1, 0.5], [3, 1, 1, 1]]
    summary = statistics(PERSISTENCY, *BOOK, output="summary")
    assert [summary[name] for name in ("at_risk", "renewed", "new_terms", "gaps")] == [8, 5, 3, 1]
    assert "follow a gap in their policy: 1" in notes(PERSISTENCY, *BOOK)


def test_pooled_tenures_take_in_terms_known_to_be_that_old():
    found = table(PERSISTENCY, *BOOK, max_tenure=2, losses=column(range(11)))
    assert found["at_risk"] == ["", 2, 3] and found["average_loss"] == approx([(4 + 9 + 10) / 3, 5, (2 + 3 + 6) / 3])
    assert table(PERSISTENCY, *BOOK, max_tenure=1)["persistency"] == approx([1, 5 / 8])


@pytest.mark.parametrize("written", [lambda year: year, lambda year: f"{year}-09-15"])
def test_an_inception_gives_the_tenure(written):
    inception = column(map(written, [2019] * 4 + [2021] * 3 + [2020, 2020, 2021, 2023]))
    expected = ["", 3, 2, 2, 1]
    assert table(PERSISTENCY, *BOOK, inception=inception)["at_risk"] == expected
    dated = column(f"{year}-09-15" for (year,) in BOOK[1])
    assert table(PERSISTENCY, BOOK[0], dated, inception=inception)["at_risk"] == expected
    assert "before its inception" in refusal(PERSISTENCY, *BOOK, inception=written(2021))


@pytest.mark.parametrize(
    "spelling",
    [
        lambda year: year - 2019,
        lambda year: f"PY{year}",
        lambda year: f"{year}/{year - 1999}",
        lambda year: f"2020Q{year - 2019}",
        lambda year: 100 * year + 7,
        lambda year: f"7/13/{year}",
        lambda year: 10_000 * year + 701,
        lambda year: dt.datetime(year, 2, 28),
    ],
)
def test_every_spelling_of_the_periods_gives_the_same_rates(spelling):
    periods = column(["Effective", *(spelling(year) for (year,) in BOOK[1])])
    assert rows(PERSISTENCY, [["Policy"], *BOOK[0]], periods) == rows(PERSISTENCY, *BOOK)


def simulated(chain, months):
    """Policies issued on any day of eight years, of which the last four are seen."""
    chance, records = np.random.default_rng(months), []
    for policy in range(12_000):
        month, day, state = chance.integers(0, 96), chance.integers(1, 29), 0
        while state < 2 and month < 96:
            if month >= 48:
                records.append((policy, dt.datetime(2016 + month // 12, month % 12 + 1, day), ["low", "high"][state]))
            month, state = month + months, np.searchsorted(np.cumsum(chain[state]), chance.random())
    return [column(cells) for cells in zip(*records, strict=True)]


@pytest.mark.parametrize("months", [6, 12])
def test_a_known_chain_is_recovered_from_staggered_dates(months):
    chain = [[0.75, 0.15], [0.3, 0.4]]
    policies, starts, classes = simulated(chain, months)
    found = rows(PERSISTENCY, policies, starts, classes=classes, output="transitions")
    assert found[0] == ["class", "low", "high"]
    assert np.array([row[1:] for row in found[1:]]) == approx(np.array(chain), abs=0.04)
    assert table(PERSISTENCY, policies, starts)["persistency"][1] == approx(0.9, abs=0.02)
    assert table(PERSISTENCY, policies, starts, classes=classes, output="classes")["mix"] == approx([1, 0, 1])


@pytest.mark.parametrize("names", [[0, 1, 2], ["M", 0, 1], ["x", "y", "z"], [2.5, 1, 10], ["only"] * 3, [7] * 3])
def test_transitions_pass_to_the_class_premiums(names):
    classes = column([names[row % 3] for row in range(11)])
    transitions = rows(PERSISTENCY, *BOOK, classes=classes, output="transitions")
    priced = table("XA_ASSET_SHARE_CLASSES", transitions, 50, 0.05)
    assert list(priced["class"]) == transitions[0][1:] and priced["premium"] == approx(50 / 1.05)


def test_terms_of_two_lengths_and_a_renewal_a_few_days_late():
    starts = ["2021-01-01", "2021-07-05", "2022-01-05", "2021-01-01", "2022-01-01", "2021-03-01"]
    given = column("AAABBC"), column(starts)
    summary = statistics(PERSISTENCY, *given, term_months=column([6, 6, 6, 12, 12, 12]), output="summary")
    assert [summary["at_risk"], summary["renewed"]] == [3, 3]
    assert "less than a term apart" in refusal(PERSISTENCY, *given, term_months=12)


def test_records_that_would_give_a_wrong_rate_are_refused():
    assert "Rows 1 and 3 of the data, for policy A" in refusal(PERSISTENCY, column("AAA"), column([2020, 2021, 2020]))
    assert "stay the same at renewal" in refusal(PERSISTENCY, column(["A-1", "A-2"]), column([2020, 2021]))
    assert "after 2021" in refusal(PERSISTENCY, column("AAA"), column([2020, 2021, 2023]))
    assert "written alike" in refusal(PERSISTENCY, column("AA"), column([2020, "autumn"]))


def test_an_incomplete_last_year_is_noticed_and_can_be_set_aside():
    policies = column([*range(200), *range(190), *range(90)])
    years = column([2021] * 200 + [2022] * 190 + [2023] * 90)
    assert "latest period is incomplete" in notes(PERSISTENCY, policies, years)
    assert statistics(PERSISTENCY, policies, years, valuation="2023-06-30", output="summary")["persistency"] == 0.95


def test_a_listing_of_survivors_is_noticed():
    assert "No term lapsed" in notes(PERSISTENCY, column("AABB"), column([2020, 2021, 2020, 2021]))


def test_a_class_that_has_had_no_renewal_stays_at_the_overall_rate():
    given = {"classes": column("xxxyxxxxxxy"), "output": "transitions"}
    assert rows(PERSISTENCY, *BOOK, **given)[1:] == [["x", 4 / 8, 1 / 8], ["y", 0, 5 / 8]]
    assert "came up for renewal: y" in notes(PERSISTENCY, *BOOK, classes=given["classes"])
