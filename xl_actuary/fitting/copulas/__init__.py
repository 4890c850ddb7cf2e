"""Dependence: Gaussian and t copulas, fitted over continuous, count and mixed margins.

>>> round(float(PairCopula(0.5).cdf(0.5, 0.5)), 6)
0.333333
"""

from xl_actuary.fitting.copulas.claims import DependentClaims, fit_dependent_claims
from xl_actuary.fitting.copulas.correlation import correlation_matrix, nearest_correlation
from xl_actuary.fitting.copulas.elliptical import Copula, PairCopula
from xl_actuary.fitting.copulas.fit import CopulaFit, fit_copula
from xl_actuary.fitting.copulas.measures import association
from xl_actuary.fitting.copulas.scores import Scores

__all__ = [
    "Copula",
    "CopulaFit",
    "DependentClaims",
    "PairCopula",
    "Scores",
    "association",
    "correlation_matrix",
    "fit_copula",
    "fit_dependent_claims",
    "nearest_correlation",
]
