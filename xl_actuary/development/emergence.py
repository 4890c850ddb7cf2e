"""Actual against expected development since an earlier valuation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed
from xl_actuary.core.notes import note
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.patterns import development_pattern
from xl_actuary.development.reserves import completed
from xl_actuary.development.triangle import Triangle

# With less than this share of the ultimate left to emerge, the split of it between steps is mostly noise.
_LEAST_TO_EMERGE = 0.001


@dataclass(frozen=True, eq=False)
class Emergence:
    """Development since an earlier valuation.

    Attributes:
        origins: The origins that could be projected from then.
        prior: Each one's amount then.
        expected: The change that the chain ladder expected.
        actual: The change that came.
        indirect: The change expected as a run-off of the reserve selected then, if that is known.
    """

    origins: tuple[Label, ...]
    prior: FloatArray
    expected: FloatArray
    actual: FloatArray
    indirect: FloatArray | None = None


def earlier(triangle: Triangle, months_ago: float) -> Triangle:
    """The triangle as it stood so many months before its latest valuation."""
    return _cut(triangle, months_ago)[0]


def actual_vs_expected(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    months_ago: float | None = None,
    factors: ArrayLike | None = None,
    tail: float | None = None,
    ultimates: ArrayLike | None = None,
    interim: Interim = WHOLE_PERIODS,
) -> Emergence:
    """Project the triangle as it stood earlier, with only what was known then.

    Args:
        triangle: Cumulative losses up to today.
        averaging: Which link ratios count, and how they are averaged.
        months_ago: How long ago; the triangle must have a valuation then. By default, one step.
        factors: The selections made then, one for each of today's steps. NaN takes that day's average.
        tail: The tail selected then. It is taken to emerge in the step after the last whose factor was known.
        ultimates: The ultimates selected then, one for each origin that had begun.
        interim: How the pattern is read between ages, and whether those ultimates covered only the earned part.

    Returns:
        Each origin's expected and actual change since then.
    """
    if not triangle.steps:
        raise InputError("triangle has only one age, so it has no earlier valuation.")
    months = _usual_step(triangle) if months_ago is None else months_ago
    then, rows = _cut(triangle, months)
    valued_then = _valued(triangle, months)[rows]
    padded = np.full((len(then.origins), len(triangle.ages)), np.nan)
    padded[:, : len(then.ages)] = then.values
    prior = Triangle(padded, then.origins, _whole_ages(triangle))
    selected = np.full(len(triangle.steps), np.nan)
    if factors is not None:
        given = np.asarray(factors, dtype=float).ravel()
        if given.size < len(then.steps) or not np.isnan(given[selected.size :]).all():
            raise InputError(f"factors needs {len(then.steps)} to {selected.size} values, one for each step.")
        selected[: given.size] = given[: selected.size]
    unknown = np.isnan(selected) & (np.arange(selected.size) >= len(then.steps))
    if tail is not None and unknown.any():
        selected[unknown] = 1.0
        selected[unknown.argmax()] = positive("tail", tail)
        tail, unknown = None, np.zeros_like(unknown)
    if averaging.exclude is not None:
        averaging = replace(averaging, exclude=averaging.exclude[rows] & prior.pairs)
    pattern = development_pattern(prior, averaging, np.where(unknown, 1.0, selected), tail or 1.0)
    moving = prior.future[:, 1:] & ~triangle.future[rows, 1:]
    beyond = (moving & unknown).any(axis=1)
    if beyond.any():
        origins = listed(then.origins[row] for row in np.flatnonzero(beyond))
        note(f'Origins that passed the last age then known are left out: {origins}. Give "factors" or "tail" for them.')
    if (stale := moving.any(axis=1) & ~valued_then).any():
        origins = listed(then.origins[row] for row in np.flatnonzero(stale))
        note(f"Origins that have no amount for {months:g} months ago are left out: {origins}.")
    kept = moving.any(axis=1) & ~beyond & valued_then
    if not kept.any():
        raise InputError(
            'No origin has since passed a step whose factor was then known. Change "months_ago" or give "factors".'
        )
    projected = completed(prior, pattern)[triangle.diagonal[rows]]
    columns = prior.ages[triangle.latest_index[rows]]
    before, at_column, since = (
        1 / interim.cdf_at(prior, pattern, ages) for ages in (prior.latest_ages, columns, triangle.latest_ages[rows])
    )
    projected = np.where(triangle.latest_ages[rows] < columns, projected * since / at_column, projected)
    names = tuple(then.origins[row] for row in np.flatnonzero(kept))
    indirect = None
    if ultimates is not None:
        reserves = _ultimates_then(triangle, rows, ultimates) / interim.covered(prior) - prior.latest
        indirect = indirect_expectation(names, reserves[kept], before[kept], since[kept])
    return Emergence(
        names,
        prior.latest[kept],
        (projected - prior.latest)[kept],
        (triangle.latest[rows] - prior.latest)[kept],
        indirect,
    )


def indirect_expectation(
    origins: Sequence[Label], reserves: FloatArray, before: FloatArray, since: FloatArray
) -> FloatArray:
    """The part of each selected reserve that was due while the share emerged went from `before` to `since`."""
    to_emerge = 1 - before
    due = (since - before) / np.where(to_emerge == 0, np.inf, to_emerge)
    is_wild = (due < 0) | (due > 1 + 1e-9) | ((np.abs(to_emerge) < _LEAST_TO_EMERGE) & (due != 0))
    if (wild := is_wild & (reserves != 0)).any():
        names = listed(origins[row] for row in np.flatnonzero(wild).tolist())
        note(f"The indirect expectation means little where the pattern has all but ended, or turns back: {names}.")
    return reserves * due


def _ultimates_then(triangle: Triangle, rows: IntArray, ultimates: ArrayLike) -> FloatArray:
    given = np.asarray(ultimates, dtype=float).ravel()
    if given.size >= len(triangle.origins):
        given = given[rows]
    elif np.isnan(given[rows.size :]).all():
        given = given[: rows.size]
    return finite("ultimates", one_each("ultimates", given, rows.size, "origin that had begun"))


def _whole_ages(triangle: Triangle) -> FloatArray:
    """The ages, with a last part step made whole, as it was when it lay in the future."""
    ages = triangle.ages.copy()
    if triangle.part_ages is not None and ages.size > 1:
        ages[-1] = max(ages[-1], ages[-2] + np.diff(ages[:-1], prepend=0.0)[-1])
    return ages


def _months_before(triangle: Triangle) -> FloatArray:
    """How long before the latest valuation each amount was valued; NaN where there is none."""
    now = triangle.valuations[triangle.diagonal].max()
    return np.where(triangle.observed, now - triangle.valuations, np.nan)


def _usual_step(triangle: Triangle) -> float:
    """The commonest length of the origins' latest steps."""
    stepped = triangle.latest_index > 0
    steps = triangle.latest_ages[stepped] - triangle.ages[triangle.latest_index[stepped] - 1]
    lengths, counts = np.unique(steps if stepped.any() else np.diff(triangle.ages)[0], return_counts=True)
    return float(lengths[counts.argmax()])


def _valued(triangle: Triangle, months: float) -> BoolArray:
    """Which origins have an amount for so many months ago. Refused if none has, as the answer would be for longer."""
    before = _months_before(triangle)
    valued = np.isclose(before, months).any(axis=1)
    if not valued.any():
        raise InputError(
            f"triangle has no valuation {months:g} months before its latest, so the actual change since then is "
            f'unknown. "months_ago" may be {listed(np.unique(before[before > 0]))}.'
        )
    return np.asarray(valued)


def _cut(triangle: Triangle, months: float) -> tuple[Triangle, IntArray]:
    """The earlier triangle, and the rows that it keeps."""
    known = _months_before(triangle) >= positive("months_ago", months)
    if not known.any():
        raise InputError(f'Nothing was known {months:g} months before the latest valuation. Lower "months_ago".')
    rows, width = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))[-1] + 1
    values = np.where(known, triangle.values, np.nan)[rows, :width]
    return Triangle(values, tuple(triangle.origins[row] for row in rows), triangle.ages[:width]), rows
