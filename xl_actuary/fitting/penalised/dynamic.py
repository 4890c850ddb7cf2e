"""Regression whose coefficients drift or jump from period to period (Semenovich 2013, equations 60-70)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, listed, show
from xl_actuary.core.lazy import sparse
from xl_actuary.core.notes import note
from xl_actuary.core.ordering import natural_order
from xl_actuary.core.periods import timeline
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.penalised.conic import Limit, Norm, Penalty, SparseArray
from xl_actuary.fitting.penalised.losses import Sample
from xl_actuary.fitting.penalised.operators import chain_of, differences, evenly_spaced
from xl_actuary.fitting.penalised.problem import MAX_COEFFICIENTS, Problem
from xl_actuary.fitting.penalised.territories import square, whitening


@dataclass(frozen=True, eq=False)
class Drift:
    """How coefficients may move.

    Attributes:
        strength: What multiplies the norm of their differences from period to period.
        penalty: The ridge gives smooth drift; the lasso, jumps at order 1 and changes of trend at order 2.
        order: Of the differences.
        terms: The terms that move; by default all.
        jump_strength: Adds to each moving coefficient a part that only jumps, at this cost per unit.
        season: The length of a cycle of effects that sum to 0.
        transition: F, to penalise b[t+1] - F b[t] in place of differences.
        covariance: That of those changes. By default a numeric column's changes count per standard deviation.
    """

    strength: float = 1.0
    penalty: Norm = "ridge"
    order: int = 1
    terms: tuple[str, ...] = ()
    jump_strength: float | None = None
    season: int | None = None
    transition: ArrayLike | None = None
    covariance: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class DynamicFit:
    """The path of each coefficient.

    Attributes:
        periods: In sorted order, with gaps between plain numbers or years filled.
        names: Of the coefficients.
        coefficients: A row for each period.
        jumps: The part of the coefficients that is jumps so far.
        seasonal: Each period's seasonal effect.
        fitted: Each row's mean per unit of exposure.
        statistics: The objective, its parts and the weighted totals.
    """

    periods: tuple[Label, ...]
    names: tuple[str, ...]
    coefficients: FloatArray
    jumps: FloatArray
    seasonal: FloatArray
    fitted: FloatArray
    statistics: dict[str, float]


def fit_dynamic(periods: Labels | Iterable[Label], data: Sample, design: Design, drift: Drift) -> DynamicFit:
    """One set of coefficients for each period, gaps included, tied together by a penalty on their changes.

    Args:
        periods: The period of each row.
        data: The response and its loss.
        design: The predictors.
        drift: How the coefficients may move.

    Returns:
        The coefficients of each period, and the fitted values.
    """
    listing, listed_rows = _places_in_time(Labels.of(periods))
    named = dict(zip(listed_rows.tolist(), listing.names, strict=True))
    steps = tuple(named.get(place, f"missing period {place + 1}") for place in range(max(named) + 1))
    time = Labels(steps, listed_rows[listing.codes])
    count, width = len(time.names), design.width
    _check(drift, count, width)
    moving = np.arange(width)
    if drift.terms:
        moving = np.unique(np.concatenate([design.columns_of(design.term(name)) for name in drift.terms]))
    spread = 1 / np.diag(design.standardised(data.weights, orthogonal=False)[1])
    # The unknowns, each in standard units: the constant coefficients, the smooth parts, the jump parts, the seasons.
    in_units = sparse.diags_array(1 / spread, format="csc")
    steady, each_period = np.delete(np.arange(width), moving), sparse.kron(sparse.eye_array(count), in_units[:, moving])
    sizes = [
        len(steady),
        count * len(moving),
        count * len(moving) * (drift.jump_strength is not None),
        drift.season or 0,
    ]
    constant, smooth, jumps, seasons = _selectors(sizes)
    jump_paths = sparse.csc_array(each_period)[:, : sizes[2]] @ jumps
    paths = sparse.kron(np.ones((count, 1)), in_units[:, steady]) @ constant + each_period @ smooth + jump_paths
    cycle = seasons[np.arange(count) % drift.season] if drift.season else sparse.csr_array((count, sum(sizes)))

    penalties = [Penalty(_changes(drift, count, spread[moving]) @ smooth, drift.penalty, drift.strength)]
    if drift.jump_strength is not None:
        penalties.append(Penalty(differences((count, len(moving)), 1, [0]) @ jumps, "lasso", drift.jump_strength))
    limits = [Limit(sparse.csr_array(np.ones((1, sizes[3]))) @ seasons, 0.0, 0.0, "season")] if drift.season else []
    by_period = [f"{design.names[column]} in {show(period)}" for period in time.names for column in moving]
    names = [*(design.names[column] for column in steady), *by_period, *by_period[: sizes[2]]]
    names += [f"season {number + 1}" for number in range(sizes[3])]
    flat = np.concatenate([steady == 0, np.tile(moving == 0, count), np.zeros(sizes[2] + sizes[3])])
    matrix = sparse.csr_array(_spread_by_period(design, time) @ paths + cycle[time.codes])
    first_jumps = sizes[0] + sizes[1] + np.arange(len(moving) if sizes[2] else 0)
    problem = Problem(matrix, data, names, flat, penalties, limits, tuple(first_jumps)).identified()
    found = problem.solve()
    return DynamicFit(
        listing.names,
        design.names,
        (paths @ found).reshape(count, width)[listed_rows],
        (jump_paths @ found).reshape(count, width)[listed_rows],
        (cycle @ found)[listed_rows],
        data.loss.mean(problem.linear(found)),
        problem.statistics(found),
    )


def _places_in_time(periods: Labels) -> tuple[Labels, IntArray]:
    """The periods to list, and how many steps each comes after the oldest."""
    calendar = timeline(periods.names)
    is_text = any(isinstance(name, str) for name in periods.names)
    # Plain numbers may fall among the serial numbers of dates.
    are_dates = calendar is not None and calendar.kind == "day" and calendar.is_orderly
    if calendar and (is_text or are_dates or calendar.kind in ("quarter", "month")):
        places = calendar.positions // max(np.gcd.reduce(calendar.positions), 1)
        if missing := places.max() + 1 - len(places):
            note(f"Periods without data, {missing:,} in all, count as steps in time but are not listed.")
        return periods, places
    listing = evenly_spaced("periods", periods)
    ranked, unranked = natural_order(listing.names)
    if ranked and unranked:
        strays = listed(listing.names[at] for at in unranked)
        raise InputError(f"periods holds {strays}, which has no place in time among the others. Correct it.")
    return listing, np.argsort(chain_of("periods", listing.names, "Number them to give another."))


def _check(drift: Drift, periods: int, width: int) -> None:
    non_negative("strength", drift.strength)
    non_negative("jump_strength", drift.jump_strength or 0.0)
    if periods <= drift.order:
        raise InputError(f"Differences of order {drift.order} need at least {drift.order + 1} periods.")
    if drift.season and drift.season >= periods:
        raise InputError(f"A season of {drift.season} needs more than {drift.season} periods.")
    if drift.transition is not None and drift.order != 1:
        raise InputError('"transition" takes the place of "order". Remove one.')
    if periods * width > MAX_COEFFICIENTS:
        raise InputError(f"Periods times coefficients is {periods * width:,}; the limit is {MAX_COEFFICIENTS:,}.")


def _selectors(sizes: list[int]) -> list[SparseArray]:
    """Matrices that pick consecutive parts of a vector."""
    whole, ends = sparse.eye_array(sum(sizes), format="csr"), np.cumsum(sizes)
    return [whole[end - size : end] for size, end in zip(sizes, ends, strict=True)]


def _changes(drift: Drift, periods: int, spread: FloatArray) -> SparseArray:
    """From the moving coefficients, in standard units, to what is penalised."""
    size, per = len(spread), "drifting coefficient"
    weigh = np.diag(spread) if drift.covariance is None else whitening("covariance", drift.covariance, size, per)
    if drift.transition is None:
        return sparse.kron(differences((periods,), drift.order), weigh / spread, format="csr")
    carried = weigh @ square("transition", drift.transition, size, per) / spread
    later, earlier = (sparse.eye_array(periods - 1, periods, k=lag) for lag in (1, 0))
    return sparse.csr_array(sparse.kron(later, weigh / spread) - sparse.kron(earlier, carried))


def _spread_by_period(design: Design, time: Labels) -> SparseArray:
    """The design with a separate block of columns for each period."""
    entries = design.sparse().tocoo()
    where = entries.row, time.codes[entries.row] * design.width + entries.col
    return sparse.csr_array((entries.data, where), shape=(design.rows, len(time.names) * design.width))
