"""From the ribbon's callback, through xlwings' real Windows engine, to a model of Excel's objects."""

import io
from pathlib import Path

import openpyxl
import pytest
import xlwings as xw

from tests.support.vba import STAND_INS, Com
from tests.support.windows import DIED
from xl_actuary import CellError
from xl_actuary.cells.values import COM_ERRORS
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel import bridge, escape
from xl_actuary.hosts.excel.desktop import ExcelDesktop
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.spreadsheet.areas import Area

ADDIN = r"C:\XLSTART\xl_actuary.xlam"
MANUAL, AUTOMATIC = -4135, -4105
VALUE_ERROR = -2146826273


@pytest.fixture
def desktop(excel):
    return ExcelDesktop(xw.Book(impl=xw._xlwindows.Book(excel.com.ActiveWorkbook)), bridge.overheard)


@pytest.fixture
def stand_in(monkeypatch):
    """Supply a method that Excel has and the model lacks."""
    return lambda name, body: monkeypatch.setitem(STAND_INS, name, lambda target: body)


def click(excel, tag):
    return excel.click("XaOnAction", tag)


def at(address):
    return Area.parse(address, "Sheet1")


def test_it_has_the_whole_interface():
    assert {name for name in vars(Desktop) if not name.startswith("_")} <= set(vars(ExcelDesktop))


def test_function_list_adds_a_sheet_each_time(excel):
    assert click(excel, "function_list") == click(excel, "function_list") == []
    assert [sheet.Name for sheet in excel.com.Worksheets] == ["Sheet1", "Functions", "Functions (2)"]
    assert excel.com.ActiveSheet.Range("A3:B3").Value == (("function", "topic"),)
    assert excel.com.ActiveSheet.Range("A3").Font.Bold is True
    assert excel.com.StatusBar is False


def test_insert_function_needs_an_empty_cell(excel):
    excel.com.Range("E5").Select()
    assert click(excel, "insert_function:XA_MACK") == []
    assert excel.com.Range("E5").Formula2 == "=XA_MACK()"
    excel.com.Range("A1").Select()
    assert "one empty cell" in click(excel, "insert_function:XA_MACK")[0]
    assert excel.com.Range("A1").Value == 100


def test_explain_error_overhears_the_recalculation(excel, stand_in):
    excel.com.Range("E5").Formula2 = '=XA_LDF(A1:C3,"lates",2)'
    excel.com.Range("E5").Select()
    # The model's cells cannot call VBA functions, so its recalculation is done here.
    stand_in("Range.Calculate", lambda: excel.result('XA_LDF(Range("A1:C3"), "lates", 2)'))
    assert 'Did you mean "latest"?' in click(excel, "explain_error")[0]


def test_failures_become_messages(excel):
    assert "addin install" in click(excel, "no_such_macro")[0]
    excel.machine.faults = [DIED]
    assert "xl_actuary doctor" in click(excel, "relink")[1]
    assert excel.com.DisplayAlerts is True


def test_text_stays_text(excel, desktop):
    desktop.set_values(at("E1"), [["=1+1", "#N/A", "007", "", 2.5, CellError("#N/A")]])
    *plain, error = desktop.values(at("E1:J1"))[0]
    assert (plain, COM_ERRORS[error]) == (["=1+1", "#N/A", "007", None, 2.5], "#N/A")
    desktop.set_formula(at("E2"), "=A1*2")
    assert desktop.formulas("Sheet1") == {at("E2"): "=A1*2"}


def test_selections_regions_and_spills(excel, desktop):
    excel.com.Range("B:F").Select()
    assert desktop.selection() == at("B1:C3")
    assert desktop.region(at("B2")) == at("A1:C3")
    desktop.set_formula(at("E1"), "=A1:B2")
    desktop.calculate()
    assert (desktop.spill(at("F2")), desktop.spill(at("A1"))) == (at("E1:F2"), at("A1"))


def test_number_formats_are_set_by_vba_or_else_directly(excel, desktop, stand_in):
    asked = []
    stand_in("Application.Run", lambda macro, *given: asked.append(excel.run(macro.partition("!")[2], *given)))
    desktop.set_format(at("A1:B2"), "0.000")
    assert excel.com.Range("B2").Text == "160.000" and len(asked) == 1
    stand_in("Application.Run", lambda macro, *given: excel.run("NoSuchProcedure"))
    desktop.set_format(at("A1:B2"), "0.0")
    assert excel.com.Range("B2").Text == "160.0"


def test_relink_moves_only_links_to_the_addin(excel, stand_in, monkeypatch):
    moved = []
    monkeypatch.setitem(STAND_INS, "Workbook.FullName", lambda book: ADDIN)
    monkeypatch.setitem(STAND_INS, "Workbook.Name", lambda book: "xl_actuary.xlam")
    stand_in("Workbook.LinkSources", lambda kind: (r"D:\old\XL_ACTUARY.xlam", r"D:\losses.xlsx", ADDIN))
    stand_in(
        "Workbook.ChangeLink", lambda *link: moved.append((*link[:2], excel.com.Calculation, excel.com.DisplayAlerts))
    )
    excel.com.Range("E1").Formula2 = "=XA_LDF(A1:C3)"
    assert "again: 1." in click(excel, "relink")[0]
    assert moved == [(r"D:\old\XL_ACTUARY.xlam", ADDIN, MANUAL, False)]
    assert (excel.com.Calculation, excel.com.DisplayAlerts) == (AUTOMATIC, True)


def test_questions_can_be_answered_or_cancelled(excel, desktop, stand_in):
    answers = ["gamma", False, excel.com.Range("A1:B2"), False]
    stand_in("Application.InputBox", lambda **asked: answers.pop(0))
    stand_in("Application.GetSaveAsFilename", lambda name, kinds: False)
    assert [desktop.ask("?"), desktop.ask("?")] == ["gamma", None]
    assert [desktop.ask_range("?"), desktop.ask_range("?")] == [at("A1:B2"), None]
    assert desktop.ask_new_path(Path("copy.xlsx")) is None


def test_a_long_question_is_cut_and_an_error_is_no_answer(desktop, stand_in):
    def input_box(**asked):
        return VALUE_ERROR if max(len(asked["Prompt"]), len(asked["Default"])) > 255 else "Inputs"

    stand_in("Application.InputBox", input_box)
    assert desktop.ask("Which sheet: " + "Exhibit, " * 60) == "Inputs"
    with pytest.raises(InputError, match="so long an answer"):
        desktop.ask("Which columns?", "territory, " * 30)


def test_an_online_workbook_keeps_its_name(excel, desktop, stand_in, monkeypatch):
    folder, suggested = "https://files.example/Filings", []
    for name, value in {"Path": folder, "Name": "Auto.xlsm", "FullName": f"{folder}/Auto.xlsm"}.items():
        monkeypatch.setitem(STAND_INS, f"Workbook.{name}", lambda book, value=value: value)
    stand_in("Application.GetSaveAsFilename", lambda name, kinds: bool(suggested.append(Path(name).name)))
    assert click(excel, "save_values_copy") == click(excel, "review_workbook") == []
    assert suggested == ["Auto (values).xlsm", "Auto review.xlsx"]
    assert (desktop.workbook_path(), desktop.workbook_url()) == (None, f"{folder}/Auto.xlsm")


def test_esc_stops_a_sensitivity_table_and_its_input_is_restored(excel, stand_in, monkeypatch):
    answers = [excel.com.Range("A1"), excel.com.Range("B1"), "10%; 20%"]
    stand_in("Application.InputBox", lambda **asked: answers.pop(0))
    tried = []

    def calculate():
        tried.append(excel.com.Range("A1").Value)
        if tried[-1] != 100:
            monkeypatch.setattr(escape, "_pressed", True)

    stand_in("Application.Calculate", calculate)
    assert click(excel, "sensitivity_table") == ["Stopped by Esc."]
    assert tried == pytest.approx([100, 110, 100]) and excel.com.StatusBar is False


def test_import_data_into_a_1904_workbook(excel, desktop, stand_in, tmp_path):
    (tmp_path / "losses.csv").write_text("claim;date;amount\n=1+1;31.07.2020;1.234,5\n")
    answers = [str(tmp_path / "losses.csv"), False, ("a.csv", "b.csv")]
    stand_in("Application.GetOpenFilename", lambda kinds, index, title, button, several: answers.pop(0))
    excel.books_from_1904.append(excel.com.ActiveWorkbook.target)
    assert click(excel, "import_data") == click(excel, "import_data") == []
    assert desktop.values(Area.parse("losses!A4:C4")) == [["=1+1", 44043 - 1462, 1234.5]]
    assert desktop.ask_files("", ["csv"], several=True) == [Path("a.csv"), Path("b.csv")]


def test_save_values_copy(excel, stand_in, tmp_path):
    stand_in("Application.GetSaveAsFilename", lambda name, kinds: str(tmp_path / "copy.xlsx"))
    stand_in("Workbook.SaveCopyAs", excel.save)
    assert click(excel, "save_values_copy")[0].startswith("Saved")
    assert openpyxl.load_workbook(io.BytesIO((tmp_path / "copy.xlsx").read_bytes())).active["B2"].value == 160


def test_new_workbook_opens_a_template(excel, stand_in, tmp_path):
    stand_in("Application.GetSaveAsFilename", lambda name, kinds: str(tmp_path / "mine.xlsx"))
    stand_in("Workbook.LinkSources", lambda kind: None)
    stand_in("Workbooks.Open", lambda path, update_links, *rest: update_links or Com(excel.open_workbook(path)))
    assert click(excel, "new_workbook:self_test") == []
    assert excel.com.ActiveWorkbook.Name == "mine.xlsx"
