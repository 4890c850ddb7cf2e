"""Sums on the aggregate loss lattice: a block of policies, and what is kept of it plus the rest of the book."""

from collections.abc import Sequence
from math import prod
from typing import TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.fitting.families import Distribution
from xl_actuary.risk.aggregate import AnnualLoss, Compound, Lattice, Payout, Total

# The rest of the book: a distribution, or equally likely totals.
Rest: TypeAlias = Distribution | FloatArray


class Block(Total):
    """The sum of independent policies."""

    def __init__(self, policies: Sequence[Compound], points: int | None) -> None:
        self.policies = [policy for policy in policies if policy.zero_probability < 1]
        super().__init__(
            sum(policy.mean for policy in self.policies),
            prod(policy.zero_probability for policy in self.policies),
            sum(policy.scale for policy in self.policies) or 1.0,
            max((policy.unit for policy in self.policies), default=0.0),
            points,
        )

    def masses(self, lattice: Lattice) -> FloatArray:
        transform = np.ones(lattice.points + 1, complex)
        for policy in self.policies:
            transform *= policy.pgf(lattice.transform(lattice.claim_masses(policy.severity, policy.payout)))
        return lattice.invert(transform)


class WithRest(Total):
    """A year's loss plus an independent one."""

    def __init__(self, own: AnnualLoss, rest: Rest) -> None:
        self.own, self.rest = own, rest
        if isinstance(rest, Distribution):
            zero, scale = 0.0, float(rest.quantile(0.9))
        else:
            zero, scale = float(np.mean(rest == 0)), float(rest.mean())
        super().__init__(
            own.mean + float(rest.mean()),
            zero and zero * own.cdf(0.0),
            scale + own.total.scale,
            own.payout.plateau or own.total.unit,
            own.total.points,
        )

    def masses(self, lattice: Lattice) -> FloatArray:
        if isinstance(self.rest, Distribution):
            rest = lattice.claim_masses(self.rest, Payout())
        else:
            rest = lattice.spread(self.rest, np.full(len(self.rest), 1 / len(self.rest)))
        return lattice.invert(lattice.transform(self._own_masses(lattice)) * lattice.transform(rest))

    def lattice_for(self, level: float) -> Lattice:
        """A grid that is fine enough for the quantile."""
        span = self._span_for_level(level) if level > self.zero_probability else self.scale
        return self._settled(span, lambda grid: grid.quantile(self._on(grid), level), "The value at risk")

    def _own_masses(self, lattice: Lattice) -> FloatArray:
        """The annual terms move mass from a grid that ends where a larger total would make no difference."""
        total, payout = self.own.total, self.own.payout
        if list(payout.layers()) == list(Payout().layers()):
            return total.masses(lattice)
        end = payout.crossings(lattice.edges)[-1]
        inner = Lattice.spanning(end or total.scale, lattice.points, total.unit)
        masses = total.masses(inner)
        return lattice.spread(payout(inner.edges), np.append(masses, 1 - masses.sum()))
