"""Windows as far as xlwings needs it, on a machine that is not Windows.

The shipped VBA, xlwings' COM server class, its converters and its Windows engine all run for real.
COM's marshalling is modelled here from pywin32's documented behaviour; tests/windows has the real thing.
Importing this changes the process, so only the tests in tests/hosts/simulated do, in one of their own.
"""

import atexit
import ctypes
import datetime as dt
import ntpath
import sys
from types import SimpleNamespace
from unittest import mock

import xlwings as xw
from pyopenvba.interpreter import _values as vba

from tests.support.vba import Excel, Server
from xl_actuary.hosts.excel.launch import dll_name


def _load_windows_engine():
    names = "pythoncom pywintypes win32api win32con win32gui win32process win32timezone win32event win32com"
    names += " win32com.client win32com.server win32com.server.util win32com.server.policy win32com.server.dispatcher"
    for name in names.split():
        sys.modules[name] = mock.MagicMock(name=name, __file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    types, client = sys.modules["pywintypes"], sys.modules["win32com.client"]
    types.TimeType, types.IID, types.com_error = dt.datetime, str, type("com_error", (Exception,), {})
    client.Dispatch = lambda thing, **_: thing
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(client, name, type(name, (), {}))
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    sys.modules["win32process"].GetWindowThreadProcessId.return_value = (1, 1)
    with mock.patch.multiple(ctypes, create=True, oledll=mock.Mock(), windll=mock.Mock(), PyDLL=mock.Mock()):
        from xlwings import _xlwindows
    atexit.unregister(_xlwindows.cleanup)  # it would run taskkill
    xw.engines.add(xw.Engine(impl=_xlwindows.engine))
    xw.engines.active = xw.engines["excel"]
    from xlwings import com_server, udfs

    xw.func, xw.arg, xw.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return com_server.XLPython


XLPython = _load_windows_engine()

GONE, DIED = -2147023174, -2147023170
_DLL_FAILED = -2147467259


class PretendMachine:
    """The DLL and the disk. Python is this process. `faults` are the error numbers of the next calls."""

    def __init__(self, profile="C:\\Users\\Zo\u00eb O'Hara", python="C:\\venv\\Scripts\\python.exe"):
        self.profile, self.python, self.log = profile, python, f"{profile}\\.xl_actuary\\xl_actuary.log"
        self.files = {python: "", self.log: "An old error\r\n", f"C:\\venv\\{dll_name(64)}": ""}
        self.files[self.log.removesuffix("log") + "conf"] = f'"SHOW CONSOLE","True"\r\n"Interpreter_Win","{python}"\r\n'
        self.faults, self.calls, self.started, self.stopped = [], [], [], []
        self.last_words = self.result = None

    def variable(self, name):
        return {"USERPROFILE": self.profile}[name]

    def load_library(self, path):
        return int(path in self.files)

    def activate(self, command, mode):
        (self.started if mode == 1 else self.stopped).append(command)
        if mode == 1 and self.last_words is not None:
            self.files[self.log] += self.last_words
            self.result = f"Python process exited.\nCommand: {command}"
            return _DLL_FAILED
        self.result = Server(self._call) if mode == 1 else None
        return 0

    def create_object(self, name):
        assert name == "Scripting.FileSystemObject"

        def opened(path):
            text = self.files[path]
            return SimpleNamespace(AtEndOfStream=not text, ReadAll=lambda: text, Close=lambda: None)

        return SimpleNamespace(
            FileExists=self.files.__contains__, GetParentFolderName=ntpath.dirname, OpenTextFile=opened
        )

    def _call(self, module, entry, *arguments):
        if entry != "greet":
            self.calls.append(arguments[0])
            if self.faults:
                raise vba.error(self.faults.pop(0), "Automation error")
        return XLPython().CallUDF(module, entry, *arguments)


def with_xlpy(modules):
    """Excel for VBA that reaches Python through xlwings' own XLPy."""
    link = SimpleNamespace(XLPy=Server(XLPython().CallUDF))
    xlpy = 'Function XLPy()\nSet XLPy = CreateObject("").XLPy\nEnd Function'
    return Excel(modules | {"Dll": xlpy}, SimpleNamespace(create_object=lambda name: link))
