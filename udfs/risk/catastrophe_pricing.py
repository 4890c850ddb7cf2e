"""Risk measures, capital by account, and catastrophe premiums."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from xl_actuary.cells import (
    Between,
    Level,
    NumberColumn,
    Numbers,
    Outputs,
    Seed,
    Simulations,
    Table,
    worksheet_function,
)
from xl_actuary.cells.table import Column
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.risk.measures import EventTable, Measure, Outcomes, allocate_capital, cat_premiums
from xl_actuary.risk.measures.capital import Method, consolidation
from xl_actuary.risk.measures.measures import DISTORTIONS, TAIL_MEASURES, MeasureName, VarRule
from xl_actuary.risk.measures.premiums import METHODS, Basis

from ._trials import AccountLosses, Band, MeasureOptions, RowOptions, by_account

ROBBIN = "Robbin (2013)"
RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)


@worksheet_function(source=ROBBIN)
def risk_measure(
    losses: AccountLosses, *, measure: MeasureName = "tvar", settings: MeasureOptions, rows: RowOptions
) -> Table:
    """A risk measure of each column of losses: value at risk, tail value at risk, Wang's transform and others.

    Args:
        losses: One row per trial and one column per account, with or without headers. Loss is positive.
        measure: var is the value at risk. tvar is the mean of the worst 1 − level of trials, and cte of those strictly
            above var. ph is proportional hazards. xtvar and xwang are net of the mean. Variances divide by n.

    Keywords:
        VaR, value at risk, TVaR, CTE, conditional tail expectation, expected shortfall, CVaR, PML, probable maximum
        loss, return period, distortion, proportional hazard

    Example:
        =XA_RISK_MEASURE({40;26;18;14;14;8;2;0}, "level", 0.75)
        =XA_RISK_MEASURE({0;100;500}, "measure", "wang", "parameter", 0.5, "probabilities", {0.9;0.08;0.02})
    """
    chosen = settings.measure(measure)
    if settings.level != MeasureOptions.level and measure not in (*TAIL_MEASURES, "wang", "xwang"):
        note(f'"level" plays no part in {measure}.')
    elif settings.level != MeasureOptions.level and measure in DISTORTIONS and settings.parameter is not None:
        note('"level" plays no part, as "parameter" gives the shift.')
    portfolio = rows.portfolio(losses.losses)
    values = [_measured(chosen, portfolio.subtotal([at]), name) for at, name in enumerate(losses.names)]
    return Table.row(losses.names, values)


@worksheet_function(source=f"{ROBBIN}; Bodoff (2009)")
def capital_allocate(
    losses: AccountLosses,
    *,
    method: Method = "co",
    measure: MeasureName | None = None,
    capital: float | MeasureName | None = None,
    band: Band = 2,
    settings: MeasureOptions,
    rows: RowOptions,
) -> Outputs:
    """Share a portfolio's capital among its accounts by standalone, marginal, Shapley, co-measure or percentile layer.

    Args:
        losses: One row per trial and one column per account, with or without headers. The portfolio is their sum.
        method: marginal is what the measure loses without the account, and shapley averages that over every order of
            entry. co is the account's part in the trials that make the total's measure. percentile is Bodoff's.
        measure: As in XA_RISK_MEASURE. The default is tvar, or var for the percentile method.
        capital: What to share out: an amount, or a measure of the total. By default, "measure" of the total.
        band: The co-measure of var averages this many ranks on each side of it.

    Outputs:
        capital: Each account's base under the method, its share of all the bases, and its capital.
        consolidation: The sum of the standalone measures, the measure of the total, and the benefit of combining.

    Keywords:
        capital allocation, co-TVaR, Euler, Shapley value, economic capital, diversification

    Example:
        =XA_CAPITAL_ALLOCATE({"wind","quake";0,0;5,0;20,10;0,40}, "level", 0.5)
    """
    losses.refuse_total()
    chosen = settings.measure(measure or ("var" if method == "percentile" else "tvar"), band)
    if band != 2 and (method, chosen.name) != ("co", "var"):
        raise InputError('"band" is only for the method co with the measure var. Remove it.')
    if method == "percentile" and measure and capital is not None:
        note('With the percentile method, "measure" plays no part once "capital" is given.')
    portfolio = rows.portfolio(losses.losses)
    if isinstance(capital, str):
        own = settings if capital in DISTORTIONS else replace(settings, parameter=None)
        capital = own.measure(capital)(portfolio.total)
    result = allocate_capital(portfolio, chosen, method, capital)
    columns = {"account": losses.names, "base": result.base, "share": result.share, "capital": result.capital}
    return {
        "capital": lambda: Table(columns).with_total("base", "share", capital=result.total),
        "consolidation": lambda: Table.statistics(consolidation(portfolio, chosen)),
    }


@worksheet_function(source=ROBBIN, cached=True)
def cat_price(
    account: NumberColumn,
    reference: NumberColumn,
    level: Level,
    target_return: Annotated[float, Between(0, 10)],
    *,
    basis: Basis = "loss",
    commission: float = 0.0,
    band: Band = 2,
    var_rule: VarRule = "rank",
    rows: RowOptions,
) -> Outputs:
    """An account's capital and premium under twelve methods, side by side: expected loss plus a return on capital.

    The standalone, marginal, allocated standalone and allocated co-measure are each taken with var, tvar and xtvar.
    The allocated methods share out the value at risk of the account and the reference together.

    Args:
        account: The account's loss in each trial.
        reference: The loss of the portfolio without the account, in the same trials.
        level: The probability of the risk measures, such as 0.99.
        target_return: The return wanted on capital.
        basis: underwriting measures the account's loss beyond its premium net of commission, and solves for premium.
        commission: A share of the premium, which then includes it.
        band: The co-measure of var averages this many ranks on each side of it.
        var_rule: As in XA_RISK_MEASURE.

    Outputs:
        premiums: Each method's capital, risk load and premium, and the load's share of the premium.
        measures: The mean, sd, var, tvar and xtvar of the account's loss, the reference's, and the two combined.

    Keywords:
        catastrophe pricing, cat load, risk load, cost of capital, RORAC, RAROC, hurricane

    Example:
        =XA_CAT_PRICE({0;8;0;2;6;0;0;4}, {12;37;36;15;34;17;16;32}, 0.75, 0.15, "band", 1)
    """
    portfolio = rows.portfolio(np.column_stack([account, reference]))
    tail = Measure("var", level, var_rule=var_rule, band=band)
    result = cat_premiums(portfolio, tail, target_return, basis=basis, commission=commission)
    columns: dict[str, Column] = {"method": list(METHODS), "expected_loss": [result.expected_loss] * len(METHODS)}
    columns |= {name: getattr(result, name) for name in ("capital", "risk_load", "premium", "load_share")}

    def measures() -> Table:
        names: tuple[MeasureName, ...] = ("mean", "sd", "var", "tvar", "xtvar")
        sums = {"account": portfolio.subtotal([0]), "reference": portfolio.subtotal([1]), "combined": portfolio.total}
        values = {key: [replace(tail, name=name)(outcomes) for name in names] for key, outcomes in sums.items()}
        return Table({"measure": names, **values})

    return {"premiums": lambda: Table(columns), "measures": measures}


@worksheet_function(source=ROBBIN)
def event_losses(
    event_probabilities: Numbers,
    losses: AccountLosses,
    *,
    return_periods: Numbers | None = None,
    unit: float | None = None,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
) -> Outputs:
    """Annual losses from an event loss table, on a grid or by simulation.

    Events are independent, and each happens at most once a year.

    Args:
        event_probabilities: The chance that each event happens in a year.
        losses: One row per event and one column per account, with or without headers.
        return_periods: In years. By default, from 2 to 1,000.
        unit: The step of the grid of annual totals. By default the losses' common factor if the grid can be that fine,
            and otherwise a step that grows with the total.
        simulations: How many years to simulate.
        random_state: The seed of those years. Years from the same seed may be correlated even for different tables,
            so give each table its own before adding them.

    Outputs:
        exceedance: For the sum of the accounts, the largest event, the year's total and that total's tail value, at
            each return period, without simulation.
        distribution: Each possible total, its probability, and each account's mean loss given that total. Only the
            method co can allocate from these means. For the others, give the events and "event_probabilities".
        simulations: Simulated years, by account.

    Keywords:
        ELT, YLT, year loss table, catastrophe model, EP curve, exceedance probability, AEP, AAL, average annual loss

    Example:
        =XA_EVENT_LOSSES({0.02;0.05;0.1}, {"north","south";500,100;0,250;40,40})
    """
    losses.refuse_total()
    events = EventTable(event_probabilities, losses.losses, unit)

    def exceedance() -> Table:
        periods = np.array(RETURN_PERIODS, dtype=float) if return_periods is None else return_periods
        require("return_periods", periods, (periods > 1) & (periods <= 1e9), "above 1 and at most 1,000,000,000")
        require("The number of return_periods", len(periods), len(periods) <= 200, "at most 200")
        largest, total = events.occurrence(range(events.accounts)), events.subtotal(range(events.accounts))
        occurrence, aggregate = ([x.counting_down(1 / period) for period in periods] for x in (largest, total))
        return Table(
            {
                "return_period": periods,
                "probability": 1 / periods,
                "occurrence": occurrence,
                "aggregate": np.maximum(aggregate, occurrence),  # which a step of the grid could put it below
                "tvar": [Measure("tvar", 1 - 1 / period)(total) for period in periods],
            }
        )

    def distribution() -> Table:
        total = events.total
        return Table(by_account(losses, events.parts, {"total": total.losses, "probability": total.probabilities}))

    def simulated() -> Table:
        note_shared_seed(random_state)
        numbers = np.arange(1.0, simulations + 1)
        return Table(by_account(losses, events.simulate(simulations, random_state), {"year": numbers}))

    return {"exceedance": exceedance, "distribution": distribution, "simulations": simulated}


def _measured(measure: Measure, outcomes: Outcomes, name: Label) -> float:
    """One column's failure leaves the others standing."""
    try:
        return measure(outcomes)
    except NumericalError as error:
        undefined(str(error), at=name)
        return np.nan
