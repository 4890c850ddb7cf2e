"""What a deductible is worth, by a ground-up loss model or by regression, after Lee (2017), chapter 3."""

from xl_actuary.pricing.deductibles.elasticity import Elasticity, fit_elasticity, power_relativities
from xl_actuary.pricing.deductibles.layers import (
    Cover,
    LayerCosts,
    empirical_relativities,
    layer_costs,
    model_relativities,
)
from xl_actuary.pricing.deductibles.perils import PerilMixture, fit_peril_mixture

__all__ = [
    "Cover",
    "Elasticity",
    "LayerCosts",
    "PerilMixture",
    "empirical_relativities",
    "fit_elasticity",
    "fit_peril_mixture",
    "layer_costs",
    "model_relativities",
    "power_relativities",
]
