"""The standard asset share exhibit, and the premium that meets a lifetime margin."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate, non_negative, positive, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import optimize
from xl_actuary.core.notes import collect, note, undefined
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing._rates import permissible_ratio
from xl_actuary.pricing.asset_share.response import Response, equilibrium, responding
from xl_actuary.pricing.asset_share.schedules import (
    Compounding,
    accumulated,
    capital_cost,
    extended,
    growth_factor,
    note_unused,
)

PersistencyBasis: TypeAlias = Literal["renewal", "cumulative", "lapse"]

# Continuous rates among which an IRR is sought, closest together near 0.
_FORCES = np.sinh(np.linspace(-3, 4, 1401))
_SETTLED_FORCE = 1e-15


@dataclass(frozen=True)
class Policy:
    """One class of business. Any array runs by policy year, and its last value repeats.

    Attributes:
        loss: Expected loss of a policy in force, at the first year's level.
        persistency: The chance of entering each year. A single value applies from year 2.
        discount_rate: The annual rate at which profits are discounted.
        variable_expense: Expense as a share of premium.
        fixed_expense: Expense per policy, at the first year's level.
        years: How many policy years are followed.
        premium_trend: The change in premium from each year to the next.
        loss_trend: That in loss.
        expense_trend: That in the fixed expense.
        loss_lag: Years from the start of a policy year to the payment of its loss.
        premium_index: A further multiple of the premium, for discounts or rises.
        capital: Capital held for a policy in force.
        capital_return: The return owed each term on capital.
        persistency_basis: Whether `persistency` holds renewal rates, cumulative shares in force, or lapses.
        compounding: Whether the discount rate and the trends are effective or continuous rates.
        response: How renewals respond to the premium times its index, before trend.
        loss_improvement: Each year's loss is divided by 1 plus this, as the policy ages. It is kept apart from the
            trend because a calendar year's book has the one and not the other.
    """

    loss: ArrayLike
    persistency: ArrayLike
    discount_rate: ArrayLike
    variable_expense: ArrayLike = 0.0
    fixed_expense: ArrayLike = 0.0
    years: int = 15
    premium_trend: ArrayLike = 0.0
    loss_trend: ArrayLike = 0.0
    expense_trend: ArrayLike = 0.0
    loss_lag: float = 0.0
    premium_index: ArrayLike = 1.0
    capital: ArrayLike = 0.0
    capital_return: float = 0.0
    persistency_basis: PersistencyBasis = "renewal"
    compounding: Compounding = "effective"
    response: Response | None = None
    loss_improvement: ArrayLike = 0.0


@dataclass(frozen=True)
class Exhibit:
    """Amounts by year for a policy in force, valued at the start of that year; profit is per policy issued.

    Attributes:
        premium: Premium charged.
        loss: Loss, discounted over its lag.
        variable_expense: Expense that varies with premium.
        fixed_expense: Expense per policy.
        capital_cost: The return owed on capital.
        persistency: The chance of entering the year, for a policy in force the year before.
        discount_factor: What the year's amounts are divided by to value them at issue.
    """

    premium: FloatArray
    loss: FloatArray
    variable_expense: FloatArray
    fixed_expense: FloatArray
    capital_cost: FloatArray
    persistency: FloatArray
    discount_factor: FloatArray

    @property
    def cumulative_persistency(self) -> FloatArray:
        return np.asarray(np.cumprod(self.persistency))

    @property
    def profit(self) -> FloatArray:
        cost = self.loss + self.variable_expense + self.fixed_expense + self.capital_cost
        return np.asarray(self.cumulative_persistency * (self.premium - cost))

    @property
    def pv_profit(self) -> FloatArray:
        return self.profit / self.discount_factor

    @property
    def pv_premium(self) -> FloatArray:
        return self.present_value(self.premium)

    def present_value(self, amounts: FloatArray) -> FloatArray:
        """Each year's amount, for a policy issued and at its issue."""
        return amounts * self.cumulative_persistency / self.discount_factor

    def return_on_premium(self) -> float:
        return float(self.pv_profit.sum() / self.pv_premium.sum())

    def payback_year(self) -> float:
        """The year from which the present value of the profit so far stays at or above 0."""
        behind = np.flatnonzero(np.cumsum(self.pv_profit) < -1e-12 * self.pv_premium.sum())
        if behind.size and behind[-1] == len(self.premium) - 1:
            undefined("The policy has not paid back by its last year.", at="payback_year")
            return np.nan
        return float(behind[-1] + 2) if behind.size else 1.0

    def irr(self) -> float:
        """The effective rate at which the profits are worth 0, if there is just one."""
        profit = np.trim_zeros(self.profit)

        def worth(force: ArrayLike) -> FloatArray:
            # Scaled by the largest weight, which keeps long horizons from overflowing.
            logs = -np.multiply.outer(force, np.arange(len(profit)))
            return np.asarray(np.exp(logs - logs.max(axis=-1, keepdims=True, initial=0)) @ profit)

        crossings = np.flatnonzero(np.diff(worth(_FORCES) > 0))
        if len(crossings) != 1:
            count = "several rates make" if len(crossings) else "no rate makes"
            undefined(f"There is no single IRR: {count} the profits worth 0.", at="irr")
            return np.nan
        low, high = _FORCES[crossings[0] :][:2]
        if worth(low) * worth(high) >= 0:  # the root is an end, to within rounding
            return float(np.expm1(min(low, high, key=lambda force: abs(float(worth(force))))))
        return float(np.expm1(optimize.brentq(worth, low, high, xtol=_SETTLED_FORCE)))


def traditional_premium(
    loss: ArrayLike,
    fixed_expense: ArrayLike = 0.0,
    variable_expense: ArrayLike = 0.0,
    profit: ArrayLike = 0.0,
    persistency: ArrayLike = 0.0,
) -> FloatArray:
    """One term's premium, with the expense at issue spread over 1 / (1 - persistency) terms.

    Args:
        loss: Expected loss.
        fixed_expense: Expense per policy at issue.
        variable_expense: Expense as a share of premium.
        profit: The provision for profit, as a share of premium.
        persistency: The renewal rate.

    Returns:
        (loss + fixed_expense × (1 − persistency)) / (1 − variable_expense − profit).
    """
    spread = non_negative("fixed_expense", fixed_expense) * (1 - probability("persistency", persistency))
    return (non_negative("loss", loss) + spread) / permissible_ratio(variable_expense, profit)


def exhibit(premium: ArrayLike, policy: Policy) -> Exhibit:
    """The policy's cash flows year by year.

    Args:
        premium: Before its trend and index: one value, or one for each year.
        policy: The class's assumptions.

    Returns:
        The amounts by year, with their present values and returns.
    """
    years = policy.years
    require("years", years, years >= 1, "1 or more")

    def by_year(name: str, values: FloatArray) -> FloatArray:
        note_unused(name, values.size, years)
        return extended(values, years)

    def given(name: str) -> FloatArray:
        return by_year(name, non_negative(name, getattr(policy, name)))

    def growth(name: str) -> FloatArray:
        return by_year(name, growth_factor(name, getattr(policy, name), policy.compounding))

    price = by_year("premium", positive("premium", premium))
    index = by_year("premium_index", positive("premium_index", policy.premium_index))
    charged = price * index * accumulated(growth("premium_trend"))
    interest, lag = growth("discount_rate"), non_negative("loss_lag", policy.loss_lag)
    for name in ("loss", "fixed_expense"):
        note_ratios_for_amounts(name, given(name), "premium", price)
    persistency = renewal_rates(policy)
    if policy.response:
        # The reference premium is taken to follow the trend, but a discount or a rise by the index is the customer's.
        offered = (price * index)[1:, None, None]
        persistency[1:] = responding(persistency[1:, None, None], policy.response, offered).ravel()
    return Exhibit(
        premium=charged,
        loss=given("loss") * accumulated(growth("loss_trend") / growth("loss_improvement")) / interest**lag,
        variable_expense=charged
        * by_year("variable_expense", probability("variable_expense", policy.variable_expense)),
        fixed_expense=given("fixed_expense") * accumulated(growth("expense_trend")),
        capital_cost=by_year("capital", capital_cost(policy.capital, policy.capital_return)),
        persistency=persistency,
        discount_factor=accumulated(interest),
    )


def solve_premium(target_margin: float, policy: Policy, target_profit: float = 0.0) -> float:
    """The premium that meets a lifetime target.

    Args:
        target_margin: The present value of profit, as a share of that of premium.
        policy: The class's assumptions.
        target_profit: A present value of profit per policy, on top of the margin.

    Returns:
        The premium, before its trend and index.
    """
    margin = annual_rate("target_margin", target_margin)

    def balancing(trial: FloatArray, assumed: Policy = policy) -> FloatArray:
        flows = exhibit(trial, assumed)
        kept = flows.present_value(flows.premium * (1 - margin) - flows.variable_expense).sum()
        cost = target_profit + flows.present_value(flows.loss + flows.fixed_expense + flows.capital_cost).sum()
        if kept <= 1e-12 * flows.pv_premium.sum():
            raise InputError("variable_expense plus target_margin takes the whole premium. Keep their sum below 1.")
        if cost <= 0:
            raise NumericalError("The target is met at a premium of 0 or less. Check loss and target_profit.")
        return np.asarray(trial * cost / kept)

    if policy.response is None:
        return balancing(np.ones(1)).item()
    with collect():
        start = balancing(np.ones(1), replace(policy, response=None))
    return balancing(equilibrium(balancing, start)).item()


def renewal_rates(policy: Policy, name: str = "persistency") -> FloatArray:
    """The chance of entering each year, for a policy in force the year before."""
    given, basis = np.atleast_1d(probability(name, policy.persistency)), policy.persistency_basis
    note_unused(name, given.size, policy.years)
    if basis == "cumulative":
        if given.size < policy.years:
            raise InputError(f'Cumulative {name} covers {given.size} of {policy.years} years. Set "years".')
        require(name, given, np.diff(given, prepend=1) <= 0, "level or falling when it is cumulative")
        rates = _from_cumulative(given[: policy.years])
    elif basis == "lapse":
        require(f"The sum of the lapses in {name}", given.sum(), given.sum() <= 1 + 1e-12, "at most 1")
        lapses = extended(given if given.size > 1 else [0, *given], policy.years)
        rates = _from_cumulative(np.maximum(1 - np.cumsum(lapses), 0))
    else:
        rates = extended(given if given.size > 1 else [1, *given], policy.years)
    if rates[0] == 0:
        raise InputError(f"{name} lets no policy enter year 1. Its first value is for that year.")
    if rates[0] < 1:
        note(f"The first value of {name} is for year 1, so only {rates[0]:.1%} of policies are taken up.")
    return rates


def _from_cumulative(in_force: FloatArray) -> FloatArray:
    before = np.concatenate([[1], in_force[:-1]])
    return np.asarray(in_force / np.where(before > 0, before, 1))
