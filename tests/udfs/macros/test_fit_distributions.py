import numpy as np
import pytest

from tests.support import column
from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro

PAYMENTS = np.round(-1000 * np.log((np.arange(30) + 0.5) / 30)).tolist()
CLAIMS = [["Claim no", "Paid", "Deductible"], *([row, paid, 500] for row, paid in enumerate(PAYMENTS))]


def labelled(desktop):
    return {row[0]: row[1:] for row in desktop.shown("Distributions")}


def test_one_column_needs_no_questions():
    desktop = MemoryDesktop(column(PAYMENTS))
    assert run_macro(desktop, "fit_distributions") == ""
    assert labelled(desktop)["scale"][0] == pytest.approx(np.mean(PAYMENTS))
    assert desktop.calculation.errors == [] and desktop.statuses[-1] is None


def test_columns_are_found_by_their_headers_and_the_rest_are_named():
    desktop = MemoryDesktop(CLAIMS, answers=["paid", "payment"])
    assert run_macro(desktop, "fit_distributions") == ""
    shown = labelled(desktop)
    assert "Columns not used: Claim no" in shown
    assert shown["scale"][0] == pytest.approx(np.mean(PAYMENTS))
    assert any('"basis","payment"' in formula for formula in desktop.formulas("Distributions").values())
    assert shown["note"] and desktop.calculation.errors == []


@pytest.mark.parametrize(
    ("answers", "message"),
    [([None], ""), (["Paid", None], ""), (["Payd"], 'Did you mean "Paid"'), (["Paid", ...], "under its deductible")],
)
def test_nothing_is_written_after_a_cancel_or_a_refusal(answers, message):
    desktop = MemoryDesktop(CLAIMS, answers=answers)
    said = run_macro(desktop, "fit_distributions")
    assert message in said and bool(said) == bool(message) and desktop.sheet_names() == ["Data"]
