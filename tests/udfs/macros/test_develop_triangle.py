import datetime as dt

import pytest

from tests.support.desktop import MemoryDesktop
from xl_actuary import CellError
from xl_actuary.hosts.ribbon.macros import run_macro
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.templates.kit import sample


def totals(desktop):
    return [row for row in desktop.shown("Development") if row[0] == "Total"]


def test_a_triangle_is_developed_with_live_formulas():
    desktop = MemoryDesktop(sample("taylor_ashe"))
    assert run_macro(desktop, "develop_triangle") == ""
    chain_ladder, mack = totals(desktop)
    assert (chain_ladder[4], mack[5]) == pytest.approx((18_680_856, 2_447_095), abs=1)
    assert not any(isinstance(cell, CellError) for row in desktop.shown("Development") for cell in row)

    selected = [row[0] for row in desktop.shown("Development")].index("selected") + 1
    desktop.set_values(Area("Development", selected, 2), [[1.1, 2.0]])
    desktop.set_values(Area.parse("Data!B11"), [[500_000]])
    newest = 1.1 * 2.0 * 500_000 * 4_969_825 / 344_014 / 3.49060655
    assert totals(desktop)[0][3] == pytest.approx(1.1 * (53_038_946 - 4_969_825) + newest, rel=1e-7)


def test_a_listing_of_transactions_becomes_a_triangle():
    payments = [(2020, 2020, 100), (2020, 2021, 50), (2021, 2021, 80)]
    listing = [
        [index, dt.date(paid, 12, 1), dt.date(year, 3, 1), amount]
        for index, (year, paid, amount) in enumerate(payments)
    ]
    desktop = MemoryDesktop([["Claim", "Payment date", "Accident date", "Paid"], *listing], answers=[...] * 4)
    assert run_macro(desktop, "develop_triangle") == ""
    assert totals(desktop)[0][4] == pytest.approx(40)


def test_a_long_table_becomes_a_triangle():
    desktop = MemoryDesktop(
        [["AccidentYear", "Lag", "Paid"], [2020, 1, 100], [2020, 2, 150], [2021, 1, 80]], answers=[...] * 4
    )
    assert run_macro(desktop, "develop_triangle") == ""
    assert totals(desktop)[0][4] == pytest.approx(40)


def test_bad_data_or_a_cancelled_question_adds_no_sheet():
    listing = [["Year", "Age", "Paid"], [2020, 12, 100]]
    for cells, answers, message in [
        ([[100, "oops"], [100, None]], [], "oops"),
        (listing, [None], ""),
        (listing, ["Yeer"], '"Year"'),
    ]:
        desktop = MemoryDesktop(cells, answers=answers)
        assert message in run_macro(desktop, "develop_triangle") and desktop.sheet_names() == ["Data"]
