"""formualizer's values and ours. To it a blank is None, an error a dict, and a range or array a list of rows."""

import math
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, TypeAlias

from xl_actuary.cells.values import Cell, CellError

Rows: TypeAlias = list[list[Any]]

NOT_AVAILABLE = {"type": "Error", "kind": "Na"}

_CODES = {
    "Null": "#NULL!",
    "Div": "#DIV/0!",
    "Value": "#VALUE!",
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": "#NUM!",
    "Na": "#N/A",
    "Spill": "#SPILL!",
    "Calc": "#CALC!",
}
_KINDS = {code: kind for kind, code in _CODES.items()}
_ENGINE_REASONS = {
    "Circ": "The formula is part of a circular reference.",
    "NImpl": "The formula uses something that cannot be calculated outside Excel.",
    "Name": "A name or function is unknown, or cannot be calculated outside Excel.",
    "Spill": "The result cannot spill, because cells in its way are not empty.",
    "Div": "The formula, or a cell that it uses, divides by zero.",
}


def engine_error(error: CellError) -> dict[str, str]:
    return {"type": "Error", "kind": _KINDS.get(error.code, "Value")}


def cell_value(value: Any) -> Cell | None:
    if isinstance(value, dict):
        kind = value.get("kind", "")
        return CellError(_CODES.get(kind, "#VALUE!"), _ENGINE_REASONS.get(kind, ""))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else CellError("#NUM!", "The result is too large or undefined.")
    known: Cell | None = value
    return known


def argument_value(value: Any) -> Any:
    if isinstance(value, dict):
        return CellError(_CODES.get(value.get("kind", ""), "#VALUE!"))
    if isinstance(value, list) and dict in set(map(type, chain.from_iterable(value))):
        return [list(map(argument_value, row)) if dict in map(type, row) else row for row in value]
    return value


def to_15_digits(number: float) -> float:
    return float(f"{number:.15g}")


def as_rows(value: Any) -> Rows:
    return value if isinstance(value, list) else [[value]]


def fitted(value: Any, height: int, width: int) -> Rows:
    """An array at another size: a single row or column repeats, and other cells beyond its edge are #N/A."""
    rows = as_rows(value)
    if len(rows[0]) != width:
        rows = [row * width if len(row) == 1 else (row + [NOT_AVAILABLE] * width)[:width] for row in rows]
    return rows * height if len(rows) == 1 else (rows + [[NOT_AVAILABLE] * width] * (height - len(rows)))[:height]


def common_size(values: Iterable[Any]) -> tuple[int, int]:
    arrays = [value for value in values if isinstance(value, list)]
    return max(map(len, arrays), default=1), max((len(rows[0]) for rows in arrays), default=1)


def mapped(function: Callable[..., Any], *values: Any) -> Any:
    """A function of single values, taken over arrays cell by cell."""
    if list not in map(type, values):
        return function(*values)
    size = common_size(values)
    rows = [list(map(function, *row)) for row in zip(*(fitted(value, *size) for value in values), strict=True)]
    return rows[0][0] if size == (1, 1) else rows
