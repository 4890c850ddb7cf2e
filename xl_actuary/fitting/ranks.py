"""Ranks, and the correlations of Pearson and Spearman."""

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray

_ROUNDING = 1e-13


def tie_ranks(values: FloatArray) -> IntArray:
    """Each value's place among the distinct values, from 0. Those that differ only by rounding share a place."""
    distinct, places = np.unique(values, return_inverse=True)
    rises = np.diff(distinct) > _ROUNDING * np.abs(distinct[1:])
    return np.append(0, np.cumsum(rises))[places]


def centred_ranks(values: FloatArray) -> FloatArray:
    """Ranks less their mean. Ties share their middle rank."""
    places = tie_ranks(values)
    ties = np.bincount(places)
    return np.asarray((np.cumsum(ties) - ties / 2 - len(values) / 2)[places])


def pearson(first: FloatArray, second: FloatArray) -> float:
    """The correlation of two columns, or NaN if either never varies."""
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return np.nan
    # Scaled, so that the squares of large amounts cannot overflow.
    return float(np.corrcoef(first / np.abs(first).max(), second / np.abs(second).max())[0, 1])


def spearman(first: FloatArray, second: FloatArray) -> float:
    """The correlation of their ranks."""
    return pearson(centred_ranks(first), centred_ranks(second))
