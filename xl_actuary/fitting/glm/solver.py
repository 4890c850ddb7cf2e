"""Newton's method for a GLM, with step halving.

It stops on the size of the step, not the change in deviance, which may be all rounding in a near-perfect fit.
"""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.fitting.definite import Definite
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.glm.families import Family, Slopes
from xl_actuary.fitting.glm.observations import Observations

_MOST_STEPS = 500
_SETTLED = 1e-10
# Where rounding keeps steps from shrinking, steps this small are accepted.
_NOISE = 1e-7
# Far from the answer the quadratic model is poor, so no row's eta moves further than this at once.
_LONGEST_STEP = 4.0
# After a step this short the curvature has hardly changed, and its costly sum is used again.
_SAME_CURVATURE = 1e-3


@dataclass(frozen=True, eq=False)
class Solution:
    """Coefficients, the deviance without any penalty, and the steps taken."""

    coefficients: FloatArray
    deviance: float
    iterations: int


def solve(
    design: Design, family: Family, data: Observations, ridge: FloatArray, start: FloatArray | None = None
) -> Solution:
    """Minimise deviance + Σ ridge·b² for a standardised design of full rank, on rows that all have weight."""
    with np.errstate(all="ignore"):
        return _Descent(design, family, data, ridge, start).run()


def information(design: Design, weights: FloatArray, ridge: FloatArray) -> Definite:
    gram = design.gram(weights)
    gram[np.diag_indices_from(gram)] += ridge
    return Definite(gram)


class _Descent:
    def __init__(
        self, design: Design, family: Family, data: Observations, ridge: FloatArray, start: FloatArray | None
    ) -> None:
        self.design, self.family, self.data, self.ridge = design, family, data, ridge
        self.coefficients = self._flat_start() if start is None else start
        self.eta = design.times(self.coefficients) + data.offset
        self.objective = self._objective(self.coefficients, self.eta)
        if not np.isfinite(self.objective):
            raise NumericalError(
                f"The {family.name} model with the {family.link.name} link cannot start: a mean is out of range. "
                "Check the offset and the size of the response, or use another link."
            )

    def run(self) -> Solution:
        link, first_objective, last_size = self.family.link, abs(self.objective), np.inf
        step = np.zeros_like(self.coefficients)
        for iteration in range(1, _MOST_STEPS + 1):
            slopes = self.family.slopes(self.data.y, self.eta)
            gradient = self.design.transpose_times(self.data.weights * slopes.score) - self.ridge * self.coefficients
            if last_size > _SAME_CURVATURE:
                curvature = self._curvature(slopes)
            if not curvature.least_pivot > 0:
                break
            step = curvature.solve(gradient)
            change = self.design.times(step)
            size = float(np.abs(change).max()) / (1.0 if link.is_unit_free else self._size_of_eta())
            if size < _SETTLED or last_size <= size < _NOISE:
                deviance = self.objective - self.ridge @ self.coefficients**2
                least = 0.0 if self.data.y.min() >= 0 or self.family.name != "poisson" else -np.inf
                return Solution(self.coefficients + step, max(float(deviance), least), iteration)
            promised = float(gradient @ step)
            if size > 0.01 and promised < 1e-9 * first_objective:
                self._refuse_separation(step, change)
            if not self._move(step, change, promised, self._safe_share(change, size)):
                break
            last_size = size
        self._refuse_separation(step, self.design.times(step))
        name = self.design.names[int(np.argmax(np.abs(step)))] if self.design.width else "it"
        cure = "" if link.is_unit_free else " This link lets a mean reach the edge of its range: try the default link."
        raise NumericalError(f"The GLM did not converge: {name} had not settled.{cure or ' Try a simpler model.'}")

    def _flat_start(self) -> FloatArray:
        """The same mean for every row, apart from the offset."""
        data, link = self.data, self.family.link
        level = link.of(np.asarray(np.average(data.y, weights=data.weights)))
        if not np.isfinite(level):
            raise InputError(f"The response's average is out of range for the {link.name} link. Use another link.")
        if link.name == "log":
            top = data.offset.max()
            level = level - top - np.log(np.average(np.exp(data.offset - top), weights=data.weights))
        else:
            level = level - (np.average(data.offset, weights=data.weights) if link.is_unit_free else data.offset.min())
        return np.where(np.arange(self.design.width) == 0, level * self.design.kept[0], 0.0)

    def _curvature(self, slopes: Slopes) -> Definite:
        """Newton's; or, where the deviance is not convex, that of a bowl which is."""
        newtons = information(self.design, self.data.weights * slopes.curvature, self.ridge)
        if newtons.least_pivot > 0:
            return newtons
        firm = np.maximum(slopes.curvature, slopes.information)
        return information(self.design, self.data.weights * firm, self.ridge)

    def _size_of_eta(self) -> float:
        typical = np.abs(self.data.y).max() if self.family.link.name == "identity" else 0.0
        return float(max(np.abs(self.eta).max(), typical)) or 1.0

    def _safe_share(self, change: FloatArray, size: float) -> float:
        if size <= _LONGEST_STEP or not self.family.link.is_unit_free:
            return 1.0
        return _LONGEST_STEP / max(self._harm(change), _LONGEST_STEP)

    def _harm(self, change: FloatArray) -> float:
        """The furthest that any row's eta moves, other than in a direction that can only help it."""
        pull = self.family.pull(self.data.y)
        return float(np.where(pull == 0, np.abs(change), -pull * change).max())

    def _objective(self, coefficients: FloatArray, eta: FloatArray) -> float:
        return float(self.data.weights @ self.family.deviances(self.data.y, eta) + self.ridge @ coefficients**2)

    def _move(self, step: FloatArray, change: FloatArray, promised: float, share: float) -> bool:
        """Take the step, or the longest half of it that delivers a fair part of what it promises."""
        # The deviance cannot judge a gain below its own rounding.
        unjudged = promised < 1e-12 * abs(self.objective) or np.abs(change).max() < _NOISE * np.abs(self.eta).max()
        for _ in range(40):
            coefficients, eta = self.coefficients + share * step, self.eta + share * change
            objective = self._objective(coefficients, eta)
            if np.isfinite(objective) and (unjudged or objective <= self.objective - 0.25 * share * promised):
                self.coefficients, self.eta, self.objective = coefficients, eta, objective
                return True
            share /= 2
        return False

    def _refuse_separation(self, step: FloatArray, change: FloatArray) -> None:
        """A direction that helps some rows without end, and harms none, proves that there is no maximum."""
        running = np.abs(step) > 1e-3 * np.abs(step).max()
        if self._harm(change) < 1e-4 * np.abs(change).max() and not self.ridge[running].any():
            names = [self.design.names[column] for column in np.flatnonzero(running)]
            raise NumericalError(
                f"Separation: {listed(names[1:] if running[0] and len(names) > 1 else names)} can single out rows "
                "whose response is always 0, or always at its top, so the estimates run to infinity. "
                "Remove or band that predictor, or shrink it."
            )
