"""Student's t, and with infinite degrees of freedom the normal: the scale on which a copula does its arithmetic."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special


@dataclass(frozen=True)
class Student:
    degrees_of_freedom: float = np.inf

    @property
    def is_normal(self) -> bool:
        return self.degrees_of_freedom == np.inf

    def cdf(self, x: ArrayLike) -> FloatArray:
        return np.asarray(special.ndtr(x) if self.is_normal else special.stdtr(self.degrees_of_freedom, x))

    def log_cdf(self, x: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.asarray(special.log_ndtr(x) if self.is_normal else np.log(self.cdf(x)))

    def log_pdf(self, x: FloatArray) -> FloatArray:
        if self.is_normal:
            return np.asarray(-(x**2 + np.log(2 * np.pi)) / 2)
        freedom = self.degrees_of_freedom
        constant = special.betaln(freedom / 2, 0.5) + np.log(freedom) / 2
        return np.asarray(-(freedom + 1) / 2 * np.log1p(x**2 / freedom) - constant)

    def quantile(self, level: FloatArray) -> FloatArray:
        if self.is_normal:
            return np.asarray(special.ndtri(level))
        return np.where(level == 0, -np.inf, special.stdtrit(self.degrees_of_freedom, level))

    def from_normal(self, scores: FloatArray) -> FloatArray:
        """The values at the same probabilities as some normal scores, exact in both tails."""
        return scores if self.is_normal else np.copysign(self.quantile(special.ndtr(-np.abs(scores))), scores)

    def log_between(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """The log probability of an interval. It is mirrored into the lower tail, where no digits are lost."""
        top = self.log_cdf(np.minimum(upper, -lower))
        with np.errstate(all="ignore"):
            gap = np.minimum(self.log_cdf(np.minimum(lower, -upper)) - top, 0)
            return np.where(top == -np.inf, top, top + np.log(-np.expm1(gap)))

    def owens_t(self, height: FloatArray, slope: FloatArray) -> FloatArray:
        """P(X > height, 0 < Y < slope × X) for an uncorrelated pair: Owen's (1956) T, extended to the t."""
        if self.is_normal:
            return np.asarray(special.owens_t(height, slope))
        nodes, weights = unit_quadrature()
        end, freedom = np.clip(np.arcsinh(slope), -32, 32), self.degrees_of_freedom
        secant = np.cosh(end[..., None] * nodes)
        beyond = (1 + (height[..., None] * secant) ** 2 / freedom) ** (-freedom / 2)
        return np.asarray(end * ((beyond / secant) @ weights) / (2 * np.pi))


@cache
def unit_quadrature() -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre nodes and weights from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    return (nodes + 1) / 2, weights / 2
