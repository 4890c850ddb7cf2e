"""Link ratios, age-to-age factors, tails, and factors at other ages."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, get_args

import numpy as np

from xl_actuary import development
from xl_actuary.cells import Between, NumberColumn, Numbers, Outputs, SparseNumbers, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note
from xl_actuary.development import Averaging, Factors, Tail, Triangle
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.interpolation import Interpolation

from ._development import AveragingOptions, OriginMonths, TermMonths, ValuationOptions, ratio_table

_USUAL_AVERAGES = {
    "volume_all": Averaging(),
    "volume_latest_5": Averaging(latest=5),
    "volume_latest_3": Averaging(latest=3),
    "simple_all": Averaging("simple"),
    "simple_latest_5": Averaging("simple", 5),
    "simple_latest_3": Averaging("simple", 3),
    "simple_latest_5_ex_high_low": Averaging("simple", 5, 1, 1),
    "geometric_all": Averaging("geometric"),
    "regression_all": Averaging("regression"),
}


@worksheet_function(source="Mack (1999)")
def ldf(triangle: Triangle, *, averaging: AveragingOptions, when: ValuationOptions) -> Outputs:
    """Age-to-age development factors.

    Zero is data: a pair that starts at 0 counts in the volume-weighted sums, and is left out of the
    other averages with a note. Factors below 1 are kept as they are.

    Args:
        triangle: Cumulative losses, one row per origin period.

    Outputs:
        factors: One row of factors, without a header.
        table: Each step with its starting age, its factor and the count of ratios used.
        ratios: The triangle of link ratios.
        used: The same triangle, with only the ratios that the factors use.
        averages: The usual averages, one to a row, each without the exclusions. The last row follows the options.

    Keywords:
        loss development factors, link ratios, ATA, age-to-age, report-to-report, CDF, cumulative development factors,
        factors to ultimate, age-to-ultimate, volume-weighted average, develop a triangle

    Example:
        =XA_LDF({100,150,165;100,160,"";100,"",""}, "average", "simple")
    """
    if not triangle.steps:
        raise InputError("triangle has only one age, so it has no factors.")
    triangle = when.dated(triangle)
    chosen = averaging.on(triangle)
    factors = partial(development.development_factors, triangle, chosen)
    return {
        "factors": lambda: Table.row(triangle.steps, factors().values),
        "table": lambda: _factor_table(triangle, factors()),
        "ratios": lambda: ratio_table(triangle),
        "used": lambda: ratio_table(triangle, factors().used),
        "averages": lambda: _averages_table(triangle, chosen),
    }


def _factor_table(triangle: Triangle, factors: Factors) -> Table:
    return Table({"step": triangle.steps, "age": triangle.ages[:-1], "factor": factors.values, "count": factors.counts})


def _averages_table(triangle: Triangle, chosen: Averaging) -> Table:
    averages = {name: replace(usual, exclude=chosen.exclude) for name, usual in _USUAL_AVERAGES.items()}
    averages["indicated"] = chosen
    factors = [development.development_factors(triangle, averaging).values for averaging in averages.values()]
    return Table.matrix("average", list(averages), triangle.steps, factors)


@worksheet_function(source="Sherman (1984); Bondy (1963)")
def tail(
    factors: SparseNumbers,
    *,
    curve: TailCurve = "exponential",
    horizon: Annotated[int, Between(1, 10_000)] = 100,
    first_step: Annotated[int, Between(1, 10_000)] = 1,
    last_step: Annotated[int, Between(1, 10_000)] | None = None,
) -> Outputs:
    """The tail factor from a curve through age-to-age factors.

    The steps must be equally long, and are numbered from 1. Factors that are blank or not above 1 are left out
    of the fit. The curves are straight lines of ln(f − 1) on the step (exponential), ln(f − 1) on its logarithm
    (inverse_power) and ln ln(f / (f − 1)) on its logarithm (weibull); bondy repeats the last factor.

    Args:
        factors: Age-to-age factors, youngest first, such as the result of XA_LDF. The tail follows the last.
        curve: The curve to fit.
        horizon: How many further steps are multiplied into the tail.
        first_step: The first step to fit.
        last_step: The last step to fit.

    Outputs:
        tail: One number.
        fitted: Each step's factor, the curve's, and whether it was used; then the steps of the tail.
        curves: Every curve's tail, intercept, slope and r_squared, or the reason why it has none.

    Keywords:
        tail factor, extrapolate, Bondy, Sherman, inverse power, exponential decay, curve fitting

    Example:
        =XA_TAIL({1.8,1.3,1.12,1.05,1.02}, "curve", "inverse_power", "horizon", 20)
    """
    factors = factors[: np.flatnonzero(~np.isnan(factors)).max(initial=0) + 1]
    if curve == "bondy" and (horizon, first_step, last_step) != (100, 1, None):
        note("Bondy's tail only repeats the last factor, so the horizon and the steps to fit have no effect on it.")
    fit = partial(development.fit_tail, factors, horizon=horizon, first_step=first_step, last_step=last_step)
    return {
        "tail": lambda: fit(curve).factor,
        "fitted": lambda: _fitted_table(factors, fit(curve)),
        "curves": lambda: _curves_table(fit),
    }


def _fitted_table(factors: FloatArray, fit: Tail) -> Table:
    beyond = [None] * (fit.fitted.size - factors.size)
    return Table(
        {
            "step": np.arange(1, fit.fitted.size + 1),
            "factor": [*np.ma.masked_invalid(factors).tolist(), *beyond],
            "fitted": np.ma.masked_invalid(fit.fitted),
            "used": [*fit.used.tolist(), *beyond],
        }
    )


def _curves_table(fit: Callable[[TailCurve], Tail]) -> Table:
    def row(curve: TailCurve) -> tuple[Any, ...]:
        try:
            tail = fit(curve)
        except NumericalError as error:
            return curve, None, None, None, None, str(error)
        return curve, tail.factor, tail.intercept, tail.slope, tail.r_squared, "ok"

    columns = zip(*map(row, get_args(TailCurve)), strict=True)
    return Table(dict(zip(("curve", "tail", "intercept", "slope", "r_squared", "status"), columns, strict=True)))


@worksheet_function()
def cdf_interpolate(
    ages: NumberColumn,
    cdfs: NumberColumn,
    new_ages: Numbers,
    *,
    curve: Interpolation = "weibull",
    origin_months: OriginMonths | None = None,
    term_months: TermMonths = 0.0,
) -> Table:
    """Factors to ultimate at odd ages, such as 15, 27 and 39 months.

    Each lies on the chosen curve through the two known factors around it; linear is linear in the share developed.
    Before an origin period is over the factor still leads to its whole ultimate, so less has emerged than has been
    earned: at 3 months, under a quarter of a year's losses.

    Args:
        ages: The ages in months at which the factors are known.
        cdfs: The factor to ultimate at each of them.
        new_ages: The ages wanted.
        curve: The shape between two ages.
        origin_months: The length of an origin period. By default the step between the first two ages, up to 12.
        term_months: For policy or underwriting years, the term of the policies.

    Keywords:
        interpolate development factors, interpolation, partial year, interim valuation, quarterly factors

    Example:
        =XA_CDF_INTERPOLATE({12;24;36}, {2.5;1.4;1.1}, {15;27})
    """
    cdf = development.interpolate_cdf(ages, cdfs, new_ages, curve, origin_months=origin_months, term_months=term_months)
    return Table({"age": new_ages, "cdf": cdf, "emerged": 1 / cdf})
