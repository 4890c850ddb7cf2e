"""Reading what is given for an input as the functions would read it, or refusing it with the reason."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuary.cells import scalars
from xl_actuary.cells.dispatch import call
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.blocks import LabelledGrid
from xl_actuary.cells.reading.columns import Shape, aligned, below_header
from xl_actuary.cells.reading.frames import ADD_LABELS
from xl_actuary.cells.reading.heading import without_heading
from xl_actuary.cells.reading.triangles import TriangleLayout, read_triangle
from xl_actuary.cells.render import as_cell
from xl_actuary.cells.values import CellError, Header, is_blank
from xl_actuary.core.date_text import date_system
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, listed, name_key, show
from xl_actuary.core.notes import note
from xl_actuary.development.triangle import Triangle
from xl_actuary.spreadsheet import styles
from xl_actuary.templates.kit.inputs import Block, Field, Input, Judgment, Listing, OwnColumns
from xl_actuary.templates.kit.rules import DAY, YES_OR_NO

Rows = list[list[Any]]
Columns = dict[str, list[Any]]

# A triangle may come as a row for each cell: its origin, age and amount.
_LONG_FORM = 3


def read_cell(item: Input, value: object) -> Any:
    cell = scalars.single(item.name, value)
    return None if cell is None else _values(item, Grid.of(item.name, cell))[0]


def read_block(item: Block, value: object) -> Rows:
    grid = Grid.of(item.name, value).trimmed()
    if not grid.cells.size:
        return []
    if min(grid.cells.shape) < 2:
        raise InputError(f"{item.name} must be a table of rows and columns, but it is {grid.height} by {grid.width}.")
    if item.kind == "cells":
        return _rows(grid)
    if item.kind == "triangle" and grid.width == _LONG_FORM and len(set(grid.as_labels(0))) < grid.height - 1:
        grid = _pivoted(grid)
    corner = grid.label(0, 0) if grid.is_title() and grid.filled[0].all() else None
    if item.kind == "triangle":
        triangle = _triangle(grid)
        side: Sequence[Any] = [triangle.origins[row] for row in triangle.oldest_first]
        top, figures = triangle.ages.tolist(), triangle.values[triangle.oldest_first]
    else:
        block = LabelledGrid.read(grid)
        side, figures = block.rows, block.body.numbers(blanks=True)
        top = block.top or range(1, block.body.width + 1)
        if not block.top:
            note(f"{item.name}: the first row was read as figures. If it holds headers, leave its first cell blank.")
    body = [_allowed(item, row.tolist()) for row in figures]
    return [[corner, *map(as_cell, top)], *([as_cell(label), *row] for label, row in zip(side, body, strict=True))]


def _triangle(grid: Grid) -> Triangle:
    try:
        return read_triangle(grid, TriangleLayout())
    except InputError as error:
        # An input has no options.
        raise InputError(str(error).replace(ADD_LABELS, "Give origins down the side and ages along the top.")) from None


def _pivoted(listing: Grid) -> Grid:
    rows = listing.as_labels()
    pivoted = call("XA_TRIANGLE_PIVOT", *([[row[place]] for row in rows] for place in range(_LONG_FORM)))
    if isinstance(pivoted[0][0], CellError):
        raise InputError(f"{listing.name}, read as origins, ages and amounts to date: {pivoted[0][0].reason}")
    note(f"{listing.name}: the three columns were read as origins, ages and amounts to date.")
    return Grid.of(listing.name, pivoted)


def read_columns(group: Listing | Judgment, given: Mapping[str, Any], rows: int = 0) -> Columns:
    """The columns given for a group, lined up. One value serves for every row, of which there may be `rows` already."""
    members = {column.name: column for column in group.columns}
    ranges = {name: Grid.of(name, value) for name, value in given.items() if name in members and _is_range(value)}
    read = {name: _listed(members[name], value) for name, value in given.items() if name in members and _is_list(value)}
    if isinstance(group, Listing) and group.name in given:
        read |= _table(group, Grid.of(group.name, given[group.name]))
    with_keys = {name: grid for name, grid in ranges.items() if _has_keys(group, members[name], grid)}
    plain = {name: grid for name, grid in ranges.items() if name not in with_keys}
    read |= _side_by_side([(members[name], grid) for name, grid in plain.items()])
    _require_one_length(members, read, is_exact=isinstance(group, Listing))
    for name, grid in with_keys.items():
        read = joined(group.columns[0].name, read, _keyed(group, members[name], grid))
    rows = max([len(cells) - isinstance(members[name], OwnColumns) for name, cells in read.items()], default=rows)
    for name, value in given.items():
        if name in members and name not in read:
            if isinstance(members[name], OwnColumns):
                raise InputError(f'{name} must be columns with headers, as in book.csv:age,area, not "{show(value)}".')
            read[name] = [read_cell(members[name], value)] * max(rows, 1)
    return read


def _require_one_length(members: Mapping[str, Input], read: Columns, *, is_exact: bool) -> None:
    """A list may stop short, unless its column must be full."""
    lengths = {name: len(cells) - isinstance(members[name], OwnColumns) for name, cells in read.items() if cells}
    longest = max(lengths, key=lengths.__getitem__, default="")
    for name, length in lengths.items() if is_exact else ():
        if length < lengths[longest] and members[name].required:
            raise InputError(f"{name} has {length:,} rows, but {longest} has {lengths[longest]:,}. Give the same rows.")


def joined(key: str, first: Columns, second: Columns) -> Columns:
    """Two sets of columns as one, with a row for each key of either."""
    if not first:
        return second
    if key not in first:
        raise InputError(f"{listed(first)} must come with {key} beside it, as {listed(list(second)[1:])} does.")
    keys = {label_key(label): label for label in [*first[key], *second[key]] if not is_blank(label)}
    return by_keys(key, first, list(keys.values())) | by_keys(key, second, list(keys.values()))


def by_keys(key: str, columns: Columns, keys: Sequence[Any]) -> Columns:
    """Columns with their rows in the order of some keys, and blank for a key that they lack."""
    places = {label_key(label): row for row, label in reversed(list(enumerate(columns[key]))) if not is_blank(label)}
    order = [places.get(label_key(label), math.inf) for label in keys]
    moved = {name: [cells[int(at)] if at < len(cells) else None for at in order] for name, cells in columns.items()}
    return moved | {key: list(keys)}


def _is_range(value: Any) -> bool:
    if hasattr(value, "ndim"):
        return bool(value.ndim == 2)
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], list | tuple)


def _is_list(value: Any) -> bool:
    return not _is_range(value) and (isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1)


def _listed(item: Input, values: Any) -> list[Any]:
    """A flat list is the values themselves, with no header or total to look for."""
    if not len(values):
        return []
    if isinstance(item, OwnColumns):
        raise InputError(f"{item.name} must be rows, the first of them its headers.")
    return _values(item, Grid.of(item.name, [[value] for value in values]))


def _has_keys(group: Listing | Judgment, item: Input, grid: Grid) -> bool:
    """Whether a range has keys beside its values. A single row may instead be the values laid across."""
    used = grid.trimmed()
    if not isinstance(item, Field) or used.width < 2 or (isinstance(group, Listing) and not group.keyed):
        return False
    if used.height > 1:
        return True
    if item is group.columns[0] or not used.filled.all():
        return False
    is_pair = used.width == 2 and (isinstance(group, Judgment) or used.is_title())
    return is_pair or (used.width == 3 and used.is_title(0, 2) and not used.is_title(0, 1))


def _keyed(group: Listing | Judgment, item: Input, grid: Grid) -> Columns:
    """Keys, their values and perhaps their reasons."""
    has_reasons = isinstance(group, Judgment) and group.reason
    wanted = [group.columns[0], item, *(group.columns[-1:] if has_reasons else [])]
    width = grid.trimmed().width
    if width > len(wanted) or item is wanted[0]:
        raise InputError(
            f"{item.name} takes one column, or two with each {wanted[0].label.lower()} first, but it has {width}. "
            "Pick columns by their headers, as in data.csv:Year,Amount."
        )
    return _by_position(wanted[:width], grid)


def _table(listing: Listing, grid: Grid) -> Columns:
    """A whole table, whose columns are found by their headers, or else taken in order."""
    (grid,) = without_heading([grid.trimmed()])
    if not grid.cells.size:
        return {}
    fields = [column for column in listing.columns if isinstance(column, Field)]
    own = [column for column in listing.columns if isinstance(column, OwnColumns)]
    known = {name_key(text): field for field in fields for text in field.headers}
    headers = grid.part(slice(1)).as_labels()[0]
    found = {place: known[name_key(header)] for place, header in enumerate(headers) if name_key(header) in known}
    # Of two columns that could be one input, the first is taken.
    found = {
        place: field for place, field in found.items() if field not in [x for at, x in found.items() if at < place]
    }
    others = [place for place in range(grid.width) if place not in found]
    is_in_order = all(fields[place : place + 1] == [field] for place, field in found.items())
    if others and is_in_order and grid.width <= len(fields) and (0 not in found or grid.width == len(fields)):
        taken = (f"{show(header)} as {field.label}" for header, field in zip(headers, fields, strict=False))
        note(f"{listing.name}: the columns were taken in order: {listed(taken, len(fields))}.")
        return _by_position(fields[: grid.width], grid)
    needed = [field for field in fields if field.required or (field.in_full and others)]
    if not found or any(field not in found.values() for field in needed):
        raise InputError(
            f"{listing.name} has the columns {listed(headers)}, but takes {listed(field.label for field in fields)}. "
            f"Rename them, or give each by its own name: {listed(field.name for field in fields)}."
        )
    pairs: list[tuple[Input, Grid]] = [(field, _headed(_column(grid, place))) for place, field in found.items()]
    if own and others:
        pairs.append((own[0], grid.take(columns=np.array(others))))
    elif others:
        lacking = listed(field.label for field in fields if field not in found.values())
        unused = listed(headers[place] for place in others)
        note(f"{listing.name}: these columns were not used: {unused}." + f" It also takes: {lacking}." * bool(lacking))
    return _side_by_side(pairs)


def _by_position(items: Sequence[Input], grid: Grid) -> Columns:
    numeric = next((place for place, item in enumerate(items) if _shape(item) != "labels"), 0)
    if (body := below_header(grid.trimmed(), numeric)).height == 1:
        return {item.name: _values(item, _column(body, place)) for place, item in enumerate(items)}
    return _side_by_side([(item, _column(grid, place)) for place, item in enumerate(items)])


def _column(grid: Grid, place: int) -> Grid:
    return grid.part(columns=slice(place, place + 1))


def _headed(column: Grid) -> Grid:
    """A column whose first cell is known to be its header, though it may recur below or stand alone."""
    if not column.filled[1:].any():
        return column.part(slice(1, None))
    cells = column.cells.copy()
    cells[0, 0] = Header(cells[0, 0])
    return replace(column, cells=cells)


def _side_by_side(pairs: Sequence[tuple[Input, Grid]]) -> Columns:
    filled = [(item, grid) for item, grid in pairs if grid.filled.any()]
    for item, grid in filled:
        if isinstance(item, Field) and min(grid.trimmed().cells.shape) > 1:
            raise InputError(
                f"{item.name} takes one column, but it has {grid.trimmed().width}. "
                "Pick one by its header, as in data.csv:Amount."
            )
    # The reader judges the other columns by the first, so that should be the longest.
    filled.sort(key=lambda pair: pair[1].cells.size == 1)
    # Without this the reader may take a column of remarks or choices for a pivot table's, and fill its blanks.
    filled[1:] = [
        (item, replace(grid, find_totals=False) if _keeps_blanks(item) else grid) for item, grid in filled[1:]
    ]
    grids = aligned([(grid, _shape(item)) for item, grid in filled]) if filled else []
    return {item.name: [] for item, _ in pairs} | {
        item.name: _rows(grid) if isinstance(item, OwnColumns) else _values(item, grid)
        for (item, _), grid in zip(filled, grids, strict=True)
    }


def _keeps_blanks(item: Input) -> bool:
    is_choice = item.admits is not None and bool(item.admits.choices)
    return isinstance(item, Field) and not item.required and (is_choice or item.style in (styles.TEXT, styles.REMARK))


def _shape(item: Input) -> Shape:
    if isinstance(item, OwnColumns):
        return "table"
    if item.admits is None or item.admits.choices:
        return "labels"
    return "dates" if item.admits is DAY else "numbers"


def _rows(grid: Grid) -> Rows:
    return [[None if cell == "" else cell for cell in row] for row in grid.as_labels()]


def _values(item: Input, column: Grid) -> list[Any]:
    rule = item.admits
    if rule is DAY:
        days = column.dates(blanks=True).ravel().tolist()
        # The data may come from a workbook that counts its days from 1904.
        with date_system(from_1904=False):
            return _allowed(item, [as_cell(day) if day else math.nan for day in days])
    if rule and not rule.choices:
        return _allowed(item, column.numbers(blanks=True).ravel().tolist())
    labels = column.as_labels(0)
    read = scalars.flag if rule is YES_OR_NO else scalars.choice(rule.choices) if rule else None
    if read is None and item.style in (styles.TEXT, styles.REMARK):
        read = scalars.text
    meanings = {label: read(item.name, label) if read else label for label in set(labels) - {""}}
    return [meanings.get(label) for label in labels]


def _allowed(item: Input, numbers: Sequence[Any]) -> list[float | None]:
    rule = item.admits
    for row, number in enumerate(numbers, start=1):
        if rule and not math.isnan(number) and not rule.allows(number):
            place = f", row {row:,} of its data," if isinstance(item, Field) and len(numbers) > 1 else ""
            raise InputError(f"{item.name}{place} must be {rule.wanted}, but it is {show(number)}.")
    return [None if math.isnan(number) else number for number in numbers]
