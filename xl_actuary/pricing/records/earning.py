"""Written, earned and unearned amounts from policy records, day by day."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import DateArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels
from xl_actuary.core.notes import note
from xl_actuary.core.periods import LAST_YEAR, period_name
from xl_actuary.development.listings import MONTHS_IN, Period

MOST_PERIODS, MOST_CELLS = 1_200, 1_000_000


@dataclass(frozen=True, eq=False)
class Earnings:
    """Amounts with a row for each group and a column for each period.

    Attributes:
        periods: Their names, oldest first.
        groups: Their names. Without groups there is one row, and no name.
        written: The amounts of the rows that start in the period.
        earned: The share of each amount that falls on the period's days.
        unearned: What is written by the period's end and falls after it.
    """

    periods: tuple[Label, ...]
    groups: tuple[Label, ...]
    written: FloatArray
    earned: FloatArray
    unearned: FloatArray


def earn(
    starts: ArrayLike,
    ends: ArrayLike,
    amounts: ArrayLike,
    *,
    period: Period = "year",
    first_month: int = 1,
    valuation: dt.date | None = None,
    groups: Labels | Iterable[Any] | None = None,
    inclusive: bool = False,
) -> Earnings:
    """Spread each row's amount evenly over the days that it covers.

    Args:
        starts: Each row's first day of cover.
        ends: The day on which its cover stops, which is not itself covered.
        amounts: Its premium or exposure, or one for all. A cancellation is a further row, below 0.
        period: The length of a period.
        first_month: The month in which a year starts. A year is named after the one in which it starts.
        valuation: The last day to include. By default every row is earned to its end.
        groups: Each row's class or line.
        inclusive: Whether each end is the last day covered instead.

    Returns:
        The written, earned and unearned amounts.
    """
    require("first_month", first_month, 1 <= first_month <= 12, "from 1 to 12")
    first, stop = _cover(starts, ends, inclusive)
    values = one_each("amounts", finite("amounts", amounts), len(first), "row")
    labels = Labels((), np.zeros(len(first), np.intp)) if groups is None else Labels.of(groups)
    if len(labels) != len(first):
        raise InputError(f"groups has {len(labels):,} entries but needs {len(first):,}, one per row.")

    close = stop.max() if valuation is None else np.datetime64(valuation, "D") + 1
    begun = first < close
    if not begun.any():
        raise InputError(f"Every row starts after the valuation date, {valuation}.")
    if not begun.all():
        note(f"Rows that start after the valuation date were left out: {np.count_nonzero(~begun):,}.")
    names, edges = _calendar(first.min(), close, period, first_month)
    if valuation is not None and edges[-1] > close:
        note(f"The last period is earned only to the valuation date, {valuation}.")
    shape = max(len(labels.names), 1), len(names)
    if shape[0] * shape[1] > MOST_CELLS:
        raise InputError(f"Groups times periods may be at most {MOST_CELLS:,}. Use fewer groups or longer periods.")
    rows = first[begun], stop[begun], values[begun], labels.codes[begun]
    return Earnings(names, labels.names, *_spread(*rows, np.minimum(edges, close), shape))


def _cover(starts: ArrayLike, ends: ArrayLike, inclusive: bool) -> tuple[DateArray, DateArray]:
    """Each row's first day, and the first day that it no longer covers."""
    first, given = (np.asarray(days, "datetime64[D]").ravel() for days in (starts, ends))
    if first.size != given.size or not first.size or np.isnat(first).any() or np.isnat(given).any():
        raise InputError("Give every row a start and an end.")
    stop = given + 1 if inclusive else given
    if (empty := stop <= first).any():
        row = int(empty.argmax())
        raise InputError(
            f"Row {row + 1} of the data starts on {first[row]} and ends on {given[row]}, so it covers no day. "
            "Correct it, or leave it out."
        )
    if (endless := given >= np.datetime64(str(LAST_YEAR))).any():
        row = int(endless.argmax())
        raise InputError(f"Row {row + 1} of the data ends on {given[row]}. Give the day on which its term ends.")
    if not inclusive and np.mean(_day_of_month(stop + 1) == _day_of_month(first)) > 0.5:
        note('Most rows end a day short of whole months. If the end day is covered, add "inclusive", TRUE.')
    return first, stop


def _day_of_month(days: DateArray) -> IntArray:
    return np.asarray(days - days.astype("datetime64[M]"), np.intp)


def _calendar(
    first: np.datetime64, close: np.datetime64, period: Period, first_month: int
) -> tuple[tuple[Label, ...], DateArray]:
    """The periods from one day up to another: their names, and the first days of each and of the next."""
    length = MONTHS_IN[period]
    shift = 0 if period == "month" else first_month - 1
    oldest, newest = ((int(day.astype("datetime64[M]").astype(int)) - shift) // length for day in (first, close - 1))
    if newest - oldest >= MOST_PERIODS:
        raise InputError(f"The dates from {first} to {close - 1} span over {MOST_PERIODS:,} periods. Check for a slip.")
    months = np.arange(oldest, newest + 2) * length
    names = tuple(period_name(12 * 1970 + month, length) for month in months[:-1].tolist())
    return names, (months + shift).astype("datetime64[M]").astype("datetime64[D]")


def _spread(
    first: DateArray, stop: DateArray, amounts: FloatArray, groups: IntArray, edges: DateArray, shape: tuple[int, int]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Written, earned and unearned. Each pass takes the rows still in force on to their next period."""

    def summed(cells: IntArray, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(cells, values, shape[0] * shape[1]), float).reshape(shape)

    daily = amounts / (stop - first).astype(float)
    period = np.searchsorted(edges, first, side="right") - 1
    written = summed(groups * shape[1] + period, amounts)
    earned, unearned = np.zeros(shape), np.zeros(shape)
    while period.size:
        until, cells = np.minimum(stop, edges[period + 1]), groups * shape[1] + period
        earned += summed(cells, daily * (until - first).astype(float))
        unearned += summed(cells, daily * (stop - until).astype(float))
        going = (until < stop) & (period + 1 < shape[1])
        first, stop = until[going], stop[going]
        daily, groups = daily[going], groups[going]
        period = period[going] + 1
    return written, earned, unearned
