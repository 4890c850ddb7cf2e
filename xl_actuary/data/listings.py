"""The listing in a file, without the title, blank rows, totals and footnotes around it."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.axes import axis_in
from xl_actuary.cells.reading.columns import data_rows
from xl_actuary.cells.reading.heading import SAMPLED_ROWS, Heading, entries, heading_of, other_names
from xl_actuary.cells.values import CellError, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.garbage import uncollected
from xl_actuary.core.labels import listed, name_key, show, suggest
from xl_actuary.core.notes import note

Rows: TypeAlias = list[list[Any]]


@uncollected()
def tidied(rows: Rows, name: str, *, by_header: bool = False) -> Rows:
    """The header and data of a listing. Anything else, such as a triangle, is left to the function that takes it.

    Rows whose columns are picked `by_header` are a listing, whatever their headers.
    """
    heading = heading_of(as_grid(rows[:SAMPLED_ROWS], name)) if by_header else listing_heading(rows, name)
    if heading is None:
        return rows
    grid = as_grid(rows, name)
    if above := np.flatnonzero(grid.filled[: heading.first].any(axis=1)).tolist():
        above.remove(heading.header)
    if above:
        note(f"{name}: rows of the heading were left out: {listed(row + 1 for row in above)}.")
    body = grid.part(slice(heading.first, None))
    # In a single column, a blank row may be a missing value.
    is_one_column = sum(title is not None for title in heading.names) == 1
    kept = body.filled.any(axis=1) | is_one_column
    if (
        data := data_rows(
            [body],
            headers=[grid.part(slice(heading.header, heading.header + 1))],
            trust_label=True,
            look_for_sums=False,
        )
    ) is not None:
        kept &= data
    used = [at for at, title in enumerate(heading.names) if title or body.filled[kept, at].any()]
    lines = [heading.names, *(rows[heading.first + row] for row in np.flatnonzero(kept).tolist())]
    if len(used) == grid.width:
        return [list(heading.names), *map(list, lines[1:])]
    return [[line[column] for column in used] for line in lines]


def listing_heading(rows: Rows, name: str) -> Heading | None:
    """The heading of a listing; None for rows without one, or whose header holds ages or periods."""
    top = as_grid(rows[:SAMPLED_ROWS], name)
    heading = heading_of(top)
    if heading is None:
        return None
    # Below a caption that spans its columns, the first row of figures may be the ages.
    is_caption = bool((top.filled[heading.first] & ~top.filled[heading.header]).any())
    return heading if ages_row(top.part(slice(heading.first + is_caption))) is None else None


def ages_row(top: Grid) -> int | None:
    """The row that heads a triangle or other matrix with ages or periods, if one does."""
    for at, (corner, *labels) in enumerate(top.as_labels()):
        axis = axis_in(labels) if isinstance(corner, str) else None
        if axis is None or len(axis.places) < 2 or 2 * len(axis.places) < len(entries(labels)):
            continue
        # "x1, x2" name the columns of a listing.
        if not any(age.other_words for age in axis.ages):
            return at
    return None


def as_grid(rows: Rows, name: str) -> Grid:
    """An error cell counts as text here, and is reported only if a function is given it."""
    if CellError in set(map(type, chain.from_iterable(rows))):
        rows = [[cell.code if isinstance(cell, CellError) else cell for cell in row] for row in rows]
    return Grid.of(name, rows)


def named_in(text: str, header: Sequence[Any]) -> list[str]:
    """The headers that a text names: one, or several with commas between them."""
    return (
        [text]
        if text.strip() and name_key(text) in map(name_key, header)
        else [part for part in text.split(",") if part.strip()]
    )


def column_positions(header: Sequence[Any], wanted: Sequence[str], name: str) -> list[int]:
    """Where some headers stand."""
    keys = ["" if is_blank(cell) else name_key(cell) for cell in header]
    positions = []
    others = other_names(header)
    for title in wanted:
        title = title if name_key(title) in keys else others.get(name_key(title), title)
        if not name_key(title) or name_key(title) not in keys:
            known = [show(cell) for cell in header if not is_blank(cell)]
            raise InputError(f'{name} has no column "{title.strip()}". {suggest(title, known)}')
        if keys.count(name_key(title)) > 1:
            raise InputError(f'{name} has two columns named "{title.strip()}". Rename one.')
        positions.append(keys.index(name_key(title)))
    return positions
