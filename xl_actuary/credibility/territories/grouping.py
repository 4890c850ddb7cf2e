"""Grouping towns into territories by their index. Territories are numbered from 1, the lowest first."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, require
from xl_actuary.core.errors import InputError
from xl_actuary.credibility.experience import quotient

MAX_SEARCH = 10_000_000


def ratio_breaks(ratio: float = 1.06, lowest: int = -7, highest: int = 7) -> FloatArray:
    """Breakpoints at the powers of a ratio, so that every territory is equally wide in relative terms.

    Args:
        ratio: Of each breakpoint to the one below.
        lowest: The power of the lowest breakpoint.
        highest: The power of the highest.

    Returns:
        The breakpoints, in rising order.
    """
    require("ratio", ratio, ratio > 1, "above 1 (write 6% as 1.06)")
    require("highest_power", highest, highest >= lowest, "at least lowest_power")
    return np.asarray(float(ratio) ** np.arange(lowest, highest + 1))


def band(index: ArrayLike, breaks: ArrayLike) -> IntArray:
    """Group towns by breakpoints. One that falls on a breakpoint goes above it.

    Args:
        index: Each town's loss index.
        breaks: In rising order.

    Returns:
        Each town's territory, from 1.
    """
    edges = finite("breaks", breaks)
    require("breaks", edges, np.diff(edges, prepend=-np.inf) > 0, "in rising order")
    return np.asarray(np.searchsorted(edges, finite("index", index), side="right") + 1)


def optimal_groups(index: ArrayLike, exposure: ArrayLike, count: int) -> IntArray:
    """The grouping with the least exposure-weighted variance of the index within territories, exactly.

    Args:
        index: Each town's loss index.
        exposure: Its exposure.
        count: The number of territories.

    Returns:
        Each town's territory, from 1.
    """
    values, codes = np.unique(finite("index", index), return_inverse=True)
    if not 1 <= count <= len(values):
        raise InputError(
            f"The towns to be grouped have {len(values):,} different indices, too few for {count:,} groups."
        )
    if count * len(values) > MAX_SEARCH:
        raise InputError(f"Territories times different indices may be at most {MAX_SEARCH:,}. Round the index.")
    weights = np.bincount(codes, non_negative("exposure", exposure))
    mass, moment = (np.r_[0, np.cumsum(x)] for x in (weights, weights * (values - values.mean())))
    # The least variance within groups is the most between them: best[j] is that for the first j values.
    best, starts = np.r_[0.0, np.full(len(values), -np.inf)], []
    for _ in range(count):
        best, start = _one_more_group(best, mass, moment)
        starts.append(start)
    end, firsts = len(values), []
    for start in reversed(starts):
        end = start[end]
        firsts.append(end)
    return np.asarray(np.searchsorted(firsts[::-1], codes, side="right"))


def _one_more_group(before: FloatArray, mass: FloatArray, moment: FloatArray) -> tuple[FloatArray, IntArray]:
    """For each end, the best total and where its last group starts.

    That start never falls as the end rises. So ends are settled at ever finer strides, each searching only between
    its settled neighbours' starts, which takes n log n steps in place of n².
    """
    size = len(before) - 1
    stride = 1 << (size.bit_length() - 1)
    best, start = np.full(size + 1, -np.inf), np.r_[np.zeros(size + 1, np.intp), np.full(stride, size)]
    while stride:
        ends = np.arange(stride, size + 1, 2 * stride)
        low = start[ends - stride]
        lengths = np.maximum(np.minimum(start[ends + stride], ends - 1) - low, 0) + 1
        offsets, end = np.cumsum(lengths) - lengths, ends.repeat(lengths)
        tried = np.arange(len(end)) + (low - offsets).repeat(lengths)
        totals = before[tried] + quotient((moment[end] - moment[tried]) ** 2, mass[end] - mass[tried])
        best[ends] = np.maximum.reduceat(totals, offsets)
        start[ends] = np.minimum.reduceat(np.where(totals == best[end], tried, size), offsets)
        stride //= 2
    return best, start
