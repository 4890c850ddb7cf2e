"""What the generated main.py calls. Each argument arrives as rows, with error cells as their text."""

from collections.abc import Sequence
from typing import Any

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.values import ERROR_NUMBERS, CellError, is_blank
from xl_actuary.core.errors import InputError


def evaluate(name: str, arguments: Sequence[Any], *, trust_zeros: bool) -> list[list[Any]]:
    """The rows to show. Lite makes an error value of its text, and #VALUE! with a message of an exception."""
    ranges = list(map(_rows, arguments))
    for position, rows in enumerate(ranges, start=1):
        if not trust_zeros and any(type(cell) is float and cell == 0 for row in rows for cell in row):
            raise InputError(
                f"Argument {position} holds a 0, which is how some versions of Excel send an empty cell. "
                "Point XA_BLANK_TEST at some empty cells to see what to do."
            )
    result = call(name, *(rows[0][0] if len(rows) == len(rows[0]) == 1 else rows for rows in ranges))
    if len(result) == len(result[0]) == 1 and isinstance(first := result[0][0], CellError) and first.code == "#VALUE!":
        raise InputError(first.reason)
    return [[cell.code if isinstance(cell, CellError) else cell for cell in row] for row in result]


def blank_test(*arguments: Any) -> str:
    """What a user should do, given how cells that are known to be empty have arrived."""
    cells = [cell for argument in arguments for row in _rows(argument) for cell in row]
    if all(map(is_blank, cells)):
        return "This Excel sends empty cells as empty. Set TRUST_ZEROS = True in main.py."
    if all(is_blank(cell) or cell == 0 for cell in cells):
        return (
            'This Excel sends empty cells as 0. Write each reference that may have any as IF(A1:K11="","",A1:K11), '
            "and then set TRUST_ZEROS = True in main.py."
        )
    return "Point at cells that are empty."


def _rows(argument: Any) -> list[list[Any]]:
    """An argument that was left out may arrive as None, or as no rows."""
    return [list(map(_cell, row)) for row in argument] if argument and argument[0] else [[None]]


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value in ERROR_NUMBERS:
        return CellError(value)
    # JavaScript's whole numbers become integers, some of which the boundary would take for COM's error codes.
    return float(value) if type(value) is int else value
