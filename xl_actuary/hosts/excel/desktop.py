"""The macros' view of Excel, through xlwings. `api` is Excel's own object model, for what xlwings lacks."""

import inspect
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from xl_actuary.cells.grid import MAX_CELLS
from xl_actuary.cells.help import shortened
from xl_actuary.cells.values import COM_ERRORS, Cell, CellError, CellRows
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel import escape
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import calls_in

_EXCEL_LINKS = 1
_MANUAL_CALCULATION = -4135
_TEXT_ANSWER, _RANGE_ANSWER = 2, 8

_Class = TypeVar("_Class", bound=type)


def _in_whole_steps(cls: _Class) -> _Class:
    """Esc stops a macro only between its requests, so that none is half done. In a question, Esc is Cancel."""
    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and not name.startswith("_"):
            setattr(cls, name, escape.held_back("ignored" if name.startswith("ask") else "waits")(method))
    return cls


@_in_whole_steps
class ExcelDesktop:
    """A `Desktop`. `addin` is the add-in's own xlwings Book."""

    def __init__(self, addin: Any, overhear: Callable[[], AbstractContextManager[list[CellRows]]]) -> None:
        self._addin, self._app, self._overhear = addin, addin.app, overhear

    @property
    def _book(self) -> Any:
        if self._app.api.ActiveWorkbook is None:
            raise InputError("Open a workbook first. If it is in Protected View, press Enable Editing.")
        return self._app.books.active

    def _range(self, area: Area) -> Any:
        return self._book.sheets[area.sheet].range(area.a1)

    def workbook_name(self) -> str:
        return str(self._book.api.Name)

    def workbook_path(self) -> Path | None:
        folder = self._book.api.Path
        return Path(folder, self.workbook_name()) if folder and "://" not in folder else None

    def workbook_url(self) -> str | None:
        address = str(self._book.api.FullName)
        return address if "://" in address else None

    def dates_from_1904(self) -> bool:
        book = self._app.api.ActiveWorkbook
        return book is not None and bool(book.Date1904)

    def sheet_names(self) -> list[str]:
        return [sheet.name for sheet in self._book.sheets]

    def selection(self) -> Area:
        self._book  # noqa: B018 - refuses when there is no workbook
        return self._area(self._app.api.ActiveWindow.RangeSelection)

    def _area(self, cells: Any) -> Area:
        if cells.Areas.Count > 1:
            raise InputError("Select one block of cells, not several.")
        area, used = _area_of(cells), _area_of(cells.Worksheet.UsedRange)
        height, width = (
            min(area.last_row, used.last_row) - area.row,
            min(area.last_column, used.last_column) - area.column,
        )
        return area.part(height=max(height, 0) + 1, width=max(width, 0) + 1)

    def region(self, cell: Area) -> Area:
        return _area_of(self._range(cell).current_region.api)

    def spill(self, cell: Area) -> Area:
        api = self._range(cell).api
        return _area_of(api.SpillParent.SpillingToRange) if api.HasSpill else cell

    def values(self, area: Area) -> list[list[Any]]:
        if area.height * area.width > MAX_CELLS:
            raise InputError(f"{area.a1} has more than the limit of {MAX_CELLS:,} cells.")
        return _rows(self._range(area).api.Value2)

    def formula(self, cell: Area) -> str:
        return str(self._range(cell).formula2)

    def formulas(self, sheet: str) -> dict[Area, str]:
        used = _area_of(self._book.sheets[sheet].used_range.api)
        shown, typed = self.values(used), _rows(self._range(used).formula2)
        # Text that starts with = reads like a formula, but equals its own value.
        return {
            used.part(down, across): text
            for down, row in enumerate(typed)
            for across, text in enumerate(row)
            if str(text).startswith("=") and text != shown[down][across]
        }

    def error_reason(self, cell: Area) -> str | None:
        anchor = self.spill(cell).part()
        with self._overhear() as results:
            self._range(anchor).api.Calculate()
        # Cells that depend on this one may be calculated after it.
        own = results[: len(calls_in(self.formula(anchor)))]
        down, across = cell.row - anchor.row, cell.column - anchor.column
        here = [rows[down][across] for rows in own if down < len(rows) and across < len(rows[0])]
        anywhere = [value for rows in own for row in rows for value in row]
        return next((value.reason for value in here + anywhere if isinstance(value, CellError)), None)

    def set_formula(self, cell: Area, formula: str) -> None:
        target = self._range(cell)
        if target.api.HasArray and not target.api.HasSpill:
            target.api.CurrentArray.FormulaArray = formula
        else:
            target.formula2 = formula

    def set_values(self, corner: Area, rows: Sequence[Sequence[Cell | None]]) -> None:
        target = self._range(corner.part(height=len(rows), width=len(rows[0])))
        target.raw_value = [list(map(_as_typed, row)) for row in rows]

    def set_format(self, area: Area, number_format: str = "General", *, bold: bool = False) -> None:
        target = self._range(area)
        target.font.bold = bold
        try:
            self._app.api.Run(f"'{self._addin.name}'!XaSetNumberFormat", area.sheet, area.a1, number_format)
        except Exception:  # an add-in from the first release lacks that procedure
            target.number_format = number_format

    def set_width(self, area: Area, width: float) -> None:
        self._range(area).column_width = width

    def add_sheet(self, name: str) -> None:
        sheets = self._book.sheets
        sheets.add(name, after=sheets[len(sheets) - 1])

    def calculate(self) -> None:
        self._app.calculate()

    @contextmanager
    def calculation_paused(self) -> Iterator[None]:
        self._book  # noqa: B018 - refuses when there is no workbook
        mode = self._app.api.Calculation
        try:
            self._app.api.Calculation = _MANUAL_CALCULATION
            yield
        finally:
            with escape.held_back("waits"):
                self._app.api.Calculation = mode

    def open(self, path: Path) -> None:
        self._app.books.open(str(path), update_links=False)

    def relink(self) -> int:
        own = self._addin.api.FullName
        links = self._book.api.LinkSources(_EXCEL_LINKS) or ()
        stale = [link for link in links if link.lower().endswith(self._addin.name.lower()) and link != own]
        for link in stale:
            self._book.api.ChangeLink(link, own, _EXCEL_LINKS)
        return len(stale)

    def snapshot(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "copy" + (Path(self._book.name).suffix or ".xlsx"))
            self._book.api.SaveCopyAs(str(copy))
            return copy.read_bytes()

    def ask(self, prompt: str, default: str = "") -> str | None:
        answer = self._app.api.InputBox(Prompt=shortened(prompt), Title="Actuary", Default=default, Type=_TEXT_ANSWER)
        # For a text of over 255 characters, Excel gives an error's number in place of the answer.
        if type(answer) is int and answer in COM_ERRORS:
            raise InputError(f"Excel cannot take so long an answer to this question: {prompt}")
        return None if answer is False else str(answer)

    def ask_range(self, prompt: str) -> Area | None:
        answer = self._app.api.InputBox(Prompt=shortened(prompt), Title="Actuary", Type=_RANGE_ANSWER)
        if answer is not False and answer.Worksheet.Parent.Name != self._book.name:
            raise InputError("Point at cells in the active workbook.")
        return None if answer is False else self._area(answer)

    def ask_files(self, title: str, suffixes: Sequence[str], *, several: bool = False) -> list[Path]:
        patterns = ";".join(f"*.{suffix}" for suffix in suffixes)
        answer = self._app.api.GetOpenFilename(f"Data files ({patterns}),{patterns}", 1, title, "", several)
        return [] if answer is False else list(map(Path, answer if several else [answer]))

    def ask_new_path(self, suggestion: Path) -> Path | None:
        kind = f"Excel workbook (*{suggestion.suffix}), *{suggestion.suffix}"
        answer = self._app.api.GetSaveAsFilename(str(suggestion), kind)
        return None if answer is False else Path(answer)

    def status(self, text: str | None) -> None:
        self._app.status_bar = text or False


def _area_of(cells: Any) -> Area:
    return Area(cells.Worksheet.Name, cells.Row, cells.Column, cells.Rows.Count, cells.Columns.Count)


def _rows(block: Any) -> list[list[Any]]:
    return list(map(list, block)) if isinstance(block, tuple) else [[block]]


def _as_typed(value: Cell | None) -> Any:
    """Excel reads what is assigned as if typed: an apostrophe keeps text as text, and "#N/A" is the error."""
    if isinstance(value, CellError):
        return value.code
    return (f"'{value}" if value else None) if isinstance(value, str) else value
