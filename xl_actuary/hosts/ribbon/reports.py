"""A macro's results, written down a new sheet and never over a user's cells."""

import re
from collections.abc import Mapping, Sequence
from itertools import count

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.columns import data_rows
from xl_actuary.cells.values import Cell, CellError, CellRows
from xl_actuary.cells.words import may_be_total
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import collect
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call

_LONGEST_SHEET_NAME = 31
_ROOM_TO_GROW = 3


def selected_data(desktop: Desktop) -> Area:
    """The selection; or, if that is one cell, the block around it. A total row is left off."""
    area = desktop.selection()
    area = desktop.region(area) if area == area.part() else area
    if area == area.part():
        raise InputError("Select the data first, with its headers.")
    if area.height > 2 and any(map(may_be_total, desktop.values(area.part(area.height - 1, width=area.width))[0])):
        body = Grid.of("The selection", desktop.values(area)).part(slice(1, None))
        with collect():
            kept = data_rows([body], trust_label=True, look_for_sums=False)
        if kept is not None:
            return area.part(height=2 + int(kept.nonzero()[0][-1]), width=area.width)
    return area


def checked(rows: CellRows) -> CellRows:
    """The result of `call`, unless it refused. Use it to fail before a sheet is added."""
    if len(rows) == len(rows[0]) == 1 and isinstance(rows[0][0], CellError):
        raise InputError(rows[0][0].reason)
    return rows


class Report:
    """A new sheet with a title, to which blocks are added one below another.

    `formats` give number formats by column header, and "" stands for the columns not named.
    """

    def __init__(self, desktop: Desktop, name: str, title: str) -> None:
        self.desktop = desktop
        self.sheet = _unused_name(name, desktop.sheet_names())
        desktop.add_sheet(self.sheet)
        self.cursor = Area(self.sheet, 1, 1)
        self.heading(title)
        self.cursor = self.cursor.part(1)

    def heading(self, text: str) -> None:
        self.desktop.set_values(self.cursor, [[text]])
        self.desktop.set_format(self.cursor, bold=True)
        self.cursor = self.cursor.part(1)

    def values(self, rows: Sequence[Sequence[Cell | None]], formats: Mapping[str, str] | None = None) -> Area:
        """Constants, under a header row."""
        self.desktop.set_values(self.cursor, rows)
        return self._finish(self.cursor.part(height=len(rows), width=len(rows[0])), formats or {}, gap=1)

    def formula(self, call: Call | str, formats: Mapping[str, str] | None = None) -> Area:
        """A live formula whose result has a header row."""
        self.desktop.set_formula(self.cursor, f"={call}")
        self.desktop.calculate()
        return self._finish(self.desktop.spill(self.cursor), formats or {}, gap=_ROOM_TO_GROW)

    def _finish(self, area: Area, formats: Mapping[str, str], gap: int) -> Area:
        header = area.part(width=area.width)
        self.desktop.set_format(header, bold=True)
        self.desktop.set_width(header, 16)
        for across, name in enumerate(self.desktop.values(header)[0]):
            number_format = formats.get(name, formats.get("") if across else None)
            if number_format and area.height > 1:
                self.desktop.set_format(area.part(1, across, area.height - 1), number_format)
        self.cursor = area.part(area.height + gap)
        return area


def _unused_name(wanted: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", " ", wanted).strip()
    suffixes = (f" ({number})" if number > 1 else "" for number in count(1))
    names = (stem[: _LONGEST_SHEET_NAME - len(suffix)] + suffix for suffix in suffixes)
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))
