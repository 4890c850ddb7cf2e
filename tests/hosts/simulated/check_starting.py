"""Starting, losing and restarting Python, with a stand-in for the DLL."""

import ast
import re
from pathlib import PureWindowsPath

import pytest

import xl_actuary
from tests.support import ROOT
from tests.support.vba import Excel, modules_of
from tests.support.windows import DIED, GONE, PretendMachine, with_xlpy
from xl_actuary.cells.values import COM_ERRORS
from xl_actuary.hosts.excel.launch import command_line

YES, NO = 6, 7


def shown(excel):
    result = excel.result('XA_LDF(Range("A1:B2"))')
    return COM_ERRORS.get(result, result)


@pytest.mark.parametrize("profile", ["C:\\Users\\Jos\u00e9 O'Brien & Co $(RE)", "C:\\Users\\\u9ad8\u6a4b"])
def test_one_python_is_started_with_the_command_that_doctor_tries(shipped, profile):
    machine = PretendMachine(profile)
    excel = Excel(shipped, machine)
    assert excel.result("XA_TRIM(2#)") == excel.result("XA_TRIM(2#)") == 2
    (command,) = machine.started
    assert command == command_line(PureWindowsPath(machine.python), PureWindowsPath(machine.log))
    assert command.startswith(f'"{machine.python}" -I -c ') and command.isascii()
    assert ast.literal_eval(re.search(r"open\(('.*?')", command)[1]) == machine.log


def test_a_failed_start_is_shown_once_and_remembered_until_restart(excel):
    excel.machine.last_words = "ModuleNotFoundError: No module named 'numpy'\r\n"
    assert [shown(excel) for _ in range(3)] == ["#N/A"] * 3
    (message,) = excel.messages
    assert "No module named 'numpy'" in message and "An old error" not in message
    assert f'"{excel.machine.python}" -P -m xl_actuary doctor' in message
    assert len(excel.machine.started) == 1
    assert "numpy" in excel.click("XaOnRestart")[-1]
    excel.machine.last_words = None
    excel.interpreter.answers.append(NO)
    assert "Python has started" in excel.click("XaOnRestart")[-1]
    assert shown(excel) == 1.55


def test_restart_ends_the_running_python(excel):
    shown(excel)
    excel.interpreter.answers.append(YES)
    assert len(excel.click("XaOnRestart")) == 1
    first, second = excel.machine.started
    assert excel.machine.stopped == [first] != [second]


def test_a_python_that_ends_without_a_word(excel):
    excel.machine.last_words = ""
    assert shown(excel) == "#N/A"
    assert "Python process exited" in excel.messages[0] and "Command:" not in excel.messages[0]


@pytest.mark.parametrize(
    ("lost", "said"), [(".exe", "no Python at"), (".conf", "no Python at"), (".dll", "Cannot load")]
)
def test_a_missing_file_is_named(excel, lost, said):
    del excel.machine.files[next(name for name in excel.machine.files if name.endswith(lost))]
    assert shown(excel) == "#N/A"
    assert said in excel.messages[0] and excel.machine.started == []


@pytest.mark.parametrize("code", [GONE, 462])
def test_a_python_that_had_gone_is_replaced(excel, code):
    excel.machine.faults = [code]
    assert shown(excel) == 1.55
    assert len(excel.machine.started) == 2 and excel.messages == []


def test_a_call_that_ends_python_is_not_repeated(excel):
    excel.machine.faults = [DIED]
    assert shown(excel) == "#N/A" and len(excel.machine.calls) == 1
    assert "ended in the middle" in excel.messages[0]
    assert shown(excel) == 1.55 and len(excel.machine.started) == 2


def test_another_version_of_the_package_is_mentioned_once(excel, monkeypatch):
    monkeypatch.setattr(xl_actuary, "__version__", "99.0")
    assert shown(excel) == shown(excel) == 1.55
    (message,) = excel.messages
    assert "has xl_actuary 99.0" in message and "addin install" in message


def test_the_first_releases_addin_still_reaches_the_package():
    released = modules_of(ROOT / "tests/released/xl_actuary_0.1.xlam")
    excel = with_xlpy({name: source for name, source in released.items() if name.startswith("Xa")})
    excel.com.Range("A1:B2").Value = [[100.0, 150.0], [100.0, 160.0]]
    assert shown(excel) == 1.55
    assert excel.click("XaOnAction", "function_list") == []
    assert excel.com.ActiveSheet.Range("A3").Value == "function"
