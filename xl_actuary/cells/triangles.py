"""A range as a triangle: finding its labels, and refusing what would be misread."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xl_actuary.cells.grid import BLANK, Grid
from xl_actuary.cells.totals import block_without_totals, is_total
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, listed, show, suggest
from xl_actuary.core.notes import note
from xl_actuary.development.triangle import Triangle

_AGE = re.compile(r"\D*(\d+(?:\.\d+)?)\D*")
_MARKS = {"1": True, "true": True, "x": True, "yes": True, "0": False, "false": False, "no": False, "": False}
_OLDEST_AGE = 1800


@dataclass(frozen=True)
class TriangleLayout:
    """Options of every function that takes a triangle.

    Args:
        incremental: TRUE if the cells hold each period's change rather than the amount to date.
        labels: Which labels the range includes: both (TRUE), origins, ages or none (FALSE).
    """

    incremental: bool = False
    labels: Literal["auto", "both", "origins", "ages", "none", "TRUE", "FALSE"] = "auto"


def read_triangle(grid: Grid, layout: TriangleLayout) -> Triangle:
    """The triangle in a range, with or without its origin labels and ages."""
    grid = _without_margins(grid.trimmed())
    labels = _detect_labels(grid) if layout.labels == "auto" else layout.labels
    top, left = int(labels in ("both", "TRUE", "ages")), int(labels in ("both", "TRUE", "origins"))
    grid = block_without_totals(grid, top, left)
    body = grid.part(slice(top, None), slice(left, None)).trimmed()
    if body.cells.size == 0:
        raise InputError(f"{grid.name} has labels but no amounts.")
    rows = np.flatnonzero(body.filled.any(axis=1))
    values = body.numbers(blanks=True)[rows]
    origins = _origins(grid.part(slice(top, None), slice(1)), rows) if left else None
    header = grid.part(slice(1), slice(left, left + body.width))
    ages = _ages_in_months(header, origins, values) if top else None
    try:
        return Triangle.of(values, origins, ages, incremental=layout.incremental)
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None


def _without_margins(grid: Grid) -> Grid:
    """Skip a title and blank rows above the triangle, and blank columns on its left."""
    counts = grid.filled.sum(axis=1)
    top = 0
    while top < grid.height - 2 and (
        counts[top] == 0
        or (counts[top] == 1 and counts.max() > 2 and grid.is_title(top, int(grid.filled[top].argmax())))
    ):
        if counts[top] and _alike(grid.label(top, 0), grid.label(top + 1, 0)):
            break
        top += 1
    left = int(grid.filled[top:].any(axis=0).argmax())
    return grid.part(slice(top, None), slice(left, None)) if top or left else grid


def _detect_labels(grid: Grid) -> str:
    if grid.height == 1:
        return "origins" if grid.is_title() else "none"
    if grid.kinds[0, 0] != BLANK and not grid.is_title():
        return _labels_without_corner(grid)
    header = [_age(grid.label(0, column)) for column in range(grid.width)]
    if grid.is_title() and grid.width > 1 and _alike(grid.label(0, 0), grid.label(1, 0)):
        note(f"{grid.name}: the first column was read as origins, and the first row as amounts.")
        return "origins"
    if grid.is_title() and grid.width > 1 and _alike(grid.label(0, 0), grid.label(0, 1)):
        return "ages"
    ages = np.array([age for age in header[1:] if age is not None])
    steps = set(np.diff(ages, prepend=[0] if ages.size == 1 else []).tolist())
    regular = ages.size and ages[0] <= 120 and steps in ({1}, {3}, {6}, {12})
    if regular or (ages.size and ages[0] <= 24 and np.all(ages % 3 == 0)):
        return "both"
    raise InputError(
        f"{grid.name} has a blank or text corner, but its first row does not look like ages in months. "
        'Add "labels" with both, origins, ages or none to say which labels the range includes.'
    )


def _labels_without_corner(grid: Grid) -> str:
    """A number in the corner means a bare block, unless an edge is unmistakably years or ages."""
    edge = [grid.label(row, 0) for row in range(grid.height) if not is_total(grid.label(row, 0))]
    if _are_years(edge) and len(edge) > 2 and grid.width > 1:
        note(f'{grid.name}: the first column was read as origin years. Add "labels", FALSE if it is data.')
        return "origins"
    if grid.width > 2 and all(grid.label(0, column) == 12 * (column + 1) for column in range(grid.width)):
        note(f'{grid.name}: the first row was read as ages. Add "labels", FALSE if it is data.')
        return "ages"
    if len(edge) > 2 and (_are_years(edge[1:]) or all(grid.is_title(row, 0) for row in range(1, grid.height))):
        raise InputError(
            f'{grid.name} seems to have origin labels under a number in its corner. Clear the corner, or add "labels".'
        )
    return "none"


def _origins(column: Grid, rows: IntArray) -> list[Label]:
    with_amounts = np.zeros((column.height, 1), dtype=bool)
    with_amounts[rows] = True
    column.refuse(with_amounts & ~column.filled, "is blank. Give the row an origin.")
    if empty := [column.label(row, 0) for row in np.flatnonzero(column.filled & ~with_amounts).tolist()]:
        note(f"{column.name}: origins with no amounts were left out: {listed(empty)}.")
    origins = [column.label(row, 0) for row in rows.tolist()]
    if column.find_totals and any(map(is_total, origins)):
        raise InputError(f"{column.name} has a total among its rows. End the range at the last origin.")
    return origins


def _ages_in_months(header: Grid, origins: list[Label] | None, values: FloatArray) -> FloatArray:
    labels = [header.label(0, column) for column in range(header.width)]
    ages: FloatArray = np.array([_age(label) for label in labels], dtype=float)
    header.refuse(~(ages <= _OLDEST_AGE)[np.newaxis], "is not an age. Head each column with its age in months.")
    if ages[0] == 0:
        ages += ages[1] if ages.size > 1 else 1
        note(f"{header.name}: the columns are numbered from 0, so each age is the end of its period.")
    reach = np.count_nonzero(~np.isnan(values), axis=1)
    yearly_steps = origins is not None and _are_years(origins) and np.all(np.abs(np.diff(reach)) < 6)
    in_years = re.search(r"y(ea)?r", label_key(labels[0])) is not None
    if in_years or (yearly_steps and np.array_equal(ages, np.arange(1, ages.size + 1))):
        note(f"{header.name}: the columns count years, so their ages are {listed(12 * ages[:2])}, ... months.")
        return 12 * ages
    return ages


def _age(label: Label) -> float | None:
    if isinstance(label, str):
        match = _AGE.fullmatch(label)
        return float(match[1]) if match else None
    return label


def _are_years(labels: list[Label]) -> bool:
    years = [label for label in labels if not isinstance(label, str) and 1900 <= label <= 2200]
    return len(years) == len(labels) > 0 and set(np.diff(years)) in ({1.0}, {-1.0}, set())


def _alike(first: Label, second: Label) -> bool:
    """Whether two texts differ only in their digits, as 2019Q1 and 2019Q2 do."""
    patterns = {re.sub(r"\d+", "0", label_key(label)) for label in (first, second)}
    return isinstance(first, str) and len(patterns) == 1 and "0" in patterns.pop()


def read_link_ratio_marks(grid: Grid, triangle: Triangle) -> BoolArray:
    """The link ratios that a range picks out: rows of origin and age, or marks laid over the triangle."""
    origins, steps = len(triangle.origins), len(triangle.ages) - 1
    used = grid.trimmed()
    keys = np.array([[label_key(used.label(*cell)) for cell in np.ndindex(used.cells.shape)]])
    keys = keys.reshape(used.cells.shape)
    is_mark = np.isin(keys, list(_MARKS))
    own_labels = [label_key(origin) for origin in triangle.origins]
    labelled = keys[1 : origins + 1, 0].tolist() == own_labels and is_mark[1:, 1:].all() and origins > 1
    could_be_pairs = used.width == 2 and grid.height < origins and np.all(keys == "1")
    if not labelled and (could_be_pairs or not is_mark.all()):
        return _marks_from_pairs(used, triangle)
    marked = np.vectorize(_MARKS.get, otypes=[bool])(keys[1:, 1:] if labelled else keys)
    if marked[origins:].any() or marked[:, steps:].any():
        raise InputError(f"{grid.name} has a mark outside the {origins} by {steps} link ratios.")
    marks = np.zeros((origins, steps), dtype=bool)
    marks[tuple(np.argwhere(marked).T)] = True
    return marks


def _marks_from_pairs(pairs: Grid, triangle: Triangle) -> BoolArray:
    if pairs.width != 2:
        raise InputError(
            f"{pairs.name} must be two columns, origin and age, or a block like the triangle "
            "with x or TRUE where a ratio starts."
        )
    row_of = {label_key(origin): row for row, origin in enumerate(triangle.origins)}
    step_of = {label_key(name): step for step, name in enumerate(triangle.steps)}
    step_of |= {label_key(age): step for step, age in enumerate(triangle.ages[:-1])}
    marks = np.zeros((len(row_of), len(triangle.steps)), dtype=bool)
    for row in np.flatnonzero(pairs.filled.any(axis=1)).tolist():
        origin, age = pairs.label(row, 0), pairs.label(row, 1)
        if row == 0 and label_key(origin) not in row_of and pairs.is_title(0, 1) and _age(age) is None:
            continue
        if label_key(origin) not in row_of:
            raise InputError(
                f'{pairs.place(row, 0)} is "{show(origin)}", not an origin. {suggest(origin, triangle.origins)}'
            )
        if label_key(age) not in step_of:
            raise InputError(
                f'{pairs.place(row, 1)} is "{show(age)}", not an age at which a ratio starts: '
                f"{listed(triangle.ages[:-1])}."
            )
        marks[row_of[label_key(origin)], step_of[label_key(age)]] = True
    return marks
