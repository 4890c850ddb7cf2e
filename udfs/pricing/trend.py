"""Fitting and selecting trends."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import (
    Between,
    Grid,
    LabelColumn,
    LabelledGrid,
    NumberColumn,
    Numbers,
    Outputs,
    Reader,
    Table,
    worksheet_function,
)
from xl_actuary.cells.reading.columns import vector
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.periods import Timeline, timeline
from xl_actuary.pricing.trend import Backtest, ExponentialTrend, Selector, exponential_trend, severity_trend

_SOURCE = "Schmid, Laws and Montero (2013)"
_Points: TypeAlias = Annotated[int, Between(1, 366)]


@dataclass(frozen=True)
class _Series:
    """Columns from their first row to their last number, with NaN above their first; and their periods, if named."""

    columns: list[FloatArray]
    periods: Timeline | None = None
    was_reordered: bool = False

    @classmethod
    def read(cls, grid: Grid) -> "_Series":
        used = grid.trimmed()
        if min(used.height, used.width) == 1:
            return cls([vector(grid).numbers().ravel()])
        block = LabelledGrid.read(grid)
        block = block.turned() if block.body.height == 1 else block
        given = block.side
        block = block.oldest_first().turned().oldest_first().turned()
        periods = timeline(block.side)
        if periods and periods.positions[-1] >= len(block.side):
            raise InputError(f"{grid.name} skips a period, but the values must be at equal intervals. Fill the gap.")
        columns = [_down_to_last(block.body.part(columns=slice(at, at + 1))) for at in range(block.body.width)]
        return cls(columns, periods, block.side != given)


def _down_to_last(column: Grid) -> FloatArray:
    first = int(column.filled.argmax())
    values = column.part(slice(first, column.trimmed().height or None)).numbers().ravel()
    if (years := timeline(values.tolist())) and years.is_orderly:
        raise InputError(f"{column.name} has a column of periods among its values. Put it first, or leave it out.")
    return np.append(np.full(first, np.nan), values)


def _points_per_year(per_year: int, periods: Timeline | None) -> int:
    """Quarterly or monthly labels make a trend annual."""
    if periods is None or len(periods.periods) < 2 or per_year == 12 // periods.grain:
        return per_year
    if per_year > 1:
        note(f'The labels are {periods.grain} months apart, but "per_year" is {per_year}. It was used as given.')
        return per_year
    note(
        f'The labels are {periods.grain} months apart, so "per_year" is {12 // periods.grain} and the trend is annual.'
    )
    return 12 // periods.grain


Series: TypeAlias = Annotated[_Series, Reader("one or more columns of numbers", _Series.read)]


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

    def on(self, periods: Timeline | None) -> "SelectionOptions":
        return replace(self, per_year=_points_per_year(self.per_year, periods))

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
        labels: The period of each value. Years, quarters, months or dates set the order, any gaps and per_year.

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
    names: list[Label] = labels.tolist() if labels else list(map(float, range(1, len(values) + 1)))
    periods = timeline(names)
    order = _in_order_of_time(names, periods) if labels else np.arange(len(values))
    values, names = values[order], [names[row] for row in order]
    numbers = np.sort(periods.positions) if periods else None
    per_year = _points_per_year(per_year, periods)
    counts = np.array([len(values)]) if points is None else points
    require("points", counts, counts % 1 == 0, "whole numbers")
    require("The number of points listed", len(counts), len(counts) <= 1000, "at most 1,000")
    too_long = counts > len(values)
    if too_long.any():
        undefined(f"values has only {len(values):,} points.")
    missing = ExponentialTrend(np.nan, np.nan, np.nan, np.full(len(values), np.nan))
    fits = [
        missing if skip and not too_long.all() else exponential_trend(values, int(count), per_year, periods=numbers)
        for count, skip in zip(counts, too_long, strict=True)
    ]
    columns = {name: [getattr(fit, name) for fit in fits] for name in ("trend", "std_error", "r_squared")}
    latest = slice(-len(fits[0].fitted), None)
    return {
        "trend": lambda: np.array(columns["trend"]),
        "table": lambda: Table({"points": counts, **columns}),
        "fitted": lambda: Table({"point": names[latest], "value": values[latest], "fitted": fits[0].fitted}),
    }


def _in_order_of_time(labels: list[Label], periods: Timeline | None) -> IntArray:
    """Periods that run backwards would turn the trend's sign, and a gap would steepen it."""
    if periods:
        if (missing := periods.positions.max() + 1 - len(labels)) > 0:
            note(f"The labels skip {missing} of their periods, which the trend allows for.")
        return np.argsort(periods.starts)
    if all(isinstance(label, float) for label in labels) and len(labels) > 1:
        _require_even(labels)
    return np.arange(len(labels))


def _require_even(labels: list[Label]) -> None:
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
    selector, series = selection.on(values.periods).selector, values.columns
    if len(series) == 1:
        result = selector.select(series[0])
    elif selection.vintages in (None, len(series)):
        result = selector.select_from_vintages([x[~np.isnan(x)] for x in sorted(series, key=len)])
    else:
        raise InputError(f"values has {len(series)} columns, which are the vintages. Remove the option vintages.")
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
    selection = selection.on(loss_ratios.periods)
    if loss_ratios.was_reordered:
        raise InputError(
            "loss_ratios must run from the oldest period to the newest, as frequency does. Sort them both."
        )
    counts = selection.selector.select(frequency)
    frequency_trends = [*counts.trends, counts.trend]
    columns: dict[str, Any] = {"method": _methods(counts.windows), "frequency": frequency_trends}
    for number, series in enumerate(loss_ratios.columns, start=1):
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
