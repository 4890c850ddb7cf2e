"""The generalized gamma and its special cases: ln X = location + sigma · ln G, with G a gamma(alpha) variate."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.families.distribution import Distribution
from xl_actuary.fitting.families.logs import log_complement, log_gamma_above, log_gamma_below


class GeneralizedGamma(Distribution):
    """F(x) = P(shape1, (x / scale)^shape2): the transformed gamma of Loss Models."""

    name = "generalized_gamma"
    names: tuple[str, ...] = ("shape1", "shape2", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        self._set(*values)

    def _set(self, alpha: ArrayLike, power: ArrayLike, scale: FloatArray) -> None:
        self._alpha, self._sigma, self._location = np.asarray(alpha), 1 / np.asarray(power), np.log(scale)
        self.centre = self._location + self._sigma * np.log(self._alpha)
        self.width = self._sigma / np.sqrt(np.maximum(self._alpha, 1))
        self.zero_index = self._alpha / self._sigma

    def _z(self, t: FloatArray) -> FloatArray:
        return np.asarray((t - self._location) / self._sigma)

    def log_pdf_of_log(self, t: FloatArray) -> FloatArray:
        z = self._z(t)
        return np.asarray(self._alpha * z - np.exp(z) - (special.gammaln(self._alpha) + np.log(self._sigma)))

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        return log_gamma_below(self._alpha, self._z(t))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return log_gamma_above(self._alpha, self._z(t))

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        alpha, below, above = np.broadcast_arrays(self._alpha, np.exp(log_below), np.exp(log_above))
        variate, low = np.empty(alpha.shape), below < above
        variate[low] = special.gammaincinv(alpha[low], below[low])
        variate[~low] = special.gammainccinv(alpha[~low], above[~low])
        # Near 0 the cdf is a power, whose log does not underflow.
        small = (log_below + special.gammaln(alpha + 1)) / alpha
        return np.asarray(self._location + self._sigma * np.where(small < -40, small, np.log(variate)))

    def _log_moment(self, order: FloatArray) -> FloatArray:
        shifted = self._alpha + order * self._sigma
        return np.asarray(order * self._location + special.gammaln(shifted) - special.gammaln(self._alpha))

    def _log_moment_share(self, order: float, t: FloatArray, *, above: bool) -> FloatArray:
        return (log_gamma_above if above else log_gamma_below)(self._alpha + order * self._sigma, self._z(t))


class Gamma(GeneralizedGamma):
    """F(x) = P(shape, x / scale), with mean shape · scale."""

    name = "gamma"
    names = ("shape", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        shape, scale = values
        self._set(shape, 1.0, scale)


class Weibull(GeneralizedGamma):
    """S(x) = exp(−(x / scale)^shape)."""

    name = "weibull"
    names: tuple[str, ...] = ("shape", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        self._set(1.0, *values)

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        z = self._z(t)
        return np.where(z < -40, z, log_complement(-np.exp(z)))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return -np.exp(self._z(t))

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        return np.asarray(self._location + self._sigma * np.log(-log_above))


class Exponential(Weibull):
    """S(x) = exp(−x / scale), with mean scale."""

    name = "exponential"
    names = ("scale",)

    def _prepare(self, *values: FloatArray) -> None:
        self._set(1.0, 1.0, *values)
