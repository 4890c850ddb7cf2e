"""Event loss tables: independent events, each of which happens at most once a year."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability
from xl_actuary.core.errors import InputError
from xl_actuary.risk.measures.event_grids import annual_totals
from xl_actuary.risk.measures.measures import Outcomes
from xl_actuary.risk.measures.portfolios import Portfolio

_MOST_DRAWN, _MOST_REMEMBERED = 5e7, 8


class EventTable(Portfolio):
    """One row per event. The distribution of a year's total is worked out on a grid, without simulation.

    Args:
        probabilities: The chance that each event happens in a year.
        losses: What each event costs each account.
        unit: The step of the grid of totals. By default, the losses' common factor if the grid can be that fine,
            and otherwise a step that grows with the total.
    """

    def __init__(self, probabilities: ArrayLike, losses: ArrayLike, unit: float | None = None) -> None:
        super().__init__(losses)
        non_negative("losses", self.losses)
        chances = one_each("event_probabilities", probabilities, len(self.losses), "event")
        self.probabilities = probability("event_probabilities", chances)
        self.unit = None if unit is None else float(positive("unit", unit))
        self._subtotals: dict[tuple[int, ...], Outcomes] = {}

    @property
    def total(self) -> Outcomes:
        return self._joint[0]

    @property
    def parts(self) -> FloatArray:
        return self._joint[1]

    @property
    def work(self) -> float:
        totals = len(self.total.losses)
        return len(self.losses) * (min(totals, 40_000) / 2 + 2_000) + 10 * totals

    def subtotal(self, members: Sequence[int]) -> Outcomes:
        if (key := tuple(members)) not in self._subtotals:
            if len(self._subtotals) == _MOST_REMEMBERED:
                self._subtotals.clear()
            self._subtotals[key] = self._years(self.losses[:, list(members)].sum(axis=1), self.losses[:, :0])[0]
        return self._subtotals[key]

    def occurrence(self, members: Sequence[int]) -> Outcomes:
        """The year's largest event, for the sum of some of the accounts."""
        sizes = self.losses[:, list(members)].sum(axis=1)
        order = np.argsort(-sizes)
        none_larger = np.cumprod(np.concatenate([[1.0], 1 - self.probabilities[order]]))
        return Outcomes(np.append(sizes[order], 0.0), none_larger * np.append(self.probabilities[order], 1.0))

    def simulate(self, simulations: int, random_state: int = 1) -> FloatArray:
        """Each account's loss in each of so many years."""
        if max(self.probabilities.sum(), 1) * simulations * self.accounts > _MOST_DRAWN:
            raise InputError(f"That is over {_MOST_DRAWN:,.0f} losses by year and account. Simulate fewer years.")
        random, years = np.random.default_rng(random_state), np.zeros((simulations, self.accounts))
        # Sorting the events keeps the result the same whatever their order in the table.
        order = np.lexsort([self.probabilities, *self.losses.T])
        for losses, times in zip(
            self.losses[order], random.binomial(simulations, self.probabilities[order]), strict=True
        ):
            years[random.choice(simulations, times, replace=False)] += losses
        return years

    @cached_property
    def _joint(self) -> tuple[Outcomes, FloatArray]:
        return self._years(self.losses.sum(axis=1), self.losses)

    def _years(self, sizes: FloatArray, losses: FloatArray) -> tuple[Outcomes, FloatArray]:
        return annual_totals(self.probabilities, sizes, losses, self.unit, self.losses.size + len(self.losses))
