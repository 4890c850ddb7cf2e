"""The figures of each model of uncertainty, for one triangle or for every segment.

Each is an array over the origins that ends with the total's figure.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.cells import SparseNumbers, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import Label
from xl_actuary.development import Clark, DevelopmentResult, Mack
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.selections import Centring

from ._development import error_columns, percentile_names, quotient

Figures: TypeAlias = dict[str, Any]

TWO_SIDED_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995])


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
    last = np.asarray(values.sum(axis=-1) if total is None else total)
    return np.concatenate([values, last[..., np.newaxis]], axis=-1)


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


def distribution_table(runs: FloatArray) -> Table:
    """The total of the rows at each whole percentile."""
    levels = np.arange(1, 100) / 100
    return Table({"level": levels, "reserve": np.quantile(np.sort(runs.sum(axis=0)), levels)})


def runs_table(labels: Sequence[Label], runs: FloatArray) -> Table:
    """Every run's total, and its parts."""
    parts = dict(zip(labels, runs, strict=True))
    return Table({"simulation": np.arange(1, runs.shape[1] + 1), "total": runs.sum(axis=0), **parts})
