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
    if (counted := distinct_whole_numbers(values)) is not None:
        return counted
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: values.size])
    names, codes = np.unique(values[starts], return_inverse=True)
    return names, np.repeat(codes, np.diff(starts, append=values.size))


def distinct_whole_numbers(values: NDArray[Any]) -> tuple[NDArray[Any], IntArray] | None:
    """The same by counting, for codes such as years or class numbers that lie close enough together for that."""
    if values.dtype.kind not in "iuf" or values.ndim != 1 or values.size == 0:
        return None
    low, high = float(values.min()), float(values.max())
    if not (high - low <= 4 * values.size and max(-low, high) < 1e15):
        return None
    whole = values.astype(np.intp, copy=False)
    if values.dtype.kind == "f" and not np.array_equal(whole, values):
        return None
    offsets = whole - int(low)
    present = np.bincount(offsets) > 0
    return (np.flatnonzero(present) + int(low)).astype(values.dtype), (np.cumsum(present) - 1)[offsets]
