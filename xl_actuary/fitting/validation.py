"""How well predictions sort and match actual losses: bands, the Gini index and hold-out checks.

Rows that tie are always kept together, so that their order never matters.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import explained
from xl_actuary.fitting.ranks import pearson, spearman, tie_ranks
from xl_actuary.fitting.tweedie import Tweedie


@dataclass(frozen=True, eq=False)
class Moments:
    """For rows that are sums of policies: their number, and their sums of premium², premium × loss and loss²."""

    policies: FloatArray
    premium_squared: FloatArray
    premium_losses: FloatArray
    losses_squared: FloatArray

    @classmethod
    def of_policies(cls, premium: FloatArray, losses: FloatArray) -> "Moments":
        return cls(np.ones(len(losses)), premium**2, premium * losses, losses**2)

    def std_error(self, by_premium: FloatArray, by_loss: FloatArray) -> float:
        """Of a statistic that each policy moves by so much for each unit of its premium and of its loss."""
        count = self.policies.sum()
        squares = by_premium**2 @ self.premium_squared + by_loss**2 @ self.losses_squared
        variance = squares + 2 * (by_premium * by_loss) @ self.premium_losses
        return float(np.sqrt(max(variance, 0) * count / (count - 1)))


@dataclass(frozen=True, eq=False)
class Gini:
    """The ordered Lorenz curve of Frees, Meyers and Cummings (2011), and twice the area above it.

    Attributes:
        premium_share: Cumulative, from 0, after each distinct ratio of score to premium.
        loss_share: The same for the losses.
        influence: The effect on the index of a unit of each row's premium, and of its loss. Its error and that of a
            difference follow from these and the `moments`.
    """

    index: float
    premium_share: FloatArray
    loss_share: FloatArray
    influence: FloatArray
    moments: Moments

    @property
    def std_error(self) -> float:
        return self.moments.std_error(*self.influence)

    def difference_error(self, other: "Gini") -> float:
        """The standard error of the difference from another score's index on the same rows."""
        return self.moments.std_error(*(self.influence - other.influence))


def gini(losses: ArrayLike, scores: ArrayLike, premium: ArrayLike = 1.0, moments: Moments | None = None) -> Gini:
    """Sort by score over premium, and compare the share of losses with the share of premium."""
    losses = non_negative("losses", losses).ravel()
    premium = positive("premium", one_each("premium", premium, len(losses), "row"))
    if len(losses) < 2 or not losses.any():
        raise InputError("losses needs two or more rows, and some loss.")
    ranks = tie_ranks(finite("scores", one_each("scores", scores, len(losses), "row")) / premium)
    loss_share, premium_share = _cumulative_share(ranks, losses), _cumulative_share(ranks, premium)
    area = float(np.diff(premium_share) @ _middles(loss_share))
    loss_below, premium_above = _middles(loss_share)[ranks], 1 - _middles(premium_share)[ranks]
    influence = -2 * np.array([(loss_below - area) / premium.sum(), (premium_above - area) / losses.sum()])
    return Gini(1 - 2 * area, premium_share, loss_share, influence, moments or Moments.of_policies(premium, losses))


def equal_bands(values: FloatArray, weights: FloatArray, count: int) -> IntArray:
    """Each row's band, from 0, in order of value and of about equal weight. Ties can make fewer than `count`."""
    if not weights.any():
        raise InputError("exposure is 0 in every row, so there is nothing to band.")
    ranks = tie_ranks(values)
    wanted = np.minimum(np.floor(_middles(_cumulative_share(ranks, weights)) * count + 1e-9), count - 1)
    # A band must have weight, so values with none join the band below.
    filled = np.unique(wanted[np.bincount(ranks, weights) > 0])
    return np.maximum(np.searchsorted(filled, wanted, side="right") - 1, 0)[ranks]


def correlation(first: FloatArray, second: FloatArray, *, of_ranks: bool = False) -> float:
    """Pearson's correlation; or Spearman's, with ties at their middle rank."""
    measure = spearman if of_ranks else pearson
    return explained(measure(first, second), "A column that never varies has no correlation.")


def shares_below(losses: FloatArray, model: Tweedie, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The share of rows at or below each percentile of their own distribution, which should be near that level.

    The first result spreads each loss of 0 evenly up to the probability of no loss. The second leaves it at
    the top, as Frees (2014) does, which understates the share at any level below that probability.
    """
    chances = model.cdf(losses)
    zeros, others = np.maximum(chances[losses == 0], 1e-300), np.sort(chances[losses > 0])
    spread = np.searchsorted(others, levels, side="right") + [np.minimum(1, level / zeros).sum() for level in levels]
    return spread / len(losses), np.searchsorted(np.sort(chances), levels, side="right") / len(losses)


def _cumulative_share(ranks: IntArray, amounts: FloatArray) -> FloatArray:
    cumulative = np.append(0.0, np.cumsum(np.bincount(ranks, amounts)))
    return np.asarray(cumulative / cumulative[-1])


def _middles(steps: FloatArray) -> FloatArray:
    return (steps[1:] + steps[:-1]) / 2
