"""The figures of each model of uncertainty, for one triangle or for every segment.

Each is an array over the origins that ends with the total's figure.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.development import Clark, DevelopmentResult, Mack

from ._development import error_columns, percentile_names, quotient

Figures: TypeAlias = dict[str, Any]


def with_total(values: FloatArray, total: ArrayLike | None = None) -> FloatArray:
    """Values by origin followed by the total's, which is by default their sum."""
    return np.concatenate([values, np.expand_dims(values.sum(axis=-1) if total is None else total, -1)], axis=-1)


def error_figures(fit: Mack | Clark, reserve: FloatArray) -> Figures:
    parameter = with_total(fit.parameter_variance, fit.total_parameter_variance)
    return error_columns(with_total(fit.process_variance), parameter, with_total(reserve))


def one_year_figures(result: DevelopmentResult) -> Figures:
    near = with_total(result.std_error, result.total_std_error)
    far = with_total(result.mack.std_error, result.mack.total_std_error)
    return {"std_error": near, "mack_std_error": far, "share": quotient(near, far)}


def simulated_figures(runs: FloatArray, levels: FloatArray) -> Figures:
    """From reserves with a row for each origin and a column for each run."""
    figures = [[row.mean(), row.std(ddof=1), *np.quantile(np.sort(row), levels)] for row in (*runs, runs.sum(axis=0))]
    return dict(zip(["mean", "std_error", *percentile_names(levels)], np.transpose(figures), strict=True))
