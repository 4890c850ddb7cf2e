"""Dependence: measures of association, copulas, and tests between them."""

from itertools import product
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    Grid,
    Level,
    Matrix,
    Outputs,
    Seed,
    Simulations,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import ActuarialError, InputError
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.fitting import copulas
from xl_actuary.fitting.copulas import Copula, CopulaFit, PairCopula, fit_copula
from xl_actuary.fitting.copulas.correlation import pairwise_correlations
from xl_actuary.fitting.copulas.fit import MOST_FITTED, Structure, refuse_impossible
from xl_actuary.fitting.copulas.measures import Measure
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.fitting.vuong import Vuong
from xl_actuary.fitting.wald import critical_value, two_sided_p_value

from ._dependence import CopulaName, CopulaOptions, Correlations, MarginOptions, freedom_of, read_beside, read_variables

SOURCE = "Lee (2017)"
_MOST_CELLS = 5_000_000
# The header of a matrix's first column, which a variable's own name is unlikely to clash with.
_CORNER = "variable"


@worksheet_function(source=SOURCE, cached=True)
def association(data: Grid, *, method: Measure = "spearman", other: Grid | None = None) -> Outputs:
    """Rank, polychoric or polyserial correlations between columns of raw data.

    Each pair uses the rows that have both, so leave a cell blank where a policy lacks that line.

    Args:
        data: Columns of numbers, with or without headers.
        method: polychoric is for two counts or ordered categories; polyserial for the amounts in data against the
            counts in other.
        other: Columns of the same rows to set against data. By default data is set against itself.

    Outputs:
        correlation: A row for each column of data, and a column for each of other.
        rows: How many rows each pair has in common.

    Keywords:
        correlation matrix, Spearman's rho, Kendall's tau, Pearson, rank correlation

    Example:
        =XA_ASSOCIATION({"fire","auto";0,0;0,1;1,0;2,1;0,0;3,2}, "method", "polychoric")
    """
    left = read_variables(data)
    right = left if other is None else read_beside(other, len(next(iter(left.values()))))
    if other is None and (method == "polyserial" or len(left) < 2):
        raise InputError('Give "other": the polyserial needs its counts there, and one column needs a second.')
    if max(len(left), len(right)) > MOST_FITTED:
        raise InputError(f"data and other may have up to {MOST_FITTED} columns each.")
    found, failures = np.full((len(left), len(right)), np.nan), []
    for (i, first), (j, second) in product(enumerate(left), enumerate(right)):
        if other is None and j <= i:
            found[i, j] = 1.0 if i == j else found[j, i]
            continue
        try:
            found[i, j] = copulas.association(left[first], right[second], method, f"{first} and {second}")
        except ActuarialError as error:
            failures.append(error)
            undefined(str(error), at=first)
            undefined(str(error), at=second)
    if len(failures) == (found.size if other else len(left) * (len(left) - 1) // 2):
        raise failures[0]
    present = [1.0 * ~np.isnan(list(columns.values())) for columns in (left, right)]
    return {
        "correlation": lambda: _matrix(list(left), list(right), found),
        "rows": lambda: _matrix(list(left), list(right), present[0] @ present[1].T),
    }


def _matrix(rows: Any, columns: Any, values: FloatArray) -> Table:
    return Table.matrix(_CORNER + "_name" * (_CORNER in columns), rows, columns, values)


@worksheet_function(source=SOURCE, cached=True)
def copula_fit(
    values: Grid,
    *,
    margins: MarginOptions,
    copula: CopulaName | None = None,
    degrees_of_freedom: float | None = None,
    structure: Structure = "free",
) -> Outputs:
    """Fits a Gaussian or t copula to continuous, count or mixed margins, by pairwise likelihood.

    Fit the margins first. Each pair uses the rows that have both; standard errors take the margins as known.

    Args:
        values: Each observation's fitted cdf, with a column for each variable. Blank where a row lacks a variable.
        copula: By default the Gaussian, unless degrees_of_freedom are given.
        degrees_of_freedom: Of the t copula, 1 or more. By default they are estimated, from 2 to 200.
        structure: free estimates every pair; exchangeable one correlation for all; ar1 one that is raised to the
            number of columns apart, as for successive years.

    Outputs:
        correlation: The matrix, repaired to the nearest valid one if the pairs contradict each other.
        pairs: Each pair's estimate before any repair, its std_error and rows, Kendall's tau and the tail dependence.
        fit: The gain in log-likelihood over independence, and the degrees of freedom.
        log_likelihoods: Each row's part of that gain, for XA_VUONG.

    Keywords:
        dependence, dependency, multivariate model, Student t copula, normal copula

    Example:
        =XA_COPULA_FIT({"fire","auto";0.1,0.3;0.4,0.2;0.6,0.8;0.9,0.7;0.3,0.6})
        =XA_COPULA_FIT({0,10;0,25;1,20;0,5;2,90;1,40}, "basis", "data", "degrees_of_freedom", 4)
    """
    estimated = copula == "t" and degrees_of_freedom is None
    fit = fit_copula(margins.scores(values), "fit" if estimated else freedom_of(copula, degrees_of_freedom), structure)
    terms = np.ma.masked_invalid(fit.row_log_likelihoods)
    return {
        "correlation": lambda: _matrix(fit.names, fit.names, fit.correlation),
        "pairs": lambda: _pair_table(fit),
        "fit": lambda: _fit_table(fit),
        "log_likelihoods": lambda: Table({"row": np.arange(len(terms)) + 1, "log_likelihood": terms}),
    }


def _pair_table(fit: CopulaFit) -> Table:
    places = np.triu_indices(len(fit.names), 1)
    pairs = [fit.pair(*place) for place in np.transpose(places).tolist()]
    return Table(
        {
            "first": [fit.names[index] for index in places[0]],
            "second": [fit.names[index] for index in places[1]],
            "estimate": fit.estimates[places],
            "std_error": fit.std_errors[places],
            "rows": fit.rows[places],
            "kendall_tau": [pair.kendall_tau for pair in pairs],
            "tail_dependence": [pair.tail_dependence for pair in pairs],
        }
    )


def _fit_table(fit: CopulaFit) -> Table:
    rows = int(np.isfinite(fit.row_log_likelihoods).sum())
    values: dict[str, Any] = fit_statistics(fit.log_likelihood, fit.parameters, rows)
    if len(fit.names) > 2:
        note("The log-likelihood is a sum over overlapping pairs, so AIC and BIC do not apply. Use XA_VUONG.")
        values |= {"aic": None, "bic": None}
    freedom = None if fit.degrees_of_freedom == np.inf else fit.degrees_of_freedom
    return Table.statistics(values | {"degrees_of_freedom": freedom})


@worksheet_function(source="Dunn and Smyth (1996); " + SOURCE)
def quantile_residuals(values: Grid, *, margins: MarginOptions, random_state: Seed = 1) -> Outputs:
    """Residuals of any fitted distribution, counts and Tweedie losses included, that are normal if it is right.

    Args:
        values: Each observation's fitted cdf, with a column for each variable.
        random_state: The seed for the draws that spread an observation over its mass.

    Outputs:
        normal: Normal scores.
        uniform: The same as probabilities.

    Keywords:
        randomized residuals, Dunn-Smyth, probability integral transform, PIT, normal scores

    Example:
        =XA_QUANTILE_RESIDUALS({0.6;0.9;0.98}, "below", {0;0.6;0.9})
    """
    random, columns = np.random.default_rng(random_state), {}
    for name, scores in margins.scores(values).items():
        refuse_impossible(name, scores)
        columns[name] = np.ma.masked_invalid(scores.residuals(random))
        if (scores.lower < scores.upper).any():
            note_shared_seed(random_state, "comparing these residuals with")
    return {
        "normal": lambda: Table(columns),
        "uniform": lambda: Table({name: special.ndtr(x) for name, x in columns.items()}),
    }


@worksheet_function(source=SOURCE)
def copula_dist(
    u: Matrix,
    v: Matrix,
    correlation: float,
    *,
    kind: Literal["cdf", "pdf", "conditional_cdf", "conditional_quantile"] = "cdf",
    family: CopulaOptions,
) -> FloatArray:
    """The Gaussian or t copula of two variables.

    Args:
        u: Probabilities of the first variable.
        v: Those of the second: one number, one for each u, or a row against a column of u.
        correlation: Above -1 and below 1.
        kind: conditional_cdf is P(V ≤ v) given U = u; conditional_quantile is its inverse, with v as the level.

    Keywords:
        copula density, joint distribution, bivariate normal

    Example:
        =XA_COPULA_DIST({0.5;0.9}, {0.5,0.9}, 0.4, "degrees_of_freedom", 4)
    """
    try:
        u, v = np.broadcast_arrays(u, v)
    except ValueError:
        raise InputError("v must be one number, have the shape of u, or be a row against a column of u.") from None
    require("The number of values", u.size, u.size <= 100_000, "at most 100,000")
    return np.asarray(getattr(PairCopula(correlation, family.freedom), kind)(u, v))


@worksheet_function(source=SOURCE)
def copula_simulate(
    correlation: Correlations, *, simulations: Simulations = 1_000, family: CopulaOptions, random_state: Seed = 1
) -> Table:
    """Dependent uniforms from a Gaussian or t copula, to put through the quantiles of any margins.

    Args:
        correlation: A correlation matrix, with or without labels; one triangle may be blank. One number is a pair.
        simulations: How many rows to draw.
        random_state: The seed.

    Keywords:
        correlated random numbers, Monte Carlo, correlated simulation

    Example:
        =XA_COPULA_SIMULATE({1,0.5;0.5,1}, "simulations", 5)
    """
    joint = Copula(correlation.values, family.freedom)
    size = len(joint.correlation)
    require("simulations", simulations, simulations * size <= _MOST_CELLS, f"at most {_MOST_CELLS // size:,} here")
    note_shared_seed(random_state)
    return Table(dict(zip(correlation.names(size), joint.simulate(simulations, random_state).T, strict=True)))


@worksheet_function(source="Higham (2002)")
def nearest_correlation(correlation: Correlations) -> Outputs:
    """The valid correlation matrix nearest to one whose entries contradict each other. A valid one is unchanged.

    Args:
        correlation: Correlations chosen or estimated a pair at a time. One triangle may be blank.

    Outputs:
        correlation: The matrix with the least sum of squared changes.
        changes: That matrix less the one given.

    Keywords:
        positive definite, positive semidefinite, PSD, repair a correlation matrix, Higham

    Example:
        =XA_NEAREST_CORRELATION({1,0.9,0.9;0.9,1,0.2;0.9,0.2,1})
    """
    given = pairwise_correlations(correlation.values)
    repaired, names = copulas.nearest_correlation(given), correlation.names(len(given))
    return {
        "correlation": lambda: _matrix(names, names, repaired),
        "changes": lambda: _matrix(names, names, repaired - given),
    }


@worksheet_function(source="Vuong (1989); " + SOURCE)
def vuong(
    log_likelihoods_1: SparseColumn,
    log_likelihoods_2: SparseColumn,
    *,
    extra_parameters: Annotated[int, Between(-1_000_000, 1_000_000)] = 0,
    level: Level = 0.95,
) -> Table:
    """Vuong's test between two models of the same rows, neither of which contains the other.

    The difference is the second model's mean log-likelihood less the first's, so below 0 favours the first.

    Args:
        log_likelihoods_1: Each row's log-likelihood under the first model. Rows blank in both are skipped.
        log_likelihoods_2: The same under the second.
        extra_parameters: How many more parameters the second has, to charge for them as BIC does.
        level: The probability of the interval.

    Keywords:
        non-nested models, model comparison

    Example:
        =XA_VUONG({-1.2;-0.8;-2.1;-1.5}, {-1.4;-0.9;-2.0;-1.9})
    """
    blank = np.isnan(log_likelihoods_1)
    require(
        "log_likelihoods_2", log_likelihoods_2, np.isnan(log_likelihoods_2) == blank, "blank just where the first is"
    )
    gains = (log_likelihoods_2 - log_likelihoods_1)[~blank]
    test = Vuong.of(gains, np.ones(len(gains)), extra_parameters)
    margin = critical_value(level) * test.std_error
    return Table.statistics(
        {
            "difference": test.gain,
            "std_error": test.std_error,
            "lower": test.gain - margin,
            "upper": test.gain + margin,
            "p_value": float(two_sided_p_value(np.asarray(test.statistic))),
            "n": test.n,
            "preferred": "neither" if abs(test.gain) <= margin else f"model_{1 + (test.gain > 0)}",
        }
    )
