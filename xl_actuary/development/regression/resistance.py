"""Resistant fits: least squares again and again, with less weight on the large residuals."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError

Robust: TypeAlias = Literal["none", "inverse_square", "sine", "biweight"]
ScaleRule: TypeAlias = Literal["mad", "fixed"]

_NORMAL_MEDIAN_DEVIATION = 0.6744897501960817
_PASSES, _TOLERANCE = 1_000, 1e-10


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


def resist(basis: FloatArray, response: FloatArray, robust: Robust, fixed_scale: float | None) -> Resistance:
    """Fit `response` on orthonormal columns. Without `fixed_scale` the scale is recomputed each pass."""
    rows, width = basis.shape
    residuals = response - basis @ (basis.T @ response)
    effects, smallest = basis.T @ response, 1e-12 * np.abs(response).max()
    for _ in range(_PASSES):
        scale = median_scale(residuals) if fixed_scale is None else fixed_scale
        if not scale > smallest:
            raise NumericalError(
                'Half the rows or more are fitted exactly, so residuals have no scale. Try "scale_rule", "fixed".'
            )
        weights, slopes = _weights_and_slopes(robust, residuals / scale)
        gram = (basis.T * weights) @ basis
        if np.linalg.eigvalsh(gram)[0] < 1e-9 or slopes.mean() <= 0:
            raise NumericalError(
                'The resistant fit rejects too many rows to estimate every term. Try "robust", "inverse_square" '
                'with "scale_rule", "fixed".'
            )
        step = np.linalg.solve(gram, basis.T @ (weights * residuals))
        if np.abs(step).max() <= _TOLERANCE * scale + smallest / 100:
            small_sample = 1 + width / rows * slopes.var() / slopes.mean() ** 2
            return Resistance(
                effects, small_sample * weights * residuals / slopes.mean(), weights, slopes / slopes.mean()
            )
        effects, residuals = effects + step, residuals - basis @ step
    raise NumericalError(f'The resistant fit did not settle in {_PASSES:,} passes. Try "scale_rule", "fixed".')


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
