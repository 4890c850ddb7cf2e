"""Reserves from a regression: designs, subset selection, prediction error and resistant fits."""

from itertools import compress
from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    LabelColumn,
    LabelList,
    Level,
    NumberColumn,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.cells.table import Column
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels
from xl_actuary.core.notes import note, undefined
from xl_actuary.development import Triangle, regression
from xl_actuary.development.regression import Forecast, TriangleCells
from xl_actuary.development.regression.subsets import Criterion

from ..fitting._design import DesignOptions, TermOptions, prediction_table
from ._claims_regression import ErrorOptions, FitOptions, ModelOptions, chosen_columns, fit_outputs, reserve_outputs

SOURCE = "Taylor (1987)"


@worksheet_function(source=SOURCE)
def triangle_design(triangle: Triangle, *, model: ModelOptions) -> Outputs:
    """A triangle as the rows of a regression, one for each past and future cell.

    The response is the cell's increment, or in the see-saw model its payment per closed claim, and is
    blank in the future. The weight is also the exposure for XA_REGRESSION_RESERVE.

    Args:
        triangle: Cumulative payments, best adjusted for inflation, one row per origin period.

    Outputs:
        cells: Each cell's origin, age, payment period, response and weight, then the predictors.
        predictors: The predictors alone, with their headers. The regression functions add the intercept.

    Keywords:
        design matrix, regressors, calendar year effect

    Example:
        =XA_TRIANGLE_DESIGN({100,150,165;110,170,"";90,"",""})
    """
    cells = model.cells(triangle)
    predictors = dict(zip(cells.design.names[1:], cells.design.sparse().toarray().T[1:], strict=True))
    response = {"response": np.ma.masked_invalid(cells.response), "weight": cells.weights}
    return {
        "cells": lambda: Table({**_cell_labels(cells), **response, **predictors}),
        "predictors": lambda: Table(predictors),
    }


def _cell_labels(cells: TriangleCells) -> dict[str, Column]:
    return {"origin": cells.origins.tolist(), "age": cells.ages, "period": cells.periods}


@worksheet_function(source=SOURCE, cached=True)
def regress(
    response: SparseColumn,
    predictors: DataColumns,
    *,
    weights: NumberColumn | None = None,
    log: bool = False,
    fitting: FitOptions,
    model: DesignOptions,
) -> Outputs:
    """Weighted least squares, or a fit that resists outliers.

    Args:
        response: What is explained. A blank row is predicted but not fitted.
        predictors: A table with a header row. An intercept is added.
        weights: Each row's weight, inversely proportional to its variance. A weight of 0 leaves the row out.
        log: TRUE fits the log of the response.

    Outputs:
        coefficients: Each term's estimate and standard error.
        rows: Each fitted row's residual on the model's scale, leverage, resistant multiplier and final weight.
        fit: The likelihood, which is blank for a resistant fit, the residual sum of squares and the variance.
        predict: The expected response of each row, taken to have the average weight.

    Keywords:
        linear regression, OLS, WLS, ordinary least squares, robust regression, resistant regression, Huber, biweight

    Example:
        =XA_REGRESS({2.1;3.9;6.2;7.8;15;12.1}, {"x";1;2;3;4;5;6}, "robust", "biweight")
    """
    fit = fitting.fit(response, model.design(predictors, len(response)), weights, log)
    if log:
        note("In a log model the relativities and the fitted values give medians. The output predict gives means.")
    return {**fit_outputs(fit), "predict": lambda: prediction_table(fit.mean(model.to_predict(fit.design)))}


@worksheet_function(source=SOURCE, cached=True)
def best_subsets(
    response: SparseColumn,
    predictors: DataColumns,
    *,
    weights: NumberColumn | None = None,
    log: bool = False,
    forced: LabelList = (),
    criterion: Criterion = "cp",
    top: Annotated[int, Between(1, 32_768)] = 10,
    model: TermOptions,
) -> Table:
    """The subsets of the predictors that should predict best, best first.

    Every subset of up to 15 optional columns is tried; beyond that the search is stepwise. Give the
    chosen text to a regression function as its "subset".

    Args:
        response: What is explained. Blank rows are ignored.
        predictors: A table with a header row. An intercept is added and always kept.
        weights: Each row's weight, inversely proportional to its variance. A weight of 0 leaves the row out.
        log: TRUE fits the log of the response.
        forced: Columns or factors that every subset must hold.
        criterion: Rank by Mallows's Cp, or by Sp, the estimated squared error in predicting a new row.
        top: How many subsets to list.

    Keywords:
        variable selection, feature selection, Mallows Cp, all subsets regression

    Example:
        =XA_BEST_SUBSETS({2.1;3.9;6.2;7.8;9.7;12.1}, {"x","z";1,3;2,1;3,4;4,1;5,5;6,9})
    """
    full = FitOptions().fit(response, model.design(predictors, len(response)), weights, log)
    require("The number of columns", full.design.width, full.design.width <= 500, "at most 500")
    found = regression.best_subsets(full, chosen_columns("forced", forced, full.design), criterion, top)
    if (found.sizes == full.used.size - 1).any():
        undefined("Sp needs two more rows than parameters.", at="sp")
    return Table(
        {
            "rank": range(1, len(found.rss) + 1),
            "subset": [", ".join(compress(full.design.names, flags)) for flags in found.members],
            "parameters": found.sizes,
            "rss": found.rss,
            "cp": found.score("cp"),
            "sp": found.score("sp"),
        }
    )


@worksheet_function(source="Taylor (1987), after Spjotvoll")
def compare_subsets(
    response: SparseColumn,
    predictors: DataColumns,
    first_subset: LabelList,
    second_subset: LabelList,
    *,
    weights: NumberColumn | None = None,
    log: bool = False,
    level: Level = 0.95,
    model: TermOptions,
) -> Table:
    """Whether one subset of the predictors predicts better than another.

    The gain is the second subset's expected squared error of prediction less the first's. Its bounds
    hold for all comparisons at once, and decide between the two if they exclude 0.

    Args:
        response: What is explained. Blank rows are ignored.
        predictors: All the candidates, with a header row. An intercept is added and always kept.
        first_subset: Names of columns or factors, in cells or separated by commas. "Intercept" alone means none.
        second_subset: The same for the other subset.
        weights: Each row's weight, inversely proportional to its variance. A weight of 0 leaves the row out.
        log: TRUE fits the log of the response.
        level: The confidence of the bounds.

    Keywords:
        compare regressions, variable selection, nested models

    Example:
        =XA_COMPARE_SUBSETS({2.1;3.9;6.2;7.8;9.7;12.1}, {"x","z";1,3;2,1;3,4;4,1;5,5;6,9}, "x", "z")
    """
    full = FitOptions().fit(response, model.design(predictors, len(response)), weights, log)
    first = chosen_columns("first_subset", first_subset, full.design)
    second = chosen_columns("second_subset", second_subset, full.design)
    gain, lower, upper = regression.compare_subsets(full, first, second, level)
    better = "first" if lower > 0 else "second" if upper < 0 else "undecided"
    return Table.statistics({"gain": gain, "lower": lower, "upper": upper, "better": better})


@worksheet_function(source=SOURCE, cached=True)
def regression_reserve(
    response: SparseColumn,
    predictors: DataColumns,
    *,
    groups: LabelColumn | None = None,
    weights: NumberColumn | None = None,
    exposure: NumberColumn | None = None,
    log: bool = True,
    error: ErrorOptions,
    fitting: FitOptions,
    model: TermOptions,
) -> Outputs:
    """The reserve that a regression forecasts for the rows whose response is blank, with its standard error.

    Args:
        response: Incremental payments, blank in the future.
        predictors: A table with a header row, for past and future rows. An intercept is added.
        groups: Labels to sum the reserve by, such as origin or payment period.
        weights: Each row's weight, inversely proportional to its variance. A weight of 0 leaves the row out.
        exposure: What each forecast is multiplied by, where the response is per claim or per unit.
        log: FALSE fits the response itself rather than its log.

    Outputs:
        reserves: Each group's reserve, std_error, process_error, parameter_error and cv.
        percentiles: Of each group's outcome: the bootstrap's, or else lognormal for a log model and normal otherwise.
        influence: The change in the total reserve for each unit added to a row, and if the row is left out.
        predict: Each future row's expected response, and that times its exposure.
        coefficients: Each term's estimate and standard error.
        rows: Each fitted row's residual on the model's scale, leverage, resistant multiplier and final weight.
        fit: The likelihood, which is blank for a resistant fit, the residual sum of squares and the variance.

    Keywords:
        regression forecast, prediction error

    Example:
        =XA_REGRESSION_RESERVE({100;62;35;22;12;"";""}, {"age";1;2;3;4;5;6;7})
    """
    fit = fitting.fit(response, model.design(predictors, len(response)), weights, log)
    return reserve_outputs(Forecast.of(fit, groups, 1.0 if exposure is None else exposure), error, "group")


@worksheet_function(source=SOURCE, cached=True)
def triangle_regression(
    triangle: Triangle,
    *,
    by: Literal["origin", "period"] = "origin",
    log: bool | None = None,
    model: ModelOptions,
    error: ErrorOptions,
    fitting: FitOptions,
) -> Outputs:
    """Reserves to the last age from a regression on a triangle's increments, with their standard errors.

    It is XA_TRIANGLE_DESIGN and XA_REGRESSION_RESERVE in one step. In logs, an origin or an age whose increments are
    all 0 is forecast to stay so.

    Args:
        triangle: Cumulative payments, best adjusted for inflation, one row per origin period.
        by: Sum the reserve by origin, or by future payment period.
        log: Whether the log of the response is fitted. By default it is, except in the see-saw model.

    Outputs:
        reserves: Each origin's or period's reserve, std_error, process_error, parameter_error and cv.
        percentiles: Of each one's outcome: the bootstrap's, or else lognormal for a log model and normal otherwise.
        influence: The change in the total reserve for each unit added to a cell, and if the cell is left out.
        predict: Each future cell's expected response and reserve.
        coefficients: Each term's estimate and standard error.
        rows: Each fitted cell's residual on the model's scale, leverage, resistant multiplier and final weight.
        fit: The likelihood, which is blank for a resistant fit, the residual sum of squares and the variance.

    Keywords:
        log-linear reserving, lognormal reserving, Hoerl curve, calendar year trend, superimposed inflation

    Example:
        =XA_TRIANGLE_REGRESSION({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""})
    """
    in_logs = model.model != "see_saw" if log is None else log
    idle = triangle.increments <= 0 if fitting.non_positive == "drop" else triangle.increments == 0
    cells = model.cells(triangle, idle if in_logs else None)
    if not (future := cells.periods > 0).any():
        raise InputError(f"No payment is left to forecast after {cells.name(-1)}. XA_REGRESS fits the past alone.")
    fit = fitting.fit(cells.response, cells.design, cells.weights, in_logs, cells.name)
    groups = cells.origins if by == "origin" else Labels.of(np.maximum(cells.periods, cells.periods[future].min()))
    return reserve_outputs(Forecast.of(fit, groups, cells.weights), error, by, _cell_labels(cells))
