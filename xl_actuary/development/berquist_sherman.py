"""Berquist and Sherman's (1977) restatements of a triangle to today's claims practice."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.lines import line
from xl_actuary.core.notes import note
from xl_actuary.development.triangle import Triangle


def average_case_reserves(paid: Triangle, incurred: Triangle, open_counts: Triangle) -> FloatArray:
    """The case reserve per open claim; NaN where none is open."""
    paid.require_like(incurred, "paid", "incurred")
    paid.require_like(open_counts, "paid", "open_counts")
    _refuse(open_counts, open_counts.values < 0, "open_counts is negative for {}.")
    return (incurred.values - paid.values) / np.where(open_counts.values == 0, np.nan, open_counts.values)


def case_reserve_trends(paid: Triangle, incurred: Triangle, open_counts: Triangle) -> FloatArray:
    """The yearly growth of the average case reserve at each age; NaN with fewer than two above 0."""
    with np.errstate(all="ignore"):
        return np.expm1(line(paid.starts / 12, np.log(average_case_reserves(paid, incurred, open_counts).T))[0])


def adjust_case_reserves(paid: Triangle, incurred: Triangle, open_counts: Triangle, trend: float) -> Triangle:
    """Incurred losses had every case reserve been as adequate as the newest at its age, deflated by `trend`.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.
        open_counts: The number of claims open in each cell.
        trend: The yearly growth in the size of claims.

    Returns:
        The restated incurred triangle.
    """
    require("trend", trend, trend > -1, "above -1")
    averages = average_case_reserves(paid, incurred, open_counts)
    newest = _newest_rows(paid)
    years_before = (paid.starts[newest] - paid.starts[:, np.newaxis]) / 12
    restated = averages[newest, np.arange(newest.size)] / (1 + trend) ** years_before
    kept = np.isnan(restated) | (open_counts.values == 0)
    if (doubtful := kept & paid.observed & (incurred.values != paid.values) & (years_before > 0)).any():
        note(
            f"Without open claims there is no average, so some cells are unchanged, first {paid.first_cell(doubtful)}."
        )
    return paid.holding(
        np.where(kept | (years_before == 0), incurred.values, paid.values + open_counts.values * restated)
    )


def adjust_closed_counts(closed_counts: Triangle, ultimate_counts: ArrayLike) -> Triangle:
    """Closed counts had every origin closed the same share of its claims as the newest at each age.

    Args:
        closed_counts: The cumulative number of claims closed.
        ultimate_counts: Each origin's ultimate number of claims.

    Returns:
        The restated triangle of closed counts.
    """
    origins = len(closed_counts.origins)
    ultimate = one_each("ultimate_counts", positive("ultimate_counts", ultimate_counts), origins, "origin")
    _refuse(closed_counts, closed_counts.values < 0, "closed_counts is negative for {}.")
    newest = _newest_rows(closed_counts)
    restated = closed_counts.values[newest, np.arange(newest.size)] * (ultimate[:, np.newaxis] / ultimate[newest])
    return closed_counts.holding(np.where(closed_counts.observed, restated, np.nan))


def adjust_settlement(
    paid: Triangle, closed_counts: Triangle, ultimate_counts: ArrayLike, *, linear: bool = False
) -> Triangle:
    """Paid losses at the adjusted closed counts, read off each origin's own curve of paid against closed.

    Args:
        paid: Cumulative paid losses.
        closed_counts: The cumulative number of claims closed.
        ultimate_counts: Each origin's ultimate number of claims.
        linear: True joins two ages by a straight line, not an exponential. Either way the end segments are extended.

    Returns:
        The restated paid triangle.
    """
    paid.require_like(closed_counts, "paid", "closed_counts")
    closed, wanted = closed_counts.values, adjust_closed_counts(closed_counts, ultimate_counts).values
    _refuse(paid, closed < np.fmax.accumulate(closed, axis=1), "closed_counts falls at {}. Net off reopened claims.")
    moved, restated = paid.observed & (wanted != closed), paid.values.copy()
    for row in np.flatnonzero(moved.any(axis=1)).tolist():
        seen = paid.observed[row]
        amounts = _along_curve(closed[row, seen], paid.values[row, seen], wanted[row, moved[row]], linear)
        restated[row, moved[row]] = amounts
    paid.blame(
        moved & np.isnan(restated),
        'Restating {cell} needs two different closed counts in its row, with paid amounts above 0 unless "linear".',
        per="origin",
    )
    _refuse(paid, np.isinf(restated), "Restating {} goes far beyond its row's closed counts. Check ultimate_counts.")
    return paid.holding(restated)


def _along_curve(counts: FloatArray, amounts: FloatArray, wanted: FloatArray, linear: bool) -> FloatArray:
    rising = np.flatnonzero(np.diff(counts) > 0)
    if not rising.size:
        return np.full(wanted.size, np.nan)
    left = rising[np.minimum(np.searchsorted(counts[rising + 1], wanted), rising.size - 1)]
    share = (wanted - counts[left]) / (counts[left + 1] - counts[left])
    if linear:
        return np.asarray(amounts[left] + share * (amounts[left + 1] - amounts[left]))
    logs = np.log(np.where(amounts > 0, amounts, np.nan))
    return np.asarray(np.exp(logs[left] + share * (logs[left + 1] - logs[left])))


def _newest_rows(triangle: Triangle) -> IntArray:
    """The newest origin observed at each age."""
    newest_first = triangle.oldest_first[::-1]
    return np.asarray(newest_first[triangle.observed[newest_first].argmax(axis=0)])


def _refuse(triangle: Triangle, cells: BoolArray, problem: str) -> None:
    if cells.any():
        raise InputError(problem.format(triangle.first_cell(cells)))
