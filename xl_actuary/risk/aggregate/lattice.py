"""Distributions on an even grid of amounts, and the one FFT that adds them up.

Probability beyond the grid is dropped, never spread over it. As no loss is negative, what lies on the grid is
then still right, even when the mean is infinite.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.lazy import fft
from xl_actuary.fitting.counts.distributions import ComplexArray
from xl_actuary.fitting.families import Distribution
from xl_actuary.risk.aggregate.terms import Payout

# Masses are damped by e^-10 along the grid, which is then doubled, so what wraps round is cut by e^-20 = 2e-9.
_TILT = 10.0
# A point with this many times the probability of its two neighbours is a mass point of the true distribution.
_SPIKE = 4.0


@dataclass(frozen=True)
class Lattice:
    """The amounts 0, step, 2 step, ... Its methods take and give `masses`, the probability of each.

    A compound total is `invert(count.pgf(transform(claim_masses)))`. Multiply transforms to add independent totals.

    Attributes:
        step: The distance between two amounts.
        points: The number of amounts.
    """

    step: float
    points: int

    @classmethod
    def spanning(cls, span: float, points: int, unit: float = 0.0) -> Lattice:
        """A lattice that reaches `span`, with `unit` on a point unless that is less than a step."""
        step = span / points
        return cls(unit / np.floor(unit / step) if step <= unit <= span else step, points)

    def halved(self) -> Lattice:
        """The same span, twice as finely."""
        return Lattice(self.step / 2, 2 * self.points)

    @cached_property
    def amounts(self) -> FloatArray:
        return self.step * np.arange(self.points, dtype=float)

    @property
    def edges(self) -> FloatArray:
        """The amounts, and the first one beyond."""
        return self.step * np.arange(self.points + 1, dtype=float)

    @cached_property
    def _damping(self) -> FloatArray:
        return np.asarray(np.exp(np.arange(self.points) * (-_TILT / self.points)))

    def neighbours(self, amounts: FloatArray) -> tuple[IntArray, FloatArray]:
        """The point at or below each amount, and the share of the amount's probability due to the next point."""
        position = np.minimum(amounts / self.step, self.points)
        below = position.astype(np.intp)
        return below, np.asarray(position - below)

    def shares(self, amounts: FloatArray, *, keep_variance: bool) -> list[tuple[IntArray, FloatArray]]:
        """The points among which each amount's probability is split, and each one's share.

        Two points keep the mean but add variance, which many small claims pile up. Three keep the variance too
        (Gerber's local moment matching), at the price of a negative share that only a smooth total can absorb.
        """
        below, share = self.neighbours(amounts)
        if not keep_variance:
            return [(below, 1 - share), (below + 1, share)]
        middle = np.maximum(below + (share > 0.5), 1)
        offset = below + share - middle
        return [
            (middle - 1, offset * (offset - 1) / 2),
            (middle, 1 - offset**2),
            (middle + 1, offset * (offset + 1) / 2),
        ]

    def spread(self, amounts: FloatArray, masses: FloatArray) -> FloatArray:
        """Probabilities at any amounts, each split between two points so that the mean is kept."""
        below, share = self.neighbours(amounts)
        upper, size = masses * share, self.points + 2
        spread = np.bincount(below, masses - upper, size) + np.bincount(below + 1, upper, size)
        return np.asarray(spread[: self.points], dtype=float)

    def claim_masses(self, severity: Distribution, payout: Payout) -> FloatArray:
        """The payment on one claim, with its limited mean kept at every point."""
        losses = payout.crossings(self.edges)
        return self.spread(payout(losses), point_masses(severity, losses))

    def transform(self, masses: FloatArray) -> ComplexArray:
        """The damped transform, along the last axis."""
        return np.asarray(fft.rfft(masses * self._damping, 2 * self.points))

    def invert(self, transform: ComplexArray) -> FloatArray:
        """The masses that have this transform."""
        return np.asarray(fft.irfft(transform)[..., : self.points] / self._damping)

    def transform_complex(self, values: ComplexArray) -> ComplexArray:
        """As `transform`, for the second axis of a joint distribution."""
        return np.asarray(fft.fft(values * self._damping, 2 * self.points))

    def invert_complex(self, transform: ComplexArray) -> ComplexArray:
        return np.asarray(fft.ifft(transform)[..., : self.points] / self._damping)

    def quantile(self, masses: FloatArray, level: float) -> float:
        """The least amount whose cdf reaches `level`; infinite if that is beyond the grid."""
        below = np.cumsum(masses[:-1])
        if not below[-1] >= level:
            return np.inf
        at = int(np.argmax(below >= level))
        if at == 0 or self._is_mass_point(masses, at):
            return at * self.step
        return float(at + 0.5 - (below[at] - level) / masses[at]) * self.step

    def cdf(self, masses: FloatArray, amount: float) -> float:
        """The probability of `amount` or less. A point stands for the half step on each side of it."""
        position = amount / self.step
        at = int(position + 0.5)
        share = float(position >= at - 1e-6) if self._is_mass_point(masses, at) else position + 0.5 - at
        return float(np.clip(masses[:at].sum() + share * masses[at], 0, 1))

    def limited_moment(self, masses: FloatArray, amount: float, order: int = 1) -> float:
        """E[min(total, amount)^order], for an amount on the grid."""
        cap = np.float64(amount) ** order
        return float(cap - np.maximum(cap - self.amounts**order, 0) @ masses)

    def _is_mass_point(self, masses: FloatArray, at: int) -> bool:
        return bool(masses[at] > _SPIKE * (masses[at - 1] + masses[at + 1]))


def point_masses(severity: Distribution, losses: ArrayLike) -> FloatArray:
    """A severity moved onto rising `losses` that start at 0, keeping its limited mean at each.

    The last takes all that lies beyond it.
    """
    low, high = np.asarray(losses)[:-1], np.asarray(losses)[1:]
    middle, width = (low + high) / 2, high - low
    # The mean survival over each stretch: by its middle, by two Gauss points or exactly, as it grows against the
    # bends of the curve.
    bend = low * min(1.0, 32 * float(np.min(severity.width)))
    survival, longer, wide = severity.sf(middle), width > bend / 4096, width > bend / 64
    survival[longer] = severity.sf(middle[longer] + np.outer([-1, 1], width[longer]) / np.sqrt(12)).mean(axis=0)
    survival[wide] = severity.layer_mean(low[wide], high[wide]) / width[wide]
    return -np.diff(survival, prepend=1.0, append=0.0)
