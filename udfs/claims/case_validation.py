"""Testing case estimates: actual against expected, calibration to a target, and prediction error."""

import datetime as dt
from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import Between, DataTable, Level, Outputs, Table, worksheet_function
from xl_actuary.claims import case_estimates as cases
from xl_actuary.claims.case_estimates.calibration import Control
from xl_actuary.claims.case_estimates.uncertainty import ErrorMethod
from xl_actuary.claims.case_estimates.validation import Measure
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import collect, note

from ..reserving._development import error_columns
from ._cases import BenefitSchedule, ForecastOptions, PaymentTypes, ValueOptions, coefficient_table
from .case_estimates import SOURCE

_MOST_RUNS = 250_000


@worksheet_function(source=SOURCE, cached=True)
def case_backtest(
    claims: DataTable,
    payments: DataTable,
    payment_types: PaymentTypes,
    benefits: BenefitSchedule,
    valuation: dt.date,
    later_valuation: dt.date,
    *,
    measure: Measure = "paid",
    by: str | None = None,
    held_out_share: Level | None = None,
    basis: ForecastOptions,
) -> Outputs:
    """Actual against expected: fits and forecasts at an earlier date, and compares with what followed.

    For payments and time off, the variance behind the two-sided p-value is the sum of each claim's squared deviation.

    Args:
        claims: The claims listing, as for XA_CASE_STATUS.
        payments: The payments listing, as for XA_CASE_STATUS.
        payment_types: The types and their terms, as for XA_CASE_STATUS.
        benefits: The wage-loss benefit, as for XA_CASE_ESTIMATES.
        valuation: The earlier date. Claims reported after it are left out.
        later_valuation: The end of the comparison, no later than the last day of the data.
        measure: Payments, periods off work, or the number of recoveries or relapses.
        by: A column of the claims or a transform such as age>40; type, status, injury_year, spell or band. By
            default type for payments, status for time off, and otherwise spell.
        held_out_share: Test a random share of the claims, and fit the rest on all their data up to later_valuation.

    Outputs:
        groups: Actual, expected, the deviation, its share of the expected, and its p-value.
        periods: Actual and expected in each period after the earlier date, and to date.

    Keywords:
        validate case estimates, hindsight test, out-of-time test

    Example:
        =XA_CASE_BACKTEST({"claim","injury_date","wage";1,"2024-01-01",900;2,"2024-01-22",700},
            {"claim","type","pay_date","amount","from_date","to_date";1,"weekly","2024-01-21",2160,"2024-01-01",
            "2024-01-21";1,"weekly","2024-03-31",4320,"2024-02-19","2024-03-31"}, {"type","kind";"weekly","status"},
            0.8, "2024-02-25", "2024-03-31", "time_limit", 26)
    """
    if later_valuation <= valuation:
        raise InputError("later_valuation must be after valuation, the earlier date.")
    book = basis.book(claims, payments, payment_types, valuation)
    with collect():  # the earlier book's notes already cover the listings
        later = basis.book(claims, payments, payment_types, later_valuation)
    if later_valuation > (last := payments.dates("pay_date").max().item()) + dt.timedelta(31):
        note(f"The last payment is on {last}. If the data end before later_valuation, the actual figures fall short.")
    if held_out_share is None:
        model, tested = basis.model(book), np.ones(len(book), bool)
    else:
        tested = np.random.default_rng(basis.random_state).permutation(len(book)) < held_out_share * len(book)
        model = basis.model(later, ~tested)
    result = cases.backtest(basis.valuation(book, benefits, model), later, measure, by, tested)
    shown = ("actual", "expected", "deviation", "relative", "p_value")
    columns = {"group": result.by_group.groups} | {name: getattr(result.by_group, name) for name in shown}
    columns["relative"] = np.ma.masked_invalid(result.by_group.relative)  # blank where nothing was expected
    flows = {"actual": result.actual, "expected": result.expected}
    to_date = {f"{name}_to_date": values.cumsum() for name, values in flows.items()}
    total = {name: x for name in shown if np.isfinite(x := getattr(result.total, name)[0])}
    return {
        "groups": lambda: Table(columns, total),
        "periods": lambda: Table({"period": np.arange(len(result.actual)) + 1} | flows | to_date),
    }


@worksheet_function(source=SOURCE, cached=True)
def case_calibrate(
    claims: DataTable,
    payments: DataTable,
    payment_types: PaymentTypes,
    benefits: BenefitSchedule,
    valuation: dt.date,
    model: str,
    target: float,
    *,
    control: Control = "shift",
    ibnr: float = 0.0,
    basis: ValueOptions,
    forms: bool = False,
) -> Outputs:
    """Adjusts one model until the present value of the case estimates meets a target.

    Args:
        claims: The claims listing, as for XA_CASE_STATUS.
        payments: The payments listing, as for XA_CASE_STATUS.
        payment_types: The types and their terms, as for XA_CASE_STATUS.
        benefits: The wage-loss benefit, as for XA_CASE_ESTIMATES.
        valuation: The last day of the data.
        model: The model to adjust, as XA_CASE_FIT names it: recovery, say, or medical severity.
        target: The present value wanted, such as that of an aggregate reserve.
        control: A shift is added to the linear predictor. The hazard of recovery or relapse can instead be
            multiplied by hazard_multiple + hazard_slope × duration, floored at 0.
        ibnr: The part of the target that is for claims not yet reported.
        forms: TRUE adds a column with each model's link or family, so that the coefficients are refused under another.

    Outputs:
        coefficients: The coefficients with a row for the control, to pass on as "coefficients".
        control: The control's value alone.

    Keywords:
        calibrate case estimates, scale to the aggregate reserve

    Example:
        =XA_CASE_CALIBRATE({"claim","injury_date","wage";1,"2024-01-01",900;2,"2024-01-22",700},
            {"claim","type","pay_date","amount","from_date","to_date";1,"weekly","2024-01-21",2160,"2024-01-01",
            "2024-01-21";1,"weekly","2024-03-31",4320,"2024-02-19","2024-03-31"}, {"type","kind";"weekly","status"},
            0.8, "2024-03-31", "recovery", 8000, "time_limit", 26, "horizon", 1, "forms", TRUE)
    """
    start = basis.valuation(basis.book(claims, payments, payment_types, valuation), benefits)
    adjusted, value = cases.calibrate(start, model, target - ibnr, control)
    specification = payment_types if forms else None
    return {"coefficients": lambda: coefficient_table(adjusted, specification), "control": lambda: value}


@worksheet_function(source=SOURCE, cached=True)
def case_error(
    claims: DataTable,
    payments: DataTable,
    payment_types: PaymentTypes,
    benefits: BenefitSchedule,
    valuation: dt.date,
    *,
    method: ErrorMethod = "normal",
    simulations: Annotated[int, Between(10, 2000)] = 100,
    sample_size: Annotated[int, Between(10, 100_000)] = 100,
    scale_to: Annotated[int, Between(1, 10**9)] | None = None,
    basis: ValueOptions,
) -> Table:
    """The prediction error of the present value of the case estimates, by type and in total.

    With "coefficients", the parameter error is the same share of the estimate as under the fitted ones.

    Args:
        claims: The claims listing, as for XA_CASE_STATUS.
        payments: The payments listing, as for XA_CASE_STATUS.
        payment_types: The types and their terms, as for XA_CASE_STATUS.
        benefits: The wage-loss benefit, as for XA_CASE_ESTIMATES.
        valuation: The last day of the data.
        method: For the parameter error: draw coefficients from their fitted normal distributions, or resample whole
            claims and refit.
        simulations: The sets of coefficients, and the run-offs of each claim.
        sample_size: The errors are measured on this many claims, drawn in proportion to size, and grossed up. Times
            simulations, it may be up to 250,000.
        scale_to: Give the figures for a book of this many claims of the same mix, valued with the same fit.

    Keywords:
        uncertainty of case reserves, parameter error, process error, MSEP

    Example:
        =XA_CASE_ERROR({"claim","injury_date","wage";1,"2024-01-01",900;2,"2024-01-22",700},
            {"claim","type","pay_date","amount","from_date","to_date";1,"weekly","2024-01-21",2160,"2024-01-01",
            "2024-01-21";1,"weekly","2024-03-31",4320,"2024-02-19","2024-03-31"}, {"type","kind";"weekly","status"},
            0.8, "2024-03-31", "time_limit", 26, "horizon", 1, "simulations", 10)
    """
    book = basis.book(claims, payments, payment_types, valuation)
    runs = simulations * min(sample_size, len(book))
    require("simulations × sample_size", runs, runs <= _MOST_RUNS, f"at most {_MOST_RUNS:,}")
    settings: dict[str, Any] = {"method": method, "simulations": simulations, "sample_size": sample_size}
    error = cases.prediction_error(basis.valuation(book, benefits), base_levels=basis.bases(book), **settings)
    error = error.scaled(scale_to / book.claims.reported.sum()) if scale_to else error
    columns = {"estimate": error.estimate} | error_columns(
        error.process_variance, error.parameter_variance, error.estimate
    )
    body = {name: values[:-1] for name, values in columns.items()}
    return Table({"type": payment_types.names} | body, {name: values[-1] for name, values in columns.items()})
