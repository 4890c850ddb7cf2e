"""Each stage of the reader on its own."""

import numpy as np
import pytest

from xl_actuary import InputError
from xl_actuary.cells import DataTable, Grid, LabelledGrid, words
from xl_actuary.cells.readers import read_table
from xl_actuary.cells.reading.axes import axis_in
from xl_actuary.cells.reading.columns import aligned
from xl_actuary.cells.reading.foot import end_of_data, labelled_foot
from xl_actuary.cells.reading.frames import frame_of
from xl_actuary.cells.reading.heading import heading_above, heading_of, heads_columns, name_above, title_in
from xl_actuary.cells.reading.totals import refuse_hidden_totals, total_rows
from xl_actuary.development.ages import age_of
from xl_actuary.development.valuation import Diagonals, lag_unit, with_missing_increments, without_future

N = None
HEADER = ["Area", "Use", "Paid"]
DATA = [["A", "x", 101], ["A", "y", 257], ["B", "x", 73], ["B", "y", 22]]


def grid(rows):
    return Grid.of("range", rows)


@pytest.mark.parametrize(
    ("text", "is_header"),
    [("Paid", True), ("2021 losses", True), ("12 months", True), ("0.9O", False), ("n/a", False), ("5k", False)],
)
def test_a_header_is_no_mistyped_or_missing_value(text, is_header):
    assert words.could_be_header(text) == is_header


def test_codes():
    assert words.codes_among({"02134", "1E1", "250.10", "250.1", "7.50", "12", "1e6"}) == {
        "02134",
        "1E1",
        "250.10",
        "250.1",
    }


@pytest.mark.parametrize(
    ("above", "below", "header", "first"),
    [
        ([], [], 0, 1),
        ([["Losses, 2024"], ["Run date", 45000], []], [], 3, 4),
        ([["Risk", N, "Gross"]], [["(1)", "(2)", "(3)"], [N, N, "($000)"], []], 1, 5),
        ([], [[-1, -2, -3]], 0, 2),
        ([], [["A", "z", "see note"]], 0, 1),
    ],
)
def test_heading(above, below, header, first):
    found = heading_of(grid([*above, HEADER, *below, *DATA]))
    assert (found.header, found.first, list(found.names)) == (header, first, HEADER)


def test_a_column_answers_to_its_stacked_names():
    rows = [[N, "Paid", N, "Incurred", N], ["Class", "Count", "Amount", "Count", "Amount"], ["A", 1, 20, 3, 40]]
    assert read_table(grid([*rows, ["B", 5, 60, 7, 80]])).numbers("incurred amount").tolist() == [40, 80]
    assert read_table(grid([["Rating", "Earned"], ["class", "premium"], ["A", 5], ["B", 6]])).spelling("earned_premium")


@pytest.mark.parametrize(
    ("below", "end"),
    [
        ([["Source: claims system"]], 4),
        ([[], ["Note 1", "Before reinsurance"]], 4),
        ([["Total", N, 453], ["Largest", N, 257]], 5),
        ([["Average", "-", 113.25]], 4),
        ([["Average", "x", 50]], 5),
        ([["B", "z", N]], 5),
    ],
)
def test_foot(below, end):
    assert end_of_data(grid([*DATA, *below])) == end


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        ([*DATA[:2], ["A", "All classes", 358], *DATA[2:], ["B", "All classes", 95]], [2, 5]),
        ([*DATA[:2], ["A", "NULL", 358], *DATA[2:], ["B", "NULL", 95], ["NULL", "NULL", 453]], [2, 5, 6]),
        ([*DATA, [N, "x", 174], [N, "y", 279]], [4, 5]),
        ([["Statewide", N, 453], *DATA], [0]),
        ([*DATA, ["Statewide", "x", 60]], []),
        ([*DATA[:2], ["A", "Combined", 12], *DATA[2:], ["B", "Combined", 40]], []),
    ],
)
def test_totals_need_a_hint_and_a_sum(rows, totals):
    assert np.flatnonzero(total_rows(grid(rows))).tolist() == totals


@pytest.mark.parametrize(
    "column",
    [[1013, 2571, 3584, 731, 227, 958], [310.25, 1400, 75, 980, 2765.25, 1400], [3584, 1013, 2571, 958, 731, 227]],
)
def test_sums_without_their_labels_are_refused(column):
    with pytest.raises(InputError, match="seems to be a total"):
        refuse_hidden_totals([grid([[value] for value in column])])


def test_levels_that_add_up_are_data():
    refuse_hidden_totals([grid([[(1, 2, 3)[row % 3], (250, 500, 750)[row % 3]] for row in range(120)])])


def test_a_blank_is_a_level_even_alone():
    assert DataTable.of(grid([["Use", "Age"], [N, 30]])).levels("Use").tolist() == ["(blank)"]


def test_a_pivot_tables_outline_is_filled_down():
    outline = [[area if use == "x" else N, use, paid] for area, use, paid in DATA]
    table, _ = aligned([(grid([HEADER, *outline]), "table"), (grid([[1], [2], [4], [8]]), "numbers")])
    assert table.as_labels(0) == ["Area", *"AABB"]


@pytest.mark.parametrize(
    ("rows", "side", "top"),
    [
        ([[1, 2], [3, 4]], (), ()),
        ([["Expense", 2021, 2020], ["a", 1, 2], ["b", 3, 4], ["Total", 4, 6]], ("a", "b"), (2021, 2020)),
        ([["Exhibit 2"], [], ["Year", "a", "b", "Total"], [7, 1, 2, 3], [8, 3, 4, 7]], (7, 8), ("a", "b")),
        ([[N, 1, 2], [1, 1, 2], [2, 3, 4], [], ["Source: survey"]], (1, 2), (1, 2)),
    ],
)
def test_blocks(rows, side, top):
    block = LabelledGrid.read(grid(rows))
    assert (block.side, block.top, block.values.tolist()) == (side, top, [[1, 2], [3, 4]])


def test_missing_values_and_dashes():
    assert np.isnan(grid([[1, "N/A", "-", "."]]).numbers(blanks=True)).sum() == 3
    assert grid([[1, "-"]]).numbers().tolist() == [[1, 0]]
    with pytest.raises(InputError, match='column "Age", row 3, holds "n/a"'):
        DataTable.of(grid([["Age"], [64], ["n/a"], [30]])).columns()


@pytest.mark.parametrize(
    ("label", "number", "unit"),
    [
        ("12 mos", 12, 1),
        ("@24", 24, None),
        ("0-12", 12, None),
        ("Dev 1", 1, None),
        ("2nd report", 2, None),
        ("Yr 3", 3, 12),
    ],
)
def test_ages(label, number, unit):
    assert (age_of(label).number, age_of(label).unit) == (number, unit)


def test_axes_leave_out_what_stands_beside_them():
    assert axis_in(["AY", "Premium 2024", 12.0, 24.0, "12-24", "Ultimate"]).places == (2, 3)
    assert axis_in(["Prior", 2020.0, 2021.0, "Total"]).places == (1, 2)
    assert axis_in(["Fire", 410.0, 873.0, 1002.0]) is None


def test_frame():
    rows = [["Paid"], ["AY", "Premium", 12, 24], ["Prior", N, 5, 6], [2020, 900, 1, 2], [2021, 950, 3], ["Avg", N, 2]]
    frame = frame_of(grid(rows), "auto")
    assert frame.origins == [2020, 2021] and frame.body.as_labels() == [[1, 2], [3, ""]]


YEARS, AGES = [2020.0, 2021.0, 2022.0], np.array([12.0, 24.0, 36.0])


@pytest.mark.parametrize(
    ("values", "incremental", "future"),
    [
        ([[4, 7, 8], [5, 9, 0], [6, 0, 0]], False, 3),
        ([[4, 7, 8], [5, 9, 9], [6, 6, 6]], False, 3),
        ([[4, 3, 0], [5, 4, 0], [6, 0, 0]], True, 3),
        ([[4, 7, 8], [5, 9, 10], [6, 11, 11]], False, 0),
    ],
)
def test_future_cells(values, incremental, future):
    values = np.array(values, dtype=float)
    diagonals = Diagonals.around(YEARS, AGES, values, incremental, 1)
    assert np.isnan(without_future(values, diagonals, incremental=incremental)).sum() == future


def test_missing_increments_are_zero_up_to_the_valuation():
    values = np.array([[4, np.nan, 1], [5, np.nan, np.nan], [np.nan] * 3])
    filled = with_missing_increments(values, Diagonals.of(YEARS, AGES, ~np.isnan(values), 1), np.ones((3, 3), bool))
    assert np.nan_to_num(filled, nan=-1).tolist() == [[4, 0, 1], [5, 0, -1], [0, -1, -1]]


def test_lags_count_what_the_diagonal_shows():
    by_quarter = np.where(np.arange(8) < np.array([[8], [4]]), np.arange(1.0, 9.0), np.nan)
    assert lag_unit(YEARS[:2], np.arange(1.0, 9.0), by_quarter, incremental=False) == 3
    assert lag_unit(["2020Q1", "2020Q2"], np.array([1.0, 2.0]), np.array([[1, 2], [1, np.nan]]), incremental=False) == 3


def test_the_heading_over_data_whose_place_is_known():
    rows = [["", "Exhibit 2", ""], ["", "", ""], [1.0, 2.0, 3.0], ["Policy", "", "Trend to"]]
    rows += [["Year", "Premium", "7/1/2026"], ["", "", ""], [2021.0, 510.0, 1.1]]
    assert heading_above(rows, 6) == (4, ["(1) Policy Year", "(2) Premium", "(3) Trend to"])
    assert title_in(rows[:6]) == "Exhibit 2"


def test_years_and_ages_head_columns_and_amounts_do_not():
    assert heads_columns([2021.0, 2022.0, 2023.0]) and heads_columns([12.0, 24.0])
    assert not heads_columns([410.0, 705.0, 820.0]) and not heads_columns([1.0, 2.0])
    assert name_above(["Premium", "($000)", 510.0, "n/a"]) == "Premium"


def test_a_foot_ends_where_the_next_table_starts():
    rows = [["Total", 9.0, 8.0], ["", "", ""], ["Selected", 1.2, ""], ["Year", 12.0, 24.0], ["Average", 1.0, 2.0]]
    assert list(labelled_foot(rows, 1)) == [(0, "Total"), (2, "Selected")]
