"""Whittaker's graduation of a curve or a table, and its relatives: banding, trend filtering and shape limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import sparse
from xl_actuary.fitting.penalised.conic import Limit, Norm, Penalty, SparseArray
from xl_actuary.fitting.penalised.losses import SQUARED, Loss, Sample
from xl_actuary.fitting.penalised.operators import Shape, bands, differences, shape_limits
from xl_actuary.fitting.penalised.problem import Problem
from xl_actuary.fitting.penalised.resampling import CrossValidation, search_strength

MAX_CROSS_VALIDATED = 5_000


@dataclass(frozen=True)
class Bounds:
    """Limits on a curve. Under a log link a step is a proportion, and the shape is that of the logarithm.

    Attributes:
        shape: Such as "increasing" or "decreasing_convex".
        minimum: The least that a value may be.
        maximum: The most.
        max_step: The largest change between neighbours.
    """

    shape: Shape | None = None
    minimum: float | None = None
    maximum: float | None = None
    max_step: float | None = None

    def limits(self, loss: Loss, differences_of: Callable[[int], SparseArray], *, relative: bool) -> list[Limit]:
        """On the linear predictor. `relative` reads the minimum and maximum as relativities, not as means."""
        limits = shape_limits(self.shape, differences_of)
        to_linear = loss.of_relativity if relative else loss.of_mean
        if self.minimum is not None:
            limits.append(Limit(differences_of(0), low=to_linear("minimum", self.minimum), name="minimum"))
        if self.maximum is not None:
            limits.append(Limit(differences_of(0), high=to_linear("maximum", self.maximum), name="maximum"))
        if self.max_step is not None:
            step = loss.of_step("max_step", self.max_step)
            limits.append(Limit(differences_of(1), -step, step, "max_step"))
        return limits


UNBOUNDED = Bounds()


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The result of smoothing a curve, a table or a map.

    Attributes:
        fitted: The smoothed values.
        bands: The band of equal neighbours that each is in, from 1.
        statistics: The objective, its parts, the strength and the weighted totals.
        cross_validation: Runs the search for a strength, unless that has been done.
    """

    fitted: FloatArray
    bands: IntArray
    statistics: dict[str, float]
    cross_validation: Callable[[], CrossValidation]


def graduate(
    response: ArrayLike,
    weights: ArrayLike = 1.0,
    *,
    strength: float | Literal["cv"] = "cv",
    order: int = 2,
    penalty: Norm = "ridge",
    loss: Loss = SQUARED,
    bounds: Bounds = UNBOUNDED,
    across: float = 1.0,
    max_roughness: float | None = None,
    folds: int = 5,
) -> Smoothed:
    """Smooth equally spaced values, filling in those that are NaN or have no weight.

    Args:
        response: A curve, or a table, which is smoothed both ways.
        weights: The exposure behind each value.
        strength: What multiplies the norm of the differences; "cv" chooses it by cross-validation.
        order: Of the differences.
        penalty: Their norm.
        loss: What a miss costs.
        bounds: Limits on the curve.
        across: The strength along a table's rows, as a multiple of that down its columns.
        max_roughness: The most that the norm may be.
        folds: Cross-validation holds out one value in this many.

    Returns:
        The smoothed values and their bands, shaped like the response.
    """
    given = np.asarray(response, dtype=float)
    sizes = tuple(size for size in given.shape if size > 1) or (1,)
    if max(sizes) <= order:
        raise InputError(f"Differences of order {order} need at least {order + 1} values. Lower the order.")
    if across != 1 and len(sizes) == 1:
        raise InputError('"across" applies only to a table of values. Remove it.')
    if max_roughness is not None:
        non_negative("max_roughness", max_roughness)
    mass = np.where(np.isnan(given), 0.0, non_negative("weights", weights))
    data = Sample.of(loss, np.nan_to_num(given).ravel(), weights=mass.ravel())
    multiples = [1.0, float(non_negative("across", across)) ** (0.5 if penalty in ("ridge", "group") else 1.0)]
    roughness = sparse.vstack([multiples[axis] * differences(sizes, order, [axis]) for axis in range(len(sizes))])
    problem = Problem(
        differences(sizes, 0),
        data,
        [f"entry {', '.join(str(at + 1) for at in cell)}" for cell in np.ndindex(sizes)],
        np.ones(given.size),
        [Penalty(sparse.csr_array(roughness), penalty, 1.0, cap=max_roughness, name="max_roughness")],
        bounds.limits(loss, partial(differences, sizes), relative=False),
    )
    # Each held-out point keeps its neighbours, which are what the smoother predicts it from.
    fold = (np.cumsum(mass.ravel() > 0) if len(sizes) == 1 else np.indices(sizes).sum(axis=0).ravel()) % folds
    decades = (2 if penalty == "ridge" else 1) * (order + (penalty != "ridge")) * np.log10(max(sizes))
    smoothed = smooth(problem, strength, fold, float(np.clip(decades, 2, 9)), differences(sizes, 1))
    return replace(smoothed, fitted=smoothed.fitted.reshape(given.shape), bands=smoothed.bands.reshape(given.shape))


def smooth(
    problem: Problem, strength: float | Literal["cv"], folds: IntArray, decades: float, steps: SparseArray
) -> Smoothed:
    """Fit a problem that has one penalty, of strength 1. `steps` compares neighbours."""
    search: Callable[[], CrossValidation] = partial(_search, problem, folds, decades)
    if isinstance(strength, str):
        found = search()
        strength, search = float(found.multipliers[found.best]), lambda: found
    final = problem.strengthened(float(non_negative("strength", strength))).identified()
    linear = final.solve()
    band = bands(steps, linear, problem.data.unit)
    more = {"strength": strength, "roughness": problem.penalties[0].at(linear), "bands": int(band.max())}
    return Smoothed(problem.loss.mean(linear), band, final.statistics(linear) | more, search)


def _search(problem: Problem, folds: IntArray, decades: float) -> CrossValidation:
    if len(problem.flat) > MAX_CROSS_VALIDATED:
        raise InputError(f"Cross-validation is limited to {MAX_CROSS_VALIDATED:,} values. Give a number for strength.")
    return search_strength(problem.identified(), folds, decades)
