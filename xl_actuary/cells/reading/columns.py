"""A listing, given as one range or as several that are columns of the same rows, each with or without a header."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import NUMBER, TEXT, Grid
from xl_actuary.cells.reading.foot import end_of_data
from xl_actuary.cells.reading.heading import without_heading
from xl_actuary.cells.reading.totals import refuse_hidden_totals, total_rows
from xl_actuary.cells.values import Header
from xl_actuary.core.arrays import BoolArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, as_label, label_key, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import is_year, period_of
from xl_actuary.development.ages import age_of

Shape = Literal["numbers", "dates", "labels", "label_columns", "table"]

# With more names than this to each blank, a column holds identifiers of which a few are missing.
_MOST_NAMES_TO_A_BLANK = 6


@dataclass(frozen=True)
class _Member:
    """One of the ranges. `header` is None for labels, where only the other ranges can tell."""

    grid: Grid
    shape: Shape
    header: bool | None

    @classmethod
    def of(cls, grid: Grid, shape: Shape) -> "_Member":
        if shape == "table":
            return cls(grid, shape, header=True)
        return cls(grid, shape, header=has_header(grid) if shape in ("numbers", "dates") else None)

    @property
    def used(self) -> int:
        return self.grid.trimmed().height - bool(self.header)

    @property
    def room(self) -> int:
        return self.grid.height - bool(self.header)

    def body(self, rows: int) -> Grid:
        first = int(bool(self.header))
        return self.grid.part(slice(first, first + rows))

    def data(self, rows: int, kept: BoolArray | None, *, may_be_outline: bool) -> Grid:
        """A table keeps its header."""
        body = self.body(rows).where(kept)
        filled = body if self.shape in ("numbers", "dates") or not may_be_outline else _filled_down(body)
        if self.shape != "table":
            return filled
        table = self.grid.part(slice(1 + rows)).where(None if kept is None else np.append(True, kept))
        return table if filled is body else table.with_body(filled)


def aligned(ranges: Sequence[tuple[Grid, Shape]]) -> list[Grid]:
    """The ranges cut to the same rows of data. After the first, one value serves for all."""
    places = [at for at, (grid, shape) in enumerate(ranges) if at == 0 or shape == "table" or grid.cells.size > 1]
    grids = without_heading([_upright(*ranges[at]) for at in places])
    members = [_Member.of(grid, ranges[at][1]) for at, grid in zip(places, grids, strict=True)]
    known = [item for item in members if item.header is not None]
    members = [
        item if item in known else replace(item, header=_labels_have_header(item.grid, known)) for item in members
    ]
    rows = _common_height(members)
    headers = [item.grid.part(slice(1)) for item in members] if all(item.header for item in members) else ()
    kept = data_rows([item.body(rows) for item in members], headers=headers)
    # A table of settings that stands alone has blanks of its own meaning.
    data = {
        at: item.data(rows, kept, may_be_outline=len(members) > 1) for at, item in zip(places, members, strict=True)
    }
    height = rows if kept is None else int(kept.sum())
    return [data[at] if at in data else grid.repeated(height) for at, (grid, _) in enumerate(ranges)]


def vector(grid: Grid, *, keep_blanks: bool = False) -> Grid:
    """A row or column that stands alone, as a column of its data. `keep_blanks` keeps those at its end."""
    (column,) = without_heading([grid.as_column()])
    if has_header(column):
        note(f'{grid.name}: the first cell, "{column.cells[0, 0]}", was read as a header.')
        column = column.part(slice(1, None))
    used = column.trimmed()
    if not used.height and not keep_blanks:
        raise InputError(f"{grid.name} has a header but no data.")
    kept = data_rows([used]) if used.height else None
    return column if keep_blanks and kept is None else used.where(kept)


def figures_in(grid: Grid) -> tuple[tuple[str, ...], Grid]:
    """Columns of numbers that may have a header: their names, if they do, and their rows of data."""
    (grid,) = without_heading([grid.trimmed()])
    names = grid.part(slice(1)).as_labels()[0]
    words_above = [name for name in names if isinstance(name, str) and name and words.could_be_header(name)]
    # One word among numbers is a slip in the first row of data.
    is_headed = grid.height > 1 and 2 * len(words_above) > len(names) - sum(map(is_year, names))
    body = grid.part(slice(int(is_headed), None))
    return tuple(map(show, names)) if is_headed else (), body.where(data_rows([body]))


def below_header(grid: Grid, column: int = 0) -> Grid:
    """A small table without its heading, if it has one, going by a column that holds numbers."""
    (grid,) = without_heading([grid])
    return grid.part(slice(int(has_header(grid.part(columns=slice(column, column + 1)))), None))


def has_header(column: Grid) -> bool:
    """Whether a column of numbers or dates starts with a header. A mistyped or missing value must be reported."""
    if column.height < 2 or column.kinds[0, 0] != TEXT:
        return False
    first = column.cells[0, 0]
    if isinstance(first, Header):
        return True
    # "AY 2021" above "AY 2022" is the first of the periods, and "12 months" above "24 months" of the ages.
    second = column.label(1, 0)
    is_like_the_next = isinstance(second, str) and any(read(first) and read(second) for read in (period_of, age_of))
    return words.could_be_header(first) and not (is_like_the_next and not words.is_figure(str(second)))


def data_rows(
    grids: Sequence[Grid], *, headers: Sequence[Grid] = (), trust_label: bool = False, look_for_sums: bool = True
) -> BoolArray | None:
    """Which rows of ranges that stand side by side, without their headers, are data; None if all are."""
    first = grids[0]
    if first.height < 2 or not first.find_totals:
        return None
    kept = (
        None
        if all(grid.filled.all() and not grid.texts for grid in grids)
        else _labelled_data(grids, headers, trust_label)
    )
    if look_for_sums:
        refuse_hidden_totals([grid.where(kept) for grid in grids])
    return kept


def _labelled_data(grids: Sequence[Grid], headers: Sequence[Grid], trust_label: bool) -> BoolArray | None:
    table = Grid.beside(grids)
    repeats = _page_furniture(table, Grid.beside(headers) if headers else None)
    if repeats.any():
        table = table.without(repeats[:, np.newaxis] & table.filled)
    end = end_of_data(table)
    totals = np.zeros(table.height, dtype=bool)
    totals[:end] = total_rows(table.part(slice(end)), trust_label=trust_label)
    foot = np.append(np.zeros(end, dtype=bool), table.part(slice(end, None)).filled.any(axis=1))
    if not (totals | foot | repeats).any():
        return None
    lines = "columns" if table.transposed else "rows"
    for what, rows in [
        ("of totals", totals),
        ("below the data", foot),
        ("that repeat the header or rule a line", repeats),
    ]:
        if rows.any():
            note(f"{table.name}: {lines} {what} were left out: {listed(table.row_numbers(rows))}.")
    kept = ~(totals | foot | repeats)
    # Blank rows that set the totals and the foot apart go with them.
    filled = table.filled.any(axis=1) | repeats
    ahead, behind = _nearest(filled, ~kept), _nearest(filled[::-1], ~kept[::-1])[::-1]
    return np.asarray(kept & (filled | ~(ahead | behind)))


def _page_furniture(table: Grid, header: Grid | None) -> BoolArray:
    """The rows that a printed report repeats on each page: its header, and rules of dashes."""
    rows = np.zeros(table.height, dtype=bool)
    if ruled := {text for text in table.texts if text.endswith(("--", "==", "__")) and words.is_rule(text)}:
        rules = table.holds(ruled)
        rows |= rules.any(axis=1) & (rules == table.filled).all(axis=1)
    if header is not None and (table.kinds == NUMBER).any() and all((column == TEXT).any() for column in table.kinds.T):
        all_words = np.flatnonzero((table.kinds == TEXT).all(axis=1))
        rows[all_words[(table.cells[all_words] == header.cells).all(axis=1)]] = True
    return rows


def _filled_down(table: Grid) -> Grid:
    """A pivot table names each group once, in its first row and column, and leaves blanks below."""
    named = table.filled[:, 0]
    if table.height < 3 or not named[0] or named.all() or not table.find_totals:
        return table
    if not _is_outline(table.where(named).as_labels(0), named):
        return table
    note(f"{table.name}: each blank in the first column was read as the label above it, as in a pivot table.")
    starts = np.maximum.accumulate(np.where(named, np.arange(table.height), 0))
    filled = Grid.beside([table.part(columns=slice(1)).take(starts), table.part(columns=slice(1, None))])
    return replace(filled, rows=table.rows, columns=table.columns)


def _is_outline(names: Sequence[Label], named: BoolArray) -> bool:
    """Whether the blanks of a column continue the name above them, and are not a level of their own."""
    blanks = len(named) - len(names)
    if not blanks or not 1 < len(set(names)) == len(names):
        return False
    blanks_come_last = bool(named[: len(names)].all())
    if len(names) <= blanks + 1 and not (named[1] and (len(names) > blanks or blanks_come_last)):
        return True
    # Most groups may have one row. Their names are still in order, and sorting would have put true blanks last.
    keys = [name.casefold() for name in names if isinstance(name, str)]
    is_sorted = len(keys) == len(names) > 2 and keys == sorted(keys)
    return is_sorted and not blanks_come_last and len(names) <= _MOST_NAMES_TO_A_BLANK * blanks


def _nearest(filled: BoolArray, marked: BoolArray) -> BoolArray:
    """Whether the last filled row at or above each row is marked."""
    last = np.maximum.accumulate(np.where(filled, np.arange(len(filled)), -1))
    return np.asarray(marked[last] & (last >= 0))


def _upright(grid: Grid, shape: Shape) -> Grid:
    """A row turned into a column, or a table without its blank columns at the right."""
    used = grid.trimmed()
    if shape == "table" or (shape == "label_columns" and used.height > 1):
        return grid.part(columns=slice(used.width))
    return grid.as_column()


def _common_height(members: Sequence[_Member]) -> int:
    longest = max(members, key=lambda item: item.used)
    rows = longest.used
    if rows == 0:
        raise InputError(f"{longest.grid.name} has a header but no data.")
    for item in members:
        # Ranges of one size pair up by position, so there a trailing blank is a missing value.
        if item.used != rows and item.room != longest.room:
            raise InputError(
                f"{item.grid.name} has {item.used:,} rows of data but {longest.grid.name} has {rows:,}. "
                "Select the same rows for both."
            )
    return rows


def _labels_have_header(grid: Grid, known: Sequence[_Member]) -> bool:
    used = grid.trimmed()
    if used.height < 2:
        return False
    if isinstance(used.cells[0, 0], Header):
        return True
    other = max(known, key=lambda item: item.used, default=None)
    beside_a_header = other is not None and grid.height == other.grid.height and bool(other.header)
    # A pivot table may leave the corner blank.
    if not used.is_title():
        return beside_a_header and not used.filled[0].any() and used.height - 1 == (other and other.used)
    below = used.part(slice(1, None), slice(1))
    labels = set(below.cells[below.filled].tolist())
    distinct = set(map(label_key, labels))
    if label_key(used.cells[0, 0]) in distinct:
        return False
    numbered = not any(isinstance(as_label(label), str) for label in labels)
    if other is None or beside_a_header:
        return numbered or beside_a_header
    repeating = below.height >= 4 and 2 * len(distinct) <= below.height
    header = below.height == other.used and (bool(other.header) or numbered or repeating)
    if header and not other.header:
        note(f'{grid.name}: the first cell, "{used.cells[0, 0]}", was read as a header.')
    return header
