"""The rows above the data of a listing: titles, stacked headers, units and column numbers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import NUMBER, Grid
from xl_actuary.cells.values import Header
from xl_actuary.core.labels import Label, name_key, show
from xl_actuary.core.notes import note
from xl_actuary.core.number_text import is_number_text

SEARCHED_ROWS = 40

_SAMPLE_ROWS = 20
SAMPLED_ROWS = SEARCHED_ROWS + _SAMPLE_ROWS
_MOST_STACKED = 3
# More rows of figures than this, above a row of words, are data and not a title.
_MOST_CAPTIONS = 3
_DATE_SERIALS = range(30_000, 60_000)


@dataclass(frozen=True)
class Heading:
    """Where the header and the first row of data stand, and each column's name. A column may have none."""

    header: int
    first: int
    names: tuple[Header | None, ...]

    def on(self, grid: Grid, left: int = 0) -> Grid:
        """The header and data of a range that holds the columns from `left`."""
        rows = np.append(self.header, np.arange(self.first, grid.height))
        return grid.take(rows).with_first_row(self.names[left : left + grid.width])


def without_heading(grids: Sequence[Grid]) -> list[Grid]:
    """Ranges that stand side by side, with at most one row of headers above their data."""
    if len({grid.height for grid in grids}) > 1:
        return [without_heading([grid])[0] for grid in grids]
    if any(map(_starts_plainly, grids)):
        return list(grids)
    heading = heading_of(Grid.beside([grid.part(slice(SAMPLED_ROWS)) for grid in grids]))
    if heading is None or (heading.header, heading.first) == (0, 1):
        return list(grids)
    note(f"{grids[0].name}: the data start in row {heading.first + 1}, so the rows above were read as a heading.")
    lefts = np.cumsum([0, *(grid.width for grid in grids)]).tolist()
    return [heading.on(grid, left) for grid, left in zip(grids, lefts, strict=False)]


def heading_of(grid: Grid) -> Heading | None:
    """The heading of a listing, if it has a row of words above its figures."""
    top = _Top(grid.part(slice(SAMPLED_ROWS)).as_labels())
    header = top.header() if top.numeric else top.header_of_words()
    if header is None:
        return None
    first = header + 1
    while first < len(top.rows) - 1 and top.continues_heading(first):
        first += 1
    return Heading(header, first, top.names(header, first))


def other_names(header: Sequence[object]) -> dict[str, str]:
    """From the key of each name in stacked headers to its column's own name, unless several columns share it."""
    pairs = {(name_key(other), show(cell)) for cell in header if isinstance(cell, Header) for other in cell.spellings}
    uses = Counter(key for key, _ in pairs)
    return {key: name for key, name in pairs if uses[key] == 1}


def is_figure(cell: Label) -> bool:
    return not isinstance(cell, str) or words.is_figure(cell)


def entries(row: Sequence[Label]) -> list[Label]:
    """The cells of a row that are not blank."""
    return [cell for cell in row if cell != ""]


def are_column_numbers(row: Sequence[Label]) -> bool:
    """(1), (2), (3); or -1, -2, -3, which is how a spreadsheet takes them."""
    cells = entries(row)
    texts = [cell for cell in cells if isinstance(cell, str)]
    numbers = [-cell for cell in cells if not isinstance(cell, str)]
    if not cells or not all(map(words.is_column_number, texts)):
        return False
    counted = all(0 < number < 100 and number % 1 == 0 for number in numbers) and numbers == sorted(set(numbers))
    return counted and (len(cells) > 1 or not numbers)


def are_units(row: Sequence[Label]) -> bool:
    """Whether a row holds nothing but units, or a rule of dashes."""
    return all(isinstance(cell, str) and (words.is_unit(cell) or words.is_rule(cell)) for cell in entries(row))


def _starts_plainly(grid: Grid) -> bool:
    """The usual case, seen at a glance: a full first row, and then a column of numbers."""
    below = grid.kinds[1 : SEARCHED_ROWS // 2] == NUMBER
    if not below.size:
        return True
    # A row that starts with 1, 2, 3 or a negative number may hold the columns' numbers.
    return bool(grid.kinds[0].all() and (below.all(axis=0) & (grid.values[1] >= 0)).any()) and not (
        grid.width > 2 and grid.values[1, :3].tolist() == [1, 2, 3]
    )


class _Top:
    """The first rows of a listing. `numeric` lists the columns whose data are figures."""

    def __init__(self, rows: list[list[Label]]) -> None:
        self.rows = rows
        self.counts = [len(entries(row)) for row in rows]
        self.widest = max(self.counts, default=0)
        with_figures = [row for at, row in enumerate(rows) if self._is_full(at) and self._has_figure(at)]
        sample = zip(*with_figures[-_SAMPLE_ROWS:], strict=True)
        self.numeric = [at for at, column in enumerate(sample) if _mostly_figures(column)]

    def header(self) -> int | None:
        """The last row of names that has only a title above it."""
        figures = [at for at in range(len(self.rows)) if self._has_figure(at) and not self._is_numbering(at)]
        header = None
        for at in filter(self._has_names, range(min(figures[-1] if figures else 0, SEARCHED_ROWS))):
            captions = [row for row in figures if row < at]
            if len(captions) > _MOST_CAPTIONS or not all(self._is_caption(row, at, header) for row in captions):
                break
            follows_header = header is not None and all(self.counts[header:at])
            if (captions or follows_header) and not self._is_surely_header(at, header):
                break
            header = at
        return header

    def header_of_words(self) -> int | None:
        """Above data that are all words, only a gap or a much shorter row tells a title from the header."""
        if self.widest < 2:
            return None
        header = self.counts.index(self.widest)
        is_apart = header == 0 or self.counts[header - 1] == 0
        return header if is_apart and header < SEARCHED_ROWS and not any(map(self._is_full, range(header))) else None

    def continues_heading(self, at: int) -> bool:
        """Whether a row below the header is a gap, column numbers, units, or the rest of some names."""
        row = self.rows[at]
        has_labels = len(self.numeric) < self.widest
        if not self.counts[at]:
            # In figures alone, a blank row below a header may be a missing value.
            follows_a_title = any(isinstance(cell, str) and words.is_title(cell) for cell in self.rows[at - 1])
            return follows_a_title or (has_labels and bool(self.numeric))
        if self._is_numbering(at) or are_units(self.rows[at]):
            return True
        is_name = [cell == "" or (place in self.numeric and _is_name(cell)) for place, cell in enumerate(row)]
        return has_labels and all(is_name)

    def names(self, header: int, first: int) -> tuple[Header | None, ...]:
        """Each column's name. Words stacked in it are other spellings, and tell apart names that repeat."""
        top = header
        while top > max(header - _MOST_STACKED, 0) and self.counts[top - 1] and not self._has_figure(top - 1):
            top -= 1
        lines = [at for at in range(top, first) if self.counts[at] and not self._is_numbering(at)]
        stacks = [[show(self.rows[at][place]) for at in lines] for place in range(len(self.rows[header]))]
        own = [
            show(cell) or next(filter(None, reversed(stack)), "")
            for cell, stack in zip(self.rows[header], stacks, strict=True)
        ]
        uses = Counter(map(name_key, own))
        names = []
        caption = ""
        for name, stack, above in zip(own, stacks, self.rows[max(header - 1, top)], strict=True):
            # A merged cell holds its text in the first of its columns.
            caption = show(above) or caption
            parts = list(filter(None, stack))
            spellings = [" ".join(parts[start:end]) for end in range(len(parts) + 1) for start in range(end)]
            merged = f"{caption} {name}" if top < header else name
            names.append(Header(merged if uses[name_key(name)] > 1 else name, [*spellings, merged]) if name else None)
        return tuple(names)

    def _is_full(self, at: int) -> bool:
        return 2 * self.counts[at] > self.widest

    def _has_figure(self, at: int) -> bool:
        return any(map(is_figure, self.rows[at]))

    def _is_numbering(self, at: int) -> bool:
        cells = entries(self.rows[at])
        counts_up = len(cells) > 2 and cells == list(range(1, len(cells) + 1)) and len(self.numeric) < len(cells)
        return counts_up or are_column_numbers(cells)

    def _names_of_figures(self, at: int) -> list[str]:
        return [show(cell) for place in self.numeric if _is_name(cell := self.rows[at][place])]

    def _has_names(self, at: int) -> bool:
        if not self._is_full(at) or self._has_figure(at) or self._is_numbering(at):
            return False
        # "Years" is a unit below a header, but alone it is the header.
        is_units = are_units(self.rows[at]) and at > 0 and self.counts[at - 1] >= self.counts[at]
        return bool(self._names_of_figures(at)) and not is_units

    def _is_surely_header(self, at: int, earlier: int | None) -> bool:
        """Words where the first figures are due might be bad data, such as "see note"."""
        names = self._names_of_figures(at)
        if earlier is not None and self.rows[earlier] == self.rows[at]:
            return False
        is_fuller = earlier is not None and self.counts[at] > self.counts[earlier]
        labels_recur = any(
            cell != "" and cell in [row[place] for row in self.rows[at + 1 :]]
            for place, cell in enumerate(self.rows[at])
        )
        return not labels_recur and (len(names) > 1 or is_fuller or any(map(words.is_usual_header, names)))

    def _is_caption(self, at: int, header: int, earlier: int | None) -> bool:
        """Whether a row with a figure in it belongs to the title above `header`."""
        first, *rest = (cell for cell in self.rows[at] if cell != "")
        is_date = isinstance(first, str) and not is_number_text(first) if is_figure(first) else False
        if not self._is_full(at) or (not rest and (is_date or first in _DATE_SERIALS)):
            return True
        if isinstance(first, str) and words.is_caption(first):
            return True
        under_a_header = earlier is not None and self.counts[earlier] == self.counts[at] == self.widest
        return not is_figure(first) and not under_a_header and not all(self.counts[at:header])


def _is_name(cell: Label) -> bool:
    return isinstance(cell, str) and words.could_be_header(cell)


def _mostly_figures(column: Sequence[Label]) -> bool:
    filled = [cell for cell in column if cell != "" and not (isinstance(cell, str) and words.is_marker(cell))]
    return 2 * sum(map(is_figure, filled)) > len(filled)
