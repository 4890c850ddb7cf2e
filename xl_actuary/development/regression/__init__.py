"""Regression reserving after Taylor (1987): designs, subset selection, prediction error and resistant fits."""

from xl_actuary.development.regression.designs import TriangleCells, basis_cells, see_saw_cells, two_way_cells
from xl_actuary.development.regression.forecast import Forecast, ReserveEstimate
from xl_actuary.development.regression.least_squares import Regression, fit_regression
from xl_actuary.development.regression.resampling import bootstrap, jackknife
from xl_actuary.development.regression.subsets import Subsets, best_subsets, compare_subsets

__all__ = [
    "Forecast",
    "Regression",
    "ReserveEstimate",
    "Subsets",
    "TriangleCells",
    "basis_cells",
    "best_subsets",
    "bootstrap",
    "compare_subsets",
    "fit_regression",
    "jackknife",
    "see_saw_cells",
    "two_way_cells",
]
