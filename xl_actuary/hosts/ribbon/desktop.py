"""What a ribbon macro may ask of the spreadsheet that it runs in."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol

from xl_actuary.cells.values import Cell
from xl_actuary.spreadsheet.areas import Area


class Desktop(Protocol):
    """The open spreadsheet program. Areas are in its active workbook, and formulas start with =."""

    def workbook_name(self) -> str:
        """The active workbook's file name, which has no suffix until it is saved."""

    def workbook_url(self) -> str | None:
        """The active workbook's address, if it is online."""

    def workbook_path(self) -> Path | None:
        """Where the active workbook is saved; None if it is not, or is online."""

    def dates_from_1904(self) -> bool:
        """Whether the active workbook, if there is one, uses the 1904 date system."""

    def sheet_names(self) -> list[str]: ...

    def selection(self) -> Area:
        """The selected cells, within the part of the sheet that is in use."""

    def region(self, cell: Area) -> Area:
        """The block of data around a cell."""

    def spill(self, cell: Area) -> Area:
        """The spill that a cell is part of, or else the cell."""

    def values(self, area: Area) -> list[list[Any]]:
        """Rows of values, ready for `xl_actuary.call`."""

    def formula(self, cell: Area) -> str:
        """What was typed in a cell: a formula, a constant as text, or ""."""

    def formulas(self, sheet: str) -> dict[Area, str]:
        """Every formula on a sheet."""

    def error_reason(self, cell: Area) -> str | None:
        """Calculate a cell again, and give the reason if an XA_ function in it refused."""

    def set_formula(self, cell: Area, formula: str) -> None: ...

    def set_values(self, corner: Area, rows: Sequence[Sequence[Cell | None]]) -> None:
        """Write constants. Text stays text, even if it looks like a formula or a number."""

    def set_format(self, area: Area, number_format: str = "General", *, bold: bool = False) -> None: ...

    def set_width(self, area: Area, width: float) -> None: ...

    def add_sheet(self, name: str) -> None:
        """Add a sheet at the end, and show it."""

    def calculate(self) -> None:
        """Bring every formula up to date, even when calculation is set to manual."""

    def calculation_paused(self) -> AbstractContextManager[None]:
        """Inside a `with` block, a change does not recalculate the formulas that depend on it."""

    def open(self, path: Path) -> None:
        """Open a workbook that we wrote, and make it the active one."""

    def relink(self) -> int:
        """Point links to other copies of the add-in at the running one; gives how many there were."""

    def snapshot(self) -> bytes:
        """The active workbook as it would be saved now."""

    def ask(self, prompt: str, default: str = "") -> str | None:
        """A line of text from the user; None if they cancel."""

    def ask_range(self, prompt: str) -> Area | None:
        """Cells that the user points at; None if they cancel."""

    def ask_files(self, title: str, suffixes: Sequence[str], *, several: bool = False) -> list[Path]:
        """Files to read; none if they cancel."""

    def ask_new_path(self, suggestion: Path) -> Path | None:
        """Where to save a file; None if they cancel."""

    def status(self, text: str | None) -> None:
        """Show progress in the status bar; None gives the bar back."""
