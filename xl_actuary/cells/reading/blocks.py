"""A matrix with its labels: the body, the labels down its side and those along its top."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import NUMBER, Grid
from xl_actuary.cells.reading.columns import data_rows, has_header
from xl_actuary.cells.reading.heading import are_column_numbers, are_units, entries, is_figure, without_heading
from xl_actuary.cells.reading.totals import refuse_unlabelled_edge
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, listed
from xl_actuary.core.notes import note
from xl_actuary.core.periods import Timeline, is_prior, period_of, timeline

# Headers under which whole numbers are labels.
_SIDE_NAME = re.compile(
    r"(?:(?:accident|policy|calendar|report|event|trial|risk) ?)?"
    r"(?:years?|ay|py|cy|period|quarter|month|trial|simulation|sim|scenario|event|id|class|territory|town|age|step)"
    r"(?: ?(?:id|no|number))?"
)
# Corners beside which whole numbers are labels.
_CORNER_NAME = re.compile(r"(?:categor(?:y|ies)|class|expenses?|territory|town|segment|from\W*(?:to)?|row labels)")
_LOOKED_AT = 200


@dataclass(frozen=True, eq=False)
class LabelledGrid:
    """Cells, with the labels down their side and along their top if they have any."""

    body: Grid
    side: tuple[Label, ...] = ()
    top: tuple[Label, ...] = ()

    @classmethod
    def read(cls, grid: Grid, *, total_column_is_data: bool = False) -> LabelledGrid:
        """Without the title, totals and footnotes around it."""
        whole = grid.trimmed()
        (grid,) = without_title([whole])
        if grid.height < whole.height:
            grid = grid.part(columns=slice(int(grid.filled.any(axis=0).argmax()), None)).trimmed()
        top, left = _edges(grid)
        if (kept := data_rows([grid.part(slice(top, None))], trust_label=True, look_for_sums=False)) is not None:
            grid = grid.where(np.append([True] * top, kept).astype(bool)).trimmed()
        if top and not total_column_is_data:
            columns = grid.part(columns=slice(left, None)).turned()
            if (kept := data_rows([columns], trust_label=True, look_for_sums=False)) is not None:
                grid = grid.take(columns=np.flatnonzero(np.append([True] * left, kept)))
        body = grid.part(slice(top, None), slice(left, None))
        if not body.cells.size:
            raise InputError(f"{grid.name} has labels but no numbers.")
        if grid.find_totals and not total_column_is_data:
            refuse_unlabelled_edge(grid.name, body.amounts())
        side = grid.part(slice(top, None)).as_labels(0) if left else ()
        return cls(body, tuple(side), tuple(grid.part(slice(1)).as_labels()[0][left:]) if top else ())

    @property
    def values(self) -> FloatArray:
        return self.body.numbers()

    @property
    def rows(self) -> tuple[Label, ...]:
        """The labels down the side, or else 1, 2, ..."""
        return self.side or tuple(range(1, self.body.height + 1))

    def turned(self) -> LabelledGrid:
        return LabelledGrid(self.body.turned(), self.top, self.side)

    def in_order_of(self, labels: Sequence[Label]) -> LabelledGrid:
        """With its rows in the order of some labels, if those are its own in another order."""
        own = {label_key(label): row for row, label in enumerate(self.side)}
        wanted = list(map(label_key, labels))
        if len(own) != len(self.side) or sorted(own) != sorted(wanted) or list(own) == wanted:
            return self
        note(f"{self.body.name} was put in the order {listed(labels, 3)}.")
        order = [own[key] for key in wanted]
        return replace(self, body=self.body.take(np.array(order)), side=tuple(self.side[row] for row in order))

    def like(self, other: LabelledGrid) -> LabelledGrid:
        """With its rows and columns in the order that another has them, where the two share their labels."""
        rows = self.in_order_of(other.side).in_order_of(other.top if not other.side else ())
        return rows.turned().in_order_of(other.top or other.side).turned()

    def oldest_first(self) -> LabelledGrid:
        """With its rows in order of time, if their labels are periods."""
        periods = timeline(self.side)
        return self.in_order_of([self.side[row] for row in np.argsort(periods.starts)]) if periods else self

    def without_labels(self) -> Grid:
        """The body, for a function that goes by position and so would take falling periods as rising."""
        for labels in (self.side, self.top):
            if (periods := timeline(labels[:_LOOKED_AT])) and periods.falls:
                raise InputError(f"{self.body.name} runs from the newest period to the oldest. Put the oldest first.")
        return self.body


def names_labels(header: str) -> bool:
    """Whether a header says that the numbers below it are labels, as Year and Trial do."""
    return _SIDE_NAME.fullmatch(" ".join(re.split(r"[\s_]+", header.casefold()))) is not None


def in_one_order(blocks: Sequence[LabelledGrid]) -> list[LabelledGrid]:
    """Matrices pair up by position, so those that share labels follow the first to have them."""
    if not any(block.side or block.top for block in blocks):
        return list(blocks)
    ordered: list[LabelledGrid] = []
    for block in blocks:
        # A square one, such as of correlations, lists its columns as it does its rows.
        block = block.turned().in_order_of(block.side).turned()
        for earlier in reversed(ordered):
            block = block.like(earlier)
        ordered.append(block)
    return ordered


def without_title(grids: Sequence[Grid]) -> list[Grid]:
    """Ranges of one height that stand side by side, from their header down, whether that holds words or years."""
    if grids[0].height < 2 or not any(grid.texts for grid in grids):
        return list(grids)
    grids = without_heading(grids)
    rows = Grid.beside([grid.part(slice(_LOOKED_AT)) for grid in grids]).as_labels()
    widest = max(len(entries(row)) for row in rows)
    top = 0
    while top < len(rows) - 1 and _is_title(rows[top], rows[top + 1], widest):
        top += 1
    if not any(cell != "" for row in rows[:top] for cell in row):
        top = 0  # without a title, blank rows are missing values
    kept = np.arange(grids[0].height) >= top
    if top + 2 < len(rows) and not all(map(is_figure, rows[top])) and entries(rows[top + 1]):
        kept[top + 1] = not (are_column_numbers(rows[top + 1]) or are_units(rows[top + 1]))
    if not kept.all():
        note(f"{grids[0].name}: rows of its heading were left out: {listed(grids[0].row_numbers(~kept))}.")
    return [grid.where(None if kept.all() else kept) for grid in grids]


def _is_title(row: list[Label], below: list[Label], widest: int) -> bool:
    cells = entries(row)
    if not cells or (are_column_numbers(row) and not all(map(is_figure, below))):
        return True
    if not isinstance(cells[0], str) or widest < 2:
        return False
    if any(map(is_figure, cells)):
        return len(cells) < widest and (words.is_caption(cells[0]) or (len(cells) == 1 and not entries(below)))
    is_name = words.could_be_header(cells[0]) or words.is_unit(cells[0])
    return is_name and (len(cells) < widest - 1 or not entries(below) or _periods_in(below[1:], 2) is not None)


def _edges(grid: Grid) -> tuple[int, int]:
    """Whether the first row, and the first column, hold labels."""
    if min(grid.height, grid.width) == 1:
        headed = int(has_header(grid.as_column()))
        return (headed, 0) if grid.width == 1 else (0, headed)
    if (grid.kinds[0] == NUMBER).all() and (grid.kinds[:, 0] == NUMBER).all() and grid.values[0, 0] < 1900:
        return 0, 0
    corner, *across = grid.part(slice(1), slice(_LOOKED_AT)).as_labels()[0]
    down = _without_foot(grid.part(slice(1, _LOOKED_AT)).as_labels(0))
    across = _without_foot(across)
    if is_figure(corner):
        top, left = (_periods_in([corner, *edge], 2) is not None for edge in (across, down))
        top = top or _are_names(across)
    else:
        top, left = _edges_beside(str(corner), across, down)
    for found, edge, labels in [(top, "row", across), (left, "column", down)]:
        if found and all(map(is_figure, labels)):
            note(f"{grid.name}: the first {edge}, which holds {listed(labels, 2)}, was read as labels.")
    return int(top), int(left)


def _edges_beside(corner: str, across: list[Label], down: list[Label]) -> tuple[bool, bool]:
    """The same, for a corner that is blank or holds words."""
    top, left = (_are_names(edge) or _periods_in(edge, 2) is not None for edge in (across, down))
    name = corner.casefold()
    if top and not left:
        # A word is not one of a line of periods, so it heads the labels of the other edge.
        is_heading = corner == "" or names_labels(corner) or _stands_before_periods(corner, across)
        return True, is_heading and _are_whole(down)
    if left and not top:
        is_heading = corner == "" or _CORNER_NAME.fullmatch(name) is not None
        return (is_heading and _run_one_way(across)) or (
            _stands_before_periods(corner, down) and _are_whole(across)
        ), True
    if top or (corner and not words.could_be_header(corner)):
        return top, left
    # Both edges hold numbers, so the corner is either that of the labels or a slip in the data.
    is_named = names_labels(corner) or _CORNER_NAME.fullmatch(name) is not None
    are_labels = _run_one_way(across) and _run_one_way(down) and (is_named or _are_whole(across) or _are_whole(down))
    return are_labels, are_labels


def _stands_before_periods(corner: str, edge: list[Label]) -> bool:
    is_name = words.could_be_header(corner) and not period_of(corner) and not is_prior(corner)
    return is_name and _periods_in(edge, 2) is not None


def _without_foot(labels: list[Label]) -> list[Label]:
    """Words after numbers, such as a total or a footnote, say nothing about what the numbers are."""
    if not labels or not is_figure(labels[0]):
        return labels
    end = len(labels)
    while not is_figure(labels[end - 1]):
        end -= 1
    return labels[:end]


def _are_names(labels: Sequence[Label]) -> bool:
    """A word or two among numbers is a slip, not a label."""
    filled = [label for label in labels if label != ""]
    names = [x for x in filled if isinstance(x, str) and not is_figure(x) and not words.is_mistyped_number(x)]
    names = [name for name in names if not words.is_marker(name) or len(names) > 1]
    return 2 * len(names) > len(filled) and not all(map(words.is_marker, names))


def _periods_in(labels: Sequence[Label], fewest: int) -> Timeline | None:
    periods = timeline(labels) if len(labels) >= fewest else None
    return periods if periods and periods.is_orderly else None


def _are_whole(labels: Sequence[Label]) -> bool:
    return all(not isinstance(label, str) and label % 1 == 0 for label in labels) and len(set(labels)) == len(labels)


def _run_one_way(labels: Sequence[Label]) -> bool:
    numbers = [label for label in labels if not isinstance(label, str)]
    rises = {later > earlier for earlier, later in pairwise(numbers)}
    return len(numbers) == len(labels) == len(set(numbers)) and len(rises) < 2
