"""A credibility-weighted trend, or any other regression, for each class."""

import numpy as np

from xl_actuary import credibility as models
from xl_actuary.cells import DataTable, Grid, Outputs, Table, worksheet_function
from xl_actuary.cells.table import Column
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.credibility import CredibleRegressions, Experience
from xl_actuary.credibility.regression import MAX_PREDICTORS, RegressionEstimator
from xl_actuary.fitting.design import Design

from ..fitting._design import DesignOptions
from ._experience import Weighting, blank_if_missing, cell_columns, class_columns


@worksheet_function(source="Hachemeister (1975)")
def credibility_trend(
    classes: Grid,
    ratios: Grid,
    *,
    periods: Grid | None = None,
    new_period: float | None = None,
    centred: bool = True,
    method: RegressionEstimator | None = None,
    data: Weighting,
) -> Outputs:
    """A credibility-weighted straight line through time for each class, and its forecast.

    Args:
        classes: The class of each row.
        ratios: One long column, or a grid with a column per period.
        periods: The year or quarter of each row, as a number. A grid uses its header row, or 1, 2, ...
        new_period: The period to forecast. By default, the next.
        centred: TRUE puts the level at the middle of the data, and gives level and slope a credibility each.
            FALSE is Hachemeister's own model, with the level at period 0 and a matrix of credibility.
        method: How a centred model estimates the variances between classes. By default, unbiased.

    Outputs:
        classes: Each class's own line, its credible line, and the estimate for the new period with its std_error.
            Where credibility is a matrix, the two shown are its diagonal and may lie outside 0 to 1.
        parameters: The collective line, the variances, and the periods of the level and the forecast.

    Keywords:
        Hachemeister, regression credibility, trend by state

    Example:
        =XA_CREDIBILITY_TREND({"A";"B";"C"}, {100,108,113,124;80,81,85,84;120,135,141,160})
    """
    experience = data.experience(classes, ratios, periods)
    fit = models.hachemeister(experience, centred=centred, method=method)
    time = experience.next_time() if new_period is None else new_period
    experience.note_below_zero(fit.forecast(time))
    columns = {
        "own_level": blank_if_missing(fit.own[:, 0]),
        "own_slope": blank_if_missing(fit.own[:, 1]),
        "level_credibility": fit.credibility[:, 0, 0],
        "slope_credibility": fit.credibility[:, 1, 1],
        "level": fit.coefficients[:, 0],
        "slope": fit.coefficients[:, 1],
        "estimate": fit.forecast(time),
        "std_error": fit.std_error(time),
    }
    parameters = {
        "level": fit.collective[0],
        "slope": fit.collective[1],
        "within_variance": fit.within_variance,
        "level_variance": fit.between_variance[0, 0],
        "slope_variance": fit.between_variance[1, 1],
        "covariance": fit.between_variance[0, 1],
        "level_period": fit.centre[0],
        "new_period": time,
    }
    return {
        "classes": lambda: Table(class_columns(experience) | columns),
        "parameters": lambda: Table.statistics(parameters),
    }


@worksheet_function(source="Hachemeister (1975)", cached=True)
def credibility_regression(
    classes: Grid,
    ratios: Grid,
    predictors: DataTable,
    *,
    centred: bool = True,
    method: RegressionEstimator | None = None,
    data: Weighting,
    model: DesignOptions,
) -> Outputs:
    """A credibility-weighted regression for each class, on up to 12 terms such as time, season or a price index.

    With time alone it is XA_CREDIBILITY_TREND.

    Args:
        classes: The class of each row.
        ratios: One long column, or a grid with a column per period.
        predictors: A table with a header row, and a row for each row of long columns or each period of a grid.
        centred: TRUE puts the intercept at the predictors' means, and gives a credibility to what each term adds to
            those before it, so their order can matter. FALSE is Hachemeister's own model, with the usual intercept
            and a matrix of credibility.
        method: How a centred model estimates the variances between classes. By default, unbiased.

    Outputs:
        coefficients: For each class and term: its own coefficient, the credibility, the estimate and its std_error.
        predict: The predicted ratio and its std_error for every observation, or for every class in each new row.
        parameters: Each term's centre, collective coefficient and variance between classes, and the variance within.

    Keywords:
        Hachemeister, regression credibility, random coefficients

    Example:
        =XA_CREDIBILITY_REGRESSION({"A";"B"}, {10,14,11,16,13;20,29,24,31,25}, {"t","q";1,0;2,1;3,0;4,1;5,0})
    """
    experience = data.experience(classes, ratios)
    expected, each = (experience.width, "period") if experience.width > 1 else (experience.input_rows, "row")
    if len(predictors) != expected:
        raise InputError(f"predictors has {len(predictors):,} rows but needs {expected:,}, one per {each} of ratios.")
    design = model.design(predictors, expected)
    require("The number of terms", design.width - 1, design.width <= 1 + MAX_PREDICTORS, f"at most {MAX_PREDICTORS}")
    by_cell = np.tile(_values(design), (experience.ratios.size // expected, 1))
    columns = dict(zip(design.names[1:], by_cell.T, strict=True))
    fit = models.hachemeister(experience, columns, centred=centred, method=method)

    def predictions() -> Table:
        if model.new_predictors is None:
            return Table(cell_columns(experience) | _predicted(fit, experience.classes.codes, by_cell))
        return _new_rows(fit, experience, _values(model.to_predict(design)))

    if model.new_predictors is not None:
        experience.note_below_zero(np.asarray(predictions().columns["predicted"]))

    parameters: dict[str, Column] = {
        "centre": [None, *fit.centre],
        "collective": fit.collective,
        "between_variance": fit.between_variance.diagonal(),
        "within_variance": np.full(design.width, fit.within_variance),
    }
    return {
        "coefficients": lambda: _coefficients(fit, experience, design),
        "predict": predictions,
        "parameters": lambda: Table({"term": design.names, **parameters}),
    }


def _values(design: Design) -> FloatArray:
    """The columns beside the intercept. They are NaN in a new row that the data say nothing about."""
    values = np.asarray(design.sparse().toarray()[:, 1:])
    return values if design.unseen is None else np.where(design.unseen[:, np.newaxis], np.nan, values)


def _coefficients(fit: CredibleRegressions, experience: Experience, design: Design) -> Table:
    return Table(
        {
            "class": [name for name in experience.classes.names for _ in design.names],
            "term": list(design.names) * len(fit.own),
            "own": blank_if_missing(fit.own.ravel()),
            "credibility": fit.credibility.diagonal(axis1=1, axis2=2).ravel(),
            "estimate": fit.coefficients.ravel(),
            "std_error": np.sqrt(np.maximum(fit.covariance.diagonal(axis1=1, axis2=2), 0)).ravel(),
        }
    )


def _new_rows(fit: CredibleRegressions, experience: Experience, values: FloatArray) -> Table:
    count = len(fit.own) * len(values)
    require("Classes times new rows", count, count <= 1_000_000, "at most 1,000,000")
    codes, rows = np.divmod(np.arange(count), len(values))
    names = [experience.classes.names[code] for code in codes]
    return Table({"class": names, "row": rows + 1, **_predicted(fit, codes, values[rows])})


def _predicted(fit: CredibleRegressions, codes: IntArray, values: FloatArray) -> dict[str, FloatArray]:
    return {"predicted": fit.forecast(values, codes), "std_error": fit.std_error(values, codes)}
