"""Fitting and selecting trends."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import (
    Between,
    Grid,
    LabelColumn,
    NumberColumn,
    Numbers,
    Outputs,
    Reader,
    Table,
    worksheet_function,
)
from xl_actuary.cells.readers import matrix_body, reader_for
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note, undefined
from xl_actuary.pricing.trend import Backtest, ExponentialTrend, Selector, exponential_trend, severity_trend

from ._blocks import are_years

_SOURCE = "Schmid, Laws and Montero (2013)"
_Points: TypeAlias = Annotated[int, Between(1, 366)]


def _read_series(grid: Grid) -> list[FloatArray]:
    """One series in a row or a column; or one in each column, down to its last number and with NaN above its first."""
    used = grid.trimmed()
    if min(used.height, used.width) == 1 and (reader := reader_for(Numbers)):
        return [reader.read(grid)]
    body, series = matrix_body(grid), []
    for index in range(body.width):
        column = body.part(columns=slice(index, index + 1))
        first = int(column.filled.argmax())
        values = column.part(slice(first, column.trimmed().height or None)).numbers().ravel()
        if are_years(values):
            raise InputError(f"{grid.name} has a column of years. Select the values alone.")
        series.append(np.append(np.full(first, np.nan), values))
    return series


Series: TypeAlias = Annotated[list[FloatArray], Reader("one or more columns of numbers", _read_series)]


@dataclass(frozen=True)
class SelectionOptions:
    """How the trends are compared.

    Args:
        windows: How many points each trend is fitted to; by default 5, 8 and 15. Any too long are left out.
        holdout: How many points each trend must forecast.
        vintages: How many holdouts are scored, each ending one point before the next; by default 3.
        per_year: Points in a year, such as 4 for quarters. Trends and errors are annual rates.
        prior: The prior weight of each window; by default equal.
    """

    windows: Numbers | None = None
    holdout: _Points = 3
    vintages: Annotated[int, Between(1, 100)] | None = None
    per_year: _Points = 1
    prior: Numbers | None = None

    @property
    def selector(self) -> Selector:
        return Selector(**{name: value for name, value in vars(self).items() if value is not None})


@worksheet_function()
def trend_exp(
    values: NumberColumn, *, points: Numbers | None = None, per_year: _Points = 1, labels: LabelColumn | None = None
) -> Outputs:
    """The annual exponential trend of a series, by least squares on its logarithms.

    Args:
        values: Positive values at equal intervals, oldest first.
        points: How many of the latest values to fit; by default all. A list gives a trend for each.
        per_year: Points in a year, such as 4 for quarters.
        labels: The date or name of each value, for the output "fitted".

    Outputs:
        trend: One trend for each number of points, without a header.
        table: Each number of points with its trend, standard error and R-squared.
        fitted: The values that the first trend is fitted to, beside its curve.

    Keywords:
        trend, loss trend, severity trend, frequency trend, premium trend, exponential regression, log-linear, LOGEST,
        inflation

    Example:
        =XA_TREND_EXP({100;104;107;113;116}, "points", {5;3})
    """
    if labels:
        _require_even(labels.tolist())
    counts = np.array([len(values)]) if points is None else points
    require("points", counts, counts % 1 == 0, "whole numbers")
    require("The number of points listed", len(counts), len(counts) <= 1000, "at most 1,000")
    too_long = counts > len(values)
    if too_long.any():
        undefined(f"values has only {len(values):,} points.")
    missing = ExponentialTrend(np.nan, np.nan, np.nan, np.full(len(values), np.nan))
    fits = [
        missing if skip and not too_long.all() else exponential_trend(values, int(count), per_year)
        for count, skip in zip(counts, too_long, strict=True)
    ]
    columns = {name: [getattr(fit, name) for fit in fits] for name in ("trend", "std_error", "r_squared")}
    names, latest = labels.tolist() if labels else range(1, len(values) + 1), slice(-len(fits[0].fitted), None)
    return {
        "trend": lambda: np.array(columns["trend"]),
        "table": lambda: Table({"points": counts, **columns}),
        "fitted": lambda: Table({"point": names[latest], "value": values[latest], "fitted": fits[0].fitted}),
    }


def _require_even(labels: list[Label]) -> None:
    """Dates or years that run backwards would turn the trend's sign, and a gap would steepen it."""
    if not all(isinstance(label, float) for label in labels) or len(labels) < 2:
        return
    steps = np.diff(np.array(labels))
    if (steps < 0).all():
        raise InputError("labels runs from newest to oldest. Put the values oldest first.")
    if steps.max() > 1.5 * steps.min():
        note("The labels are not evenly spaced, but the values are taken to be. Check for a missing period.")


@worksheet_function(source=_SOURCE)
def trend_bayes(values: Series, *, selection: SelectionOptions) -> Outputs:
    """A blend of exponential trends, each weighted by how well it forecast recently.

    The leave-one-out range drops each vintage in turn. It is no confidence interval, and need not hold the selection.

    Args:
        values: Positive values at equal intervals, oldest first. Several columns are the vintages: the series as
            successive filings showed it. The newest reaches furthest down, or else stands last.

    Outputs:
        selection: Each window's trend, sum of absolute errors and weight; then the row Selected.
        summary: The selected trend, its leave-one-out range, and the standard deviation of a forecast's error.

    Keywords:
        trend selection, select a trend, model averaging

    Example:
        =XA_TREND_BAYES({100;103;105;110;112;117;119;125;127;133;139}, "windows", {3,5})
    """
    if len(values) == 1:
        result = selection.selector.select(values[0])
    elif selection.vintages in (None, len(values)):
        result = selection.selector.select_from_vintages([x[~np.isnan(x)] for x in sorted(values, key=len)])
    else:
        raise InputError(f"values has {len(values)} columns, which are the vintages. Remove the option vintages.")
    others = result.leave_one_out() if len(result.errors) > 1 else []
    summary = {
        "trend": result.trend,
        "leave_one_out_low": min(others, default=None),
        "leave_one_out_high": max(others, default=None),
        "error_sd": result.error_sd,
    }
    columns: dict[str, Any] = {
        "method": [*_methods(result.windows), "Leave-one-out low", "Leave-one-out high"],
        "trend": [*result.trends, *list(summary.values())[:3]],
        "error": [*result.errors.sum(axis=0), None, None, None],
        "weight": [*result.weights, None, None, None],
    }
    return {"selection": lambda: Table(columns), "summary": lambda: Table.statistics(summary)}


def _methods(windows: IntArray) -> list[str]:
    return [*(f"{points} points" for points in windows), "Selected"]


@worksheet_function(source=_SOURCE)
def trend_components(frequency: Numbers, loss_ratios: Series, *, selection: SelectionOptions) -> Table:
    """Trends in frequency and loss ratio by Bayesian selection, and the severity trends that they imply.

    Args:
        frequency: Claims per unit of on-level premium, at equal intervals, oldest first.
        loss_ratios: Loss ratios of the same periods. Further columns, such as medical beside indemnity, give
            loss_ratio_2, severity_2 and so on.

    Keywords:
        frequency trend, severity trend, loss ratio trend

    Example:
        =XA_TREND_COMPONENTS({50;49;47;47;45;44;44;42}, {60;61;60;63;62;64;66;65}, "windows", {2,3})
    """
    counts = selection.selector.select(frequency)
    frequency_trends = [*counts.trends, counts.trend]
    columns: dict[str, Any] = {"method": _methods(counts.windows), "frequency": frequency_trends}
    for number, series in enumerate(loss_ratios, start=1):
        if len(series) != len(frequency):
            raise InputError(f"loss_ratios has {len(series)} points but frequency has {len(frequency)}. Match them.")
        losses, suffix = selection.selector.select(series), f"_{number}" if number > 1 else ""
        columns[f"loss_ratio{suffix}"] = trends = [*losses.trends, losses.trend]
        columns[f"severity{suffix}"] = severity_trend(trends, frequency_trends)
    return Table(columns)


@worksheet_function(source=_SOURCE, cached=True)
def trend_backtest(values: Numbers, *, selection: SelectionOptions) -> Outputs:
    """How well each trend would have forecast a series, compared with carrying on its latest year's growth.

    Args:
        values: Positive values at equal intervals, oldest first.

    Outputs:
        errors: Each method's sum and maximum of absolute errors, over the random walk's and as they are.
        detail: At each origin, the growth that followed and each method's forecast.

    Keywords:
        trend accuracy, forecast error

    Example:
        =XA_TREND_BACKTEST({100;103;105;110;112;117;119;125;127;133;139;141;148}, "windows", {3,4})
    """
    result = selection.selector.backtest(values)
    if len(result.origins) < 3:
        note(f"The series leaves only {len(result.origins)} of its points to forecast from, which proves little.")
    names = [*(f"points_{points}" for points in result.windows), "selected", "random_walk"]
    forecasts = dict(zip(names, result.forecasts.T, strict=True))
    return {
        "errors": lambda: _error_table(result),
        "detail": lambda: Table({"origin": result.origins, "realised": result.realised, **forecasts}),
    }


def _error_table(result: Backtest) -> Table:
    sums, maxima = result.errors.sum(axis=0), result.errors.max(axis=0)
    scale = 1.0 if maxima[-1] > 1e-12 else np.nan
    if np.isnan(scale):
        undefined("The random walk made no error, so nothing can be compared with it.")
    relative = {"relative_sum": scale * sums / sums[-1], "relative_max": scale * maxima / maxima[-1]}
    return Table({"method": [*_methods(result.windows), "Random walk"], **relative, "sum": sums, "max": maxima})
