"""A posterior distribution for each class, as a mixture of Student's t distributions."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.lazy import special
from xl_actuary.core.roots import bracketed_newton
from xl_actuary.fitting.wald import critical_value

_NEGLIGIBLE = 1e-13
# As a share of the scale. The last Newton step squares it.
_SETTLED = 1e-7


@dataclass(frozen=True, eq=False)
class Mixture:
    """One row for each component and one column for each class. A single component may have infinite `freedom`."""

    probabilities: FloatArray
    centres: FloatArray
    scales: FloatArray
    freedom: float

    @property
    def mean(self) -> FloatArray:
        return self.probabilities @ self.centres

    @property
    def std_error(self) -> FloatArray:
        variances = (self.centres - self.mean) ** 2 + self.scales**2 / (1 - 2 / self.freedom)
        return np.asarray(np.sqrt(self.probabilities @ variances))

    def interval(self, level: float) -> tuple[FloatArray, FloatArray]:
        """The equal-tailed interval that holds `level` of each class's probability."""
        require("level", level, 0 < level < 1, "above 0 and below 1")
        kept = self.probabilities > _NEGLIGIBLE
        lower, mirrored = (
            Mixture(self.probabilities[kept], side * self.centres[kept], self.scales[kept], self.freedom)._lower(level)
            for side in (1, -1)
        )
        return lower, -mirrored

    def _lower(self, level: float) -> FloatArray:
        """The lower end of the interval, which lies between those of the components."""
        own = self.centres - critical_value(level, self.freedom) * self.scales
        if len(own) == 1:
            return np.asarray(own[0])
        tail = (1 - level) / 2
        nu = self.freedom
        peak = np.exp(-special.betaln(nu / 2, 0.5)) / np.sqrt(nu)

        def step_at(point: FloatArray, _: BoolArray) -> tuple[BoolArray, FloatArray]:
            t = (point - self.centres) / self.scales
            shortfall = tail - self.probabilities @ special.stdtr(nu, t)
            density = peak * (self.probabilities @ (np.exp(-(nu + 1) / 2 * np.log1p(t**2 / nu)) / self.scales))
            return shortfall > 0, shortfall / density

        return bracketed_newton(
            step_at,
            self.probabilities @ own,
            (own.min(axis=0), own.max(axis=0)),
            tolerance=_SETTLED * (self.probabilities @ self.scales),
            failure="The interval could not be found. Use a less extreme level.",
        )
