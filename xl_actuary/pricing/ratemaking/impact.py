"""What a rate change does to policyholders, and limits on it."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import NumericalError

_ROUNDING = 1e-12
# The open ends of a histogram each hold at most this share of the policies, if that takes no more bands than this.
_OPEN_END, _MOST_BANDS = 0.01, 200
_ROUND_WIDTHS, _BANDS_ON_A_PAGE = (0.01, 0.02, 0.025, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5), 20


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
    """A rate change on rows that each stand for `counts` policies. Premiums are per unit of `exposure`."""

    current: FloatArray
    proposed: FloatArray
    capped: Capped
    counts: FloatArray
    exposure: FloatArray

    @property
    def at_a_cap(self) -> BoolArray:
        return ~np.isclose(self.capped.premium, self.capped.factor * self.proposed, rtol=_ROUNDING, atol=0)

    @property
    def change(self) -> FloatArray:
        return self.proposed / self.current - 1

    @property
    def capped_change(self) -> FloatArray:
        return self.capped.premium / self.current - 1

    def summary(self) -> dict[str, float]:
        """The overall, least and greatest changes, and what the caps cost."""
        counts, exposure, capped = self.counts, self.exposure, self.capped
        held = counts > 0
        premium = exposure @ self.current
        figures = {
            "policies": counts.sum(),
            "overall_change": exposure @ self.proposed / premium - 1,
            "least_change": self.change[held].min(),
            "greatest_change": self.change[held].max(),
            "policies_capped": counts @ self.at_a_cap,
            "capped_change": exposure @ capped.premium / premium - 1,
            "premium_lost": exposure @ (self.proposed - capped.premium),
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
    floor, ceiling = limits(current, max_increase, max_decrease)
    factor = factor_reaching(float(counts @ proposed), proposed, floor, ceiling, counts) if rebalance else 1.0
    if factor is None:
        raise NumericalError("The overall change lies outside the caps, so no rebalancing reaches it. Widen the caps.")
    return Capped(np.clip(factor * proposed, floor, ceiling), factor)


def limits(
    current: FloatArray, max_increase: float | None, max_decrease: float | None
) -> tuple[FloatArray, FloatArray]:
    """The least and the greatest premium that the caps allow."""
    floor = current * (0 if max_decrease is None else 1 - probability("max_decrease", max_decrease))
    ceiling = current * (np.inf if max_increase is None else 1 + non_negative("max_increase", max_increase))
    return floor, ceiling


def factor_reaching(
    target: float, amounts: FloatArray, floor: FloatArray, ceiling: FloatArray, weights: FloatArray
) -> float | None:
    """The factor on `amounts` at which, held within their limits, they total `target`; None if there is none.

    The total is linear in the factor between the points where a row meets a limit, so the root is exact.
    """

    def surplus(factor: float) -> float:
        amount = float(weights @ np.clip(factor * amounts, floor, ceiling) - target)
        return 0.0 if abs(amount) <= _ROUNDING * abs(target) else amount

    without_limits = max(target / float(weights @ amounts), 0.0)
    if surplus(without_limits) == 0:
        return without_limits
    knots = np.unique(np.concatenate([[0, without_limits], floor / amounts, ceiling / amounts]))
    knots = knots[np.isfinite(knots) & (knots >= 0)]
    if surplus(0) > 0 or surplus(knots[-1]) < 0:
        return None
    pair = knots[max(bisect_left(knots, 0.0, key=surplus) - 1, 0) :][:2]
    return float(np.interp(0, list(map(surplus, pair)), pair))


def even_breaks(changes: FloatArray, counts: FloatArray, width: float | None) -> FloatArray:
    """Multiples of `width`, out to where few policies lie beyond. By default, a round width that suits a page."""
    order = np.argsort(changes)
    shares = np.cumsum(counts[order]) / counts.sum()
    low, high = changes[order][np.searchsorted(shares, [_OPEN_END + _ROUNDING, 1 - _OPEN_END - _ROUNDING])]
    if width is None:
        width = next((x for x in _ROUND_WIDTHS if (high - low) / x <= _BANDS_ON_A_PAGE - 4), None)
        width = width or 10 ** np.ceil(np.log10((high - low) / (_BANDS_ON_A_PAGE - 4)))
    positive("band_width", width)
    first, last = np.ceil((np.array([low, high]) - _ROUNDING) / width)
    require("band_width", width, last - first < _MOST_BANDS, f"wide enough to need at most {_MOST_BANDS} bands")
    return np.asarray(np.arange(first - 1, last + 1) * width)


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
