"""Helpers for laying results out on a sheet."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from xl_actuary.cells import Between, Grid, worksheet_function
from xl_actuary.cells.grid import NUMBER
from xl_actuary.cells.values import MAX_ROWS


@worksheet_function()
def trim(cells: Grid, *, rows: Annotated[int, Between(0, MAX_ROWS)] | None = None) -> NDArray[np.object_]:
    """A range without its trailing blank rows and columns, as a chart or a spill needs it.

    Args:
        cells: A range whose unused cells are empty or hold "".
        rows: Keep only this many rows, as when the last is a total.

    Keywords:
        remove blanks, trim a range, dynamic range

    Example:
        =XA_TRIM({1,2;3,4;"",""})
    """
    used = cells.trimmed() if rows is None else cells.part(slice(rows), slice(cells.trimmed().width))
    return np.where(used.kinds == NUMBER, used.values, used.cells)
