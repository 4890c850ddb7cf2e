"""Options and tables that the regression reserving functions share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from xl_actuary.cells import LabelList, Matrix, Numbers, Outputs, Seed, Simulations, Table
from xl_actuary.cells.table import Column
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note
from xl_actuary.development import Triangle, regression
from xl_actuary.development.regression import Forecast, Regression, ReserveEstimate, TriangleCells
from xl_actuary.development.regression.least_squares import NonPositive, RowNamer, row_number
from xl_actuary.development.regression.resistance import Robust, ScaleRule
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.design_terms import find_column, split_list
from xl_actuary.fitting.likelihood import fit_statistics

from ..fitting._design import coefficient_table
from ._development import Levels, chosen_levels, error_columns, percentile_names, totalled_table


def chosen_columns(argument: str, names: Iterable[Label], design: Design) -> BoolArray:
    """The intercept and the named columns. The name of a factor stands for all its columns."""
    known: dict[str, Any] = {term.name: design.columns_of(term) for term in design.terms}
    known |= {name: index for index, name in enumerate(design.names)}
    chosen: BoolArray = np.arange(design.width) == 0
    for name in split_list(names, known):
        chosen[known[find_column(name, known, argument)]] = True
    return chosen


@dataclass(frozen=True)
class FitOptions:
    """How a regression is fitted.

    Args:
        subset: Keep only these columns and the intercept, as XA_BEST_SUBSETS lists them.
        non_positive: In a log model, whether amounts of 0 or less are refused or left out.
        robust: Give large residuals less weight, by this rule.
        scale_rule: What makes a residual large: mad takes the median absolute residual afresh each pass; fixed
            takes it once, adjusted for leverage, which suits models with many terms.
        correlation: The correlations of the errors, with a row and a column for each row that has a response.
    """

    subset: LabelList = ()
    non_positive: NonPositive = "refuse"
    robust: Robust = "none"
    scale_rule: ScaleRule = "mad"
    correlation: Matrix | None = None

    def fit(
        self, response: FloatArray, design: Design, weights: FloatArray | None, log: bool, name: RowNamer = row_number
    ) -> Regression:
        return regression.fit_regression(
            response,
            design.without(~chosen_columns("subset", self.subset, design)) if self.subset else design,
            1.0 if weights is None else weights,
            log=log,
            non_positive=self.non_positive,
            robust=self.robust,
            scale_rule=self.scale_rule,
            correlation=self.correlation,
            name_row=name,
        )


@dataclass(frozen=True)
class ErrorOptions:
    """How the error of a regression's reserve is measured.

    Args:
        method: Normal theory, leaving out one row at a time, or resampling residuals. The jackknife also
            corrects the reserve for bias.
        simulations: The number of bootstrap runs; 5,000 by default.
        random_state: The bootstrap's seed; 1 by default.
        levels: The probabilities for the output "percentiles".
    """

    method: Literal["parametric", "jackknife", "weighted_jackknife", "bootstrap"] = "parametric"
    simulations: Simulations | None = None
    random_state: Seed | None = None
    levels: Levels | None = None

    def __post_init__(self) -> None:
        if self.method != "bootstrap" and (self.simulations, self.random_state) != (None, None):
            note('"simulations" and "random_state" have no effect unless "method" is bootstrap.')

    def estimate(self, forecast: Forecast) -> ReserveEstimate:
        if self.method == "bootstrap":
            seed = 1 if self.random_state is None else self.random_state
            return regression.bootstrap(forecast, self.simulations or 5_000, seed)
        if self.method == "parametric":
            return forecast.parametric()
        return regression.jackknife(forecast, weighted=self.method == "weighted_jackknife")


@dataclass(frozen=True)
class ModelOptions:
    """How a triangle becomes a regression.

    Args:
        model: two_way has a level for each origin and age; basis puts a curve through the ages; see_saw explains
            the payment per closed claim by how far and how fast claims have closed.
        basis_curves: For the basis model, a row for each age. By default j, ln(1 + j) and [j = 0], for j from 0.
        closed_counts: The see-saw's triangle of claims closed. Future cells left blank follow the chain ladder.
        knots: Shares of claims closed at which the see-saw's line bends or levels off. By default just 1.
        ultimate_counts: Each origin's ultimate claim count, if more than have closed by the last age.
    """

    model: Literal["two_way", "basis", "see_saw"] = "two_way"
    basis_curves: Matrix | None = None
    closed_counts: Triangle | None = None
    knots: Numbers | None = None
    ultimate_counts: Numbers | None = None

    def cells(self, triangle: Triangle, idle: BoolArray | None = None) -> TriangleCells:
        for name in ("basis_curves", "closed_counts", "knots", "ultimate_counts"):
            owner = "basis" if name == "basis_curves" else "see_saw"
            if getattr(self, name) is not None and self.model != owner:
                raise InputError(f'"{name}" belongs to the {owner} model. Add "model", "{owner}", or remove it.')
        if self.model == "two_way":
            return regression.two_way_cells(triangle, idle=idle)
        if self.model == "basis":
            return regression.basis_cells(triangle, self.basis_curves, idle=idle)
        if self.closed_counts is None:
            raise InputError('The see_saw model needs "closed_counts", a triangle of claims closed.')
        knots = 1.0 if self.knots is None else self.knots
        return regression.see_saw_cells(triangle, self.closed_counts, knots, self.ultimate_counts)


def fit_outputs(fit: Regression, labels: Mapping[str, Column] | None = None) -> Outputs:
    """coefficients, rows and fit. `labels` are columns that name all the rows; by default their numbers."""
    return {
        "coefficients": lambda: coefficient_table(
            fit.design.names,
            fit.coefficients,
            fit.std_errors,
            degrees_of_freedom=fit.degrees_of_freedom,
            multiplicative=fit.log,
            aliased=fit.design.aliased,
        ),
        "rows": lambda: Table({**_row_labels(fit.used, labels), **_diagnostics(fit)}),
        "fit": lambda: _fit_table(fit),
    }


def reserve_outputs(
    forecast: Forecast, options: ErrorOptions, corner: str, labels: Mapping[str, Column] | None = None
) -> Outputs:
    """reserves, percentiles, influence and predict, then `fit_outputs`. `corner` heads the groups."""
    estimate = options.estimate(forecast)
    errors = error_columns(estimate.process_variance, estimate.parameter_variance, estimate.reserve)

    by_group = partial(totalled_table, corner, forecast.groups)

    def percentiles() -> Table:
        levels = chosen_levels(options.levels)
        return by_group(dict(zip(percentile_names(levels), estimate.percentiles(levels), strict=True)))

    return {
        "reserves": lambda: by_group({"reserve": estimate.reserve, **errors}),
        "percentiles": percentiles,
        "influence": lambda: Table({**_row_labels(forecast.fit.used, labels), **_influence(forecast)}),
        "predict": lambda: Table(
            {
                **_row_labels(forecast.rows, labels),
                "predicted": forecast.fit.mean(forecast.fit.design.take(forecast.rows), forecast.weights),
                "reserve": forecast.means,
            }
        ),
        **fit_outputs(forecast.fit, labels),
    }


def _row_labels(rows: IntArray, labels: Mapping[str, Column] | None) -> dict[str, Column]:
    if labels is None:
        return {"row": rows + 1}
    return {name: np.array(values, dtype=object)[rows] for name, values in labels.items()}


def _diagnostics(fit: Regression) -> dict[str, Column]:
    response, predictor = fit.response[fit.used], fit.design.times(fit.coefficients)[fit.used]
    resistance = np.ones(fit.used.size) if fit.resistance is None else fit.resistance.weights
    return {
        "response": response,
        "fitted": np.exp(predictor) if fit.log else predictor,
        "residual": (np.log(response) if fit.log else response) - predictor,
        "leverage": fit.leverages,
        "resistance": resistance,
        "weight": fit.weights[fit.used] * resistance,
    }


def _influence(forecast: Forecast) -> dict[str, Column]:
    fit, change = forecast.fit, np.zeros(forecast.fit.used.size)
    change[fit.free] = forecast.without_each_row()[:, -1] - forecast.means.sum()
    return {
        "response": fit.response[fit.used],
        "influence": forecast.influence(),
        "change_if_omitted": np.ma.masked_array(change, ~fit.free),
        "leverage": fit.leverages,
    }


def _fit_table(fit: Regression) -> Table:
    figures: dict[str, float | None] = {**fit_statistics(fit.log_likelihood, fit.design.width + 1, fit.used.size)}
    if fit.resistance is not None:  # it maximises no likelihood
        figures |= dict.fromkeys(["log_likelihood", "aic", "bic"])
    return Table.statistics(
        figures | {"degrees_of_freedom": fit.degrees_of_freedom, "rss": fit.rss, "variance": fit.variance}
    )
