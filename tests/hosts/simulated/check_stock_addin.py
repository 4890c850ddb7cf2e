"""xlwings' own route: UDF Modules = xl_actuary_udfs, then Import Functions."""

from pathlib import Path
from unittest import mock

import pytest
import pyvbaanalysis

from tests.support.windows import with_xlpy
from xl_actuary.cells import registry


@pytest.fixture(scope="module")
def imported():
    """The VBA that xlwings' real import_udfs generates, and the workbook that it registered it in."""
    from xlwings import udfs

    workbook, sources = mock.MagicMock(Name="Book1.xlsm"), []
    workbook.Application.Version = "16.0"
    workbook.VBProject.VBComponents.Import.side_effect = lambda path: sources.append(Path(path).read_text())
    udfs.import_udfs("xl_actuary_udfs", workbook)
    return sources[0], workbook


@pytest.fixture
def excel(imported):
    # The interpreter has no calling cell.
    excel = with_xlpy({"xlwings_udfs": imported[0].replace("Application.Caller", "Nothing")})
    excel.com.Range("A1:C3").Value = [[100.0, 150.0, 165.0], [100.0, 160.0, None], [100.0, None, None]]
    return excel


def test_every_function_is_imported_with_its_help(imported):
    source, workbook = imported
    described = {made.args[0]: made.kwargs for made in workbook.Application.MacroOptions.call_args_list}
    for function in registry.functions():
        assert f"Function {function.name}(" in source
        wizard = described[f"'Book1.xlsm'!{function.name}"]
        assert wizard["Description"] == function.doc.summary and wizard["Category"].startswith("Actuary")
        assert wizard["ArgumentDescriptions"][:-1] == [argument.help for argument in function.required]


def test_the_generated_vba_has_no_errors(imported):
    findings = pyvbaanalysis.analyze_module(imported[0])
    assert [x.message for x in findings if x.severity is pyvbaanalysis.DiagnosticSeverity.ERROR] == []


def test_ranges_and_options_work(excel):
    assert excel.result('XA_LDF(Range("A1:C3"))') == pytest.approx((1.55, 1.1))
    assert excel.result('XA_LDF(Range("A1:C3"), "latest", 1, "drop_low", Range("Z9"))') == pytest.approx((1.6, 1.1))


def test_a_function_without_required_arguments_works(excel):
    assert excel.result("XA_HELP()")[0] == ("function", "topic", "summary", "source", "area")
    assert excel.result('XA_HELP("function", "XA_LDF")')[1][0] == "XA_LDF"


def test_errors_arrive_as_text(excel):
    excel.com.Range("B2").Formula = "=NA()"
    assert excel.result('XA_LDF(Range("A1:C3"))').startswith("#VALUE! triangle, row 2, column 2, holds the error #N/A")
