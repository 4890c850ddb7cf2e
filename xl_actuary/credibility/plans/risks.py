"""Populations of risks, and the moments of their losses under a split (Mahler 1987, appendices G to J)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.credibility.plans.moments import SplitMoments
from xl_actuary.credibility.plans.splits import Split
from xl_actuary.fitting.families import Distribution

MAX_GRID = 5_000_000
# From (primary, whole claim) to (primary, excess).
_TO_PARTS = np.array([[1.0, 0.0], [-1.0, 1.0]])


@dataclass(frozen=True, eq=False)
class ClaimSizes:
    """Discrete claim sizes.

    Attributes:
        amounts: The sizes that a claim may have.
        probabilities: A row for each amount, and a column for each type of risk or one for all.
    """

    amounts: FloatArray
    probabilities: FloatArray

    @classmethod
    def rounded_up(cls, severity: Distribution, step: float, max_loss: float) -> ClaimSizes:
        """Every claim rounded up to a multiple of `step`, as in Mahler's examples."""
        points = np.ceil(max_loss / positive("step", step) - 1e-9)
        if not points * np.prod(severity.batch_shape) <= MAX_GRID:
            raise InputError(f'"step" needs a "max_loss", and at most {MAX_GRID:,} points over all the types.')
        edges = step * np.arange(max(int(points), 1))[:, np.newaxis]
        return cls(np.minimum(edges.ravel() + step, max_loss), -np.diff(severity.sf(edges), axis=0, append=0))

    def moments(self, split: Split) -> tuple[FloatArray, FloatArray]:
        shares, parts = _shares("severity", self.probabilities), np.array(split.parts(self.amounts))
        return (parts @ shares).T, ((parts[:, np.newaxis] * parts) @ shares).T


@dataclass(frozen=True, eq=False)
class RiskTypes:
    """A population made of a few types of risk.

    Attributes:
        probabilities: Each type's share of the risks.
        count_means: Its mean claim count at size 1.
        count_variances: The variance of that count.
        severity: Its claim sizes, or those of all types.
    """

    probabilities: FloatArray
    count_means: FloatArray
    count_variances: FloatArray
    severity: Distribution | ClaimSizes

    def moments(self, split: Split) -> SplitMoments:
        shares = _shares("types", self.probabilities)
        count = non_negative("The mean count", self.count_means)
        excess = non_negative("The count's variance", self.count_variances) - count
        severity = self.severity
        first, second = severity.moments(split) if isinstance(severity, ClaimSizes) else _continuous(severity, split)
        if len(first) not in (1, len(shares)):
            raise InputError(f"There are {len(shares):,} types but {len(first):,} severities. Give one each, or one.")
        means = count[:, np.newaxis] * first
        departures = means - shares @ means
        process = count[:, None, None] * second + excess[:, None, None] * first[:, :, None] * first[:, None, :]
        return SplitMoments(shares @ means, (shares * departures.T) @ departures, np.tensordot(shares, process, 1))


@dataclass(frozen=True)
class GammaExponential:
    """Appendix J: Poisson counts with a gamma mean, and exponential claims with a gamma rate.

    A risk's size is its expected number of claims.

    Attributes:
        count_shape: The shape of the gamma distribution of the Poisson means.
        shape: That of the Pareto which claims follow over all risks.
        scale: The Pareto's scale.
    """

    count_shape: float
    shape: float
    scale: float

    def moments(self, split: Split) -> SplitMoments:
        positive("The gamma_exponential parameters", [self.count_shape, self.shape, self.scale])
        require("The severity's shape", self.shape, self.shape > 2, "above 2")
        if split.kind != "single" or split.max_loss < np.inf:
            raise InputError('gamma_exponential takes a single split and no "max_loss".')
        shape, scale, point = self.shape, self.scale, split.point
        g0, g1, g2 = scale**2 * (1 + np.arange(3) * point / scale) ** (2 - shape) / ((shape - 1) * (shape - 2))
        excess = scale * (1 + point / scale) ** (1 - shape) / (shape - 1)
        means = np.array([scale / (shape - 1) - excess, excess])
        products = (1 + 1 / self.count_shape) * np.array([[g0 - 2 * g1 + g2, g1 - g2], [g1 - g2, g2]])
        within = np.array([[2 * (g0 - g1 - point * excess), point * excess], [point * excess, 2 * g1]])
        return SplitMoments(means, np.maximum(products - np.outer(means, means), 0), np.maximum(within, 0))


def _shares(name: str, values: ArrayLike) -> FloatArray:
    shares = probability(f"The probabilities in {name}", values)
    totals = shares.sum(axis=0)
    require(f"The total probability in {name}", totals, np.abs(totals - 1) <= 0.011, "1")
    if np.abs(totals - 1).max() > 1e-9:
        note(f"The probabilities in {name} were scaled to a total of 1.")
    return np.asarray(shares / totals)


def _continuous(severity: Distribution, split: Split) -> tuple[FloatArray, FloatArray]:
    """By type, the means of a claim's two parts and of their products."""
    point = min(split.point, split.max_loss)
    whole, whole_square, primary, square = (
        np.atleast_1d(severity.limited_mean(cap, order)) for cap in (split.max_loss, point) for order in (1, 2)
    )
    if not np.isfinite(whole_square).all():
        raise InputError('The severity has no finite variance. Give a "max_loss".')
    product = square + point * (whole - primary)
    if split.taper and point < split.max_loss:
        # What the taper adds to the mean of any function of the claim is the integral of its slope times S(x).
        x, weights = _log_quadrature(point or 1e-9 * split.taper, split.max_loss)
        value, slope = split.parts(x)[0], (point + split.taper) * split.taper / (x + split.taper) ** 2
        slopes = np.array([slope, 2 * value * slope, slope * x + value - point])
        primary, square, product = [primary, square, product] + (slopes * weights) @ severity.sf(x[:, np.newaxis])
    second = _TO_PARTS @ np.array([[square, product], [product, whole_square]]).T @ _TO_PARTS.T
    return np.maximum(np.column_stack([primary, whole - primary]), 0), np.maximum(second, 0)


def _log_quadrature(low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre nodes and weights, on panels of equal width in log amount."""
    edges = np.linspace(np.log(low), min(np.log(high), np.log(low) + 50), 401)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = (edges[1] - edges[0]) / 2
    x = np.exp(edges[:-1, np.newaxis] + half * (nodes + 1))
    return x.ravel(), (half * weights * x).ravel()
