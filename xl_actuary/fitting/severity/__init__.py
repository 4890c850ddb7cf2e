"""Fitting severity distributions to claims seen through deductibles, caps and size bands.

>>> claims = Claims.of([600, 900, 1500, 5000], deductible=500, max_loss=5000)
>>> fit_severity(claims, "exponential").estimates.round()
array([2000.])
"""

from xl_actuary.fitting.severity.claims import Claims
from xl_actuary.fitting.severity.comparison import Candidate, compare_severities
from xl_actuary.fitting.severity.empirical import EmpiricalCurve
from xl_actuary.fitting.severity.fit import SeverityFit, fit_severity
from xl_actuary.fitting.severity.goodness import chi_square, distances, simulated_p_values
from xl_actuary.fitting.severity.limits import layer_severity

__all__ = [
    "Candidate",
    "Claims",
    "EmpiricalCurve",
    "SeverityFit",
    "chi_square",
    "compare_severities",
    "distances",
    "fit_severity",
    "layer_severity",
    "simulated_p_values",
]
