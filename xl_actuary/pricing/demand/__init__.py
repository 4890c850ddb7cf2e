"""Demand against price: fitting it, projecting a book, and the trade between volume and profit.

market = Market.of(DemandCurve.through(premium, retention, elasticity), cost, 0.9 * premium, 1.1 * premium)
optimise(market, Goal(min_volume=market.outcome(premium).totals.volume)).prices

Many US states restrict price optimisation, and rates still need cost support.
"""

from xl_actuary.pricing.demand.curves import DemandCurve, arc_elasticity, changed_premium
from xl_actuary.pricing.demand.factors import FactorPrices, optimise_factors, regress_factors
from xl_actuary.pricing.demand.lift import ElasticityLift, elasticity_lift
from xl_actuary.pricing.demand.market import Horizon, Market, Outcome, Scenarios, Totals
from xl_actuary.pricing.demand.models import DemandFit, DemandModel, Response, fit_demand
from xl_actuary.pricing.demand.optimiser import Goal, frontier, optimise
from xl_actuary.pricing.demand.projection import Projection, project_book

__all__ = [
    "DemandCurve",
    "DemandFit",
    "DemandModel",
    "ElasticityLift",
    "FactorPrices",
    "Goal",
    "Horizon",
    "Market",
    "Outcome",
    "Projection",
    "Response",
    "Scenarios",
    "Totals",
    "arc_elasticity",
    "changed_premium",
    "elasticity_lift",
    "fit_demand",
    "frontier",
    "optimise",
    "optimise_factors",
    "project_book",
    "regress_factors",
]
