"""What stands in each cell of a sheet, before it is written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.rules import Rule

if TYPE_CHECKING:
    from xl_actuary.templates.kit.charts import Chart

DEFAULT_WIDTH = 12.0
ROW_HEIGHT, LINE_HEIGHT = 13.5, 12.75
# Taller areas take their look from their columns, which keeps thousands of empty cells out of the file.
TALL = 202
# The rows above hold the title, the caption and any alert.
FIRST_ROW = 4
# Widths count digits of the default 11-point font, and 10-point prose is narrower.
_LETTERS_A_DIGIT = 1.15


@dataclass(frozen=True)
class Formula:
    """A formula, without its = sign. Anything else put in a cell is a constant."""

    text: str


def gated(formula: str, gate: str, otherwise: str = '""') -> str:
    """A formula that waits until the cell named `gate`, if there is one, says that its inputs are there."""
    return f"IF({gate},{formula},{otherwise})" if gate else formula


@dataclass
class Canvas:
    """Cells, and all else that is tied to places on one sheet.

    Attributes:
        listings: Tall columns of constants, by their first cells.
        edges: Cells just past a table or an input, which must stay empty.
        sections: The rows at which a new page may start.
        long_tables: Those that may run over a page, each with the first row of its headers.
        printed: What prints; nothing does on a sheet of inputs or workings.
    """

    name: str
    cells: dict[tuple[int, int], tuple[Any, Style]] = field(default_factory=dict)
    listings: dict[Area, Sequence[Any]] = field(default_factory=dict)
    widths: dict[int, float] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    column_styles: dict[int, Style] = field(default_factory=dict)
    names: dict[str, Area] = field(default_factory=dict)
    wrapped: list[Area] = field(default_factory=list)
    rules: list[tuple[Area, Rule]] = field(default_factory=list)
    highlights: list[tuple[Area, str, Style]] = field(default_factory=list)
    charts: list[tuple[Area, Chart]] = field(default_factory=list)
    edges: list[Area] = field(default_factory=list)
    sections: list[int] = field(default_factory=list)
    printed: Area | None = None
    tall_from: int | None = None
    frozen: tuple[int, int] | None = None
    long_tables: list[tuple[int, Area]] = field(default_factory=list)

    def put(self, cell: Area, content: Any, style: Style) -> None:
        if self.cells.get((cell.row, cell.column), (None,))[0] is not None:
            raise ValueError(f"{cell} is laid out twice")
        self.cells[cell.row, cell.column] = content, style

    def put_title(self, title: str, subtitle: str) -> None:
        self.put(Area(self.name, 1, 1), title, styles.TITLE)
        self.heights[1] = 24
        if subtitle:
            self.put(Area(self.name, 2, 1), Formula(subtitle), styles.SUBTITLE)

    def paint(self, area: Area, style: Style) -> None:
        """Format the empty cells of an area, ready for data or a spill."""
        if area.height > TALL:
            self.tall_from = min(area.row, self.tall_from or area.row)
            self.column_styles |= dict.fromkeys(range(area.column, area.last_column + 1), style)
        else:
            for position in area.positions():
                self.cells.setdefault(position, (None, style))

    def fill(self, column: Area, values: Sequence[Any], style: Style) -> None:
        """Constants down a column, and its look in the rest of it."""
        if column.height > TALL:
            self.listings[column.part()] = values
        else:
            for down, value in enumerate(values):
                self.put(column.part(down), value, style)
        self.paint(column, style)

    def wrap(self, area: Area, content: Any, style: Style) -> None:
        """Wrap text over a row of cells. The row grows to fit it."""
        self.put(area.part(), content, style | {"text_wrap": True})
        self.wrapped.append(area)

    def widen(self, column: int, width: float) -> None:
        self.widths[column] = max(width, self.widths.get(column, 0))

    def name_area(self, name: str, area: Area) -> None:
        if name:
            self.names[name] = area

    def width_of(self, area: Area) -> float:
        return sum(self.widths.get(column, DEFAULT_WIDTH) for column in range(area.column, area.last_column + 1))

    def row_heights(self, result: Callable[[Area], object]) -> dict[int, float]:
        """The heights that are not the usual one. `result` gives what a formula shows."""
        heights = dict(self.heights)
        for area in self.wrapped:
            content = self.cells[area.row, area.column][0]
            text = str(result(area.part()) if isinstance(content, Formula) else content)
            if (lines := _lines(text, _LETTERS_A_DIGIT * self.width_of(area) - 1)) > 1:
                heights[area.row] = max(2 + LINE_HEIGHT * lines, heights.get(area.row, 0))
        return heights


def _lines(text: str, width: float) -> int:
    lines, room = 0, 0.0
    for word in text.split():
        if len(word) > room:
            lines, room = lines + math.ceil(len(word) / width), width
        room -= len(word) + 1
    return max(lines, 1)
