"""Property exposure curves and exposure rating, after Bernegger (1997) and Moehring (2013)."""

from xl_actuary.risk.exposure.curves import MBBEFD, ExposureCurve, TabularCurve
from xl_actuary.risk.exposure.fit import CurveFit, fit_curve
from xl_actuary.risk.exposure.rating import ExposureRating, LayerBlend, allocate, blend_layers, exposure_rate

__all__ = [
    "MBBEFD",
    "CurveFit",
    "ExposureCurve",
    "ExposureRating",
    "LayerBlend",
    "TabularCurve",
    "allocate",
    "blend_layers",
    "exposure_rate",
    "fit_curve",
]
