"""Premium at current rate level, by the parallelogram method for any policy term."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.pricing._rates import rate_change
from xl_actuary.pricing.ratemaking.periods import Basis, Periods, in_years

_MOST_CHANGES, _MOST_YEARS = 500, 200
_ROUNDING = 1e-10


@dataclass(frozen=True)
class RateHistory:
    """Rate changes, oldest first. `RateHistory.of` makes one from dates.

    Attributes:
        times: When each took effect, in years.
        changes: Its size, such as 0.05.
        mid_term: Whether it also applied to the policies in force, as a change in the law does.
    """

    times: FloatArray
    changes: FloatArray
    mid_term: BoolArray

    @classmethod
    def of(cls, dates: object, changes: ArrayLike, mid_term: ArrayLike = False) -> RateHistory:
        """From changes in any order."""
        times = np.atleast_1d(in_years(dates))
        require("The number of dates", len(times), len(times) <= _MOST_CHANGES, f"at most {_MOST_CHANGES}")
        require("dates", times, np.isfinite(times), "dates")
        sizes = one_each("changes", rate_change("changes", changes), len(times), "date")
        flags = one_each("mid_term", mid_term, len(times), "date")
        require("mid_term", flags, np.isin(flags, (0, 1)), "TRUE or FALSE")
        if len(np.unique(times)) < len(times):
            note("Some changes share a date. They are compounded.")
        order = np.argsort(times, kind="stable")
        return cls(times[order], sizes[order], flags[order] == 1)

    @property
    def levels(self) -> FloatArray:
        """The rate level after each change, from 1 before the first."""
        return np.asarray(np.cumprod(1 + self.changes))

    def shares(self, periods: Periods, basis: Basis = "earned") -> tuple[FloatArray, FloatArray]:
        """The rate levels at which some premium falls, oldest first, and each one's (row's) share of each year.

        Policies are taken to be written evenly.
        """
        starts = periods.starts
        if len(starts) > _MOST_YEARS:
            raise InputError(f"years has {len(starts):,} entries; the limit is {_MOST_YEARS}. Give each year once.")
        if basis == "written" and self.mid_term.any():
            note("Written premium takes a mid-term change from its date, without the adjustment to policies in force.")
        # The level is a step function of the day written times one of the day earned.
        ever = starts.min() - periods.term - 1, starts.max() + periods.term + 2
        written, renewal_levels = self._steps(~self.mid_term, *ever)
        earned, mid_term_levels = self._steps(self.mid_term, *ever)
        after = (_share_after(start, written[:, np.newaxis], earned, periods, basis) for start in starts)
        shares = np.transpose([np.diff(np.diff(own, axis=0)).ravel() for own in after])
        shares[shares < _ROUNDING] = 0
        used = shares.any(axis=1)
        return np.outer(renewal_levels, mid_term_levels).ravel()[used], shares[used] / shares.sum(axis=0)

    def average_levels(self, periods: Periods, basis: Basis = "earned") -> FloatArray:
        """The average rate level of each year's premium."""
        levels, shares = self.shares(periods, basis)
        return np.asarray(levels @ shares)

    def factors(self, periods: Periods, basis: Basis = "earned") -> FloatArray:
        """The current level, which includes changes after the experience, over each year's average."""
        return np.asarray(self.levels[-1] / self.average_levels(periods, basis))

    def _steps(self, chosen: BoolArray, first: float, last: float) -> tuple[FloatArray, FloatArray]:
        """Times from `first` to `last`, and the level that the chosen changes give between each and the next."""
        times = np.clip([first, *self.times[chosen], last], first, last)
        return times, np.cumprod(np.append(1, 1 + self.changes[chosen]))


def _share_after(start: float, written: FloatArray, earned: FloatArray, periods: Periods, basis: Basis) -> FloatArray:
    """The share of a year's premium that is both written after one time and earned after another."""
    end, term = start + 1, periods.term
    if basis == "written":
        return np.asarray(end - np.clip(np.maximum(written, earned), start, end))
    if periods.year_basis == "policy":
        first = np.clip(written, start, end)
        return _earned_by(end + term - earned, term) - _earned_by(first + term - earned, term)
    return _earned_by(end - written, term) - _earned_by(np.clip(earned, start, end) - written, term)


def _earned_by(time: FloatArray, term: float) -> FloatArray:
    """Premium earned by `time`, when 1 a year has been written evenly since time 0."""
    return np.asarray(np.clip(time, 0, term) ** 2 / (2 * term) + np.maximum(time - term, 0))
