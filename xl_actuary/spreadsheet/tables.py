"""A workbook's tables, and the cells that a reference such as Claims[[#Totals],[Loss]] means."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import MAIN, Package

_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]", re.DOTALL)
_ESCAPED_IN_FORMULA = re.compile(r"'(.)", re.DOTALL)
_ESCAPED_IN_FILE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_THIS_ROW = "#this row"


@dataclass(frozen=True)
class SheetTable:
    name: str
    area: Area
    columns: list[str]
    has_headers: bool
    has_totals: bool
    is_filtered: bool

    def cells(self, selector: str, this_row: Callable[[], int]) -> Area | None:
        """The cells that the brackets after the table's name select; None if it has no such part."""
        inside = selector[1:-1]
        items = [_THIS_ROW] if inside.startswith("@") else []
        inside = inside.removeprefix("@")
        items += _ITEM.findall(inside) if inside.lstrip().startswith("[") else filter(None, [inside])
        rows = self._rows([item.lower() for item in items if item.startswith("#")] or ["#data"], this_row)
        wanted = [_plain(_ESCAPED_IN_FORMULA.sub(r"\1", item)) for item in items if not item.startswith("#")]
        known = list(map(_plain, self.columns))
        if not rows or not set(wanted) <= set(known):
            return None
        columns = [known.index(name) for name in wanted] or [0, self.area.width - 1]
        left, width = self.area.column + min(columns), max(columns) - min(columns) + 1
        return Area(self.area.sheet, min(rows), left, max(rows) - min(rows) + 1, width)

    def _rows(self, parts: list[str], this_row: Callable[[], int]) -> list[int]:
        """The first and last rows of each part."""
        top, bottom = self.area.row, self.area.last_row
        first, last = top + self.has_headers, bottom - self.has_totals
        if _THIS_ROW in parts:
            return [this_row()] if first <= this_row() <= last else []
        ends = {
            "#all": [top, bottom],
            "#data": [first, last],
            "#headers": [top] if self.has_headers else [],
            "#totals": [bottom] if self.has_totals else [],
        }
        return [row for part in parts for row in ends.get(part, [])]


def tables_of(package: Package) -> Iterator[SheetTable]:
    for sheet, part in package.sheet_parts.items():
        for table in map(package.xml, package.related("table", part)):
            yield SheetTable(
                table.get("displayName", ""),
                Area.parse(table.get("ref", ""), sheet),
                [column.get("name", "") for column in table.iter(f"{MAIN}tableColumn")],
                has_headers=table.get("headerRowCount") != "0",
                has_totals=table.get("totalsRowCount", "0") != "0",
                is_filtered=table.find(f"{MAIN}autoFilter/{MAIN}filterColumn/*") is not None,
            )


def _plain(column: str) -> str:
    return _ESCAPED_IN_FILE.sub(lambda code: chr(int(code[1], 16)), column).lower()
