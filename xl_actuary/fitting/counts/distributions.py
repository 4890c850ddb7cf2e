"""The count families. Each has the same methods, and parameters that may be arrays.

The classes trust their parameters; `count_distribution` checks them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import special
from xl_actuary.fitting.counts import kernels

Values: TypeAlias = FloatArray | float
ComplexArray: TypeAlias = NDArray[np.complex128]

_MOST_TERMS = 10_000_000
_LARGEST_QUANTILE = 2.0**52


class CountDistribution(ABC):
    """A distribution on 0, 1, 2, ..."""

    @property
    @abstractmethod
    def mean(self) -> Values: ...

    @property
    @abstractmethod
    def variance(self) -> Values: ...

    @abstractmethod
    def pgf(self, z: ArrayLike) -> ComplexArray:
        """The probability generating function E[z^N], for complex z with |z| ≤ 1."""

    @abstractmethod
    def thinned(self, share: Values) -> CountDistribution:
        """The count left when each claim is reported with probability `share`, as above a deductible."""

    @abstractmethod
    def _log_probability(self, counts: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _tail(self, counts: FloatArray, upper: bool) -> FloatArray:
        """P(N > count) if `upper`, else P(N ≤ count)."""

    def log_probability(self, x: ArrayLike) -> FloatArray:
        x = np.asarray(x, dtype=float)
        whole = (x >= 0) & (x == np.floor(x))
        return np.where(whole, self._log_probability(np.where(whole, x, 0.0)), -np.inf)

    def probability(self, x: ArrayLike) -> FloatArray:
        """P(N = x)."""
        return np.exp(self.log_probability(x))

    def cdf(self, x: ArrayLike) -> FloatArray:
        """P(N ≤ x)."""
        counts = np.floor(np.asarray(x, dtype=float))
        return np.where(counts < 0, 0.0, self._tail(np.maximum(counts, 0), upper=False))

    def survival(self, x: ArrayLike) -> FloatArray:
        """P(N > x)."""
        counts = np.floor(np.asarray(x, dtype=float))
        return np.where(counts < 0, 1.0, self._tail(np.maximum(counts, 0), upper=True))

    def quantile(self, level: ArrayLike) -> FloatArray:
        """The smallest count whose cdf reaches `level`."""
        level = np.asarray(level, dtype=float)
        require("The level of a quantile", level, (level >= 0) & (level < 1), "0 or more and below 1")
        # Cantelli's inequality bounds the answer.
        high = np.ceil(self.mean + np.sqrt(self.variance * level / (1 - level))) + 1
        if not (high < _LARGEST_QUANTILE).all():
            raise InputError("The count is too large for its quantile to be found. Use a smaller mean or level.")
        low = np.full_like(high, -1.0)
        # A truncated generalized Poisson may never reach the level; its largest count is then the answer.
        target = np.minimum(level, self.cdf(high)) * (1 - 1e-14)
        while (apart := high - low > 1).any():
            middle = np.floor((low + high) / 2)
            reached = apart & (self.cdf(middle) >= target)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.asarray(high)


@dataclass(frozen=True, eq=False)
class Poisson(CountDistribution):
    expected: Values

    @property
    def mean(self) -> Values:
        return self.expected

    @property
    def variance(self) -> Values:
        return self.expected

    def pgf(self, z: ArrayLike) -> ComplexArray:
        return np.asarray(np.exp(self.mean * _less_one(z)))

    def thinned(self, share: Values) -> Poisson:
        return Poisson(self.mean * share)

    def _log_probability(self, counts: FloatArray) -> FloatArray:
        return np.asarray(kernels.poisson(counts, np.asarray(self.mean)) - special.gammaln(counts + 1))

    def _tail(self, counts: FloatArray, upper: bool) -> FloatArray:
        return np.asarray((special.pdtrc if upper else special.pdtr)(counts, self.mean))


@dataclass(frozen=True, eq=False)
class NegativeBinomial(CountDistribution):
    """Variance μ(1 + αμ): a Poisson whose mean is gamma with shape 1/α.

    Attributes:
        expected: The mean μ.
        alpha: The dispersion α; 0 gives the Poisson.
    """

    expected: Values
    alpha: Values

    @property
    def mean(self) -> Values:
        return self.expected

    @property
    def variance(self) -> Values:
        return self.mean * (1 + self.alpha * self.mean)

    def pgf(self, z: ArrayLike) -> ComplexArray:
        poisson = self.mean * _less_one(z)
        return np.asarray(np.exp(poisson * kernels.log1p_ratio(-self.alpha * poisson)))

    def thinned(self, share: Values) -> NegativeBinomial:
        return NegativeBinomial(self.mean * share, self.alpha)

    def _log_probability(self, counts: FloatArray) -> FloatArray:
        kernel = kernels.negative_binomial(counts, np.asarray(self.mean), self.alpha)
        return np.asarray(kernel - special.gammaln(counts + 1))

    def _tail(self, counts: FloatArray, upper: bool) -> FloatArray:
        alpha = np.maximum(self.alpha, 1e-100)
        excess = alpha * self.mean
        tail = (special.betainc if upper else special.betaincc)(counts + 1, 1 / alpha, excess / (1 + excess))
        return np.where(excess < 1e-16, Poisson(self.mean)._tail(counts, upper), tail)


@dataclass(frozen=True, eq=False)
class GeneralizedPoisson(CountDistribution):
    """Variance μ(1 + αμ)². Consul's second parameter is αμ/(1 + αμ).

    A negative α ends the counts below -1/α; the probabilities and moments then hold only nearly (`total_probability`).

    Attributes:
        expected: The mean μ.
        alpha: The dispersion α, of either sign.
    """

    expected: Values
    alpha: Values

    @property
    def mean(self) -> Values:
        return self.expected

    @property
    def variance(self) -> Values:
        return self.mean * (1 + self.alpha * self.mean) ** 2

    @property
    def total_probability(self) -> FloatArray:
        """What the probabilities add up to: 1, unless a negative α ends the counts near the mean."""
        mean, alpha = np.broadcast_arrays(self.mean, self.alpha)
        total, cut = np.ones(mean.shape), alpha * (mean + 8 * np.sqrt(mean) + 8) < -1
        if cut.any():
            total[cut] = GeneralizedPoisson(mean[cut], alpha[cut])._probabilities(-1 / alpha[cut].max()).sum(axis=0)
        return total

    def pgf(self, z: ArrayLike) -> ComplexArray:
        z = np.asarray(z, dtype=complex)
        if np.any(self.alpha < 0):
            return np.asarray(np.polynomial.polynomial.polyval(z, self._probabilities(np.inf), tensor=False))
        # Each of a Poisson number of founders starts a branching process, whose total size has this pgf.
        founders = self.mean / (1 + self.alpha * self.mean)
        offspring = self.alpha * founders
        family = z * np.exp(-offspring - special.lambertw(-offspring * z * np.exp(-offspring), tol=1e-14))
        return np.asarray(np.exp(founders * (family - 1)))

    def thinned(self, share: Values) -> GeneralizedPoisson:
        if np.any((share != 1) & (share != 0)):
            raise InputError(
                "A thinned generalized Poisson count is no longer generalized Poisson. "
                'Use a Poisson or negative binomial model with "reported_share".'
            )
        return GeneralizedPoisson(self.mean * share, self.alpha)

    def _log_probability(self, counts: FloatArray) -> FloatArray:
        kernel = kernels.generalized_poisson(counts, np.asarray(self.mean), self.alpha)
        return np.asarray(kernel - special.gammaln(counts + 1))

    def _tail(self, counts: FloatArray, upper: bool) -> FloatArray:
        sums = np.minimum(np.cumsum(self._probabilities(counts.max(initial=0)), axis=0), 1.0)
        position = np.minimum(counts, len(sums) - 1).astype(np.intp)
        below: FloatArray = sums[(position, *np.indices(sums.shape[1:], sparse=True))]
        return 1 - below if upper else below

    def _probabilities(self, last: float) -> FloatArray:
        """The probability of 0, 1, ..., `last` along a new first axis, stopping where the tail has died out."""
        reach = self.mean + 12 * np.sqrt(self.variance) + 80 * (1 + self.alpha * self.mean) ** 2
        terms = min(last, np.max(reach)) + 1
        if not terms * np.size(reach) <= _MOST_TERMS:
            raise InputError(
                f"These generalized Poisson probabilities need over {_MOST_TERMS:,} terms. Use a negative binomial."
            )
        return self.probability(np.arange(int(terms)).reshape(-1, *[1] * np.ndim(reach)))


@dataclass(frozen=True, eq=False)
class Binomial(CountDistribution):
    trials: Values
    chance: Values

    @property
    def mean(self) -> Values:
        return self.trials * self.chance

    @property
    def variance(self) -> Values:
        return self.mean * (1 - self.chance)

    def pgf(self, z: ArrayLike) -> ComplexArray:
        return np.asarray((1 + self.chance * _less_one(z)) ** self.trials)

    def thinned(self, share: Values) -> Binomial:
        return Binomial(self.trials, self.chance * share)

    def _log_probability(self, counts: FloatArray) -> FloatArray:
        misses = np.maximum(self.trials - counts, 0)
        ways = -np.log1p(self.trials) - special.betaln(counts + 1, misses + 1)
        each = special.xlogy(counts, self.chance) + special.xlog1py(misses, -self.chance)
        return np.where(counts > self.trials, -np.inf, ways + each)

    def _tail(self, counts: FloatArray, upper: bool) -> FloatArray:
        misses = np.maximum(self.trials - counts, 1)
        tail = (special.betainc if upper else special.betaincc)(counts + 1, misses, self.chance)
        return np.where(counts >= self.trials, float(not upper), tail)


@dataclass(frozen=True, eq=False)
class Inflated(CountDistribution):
    """0 for a share of risks, 1 for another share, and a count from `base` for the rest.

    Attributes:
        base: The ordinary count.
        zero_share: The share of risks that are certain to have no claim.
        one_share: The share that are certain to have one.
    """

    base: CountDistribution
    zero_share: Values
    one_share: Values = 0.0

    @property
    def base_share(self) -> Values:
        return np.maximum(1 - self.zero_share - self.one_share, 0.0)

    @property
    def mean(self) -> Values:
        return self.one_share + self.base_share * self.base.mean

    @property
    def variance(self) -> Values:
        base = self.base.variance + (self.base.mean - self.mean) ** 2
        return self.zero_share * self.mean**2 + self.one_share * (1 - self.mean) ** 2 + self.base_share * base

    def pgf(self, z: ArrayLike) -> ComplexArray:
        return np.asarray(self.zero_share + self.one_share * np.asarray(z) + self.base_share * self.base.pgf(z))

    def thinned(self, share: Values) -> Inflated:
        # A certain claim that goes unreported becomes an extra zero, so an offset alone would be wrong.
        ones = self.one_share * share
        return replace(
            self, base=self.base.thinned(share), zero_share=self.zero_share + self.one_share - ones, one_share=ones
        )

    def _log_probability(self, counts: FloatArray) -> FloatArray:
        extra = self.zero_share * (counts == 0) + self.one_share * (counts == 1)
        with np.errstate(divide="ignore"):
            return np.asarray(np.logaddexp(np.log(extra), np.log(self.base_share) + self.base._log_probability(counts)))

    def _tail(self, counts: FloatArray, upper: bool) -> FloatArray:
        extra = self.one_share * (counts < 1) if upper else self.zero_share + self.one_share * (counts >= 1)
        return np.asarray(extra + self.base_share * self.base._tail(counts, upper))


def _less_one(z: ArrayLike) -> Any:
    return np.asarray(z, dtype=complex) - 1
