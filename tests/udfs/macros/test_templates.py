import pytest

from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.hosts.ribbon.macros import run_macro
from xl_actuary.templates.kit import sample

pytestmark = pytest.mark.slow

TAYLOR_ASHE = sample("taylor_ashe")


def test_a_workbook_is_made_of_the_selection_and_carried_to_the_next_valuation(tmp_path):
    first, second = tmp_path / "q4.xlsx", tmp_path / "next.xlsx"
    a_year_ago = [row[: 11 - number] for number, row in enumerate(TAYLOR_ASHE[:-1])]
    desktop = MemoryDesktop([a_year_ago[0][:-1], *a_year_ago[1:]], answers=[first])
    assert "All checks pass" in run_macro(desktop, "new_from_data:loss_development") and desktop.opened == [first]

    first.write_bytes(with_inputs(first.read_bytes(), {"Caption": "Motor", "Simulations": 100}))
    desktop.open(first)
    spare = desktop.book.create_sheet("Data")
    for row in TAYLOR_ASHE:
        spare.append(row)
    desktop.answers = ["A1:K11", second]
    message = run_macro(desktop, "carry_forward")
    assert "Chain ladder reserve: 18,680,856" in message and "stay in the old file: Data" in message
    assert calculate(second.read_bytes()).value("Caption") == "Motor"


def test_data_that_do_not_fit_are_refused_before_a_file_is_asked_for():
    desktop = MemoryDesktop([["Year", 12, 24], [2023, "lots", 5], [2024, 4, None]])
    assert "lots" in run_macro(desktop, "new_from_data:loss_development") and desktop.opened == []
    assert "not made from an xl_actuary template" in run_macro(desktop, "carry_forward")


def test_a_blank_workbook_says_what_it_needs(tmp_path):
    desktop = MemoryDesktop(answers=[tmp_path / "blank.xlsx"])
    assert run_macro(desktop, "new_blank:loss_development") == ""
    assert "needs Triangle" in calculate((tmp_path / "blank.xlsx").read_bytes()).value("Factors!A3")
