"""The unseen filings and their scoring. The review itself is kept away from them, so that they stay unseen."""

import io

import openpyxl
import pytest

from tools.unseen_filings import FILINGS
from tools.unseen_filings.scoring import Alarm, described, score
from tools.unseen_filings.workbook import HUNDREDTHS, Fault, Filing, Tab, build


def small_sheet():
    tab = Tab("Sums")
    tab.down("A1", [1, 3])
    tab.fill("B1:B2", "=A1/8", HUNDREDTHS)
    tab.fill("B3", "=SUM(B1:B2)", HUNDREDTHS)
    return [tab]


TYPED = Fault("slip", "typed over", "Sums", "B2", 9, "B3")
SHORT = Fault("slip", "short sum", "Sums", "B3", "=SUM(B1:B1)", "")
DOUBLED = Fault("method", "doubled", "Sums", "B1:B2", "=A1/4", "")
SMALL = Filing("Small", small_sheet, "Sums!B3", (TYPED, SHORT, DOUBLED))


def column_b(file, **options):
    return [cell.value for cell in openpyxl.load_workbook(io.BytesIO(file), **options)["Sums"]["B"]]


def test_one_form_stores_its_results_and_the_other_holds_them_as_displayed():
    files = build(SMALL).files
    assert column_b(files["formulas"]) == ["=A1/8", "=A2/8", "=SUM(B1:B2)"]
    assert column_b(files["formulas"], data_only=True) == [0.125, 0.375, 0.5]
    assert column_b(files["values only"]) == [0.13, 0.38, 0.5]


def test_only_a_new_alarm_on_a_faults_own_cells_finds_it():
    def reviewer(file):
        total = column_b(file, data_only=True)[-1]
        yield Alarm("Sums", "B1", 1, "warning", f"Always raised, here with {total}.")
        if total > 0.5:
            yield Alarm("Sums", "B3", 2, "error", "Too large.")
        if total < 0.5:
            yield Alarm("Elsewhere", "B3", 2, "error", "Too small.")

    scores = score(SMALL, reviewer)
    assert list(scores) == ["formulas", "values only"]
    for tally in scores.values():
        assert described("Small", tally).splitlines() == [
            "Small: found 1 of 3; alarms on the clean version: 1",
            "  missed slip at Sums!B3: short sum",
            "  missed method at Sums!B1:B2: doubled",
            "  clean, warning at Sums!B1: Always raised, here with 0.5.",
        ]


@pytest.mark.slow
@pytest.mark.parametrize("filing", FILINGS, ids=lambda filing: filing.name)
def test_each_of_twelve_faults_moves_the_result(filing):
    clean = build(filing).calculation.value(filing.result)
    assert len(filing.faults) == 12
    for fault in filing.faults:
        assert build(filing, fault).calculation.value(filing.result) != pytest.approx(clean, rel=0.005), fault.name
