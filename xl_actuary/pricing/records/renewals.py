"""Which terms of a book were renewed, and into which class."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note
from xl_actuary.pricing.records.starts import YEAR, Starts

MOST_CLASSES, MOST_TENURES = 1_000, 2_400
# A renewal by date may come this many months early or late, but no more than this share of its term.
_GRACE, _GRACE_SHARE = 1.0, 0.25
_ROUNDING = 1e-6
# The last period's lapses look wrong at this multiple of the earlier rate, and this many standard errors from it.
_SUDDEN_MULTIPLE, _SUDDEN_ERRORS = 2.5, 5.0


@dataclass(frozen=True, eq=False)
class Renewals:
    """What became of each term, in the order of the rows.

    Attributes:
        at_risk: Whether its next term would have begun within the data.
        successor: The row of the term that renewed it, or -1.
        is_new: Whether it is known to be its policy's first.
        is_return: Whether it follows a gap in its policy's terms.
        tenure: Its number among its policy's terms, from 1; or, where that is unknown, the least that it can be.
        is_known: Whether the tenure is known.
    """

    at_risk: BoolArray
    successor: IntArray
    is_new: BoolArray
    is_return: BoolArray
    tenure: IntArray
    is_known: BoolArray

    @property
    def renewed(self) -> BoolArray:
        return self.at_risk & (self.successor >= 0)

    def tenures(self, max_tenure: int | None = None) -> IntArray:
        """Each term's tenure, or 0 if unknown. Those from `max_tenure` on are pooled, so need only be that old."""
        if max_tenure is None:
            return np.where(self.is_known, self.tenure, 0)
        return np.where(self.tenure >= max_tenure, max_tenure, self.tenures())

    def moves(self, classes: Labels, weights: ArrayLike = 1.0) -> FloatArray:
        """The weight of each row's class that renewed into each column's. A last column holds what lapsed."""
        count = len(classes.names)
        if count > MOST_CLASSES:
            raise InputError(f"classes has {count:,} different labels; transitions take up to {MOST_CLASSES:,}.")
        outcome = np.where(self.renewed, classes.codes[self.successor], count)
        cells = classes.codes * (count + 1) + outcome
        sums = np.bincount(cells, self.at_risk * np.asarray(weights, float), count * (count + 1))
        return np.asarray(sums, float).reshape(count, -1)


def follow_policies(
    policies: Labels | Iterable[Any],
    periods: Starts | Labels | Iterable[Any],
    *,
    term_months: ArrayLike | None = None,
    inception: Starts | Labels | Iterable[Any] | None = None,
    valuation: dt.date | None = None,
) -> Renewals:
    """Match each term of a policy to its next.

    Args:
        policies: Each row's policy number, which stays the same at renewal.
        periods: When its term starts: an array of datetime64, or labels such as 2021, 2021Q3 or 1, 2, 3.
        term_months: The length of each term, or of all. By default a year for years, and else the usual time from
            one of a policy's rows to its next.
        inception: When each row's policy was first written. Without it, policies already in force when the data
            begin have unknown tenure.
        valuation: The last day up to which the data hold every term that started. By default the latest start.

    Returns:
        Each term's outcome and tenure.
    """
    numbers, starts = Labels.of(policies), Starts.of("periods", periods)
    if len(numbers) != len(starts.months):
        raise InputError("policies and periods must have the same rows.")
    order = np.lexsort((starts.months, numbers.codes))
    successor, length, follows = _link(numbers, starts, order, term_months)
    due = starts.months + length
    at_risk = due <= _last_start(starts, valuation) + _ROUNDING
    if not at_risk.any():
        raise InputError("No term came up for renewal within the data. Give at least two periods.")
    _refuse_missing_period(starts, due, at_risk)

    place = _place_in_run(successor, order)
    is_return = follows & (place == 1)
    if is_return.any():
        note(f"Terms that follow a gap in their policy: {is_return.sum():,}. The term before each counts as a lapse.")
    if inception is None:
        # A first row is new business only if a term before it would have been in the data.
        is_new = ~follows & (starts.months - length >= starts.months.min() - _ROUNDING)
        tenure, is_known = place, _through_run(is_new, place, order)
    else:
        tenure = _since(Starts.of("inception", inception), starts, length)
        is_new, is_known = tenure == 1, np.ones(len(tenure), bool)
    found = Renewals(at_risk, successor, is_new, is_return, tenure, is_known)
    if (found.renewed == at_risk).all():
        note("No term lapsed. Check that the listing also holds the policies that are no longer in force.")
    _note_sudden_lapses(found, starts)
    return found


def _link(
    policies: Labels, starts: Starts, order: IntArray, term_months: ArrayLike | None
) -> tuple[IntArray, FloatArray, BoolArray]:
    """Each row's successor and length, and whether its policy has an earlier row. `order` is by policy and time."""
    same = np.diff(policies.codes[order]) == 0
    earlier, later = order[:-1][same], order[1:][same]
    if not earlier.size:
        raise InputError("No policy has two terms. Give several periods, and numbers that stay the same at renewal.")
    apart = starts.months[later] - starts.months[earlier]

    def refuse(pairs: BoolArray, problem: str) -> None:
        if pairs.any():
            first, second = sorted(rows[pairs.argmax()] for rows in (earlier, later))
            policy = show(policies.names[policies.codes[first]])
            raise InputError(f"Rows {first + 1} and {second + 1} of the data, for policy {policy}, {problem}")

    refuse(apart == 0, "start together. Give one row for each policy and term.")
    length = _lengths(starts, apart, term_months)
    slack = _slack(starts, length)[earlier]
    refuse(
        apart < length[earlier] - slack,
        'start less than a term apart. Give one row for each policy and term, or each row\'s "term_months".',
    )
    renews = apart <= length[earlier] + slack
    successor, follows = np.full(len(order), -1), np.zeros(len(order), bool)
    successor[earlier[renews]] = later[renews]
    follows[later] = True
    return successor, length, follows


def _lengths(starts: Starts, apart: FloatArray, term_months: ArrayLike | None) -> FloatArray:
    """Each row's term, in months."""
    rows = len(starts.months)
    if term_months is not None:
        given = one_each("term_months", positive("term_months", term_months), rows, "row")
        if starts.are_counted or (starts.grain and (given % starts.grain).any()):
            raise InputError("term_months must be a whole number of periods. Give each term's start as a date.")
        return given
    if starts.grain >= YEAR:
        return np.full(rows, float(starts.grain))
    months, counts = np.unique(np.maximum(np.round(apart), 1), return_counts=True)
    if (usual := months[counts.argmax()]) != YEAR:
        note(f'A term is taken to be {usual:g} months, the usual time between a policy\'s rows. See "term_months".')
    return np.full(rows, usual)


def _slack(starts: Starts, length: FloatArray) -> FloatArray:
    """How many months a renewal may be from its due date."""
    if starts.grain:
        return np.full(len(length), _ROUNDING)
    return np.asarray(np.minimum(_GRACE, _GRACE_SHARE * length) + _ROUNDING)


def _last_start(starts: Starts, valuation: dt.date | None) -> float:
    """The time up to which the data hold every term."""
    latest = float(starts.months.max())
    if valuation is None:
        return latest
    if starts.are_counted:
        raise InputError("valuation needs periods that are dates, or periods of the calendar.")
    # A period counts only once its last day has come.
    day = np.array([valuation], "datetime64[D]") + bool(starts.grain)
    stated = float(Starts.of("valuation", day).months[0]) - starts.grain
    if stated >= latest + max(starts.grain, _GRACE):
        note("No term starts near the valuation date, so all that were due by then count as lapses. Check the date.")
    return stated


def _refuse_missing_period(starts: Starts, due: FloatArray, at_risk: BoolArray) -> None:
    """A year that was left out of the data would show as the lapse of every policy."""
    if starts.grain < YEAR:
        return
    if (missing := at_risk & ~np.isin(due, starts.months)).any():
        period = show(starts.periods.names[starts.periods.codes[missing.argmax()]])
        raise InputError(f"periods has no row in the period after {period}. Give every period, without a gap.")


def _place_in_run(successor: IntArray, order: IntArray) -> IntArray:
    """Each row's number among its policy's unbroken terms."""
    positions = np.arange(len(order))
    begins = np.append(True, successor[order[:-1]] < 0)
    place = np.empty_like(positions)
    place[order] = positions - np.maximum.accumulate(np.where(begins, positions, 0)) + 1
    return place


def _through_run(flags: BoolArray, place: IntArray, order: IntArray) -> BoolArray:
    """For each row, the flag of the first of its unbroken terms."""
    carried = np.empty_like(flags)
    carried[order] = flags[order[np.arange(len(order)) - place[order] + 1]]
    return carried


def _since(inception: Starts, starts: Starts, length: FloatArray) -> IntArray:
    """Each term's number, counted from its policy's inception."""
    if len(inception.months) != len(length) or inception.are_counted != starts.are_counted:
        raise InputError("inception needs a time for each row, on the calendar if periods is, or else counted alike.")
    slack = _ROUNDING if inception.grain else _slack(starts, length)
    elapsed = starts.rounded(inception.grain) - inception.rounded(starts.grain)
    tenure = (elapsed + slack) // length + 1
    for rows, problem in [
        (tenure < 1, "before its inception"),
        (tenure > MOST_TENURES, "too long after its inception"),
    ]:
        if rows.any():
            raise InputError(f"Row {rows.argmax() + 1} of the data starts {problem}. Correct one or the other.")
    return np.asarray(tenure, np.intp)


def _note_sudden_lapses(found: Renewals, starts: Starts) -> None:
    """Data cut off partway through their last period make the one before it seem to lapse."""
    if not starts.grain:
        return
    last = found.at_risk & (starts.months == starts.months[found.at_risk].max())
    before = found.at_risk & ~last
    if not before.any():
        return
    then, now, pooled = (np.mean(~found.renewed[rows]) for rows in (before, last, found.at_risk))
    std_error = np.sqrt(pooled * (1 - pooled) * (1 / before.sum() + 1 / last.sum()))
    if now > _SUDDEN_MULTIPLE * then and now - then > _SUDDEN_ERRORS * std_error:
        note(
            f"Of the last terms at risk {now:.1%} lapsed, against {then:.1%} before. "
            "If the latest period is incomplete, leave its rows out."
        )
