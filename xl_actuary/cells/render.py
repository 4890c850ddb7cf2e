"""A result as a rectangle of plain cell values."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from xl_actuary.cells.readers import LabelList
from xl_actuary.cells.table import Column, Result, Table
from xl_actuary.cells.values import MAX_COLUMNS, MAX_ROWS, Cell, CellError, CellRows
from xl_actuary.core.date_text import serial
from xl_actuary.core.errors import InputError
from xl_actuary.core.garbage import uncollected
from xl_actuary.core.labels import Label, label_key, name_key, show, suggest, word_key
from xl_actuary.core.notes import Note, Undefined


@dataclass(frozen=True)
class View:
    """Options that every function takes.

    Args:
        output: Which table to show, where there are several. "notes" lists warnings, dropped rows and
            assumptions.
        column: Show only this column, or these, by header. The result has no header or Total row.
        row: Show only this row, or these, by the label in the first column. The result has no header.
        headers: FALSE leaves out the header row.
        total: TRUE keeps the Total row of a picked column; FALSE leaves it out of a whole table.
        errors: "text" shows the reason in place of an error value.
        find_totals: FALSE reads every row and column as data, even one that looks like a total.
    """

    output: str | None = None
    column: LabelList | None = None
    row: LabelList | None = None
    headers: bool = True
    total: bool | None = None
    errors: Literal["error", "text"] = "error"
    find_totals: bool = True


@dataclass
class _Causes:
    """Why elements of a result are undefined."""

    notes: Sequence[Note]
    otherwise: Callable[[], str]

    def at(self, place: tuple[Label, ...]) -> list[str]:
        own = [cause for cause in self._stated if cause.at in place]
        return list(dict.fromkeys(map(str, own or self._stated)))[:2]

    @cached_property
    def _stated(self) -> list[Undefined]:
        stated = [item for item in self.notes if isinstance(item, Undefined)]
        return stated or [Undefined(cause) for cause in [self.otherwise()] if cause]


def render(result: Result, view: View, notes: Sequence[Note], otherwise: Callable[[], str] = str) -> CellRows:
    """The part of a result that `view` asks for. `notes`, or else `otherwise()`, say why an element is undefined."""
    causes = _Causes(notes, otherwise)
    if isinstance(result, Table):
        return _render_table(result, view, causes)
    if view.column or view.row:
        raise InputError('This result has no headers or labels, so "row" and "column" do not apply.')
    if isinstance(result, np.ndarray) and result.ndim:
        block = result if result.ndim == 2 else result[:, np.newaxis]
        table = Table({f"column {index + 1}": block[:, index] for index in range(block.shape[1])}, bare=True)
        return _render_table(table, view, causes)
    cell = as_cell(result)
    return [[_undefined(cell, "The result", (), causes) if _is_undefined(cell) else cell]]


def _render_table(table: Table, view: View, causes: _Causes) -> CellRows:
    if not table.columns:
        return [[""]]
    names = [_find(name, list(table.columns), "column") for name in view.column or ()] or list(table.columns)
    first = next(iter(table.columns))
    height = len(table.columns[first])
    if height >= MAX_ROWS or len(names) > MAX_COLUMNS:
        raise InputError(f"The result has {height:,} rows and {len(names):,} columns, more than a sheet holds.")
    with_total = table.total is not None and bool(view.row or (not view.column if view.total is None else view.total))

    def cells(name: Label) -> list[Cell]:
        column = _cells(table.columns[name])
        if with_total and table.total is not None:
            column.append("Total" if name == first else as_cell(table.total.get(name)))
        return column

    labels: list[Any] = list(range(1, height + 1)) if table.bare else cells(first)
    columns = [_with_reasons(cells(name), name, labels, table.bare, causes) for name in names]
    with uncollected():
        rows = list(map(list, zip(*columns, strict=True)))
    if view.row:
        return [rows[labels.index(_find(label, labels, "row"))] for label in view.row]
    if view.headers and not view.column and not table.bare:
        rows.insert(0, [as_cell(name) for name in names])
    return rows or [[""]]


def _find(wanted: Label, known: list[Any], what: str) -> Any:
    # An exact label wins, so that classes A-1 and A1 stay apart.
    if wanted in known:
        return wanted
    for key in (label_key, name_key, word_key):
        target = key(wanted)
        for name in known:
            if key(name) == target:
                return name
    raise InputError(f'The result has no {what} "{show(wanted)}". {suggest(wanted, known)}')


def _cells(column: Column) -> list[Cell]:
    if isinstance(column, np.ndarray):
        if column.dtype.kind in "fiu" and not np.ma.is_masked(column):
            numbers: list[Cell] = (np.asarray(column, dtype=float) + 0.0).tolist()  # + 0.0 turns -0 into 0
            return numbers
        column = (column.astype("datetime64[s]") if column.dtype.kind == "M" else column).tolist()
    return [value + 0.0 if type(value) is float else as_cell(value) for value in column]


def as_cell(value: Any) -> Cell:
    """A Python or numpy value as a cell holds it: "" for None, a serial number for a date."""
    if type(value) is float:
        return value + 0.0
    if type(value) is str or type(value) is CellError:
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if value is None or value is np.ma.masked:
        return ""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, dt.date):
        return serial(value)
    return float(value) + 0.0


def _is_undefined(cell: Cell) -> bool:
    return isinstance(cell, float) and not math.isfinite(cell)


def _with_reasons(column: list[Cell], name: Label, labels: list[Any], bare: bool, causes: _Causes) -> list[Cell]:
    try:
        if math.isfinite(sum(column)):  # type: ignore[arg-type]
            return column
    except TypeError:
        if math.isfinite(sum([cell for cell in column if type(cell) is float])):
            return column
    for index, cell in enumerate(column):
        if _is_undefined(cell):
            if bare:
                what = f"{show(name)}, row {index + 1}," if len(column) > 1 else show(name)
            else:
                what = f"{show(name)} for {show(labels[index])}"
            column[index] = _undefined(cell, what, (name,) if bare else (name, labels[index]), causes)
    return column


def _undefined(cell: Cell, what: str, place: tuple[Label, ...], causes: _Causes) -> CellError:
    state = "is undefined" if cell != cell else "is infinite"
    return CellError("#NUM!", " ".join([f"{what} {state}.", *causes.at(place)]))
