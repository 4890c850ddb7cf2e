"""The rows above the data of a listing: titles, stacked headers, units and column numbers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import NUMBER, Grid
from xl_actuary.cells.reading.axes import axis_in
from xl_actuary.cells.values import Header
from xl_actuary.core.labels import Label, name_key, show
from xl_actuary.core.notes import note
from xl_actuary.core.number_text import is_number_text
from xl_actuary.core.periods import is_year

SEARCHED_ROWS = 40

_SAMPLE_ROWS = 20
SAMPLED_ROWS = SEARCHED_ROWS + _SAMPLE_ROWS
_MOST_STACKED = 3
# A row of many names may hold a date, as in "Trend to" over "7/1/2026".
_NAMES_TO_A_FIGURE = 4
_LONGEST_NAME = 110
_COLUMN_NUMBERS = range(1, 100)
# More rows of figures than this, above a row of words, are data and not a title.
_MOST_CAPTIONS = 3
_MONTHS = 12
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


def heading_above(rows: list[list[Label]], first: int) -> tuple[int, list[str]]:
    """For data known to start in row `first`: the row that heads them, and all that is stacked over each column."""
    top = _Top(rows)
    header = top.header_above(first)
    return header, top.stacks(header, first)


def title_in(rows: list[list[Label]]) -> str:
    """The last title among the rows above some data: rows that hold one piece of text and nothing else."""
    found: list[str] = []
    for cells in map(entries, reversed(rows)):
        if len(cells) == 1 and _is_words(cells[0]) and "=" not in show(cells[0]):
            found.append(show(cells[0])[:_LONGEST_NAME])
        elif found:
            break
    return " ".join(reversed(found))


def name_above(column: Sequence[Label]) -> str:
    """What heads a figure that is in no table, given the cells above it: the nearest name or year."""
    return next((show(cell) for cell in reversed(column) if _is_name(cell) or is_year(cell)), "")


def heads_columns(row: Sequence[Label]) -> bool:
    """Whether a row of figures holds years or ages, and so is a header."""
    cells = entries(row)
    if len(cells) < 2 or any(isinstance(cell, str) for cell in cells):
        return False
    axis = axis_in(cells)
    if axis is None or len(axis.places) < len(cells) or cells not in (sorted(cells), sorted(cells, reverse=True)):
        return False
    # Two small numbers are as likely to be counts.
    return len(cells) > 2 or min(axis.numbers, default=_MONTHS) >= _MONTHS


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

    def header_above(self, first: int) -> int:
        """The nearest row above the data with words, years or ages over their figures; else the row just above."""
        near = range(first - 1, max(first - _MOST_STACKED - 2, -1), -1)
        heads = (at for at in near if any(map(_is_words, self.rows[at][1:])) or heads_columns(self.rows[at][1:]))
        return next(heads, first - 1)

    def stacks(self, header: int, first: int) -> list[str]:
        """Each column's whole heading as one text, with its number."""
        top = self._top_of_stack(header - self._is_numbering(header))
        # The numbers may stand apart from the names, past a gap.
        lines = [at for at in range(max(top - 2, 0), first) if top <= at <= header or self._numbers_names(at, header)]
        numbering = [at for at in lines if self._numbers_names(at, header)]
        return [self._stack(place, lines, numbering) for place in range(len(self.rows[header]))]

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
        top = self._top_of_stack(header)
        lines = [at for at in range(top, first) if self.counts[at] and not self._is_numbering(at)]
        stacks = [[show(self.rows[at][place]) for at in lines] for place in range(len(self.rows[header]))]
        own = [
            show(cell) or next(filter(None, reversed(stack)), "")
            for cell, stack in zip(self.rows[header], stacks, strict=True)
        ]
        uses = Counter(map(name_key, own))
        names = []
        caption = ""
        over = max((at for at in lines if at < header), default=header)
        for name, stack, above in zip(own, stacks, self.rows[over], strict=True):
            # A merged cell holds its text in the first of its columns.
            caption = show(above) or caption
            parts = list(filter(None, stack))
            spellings = [" ".join(parts[start:end]) for end in range(len(parts) + 1) for start in range(end)]
            merged = f"{caption} {name}" if over < header else name
            names.append(Header(merged if uses[name_key(name)] > 1 else name, [*spellings, merged]) if name else None)
        return tuple(names)

    def _top_of_stack(self, header: int) -> int:
        top = header
        while top > max(header - _MOST_STACKED, 0) and self.counts[top - 1]:
            figures = sum(map(is_figure, entries(self.rows[top - 1])))
            if figures * _NAMES_TO_A_FIGURE > self.counts[top - 1] and not self._is_numbering(top - 1):
                break
            top -= 1
        return top

    def _stack(self, place: int, lines: list[int], numbering: list[int]) -> str:
        parts: list[str] = []
        is_cut_off = False
        for at in reversed(lines):
            cell = self.rows[at][place]
            if at in numbering and cell != "":
                parts.append(cell if isinstance(cell, str) else f"({abs(cell):.0f})")
            elif _is_words(cell) and len(show(cell)) <= _LONGEST_NAME:
                parts += [] if is_cut_off else [show(cell)]
            elif parts and (cell != "" or self.counts[at] < 2):
                is_cut_off = True  # a lone text that stands on no name is a title
        return " ".join(" ".join(reversed(dict.fromkeys(parts))).split())

    def _numbers_names(self, at: int, header: int) -> bool:
        """Above a row of names, small whole numbers need no brackets to be the columns' numbers."""
        cells = entries(self.rows[at])
        if at >= header or not any(map(_is_words, self.rows[header])):
            return bool(cells) and all(isinstance(cell, str) and words.is_column_number(cell) for cell in cells)
        numbers = [abs(cell) for cell in cells if not isinstance(cell, str)]
        counted = all(number in _COLUMN_NUMBERS for number in numbers) and numbers == sorted(set(numbers))
        marks = [cell for cell in cells if isinstance(cell, str) and is_figure(cell)]
        return len(numbers) + len(marks) > 1 and counted and all(len(mark) <= len("(10)") for mark in marks)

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


def _is_words(cell: Label) -> bool:
    return isinstance(cell, str) and cell != "" and (not words.is_figure(cell) or words.is_column_number(cell))


def _is_name(cell: Label) -> bool:
    return isinstance(cell, str) and words.could_be_header(cell)


def _mostly_figures(column: Sequence[Label]) -> bool:
    filled = [cell for cell in column if cell != "" and not (isinstance(cell, str) and words.is_marker(cell))]
    return 2 * sum(map(is_figure, filled)) > len(filled)
