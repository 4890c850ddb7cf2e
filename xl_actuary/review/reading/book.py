"""A workbook as the review sees it: sparse cells, their formulas, and how precisely each is shown."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

from xl_actuary.cells.values import Cell
from xl_actuary.core.date_text import read_dates
from xl_actuary.core.errors import InputError
from xl_actuary.core.number_text import UnreadableTextError, is_number_text, read_numbers
from xl_actuary.review.reading.formulas import Formula
from xl_actuary.spreadsheet.areas import Area

MAX_CELLS = 2_000_000
MAX_SPAN = 50_000_000

Position: TypeAlias = tuple[int, int]

_DECORATION = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_NOT_A_FIGURE = re.compile(r"\(\d{1,2}\)|\d{1,2}\.|\(?\$? ?,?000(?:,000)?\)?")


class Ref(NamedTuple):
    """One cell."""

    sheet: str
    row: int
    column: int

    @classmethod
    def all_of(cls, area: Area) -> list[Ref]:
        return [cls(area.sheet, *position) for position in area.positions()]

    @property
    def area(self) -> Area:
        return Area(*self)

    def __str__(self) -> str:
        return f"{self.sheet}!{self.area.a1}"


@dataclass
class Sheet:
    """`values` are as stored. `spilled` gives the formula's cell for the rest of its array, `merged` a merge's area."""

    name: str
    hidden: bool = False
    values: dict[Position, Cell] = field(default_factory=dict)
    formulas: dict[Position, Formula] = field(default_factory=dict)
    formats: dict[Position, str] = field(default_factory=dict)
    spilled: dict[Position, Position] = field(default_factory=dict)
    merged: dict[Position, Area] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    @cached_property
    def rows_by_column(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for row, column in self.values.keys() | self.formulas.keys():
            found.setdefault(column, []).append(row)
        return {column: sorted(found[column]) for column in sorted(found)}

    @cached_property
    def patterns(self) -> dict[Formula, list[Position]]:
        """The cells of each pattern of formula."""
        found: dict[Formula, list[Position]] = {}
        for position, formula in self.formulas.items():
            found.setdefault(formula, []).append(position)
        return found

    def filled(self, area: Area) -> Iterator[Position]:
        """The cells of an area that hold something, however large it is."""
        columns = self.rows_by_column
        for column in range(area.column, area.last_column + 1) if area.width < len(columns) else columns:
            if area.column <= column <= area.last_column and (rows := columns.get(column)):
                for index in range(bisect_left(rows, area.row), bisect_right(rows, area.last_row)):
                    yield rows[index], column

    def is_typed(self, position: Position) -> bool:
        return position in self.values and position not in self.formulas and position not in self.spilled

    def require_within_limits(self) -> None:
        columns = self.rows_by_column
        if columns and max(columns) * max(rows[-1] for rows in columns.values()) > MAX_SPAN:
            raise InputError(f'The sheet "{self.name}" stretches over more than the limit of {MAX_SPAN:,} cells.')


@dataclass
class Book:
    """`names` are keyed by their sheet ("" for the workbook) and their name in capitals."""

    sheets: dict[str, Sheet]
    names: dict[tuple[str, str], Formula] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    values_only: bool = False
    date_shift: float = 0.0

    @cached_property
    def texts(self) -> set[str]:
        return {value for sheet in self.sheets.values() for value in sheet.values.values() if isinstance(value, str)}

    def value(self, cell: Ref) -> Cell | None:
        return self.sheets[cell.sheet].values.get(cell[1:])

    def formula(self, cell: Ref) -> Formula | None:
        return self.sheets[cell.sheet].formulas.get(cell[1:])

    def format(self, cell: Ref) -> str:
        return self.sheets[cell.sheet].formats.get(cell[1:], "General")

    def is_typed(self, cell: Ref) -> bool:
        return self.sheets[cell.sheet].is_typed(cell[1:])

    def number(self, cell: Ref) -> float | None:
        """The number or date that a reader would see, even if it is stored as text."""
        value = self.value(cell)
        if isinstance(value, float):
            return value + self.date_shift if self.date_shift and is_date_format(self.format(cell)) else value
        if isinstance(value, str):
            return date_in(value) if (number := number_in(value)) is None else number
        return None

    def is_date(self, cell: Ref) -> bool:
        value = self.value(cell)
        return date_in(value) is not None if isinstance(value, str) else is_date_format(self.format(cell))

    def rounding(self, cell: Ref) -> float:
        """How far the true value may lie from the one shown: half of the last displayed digit."""
        shown = _decimals(self.format(cell))
        if shown is None:
            # Without a format 1.000 shows as 1, so small numbers are taken to have three decimals at least.
            number = self.number(cell) or 0.0
            shown = max(stored_decimals(number), 3 if abs(number) < 20 else 0)
        return 0.5 * 10.0**-shown

    def shown(self, cell: Ref, number: float) -> str:
        """A number in about the format of a cell, with enough digits to tell it from a near one."""
        if "%" in self.format(cell):
            return f"{number:.2%}"
        return f"{number:,.0f}" if abs(number) >= 10_000 else f"{number:.6g}"

    def areas(self, formula: Formula, cell: Ref, depth: int = 0) -> Iterator[Area]:
        """The cells of this workbook that a formula names, directly or through defined names."""
        for reference in formula.references:
            if (area := reference.area(*cell)).sheet in self.sheets:
                yield area
        for name in formula.names if depth < 3 else ():
            if meaning := self.meaning(name.text, cell.sheet):
                yield from self.areas(meaning, cell, depth + 1)

    def meaning(self, name: str, sheet: str) -> Formula | None:
        return self.names.get((sheet, name.upper())) or self.names.get(("", name.upper()))

    def precedents(self, cell: Ref) -> Iterator[Ref]:
        if anchor := self.sheets[cell.sheet].spilled.get(cell[1:]):
            yield Ref(cell.sheet, *anchor)
        elif formula := self.formula(cell):
            for area in self.areas(formula.without_places, cell):
                yield from (Ref(area.sheet, *position) for position in self.sheets[area.sheet].filled(area))

    def only(self, cells: Iterable[Ref]) -> Book:
        """These cells alone, so that `precedents` finds them in a long range without passing all the rest."""
        sheets = {name: Sheet(name, spilled=sheet.spilled) for name, sheet in self.sheets.items()}
        for cell in cells:
            sheets[cell.sheet].values[cell[1:]] = ""
            if formula := self.formula(cell):
                sheets[cell.sheet].formulas[cell[1:]] = formula
        return Book(sheets, self.names)

    def patterns(self) -> Iterator[tuple[Formula, Sheet, list[Position]]]:
        for sheet in self.sheets.values():
            for formula, positions in sheet.patterns.items():
                yield formula, sheet, positions


def stored_decimals(number: float) -> int:
    return len(f"{number:.9f}".rstrip("0").partition(".")[2])


@lru_cache(maxsize=4096)
def number_in(text: str) -> float | None:
    """The number that text spells. "(3)" numbers a column, and "($000)" is a unit."""
    if _NOT_A_FIGURE.fullmatch(text.strip()) or not is_number_text(text):
        return None
    try:
        # A second spelling settles that the point is the decimal mark.
        return read_numbers([text, "0.5"], "")[text]
    except UnreadableTextError:
        return None


@lru_cache(maxsize=4096)
def date_in(text: str) -> float | None:
    if not 8 <= len(text) <= 30 or text.strip().isdigit():
        return None
    try:
        # Filings write the month first, which a second date settles.
        return read_dates([text, "12/31/2000"])[text]
    except UnreadableTextError:
        return None


@lru_cache(maxsize=1024)
def is_date_format(number_format: str) -> bool:
    return re.search("[dy]|mmm", _DECORATION.sub("", number_format).lower()) is not None


@lru_cache(maxsize=1024)
def _decimals(number_format: str) -> int | None:
    if is_date_format(number_format):
        return 0
    section = _DECORATION.sub("", number_format).partition(";")[0]
    digits = re.search(r"[0#?][0#?,]*?(?:\.([0#?]*))?(,*)(?![0#?,.])", section)
    if digits is None or "E" in section.upper():
        return None
    return len(digits[1] or "") + 2 * ("%" in section) - 3 * len(digits[2])
