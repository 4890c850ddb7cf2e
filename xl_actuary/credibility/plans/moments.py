"""The weights and efficiency of a split plan, which depend on just eight moments (Mahler 1987, sections 5 and 6)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, require
from xl_actuary.core.errors import InputError
from xl_actuary.credibility.experience import quotient

Rule: TypeAlias = Literal["optimal", "primary", "capped", "buhlmann"]

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class SplitMoments:
    """Of primary and excess losses, for a risk of size 1.

    Attributes:
        expected: The two means.
        between: The covariance matrix of risks' true means: Mahler's [[c, s], [s, d]].
        within: The expected process covariance matrix: his [[t, v], [v, u]].
    """

    expected: FloatArray
    between: FloatArray
    within: FloatArray

    def __post_init__(self) -> None:
        non_negative("The expected losses and variances", [self.expected, np.diag(self.between), np.diag(self.within)])
        for matrix in (self.between, self.within):
            # Published moments are rounded, and their correlation is often nearly 1.
            if matrix[0, 1] ** 2 > 1.1 * matrix[0, 0] * matrix[1, 1] + _ROUNDING * matrix.trace() ** 2:
                raise InputError("A covariance is larger than its two variances allow. Check the moments' order.")

    def weights(self, size: float, rule: Rule = "optimal") -> FloatArray:
        """The credibilities of primary and excess losses. They are not held to 0 to 1, as the best are not."""
        total, signal = self._total(size), self.between.sum(axis=1)
        if rule == "optimal":
            return np.asarray(np.linalg.pinv(total, _ROUNDING, hermitian=True) @ signal)
        full = float(quotient(self.expected.sum(), self.expected[0]))
        primary = float(quotient(full * self.between[0, 0] if rule == "buhlmann" else signal[0], total[0, 0]))
        return np.array([min(primary, full) if rule == "capped" else primary, 0.0])

    def efficiency(self, size: float, weights: FloatArray) -> float:
        """The share of the variance between risks that these weights remove."""
        gain = 2 * weights @ self.between.sum(axis=1) - weights @ self._total(size) @ weights
        return float(gain / self.between.sum())

    def overall(self, weights: FloatArray) -> float:
        """The one credibility that two weights amount to: the credit for a risk without losses."""
        return float(weights @ self.expected / self.expected.sum())

    @property
    def self_rating_size(self) -> float | None:
        """The size at which the rule "primary" gives an overall credibility of 1, if it ever does."""
        margin = self.between[0, 1] * self.expected[0] - self.between[0, 0] * self.expected[1]
        return float(self.within[0, 0] * self.expected.sum() / margin) if margin > 0 else None

    def _total(self, size: float) -> FloatArray:
        require("size", size, size > 0, "above 0")
        if self.between.sum() <= _ROUNDING * self.expected.sum() ** 2:
            raise InputError("The risks all have the same expected loss, so no plan can tell them apart.")
        return self.between + self.within / size
