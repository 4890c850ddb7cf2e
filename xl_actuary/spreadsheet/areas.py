"""Rectangles of cells and their A1 addresses. Rows and columns count from 1."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from xl_actuary.cells.values import MAX_COLUMNS, MAX_ROWS
from xl_actuary.core.errors import InputError

_CELL = r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})"
_ADDRESS = re.compile(rf"(?:(?:'((?:[^']|'')+)'|([^'!:(),]+))!)?{_CELL}(?::{_CELL})?")


def column_letters(column: int) -> str:
    above, letter = divmod(column - 1, 26)
    return (column_letters(above) if above else "") + chr(ord("A") + letter)


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


@dataclass(frozen=True, order=True)
class Area:
    """A rectangle of cells. It prints as an absolute reference, ready for a formula."""

    sheet: str
    row: int
    column: int
    height: int = 1
    width: int = 1

    @classmethod
    def parse(cls, address: str, sheet: str = "") -> Area:
        """From B2, $B$2:$D$9 or 'My sheet'!B2:D9."""
        match = _ADDRESS.fullmatch(address.strip())
        if match is None:
            raise InputError(f'"{address}" is not an address like Sheet1!A1:K11.')
        quoted, plain, left, top, right, bottom = match.groups()
        rows = sorted([int(top), int(bottom or top)])
        columns = sorted([column_number(left), column_number(right or left)])
        if rows[1] > MAX_ROWS or columns[1] > MAX_COLUMNS:
            raise InputError(f'"{address}" lies outside a sheet, whose last cell is XFD{MAX_ROWS}.')
        sheet = quoted.replace("''", "'") if quoted else plain or sheet
        return cls(sheet, rows[0], columns[0], rows[1] - rows[0] + 1, columns[1] - columns[0] + 1)

    @classmethod
    def around(cls, areas: Sequence[Area]) -> Area:
        """The smallest area that holds some areas of one sheet."""
        row, column = min(area.row for area in areas), min(area.column for area in areas)
        last_row, last_column = max(area.last_row for area in areas), max(area.last_column for area in areas)
        return cls(areas[0].sheet, row, column, last_row - row + 1, last_column - column + 1)

    @classmethod
    def is_address(cls, text: str) -> bool:
        """Whether text names cells of a sheet. A name such as YTD2020 lies past the last column, so it does not."""
        try:
            cls.parse(text)
        except InputError:
            return False
        return True

    @property
    def last_row(self) -> int:
        return self.row + self.height - 1

    @property
    def last_column(self) -> int:
        return self.column + self.width - 1

    @property
    def a1(self) -> str:
        """The relative address, without the sheet."""
        return self.absolute.replace("$", "")

    @property
    def absolute(self) -> str:
        """The absolute address, without the sheet."""
        first = f"${column_letters(self.column)}${self.row}"
        return (
            first if self.height == self.width == 1 else f"{first}:${column_letters(self.last_column)}${self.last_row}"
        )

    def __str__(self) -> str:
        return "'{}'!{}".format(self.sheet.replace("'", "''"), self.absolute)

    def __contains__(self, position: tuple[int, int]) -> bool:
        return self.row <= position[0] <= self.last_row and self.column <= position[1] <= self.last_column

    def part(self, row: int = 0, column: int = 0, height: int = 1, width: int = 1) -> Area:
        """The area that starts so many rows down and columns across; by default the first cell."""
        return Area(self.sheet, self.row + row, self.column + column, height, width)

    def positions(self) -> Iterator[tuple[int, int]]:
        """Each cell's row and column, row by row."""
        return product(range(self.row, self.last_row + 1), range(self.column, self.last_column + 1))
