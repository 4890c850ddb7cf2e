"""How a sheet prints: one page wide, at 8 points or more, with no page break inside a section that fits a page."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.templates.kit.canvas import FIRST_ROW, ROW_HEIGHT, Canvas

FOOTER = "&L&10&F&C&10&A&R&10Page &P of &N"
POINTS_A_CHARACTER = 5.6
_COLUMN_PADDING = 4

_MARGIN, _BOTTOM_MARGIN = 0.5, 0.75
# In points: the short and long sides that both Letter and A4 paper have.
_SHORT, _LONG = 595, 792
# Text is 10 points or more.
_LEAST_SCALE = 0.81
_LEAST_PORTRAIT_SCALE = 0.84
# A section's last page has some of its table, and not only spare rows and footnotes.
_FEWEST_LAST_ROWS = 14
_SLACK, _WIDTH_DOUBT = 0.97, 0.05
WIDEST = (_LONG - 2 * 72 * _MARGIN) / _LEAST_SCALE


def points(width: float, columns: int) -> float:
    """The printed width of some columns, from their width in characters."""
    return width * POINTS_A_CHARACTER + columns * _COLUMN_PADDING


def set_up(sheet: Any, canvas: Canvas, heights: Mapping[int, float]) -> None:
    sheet.set_margins(_MARGIN, _MARGIN, _MARGIN, _BOTTOM_MARGIN)
    sheet.set_footer(FOOTER)
    sheet.fit_to_pages(1, 0)
    # Neither Excel nor Calc prints a page that holds only empty cells.
    area = canvas.printed or Area(canvas.name, 3, 2, width=2)
    sheet.print_area(area.row - 1, area.column - 1, area.last_row - 1, area.last_column - 1)
    if canvas.printed is None:
        return
    width = points(canvas.width_of(area), area.width)
    if width > WIDEST:
        raise ValueError(f"{canvas.name} is {width / WIDEST:.0%} as wide as prints at 8 points. Narrow or split it.")
    across, down = _SHORT, _LONG
    if width * _LEAST_PORTRAIT_SCALE > across - 2 * 72 * _MARGIN:
        across, down = down, across
        sheet.set_landscape()
    fitting = min(1, (across - 2 * 72 * _MARGIN) / width)
    page = _SLACK * (down - 72 * (_MARGIN + _BOTTOM_MARGIN))
    breaks, smaller = (_breaks(canvas, area, heights, page / scale) for scale in (fitting, _LEAST_SCALE))
    # A smaller print is worth it if it saves a page.
    if len(smaller) < len(breaks) and fitting > _LEAST_SCALE + _WIDTH_DOUBT:
        breaks = smaller
        sheet.set_print_scale(round(100 * _LEAST_SCALE))
    sheet.set_h_pagebreaks(breaks)
    for top, body in canvas.long_tables[:1]:
        # Repeated headers would also head any later page, which is wrong over another table.
        charted = {cell.row for cell, _ in canvas.charts}
        later_tables = [row for row in canvas.sections if row > body.last_row and row not in charted]
        if any(body.row <= row < body.last_row for row in breaks) and not later_tables:
            sheet.repeat_rows(top - 1, body.row - 2)


def _breaks(canvas: Canvas, area: Area, heights: Mapping[int, float], page: float) -> list[int]:
    """The rows after which a page ends."""

    def height(first: int, after: int) -> float:
        return sum(heights.get(row, ROW_HEIGHT) for row in range(first, after))

    repeated = sum(height(top, body.row) for top, body in canvas.long_tables[:1])
    starts = sorted({1, *(row for row in canvas.sections if row > FIRST_ROW), area.last_row + 1})
    breaks, used = [], 0.0
    for first, after in pairwise(starts):
        # A section longer than a page starts a fresh one, unless this is still mostly empty.
        if used + height(first, after) > page and used > (0 if height(first, after) <= page else page / 2):
            breaks.append(first - 1)
            used = repeated
        for row in range(first, after):
            used += height(row, row + 1)
            if used > page:
                top = max(first + 1, min(row, after - _FEWEST_LAST_ROWS))
                breaks.append(top - 1)
                used = repeated + height(top, row + 1)
    return breaks
