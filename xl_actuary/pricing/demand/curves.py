"""Demand as a function of price, and the measures of its elasticity (Guven and McPhail 2013)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.glm import LINKS

DemandLink: TypeAlias = Literal["logit", "probit"]
ElasticityKind: TypeAlias = Literal["classical", "logit", "probit"]


@dataclass(frozen=True, eq=False)
class DemandCurve:
    """For each policy, the chance that an offer is taken: F(intercept - slope × price).

    Attributes:
        intercept: The linear predictor at a price of 0.
        slope: Its fall for each unit of price.
        link: Names F.
    """

    intercept: FloatArray
    slope: FloatArray
    link: DemandLink = "logit"

    @classmethod
    def through(
        cls, price: ArrayLike, demand: ArrayLike, elasticity: ArrayLike, link: DemandLink = "logit"
    ) -> DemandCurve:
        """The curve with this demand and this point elasticity at this price."""
        price, demand, elasticity = np.broadcast_arrays(
            *np.atleast_1d(positive("premium", price), probability("demand", demand), finite("elasticity", elasticity))
        )
        certain = (demand == 0) | (demand == 1)
        if (certain & (elasticity != 0)).any():
            note("A demand of exactly 0 or 1 stays so at any price.")
        if (backward := np.count_nonzero(elasticity < 0)) > 0:
            note(f"Rows with a negative elasticity, whose demand rises with price: {backward:,}.")
        with np.errstate(all="ignore"):
            linear = LINKS[link].of(demand)
            slope = np.where(certain, 0.0, elasticity * demand / (price * LINKS[link].slope(linear)))
        return cls(linear + slope * price, slope, link)

    def __getitem__(self, rows: slice) -> DemandCurve:
        return DemandCurve(self.intercept[rows], self.slope[rows], self.link)

    def linear(self, price: FloatArray) -> FloatArray:
        return self.intercept - self.slope * price

    def at(self, price: FloatArray) -> FloatArray:
        return LINKS[self.link].mean(self.linear(price))

    def elasticity(self, price: FloatArray) -> FloatArray:
        return point_elasticity(self.linear(price), self.slope * price, self.link)


def point_elasticity(linear: FloatArray, linear_elasticity: FloatArray, link: DemandLink) -> FloatArray:
    """-d ln(demand) / d ln(price), from -d(linear predictor) / d ln(price)."""
    demand = np.maximum(LINKS[link].mean(linear), np.finfo(float).tiny)
    return linear_elasticity * LINKS[link].slope(linear) / demand


def arc_elasticity(
    demand: ArrayLike, new_demand: ArrayLike, price: ArrayLike, new_price: ArrayLike, kind: ElasticityKind = "classical"
) -> FloatArray:
    """The elasticity between two prices, which is positive when demand falls as price rises.

    Args:
        demand: At the first price.
        new_demand: At the second.
        price: The first price.
        new_price: The second.
        kind: Whether the fall in demand is measured in proportion, or on a link's scale.

    Returns:
        That fall over the proportional rise in price; NaN where there is none.
    """
    check = non_negative if kind == "classical" else probability
    old, new = check("demand", demand), check("new_demand", new_demand)
    rise = positive("new_price", new_price) / positive("price", price) - 1
    with np.errstate(all="ignore"):
        fall = 1 - new / old if kind == "classical" else LINKS[kind].of(old) - LINKS[kind].of(new)
        result = np.where(np.abs(rise) > 1e-12, fall / rise, np.nan)
    if not np.isfinite(result).all():
        undefined("There is no elasticity without a change in price, or where demand is 0 (or 1, on a link's scale).")
    return np.where(np.isfinite(result), result, np.nan)


def changed_premium(
    premium: FloatArray, price_change: FloatArray, policies: FloatArray, overall_change: float | None = None
) -> FloatArray:
    """Premiums after targeted changes, with any off-balance.

    Args:
        premium: Each row's current premium.
        price_change: Its change, such as 0.05.
        policies: The number of offers that it stands for.
        overall_change: If given, all are scaled so that the total premium moves by this much.

    Returns:
        Each row's new premium.
    """
    require("price_change", price_change, price_change > -1, "above -1 (write +5% as 0.05)")
    changed = premium * (1 + price_change)
    if overall_change is None:
        return changed
    require("overall_change", overall_change, overall_change > -1, "above -1 (write +5% as 0.05)")
    if not policies.any():
        raise InputError("policies is 0 throughout, so there is nothing to balance.")
    factor = (1 + overall_change) * (policies @ premium) / (policies @ changed)
    note(f"The off-balance factor is {factor:.6f}.")
    return np.asarray(factor * changed)
