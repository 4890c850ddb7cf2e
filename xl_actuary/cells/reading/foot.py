"""The rows below the data of a listing: averages, counts and other statistics, sources and footnotes."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.heading import entries, heads_columns, is_figure
from xl_actuary.cells.reading.sums import column_odds
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.labels import Label, show
from xl_actuary.core.periods import period_of

FOOT_ROWS = 40

_SAMPLE_ROWS = 60
_FEWEST_TERMS = 3
_WIDEST_GAP = 3
# A statistic may be typed as it was shown.
_ROUNDING = 5e-3
_MEASURES: dict[str, Callable[[FloatArray], float | np.floating]] = {
    "mean": np.mean,
    "median": np.median,
    "max": np.max,
    "min": np.min,
    "count": len,
    "spread": lambda values: np.std(values, ddof=1),
}


def end_of_data(table: Grid) -> int:
    """How many rows come before the foot. A total directly below the data is not part of it."""
    end = table.trimmed().height
    if end < 2 or not any(map(_is_word, table.part(slice(end - 1, end)).as_labels()[0])):
        return end
    foot = _Foot(table.part(slice(end)))
    start = end
    while start > max(foot.first, 1) and foot.may_hold(start - 1):
        start -= 1
    first = next((row for row in range(start, end) if foot.opens(row, start)), end)
    return table.part(slice(first)).trimmed().height


def labelled_foot(rows: Iterable[list[Label]], side: int) -> Iterator[tuple[int, str]]:
    """Of the rows below some data, those with words in their first `side` cells and figures after them.

    The foot ends at a wide gap, or at the header or the periods of whatever comes next.
    """
    gap = 0
    for at, row in enumerate(rows):
        labels, body = entries(row[:side]), row[side:]
        if heads_columns(body) or any(map(period_of, labels[-1:])):
            return
        label = " ".join(show(cell) for cell in labels if not is_figure(cell))
        if label and any(map(is_figure, entries(body))):
            gap = 0
            yield at, label
        elif (gap := gap + 1) > _WIDEST_GAP or sum(map(_is_word, body)) > 1:
            return


class _Foot:
    """The last rows of a table, judged against those above them."""

    def __init__(self, table: Grid) -> None:
        self._table = table
        self.first = max(table.height - FOOT_ROWS, 0)
        self._top = max(self.first - _SAMPLE_ROWS, 0)
        self._rows = table.part(slice(self._top, None)).as_labels()

    def may_hold(self, row: int) -> bool:
        """Whether a row could be part of a foot: it is blank, or has a label unlike any above it."""
        cells = self._cells(row)
        if not entries(cells):
            return True
        if self._label(row) is None:
            return False
        return self._is_total(row) or not any(map(self._is_like_data, [row] * len(cells), range(len(cells))))

    def opens(self, row: int, end_of_sure_data: int) -> bool:
        """Whether a row that could be part of a foot shows that it is."""
        label = self._label(row)
        if label is None:
            return False
        after_gap = all(cell == "" for cell in self._cells(row - 1))
        if self._is_total(row):
            return after_gap and any(map(words.may_be_total, self._cells(row)))
        data = [cells for cells in self._rows[: end_of_sure_data - self._top] if entries(cells)]
        lacks_a_cell = self._lacks_a_cell(row, data)
        statistic = words.statistic_in(label)
        if self._is_grand_total(row - 1):
            return True
        if after_gap or self._is_total(row - 1):
            return lacks_a_cell or statistic is not None or words.is_footnote(label) or self._is_foreign(row, data)
        if words.is_footnote(label):
            return lacks_a_cell or len(self._cells(row)) == 1
        if statistic is None:
            return False
        if lacks_a_cell or words.is_surely_statistic(label) or self._is_foreign(row, data):
            return True
        return self._is_worked_out(row, statistic)

    def _cells(self, row: int) -> list[Label]:
        return self._rows[row - self._top]

    def _label(self, row: int) -> str | None:
        """A row's first word. Separate ranges may come in any order, so figures may stand before it."""
        cells = entries(self._cells(row))
        # A footnote may start with its number.
        if len(cells) == 2 and is_figure(cells[0]) and len(show(cells[0])) < 3 and show(cells[1]).count(" ") > 2:
            return f"Note {show(cells[0])}: {cells[1]}"
        return next((show(cell) for cell in cells if _is_word(cell)), None)

    def _is_total(self, row: int) -> bool:
        return any(words.may_be_total(cell) or words.is_usual_total(cell) for cell in self._cells(row))

    def _is_grand_total(self, row: int) -> bool:
        """Whether a row says Total and sums all those above it, and no later row says so too."""
        says_total = [any(map(words.is_total, cells)) for cells in self._rows[row - self._top :]]
        if row < 2 or not says_total[0] or any(says_total[1:]):
            return False
        amounts = self._table.amounts()[: row + 1]
        return bool((column_odds(amounts) > 1)[~np.isnan(amounts[-1])].all() and (np.abs(amounts[-1]) > 0).any())

    def _is_like_data(self, row: int, column: int) -> bool:
        """Whether a word recurs above, or differs only in its digits from one in the first rows."""
        cell = self._cells(row)[column]
        if not isinstance(cell, str) or not _is_word(cell):
            return False
        above = [cells[column] for cells in self._rows[: row - self._top]]
        return cell in above or words.shape_of(cell) in self._shapes[column]

    @cached_property
    def _shapes(self) -> list[set[str]]:
        first_rows = self._rows[: max(len(self._rows) - FOOT_ROWS, 1)]
        return [{words.shape_of(show(cell)) for cell in column} for column in zip(*first_rows, strict=True)]

    def _lacks_a_cell(self, row: int, data: list[list[Label]]) -> bool:
        """Whether a row has no entry, or no figure, where every row of data has one."""
        for cell, column in zip(self._cells(row), zip(*data, strict=True), strict=False):
            if (cell == "" and "" not in column) or (not is_figure(cell) and all(map(is_figure, column))):
                return True
        return False

    def _is_foreign(self, row: int, data: list[list[Label]]) -> bool:
        """Whether a word stands among labels that are all periods or numbered names."""
        column = next(at for at, cell in enumerate(self._cells(row)) if _is_word(cell))
        labels = [cells[column] for cells in data if not any(map(words.may_be_total, cells))]
        shapes = {words.shape_of(show(label)) for label in labels}
        return len(labels) > 1 and (all(map(period_of, labels)) or (len(shapes) == 1 and "0" in shapes.pop()))

    def _is_worked_out(self, row: int, statistic: str) -> bool:
        """Whether each of a row's figures is that statistic of the data in its column."""
        amounts = self._table.amounts()
        stated = np.flatnonzero(~np.isnan(amounts[row])).tolist()

        # A total or subtotal above usually lacks a label, or comes last.
        whole = np.flatnonzero(self._table.filled[:row].all(axis=1))

        def holds(column: int, rows: IntArray) -> bool:
            values = amounts[rows, column][~np.isnan(amounts[rows, column])]
            enough = len(values) >= _FEWEST_TERMS
            return enough and bool(np.isclose(_MEASURES[statistic](values), amounts[row, column], rtol=_ROUNDING))

        if statistic not in _MEASURES or not stated:
            return False
        return any(
            all(holds(column, rows) for column in stated) for rows in (np.arange(row), np.arange(row - 1), whole)
        )


def _is_word(cell: Label) -> bool:
    return isinstance(cell, str) and cell != "" and not is_figure(cell) and not words.is_marker(cell)
