"""Development of losses excess of a retention, and of layers."""

from xl_actuary.development.excess.claims import ClaimValuations
from xl_actuary.development.excess.curves import ExcessCurves, ExcessFit, fit_excess_curves, scale_to_benchmark
from xl_actuary.development.excess.layers import (
    excess_ratio_at,
    implied_excess_cdf,
    layer_cdf,
    paid_pattern,
    pareto_factor,
)

__all__ = [
    "ClaimValuations",
    "ExcessCurves",
    "ExcessFit",
    "excess_ratio_at",
    "fit_excess_curves",
    "implied_excess_cdf",
    "layer_cdf",
    "paid_pattern",
    "pareto_factor",
    "scale_to_benchmark",
]
