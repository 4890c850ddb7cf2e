"""Event loss tables: independent events, each of which happens at most once a year."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.risk.measures.measures import Outcomes
from xl_actuary.risk.measures.portfolios import Portfolio

_MOST_POINTS, _LEAST_POINTS = 200_000, 2_000
# Limits on events × points × columns, on points × columns, and on the losses drawn in a simulation.
_MOST_WORK, _MOST_CELLS, _MOST_DRAWN = 4e8, 2e7, 5e7
# The grid ends where the chance of a larger year is below e^-32, about 1e-14.
_REMOTE_LOG = 32.0


class EventTable(Portfolio):
    """One row per event. The distribution of a year's total is exact if every event's loss is a multiple of `unit`.

    Args:
        probabilities: The chance that each event happens in a year.
        losses: What each event costs each account.
        unit: The step of the grid of totals. By default, the losses' common factor if the grid can be that fine.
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
        return len(self.losses) * (len(self.total.losses) / 2 + 2_000)

    def subtotal(self, members: Sequence[int]) -> Outcomes:
        if (key := tuple(members)) not in self._subtotals:
            self._subtotals[key] = self._recurse(self.losses[:, list(members)].sum(axis=1), self.losses[:, :0])[0]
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
        return self._recurse(self.losses.sum(axis=1), self.losses)

    def _recurse(self, sizes: FloatArray, losses: FloatArray) -> tuple[Outcomes, FloatArray]:
        """Add the events one by one, smallest first, while the grid in use is still short."""
        events = np.flatnonzero((sizes > 0) & (self.probabilities > 0))
        events = events[np.argsort(sizes[events])]
        chances, sizes, shares = self.probabilities[events], sizes[events], losses[events] / sizes[events, np.newaxis]
        unit, points = self._grid(chances, sizes)
        # Row 0 is the probability of each total; the others are that times each account's mean loss given the total.
        table, used = np.zeros((1 + losses.shape[1], points)), 1
        table[0, 0] = 1
        for chance, steps, split in zip(chances, np.round(sizes / unit, 9), shares, strict=True):
            before, low = table[:, :used].copy(), int(steps)
            table[:, :used] *= 1 - chance
            for shift, weight in ((low, 1 - (steps - low)), (low + 1, steps - low)):
                if weight > 0 and shift < points:
                    moved = chance * weight * before[:, : points - shift]
                    moved[1:] += np.outer(shift * unit * split, moved[0])
                    table[:, shift : shift + moved.shape[1]] += moved
            used = min(used + low + 1, points)
        possible = np.flatnonzero(table[0] > 1e-300)
        return Outcomes(np.asarray(possible * unit), table[0, possible]), (table[1:, possible] / table[0, possible]).T

    def _grid(self, chances: FloatArray, sizes: FloatArray) -> tuple[float, int]:
        """The unit and the number of points."""
        if not len(sizes):
            return 1.0, 1
        columns = 1 + self.accounts
        most = int(min(_MOST_POINTS, _MOST_WORK / (len(sizes) * columns), _MOST_CELLS / columns))
        reach, factor = _reach(chances, sizes), _common_factor(sizes)
        exact = factor * most >= reach
        if self.unit is None and not exact and most < _LEAST_POINTS:
            raise InputError("There are too many events and accounts for an exact answer. Simulate years instead.")
        unit = self.unit or (factor if exact else _round_up(reach / most))
        if unit * most < reach:
            raise InputError(f"unit is too fine for these events. Use {_round_up(reach / most):,.10g} or more.")
        if (np.round(sizes / unit, 9) % 1).any():
            note(
                f"Losses lie on a grid of {unit:,.10g}. One between two points is split between them, keeping its mean."
            )
            reach = _reach(chances, np.ceil(sizes / unit) * unit)
        return unit, round(reach / unit) + 1


def _reach(chances: FloatArray, sizes: FloatArray) -> float:
    """A total that is all but never passed, by Chernoff's bound."""
    rates = np.geomspace(1e-3, 60, 40) / sizes.max()
    bounds = (np.log1p(chances * np.expm1(np.outer(rates, sizes))).sum(axis=1) + _REMOTE_LOG) / rates
    return float(min(max(bounds.min(), sizes.max()), sizes.sum()))


def _common_factor(sizes: FloatArray) -> float:
    """The largest amount that divides every size, or 0 if they are not in whole ten-thousandths."""
    scaled = sizes * 1e4
    if scaled.max() > 2.0**62 or not np.allclose(scaled, np.round(scaled), rtol=1e-13, atol=0):
        return 0.0
    return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) / 1e4


def _round_up(amount: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(amount))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= amount))
