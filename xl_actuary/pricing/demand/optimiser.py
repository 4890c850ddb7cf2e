"""The best trade between volume and profit (Guven and McPhail 2013, section 4; Semenovich 2013, equations 81-84).

Put a shadow price on each policy sold and every policy can be priced alone. So a book of any size needs a search
over that one number, which also traces the efficient frontier.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import optimize
from xl_actuary.core.notes import note
from xl_actuary.pricing.demand.market import Market, Outcome, Totals


@dataclass(frozen=True)
class Goal:
    """The most profit, with at least `min_volume`; or, given `min_profit`, the most volume.

    Attributes:
        min_volume: The least expected number of policies.
        min_profit: The least expected profit.
        max_shortfall: Limits the expected shortfall of volume below `min_volume`, in place of the expected volume.
    """

    min_volume: float | None = None
    min_profit: float | None = None
    max_shortfall: float | None = None

    def __post_init__(self) -> None:
        if self.min_volume is not None and self.min_profit is not None:
            raise InputError('Give "min_volume" to maximise profit or "min_profit" to maximise volume, not both.')
        non_negative("min_volume", self.min_volume or 0.0)
        if self.max_shortfall is not None:
            non_negative("max_shortfall", self.max_shortfall)
            if self.min_volume is None:
                raise InputError('"max_shortfall" needs "min_volume", the volume that it is a shortfall from.')

    def score(self, book: Totals) -> float:
        """What is maximised."""
        return book.profit if self.min_profit is None else book.volume

    def slack(self, market: Market, book: Totals) -> float:
        """By how much the constraint is met, allowing for rounding; negative if it is not."""
        if self.min_profit is not None:
            return book.profit - self.min_profit + 1e-14 * book.revenue
        floor = (self.min_volume or 0.0) * (1 - 1e-14)
        if self.max_shortfall is None:
            return book.volume - floor
        shortfall = market.scenarios.probability @ np.maximum(floor - book.volume_by_scenario, 0.0)
        spare = max(book.volume_by_scenario.min() - floor, 0.0)
        return float(self.max_shortfall - shortfall + spare)

    def unreachable(self, nearest: Totals) -> NumericalError:
        name, most = ("min_volume", nearest.volume) if self.min_profit is None else ("min_profit", nearest.profit)
        return NumericalError(
            f"{name} cannot be met: the prices allowed give at most {most:,.8g}. Lower it, or widen them."
        )


MOST_PROFIT = Goal()


def optimise(market: Market, goal: Goal = MOST_PROFIT) -> Outcome:
    """Find each policy's own best price.

    Args:
        market: The policies to be priced.
        goal: What is maximised, and under what constraint.

    Returns:
        The prices and what they bring.
    """
    path = _Path(market)
    wanted, safest = (0.0, 1.0) if goal.min_profit is None else (1.0, 0.0)
    if goal.slack(market, path.totals(wanted)) >= 0:
        return path.outcome(wanted)
    if goal.slack(market, path.totals(safest)) < 0:
        raise goal.unreachable(path.totals(safest))
    if goal.max_shortfall is not None:
        path = _Path(market, _scenario_bonuses(market, goal))
    return path.outcome(on_the_edge(lambda place: goal.slack(market, path.totals(place)), 0.0, 1.0))


def frontier(market: Market, points: int = 21) -> list[dict[str, float | None]]:
    """Efficient books from the most profitable to the largest, about evenly spaced in volume.

    Args:
        market: The policies to be priced.
        points: The number of books.

    Returns:
        Each book's volume, profit, revenue, loss_ratio and shadow_price. The last has no shadow price.
    """
    path = _Path(market)
    places = np.linspace(0, 1, 17)
    volumes = np.array([path.totals(place).volume for place in places])
    targets = np.linspace(volumes[0], volumes[-1], points)[1:-1]
    rough = np.interp(targets, volumes, places)
    places, at = np.unique(np.append(places, rough), return_index=True)
    volumes = np.append(volumes, [path.totals(place).volume for place in rough])[at]
    chosen = [0.0, *np.interp(targets, volumes, places), 1.0]
    return [{**path.totals(place).figures(), "shadow_price": path.shadow_price(place)} for place in chosen]


def on_the_edge(slack: Callable[[float], float], low: float, high: float) -> float:
    """The place where a constraint is just met, between one where it holds and one where it does not."""
    tried = {place: slack(place) for place in (low, high)}
    # Aiming just inside the constraint saves the last steps, which would only find the side that holds.
    margin = 1e-9 * min(map(abs, tried.values()))

    def miss(place: float) -> float:
        if place not in tried:
            tried[place] = slack(place)
        return 0.0 if 0 <= tried[place] <= 2 * margin else tried[place] - margin

    root = optimize.brentq(miss, low, high, xtol=1e-12, maxiter=500)
    # Where a policy's best price jumps there is no exact root, so the answer is kept on the side that holds.
    return min((place for place, found in tried.items() if found >= 0), key=lambda place: abs(place - root))


def slsqp(
    objective: Callable[[FloatArray], tuple[float, FloatArray]], start: FloatArray, constraints: list[Any], **more: Any
) -> FloatArray | None:
    """The minimum of an objective of about unit size that also gives its gradient; None if none is found."""
    # Rounding can stop the search just short of a fine tolerance, so a coarser one then confirms the point.
    for tolerance in (1e-13, 1e-11, 1e-9):
        options = {"maxiter": 500, "ftol": tolerance}
        found = optimize.minimize(
            objective, start, jac=True, method="SLSQP", constraints=constraints, options=options, **more
        )
        if found.success:
            return np.asarray(found.x)
        start = found.x if np.isfinite(found.x).all() else start
    return None


def note_limits(market: Market, outcome: Outcome) -> None:
    """Say how many prices are at a limit or below cost."""
    prices = outcome.prices
    limited = np.isclose(prices, market.low, rtol=1e-9, atol=0) | np.isclose(prices, market.high, rtol=1e-9, atol=0)
    for rows, what in ((limited, "at a limit"), (outcome.profits < 0, "below cost")):
        if rows.any():
            note(f"Rows priced {what}: {np.count_nonzero(rows):,} of {len(prices):,}.")


def _typical_price(market: Market) -> float:
    falling = market.curve.slope[market.curve.slope > 0]
    return float(market.cost.mean() + (np.median(1 / falling) if falling.size else 0.0)) or 1.0


class _Path:
    """Efficient books, as the shadow price runs from 0 to infinity while the place runs from 0 to 1."""

    def __init__(self, market: Market, shares: float | FloatArray = 1.0) -> None:
        self._market, self._shares, self._typical = market, shares, _typical_price(market)
        self.totals = cache(lambda place: market.best_totals(self.shadow_price(place), shares))

    def shadow_price(self, place: float) -> float | None:
        return None if place == 1 else self._typical * place / (1 - place)

    def outcome(self, place: float) -> Outcome:
        return self._market.best(self.shadow_price(place), self._shares)


def _scenario_bonuses(market: Market, goal: Goal) -> FloatArray:
    """Each scenario's share of the shadow price: 1 where volume falls short, 0 where it does not, or between.

    They minimise the dual of the shortfall constraint, whose variables are the bonuses and their upper limit.
    """
    chances, typical, size = market.scenarios.probability, _typical_price(market), market.policies.sum()
    count = len(chances)

    def dual(point: FloatArray) -> tuple[float, FloatArray]:
        book = market.best_totals(typical, point[:count])
        slopes = np.append(chances * (book.volume_by_scenario - (goal.min_volume or 0.0)), goal.max_shortfall or 0.0)
        return (book.profit / typical + slopes @ point) / size, slopes / size

    below_limit = optimize.LinearConstraint(np.column_stack([-np.eye(count), np.ones(count)]), 0)
    found = slsqp(dual, np.full(count + 1, 0.1), [below_limit], bounds=[(0, None)] * (count + 1))
    if found is None or found[:count].max() <= 0:
        raise NumericalError("The search under max_shortfall did not converge. Allow a larger shortfall.")
    return np.asarray(found[:count] / found[:count].max())
