"""Medical bills and fee schedules: cleaning, price and utilization indexes, and the effect of a reform."""

from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import (
    Between,
    DateColumn,
    Grid,
    LabelColumn,
    LabelList,
    NumberColumn,
    Numbers,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.claims import fee_schedules
from xl_actuary.claims.fee_schedules import Bills, Effect, EventStudy, MedicalIndexes, clean_bills, trend_change
from xl_actuary.claims.fee_schedules.events import direct_effect
from xl_actuary.claims.fee_schedules.indexes import Formula
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import find_label, name_key
from xl_actuary.core.notes import note

from ._fee_schedules import Lag, Period, PeriodColumn, PerYear, SeasonOptions, read_series, series_periods, totals_by

SOURCE = "Schmid and Lord (2013)"


@worksheet_function(source=SOURCE, cached=True)
def bill_clean(
    service_date: DateColumn,
    service: LabelColumn,
    units: SparseColumn,
    paid: NumberColumn,
    *,
    category: LabelColumn | None = None,
    billed: SparseColumn | None = None,
    timed: SparseColumn | None = None,
    claim: LabelColumn | None = None,
    state: LabelColumn | None = None,
    injury_date: DateColumn | None = None,
    min_rows: Annotated[int, Between(1, 1_000_000)] = 12,
) -> Outputs:
    """Cleans medical bill lines: cancels reversals, turns minutes into units, and restates outlying unit prices.

    Fences are set for each service and category, by state and calendar year. Every row comes back, with its action.
    One that is left out has 0 units and 0 paid, so the columns can go straight into XA_PRICE_INDEX.

    Args:
        service_date: The date of each line's service.
        service: The procedure code, with its modifier.
        units: The units of service. Blank or 0 is unknown.
        paid: The amount paid for the line. A negative amount reverses a line of the same service and amount.
        category: The service's category, such as surgery. By default all services are one category.
        billed: The amount charged. Where over half of it was paid, the lower fence is a little wider.
        timed: TRUE for the lines of services that are billed by time, whose units may be minutes.
        claim: The claim's id. A reversal must then match it too, and repeated lines are noted.
        state: The jurisdiction.
        injury_date: Lines whose service comes before it are left out.
        min_rows: A service with fewer lines than this in a state and year is left out.

    Outputs:
        lines: Each row's units and paid after cleaning, its action, and the unit prices between which it stands.
        reconciliation: The rows and the amounts before and after cleaning, by action.

    Keywords:
        medical bills, data cleaning, outliers, CPT

    Example:
        =XA_BILL_CLEAN({45300;45310;45320;45330;45340}, "A", {1;1;2;1;1}, {90;100;210;95;990}, "min_rows", 5)
    """
    clean = clean_bills(
        Bills.of(service_date, service, units, paid, claim),
        category=category,
        state=state,
        billed=np.nan if billed is None else billed,
        timed=False if timed is None else np.nan_to_num(timed),
        injury_date=injury_date,
        min_rows=min_rows,
    )
    lines = {"row": np.arange(len(paid)) + 1, "units": clean.units, "paid": clean.paid, "action": clean.action}
    fences = {name: np.ma.masked_invalid(getattr(clean, name)) for name in ("lowest_price", "highest_price")}
    return {
        "lines": lambda: Table(lines | fences),
        "reconciliation": lambda: totals_by(
            "action", clean.action, paid=paid, change=clean.paid - paid, cleaned=clean.paid
        ),
    }


@worksheet_function(source=SOURCE, cached=True)
def price_index(
    period: PeriodColumn,
    service: LabelColumn,
    units: SparseColumn,
    paid: NumberColumn,
    *,
    claim: LabelColumn | None = None,
    max_fee: SparseColumn | None = None,
    formula: Formula = "fisher",
    per_year: PerYear = 12,
    category: LabelColumn | None = None,
    only: str | None = None,
    first_post: Period | None = None,
    lag: Lag = 3,
) -> Outputs:
    """Chained indexes of medical price, utilization and severity from bill lines, and departure from a fee schedule.

    Each link compares the services found in both of two adjacent periods. Utilization is quantity per active claim,
    and severity is price times utilization.

    Args:
        period: Each line's date of service, month (2005-07) or period number.
        service: The procedure code, with its modifier.
        units: The units of service.
        paid: The amount paid for the line. A negative amount reverses a line of the same service and amount.
        claim: The claim's id. Without it active, utilization and severity are blank.
        max_fee: The schedule's maximum allowable reimbursement for one unit; blank where it has none.
        formula: Of the price index. The quantity index is the change in the amount paid that is left.
        per_year: The periods in a year, into which dates are grouped.
        category: The service's category, for "only".
        only: The one category to index.
        first_post: The first period under a new schedule, for the output "departure".
        lag: The period of the new schedule, counting first_post as 1, in which the ex post departure is read.

    Outputs:
        indexes: By period: the indexes, active claims, the schedule's own index, departure from it, and its coverage.
        links: Each period's Laspeyres, Paasche and Fisher change in price, and the change in matched payments.
        departure: The departure before and after first_post, both at the new schedule.
        reconciliation: The rows and the amount paid that enter a link (kept), and those that do not, by reason.
        lines: Each row's status in that reconciliation.

    Keywords:
        medical inflation, fee schedule, Fisher index, Laspeyres, Paasche

    Example:
        =XA_PRICE_INDEX({1;1;2;2}, {"A";"B";"A";"B"}, {2;4;1;6}, {200;160;95;270}, "claim", {1;2;1;2})
        =XA_PRICE_INDEX({1;2}, "A", 1, {120;95}, "max_fee", {"";100}, "first_post", 2, "lag", 1)
    """
    if (category is None) != (only is None):
        raise InputError('"category" and "only" go together: the column of categories, and the one to index.')
    found = MedicalIndexes(
        Bills.of(period, service, units, paid, claim),
        max_fee=np.nan if max_fee is None else max_fee,
        formula=formula,
        per_year=per_year,
        selected=True if category is None else category.codes == find_label("only", only, category.names),
    )

    def departure() -> Table:
        if first_post is None:
            raise InputError('The output "departure" needs "first_post", the first period under the new schedule.')
        return Table.statistics(found.departure_change(found.periods.find("first_post", first_post), lag))

    return {
        "indexes": lambda: _index_table(found),
        "links": lambda: _link_table(found),
        "departure": departure,
        "reconciliation": lambda: totals_by("status", found.status, paid=paid),
        "lines": lambda: Table({"row": np.arange(len(paid)) + 1, "status": found.status}),
    }


def _index_table(found: MedicalIndexes) -> Table:
    columns: dict[str, Any] = {"period": found.periods.labels, "price": found.price, "quantity": found.quantity}
    for name in ("active", "utilization", "severity"):
        columns[name] = getattr(found, name) if found.bills.claim else [None] * found.periods.count
    before_schedule = np.cumsum(found.coverage) == 0
    for name in ("schedule_price", "departure", "coverage"):
        columns[name] = [None] * found.periods.count
        if not before_schedule.all():
            columns[name] = np.ma.masked_array(getattr(found, name), before_schedule)
    return Table(columns | {"paid": found.paid})


def _link_table(found: MedicalIndexes) -> Table:
    links = found.links
    changes = {"laspeyres": links.laspeyres, "paasche": links.paasche, "fisher": links.price("fisher")}
    columns = {name: np.append(1.0, x[1:]) for name, x in (changes | {"matched_paid": links.value}).items()}
    return Table({"period": found.periods.labels, **columns, "services": [None, *links.services[1:]]})


@worksheet_function(source="De Livera, Hyndman and Snyder (2011); " + SOURCE, cached=True)
def seasonal_forecast(
    values: Numbers, *, horizon: Annotated[int, Between(0, 120)] = 3, seasons: SeasonOptions
) -> Outputs:
    """Fits and forecasts a positive seasonal series, by TBATS or by regression on time and harmonics.

    The harmonics, and for TBATS a Box-Cox transform and ARMA errors, are chosen by AIC.

    Args:
        values: The series, oldest first, with at least two seasonal cycles.
        horizon: How many periods to forecast.

    Outputs:
        forecast: Each period's actual and fitted value, then the forecasts.
        fit: The likelihood, the noise (root mean square of the log errors), the harmonics and the parameters.

    Keywords:
        time series, seasonality, exponential smoothing

    Example:
        =XA_SEASONAL_FORECAST({100;108;103;112;105;115;109;118}, "season", 2, "method", "regression")
    """
    fit, past, future = seasons.model.fit(values, horizon), [None] * len(values), [None] * horizon
    columns = {"actual": [*values, *future], "fitted": [*fit.fitted, *future], "forecast": [*past, *fit.forecast]}
    return {
        "forecast": lambda: Table({"period": np.arange(len(values) + horizon) + 1, **columns}),
        "fit": lambda: Table.statistics(fit.statistics),
    }


@worksheet_function(source=SOURCE, cached=True)
def event_study(
    series: Grid,
    first_post: Period,
    *,
    periods: PeriodColumn | None = None,
    measures: LabelList = (),
    lag: Lag = 3,
    per_year: PerYear = 12,
    seasons: SeasonOptions,
) -> Outputs:
    """The step that a reform caused in seasonal series: a forecast from before it, against a model fitted after it.

    Given columns named severity and utilization, the price effect follows from severity = price × utilization.
    Effects have no standard error; one no larger than its series' noise means little.

    Args:
        series: One column, or a table with headers such as XA_PRICE_INDEX returns. A column named period, month,
            quarter or date gives the periods.
        first_post: The first period under the reform: a date if the periods are dates, else its number.
        periods: The date or number of each row, if series has no such column. By default 1, 2, ...
        measures: The columns to study. By default severity, utilization and price if it has them, else all.
        lag: The period of the reform, counting first_post as 1, in which the effect is read.
        per_year: The periods in a year, if they are dates.

    Outputs:
        effects: Each series' counterfactual, outcome and effect, its basis, and the noise about its two models.
        sensitivity: The same with the price effect read directly from the price column, and severity implied.
        paths: By period, each modelled series' actual, fitted and counterfactual values, for a chart.

    Keywords:
        law change, fee schedule change, intervention analysis, interrupted time series

    Example:
        =XA_EVENT_STUDY({10;11;11;12;12;13;14;14;12;13;13;14;14;15;16;16}, 9,
            "lag", 1, "season", 1, "method", "regression")
        =XA_EVENT_STUDY({"price","utilization";9,4;9,5;9,4;9,5;9,4;9,5;9,4;9,5;8,4;8,5;8,4;8,5;8,4;8,5;8,4;8,5}, 9,
            "lag", 1, "season", 2, "method", "regression")
    """
    columns, own_periods = read_series(series, measures)
    if periods is not None and own_periods is not None:
        raise InputError('series has its own column of periods. Remove "periods".')
    timing = series_periods(own_periods if periods is None else periods, len(next(iter(columns.values()))), per_year)
    first = timing.find("first_post", first_post)
    severity, utilization, price = (_named(columns, name) for name in ("severity", "utilization", "price"))
    studies = {
        name: fee_schedules.event_study(values, first, lag, seasons.model, name)
        for name, values in columns.items()
        if not (severity and utilization and name == price)
    }
    if timing.months and seasons.season not in (1, per_year):
        note(f'A year has {per_year} periods, but "season" is {seasons.season}.')
    modelled = {name: (study.step, "modelled") for name, study in studies.items()}

    def effects() -> Table:
        if not (severity and utilization):
            return _effect_table(modelled, studies)
        implied = studies[severity].step / studies[utilization].step
        return _effect_table(modelled | {price or "price": (implied, "implied")}, studies)

    def sensitivity() -> Table:
        if not (price and utilization):
            raise InputError('The output "sensitivity" needs columns named price and utilization.')
        direct = direct_effect(columns[price], first, lag)
        implied = {severity or "severity": (direct * studies[utilization].step, "implied")}
        return _effect_table(implied | {utilization: modelled[utilization], price: (direct, "direct")}, studies)

    return {
        "effects": effects,
        "sensitivity": sensitivity,
        "paths": lambda: Table({"period": timing.labels, **_paths(columns, studies, lag)}),
    }


def _named(columns: dict[str, FloatArray], wanted: str) -> str | None:
    return next((name for name in columns if name_key(name) == wanted), None)


def _effect_table(rows: dict[str, tuple[Effect, str]], studies: dict[str, EventStudy]) -> Table:
    def noise(study: EventStudy) -> float:
        return float(np.hypot(study.before.statistics["noise"], study.after.statistics["noise"]) / np.sqrt(2))

    figures = {x: [getattr(step, x) for step, _ in rows.values()] for x in ("counterfactual", "outcome", "effect")}
    noises = [noise(studies[name]) if basis == "modelled" else None for name, (_, basis) in rows.items()]
    return Table({"series": list(rows), **figures, "basis": [basis for _, basis in rows.values()], "noise": noises})


def _paths(columns: dict[str, FloatArray], studies: dict[str, EventStudy], lag: int) -> dict[str, Any]:
    paths: dict[str, Any] = {}
    for name, study in studies.items():
        before, after = study.before, study.after
        paths[name] = columns[name]
        paths[f"{name}_fitted"] = [*before.fitted, *[None] * (lag - 1), *after.fitted]
        ends = [None] * len(before.fitted), [None] * (len(after.fitted) - 1)
        paths[f"{name}_counterfactual"] = [*ends[0], *before.forecast, *ends[1]]
    return paths


@worksheet_function(source=SOURCE)
def trend_did(
    index: NumberColumn,
    benchmark: NumberColumn,
    first_post: Period,
    *,
    periods: PeriodColumn | None = None,
    lag: Lag = 3,
    per_year: PerYear = 12,
) -> Table:
    """A reform's lasting effect on inflation: the change in an index's annual growth, less that of a benchmark.

    Growth is measured from the first period to the last before the reform, and from its lag to the end. The change
    in the row "difference" is the difference in differences.

    Args:
        index: The price index, oldest first.
        benchmark: An index that the reform did not touch, such as the regional medical CPI.
        first_post: The first period under the reform: a date if the periods are dates, else its number.
        periods: The date or number of each row. By default 1, 2, ...
        lag: The period of the reform, counting first_post as 1, from which later growth is measured.
        per_year: The periods in a year.

    Keywords:
        difference in differences, DiD, law change

    Example:
        =XA_TREND_DID({100;105;110;101;103}, {100;104;108;112;116}, 4, "lag", 1, "per_year", 1)
    """
    first = series_periods(periods, len(index), per_year).find("first_post", first_post)
    own, other = (
        trend_change(x, first, lag, per_year, name) for name, x in [("index", index), ("benchmark", benchmark)]
    )
    rates = {x: (getattr(own, x), getattr(other, x)) for x in ("before", "after", "change")}
    return Table({"series": ["index", "benchmark", "difference"]} | {x: [a, b, a - b] for x, (a, b) in rates.items()})
