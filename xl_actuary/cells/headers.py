"""Finding the header row of a listing below its title."""

from collections.abc import Sequence

import numpy as np

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.values import is_blank
from xl_actuary.core.date_text import is_date_text
from xl_actuary.core.number_text import is_number_text

SEARCHED_ROWS = 40


def header_row(rows: Sequence[Sequence[object]]) -> int | None:
    """The fullest row of words above the first row of data, if it heads most of the columns."""
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows[:SEARCHED_ROWS]]
    widest = max(map(len, filled), default=0)
    header = None
    for row, cells in enumerate(filled):
        if not all(map(_is_word, cells)):
            # A line such as "Run date, 2024-03-31" belongs to the title.
            if 2 * len(cells) > widest or not _is_word(cells[0]):
                return header
        elif 2 * len(cells) > widest:
            # Above a single column, only a gap tells the title from the header.
            after_gap = widest == 1 and not filled[row - 1]
            if header is None or len(cells) > len(filled[header]) or after_gap:
                header = row
    return None


def title_height(grids: Sequence[Grid]) -> int:
    """How many rows lie above the headers of ranges that stand side by side, ending with a blank row."""
    if len({grid.height for grid in grids}) > 1:
        return 0
    tops = [grid.part(slice(SEARCHED_ROWS)) for grid in grids]
    filled = np.hstack([top.filled for top in tops]).sum(axis=1) > 0
    if not (filled[1:] > filled[:-1]).any():
        return 0
    row = header_row(np.hstack([top.cells for top in tops]).tolist())
    return row if row and not filled[row - 1] else 0


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not is_number_text(cell) and not is_date_text(cell)
