"""Making workbooks from templates, as a user does, and reading their status and their pages."""

import io
import shutil
import subprocess

import openpyxl

from tests.support import lacking
from xl_actuary import templates
from xl_actuary.core import notes
from xl_actuary.hosts.headless import calculate, with_inputs


class Made:
    """A workbook of some inputs: its bytes, its results, and what was said on the way."""

    def __init__(self, name, inputs, earlier=None):
        with notes.collect() as said:
            self.book = templates.build(name, inputs, earlier=earlier)
            self.data = self.book.to_bytes()
        self.notes = " ".join(map(str, said))
        self.calculation = self.book.calculation
        self.value, self.rows = self.calculation.value, self.calculation.rows

    def column(self, name):
        """The cells in use of a named column."""
        return [row[0] for row in self.rows(name) if row[0] not in (None, "")]

    def pasted(self, **inputs):
        """Its calculation after other values are typed or pasted into it."""
        return calculate(with_inputs(self.data, inputs))


def attempt(name, earlier=None, **inputs):
    """A workbook of these inputs alone, whatever its status."""
    return Made(name, inputs, earlier)


def made(name, earlier=None, **inputs):
    """The same, which must show no error and pass its own checks."""
    workbook = attempt(name, earlier, **inputs)
    calculation = workbook.calculation
    assert [str(problem) for problem in (calculation.errors + calculation.warnings)[:5]] == []
    assert failures(calculation) == [] and calculation.value("Status") == "All checks pass"
    return workbook


def sample_of(name, **changes):
    """The sample's inputs, with some changed."""
    return dict(templates.template(name).sample()) | changes


def failures(calculation):
    return _said(calculation, "Fails")


def doubts(calculation):
    return _said(calculation, "Warning")


def _said(calculation, outcome):
    return [row[4] for row in calculation.rows("Checks!A8:E2000") if row[1] == outcome]


def formulas_in(data):
    for sheet in openpyxl.load_workbook(io.BytesIO(data)):
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            yield f"{sheet.title}!{cell.coordinate}", getattr(cell.value, "text", cell.value)


def pages_of(pdf):
    """The text of each printed page."""
    if shutil.which("pdftotext") is None:
        lacking("needs Poppler's pdftotext to read the printed pages")
    text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True).stdout
    return text.decode().split("\f")[:-1]
