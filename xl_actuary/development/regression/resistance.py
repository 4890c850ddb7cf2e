"""Resistant fits: least squares again and again, with less weight on the large residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError

Robust: TypeAlias = Literal["none", "inverse_square", "sine", "biweight"]
ScaleRule: TypeAlias = Literal["mad", "fixed"]

_NORMAL_MEDIAN_DEVIATION = 0.6744897501960817
_PASSES, _TOLERANCE = 1_000, 1e-11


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
    for _ in range(_PASSES):
        scale = median_scale(residuals) if fixed_scale is None else fixed_scale
        if not scale > smallest:
            raise failure("has no scale, since it meets half the rows exactly, such as", np.abs(residuals).argmin())
        weights, slopes = _weights_and_slopes(robust, residuals / scale)
        gram = weighted_gram(weights)
        if not _is_positive_definite(gram - 1e-9 * np.eye(width)) or slopes.mean() <= 0:
            raise failure("rejects too many rows to estimate every term, such as", weights.argmin())
        step = np.linalg.solve(gram, basis.T @ (weights * residuals))
        if np.abs(step).max() <= _TOLERANCE * scale + smallest / 100:
            small_sample = 1 + width / rows * slopes.var() / slopes.mean() ** 2
            pseudo_residuals = small_sample * weights * residuals / slopes.mean()
            return Resistance(effects, pseudo_residuals, weights, slopes / slopes.mean())
        effects, residuals = effects + step, residuals - basis @ step
    raise failure(f"did not settle in {_PASSES:,} passes, least of all at", np.abs(basis @ step).argmax())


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
    """The weight u(z), scaled to be 1 at 0, and the derivative of z u(z)."""
    if robust == "inverse_square":
        weights = 4 / np.maximum(z**2, 4)
        return weights, np.where(np.abs(z) <= 2, 1, -weights)
    if robust == "sine":
        inside = np.where(np.abs(z) < 1.5 * np.pi, 1.0, 0.0)
        return inside * np.sinc(z / (1.5 * np.pi)), inside * np.cos(z / 1.5)
    square = np.minimum((z / 5) ** 2, 1)
    return (1 - square) ** 2, (1 - square) * (1 - 5 * square)
