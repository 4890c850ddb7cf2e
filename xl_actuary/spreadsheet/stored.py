"""The values that a workbook stores, as the program that saved it last showed them."""

import datetime as dt
import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

from xl_actuary.cells.values import MAX_COLUMNS, Cell, CellError
from xl_actuary.core.date_text import date_system, serial
from xl_actuary.spreadsheet.areas import column_number
from xl_actuary.spreadsheet.package import MAIN, Package

VALUE, FORMULA, _INLINE = (MAIN + tag for tag in ("v", "f", "is"))

_column = lru_cache(maxsize=MAX_COLUMNS)(column_number)


class StoredValues:
    def __init__(self, package: Package) -> None:
        self._package = package

    def rows(self, sheet: str) -> Iterator[tuple[int, Any]]:
        """The number and XML of each row that a sheet holds."""
        number = 0
        for row in self._package.xml(self._package.sheet_parts[sheet]).iterfind(f"{MAIN}sheetData/{MAIN}row"):
            number = int(row.get("r") or number + 1)
            yield number, row

    def cells(self, row: Any) -> Iterator[tuple[int, Any]]:
        """The column and XML of each cell in a row that has a value or a formula."""
        column = 0
        for cell in row.iterchildren(f"{MAIN}c"):
            address = cell.get("r")
            column = _column(address.rstrip("0123456789")) if address else column + 1
            if len(cell):
                yield column, cell

    def value(self, cell: Any) -> Cell | None:
        """A date is its serial number, even if it is stored as ISO text."""
        kind = cell.get("t")
        if kind == "inlineStr":
            inline = cell.find(_INLINE)
            return None if inline is None else _text(inline)
        text = cell.findtext(VALUE)
        if kind == "str" or not text:
            return text if kind == "str" else None
        if kind is None or kind == "n":
            return number if math.isfinite(number := float(text)) else CellError("#NUM!")
        if kind == "s":
            return self._strings[int(text)]
        if kind == "d":
            return self._serial(text)
        return text in ("1", "true") if kind == "b" else CellError(text)

    def _serial(self, text: str) -> float:
        if "-" not in text[:8]:
            time = dt.time.fromisoformat(text)
            return (3600 * time.hour + 60 * time.minute + time.second) / 86_400
        with date_system(from_1904=self._package.dates_from_1904):
            return serial(dt.datetime.fromisoformat(text))

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(item) for part in self._package.related("sharedStrings") for item in self._package.xml(part)]


def _text(item: Any) -> str:
    return "".join(part.text or "" for part in item.iter(f"{MAIN}t") if part.getparent().tag != f"{MAIN}rPh")
