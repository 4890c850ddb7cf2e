"""The base rate of a rate table: rate = max(minimum, base rate × relativity + fee), held within any caps."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.pricing.ratemaking.impact import factor_reaching, limits


@dataclass(frozen=True, eq=False)
class RateTable:
    """A rate table but for its base rate, on the rows of a book. Amounts are per unit of exposure.

    Attributes:
        current: Each row's rate today.
        relativities: The product of each row's new relativities.
        exposure: Each row's.
        fee: Added to every rate.
        minimum: The least rate, fee included.
        max_increase: The largest rise that a row may have. It overrules the minimum.
        max_decrease: The largest fall, as a positive number.
    """

    current: FloatArray
    relativities: FloatArray
    exposure: FloatArray
    fee: float = 0.0
    minimum: float = 0.0
    max_increase: float | None = None
    max_decrease: float | None = None

    def rates(self, base_rate: float) -> FloatArray:
        """Before the caps."""
        return np.maximum(base_rate * self.relativities + self.fee, self.minimum)

    def capped_rates(self, base_rate: float) -> FloatArray:
        return np.clip(self.rates(base_rate), *self._limits)

    def change(self, base_rate: float) -> float:
        """In total premium, after the caps."""
        return float(self.exposure @ self.capped_rates(base_rate) / (self.exposure @ self.current) - 1)

    def base_rate(self, change: float) -> float:
        """The one that changes total premium by `change`, after the caps."""
        floor, ceiling = self._limits
        floor = np.clip(self.minimum, floor, ceiling)
        target = float(self.exposure @ ((1 + change) * self.current - self.fee))
        found = factor_reaching(target, self.relativities, floor - self.fee, ceiling - self.fee, self.exposure)
        if found:
            return found
        if self.max_increase is not None and change > self.max_increase:
            cause = f"max_increase allows at most {self.max_increase:+.2%}. Raise it"
        else:
            cause = f"the fee, minimum and max_decrease alone give {self.change(0):+.2%}. Ease them"
        raise NumericalError(f"No base rate gives a change of {change:+.2%}: {cause}, or choose another change.")

    @property
    def _limits(self) -> tuple[FloatArray, FloatArray]:
        return limits(self.current, self.max_increase, self.max_decrease)
