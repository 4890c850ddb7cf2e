"""The installed add-in's VBA starts a real Python through xlwings' DLL, and calls it over COM."""

import ast
import datetime as dt
import shutil
import sys
import venv
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.real_windows import as_user
from xl_actuary.cells.values import COM_ERRORS
from xl_actuary.hosts.excel import doctor, launch
from xl_actuary.hosts.excel.install import install

pytestmark = pytest.mark.slow
FACTORS = 'XA_LDF(Range("A1:C3"))'


@pytest.fixture
def excel(profile, start_excel):
    install()
    return start_excel()


def in_place_of_calls(excel, statement):
    """Have the server's next worksheet function run this instead."""
    excel.machine.run(
        f"import {launch.BRIDGE} as bridge\n"
        f"def once(*arguments, bridge=bridge, real=bridge.call):\n    bridge.call = real\n    {statement}\n"
        "bridge.call = once"
    )


def test_arrays_errors_and_dates_cross_com(excel):
    assert excel.result(FACTORS) == pytest.approx((1.55, 1.1))
    assert excel.result('XA_CHAINLADDER(Range("A:C"))')[-1] == pytest.approx(("Total", 425, "", 511.5, 86.5))
    assert excel.result('IsError(XA_LDF("text"))') is True
    assert excel.result('XA_TRIM("Zo" & ChrW(235) & ChrW(39640))') == "Zoë高"
    excel.com.Range("A1:A2").Value = 0.0
    assert COM_ERRORS[excel.result(FACTORS)[0]] == "#NUM!"
    excel.com.Range("B2").Formula = "=NA()"
    assert "holds the error #N/A" in excel.result('XA_LDF(Range("A1:C3"), "errors", "text")')
    day = dt.datetime(2020, 12, 31, tzinfo=dt.UTC)
    triangle = excel.machine.server.CallUDF(launch.BRIDGE, "evaluate", ("XA_TRIANGLE", day, day, Decimal("100.25")))
    assert triangle[1] == (2020, 100.25)
    assert excel.messages == [] and len(excel.machine.started) == 1


def test_nothing_is_imported_from_the_current_folder_or_pythonpath(excel, profile, monkeypatch):
    filings = profile / "Filings"
    filings.mkdir()
    for name in ("xl_actuary", "xlwings", "sitecustomize"):
        (filings / f"{name}.py").write_text("raise SystemExit('A stray file was imported')")
    monkeypatch.chdir(filings)
    monkeypatch.setenv("PYTHONPATH", str(filings))
    assert excel.result(FACTORS) == pytest.approx((1.55, 1.1))
    folders = [Path(entry) for entry in ast.literal_eval(excel.machine.ask("sys.path"))]
    assert all(folder.is_absolute() for folder in folders) and filings not in folders
    assert Path(excel.machine.ask("os.getcwd()")) != filings


def test_a_broken_start_shows_pythons_own_error_once(profile, start_excel, monkeypatch):
    venv.create(profile / "empty")
    shutil.copy(launch.find_dll(Path(sys.executable), 64), profile / "empty")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(profile / "empty" / "Scripts" / "python.exe"))
        install()
    excel = start_excel()
    assert [COM_ERRORS[excel.result(FACTORS)] for _ in range(2)] == ["#N/A", "#N/A"]
    (message,) = excel.messages
    assert "No module named 'xl_actuary'" in message and len(excel.machine.started) == 1
    assert any("No module named 'xl_actuary'" in finding.text for finding in doctor.diagnose())

    # The DLL saw the process end, and did not wait out its two minutes.
    (profile / "empty" / "pyvenv.cfg").write_text("home = C:\\removed")
    assert "Python process exited" in excel.click("XaOnRestart")[-1]


def test_a_python_that_dies_is_reported_and_replaced(excel):
    excel.result(FACTORS)
    first = excel.machine.ask("os.getpid()")
    in_place_of_calls(excel, "import os; os._exit(3)")
    assert COM_ERRORS[excel.result(FACTORS)] == "#N/A"
    assert "ended in the middle" in excel.messages[0]
    assert excel.result(FACTORS) == pytest.approx((1.55, 1.1))
    assert excel.machine.ask("os.getpid()") != first


def test_restart_ends_the_old_python(excel):
    import win32api
    import win32con
    import win32event

    excel.result(FACTORS)
    process = win32api.OpenProcess(win32con.SYNCHRONIZE, False, int(excel.machine.ask("os.getpid()")))
    assert "Python has started" in excel.click("XaOnRestart")[0]
    assert win32event.WaitForSingleObject(process, 60_000) == win32event.WAIT_OBJECT_0
    assert excel.result(FACTORS) == pytest.approx((1.55, 1.1))


def test_esc_stops_a_long_call(excel):
    excel.result(FACTORS)
    # Only the key is a stand-in: it is found up, then down.
    excel.machine.run(
        "import itertools; from xl_actuary.hosts.excel import screen\n"
        "screen.escape_is_down = itertools.cycle([False, True]).__next__"
    )
    in_place_of_calls(excel, "import time; [time.sleep(0.01) for _ in range(6000)]; return [['not stopped']]")
    assert COM_ERRORS[excel.result(FACTORS)] == "#N/A"
    assert excel.messages == [] and len(excel.machine.started) == 1


def test_tracebacks_are_logged_for_a_user_whose_name_is_outside_the_code_page(tmp_path, monkeypatch, start_excel):
    as_user(tmp_path / "高橋 Øre", monkeypatch)
    log = install().log
    excel = start_excel()
    excel.result(FACTORS)
    excel.machine.run("import xl_actuary.cells.dispatch as dispatch; dispatch.render = None")
    assert COM_ERRORS[excel.result(FACTORS)] == "#VALUE!"
    assert b"XA_LDF failed" in log.read_bytes() and b"Traceback" in log.read_bytes()
