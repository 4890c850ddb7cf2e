"""The over-dispersed Poisson model behind the chain ladder: its expected increments, residuals and dispersion."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import note
from xl_actuary.development.factors import to_ultimate
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import variance_multipliers

ResidualRule: TypeAlias = Literal["hat", "degrees_of_freedom"]


@dataclass(frozen=True, eq=False)
class PoissonFit:
    """How far a triangle lies from its factors.

    Attributes:
        expected: The expected change since each origin's previous observation.
        residuals: Adjusted Pearson residuals; NaN where the fit leaves none.
        dispersion: The variance of an increment per unit of its mean.
        freedom: The increments fitted, less the parameters.
        multipliers: What each cell's variance is multiplied by: 1, unless rises and falls cancel.
    """

    expected: FloatArray
    residuals: FloatArray
    dispersion: float
    freedom: int
    multipliers: FloatArray


def expected_increments(triangle: Triangle, factors: FloatArray) -> FloatArray:
    """Each origin's latest amount, spread back over its ages by the factors. NaN in the future."""
    cdf = to_ultimate(np.append(factors, 1.0))
    totals = (triangle.latest * cdf[triangle.latest_index])[:, np.newaxis] / cdf
    return np.where(triangle.future, np.nan, np.diff(totals, axis=1, prepend=0.0))


def poisson_fit(triangle: Triangle, factors: FloatArray, used: BoolArray, rule: ResidualRule) -> PoissonFit:
    """The residuals about `factors`, which are the volume-weighted averages of the link ratios `used`."""
    if has_gaps := triangle.gaps.any():
        note(
            f"The change across a gap, first {triangle.first_cell(triangle.gaps)}, has one residual. "
            "All residuals are enlarged by the degrees of freedom."
        )
    if (left_out := triangle.pairs & ~used).any():
        return _fit_without(triangle, factors, left_out)
    return _fit(triangle, factors, "degrees_of_freedom" if has_gaps else rule)


def _fit(triangle: Triangle, factors: FloatArray, rule: ResidualRule) -> PoissonFit:
    fitted = expected_increments(triangle, factors)
    sizes = np.where(np.abs(fitted) > 1e-12 * np.nanmax(np.abs(fitted)), np.abs(fitted), 0.0)
    actual, expected, weights = map(triangle.changes, (triangle.values, fitted.cumsum(axis=1), sizes.cumsum(axis=1)))
    live = weights > 0
    if (lost := triangle.observed & ~live & (actual != 0)).any():
        note(f"Increments that are expected to be 0 have no residual, first {triangle.first_cell(lost)}.")
    estimated = sizes[:, 1:].any(axis=0) & triangle.pairs.any(axis=0)
    freedom = int(live.sum() - estimated.sum() - sizes.any(axis=1).sum())
    if freedom < 1:
        place = triangle.first_cell(live if live.any() else triangle.observed)
        raise NumericalError(f"The increments that are not 0, from {place} on, are too few to leave any residuals.")
    weights = np.where(live, weights, np.nan)
    multipliers = variance_multipliers(triangle, actual - expected, weights)
    residuals = (actual - expected) / np.sqrt(weights * multipliers)
    dispersion = float(np.nansum(residuals**2) / freedom)
    kept = _unexplained(sizes, live) if rule == "hat" else freedom / live.sum()
    return PoissonFit(expected, residuals / np.sqrt(kept), dispersion, freedom, multipliers)


def _fit_without(triangle: Triangle, factors: FloatArray, left_out: BoolArray) -> PoissonFit:
    """The fit when some link ratios do not count.

    An odd ratio would spoil every residual of its origin, as they are all measured back from the latest amount. So the
    origin is cut there, and each piece is fitted as an origin of its own that was first seen at that age.
    """
    after_cut = np.pad(left_out, ((0, 0), (1, 0)))
    rows, cells = _pieces(triangle, after_cut)
    origins = tuple(triangle.origins[row] for row in rows)
    pieces = Triangle(np.where(cells, triangle.values[rows], np.nan), origins, triangle.ages)
    if not (pieces.pairs.sum(axis=0) > 1).any():
        raise NumericalError('No step keeps two link ratios, so there are no residuals. Widen "latest" or drop fewer.')
    fit = _fit(pieces, factors, "degrees_of_freedom")

    def in_place(by_piece: FloatArray, elsewhere: FloatArray | float) -> FloatArray:
        whole = np.full(triangle.values.shape, elsewhere)
        piece, column = np.nonzero(cells)
        whole[rows[piece], column] = by_piece[cells]
        return whole

    residuals = np.where(after_cut, np.nan, in_place(fit.residuals, np.nan))
    if (mean_square := np.nanmean(residuals**2)) > 0:
        residuals *= np.sqrt(fit.dispersion / mean_square)
    multipliers = in_place(fit.multipliers, fit.multipliers.min(axis=0))
    return PoissonFit(in_place(fit.expected, np.nan), residuals, fit.dispersion, fit.freedom, multipliers)


def _pieces(triangle: Triangle, after_cut: BoolArray) -> tuple[IntArray, BoolArray]:
    """The row and the cells of each stretch between cuts that holds two amounts or more."""
    ages = len(triangle.ages)
    stretch = after_cut.cumsum(axis=1)
    keys, counts = np.unique(
        (np.arange(len(stretch))[:, np.newaxis] * ages + stretch)[triangle.observed], return_counts=True
    )
    rows, numbers = np.divmod(keys[counts > 1], ages)
    return rows, triangle.observed[rows] & (stretch[rows] == numbers[:, np.newaxis])


def _unexplained(weights: FloatArray, live: BoolArray) -> FloatArray:
    """One less each cell's leverage in the model of an effect per origin and per age; NaN where the fit is exact."""
    rows = len(weights)
    information = np.block([[np.diag(weights.sum(axis=1)), weights], [weights.T, np.diag(weights.sum(axis=0))]])
    size = np.sqrt(np.where(np.diag(information) > 0, np.diag(information), 1.0))
    inverse = np.linalg.pinv(information / np.outer(size, size), 1e-12, hermitian=True) / np.outer(size, size)
    own = np.diag(inverse)
    left = 1 - weights * (own[:rows, np.newaxis] + own[rows:] + 2 * inverse[:rows, rows:])
    return np.where(live & (left > 1e-9), left, np.nan)
