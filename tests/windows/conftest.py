"""Tests that need Windows, or Wine, but not Excel. Each installs into a profile of its own, never the user's."""

import sys

import pytest

from tests.support.real_windows import RealMachine, as_user
from tests.support.vba import Excel, modules_of
from xl_actuary.hosts.excel.install import windows_places


@pytest.fixture(scope="session", autouse=True)
def on_windows():
    if sys.platform != "win32":
        pytest.skip("needs Windows' Python; .ci/windows runs it under Wine")


@pytest.fixture
def profile(tmp_path, monkeypatch):
    return as_user(tmp_path / "José O'Brien & Co (RE)", monkeypatch)


@pytest.fixture
def start_excel():
    """Gives the interpreter with the installed add-in's VBA, which calls xlwings' real DLL."""
    machine = RealMachine()

    def start():
        excel = Excel(modules_of(windows_places().addin), machine)
        excel.com.Range("A1:C3").Value = [[100.0, 150.0, 165.0], [100.0, 160.0, None], [100.0, None, None]]
        return excel

    yield start
    machine.stop_all()
