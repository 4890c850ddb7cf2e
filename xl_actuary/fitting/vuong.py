"""Vuong's (1989) comparison of two models, from each row's log-likelihood under both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError


@dataclass(frozen=True)
class Vuong:
    """The mean gain in log-likelihood per row, its standard error, and the number of rows."""

    gain: float
    std_error: float
    n: float

    @classmethod
    def of(
        cls, gains: FloatArray, weights: FloatArray, extra_parameters: float = 0, models: str = "The models"
    ) -> Vuong:
        """`extra_parameters` of the model that gains are charged for, as BIC does."""
        n = float(weights.sum())
        mean = float(weights @ gains / max(n, 1e-300))
        squares = weights @ (gains - mean) ** 2
        # Less than this is the tolerance of a search, not a difference.
        if squares < 1e-6 or n <= 1:
            raise NumericalError(
                f"{models} fit every row alike, so Vuong's test cannot separate them. Keep the simpler."
            )
        return cls(mean - extra_parameters * float(np.log(n)) / (2 * n), float(np.sqrt(squares / (n - 1) / n)), n)

    @property
    def statistic(self) -> float:
        return self.gain / self.std_error
