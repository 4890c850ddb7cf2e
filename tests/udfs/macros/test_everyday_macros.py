import openpyxl

from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro
from xl_actuary.spreadsheet.areas import Area


def test_new_workbook_never_replaces_a_file(tmp_path):
    desktop = MemoryDesktop(answers=[tmp_path / "mine", tmp_path / "mine.xlsx", None])
    assert run_macro(desktop, "new_workbook:self_test") == ""
    assert "already exists" in run_macro(desktop, "new_workbook:self_test")
    assert run_macro(desktop, "new_workbook:self_test") == ""
    assert desktop.opened == [tmp_path / "mine.xlsx"] and desktop.statuses[-1] is None


def test_relink_strips_paths_and_leaves_other_formulas():
    formulas = ["='C:\\old\\xl_actuary.xlam'!XA_LDF(A1:B1)", '="xl_actuary.xlam!XA_LDF("', "=[2]Sheet1!A1"]
    desktop = MemoryDesktop([[100, 150, *formulas]])
    assert "again: 1." in run_macro(desktop, "relink")
    assert list(desktop.formulas("Data").values()) == ["=XA_LDF(A1:B1)", *formulas[1:]]


def test_explain_error_finds_the_element_of_a_spill():
    desktop = MemoryDesktop([[5, 0, 7, "=XA_LDF(A1:C1)", None, "=1/0"]], select="E1")
    assert "no factor for 24-36" in run_macro(desktop, "explain_error")
    desktop.selected = Area.parse("Data!D1")
    assert run_macro(desktop, "explain_error") == "D1 shows no error."
    desktop.selected = Area.parse("Data!F1")
    assert "Trace Error" in run_macro(desktop, "explain_error")


def test_insert_function_leaves_a_spill_alone():
    desktop = MemoryDesktop([[100, 150, 165, "=XA_LDF(A1:C1)"]], select="E1")
    assert "one empty cell" in run_macro(desktop, "insert_function:XA_BF")


def test_values_copy_is_saved_beside_the_workbook(tmp_path):
    desktop = MemoryDesktop([[100, 150, "=XA_LDF(A1:B1)", "=C1*2"]], answers=[...], path=tmp_path / "filing.xlsx")
    assert run_macro(desktop, "save_values_copy").startswith("Saved")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "filing (values).xlsx").active[1]][2:] == [
        1.5,
        "=C1*2",
    ]
    assert desktop.formula(Area.parse("Data!C1")) == "=XA_LDF(A1:B1)"


def test_lists_go_on_new_sheets():
    desktop = MemoryDesktop([["mine"]])
    assert run_macro(desktop, "function_list") == run_macro(desktop, "diagnostics") == ""
    assert desktop.shown("Data") == [["mine"]]
    assert "XA_MACK" in [row[0] for row in desktop.shown("Functions")]
    assert ["ok", "A worksheet function calculates."] in desktop.shown("Diagnostics")


def test_an_unexpected_failure_is_a_message():
    desktop = MemoryDesktop()
    desktop.add_sheet = lambda name: 1 / 0
    assert run_macro(desktop, "function_list").startswith("Excel could not finish")
