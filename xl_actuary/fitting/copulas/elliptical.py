"""The Gaussian and t copulas. Infinite degrees of freedom give the Gaussian."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import probability, require
from xl_actuary.core.lazy import special
from xl_actuary.fitting.copulas.correlation import correlation_matrix, square_root
from xl_actuary.fitting.copulas.student import Student, unit_quadrature

# Below this the four corners of a rectangle cancel, and it is integrated instead.
_LEAST_BY_CORNERS = 1e-7
_INSIDE = 2.0**-53


def _student(degrees_of_freedom: float) -> Student:
    require("degrees_of_freedom", degrees_of_freedom, degrees_of_freedom >= 1, "1 or more")
    return Student(degrees_of_freedom)


class Copula:
    """Any number of variables. `name` is what a refusal calls the matrix."""

    def __init__(self, correlation: ArrayLike, degrees_of_freedom: float = np.inf, name: str = "correlation") -> None:
        self.correlation = correlation_matrix(correlation, name)
        self.scale = _student(degrees_of_freedom)
        self._root = square_root(self.correlation)

    def simulate(
        self, simulations: int, random_state: int | np.random.Generator = 1, variables: IntArray | None = None
    ) -> FloatArray:
        """Uniforms strictly between 0 and 1: a row for each simulation, and a column for all variables or some."""
        root = self._root if variables is None else square_root(self.correlation[np.ix_(variables, variables)])
        random = np.random.default_rng(random_state)
        scores = random.standard_normal((simulations, len(root))) @ root
        if not self.scale.is_normal:
            freedom = self.scale.degrees_of_freedom
            scores /= np.sqrt(random.chisquare(freedom, (simulations, 1)) / freedom)
        return np.clip(self.scale.cdf(scores), _INSIDE, 1 - _INSIDE)


@dataclass(frozen=True)
class PairCopula:
    """Two variables. The methods that end in `_at` take values on the copula's own scale, not probabilities.

    Attributes:
        correlation: Above -1 and below 1.
        degrees_of_freedom: Of the t copula; infinite for the Gaussian.
    """

    correlation: float
    degrees_of_freedom: float = np.inf

    def __post_init__(self) -> None:
        require("correlation", self.correlation, abs(self.correlation) < 1, "above -1 and below 1")
        _student(self.degrees_of_freedom)

    @property
    def scale(self) -> Student:
        return Student(self.degrees_of_freedom)

    @property
    def kendall_tau(self) -> float:
        return float(2 / np.pi * np.arcsin(self.correlation))

    @property
    def tail_dependence(self) -> float:
        """The limit of P(V > u | U > u) as u rises to 1. It is 0 for the Gaussian."""
        odds = (1 - self.correlation) / (1 + self.correlation)
        return float(2 * self._given.cdf(-np.sqrt((self.degrees_of_freedom + 1) * odds)))

    def cdf(self, u: ArrayLike, v: ArrayLike) -> FloatArray:
        """P(U ≤ u, V ≤ v)."""
        first, second = np.broadcast_arrays(self._score("u", u), self._score("v", v))
        start = np.full(first.size, -np.inf)
        logs = self.log_rectangle_at(np.array([start, first.ravel()]), np.array([start, second.ravel()]))
        return np.exp(logs).reshape(first.shape)

    def pdf(self, u: ArrayLike, v: ArrayLike) -> FloatArray:
        return np.exp(self.log_pdf_at(self._inner_score("u", u), self._inner_score("v", v)))

    def conditional_cdf(self, u: ArrayLike, v: ArrayLike) -> FloatArray:
        """P(V ≤ v | U = u), which is the slope of the cdf in u."""
        return self._given.cdf(self._standardised(self._inner_score("u", u), self._score("v", v)))

    def conditional_quantile(self, u: ArrayLike, level: ArrayLike) -> FloatArray:
        """The v at which `conditional_cdf` reaches `level`."""
        first, residual = self._inner_score("u", u), self._given.quantile(probability("level", level))
        return self.scale.cdf(self.correlation * first + self._spread(first) * residual)

    def log_pdf_at(self, first: FloatArray, second: FloatArray) -> FloatArray:
        conditional = self._given.log_pdf(self._standardised(first, second)) - np.log(self._spread(first))
        return np.asarray(conditional - self.scale.log_pdf(second))

    def log_conditional_at(self, first: FloatArray, ends: FloatArray) -> FloatArray:
        """The log probability that the second variable lies between two ends, given the first."""
        return self._given.log_between(self._standardised(first, ends[0]), self._standardised(first, ends[1]))

    def log_rectangle_at(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """The log probability of each rectangle. Either argument is a row of lower ends and a row of upper ends."""
        corners = self._cdf_at(*np.broadcast_arrays(first[:, None], second[None]))
        chance = corners[1, 1] - corners[0, 1] - corners[1, 0] + corners[0, 0]
        logs = np.log(np.maximum(chance, _LEAST_BY_CORNERS))
        if (small := chance < _LEAST_BY_CORNERS).any():
            logs[small] = self._log_small_rectangle(first[:, small], second[:, small])
        return np.asarray(logs)

    def _log_small_rectangle(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """The conditional probability, integrated over the rarer side, which is mirrored into the lower tail."""
        rarer = self.scale.log_between(*first) <= self.scale.log_between(*second)
        outer, inner = np.where(rarer, first, second), np.where(rarer, second, first)
        mirrored = outer[1] > -outer[0]
        outer, inner = (np.where(mirrored, -ends[::-1], ends) for ends in (outer, inner))
        nodes, weights = unit_quadrature()
        low, high = self.scale.cdf(outer)[..., None]
        # The nodes crowd towards the far end, where the quantile runs off to infinity.
        with np.errstate(all="ignore"):
            logs = self.log_conditional_at(self.scale.quantile(low + (high - low) * nodes**4), inner[..., None])
            mean = special.logsumexp(np.where(np.isnan(logs), -np.inf, logs), axis=1, b=4 * nodes**3 * weights)
        return np.asarray(self.scale.log_between(*outer) + mean)

    def _cdf_at(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """Owen's (1956) reduction to two wedges, which holds for any elliptical pair."""
        result, inside = self.scale.cdf(np.minimum(first, second)), np.isfinite(first) & np.isfinite(second)
        both = np.array([first[inside], second[inside]])
        both[both == 0] = 1e-100
        slopes = (both[::-1] / both - self.correlation) / np.sqrt(1 - self.correlation**2)
        halves = self.scale.cdf(both) / 2 - self.scale.owens_t(both, slopes)
        result[inside] = halves.sum(axis=0) - ((both[0] > 0) != (both[1] > 0)) / 2
        return result

    @property
    def _given(self) -> Student:
        """The distribution of one standardised variable, given the other."""
        return Student(self.degrees_of_freedom + 1)

    def _spread(self, first: FloatArray) -> FloatArray:
        # The square of a t far in its tail would overflow.
        share = 1 / (self.degrees_of_freedom + 1)
        return np.asarray(np.sqrt(1 - self.correlation**2) * np.hypot(first * np.sqrt(share), np.sqrt(1 - share)))

    def _standardised(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return (second - self.correlation * first) / self._spread(first)

    def _score(self, name: str, level: ArrayLike) -> FloatArray:
        return self.scale.quantile(probability(name, level))

    def _inner_score(self, name: str, level: ArrayLike) -> FloatArray:
        score = self._score(name, level)
        require(name, level, np.isfinite(score), "above 0 and below 1")
        return score
