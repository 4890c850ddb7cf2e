"""Rows that are kept out of a fit, to test it."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray
from xl_actuary.core.checks import one_each, require
from xl_actuary.core.errors import InputError


def held_out_rows(marks: ArrayLike | None, rows: int) -> BoolArray:
    """From 1 or TRUE for each such row, and 0 or a blank for the others."""
    flags = np.nan_to_num(one_each("held_out", 0 if marks is None else marks, rows, "row"))
    require("held_out", flags, np.isin(flags, (0, 1)), "TRUE or FALSE")
    if flags.all():
        raise InputError("held_out leaves no rows to fit. Mark fewer.")
    return np.asarray(flags == 1)
