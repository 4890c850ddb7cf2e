"""Choosing the grid for each question about a total, and checking that it is fine enough."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import note
from xl_actuary.risk.aggregate.lattice import Lattice

# Beyond this level, rounding in the transform would show in the tail value.
HIGHEST_LEVEL = 0.999999
_ROOM = 0.9
# The log of the furthest that a span may lie from the usual total, either way.
_FURTHEST = 60 * np.log(4)
_USELESS_ERROR = 0.02


class Total(ABC):
    """A sum of losses that can be put on any lattice. Each answer comes from a lattice of about its own size.

    So the median is as exact as the 99.9th percentile, however heavy the tail. The step is halved until the answer
    stops changing; a note says if it never quite does, and an answer that is still far off is refused.

    Attributes:
        mean: The exact mean, which may be infinite.
        zero_probability: The exact probability of a total of 0.
        scale: An amount in the body of the distribution, from which the search for a grid starts.
        unit: An amount that has a probability of its own, such as a limit, or 0.
        points: The size of every grid, if the caller has fixed it.
    """

    rough_points: int = 2**10
    first_points: int = 2**15
    most_points: int = 2**21
    growth: float = 4.0
    tolerance: float = 1e-4

    def __init__(
        self, mean: float, zero_probability: float, scale: float, unit: float = 0.0, points: int | None = None
    ) -> None:
        self.mean, self.zero_probability, self.scale = mean, zero_probability, scale
        self.unit, self.points = unit, points
        self._known: dict[Lattice, FloatArray] = {}

    @abstractmethod
    def masses(self, lattice: Lattice) -> FloatArray:
        """The probability of each of the lattice's amounts."""

    def quantile(self, level: float) -> float:
        """The least amount whose cdf reaches `level`."""
        require("A level", level, 0 < level <= HIGHEST_LEVEL, f"above 0 and at most {HIGHEST_LEVEL}")
        if level <= self.zero_probability:
            return 0.0
        subject = f"The {100 * level:.6g}% point"
        lattice = self._settled(self._span_for_level(level), lambda grid: grid.quantile(self._on(grid), level), subject)
        return lattice.quantile(self._on(lattice), level)

    def cdf(self, amount: float) -> float:
        """The probability of `amount` or less."""
        if amount <= 0 or self.zero_probability == 1:
            return self.zero_probability if amount >= 0 else 0.0
        if amount == np.inf:
            return 1.0
        subject = f"The probability of {amount:,.6g} or less"
        lattice = self._settled(
            self._span_for(amount), lambda grid: grid.cdf(self._on(grid), amount), subject, lambda _: 1
        )
        return lattice.cdf(self._on(lattice), amount)

    def limited_moment(self, amount: float, order: int = 1, beside: float = 0.0) -> float:
        """E[min(total, amount)^order]. The mean above `amount`, plus any sum `beside` it, is also kept accurate."""
        if amount == 0 or self.zero_probability == 1:
            return 0.0
        lattice = self._settled(
            self._span_for(amount),
            lambda grid: self._limited_moment_on(grid, amount),
            f"The mean loss above {amount:,.6g}",
            lambda below: min(below, abs(self.mean - below) + beside + 1e-6 * below),
        )
        return self._limited_moment_on(lattice, amount, order)

    def layer_mean(self, low: float, high: float, beside: float = 0.0) -> float:
        """The mean part of the total that lies between two amounts."""
        upper = self.mean if high == np.inf else self.limited_moment(high, 1, beside)
        return max(upper - self.limited_moment(low, 1, beside), 0.0)

    def _on(self, lattice: Lattice) -> FloatArray:
        if lattice not in self._known:
            self._known[lattice] = self.masses(lattice)
        return self._known[lattice]

    def _limited_moment_on(self, lattice: Lattice, amount: float, order: int = 1) -> float:
        return lattice.limited_moment(self._on(lattice), amount, order)

    def _rough(self, span: float) -> Lattice:
        return Lattice.spanning(span, self.rough_points, self.unit)

    def _span_for(self, amount: float) -> float:
        """Spans come from one ladder, so that questions share grids and no answer depends on what else was asked."""
        rung = np.ceil((np.log(amount / _ROOM) - np.log(self.scale)) / np.log(self.growth))
        if not abs(rung) * np.log(self.growth) <= _FURTHEST:
            raise NumericalError(f"{amount:.3g} is too far from the size of the losses for any grid. Check its unit.")
        return float(self.scale * self.growth**rung)

    def _span_for_level(self, level: float) -> float:
        """The shortest span on the ladder that holds a quantile above 0, going by rough grids."""

        def reaches(span: float) -> bool:
            lattice = self._rough(span)
            return lattice.quantile(self._on(lattice), level) <= _ROOM * span

        span = self.scale
        shrinking = reaches(span)
        for _ in range(round(_FURTHEST / np.log(self.growth))):
            if shrinking and not reaches(span / self.growth):
                return span
            span *= 1 / self.growth if shrinking else self.growth
            if not shrinking and reaches(span):
                return span
        raise NumericalError(
            f"The tail is too heavy for any grid to find the {100 * level:.6g}% point. "
            "Check the severity's parameters, or cap each loss."
        )

    def _settled(
        self, span: float, answer: Callable[[Lattice], float], subject: str, size: Callable[[float], float] = abs
    ) -> Lattice:
        """The lattice on which halving the step has stopped changing the answer, relative to its `size`."""
        lattice = Lattice.spanning(span, (self.points or self.first_points) // 2, self.unit)
        value, error = answer(lattice), np.inf
        while not error <= self.tolerance and lattice.points < (self.points or self.most_points) - 1:
            lattice, previous = lattice.halved(), value
            value = answer(lattice)
            error = abs(value - previous) / (size(value) or 1.0)
        grid = f"a grid of {lattice.points:,} points"
        if not error <= _USELESS_ERROR:
            cure = 'Raise "points", or leave it out.' if self.points else "Simulate the years instead."
            raise NumericalError(f"{subject} cannot be found on {grid}: the step is too coarse for the claims. {cure}")
        if error > self.tolerance:
            note(f"{subject} may be out by {error:.2%}, as {grid} is coarse for these claims.")
        return lattice
