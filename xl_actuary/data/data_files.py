"""The values in a CSV file or a workbook, sheet by sheet."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from xl_actuary.cells.grid import MAX_CELLS
from xl_actuary.core.date_text import date_system, epoch
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.data.delimited import read_csv
from xl_actuary.data.listings import Rows
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.files import read_bytes

SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xlsb", "xls")

_LAST_SERIAL = 2_950_000
_MOST_STORED_CELLS = 2_000_000


@dataclass(frozen=True)
class DataFile:
    """Each sheet is read when asked for, as a rectangle from A1. Date cells are datetimes, in any date system."""

    name: str
    sheets: dict[str, Callable[[], Rows]]
    names: dict[str, str] = field(default_factory=dict)

    @classmethod
    def open(cls, path: Path) -> "DataFile":
        data = read_bytes(path)
        if not data.strip():
            raise InputError(f"{path} is empty.")
        if not path.suffix.lower().startswith(".xls"):
            return cls(path.name, {path.stem: cache(lambda: read_csv(data, path.name))})
        from xl_actuary.data.binary_workbooks import is_binary, stored_sheets

        if not is_binary(data):
            return _workbook(path.name, data)
        note(f"{path.name}: in this format, error cells read as blanks. Save it as .xlsx to have them found.")
        sheets = stored_sheets(data, _MOST_STORED_CELLS, MAX_CELLS)
        return cls(path.name, {sheet.name: cache(partial(_rectangle, sheet.values)) for sheet in sheets})


def _rectangle(values: dict[tuple[int, int], Any]) -> Rows:
    height, width = map(max, zip((1, 1), *values, strict=True))
    return [[values.get((row + 1, column + 1)) for column in range(width)] for row in range(height)]


def _workbook(name: str, data: bytes) -> DataFile:
    """Stored results come first, as a workbook may hold links or functions that only Excel can calculate."""
    from xl_actuary.hosts.headless import calculate
    from xl_actuary.hosts.headless.saving import as_last_shown
    from xl_actuary.spreadsheet.sheet_xml import SheetXml

    calculation = calculate(as_last_shown(data))
    package = calculation.package

    def reader(sheet: str) -> Callable[[], Rows]:
        def read() -> Rows:
            xml = SheetXml(package, sheet)
            spills = [calculation.extent(cell) for cell in calculation.results if cell.sheet == sheet]
            rows = calculation.rows(Area.around([Area(sheet, 1, 1), xml.used(), *spills]))
            with date_system(from_1904=package.dates_from_1904):
                return _with_dates(rows, xml.styled(package.date_styles()))

        return cache(read)

    names = {item.name: item.formula for item in package.defined_names() if item.sheet is None}
    return DataFile(name, {sheet: reader(sheet) for sheet in package.sheet_parts}, names)


def _with_dates(rows: list[list[Any]], positions: list[tuple[int, int]]) -> Rows:
    for row, column in positions:
        value = rows[row - 1][column - 1] if row <= len(rows) and column <= len(rows[0]) else None
        if type(value) is float and 0 < value < _LAST_SERIAL:
            rows[row - 1][column - 1] = epoch() + dt.timedelta(days=value)
    return rows


def cut(rows: Rows, area: Area) -> Rows:
    """The cells of an area, which may reach past the rows."""
    if area.height * area.width > MAX_CELLS:
        raise InputError(f"{area.a1} has more than the limit of {MAX_CELLS:,} cells.")
    block = [row[area.column - 1 : area.last_column] for row in rows[area.row - 1 : area.last_row]]
    return [row + [None] * (area.width - len(row)) for row in block + [[]] * (area.height - len(block))]
