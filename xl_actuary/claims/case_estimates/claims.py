"""The claims, and where the valuation date and the limits of cover fall on each one's own clock."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.listings import CLAIMS, unique_ids
from xl_actuary.core.arrays import DateArray, FloatArray, IntArray
from xl_actuary.core.checks import positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, name_key, show
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import as_columns
from xl_actuary.fitting.design_terms import find_column

# A period later than any that a claim reaches.
NEVER = 10**7
_DAYS_A_YEAR = 364


@dataclass(frozen=True, eq=False)
class Rules:
    """How time is counted, and when cover ends.

    Attributes:
        period_days: The length of a period. A year is 52 weeks.
        retirement_age: Limited types stop at this age.
        time_limit: Limited types stop after this many periods from the injury.
        status_lag: How many periods before the valuation date the status is read, as wage loss is paid in arrears.
        index: Dates and the values of a price index, which restates payments in the money of the valuation date.
    """

    period_days: int = 7
    retirement_age: float | None = None
    time_limit: int | None = None
    status_lag: int = 0
    index: tuple[ArrayLike, ArrayLike] | None = None

    def __post_init__(self) -> None:
        require("period_days", self.period_days, self.period_days in (1, 7, 14, 28), "1, 7, 14 or 28")
        require("status_lag", self.status_lag, self.status_lag >= 0, "0 or more")

    @property
    def periods_a_year(self) -> int:
        return _DAYS_A_YEAR // self.period_days

    def restatement(self, days: DateArray, valuation: np.datetime64) -> FloatArray:
        """What 1 paid on each day is worth on the valuation date. The index is joined by straight lines."""
        if self.index is None:
            return np.ones(len(days))
        dates, values = np.asarray(self.index[0], "datetime64[D]"), positive("index", self.index[1])
        if (np.diff(dates).astype(int) <= 0).any():
            raise InputError("The dates of index must rise. Sort them, and give each one once.")
        wanted = np.append(np.minimum(days, valuation), valuation)
        if wanted.min() < dates[0] or wanted.max() > dates[-1]:
            note(f"index runs from {dates[0]} to {dates[-1]}, and is taken to be level outside those dates.")
        levels = np.interp(wanted.astype(float), dates.astype(float), values)
        return np.asarray(levels[-1] / levels[:-1])


class Claims:
    """A claims listing at a valuation date. Periods count from 1, which starts on the day of the injury.

    `table` gives columns by name: claim and injury_date; wage and age where they are needed; optionally report_date
    and death_date; and any others that the models use.

    Attributes:
        reported: Whether each claim was known at the valuation date.
        complete: Its number of complete periods by then.
        part_gone: The share of the next period that has passed.
        known: The last period whose status is known.
        first: The period in which it was reported.
        limit: The last period of cover, for the types that are limited.
        dead: Whether the claimant had died.
    """

    def __init__(self, table: Mapping[str, Any], valuation: dt.date, rules: Rules) -> None:
        self.table, self.rules, self.valuation = table, rules, np.datetime64(valuation, "D")
        self.names = list(table)
        self._columns: dict[str, FloatArray | Labels] = {}
        self.ids = unique_ids(table[find_column("claim", self.names, "claims")])
        self.injury = self._dates("injury_date")
        CLAIMS.refuse(np.isnat(self.injury), lambda _: "has no injury_date. Enter one.")
        report, death = self._later_dates("report_date"), self._later_dates("death_date")
        report = np.where(np.isnat(report), self.injury, report)
        self.reported, self.dead = report <= self.valuation, death <= self.valuation
        if not self.reported.any():
            raise InputError(f"No claim had been reported by {self.valuation}. Check the valuation date.")
        if not self.reported.all():
            note(f"Not reported by {self.valuation}, so neither fitted nor valued: {CLAIMS.rows(~self.reported)}.")
        days = np.where(self.reported, (self.valuation - self.injury).astype(np.intp) + 1, 0)
        CLAIMS.refuse(days > 100 * 366, lambda _: "has an injury_date over 100 years before the valuation date.")
        self.complete, self.part_gone = days // rules.period_days, days % rules.period_days / rules.period_days
        self.first = self.period_of(report)
        last_alive = np.where(self.dead, self.period_of(np.where(self.dead, death, self.injury)), NEVER)
        self.known = np.clip(self.complete - rules.status_lag, 0, last_alive)
        self.limit = self._limit()

    def __len__(self) -> int:
        return len(self.ids)

    def has(self, name: str) -> bool:
        return name_key(name) in map(name_key, self.names)

    def column(self, name: str) -> FloatArray | Labels:
        """Only the columns that are used are read, so the others may have gaps."""
        name = find_column(name, self.names, "claims")
        if name not in self._columns:
            (self._columns[name],) = as_columns({name: self.table[name]}).values()
        return self._columns[name]

    def numbers(self, name: str, most: float = 1e12) -> FloatArray:
        values = self.column(name)
        if isinstance(values, Labels):
            raise InputError(f'claims: the column "{name}" must hold numbers, but it holds text or is among "factors".')
        CLAIMS.refuse(
            ~((values >= 0) & (values <= most)),
            lambda row: f"has {show(values[row])} as its {name}. Enter a number from 0 to {most:,.0f}.",
        )
        return values

    @cached_property
    def age(self) -> FloatArray:
        """At the injury."""
        return self.numbers("age", 120)

    def period_of(self, days: DateArray, claims: IntArray | slice = slice(None)) -> IntArray:
        return np.asarray((days - self.injury[claims]).astype(np.intp) // self.rules.period_days + 1)

    def _limit(self) -> IntArray:
        rules = self.rules
        limit = np.full(len(self), NEVER if rules.time_limit is None else rules.time_limit)
        if rules.retirement_age is None:
            return limit
        to_retirement = np.floor((rules.retirement_age - self.age) * rules.periods_a_year + 1e-9)
        if (retired := to_retirement <= 0).any():
            note(f"Injured at or after the retirement age, so without limited benefits: {CLAIMS.rows(retired)}.")
        return np.clip(to_retirement, 0, limit).astype(np.intp)

    def _dates(self, name: str) -> DateArray:
        return np.asarray(self.table[find_column(name, self.names, "claims")], "datetime64[D]")

    def _later_dates(self, name: str) -> DateArray:
        days = self._dates(name) if self.has(name) else np.full(len(self), "NaT", "datetime64[D]")
        CLAIMS.refuse(
            days < self.injury, lambda row: f"has the {name} {days[row]}, before the injury on {self.injury[row]}."
        )
        return days
