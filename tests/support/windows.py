"""Windows as far as xlwings needs it, over pyOpenVBA's Excel object model and VBA interpreter.

The shipped VBA, xlwings' COM server class, its converters and its Windows engine all run for real.
COM's marshalling is modelled here from pywin32's documented behaviour, not tested.
Importing this changes the process, so only the tests in tests/hosts/simulated do, in one of their own.
"""

import atexit
import ctypes
import datetime as dt
import re
import sys
from unittest import mock

import xlwings as xw
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method

_MACRO_OPTIONS = ("Macro", "Description", "Category", "ArgumentDescriptions")
_MISSING, _FIRST_ERROR = -2147352572, -2146828288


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

# Members that Excel has and the model lacks, by "Type.Member". Tests add their own.
STAND_INS = {
    "Application.Hwnd": lambda application: 1,
    "Window.RangeSelection": lambda window: window.Application.Selection,
}


class Com:
    """An object of the model as pywin32 would present it."""

    def __init__(self, target):
        self.__dict__["target"] = target

    @property
    def _oleobj_(self):
        info = mock.Mock()
        is_range = self.target.vba_type_name == "Range"
        info.GetTypeInfo().GetTypeAttr().iid = "{00020846-0000-0000-C000-000000000046}" if is_range else ""
        return info

    def __getattr__(self, name):
        kind = self.target.vba_type_name
        if f"{kind}.{name}" in STAND_INS:
            assert self.target.vba_member(name) or member_exists(kind, name, "excel"), f"Excel has no {kind}.{name}"
            return STAND_INS[f"{kind}.{name}"](self)
        spec = self.target.vba_member(name)
        if spec and (spec.kind == "method" or name in ("Range", "Resize", "Offset")):
            return lambda *given, **named: self._get(name, given, named)
        return self._get(name, (), {})

    def _get(self, name, given, named):
        given = [vba.MISSING if item is None else to_vba(item) for item in given]
        try:
            return from_vba(self.target.vba_get(name, given, {key: to_vba(item) for key, item in named.items()}))
        except VBARuntimeError as error:
            raise sys.modules["pywintypes"].com_error(str(error)) from error

    def __setattr__(self, name, value):
        self.target.vba_set(name, to_vba(value))

    def __call__(self, *given):
        return self._get("Item", given, {})

    def __iter__(self):
        return map(from_vba, self.target.vba_iterate())


def from_vba(value):
    if isinstance(value, vba.VBAArray):
        items = [from_vba(item) for item in value.items]
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(items) if value.dimensions == 1 else tuple(tuple(items[row::height]) for row in range(height))
    if isinstance(value, vba.VBAErrorValue):
        return _FIRST_ERROR + value.number
    if isinstance(value, vba.VBADate):
        return value.to_datetime()
    if isinstance(value, VBAObject):
        return Com(value)
    if value is vba.MISSING:
        return _MISSING
    if isinstance(value, vba.VBAInt):
        return int(value)
    return None if value is vba.EMPTY or value is vba.NOTHING else value


def to_vba(value):
    if isinstance(value, list | tuple):
        if value and isinstance(value[0], list | tuple):
            items = [to_vba(item) for column in zip(*value, strict=True) for item in column]
            return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)
        return vba.VBAArray([(0, len(value) - 1)], items=[to_vba(item) for item in value])
    if isinstance(value, Com):
        return value.target
    assert value is None or type(value) in (bool, int, float, str), f"COM cannot carry {value!r}"
    return vba.EMPTY if value is None else vba.VBAInt(value, "Long") if type(value) is int else value


class Server(VBAObject):
    """What XLPy gives: xlwings' real XLPython. The next `failures` calls find it gone."""

    failures = 0

    @method
    def CallUDF(self, *arguments):  # noqa: N802
        if self.failures:
            self.failures -= 1
            raise vba.error(1000, "The RPC server is unavailable.")
        return to_vba(XLPython().CallUDF(*map(from_vba, arguments)))


class Control(VBAObject):
    """A ribbon button."""

    vba_type_name = "IRibbonControl"

    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):  # noqa: N802
        return self.tag


# What the interpreter cannot parse: attributes, and a comment after a directive.
_UNREAD = re.compile(r"(?m)^Attribute .*\n|(?<=^#Const App = \"Microsoft Excel\").*")

_XLPY = """
Private server As Object
Public Sub Connect(given As Object)
    Set server = given
End Sub
Public Function XLPy()
    Set XLPy = server
End Function
"""


class Excel(ExcelApplication):
    """The interpreter with one workbook and some VBA modules, in which XLPy reaches Python without the DLL."""

    def __init__(self, modules):
        super().__init__()
        self.add_workbook()
        self.server, self.com = Server(), Com(self.application)
        for name, source in {"Dll": _XLPY, **modules}.items():
            self.add_module(_UNREAD.sub("", source), name=name)
        self.interpreter.run("Connect", [self.server])
        self.described = {}
        spec = MemberSpec("MacroOptions", "method", self._describe, parameters=_MACRO_OPTIONS)
        self.application._vba_members = self.application._vba_members | {"macrooptions": spec}
        # Outside a formula, Excel's Caller is #REF!.
        self.caller, self.books_from_1904 = vba.VBAErrorValue(2023), []
        self._add_property(self.application, "Caller", lambda application: self.caller)
        self._add_property(type(self.com.ActiveWorkbook.target), "Date1904", lambda book: book in self.books_from_1904)

    @staticmethod
    def _add_property(owner, name, getter):
        assert member_exists(owner.vba_type_name, name, "excel"), f"Excel has no {name}"
        owner._vba_members = owner._vba_members | {name.lower(): MemberSpec(name, "property", getter)}

    def _describe(self, application, macro, *details):
        self.described[macro.rpartition("!")[2]] = [from_vba(detail) for detail in details]

    def result(self, expression):
        """A VBA expression's value, as COM would deliver it."""
        name = f"Probe{len(self.interpreter.modules)}"
        self.add_module(f"Function Get{name}()\nGet{name} = {expression}\nEnd Function", name=name)
        return from_vba(self.interpreter.run(f"Get{name}", []))

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.interpreter.dialogs]
