"""Mack's (1994) two tests of the chain ladder's assumptions."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.development.factors import link_ratios
from xl_actuary.development.mack import Mack
from xl_actuary.fitting.ranks import centred_ranks, spearman


@dataclass(frozen=True)
class Diagnostic:
    """A test of one assumption.

    Attributes:
        statistic: Roughly normal if the assumption holds.
        expected: Its mean in that case.
        variance: Its variance in that case; 0 with too few link ratios.
    """

    statistic: float
    expected: float
    variance: float

    @property
    def p_value(self) -> float:
        if self.variance == 0:
            return np.nan
        return float(2 * special.ndtr(-abs(self.statistic - self.expected) / np.sqrt(self.variance)))


def factor_correlation(fit: Mack) -> Diagnostic:
    """Whether an origin with a high ratio in one step tends to a high or low one in the next (appendix G).

    Args:
        fit: The result of `mack`.

    Returns:
        The weighted mean of the rank correlations between neighbouring steps.
    """
    ratios = _ratios_used(fit)
    weighted = weight = 0.0
    for earlier, later in zip(ratios.T[:-1], ratios.T[1:], strict=True):
        both = ~np.isnan(earlier + later)
        correlation = spearman(earlier[both], later[both])
        if not np.isnan(correlation):
            freedom = int(both.sum()) - 1
            weighted += freedom * correlation
            weight += freedom
    return Diagnostic(weighted / weight, 0.0, 1 / weight) if weight else Diagnostic(0.0, 0.0, 0.0)


def calendar_effect(fit: Mack) -> Diagnostic:
    """Whether some diagonals hold mostly high ratios or mostly low ones (appendix H).

    Args:
        fit: The result of `mack`.

    Returns:
        The sum over the diagonals of the count of high ratios or of low ones, whichever is smaller.
    """
    ratios = _ratios_used(fit)
    sides = np.zeros_like(ratios)
    for step, column in enumerate(ratios.T):
        sides[~np.isnan(column), step] = np.sign(centred_ranks(column[~np.isnan(column)]))
    _, diagonal = np.unique(fit.reserves.triangle.valuations[:, 1:].ravel(), return_inverse=True)
    high, low = (np.bincount(diagonal, (sides == side).ravel()) for side in (1, -1))
    count = (high + low)[high + low > 1]
    middle = special.binom(count - 1, (count - 1) // 2) / 2**count
    expected = count / 2 - middle * count
    variance = count * (count - 1) * (1 / 4 - middle) + expected - expected**2
    return Diagnostic(float(np.minimum(high, low).sum()), float(expected.sum()), float(variance.sum()))


def _ratios_used(fit: Mack) -> FloatArray:
    return np.where(fit.weights != 0, link_ratios(fit.reserves.triangle), np.nan)
