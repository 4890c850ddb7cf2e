"""Henderson's mixed model equations, solved in time that is linear in the levels of the largest factor.

That factor's effects touch no other level's cells, so they are eliminated in small blocks, one for each level.
Random columns are multiplied by the root of their variance ratio, which lets a variance be exactly 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.labels import Labels


@dataclass(frozen=True, eq=False)
class Solution:
    """The effects at one set of variance ratios. Covariances are in units of the residual variance."""

    deviance: float
    squares: float
    local_effects: FloatArray
    shared_effects: FloatArray
    local_covariance: FloatArray
    shared_covariance: FloatArray
    coupling: FloatArray


@dataclass(frozen=True, eq=False)
class Equations:
    """A linear mixed model, one row per cell. Cells of weight 0 are only predicted.

    Attributes:
        blocks: The largest factor.
        local: The columns that each of its levels has its own effects for.
        shared: All the other columns, the fixed ones first.
        local_component: For each local column, the position of its variance among the ratios.
        shared_component: The same for each random column of `shared`.
    """

    ratios: FloatArray
    weights: FloatArray
    blocks: Labels
    local: FloatArray
    shared: FloatArray
    local_component: IntArray
    shared_component: IntArray

    @property
    def fixed(self) -> int:
        return int(self.shared.shape[1] - len(self.shared_component))

    @cached_property
    def freedom(self) -> int:
        return int(np.count_nonzero(self.weights)) - self.fixed

    def solve(self, variance_ratios: FloatArray, noise: float = 0.0) -> Solution:
        """The solution when a cell's own variance is (1 − noise) / weight + noise. Its deviance is REML's."""
        own, cross, common, log_weights = self._products(noise) if noise else self._plain_products
        local_scale = np.sqrt(variance_ratios[self.local_component])
        shared_scale = np.r_[np.ones(self.fixed), np.sqrt(variance_ratios[self.shared_component]), 1]
        penalty = np.r_[np.zeros(self.fixed), np.ones(len(self.shared_component)), 0]

        own = own * np.outer(local_scale, local_scale) + np.eye(len(local_scale))
        inverse = np.linalg.inv(own) * np.outer(local_scale, local_scale)
        coupling = inverse @ cross
        reduced = common - np.tensordot(cross, coupling, ([0, 1], [0, 1]))
        # The ratios are the last column, so the last pivot is the penalised sum of squares.
        root = np.linalg.cholesky(reduced * np.outer(shared_scale, shared_scale) + np.diag(penalty))
        half = np.linalg.inv(root[:-1, :-1]) * shared_scale[:-1]
        shared_effects, squares = root[-1, :-1] @ half, root[-1, -1] ** 2
        determinant = np.linalg.slogdet(own)[1].sum() + 2 * np.log(np.diag(root)[:-1]).sum()
        return Solution(
            deviance=float(self.freedom * np.log(squares) + determinant - log_weights),
            squares=float(squares),
            local_effects=coupling[..., -1] - coupling[..., :-1] @ shared_effects,
            shared_effects=shared_effects,
            local_covariance=inverse,
            shared_covariance=half.T @ half,
            coupling=coupling[..., :-1],
        )

    def predict(self, solution: Solution) -> tuple[FloatArray, FloatArray]:
        """Each cell's expected ratio, and its variance in units of the residual variance."""
        codes = self.blocks.codes
        estimates = self.shared @ solution.shared_effects + (self.local * solution.local_effects[codes]).sum(axis=1)
        rest, variances = self.shared.copy(), np.zeros(len(codes))
        for at, column in enumerate(self.local.T):
            rest -= column[:, np.newaxis] * solution.coupling[codes, at]
            variances += column * (self.local * solution.local_covariance[codes, at]).sum(axis=1)
        return estimates, variances + (rest @ solution.shared_covariance * rest).sum(axis=1)

    @cached_property
    def _plain_products(self) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        return self._products(0.0)

    @cached_property
    def _sorted(self) -> tuple[FloatArray, FloatArray, IntArray]:
        """The weights, all the columns, and where each block starts, with the cells in order of block."""
        order = np.argsort(self.blocks.codes, kind="stable")
        starts = np.searchsorted(self.blocks.codes[order], np.arange(len(self.blocks.names)))
        return self.weights[order], np.column_stack([self.local, self.shared, self.ratios])[order], starts

    def _products(self, noise: float) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        weights, columns, starts = self._sorted
        weights = weights / (1 - noise + noise * weights + (weights == 0))
        weighted, size = weights[:, np.newaxis] * columns, self.local.shape[1]
        by_block = np.stack([np.add.reduceat(columns[:, [at]] * weighted, starts) for at in range(size)], axis=1)
        common = columns[:, size:].T @ weighted[:, size:]
        return by_block[..., :size], by_block[..., size:], common, float(np.log(weights[weights > 0]).sum())
