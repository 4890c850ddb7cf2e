"""Standard errors and percentiles of reserves."""

from typing import Annotated

import numpy as np

from xl_actuary import development
from xl_actuary.cells import Between, Numbers, Outputs, Seed, Simulations, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.development import Clark, Mack, Triangle
from xl_actuary.development.bootstrap import ResidualRule
from xl_actuary.development.clark import GrowthCurve
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.mack import SigmaRule, lognormal_quantiles
from xl_actuary.fitting.likelihood import fit_statistics

from ._development import (
    AveragingOptions,
    Levels,
    chosen_levels,
    pattern_table,
    percentile_names,
    residual_table,
    totalled_table,
)
from ._reserve_ranges import error_figures, one_year_figures, simulated_figures, with_total


@worksheet_function(source="Mack (1993, 1994, 1999)")
def mack(
    triangle: Triangle,
    *,
    tail: float | TailCurve = 1.0,
    sigma_rule: SigmaRule = "mack",
    tail_sigma: float | None = None,
    tail_std_error: float | None = None,
    cross_term: bool = False,
    levels: Levels | None = None,
    averaging: AveragingOptions,
) -> Outputs:
    """Chain ladder reserves with their standard errors.

    The cv is the standard error over the reserve, and is blank where the reserve is 0.

    Args:
        triangle: Cumulative losses, one row per origin period.
        tail: Factor from the last age to ultimate, or the curve to fit for it.
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        tail_sigma: The tail's sigma. By default it is extrapolated from the other steps.
        tail_std_error: The tail factor's standard error. By default it is extrapolated too.
        cross_term: TRUE adds Murphy's (1994) second-order term to the parameter error.
        levels: The probabilities for the output percentiles. By default 0.5, 0.75, 0.9, 0.95, 0.99 and 0.995.

    Outputs:
        reserves: The chain ladder table with std_error, process_error, parameter_error and cv.
        pattern: Each age's factors, with sigma and the factor's std_error. The last row is the tail.
        percentiles: Percentiles of a lognormal with each reserve's mean and standard error.
        residuals: The standardised residual of each link ratio, by the origin, age and diagonal where it ends.
        tests: Mack's tests for correlated factors and for calendar effects. A small p_value rejects the model.

    Keywords:
        Mack chain ladder, reserve variability, reserve range, reserve uncertainty, stochastic reserving, MSEP,
        prediction error, coefficient of variation

    Example:
        =XA_MACK({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""})
    """
    result = development.mack(
        triangle,
        averaging.on(triangle),
        tail=tail,
        sigma_rule=sigma_rule,
        tail_sigma=tail_sigma,
        tail_std_error=tail_std_error,
        cross_term=cross_term,
    )
    if levels is not None:
        note('"levels" changes only the output percentiles.')
    errors = {"sigma": result.sigma, "std_error": result.factor_error}
    return {
        "reserves": lambda: _error_table(result, triangle, result.reserves.cdf, result.reserves.reserve),
        "pattern": lambda: Table({**pattern_table(result.reserves).columns, **errors}),
        "percentiles": lambda: _lognormal_table(result, chosen_levels(levels)),
        "residuals": lambda: residual_table(
            triangle, triangle.values[:, :-1] * result.reserves.pattern[:-1], result.residuals
        ),
        "tests": lambda: _test_table(result),
    }


def _error_table(fit: Mack | Clark, triangle: Triangle, cdf: FloatArray, reserve: FloatArray) -> Table:
    figures = {
        "latest": with_total(triangle.latest),
        "cdf": [*cdf.tolist(), None],
        "ultimate": with_total(triangle.latest + reserve),
        "reserve": with_total(reserve),
    }
    return totalled_table("origin", triangle.origins, figures | error_figures(fit, reserve))


def _lognormal_table(result: Mack, levels: FloatArray) -> Table:
    mean, std_error = with_total(result.reserves.reserve), with_total(result.std_error, result.total_std_error)
    if ((mean <= 0) & (std_error > 0)).any():
        undefined("A lognormal needs a reserve above 0. Use XA_BOOTSTRAP.")
    percentiles = dict(zip(percentile_names(levels), lognormal_quantiles(mean, std_error, levels), strict=True))
    figures = {"mean": mean, "std_error": std_error, **percentiles}
    return totalled_table("origin", result.reserves.triangle.origins, figures)


def _test_table(result: Mack) -> Table:
    tests = [development.factor_correlation(result), development.calendar_effect(result)]
    return Table(
        {
            "test": ["factor_correlation", "calendar_effect"],
            "statistic": [test.statistic for test in tests],
            "expected": [test.expected for test in tests],
            "std_error": np.sqrt([test.variance for test in tests]),
            "p_value": np.ma.masked_invalid([test.p_value for test in tests]),
        }
    )


@worksheet_function(source="Merz and Wüthrich (2008)")
def cdr(triangle: Triangle, *, months: float = 12.0, sigma_rule: SigmaRule = "mack") -> Table:
    """The standard error of the one-year claims development result: how far the ultimates may move in a year.

    It is for the volume-weighted chain ladder without a tail. The column share is std_error over mack_std_error.

    Args:
        triangle: Cumulative losses, one row per origin period.
        months: The time ahead. A quarterly or monthly triangle passes several steps in a year.
        sigma_rule: How sigma is extended to a step that has only one link ratio.

    Keywords:
        Merz-Wüthrich, Merz-Wuethrich, one-year reserve risk, Solvency II

    Example:
        =XA_CDR({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""})
    """
    result = development.claims_development_result(triangle, months=months, sigma_rule=sigma_rule)
    reserve = {"reserve": with_total(result.mack.reserves.reserve)}
    return totalled_table("origin", triangle.origins, reserve | one_year_figures(result))


@worksheet_function(source="England and Verrall (2002); Shapland (2016)", cached=True)
def bootstrap(
    triangle: Triangle,
    *,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
    levels: Levels | None = None,
    tail: float | TailCurve = 1.0,
    residual_rule: ResidualRule = "hat",
) -> Outputs:
    """The distribution of the reserve, by the over-dispersed Poisson bootstrap of the chain ladder.

    It includes parameter and process error. Origins × simulations may be at most 12 million, and cells ×
    simulations a billion.

    Args:
        triangle: Cumulative losses, one row per origin period.
        simulations: The number of runs.
        random_state: The seed. Runs from the same seed are correlated even on different triangles, so give each
            triangle its own before adding their simulations.
        levels: The probabilities of the percentiles. By default 0.5, 0.75, 0.9, 0.95, 0.99 and 0.995.
        tail: Factor from the last age to ultimate, or the curve to fit for it. It is the same in every run.
        residual_rule: How the residuals are enlarged for the parameters fitted: hat by each one's leverage, or all
            alike by the degrees of freedom. A triangle with gaps always takes the second.

    Outputs:
        reserves: The mean, std_error and percentiles (p50, p99_5, ...) of each origin's reserve and of the total.
        distribution: The total reserve at each level from 1% to 99%.
        simulations: Every run's total reserve, and each origin's.
        residuals: The residuals that are resampled, over the root of the dispersion.
        fit: The dispersion, its degrees of freedom, and the chain ladder reserve.

    Keywords:
        ODP, England-Verrall, stochastic reserving, reserve range, reserve percentiles, risk margin, risk adjustment

    Example:
        =XA_BOOTSTRAP({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""}, "simulations", 1000)
    """
    fit = development.bootstrap(triangle, tail=tail, residual_rule=residual_rule)
    levels, whole_levels = chosen_levels(levels), np.arange(1, 100) / 100
    runs = fit.simulate(simulations, random_state)
    note_shared_seed(random_state)
    summary = totalled_table("origin", triangle.origins, simulated_figures(runs, levels))
    distribution = Table({"level": whole_levels, "reserve": np.quantile(np.sort(runs.sum(axis=0)), whole_levels)})
    statistics = {
        "dispersion": fit.dispersion,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "chainladder_reserve": fit.reserves.reserve.sum(),
    }

    def every_run() -> Table:
        again = fit.simulate(simulations, random_state)  # drawn afresh, so that no remembered result holds them
        by_origin = dict(zip(triangle.origins, again, strict=True))
        return Table({"simulation": np.arange(1, simulations + 1), "total": again.sum(axis=0), **by_origin})

    return {
        "reserves": lambda: summary,
        "distribution": lambda: distribution,
        "simulations": every_run,
        "residuals": lambda: residual_table(triangle, fit.expected, fit.residuals / np.sqrt(fit.dispersion or 1.0)),
        "fit": lambda: Table.statistics(statistics),
    }


@worksheet_function(source="Clark (2003)", cached=True)
def clark(
    triangle: Triangle,
    *,
    curve: GrowthCurve = "loglogistic",
    premium: Numbers | None = None,
    max_age: float | None = None,
    origin_months: Annotated[float, Between(0.25, 120)] | None = None,
) -> Outputs:
    """Reserves and standard errors from Clark's growth curve.

    Args:
        triangle: Cumulative losses, one row per origin period.
        curve: The shape of development. The loglogistic has the heavier tail.
        premium: Each origin's on-level premium. With it, one loss ratio is fitted for all: the Cape Cod form.
        max_age: The age in months at which development is taken to end, such as 240. By default it never does.
        origin_months: The length of an origin period. By default it is read off the latest diagonal.

    Outputs:
        reserves: Each origin's latest amount, cdf, ultimate, reserve and standard errors.
        fit: The curve's omega and theta, the loss_ratio and the dispersion. The likelihood is the paper's
            quasi-likelihood, so aic and bic are blank.
        pattern: The share developed at each age, and the factor to ultimate.
        residuals: The standardised residual of each increment.

    Keywords:
        Clark LDF, Clark Cape Cod, loglogistic, Weibull, growth curve, stochastic reserving

    Example:
        =XA_CLARK({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""}, "max_age", 120)
    """
    fit = development.clark(triangle, premium, curve=curve, max_age=max_age, origin_months=origin_months)
    cdf = fit.final_growth / fit.growth
    n = int(np.count_nonzero(~np.isnan(fit.fitted)))
    statistics = {
        # Each model has its own dispersion, so information criteria would mislead.
        **fit_statistics(fit.log_likelihood, fit.parameters, n),
        "aic": None,
        "bic": None,
        "omega": fit.omega,
        "theta": fit.theta,
        "dispersion": fit.dispersion,
        "loss_ratio": fit.loss_ratio,
    }
    return {
        "reserves": lambda: _error_table(fit, triangle, cdf[triangle.latest_index], fit.reserve),
        "fit": lambda: Table.statistics(statistics),
        "pattern": lambda: Table({"age": triangle.ages, "emerged": fit.growth, "cdf": cdf}),
        "residuals": lambda: residual_table(triangle, fit.fitted, fit.residuals),
    }
