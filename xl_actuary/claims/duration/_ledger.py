"""What benefit payments and medical bills have in common: days since the injury, and reversals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuary.claims.listings import Listing, groups
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray


def days_since(injured: DateArray, dates: DateArray, what: str, listing: Listing) -> FloatArray:
    """Days from each row's injury to its date, or NaN if it has none. An earlier date is refused."""
    listing.refuse(
        dates < injured,
        lambda row: f"has the {what} {dates[row]}, before the injury on {injured[row]}. Correct one of the dates.",
    )
    return np.asarray((dates - injured) / np.timedelta64(1, "D"), dtype=float)


def firsts(sorted_keys: IntArray) -> BoolArray:
    """Which rows open a run of equal keys, which are 0 or more."""
    return np.not_equal(np.diff(sorted_keys, prepend=-1), 0)


def reversed_rows(amounts: FloatArray, keys: Sequence[NDArray[Any]], days: FloatArray) -> BoolArray:
    """The reversals and what they cancel, among rows with the same keys.

    A negative amount cancels the earliest opposite amount. Several that take back all that was paid cancel it all.
    """
    if not (amounts < 0).any():
        return np.zeros(amounts.size, bool)
    cents, item, negative = np.round(amounts * 100), groups(*keys), amounts < 0
    twins = groups(item, np.abs(cents))
    side = 2 * twins + negative
    order, counts = np.lexsort((days, side)), np.bincount(side, minlength=2 * twins.max() + 2)
    rank = np.empty_like(order)
    rank[order] = np.arange(order.size) - (np.cumsum(counts) - counts)[side[order]]
    taken_back = (np.bincount(item, cents) <= 0) & (np.bincount(item, cents > 0) > 0)
    return np.asarray((rank < counts[side ^ 1]) | taken_back[item])
