"""The spread of hazard among the risks of a class, and what one risk's record says about its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core import checks
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note
from xl_actuary.fitting.counts import NegativeBinomial


@dataclass(frozen=True, eq=False)
class GammaHazard:
    """Risks whose claims are Poisson, at hazards that are gamma distributed. Either field may have one per class.

    Attributes:
        mean: The average hazard in one period.
        contagion: The hazards' squared coefficient of variation; 0 if all risks are alike.
    """

    mean: FloatArray
    contagion: FloatArray

    @classmethod
    def from_moments(cls, mean: ArrayLike, variance: ArrayLike) -> GammaHazard:
        """From the mean and variance of the number of claims per risk."""
        mean, variance = checks.positive("mean", mean), checks.non_negative("variance", variance)
        # Moments that are equal but for rounding show no spread.
        alike = variance <= mean * (1 + 1e-12)
        if alike.any():
            note(
                "Where the variance is no more than the mean, the risks show no spread of hazard: the counts are "
                "taken as Poisson, shape and rate are infinite, and a record has no credibility."
            )
        return cls(mean, np.where(alike, 0.0, (variance / mean - 1) / mean))

    @classmethod
    def from_discount(cls, discount: ArrayLike, frequency: ArrayLike, periods: ArrayLike = 1.0) -> GammaHazard:
        """From the discount earned by `periods` without a claim, which Bailey showed to be their credibility."""
        discount, frequency = checks.finite("discount", discount), checks.positive("frequency", frequency)
        checks.require("discount", discount, (discount >= 0) & (discount < 1), "0 or more and below 1 (5% is 0.05)")
        return cls(frequency, discount / (1 - discount) / (frequency * checks.positive("years", periods)))

    @property
    def shape(self) -> FloatArray:
        """Dropkin's r."""
        with np.errstate(divide="ignore"):
            return 1 / self.contagion

    @property
    def rate(self) -> FloatArray:
        """Dropkin's a: the number of periods that earn a credibility of one half."""
        return self.shape / self.mean

    @property
    def counts(self) -> NegativeBinomial:
        """The claims in one period of a risk picked at random."""
        return NegativeBinomial(self.mean, self.contagion)

    @property
    def third_moment(self) -> FloatArray:
        """The third central moment of `counts`."""
        return self.counts.variance * (1 + 2 * self.contagion * self.mean)

    def per(self, periods: float) -> GammaHazard:
        """The same risks over a period that is `periods` times as long."""
        return GammaHazard(self.mean * periods, self.contagion)

    def share_below(self, hazard: ArrayLike) -> FloatArray:
        """The share of risks with less than this hazard."""
        multiple = np.maximum(hazard, 0) / self.mean
        shape = np.where(self.contagion > 0, self.shape, 1.0)
        return np.where(self.contagion > 0, special.gammainc(shape, shape * multiple), multiple > 1)

    def share_above(self, hazard: ArrayLike) -> FloatArray:
        """The share of risks with more than this hazard."""
        return np.where(self.contagion > 0, 1 - self.share_below(hazard), self.mean > np.asarray(hazard))

    def overlaps(self) -> tuple[FloatArray, FloatArray]:
        """Each class's share of risks below the next lower class's mean, and above the next higher one's.

        They are NaN for the lowest and the highest class.
        """
        ladder = np.concatenate([[np.nan], np.unique(self.mean), [np.nan]])
        rung = np.searchsorted(ladder[1:-1], self.mean)
        lower, higher = ladder[rung], ladder[rung + 2]
        below, above = self.share_below(lower), self.share_above(higher)
        return np.where(np.isnan(lower), np.nan, below), np.where(np.isnan(higher), np.nan, above)

    def credibility(self, periods: ArrayLike) -> FloatArray:
        """That of a record `periods` long, which is also its discount if it has no claims."""
        periods = checks.non_negative("years", periods)
        return periods / (periods + self.rate)

    def modification(self, periods: ArrayLike, claims: ArrayLike) -> FloatArray:
        """A risk's expected hazard over the class's, after `claims` in `periods`: (r + k)/(a + n) × a/r."""
        periods, claims = checks.non_negative("years", periods), checks.non_negative("claims", claims)
        return (1 + self.contagion * claims) / (1 + self.contagion * self.mean * periods)


@dataclass(frozen=True)
class BetaPrior:
    """A beta distribution of each risk's chance of a claim in one trial. Without spread it is infinitely sharp.

    Attributes:
        mean: The average chance.
        variance: The variance of the chance between risks.
    """

    mean: float
    variance: float

    @property
    def size(self) -> float:
        """alpha + beta: the number of trials that earn a credibility of one half."""
        return self.mean * (1 - self.mean) / self.variance - 1 if self.variance else np.inf

    @property
    def alpha(self) -> float:
        return self.mean * self.size

    @property
    def beta(self) -> float:
        return (1 - self.mean) * self.size


def beta_prior(mean: float, variance: float, trials: int) -> BetaPrior:
    """Feldblum's fit of a beta distribution, by the moments of binomial counts.

    Args:
        mean: The mean number of claims per risk.
        variance: The variance of that number.
        trials: The trials per risk, in each of which it has one claim or none.

    Returns:
        The distribution of the risks' chances.
    """
    if trials < 2:
        raise InputError("trials must be 2 or more: one trial per risk cannot show how the risks differ.")
    checks.require("mean", mean, 0 < mean < trials, "above 0 and below trials")
    checks.non_negative("variance", variance)
    most = mean * (trials - mean)
    checks.require("variance", variance, variance < most, f"below mean × (trials − mean), which is {most:.6g}")
    spread = (variance - most / trials) / trials / (trials - 1)
    if spread * trials * trials <= 1e-12 * variance:
        note("The variance is no more than the binomial's, so the risks show no spread: alpha and beta are infinite.")
        spread = 0.0
    return BetaPrior(mean / trials, spread)
