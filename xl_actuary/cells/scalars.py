"""Single cells as numbers, flags, text, dates and choices."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from typing import Any

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.values import is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, show, suggest, word_key

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def single(name: str, value: object) -> Any:
    """The one cell that a value or range holds; None if it is blank. An error cell is refused."""
    if type(value) in (str, bool) or value is None or (type(value) is float and math.isfinite(value)):
        return None if is_blank(value) else value
    if type(value) is int and abs(value) < 2**30:
        return float(value)
    grid = Grid.of(name, value).trimmed()
    if grid.cells.size > 1:
        raise InputError(f"{name} must be a single value, but it has {grid.cells.size:,} cells.")
    if grid.cells.size == 0:
        return None
    cell = grid.cells[0, 0]
    return cell if isinstance(cell, str | bool) else grid.label(0, 0)


def number(name: str, cell: object) -> float:
    return cell if type(cell) is float else float(Grid.of(name, cell).numbers()[0, 0])


def whole_number(name: str, cell: object) -> int:
    value = number(name, cell)
    # A count worked out by a formula may miss its integer by rounding.
    if abs(value - round(value)) > 1e-9:
        raise InputError(f"{name} must be a whole number, but it is {show(value)}.")
    return round(value)


def flag(name: str, cell: object) -> bool:
    try:
        return _FLAGS[show(cell).casefold()]
    except KeyError:
        raise InputError(f'{name} must be TRUE or FALSE, but it is "{show(cell)}".') from None


def text(name: str, cell: object) -> str:
    return cell.strip() if isinstance(cell, str) else show(cell)


def date(name: str, cell: object) -> dt.date:
    day: dt.date = Grid.of(name, cell).dates()[0, 0].item()
    return day


def choice(choices: Sequence[Label]) -> Callable[[str, object], Label]:
    """A reader that gives the one of `choices` that a cell names."""
    by_key = {word_key(option): option for option in choices}

    def read(name: str, cell: object) -> Label:
        try:
            return by_key[word_key(cell)]
        except KeyError:
            raise InputError(f'{name} cannot be "{show(cell)}". {suggest(cell, choices)}') from None

    return read


def choice_or_number(choices: Sequence[Label]) -> Callable[[str, object], Label]:
    """A reader for an option such as `tail`, which is a number or the name of a way to find one."""
    read_choice = choice(choices)

    def read(name: str, cell: object) -> Label:
        return read_choice(name, cell) if Grid.of(name, cell).is_title() else number(name, cell)

    return read
