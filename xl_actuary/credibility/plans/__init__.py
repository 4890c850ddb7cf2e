"""Designing and applying experience rating plans, after Mahler (1987)."""

from xl_actuary.credibility.plans.curves import Curve, YearWeights, fit_curve, year_weights
from xl_actuary.credibility.plans.modification import Ballast, Modification, graded_excess_weight
from xl_actuary.credibility.plans.moments import SplitMoments
from xl_actuary.credibility.plans.risks import ClaimSizes, GammaExponential, RiskTypes
from xl_actuary.credibility.plans.splits import Split

__all__ = [
    "Ballast",
    "ClaimSizes",
    "Curve",
    "GammaExponential",
    "Modification",
    "RiskTypes",
    "Split",
    "SplitMoments",
    "YearWeights",
    "fit_curve",
    "graded_excess_weight",
    "year_weights",
]
