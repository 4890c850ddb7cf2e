"""The shifted and the single-parameter Pareto. The tail index of each is its shape."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.families.beta import Burr
from xl_actuary.fitting.families.distribution import Distribution
from xl_actuary.fitting.families.logs import log_complement


class Pareto(Burr):
    """S(x) = (scale / (scale + x))^shape, from 0 up."""

    name = "pareto"
    names = ("shape", "scale")

    def _prepare(self, *values: FloatArray) -> None:
        shape, scale = values
        super()._prepare(shape, np.ones(()), scale)

    def _excess(self, low: FloatArray, high: FloatArray, order: float) -> FloatArray:
        if order != 1:
            return super()._excess(low, high, order)
        shape, scale = self.values
        return np.asarray((scale + low) * _power_integral(1 - shape, np.log1p((high - low) / (scale + low))))


class SinglePareto(Distribution):
    """S(x) = (minimum / x)^shape, from the minimum up."""

    name = "single_pareto"
    names = ("shape", "minimum")
    amounts = ("minimum",)

    def _prepare(self, *values: FloatArray) -> None:
        self.tail_index, self.centre, self.width = values[0], np.log(values[1]), 1 / values[0]

    def log_pdf_of_log(self, t: FloatArray) -> FloatArray:
        return np.where(t < self.centre - 1e-14, -np.inf, np.log(self.tail_index) + self.log_sf_of_log(t))

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        return log_complement(self.log_sf_of_log(t))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return np.asarray(-self.tail_index * np.maximum(t - self.centre, 0))

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        return self.centre - log_above / self.tail_index

    def _log_moment(self, order: FloatArray) -> FloatArray:
        return np.asarray(order * self.centre - np.log1p(-order / self.tail_index))

    def _excess(self, low: FloatArray, high: FloatArray, order: float) -> FloatArray:
        start = np.maximum(low, np.minimum(self.values[1], high))
        beyond = order * start**order * _power_integral(order - self.tail_index, np.log(high / start))
        return np.where(high <= low, 0.0, start**order - low**order + beyond)


def _power_integral(rate: FloatArray, length: FloatArray) -> FloatArray:
    """∫ e^(rate · s) ds from 0 to `length`, which stays exact as the rate passes through 0."""
    return np.where(length == np.inf, np.where(rate < 0, -1 / rate, np.inf), length * special.exprel(rate * length))
