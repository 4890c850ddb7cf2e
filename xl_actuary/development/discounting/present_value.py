"""Spreading reserves over future periods, and discounting them (D'Arcy 1987)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, show
from xl_actuary.core.notes import note
from xl_actuary.development.discounting.patterns import NOTHING, checked_pattern

RateKind: TypeAlias = Literal["spot", "forward"]

_MOST_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Discounting:
    """How future payments are valued.

    Attributes:
        discount_rate: One effective annual rate, or one for each future period; the last goes on.
        timing: How far through its period a payment falls, from 0 to 1.
        per_year: 4 for a quarterly pattern, 12 for a monthly one.
        rate_kind: A spot rate runs from now to its period's payment; a forward rate holds within its period.
    """

    discount_rate: ArrayLike
    timing: float = 0.5
    per_year: int = 1
    rate_kind: RateKind = "spot"

    def times(self, periods: int) -> FloatArray:
        """The years until each period's payment."""
        elapsed = np.arange(periods) + probability("timing", self.timing)
        return elapsed / positive("per_year", self.per_year)

    def factors(self, periods: int) -> FloatArray:
        """The present value of 1 paid in each period."""
        rates = finite("discount_rate", self.discount_rate).ravel()
        require("discount_rate", rates, (rates > -1) & (rates < 1), "above -1 and below 1 (write 5% as 0.05)")
        if 1 < rates.size < periods:
            note(f"discount_rate covers {rates.size} of {periods} periods, so its last value serves for the rest.")
        forces = np.log1p(rates[np.minimum(np.arange(periods), rates.size - 1)])
        times = self.times(periods)
        if self.rate_kind == "spot":
            return np.exp(-forces * times)
        return np.asarray(np.exp(-(np.cumsum(forces) - (1 - self.timing) * forces) / self.per_year))


@dataclass(frozen=True, eq=False)
class DiscountedReserves:
    """Reserves, the share of each that is paid in each future period, and those periods' times and discounts."""

    reserves: FloatArray
    shares: FloatArray
    times: FloatArray
    discounts: FloatArray

    @classmethod
    def of(cls, reserves: FloatArray, shares: FloatArray, basis: Discounting) -> "DiscountedReserves":
        periods = shares.shape[1]
        return cls(reserves, shares, basis.times(periods), basis.factors(periods))

    @property
    def payments(self) -> FloatArray:
        """In each future period, for all origins."""
        return self.reserves @ self.shares

    @property
    def factor(self) -> FloatArray:
        """The present value of 1 of each origin's reserve."""
        return self.shares @ self.discounts

    @property
    def present_value(self) -> FloatArray:
        return self.reserves * self.factor

    @property
    def duration(self) -> FloatArray:
        """Macaulay's, in years: the mean time of an origin's payments, weighted by present value."""
        return self.shares @ (self.times * self.discounts) / self.factor

    @property
    def overall_factor(self) -> float | None:
        total = self.reserves.sum()
        return float(self.present_value.sum() / total) if total else None

    @property
    def overall_duration(self) -> float | None:
        total = self.present_value.sum()
        return float(self.present_value @ self.duration / total) if total else None


def payment_shares(ages: ArrayLike, pattern: ArrayLike, per_year: int = 1) -> FloatArray:
    """The share of a reserve that is paid in each future period.

    At a valuation within the pattern's periods, such as ages 6, 18 and 30, each period is taken to pay evenly.

    Args:
        ages: Each origin's age in months. They must be whole periods apart.
        pattern: The share of ultimate paid in each period.
        per_year: 4 for a quarterly pattern, 12 for a monthly one.

    Returns:
        A row for each origin, which adds to 1, and a column for each future period.
    """
    shares, months = checked_pattern(pattern), non_negative("ages", ages).ravel()
    elapsed = months * per_year / 12
    apart = elapsed - elapsed[0]  # so that ages in years are caught
    in_step = np.abs(apart - np.rint(apart)) < 1e-9
    require("ages", months, in_step, f"in months, and whole periods of {12 / per_year:g} apart")
    whole = np.floor(elapsed + 1e-9)
    if (part := elapsed[0] - whole[0]) > 1e-9:
        note(f"An age of {show(months[0])} months falls within a period of the pattern, which is taken to pay evenly.")
        shares = (1 - part) * shares + part * np.append(shares[1:], 0.0)
    done = np.minimum(whole, shares.size).astype(np.intp)
    periods = max(shares.size - done.min(), 1)
    require("Rows times future periods", done.size * periods, done.size * periods <= _MOST_CELLS, "at most 5,000,000")
    future = np.append(shares, np.zeros(periods))[done[:, np.newaxis] + np.arange(periods)]
    remaining = future.sum(axis=1)
    if (remaining < -NOTHING).any():
        age = show(months[np.argmax(remaining < -NOTHING)])
        raise InputError(
            f"The pattern has more than all paid by age {age}, so it cannot time a reserve there. Smooth it."
        )
    if (spent := remaining <= NOTHING).any():
        note(f"The pattern is paid out by age {listed(np.unique(months[spent]))}, so any reserve is paid next period.")
        future[spent], remaining[spent] = np.arange(periods) == 0, 1.0
    return np.asarray(future / remaining[:, np.newaxis])


def discounted_loss_ratio(loss_ratio: float, pattern: ArrayLike, discounting: Discounting) -> float:
    """An accident year's loss ratio valued at the end of that year, whose own payments are not discounted.

    Args:
        loss_ratio: The undiscounted ultimate loss ratio.
        pattern: The share of ultimate paid in each period.
        discounting: The rates and the timing of payments.

    Returns:
        The discounted loss ratio.
    """
    shares, first_year = checked_pattern(pattern), discounting.per_year
    later = shares[first_year:]
    return float(loss_ratio * (shares[:first_year].sum() + later @ discounting.factors(later.size)))
