"""Editing the cells of one worksheet in its XML."""

import re
from bisect import bisect
from dataclasses import dataclass
from typing import Any

from lxml import etree

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import MAIN, Package

MAX_ARRAY_CELLS = 5_000_000

# A file can store only these; Excel itself saves the newer errors as #VALUE!.
_STORED_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


@dataclass(frozen=True)
class FormulaCell:
    """A cell with a formula. `area` is the cell itself, or the range of its array as last saved."""

    area: Area
    cell: Any
    formula: Any

    @property
    def text(self) -> str:
        """The formula, without its = sign; "" in a cell that shares the formula of another."""
        return self.formula.text or ""

    @property
    def is_array(self) -> bool:
        return bool(self.formula.get("t") == "array")


class SheetXml:
    def __init__(self, package: Package, name: str) -> None:
        if name not in package.sheet_parts:
            raise InputError(f'The workbook has no sheet "{name}".')
        self.name = name
        self.root = package.xml(package.sheet_parts[name])
        self._data = self.root.find(f"{MAIN}sheetData")
        if self._data is None:
            raise InputError(f'The workbook is damaged: the sheet "{name}" has no cells.')
        self._rows: dict[int, Any] = {}
        self._cells: dict[int, dict[int, Any]] = {}
        number = 0
        for row in self._data.iterchildren(f"{MAIN}row"):
            stated = row.get("r", "")
            number = int(stated) if stated.isdecimal() else number + 1
            row.set("r", str(number))
            self._rows[number] = row
        self._row_numbers = sorted(self._rows)

    def formulas(self) -> list[FormulaCell]:
        found = []
        for formula in self._data.iter(f"{MAIN}f"):
            cell = formula.getparent()
            if cell.get("r") is None:
                self._cells_of(int(cell.getparent().get("r")))
            area = Area.parse((formula.get("t") == "array" and formula.get("ref")) or cell.get("r"), self.name)
            if area.height * area.width > MAX_ARRAY_CELLS:
                raise InputError(f"The array at {area} has more than the limit of {MAX_ARRAY_CELLS:,} cells.")
            found.append(FormulaCell(area, cell, formula))
        return found

    def existing(self, area: Area) -> list[Any]:
        """The cells of an area that the file holds."""
        numbers = self._row_numbers
        rows = numbers[bisect(numbers, area.row - 1) : bisect(numbers, area.last_row)]
        return [
            cell
            for row in rows
            for column, cell in self._cells_of(row).items()
            if area.column <= column <= area.last_column
        ]

    def cell(self, row: int, column: int) -> Any:
        """A cell, made with its row's or column's format if the file lacks it."""
        cells = self._cells_of(row)
        if column not in cells:
            parent = self._rows[row]
            cell = etree.Element(f"{MAIN}c", r=Area("", row, column).a1)
            if style := parent.get("s") if parent.get("customFormat") == "1" else self._column_style(column):
                cell.set("s", style)
            parent.insert(sum(other < column for other in cells), cell)
            parent.attrib.pop("spans", None)
            cells[column] = cell
        return cells[column]

    def forget_dimension(self) -> None:
        """Drop the optional statement of the sheet's size, which some readers trust over its cells."""
        for dimension in self.root.findall(f"{MAIN}dimension"):
            self.root.remove(dimension)

    def _cells_of(self, number: int) -> dict[int, Any]:
        if number not in self._rows:
            self._add_row(number)
        if number not in self._cells:
            cells = self._cells[number] = {}
            column = 0
            for cell in self._rows[number].iterchildren(f"{MAIN}c"):
                column = Area.parse(cell.get("r")).column if cell.get("r") else column + 1
                cell.set("r", cell.get("r") or Area("", number, column).a1)
                cells[column] = cell
        return self._cells[number]

    def _add_row(self, number: int) -> None:
        row = self._rows[number] = etree.Element(f"{MAIN}row", r=str(number))
        position = bisect(self._row_numbers, number)
        if position:
            self._rows[self._row_numbers[position - 1]].addnext(row)
        else:
            self._data.insert(0, row)
        self._row_numbers.insert(position, number)

    def _column_style(self, column: int) -> str | None:
        for span in self.root.iterfind(f"{MAIN}cols/{MAIN}col"):
            if int(span.get("min")) <= column <= int(span.get("max")):
                return str(span.get("style", "")) or None
        return None


def sheets_of(package: Package) -> dict[str, SheetXml]:
    return {name: SheetXml(package, name) for name in package.sheet_parts}


def clear_value(cell: Any) -> None:
    for child in cell.findall(f"{MAIN}v") + cell.findall(f"{MAIN}is"):
        cell.remove(child)
    for attribute in ("t", "vm"):
        cell.attrib.pop(attribute, None)


def remove_formula(cell: Any) -> None:
    for formula in cell.findall(f"{MAIN}f"):
        cell.remove(formula)
    cell.attrib.pop("cm", None)


def set_value(cell: Any, value: Cell | None) -> None:
    """Store a formula's result, or a constant."""
    clear_value(cell)
    if value is None:
        return
    if isinstance(value, CellError):
        kind, text = "e", value.code if value.code in _STORED_ERRORS else "#VALUE!"
    elif isinstance(value, bool):
        kind, text = "b", str(int(value))
    elif isinstance(value, str):
        kind, text = "str", _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
    else:
        kind, text = "", repr(float(value)).removesuffix(".0")
    if kind:
        cell.set("t", kind)
    stored = etree.Element(f"{MAIN}v")
    stored.text = text
    cell.insert(len(cell.findall(f"{MAIN}f")), stored)


def make_constant(cell: Any) -> None:
    """Turn a formula's stored result into an ordinary value."""
    remove_formula(cell)
    if cell.get("t") == "str":
        text = cell.findtext(f"{MAIN}v")
        clear_value(cell)
        if text:
            cell.set("t", "inlineStr")
            inline = etree.Element(f"{MAIN}is")
            etree.SubElement(inline, f"{MAIN}t", {_SPACE: "preserve"}).text = text
            cell.insert(0, inline)
