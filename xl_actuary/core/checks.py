"""Refusals that name the argument and the entry at fault."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show


def require(name: str, values: ArrayLike, holds: ArrayLike, expectation: str) -> None:
    """Refuse `values` unless `holds` everywhere: "weights must be 0 or more, but entry 3 is -1."."""
    passed = np.asarray(holds, dtype=bool)
    if passed.all():
        return
    index = np.unravel_index(int(np.argmin(passed)), passed.shape)
    value = np.broadcast_to(values, passed.shape)[index]
    if passed.size == 1:
        place = "it"
    elif passed.ndim == 1:
        place = f"entry {index[0] + 1}"
    else:
        place = f"row {index[-2] + 1}, column {index[-1] + 1}"
    raise InputError(f"{name} must be {expectation}, but {place} is {show(value) if value == value else 'blank'}.")


def finite(name: str, values: ArrayLike) -> FloatArray:
    """`values` as an array of finite numbers."""
    array = np.asarray(values, dtype=float)
    require(name, array, np.isfinite(array), "a number")
    return array


def positive(name: str, values: ArrayLike) -> FloatArray:
    """`values` as an array of finite numbers above 0."""
    array = finite(name, values)
    require(name, array, array > 0, "above 0")
    return array


def non_negative(name: str, values: ArrayLike) -> FloatArray:
    """`values` as an array of finite numbers that are 0 or more."""
    array = finite(name, values)
    require(name, array, array >= 0, "0 or more")
    return array


def probability(name: str, values: ArrayLike) -> FloatArray:
    """`values` as an array of numbers from 0 to 1."""
    array = finite(name, values)
    require(name, array, (array >= 0) & (array <= 1), "from 0 to 1 (write 5% as 0.05)")
    return array


def annual_rate(name: str, values: ArrayLike) -> FloatArray:
    """`values` as rates of trend or interest. The upper limit catches 5 or 1.05 typed for 5%."""
    rates = finite(name, values)
    require(name, rates, np.abs(rates) < 1, "above -1 and below 1 (write 5% as 0.05)")
    return rates


def one_each(name: str, values: ArrayLike, count: int, per: str) -> FloatArray:
    """`values` as `count` numbers, one `per` something; a single number serves for all."""
    array = np.asarray(values, dtype=float).ravel()
    if array.size not in (1, count):
        raise InputError(f"{name} has {array.size:,} values but needs {count:,}, one per {per}, or just one.")
    return np.broadcast_to(array, count).copy()
