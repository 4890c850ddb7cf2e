"""Claims that depend on each other: frequency with severity, and the lines of a book."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuary.cells import (
    DataColumns,
    DataTable,
    LabelList,
    Level,
    NumberColumn,
    Outputs,
    Seed,
    Simulations,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.fitting.copulas import Copula, DependentClaims, fit_dependent_claims
from xl_actuary.fitting.copulas.correlation import MOST_VARIABLES
from xl_actuary.fitting.counts import Inflated
from xl_actuary.fitting.counts.models import GP, ModelName
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.fitting.wald import two_sided_p_value
from xl_actuary.risk.book import simulate_book
from xl_actuary.risk.measures import Measure, Outcomes
from xl_actuary.risk.measures.measures import MeasureName

from ._counts import CountColumns
from ._covers import read_covers
from ._dependence import CopulaOptions, Correlations, NamedMatrix
from ._design import TermOptions, prediction_table
from ._listing import Listing
from ._severity import Family
from ._severity_fits import shown_tail_index

SOURCE = "Lee (2017)"
_MOST_COVERS, _MOST_DRAWS, _MOST_CELLS = 50_000, 200_000_000, 10_000_000
_MEASURES: tuple[MeasureName, ...] = ("mean", "sd", "var", "tvar")


@worksheet_function(source=SOURCE, cached=True)
def freq_sev_copula(
    counts: NumberColumn,
    average_severity: SparseColumn,
    *,
    frequency: ModelName = "NB-2",
    severity: Family = "gb2",
    columns: CountColumns,
    severity_predictors: DataColumns | None = None,
    severity_terms: LabelList = (),
    design: TermOptions,
    family: CopulaOptions,
    joint: bool = False,
    listing: Listing,
) -> Outputs:
    """Fits the number of claims, their average size, and a copula between the two.

    Args:
        counts: The number of claims on each row.
        average_severity: Their average size; 0 or blank on a row without claims.
        frequency: A model of XA_COUNT_FIT.
        severity: A family of XA_SEVERITY_FIT.
        severity_predictors: The severity's own predictors. By default it shares those of the frequency.
        severity_terms: As "terms", for the severity. By default it shares those too, unless it has its own predictors.
        joint: Whether to refit the coefficients together with the correlation. Shapes and dispersion stay as they
            were. It is slower, and seldom moves the correlation.

    Outputs:
        coefficients: The frequency's parameters, the severity's, and last the correlation.
        fit: The likelihood, whole and in its three parts, the correlation and the tail index.
        predict: Each fitted row's mean loss per unit of exposure, allowing for the dependence; its mean total with
            and without that; and its mean count.
        row_parameters: Each row's distributions, as XA_BOOK_SIMULATE takes them.
        log_likelihoods: Each row's log-likelihood, and for XA_VUONG the copula's part on the rows with claims.

    Keywords:
        dependent frequency and severity, frequency-severity dependence

    Example:
        =XA_FREQ_SEV_COPULA({0;1;2;0;3;1;1;5}, {0;900;400;0;700;300;1500;350}, "severity", "gamma")
    """
    for_counts, for_severity = _term_options(design, columns, severity_predictors, severity_terms)
    data, table = columns.data(counts, for_counts), severity_predictors or columns.predictors
    fit = fit_dependent_claims(
        data,
        average_severity,
        for_severity.design(table, len(counts), data.weights * data.exposure * (counts > 0), drop_aliased=False),
        model=frequency,
        family=severity,
        degrees_of_freedom=family.freedom,
        joint=joint,
    )
    parts = fit.row_terms(fit.predictors, fit.copula.correlation)

    def log_likelihoods() -> Table:
        whole = np.ma.masked_array(parts.sum(axis=0), data.weights == 0)
        copula = np.ma.masked_array(parts[2], data.weights * data.counts == 0)
        return Table({"row": np.arange(len(counts)) + 1, "log_likelihood": whole, "copula": copula})

    outputs: Outputs = {
        "coefficients": lambda: _coefficients(fit),
        "fit": lambda: _statistics(fit, parts @ data.weights),
        "predict": lambda: _predictions(fit),
        "row_parameters": lambda: _row_parameters(fit),
        "log_likelihoods": log_likelihoods,
    }
    return listing.outputs(outputs, columns.predictors, columns.zero_predictors, severity_predictors)


def _term_options(
    options: TermOptions, columns: CountColumns, own: DataTable | None, own_terms: LabelList
) -> tuple[TermOptions, TermOptions]:
    """The options of the counts and of the severity. "factors" and "base_levels" may name any table's columns."""
    tables = [table for table in (columns.predictors, columns.zero_predictors, own) if table]
    if not tables:
        return options, TermOptions(terms=own_terms)

    def among(chosen: Sequence[DataTable | None], terms: LabelList) -> TermOptions:
        return options.among(
            [name for x in chosen if x for name in x.names], [name for x in tables for name in x.names], terms
        )

    for_counts = among([columns.predictors, columns.zero_predictors], options.terms)
    return for_counts, among([own or columns.predictors], own_terms or (() if own else options.terms))


def _coefficients(fit: DependentClaims) -> Table:
    """A shape or dispersion has no p-value, as nobody asks whether it is 0."""
    untested = np.ones(len(fit.estimates), bool)
    for place in (*(place for _, place in fit.parts), slice(-1, None)):
        untested[place] = False
    if np.isnan(fit.std_errors).any():
        undefined("This estimate is at a boundary, or undetermined, so it has no standard error.")
    p_values = np.ma.masked_array(two_sided_p_value(fit.estimates / fit.std_errors), untested)
    return Table({"term": fit.names, "estimate": fit.estimates, "std_error": fit.std_errors, "p_value": p_values})


def _statistics(fit: DependentClaims, parts: FloatArray) -> Table:
    values: dict[str, Any] = fit_statistics(float(parts.sum()), len(fit.estimates), fit.frequency.data.n)
    values |= {f"{name}_log_likelihood": x for name, x in zip(("frequency", "severity", "copula"), parts, strict=True)}
    values |= {"correlation": fit.copula.correlation, "tail_index": shown_tail_index(fit.severity.tail_index)}
    return Table.statistics(values)


def _predictions(fit: DependentClaims) -> Table:
    data, predictors = fit.frequency.data, fit.predictors_where_seen
    expected, claims = (
        fit.expected_losses(predictors, data.reported_share),
        fit.count(predictors, data.reported_share).mean,
    )
    return prediction_table(
        np.ma.masked_array(expected / data.exposure, data.exposure == 0),
        expected=expected,
        if_independent=claims * fit.average_claim(predictors).mean(),
        claims=np.asarray(claims),
    )


def _row_parameters(fit: DependentClaims) -> Table:
    if fit.frequency.model.family == GP or fit.degrees_of_freedom < np.inf:
        raise InputError("XA_BOOK_SIMULATE takes Poisson or negative binomial counts, and a Gaussian link to severity.")
    data, predictors = fit.frequency.data, fit.predictors_where_seen
    count = fit.count(predictors, data.reported_share * (data.exposure > 0))
    whole = count if isinstance(count, Inflated) else Inflated(count, 0.0)
    columns = {
        "frequency": whole.base.mean,
        "alpha": getattr(whole.base, "alpha", 0.0),
        "zero_share": whole.zero_share,
        "one_share": whole.one_share,
        "correlation": fit.copula.correlation,
        **fit.average_claim(predictors).parameters,
    }
    rows = np.arange(len(data.counts)) + 1
    figures = {name: np.broadcast_to(values, len(rows)) for name, values in columns.items()}
    return Table({"row": rows, **figures, "family": [fit.severity.family] * len(rows)})


@worksheet_function(source=SOURCE, cached=True)
def book_simulate(
    covers: DataTable,
    correlation: Correlations,
    *,
    severity: Family | None = None,
    severity_correlation: Correlations | None = None,
    family: CopulaOptions,
    level: Level = 0.99,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
) -> Outputs:
    """Simulates a year's losses on a book, with a copula between the lines of each policy.

    A cover's total is Tweedie, from the columns mean, dispersion and power. With "severity" it is a count times an
    average claim, from the columns frequency and that family's parameters; alpha, zero_share, one_share, correlation
    (of the count with the average claim) and max_loss (a cap on that average) are optional.

    Args:
        covers: A table with a row for each line of each policy: the columns line, policy (if there are several), and
            the parameters. Different policies are independent.
        correlation: Between the counts, or Tweedie totals, of a policy's lines: a matrix, matched by its labels if it
            has any, or one number for every pair.
        severity: The family of the average claim.
        severity_correlation: Between the average claims of a policy's lines. By default 0.
        level: The probability of the value at risk and the tail value at risk.
        simulations: How many years to draw.
        random_state: The seed.

    Outputs:
        summary: The simulated mean, standard deviation, var and tvar of each line, and of the whole book as Total.
        simulations: Each simulated year's losses by line, for XA_RISK_MEASURE.

    Keywords:
        Monte Carlo, portfolio simulation, multi-line, multi-peril

    Example:
        =XA_BOOK_SIMULATE({"line","mean","dispersion","power";"fire",100,20,1.5;"auto",60,9,1.4}, 0.3)
        =XA_BOOK_SIMULATE({"line","frequency","meanlog","sdlog";"fire",2,7,1}, 0, "severity", "lognormal")
    """
    lines = covers.labels("line")
    policies = covers.labels("policy") if "policy" in covers else Labels.of(np.zeros(len(covers)))
    require("The number of covers", len(covers), len(covers) <= _MOST_COVERS, f"at most {_MOST_COVERS:,}")
    require("The number of lines", len(lines.names), len(lines.names) <= MOST_VARIABLES, f"at most {MOST_VARIABLES}")
    most = min(_MOST_DRAWS // len(covers), _MOST_CELLS // len(lines.names))
    require("simulations", simulations, simulations <= most, f"at most {most:,} for a book of this size")
    if severity is None and severity_correlation is not None:
        raise InputError('"severity_correlation" needs "severity". Tweedie totals have only the one matrix.')

    def joining(name: str, matrix: NamedMatrix) -> Copula:
        among = matrix.among(name, lines.names, list(dict.fromkeys(lines.tolist())))
        # A lone number would be read as a pair, and one line needs no partner.
        return Copula(among if among.size > 1 else 0.0, family.freedom, name)

    each = read_covers(covers, severity)
    losses = simulate_book(
        each,
        policies,
        lines,
        joining("correlation", correlation),
        severity_copula=joining("severity_correlation", severity_correlation) if severity_correlation else None,
        simulations=simulations,
        random_state=random_state,
    )
    note_shared_seed(random_state)
    return {
        "summary": lambda: _summary(losses, lines, np.array([cover.tail_index for cover in each]), level),
        "simulations": lambda: Table(dict(zip(lines.names, losses.T, strict=True))),
    }


def _summary(losses: FloatArray, lines: Labels, tail_indexes: FloatArray, level: float) -> Table:
    def figures(name: Label, totals: FloatArray, tail_index: float) -> dict[str, float]:
        if tail_index <= 2:
            lacking = "mean, sd and tvar are" if tail_index <= 1 else "sd is"
            undefined(
                f'With a tail index of {tail_index:.4g} the {lacking} infinite. Add a column "max_loss".', at=name
            )
            note(f"The tail of {show(name)} is so heavy that its simulated mean and tvar are unreliable.")
        outcomes, orders = Outcomes.of(totals), {"mean": 1, "sd": 2, "var": 0, "tvar": 1}
        return {x: Measure(x, level)(outcomes) if tail_index > orders[x] else np.nan for x in _MEASURES}

    rows = [figures(x, losses[:, at], tail_indexes[lines.codes == at].min()) for at, x in enumerate(lines.names)]
    table = Table({"line": lines.names, **{name: [row[name] for row in rows] for name in _MEASURES}})
    return table.with_total(**figures("Total", losses.sum(axis=1), tail_indexes.min()))
