"""The inverse Gaussian distribution."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.families.distribution import Distribution
from xl_actuary.fitting.families.logs import log_complement


class InverseGaussian(Distribution):
    """The first passage time of a drifting Brownian motion, with variance mean³ / shape."""

    name = "inverse_gaussian"
    names = ("mean", "shape")
    amounts = ("mean", "shape")

    def _prepare(self, *values: FloatArray) -> None:
        mean, shape = values
        self._log_mean, self._ratio = np.log(mean), shape / mean
        self.centre = self._log_mean - np.log1p(1 / self._ratio)
        self.width = 1 / np.sqrt(np.maximum(self._ratio, 1))

    def log_pdf_of_log(self, t: FloatArray) -> FloatArray:
        half = (t - self._log_mean) / 2
        return np.asarray(np.log(self._ratio / (2 * np.pi)) / 2 - half - 2 * self._ratio * np.sinh(half) ** 2)

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        # F = Φ(z) + e^(2·ratio)·Φ(−y)
        z, y = self._scores(t)
        return np.asarray(np.logaddexp(special.log_ndtr(z), np.log(special.erfcx(y / np.sqrt(2)) / 2) - z**2 / 2))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        z, y = self._scores(t)
        far = np.log((special.erfcx(z / np.sqrt(2)) - special.erfcx(y / np.sqrt(2))) / 2) - z**2 / 2
        return np.where(z > 0, far, log_complement(self.log_cdf_of_log(t)))

    def _scores(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        half, size = (t - self._log_mean) / 2, 2 * np.sqrt(self._ratio)
        return size * np.sinh(half), size * np.cosh(half)

    def _log_moment(self, order: FloatArray) -> FloatArray:
        bessel = special.kve(order - 0.5, self._ratio) / special.kve(0.5, self._ratio)
        return np.asarray(order * self._log_mean + np.log(bessel))

    def _log_moment_share(self, order: float, t: FloatArray, *, above: bool) -> FloatArray:
        if order != 1:
            return super()._log_moment_share(order, t, above=above)
        # Weighted by size, X has the distribution of mean² / X.
        return (self.log_cdf_of_log if above else self.log_sf_of_log)(2 * self._log_mean - t)
