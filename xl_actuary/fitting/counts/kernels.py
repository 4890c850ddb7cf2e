"""Each family's log-probability of a count y, less ln y!, and its derivatives.

All are written in the mean μ and a dispersion α for which α = 0 is the Poisson, and stay accurate as α nears 0.
"""

from typing import Any, NamedTuple

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special

# Below this α·y, differences of gamma functions cancel, and three-point quadrature is good to 1e-13.
_NEARLY_POISSON = 0.03


class Slopes(NamedTuple):
    """First and second derivatives in ln μ and α."""

    mean: FloatArray
    mean_mean: FloatArray
    alpha: Any = 0.0
    alpha_alpha: Any = 0.0
    mean_alpha: Any = 0.0


def poisson(y: FloatArray, mean: FloatArray, alpha: Any = 0.0) -> FloatArray:
    return np.asarray(special.xlogy(y, mean) - mean)


def poisson_slopes(y: FloatArray, mean: FloatArray, alpha: Any = 0.0) -> Slopes:
    return Slopes(y - mean, -mean)


def negative_binomial(y: FloatArray, mean: FloatArray, alpha: Any) -> FloatArray:
    """Variance μ(1 + αμ)."""
    excess = alpha * mean
    return np.asarray(special.xlogy(y, mean / (1 + excess)) + _rising(y, alpha)[0] - mean * log1p_ratio(excess))


def negative_binomial_slopes(y: FloatArray, mean: FloatArray, alpha: Any) -> Slopes:
    excess = alpha * mean
    damping = 1 / (1 + excess)
    damped, score = mean * damping, (y - mean) * damping
    # The first two derivatives of ln(1 + c)/c, by series where the closed forms cancel.
    small = excess < 1e-3
    divisor = np.where(small, 1.0, excess)
    series = -1 / 2 + excess * (2 / 3 - excess * (3 / 4 - excess * 4 / 5))
    first = np.where(small, series, (damping - log1p_ratio(excess)) / divisor)
    second = np.where(small, 2 / 3 - excess * (3 / 2 - excess * 12 / 5), -(damping**2 + 2 * first) / divisor)
    rising_first, rising_second = _rising(y, alpha, slopes=True)
    return Slopes(
        mean=score,
        mean_mean=-damped * damping * (1 + alpha * y),
        alpha=rising_first - y * damped - mean**2 * first,
        alpha_alpha=rising_second + y * damped**2 - mean**2 * mean * second,
        mean_alpha=-score * damped,
    )


def generalized_poisson(y: FloatArray, mean: FloatArray, alpha: Any) -> FloatArray:
    """Variance μ(1 + αμ)². A negative α rules out counts of -1/α or more."""
    possible = alpha * y > -1
    stretch, damped = np.where(possible, 1 + alpha * y, 1.0), mean / (1 + alpha * mean)
    return np.where(possible, special.xlogy(y, damped) + (y - 1) * np.log(stretch) - damped * stretch, -np.inf)


def generalized_poisson_slopes(y: FloatArray, mean: FloatArray, alpha: Any) -> Slopes:
    damping, shrunk = 1 / (1 + alpha * mean), y / (1 + alpha * y)
    damped, score = mean * damping, (y - mean) * damping**2
    return Slopes(
        mean=score,
        mean_mean=-damped * (damping + 2 * alpha * score),
        alpha=(y - 1) * shrunk - y * damped - mean * score,
        alpha_alpha=(1 - y) * shrunk**2 + y * damped**2 + 2 * mean * damped * score,
        mean_alpha=-2 * damped * score,
    )


def log1p_ratio(x: Any) -> Any:
    """ln(1 + x)/x, which is 1 at 0. `x` may be complex."""
    log1p = special.log1p if np.iscomplexobj(x) else np.log1p  # numpy's loses digits on complex numbers
    x = np.where(x == 0, 1e-100, x)
    return log1p(x) / x


def _rising(y: FloatArray, alpha: Any, *, slopes: bool = False) -> FloatArray:
    """The sum of ln(1 + αj) for j below y, or its two derivatives in α, along a new first axis."""
    if np.ndim(alpha) == 0 and y.max(initial=0) + 1 < y.size:
        return _rising(np.arange(y.max() + 1), alpha, slopes=slopes).take(y.astype(np.intp), axis=1)
    y, alpha = np.broadcast_arrays(y, alpha)
    sums = np.zeros((1 + slopes, y.size))
    several, near = y > 1, alpha * y < _NEARLY_POISSON
    for rows, method in ((several & near, _by_quadrature), (several & ~near, _by_gamma)):
        sums[:, np.flatnonzero(rows)] = method(y[rows], alpha[rows], slopes)
    return sums.reshape(1 + slopes, *y.shape)


def _by_quadrature(y: FloatArray, alpha: FloatArray, slopes: bool) -> list[FloatArray]:
    """Gauss's three-point rule for a sum over 0, ..., y - 1."""
    reach = np.sqrt((3 * y**2 - 7) / 20)
    side = (y**2 - 1) / (24 * reach**2)
    nodes, weights = (y - 1) / 2 + np.outer([-1, 0, 1], reach), y * np.array([side, 1 - 2 * side, side])
    ratio = nodes / (1 + alpha * nodes)
    return [(weights * term).sum(axis=0) for term in ((ratio, -(ratio**2)) if slopes else (np.log1p(alpha * nodes),))]


def _by_gamma(y: FloatArray, alpha: FloatArray, slopes: bool) -> list[FloatArray]:
    size = 1 / alpha
    if not slopes:
        return [special.gammaln(y + size) - special.gammaln(size) - y * np.log(size)]
    first = size * (special.digamma(y + size) - special.digamma(size))
    second = size**2 * (special.zeta(2, size) - special.zeta(2, y + size))
    return [size * (y - first), -(size**2) * (y - 2 * first + second)]
