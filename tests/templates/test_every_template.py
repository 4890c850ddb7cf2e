"""The standard that every template meets."""

import io
import re
import shutil
import subprocess

import openpyxl
import pytest

from tests.support import lacking
from tests.support.workbooks import assert_engines_agree, built, calculated, failing_checks
from xl_actuary import templates
from xl_actuary.spreadsheet.package import Package

pytestmark = pytest.mark.parametrize("name", [name for name in templates.names() if name != "self_test"])

# Last digits of stored results vary with the processor, so they are compared as numbers.
_STORED = re.compile(rb"<(?:c:)?v>(-?[0-9.]+(?:[eE][+-]?[0-9]+)?)</(?:c:)?v>")


def test_the_shipped_file_is_up_to_date(name):
    shipped, fresh = Package(built(name)).parts, Package(templates.build(name).to_bytes()).parts
    advice = f"run: python -m tools.regenerate {name}"
    assert list(shipped) == list(fresh), advice
    for part in fresh:
        same_layout = _STORED.sub(b"", shipped[part]) == _STORED.sub(b"", fresh[part])
        assert same_layout, f"{part} differs; {advice}"
        old, new = ([float(x) for x in _STORED.findall(parts[part])] for parts in (shipped, fresh))
        assert old == pytest.approx(new, rel=1e-6, abs=1e-6), advice


def test_it_calculates_cleanly_and_stores_its_results(name):
    calculation = calculated(name)
    assert [str(problem) for problem in (calculation.errors + calculation.warnings)[:5]] == []
    assert failing_checks(calculation) == []
    stored = openpyxl.load_workbook(io.BytesIO(built(name)), data_only=True)
    headlines = templates.build(name).headlines
    assert headlines
    for headline in headlines:
        cell = calculation.package.area(headline.name)
        assert stored[cell.sheet][cell.a1].value == pytest.approx(calculation.value(cell))


def test_it_has_the_standard_sheets_and_a_chart(name):
    package = Package(built(name))
    assert list(package.sheet_parts)[:2] == ["About", "Inputs"] and "Checks" in package.sheet_parts
    assert any(part.startswith("xl/charts/") for part in package.parts)
    for part in package.sheet_parts.values():
        assert b'fitToPage="1"' in package.parts[part]
        # Newer functions need a prefix in the file, and most are missing from some host.
        assert not re.search(
            rb"XLOOKUP|(?<!_xlfn\.)\b(IFS|MAXIFS|MINIFS|TEXTJOIN|IFNA|LET|FILTER)\(", package.parts[part]
        )


def test_calc_agrees_and_prints_nothing_clipped(name, calc):
    in_calc = calc.calculate(built(name), pdf=True)
    assert_engines_agree(calculated(name), in_calc)
    if shutil.which("pdftotext") is None:
        lacking("needs Poppler's pdftotext to read the printed pages")
    printed = subprocess.run(["pdftotext", "-", "-"], input=in_calc.pdf, capture_output=True, check=True).stdout
    assert b"All checks pass" in printed and b"###" not in printed
