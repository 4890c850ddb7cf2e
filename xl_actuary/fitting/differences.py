"""The gradient and Hessian of a log-likelihood by differences, with steps that follow each parameter's own scale."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from xl_actuary.core.arrays import FloatArray


def rounding(value: float) -> float:
    """How far rounding alone may move a log-likelihood of this size."""
    return 1e-15 * (abs(value) + 1)


def small_change(value: float) -> float:
    """A change in log-likelihood that is far above rounding, yet small enough for a parabola to describe."""
    return max(1e-5, 1e5 * rounding(value))


class Differences:
    """Derivatives at the successive points of one search. Nothing is evaluated outside the bounds."""

    def __init__(
        self,
        function: Callable[[FloatArray], float],
        gradient: Callable[[FloatArray], FloatArray] | None,
        start: FloatArray,
        lower: FloatArray,
        upper: FloatArray,
    ) -> None:
        self._function, self._gradient, self._lower, self._upper = function, gradient, lower, upper
        self._change = small_change(function(start))
        self._first = self._steps = np.array([self._first_step(start, axis) for axis in np.eye(len(start))])

    def __call__(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        for _ in range(8):
            steps = np.minimum(self._steps, (self._upper - self._lower) / 4)
            gradient, hessian = self._by_gradient(point, steps) if self._gradient else self._by_value(point, steps)
            if np.isfinite(hessian).all():
                # The cap keeps a step short where the likelihood has flattened out.
                longest = np.maximum(10 * self._first, 1e-3 * np.abs(point))
                self._steps = np.minimum(np.sqrt(self._change / np.abs(np.diag(hessian))), longest)
                break
            self._steps = steps / 10
        return gradient, hessian

    def _inside(self, point: FloatArray, steps: FloatArray) -> FloatArray:
        return np.clip(point, self._lower + 1.001 * steps, self._upper - 1.001 * steps)

    def _first_step(self, point: FloatArray, axis: FloatArray) -> float:
        """A step along one axis over which the function bends by a small change."""
        widest = float((self._upper - self._lower)[axis == 1][0]) / 4
        step = first = min(1e-4 * (abs(float(point @ axis)) or 1.0), widest)
        too_long = np.inf
        for _ in range(12):
            centre = self._inside(point, step * axis)
            below, middle, above = (self._function(centre + side * step * axis) for side in (-1, 0, 1))
            bend = abs(below - 2 * middle + above) / self._change
            if 0.01 < bend < 100 or (bend < 1 and step == widest):
                return step
            if not bend < 1:
                too_long = step
            step = min(step * float(np.clip(np.nan_to_num(np.float64(bend) ** -0.5), 1e-2, 1e2)), widest)
            if step > too_long / 2:
                break
        return min(first, too_long / 10)

    def _by_gradient(self, point: FloatArray, steps: FloatArray) -> tuple[FloatArray, FloatArray]:
        assert self._gradient is not None
        steps = steps / 10
        centre = self._inside(point, steps)
        rises = np.array([self._gradient(centre + move) - self._gradient(centre - move) for move in np.diag(steps)])
        hessian = rises / (2 * steps[:, np.newaxis])
        return self._gradient(point), (hessian + hessian.T) / 2

    def _by_value(self, point: FloatArray, steps: FloatArray) -> tuple[FloatArray, FloatArray]:
        centre, moves = self._inside(point, steps), np.diag(steps)
        middle = self._function(centre)
        above, below = (np.array([self._function(centre + side * move) - middle for move in moves]) for side in (1, -1))
        own = above + below
        bends = np.diag(np.where(np.abs(own) < 30 * rounding(middle), -30 * rounding(middle), own))
        for i, j in combinations(range(len(point)), 2):
            both = sum(self._function(centre + side * (moves[i] + moves[j])) - middle for side in (1, -1))
            bends[i, j] = bends[j, i] = (both - own[i] - own[j]) / 2
        hessian = bends / np.outer(steps, steps)
        return (above - below) / (2 * steps) + hessian @ (point - centre), hessian


def stencil(steps: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Central differences of fourth order, for a function that can take every point in one array.

    Returns:
        The moves from the centre, a row for each point and the first of them none; then the weights that turn
        the changes in the function at those points into its gradient, and into its Hessian.
    """
    moves, to_gradient, to_hessian = _unit_stencil(len(steps))
    return moves * steps, to_gradient / steps[:, np.newaxis], to_hessian / np.outer(steps, steps)[:, :, np.newaxis]


@cache
def _unit_stencil(size: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    multiples = np.array([1, -1, 2, -2])
    first_derivative = np.array([8, -8, -1, 1]) / 12
    second_derivative = np.array([16, 16, -1, -1]) / 12
    axes = np.eye(size)
    pairs = list(combinations(range(size), 2))
    directions = [*axes, *(axes[i] + axes[j] for i, j in pairs)]
    moves = np.vstack([np.zeros(size), *(np.outer(multiples, direction) for direction in directions)])

    def along_each_direction(weights: FloatArray) -> FloatArray:
        return np.pad(np.kron(np.eye(len(directions)), weights), [(0, 0), (1, 0)])

    curvature = along_each_direction(second_derivative)
    to_hessian = np.zeros((size, size, len(moves)))
    to_hessian[range(size), range(size)] = curvature[:size]
    for diagonal, (i, j) in enumerate(pairs, start=size):
        to_hessian[i, j] = to_hessian[j, i] = (curvature[diagonal] - curvature[i] - curvature[j]) / 2
    return moves, along_each_direction(first_derivative)[:size], to_hessian
