"""Ultimates and reserves from a development pattern."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note, undefined
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, development_pattern, to_ultimate
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Reserves:
    """A projection of each origin to ultimate. `pattern` has one factor for each age, the tail last."""

    triangle: Triangle
    pattern: FloatArray
    ultimate: FloatArray

    @property
    def cdf(self) -> FloatArray:
        """Each origin's factor to ultimate."""
        return _cdf(self.triangle, self.pattern)

    @property
    def reserve(self) -> FloatArray:
        return self.ultimate - self.triangle.latest


def chain_ladder(
    triangle: Triangle, averaging: Averaging = VOLUME_WEIGHTED, *, factors: ArrayLike | None = None, tail: float = 1.0
) -> Reserves:
    """Ultimate = latest × the factor to ultimate."""
    return develop(triangle, development_pattern(triangle, averaging, factors, tail))


def develop(triangle: Triangle, pattern: FloatArray) -> Reserves:
    """The chain ladder on a given pattern."""
    cdf = _cdf(triangle, pattern)
    if (empty := (triangle.latest == 0) & (cdf != 1)).any():
        origins = listed(triangle.origins[row] for row in np.flatnonzero(empty))
        note(f"The chain ladder gives no reserve where the latest amount is 0: {origins}. Consider XA_BF.")
    return Reserves(triangle, pattern, triangle.latest * cdf)


def bornhuetter_ferguson(
    triangle: Triangle,
    expected: ArrayLike,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float = 1.0,
) -> Reserves:
    """Reserve = expected ultimate × the share of it still to emerge."""
    expected = one_each("expected", non_negative("expected", expected), len(triangle.origins), "origin")
    pattern = development_pattern(triangle, averaging, factors, tail)
    cdf = _cdf(triangle, pattern)
    if (cdf == 0).any():
        undefined(f"The factor for {triangle.steps[int(np.argmax(pattern == 0))]} is 0, so no share has emerged.")
    emerged = 1 / np.where(cdf == 0, np.nan, cdf)
    return Reserves(triangle, pattern, triangle.latest + expected * (1 - emerged))


def completed(triangle: Triangle, pattern: FloatArray) -> FloatArray:
    """The triangle with every origin developed to the last age."""
    future = np.arange(len(triangle.ages)) > triangle.latest_index[:, np.newaxis]
    growth = np.cumprod(np.where(future, np.append(1.0, pattern[:-1]), 1.0), axis=1)
    return np.where(future, triangle.latest[:, np.newaxis] * growth, triangle.values)


def _cdf(triangle: Triangle, pattern: FloatArray) -> FloatArray:
    return to_ultimate(pattern)[triangle.latest_index]
