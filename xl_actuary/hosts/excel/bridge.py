"""What the add-in's VBA calls through xlwings' COM server."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlwings as xw

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.help import shortened
from xl_actuary.cells.values import ERROR_NUMBERS, CellError, CellRows
from xl_actuary.core.date_text import date_system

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


def evaluate(name, *arguments):  # type: ignore[no-untyped-def]  # xlwings would read annotations as converters
    rows = call(name, *arguments)
    for listener in _listeners:
        listener.append(rows)
    return for_excel(rows)


def evaluate_1904(name, *arguments):  # type: ignore[no-untyped-def]
    with date_system(from_1904=True):
        return evaluate(name, *arguments)  # type: ignore[no-untyped-call]


def run(tag):  # type: ignore[no-untyped-def]
    from xl_actuary.hosts.excel.desktop import ExcelDesktop
    from xl_actuary.hosts.ribbon.macros import run_macro

    return [[run_macro(ExcelDesktop(xw.Book.caller(), overheard), tag)]]


# "raw" keeps xlwings from turning error cells into blanks.
for _entry, _names in [(evaluate, ["name", "*arguments"]), (evaluate_1904, ["name", "*arguments"]), (run, ["tag"])]:
    xw.ret("raw")(xw.func(_entry))
    for _name in _names:
        xw.arg(_name, "raw")(_entry)
