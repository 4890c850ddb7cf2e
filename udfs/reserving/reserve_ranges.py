"""Standard errors and percentiles of reserves."""

from dataclasses import asdict
from typing import Annotated

import numpy as np

from xl_actuary import development
from xl_actuary.cells import Between, Grid, Numbers, Outputs, Seed, Simulations, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.development import Clark, Mack, Triangle
from xl_actuary.development.clark import GrowthCurve
from xl_actuary.development.mack import SigmaRule, lognormal_quantiles
from xl_actuary.development.paid_incurred import paid_incurred as paid_incurred_chain
from xl_actuary.development.poisson import ResidualRule
from xl_actuary.development.selections import centred, selected_ultimates, stretch
from xl_actuary.development.two_lines import TwoLines, two_lines
from xl_actuary.fitting.likelihood import fit_statistics

from ._development import (
    AveragingOptions,
    Levels,
    chosen_levels,
    pattern_table,
    percentile_names,
    quotient,
    residual_table,
    totalled_table,
)
from ._reserve_ranges import Centre, Selections, Sigmas, error_figures, one_year_figures, simulated_figures, with_total


@worksheet_function(source="Mack (1993, 1994, 1999)")
def mack(
    triangle: Triangle,
    *,
    selections: Selections,
    sigmas: Sigmas,
    cross_term: bool = False,
    levels: Levels | None = None,
    centre: Centre,
) -> Outputs:
    """Chain ladder reserves with their standard errors.

    The cv is the standard error over the reserve, and is blank where the reserve is 0.

    Args:
        triangle: Cumulative losses, one row per origin period.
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
    result = development.mack(triangle, **selections.keywords(triangle), **asdict(sigmas), cross_term=cross_term)
    for name, given in [("levels", levels), ("ultimates", centre.ultimates)]:
        if given is not None:
            note(f'"{name}" changes only the output percentiles.')
    moments = _moments(result, centre)
    errors = {"sigma": result.sigma, "std_error": result.factor_error}
    return {
        "reserves": lambda: _error_table(result, triangle, result.reserves.cdf, result.reserves.reserve),
        "pattern": lambda: Table({**pattern_table(result.reserves).columns, **errors}),
        "percentiles": lambda: _lognormal_table(triangle, *moments, chosen_levels(levels)),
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


def _moments(result: Mack, centre: Centre) -> tuple[FloatArray, FloatArray]:
    """The mean and standard error of each origin's range, and of the total's."""
    reserves = result.reserves
    mean, std_error = with_total(reserves.reserve), with_total(result.std_error, result.total_std_error)
    if centre.ultimates is None:
        return mean, std_error
    selected = with_total(selected_ultimates(centre.ultimates, reserves.ultimate) - reserves.triangle.latest)
    return selected, std_error * stretch(mean, std_error, selected, centre.centring)


def _lognormal_table(triangle: Triangle, mean: FloatArray, std_error: FloatArray, levels: FloatArray) -> Table:
    if ((mean <= 0) & (std_error > 0)).any():
        undefined("A lognormal needs a reserve above 0. Use XA_BOOTSTRAP.")
    percentiles = dict(zip(percentile_names(levels), lognormal_quantiles(mean, std_error, levels), strict=True))
    figures = {"mean": mean, "std_error": std_error, **percentiles}
    return totalled_table("origin", triangle.origins, figures)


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
def cdr(triangle: Triangle, *, months: float = 12.0, selections: Selections, sigmas: Sigmas) -> Table:
    """The standard error of the one-year claims development result: how far the ultimates may move in a year.

    It takes XA_MACK's selections. The column share is std_error over mack_std_error. Origins at the last age run off
    the whole of a tail within the year.

    Args:
        triangle: Cumulative losses, one row per origin period.
        months: The time ahead. A quarterly or monthly triangle passes several steps in a year.

    Keywords:
        Merz-Wüthrich, Merz-Wuethrich, one-year reserve risk, Solvency II

    Example:
        =XA_CDR({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""})
    """
    result = development.claims_development_result(
        triangle, months=months, **selections.keywords(triangle), **asdict(sigmas)
    )
    reserve = {"reserve": with_total(result.mack.reserves.reserve)}
    return totalled_table("origin", triangle.origins, reserve | one_year_figures(result))


@worksheet_function(source="Braun (2004)")
def braun(
    first: Triangle,
    second: Triangle,
    *,
    latest: Annotated[int, Between(1, 1_000_000)] | None = None,
    exclude: Grid | None = None,
    sigma_rule: SigmaRule = "mack",
) -> Outputs:
    """The standard error of two lines' reserves together, with the correlation that their link ratios show.

    Each line keeps its own volume-weighted chain ladder and Mack's error.

    Args:
        first: One line's cumulative losses.
        second: The other's, on the same origins and ages.
        latest: Use only this many of the newest ratios in each step.
        exclude: Ratios to leave out of both lines, as XA_CHAINLADDER takes them.
        sigma_rule: How sigma is extended to a step that has only one link ratio.

    Outputs:
        reserves: The joint reserve and std_error, that error if the lines were independent, the correlation of the
            two reserves, and each line's own figures.
        pattern: Each step's factors, and the correlation of its link ratios.

    Keywords:
        correlated lines, multivariate chain ladder, two triangles, diversification, reserve correlation

    Example:
        =XA_BRAUN({50,80,95,96;60,85,94,"";40,78,"","";55,"","",""}, {20,41,50,52;30,52,59,"";25,47,"","";28,"","",""})
    """
    averaging = AveragingOptions(latest=latest, exclude=exclude).on(first)
    result = two_lines(first, second, averaging, sigma_rule=sigma_rule)
    by_step = {
        "step": first.steps,
        "first_factor": result.first.reserves.pattern[:-1],
        "second_factor": result.second.reserves.pattern[:-1],
        "correlation": quotient(result.rho, (result.first.sigma * result.second.sigma)[:-1]),
    }
    return {"reserves": lambda: _two_lines_table(result), "pattern": lambda: Table(by_step)}


def _two_lines_table(result: TwoLines) -> Table:
    fits = result.first, result.second
    reserves = [with_total(fit.reserves.reserve) for fit in fits]
    errors = [with_total(fit.std_error, fit.total_std_error) for fit in fits]
    covariance = with_total(result.covariance, result.total_covariance)
    independent = np.hypot(*errors)
    if ((variance := independent**2 + 2 * covariance) < 0).any():
        undefined("The correlations estimated from so few link ratios give a negative variance.", at="std_error")
    figures = {
        "reserve": reserves[0] + reserves[1],
        "std_error": np.sqrt(variance),
        "independent_error": independent,
        "correlation": quotient(covariance, errors[0] * errors[1]),
        "first_reserve": reserves[0],
        "first_error": errors[0],
        "second_reserve": reserves[1],
        "second_error": errors[1],
    }
    return totalled_table("origin", result.first.reserves.triangle.origins, figures)


@worksheet_function(source="Merz and Wüthrich (2010)")
def paid_incurred(paid: Triangle, incurred: Triangle) -> Outputs:
    """One ultimate and its standard error from paid and incurred losses together: the paid-incurred chain.

    The two are taken to meet at the last age, so there is no tail. The reserve is the ultimate less paid.

    Args:
        paid: Cumulative paid losses, all above 0.
        incurred: Cumulative paid losses plus case reserves, all above 0.

    Outputs:
        reserves: Each origin's ultimate, reserve and std_error, and its latest paid and incurred amounts.
        pattern: Each step's median factor on both bases, and the standard deviation of its logarithm.

    Keywords:
        PIC, paid-incurred chain, Merz-Wüthrich, Merz-Wuethrich, paid and incurred together

    Example:
        =XA_PAID_INCURRED({5,8,9,10;6,9,11,"";4,7,"","";5,"","",""}, {9,10,11,10;10,12,12,"";8,10,"","";9,"","",""})
    """
    result = paid_incurred_chain(paid, incurred)
    figures = {
        "ultimate": with_total(result.ultimate),
        "reserve": with_total(result.ultimate - paid.latest),
        "std_error": np.sqrt(with_total(np.diag(result.covariance), result.covariance.sum())),
        "paid": with_total(paid.latest),
        "incurred": with_total(incurred.latest),
    }
    by_step = {}
    for name, means, sigmas in zip(["paid", "incurred"], result.means, result.sigmas, strict=True):
        by_step |= {f"{name}_factor": np.exp(means), f"{name}_sigma": sigmas}
    return {
        "reserves": lambda: totalled_table("origin", paid.origins, figures),
        "pattern": lambda: Table({"step": paid.steps, **by_step}),
    }


@worksheet_function(source="England and Verrall (2002); Shapland (2016)", cached=True)
def bootstrap(
    triangle: Triangle,
    *,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
    levels: Levels | None = None,
    selections: Selections,
    residual_rule: ResidualRule = "hat",
    centre: Centre,
) -> Outputs:
    """The distribution of the reserve, by the over-dispersed Poisson bootstrap of the chain ladder.

    It includes parameter and process error, but a tail factor is the same in every run. Origins × simulations may be
    at most 12 million, and cells × simulations a billion.

    Args:
        triangle: Cumulative losses, one row per origin period.
        simulations: The number of runs.
        random_state: The seed. Runs from the same seed are correlated even on different triangles, so give each
            triangle its own before adding their simulations.
        levels: The probabilities of the percentiles. By default 0.5, 0.75, 0.9, 0.95, 0.99 and 0.995.
        residual_rule: How the residuals are enlarged for the parameters fitted: hat by each one's leverage, or all
            alike by the degrees of freedom. Gaps, a window or exclusions always take the second.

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
    fit = development.bootstrap(triangle, **selections.keywords(triangle), residual_rule=residual_rule)
    levels, whole_levels = chosen_levels(levels), np.arange(1, 100) / 100

    def simulate() -> FloatArray:
        runs = fit.simulate(simulations, random_state)
        return runs if centre.ultimates is None else centred(runs, triangle, centre.ultimates, centre.centring)

    runs = simulate()
    note_shared_seed(random_state)
    summary = totalled_table("origin", triangle.origins, simulated_figures(runs, levels))
    distribution = Table({"level": whole_levels, "reserve": np.quantile(np.sort(runs.sum(axis=0)), whole_levels)})
    statistics = {
        "dispersion": fit.dispersion,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "chainladder_reserve": fit.reserves.reserve.sum(),
    }

    def every_run() -> Table:
        again = simulate()  # drawn afresh, so that no remembered result holds them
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
