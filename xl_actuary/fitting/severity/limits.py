"""The severities behind increased limit factors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability
from xl_actuary.core.errors import InputError
from xl_actuary.fitting.families import Distribution

_MOST_LAYERS = 20_000_000


def layer_severity(
    distribution: Distribution, limits: ArrayLike, retention: float = 0.0, weights: ArrayLike = 1.0
) -> FloatArray:
    """Limited mean severities above a retention.

    Args:
        distribution: Of the ground-up loss: one, or one for each policy of a book.
        limits: The most that is paid above the retention.
        retention: Where cover starts.
        weights: Each policy's expected number of ground-up losses.

    Returns:
        For each limit, the mean payment per claim that exceeds the retention.
    """
    return _per_claim(distribution, distribution.mean_excess, limits, retention, weights)


@dataclass(frozen=True)
class LimitCosts:
    """The parts of the cost of a claim, for each limit.

    Attributes:
        limited_mean: The mean payment.
        alae: Allocated loss adjustment expense, which is outside the limit.
        ulae: Unallocated expense, on those two.
        risk_load: A multiple of the mean square payment (Miccolis 1977).
    """

    limited_mean: FloatArray
    alae: FloatArray
    ulae: FloatArray
    risk_load: FloatArray

    @property
    def cost(self) -> FloatArray:
        return self.limited_mean + self.alae + self.ulae + self.risk_load


def limit_costs(
    distribution: Distribution,
    limits: ArrayLike,
    retention: float = 0.0,
    weights: ArrayLike = 1.0,
    *,
    alae: float = 0.0,
    ulae: float = 0.0,
    risk_load: float = 0.0,
) -> LimitCosts:
    """(E[payment] + alae) (1 + ulae) + risk_load × E[payment²], with the payments of `layer_severity`."""
    mean = layer_severity(distribution, limits, retention, weights)
    allocated = np.full_like(mean, non_negative("alae", alae))
    load = np.zeros_like(mean)
    if non_negative("risk_load", risk_load):
        load = risk_load * _per_claim(distribution, distribution.mean_square_excess, limits, retention, weights)
    return LimitCosts(mean, allocated, probability("ulae", ulae) * (mean + allocated), load)


def _per_claim(
    distribution: Distribution,
    moment: Callable[[float, float], FloatArray],
    limits: ArrayLike,
    retention: float,
    weights: ArrayLike,
) -> FloatArray:
    """A moment of each layer's payment, averaged over the claims that exceed the retention."""
    start, policies = float(non_negative("retention", retention)), int(np.prod(distribution.batch_shape))
    if policies * np.size(limits) > _MOST_LAYERS:
        raise InputError(f"Policies times limits may be at most {_MOST_LAYERS:,}. Give fewer limits.")
    counts = one_each("weights", non_negative("weights", weights), policies, "row of parameters")
    if not counts.any():
        raise InputError("weights are all 0.")
    log_reaching = distribution.log_sf(start)
    claims = counts * np.exp(log_reaching - np.max(log_reaching))
    costs = [np.sum(claims * moment(start, start + top)) for top in positive("limits", limits).ravel()]
    return np.asarray(np.array(costs) / claims.sum())


def round_amounts(low: float, high: float) -> FloatArray:
    """The amounts 1, 2.5 and 5 times a power of ten, from the last at or under `low` to the first at or over `high`."""
    powers = np.arange(np.floor(np.log10(low)) - 1, np.ceil(np.log10(high)) + 2)
    amounts = np.outer(10.0**powers, [1, 2.5, 5]).ravel()
    return amounts[np.searchsorted(amounts, low, side="right") - 1 : np.searchsorted(amounts, high) + 1]
