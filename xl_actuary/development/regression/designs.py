"""A triangle as the rows of a regression: one for each past and future cell (Taylor 1987, section 2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed, show
from xl_actuary.core.notes import note
from xl_actuary.development.reserves import chain_ladder, completed
from xl_actuary.development.triangle import Triangle
from xl_actuary.fitting.design import Design, build_design

_MOST_CELLS = 40_000


@dataclass(frozen=True, eq=False)
class TriangleCells:
    """The cells of a triangle that enter a regression, origin by origin.

    Attributes:
        triangle: The cumulative amounts.
        rows: Each cell's row in the triangle.
        columns: Each cell's column.
        response: The increment, or in the see-saw model the payment per closed claim; NaN in the future.
        weights: The weight of each cell, and what its forecast is multiplied by: 1, or the claims closed.
        design: The model's columns.
    """

    triangle: Triangle
    rows: IntArray
    columns: IntArray
    response: FloatArray
    weights: FloatArray
    design: Design

    @property
    def origins(self) -> Labels:
        return Labels(self.triangle.origins, self.rows)

    @property
    def ages(self) -> FloatArray:
        return self.triangle.ages[self.columns]

    @property
    def periods(self) -> IntArray:
        """The period of payment: 0 on the latest diagonal, then 1, 2, ..."""
        return self.columns - self.triangle.latest_index[self.rows]

    def name(self, cell: int) -> str:
        return f"origin {show(self.triangle.origins[self.rows[cell]])} at age {show(self.ages[cell])}"


def two_way_cells(triangle: Triangle, *, idle: BoolArray | None = None) -> TriangleCells:
    """A level for each origin and for each age.

    Args:
        triangle: Cumulative payments.
        idle: Flags increments that have no logarithm, such as 0. An origin or age with no others is left out.

    Returns:
        The past and future cells, with their response and design.
    """
    usable = _usable(triangle)
    if idle is not None:
        usable = _without_idle(_without_idle(usable, triangle, idle, "origin"), triangle, idle, "age")
    rows, columns = np.nonzero(usable)
    return _cells(triangle, rows, columns, {"age": Labels.of(triangle.ages[columns])})


def basis_cells(
    triangle: Triangle, basis_curves: ArrayLike | None = None, *, idle: BoolArray | None = None
) -> TriangleCells:
    """A level for each origin, and a curve over the ages that is a sum of basis curves.

    Args:
        triangle: Cumulative payments.
        basis_curves: A row for each age. By default Hoerl's curve with the first age set free: j, ln(1 + j) and [j = 0]
            for j = 0, 1, ...
        idle: Flags increments that have no logarithm, such as 0. An origin with no others is left out.

    Returns:
        The past and future cells, with their response and design.
    """
    lags = np.arange(float(len(triangle.ages)))
    curves = {"lag": lags, "log_lag": np.log1p(lags), "first_age": 1.0 * (lags == 0)}
    if basis_curves is not None:
        given = finite("basis_curves", basis_curves)
        given = given.reshape(-1, 1) if given.size == lags.size else given
        if given.ndim != 2 or len(given) != lags.size or given.shape[1] > lags.size:
            raise InputError(f"basis_curves needs a row for each of the {lags.size} ages, and at most as many columns.")
        curves = {f"basis_{number}": curve for number, curve in enumerate(given.T, start=1)}
    usable = _usable(triangle)
    rows, columns = np.nonzero(usable if idle is None else _without_idle(usable, triangle, idle, "origin"))
    return _cells(triangle, rows, columns, {name: curve[columns] for name, curve in curves.items()})


def see_saw_cells(
    triangle: Triangle, closed_counts: Triangle, knots: ArrayLike = (1.0,), ultimate_counts: ArrayLike | None = None
) -> TriangleCells:
    """Payment per closed claim = a + Σ b min(t, knot) + c ÷ F, weighted by the claims closed.

    F is the share of the origin's ultimate count that closes in the cell, and t the share closed by its middle.

    Args:
        triangle: Cumulative payments.
        closed_counts: The cumulative number of claims closed. Future cells left blank follow the chain ladder.
        knots: The shares of claims closed at which the line bends.
        ultimate_counts: Each origin's ultimate number of claims. By default, those closed by the last age.

    Returns:
        The past and future cells, with their response and design.
    """
    bends = positive("knots", knots).ravel()
    require("knots", bends, bends <= 1, "shares of claims closed, at most 1")
    require("The number of knots", bends.size, bends.size <= 50, "at most 50")
    counts = _completed_counts(triangle, closed_counts)
    ultimate = counts[:, -1]
    if ultimate_counts is not None:
        ultimate = one_each("ultimate_counts", finite("ultimate_counts", ultimate_counts), len(counts), "origin")
        require("ultimate_counts", ultimate, ultimate >= counts[:, -1] * (1 - 1e-9), "at least the claims closed")
    closed, usable = np.diff(counts, prepend=0.0), _usable(triangle)
    if (idle := (closed == 0) & (np.abs(triangle.increments) > 0)).any():
        note(f"Payments in {idle.sum()} cells that close no claim were left out, first {triangle.first_cell(idle)}.")
    if not (usable := usable & (closed > 0)).any():
        raise InputError(f"closed_counts has no closed claims, from {triangle.first_cell(triangle.observed)} on.")
    rows, columns = np.nonzero(usable)
    speed, progress = closed[usable] / ultimate[rows], (counts - closed / 2)[usable] / ultimate[rows]
    predictors = {f"closed_to_{show(knot)}": np.minimum(progress, knot) for knot in bends}
    design = build_design(predictors | {"inverse_speed": 1 / speed})
    return TriangleCells(triangle, rows, columns, triangle.increments[usable] / closed[usable], closed[usable], design)


def _completed_counts(triangle: Triangle, closed: Triangle) -> FloatArray:
    """Cumulative closed counts in every cell, as given or else developed by the chain ladder."""
    if closed.values.shape != triangle.values.shape:
        raise InputError("closed_counts must have the same origins and ages as triangle.")
    numbered = tuple(map(float, range(1, len(closed.origins) + 1)))
    if len({triangle.origins, closed.origins} - {numbered}) > 1:
        raise InputError("closed_counts must list the same origins as triangle, in the same order.")
    if (missing := triangle.observed & ~closed.observed).any():
        raise InputError(f"closed_counts is blank for {triangle.first_cell(missing)}.")
    counts = closed.values
    if not closed.observed[:, -1].all():
        note("Future closed counts were developed by the chain ladder, and are taken as known in the errors.")
        counts = completed(closed, chain_ladder(closed).pattern)
    if (wrong := ~(np.diff(counts, prepend=0.0) >= 0)).any():
        raise InputError(f"The closed count for {triangle.first_cell(wrong)} is unknown or falls. Give one that rises.")
    return counts


def _usable(triangle: Triangle) -> BoolArray:
    """The future cells, and the past ones whose increment is known."""
    size = triangle.values.size
    require("The number of cells in triangle", size, size <= _MOST_CELLS, "at most 40,000")
    if (unknown := np.isnan(triangle.increments) & ~triangle.future).any():
        note(f"{unknown.sum()} cells at or after a gap have no increment, first {triangle.first_cell(unknown)}.")
    if unknown.all():
        raise InputError(f"triangle has no increments: {triangle.first_cell(unknown)} is blank.")
    return np.asarray(~unknown)


def _without_idle(usable: BoolArray, triangle: Triangle, idle: BoolArray, each: Literal["origin", "age"]) -> BoolArray:
    axis, labels = (1, triangle.origins) if each == "origin" else (0, triangle.ages.tolist())
    paying = ~idle & ~np.isnan(triangle.increments)
    wholly = idle.any(axis=axis, keepdims=True) & ~paying.any(axis=axis, keepdims=True)
    if not (wholly.any() and paying.any()):
        return usable
    note(f"No increment is above 0 for {each} {listed(compress(labels, wholly.flat))}, so none is forecast there.")
    return np.asarray(usable & ~wholly)


def _cells(
    triangle: Triangle, rows: IntArray, columns: IntArray, by_age: Mapping[str, FloatArray | Labels]
) -> TriangleCells:
    design = build_design({"origin": Labels(triangle.origins, rows), **by_age})
    return TriangleCells(triangle, rows, columns, triangle.increments[rows, columns], np.ones(rows.size), design)
