import pytest
from pytest import approx

from tests.support.desktop import MemoryDesktop
from xl_actuary import CellError
from xl_actuary.hosts.ribbon.macros import run_macro

MODEL = [["Loss", 60], ["Profit", 0.25], ["Premium", '=XA_TRADITIONAL_PREMIUM(B1,"profit",B2)'], ["Extra", None]]


def run(*answers):
    desktop = MemoryDesktop(MODEL, answers=answers)
    message = run_macro(desktop, "sensitivity_table")
    assert [[cell.value for cell in row] for row in desktop.book["Data"]] == MODEL
    return desktop, message


def test_each_input_is_varied_alone():
    desktop, message = run("A1:B2", "B3", "-20%; 100%")
    header, base, *runs = desktop.shown("Sensitivity")[2:]
    assert message == "" and header[4] == "Premium (B3)" and base[4] == 80
    assert [row[:2] for row in runs[::2]] == [["Loss", "Data!B1"], ["Profit", "Data!B2"]]
    assert [row[4] for row in runs] == approx([64, 160, 75, 120])


def test_values_may_be_given_and_an_error_is_recorded():
    desktop, _ = run("B2", "B3", "Values 40%, 100%")
    works, fails = (row[4] for row in desktop.shown("Sensitivity")[4:])
    assert works == approx(100) and (fails == "#VALUE!" or isinstance(fails, CellError))
    assert run("B4", "B4", "values 7")[0].shown("Sensitivity")[4][4] == 7


@pytest.mark.parametrize("fault", [RuntimeError, KeyboardInterrupt])
def test_the_inputs_are_restored_when_a_run_fails(fault):
    class Failing(MemoryDesktop):
        def calculate(self):
            if self.book["Data"]["B2"].value != 0.25:
                raise fault

    desktop = Failing(MODEL, answers=["B1:B2", "B3", ...])
    try:
        assert "could not finish" in run_macro(desktop, "sensitivity_table")
    except KeyboardInterrupt:
        assert fault is KeyboardInterrupt
    assert [desktop.book["Data"][cell].value for cell in ("B1", "B2")] == [60, 0.25]
    assert desktop.sheet_names() == ["Data"]


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ([None], ""),
        (["B1", "B3", None], ""),
        (["B1:B3"], "calculated by a formula"),
        (["B1", "B3", "lots"], "not a number"),
        (["B1", "B3", "-10; 10"], "with its % sign"),
        (["A1", "B3", ...], "no typed number"),
        (["B1", "A1:Z99"], "at most 50"),
    ],
)
def test_cancelling_or_a_bad_answer_changes_nothing(answers, said):
    desktop, message = run(*answers)
    assert said in message and bool(said) == bool(message) and desktop.sheet_names() == ["Data"]
