"""The distribution that claims show without a model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.fitting.severity.claims import Claims


@dataclass(frozen=True, eq=False)
class EmpiricalCurve:
    """The product-limit estimate of Kaplan and Meier, for losses above the smallest deductible.

    Survival falls in a step at an exact loss, and in a straight line across a band.

    Attributes:
        start: The smallest deductible.
        end: The largest amount seen.
        bottoms: Where each fall starts.
        tops: Where it ends.
        before: Survival before it.
        after: Survival after it.
    """

    start: float
    end: float
    bottoms: FloatArray
    tops: FloatArray
    before: FloatArray
    after: FloatArray

    @classmethod
    def of(cls, claims: Claims) -> EmpiricalCurve:
        claims = claims.take(claims.weights > 0)
        _refuse_overlaps(claims)
        closed = claims.take(~claims.censored)
        tops, fall = np.unique(closed.upper, return_inverse=True)
        bottoms = tops.copy()
        np.minimum.at(bottoms, fall, closed.lower)
        # A loss equal to its deductible was at risk at that amount.
        entries = np.where(claims.upper == claims.deductible, np.nextafter(claims.deductible, -1), claims.deductible)
        exits = np.where(claims.censored, claims.lower, claims.upper)
        at_risk = _weight_from(exits, claims.weights, tops) - _weight_from(entries, claims.weights, tops)
        passing = 1 - np.bincount(fall, closed.weights) / at_risk
        after = np.cumprod(np.where(passing < 1e-12, 0.0, passing), dtype=np.float64)
        if len(after) > 1 and after[-2] == 0:
            note("The empirical curve reaches 0 early: no claim with a small deductible reaches the larger ones.")
        return cls(float(claims.deductible.min()), float(exits.max()), bottoms, tops, np.append(1, after[:-1]), after)

    @property
    def is_complete(self) -> bool:
        """Whether the largest losses are known. If they were capped, the curve stops at `end`."""
        return bool(self.after[-1] == 0)

    def sf(self, amounts: ArrayLike) -> FloatArray:
        """The share of claims over each amount; NaN where the data cannot say."""
        x = np.asarray(amounts, dtype=float)
        knots, heights = self._knots
        unknown = (x < self.start) | ((x > self.end) & (not self.is_complete))
        return np.where(unknown, np.nan, np.interp(x, knots, heights))

    def mean_excess(self, deductible: ArrayLike, max_loss: ArrayLike) -> FloatArray:
        """The mean of min(loss, max_loss) − deductible over the claims above the deductible."""
        with np.errstate(all="ignore"):
            return np.asarray((self._area(max_loss) - self._area(deductible)) / self.sf(deductible))

    def plotting_points(self, most: int) -> tuple[FloatArray, FloatArray]:
        """For a Q-Q plot: amounts, and the share of claims above each. Thinning keeps both ends in detail."""
        above = np.where(self.bottoms < self.tops, self.after, (self.before + self.after) / 2)
        amounts, above = self.tops[above > 0], above[above > 0]
        if len(amounts) <= most:
            return amounts, above
        scales = (1 - above, np.log((1 - above) / above))
        kept = np.unique([np.searchsorted(x, np.linspace(x[0], x[-1], most // 2)) for x in scales])
        return amounts[kept], above[kept]

    @cached_property
    def _knots(self) -> tuple[FloatArray, FloatArray]:
        amounts, heights = np.column_stack([self.bottoms, self.tops]), np.column_stack([self.before, self.after])
        return np.r_[self.start, amounts.ravel(), self.end], np.r_[1, heights.ravel(), self.after[-1]]

    def _area(self, amounts: ArrayLike) -> FloatArray:
        knots, heights = self._knots
        areas = np.append(0, np.cumsum(np.diff(knots) * (heights[1:] + heights[:-1]) / 2))
        x = np.minimum(amounts, self.end if self.is_complete else np.inf)
        last = np.searchsorted(knots, x, side="right") - 1
        return np.asarray(areas[last] + (x - knots[last]) * (heights[last] + self.sf(x)) / 2)


def _weight_from(amounts: FloatArray, weights: FloatArray, points: FloatArray) -> FloatArray:
    """The weight of the amounts that are at or above each point."""
    order = np.argsort(amounts)
    return np.append(np.cumsum(weights[order][::-1])[::-1], 0)[np.searchsorted(amounts[order], points)]


def _refuse_overlaps(claims: Claims) -> None:
    bands = claims.take(claims.banded)
    if bands.weights.size:
        edges = np.unique([claims.lower, claims.upper, claims.deductible])
        if (np.searchsorted(edges, bands.upper) - np.searchsorted(edges, bands.lower) > 1).any():
            raise InputError(
                "A band spans another row's loss, edge or deductible, or predictors move the bands, so the claims "
                "have no empirical curve. The fit itself is not affected."
            )
