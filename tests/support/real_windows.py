"""Windows itself, for the add-in's VBA to call and for tests to run commands in."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from pyopenvba.interpreter import _values as vba

from tests.support.vba import Server
from xl_actuary.hosts.excel import launch

_FAILED = -2147467259


def as_user(profile, monkeypatch):
    folders = {"USERPROFILE": "", "APPDATA": "AppData/Roaming", "LOCALAPPDATA": "AppData/Local"}
    for variable, folder in folders.items():
        (profile / folder).mkdir(parents=True, exist_ok=True)
        monkeypatch.setenv(variable, str(profile / folder))
    return profile


def typed(line, folder=None, status=0):
    """What a line prints in a command prompt."""
    # Into a file: Wine's services would inherit a pipe, and keep it open.
    with tempfile.TemporaryFile() as output:
        done = subprocess.run(line, shell=True, cwd=folder, input=b"\r\n", stdout=output, stderr=output, timeout=1200)
        output.seek(0)
        printed = output.read().decode("utf-8", "replace")
    assert done.returncode == status, printed
    return printed


class RealMachine:
    """What the VBA declares, passed to kernel32, xlwings' DLL and COM. `server` is the last that was started."""

    def __init__(self):
        self.dll = launch.find_dll(Path(sys.executable), 64)
        self.server = self.result = None
        self.started = []

    def variable(self, name):
        return os.environ[name]

    def create_object(self, name):
        import pythoncom
        from win32com.client import dynamic

        return dynamic.Dispatch(name, clsctx=pythoncom.CLSCTX_INPROC_SERVER)

    def load_library(self, path):
        """This Python's copy is loaded in its place, as a loaded file could not be removed while the tests run."""
        return int(Path(path).is_file() and Path(path).read_bytes() == self.dll.read_bytes())

    def activate(self, command, mode):
        if mode == launch.START:
            self.started.append(command)
        self.result = launch.activate(self.dll, command, mode)
        if isinstance(self.result, str):
            return _FAILED
        if mode == launch.START:
            self.server, self.result = self.result, Server(self._call)
        return 0

    def run(self, statements):
        """Run Python statements in the server."""
        self.server._FlagAsMethod("Exec")
        self.server.Exec(statements)

    def ask(self, expression):
        """The text of a Python expression in the server."""
        self.server._FlagAsMethod("Eval", "Str")
        return self.server.Str(self.server.Eval(expression))

    def stop_all(self):
        """As Excel does by closing. It returns once the last Python has let go of its files."""
        import pywintypes
        import win32api
        import win32con
        import win32event

        process = None
        with suppress(pywintypes.com_error, AttributeError):
            process = win32api.OpenProcess(win32con.SYNCHRONIZE, False, int(self.ask("os.getpid()")))
        self.server = None
        for command in self.started:
            launch.activate(self.dll, command, launch.STOP)
        if process:
            win32event.WaitForSingleObject(process, 60_000)

    def _call(self, module, entry, arguments):
        import pythoncom

        try:
            return self.server.CallUDF(module, entry, arguments)
        except pythoncom.com_error as error:
            raise vba.error(error.hresult, str(error)) from error
