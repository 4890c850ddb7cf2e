"""Writing laid-out sheets to an .xlsx file with XlsxWriter."""

import datetime as dt
import io
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from xl_actuary.cells.render import as_cell
from xl_actuary.cells.values import Cell, CellError
from xl_actuary.hosts.headless import Calculation
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import calls_in
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit import charts, pages
from xl_actuary.templates.kit.canvas import DEFAULT_WIDTH, ROW_HEIGHT, Canvas, Formula

# A fixed date makes builds repeatable.
_CREATED = dt.datetime(2026, 1, 1)
# Excel recalculates on opening any file that an older version calculated.
_CURRENT_EXCEL = 191029
_EMPTY_RESULT = re.compile(rb"(<c [^>]*)(><f[^>]*>[^<]*</f><v></v>)")


def write(title: str, canvases: Sequence[Canvas], calculation: Calculation | None) -> bytes:
    """The file, holding the results of `calculation` if there is one."""
    buffer = io.BytesIO()
    workbook = xlsxwriter.Workbook(buffer, {"in_memory": True})
    workbook.set_properties({"title": title, "created": _CREATED, "comments": "Made with xl_actuary"})
    if calculation:
        workbook.set_calc_mode("auto", _CURRENT_EXCEL)
        workbook.calc_on_load = False
    formats = _Formats(workbook)
    for canvas in canvases:
        _SheetWriter(workbook.add_worksheet(canvas.name), canvas, formats, calculation).write()
    names = [(name, area) for canvas in canvases for name, area in canvas.names.items()]
    if len({name.upper() for name, _ in names}) < len(names):
        raise ValueError("A name is defined on two sheets")
    for name, area in names:
        if Area.is_address(name) or workbook.define_name(name, f"={area}") == -1:
            raise ValueError(f"Excel does not allow the name {name}")
    workbook.close()
    return _with_empty_results_as_text(buffer.getvalue()) if calculation else buffer.getvalue()


def _with_empty_results_as_text(data: bytes) -> bytes:
    """XlsxWriter gives the result "" no type, which means that the formula was never calculated."""
    package = Package(data)
    for part in package.sheet_parts.values():
        package.parts[part] = _EMPTY_RESULT.sub(rb'\1 t="str"\2', package.parts[part])
    return package.to_bytes()


class _Formats:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._made: dict[tuple[Any, ...], Any] = {}

    def __getitem__(self, style: Style) -> Any:
        key = tuple(style.items())
        if key not in self._made:
            self._made[key] = self.workbook.add_format(styles.BASE | style)
        return self._made[key]


class _SheetWriter:
    def __init__(self, sheet: Any, canvas: Canvas, formats: _Formats, calculation: Calculation | None) -> None:
        self.sheet, self.canvas, self.formats = sheet, canvas, formats
        self.results = calculation.results if calculation else {}

    def write(self) -> None:
        heights = self.canvas.row_heights(lambda cell: self.results.get(cell, [[""]])[0][0])
        self._size_rows_and_columns(heights)
        for area in self.canvas.wrapped:
            if area.width > 1:
                self.sheet.merge_range(*_corners(area), "", self._format(area.row, area.column))
        formulas = {}
        for (row, column), (content, _) in self.canvas.cells.items():
            if isinstance(content, Formula):
                formulas[Area(self.canvas.name, row, column)] = content.text
            else:
                self._constant(row, column, None if content is None else as_cell(content))
        for top, values in self.canvas.listings.items():
            self._listing(top, values)
        for cell, text in formulas.items():
            self._formula(cell, text)
        self._decorate()
        pages.set_up(self.sheet, self.canvas, heights)

    def _format(self, row: int, column: int) -> Any:
        own = self.canvas.cells.get((row, column))
        return self.formats[own[1] if own else self.canvas.column_styles.get(column, {})]

    def _listing(self, top: Area, values: Sequence[Any]) -> None:
        look = self._format(top.row, top.column)
        for row, value in enumerate(values, start=top.row):
            if value is not None:
                self._constant(row, top.column, as_cell(value), look)

    def _constant(self, row: int, column: int, value: Cell | None, look: Any = None) -> None:
        place, look = (row - 1, column - 1), look or self._format(row, column)
        if value is None or value == "":
            self.sheet.write_blank(*place, None, look)
        elif isinstance(value, bool):
            self.sheet.write_boolean(*place, value, look)
        elif isinstance(value, float):
            self.sheet.write_number(*place, value, look)
        else:
            text = str(_stored(value))
            # XlsxWriter would take text between these tags for its own markup.
            self.sheet.write_string(*place, text + " " * text.startswith("<r>"), look)

    def _formula(self, cell: Area, text: str) -> None:
        rows = self.results.get(cell, [[""]])
        extent = cell.part(height=len(rows), width=len(rows[0]))
        first, look = _stored(rows[0][0]), self._format(cell.row, cell.column)
        if not calls_in(text) and extent == cell:
            self.sheet.write_formula(cell.row - 1, cell.column - 1, text, look, first)
            return
        self.sheet.write_dynamic_array_formula(*_corners(extent), text, look, first)
        for row, column in list(extent.positions())[1:]:
            self._constant(row, column, rows[row - cell.row][column - cell.column])

    def _size_rows_and_columns(self, heights: dict[int, float]) -> None:
        canvas = self.canvas
        self.sheet.set_default_row(ROW_HEIGHT)
        for column in range(1, max(*canvas.widths, *(column for _, column in canvas.cells), 1) + 1):
            style = canvas.column_styles.get(column)
            look = self.formats[style] if style else None
            self.sheet.set_column(column - 1, column - 1, canvas.widths.get(column, DEFAULT_WIDTH), look)
        # A row's format outranks its columns', which keeps a tall table's look out of the rows above it.
        above = range(1, canvas.tall_from or 0)
        for row in {*heights, *above}:
            self.sheet.set_row(row - 1, heights.get(row, ROW_HEIGHT), self.formats[{}] if row in above else None)

    def _decorate(self) -> None:
        workbook = self.formats.workbook
        for area, rule in self.canvas.rules:
            self.sheet.data_validation(*_corners(area), rule.validation())
        for area, condition, style in self.canvas.highlights:
            highlight = {"type": "formula", "criteria": f"={condition}", "format": workbook.add_format(style)}
            self.sheet.conditional_format(*_corners(area), highlight)
        for area, chart in self.canvas.charts:
            drawn = charts.draw(workbook, chart)
            self.sheet.insert_chart(area.row - 1, area.column - 1, drawn, {"description": chart.title, "y_offset": 4})
        self.sheet.hide_gridlines(2)
        if self.canvas.frozen:
            self.sheet.freeze_panes(*self.canvas.frozen)
        # Column numbers such as (1) are text on purpose.
        self.sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _corners(area: Area) -> tuple[int, int, int, int]:
    return area.row - 1, area.column - 1, area.last_row - 1, area.last_column - 1


def _stored(value: Cell) -> float | str | bool:
    return value.code if isinstance(value, CellError) else value
