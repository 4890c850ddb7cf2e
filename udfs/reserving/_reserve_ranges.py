"""The figures of each model of uncertainty, for one triangle or for every segment.

Each is an array over the origins that ends with the total's figure.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.cells import SparseNumbers
from xl_actuary.core.arrays import FloatArray
from xl_actuary.development import Clark, DevelopmentResult, Mack, Triangle
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.selections import Centring

from ._development import AveragingOptions, error_columns, percentile_names, quotient

Figures: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Selections(AveragingOptions):
    """The pattern that a model of uncertainty projects with, as XA_CHAINLADDER takes it.

    Args:
        factors: Selected age-to-age factors, one for each step. A blank keeps the average. The spread still comes
            from the link ratios.
        tail: Factor from the last age to ultimate, or the curve to fit for it.
    """

    factors: SparseNumbers | None = None
    tail: float | TailCurve = 1.0

    def keywords(self, triangle: Triangle) -> dict[str, Any]:
        return {"averaging": self.on(triangle), "factors": self.factors, "tail": self.tail}


@dataclass(frozen=True)
class Sigmas:
    """The variances that Mack's model cannot take from the link ratios.

    Args:
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        tail_sigma: The tail's sigma. By default it is extrapolated from the other steps.
        tail_std_error: The tail factor's standard error. By default it is extrapolated too.
    """

    sigma_rule: SigmaRule = "mack"
    tail_sigma: float | None = None
    tail_std_error: float | None = None


@dataclass(frozen=True)
class Centre:
    """The mean that a range is put about.

    Args:
        ultimates: Each origin's selected ultimate, about which the percentiles are put. A blank keeps the model's.
        centring: shift keeps each reserve's standard error. scale keeps its cv, where it is well above 0.
    """

    ultimates: SparseNumbers | None = None
    centring: Centring = "shift"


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
