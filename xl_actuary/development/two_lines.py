"""Correlated lines: Braun's (2004) standard error of the sum of two, and the sum of any lines' simulations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, column_sums, link_ratios
from xl_actuary.development.mack import Mack, SigmaRule, after_each_step, mack
from xl_actuary.development.reserves import completed
from xl_actuary.development.triangle import Triangle
from xl_actuary.fitting.copulas.elliptical import Copula

# Fewer runs than this leave the far percentiles to chance.
_FEW_RUNS = 1_000


@dataclass(frozen=True, eq=False)
class TwoLines:
    """Two chain ladders, and how their errors move together.

    Attributes:
        first: Mack's model of one line.
        second: That of the other.
        rho: The covariance of each step's link ratios, on the scale of the product of their sigmas.
        covariance: The covariance of each origin's two reserves.
        total_covariance: That of the two total reserves.
    """

    first: Mack
    second: Mack
    rho: FloatArray
    covariance: FloatArray
    total_covariance: float


def two_lines(
    first: Triangle, second: Triangle, averaging: Averaging = VOLUME_WEIGHTED, *, sigma_rule: SigmaRule = "mack"
) -> TwoLines:
    """The covariance of two volume-weighted chain ladders. Each reserve stays as it is alone.

    Args:
        first: One line's cumulative losses.
        second: The other's, on the same origins and ages.
        averaging: Which link ratios count. A pair counts towards the covariance if both lines use it.
        sigma_rule: How sigma is extended to a step that has only one link ratio.

    Returns:
        Both models and the covariances. The variance of a sum is both of Mack's, plus twice the covariance.
    """
    first.require_like(second, "first", "second")
    one, other = (mack(line, averaging, sigma_rule=sigma_rule) for line in (first, second))
    ahead = first.future[:, 1:]
    starts = [np.where(ahead, completed(x.reserves.triangle, x.reserves.pattern)[:, :-1], 0.0) for x in (one, other)]
    with np.errstate(all="ignore"):
        shared = np.sqrt(one.weights * other.weights)
        overlap = column_sums(shared) / (column_sums(one.weights) * column_sums(other.weights))
        rho = _rho(one, other, shared, overlap)
        per_unit = rho * after_each_step(one.reserves.pattern * other.reserves.pattern)[:-1]
        product = starts[0] * starts[1]
        process = np.where(ahead & (per_unit != 0), np.sqrt(product) * per_unit, 0.0)
        parameter = np.where(ahead, product * overlap * per_unit, 0.0)
        total_parameter = column_sums(starts[0]) * column_sums(starts[1]) * overlap * per_unit
    if (beyond := np.abs(rho) > (one.sigma * other.sigma)[:-1] * (1 + 1e-9)).any():
        steps = listed(first.steps[step] for step in np.flatnonzero(beyond))
        note(f"The correlation estimated for {steps} is beyond 1, as it can be on few ratios. It is used as it is.")
    total = process.sum() + total_parameter.sum(where=ahead.any(axis=0))
    return TwoLines(one, other, rho, (process + parameter).sum(axis=1), float(total))


def _rho(one: Mack, other: Mack, shared: FloatArray, overlap: FloatArray) -> FloatArray:
    """The unbiased estimate at each step; 0 where there is only one pair of ratios."""
    first, second = (link_ratios(x.reserves.triangle) - x.reserves.pattern[:-1] for x in (one, other))
    pairs = (shared > 0).sum(axis=0)
    freedom = pairs - 2 + column_sums(shared) * overlap
    return np.where(pairs > 1, column_sums(shared * first * second, shared > 0) / freedom, 0.0)


def correlated_runs(runs: FloatArray, correlation: ArrayLike, random_state: int = 1) -> FloatArray:
    """Each line's runs, a row for each, put in the order of a draw from a normal copula."""
    lines, size = runs.shape
    if lines < 2 or size < max(lines, 2):
        raise InputError(
            f"runs has {size:,} rows and {lines:,} columns. Give a column of runs for each of two or more lines."
        )
    copula = Copula(correlation)
    if len(copula.correlation) != lines:
        raise InputError(f"correlation has {len(copula.correlation)} rows, but runs has {lines} lines.")
    if size < _FEW_RUNS:
        note(f"{size} runs are too few for steady percentiles. Simulate {_FEW_RUNS:,} or more for each line.")
    ranks = copula.simulate(size, random_state).T.argsort(axis=1).argsort(axis=1)
    return np.take_along_axis(np.sort(runs, axis=1), ranks, axis=1)
