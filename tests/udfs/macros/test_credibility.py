import pytest
from pytest import approx

from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro

LOSSES = [["Class", 2021, 2022], ["A", 10, 30], ["B", 70, 90]]
LIST = [
    ["Class", "Year", "Payroll", "Losses"],
    *([row[0], 2021 + at, 10, row[at + 1]] for row in LOSSES[1:] for at in (0, 1)),
]
# Ratios 1, 3 and 7, 9: the variance within is 2 and that between is 17, so Z is 17/18.
ESTIMATES = [5 - 3 * 17 / 18, 5 + 3 * 17 / 18]


def estimates(desktop):
    assert run_macro(desktop, "credibility_weight") == ""
    assert all("XA_CREDIBILITY(" in formula for formula in desktop.formulas("Credibility").values())
    return [row[4] for row in desktop.shown("Credibility") if row[0] in ("A", "B")]


def test_a_list_with_the_suggested_columns():
    assert estimates(MemoryDesktop(LIST, select="B2", answers=[...] * 4)) == approx(ESTIMATES)


def test_a_grid_without_weights():
    assert estimates(MemoryDesktop(LOSSES, answers=["no"])) == approx([10 * x for x in ESTIMATES])


@pytest.mark.parametrize("weights", ["A5:C7", "B6:C7"])
def test_a_grid_with_weights(weights):
    rows = [*LOSSES, [None], LOSSES[0], ["A", 10, 10], ["B", 10, 10]]
    assert estimates(MemoryDesktop(rows, select="A1:C3", answers=[..., weights, "amounts"])) == approx(ESTIMATES)


@pytest.mark.parametrize(
    ("rows", "select", "answers", "message"),
    [
        (LIST, None, [..., None], ""),
        (LIST, None, ["Clas"], 'Did you mean "Class"'),
        (LOSSES, "A1:B3", ["no"], "more than one period"),
        ([*LOSSES, ["B", 1, 1], ["A", 1, 1]], "A1:C3", [..., "A4:C5"], "same order"),
    ],
)
def test_nothing_is_written_when_it_cannot_go_on(rows, select, answers, message):
    desktop = MemoryDesktop(rows, select=select, answers=answers)
    said = run_macro(desktop, "credibility_weight")
    assert (message in said if message else said == "") and desktop.sheet_names() == ["Data"]
