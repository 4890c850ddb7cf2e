"""The values that a workbook stores, as the program that saved it last showed them."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

from xl_actuary.cells.values import MAX_COLUMNS, Cell, CellError
from xl_actuary.core.date_text import date_system, serial
from xl_actuary.spreadsheet.areas import column_number
from xl_actuary.spreadsheet.package import MAIN, Package

VALUE, FORMULA, _INLINE, _TEXT = (MAIN + tag for tag in ("v", "f", "is", "t"))

_CONSTANT = re.compile(
    r'<c r="([A-Z]{1,3})([0-9]{1,7})"(?: s="([0-9]+)")?(?:( t="s")| t="n")?>'
    r"<v>(-?[0-9.]{1,40}(?:[eE][-+]?[0-9]{1,2})?)</v></c>"
)
_NOT_CONSTANT = (b"</f>", b"<f ", b"<is>", b"<!")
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

    def constants(self, sheet: str) -> list[tuple[int, int, str, Cell | None]] | None:
        """The row, column, style and value of each filled cell, without parsing the sheet into a tree.

        That takes a fifth of the time and memory. It is None unless all are numbers and shared text.
        """
        xml = self._package.parts[self._package.sheet_parts[sheet]]
        if any(mark in xml for mark in _NOT_CONSTANT) or not xml.rstrip().endswith(b"</worksheet>"):
            return None
        found = _CONSTANT.findall(xml.decode("utf-8"))
        if not found or len(found) != xml.count(b"</c>"):
            return None
        strings = self._strings
        return [
            (int(row), _column(letters), style or "0", strings[int(text)] if is_text else float(text))
            for letters, row, style, is_text, text in found
        ]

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
    if len(item) == 1 and item[0].tag == _TEXT:
        return item[0].text or ""
    return "".join(part.text or "" for part in item.iter(_TEXT) if part.getparent().tag != f"{MAIN}rPh")
