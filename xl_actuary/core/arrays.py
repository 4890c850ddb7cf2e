"""Names for the array types, and coding an array by its distinct values."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]
DateArray: TypeAlias = NDArray[np.datetime64]


def distinct(values: NDArray[Any]) -> tuple[NDArray[Any], IntArray]:
    """The sorted distinct values, and each value's position among them. Only one of each run of equals is sorted."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: values.size])
    names, codes = np.unique(values[starts], return_inverse=True)
    return names, np.repeat(codes, np.diff(starts, append=values.size))
