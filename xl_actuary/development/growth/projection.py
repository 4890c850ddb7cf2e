"""The chain ladder with past growth taken out of the factors, and each open origin's own put back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import collect, note
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, development_factors, to_ultimate
from xl_actuary.development.growth.emergence import growth_rates, implied_decay, relative_maturity
from xl_actuary.development.patterns import development_pattern
from xl_actuary.development.reserves import Reserves, chain_ladder
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True, eq=False)
class GrowthProjection:
    """A projection adjusted for growth, beside the plain chain ladder.

    Attributes:
        unadjusted: The chain ladder with the same averaging, selections and tail.
        growth: Each origin's annual growth rate.
        decay: The share of a loss still to emerge after a year.
        growth_free: The triangle whose link ratios are those of a book that does not grow.
        pattern: The selected growth-free factor at each age, the tail last.
        relativities: What each origin's growth multiplies each step's factor by.
    """

    unadjusted: Reserves
    growth: FloatArray
    decay: float
    growth_free: Triangle
    pattern: FloatArray
    relativities: FloatArray

    @property
    def cdf(self) -> FloatArray:
        """Each origin's factor to ultimate, with its own growth."""
        own_growth = self.relativities.prod(axis=1, where=self.growth_free.future[:, 1:])
        return np.asarray(to_ultimate(self.pattern)[self.growth_free.latest_index] * own_growth)

    @property
    def ultimate(self) -> FloatArray:
        return self.unadjusted.triangle.latest * self.cdf

    @property
    def reserve(self) -> FloatArray:
        return self.ultimate - self.unadjusted.triangle.latest


def project_with_growth(
    triangle: Triangle,
    growth: ArrayLike,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    decay: float | None = None,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    origin_months: float | None = None,
) -> GrowthProjection:
    """McClenahan's (1987) procedure: take past growth out of the factors, and put each origin's own back.

    Args:
        triangle: Cumulative losses.
        growth: The annual growth of exposure within each origin period.
        averaging: Which link ratios count, and how they are averaged.
        decay: The share of a loss still to emerge a year after it occurs. By default it is solved from the oldest
            origin.
        factors: Growth-free selections, one for each step. NaN keeps the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        origin_months: The length of an origin period. By default it is read off the latest diagonal.

    Returns:
        The adjusted projection, beside the plain chain ladder.
    """
    rates = one_each("growth", growth_rates("growth", growth), len(triangle.origins), "origin")
    unadjusted = chain_ladder(triangle, averaging, factors=factors, tail=tail)
    length = triangle.origin_months if origin_months is None else origin_months
    if origin_months is None and length != 12:
        note(f'From the latest diagonal, each origin was taken to span {length:g} months. "origin_months" overrules.')
    if decay is None:
        decay = _decay_of_oldest(triangle, rates, unadjusted.pattern[-1], length)
    maturity = relative_maturity(decay, rates, triangle.ages, length)
    relativities = maturity[:, 1:] / maturity[:, :-1]
    growth_free = triangle.holding(triangle.values / maturity)
    with collect():  # the plain chain ladder has said it all
        pattern = development_pattern(growth_free, averaging, factors, tail)
        used = development_factors(growth_free, averaging).used
    if averaging.average == "volume":
        # The paper weights the growth-free ratios by the amounts as reported.
        start = triangle.values[:, :-1].sum(axis=0, where=used)
        end = (triangle.values[:, 1:] / relativities).sum(axis=0, where=used)
        averaged = True if factors is None else np.isnan(np.array(factors, dtype=float).ravel()[: start.size])
        np.copyto(pattern[:-1], end / np.where(start == 0, np.nan, start), where=averaged)
    return GrowthProjection(unadjusted, rates, decay, growth_free, pattern, relativities)


def _decay_of_oldest(triangle: Triangle, growth: FloatArray, tail: float, origin_months: float) -> float:
    """The decay implied by the earliest age at which the oldest origin is partly emerged."""
    row = triangle.oldest_first[0]
    ultimate = triangle.latest[row] * tail
    shares = triangle.values[row] / (ultimate or np.nan)
    partial = (shares > 0) & (shares < 1)
    column = int(np.argmax(partial if partial.any() else triangle.observed[row]))
    place = f"origin {show(triangle.origins[row])} at age {show(triangle.ages[column])}"
    try:
        decay = implied_decay(shares[column], growth[row], triangle.ages[column], origin_months=origin_months)
    except InputError:
        raise InputError(
            f"No decay fits {place}, which has {show(triangle.values[row, column])} of an ultimate "
            f'{ultimate:.10g}. Give "decay"; the result is not sensitive to it.'
        ) from None
    note(f"The decay, {decay:.4g}, was solved from {place}, which is {shares[column]:.1%} emerged.")
    return decay
