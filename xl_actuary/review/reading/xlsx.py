"""Reading .xlsx and .xlsm files: values, formulas, formats and what is hidden."""

from itertools import islice
from typing import Any

from xl_actuary.cells.values import MAX_COLUMNS
from xl_actuary.core.date_text import DAYS_BEFORE_1904
from xl_actuary.core.errors import InputError
from xl_actuary.review.reading.book import MAX_CELLS, Book, Position, Sheet
from xl_actuary.review.reading.formulas import UNREAD, Formula, parse
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import MAIN, Package
from xl_actuary.spreadsheet.stored import FORMULA, StoredValues

_LARGEST_MERGE = 200
_YES = ("1", "true")


def read_xlsx(data: bytes) -> Book:
    package = Package(data)
    parts = [package.parts.get(part, b"") for part in package.sheet_parts.values()]
    if sum(part.count(b"</c>") + part.count(b":c>") for part in parts) > MAX_CELLS:
        raise InputError(f"The workbook has more than the limit of {MAX_CELLS:,} filled cells.")
    try:
        return _Reader(package).book()
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError("The workbook is damaged: some of its cells cannot be read.") from None


class _Reader:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.stored = StoredValues(package)
        self.formats = package.number_formats()
        self.patterns: dict[object, Formula] = {}
        self.array_cells, self.merge_budget = 0, MAX_CELLS // 4

    def book(self) -> Book:
        root = self.package.workbook
        hidden = {item.get("name") for item in root.iter(f"{MAIN}sheet") if item.get("state", "visible") != "visible"}
        book = Book({name: self._sheet(Sheet(name, name in hidden)) for name in self.package.sheet_parts})
        if not book.sheets:
            raise InputError("The workbook has no worksheet.")
        for item in self.package.defined_names():
            book.names[item.sheet or "", item.name.upper()] = Formula(parse(item.formula, 1, 1))
        for element in root.iter(f"{MAIN}calcPr", f"{MAIN}workbookPr"):
            book.settings |= element.attrib
        book.date_shift = DAYS_BEFORE_1904 if self.package.dates_from_1904 else 0.0
        return book

    def _sheet(self, sheet: Sheet) -> Sheet:
        root = self.package.xml(self.package.sheet_parts[sheet.name])
        shared: dict[str, Formula] = {}
        for row, line in self.stored.rows(sheet.name):
            if line.get("hidden") in _YES or line.get("ht") == "0":
                sheet.hidden_rows.add(row)
            for column, cell in self.stored.cells(line):
                self._cell(sheet, (row, column), cell, shared)
        for span in islice(root.iterfind(f"{MAIN}cols/{MAIN}col"), MAX_COLUMNS):
            if span.get("hidden") in _YES or span.get("width") == "0":
                sheet.hidden_columns.update(
                    range(max(int(span.get("min")), 1), min(int(span.get("max")), MAX_COLUMNS) + 1)
                )
        for merge in root.iterfind(f"{MAIN}mergeCells/{MAIN}mergeCell"):
            area = Area.parse(merge.get("ref", ""))
            size = area.height * area.width
            # Merges only join headers, so those past a budget are simply not followed.
            if size <= min(_LARGEST_MERGE, self.merge_budget) and (area.row, area.column) in sheet.values:
                self.merge_budget -= size
                sheet.merged |= dict.fromkeys(area.positions(), area)
        sheet.require_within_limits()
        return sheet

    def _cell(self, sheet: Sheet, position: Position, cell: Any, shared: dict[str, Formula]) -> None:
        if (value := self.stored.value(cell)) is not None:
            sheet.values[position] = value
        if cell[0].tag == FORMULA:
            self._formula(sheet, position, cell[0], shared)
        if number_format := self.formats.get(cell.get("s")):
            sheet.formats[position] = number_format

    def _formula(self, sheet: Sheet, position: Position, element: Any, shared: dict[str, Formula]) -> None:
        kind, text = element.get("t"), element.text
        if kind == "shared" and not text and element.get("si") in shared:
            sheet.formulas[position] = shared[element.get("si")]
            return
        tree = parse(text, *position) if text else UNREAD
        formula = sheet.formulas[position] = self.patterns.get(tree) or self.patterns.setdefault(tree, Formula(tree))
        if kind == "shared":
            shared[element.get("si")] = formula
        elif kind and element.get("ref"):
            area = Area.parse(element.get("ref"))
            self.array_cells += area.height * area.width
            if self.array_cells > MAX_CELLS:
                raise InputError(f"The workbook's array formulas fill more than the limit of {MAX_CELLS:,} cells.")
            sheet.spilled |= {other: position for other in area.positions() if other != position}
