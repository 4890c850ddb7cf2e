"""A latest diagonal that is less than a whole step after the one before, as at 30 June under year-end ages."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import Period, timeline
from xl_actuary.development.ages import SAME_DAY
from xl_actuary.development.triangle import Triangle

_FISCAL = re.compile(r"\bf[yq]|fiscal|financial", re.IGNORECASE)


def at_valuation(triangle: Triangle, valuation: dt.date | None = None, *, first_month: int | None = None) -> Triangle:
    """A triangle that knows the true ages of its latest diagonal.

    A part diagonal may stand under the next whole ages, where only `valuation` betrays it, or have ages of its own,
    as in 12, 18, 24, 30. Either way the result has it under the whole ages. Its link ratios are left out of the
    factors, except the oldest origin's, whose part step ends the pattern.

    Args:
        triangle: Cumulative losses.
        valuation: The date of the latest diagonal.
        first_month: The month in which the origins' years start, where their names do not tell.

    Returns:
        The same amounts, with `latest_ages` set.
    """
    triangle = _under_whole_ages(triangle)
    if valuation is not None and (short := _months_short(triangle, valuation, first_month)):
        triangle = _with_latest_ages(triangle, triangle.latest_ages - short * triangle.is_current)
    if triangle.part_ages is not None:
        ages = np.sort(triangle.latest_ages[triangle.is_current])
        note(
            f"The latest diagonal is a part step, at ages {ages[0]:g} to {ages[-1]:g} months. Its link ratios are not "
            f"averaged, and its factors to ultimate are interpolated. The tail starts at {triangle.ages[-1]:g}."
        )
    return triangle


def without_part_cells(triangle: Triangle) -> Triangle:
    """The amounts that are as old as their columns. An origin that has none is left out."""
    if triangle.part_ages is None:
        return triangle
    rows = whole_rows(triangle)
    origins = tuple(origin for origin, kept in zip(triangle.origins, rows, strict=True) if kept)
    return Triangle(np.where(triangle.part_cells, np.nan, triangle.values)[rows], origins, triangle.ages)


def whole_rows(triangle: Triangle) -> BoolArray:
    """The origins that `without_part_cells` keeps."""
    return np.asarray((triangle.observed & ~triangle.part_cells).any(axis=1))


def with_whole_cells(triangle: Triangle, values: FloatArray) -> Triangle:
    """A triangle with other values in place of those that `without_part_cells` gave."""
    restated = triangle.values.copy()
    restated[whole_rows(triangle)] = values
    return triangle.holding(np.where(triangle.part_cells, triangle.values, restated))


def under_true_ages(triangle: Triangle) -> Triangle:
    """A part diagonal in columns of its own, for a method that takes a gap as one longer step."""
    if triangle.part_ages is None:
        return triangle
    ages, columns = np.unique(triangle.cell_ages[triangle.observed], return_inverse=True)
    values = np.full((len(triangle.origins), ages.size), np.nan)
    values[np.nonzero(triangle.observed)[0], columns] = triangle.values[triangle.observed]
    return Triangle(values, triangle.origins, ages)


def _under_whole_ages(triangle: Triangle) -> Triangle:
    """Fold ages that only the latest diagonal has into the next that others have."""
    if (triangle.observed & ~triangle.diagonal)[:, :-1].any(axis=0).all():
        return triangle  # the usual case, seen without dating the origins
    current = triangle.diagonal & triangle.is_current[:, np.newaxis]
    is_whole = np.asarray((triangle.observed & ~current).any(axis=0))
    if triangle.part_ages is not None or not is_whole.any() or current[:, is_whole].any():
        return triangle
    kept = is_whole.copy()
    kept[-1] = True
    ages = triangle.ages[kept]
    columns = np.searchsorted(ages, triangle.latest_ages)
    shortfalls = np.unique((ages[columns] - triangle.latest_ages).round(4))
    if np.count_nonzero(shortfalls) != 1:
        return triangle
    values = triangle.values[:, kept]
    values[np.arange(columns.size), columns] = triangle.latest
    return Triangle(values, triangle.origins, ages, part_ages=triangle.latest_ages)


def _with_latest_ages(triangle: Triangle, latest_ages: FloatArray) -> Triangle:
    ages = triangle.ages.copy()
    at_last_age = triangle.observed[:, -1]
    if at_last_age.any():
        ages[-1] = latest_ages[at_last_age].max()
    return replace(triangle, ages=ages, part_ages=latest_ages)


def _months_short(triangle: Triangle, valuation: dt.date, first_month: int | None) -> float:
    """How much younger the latest diagonal is at the valuation than its columns say."""
    newest = int(np.argmin(np.where(triangle.is_current, triangle.latest_ages, np.inf)))
    age, column = float(triangle.latest_ages[newest]), int(triangle.latest_index[newest])
    start = _start_of(triangle, newest, first_month)
    for moment in _moments(valuation):
        if start is None:
            into_the_year = moment - ((first_month or 1) - 1)
            short = (age - into_the_year + SAME_DAY) % triangle.origin_months - SAME_DAY
        else:
            short = age - (moment - start)
        if abs(short) <= SAME_DAY:
            return 0.0
    short = round(short) if abs(short - round(short)) <= SAME_DAY else round(short, 4)
    has_ended = bool(triangle.observed[:, -1].all())
    if short < 0 and has_ended:
        return 0.0
    step = np.diff(triangle.ages, prepend=0.0)[column]
    if triangle.part_ages is not None or not 0 < short < step:
        cure = 'cut the triangle back with XA_TRIANGLE_CONVERT\'s "months_ago"' if short > 0 else "add the diagonal"
        raise InputError(
            f"valuation, {valuation}, matches no diagonal: origin {show(triangle.origins[newest])} is then "
            f"{age - short:g} months old, but its latest amount is under {age:g}. Correct the date, or {cure}. "
            'If years do not start in January, give "first_month".'
        )
    if start is None and first_month is None:
        note('The origins name no periods, so their years are taken to start in January. See "first_month".')
    return float(short)


def _start_of(triangle: Triangle, row: int, first_month: int | None) -> int | None:
    """The month in which an origin began, if its name tells."""
    periods = timeline(triangle.origins)
    if first_month is not None or periods is None:
        return None
    if periods.kind == "fiscal" or _FISCAL.search(show(triangle.origins[row])):
        raise InputError('The origins are fiscal periods. With valuation, give the "first_month" of their year.')
    return int(periods.starts[row])


def _moments(valuation: dt.date) -> list[float]:
    """The end of a day, in months. The first of a month may instead stand for that month, as Dec-21 is stored."""
    month = Period.of_day(valuation)
    exact = month.start + month.elapsed
    return [exact, month.end] if month.first_day and month.start % 3 else [exact]
