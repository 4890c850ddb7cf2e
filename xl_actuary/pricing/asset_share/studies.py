"""Feldblum's (1996) studies of one class: expansion, competition and the underwriting cycle."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import collect, explained, note
from xl_actuary.pricing.asset_share.schedules import extended
from xl_actuary.pricing.asset_share.single_class import Exhibit, Policy, exhibit, renewal_rates

MOST_CASES = 100


@dataclass(frozen=True)
class CalendarYear:
    """One calendar year of a book that has grown steadily, per policy in force. Each field runs by rate of growth.

    Attributes:
        new_share: The share of the policies that are in their first year.
        premium: The average premium.
        loss: The average loss, undiscounted.
        expense: The average of fixed and variable expenses.
    """

    new_share: FloatArray
    premium: FloatArray
    loss: FloatArray
    expense: FloatArray

    @property
    def combined_ratio(self) -> FloatArray:
        return (self.loss + self.expense) / self.premium


def calendar_year(premium: ArrayLike, policy: Policy, growth: ArrayLike) -> CalendarYear:
    """Tenure t is a share of the book in proportion to its cumulative persistency over (1 + growth)^(t − 1).

    Every tenure is at one year's cost level, so the trends are dropped and improvement with tenure is kept.
    """
    rates = _cases("growth", growth)
    require("growth", rates, (rates > -1) & (rates <= 1), "above -1 and at most 1 (write 5% as 0.05)")
    if np.any(policy.loss_trend) and not np.any(policy.loss_improvement):
        note(
            'A calendar year drops loss_trend. If it is net of improvement with tenure, give "loss_improvement" apart.'
        )
    level = exhibit(premium, replace(policy, premium_trend=0.0, loss_trend=0.0, expense_trend=0.0, loss_lag=0.0))
    cohorts = level.cumulative_persistency * (1 + rates[:, np.newaxis]) ** -np.arange(policy.years)
    shares = cohorts / cohorts.sum(axis=1, keepdims=True)
    expense = level.variable_expense + level.fixed_expense
    return CalendarYear(shares[:, 0], shares @ level.premium, shares @ level.loss, shares @ expense)


@dataclass(frozen=True)
class RetentionDiscounts:
    """Each field runs by the year from which a discount is given, starting with year 2.

    Attributes:
        discount: The share of premium that leaves the present value of profit as it was.
        pv_gain: What better persistency would add to that value, with no discount.
        pv_net_premium: The present value of the premium that is discounted, less its variable expense.
    """

    discount: FloatArray
    pv_gain: FloatArray
    pv_net_premium: FloatArray


def retention_discounts(premium: ArrayLike, policy: Policy, improved_persistency: ArrayLike) -> RetentionDiscounts:
    """The discount that better persistency pays for, when both begin in the same year."""
    if policy.years < 2:
        raise InputError('A discount at renewal needs "years" of 2 or more.')
    now = exhibit(premium, policy)
    improved = renewal_rates(replace(policy, persistency=improved_persistency), "improved_persistency")
    gains, net_premiums = np.zeros(policy.years - 1), np.zeros(policy.years - 1)
    for start in range(1, policy.years):
        kept = replace(now, persistency=np.append(now.persistency[:start], improved[start:]))
        gains[start - 1] = kept.pv_profit.sum() - now.pv_profit.sum()
        net_premiums[start - 1] = kept.present_value(kept.premium - kept.variable_expense)[start:].sum()
    discounts = gains / np.where(net_premiums > 0, net_premiums, np.nan)
    if (discounts < 0).any():
        note("A discount below 0 means that profit falls: persistency is no better, or the renewals lose money.")
    explained(discounts, "No premium is collected from this year on, so there is none to discount.", at="discount")
    return RetentionDiscounts(discounts, gains, net_premiums)


def cycle_exhibits(premium: ArrayLike, policy: Policy, cycle: ArrayLike) -> list[Exhibit]:
    """The exhibit of a policy issued in each phase of a premium index that repeats."""
    index = positive("cycle", _cases("cycle", cycle))
    require("cycle", index, index < 10, "an index near 1, such as 0.9 or 1.1")
    exhibit(premium, policy)  # for its refusals and notes, which the phases share
    own = extended(np.ravel(policy.premium_index), policy.years)
    indexes = (own * np.resize(np.roll(index, -phase), policy.years) for phase in range(len(index)))
    with collect():
        return [exhibit(premium, replace(policy, premium_index=phased)) for phased in indexes]


def _cases(name: str, values: ArrayLike) -> FloatArray:
    cases = np.asarray(values, float).ravel()
    if len(cases) > MOST_CASES:
        raise InputError(f"{name} has {len(cases):,} values; the limit is {MOST_CASES}.")
    return cases
