"""The GB2 and its special cases: ln X = mu + sigma · ln(G1 / G2), with gamma(alpha1) and gamma(alpha2) variates."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.families.distribution import Distribution
from xl_actuary.fitting.families.logs import log_beta_below, log_complement, softplus


class _Beta(Distribution):
    """The formulas of Lee (2017), chapter 2."""

    def _set(self, mu: FloatArray, sigma: ArrayLike, alpha1: ArrayLike, alpha2: ArrayLike) -> None:
        self._mu, self._sigma, self._alpha1, self._alpha2 = map(np.asarray, (mu, sigma, alpha1, alpha2))
        self.centre = mu + self._sigma * np.log(self._alpha1 / self._alpha2)
        self.width = self._sigma * np.sqrt(np.minimum(1 / self._alpha1 + 1 / self._alpha2, 1))
        self.zero_index, self.tail_index = self._alpha1 / self._sigma, self._alpha2 / self._sigma

    def _z(self, t: FloatArray) -> FloatArray:
        return np.asarray((t - self._mu) / self._sigma)

    def log_pdf_of_log(self, t: FloatArray) -> FloatArray:
        z, a, b = self._z(t), self._alpha1, self._alpha2
        slopes = np.minimum(a * z, -b * z)
        return np.asarray(
            slopes - (a + b) * np.log1p(np.exp(-np.abs(z))) - (special.betaln(a, b) + np.log(self._sigma))
        )

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        return log_beta_below(self._alpha1, self._alpha2, self._z(t))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return log_beta_below(self._alpha2, self._alpha1, -self._z(t))

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        # Invert from the side whose beta variate is under a half, where it has all its digits.
        low = log_below < log_beta_below(self._alpha1, self._alpha2, 0.0)
        a, b = np.where(low, self._alpha1, self._alpha2), np.where(low, self._alpha2, self._alpha1)
        near, far = np.where(low, log_below, log_above), np.where(low, log_above, log_below)
        variate, beyond = np.array(special.betaincinv(a, b, np.exp(near))), far < -10
        variate[beyond] = special.betainccinv(a[beyond], b[beyond], np.exp(far[beyond]))
        small = (near + np.log(a) + special.betaln(a, b)) / a
        z = np.where(small < -50, small, special.logit(variate))
        return np.asarray(self._mu + self._sigma * np.where(low, z, -z))

    def _log_moment(self, order: FloatArray) -> FloatArray:
        shift, a, b = order * self._sigma, self._alpha1, self._alpha2
        return np.asarray(order * self._mu + special.betaln(a + shift, b - shift) - special.betaln(a, b))

    def _log_moment_share(self, order: float, t: FloatArray, *, above: bool) -> FloatArray:
        a, b = self._alpha1 + order * self._sigma, self._alpha2 - order * self._sigma
        return log_beta_below(b, a, -self._z(t)) if above else log_beta_below(a, b, self._z(t))


class GB2(_Beta):
    """The generalized beta of the second kind. Its tail index is alpha2 / sigma.

    It is the transformed beta of Loss Models, with α = alpha2, γ = 1 / sigma, τ = alpha1 and θ = e^mu.
    """

    name = "gb2"
    names = ("mu", "sigma", "alpha1", "alpha2")
    amounts = ()
    log_amounts = ("mu",)

    def _prepare(self, *values: FloatArray) -> None:
        self._set(*values)


class GeneralizedPareto(_Beta):
    """F(x) = I(x / (x + scale); shape2, shape1), as in Loss Models. Its tail index is shape1.

    Extreme value theory's distribution of this name is `Pareto(1 / ξ, β / ξ)`.
    """

    name = "generalized_pareto"
    names = ("shape1", "shape2", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        shape1, shape2, scale = values
        self._set(np.log(scale), 1.0, shape2, shape1)


class Burr(_Beta):
    """S(x) = (1 + (x / scale)^shape2)^−shape1. Its tail index is shape1 · shape2."""

    name = "burr"
    names: tuple[str, ...] = ("shape1", "shape2", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        shape1, shape2, scale = values
        self._set(np.log(scale), 1 / shape2, 1.0, shape1)

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        z = self._z(t)
        return np.where(z < -600, z + np.log(self._alpha2), log_complement(self.log_sf_of_log(t)))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return np.asarray(-self._alpha2 * softplus(self._z(t)))

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        rise = -log_above / self._alpha2
        return np.asarray(self._mu + self._sigma * (rise + log_complement(-rise)))


class LogLogistic(Burr):
    """S(x) = 1 / (1 + (x / scale)^shape). Its tail index is shape."""

    name = "log_logistic"
    names = ("shape", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        super()._prepare(np.ones(()), *values)
