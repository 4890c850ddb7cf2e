"""A range that picks out some of a triangle's link ratios."""

import numpy as np

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.triangles import RearrangedTriangle
from xl_actuary.core.arrays import BoolArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, listed, show, suggest
from xl_actuary.development.ages import age_of
from xl_actuary.development.triangle import Triangle

_MARKS = {"1": True, "true": True, "x": True, "yes": True, "0": False, "false": False, "no": False, "": False}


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
    if isinstance(triangle, RearrangedTriangle):
        raise InputError(f"{grid.name} must be two columns, origin and age, as the triangle had to be rearranged.")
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
        if row == 0 and label_key(origin) not in row_of and pairs.is_title(0, 1) and age_of(age) is None:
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
