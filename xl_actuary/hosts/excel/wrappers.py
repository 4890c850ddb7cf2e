"""The VBA that is generated from the registry: one wrapper per function, and the wizard's help."""

import unicodedata
from collections.abc import Sequence

from xl_actuary.cells import registry
from xl_actuary.cells.declaration import Function
from xl_actuary.cells.help import options_help, shortened

_NOTICE = "' Generated from the Python declarations when the add-in is built."
_SIGNS = str.maketrans({"×": "x", "÷": "/", "−": "-", "–": "-", "—": "-", "’": "'", "≤": "<=", "≥": ">="})

# VBA refuses to pass a ParamArray on, so each wrapper copies it first.
_WRAPPER = """
Public Function {name}({parameters}) As Variant
    Dim xaPairs As Variant
    xaPairs = options
    {name} = XaCall("{name}", Array({required}), xaPairs)
End Function
"""

_DESCRIPTION = """
Private Sub Describe_{name}()
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!{name}", _
        Description:={summary}, _
        Category:={category}, _
        ArgumentDescriptions:=Array( _
            {arguments})
End Sub
"""


def category(function: Function) -> str:
    return f"Actuary: {registry.area(function)}"


def ascii_text(text: str) -> str:
    """VBA source is read in the machine's own code page, which only ASCII survives everywhere."""
    return unicodedata.normalize("NFKD", text.translate(_SIGNS)).encode("ascii", "ignore").decode()


def functions_module(functions: Sequence[Function]) -> str:
    source = f'Attribute VB_Name = "XaFunctions"\n{_NOTICE}\nOption Explicit\n'
    for function in functions:
        names = [argument.name for argument in function.required]
        parameters = ", ".join([*(f"{name} As Variant" for name in names), "ParamArray options() As Variant"])
        source += _WRAPPER.format(name=function.name, parameters=parameters, required=", ".join(names))
    return source


def wizard_module(functions: Sequence[Function]) -> str:
    """One procedure for each function, as VBA limits the size of a procedure."""
    source = f'Attribute VB_Name = "XaWizard"\n{_NOTICE}\nOption Explicit\nOption Private Module\n\n'
    source += "Public Sub XaDescribeFunctions()\n"
    source += "".join(f"    Describe_{function.name}\n" for function in functions) + "End Sub\n"
    for function in functions:
        helps = [*(argument.help for argument in function.required), options_help(function)]
        source += _DESCRIPTION.format(
            name=function.name,
            summary=_quoted(function.doc.summary),
            category=_quoted(category(function)),
            arguments=", _\n            ".join(map(_quoted, helps)),
        )
    return source


def _quoted(text: str) -> str:
    return '"' + shortened(ascii_text(text)).replace('"', '""') + '"'
