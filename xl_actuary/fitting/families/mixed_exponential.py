"""The mixed exponential distribution, the usual curve behind increased limit factors."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive, probability, require
from xl_actuary.fitting.families.distribution import Distribution
from xl_actuary.fitting.families.gamma import Exponential


class MixedExponential(Distribution):
    """S(x) = Σ weight · exp(−x / mean). The parameters are mean1, weight1, mean2, weight2 and so on."""

    name = "mixed_exponential"
    zero_index = np.ones(())

    @classmethod
    def names_for(cls, count: int) -> tuple[str, ...]:
        return tuple(f"{name}{part + 1}" for part in range(max(1, (count + 1) // 2)) for name in ("mean", "weight"))

    def _check(self) -> None:
        for name, value in self.parameters.items():
            (positive if name.startswith("mean") else probability)(f"The {self.name} parameter {name}", value)
        total = sum(self.values[1::2])
        # Published weights are rounded.
        require("The sum of the weights", total, np.abs(total - 1) < 1e-4, "1 (give mean1, weight1, mean2, ...)")

    def _prepare(self, *values: FloatArray) -> None:
        self.amounts = self.names[::2]
        self._parts = [Exponential(mean, check=False) for mean in values[::2]]
        self._log_weights = [np.log(weight / sum(values[1::2])) for weight in values[1::2]]
        self.centre, self.width = self._log_moment(np.ones(())), np.ones(())

    def _mix(self, log_of: Callable[[Exponential], FloatArray]) -> FloatArray:
        terms = [log_weight + log_of(part) for log_weight, part in zip(self._log_weights, self._parts, strict=True)]
        largest = np.maximum(reduce(np.maximum, terms), -1e300)
        return np.asarray(largest + np.log(sum(np.exp(np.maximum(term - largest, -700)) for term in terms)))

    def log_pdf_of_log(self, t: FloatArray) -> FloatArray:
        return self._mix(lambda part: part.log_pdf_of_log(t))

    def log_cdf_of_log(self, t: FloatArray) -> FloatArray:
        return self._mix(lambda part: part.log_cdf_of_log(t))

    def log_sf_of_log(self, t: FloatArray) -> FloatArray:
        return self._mix(lambda part: part.log_sf_of_log(t))

    def _log_moment(self, order: FloatArray) -> FloatArray:
        return self._mix(lambda part: part._log_moment(order))

    def _log_moment_share(self, order: float, t: FloatArray, *, above: bool) -> FloatArray:
        power = np.asarray(order)
        side = self._mix(lambda part: part._log_moment(power) + part._log_moment_share(order, t, above=above))
        return side - self._log_moment(power)
