"""The terms with the lowest value at risk for a premium, or the lowest total cost at a reinsurer's loading.

A term is searched as a number x, from −∞ where everything is ceded to +∞ where no cover is bought.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import optimize, special
from xl_actuary.core.notes import collect
from xl_actuary.risk.retention.position import Position
from xl_actuary.risk.retention.sensitivity import sensitivity

Vary: TypeAlias = Literal["max_loss", "deductible", "coinsurance", "annual_max_loss", "both_caps", "block_multiple"]

_ANNUAL = "annual_max_loss"
_FARTHEST = 60.0
# Scans use a small grid, where the claims are few enough for one.
_SCAN_POINTS, _FEW_CLAIMS = 2**12, 50
# Values at risk this close are equal, as far as the lattice can tell.
_TIE = 1e-5


@dataclass(frozen=True, eq=False)
class Optimum:
    """The answer of a search.

    Attributes:
        position: The best position, or None if the target cannot be met.
        status: Whether it is optimal, not unique, a corner or infeasible, in words.
        rm2: The break-even loading there.
        multiple: For a block, each policy's cap over its mean loss.
        local: At a loading, the best position with some cover, even if buying none is cheaper.
    """

    position: Position | None
    status: str
    rm2: float = np.nan
    multiple: float | None = None
    local: Position | None = None


class Search:
    """One term of a position, or both caps, set free.

    Args:
        start: The position, without the term that varies.
        vary: The term to choose.
        level: The probability of the value at risk.
        band: With simulated totals for the rest of the book, the probability on each side of the level that a slope
            averages.
    """

    def __init__(self, start: Position, vary: Vary = "max_loss", level: float = 0.95, band: float | None = None):
        self.start, self.vary, self.level, self.band = start, vary, level, band
        self.name = "max_loss" if vary in ("both_caps", "block_multiple") else vary
        for name in (self.name, *[_ANNUAL] * (vary == "both_caps")):
            if np.any(start.term(name) != Position(start.risk).term(name)):
                raise InputError(f'"{name}" is what varies, so it cannot also be given. Remove it.')
        few = sum(float(count.mean) for count in start.risk.counts) <= _FEW_CLAIMS
        self._rough = replace(start, risk=replace(start.risk, points=_SCAN_POINTS)) if few else start
        self._scanned = cache(self._at_rough)

    def for_premium(self, premium: float) -> Optimum:
        """The lowest value at risk whose retained mean is `premium`. Both rise with x, so the constraint binds."""
        most = self.start.retained.mean
        if float(positive("A premium", premium)) > most * (1 + 1e-9):
            return Optimum(None, f"infeasible: the mean with no cover is {most:,.6g}")
        x = self._solve(self.start, self.name, premium)
        if self.vary != "both_caps" or x == np.inf:
            return self._described(self._at(self.start, self.name, x), x)

        def capped(base: Position, x: float) -> Position:
            first = self._at(base, self.name, x)
            return self._at(first, _ANNUAL, self._solve(first, _ANNUAL, premium))

        with collect():
            grid = x + np.append(0, np.geomspace(0.02, 6, 9))
            inner = _dip(lambda x: capped(self._rough, x).book.quantile(self.level), grid)
        # Either corner may win, so no local search would do.
        options = [self._at(self.start, self.name, x), capped(self.start, np.inf)]
        options += [] if inner is None else [capped(self.start, inner)]
        return self._described(_first_lowest(options, lambda option: option.book.quantile(self.level)), x)

    def for_loading(self, loading: float) -> Optimum:
        """The lowest value at risk plus `loading` times the mean ceded, compared with buying all and nothing."""
        positive("A loading", loading)
        if self.start.retained.mean == np.inf:
            raise InputError("The mean ceded is infinite, so no loading can price it. Cap the loss, or use premiums.")

        def rough_cost(x: float, annual: float = np.inf) -> float:
            return self.cost(self._scanned(x, annual), loading, self._rough)

        def annual_for(x: float) -> float:
            dip = _dip(lambda annual: rough_cost(x, annual), self._grid[::2])
            return np.inf if dip is None else dip

        with collect():
            found = [(_dip(rough_cost, self._grid), np.inf)]
            if self.vary == "both_caps":
                inner = _dip(lambda x: rough_cost(x, annual_for(x)), self._grid[::3], 0.05)
                found += [(x, annual_for(x)) for x in (np.inf, inner) if x is not None]
        points = [(np.inf, np.inf), *((x, annual) for x, annual in found if x is not None), (-np.inf, np.inf)]
        options = {self._placed(self.start, *point): point[0] for point in points}
        best = _first_lowest(list(options), lambda option: self.cost(option, loading))
        covered = list(options)[1:-1]
        local = _first_lowest(covered, lambda option: self.cost(option, loading)) if covered else None
        return replace(self._described(best, options[best]), local=local)

    def cost(self, position: Position, loading: float, uncovered: Position | None = None) -> float:
        """The value at risk plus the price of the cover."""
        ceded = (uncovered or self.start).retained.mean - position.retained.mean
        return position.book.quantile(self.level) + loading * ceded

    @cached_property
    def _means(self) -> FloatArray:
        means = np.array([severity.mean() for severity in self.start.risk.severities])
        if not np.isfinite(means).all():
            raise InputError('A policy has an infinite mean loss, so it has no multiple. Vary "max_loss".')
        return means

    @cached_property
    def _grid(self) -> FloatArray:
        """From next to nothing kept, to caps well beyond the year's value at risk."""
        top = np.log(self.start.retained.quantile(self.level) / self.start.risk.typical_loss or 1.0)
        # The cost has a peak where a cap passes the value at risk, and may have a narrow dip just before.
        near = np.append(-np.geomspace(0.2, 0.002, 7), 0)
        return np.asarray(top + np.concatenate([np.arange(-8 - max(top, 0), -0.3, 0.4), near, np.arange(0.4, 8, 0.4)]))

    def _at(self, base: Position, name: str, x: float) -> Position:
        size = base.risk.typical_loss * np.exp(x)
        if name == "coinsurance":
            return base.with_term(name, special.expit(x))
        if name == "deductible":
            with np.errstate(divide="ignore"):
                return base.with_term(name, 1 / (size / base.risk.typical_loss**2 + 1 / np.max(base.term("max_loss"))))
        if self.vary == "block_multiple":
            return base.with_term(name, np.exp(x) * self._means)
        return base.with_term(name, np.min(base.term(name.replace("max_loss", "deductible"))) + size)

    def _placed(self, base: Position, x: float, annual: float) -> Position:
        position = self._at(base, self.name, x)
        return position if annual == np.inf else self._at(position, _ANNUAL, annual)

    def _at_rough(self, x: float, annual: float) -> Position:
        if annual == np.inf:
            return self._at(self._rough, self.name, x)
        return self._at(self._scanned(x, np.inf), _ANNUAL, annual)

    def _solve(self, base: Position, name: str, premium: float) -> float:
        if base.retained.mean <= premium * (1 + 1e-9):
            return np.inf

        def excess(x: float) -> float:
            return min(self._at(base, name, x).retained.mean, 2 * premium) - premium

        step = 2.0 if excess(0.0) < 0 else -2.0
        for x in np.arange(step, step * _FARTHEST / 2, step):
            if excess(x) * step >= 0:
                return float(optimize.brentq(excess, x - step, x, xtol=1e-11))
        raise NumericalError(f"No {name} gives a mean of {premium:,.6g}. Check its unit, and that the mean is finite.")

    def _described(self, position: Position, x: float) -> Optimum:
        mean, block = position.retained.mean, self.vary == "block_multiple"
        if mean == 0 or mean >= self.start.retained.mean * (1 - 1e-9):
            return Optimum(position, "cede everything" if mean == 0 else "buy no cover")
        name = _ANNUAL if self.vary == "both_caps" and position.term(_ANNUAL) < np.inf else self.name
        slopes = sensitivity(position, name, self.level, self.band, self._means if block else 1.0)
        status = "optimal" if slopes.var_slope else "not unique: keeping more adds no value at risk"
        if slopes.var_slope and name != self.name and np.isinf(position.term(self.name)):
            status = "not unique: any max_loss above the annual cap does as well"
        return Optimum(position, status, slopes.rm2, float(np.exp(x)) if block else None)


def _dip(cost: Callable[[float], float], grid: FloatArray, tolerance: float = 1e-5) -> float | None:
    """The lowest local minimum inside a grid, refined; None if it has none."""
    costs = np.array([cost(x) for x in grid])
    margin = 1e-9 * np.abs(costs[1:-1])
    dips = 1 + np.flatnonzero((costs[1:-1] < costs[:-2] - margin) & (costs[1:-1] <= costs[2:] + margin))
    if not dips.size:
        return None
    at = dips[np.argmin(costs[dips])]
    bounds = grid[at - 1], grid[at + 1]
    found = optimize.minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": tolerance})
    return float(found.x if found.fun < costs[at] else grid[at])


def _first_lowest(options: list[Position], cost: Callable[[Position], float]) -> Position:
    costs = np.array([cost(option) for option in options])
    return options[int(np.argmax(costs <= costs.min() * (1 + _TIE)))]
