"""Probabilities in logs, accurate where the probability itself would round to 0 or 1."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special

# Below this log, a probability is about to underflow.
_DEEP = -600.0


def softplus(z: FloatArray) -> FloatArray:
    """ln(1 + e^z)."""
    return np.asarray(np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z))))


def log_complement(log_p: FloatArray) -> FloatArray:
    """ln(1 − p)."""
    log_p = np.minimum(log_p, 0)
    return np.where(log_p > -1, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def log_difference(larger: FloatArray, smaller: FloatArray) -> FloatArray:
    """ln(e^larger − e^smaller)."""
    return np.where(smaller == -np.inf, larger, larger + log_complement(smaller - larger))


def log_between(below: tuple[FloatArray, FloatArray], above: tuple[FloatArray, FloatArray]) -> FloatArray:
    """The log probability between two points, from the logs below and above each. The smaller tail is used."""
    return np.where(below[1] < above[0], log_difference(below[1], below[0]), log_difference(above[0], above[1]))


def log_gamma_below(shape: ArrayLike, z: ArrayLike) -> FloatArray:
    """ln P(shape, e^z), the regularised lower incomplete gamma function."""
    a, z = np.broadcast_arrays(shape, z)
    result = np.array(np.log(special.gammainc(a, np.exp(z))))
    deep = (result < _DEEP) | (z < _DEEP)
    a, z = a[deep], z[deep]
    result[deep] = a * z - np.exp(z) - special.gammaln(a + 1) + np.log(special.hyp1f1(1, a + 1, np.exp(z)))
    return result


def log_gamma_above(shape: ArrayLike, z: ArrayLike) -> FloatArray:
    """ln Q(shape, e^z), the regularised upper incomplete gamma function."""
    a, z = np.broadcast_arrays(shape, z)
    result = np.array(np.log(special.gammaincc(a, np.exp(z))))
    if (low := z < _DEEP).any():
        result[low] = log_complement(log_gamma_below(a[low], z[low]))
    if (deep := (result < _DEEP) & (z < -_DEEP)).any():
        a, z = a[deep], z[deep]
        fraction = x = np.exp(z)
        for term in range(12, 0, -1):  # Legendre's continued fraction, which is quick this far out
            fraction = x + (term - a) / (1 + term / fraction)
        result[deep] = a * z - x - special.gammaln(a) - np.log(fraction)
    return result


def log_beta_below(first: ArrayLike, second: ArrayLike, z: ArrayLike) -> FloatArray:
    """ln I(expit z; first, second), the regularised incomplete beta function."""
    a, b, z = np.broadcast_arrays(first, second, z)
    # An argument near 1 has lost its digits, so there the other tail is worked out.
    high = z > 0
    tail = _log_beta(np.where(high, b, a), np.where(high, a, b), -np.abs(z))
    result = np.where(high, log_complement(tail), tail)
    if (cancelled := high & (tail > -1e-2) & (z < 10)).any():
        result[cancelled] = _log_beta(a[cancelled], b[cancelled], z[cancelled])
    if (cancelled := (tail > -1e-2) & (z >= 10) & (z < -_DEEP)).any():
        result[cancelled] = np.log(special.betaincc(b[cancelled], a[cancelled], special.expit(-z[cancelled])))
    return result


def _log_beta(a: FloatArray, b: FloatArray, z: FloatArray) -> FloatArray:
    result = np.array(np.log(special.betainc(a, b, special.expit(z))))
    if (deep := (result < _DEEP) | (z < _DEEP)).any():
        a, b, z = a[deep], b[deep], z[deep]
        series = np.log(special.hyp2f1(a + b, 1, a + 1, special.expit(z)))
        result[deep] = -a * softplus(-z) - b * softplus(z) - np.log(a) - special.betaln(a, b) + series
    return result
