"""The review reads a triangle as formulas do: correct link ratios pass in any layout, and a wrong one is found."""

import datetime as dt
from itertools import pairwise

import pytest

from tests.support.small_workbooks import found

YEARS = [2020, 2021, 2022, 2023, 2024]
AGES = [12, 24, 36, 48, 60]
PAID = [[4100, 7050, 8200, 8500, 8590], [5200, 9300, 10500, 10990], [4550, 8100, 9440], [6100, 10480], [5870]]


def by_age(top=AGES, filler=lambda row: None, paid=PAID):
    rows = [[year, *row, *[filler(row)] * (5 - len(row))] for year, row in zip(YEARS, paid, strict=True)]
    return [["Accident year", *top], *rows]


def by_valuation(top, filler=None):
    rows = [[year, *[filler] * (5 - len(row)), *row] for year, row in zip(YEARS, PAID, strict=True)]
    return [["Accident year", *top], *rows]


LAYOUTS = {
    "plain": by_age(),
    "zeros": by_age(filler=lambda row: 0),
    "markers": by_age(filler=lambda row: "XXX"),
    "carried along": by_age(filler=lambda row: row[-1]),
    "years of age": by_age([f"Year {lag}" for lag in range(1, 6)]),
    "development years": by_age([f"DY{lag}" for lag in range(1, 6)]),
    "lags from 0": by_age([f"Dev {lag}" for lag in range(5)]),
    "reports": by_age([f"{nth} report" for nth in ("1st", "2nd", "3rd", "4th", "5th")]),
    "spans": by_age([f"{age - 12}-{age}" for age in AGES]),
    "oldest age first": [[row[0], *row[:0:-1]] for row in by_age()],
    "newest year first": [by_age()[0], *by_age()[:0:-1]],
    "calendar years": by_valuation(YEARS, "XXX"),
    "valuation dates": by_valuation([dt.date(year, 12, 31) for year in YEARS]),
    "years across": [list(column) for column in zip(*by_age(filler=lambda row: row[-1]), strict=True)],
    "premium beside": [[row[0], 2e4 + at if at else "Premium", *row[1:]] for at, row in enumerate(by_age())],
    "prior years": [by_age()[0], ["Prior", 0, 150, 210, 230, 240], *by_age()[1:]],
}


def exhibit(triangle, paid=PAID, slip=0.0):
    """The triangle with its link ratios typed in from row 13. The slip is in C14."""
    ratios = [[before and round(after / before, 3) for before, after in pairwise(row)] for row in paid[:-1]]
    ratios[1][1] += slip
    above = [["Paid losses"], *triangle, *[[]] * (9 - len(triangle))]
    header = ["Accident year", "12-24", "24-36", "36-48", "48-60"]
    return [*above, ["Link ratios"], header, *([year, *row] for year, row in zip(YEARS, ratios, strict=False))]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_link_ratios_are_checked_against_a_triangle_in_any_layout(layout):
    assert found(exhibit(LAYOUTS[layout])) == []
    assert found(exhibit(LAYOUTS[layout], slip=0.05)) == [("C14", 9)]


def test_an_old_year_may_lack_its_first_age():
    paid = [[None, *PAID[0][1:]], *PAID[1:]]
    assert found(exhibit(by_age(paid=paid), paid)) == []
    assert found(exhibit(by_age(paid=paid), paid, slip=0.05)) == [("C14", 9)]


def test_valuations_that_start_late_are_not_taken_for_ages():
    late = [[row[0], *row[2:]] for row in by_valuation(YEARS)]
    assert found(exhibit(late)) == []
