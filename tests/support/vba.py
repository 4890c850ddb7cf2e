"""The add-in's VBA in pyOpenVBA's interpreter, over its model of Excel's objects.

The interpreter cannot call a DLL, so each Declare is passed to a `Machine`: Windows itself, or a stand-in.
"""

import re
import sys
from unittest import mock

import pyopenvba
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method

_MACRO_OPTIONS = ("Macro", "Description", "Category", "ArgumentDescriptions")
_MISSING, _FIRST_ERROR = -2147352572, -2146828288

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
    """xlwings' server, as the DLL hands it over. `call` is its CallUDF."""

    def __init__(self, call):
        self.call = call

    @method
    def CallUDF(self, *arguments):  # noqa: N802
        return to_vba(self.call(*map(from_vba, arguments)))


class Foreign(VBAObject):
    """Any Python or COM object, for VBA to use."""

    def __init__(self, target):
        self.target = target

    def vba_member(self, name):
        return None

    def vba_get(self, name, given=(), named=None):
        try:
            found = getattr(self.target, name)
            found = found(*map(from_vba, given)) if callable(found) else found
        except Exception as error:
            raise vba.error(1004, repr(error)) from error
        if isinstance(found, VBAObject):
            return found
        return to_vba(found) if isinstance(found, str | int | None) else Foreign(found)


class Control(VBAObject):
    """A ribbon button."""

    vba_type_name = "IRibbonControl"

    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):  # noqa: N802
        return self.tag


def modules_of(addin):
    """The VBA of a built file."""
    with pyopenvba.ExcelFile(addin) as opened:
        return {name: opened.get_module(name).replace("\r\n", "\n") for name in opened.module_names()}


# What the interpreter cannot run or parse: attributes, declarations, and a comment after a directive.
_UNREAD = re.compile(r"(?m)^(Attribute|Private Declare) .*\n|(?<=^#Const App = \"Microsoft Excel\").*")
_POINTER = re.compile(r"StrPtr\((\w+)\)")

_DECLARED = """
Private machine As Object
Public Sub Connect(given As Object)
    Set machine = given
End Sub
Public Function LoadLibraryW(fileName As String) As Long
    LoadLibraryW = machine.load_library(fileName)
End Function
Public Function GetEnvironmentVariableW(variable As String, buffer As String, room As Long) As Long
    GetEnvironmentVariableW = Len(machine.variable(variable))
    buffer = Left$(machine.variable(variable) & buffer, room)
End Function
Public Function XLPyDLLActivateAuto(result As Variant, commandLine As String, mode As Long) As Long
    XLPyDLLActivateAuto = machine.activate(commandLine, mode)
    If IsObject(machine.result) Then Set result = machine.result Else result = machine.result
End Function
"""


class Excel(ExcelApplication):
    """The interpreter with one workbook and some VBA modules."""

    def __init__(self, modules, machine=None):
        super().__init__()
        self.add_workbook()
        self.machine, self.com, self.assigned = machine, Com(self.application), []
        for name, source in {"Declared": _DECLARED, **modules}.items():
            if name not in ("ThisWorkbook", "Sheet2"):
                self.add_module(_POINTER.sub(r"\1", _UNREAD.sub("", source)), name=name)
        self.interpreter.run("Connect", [Foreign(machine)])
        self.interpreter.create_com = lambda name: Foreign(machine.create_object(name))
        self._add_method("CalculateFull", lambda application: application.Calculate())
        self._add_property(self.application, "Hwnd", lambda application: to_vba(1))
        self._add_property(self.application, "EnableCancelKey", lambda application: to_vba(1))
        self._add_property(type(self.com.ActiveWorkbook.target), "IsAddin", lambda book: True)
        self.described = {}
        self._add_method("MacroOptions", lambda *given: self.describe(*given), _MACRO_OPTIONS)
        # Outside a formula, Excel's Caller is #REF!.
        self.caller, self.books_from_1904 = vba.VBAErrorValue(2023), []
        self._add_property(self.application, "Caller", lambda application: self.caller)
        self._add_property(type(self.com.ActiveWorkbook.target), "Date1904", lambda book: book in self.books_from_1904)

    def _add_method(self, name, body, parameters=()):
        assert member_exists("Application", name, "excel"), f"Excel has no {name}"
        spec = MemberSpec(name, "method", body, parameters=parameters)
        self.application._vba_members = self.application._vba_members | {name.lower(): spec}

    def _add_property(self, owner, name, getter):
        """What VBA assigns to it is listed in `assigned`."""
        assert member_exists(owner.vba_type_name, name, "excel"), f"Excel has no {name}"
        spec = MemberSpec(name, "property", getter, setter=lambda _, value: self.assigned.append((name, value)))
        owner._vba_members = owner._vba_members | {name.lower(): spec}

    def describe(self, application, macro, *details):
        self.described[macro.rpartition("!")[2]] = [from_vba(detail) for detail in details]

    def result(self, expression):
        """A VBA expression's value, as COM would deliver it."""
        name = f"Probe{len(self.interpreter.modules)}"
        self.add_module(f"Function Get{name}()\nGet{name} = {expression}\nEnd Function", name=name)
        return from_vba(self.interpreter.run(f"Get{name}", []))

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.interpreter.dialogs]

    def click(self, callback, tag=""):
        """Press a button, and give every message so far."""
        self.interpreter.run(callback, [Control(tag)])
        return self.messages
