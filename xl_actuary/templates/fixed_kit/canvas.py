"""What stands in each cell of a sheet, before it is written."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.fixed_kit.rules import Rule

if TYPE_CHECKING:
    from xl_actuary.templates.fixed_kit.charts import Chart

DEFAULT_WIDTH = 12.0
LINE_HEIGHT = 13.5
# Taller areas take their look from their columns, which keeps thousands of empty cells out of the file.
TALL = 200


@dataclass(frozen=True)
class Formula:
    """A formula, without its = sign. Anything else put in a cell is a constant."""

    text: str


@dataclass
class Canvas:
    """Cells, and all else that is tied to places on one sheet."""

    name: str
    cells: dict[tuple[int, int], tuple[Any, Style]] = field(default_factory=dict)
    widths: dict[int, float] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    column_styles: dict[int, Style] = field(default_factory=dict)
    names: dict[str, Area] = field(default_factory=dict)
    wrapped: list[tuple[Area, str]] = field(default_factory=list)
    rules: list[tuple[Area, Rule]] = field(default_factory=list)
    highlights: list[tuple[Area, str, Style]] = field(default_factory=list)
    charts: list[tuple[Area, Chart]] = field(default_factory=list)
    entry_edges: list[Area] = field(default_factory=list)
    long_tables: list[Area] = field(default_factory=list)
    tall_from: int | None = None
    frozen: tuple[int, int] | None = None
    repeated_rows: tuple[int, int] | None = None

    def put(self, cell: Area, content: Any, style: Style) -> None:
        if self.cells.get((cell.row, cell.column), (None,))[0] is not None:
            raise ValueError(f"{cell} is laid out twice")
        self.cells[cell.row, cell.column] = content, style

    def paint(self, area: Area, style: Style) -> None:
        """Format the empty cells of an area, ready for data or a spill."""
        if area.height > TALL:
            self.tall_from = min(area.row, self.tall_from or area.row)
            self.column_styles |= dict.fromkeys(range(area.column, area.last_column + 1), style)
        else:
            for position in area.positions():
                self.cells.setdefault(position, (None, style))

    def wrap(self, area: Area, content: Any, style: Style, like: str = "") -> None:
        """Wrap text over a row of cells. The row grows to fit it, or for a formula, to fit `like`."""
        self.put(area.part(), content, style)
        self.wrapped.append((area, like or str(content)))

    def widen(self, column: int, width: float) -> None:
        self.widths[column] = max(width, self.widths.get(column, 0))

    def name_area(self, name: str, area: Area) -> None:
        if name:
            self.names[name] = area

    def width_of(self, area: Area) -> float:
        return sum(self.widths.get(column, DEFAULT_WIDTH) for column in range(area.column, area.last_column + 1))

    def row_heights(self) -> dict[int, float]:
        heights = dict(self.heights)
        for area, text in self.wrapped:
            height = 3 + LINE_HEIGHT * _lines(text, self.width_of(area))
            heights[area.row] = max(height, heights.get(area.row, 0))
        return heights


def _lines(text: str, width: float) -> int:
    lines, room = 0, 0.0
    for word in text.split():
        if len(word) > room:
            lines, room = lines + math.ceil(len(word) / width), width
        room -= len(word) + 1
    return max(lines, 1)
