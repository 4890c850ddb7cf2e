"""Putting a design's numeric columns on a common footing, and finding the columns that repeat others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.fitting.definite import FEWEST_LEVELS, Definite
from xl_actuary.fitting.design_products import Block

# A column is aliased when the earlier ones leave less than this share of its sum of squares unexplained.
_ALIASED = 1e-11
# Below this share, sums of products lose too many digits, as they do for the powers of a calendar year.
_NEARLY_ALIASED = 1e-4
# What is left of a column counts as information only if it is this many times its rounding error.
_ABOVE_ROUNDING = 100
_SAMPLED_ROWS = 2_000


@dataclass(eq=False)
class ScaledTerm:
    """A term while it is being standardised.

    Attributes:
        factors: The names of its categorical variables.
        positions: The column of each of its cells, or -1.
        values: The product of its numeric variables, if it has any.
        recipe: Those values as multiples of each term's original ones, which are 1 for a term that has none.
        rounding: The size of the rounding error in those values.
    """

    factors: tuple[str, ...]
    positions: IntArray
    values: FloatArray | None
    recipe: FloatArray
    rounding: float = 0.0

    def rescale(self, restore: FloatArray, weights: FloatArray | None, *, centred: bool) -> None:
        """Give the values a root mean square of 1, and record the change in `restore`."""
        assert self.values is not None
        size = float(max(self.values.max(), -self.values.min())) or 1.0
        self.values = values = self.values / size
        centre = float(np.average(values, weights=weights)) if centred else 0.0
        values -= centre
        square = values @ values / len(values) if weights is None else np.average(values**2, weights=weights)
        spread = math.sqrt(square) or 1.0
        values /= spread
        self.recipe = self.recipe / (size * spread)
        self.recipe[0] -= centre / spread
        self.rounding = float(np.finfo(float).eps) / spread
        columns = self.positions[self.positions >= 0]
        restore[columns, columns] = 1 / (size * spread)
        restore[0, columns] -= centre / spread

    def orthogonalise(self, earlier: Sequence[ScaledTerm], restore: FloatArray) -> None:
        """Keep only what earlier terms on the same cells do not explain, if that is very little but is not nothing."""
        assert self.values is not None
        cells = self.positions >= 0
        hosts = [x for x in earlier if x.factors == self.factors and (x.positions[cells] >= 0).all()]
        if not hosts or not cells.any():
            return
        basis = np.column_stack([np.ones(len(self.values)) if x.values is None else x.values for x in hosts])
        multiples = np.linalg.lstsq(basis, self.values, rcond=math.sqrt(_ALIASED))[0]
        rest = self.values - basis @ multiples
        size = math.sqrt(np.mean(rest**2))
        rounding = self.rounding + float(np.abs(multiples) @ [x.rounding for x in hosts])
        if _ABOVE_ROUNDING * rounding < size < math.sqrt(_NEARLY_ALIASED):
            self.values, self.rounding = rest / size, rounding / size
            self.recipe = (self.recipe - multiples @ [x.recipe for x in hosts]) / size
            explained = sum(m * restore[:, x.positions[cells]] for m, x in zip(multiples, hosts, strict=True))
            restore[:, self.positions[cells]] = (restore[:, self.positions[cells]] - explained) / size


def rescaled(blocks: Sequence[Block], recipes: FloatArray) -> list[Block]:
    """The blocks of new rows, standardised as the fitted rows were."""
    originals = [1.0 if block.values is None else block.values for block in blocks]

    def values(recipe: FloatArray) -> FloatArray:
        return np.asarray(sum(recipe[term] * originals[term] for term in np.flatnonzero(recipe)))

    pairs = zip(blocks, recipes, strict=True)
    return [block if block.values is None else replace(block, values=values(recipe)) for block, recipe in pairs]


def restored(covariance: FloatArray, restore: FloatArray) -> FloatArray:
    """R C R', with work only for the rows of R that do anything: those of numeric columns and the intercept."""
    moved = (np.count_nonzero(restore, axis=1) != 1) | (np.diag(restore) != 1)
    result = covariance.copy()
    result[moved] = restore[moved] @ covariance
    result[:, moved] = result @ restore[moved].T
    return result


def nearly_aliased(columns: Sequence[FloatArray]) -> BoolArray:
    """Which scaled columns a constant and the earlier ones all but span, judged on a sample of the rows."""
    stride = max(len(columns[0]) // _SAMPLED_ROWS, 1)
    sample = np.column_stack([column[::stride] for column in columns])
    pivots = np.diag(np.linalg.qr(np.insert(sample, 0, 1.0, axis=1), mode="r"))[1:]
    shares = np.zeros(len(columns))
    shares[: len(pivots)] = pivots**2 / len(sample)
    return shares < _NEARLY_ALIASED


def aliased_columns(gram: FloatArray) -> BoolArray:
    """For each column of X'X, whether the earlier ones span it: a Cholesky factorisation that skips empty pivots."""
    root, aliased = np.zeros_like(gram), np.zeros(len(gram), bool)
    if len(gram) > FEWEST_LEVELS and Definite(gram).least_pivot > _NEARLY_ALIASED:
        return aliased
    for column in range(len(gram)):
        rest = gram[column:, column] - root[column:, :column] @ root[column, :column]
        if rest[0] > _ALIASED * gram[column, column]:
            root[column:, column] = rest / math.sqrt(rest[0])
        else:
            aliased[column] = True
    return aliased


def null_direction(gram: FloatArray, aliased: BoolArray) -> FloatArray:
    """Coefficients v with Xv = 0. They mix the aliased columns at random, so that one vector speaks for them all."""
    direction = np.random.default_rng(0).uniform(1, 2, len(gram)) * aliased
    direction[~aliased] = -np.linalg.solve(gram[np.ix_(~aliased, ~aliased)], (gram @ direction)[~aliased])
    return direction
