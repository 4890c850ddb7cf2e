"""The standard that every template meets."""

import io
import re
import subprocess

import openpyxl
import pytest

from tests.support.templates import attempt, doubts, failures, formulas_in, pages_of
from tests.support.workbooks import assert_engines_agree, built, calculated
from xl_actuary import templates
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.spreadsheet.package import Package
from xl_actuary.templates.kit import Judgment, Overrule
from xl_actuary.templates.kit.inputs import Page, inputs_in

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
    assert failures(calculation) == [] and doubts(calculation) == []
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
        assert re.search(rb'fitToPage="1"|<pageSetup [^>]*scale="8', package.parts[part])
        # Newer functions need a prefix in the file, and most are missing from some host.
        assert not re.search(
            rb"XLOOKUP|(?<!_xlfn\.)\b(IFS|MAXIFS|MINIFS|TEXTJOIN|IFNA|LET|FILTER)\(", package.parts[part]
        )


def test_its_formulas_are_short_enough_to_read(name):
    assert [(cell, len(text)) for cell, text in formulas_in(built(name)) if len(text) > 400][:5] == []


def test_calc_agrees_and_prints_the_exhibits_alone(name, calc):
    in_calc = calc.calculate(built(name), pdf=True)
    assert_engines_agree(calculated(name), in_calc)
    pages, exhibits = pages_of(in_calc.pdf), [sheet.canvas.name for sheet in templates.build(name).exhibits]
    footers = [re.search(r"workbook\.xlsx\s+(\S.*?)\s+Page \d", page)[1] for page in pages]
    assert "All checks pass" in pages[0] and set(footers) == {"About", *exhibits}
    assert [footer for footer, page in zip(footers, pages, strict=True) if len(page.split()) < 12] == []
    printed = " ".join(pages)
    assert (
        "###" not in printed and re.findall(r"\b[a-z][a-z0-9]*_[a-z0-9_]+\b", printed.replace("xl_actuary", "")) == []
    )
    command = ["pdftohtml", "-xml", "-stdout", "-i", "-zoom", "10", "-", "-"]
    fonts = subprocess.run(command, input=in_calc.pdf, capture_output=True, check=True).stdout
    zoom = int(re.search(rb'<page [^>]*height="(\d+)"', fonts)[1]) / 792
    assert min(map(int, re.findall(rb'<fontspec id="\d+" size="(\d+)"', fonts))) / zoom >= 7.9


def test_a_blank_one_shows_no_error_no_number_and_nothing_of_the_sample(name):
    blank, template = attempt(name), templates.template(name)
    assert [str(problem) for problem in blank.calculation.errors[:5]] == []
    assert failures(blank.calculation) and all("is given" in said for said in failures(blank.calculation))
    exhibits = {"About", *(sheet.canvas.name for sheet in blank.book.exhibits)}
    numbers = [
        str(cell)
        for cell, rows in blank.calculation.results.items()
        if cell.sheet in exhibits and type(rows[0][0]) is float and (rows[0][0] or cell.sheet != "About")
    ]
    assert numbers[:5] == []
    text = Package(blank.data).parts["xl/sharedStrings.xml"].decode()
    sentences = [value for value in template.sample().values() if isinstance(value, str) and len(value) > 24]
    assert [said for said in [template.about.sample[:40], *sentences] if said in text] == []


def test_clearing_its_optional_inputs_leaves_no_error(name):
    template, package = templates.template(name), Package(built(name))
    judgments = [item for item in (*template.inputs, *template.repeated) if isinstance(item, Judgment | Overrule)]
    pages = [item for item in (*template.declared, *template.repeated) if isinstance(item, Page)]
    optional = [key for key, item in inputs_in(pages).items() if not item.required and item.default is None]
    defined = {item.name for item in package.defined_names()}
    cleared = {key: [] for key in [*optional, *inputs_in(judgments)] if key in defined}
    assert [str(problem) for problem in calculate(with_inputs(built(name), cleared)).errors[:5]] == []


def test_carrying_it_forward_changes_no_result(name):
    again = attempt(name, built(name))
    assert "Not carried" not in again.notes and failures(again.calculation) == []
    for headline in again.book.headlines:
        before = calculated(name).value(headline.name)
        assert again.value(headline.name) == (before if isinstance(before, str) else pytest.approx(before, rel=1e-9))
