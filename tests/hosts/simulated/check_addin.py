"""The shipped wrappers, in a VBA interpreter, through xlwings' real CallUDF."""

import pytest

from tests.support.windows import Excel, from_vba, to_vba
from tools.surface import example_arguments
from xl_actuary import call
from xl_actuary.cells import registry
from xl_actuary.cells.help import shortened
from xl_actuary.cells.values import COM_ERRORS


def test_a_range_goes_in_and_a_row_comes_back(excel):
    assert excel.result('XA_LDF(Range("A1:C3"))') == pytest.approx((1.55, 1.1))


def test_options_may_be_cells_or_skipped(excel):
    excel.com.Range("E1:F1").Value = [["latest", 1.0]]
    assert excel.result('XA_LDF(Range("A1:C3"), Range("E1"), Range("F1"))')[0] == pytest.approx(1.6)
    assert excel.result('XA_LDF(Range("A1:C3"), Range("E1:F4"))')[0] == pytest.approx(1.6)
    assert excel.result('XA_LDF(Range("A1:C3"), "latest", , "drop_low", Range("Z9"))')[0] == pytest.approx(1.55)


def test_tables_and_scalars_come_back(excel):
    assert excel.result('XA_CHAINLADDER(Range("A1:C3"))')[-1] == pytest.approx(("Total", 425, "", 511.5, 86.5))
    assert excel.result('XA_CHAINLADDER(Range("A:C"), "row", "Total", "column", "reserve")') == pytest.approx(86.5)


def test_refusals_and_undefined_elements_are_real_errors(excel):
    assert excel.result('IsError(XA_LDF("text"))') is True
    excel.com.Range("A1:A2").Value = 0.0
    first, second = excel.result('XA_LDF(Range("A1:C3"))')
    assert (COM_ERRORS[first], second) == ("#NUM!", pytest.approx(1.1))
    assert excel.result('IsError(XA_LDF(Range("A1:C3"))(0))') is True
    assert excel.result('IsError(XA_CHAINLADDER(Range("A1:C3"))(3, 4))') is True


def test_an_error_cell_is_not_a_blank_and_text_is_not_an_error(excel):
    excel.com.Range("B2").Formula = "=NA()"
    assert "row 2, column 2, holds the error #N/A" in excel.result('XA_LDF(Range("A1:C3"), "errors", "text")')
    assert excel.result('XA_TRIM("#N/A")') == "#N/A"


def test_a_currency_format_loses_no_digits(excel):
    excel.com.Range("E1").Value, excel.com.Range("E1").NumberFormat = 0.123456789, "$0.00"
    assert excel.result('XA_TRIM(Range("E1"))') == 0.123456789


def test_dates_count_as_the_workbook_of_the_formula_does(excel):
    formula = 'XA_TRIANGLE(42551#, "2020-12-31", 100#, "column", "origin")'
    assert excel.result(formula) == 2016
    excel.books_from_1904.append(excel.com.ActiveWorkbook.target)
    assert excel.result(formula) == 2020
    excel.caller = excel.com.Range("E1").target
    excel.add_workbook()
    assert not excel.com.ActiveWorkbook.Date1904
    assert excel.result(formula) == 2020


def test_several_areas_are_refused(excel):
    assert COM_ERRORS[excel.result('XA_LDF(Range("A1:B2,C1:C2"))')] == "#VALUE!"


def test_a_closed_python_is_restarted_and_a_missing_one_reported_once(excel):
    excel.server.failures = 1
    assert excel.result('XA_LDF(Range("A1:B2"))') == pytest.approx(1.55)
    excel.server.failures = 4
    assert [COM_ERRORS[excel.result('XA_LDF(Range("A1:B2"))')] for _ in range(2)] == ["#N/A", "#N/A"]
    (message,) = excel.messages
    assert "RPC server is unavailable" in message and "xl-actuary doctor" in message


def test_every_function_gives_what_python_gives(excel):
    for function in registry.functions():
        arguments = example_arguments(function.doc.examples[0])
        result = from_vba(excel.interpreter.run(function.name, list(map(to_vba, arguments))))
        last = result[-1] if isinstance(result, tuple) else result
        expected = call(function.name, *arguments)[-1][-1]
        found = last[-1] if isinstance(last, tuple) else last
        assert found in (expected, isinstance(expected, str) and shortened(expected)), function.name


def test_the_wizard_is_told_about_every_function(excel):
    excel.run("XaDescribe")
    assert set(excel.described) == {function.name for function in registry.functions()}
    summary, category, (triangle, options) = excel.described["XA_LDF"]
    assert (summary, category) == ("Age-to-age development factors.", "Actuary: Reserving")
    assert triangle.startswith("Cumulative losses") and "drop_high" in options


def test_a_settings_sheet_in_the_active_workbook_is_ignored(shipped):
    source = shipped["xlwings"]
    get_config = source[source.index("Private Function GetConfig(") : source.index("Private Function SaveConfigToFile")]
    # Every source of settings offers a value; only the user's own file may be heard.
    sources = """
#Const App = "Microsoft Excel"
Const PROJECT_NAME = "xl_actuary"
Function SheetExists(book, name): SheetExists = True: End Function
Function GetConfigFromSheet(book)
    Set GetConfigFromSheet = CreateObject("Scripting.Dictionary")
    GetConfigFromSheet.Add "INTERPRETER_WIN", "from the sheet"
End Function
Function GetFullName(book): GetFullName = "filing.xlsx": End Function
Function FileExists(path): FileExists = True: End Function
Function GetDirectoryConfigFilePath(): GetDirectoryConfigFilePath = "from the folder": End Function
Function GetConfigFilePath(): GetConfigFilePath = "from the user": End Function
Function GetConfigFromFile(path, key, value): value = path: GetConfigFromFile = True: End Function
Function ExpandEnvironmentStrings(text): ExpandEnvironmentStrings = text: End Function
"""
    excel = Excel({"Settings": sources + get_config.removeprefix("Private ")})
    assert excel.result('GetConfig("INTERPRETER_WIN")') == "from the user"
    assert excel.result('GetConfig("INTERPRETER_WIN", "", "directory")') == "from the folder"
