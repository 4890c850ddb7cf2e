"""Cutting a rating variable into bands. A band runs from its lower edge up to, but not including, the next."""

from itertools import pairwise

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import require
from xl_actuary.core.labels import Label, as_label, show

_MOST_DIGITS = 15
# For the sake of a round number, an edge may move by this share of a band's weight.
_LEEWAY = 0.25


def band_names(edges: FloatArray) -> list[Label]:
    """`<18`, `18 to 25`, `26`, `27+`. They depend on the edges alone, so fitting and rating agree."""
    are_whole = bool((edges % 1 == 0).all())

    def name(low: float, high: float) -> Label:
        if not are_whole:
            return f"{show(low)} to <{show(high)}"
        return as_label(low) if high == low + 1 else f"{show(low)} to {show(high - 1)}"

    return [f"<{show(edges[0])}", *(name(low, high) for low, high in pairwise(edges)), f"{show(edges[-1])}+"]


def band_numbers(values: FloatArray, edges: FloatArray) -> IntArray:
    """Each value's place in `band_names`."""
    # A formula's 0.7 - 0.4 must not fall short of the edge 0.3.
    return np.asarray(np.searchsorted(edges - np.abs(edges) * 10.0 ** (1 - _MOST_DIGITS), values, side="right"))


def suggested_edges(values: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """Round lower edges for up to `count` bands of about equal weight. The first is at or below the least value."""
    require("The sum of weights", weights.sum(), weights.any(), "above 0")
    distinct, codes = np.unique(values, return_inverse=True)
    shares = np.cumsum(np.bincount(codes, weights)) / weights.sum()
    least = distinct[0]
    edges = [least if least % 1 == 0 else _roundest(least - np.ptp(values) / count, least)]
    for band in range(1, count):
        low, high = np.searchsorted(shares, np.array([band - _LEEWAY, band + _LEEWAY]) / count)
        if low == high:  # the cut falls within a heap of one value, so it moves to the heap's nearer side
            start = shares[low - 1] if low else -np.inf
            is_above = low + 1 < len(distinct) and shares[low] - band / count < band / count - start
            low, high = (low, low + 1) if is_above else (max(low - 1, 0), low)
        if low < high:
            edges.append(_roundest(distinct[low], distinct[high]))
    return np.unique(edges)


def _roundest(low: float, high: float) -> float:
    """The number above `low` and up to `high` that has the fewest digits; of several, that nearest the middle."""
    if low < 0 <= high:
        return 0.0
    first = int(np.floor(np.log10(max(abs(low), abs(high)))))
    for power in range(first, first - _MOST_DIGITS, -1):
        for unit in (10.0**power, 10.0**power / 2):
            middle = np.round((low + high) / 2 / unit)
            for steps in (middle, middle + 1):
                if low < (number := round(float(steps * unit), 1 - power)) <= high:
                    return number
    return high
