"""Reserves and ranges from several triangles at once."""

from typing import Annotated

import numpy as np

from xl_actuary.cells import Between, Grid, LabelledMatrix, Outputs, Seed, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key
from xl_actuary.core.notes import undefined
from xl_actuary.development import Triangle
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.paid_incurred import paid_incurred as paid_incurred_chain
from xl_actuary.development.two_lines import TwoLines, correlated_runs, two_lines

from ..fitting._dependence import Correlations
from ._development import AveragingOptions, Levels, ValuationOptions, chosen_levels, quotient, totalled_table
from ._reserve_ranges import TWO_SIDED_LEVELS, distribution_table, runs_table, simulated_figures, with_total

# More rows than this do not count 1, 2, 3 by chance.
_FEW_ROWS = 5


@worksheet_function(source="Braun (2004)")
def braun(
    first: Triangle,
    second: Triangle,
    *,
    latest: Annotated[int, Between(1, 1_000_000)] | None = None,
    exclude: Grid | None = None,
    sigma_rule: SigmaRule = "mack",
    when: ValuationOptions,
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
    first, second = (when.whole(line, "Braun's model") for line in (first, second))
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
def paid_incurred(paid: Triangle, incurred: Triangle, *, when: ValuationOptions) -> Outputs:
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
    paid, incurred = (when.whole(basis, "The paid-incurred chain") for basis in (paid, incurred))
    result = paid_incurred_chain(paid, incurred)
    figures = {
        "ultimate": with_total(result.ultimate),
        "reserve": with_total(result.ultimate - paid.latest),
        "std_error": np.sqrt(with_total(np.diag(result.covariance), result.covariance.sum())),
        "paid": with_total(paid.latest),
        "incurred": with_total(incurred.latest),
    }
    by_step: dict[str, FloatArray] = {}
    for name, means, sigmas in zip(["paid", "incurred"], result.means, result.sigmas, strict=True):
        by_step |= {f"{name}_factor": np.exp(means), f"{name}_sigma": sigmas}
    return {
        "reserves": lambda: totalled_table("origin", paid.origins, figures),
        "pattern": lambda: Table({"step": paid.steps, **by_step}),
    }


@worksheet_function()
def reserve_combine(
    runs: LabelledMatrix, correlation: Correlations, *, levels: Levels | None = None, random_state: Seed = 1
) -> Outputs:
    """The range of several lines' reserves together, from their simulations and a correlation that you state.

    Each line's runs are reordered to follow a normal copula, and then added. Percentiles themselves never add.

    Args:
        runs: A column of simulated total reserves for each line, with or without the lines' names above. Take each
            from the output simulations of XA_RESERVE_RANGE or XA_BOOTSTRAP.
        correlation: One number for every pair of lines, or a matrix.
        levels: The probabilities of the percentiles. By default 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99 and 0.995.
        random_state: The seed of the reordering.

    Outputs:
        reserves: The mean, std_error and percentiles of each line's reserve and of the total.
        distribution: The total reserve at each level from 1% to 99%.
        simulations: Every run's total reserve, and each line's.

    Keywords:
        aggregate lines, company total, diversification, Iman-Conover, correlated lines, reserve risk

    Example:
        =XA_RESERVE_COMBINE({"motor","liability";95,40;104,75;99,52;110,61;90,48}, 0.25)
    """
    lines = _line_names(runs)
    matrix = correlation.among("correlation", lines if runs.top else correlation.labels or lines, list(lines))
    joined = correlated_runs(runs.values.T, matrix, random_state)
    figures = simulated_figures(joined, chosen_levels(TWO_SIDED_LEVELS if levels is None else levels))
    return {
        "reserves": lambda: totalled_table("line", lines, figures),
        "distribution": lambda: distribution_table(joined),
        "simulations": lambda: runs_table(lines, joined),
    }


def _line_names(runs: LabelledMatrix) -> tuple[Label, ...]:
    is_numbered = runs.body.height > _FEW_ROWS and (runs.values[:, 0] == np.arange(1, runs.body.height + 1)).all()
    if runs.side or is_numbered:
        raise InputError(
            'runs must hold only the lines\' totals. Add "column", "total" to the formulas that give them.'
        )
    keys = {label_key(name) for name in runs.top} - {"total"}
    if len(keys) == runs.body.width:
        return runs.top
    return tuple(f"line_{number + 1}" for number in range(runs.body.width))
