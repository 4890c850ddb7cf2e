"""The class mix and cash flows of a cohort, term by term."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import Label
from xl_actuary.pricing.asset_share.classes import ClassPremiums
from xl_actuary.pricing.asset_share.schedules import accumulated


@dataclass(frozen=True)
class Projection:
    """Expected amounts for one policy issued, each valued at the start of its term.

    `in_force` has a row for each term and a column for each class. The lifetime values cover later terms too.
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
    """Follow a policy issued in one class, by default the first, for so many terms within the horizon."""
    entry = priced.model.position("entry_class", entry_class)
    chain = priced.chain.over(min(terms, priced.model.terms or terms))
    in_force = chain.in_force[:, entry]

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
        lifetime_pv_premium=priced.pv_premium[entry],
        lifetime_pv_profit=priced.pv_premium[entry] - priced.pv_cost[entry],
    )
