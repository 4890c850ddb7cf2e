"""Reviewing a large workbook, against only loading it in openpyxl; and how the time grows with size."""

import io
from collections.abc import Iterator

import openpyxl
import xlsxwriter

from benchmarks import Measure, cost, seconds, tenfold
from xl_actuary.review import review

_HEADERS = ["Policy", "Premium", "Loss", "On-level", "Trended", "Developed", "Loaded", "Ratio"]


def listing(formulas: int) -> bytes:
    """Five formulas a row, each written out in full, with stored values and one typed number to be found."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        inputs, sheet = book.add_worksheet("Inputs"), book.add_worksheet("Policies")
        inputs.write_column(0, 0, ["On-level factor", "Trend factor", "Development factor", "ULAE factor"])
        inputs.write_column(0, 1, [1.1, 1.05, 1.2, 1.14])
        sheet.write_row(0, 0, _HEADERS)
        for row in range(2, formulas // 5 + 2):
            premium, loss = 900.0 + row % 613, 300.0 + row % 811
            sheet.write_row(row - 1, 0, [f"P{row}", premium, loss])
            cells = [
                (f"=B{row}*Inputs!$B$1", premium * 1.1),
                (f"=D{row}*Inputs!$B$2", premium * 1.1 * 1.05),
                (f"=C{row}*Inputs!$B$3", loss * 1.2),
                (f"=F{row}*Inputs!$B$4", loss * 1.2 * 1.14),
                (f"=IF(E{row}>0,G{row}/E{row},0)", loss * 1.2 * 1.14 / (premium * 1.1 * 1.05)),
            ]
            for column, (formula, value) in enumerate(cells, start=3):
                sheet.write_formula(row - 1, column, formula, None, value)
        sheet.write_number("H100", 0.25)
    return buffer.getvalue()


def run() -> Iterator[Measure]:
    small, large = listing(20_000), listing(200_000)
    assert [finding.cell for finding in review(small).findings] == ["H100"]
    ours, peer = seconds(lambda: review(large), 2), seconds(lambda: openpyxl.load_workbook(io.BytesIO(large)), 2)
    yield cost("Reviewing 200,000 formulas, against loading them in openpyxl", ours, peer, 5)
    yield tenfold("Reviewing 200,000 formulas, against 20,000", lambda: review(large), lambda: review(small), 2)
