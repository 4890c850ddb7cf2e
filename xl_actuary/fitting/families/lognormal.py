"""The lognormal distribution."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.families.distribution import Distribution


class Lognormal(Distribution):
    """ln X is normal, with mean meanlog and standard deviation sdlog."""

    name = "lognormal"
    names = ("meanlog", "sdlog")
    amounts = ()
    log_amounts = ("meanlog",)

    def _prepare(self, *values: FloatArray) -> None:
        self.centre, self.width = values

    def log_pdf_of_log(self, t: FloatArray) -> FloatArray:
        return np.asarray(-0.5 * ((t - self.centre) / self.width) ** 2 - np.log(self.width * np.sqrt(2 * np.pi)))

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        return self._log_moment_share(0, t, above=False)

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return self._log_moment_share(0, t, above=True)

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        z = special.ndtri_exp(np.minimum(log_below, log_above))
        return np.asarray(self.centre + self.width * np.where(log_below < log_above, z, -z))

    def _log_moment(self, order: FloatArray) -> FloatArray:
        return order * self.centre + (order * self.width) ** 2 / 2

    def _log_moment_share(self, order: float, t: FloatArray, *, above: bool) -> FloatArray:
        z = (t - self.centre) / self.width - order * self.width
        return np.asarray(special.log_ndtr(-z if above else z))
