"""What the add-in's VBA calls through xlwings' COM server."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xl_actuary
from xl_actuary.cells import registry
from xl_actuary.cells.dispatch import call
from xl_actuary.cells.help import shortened
from xl_actuary.cells.values import ERROR_NUMBERS, CellError, CellRows
from xl_actuary.core.commands import command
from xl_actuary.core.date_text import date_system
from xl_actuary.hosts.excel import escape, screen
from xl_actuary.hosts.excel.wings import xw

_STOPPED: CellRows = [[CellError("#N/A", "Esc stopped this calculation.")]]
_NO_PREVIEW = "Calculated when you press OK"

_listeners: list[list[CellRows]] = []


def for_excel(rows: CellRows, *, errors_as_text: bool = False) -> list[list[Any]]:
    """Errors become their CVErr numbers, or text. Excel refuses an array that holds a long text."""
    is_array = len(rows) * len(rows[0]) > 1

    def cell(value: Any) -> Any:
        if isinstance(value, CellError):
            value = str(value) if errors_as_text else ERROR_NUMBERS[value.code]
        return shortened(value) if is_array and isinstance(value, str) else value

    return [row if set(map(type, row)) == {float} else list(map(cell, row)) for row in rows]


@contextmanager
def overheard() -> Iterator[list[CellRows]]:
    """The results of the calls that Excel makes inside a `with` block, with their errors' reasons."""
    _listeners.append([])
    try:
        yield _listeners[-1]
    finally:
        _listeners.pop()


def greet(version, window):  # type: ignore[no-untyped-def]  # xlwings would read annotations as converters
    """The add-in's first call, with its version and Excel's window. Gives a warning to show, or ""."""
    screen.attach(int(window))
    if version == xl_actuary.__version__:
        return [[""]]
    mismatch = f"The add-in is version {version}, but its Python has xl_actuary {xl_actuary.__version__}."
    return [[f"{mismatch} Close Excel and run: {command('addin install')}"]]


def evaluate(name, *arguments):  # type: ignore[no-untyped-def]
    # The wizard calculates at each key that is typed, and a function that is worth caching is too slow for that.
    if screen.wizard_is_open() and (function := registry.find(name)) and function.cached:
        return [[_NO_PREVIEW]]
    rows = escape.stoppable(lambda: call(name, *arguments), _STOPPED, is_formula=True)
    for listener in _listeners:
        listener.append(rows)
    return for_excel(rows)


def evaluate_1904(name, *arguments):  # type: ignore[no-untyped-def]
    with date_system(from_1904=True):
        return evaluate(name, *arguments)  # type: ignore[no-untyped-call]


def run(tag):  # type: ignore[no-untyped-def]
    from xl_actuary.hosts.excel.desktop import ExcelDesktop
    from xl_actuary.hosts.ribbon.macros import run_macro

    desktop = ExcelDesktop(xw.Book.caller(), overheard)
    return [[escape.stoppable(lambda: run_macro(desktop, tag), "Stopped by Esc.", is_formula=False)]]


# "raw" keeps xlwings from turning error cells into blanks.
for _entry, _names in [
    (greet, ["version", "window"]),
    (evaluate, ["name", "*arguments"]),
    (evaluate_1904, ["name", "*arguments"]),
    (run, ["tag"]),
]:
    xw.ret("raw")(xw.func(_entry))
    for _name in _names:
        xw.arg(_name, "raw")(_entry)
