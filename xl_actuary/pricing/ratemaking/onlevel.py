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


@dataclass(frozen=True)
class RateHistory:
    """Rate changes, oldest first. A `mid_term` change, as by law, also applies to the policies in force."""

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

    def average_levels(self, periods: Periods, basis: Basis = "earned") -> FloatArray:
        """The average rate level of each year's premium, if policies are written evenly."""
        starts = periods.starts
        if len(starts) > _MOST_YEARS:
            raise InputError(f"years has {len(starts):,} entries; the limit is {_MOST_YEARS}. Give each year once.")
        if basis == "written" and self.mid_term.any():
            note("Written premium takes a mid-term change from its date, without the adjustment to policies in force.")
        # The level is a step function of the day written times one of the day earned.
        long_ago = starts.min() - periods.term - 1
        written, renewal_steps = self._steps(~self.mid_term, long_ago)
        earned, mid_term_steps = self._steps(self.mid_term, long_ago)
        shares = (_share_after(start, written[:, np.newaxis], earned, periods, basis) for start in starts)
        return np.array([renewal_steps @ share @ mid_term_steps for share in shares])

    def factors(self, periods: Periods, basis: Basis = "earned") -> FloatArray:
        """The current level, which includes changes after the experience, over each year's average."""
        return np.asarray(self.levels[-1] / self.average_levels(periods, basis))

    def _steps(self, chosen: BoolArray, long_ago: float) -> tuple[FloatArray, FloatArray]:
        levels = np.cumprod(np.append(1, 1 + self.changes[chosen]))
        return np.append(long_ago, self.times[chosen]), np.diff(levels, prepend=0)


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
