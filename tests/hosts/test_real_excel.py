"""Drives real Excel through xlwings. Run `xl-actuary addin install` first. Skipped where there is no Excel."""

import sys

import pytest

from tests.support import ROOT
from xl_actuary.hosts.excel.install import windows_places


@pytest.fixture(scope="module")
def app():
    if sys.platform != "win32":
        pytest.skip("needs Excel on Windows")
    import xlwings as xw

    if not windows_places().addin.exists():
        pytest.skip("needs the add-in: run xl-actuary addin install")
    try:
        excel = xw.App(visible=True)
    except Exception:
        pytest.skip("needs Excel")
    with excel:
        # Excel started by a program does not load its start-up folder.
        excel.books.open(windows_places().addin)
        yield excel


def opened(app, name):
    from xl_actuary.hosts.excel.bridge import overheard
    from xl_actuary.hosts.excel.desktop import ExcelDesktop
    from xl_actuary.hosts.ribbon.macros import run_macro

    book = app.books.open(ROOT / "workbooks" / f"{name}.xlsx", read_only=True)
    assert "entered again" in run_macro(ExcelDesktop(app.books["xl_actuary.xlam"], overheard), "relink")
    app.api.CalculateFull()
    return book


def test_the_self_test_passes_all_but_its_steps_by_hand(app):
    checks = opened(app, "self_test").sheets["Checks"].range("A1:B40").value
    assert [label for label, result in checks if result == "Fails"] == ["Every line of By hand is marked Pass"]
    assert sum(result == "OK" for _, result in checks) > 10


def test_taylor_ashe(app):
    """Mack (1993), tables 2 and 3."""
    names = opened(app, "loss_development").names
    assert round(names["TotalReserve"].refers_to_range.value) == 18_680_856
    assert round(names["TotalStdError"].refers_to_range.value) == 2_447_095


def test_the_wizard_accepts_the_help(app):
    app.macro("'xl_actuary.xlam'!XaDescribeFunctions")()
    app.books.add().sheets[0]["A1"].formula2 = "=XA_HELP()"
    assert app.books.active.sheets[0]["B1"].value == "topic"
