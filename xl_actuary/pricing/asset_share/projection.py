"""The class mix and cash flows of a cohort, term by term."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import Label
from xl_actuary.pricing.asset_share.classes import ClassPremiums
from xl_actuary.pricing.asset_share.schedules import accumulated


@dataclass(frozen=True)
class Projection:
    """Expected amounts by term for one policy issued, each valued at the start of its term.

    Attributes:
        in_force: The chance of being in each class, with a row for each term.
        premium: Premium charged.
        loss: Loss, discounted over its lag.
        variable_expense: Expense that varies with premium.
        fixed_expense: The expense at issue, and then at each renewal.
        capital_cost: The return owed on capital.
        discount_factor: What the term's amounts are divided by to value them at issue.
        lifetime_pv_premium: The present value of premium, later terms included.
        lifetime_pv_profit: That of profit.
    """

    in_force: FloatArray
    premium: FloatArray
    loss: FloatArray
    variable_expense: FloatArray
    fixed_expense: FloatArray
    capital_cost: FloatArray
    discount_factor: FloatArray
    lifetime_pv_premium: float
    lifetime_pv_profit: float

    @property
    def profit(self) -> FloatArray:
        return self.premium - self.loss - self.variable_expense - self.fixed_expense - self.capital_cost

    @property
    def pv_profit(self) -> FloatArray:
        return self.profit / self.discount_factor

    @property
    def pv_premium(self) -> FloatArray:
        return self.premium / self.discount_factor


def project(priced: ClassPremiums, terms: int, entry_class: Label | None = None) -> Projection:
    """Follow a policy from its issue, term by term.

    Args:
        priced: The classes and their premiums.
        terms: How many terms to show, within the model's horizon.
        entry_class: The class in which the policy is issued. By default the model's mix, or else the first.

    Returns:
        The class mix and cash flows.
    """
    issued = priced.model.shares
    if issued is None or entry_class is not None:
        issued = np.eye(len(priced.premium))[priced.model.position("entry_class", entry_class)]
    chain = priced.chain.over(min(terms, priced.model.terms or terms))
    in_force = issued @ chain.in_force

    def expected(amounts: FloatArray) -> FloatArray:
        return np.asarray((in_force * amounts).sum(axis=1))

    premium = priced.premium * accumulated(chain.premium_trend_factor)
    return Projection(
        in_force,
        premium=expected(premium),
        loss=expected(chain.loss * accumulated(chain.loss_trend_factor) * chain.discount_factor**chain.loss_lag),
        variable_expense=expected(premium * chain.variable_expense),
        fixed_expense=expected(chain.expense * accumulated(chain.expense_trend_factor)),
        capital_cost=expected(chain.capital_cost),
        discount_factor=1 / accumulated(chain.discount_factor).ravel(),
        lifetime_pv_premium=float(issued @ priced.pv_premium),
        lifetime_pv_profit=float(issued @ (priced.pv_premium - priced.pv_cost)),
    )
