"""The policies to be priced, what any prices would earn, and each policy's best price at a given value of volume."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import explained
from xl_actuary.core.roots import bracketed_newton
from xl_actuary.fitting.glm import LINKS
from xl_actuary.pricing.demand.curves import DemandCurve

MAX_SCENARIOS = 50
MAX_SEARCHED = 200_000
_GRID = 17
# So many rows' working arrays stay in the processor's cache.
_BLOCK = 16_384
_SETTLED_NUDGES = 1e-3
_COLUMNS = "cost", "low", "high", "policies", "variable_expense", "premium"


@dataclass(frozen=True, eq=False)
class Scenarios:
    """States of the world that differ in cost and demand (Semenovich 2013, equation 83), one to a row.

    Attributes:
        probability: Of each scenario.
        cost_factor: Multiplies every cost.
        demand_shift: Added to the linear predictor of demand.
        slope_factor: Multiplies its slope, turning it about the current premium.
    """

    probability: FloatArray
    cost_factor: FloatArray
    demand_shift: FloatArray
    slope_factor: FloatArray

    @classmethod
    def of(
        cls,
        probabilities: ArrayLike = 1.0,
        cost_factor: ArrayLike = 1.0,
        demand_shift: ArrayLike = 0.0,
        slope_factor: ArrayLike = 1.0,
    ) -> Scenarios:
        chances = probability("probability", probabilities).ravel()
        require("The sum of the probabilities", chances.sum(), abs(chances.sum() - 1) < 1e-6, "1")
        require("The number of scenarios", len(chances), len(chances) <= MAX_SCENARIOS, f"at most {MAX_SCENARIOS}")
        checked = {
            "cost_factor": non_negative("cost_factor", cost_factor),
            "demand_shift": finite("demand_shift", demand_shift),
            "slope_factor": positive("slope_factor", slope_factor),
        }
        return cls(chances, *(one_each(name, x, len(chances), "scenario")[:, None] for name, x in checked.items()))


@dataclass(frozen=True, eq=False)
class Horizon:
    """Further terms at the same price and cost.

    Attributes:
        persistency: The chance of each renewal, against price.
        renewals: How many further terms count.
        discount_rate: For one term.
    """

    persistency: DemandCurve
    renewals: int
    discount_rate: float = 0.0

    def terms(self, prices: FloatArray) -> FloatArray:
        """The discounted number of terms for each offer taken."""
        ratio, total = self.persistency.at(prices) / (1 + self.discount_rate), np.ones_like(prices)
        for _ in range(self.renewals):
            total = 1 + ratio * total
        return total


@dataclass(frozen=True, eq=False)
class Totals:
    """What a whole book is expected to bring.

    Attributes:
        volume: The number of offers taken now.
        profit: Premium less variable expense and cost.
        revenue: Premium.
        cost: Loss plus fixed expense.
        volume_by_scenario: The volume in each scenario.
    """

    volume: float
    profit: float
    revenue: float
    cost: float
    volume_by_scenario: FloatArray

    def __add__(self, other: Totals) -> Totals:
        return Totals(*(own + vars(other)[name] for name, own in vars(self).items()))

    def figures(self) -> dict[str, float]:
        ratio = explained(np.divide(self.cost, self.revenue), "The premium is 0 at these prices.", at="loss_ratio")
        return {"volume": self.volume, "profit": self.profit, "revenue": self.revenue, "loss_ratio": ratio}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What some prices are expected to bring, row by row. Amounts include any later terms, discounted.

    Attributes:
        prices: The price of one policy.
        demand: The chance that an offer is taken.
        volumes: The number of offers taken now.
        premiums: Their premium.
        costs: Their loss and fixed expense.
        profits: Their premium less variable expense and cost.
        volume_by_scenario: The whole book's volume in each scenario.
        shadow_price: The profit given up for one more policy, if the prices are the best at one.
    """

    prices: FloatArray
    demand: FloatArray
    volumes: FloatArray
    premiums: FloatArray
    costs: FloatArray
    profits: FloatArray
    volume_by_scenario: FloatArray
    shadow_price: float | None = None

    @cached_property
    def totals(self) -> Totals:
        volume, profit, revenue, cost = (
            float(x.sum()) for x in (self.volumes, self.profits, self.premiums, self.costs)
        )
        return Totals(volume, profit, revenue, cost, self.volume_by_scenario)


@dataclass(frozen=True, eq=False)
class Market:
    """Rows of policies, each with its demand, its cost and the range of prices allowed.

    Attributes:
        curve: Each row's demand against price.
        cost: Loss plus fixed expense, per policy.
        low: The lowest price allowed.
        high: The highest.
        policies: The number of offers that a row stands for.
        variable_expense: Expense as a share of premium.
        premium: The current prices; 0 where there are none.
        scenarios: The states of the world over which results are averaged.
        horizon: The later terms that count towards profit, if any.
    """

    curve: DemandCurve
    cost: FloatArray
    low: FloatArray
    high: FloatArray
    policies: FloatArray
    variable_expense: FloatArray
    premium: FloatArray
    scenarios: Scenarios
    horizon: Horizon | None

    @classmethod
    def of(
        cls,
        curve: DemandCurve,
        cost: ArrayLike,
        low: ArrayLike = 0.0,
        high: ArrayLike = np.inf,
        *,
        policies: ArrayLike = 1.0,
        variable_expense: ArrayLike = 0.0,
        premium: ArrayLike = 0.0,
        scenarios: Scenarios | None = None,
        horizon: Horizon | None = None,
    ) -> Market:
        given = {
            "cost": non_negative("cost", cost),
            "low": non_negative("The lowest price", low),
            "high": high,
            "policies": non_negative("policies", policies),
            "variable_expense": probability("variable_expense", variable_expense),
            "premium": non_negative("premium", premium),
        }
        rows = {name: one_each(name, values, len(curve.slope), "policy") for name, values in given.items()}
        if horizon and len(horizon.persistency.slope) != len(curve.slope):
            raise InputError("The horizon's persistency needs one row for each policy.")
        market = cls(curve, **rows, scenarios=scenarios or Scenarios.of(), horizon=horizon)
        require("variable_expense", market.variable_expense, market.variable_expense < 1, "below 1")
        require("The highest price", market.high, market.high >= market.low, "at least the lowest")
        bounded = np.isfinite(market.high) | ((curve.slope > 0) & (horizon is None))
        require("slope", curve.slope, bounded, "above 0 unless there is a highest price")
        if not market.policies.any():
            raise InputError("policies is 0 throughout, so there is nothing to price.")
        if not market._has_closed_form and len(market.cost) * len(market.scenarios.probability) > MAX_SEARCHED:
            raise InputError(
                f"With a probit link, scenarios or renewals, rows times scenarios is limited to {MAX_SEARCHED:,}. "
                'Group like policies and give "policies".'
            )
        return market

    def outcome(self, prices: FloatArray) -> Outcome:
        chances, taken = self.scenarios.probability, self._demand(prices)
        demand, terms = chances @ taken, self.policies * self._terms(prices)
        premiums = terms * demand * prices
        costs = terms * self.cost * ((chances * self.scenarios.cost_factor[:, 0]) @ taken)
        profits = premiums * (1 - self.variable_expense) - costs
        return Outcome(prices, demand, self.policies * demand, premiums, costs, profits, taken @ self.policies)

    def best(self, shadow_price: float | None, shares: float | FloatArray = 1.0) -> Outcome:
        """At the prices that earn most if each policy sold brings a bonus: each scenario's share of `shadow_price`.

        None stands for a bonus without limit, and so for the prices that sell the most.
        """
        rows, by_scenario = np.empty((6, len(self.cost))), np.zeros(len(self.scenarios.probability))
        for number, block in enumerate(self._blocks):
            part, own = block._best(shadow_price, shares), slice(number * _BLOCK, (number + 1) * _BLOCK)
            rows[:, own] = part.prices, part.demand, part.volumes, part.premiums, part.costs, part.profits
            by_scenario += part.volume_by_scenario
        prices, demand, volumes, premiums, costs, profits = rows
        return Outcome(prices, demand, volumes, premiums, costs, profits, by_scenario, shadow_price)

    def best_totals(self, shadow_price: float | None, shares: float | FloatArray = 1.0) -> Totals:
        """The totals of `best`, without the memory for its rows."""
        return reduce(add, (block._best(shadow_price, shares).totals for block in self._blocks))

    def _best(self, shadow_price: float | None, shares: float | FloatArray) -> Outcome:
        if shadow_price is None:
            return self.outcome(np.where(self.curve.slope > 0, self.low, self.high))
        return self.outcome(self._best_prices(np.reshape(shadow_price * shares, (-1, 1))))

    @cached_property
    def _blocks(self) -> list[Market]:
        def block(rows: slice) -> Market:
            columns: dict[str, Any] = {name: getattr(self, name)[rows] for name in _COLUMNS}
            horizon = self.horizon and replace(self.horizon, persistency=self.horizon.persistency[rows])
            return replace(self, curve=self.curve[rows], horizon=horizon, **columns)

        return [block(slice(first, first + _BLOCK)) for first in range(0, len(self.cost), _BLOCK)]

    def _best_prices(self, bonuses: FloatArray) -> FloatArray:
        break_even = (self._costs - bonuses) / (1 - self.variable_expense)
        if not self._has_closed_form:
            return self._search(break_even, bonuses)
        (intercept,), (slope,), (floor,) = self._intercepts, self._slopes, break_even
        with np.errstate(all="ignore"):
            # Wright's omega is Lambert's W of an exponential, without the overflow.
            prices = np.clip(
                floor + (1 + special.wrightomega(intercept - slope * floor - 1)) / slope, self.low, self.high
            )
        if slope.min() > 0:
            return np.asarray(prices)
        ends = np.where(self._value(self.low, bonuses) > self._value(self._finite_high, bonuses), self.low, self.high)
        return np.where(slope > 0, prices, ends)

    @property
    def _has_closed_form(self) -> bool:
        return self.curve.link == "logit" and self.horizon is None and len(self.scenarios.probability) == 1

    @cached_property
    def _finite_high(self) -> FloatArray:
        return np.where(np.isfinite(self.high), self.high, self.low)

    @cached_property
    def _slopes(self) -> FloatArray:
        return self.curve.slope * self.scenarios.slope_factor

    @cached_property
    def _intercepts(self) -> FloatArray:
        return self.curve.intercept + self.scenarios.demand_shift + (self._slopes - self.curve.slope) * self.premium

    @cached_property
    def _costs(self) -> FloatArray:
        return self.cost * self.scenarios.cost_factor

    def _demand(self, prices: FloatArray) -> FloatArray:
        return LINKS[self.curve.link].mean(self._intercepts - self._slopes * prices)

    def _terms(self, prices: FloatArray) -> FloatArray | float:
        return self.horizon.terms(prices) if self.horizon else 1.0

    def _value(self, prices: FloatArray, bonuses: FloatArray) -> FloatArray:
        margins = (prices * (1 - self.variable_expense) - self._costs) * self._terms(prices)
        return np.asarray(self.scenarios.probability @ (self._demand(prices) * (margins + bonuses)))

    def _search(self, break_even: FloatArray, bonuses: FloatArray) -> FloatArray:
        """A grid finds each policy's highest peak; Newton's method, kept within its bracket, climbs it."""
        low, high = self.low, self.high
        if self.horizon is None:
            # No scenario gains from a price below break-even, or far above both that and an even chance.
            with np.errstate(all="ignore"):
                ceiling = (np.maximum(break_even, self._intercepts / self._slopes) + 2 / self._slopes).max(axis=0)
            falls = self.curve.slope > 0
            low, high = (
                np.where(falls, np.clip(x, low, high), y) for x, y in ((break_even.min(axis=0), low), (ceiling, high))
            )
        gap = (high - low) / (_GRID - 1)
        prices = low + gap * np.argmax([self._value(low + gap * step, bonuses) for step in range(_GRID)], axis=0)
        low, high = np.maximum(low, prices - gap), np.minimum(high, prices + gap)
        nudge = 1e-5 * np.minimum(high + gap + 1e-9, 1 / np.maximum(np.abs(self._slopes).max(axis=0), 1e-100))

        def step_at(trial: FloatArray, _: BoolArray) -> tuple[BoolArray, FloatArray]:
            below, here, above = (self._value(trial + side * nudge, bonuses) for side in (-1, 0, 1))
            return above > below, -nudge * (above - below) / (2 * (above - 2 * here + below))

        failure = "The search for the best prices did not converge. Narrow the range of prices."
        return bracketed_newton(step_at, prices, (low, high), tolerance=_SETTLED_NUDGES * nudge, failure=failure)
