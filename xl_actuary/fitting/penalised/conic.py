"""A quadratic plus norms of linear forms, minimised within linear limits by Clarabel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import clarabel, sparse

SparseArray: TypeAlias = Any
# The sum of squares, the sum of absolute values, the root of the sum of squares, and the largest absolute value.
Norm: TypeAlias = Literal["ridge", "lasso", "group", "max"]

# Tolerances, and how far a step goes towards a cone's edge. Rounding can derail a search that aims too finely.
_ATTEMPTS = (1e-12, 0.99), (1e-11, 0.8), (1e-9, 0.9), (1e-8, 0.7)
_LOOSEST_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Penalty:
    """`strength` times a norm of `matrix @ coefficients - target`.

    Attributes:
        strength: One number or, except for the group and max norms, one for each row.
        cap: The most that the norm itself may be.
        bend: The probability of a quantile norm, or where Huber's turns from square to straight.
        name: What is penalised.
    """

    matrix: SparseArray
    norm: Norm | Literal["quantile", "huber"]
    strength: float | FloatArray
    target: float | FloatArray = 0.0
    cap: float | None = None
    bend: float = 0.0
    name: str = ""

    def at(self, coefficients: FloatArray) -> float:
        gaps = self.matrix @ coefficients - self.target
        sizes = np.abs(gaps)
        match self.norm:
            case "ridge":
                sizes = sizes**2
            case "group":
                sizes = np.linalg.norm(gaps)
            case "max":
                sizes = sizes.max(initial=0.0)
            case "quantile":
                sizes = np.maximum(-self.bend * gaps, (1 - self.bend) * gaps)
            case "huber":
                sizes = np.where(sizes <= self.bend, sizes**2, self.bend * (2 * sizes - self.bend))
        return float(np.sum(self.strength * sizes))

    def in_steps(self, origin: FloatArray, basis: SparseArray, unit: float, size: float) -> Penalty:
        """The same penalty over `size`, as a function of z where coefficients = origin + unit * basis @ z."""
        growth = unit**2 if self.norm in ("ridge", "huber") else unit
        return Penalty(
            self.matrix @ basis,
            self.norm,
            self.strength * growth / size,
            (self.target - self.matrix @ origin) / unit,
            None if self.cap is None else self.cap / growth,
            self.bend / unit if self.norm == "huber" else self.bend,
        )

    def moving(self) -> Penalty:
        """Without the rows that no coefficient enters, where they only add a constant."""
        if self.norm in ("group", "max") or self.cap is not None:
            return self
        rows, strength, target = _moving_rows(self.matrix, self.strength, self.target)
        return replace(self, matrix=rows, strength=strength, target=target)


@dataclass(frozen=True, eq=False)
class Limit:
    """Every element of `matrix @ coefficients` must lie from `low` to `high`."""

    matrix: SparseArray
    low: float | FloatArray = -np.inf
    high: float | FloatArray = np.inf
    name: str = ""

    def in_steps(self, origin: FloatArray, basis: SparseArray, unit: float) -> Limit:
        now = self.matrix @ origin
        return replace(self, matrix=self.matrix @ basis, low=(self.low - now) / unit, high=(self.high - now) / unit)

    def moving(self) -> Limit:
        """Without the rows that no coefficient enters."""
        rows, low, high = _moving_rows(self.matrix, self.low, self.high)
        return replace(self, matrix=rows, low=low, high=high)


def _moving_rows(matrix: SparseArray, *by_row: float | FloatArray) -> list[Any]:
    rows = np.flatnonzero(abs(matrix).sum(axis=1))
    return [sparse.csr_array(matrix)[rows], *(np.broadcast_to(values, matrix.shape[0])[rows] for values in by_row)]


class ConflictError(InputError):
    """No coefficients meet all the limits."""


def minimise(
    hessian: SparseArray, gradient: FloatArray, penalties: Sequence[Penalty], limits: Sequence[Limit]
) -> FloatArray:
    """The z within the limits that minimises z'Hz / 2 + gradient'z plus the penalties."""
    programme = _Programme(hessian, gradient)
    for penalty in penalties:
        programme.add_penalty(penalty)
    for limit in limits:
        programme.add_limit(limit)
    return programme.solve()


@dataclass
class _Programme:
    """Clarabel's form: each norm is replaced by extra variables that bound it, through cones that hold b - Ax."""

    hessian: SparseArray
    gradient: FloatArray
    extra_squares: list[float] = field(default_factory=list)
    extra_costs: list[float] = field(default_factory=list)
    blocks: list[tuple[SparseArray, list[tuple[int, SparseArray]], FloatArray, Any]] = field(default_factory=list)

    def add_penalty(self, penalty: Penalty) -> None:
        matrix, rows = penalty.matrix, penalty.matrix.shape[0]
        target, strength = np.broadcast_to(penalty.target, rows), np.broadcast_to(penalty.strength, rows)
        if rows == 0:
            return
        if penalty.norm == "ridge":
            weighted = matrix.T @ sparse.diags_array(2 * strength)
            self.hessian, self.gradient = self.hessian + _product(weighted, matrix), self.gradient - weighted @ target
            if penalty.cap is not None:
                self.add_penalty(Penalty(matrix, "group", 0.0, target, np.sqrt(penalty.cap)))
            return
        bounds = self._add_bounds(penalty, target, strength)
        if penalty.cap is not None:
            total = sparse.coo_array(np.ones((1, len(self.extra_costs) - bounds)))
            self._add(self._zeros(1), [(bounds, total)], np.array([penalty.cap]))

    def _add_bounds(self, penalty: Penalty, target: FloatArray, strength: FloatArray) -> int:
        """Add the variables whose sum bounds the norm, last of all, and give the first one's position."""
        matrix, rows = penalty.matrix, len(target)
        if penalty.norm == "group":
            bound = self._variables(strength[:1])
            top = sparse.coo_array(([-1.0], ([0], [0])), shape=(rows + 1, 1))
            stacked = sparse.vstack([self._zeros(1), matrix])
            self._add(stacked, [(bound, top)], np.append(0.0, target), clarabel.SecondOrderConeT)
            return bound
        each = sparse.eye_array(rows)
        inner = []
        if penalty.norm == "huber":
            # Huber's norm splits a gap into a squared part and an absolute part, as cheaply as it can.
            inner = [self._variables(np.zeros(rows), squares=2 * strength)]
            strength = 2 * penalty.bend * strength
        bounds = self._variables(strength[:1] if penalty.norm == "max" else strength)
        spread = sparse.coo_array(np.ones((rows, 1))) if penalty.norm == "max" else each
        for slope in (-penalty.bend, 1 - penalty.bend) if penalty.norm == "quantile" else (-1.0, 1.0):
            parts = [(bounds, -spread), *((first, -slope * each) for first in inner)]
            self._add(slope * matrix, parts, slope * target)
        return bounds

    def add_limit(self, limit: Limit) -> None:
        matrix = sparse.csr_array(limit.matrix)
        low, high = (np.broadcast_to(bound, matrix.shape[0]) for bound in (limit.low, limit.high))
        fixed = low == high
        for sign, bound, rows, cone in (
            (1, high, fixed, clarabel.ZeroConeT),
            (1, high, ~fixed & np.isfinite(high), None),
            (-1, low, ~fixed & np.isfinite(low), None),
        ):
            if rows.any():
                self._add(sign * matrix[np.flatnonzero(rows)], [], sign * bound[rows], cone)

    def _variables(self, costs: FloatArray, squares: FloatArray | float = 0.0) -> int:
        first = len(self.extra_costs)
        self.extra_costs += costs.tolist()
        self.extra_squares += np.broadcast_to(squares, len(costs)).tolist()
        return first

    def _zeros(self, rows: int) -> SparseArray:
        return sparse.coo_array((rows, len(self.gradient)))

    def _add(
        self, matrix: SparseArray, extras: list[tuple[int, SparseArray]], right: FloatArray, cone: Any = None
    ) -> None:
        self.blocks.append((matrix, extras, right, (cone or clarabel.NonnegativeConeT)(len(right))))

    def _constraint_matrix(self) -> SparseArray:
        size, top, pieces = len(self.gradient), 0, []
        for matrix, extras, right, _ in self.blocks:
            for left, block in [(0, matrix), *((size + first, block) for first, block in extras)]:
                entries = block.tocoo()
                pieces.append((entries.data, entries.row + top, entries.col + left))
            top += len(right)
        values, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
        return sparse.csc_matrix((values, (rows, columns)), shape=(top, size + len(self.extra_costs)))

    def solve(self) -> FloatArray:
        if not self.blocks:
            return -solve_symmetric(self.hessian, self.gradient)
        extra = [sparse.diags_array(self.extra_squares)] if self.extra_squares else []
        data = (
            sparse.csc_matrix(sparse.triu(sparse.block_diag([self.hessian, *extra]))),
            np.concatenate([self.gradient, self.extra_costs]),
            self._constraint_matrix(),
            np.concatenate([block[2] for block in self.blocks]),
            [block[3] for block in self.blocks],
        )
        for tolerance, stride in _ATTEMPTS:
            solution = clarabel.DefaultSolver(*data, _settings(tolerance, stride)).solve()
            status = str(solution.status)
            if status in ("Solved", "AlmostSolved"):
                return np.array(solution.x[: len(self.gradient)])
            if "PrimalInfeasible" in status:
                raise ConflictError("The limits conflict: no fit meets them all. Loosen one.")
        raise NumericalError(f"The solver stopped short ({status}). Try a less extreme strength or looser limits.")


def _product(left: SparseArray, right: SparseArray) -> SparseArray:
    return sparse.csr_array(left.toarray() @ right.toarray()) if is_dense(right) else left @ right


def is_dense(matrix: SparseArray) -> bool:
    """As kriging's penalty is. A sparse product of such a matrix is many times slower than a dense one."""
    return bool(2 * matrix.nnz > matrix.shape[0] * matrix.shape[1])


def solve_symmetric(matrix: SparseArray, right: FloatArray) -> FloatArray:
    """Solve a sparse positive definite system."""
    try:
        factors = sparse.linalg.splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    except (RuntimeError, ValueError):
        raise NumericalError("The fit has no single answer. Try a less extreme strength.") from None
    return np.asarray(factors.solve(right))


def _settings(tolerance: float, stride: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.max_step_fraction = stride
    # "AlmostSolved" then means this much, which is still ample.
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = _LOOSEST_TOLERANCE
    return settings
