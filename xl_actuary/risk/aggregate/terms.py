"""The terms of a cover, and the share of a loss that they leave to each party."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, probability, require


@dataclass(frozen=True)
class Terms:
    """A share of a layer. By default, the whole loss.

    Attributes:
        retention: Where the layer starts.
        limit: Its width.
        share: The part of it that is covered.
    """

    retention: float = 0.0
    limit: float = np.inf
    share: float = 1.0

    def __post_init__(self) -> None:
        non_negative("retention", self.retention)
        require("limit", self.limit, self.limit >= 0, "0 or more")
        probability("share", self.share)

    @property
    def is_proportional(self) -> bool:
        return self.retention == 0 and self.limit == np.inf

    @property
    def payout(self) -> Payout:
        """What the cover pays."""
        return Payout((0.0, self.retention, self.retention + self.limit), (0.0, self.share, 0.0))


@dataclass(frozen=True)
class Payout:
    """A payment that rises from 0 with the loss, in straight pieces. By default, the whole loss.

    Attributes:
        knots: The losses at which the pieces start, rising from 0.
        slopes: The share of each further unit of loss that is paid, from each knot on.
    """

    knots: tuple[float, ...] = (0.0,)
    slopes: tuple[float, ...] = (1.0,)

    def __call__(self, loss: ArrayLike) -> FloatArray:
        loss = np.asarray(loss, dtype=float)
        return sum(
            (slope * (np.clip(loss, low, high) - low) for low, high, slope in self.layers()), np.zeros_like(loss)
        )

    def layers(self) -> Iterator[tuple[float, float, float]]:
        """The start, end and slope of each stretch of loss over which the payment rises."""
        for (low, high), slope in zip(pairwise((*self.knots, np.inf)), self.slopes, strict=True):
            if slope > 0 and high > low:
                yield low, high, slope

    def rest(self) -> Payout:
        """What the other party pays."""
        return Payout(self.knots, tuple(1 - slope for slope in self.slopes))

    def capped(self, max_loss: float) -> Payout:
        """The payment when no loss counts for more than `max_loss`."""
        return Payout((*(min(knot, max_loss) for knot in self.knots), max_loss), (*self.slopes, 0.0))

    def largest_loss(self, payment: float) -> float:
        """The largest loss that costs no more than `payment`; infinite if none costs more."""
        for low, high, slope in self.layers():
            if payment < slope * (high - low):
                return low + payment / slope
            payment -= slope * (high - low)
        return np.inf

    def crossings(self, payments: FloatArray) -> FloatArray:
        """The losses, in order, at which the payment bends or passes one of `payments`, up to the last of those."""
        losses, paid = [np.zeros(1)], 0.0
        for low, high, slope in self.layers():
            end = min(paid + slope * (high - low), payments[-1])
            inside = payments[(payments > paid) & (payments < end)]
            losses.append(low + (np.concatenate([[paid], inside, [end]]) - paid) / slope)
            if (paid := end) == payments[-1]:
                break
        return np.concatenate(losses)

    @property
    def plateau(self) -> float:
        """The first payment above 0 that a whole range of losses costs, such as the limit; 0 if there is none."""
        starts = {low for low, _, _ in self.layers()}
        return next((float(self(high)) for _, high, _ in self.layers() if high < np.inf and high not in starts), 0.0)

    def mean(self, layer_mean: Callable[[float, float], ArrayLike], above: float = 0.0) -> float:
        """The mean payment on the part of the loss `above` a point, given the mean loss between any two amounts."""
        parts = (
            slope * np.asarray(layer_mean(max(low, above), high)) for low, high, slope in self.layers() if high > above
        )
        return float(sum(parts))

    def variance(self, limited_moment: Callable[[float, int], ArrayLike]) -> float:
        """The variance of the payment, given E[min(loss, amount)^order]."""
        mean = square = 0.0
        for low, high, slope in self.layers():
            first, second = (float(np.subtract(limited_moment(high, n), limited_moment(low, n))) for n in (1, 2))
            if second == np.inf:
                return np.inf
            mean += slope * first
            square += slope**2 * second + 2 * slope * (float(self(low)) - slope * low) * first
        return max(square - mean * mean, 0.0)
