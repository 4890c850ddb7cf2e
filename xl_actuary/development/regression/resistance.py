"""Resistant fits: least squares again and again, with less weight on the large residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note

Robust: TypeAlias = Literal["none", "inverse_square", "sine", "biweight"]
ScaleRule: TypeAlias = Literal["mad", "fixed"]

_NORMAL_MEDIAN_DEVIATION = 0.6744897501960817
_PASSES, _TOLERANCE = 1_000, 1e-11
# Residuals that differ by this share of the scale differ only by rounding.
_TIE = 1e-9
# A scale that shrinks to this share of its first value is on its way to 0.
_COLLAPSED = 1e-6


@dataclass(frozen=True, eq=False)
class Resistance:
    """A resistant fit, put so that least squares on it gives the same coefficients.

    Attributes:
        effects: The coefficients of the orthonormal basis.
        residuals: Huber's pseudo-residuals. Their mean square is the variance of his covariance estimate.
        weights: What each row's weight was finally multiplied by.
        slopes: How far each pseudo-residual moves with its row's response.
    """

    effects: FloatArray
    residuals: FloatArray
    weights: FloatArray
    slopes: FloatArray


def resist(
    basis: FloatArray,
    weighted_gram: Callable[[FloatArray], FloatArray],
    response: FloatArray,
    robust: Robust,
    fixed_scale: float | None,
    name_row: Callable[[Any], str],
) -> Resistance:
    """Fit `response` on orthonormal columns. Without `fixed_scale` the scale is recomputed each pass.

    `weighted_gram` gives basis' W basis, which a design of factors can do without touching its zeros.
    """

    def failure(problem: str, row: object) -> NumericalError:
        return NumericalError(f'The resistant fit {problem} {name_row(row)}. Try another "robust" or "scale_rule".')

    rows, width = basis.shape
    effects, smallest = basis.T @ response, 1e-12 * np.abs(response).max()
    residuals = response - basis @ effects
    least_scale = max(smallest, _COLLAPSED * median_scale(residuals))
    for _ in range(_PASSES):
        scale = median_scale(residuals) if fixed_scale is None else fixed_scale
        if not scale > least_scale:
            raise failure("has no scale, since it meets half the rows exactly, such as", np.abs(residuals).argmin())
        weights, slopes = _weights_and_slopes(robust, _sizes_with_ties(residuals / scale))
        gram = weighted_gram(weights)
        if not _is_positive_definite(gram - 1e-9 * np.eye(width)) or slopes.mean() <= 0:
            raise failure("rejects too many rows to estimate every term, such as", weights.argmin())
        step = np.linalg.solve(gram, basis.T @ (weights * residuals))
        if np.abs(step).max() <= _TOLERANCE * scale + smallest / 100:
            _note_stalemate(basis, weighted_gram(slopes), name_row)
            small_sample = 1 + width / rows * slopes.var() / slopes.mean() ** 2
            pseudo_residuals = small_sample * weights * residuals / slopes.mean()
            return Resistance(effects, pseudo_residuals, weights, slopes / slopes.mean())
        effects, residuals = effects + step, residuals - basis @ step
    raise failure(f"did not settle in {_PASSES:,} passes, least of all at", np.abs(basis @ step).argmax())


def _sizes_with_ties(standardised: FloatArray) -> FloatArray:
    """Absolute residuals, with those that differ only by rounding made equal.

    Two rows that alone fix a term have equal and opposite residuals, and nothing says which is wrong. Were rounding to
    give one a little less weight, each pass would widen the gap until that one was rejected.
    """
    order = np.argsort(np.abs(standardised))
    rising, sizes = np.abs(standardised)[order], np.empty(order.size)
    sizes[order] = np.maximum.accumulate(np.where(np.diff(rising, prepend=-np.inf) > _TIE, rising, 0.0))
    return sizes


def _note_stalemate(basis: FloatArray, hessian: FloatArray, name_row: Callable[[Any], str]) -> None:
    """A fit that has settled on a saddle point is balanced between rows that contradict each other."""
    if not _is_positive_definite(hessian):
        pulls = np.abs(basis @ np.linalg.eigh(hessian)[1][:, 0])
        note(
            f"These contradict each other, and the resistant fit cannot tell which is the outlier, so it lies between "
            f"them: {listed(map(name_row, np.flatnonzero(pulls > pulls.max() / 2)))}."
        )


def _is_positive_definite(matrix: FloatArray) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def median_scale(residuals: FloatArray) -> float:
    """The median absolute residual, scaled to estimate a normal standard deviation."""
    return float(np.median(np.abs(residuals)) / _NORMAL_MEDIAN_DEVIATION)


def _weights_and_slopes(robust: Robust, z: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weight u(z), scaled to be 1 at 0, and the derivative of z u(z), for z of 0 or more."""
    if robust == "inverse_square":
        weights = 4 / np.maximum(z**2, 4)
        return weights, np.where(z <= 2, 1, -weights)
    if robust == "sine":
        inside = np.where(z < 1.5 * np.pi, 1.0, 0.0)
        return inside * np.sinc(z / (1.5 * np.pi)), inside * np.cos(z / 1.5)
    square = np.minimum((z / 5) ** 2, 1)
    return (1 - square) ** 2, (1 - square) * (1 - 5 * square)
