"""The shipped wrappers, in a VBA interpreter, through xlwings' real CallUDF."""

import pytest
from pyopenvba.interpreter._values import error

from tests.support.vba import from_vba, to_vba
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


@pytest.mark.parametrize(("address", "shape"), [("A2:C1048576", (2, 3)), ("1:20", (3, 3))])
def test_a_large_range_is_cut_to_the_part_in_use(excel, address, shape):
    excel.result(f'XA_LDF(Range("{address}"))')
    ((_, rows),) = excel.machine.calls
    assert (len(rows), len(rows[0])) == shape


def test_a_range_is_never_cut_to_one_cell(excel):
    assert [excel.run("Kept", given, used) for given, used in [(200_000, -5), (200_000, 1), (1, 9)]] == [2, 2, 1]


@pytest.mark.parametrize("address", ["A1:C3", "B2", "B2:B3"])
def test_a_formula_not_yet_calculated_is_never_sent_as_a_blank(excel, address, monkeypatch):
    excel.com.Range("B2").Formula = "=160"
    assert excel.result('XA_LDF(Range("A1:C3"))')[0] == pytest.approx(1.55)
    # The model always calculates first, so the formula's value is emptied as it is read.
    kind = type(excel.com.Range(address).target)

    def emptied(value):
        return tuple(map(emptied, value)) if isinstance(value, tuple) else None if value == 160 else value

    def early(cells, name, *rest, get=kind.vba_get):
        found = get(cells, name, *rest)
        if name != "Value2":
            return found
        found = to_vba(emptied(from_vba(found)))
        if hasattr(found, "bounds"):
            found.bounds = [(low + 1, high + 1) for low, high in found.bounds]
        return found

    monkeypatch.setattr(kind, "vba_get", early)
    assert COM_ERRORS[excel.result(f'XA_LDF(Range("{address}"))')] == "#N/A"
    assert len(excel.machine.calls) == 1 and excel.messages == []


def test_slow_functions_give_the_wizard_no_preview(excel, monkeypatch):
    monkeypatch.setattr("xl_actuary.hosts.excel.screen.wizard_is_open", lambda: True)
    assert excel.result('XA_BOOTSTRAP(Range("A1:C3"))') == "Calculated when you press OK"
    assert excel.result('XA_LDF(Range("A1:B2"))') == pytest.approx(1.55)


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


def test_the_wizard_is_told_later_if_excel_refuses_at_first(excel):
    describe, refusals = excel.describe, [1004, 1004]

    def unwilling(*arguments):
        if refusals:
            raise error(refusals.pop())
        describe(*arguments)

    excel.describe = unwilling
    excel.run("XaDescribe")
    assert excel.described == {} and excel.messages == []
    assert excel.assigned == [("IsAddin", False), ("IsAddin", True)]
    excel.run("XaDescribe")
    assert "XA_LDF" in excel.described
