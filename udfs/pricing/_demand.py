"""Options and tables that the pricing of demand shares."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xl_actuary.cells import Between, DataTable, NumberColumn, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key, suggest
from xl_actuary.pricing.demand import DemandCurve, Horizon, Market, Outcome, Scenarios
from xl_actuary.pricing.demand.curves import DemandLink

SOURCE = "Guven and McPhail (2013)"
_SCENARIO_COLUMNS = "probability", "cost_factor", "demand_shift", "slope_factor"


@dataclass(frozen=True)
class BookOptions:
    """What each row stands for.

    Args:
        policies: The number of offers in each row; 1 by default.
        variable_expense: Expense as a share of premium.
        link: The shape of each demand curve, whose linear predictor falls in a straight line with price.
    """

    policies: NumberColumn | None = None
    variable_expense: NumberColumn | None = None
    link: DemandLink = "logit"

    def market(
        self,
        curve: DemandCurve,
        cost: FloatArray | float,
        low: FloatArray | float,
        high: FloatArray | float,
        premium: FloatArray | float = 0.0,
        future: "FutureOptions | None" = None,
    ) -> Market:
        return Market.of(
            curve,
            cost,
            low,
            high,
            policies=1.0 if self.policies is None else self.policies,
            variable_expense=0.0 if self.variable_expense is None else self.variable_expense,
            premium=premium,
            scenarios=future.read_scenarios() if future else None,
            horizon=future.horizon(premium, curve.link) if future else None,
        )


@dataclass(frozen=True)
class FutureOptions:
    """Later terms, and what is uncertain.

    Args:
        renewals: How many further terms, at the same price and cost, count towards profit.
        persistency: With renewals, the chance of each renewal at the current premium.
        persistency_elasticity: With renewals, the elasticity of that chance; 0 by default.
        discount_rate: With renewals, the rate for one term.
        scenarios: A table with a column probability and any of cost_factor, demand_shift (added to the linear
            predictor) and slope_factor (which multiplies its slope). Results are expectations over them.
    """

    renewals: Annotated[int, Between(0, 50)] = 0
    persistency: NumberColumn | None = None
    persistency_elasticity: NumberColumn | None = None
    discount_rate: float = 0.0
    scenarios: DataTable | None = None

    def horizon(self, premium: FloatArray | float, link: DemandLink) -> Horizon | None:
        if self.renewals and self.persistency is not None:
            require("discount_rate", self.discount_rate, self.discount_rate > -1, "above -1")
            require("persistency", self.persistency, (self.persistency >= 0) & (self.persistency <= 1), "from 0 to 1")
            elasticity = 0.0 if self.persistency_elasticity is None else self.persistency_elasticity
            return Horizon(
                DemandCurve.through(premium, self.persistency, elasticity, link), self.renewals, self.discount_rate
            )
        if (
            self.renewals
            or self.discount_rate
            or not (self.persistency is None and self.persistency_elasticity is None)
        ):
            raise InputError('To count later terms give both "renewals" and "persistency".')
        return None

    def read_scenarios(self) -> Scenarios | None:
        table = self.scenarios
        if table is None:
            return None
        for name in table.names:
            if name_key(name) not in map(name_key, (*_SCENARIO_COLUMNS, "scenario")):
                raise InputError(f'scenarios cannot have a column "{name}". {suggest(name, _SCENARIO_COLUMNS)}')
        given = {name: table.numbers(name) for name in _SCENARIO_COLUMNS[1:] if name in table}
        return Scenarios.of(table.numbers("probability"), **given)


def price_table(market: Market, outcome: Outcome) -> Table:
    """A row for each row of the book. Without current premiums there is no change to show."""
    rows, now = len(outcome.prices), market.premium
    with np.errstate(all="ignore"):
        change = np.ma.masked_array(outcome.prices / now - 1, now == 0)
    columns = {
        "row": np.arange(1.0, rows + 1),
        "new_premium": outcome.prices,
        "change": change,
        "demand": outcome.demand,
        "volume": outcome.volumes,
        "revenue": outcome.premiums,
        "profit": outcome.profits,
        "elasticity": market.curve.elasticity(outcome.prices),
    }
    overall = (market.policies @ outcome.prices) / (market.policies @ now) - 1 if now.any() else None
    demand = outcome.totals.volume / market.policies.sum()
    return Table(columns).with_total("volume", "revenue", "profit", change=overall, demand=demand)


def summary_table(market: Market, outcome: Outcome) -> Table:
    """The book's totals at the new prices, and at the current ones if there are any."""
    figures = {**outcome.totals.figures(), "shadow_price": outcome.shadow_price}
    current = market.outcome(market.premium).totals.figures() if market.premium.any() else {}
    return Table({**Table.statistics(figures).columns, "current": [current.get(name) for name in figures]})
