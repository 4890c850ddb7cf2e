"""A desktop for macro tests: an openpyxl workbook that formualizer calculates."""

import io
from contextlib import nullcontext

import openpyxl
from openpyxl.styles import Font

from xl_actuary import CellError
from xl_actuary.hosts.headless import calculate, with_results
from xl_actuary.spreadsheet.areas import Area, column_letters


class MemoryDesktop:
    """Starts with `rows` on a sheet named Data, all selected. `answers` reply to its questions in turn."""

    def __init__(self, rows=((None,),), select=None, answers=(), path=None, url=None):
        self.book = openpyxl.Workbook()
        self.book.active.title = "Data"
        for row in rows:
            self.book.active.append(list(row))
        whole = Area("Data", 1, 1, len(rows), max(map(len, rows)))
        self.selected = Area.parse(select, "Data") if select else whole
        self.answers, self.path, self.url = list(answers), path, url
        self.statuses, self.opened, self.stale_links = [], [], 0
        self._calculation = None

    @property
    def calculation(self):
        self._calculation = self._calculation or calculate(self._saved())
        return self._calculation

    def shown(self, sheet):
        """Everything on a sheet, spills included."""
        extents = [self.calculation.extent(cell) for cell in self.calculation.results if cell.sheet == sheet]
        height = max([self.book[sheet].max_row, *(area.last_row for area in extents)])
        width = max([self.book[sheet].max_column, *(area.last_column for area in extents)])
        return self.values(Area(sheet, 1, 1, height, width))

    def _saved(self):
        buffer = io.BytesIO()
        self.book.save(buffer)
        return buffer.getvalue()

    def _cell(self, area):
        return self.book[area.sheet].cell(area.row, area.column)

    def workbook_name(self):
        return self.path.name if self.path else (self.url or "Book1").rpartition("/")[2]

    def workbook_url(self):
        return self.url

    def workbook_path(self):
        return self.path

    def dates_from_1904(self):
        return self.book.epoch.year == 1904

    def sheet_names(self):
        return self.book.sheetnames

    def selection(self):
        return self.selected

    def region(self, cell):
        return Area.parse(self.book[cell.sheet].dimensions, cell.sheet)

    def spill(self, cell):
        extents = (self.calculation.extent(anchor) for anchor in self.calculation.results if anchor.sheet == cell.sheet)
        return next((area for area in extents if (cell.row, cell.column) in area.positions()), cell)

    def values(self, area):
        return self.calculation.rows(area)

    def formula(self, cell):
        content = self._cell(cell).value
        return "" if content is None else str(getattr(content, "text", content))

    def formulas(self, sheet):
        cells = [Area(sheet, x.row, x.column) for row in self.book[sheet] for x in row if x.data_type == "f"]
        return {cell: self.formula(cell) for cell in cells}

    def error_reason(self, cell):
        reasons = (problem.reason for problem in self.calculation.errors if problem.cell == cell)
        return next(reasons, None) if "XA_" in self.formula(self.spill(cell).part()) else None

    def set_formula(self, cell, formula):
        self._cell(cell).value, self._calculation = formula, None

    def set_values(self, corner, rows):
        self._calculation = None
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                cell = self._cell(corner.part(down, across))
                cell.value = value.code if isinstance(value, CellError) else None if value == "" else value
                if isinstance(value, str) and value:
                    cell.data_type = "s"

    def set_format(self, area, number_format="General", *, bold=False):
        for position in area.positions():
            cell = self.book[area.sheet].cell(*position)
            cell.number_format, cell.font = number_format, Font(bold=bold)

    def set_width(self, area, width):
        for column in range(area.column, area.last_column + 1):
            self.book[area.sheet].column_dimensions[column_letters(column)].width = width

    def add_sheet(self, name):
        assert name not in self.book.sheetnames
        self.book.create_sheet(name)
        self._calculation = None

    def calculate(self):
        self._calculation = None

    def calculation_paused(self):
        return nullcontext()

    def open(self, path):
        self.opened.append(path)
        self.book, self.path, self._calculation = openpyxl.load_workbook(path), path, None

    def relink(self):
        return self.stale_links

    def snapshot(self):
        return with_results(self._saved(), self.calculation)

    def ask(self, prompt, default=""):
        """An answer of ... accepts the default."""
        answer = self.answers.pop(0)
        return default if answer is ... else answer

    def ask_range(self, prompt):
        answer = self.answers.pop(0)
        return answer and Area.parse(answer, "Data")

    def ask_files(self, title, suffixes, *, several=False):
        return self.answers.pop(0)

    def ask_new_path(self, suggestion):
        return self.ask("", suggestion)

    def status(self, text):
        self.statuses.append(text)
