"""Lining up arguments that are columns of the same rows, each with or without a header cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.headers import title_height
from xl_actuary.cells.totals import data_height
from xl_actuary.cells.values import Header
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import as_label, label_key
from xl_actuary.core.notes import note

Shape = Literal["numbers", "dates", "labels", "label_columns", "table"]


@dataclass(frozen=True)
class Member:
    """One of the ranges. `header` is None for labels, where only the other ranges can tell."""

    grid: Grid
    shape: Shape
    header: bool | None

    @property
    def used(self) -> int:
        return self.grid.trimmed().height - bool(self.header)

    @property
    def room(self) -> int:
        return self.grid.height - bool(self.header)


def member(grid: Grid, shape: Shape) -> Member:
    """Turn a row into a column, and find the header where the contents show it."""
    if shape == "table":
        return Member(grid, shape, header=True)
    if shape == "label_columns" and grid.trimmed().height > 1:
        return Member(grid.part(columns=slice(grid.trimmed().width)), shape, header=None)
    column = grid.as_column()
    return Member(column, shape, header=has_header(column, shape) if shape in ("numbers", "dates") else None)


def has_header(column: Grid, shape: Shape) -> bool:
    """Whether a column of numbers or dates starts with a header."""
    if column.height < 2 or not column.is_title():
        return False
    if isinstance(column.cells[0, 0], Header):
        return True
    first = column.cells[0, 0].strip()
    # A mistyped value or a marker of missing data must be reported, not skipped as a header.
    if first[0] in "#=" or label_key(first) in ("n/a", "na", "nan", "null", "none", "tbd", "inf", "infinity"):
        return False
    letters, digits = sum(map(str.isalpha, first)), sum(map(str.isdigit, first))
    if shape == "dates":
        return letters > 0 and digits < 5
    return letters > 0 and not (first[0].isdigit() and digits >= letters)


def align(members: Sequence[Member]) -> list[Grid]:
    """The ranges cut to the same rows, without a title or a total. After the first, one value serves for all."""
    ranges = {at: x for at, x in enumerate(members) if at == 0 or x.shape == "table" or x.grid.cells.size > 1}
    if title := title_height([item.grid for item in ranges.values()]):
        note(f"{members[0].grid.name}: the {title} rows above the header were left out.")
        ranges = {at: member(item.grid.part(slice(title, None)), item.shape) for at, item in ranges.items()}
    known = [item for item in ranges.values() if item.header is not None]
    settled = {
        at: item if item.header is not None else replace(item, header=_labels_have_header(item.grid, known))
        for at, item in ranges.items()
    }
    longest = max(settled.values(), key=lambda item: item.used)
    rows = longest.used
    if rows == 0:
        raise InputError(f"{longest.grid.name} has a header but no data.")
    for item in settled.values():
        # Ranges of one size pair up by position, so there a trailing blank is a missing value.
        if item.used != rows and item.room != longest.room:
            raise InputError(
                f"{item.grid.name} has {item.used:,} rows of data but {longest.grid.name} has {rows:,}. "
                "Select the same rows for both."
            )
    rows = data_height([_body(item, rows) for item in settled.values()])
    return [_cut(settled[at], rows) if at in settled else _repeat(item.grid, rows) for at, item in enumerate(members)]


def _labels_have_header(grid: Grid, known: Sequence[Member]) -> bool:
    used = grid.trimmed()
    if used.height < 2 or not used.is_title():
        return False
    if isinstance(used.cells[0, 0], Header):
        return True
    below = used.part(slice(1, None), slice(1))
    labels = set(map(as_label, set(below.cells[below.filled].tolist())))
    distinct = set(map(label_key, labels))
    if label_key(used.cells[0, 0]) in distinct:
        return False
    numbered = not any(isinstance(label, str) for label in labels)
    if not known:
        return numbered
    other = max(known, key=lambda item: item.used)
    if grid.height == other.grid.height and other.header:
        return True
    repeating = below.height >= 4 and 2 * len(distinct) <= below.height
    header = below.height == other.used and (bool(other.header) or numbered or repeating)
    if header and not other.header:
        note(f'{grid.name}: the first cell, "{used.cells[0, 0]}", was read as a header.')
    return header


def _body(item: Member, rows: int) -> Grid:
    first = int(bool(item.header))
    return item.grid.part(slice(first, first + rows))


def _cut(item: Member, rows: int) -> Grid:
    return item.grid.part(slice(1 + rows)) if item.shape == "table" else _body(item, rows)


def _repeat(single: Grid, rows: int) -> Grid:
    shape = rows, 1
    return Grid(
        single.name,
        np.broadcast_to(single.cells, shape),
        np.broadcast_to(single.kinds, shape),
        np.broadcast_to(single.values, shape),
    )
