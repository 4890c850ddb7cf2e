"""The Tweedie distribution with a power between 1 and 2: a Poisson number of gamma claims.

Its variance is dispersion × mean^power. Both series below are sums over the number of claims. Where many
counts matter their terms vary smoothly, so a sample of them, times the stride, gives the same sum to rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.lazy import special
from xl_actuary.core.roots import bracketed_newton

LOWEST_POWER, HIGHEST_POWER = 1.001, 1.999
_CHUNK = 4_000
_LEAST_LOG = -700.0
_SETTLED_LOG = 1e-12


def check_power(power: ArrayLike) -> FloatArray:
    power = finite("power", power)
    require("power", power, (power >= LOWEST_POWER) & (power <= HIGHEST_POWER), "from 1.001 to 1.999")
    return power


@dataclass(frozen=True, eq=False)
class Tweedie:
    """One distribution for each row. `Tweedie.of` checks and broadcasts the parameters."""

    mean: FloatArray
    dispersion: FloatArray
    power: FloatArray

    @classmethod
    def of(cls, mean: ArrayLike, dispersion: ArrayLike, power: ArrayLike) -> Tweedie:
        parameters = non_negative("mean", mean), positive("dispersion", dispersion), check_power(power)
        return cls(*np.broadcast_arrays(*map(np.ravel, parameters)))

    @property
    def frequency(self) -> FloatArray:
        """The expected number of claims."""
        return self.mean ** (2 - self.power) / (self.dispersion * (2 - self.power))

    @property
    def shape(self) -> FloatArray:
        """The gamma shape of one claim."""
        return (2 - self.power) / (self.power - 1)

    @property
    def scale(self) -> FloatArray:
        """The gamma scale of one claim."""
        return self.dispersion * (self.power - 1) * self.mean ** (self.power - 1)

    @property
    def zero_probability(self) -> FloatArray:
        return np.exp(-self.frequency)

    def log_pdf(self, x: ArrayLike) -> FloatArray:
        """The log density; at 0, the log probability of no loss."""
        x, rows = self._beside(finite("x", x))
        result = np.where(x == 0, -rows.frequency, -np.inf)
        inside = np.flatnonzero((x > 0) & (rows.mean > 0))
        x, rows = x[inside], rows._take(inside)
        at_own_mean = log_series(Tweedie(x, rows.dispersion, rows.power).frequency, rows.shape)[0] - np.log(x)
        result[inside] = at_own_mean - unit_deviance(x, rows.mean, rows.power) / (2 * rows.dispersion)
        return result

    def pdf(self, x: ArrayLike) -> FloatArray:
        return np.exp(self.log_pdf(x))

    def cdf(self, x: ArrayLike) -> FloatArray:
        return self._tail(x, upper=False)

    def sf(self, x: ArrayLike) -> FloatArray:
        """P(X > x), which keeps its digits where the cdf rounds to 1."""
        return self._tail(x, upper=True)

    def _tail(self, x: ArrayLike, *, upper: bool) -> FloatArray:
        x, rows = self._beside(finite("x", x))
        at_zero = -np.expm1(-rows.frequency) * (x == 0) if upper else rows.zero_probability
        result = np.where(x < 0, float(upper), at_zero)
        inside = np.flatnonzero((x > 0) & (rows.mean > 0))
        rows = rows._take(inside)
        frequency, shape, size = rows.frequency, rows.shape, x[inside] / rows.scale
        # A loss far above the mean comes from about as many claims as if it were the mean.
        likeliest = Tweedie(np.maximum(rows.mean, upper * x[inside]), rows.dispersion, rows.power).frequency
        for at, counts, stride in _windows(likeliest, shape, np.sqrt(likeliest)):
            chance = np.exp(-_poisson_gap(counts, frequency[at, None]) - stirling_error(counts))
            side = (special.gammaincc if upper else special.gammainc)(counts * shape[at, None], size[at, None])
            result[inside[at]] += stride * (chance * side / np.sqrt(2 * np.pi * counts)).sum(axis=1)
        return np.minimum(result, 1.0)

    def quantile(self, level: ArrayLike) -> FloatArray:
        """0 up to the probability of no loss; beyond it, Newton's method in logs, kept inside a bracket."""
        level, rows = self._beside(probability("x", level))
        result = np.where((level == 1) & (rows.mean > 0), np.inf, 0.0)
        left = np.flatnonzero((level > rows.zero_probability) & (level < 1))
        rows, level = rows._take(left), level[left]
        # Cantelli's inequality bounds every quantile.
        high = np.log(rows.mean + np.sqrt(rows.dispersion * rows.mean**rows.power * level / (1 - level)))
        start = np.minimum(np.log(rows.mean + rows.shape * rows.scale), high)

        def step_at(logs: FloatArray, sought: BoolArray) -> tuple[BoolArray, FloatArray]:
            # Each probability sums a series, so settled rows are left out.
            some = rows._take(np.flatnonzero(sought))
            x = np.exp(logs[sought])
            shortfall, step = np.zeros((2, len(logs)))
            shortfall[sought] = level[sought] - some.cdf(x)
            step[sought] = shortfall[sought] / (x * some.pdf(x))
            return shortfall > 0, step

        if left.size:
            failure = "The Tweedie quantile did not converge. Check the mean and the dispersion."
            bracket = np.full_like(high, _LEAST_LOG), high
            result[left] = np.exp(bracketed_newton(step_at, start, bracket, tolerance=_SETTLED_LOG, failure=failure))
        return result

    def _beside(self, x: FloatArray) -> tuple[FloatArray, Tweedie]:
        x, *parameters = np.broadcast_arrays(x.ravel(), self.mean, self.dispersion, self.power)
        return x, Tweedie(*parameters)

    def _take(self, rows: IntArray) -> Tweedie:
        return Tweedie(self.mean[rows], self.dispersion[rows], self.power[rows])


def unit_deviance(y: FloatArray, mean: FloatArray, power: FloatArray | float) -> FloatArray:
    """For a power other than 1 or 2, in a form that keeps its digits when y is close to the mean."""
    with np.errstate(all="ignore"):
        ratio = y / mean
        logged = np.log(np.where(y > 0, ratio, 1.0))
        inside = ratio * np.expm1((1 - power) * logged) / (1 - power) - np.expm1((2 - power) * logged) / (2 - power)
        return np.asarray(2 * mean ** (2 - power) * np.where(y > 0, inside, 1 / (2 - power)))


def log_series(frequency: FloatArray, shape: FloatArray) -> FloatArray:
    """ln(y f(y)) for the Tweedie whose mean is y, and its first two derivatives in ln(frequency), as three rows.

    This is Dunn and Smyth's (2005) series with Stirling's formula taken out, so that no large terms cancel.
    """
    result = np.empty((3, len(frequency)))
    for at, counts, stride in _windows(frequency, shape, np.sqrt(frequency / (1 + shape))):
        expected, alpha = frequency[at, None], shape[at, None]
        # Rows with few claims share their counts, and then the corrections are needed only once.
        shared = slice(1) if np.ptp(alpha) == 0 and np.ptp(counts[:, [0, -1]], axis=0).max() == 0 else slice(None)
        logs = -(1 + alpha) * _poisson_gap(counts, expected)
        logs -= stirling_error(counts[shared]) + stirling_error(counts[shared] * alpha[shared])
        peak = logs.max(axis=1, keepdims=True)
        terms, score = np.exp(logs - peak), (1 + alpha) * (counts - expected)
        total = terms.sum(axis=1)
        slope = (terms * score).sum(axis=1) / total
        result[0, at] = peak[:, 0] + np.log(total * stride * np.sqrt(shape[at]) / (2 * np.pi))
        result[1, at] = slope
        result[2, at] = (terms * score**2).sum(axis=1) / total - slope**2 - (1 + shape[at]) * frequency[at]
    return result


def stirling_error(x: FloatArray) -> FloatArray:
    """ln Γ(x) less Stirling's approximation to it."""
    small, inverse = np.minimum(x, 30.0), 1 / np.maximum(x, 30.0)
    direct = special.gammaln(small) - (small - 0.5) * np.log(small) + small - math.log(2 * math.pi) / 2
    square = inverse**2
    return np.where(x < 30, direct, inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))))


def _poisson_gap(count: FloatArray, expected: FloatArray) -> FloatArray:
    """Half the Poisson deviance."""
    excess = count - expected
    return np.asarray(count * np.log1p(excess / expected) - excess)


def _windows(
    frequency: FloatArray, shape: FloatArray, spread: FloatArray
) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
    """For groups of like rows: their positions, the claim counts to sum over, and the stride between those."""
    if not ((frequency > 0) & (frequency < 1e20)).all():
        raise NumericalError("The Tweedie dispersion is too extreme for these amounts. Check their units.")
    strides = np.maximum(np.floor(np.sqrt(frequency / (1 + shape)) / 2), 1.0)
    reach = 9 * spread + 10
    firsts = np.maximum(np.floor(frequency - reach), 1.0)
    needed = (frequency + reach - firsts) / strides
    order = np.argsort(frequency)
    for start in range(0, len(order), _CHUNK):
        at = order[start : start + _CHUNK]
        yield at, firsts[at, None] + strides[at, None] * np.arange(math.ceil(needed[at].max()) + 1), strides[at]
