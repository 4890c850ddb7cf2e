"""What a forecast needs beyond the data and the coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show

_MOST_STEPS = 20


@dataclass(frozen=True, eq=False)
class Benefits:
    """The wage-loss benefit for a period, which steps with the periods off work in all.

    Attributes:
        starts: The period off work at which each step starts, from 1.
        multiples: The multiple of the wage that it pays.
        caps: The most that it pays for a period.
    """

    starts: FloatArray
    multiples: FloatArray
    caps: FloatArray

    @classmethod
    def of(cls, multiples: ArrayLike, starts: ArrayLike = 1, caps: ArrayLike = np.inf) -> Benefits:
        """From the period off work in `starts`, a multiple of the wage is paid, up to a cap. NaN is no cap."""
        first = finite("from_period", starts).ravel()
        require("from_period", first, (np.diff(first, prepend=0) > 0) & (first[0] == 1), "numbers that rise from 1")
        if first.size > _MOST_STEPS:
            raise InputError(f"benefits has {first.size:,} steps; the limit is {_MOST_STEPS}.")
        shares = one_each("multiple", non_negative("multiple", multiples), first.size, "step")
        require("multiple", shares, shares <= 10, "a share of the wage (write 80% as 0.8)")
        limits = np.nan_to_num(one_each("cap", caps, first.size, "step"), nan=np.inf, posinf=np.inf)
        require("cap", limits, limits >= 0, "0 or more")
        return cls(first, shares, limits)

    def step_of(self, time_off: IntArray) -> IntArray:
        return np.searchsorted(self.starts, time_off, side="right") - 1

    def rates(self, wages: FloatArray) -> FloatArray:
        """By step and claim."""
        return np.minimum(np.outer(self.multiples, wages), self.caps[:, np.newaxis])


@dataclass(frozen=True, eq=False)
class Mortality:
    """The chance of dying within a year, from each age to the next listed. The last goes on.

    Attributes:
        ages: In rising order.
        rates: The chance at each.
    """

    ages: FloatArray
    rates: FloatArray

    def __post_init__(self) -> None:
        probability("The rates of mortality", self.rates)
        require("The ages of mortality", self.ages, np.diff(self.ages, prepend=-1) > 0, "rising")

    def at(self, ages: FloatArray) -> FloatArray:
        if ages.min() < self.ages[0]:
            raise InputError(f"mortality starts at age {show(self.ages[0])}, but a claimant is {int(ages.min())}.")
        return self.rates[np.searchsorted(self.ages, ages + 1e-9, side="right") - 1]


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The basis of a forecast.

    Attributes:
        benefits: What wage loss pays.
        interest: The yearly rate of discount, or one for each future year; the last goes on.
        mortality: The claimants' death rates, if deaths are forecast.
        horizon: The years after the valuation date beyond which nothing is paid.
        rate_decline: If given, a claimant who is off work is paid no more than their present rate, and that limit falls
            by this share of its first level in each quarter since the report...
        rate_floor: ...until it reaches this share.
        threshold: Estimates smaller than this are set to 0.
        dormant: So are those of claims that have had no payment for this many periods.
        paths: Simulated futures for each claim, where the terms rule out an exact forecast.
        random_state: The seed of any simulation.
        negligible: The exact forecast leaves out further spells that are less likely than this.
    """

    benefits: Benefits
    interest: ArrayLike = 0.0
    mortality: Mortality | None = None
    horizon: int = 60
    rate_decline: float | None = None
    rate_floor: float = 0.0
    threshold: float = 0.0
    dormant: int | None = None
    paths: int = 50
    random_state: int = 1
    negligible: float = 1e-7

    def __post_init__(self) -> None:
        rates = finite("interest", self.interest)
        require("interest", rates, np.abs(rates) < 1, "above -1 and below 1 (write 5% as 0.05)")
        if self.rate_floor and self.rate_decline is None:
            raise InputError('"rate_floor" needs "rate_decline".')
