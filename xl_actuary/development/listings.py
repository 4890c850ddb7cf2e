"""Triangles from a listing of claims or transactions."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import Period as Month
from xl_actuary.core.periods import period_name
from xl_actuary.development.ages import PERIOD_NAMES
from xl_actuary.development.triangle import MAX_SIDE, Triangle

Period: TypeAlias = Literal["year", "half_year", "quarter", "month"]

MONTHS_IN = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}
_MONTHS_TO_CLOSE = 12


@dataclass(frozen=True, eq=False)
class Dates:
    """A listing's dates; or, where it gives only `months` such as 3 for quarters, the first days of those periods."""

    days: DateArray
    months: int = 0

    def first_days(self, name: str, period: Period) -> DateArray:
        if self.months > MONTHS_IN[period]:
            raise InputError(
                f"{name} holds {PERIOD_NAMES[self.months]}s, which cannot be split by {period}. Give dates."
            )
        return self.days.ravel()

    def last_days(self, name: str, period: Period) -> DateArray:
        days = self.first_days(name, period)
        return (days.astype("datetime64[M]") + self.months).astype("datetime64[D]") - 1 if self.months else days


def triangle_from_listing(
    origin_dates: ArrayLike,
    transaction_dates: ArrayLike,
    amounts: ArrayLike = 1.0,
    *,
    period: Period = "year",
    development_period: Period | None = None,
    valuation: dt.date | None = None,
    first_month: int = 1,
    claims: Labels | None = None,
    to_date: bool = False,
    max_loss: float | None = None,
) -> Triangle:
    """Sum transactions by origin period and age. Accident, report or policy dates make it that kind of triangle.

    Ages count back from `valuation`, so every diagonal is a whole step apart and the first age may be short.

    Args:
        origin_dates: Each row's accident, report or policy date.
        transaction_dates: When each amount was paid, booked or valued.
        amounts: Each row's amount, or one for all; 1 counts the rows.
        period: The length of an origin period.
        development_period: The length of a step between ages; by default the same.
        valuation: The last day to include; by default the end of the last month with a transaction.
        first_month: The month in which a year starts. A year is named after the one in which it starts.
        claims: Which claim each row belongs to. `to_date` and `max_loss` need it.
        to_date: Whether each amount is its claim's total so far, rather than a change.
        max_loss: A cap on each claim's total.

    Returns:
        The cumulative triangle. An origin without transactions holds 0.
    """
    origin_days, days = (
        np.asarray(dates, dtype="datetime64[D]").ravel() for dates in (origin_dates, transaction_dates)
    )
    if days.size != origin_days.size or not days.size or np.isnat(days).any() or np.isnat(origin_days).any():
        raise InputError("Give every row of the listing an origin date and a transaction date.")
    changes = one_each("amounts", finite("amounts", amounts), days.size, "row")
    length, step = MONTHS_IN[period], MONTHS_IN[development_period or period]
    if step > length:
        raise InputError("development_period cannot be longer than period.")
    require("first_month", first_month, 1 <= first_month <= 12, "from 1 to 12")
    if (early := days < origin_days).any():
        row = int(early.argmax())
        raise InputError(f"Row {row + 1} of the data is dated {days[row]}, before its origin date {origin_days[row]}.")
    if to_date or max_loss is not None:
        changes = _claim_changes(claims, origin_days, days, changes, to_date, max_loss)
    elif claims is not None:
        note('"claims" has no effect without "to_date" or "max_loss".')

    is_stated, valuation = valuation is not None, _valuation_day(valuation, days)
    elapsed = Month.of_day(valuation).elapsed
    last = Month.of_day(valuation).start - 12 * 1970 - (first_month - 1)
    months = _months(days) - (first_month - 1)
    if elapsed < 1:
        # Every diagonal falls on the valuation's day of the month, so later days count with the next month.
        months += (days - days.astype("datetime64[M]")).astype(int) >= valuation.day
    known = months <= last
    if not known.any():
        raise InputError(f"Every transaction is after the valuation date, {valuation}.")
    if not known.all():
        note(f"Transactions after the valuation date were left out: {np.count_nonzero(~known):,}.")
    origin = (_months(origin_days[known]) - (first_month - 1)) // length
    newest = last // length if is_stated else last_origin(int(origin.max()), last // length, length)
    starts = np.arange(origin.min(), newest + 1) * length
    ages = np.arange(last % step + 1, last - starts[0] + 2, step)
    if max(starts.size, ages.size) > MAX_SIDE:
        raise InputError(f"The dates from {origin_days.min()} span over {MAX_SIDE:,} periods. Check them for a slip.")
    cell = (origin - origin.min()) * ages.size + np.searchsorted(ages, months[known] - origin * length + 1)
    totals = np.bincount(cell, changes[known], starts.size * ages.size).reshape(starts.size, -1).cumsum(axis=1)
    values = np.where(starts[:, np.newaxis] + ages <= last + 1, totals, np.nan)
    names = [_origin_name(start, period, first_month) for start in starts.tolist()]
    if empty := names[int(origin.max() - origin.min()) + 1 :]:
        note(f"The newest origins have no transaction, so they hold 0: {listed(empty)}.")
    return Triangle.of(values, names, ages - round(1 - elapsed, 4))


def _months(days: DateArray) -> IntArray:
    """Months since January 1970."""
    return days.astype("datetime64[M]").astype(np.intp)


def _valuation_day(valuation: dt.date | None, days: DateArray) -> dt.date:
    if valuation is not None:
        return valuation
    month = days.max().astype("datetime64[M]")
    note(f'The valuation date is taken to be the end of {month}, the last month with a transaction. See "valuation".')
    day: dt.date = ((month + 1).astype("datetime64[D]") - 1).item()
    return day


def last_origin(with_amounts: int, at_valuation: int, months: int) -> int:
    """Where no valuation is stated: periods without transactions are origins too, unless the book has closed."""
    if (at_valuation - with_amounts) * months <= _MONTHS_TO_CLOSE:
        return max(with_amounts, at_valuation)
    note("The origins of more than a year have no transaction, so the book is taken to be in run-off.")
    return with_amounts


def _origin_name(start: int, period: Period, first_month: int) -> Label:
    """Years, and their halves and quarters, are counted from `first_month`; months keep their own names."""
    return period_name(12 * 1970 + start + (first_month - 1 if period == "month" else 0), MONTHS_IN[period])


def _claim_changes(
    claims: Labels | None,
    origin_days: DateArray,
    days: DateArray,
    amounts: FloatArray,
    to_date: bool,
    max_loss: float | None,
) -> FloatArray:
    """The change that each row makes to its claim's capped total."""
    if claims is None or len(claims) != days.size:
        raise InputError('"to_date" and "max_loss" work claim by claim. Give each row\'s claim number as "claims".')
    order = np.lexsort((days, claims.codes))
    first = np.diff(claims.codes[order], prepend=-1) > 0

    def refuse(rows: BoolArray, problem: str) -> None:
        if rows.any():
            raise InputError(f"Claim {show(claims.names[claims.codes[order][rows.argmax()]])} has {problem}.")

    refuse(~first & (origin_days[order] != np.roll(origin_days[order], 1)), "two origin dates. Give it one")
    totals = amounts[order]
    if to_date:
        repeated = ~first & (days[order] == np.roll(days[order], 1))
        refuse(repeated & (totals != np.roll(totals, 1)), "two different totals on one day. Keep the later")
    else:
        running = totals.cumsum()
        totals = running - (running - totals)[first][first.cumsum() - 1]
    if max_loss is not None:
        totals = np.minimum(totals, positive("max_loss", max_loss))
    changes = np.empty_like(totals)
    changes[order] = totals - np.where(first, 0.0, np.roll(totals, 1))
    return changes
