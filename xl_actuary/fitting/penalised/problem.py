"""The one penalised fit: a summed loss plus penalties, within linear limits (Semenovich 2013).

Each Newton step on the loss is a quadratic programme that holds the penalties and limits exactly. Its size
depends on the coefficients and not on the rows, and it is more accurate than the exponential-cone form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.lazy import sparse
from xl_actuary.fitting.penalised.conic import ConflictError, Limit, Penalty, SparseArray, minimise, solve_symmetric
from xl_actuary.fitting.penalised.losses import Loss, Sample

MAX_COEFFICIENTS = 50_000
_MOST_STEPS = 60
_FAINT = 1e-9
# Beside a penalty with corners, a ridge this slight only chooses among the fits that tie.
_TIE_BREAK = 1e-3


@dataclass(frozen=True, eq=False)
class Problem:
    """What to minimise. The linear predictor is `matrix @ coefficients` plus the data's offset.

    Attributes:
        names: What a message calls each coefficient.
        flat: The coefficients that give every row a linear predictor of 1.
        pinned: Coefficients that the fit leaves at their starting values, because others can stand for them.
    """

    matrix: SparseArray
    data: Sample
    names: Sequence[str]
    flat: FloatArray
    penalties: Sequence[Penalty] = ()
    limits: Sequence[Limit] = ()
    pinned: tuple[int, ...] = ()

    @property
    def loss(self) -> Loss:
        return self.data.loss

    def linear(self, coefficients: FloatArray) -> FloatArray:
        return np.asarray(self.matrix @ coefficients + self.data.offset)

    def objective(self, coefficients: FloatArray) -> float:
        return self.data.total_loss(self.linear(coefficients)) + sum(x.at(coefficients) for x in self.penalties)

    def statistics(self, coefficients: FloatArray) -> dict[str, float]:
        """The objective and its parts, and the weighted totals of the response and the fit."""
        data, linear = self.data, self.linear(coefficients)
        objective, loss = self.objective(coefficients), data.total_loss(linear)
        return {
            "objective": objective,
            "loss": loss,
            "penalty": objective - loss,
            "n": int(np.count_nonzero(data.weights)),
            "actual": float(data.weights @ data.response),
            "fitted": float(data.weights @ self.loss.mean(linear)),
        }

    def strengthened(self, multiplier: float, name: str | None = None) -> Problem:
        """With the strength of every penalty multiplied, or of those on one term."""
        scaled = [replace(x, strength=x.strength * multiplier) if name in (None, x.name) else x for x in self.penalties]
        return replace(self, penalties=scaled)

    def identified(self, spare: Sequence[int] = ()) -> Problem:
        """Pin as many of the `spare` coefficients as leave one answer, or refuse if that is not enough."""
        if len(self.names) > MAX_COEFFICIENTS:
            raise InputError(f"The fit has {len(self.names):,} values to find; the limit is {MAX_COEFFICIENTS:,}.")
        parts = [self.matrix[np.flatnonzero(self.data.weights)]]
        parts += [x.matrix for x in self._active]
        parts += [x.matrix for x in self.limits if np.all(x.low == x.high)]
        stacked = sparse.vstack(parts, format="csr")
        gram, problem = stacked.T @ stacked, self
        while (loose := problem._loose(gram)) is not None:
            pin = next((index for index in spare if loose[index] > 1e-5), None)
            if pin is None:
                raise InputError(
                    f"The data and penalties do not settle {self._most_moved(loose)}: each has no data or is aliased "
                    "with others. Penalise it, lower the order, or leave it out."
                )
            problem = replace(problem, pinned=(*problem.pinned, pin))
        return problem

    def solve(self) -> FloatArray:
        """The coefficients."""
        return self._settled(self._descend(self.start, lenient=False))

    def refit(self, weights: FloatArray, near: FloatArray | None = None) -> FloatArray:
        """The coefficients for a resample, in which a rare level may have lost all its rows or all its claims."""
        anchor = Penalty(sparse.eye_array(len(self.flat)), "ridge", _FAINT * self._size / self.data.unit**2, self.start)
        resampled = replace(self, data=replace(self.data, weights=weights))
        anchored = replace(resampled, penalties=[*self.penalties, anchor])
        if self._has_flat_zones:
            # Zones and their means are those of least squares, which the first step from the flat start solves.
            ratios = 1 + anchored._step(self.start)
            return resampled._settled(self.start + np.log(np.maximum(ratios, _FAINT)))
        return resampled._settled(anchored._descend(self.start if near is None else near, lenient=True))

    def merged(self, weights: FloatArray, cells: IntArray) -> Problem:
        """With one row for each of some `cells` of like rows, which has the same best fit under a smooth loss."""
        first, summed = np.zeros(cells.max() + 1, np.intp), np.bincount(cells, weights).astype(float)
        first[cells] = np.arange(len(cells))
        totals = np.bincount(cells, weights * self.data.response)
        response = np.divide(totals, summed, out=self.data.response[first], where=summed > 0)
        data = Sample(self.loss, response, summed, self.data.offset[first])
        return replace(self, matrix=self.matrix[first], data=data)

    @property
    def _has_flat_zones(self) -> bool:
        """Whether this is a Poisson mean for each place, with a lasso on the differences between places alone."""

        def takes_differences(penalty: Penalty) -> bool:
            matrix = sparse.csr_array(penalty.matrix)
            is_plain = penalty.norm == "lasso" and penalty.cap is None and not np.any(penalty.target)
            return is_plain and bool((np.diff(matrix.indptr) == 2).all()) and not (matrix @ self.flat).any()

        is_by_place = (self.flat == 1).all() and self.matrix.nnz == self.matrix.shape[0] == self.matrix.sum()
        is_free = not (self.limits or self.pinned)
        return bool(
            self.loss.name == "poisson" and is_by_place and is_free and all(map(takes_differences, self.penalties))
        )

    @cached_property
    def start(self) -> FloatArray:
        return self.flat * self.data.level

    @cached_property
    def _size(self) -> float:
        """A typical loss per coefficient, by which the solver's objective is divided."""
        return self.data.total_loss(self.linear(self.start) + self.data.unit) / len(self.flat)

    @cached_property
    def _basis(self) -> SparseArray:
        return sparse.eye_array(len(self.flat), format="csc")[:, np.delete(np.arange(len(self.flat)), self.pinned)]

    def _loose(self, gram: SparseArray) -> FloatArray | None:
        """How far each coefficient moves in a direction that changes nothing, found by inverse iteration."""
        diagonal = gram.diagonal()
        scaled = sparse.diags_array(1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))) @ self._basis
        gram = scaled.T @ gram @ scaled
        direction = np.random.default_rng(1).uniform(1, 2, gram.shape[0])
        for _ in range(2):
            direction = solve_symmetric(gram + 1e-14 * sparse.eye_array(len(direction)), direction)
            direction /= np.linalg.norm(direction)
        return np.abs(self._basis @ direction) if direction @ (gram @ direction) < 1e-14 else None

    def _most_moved(self, moves: FloatArray) -> str:
        return listed(self.names[index] for index in np.flatnonzero(moves > 0.05 * moves.max()).tolist())

    def _descend(self, coefficients: FloatArray, *, lenient: bool) -> FloatArray:
        # Further steps on squared error only mend rounding, which a resample can do without.
        if not self.loss.is_smooth or (lenient and self.loss.name == "normal"):
            return coefficients + self._step(coefficients)
        # The flat start may break a limit, so then the first step is taken whole.
        coefficients = coefficients + self._step(coefficients) if self._breaks_limits(coefficients) else coefficients
        value, drifts = self.objective(coefficients), 0
        for _ in range(_MOST_STEPS):
            step = self._step(coefficients)
            move = np.abs(self.matrix @ step).max() / self.data.unit
            noise = 1e-10 * (abs(value) + self._size)
            share = next(
                (x for x in 0.5 ** np.arange(40) if self.objective(coefficients + x * step) <= value + noise), 0
            )
            coefficients, before = coefficients + share * step, value
            value = self.objective(coefficients)
            stalled = before - value < 10 * noise
            if move < (1e-3 if lenient else 1e-6) or (stalled and (lenient or move < 1e-4)):
                return coefficients
            # Long steps that gain nothing are the mark of an estimate on its way to infinity.
            drifts = drifts + 1 if stalled and move > 0.3 else 0
            if drifts == 2:
                raise NumericalError(
                    f"There is no finite estimate for {self._most_moved(np.abs(step))}: the response there is all 0, "
                    "or separates the data. Add a penalty or a bound, or raise the strength."
                )
        raise NumericalError("The penalised fit did not converge. Try a less extreme strength or looser limits.")

    def _settled(self, coefficients: FloatArray) -> FloatArray:
        """Of the fits that tie, the one whose coefficients without data have the least squared differences.

        Under a lasso, a place without data costs the same anywhere between its neighbours.
        """
        empty = np.setdiff1d(np.flatnonzero(abs(self.matrix).T @ self.data.weights == 0), self.pinned)
        ties = [x for x in self.penalties if x.norm in ("lasso", "max") and x.strength and x.cap is None]
        if not (empty.size and ties):
            return coefficients
        unit, basis = self.data.unit, sparse.eye_array(len(self.flat), format="csc")[:, empty]
        size = unit * max(float(np.max(x.strength)) for x in ties)
        ridges = [Penalty(x.matrix, "ridge", _TIE_BREAK * x.strength / unit, x.target) for x in ties]
        penalties = [x.in_steps(coefficients, basis, unit, size).moving() for x in (*self._active, *ridges)]
        limits = [limit.in_steps(coefficients, basis, unit).moving() for limit in self.limits]
        try:
            steps = minimise(_FAINT * sparse.eye_array(len(empty)), np.zeros(len(empty)), penalties, limits)
        except (ConflictError, NumericalError):  # the limits leave no room, to within rounding
            return coefficients
        return np.asarray(coefficients + unit * (basis @ steps))

    @property
    def _active(self) -> list[Penalty]:
        return [x for x in self.penalties if x.cap is not None or np.any(x.strength)]

    def _breaks_limits(self, coefficients: FloatArray) -> bool:
        values = [(limit, limit.matrix @ coefficients) for limit in self.limits]
        return any(np.any((value < limit.low) | (value > limit.high)) for limit, value in values)

    def _step(self, origin: FloatArray) -> FloatArray:
        """The move to the minimum of the problem in which a smooth loss is replaced by its quadratic."""
        unit, size, basis = self.data.unit, self._size, self._basis
        penalties = self._active
        if self.loss.is_smooth:
            slopes, curvatures = self.data.derivatives(self.linear(origin))
            columns = self._free_columns
            hessian = columns.T @ columns.multiply(curvatures[:, np.newaxis] * (unit**2 / size)).tocsr()
            gradient = columns.T @ slopes * (unit / size)
        else:
            penalties.append(self.data.as_penalty(self.matrix))
            hessian, gradient = sparse.csr_array((basis.shape[1],) * 2), np.zeros(basis.shape[1])
        limits = [limit.in_steps(origin, basis, unit) for limit in self.limits]
        try:
            steps = minimise(hessian, gradient, [x.in_steps(origin, basis, unit, size) for x in penalties], limits)
        except ConflictError as error:
            names = dict.fromkeys([x.name for x in self.limits] + [x.name for x in penalties if x.cap is not None])
            raise InputError(f"{error} They are: {listed(names)}.") from None
        return np.asarray(unit * (basis @ steps))

    @cached_property
    def _free_columns(self) -> SparseArray:
        return sparse.csr_array(self.matrix @ self._basis)
