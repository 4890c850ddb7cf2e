"""What other prices would bring, and the best trade between volume and profit."""

from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import Between, DataColumns, NumberColumn, Outputs, Table, worksheet_function
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.pricing import demand as pricing
from xl_actuary.pricing.demand import DemandCurve, FactorPrices, Goal, Market
from xl_actuary.pricing.demand.optimiser import note_limits

from ..fitting._design import TermOptions
from ._demand import SOURCE, BookOptions, FutureOptions, price_table, summary_table

Points = Annotated[int, Between(2, 101)]


@worksheet_function(source=SOURCE)
def price_scenario(
    demand: NumberColumn,
    elasticity: NumberColumn,
    price_change: NumberColumn,
    *,
    premium: NumberColumn | None = None,
    cost: NumberColumn | None = None,
    overall_change: float | None = None,
    book: BookOptions,
    future: FutureOptions,
) -> Outputs:
    """Demand, revenue and profit after given changes in price.

    Args:
        demand: Conversion or retention at the current premium.
        elasticity: Its point elasticity there; positive when demand falls as price rises.
        price_change: The change in each row's price, such as 0.05.
        premium: The current premium; 1 by default.
        cost: Loss plus fixed expense, per policy; 0 by default.
        overall_change: Scales the changed prices so that the offers' total premium moves by this much.

    Outputs:
        prices: Each row's new premium, demand, expected volume, revenue and profit, and elasticity.
        summary: The book's totals, beside the current ones.

    Keywords:
        what-if, rate change scenario, retention impact

    Example:
        =XA_PRICE_SCENARIO({0.9;0.8}, {0.5;1.5}, {0.08;0}, "premium", {900;600}, "overall_change", 0.03)
    """
    now = np.ones(len(demand)) if premium is None else premium
    curve = DemandCurve.through(now, demand, elasticity, book.link)
    market = book.market(curve, 0.0 if cost is None else cost, now, now, now, future)
    outcome = market.outcome(pricing.changed_premium(now, price_change, market.policies, overall_change))
    return {"prices": lambda: price_table(market, outcome), "summary": lambda: summary_table(market, outcome)}


@worksheet_function(source=f"{SOURCE}; Semenovich (2013)", cached=True)
def price_optimize(
    premium: NumberColumn,
    cost: NumberColumn,
    demand: NumberColumn,
    elasticity: NumberColumn,
    min_change: NumberColumn,
    max_change: NumberColumn,
    *,
    min_volume: float | Literal["current"] | None = None,
    min_profit: float | Literal["current"] | None = None,
    max_shortfall: float | None = None,
    indicated: NumberColumn | None = None,
    book: BookOptions,
    future: FutureOptions,
    predictors: DataColumns | None = None,
    method: Literal["direct", "regression"] | None = None,
    model: TermOptions,
    points: Points = 21,
) -> Outputs:
    """The prices that earn the most profit for a volume, or the most volume for a profit. Many US states restrict
    price optimisation, and rates still need cost support.

    Args:
        premium: The current premium of each policy, or of each group of like policies.
        cost: Loss plus fixed expense, per policy.
        demand: Conversion or retention at the current premium.
        elasticity: Its point elasticity there; positive when demand falls as price rises.
        min_change: The lowest change in price allowed, such as -0.1.
        max_change: The highest change allowed. A demand model says nothing beyond the prices it has seen.
        min_volume: The least expected number of policies, or "current". Profit is maximised.
        min_profit: The least expected profit, or "current". Volume is then what is maximised.
        max_shortfall: With scenarios, limits the expected shortfall below min_volume in place of the expected volume.
        indicated: The cost-based premium. Each price then stays between it and the current premium.
        predictors: Rating variables with headers. Prices then change by a factor for each, not one by one.
        method: With predictors: direct, the default, searches the factors; regression fits them to the
            individual prices and then rebalances the base rate.
        points: The number of rows of the frontier.

    Outputs:
        prices: Each row's new premium, demand, expected volume, revenue and profit, and elasticity.
        summary: The book's totals beside the current ones, and the profit given up for one more policy.
        frontier: The efficient books under individual prices, from the most profitable to the largest.
        factors: With predictors, what multiplies the current premium.

    Keywords:
        price optimization, efficient frontier, optimal price

    Example:
        =XA_PRICE_OPTIMIZE({900;600}, {700;450}, {0.9;0.6}, {1;3}, -0.2, 0.2, "min_volume", "current")
        =XA_PRICE_OPTIMIZE({900;600}, {700;450}, {0.9;0.6}, {1;3}, -0.2, 0.2, "predictors", {"area";"A";"B"})
    """
    curve = DemandCurve.through(premium, demand, elasticity, book.link)
    require("min_change", min_change, min_change > -1, "above -1 (write -10% as -0.1)")
    require("max_change", max_change, max_change >= min_change, "at least min_change")
    low, high = premium * (1 + min_change), premium * (1 + max_change)
    if indicated is not None:
        ends = np.sort([premium, positive("indicated", indicated)], axis=0)
        low, high = np.maximum(low, ends[0]), np.minimum(high, ends[1])
        require("indicated", indicated, low <= high, "within reach of min_change and max_change")
    market = book.market(curve, cost, low, high, premium, future)
    now = market.outcome(premium).totals
    volume = now.volume if isinstance(min_volume, str) else min_volume
    goal = Goal(volume, now.profit if isinstance(min_profit, str) else min_profit, max_shortfall)
    design = model.design(predictors, len(premium), market.policies)
    if predictors is None and method is not None:
        raise InputError('"method" needs "predictors". Give them, or remove it.')
    search = pricing.regress_factors if method == "regression" else pricing.optimise_factors
    factors = None if predictors is None else search(market, design, goal)
    if factors:
        note("The frontier is that of individual prices, which rating factors can at best match.")
    outputs = _outputs(market, factors.outcome if factors else pricing.optimise(market, goal), points)
    return {**outputs, "factors": lambda: _factor_table(factors)}


def _factor_table(factors: FactorPrices | None) -> Table:
    if factors is None:
        raise InputError('This output needs "predictors".')
    return Table({"term": factors.names, "factor": np.exp(factors.log_factors)})


def _outputs(market: Market, outcome: pricing.Outcome, points: int) -> Outputs:
    def frontier() -> Table:
        books = pricing.frontier(market, points)
        return Table({"point": range(1, points + 1)} | {name: [book[name] for book in books] for name in books[0]})

    note_limits(market, outcome)
    return {
        "prices": lambda: price_table(market, outcome),
        "summary": lambda: summary_table(market, outcome),
        "frontier": frontier,
    }


@worksheet_function(source="Semenovich (2013)", cached=True)
def renewal_prices(
    cost: NumberColumn,
    intercept: NumberColumn,
    slope: NumberColumn,
    *,
    min_volume: float | None = None,
    min_price: NumberColumn | None = None,
    max_price: NumberColumn | None = None,
    book: BookOptions,
    points: Points = 21,
) -> Outputs:
    """The most profitable renewal prices when retention is F(intercept - slope × price). Many US states restrict
    price optimisation, and rates still need cost support.

    This is the optimiser of XA_PRICE_OPTIMIZE, for demand curves given by their parameters.

    Args:
        cost: Loss plus fixed expense, per policy.
        intercept: The linear predictor of retention at a price of 0.
        slope: Its fall for each unit of price; above 0.
        min_volume: The least expected number of policies retained.
        min_price: The lowest price allowed; 0 by default.
        max_price: The highest price allowed.
        points: The number of rows of the frontier.

    Outputs:
        prices: Each row's premium, retention (demand), expected volume, revenue and profit, and elasticity.
        summary: The book's totals, and the profit given up for one more policy.
        frontier: The efficient books, from the most profitable to the largest.

    Keywords:
        renewal optimization, optimal renewal increase

    Example:
        =XA_RENEWAL_PRICES({400;550}, {6;5}, {0.008;0.005}, "min_volume", 1.5, "min_price", 300)
    """
    low = 0.0 if min_price is None else non_negative("min_price", min_price)
    market = book.market(
        DemandCurve(intercept, slope, book.link), cost, low, np.inf if max_price is None else max_price
    )
    return _outputs(market, pricing.optimise(market, Goal(min_volume)), points)
