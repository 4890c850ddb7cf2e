import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from tests.support import ROOT, reference
from tests.support.workbooks import assert_engines_agree, built
from tests.support.workbooks import small_workbook as workbook
from xl_actuary import CellError
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import calculate, values_only, with_inputs, with_results
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import Package


def recalculated(data):
    return with_results(data, calculate(data))


def sheet_of(data, data_only=True):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=data_only).worksheets[0]


@pytest.mark.parametrize("prefix", ["", "[1]!", "xl_actuary.xlam!", "'C:\\Zoe''s (new)\\xl_actuary.xlam'!", "_xludf."])
def test_the_spellings_that_excel_saves(prefix):
    data = workbook(E1=f"=SUM({prefix}XA_LDF(A1:C3))")
    result = recalculated(data)
    assert sheet_of(result)["E1"].value == pytest.approx(2.65)
    assert prefix + "XA_LDF" in sheet_of(result, data_only=False)["E1"].value.text


def test_charts_and_styles_are_untouched():
    data = workbook(E1="=XA_CHAINLADDER(A1:C3)")
    before, after = Package(data).parts, Package(recalculated(data)).parts
    kept = [part for part in before if part.startswith(("xl/charts", "xl/drawings", "xl/styles"))]
    assert len(kept) >= 3 and all(before[part] == after[part] for part in kept)


def test_a_spill_that_shrinks_leaves_no_stale_rows():
    data = recalculated(workbook(E1="=XA_CHAINLADDER(A1:C3)", K1="=ROWS(_xlfn.ANCHORARRAY(E1))"))
    assert (sheet_of(data)["I5"].value, sheet_of(data)["K1"].value) == (pytest.approx(86.5), 5)
    smaller = sheet_of(recalculated(with_inputs(data, {"'My data'!A1:C3": [[100, 150], [200]]})))
    assert [smaller[cell].value for cell in ("E4", "I4", "E5", "I5", "K1")] == ["Total", 100, None, None, 4]


def test_a_formula_written_by_openpyxl_spills():
    book = openpyxl.Workbook()
    book.active.append([100, 150, 165, None, "=XA_LDF(A1:C1)"])
    book.save(buffer := io.BytesIO())
    result = recalculated(buffer.getvalue())
    assert sheet_of(result)["F1"].value == pytest.approx(1.1)
    assert b'cm="1"' in Package(result).parts["xl/worksheets/sheet1.xml"] and Package(result).related("sheetMetadata")


def test_gaps_in_the_engine_are_bridged():
    data = workbook(
        names={"TailFactor": "=1.05", "Twice": "=2*TailFactor"},
        E1='=XA_LDF(A1:B3,"latest",,"average","simple")',
        E2="=2*SUM(_xlfn.ANCHORARRAY(E1))",
        E3='=XA_CHAINLADDER(A1:C3,"tail",Twice,"row",1,"column","cdf")',
        E4="=ROWS(XA_HELP( ))>1",
        E5='="XA_LDF(,) TailFactor"',
    )
    assert [row[0] for row in calculate(data).rows("'My data'!E1:E5")] == [1.55, 3.1, 2.1, True, "XA_LDF(,) TailFactor"]


def test_tables_and_text_that_looks_like_something_else():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        columns = [{"header": "first"}, {"header": "second"}]
        sheet.add_table("A1:B3", {"name": "Paid", "data": [[100, 150], [100, 170]], "columns": columns})
        sheet.write_row("D1", ["=XA_LDF(Paid[])", "=SUM(Paid[second])", "=D2&ISTEXT(E2)"])
    calculation = calculate(with_inputs(buffer.getvalue(), {"S!D2:E2": ["007", "#N/A"]}))
    assert calculation.rows("S!D1:F1") == [[1.6, 320, "007TRUE"]]


def test_each_error_cell_has_its_own_reason():
    data = workbook(
        plain={"H6": "in the way", "A9": "=1/0"},
        E1='=XA_LDF(A1:C3,"lates",2)',
        E2="=XA_LDF({0,5,10;0,4,8})",
        E3="=XA_MAC(A1:C3)",
        E4='=IFERROR(XA_LDF("x"),1)',
        E5="=XA_CHAINLADDER(A1:C3)",
        K1="=XA_LDF(A8:B9)",
    )
    errors = {problem.cell.a1: f"{problem.code} {problem.reason}" for problem in calculate(data).errors}
    expected = {
        "E1": 'Did you mean "latest"?',
        "E2": "#NUM! 12-24 is undefined",
        "E3": 'Did you mean "XA_MACK"?',
        "E5": "#SPILL! The result cannot spill",
        "A9": "divides by zero",
        "K1": "row 2, column 1, holds the error #DIV/0!",
    }
    assert set(errors) == set(expected) and all(expected[cell] in errors[cell] for cell in errors), errors


def test_values_only_keeps_other_formulas_and_text_as_text():
    data = workbook(E1="=XA_LDF(A1:C3)", E2="=SUM(_xlfn.ANCHORARRAY(E1))", E3='=XA_TRIM({"=1+1","#N/A"})')
    copy = values_only(recalculated(data))
    sheet = sheet_of(copy, data_only=False)
    assert (sheet["E1"].value, sheet["F1"].value, sheet["E2"].value.text) == (1.55, 1.1, "=SUM($E$1:$F$1)")
    assert [(cell.value, cell.data_type) for cell in sheet["E3:F3"][0]] == [("=1+1", "s"), ("#N/A", "s")]
    assert not any(b"XA_" in part for part in Package(copy).parts.values())


def test_a_values_only_template_gives_the_same_figures():
    calculation = calculate(values_only(built("loss_development")))
    assert calculation.errors == [] and round(calculation.value("TotalReserve")) == 18_680_856


def test_the_link_to_the_addin_goes_with_its_formulas():
    from openpyxl.packaging.relationship import Relationship
    from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink

    book = openpyxl.Workbook()
    book.active.append([100, 150, "=[1]!XA_LDF(A1:B1)"])
    link = ExternalLink(ExternalBook(id="rId1"))
    link.file_link = Relationship(type="externalLinkPath", Target="file:///C:/xl_actuary.xlam", TargetMode="External")
    book._external_links.append(link)
    book.save(buffer := io.BytesIO())
    copy = values_only(recalculated(buffer.getvalue()))
    assert sheet_of(copy, data_only=False)["C1"].value == 1.5
    assert not any(b"externalLink" in part or b"externalRef" in part for part in Package(copy).parts.values())


@pytest.mark.parametrize("name", ["bf_patterns.xlsx", "glm_relativities.xlsx"])
def test_workbooks_saved_by_excel_recalculate_to_excels_values(name):
    data = reference(f"data/workbooks/{name}").read_bytes()
    ours, excels = (openpyxl.load_workbook(io.BytesIO(x), data_only=True) for x in (recalculated(data), data))
    for sheet in excels:
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, int | float)):
            assert ours[sheet.title][cell.coordinate].value == pytest.approx(cell.value, rel=1e-12), cell


def rezipped(data, part, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, own in (Package(data).parts | {part: content}).items():
            archive.writestr(name, own)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"origin,12,24", "not an Excel workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted"),
        (rezipped(workbook(), "xl/worksheets/sheet1.xml", b"<worksheet"), "damaged"),
        (rezipped(workbook(), "xl/workbook.xml", b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "XML entities"),
    ],
    ids=["text", "encrypted", "damaged", "entities"],
)
def test_unusable_files_are_refused_in_a_line(data, cause):
    with pytest.raises(InputError, match=cause):
        calculate(data)


def test_the_self_test_passes_outside_excel_but_stores_no_result():
    data = built("self_test")
    assert openpyxl.load_workbook(io.BytesIO(data), data_only=True)["Checks"]["B4"].value in (None, "")
    assert calculate(data).value("Status").startswith("1 failing")
    marks = ["Pass" for (step,) in calculate(data).rows("ByHandSteps") if step]
    assert calculate(with_inputs(data, {"ByHand": marks})).value("Status") == "All checks pass"


def test_calc_prints_a_released_workbook_as_far_as_its_data(calc):
    data = (ROOT / "tests" / "released" / "loss_development_0.1.xlsx").read_bytes()
    areas = {
        item.sheet: item.formula for item in calc.calculate(data).package.defined_names() if "Print_Area" in item.name
    }
    last, beyond = calculate(data).rows(Area("Residuals", Area.parse(areas["Residuals"]).last_row, 1, height=2))
    assert last == [1989] and not beyond[0]  # the last origin that has a link ratio


def test_calc_has_options_spills_text_and_real_errors(calc):
    data = workbook(
        E1='=[1]!XA_LDF(A1:C3,"latest",,"average","simple")',
        E2="=XA_LDF({0,5,10;0,4,8})",
        E3="=SUM(_xlfn.ANCHORARRAY(E1))",
        E4='=IFERROR(XA_LDF("x"),"refused")',
        E5='=XA_TRIM("#N/A")',
        E6='=XA_CHAINLADDER(A1:C3,"headers",FALSE)',
    )
    in_calc = calc.calculate(data)
    assert_engines_agree(calculate(data), in_calc)
    assert isinstance(in_calc.value("'My data'!E2"), CellError)
    assert in_calc.rows("'My data'!E3:E5") == [[pytest.approx(2.65)], ["refused"], ["#N/A"]]
