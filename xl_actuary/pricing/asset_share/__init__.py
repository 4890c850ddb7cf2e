"""Premiums for a customer's whole stay (Feldblum 1996; McNulty 2013)."""

from xl_actuary.pricing.asset_share.classes import ClassModel, ClassPremiums, price_classes
from xl_actuary.pricing.asset_share.projection import Projection, project
from xl_actuary.pricing.asset_share.response import ConstantElasticity
from xl_actuary.pricing.asset_share.sensitivity import Sensitivity, sensitivities
from xl_actuary.pricing.asset_share.single_class import Exhibit, Policy, exhibit, solve_premium, traditional_premium

__all__ = [
    "ClassModel",
    "ClassPremiums",
    "ConstantElasticity",
    "Exhibit",
    "Policy",
    "Projection",
    "Sensitivity",
    "exhibit",
    "price_classes",
    "project",
    "sensitivities",
    "solve_premium",
    "traditional_premium",
]
