"""Smoothing, shrinkage and limits in one convex fit (Semenovich 2013).

curve = graduate(claims / years, years, strength=50, order=1, penalty="lasso", loss=Loss("poisson"))
plan = rating_plan(Sample.of(Loss("poisson"), claims, years), policies, [Rule("age", "ridge", 1e4, order=2)])
"""

from xl_actuary.fitting.penalised.dynamic import Drift, DynamicFit, fit_dynamic
from xl_actuary.fitting.penalised.graduation import Bounds, Smoothed, graduate
from xl_actuary.fitting.penalised.losses import Loss, Sample
from xl_actuary.fitting.penalised.operators import Graph
from xl_actuary.fitting.penalised.rating import RatingPlan, rating_plan
from xl_actuary.fitting.penalised.resampling import CrossValidation, bootstrap, cross_validate, random_folds
from xl_actuary.fitting.penalised.rules import Ratio, Rule
from xl_actuary.fitting.penalised.territories import krige, smooth_on_graph

__all__ = [
    "Bounds",
    "CrossValidation",
    "Drift",
    "DynamicFit",
    "Graph",
    "Loss",
    "RatingPlan",
    "Ratio",
    "Rule",
    "Sample",
    "Smoothed",
    "bootstrap",
    "cross_validate",
    "fit_dynamic",
    "graduate",
    "krige",
    "random_folds",
    "rating_plan",
    "smooth_on_graph",
]
