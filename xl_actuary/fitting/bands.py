"""Cutting a rating variable into bands. A band runs from its lower edge up to, but not including, the next."""

from itertools import pairwise

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.labels import Label, as_label, show
from xl_actuary.fitting.validation import equal_bands

_MOST_DIGITS = 15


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
    bands = equal_bands(values, weights, count)
    members = [values[bands == band] for band in range(bands.max() + 1)]
    # An edge may move a little for the sake of a round number, but stays between the middles of its two bands.
    edges = []
    for below, above in pairwise(members):
        ends = np.quantile(below, 0.8, method="higher"), np.quantile(above, 0.2, method="lower")
        edges.append(_roundest(*ends))
    least = values.min()
    first = least if least % 1 == 0 else _roundest(least - np.ptp(values) / count, least)
    return np.array([first, *edges])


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
