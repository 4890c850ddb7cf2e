"""The input to blame when arithmetic overflows."""

from collections.abc import Mapping

import numpy as np

from xl_actuary.cells.grid import Grid
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show

# Such numbers are not refused outright, as 1E+300 is a common way to write "no limit".
_MOST_DIGITS = 100


def extreme_input(given: Mapping[str, object]) -> str:
    """A sentence on the first number whose powers no cell could hold, or "" if there is none."""
    for name, value in given.items():
        try:
            grid = Grid.of(name, value)
        except InputError:
            continue
        sizes = np.abs(grid.values)
        extreme = (sizes > 10.0**_MOST_DIGITS) | ((sizes > 0) & (sizes < 10.0**-_MOST_DIGITS))
        for row, column in np.argwhere(extreme)[:1]:
            size = "large" if sizes[row, column] > 1 else "near 0"
            number = show(grid.values[row, column])
            return f"{grid.place(row, column)} holds {number}, which may be too {size} to calculate with. Check it."
    return ""
