"""What a rate change does to policyholders, and limits on it."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import NumericalError

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Capped:
    """Premiums after capping.

    Attributes:
        premium: Each row's.
        factor: What multiplied the proposed premiums first, to win back what the caps cost.
    """

    premium: FloatArray
    factor: float


@dataclass(frozen=True, eq=False)
class Impact:
    """A rate change on rows that each stand for `counts` policies, before and after capping."""

    current: FloatArray
    proposed: FloatArray
    capped: Capped
    counts: FloatArray

    @property
    def change(self) -> FloatArray:
        return self.proposed / self.current - 1

    @property
    def capped_change(self) -> FloatArray:
        return self.capped.premium / self.current - 1

    def summary(self) -> dict[str, float]:
        """The overall, least and greatest changes, and what the caps cost."""
        counts, capped = self.counts, self.capped
        held = counts > 0
        premium = counts @ self.current
        at_a_cap = ~np.isclose(capped.premium, capped.factor * self.proposed, rtol=_ROUNDING, atol=0)
        figures = {
            "policies": counts.sum(),
            "overall_change": counts @ self.proposed / premium - 1,
            "least_change": self.change[held].min(),
            "greatest_change": self.change[held].max(),
            "policies_capped": counts @ at_a_cap,
            "capped_change": counts @ capped.premium / premium - 1,
            "premium_lost": counts @ (self.proposed - capped.premium),
            "rebalancing_factor": capped.factor,
            "least_capped_change": self.capped_change[held].min(),
            "greatest_capped_change": self.capped_change[held].max(),
            "premium": premium,
        }
        return {name: float(figure) for name, figure in figures.items()}


def cap_changes(
    current: ArrayLike,
    proposed: ArrayLike,
    *,
    max_increase: float | None = None,
    max_decrease: float | None = None,
    rebalance: bool = False,
    weights: ArrayLike = 1.0,
) -> Capped:
    """Hold each policy's change in premium within limits.

    Args:
        current: Each row's premium at current rates.
        proposed: Its premium at the proposed rates.
        max_increase: The largest increase allowed, such as 0.15.
        max_decrease: The largest decrease allowed, as a positive number.
        rebalance: Whether to scale the proposed premiums so that their total is the same after capping.
        weights: How many policies each row stands for.

    Returns:
        The capped premiums and the scaling factor.
    """
    current, proposed = positive("current", current), positive("proposed", proposed)
    counts = np.broadcast_to(non_negative("weights", weights), current.shape)
    require("The sum of weights", counts.sum(), counts.any(), "above 0")
    floor = current * (0 if max_decrease is None else 1 - probability("max_decrease", max_decrease))
    ceiling = current * (np.inf if max_increase is None else 1 + non_negative("max_increase", max_increase))
    factor = _rebalancing_factor(proposed, floor, ceiling, counts) if rebalance else 1.0
    return Capped(np.clip(factor * proposed, floor, ceiling), factor)


def _rebalancing_factor(proposed: FloatArray, floor: FloatArray, ceiling: FloatArray, counts: FloatArray) -> float:
    """The total is linear in the factor between the points where a policy meets a limit, so the root is exact."""
    target = counts @ proposed

    def surplus(factor: float) -> float:
        amount = float(counts @ np.clip(factor * proposed, floor, ceiling) - target)
        return 0.0 if abs(amount) <= _ROUNDING * target else amount

    if surplus(1) == 0:
        return 1.0
    knots = np.unique(np.concatenate([[0, 1], floor / proposed, ceiling / proposed]))
    knots = knots[np.isfinite(knots)]
    if surplus(0) > 0 or surplus(knots[-1]) < 0:
        raise NumericalError("The overall change lies outside the caps, so no rebalancing reaches it. Widen the caps.")
    pair = knots[max(bisect_left(knots, 0.0, key=surplus) - 1, 0) :][:2]
    return float(np.interp(0, list(map(surplus, pair)), pair))


def change_bands(changes: ArrayLike, edges: ArrayLike) -> IntArray:
    """Sort changes into bands, each of which includes its upper edge.

    Args:
        changes: Such as 0.05.
        edges: In rising order.

    Returns:
        The band of each change: 0 up to the first edge, and so on.
    """
    edges = np.atleast_1d(finite("breaks", edges))
    require("breaks", edges, np.diff(edges, prepend=-np.inf) > 0, "in rising order")
    # A change capped at an edge must not cross it by a rounding error.
    return np.asarray(np.searchsorted(edges + _ROUNDING, finite("changes", changes)))
