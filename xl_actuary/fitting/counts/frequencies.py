"""Observed and expected numbers of risks by number of claims, and the chi-square between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.fitting.counts.distributions import CountDistribution


@dataclass(frozen=True, eq=False)
class Frequencies:
    """Risks with 0, 1, 2, ... claims. The last cell holds the whole tail.

    Attributes:
        observed: The number of risks with each count.
        expected: The number that the model expects.
    """

    observed: FloatArray
    expected: FloatArray

    @classmethod
    def of(cls, counts: FloatArray, weights: FloatArray, distribution: CountDistribution, last: int) -> Frequencies:
        """Tabulate up to `last` or more claims. `distribution` serves all rows, or has parameters for each."""
        observed = np.bincount(np.minimum(counts, last).astype(np.intp), weights, last + 1)
        expected = [np.sum(weights * distribution.probability(count)) for count in range(last)]
        expected.append(np.sum(weights * distribution.survival(last - 1)))
        return cls(np.asarray(observed, dtype=float), np.array(expected))

    def pooled(self, min_expected: float) -> Frequencies:
        """Cells merged, from the tail down, until each expects at least `min_expected` risks."""
        non_negative("min_expected", min_expected)
        firsts, expected = [], 0.0
        for cell in reversed(range(len(self.expected))):
            expected += self.expected[cell]
            if expected >= min_expected and expected > 0:
                firsts.append(cell)
                expected = 0.0
        firsts = [0, *reversed(firsts[:-1])]
        return Frequencies(np.add.reduceat(self.observed, firsts), np.add.reduceat(self.expected, firsts))

    @property
    def chi_square(self) -> float:
        return float(np.sum((self.observed - self.expected) ** 2 / self.expected))
