"""Explaining growth in frequency or severity by economic drivers and by the mix of business."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    DateColumn,
    LabelColumn,
    LabelledMatrix,
    LabelList,
    NumberColumn,
    Outputs,
    Rows,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, find_label, label_key, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import timeline
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.pricing import trend
from xl_actuary.pricing.trend import PanelFit
from xl_actuary.pricing.trend.panel import MOST_FOR_INCLUSION

_SOURCE = "Schmid (2013)"


@dataclass(frozen=True)
class ForecastOptions:
    """The rows of the output "predict".

    Args:
        new_groups: The group of each row to predict. By default the fitted rows are explained.
        new_predictors: The drivers of those rows, with the same headers.
        blocks: A name for each driver, in order. The effects of drivers with the same name are added.
        last_levels: For each new row, its group's last known level. Each group's rows must then run in time order.
    """

    new_groups: Annotated[LabelColumn, Rows("new")] | None = None
    new_predictors: Annotated[DataColumns, Rows("new")] | None = None
    blocks: LabelList = ()
    last_levels: Annotated[NumberColumn, Rows("new")] | None = None

    def table(self, fit: PanelFit, predictors: DataTable) -> Table:
        given = [item is not None for item in (self.new_groups, self.new_predictors, self.last_levels)]
        if any(given) and not all(given[:2]):
            raise InputError("A forecast needs both new_groups and new_predictors. Give them.")
        groups, rows = self.new_groups or fit.groups, self.new_predictors or predictors
        steady, effects = fit.effects(groups, {name: rows.numbers(name) for name in fit.drivers})
        predicted = steady + effects.sum(axis=1)
        columns = {"group": groups.tolist(), "predicted": predicted, "steady_state": steady}
        columns |= {"total_effect": effects.sum(axis=1)} | self._by_block(fit, effects)
        if self.last_levels is not None:
            columns["level"] = positive("last_levels", self.last_levels) * np.exp(_running_sums(groups, predicted))
        return Table(columns)

    def _by_block(self, fit: PanelFit, effects: FloatArray) -> dict[str, Any]:
        blocks = Labels.of(self.blocks or fit.drivers)
        if len(blocks) != len(fit.drivers):
            raise InputError(f"blocks has {len(blocks)} names but needs {len(fit.drivers)}, one per driver.")
        codes = dict.fromkeys(blocks.codes.tolist())
        return {f"effect={show(blocks.names[code])}": effects[:, blocks.codes == code].sum(axis=1) for code in codes}


def _running_sums(groups: Labels, values: FloatArray) -> FloatArray:
    sums = np.empty_like(values)
    for code in range(len(groups.names)):
        sums[groups.codes == code] = np.cumsum(values[groups.codes == code])
    return sums


@worksheet_function(source=_SOURCE, cached=True)
def panel_fit(
    groups: LabelColumn,
    growth: NumberColumn,
    predictors: DataColumns,
    *,
    ridge: LabelList = (),
    slab: Annotated[float, Between(0.001, 1000)] = 0.5,
    prior_rate: float | None = None,
    premium: NumberColumn | None = None,
    forecast: ForecastOptions,
) -> Outputs:
    """A regression of growth on economic drivers that pools many short series, such as states.

    Slopes are shared; each group has its own steady state and variance. Groups are taken to be independent, so
    shocks that they share make the standard errors too small.

    Args:
        groups: The group of each row.
        growth: Each row's log growth in frequency or severity.
        predictors: The drivers, as columns of numbers with headers.
        ridge: The drivers whose slopes are shrunk together, or "all".
        slab: The prior standard deviation of a standardised slope that is not 0. The column inclusion depends
            much on it.
        prior_rate: The rate of the gamma priors. By default it is 0.001 of the variance of growth within groups.
        premium: Each row's premium, to weight the average steady state. By default groups count equally.

    Outputs:
        coefficients: Each driver's slope and standard error, and the chance that it belongs in the model.
        groups: Each group's steady state, sigma and rows; then the average steady state.
        predict: Each row's growth, split into the steady state and the effect of each driver or block.
        fit: The log-likelihood, the log evidence and the like.

    Keywords:
        panel regression, econometric model, pooled time series, macroeconomic drivers

    Example:
        =XA_PANEL_FIT({"A";"A";"A";"B";"B";"B"}, {-0.04;-0.01;-0.05;0.01;-0.03;0}, {"jobs";1;3;0;4;1;2})
    """
    drivers = {name: predictors.numbers(name) for name in predictors.names}
    every = list(map(label_key, ridge)) == ["all"] and "all" not in predictors
    shrunk = predictors.names if every else [predictors.spelling(name) for name in split_list(ridge, predictors.names)]
    fit = trend.fit_panel(groups, growth, drivers, ridge=shrunk, prior_rate=prior_rate)
    statistics = fit_statistics(fit.log_likelihood, fit.parameters, len(growth))
    return {
        "coefficients": lambda: _coefficients(fit, slab),
        "groups": lambda: _groups(fit, premium),
        "predict": lambda: forecast.table(fit, predictors),
        "fit": lambda: Table.statistics(statistics | {"groups": len(groups.names), "log_evidence": fit.log_evidence}),
    }


def _coefficients(fit: PanelFit, slab: float) -> Table:
    count = len(fit.drivers)
    if count > MOST_FOR_INCLUSION:
        note(f"inclusion is blank: every subset of drivers is fitted, so it takes at most {MOST_FOR_INCLUSION}.")
    inclusion = [None] * count if count > MOST_FOR_INCLUSION else fit.inclusion(slab)
    estimates = {"estimate": fit.slopes, "std_error": fit.std_errors}
    return Table({"term": fit.drivers, **estimates, "inclusion": inclusion, "slab": [slab] * count})


def _groups(fit: PanelFit, premium: FloatArray | None) -> Table:
    weights = None if premium is None else fit.groups.sums(non_negative("premium", premium))
    if weights is not None:
        require("The sum of premium", weights.sum(), weights.any(), "above 0")
    return Table(
        {
            "group": [*fit.groups.names, "Average"],
            "steady_state": [*fit.steady_states, np.average(fit.steady_states, weights=weights)],
            "sigma": [*fit.sigmas, None],
            "n": [*np.bincount(fit.groups.codes), None],
        }
    )


@worksheet_function(source=_SOURCE)
def log_growth(
    dates: DateColumn,
    values: NumberColumn,
    *,
    year_basis: Literal["policy", "accident"] = "policy",
    difference: bool = False,
) -> Table:
    """Annual log growth of a quarterly series, such as employment, lined up with policy or accident years.

    Args:
        dates: Any day in each quarter.
        values: The series' value in each quarter.
        year_basis: A policy year takes the next year's second quarter over its own. An accident year takes its
            fourth quarter over the one before.
        difference: TRUE gives the change in growth from the year before.

    Keywords:
        growth rate, economic series

    Example:
        =XA_LOG_GROWTH({"2019-06-30";"2020-06-30";"2021-06-30"}, {100;97;101})
    """
    years, growth = trend.annual_log_growth(dates, values, policy_year=year_basis == "policy", difference=difference)
    return Table({"year": years, "growth": growth})


@worksheet_function(source=_SOURCE)
def mix_effect(rates: LabelledMatrix, exposure: LabelledMatrix, *, base_period: str | None = None) -> Table:
    """How much of the change in an overall rate is due to a changing mix of classes.

    Args:
        rates: A frequency or other rate, with a row for each period and a column for each class.
        exposure: Exposures or their shares, laid out the same way.
        base_period: The period whose mix is held fixed: its label, or its number if there are no labels. By
            default the first.

    Keywords:
        mix shift, mix of business, distributional shift, decomposition, Simpson's paradox

    Example:
        =XA_MIX_EFFECT({10,4;6,2}, {50,50;40,60})
    """
    for own, other in [(rates.side, exposure.side), (rates.top, exposure.top)]:
        if own and other and list(map(label_key, own)) != list(map(label_key, other)):
            raise InputError("rates and exposure have different labels. Put periods and classes in the same order.")
    if timeline(exposure.side or rates.side):
        # A matrix without labels follows the other.
        labels = exposure.side or rates.side
        rates, exposure = (replace(x, side=labels) if x.body.height == len(labels) else x for x in (rates, exposure))
        rates, exposure = rates.oldest_first(), exposure.oldest_first()
    periods = exposure.side or rates.rows
    base = 0 if base_period is None else find_label("base_period", base_period, periods)
    result = trend.mix_effect(rates.values, exposure.values, base)
    share = np.ma.masked_array(result.mix_share, np.arange(len(periods)) == base)
    return Table({"period": periods, "actual": result.actual, "fixed_mix": result.fixed_mix, "mix_share": share})
