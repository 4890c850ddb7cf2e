"""Dependence: Gaussian and t copulas, fitted over continuous, count and mixed margins.

>>> round(float(PairCopula(0.5).cdf(0.5, 0.5)), 6)
0.333333
"""

from xl_actuary.fitting.copulas.correlation import correlation_matrix, nearest_correlation
from xl_actuary.fitting.copulas.elliptical import Copula, PairCopula

__all__ = ["Copula", "PairCopula", "correlation_matrix", "nearest_correlation"]
