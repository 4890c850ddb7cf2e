"""Average dates of experience years and of the time that new rates are in force.

Time is in years, with twelve equal months: 2020-07-01 is 2020.5.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import DateArray, FloatArray
from xl_actuary.core.checks import annual_rate, finite, positive, require

Basis: TypeAlias = Literal["earned", "written"]
# Premium by calendar year goes with losses by accident year, so the first two are one.
YearBasis: TypeAlias = Literal["calendar", "accident", "policy"]


def in_years(dates: object) -> FloatArray:
    """Dates as times.

    Args:
        dates: Date objects or ISO text.

    Returns:
        Years with their fractions, such as 2020.5 for 1 July 2020.
    """
    days = np.asarray(dates, "datetime64[D]")
    months = days.astype("datetime64[M]")
    return np.asarray(1970 + (months.astype(float) + (days - months) / _length(months)) / 12)


def as_dates(times: ArrayLike) -> DateArray:
    """Times as dates.

    Args:
        times: Years with their fractions.

    Returns:
        The day nearest to each.
    """
    whole, part = np.divmod((np.asarray(times, float) - 1970) * 12, 1)
    months = whole.astype(int).astype("datetime64[M]")
    return np.asarray(months + np.round(part * _length(months).astype(float)).astype("timedelta64[D]"))


def _length(months: DateArray) -> DateArray:
    return np.asarray((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]"))


@dataclass(frozen=True)
class Periods:
    """Experience years, and the policies written in them.

    Attributes:
        years: Each is named for the year in which it starts.
        term_months: The policy term.
        year_basis: How experience is grouped.
        first_month: The month in which each year starts.
    """

    years: ArrayLike
    term_months: float = 12.0
    year_basis: YearBasis = "calendar"
    first_month: int = 1

    @property
    def term(self) -> float:
        return float(positive("term_months", self.term_months)) / 12

    @property
    def starts(self) -> FloatArray:
        years = np.atleast_1d(finite("years", self.years))
        require("years", years, (years % 1 == 0) & (years >= 1800) & (years <= 2500), "whole years such as 2020")
        return years + (self.first_month - 1) / 12

    def average_written(self, basis: Basis = "earned") -> FloatArray:
        """When each year's premium was written, on average."""
        earned_in_calendar_year = basis == "earned" and self.year_basis != "policy"
        return self.starts + 0.5 - (self.term / 2 if earned_in_calendar_year else 0)

    def average_accident(self) -> FloatArray:
        return self.average_written() + self.term / 2

    def future_written(self, effective_date: object, in_force_months: float = 12.0) -> float:
        """When the policies at the new rates will be written, on average."""
        return float(in_years(effective_date) + positive("in_force_months", in_force_months) / 24)

    def future_accident(self, effective_date: object, in_force_months: float = 12.0) -> float:
        return self.future_written(effective_date, in_force_months) + self.term / 2


def trend_factors(start: ArrayLike, end: ArrayLike, trend: float, name: str = "trend") -> FloatArray:
    """Growth at an annual rate between times. A two-step trend is the product of two that meet.

    Args:
        start: Times, in years.
        end: The times that they are trended to.
        trend: The annual rate.
        name: What a refusal calls the rate.

    Returns:
        (1 + trend)^(end − start).
    """
    return np.asarray((1 + annual_rate(name, trend)) ** (finite("end", end) - finite("start", start)))
