"""The values in a CSV file or a workbook, sheet by sheet."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeAlias

from xl_actuary.cells.grid import MAX_CELLS
from xl_actuary.cells.reading.heading import SAMPLED_ROWS, heading_of
from xl_actuary.cells.values import MAX_ROWS, is_blank
from xl_actuary.core.date_text import date_system, epoch
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.data.delimited import read_csv
from xl_actuary.data.listings import Rows, as_grid, column_positions, named_in, tidied
from xl_actuary.data.plain_csv import PlainListing
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.files import read_bytes
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.stored import FORMULA, StoredValues

SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xlsb", "xls")

_SAMPLED_COLUMNS = 1_000
_LAST_SERIAL = 2_950_000
_MOST_STORED_CELLS = 2_000_000


Values: TypeAlias = dict[tuple[int, int], Any]


@dataclass(frozen=True)
class DataFile:
    """Each sheet is read when asked for: an area of it, or with None the rectangle from A1 that holds it all.

    Whole columns end where the data does. Date cells are datetimes, in any date system.
    """

    name: str
    sheets: dict[str, Callable[[Area | None], Rows]]
    names: dict[str, str] = field(default_factory=dict)
    plain: Callable[[], PlainListing | None] = lambda: None

    @classmethod
    def open(cls, path: Path) -> "DataFile":
        data = read_bytes(path)
        if not data.strip():
            raise InputError(f"{path} is empty.")
        if not is_workbook(path):
            whole = cache(lambda: read_csv(data, path.name))
            only_sheet = {path.stem: lambda area: whole() if area is None else _cut(whole(), area)}
            return cls(path.name, only_sheet, plain=cache(lambda: PlainListing.of(data, path.name)))
        from xl_actuary.data.binary_workbooks import is_binary, stored_sheets

        if not is_binary(data):
            return _Workbook(data).as_file(path.name)
        note(f"{path.name}: in this format, error cells read as blanks. Save it as .xlsx to have them found.")
        sheets = stored_sheets(data, _MOST_STORED_CELLS, MAX_CELLS)
        return cls(path.name, {sheet.name: cache(partial(_rectangle, sheet.values)) for sheet in sheets})

    def listing(self, sheet: str, *, by_header: bool = False) -> Rows:
        return tidied(self.sheets[sheet](None), self.name, by_header=by_header)

    def columns(self, sheet: str, headers: str) -> Rows:
        """Some columns of a listing, under their headers."""
        plain = self.plain()
        header, *body = [plain.header] if plain else self.listing(sheet, by_header=True)
        if not (plain or body):
            raise InputError(f"{self.name} has a header but no data.")
        positions = column_positions(header, named_in(headers, header), self.name)
        body = plain.columns(positions) if plain else [[row[at] for at in positions] for row in body]
        return [[header[at] for at in positions], *body]

    def header(self, sheet: str) -> list[Any]:
        """The names of a sheet's columns, from its first rows alone."""
        if plain := self.plain():
            return list(plain.header)
        top = self.sheets[sheet](Area("", 1, 1, SAMPLED_ROWS, _SAMPLED_COLUMNS))
        heading = heading_of(as_grid(top, self.name))
        return list(heading.names) if heading else next((row for row in top if not all(map(is_blank, row))), [])


def is_workbook(path: Path) -> bool:
    return path.suffix.lower().startswith(".xls")


class _Workbook:
    """Stored results come first, as a workbook may hold links or functions that only Excel can calculate."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._package = Package(data)
        self._stored = StoredValues(self._package)
        self._constants = cache(self._stored.constants)

    def as_file(self, name: str) -> DataFile:
        names = {item.name: item.formula for item in self._package.defined_names() if item.sheet is None}
        return DataFile(name, {sheet: cache(partial(self._read, sheet)) for sheet in self._package.sheet_parts}, names)

    def _read(self, sheet: str, area: Area | None) -> Rows:
        try:
            values, dates, results = self._stored_in(sheet, area)
        except (ValueError, LookupError):
            raise InputError("The workbook is damaged: some of its cells cannot be read.") from None
        # A formula elsewhere on the sheet may spill into the area.
        if not (results and all(results)) and b"</f>" in self._package.parts[self._package.sheet_parts[sheet]]:
            values |= {place: value for place, value in self._calculated.get(sheet, {}).items() if _within(area, place)}
        with date_system(from_1904=self._package.dates_from_1904):
            for place in dates:
                if type(value := values.get(place)) is float and 0 < value < _LAST_SERIAL:
                    values[place] = epoch() + dt.timedelta(days=value)
        return _rectangle(values, area)

    def _stored_in(self, sheet: str, area: Area | None) -> tuple[Values, list[tuple[int, int]], list[Any]]:
        """The values of an area, which of them are dates, and the results of its formulas."""
        if (constants := self._constants(sheet)) is not None:
            cells = constants if area is None else [cell for cell in constants if cell[:2] in area]
            dated = [(row, column) for row, column, style, _ in cells if style in self._date_styles]
            return {(row, column): value for row, column, _, value in cells}, dated, []
        values, dates, results = {}, [], []
        for row, xml in self._stored.rows(sheet):
            for column, cell in self._stored.cells(xml) if _within(area, (row, area.column if area else 0)) else ():
                if _within(area, (row, column)):
                    values[row, column] = self._stored.value(cell)
                    if cell.get("t") == "d" or cell.get("s", "0") in self._date_styles:
                        dates.append((row, column))
                    if cell[0].tag == FORMULA:
                        results.append(values[row, column])
        return values, dates, results

    @cached_property
    def _date_styles(self) -> set[str]:
        return self._package.date_styles()

    @cached_property
    def _calculated(self) -> dict[str, Values]:
        """Every formula's result, if the program that wrote the workbook did not calculate it."""
        from xl_actuary.hosts.headless import calculate
        from xl_actuary.hosts.headless.saving import was_calculated

        found: dict[str, Values] = {}
        for cell, rows in calculate(self._data).results.items() if not was_calculated(self._package) else ():
            spill = cell.part(height=len(rows), width=len(rows[0]))
            found.setdefault(cell.sheet, {}).update(zip(spill.positions(), chain.from_iterable(rows), strict=True))
        return found


def _within(area: Area | None, place: tuple[int, int]) -> bool:
    return area is None or place in area


def _rectangle(values: Values, area: Area | None) -> Rows:
    if area is None:
        area = Area("", 1, 1, *(max(map(itemgetter(side), values), default=1) for side in (0, 1)))
    if area.height == MAX_ROWS:
        last_row = max((place[0] for place in values if place in area), default=1)
        area = area.part(height=last_row, width=area.width)
    _require_size(area)
    cells = list(map(values.get, area.positions()))
    return [cells[first : first + area.width] for first in range(0, len(cells), area.width)]


def _cut(rows: Rows, area: Area) -> Rows:
    """The cells of an area, which may reach past the rows."""
    if area.height == MAX_ROWS:
        area = area.part(height=len(rows), width=area.width)
    _require_size(area)
    block = [row[area.column - 1 : area.last_column] for row in rows[area.row - 1 : area.last_row]]
    return [row + [None] * (area.width - len(row)) for row in block + [[]] * (area.height - len(block))]


def _require_size(area: Area) -> None:
    if area.height * area.width > MAX_CELLS:
        raise InputError(
            f"{area.a1} has more than the limit of {MAX_CELLS:,} cells. Give the address of the data alone, "
            "or clear any stray cell at its far corner."
        )
