"""A posterior distribution for each class, as a mixture of Student's t distributions."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.lazy import special
from xl_actuary.fitting.wald import critical_value

_NEGLIGIBLE = 1e-13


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
        """Newton's method, kept between the components' own quantiles by bisection."""
        own = self.centres - critical_value(level, self.freedom) * self.scales
        low, high, point = own.min(axis=0), own.max(axis=0), self.probabilities @ own
        if len(own) == 1:
            return np.asarray(own[0])
        tail, nu = (1 - level) / 2, self.freedom
        peak = np.exp(-special.betaln(nu / 2, 0.5)) / np.sqrt(nu)
        for _ in range(200):
            t = (point - self.centres) / self.scales
            excess = self.probabilities @ special.stdtr(nu, t) - tail
            density = peak * (self.probabilities @ (np.exp(-(nu + 1) / 2 * np.log1p(t**2 / nu)) / self.scales))
            low, high = np.where(excess < 0, point, low), np.where(excess > 0, point, high)
            step = point - excess / density
            close = np.abs(excess) < 1e-6 * tail  # the last Newton step squares this
            point = np.where(close | ((step >= low) & (step <= high)), step, (low + high) / 2)
            if close.all():
                return np.asarray(point)
        raise NumericalError("The interval could not be found. Use a less extreme level.")
