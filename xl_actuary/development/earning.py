"""How much of an origin period's exposure has been earned by each age, and how old its accidents then are."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray

# The mean age is inverted on this many points. It is linear in an accident period, and nearly so in a policy period.
_GRID = 2_000


@dataclass(frozen=True)
class Earning:
    """Accidents spread evenly over a period; or, with a term, over policies that start evenly through it.

    Attributes:
        origin_months: The length of the origin period.
        term_months: The term of the policies of a policy period. 0 is an accident or report period.
    """

    origin_months: float = 12.0
    term_months: float = 0.0

    @property
    def months(self) -> float:
        """The age by which all is earned."""
        return self.origin_months + self.term_months

    def share(self, ages: ArrayLike) -> FloatArray:
        """The share earned at each age: a / 12 of an accident year, and a² / 288 in a policy year's first 12 months."""
        return np.where(np.less(ages, self.months), self._integral(ages, 0), 1.0)

    def mean_age(self, ages: ArrayLike) -> FloatArray:
        """At each age of the origin, the mean age of the accidents that have happened."""
        return np.where(
            np.less(ages, self.months), self._integral(ages, 1) / self.share(ages), np.subtract(ages, self.months / 2)
        )

    def age_at(self, mean_ages: FloatArray) -> FloatArray:
        """The origin's age when its accidents so far have each mean age."""
        ages = np.linspace(0, self.months, _GRID + 1)[1:]
        while_earning = np.interp(mean_ages, self.mean_age(ages), ages)
        return np.where(mean_ages < self.months / 2, while_earning, mean_ages + self.months / 2)

    def _integral(self, ages: ArrayLike, times: int) -> FloatArray:
        """The share earned, integrated over age so many times."""

        def written(since: float, power: int) -> FloatArray:
            start, end = (np.maximum(np.subtract(ages, since + lag), 0.0) for lag in (0, self.origin_months))
            return np.asarray((start**power - end**power) / (factorial(power) * self.origin_months))

        if not self.term_months:
            return written(0, times + 1)
        return (written(0, times + 2) - written(self.term_months, times + 2)) / self.term_months
