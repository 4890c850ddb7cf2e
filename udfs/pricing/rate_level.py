"""Bringing past premiums and losses to the level of the period being priced."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DateColumn,
    NumberColumn,
    Numbers,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing.ratemaking import Periods, RateHistory, as_dates, in_years
from xl_actuary.pricing.ratemaking.periods import Basis, YearBasis

from ._ratemaking import SOURCE

Months = Annotated[float, Between(0.01, 600)]
# In years. 30 June serves for the middle of a year as well as 1 July does.
_A_FEW_DAYS = 0.01


@dataclass(frozen=True)
class PeriodOptions:
    """What the experience years hold.

    Args:
        term_months: The policy term.
        basis: Whether premium is earned or written.
        year_basis: How experience is grouped. Calendar and accident years are treated alike.
        first_month: The month in which each year starts: with 7, the year 2020 runs from July 2020.
    """

    term_months: Months = 12.0
    basis: Basis = "earned"
    year_basis: YearBasis = "calendar"
    first_month: Annotated[int, Between(1, 12)] = 1

    def of(self, years: FloatArray) -> Periods:
        return Periods(years, self.term_months, self.year_basis, self.first_month)


@worksheet_function(source=SOURCE)
def onlevel(
    dates: DateColumn,
    changes: NumberColumn,
    years: Numbers,
    *,
    periods: PeriodOptions,
    mid_term: SparseColumn | None = None,
) -> Outputs:
    """Factors that bring each year's premium to the current rate level, by the parallelogram method.

    Policies are taken to be written evenly. The current level includes changes after the last year.

    Args:
        dates: The day on which each rate change took effect, in any order.
        changes: Each rate change, such as 0.05.
        years: The experience years, such as 2020.
        mid_term: TRUE or 1 for each change that also applied to the policies in force, as a law change does.

    Outputs:
        factors: Each year's average rate level and on-level factor.
        history: The changes in order, with the level after each.
        shares: The parallelogram's areas: the share of each year's premium at each rate level.

    Keywords:
        on-level premium, on-leveling, OLF, OLEP, current rate level, CRL, rate history, parallelogram

    Example:
        =XA_ONLEVEL("2020-07-01", 0.1, {2020;2021}, "term_months", 6)
    """
    history = RateHistory.of(dates, changes, False if mid_term is None else np.nan_to_num(mid_term))
    levels, shares = history.shares(periods.of(years), periods.basis)
    average = levels @ shares
    steps = {"change": history.changes, "level": history.levels, "mid_term": history.mid_term}

    def by_level() -> Table:
        distinct, first = np.unique(years, return_index=True)
        return Table.matrix("level", levels.tolist(), distinct.tolist(), shares[:, first])

    return {
        "factors": lambda: Table({"year": years, "average_level": average, "factor": history.levels[-1] / average}),
        "history": lambda: Table({"date": as_dates(history.times), **steps}),
        "shares": by_level,
    }


@worksheet_function(source=SOURCE)
def trend_factors(
    years: NumberColumn,
    effective_date: dt.date,
    trend: float,
    *,
    applies_to: Literal["loss", "premium"] = "loss",
    periods: PeriodOptions,
    in_force_months: Months = 12.0,
    split_date: dt.date | None = None,
    past_trend: float | None = None,
    averages: NumberColumn | None = None,
    latest_average: float | None = None,
) -> Table:
    """Trend periods and factors from each experience year to the time that new rates are in force.

    Losses are trended between average accident dates, and premium between average written dates. For two steps
    give split_date, and either past_trend or the averages.

    Args:
        years: The experience years, such as 2020.
        effective_date: The day on which the new rates start.
        trend: The annual trend; in two steps, the one projected beyond split_date.
        applies_to: What is trended.
        in_force_months: How long the new rates will be used.
        split_date: Where the first step ends: the midpoint of the latest trend data. A year that lies after it is
            trended back to it first, with a note.
        past_trend: The annual trend of the first step.
        averages: Each year's average premium at current rates, or average loss. The first step is then
            latest_average over these.
        latest_average: The same average in the latest trend data.

    Keywords:
        trend period, trend length, two-step trend, premium trend, loss trend, average accident date

    Example:
        =XA_TREND_FACTORS({2014;2015}, "2017-01-01", 0.005, "past_trend", -0.005, "split_date", "2015-07-01")
    """
    calendar, future = periods.of(years), (effective_date, in_force_months)
    if applies_to == "premium":
        start, end = calendar.average_written(periods.basis), calendar.future_written(*future)
    elif periods.basis == "written":
        raise InputError('basis describes premium. Remove it, or add "applies_to", "premium".')
    else:
        start, end = calendar.average_accident(), calendar.future_accident(*future)
    split = start if split_date is None else np.full_like(start, in_years(split_date))
    given = [item is not None for item in (split_date, past_trend, averages, latest_average)]
    if averages is not None and latest_average is not None and given[:2] == [True, False]:
        past = positive("latest_average", latest_average) / positive("averages", averages)
    elif given[0] == given[1] and not any(given[2:]):
        past = ratemaking.trend_factors(start, split, past_trend or 0.0, "past_trend")
    else:
        raise InputError("Two steps need split_date, with either past_trend or both averages and latest_average.")
    if past_trend != trend and (late := years[start > split + _A_FEW_DAYS]).size:
        note(
            f"The average date of {listed(late)} lies past split_date, so the first step runs backwards to "
            "that date, and the second starts there. Move split_date later, or use one step for such a year."
        )
    if (split > end).any():
        note("The trend runs backwards, since the period priced is the earlier one. Check effective_date.")
    projected = ratemaking.trend_factors(split, end, trend)
    return Table(
        {
            "year": years,
            "from_date": as_dates(start),
            "to_date": as_dates(np.full_like(start, end)),
            "past_years": split - start,
            "future_years": end - split,
            "past_factor": past,
            "future_factor": projected,
            "factor": past * projected,
        }
    )
