"""Rectangles with their own headers and labels, such as triangles, and the panels that a large one prints in."""

from __future__ import annotations

from typing import TYPE_CHECKING

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.canvas import Formula

if TYPE_CHECKING:
    from xl_actuary.templates.kit.sheet import Sheet


def strike_out(sheet: Sheet, area: Area, kept: str, above: int, first: int) -> None:
    if kept:
        twin = f"INDEX({kept},ROW()-{area.row - 1}+{above},COLUMN()+{first - area.column + 1})"
        body = area.part(1, 1, area.height - 1, area.width - 1)
        sheet.canvas.highlights.append((body, f'{twin}=""', styles.STRUCK))


def framed(sheet: Sheet, size: tuple[int, int], style: Style, header: Style, labels: Style, width: float) -> Area:
    area = sheet.take(size[0] + 1, size[1] + 1)
    sheet.canvas.paint(area.part(0, 1, width=size[1]), header)
    sheet.canvas.paint(area.part(height=area.height), labels)
    sheet.canvas.paint(area.part(1, 1, *size), style)
    sheet.canvas.highlights.append((area.part(width=area.width), f'{area.part().a1}<>""', styles.SHOWN_HEADER))
    for column in range(area.column + 1, area.last_column + 1):
        sheet.canvas.widen(column, width)
    return area


def fill_panel(sheet: Sheet, source: Area, above: int, first: int, panel: Area) -> None:
    """The labels, and the cells of `source` after so many rows and columns. A row with none is left blank."""
    for down in range(panel.height):
        row = down + above if down else 0
        shown = source.part(row, 1 + first, width=panel.width - 1)
        formulas = [f'IF(SUMPRODUCT(--({shown}<>""))=0,"",{_or_blank(source.part(row))})']
        formulas += [_or_blank(shown.part(0, across)) for across in range(shown.width)]
        for across, formula in enumerate(formulas):
            place = panel.row + down, panel.column + across
            look = sheet.canvas.cells[place][1] if place in sheet.canvas.cells else sheet.canvas.column_styles[place[1]]
            sheet.canvas.cells[place] = Formula(formula), look


def _or_blank(cell: Area) -> str:
    return f'IF({cell}="","",{cell})'
