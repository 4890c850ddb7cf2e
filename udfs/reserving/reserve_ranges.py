"""Standard errors and percentiles of reserves."""

from dataclasses import asdict
from typing import Annotated, Literal

import numpy as np

from xl_actuary import development
from xl_actuary.cells import Between, Numbers, Outputs, Seed, Simulations, SparseNumbers, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.development import Clark, Mack, ReserveRange, Triangle
from xl_actuary.development.clark import GrowthCurve
from xl_actuary.development.mack import lognormal_quantiles
from xl_actuary.development.meyers import RangeModel
from xl_actuary.development.poisson import ResidualRule
from xl_actuary.development.selections import centred, selected_ultimates, stretch
from xl_actuary.fitting.likelihood import fit_statistics

from ._development import (
    Levels,
    OriginMonths,
    PatternOptions,
    ValuationOptions,
    chosen_levels,
    pattern_table,
    percentile_names,
    residual_table,
    totalled_table,
)
from ._reserve_ranges import (
    TWO_SIDED_LEVELS,
    Centre,
    Sigmas,
    distribution_table,
    error_figures,
    one_year_figures,
    runs_table,
    simulated_figures,
    with_total,
)


@worksheet_function(source="Meyers (2019)", cached=True)
def reserve_range(
    triangle: Triangle,
    *,
    premium: Numbers | None = None,
    basis: Literal["paid", "incurred"] = "paid",
    model: RangeModel = "calibrated",
    levels: Levels | None = None,
    ultimates: SparseNumbers | None = None,
    tail: float = 1.0,
    tail_std_error: Annotated[float, Between(0, 10)] = 0.0,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
    when: ValuationOptions,
) -> Outputs:
    """The distribution of the reserve by a Bayesian model, whose ranges held real outcomes about as often as they say.

    It is usually wider than Mack's or the bootstrap's. Lead with its percentiles: the mean and standard error are less
    steady, and levels beyond 5% and 95% are untested. It needs four origins with losses, and leaves out empty ones.

    Args:
        triangle: Cumulative paid or incurred losses, one row per origin period.
        premium: Each origin's earned premium. It matters little, but a 0 tells that an empty origin had no business.
        basis: What the triangle holds. It changes only the notes. On incurred the reserve is IBNR, without case.
        model: csr is Meyers' changing settlement rate, for paid; cay his correlated accident years, for incurred.
            calibrated is csr with a shock that all origins share, for either.
        levels: The probabilities of the percentiles. By default 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99 and 0.995.
        ultimates: Each origin's selected ultimate, to which its runs are scaled. A blank keeps the model's.
        tail: The mean factor from the last age to ultimate.
        tail_std_error: Its standard error. All origins share one lognormal tail.
        simulations: The number of runs.
        random_state: The seed. To add several triangles' simulations, use XA_RESERVE_COMBINE.

    Outputs:
        reserves: The mean, std_error and percentiles (p5, p95, ...) of each origin's reserve and of the total. With
            ultimates, model_mean is the mean without them.
        distribution: The total reserve at each level from 1% to 99%.
        simulations: Every run's total reserve, and each origin's.
        parameters: The posterior mean and std_error of the log loss ratio, gamma or rho, alpha, beta and sigma.
        fit: Diagnostics: the sample's effective size, what was modelled, and the share of totals below 0.

    Keywords:
        reserve range, Meyers, changing settlement rate, CSR, correlated accident year, Bayesian MCMC,
        stochastic reserving, reserve percentiles, risk margin, risk adjustment

    Example:
        =XA_RESERVE_RANGE({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""}, "simulations", 1000)
    """
    triangle = when.whole(triangle, "The reserve range")
    levels = chosen_levels(TWO_SIDED_LEVELS if levels is None else levels)
    fit = development.reserve_range(
        triangle, premium, model=model, tail=tail, tail_std_error=tail_std_error, random_state=random_state
    )
    own = fit.own_runs(simulations)
    runs = fit.about(own, ultimates)
    note_shared_seed(random_state)
    figures = simulated_figures(runs, levels)
    if ultimates is not None:
        figures["model_mean"] = with_total(own.mean(axis=1))
    distribution = distribution_table(runs)
    below_zero = float((runs.sum(axis=0) < 0).mean())
    if basis == "incurred":
        note("On incurred losses the reserve is IBNR, which may be negative. Add case reserves for unpaid losses.")
    elif figures[percentile_names(levels)[levels.argmin()]].min() < 0:
        note(
            "Negative figures do not forecast recoveries. The model draws each ultimate without tying it to the amount "
            "paid, so a small reserve can come out below 0, as real paid reserves seldom do. Read that as next to "
            "nothing more to pay. The runs are not floored, as that would raise the mean."
        )
    statistics = {
        "effective_size": fit.posterior.effective_size,
        "n": int(np.count_nonzero(~np.isnan(fit.lognormal.amounts))),
        "origins": fit.rows.size,
        "last_age": fit.ages[-1],
        "model_reserve": own.mean(axis=1).sum(),
        "below_zero": below_zero,
    }
    return {
        "reserves": lambda: totalled_table("origin", triangle.origins, figures),
        "distribution": lambda: distribution,
        # Drawn afresh, so that no remembered result holds them.
        "simulations": lambda: runs_table(triangle.origins, fit.simulate(simulations, ultimates)),
        "parameters": lambda: _parameter_table(fit),
        "fit": lambda: Table.statistics(statistics),
    }


def _parameter_table(fit: ReserveRange) -> Table:
    origins = [f"_{show(fit.triangle.origins[row])}" for row in fit.rows]
    ages = [f"_{show(age)}" for age in fit.ages]
    suffixes, groups = {"alpha": origins, "beta": ages, "sigma": ages}, fit.parameters()
    names = [group + suffix for group in groups for suffix in suffixes.get(group, [""])]
    mean, std_error = np.concatenate(list(groups.values()), axis=1)
    return Table({"parameter": names, "mean": mean, "std_error": std_error})


@worksheet_function(source="Mack (1993, 1994, 1999)")
def mack(
    triangle: Triangle,
    *,
    pattern: PatternOptions,
    sigmas: Sigmas,
    cross_term: bool = False,
    levels: Levels | None = None,
    centre: Centre,
    when: ValuationOptions,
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
    triangle = when.whole(triangle, "Mack's model")
    result = development.mack(triangle, **pattern.keywords(triangle), **asdict(sigmas), cross_term=cross_term)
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
def cdr(
    triangle: Triangle, *, months: float = 12.0, pattern: PatternOptions, sigmas: Sigmas, when: ValuationOptions
) -> Table:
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
    triangle = when.whole(triangle, "The one-year result")
    result = development.claims_development_result(
        triangle, months=months, **pattern.keywords(triangle), **asdict(sigmas)
    )
    reserve = {"reserve": with_total(result.mack.reserves.reserve)}
    return totalled_table("origin", triangle.origins, reserve | one_year_figures(result))


@worksheet_function(source="England and Verrall (2002); Shapland (2016)", cached=True)
def bootstrap(
    triangle: Triangle,
    *,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
    levels: Levels | None = None,
    pattern: PatternOptions,
    residual_rule: ResidualRule = "hat",
    centre: Centre,
    when: ValuationOptions,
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
    triangle = when.whole(triangle, "The bootstrap")
    fit = development.bootstrap(triangle, **pattern.keywords(triangle), residual_rule=residual_rule)
    levels = chosen_levels(levels)

    def simulate() -> FloatArray:
        runs = fit.simulate(simulations, random_state)
        return runs if centre.ultimates is None else centred(runs, triangle, centre.ultimates, centre.centring)

    runs = simulate()
    note_shared_seed(random_state)
    summary = totalled_table("origin", triangle.origins, simulated_figures(runs, levels))
    distribution = distribution_table(runs)
    statistics = {
        "dispersion": fit.dispersion,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "chainladder_reserve": fit.reserves.reserve.sum(),
    }
    return {
        "reserves": lambda: summary,
        "distribution": lambda: distribution,
        # Drawn afresh, so that no remembered result holds them.
        "simulations": lambda: runs_table(triangle.origins, simulate()),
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
    origin_months: OriginMonths | None = None,
    earned_only: bool = False,
    when: ValuationOptions,
) -> Outputs:
    """Reserves and standard errors from Clark's growth curve.

    Args:
        triangle: Cumulative losses, one row per origin period.
        curve: The shape of development. The loglogistic has the heavier tail.
        premium: Each origin's on-level premium. With it, one loss ratio is fitted for all: the Cape Cod form.
        max_age: The age in months at which development is taken to end, such as 240. By default it never does.
        origin_months: The length of an origin period. By default it is read off the latest diagonal.
        earned_only: TRUE covers only the accidents that have happened. Premium is then that earned to date.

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
    fit = development.clark(
        when.dated(triangle),
        premium,
        curve=curve,
        max_age=max_age,
        origin_months=origin_months,
        earned_only=earned_only,
    )
    triangle = fit.triangle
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
        "reserves": lambda: _error_table(fit, triangle, fit.cdf, fit.reserve),
        "fit": lambda: Table.statistics(statistics),
        "pattern": lambda: Table({"age": triangle.ages, "emerged": fit.growth, "cdf": cdf}),
        "residuals": lambda: residual_table(triangle, fit.fitted, fit.residuals),
    }
