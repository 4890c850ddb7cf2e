"""Dressed triangles and listings of invented data, for a machine without the real ones; and single hard cases."""

import datetime as dt
import random

import numpy as np
import pytest

from tests.support import column, notes, refusal, rows, table, value
from tests.support.exhibits import dressed

PAID = [[400, 700, 800], [500, 920], [450]]
LABELLED = [["AY", 12, 24, 36], *([2022 + at, *row] for at, row in enumerate(PAID))]
RESERVE = 920 * (8 / 7 - 1) + 450 * (1.8 * 8 / 7 - 1)


def reserve(triangle, **options):
    return value("XA_CHAINLADDER", triangle, row="Total", column="reserve", **options)


def test_every_form_of_a_triangle():
    values = np.random.default_rng(1).integers(100, 900, (5, 5)).cumsum(axis=1).astype(float)
    values[np.add.outer(range(5), range(5)) > 4] = np.nan
    for seed in range(200):
        grain = 12 if seed % 3 else 3
        exhibit, forms = dressed(values, 12 * 2015, grain, random.Random(seed))
        found = table("XA_TRIANGLE_CONVERT", exhibit.rows(), incremental=exhibit.incremental, output="long")
        expected = [(grain * (lag + 1), x) for (_, lag), x in np.ndenumerate(values) if x == x]
        assert sorted(zip(found["age"], found["amount"], strict=True)) == sorted(expected), forms


@pytest.mark.parametrize(
    "cells",
    [
        [[2022, 400, 700, 800], [2023, None, 500, 920], [2024, None, None, 450]],
        [[400, 700, 800], [500, 920, 0], [450, 0, 0]],
        [[2022, 2023, 2024], [400, 500, 450], [700, 920], [800]],
        [["Line", "AY", 12, 24, 36], *(["Auto", *row] for row in LABELLED[1:])],
        [["AY", 1, 2, 3], [None, 12, 24, 36], *LABELLED[1:]],
    ],
)
def test_triangles_with_few_or_many_labels(cells):
    assert reserve(cells) == pytest.approx(RESERVE)


def test_what_was_assumed_is_noted_and_can_be_overruled():
    zeros = [[*row, 0, 0][:4] for row in LABELLED]
    assert "future cells" in notes("XA_CHAINLADDER", zeros)
    assert rows("XA_TRIANGLE_CONVERT", zeros, find_totals=False)[-1] == [2024, 450, 0, 0]
    assert "left out of the factors" in notes("XA_CHAINLADDER", [LABELLED[0], ["Prior", 0, 50, 60], *LABELLED[1:]])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([*LABELLED, [], *LABELLED], "Select one triangle"),
        ([["AY", "12-24", "24-36"], [2022, 1.75, 1.14], [2023, 1.84]], "link ratios"),
        ([["AY", 12, "2A", 36], *LABELLED[1:]], "not an age|does not look like ages"),
        ([LABELLED[0], [2022, 400, "-", 800], *LABELLED[2:]], "may mean 0 or unknown"),
    ],
)
def test_what_is_in_doubt_is_refused(cells, cause):
    assert any(words in refusal("XA_CHAINLADDER", cells) for words in cause.split("|"))


def test_a_long_table_of_increments_lacks_rows_for_nothing_paid():
    long = [(2021, 12, 400), (2021, 24, 300), (2021, 48, 100), (2023, 12, 500), (2024, 12, 450)]
    assert rows("XA_TRIANGLE_PIVOT", *map(column, zip(*long, strict=True)), incremental=True)[1:] == [
        [2021, 400, 700, 700, 800],
        [2022, 0, 0, 0, ""],
        [2023, 500, 500, "", ""],
        [2024, 450, "", "", ""],
    ]


def test_a_listing_by_month_or_year():
    expected = [["origin", 12, 24], [2023, 60, 60], [2024, 45, ""]]
    assert rows("XA_TRIANGLE", [202304, 202409], [202311, 202412], [60, 45]) == expected
    assert rows("XA_TRIANGLE", [2023, 2024], ["2023Q4", "2024Q4"], [60, 45]) == expected
    assert "cannot be split" in refusal("XA_TRIANGLE", [2023, 2024], ["2023Q4", "2024Q4"], 1, period="quarter")


def test_a_valuation_on_any_day_and_origins_without_a_transaction():
    listing = ["2022-02-10"] * 3, ["2022-11-15", "2022-11-16", "2024-11-16"], [1, 10, 100]
    assert rows("XA_TRIANGLE", *listing, valuation=dt.date(2024, 11, 15)) == [
        ["origin", 10.5, 22.5, 34.5],
        [2022, 1, 11, 11],
        [2023, 0, 0, ""],
        [2024, 0, "", ""],
    ]
    assert len(rows("XA_TRIANGLE", *listing)) == 2 and "run-off" in notes("XA_TRIANGLE", *listing)


def test_years_that_fall_are_labels():
    expenses = [["Expense", 2021, 2020, 2019], ["Commission", 100, 110, 120], ["General", 50, 55, 60]]
    premium = [[1000, 1100, 1200]]
    assert value("XA_EXPENSE_PROVISIONS", expenses, premium, premium, row="Total", column="ratio") == pytest.approx(
        0.15
    )
    rates, mix = ([["Year", "a", "b"], [2020, *x], [2021, *y]] for x, y in [([10, 4], [6, 2]), ([50, 50], [40, 60])])
    assert rows("XA_MIX_EFFECT", [rates[0], *rates[:0:-1]], mix) == rows("XA_MIX_EFFECT", rates, mix)


def test_a_grid_of_classes_with_the_newest_quarter_first():
    grid = [["2024Q1", "2024Q2", "2024Q3", "2024Q4"], [52, 58, 61, 66], [33, 35, 39, 40], [70, 77, 82, 90]]
    classes = column(["class", *"ABC"])
    rising, falling = (table("XA_CREDIBILITY_TREND", classes, x)["estimate"] for x in (grid, [x[::-1] for x in grid]))
    assert falling == pytest.approx(rising)


def test_postal_codes_are_levels():
    codes = column(["zip", "02134", "02134", "10001", "10001", "60601", "60601"])
    assert len(rows("XA_GLM", column([1, 2, 1, 4, 1, 3]), codes, column="term")) == 3
