"""What a formula's references mean in a workbook: its sheets, names, tables and hidden rows."""

from functools import cached_property

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import MAIN, Package
from xl_actuary.spreadsheet.syntax import Node
from xl_actuary.spreadsheet.tables import SheetTable, tables_of


class Scope:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._sheets = {name.upper(): name for name in package.sheet_parts}
        self._names = {(item.sheet, item.name.upper()): item.formula for item in package.defined_names()}
        # The cells of each definition met so far that is a plain, absolute address.
        self.addresses: dict[str, Node] = {}
        self.tables = {table.name.upper(): table for table in tables_of(package)}

    def sheet(self, name: str) -> str | None:
        """A sheet's name as the workbook spells it."""
        return self._sheets.get(name.upper())

    def sheets_between(self, first: str, last: str) -> list[str]:
        order = list(self._sheets)
        if not {first.upper(), last.upper()} <= set(order):
            return []
        start, end = sorted([order.index(first.upper()), order.index(last.upper())])
        return list(self._sheets.values())[start : end + 1]

    def definition(self, name: str, sheet: str) -> str | None:
        """What a name stands for on a sheet."""
        return self._names.get((self.sheet(sheet), name.upper())) or self._names.get((None, name.upper()))

    def table_at(self, cell: Area) -> SheetTable | None:
        on_sheet = (table for table in self.tables.values() if table.area.sheet == cell.sheet)
        return next((table for table in on_sheet if (cell.row, cell.column) in table.area), None)

    @cached_property
    def hidden_rows(self) -> dict[str, list[int]]:
        """Their numbers in order, for each sheet that has any."""
        found = {
            name: self._package.xml(part).xpath("*/*[@hidden='1' or @hidden='true']/@r")
            for name, part in self._package.sheet_parts.items()
        }
        return {name: sorted(map(int, rows)) for name, rows in found.items() if rows}

    @cached_property
    def last_row(self) -> int | None:
        """The last that any sheet uses; None if a result might spill further."""
        parts = self._package.sheet_parts.values()
        if any(mark in self._package.parts[part] for part in parts for mark in (b"XA_", b' cm="')):
            return None
        return max(int(row) for part in parts for row in ["1", *self._package.xml(part).xpath("*/*[last()]/@r")])

    def is_filtered(self, sheet: str) -> bool:
        """On a sheet with a filter in use, Excel takes every hidden row for one that is filtered out."""
        root = self._package.xml(self._package.sheet_parts[sheet])
        return (
            root.find(f"{MAIN}autoFilter/{MAIN}filterColumn/*") is not None
            or root.find(f"{MAIN}sheetPr[@filterMode='1']") is not None
            or any(table.is_filtered and table.area.sheet == sheet for table in self.tables.values())
        )
