"""Matching the negative amounts in a listing with the payments that they take back.

`keys` are columns that must agree, such as the claim and the service; `when` is each row's date or day.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuary.claims.listings import groups
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray

# Amounts that differ by less than this share are the same, whatever their currency or unit.
_ROUNDING = 1e-9


def same_size(amounts: FloatArray) -> IntArray:
    """A code that is equal for amounts of one size, whatever their signs and any error of rounding."""
    sizes, codes = np.unique(np.abs(amounts), return_inverse=True)
    return np.cumsum(np.diff(sizes, prepend=0) > _ROUNDING * sizes)[codes]


def reversed_pairs(
    amounts: FloatArray, keys: Sequence[NDArray[Any]], when: NDArray[Any], tie_break: FloatArray | None = None
) -> BoolArray:
    """The rows that cancel in pairs: each negative amount, and the latest opposite amount that is not after it."""
    paired = np.zeros(amounts.size, bool)
    if not (negative := amounts < 0).any():
        return paired
    alike = groups(*keys, same_size(amounts))
    order = np.lexsort([*([] if tie_break is None else [tie_break]), negative, when])
    standing = defaultdict[int, list[int]](list)
    for row in order[(np.isin(alike, alike[negative]) & (amounts != 0))[order]].tolist():
        if not negative[row]:
            standing[alike[row]].append(row)
        elif standing[alike[row]]:
            paired[[row, standing[alike[row]].pop()]] = True
    return paired


def reversed_rows(amounts: FloatArray, keys: Sequence[NDArray[Any]], when: NDArray[Any]) -> BoolArray:
    """Those pairs, and all the rows of an item whose negative amounts together take back all that was paid."""
    if not (amounts < 0).any():
        return np.zeros(amounts.size, bool)
    item = groups(*keys)
    all_back = np.bincount(item, amounts) <= _ROUNDING * np.bincount(item, np.abs(amounts))
    taken_back = all_back & (np.bincount(item, amounts > 0) > 0)
    return np.asarray(reversed_pairs(amounts, keys, when) | taken_back[item])


def net_of_reversals(amounts: FloatArray, keys: Sequence[NDArray[Any]], when: NDArray[Any], dust: float) -> FloatArray:
    """What is left of each amount once the pairs have cancelled, and every other negative amount has been set off.

    It is set against earlier payments, newest first, and then later ones. Less than `dust` times it counts as 0.
    """
    net = np.where(reversed_pairs(amounts, keys, when), 0.0, amounts)
    if not (net < 0).any():
        return net
    item = groups(*keys)
    order = np.lexsort((net < 0, when, item))
    starts = np.searchsorted(item[order], np.arange(item.max() + 2))
    for place in np.flatnonzero(net[order] < 0).tolist():
        row = order[place]
        others = np.concatenate([order[starts[item[row]] : place][::-1], order[place : starts[item[row] + 1]]])
        others, least = others[net[others] > 0], -dust * net[row]
        left = np.clip(np.cumsum(net[others]) + net[row], 0, net[others])
        net[row] += (net[others] - left).sum()
        net[others], net[row] = left * (left > least), net[row] * (net[row] < -least)
    return net
