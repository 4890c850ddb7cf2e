"""The distribution of a year's total from independent events, and each account's mean loss given that total.

A *table* has a column for each point of a grid. Row 0 is the probability of that total, and the other rows are that
times each account's mean loss. An amount between two points is split between them, which keeps every mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.risk.measures.measures import Outcomes

# An event table's breadth is its events × (accounts + 1). Work is breadth × points, and cells are a table's.
_MOST_BREADTH = 500_000
_MOST_POINTS, _MOST_WORK, _MOST_CELLS = 200_000, 4e8, 2e7
# A grid that grows has between these many steps up to the largest event on it.
_FEWEST_STEPS, _MOST_STEPS = 2**9, 2**12
_MOST_GRIDS = 24
# A grid ends where the chance of a larger year is below e^-32, about 1e-14.
_REMOTE_LOG = 32.0


@dataclass(frozen=True)
class _Grid:
    """It serves the years whose largest event is among `events`."""

    events: slice
    unit: float
    points: int

    @classmethod
    def reaching(cls, events: slice, unit: float, reach: float) -> "_Grid":
        """With room for what splitting adds."""
        return cls(events, unit, int(reach / unit + 8 * np.sqrt(reach / unit)) + 64)


def annual_totals(
    chances: FloatArray, sizes: FloatArray, losses: FloatArray, unit: float | None, breadth: int
) -> tuple[Outcomes, FloatArray]:
    """Each possible total in rising order, and a row of the accounts' means for each.

    Events are added smallest first. The years that have no larger event are set aside before the grid is coarsened.
    """
    events = np.flatnonzero((sizes > 0) & (chances > 0))
    events = events[np.argsort(sizes[events])]
    chances, sizes, shares = chances[events], sizes[events], losses[events] / sizes[events, np.newaxis]
    none_from = np.append(np.cumprod(1 - chances[::-1])[::-1], 1.0)
    table, amounts = np.eye(1 + losses.shape[1], 1), np.zeros(1)
    pieces = [(amounts, table * none_from[0])]
    for grid in _grids(chances, sizes, unit, breadth, len(table)) if events.size else ():
        own, before = grid.events, _moved_to(grid, amounts, table)
        table = _with_events(before, grid.unit, chances[own], sizes[own], shares[own])
        amounts = grid.unit * np.arange(grid.points, dtype=float)
        struck = table - np.prod(1 - chances[own]) * before
        possible = struck[0] > np.maximum(1e-12 * table[0], 1e-300)
        pieces.append((amounts[possible], struck[:, possible] * none_from[own.stop]))
    totals, codes = np.unique(np.concatenate([amounts for amounts, _ in pieces]), return_inverse=True)
    table = np.array([np.bincount(codes, row) for row in np.hstack([piece for _, piece in pieces])])
    possible = table[0] > 1e-300
    return Outcomes(totals[possible], table[0, possible]), (table[1:, possible] / table[0, possible]).T


def _with_events(
    table: FloatArray, unit: float, chances: FloatArray, sizes: FloatArray, shares: FloatArray
) -> FloatArray:
    table, points, used = table.copy(), table.shape[1], int(np.flatnonzero(table[0]).max(initial=0)) + 1
    for chance, steps, split in zip(chances.tolist(), np.round(sizes / unit, 9).tolist(), shares, strict=True):
        low = int(steps)
        before = table[:, : min(used, points - low)].copy()
        table[:, :used] *= 1 - chance
        for shift, weight in ((low, 1 - (steps - low)), (low + 1, steps - low)):
            if weight > 0:
                moved = chance * weight * before[:, : points - shift]
                if split.size:
                    moved[1:] += np.outer(shift * unit * split, moved[0])
                table[:, shift : shift + moved.shape[1]] += moved
        used = min(used + low + 1, points)
    return table


def _moved_to(grid: _Grid, amounts: FloatArray, table: FloatArray) -> FloatArray:
    """The table on a coarser grid. The accounts' means still add up to each total."""
    steps = amounts / grid.unit
    below, moved = steps.astype(np.intp), np.zeros((len(table), grid.points))
    for points, weights in ((below, 1 - (steps - below)), (below + 1, steps - below)):
        stretched = weights * points / np.where(steps > 0, steps, 1.0)
        for row, values in enumerate(table):
            moved[row] += np.bincount(points, values * (stretched if row else weights), grid.points)[: grid.points]
    return moved


def _grids(chances: FloatArray, sizes: FloatArray, unit: float | None, breadth: int, rows: int) -> Iterator[_Grid]:
    """One grid if `unit` or the sizes' common factor can serve for all the years; otherwise one that grows."""
    most = int(min(_MOST_POINTS, _MOST_WORK / breadth, _MOST_CELLS / rows))
    reach, factor = _reach(chances, sizes), _common_factor(sizes)
    if unit is None and factor * most < reach:
        yield from _growing_grids(chances, sizes, breadth, int(min(_MOST_POINTS, _MOST_CELLS / rows / _MOST_GRIDS)))
        return
    unit = unit or factor
    if unit * most < reach:
        raise InputError(f"unit is too fine for these events. Use {_round_up(reach / most):,.10g} or more.")
    if (np.round(sizes / unit, 9) % 1).any():
        note(f"Losses lie on a grid of {unit:,.10g}. One between two points is split between them, keeping its mean.")
    yield _Grid.reaching(slice(0, len(sizes)), unit, reach)


def _growing_grids(chances: FloatArray, sizes: FloatArray, breadth: int, most: int) -> Iterator[_Grid]:
    """The step doubles as the events do. Steps are powers of 2, so like portfolios share grids, and errors cancel."""
    if breadth > _MOST_BREADTH:
        raise InputError(f"Events × (accounts + 1) is over {_MOST_BREADTH:,}. Group the accounts, or simulate years.")
    steps = np.clip(_power_of_two(_MOST_WORK / 50 / breadth), _FEWEST_STEPS, _MOST_STEPS)
    tops = _power_of_two(np.maximum(sizes, sizes[-1] / 2 ** (_MOST_GRIDS - 1)))
    first, unit, coarsest = 0, 0.0, 0.0
    for last in (np.flatnonzero(np.diff(tops, append=np.inf)) + 1).tolist():
        reach = _reach(chances[:last], sizes[:last])
        unit = max(unit, float(tops[first] / steps), float(_power_of_two(reach / most)))
        yield _Grid.reaching(slice(first, last), unit, reach)
        first, coarsest = last, max(coarsest, unit / max(tops[first] / 2, float(chances[:last] @ sizes[:last])))
    note(
        f"Annual totals lie on a grid whose steps are up to {coarsest:.2%} of them. Means are exact; a value at risk, "
        "or the difference between two, may be a step out."
    )


def _reach(chances: FloatArray, sizes: FloatArray) -> float:
    """A total that is all but never passed, by Chernoff's bound."""
    rates = np.geomspace(1e-3, 60, 32) / sizes.max()
    bounds = (np.expm1(np.outer(rates, sizes)) @ chances + _REMOTE_LOG) / rates
    return float(min(max(bounds.min(), sizes.max()), sizes.sum()))


def _common_factor(sizes: FloatArray) -> float:
    """The largest amount that divides every size, or 0 if they are not in whole ten-thousandths."""
    scaled = sizes * 1e4
    if scaled.max() > 2.0**62 or not np.allclose(scaled, np.round(scaled), rtol=1e-13, atol=0):
        return 0.0
    return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) / 1e4


def _power_of_two(amounts: FloatArray | float) -> FloatArray:
    """The least that is no smaller."""
    return np.asarray(2.0 ** np.ceil(np.log2(amounts)))


def _round_up(amount: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(amount))
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= amount))
