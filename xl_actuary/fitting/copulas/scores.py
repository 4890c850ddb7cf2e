"""Observations placed in their own margins, as normal scores: a point if continuous, an interval at a mass."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import probability, require
from xl_actuary.core.lazy import special
from xl_actuary.fitting.copulas.student import Student
from xl_actuary.fitting.counts import CountDistribution
from xl_actuary.fitting.families import Distribution


@dataclass(frozen=True, eq=False)
class Scores:
    """Observations as normal scores under their margin. NaN is a missing observation.

    Attributes:
        lower: Φ⁻¹ of the cdf just below each observation.
        upper: Φ⁻¹ of the cdf at it. The two are equal for a continuous margin.
    """

    lower: FloatArray
    upper: FloatArray
    _on: dict[Student, FloatArray] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of_cdf(cls, cdf: ArrayLike, below: ArrayLike = np.nan, name: str = "cdf") -> Scores:
        """From P(X ≤ x), and P(X < x) where that differs."""
        at, below = _probabilities(name, cdf, below)
        require(f"below, for {name},", below, ~(below > at), "no more than the cdf")
        return cls(special.ndtri(below), special.ndtri(at))

    @classmethod
    def of_survival(cls, survival: ArrayLike, below: ArrayLike = np.nan, name: str = "survival") -> Scores:
        """From P(X > x), and P(X ≥ x) where that differs. These keep the digits of large claims."""
        at, below = _probabilities(name, survival, below)
        require(f"below, for {name},", below, ~(below < at), "no less than the survival probability")
        return cls(-special.ndtri(below), -special.ndtri(at))

    @classmethod
    def of_counts(cls, model: CountDistribution, counts: FloatArray, *, truncated: bool = False) -> Scores:
        """`truncated` places counts among those above 0."""
        return cls(*(count_score(model, x, truncated=truncated) for x in (counts - 1, counts)))

    @classmethod
    def of_severities(cls, model: Distribution, amounts: FloatArray) -> Scores:
        below, above = model.log_cdf(amounts), model.log_sf(amounts)
        score = np.copysign(special.ndtri_exp(np.minimum(below, above)), below - above)
        return cls(score, score)

    @classmethod
    def of_data(cls, values: FloatArray, *, categories: bool = False) -> Scores:
        """By the empirical cdf. Ties are a mass; so is every value, if they are `categories`."""
        ordered = np.sort(values[~np.isnan(values)])
        below, at = (np.searchsorted(ordered, values, side) for side in ("left", "right"))
        alone = (at - below == 1) & (not categories)
        ends = np.where(alone, at / (len(ordered) + 1), np.array([below, at]) / max(len(ordered), 1))
        return cls(*special.ndtri(np.where(np.isnan(values), np.nan, ends)))

    def __getitem__(self, rows: BoolArray | IntArray) -> Scores:
        return Scores(self.lower[rows], self.upper[rows])

    @property
    def present(self) -> BoolArray:
        return ~np.isnan(self.upper)

    @property
    def is_point(self) -> BoolArray:
        """An interval too narrow to measure counts as one, which is its limit."""
        return self.upper <= self.lower + 1e-7

    @property
    def impossible(self) -> BoolArray:
        """The observations to which the margin gives no probability, or too little for a number to hold."""
        return (self.lower > 37) | (self.upper < -37)

    def residuals(self, random_state: int | np.random.Generator = 1) -> FloatArray:
        """Dunn and Smyth's (1996) quantile residuals: a normal score, drawn at random within a mass."""
        share = np.random.default_rng(random_state).random(len(self.upper))
        below = (1 - share) * special.ndtr(self.lower) + share * special.ndtr(self.upper)
        above = (1 - share) * special.ndtr(-self.lower) + share * special.ndtr(-self.upper)
        return _from_smaller_tail(below, above)

    def on(self, scale: Student) -> FloatArray:
        """The lower and upper ends as two rows, on a copula's scale."""
        # A t quantile is slow, and every pair that a variable is in asks for the same ones.
        if scale not in self._on:
            ends = np.array([self.lower, self.upper])
            sizes, places = np.unique(np.abs(ends), return_inverse=True)
            self._on.clear()
            self._on[scale] = np.copysign(scale.from_normal(sizes)[places].reshape(ends.shape), ends)
        return self._on[scale]


def count_score(model: CountDistribution, counts: FloatArray, *, truncated: bool) -> FloatArray:
    """Φ⁻¹ of the cdf of a count, or of a count known to be above 0."""
    if not truncated:
        return _from_smaller_tail(model.cdf(counts), model.survival(counts))
    return np.asarray(-special.ndtri(np.minimum(model.survival(counts) / model.survival(0), 1)))


def _from_smaller_tail(below: FloatArray, above: FloatArray) -> FloatArray:
    return np.asarray(np.copysign(special.ndtri(np.minimum(below, above)), below - above))


def _probabilities(name: str, at: ArrayLike, below: ArrayLike) -> tuple[FloatArray, FloatArray]:
    at, below = np.broadcast_arrays(np.asarray(at, float), np.asarray(below, float))
    probability(name, np.nan_to_num(at))
    probability(f"below, for {name},", np.nan_to_num(below))
    return at, np.where(np.isnan(at) | np.isnan(below), at, below)
