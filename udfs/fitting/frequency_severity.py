"""Models in two parts: how often there is a loss, and how large it is."""

from typing import Any, Literal

import numpy as np

from xl_actuary.cells import (
    DataColumns,
    DataTable,
    LabelColumn,
    LabelList,
    Level,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.frequency_severity import FrequencyName, FrequencySeverity, fit_frequency_severity
from xl_actuary.fitting.glm import drop_one_tests
from xl_actuary.fitting.glm.fit import DispersionRule
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.fitting.random_intercept import fit_random_intercept
from xl_actuary.fitting.slips import note_amounts_for_counts, note_rates_for_totals
from xl_actuary.fitting.tobit import fit_tobit
from xl_actuary.fitting.two_part import ExposureRule, fit_two_part

from ._bands import Banding
from ._design import DesignOptions, TermOptions, coefficient_table, note_lognormal_base, prediction_table
from ._experience import ExperienceOptions
from ._glm import (
    STATUSES,
    Effect,
    PredictionOptions,
    effects,
    estimates_and_errors,
    for_rows,
    glm_coefficients,
    interval,
    level_columns,
    level_sums,
)
from ._judgment import Judgment
from ._listing import Listing

SOURCE = "Frees (2014)"


@worksheet_function(source=SOURCE, cached=True)
def freq_sev(
    counts: NumberColumn,
    losses: NumberColumn,
    exposure: NumberColumn,
    predictors: DataColumns,
    *,
    frequency: FrequencyName = "poisson",
    severity_predictors: DataColumns | None = None,
    severity_terms: LabelList = (),
    design: PredictionOptions,
    banding: Banding,
    judgment: Judgment,
    experience: ExperienceOptions,
    dispersion: float | DispersionRule = "pearson",
    level: Level = 0.95,
    listing: Listing,
) -> Outputs:
    """Frequency times severity: a count model and a gamma model, and their combined relativities.

    The Intercept's row holds the base frequency, severity and pure premium. The combined interval treats the
    two models as independent. A fixed relativity is carried by the frequency model, and its severity is 1.

    Args:
        counts: Each row's number of claims.
        losses: Each row's total loss.
        exposure: Each row's exposure.
        predictors: A table with headers. Text columns are categorical.
        frequency: The distribution of the counts.
        severity_predictors: The severity model's own predictors, if they differ.
        severity_terms: As "terms", for the severity model. By default it shares the terms of the frequency model,
            unless it has its own predictors.
        dispersion: The severity's dispersion, which is 1 over the gamma shape; or how to estimate it.
        level: The probability of the intervals.

    Outputs:
        relativities: Each level's exposure and claims; then its frequency, severity and combined relativity,
            each with an interval.
        coefficients: The frequency model's terms, then those of the severity model.
        fit: The likelihood of both parts together and apart, alpha, the gamma shape and the Tweedie power.
        predict: Each row's pure premium (predicted), frequency and severity; the mean (expected) and variance of
            its total; and the dispersion and power of its Tweedie distribution, for XA_HOLDOUT.
        held_out: Actual and expected counts and losses, of the fitted rows and of those held out.
        drop_one: The chi-square statistic and p-value of leaving each term out of each part.

    Keywords:
        frequency-severity model, pure premium model, loss cost model, risk premium, Poisson-gamma GLM

    Example:
        =XA_FREQ_SEV({1;3;8;2}, {90;390;1200;420}, {1;2;5;2}, {"area";"A";"A";"B";"B"})
        =XA_FREQ_SEV({1;3;8;2;4}, {90;390;1200;420;500}, {1;2;5;2;3}, {"age";19;24;30;52;61}, "band_edges", "18, 26",
            "fixed", {"age=26+",0.9}, "held_out", {0;0;0;0;1}, "max_loss", 200)
    """
    predictors = banding.of(predictors, severity_predictors)
    severity_predictors = severity_predictors and banding.of(severity_predictors, predictors)
    design = banding.for_new_rows(design, predictors, severity_predictors)
    held, losses = experience.held(len(counts)), experience.capped(losses, counts)
    fitted_counts, fitted_losses, fitted_exposure = (np.where(held, 0.0, x) for x in (counts, losses, exposure))
    designs = judgment.on(*_designs(design, predictors, severity_predictors, severity_terms, np.abs(fitted_exposure)))
    fit = fit_frequency_severity(
        fitted_counts, fitted_losses, fitted_exposure, *designs, frequency=frequency, dispersion=dispersion
    )
    if not note_rates_for_totals("counts", counts, exposure, counted=True):
        note_amounts_for_counts("counts", counts, "Check that counts and losses are in the right order.")
    note_rates_for_totals("losses", losses, counts, per="counts")
    counted, severity, years = fit.frequency, fit.severity, design.exposure_to_predict(exposure)
    new_rows = design.to_predict(counted.design), design.to_predict(severity.design)

    def coefficients() -> Table:
        first = _coefficients(counted, level, multiplicative=True)
        return _stacked(first, glm_coefficients(severity, level, "severity:"))

    def statistics() -> Table:
        shape = {
            "alpha": counted.alpha,
            "dispersion": severity.dispersion,
            "gamma_shape": 1 / np.float64(severity.dispersion),
        }
        both = _joint(counted.statistics, severity.information_criteria(), "frequency")
        return Table.statistics(both | shape | {"power": fit.compound(counted.design, severity.design).power})

    def predict() -> Table:
        if counted.alpha:
            note("With negative binomial counts the Tweedie distribution matches only the mean and the variance.")
        rows = fit.compound(*new_rows, years)
        return prediction_table(
            rows.mean,
            frequency=rows.frequency,
            severity=rows.severity,
            expected=rows.mean * years,
            variance=rows.variance * years,
            dispersion=rows.dispersion,
            power=np.full(len(years), rows.power),
        )

    outputs: Outputs = {
        "relativities": lambda: _relativities(fit, fitted_exposure, fitted_counts, level),
        "coefficients": coefficients,
        "fit": statistics,
        "predict": predict,
        "drop_one": lambda: _tests(fit),
        "held_out": lambda: _actual_and_expected(fit, held, exposure, counts, losses),
    }
    return listing.outputs(outputs, predictors, severity_predictors)


@worksheet_function(source=SOURCE, cached=True)
def two_part(
    losses: NumberColumn,
    predictors: DataColumns,
    *,
    exposure: NumberColumn | None = None,
    rule: ExposureRule = "uniform",
    claim_sampling: float = 1.0,
    nonclaim_sampling: float = 1.0,
    design: PredictionOptions,
    level: Level = 0.95,
    listing: Listing,
) -> Outputs:
    """A logistic model of whether there is a loss, times a gamma model of its size. It allows for over-sampling.

    Args:
        losses: Each row's total loss, or 0.
        predictors: A table with headers. Text columns are categorical.
        exposure: The part of a year that each row was covered. By default 1.
        rule: How a year's chance q becomes that of exposure E: uniform, E q; constant_hazard, 1 - (1 - q)^E;
            or balducci, E q / (1 - (1 - E) q).
        claim_sampling: The share of the rows with a loss that were kept in this sample.
        nonclaim_sampling: The share of the rows without a loss that were kept.
        level: The probability of the intervals.

    Outputs:
        coefficients: The terms of the log odds of a loss in a full year, whose relativities are odds ratios; then
            those of the severity.
        fit: The likelihood of both parts together and apart, and the severity's dispersion.
        predict: Each row's mean for a full year (predicted); its probability of a loss within its exposure, its
            severity, and their product (expected). They are for the population, not the sample.

    Keywords:
        hurdle model, zero-adjusted gamma, claim incidence

    Example:
        =XA_TWO_PART({0;120;80;0;0;0;300;0;500;340}, {"area";"A";"A";"A";"A";"A";"B";"B";"B";"B";"B"})
    """
    years = np.ones(len(losses)) if exposure is None else exposure
    fit = fit_two_part(
        losses,
        design.design(predictors, len(losses), np.abs(years), drop_aliased=False),
        exposure=years,
        rule=rule,
        claim_sampling=claim_sampling,
        nonclaim_sampling=nonclaim_sampling,
    )
    covered, years = int(np.count_nonzero(years)), design.exposure_to_predict(years)
    rows, severity_rows = design.to_predict(fit.design), design.to_predict(fit.severity.design)

    def statistics() -> Table:
        first = fit_statistics(fit.log_likelihood, fit.parameters, covered)
        both = _joint(first, fit.severity.information_criteria(), "probability")
        return Table.statistics(both | {"dispersion": fit.severity.dispersion})

    def predict() -> Table:
        chance, size = fit.probability(rows, years), fit.severity.predict(severity_rows)
        # A level with no loss has no severity, and needs none.
        predicted, expected = (np.where(x == 0, 0.0, x * size) for x in (fit.probability(rows), chance))
        return prediction_table(predicted, probability=chance, severity=size, expected=expected)

    outputs: Outputs = {
        "coefficients": lambda: _stacked(
            _coefficients(fit, level, multiplicative=True), glm_coefficients(fit.severity, level, "severity:")
        ),
        "fit": statistics,
        "predict": predict,
    }
    return listing.outputs(outputs, predictors)


@worksheet_function(source=SOURCE, cached=True)
def tobit(
    response: NumberColumn,
    predictors: DataColumns,
    *,
    deductible: NumberColumn | None = None,
    design: DesignOptions,
    new_deductible: Numbers | None = None,
    listing: Listing,
) -> Outputs:
    """The tobit model: a normal regression whose response is seen only above a known deductible.

    Args:
        response: The larger of each row's amount and its deductible.
        predictors: A table with headers. Text columns are categorical.
        deductible: The point at or below which a row's amount is not seen. By default 0.
        new_deductible: That of each row of new_predictors. By default 0.

    Outputs:
        coefficients: The terms of the unseen amount's mean, then its standard deviation, sigma.
        fit: The likelihood, AIC, BIC, sigma and the number of censored rows.
        predict: Each row's mean response (predicted), the mean of its unseen amount (latent), and its
            probability of being above the deductible.

    Keywords:
        censored regression

    Example:
        =XA_TOBIT({0;0;1.5;0;2.8;5.1;4.4;7.9}, {"size";1;2;3;4;5;6;7;8})
    """
    floor = np.zeros(len(response)) if deductible is None else deductible
    fit = fit_tobit(response, design.design(predictors, len(response), drop_aliased=False), deductible=floor)
    rows, floor = design.to_predict(fit.design), for_rows(design, "deductible", floor, new_deductible, 0.0)

    def coefficients() -> Table:
        names, estimates = [*fit.design.names, "sigma"], np.append(fit.coefficients, fit.sigma)
        return coefficient_table(names, estimates, fit.std_errors, multiplicative=False, aliased=fit.design.aliased)

    def predict() -> Table:
        return prediction_table(
            fit.mean(rows, floor), latent=rows.times(fit.coefficients), probability=fit.probability(rows, floor)
        )

    figures = fit_statistics(fit.log_likelihood, fit.parameters, len(response))
    outputs: Outputs = {
        "coefficients": coefficients,
        "fit": lambda: Table.statistics(figures | {"sigma": fit.sigma, "censored": fit.censored}),
        "predict": predict,
    }
    return listing.outputs(outputs, predictors)


@worksheet_function(source=SOURCE, cached=True)
def random_intercept(
    response: NumberColumn,
    predictors: DataColumns,
    groups: LabelColumn,
    *,
    family: Literal["lognormal", "normal"] = "lognormal",
    design: DesignOptions,
    level: Level = 0.95,
    listing: Listing,
) -> Outputs:
    """A regression of single claims in which those of one policy share a random intercept.

    Args:
        response: The amount of each claim.
        predictors: A table with headers. Text columns are categorical.
        groups: The policy, or other group, of each claim.
        family: The lognormal fits the logarithms of the amounts; the normal, the amounts themselves.
        level: The probability of the intervals.

    Outputs:
        coefficients: Each term's estimate, std_error, p_value, and relativity with its interval.
        fit: The likelihood, and the maximum likelihood variances between and within groups.
        groups: Each group's count, credibility and estimated intercept (effect).
        predict: Each row's mean for a group about which nothing is known.

    Keywords:
        random effects, mixed model, clustered claims, repeated measures

    Example:
        =XA_RANDOM_INTERCEPT({90;120;400;310;150;210;800;950}, {"age";1;2;1;2;3;4;3;4}, {1;1;2;2;3;3;4;4})
    """
    logged = family == "lognormal"
    y = np.log(positive("response", response)) if logged else response
    fit = fit_random_intercept(y, design.design(predictors, len(y), drop_aliased=False), groups)
    variances = {"between_variance": fit.between_variance, "within_variance": fit.within_variance}
    log_likelihood = fit.log_likelihood - y.sum() if logged else fit.log_likelihood
    figures = fit_statistics(log_likelihood, fit.design.width + 2, len(y))
    by_group = {"count": groups.sums(np.ones(len(y))), "credibility": fit.credibility, "effect": fit.effects}
    rows = design.to_predict(fit.design)
    to_mean = fit.log_mean_over_median if logged else 0.0
    note_lognormal_base(to_mean)
    outputs: Outputs = {
        "coefficients": lambda: _coefficients(fit, level, multiplicative=logged, log_mean_over_median=to_mean),
        "fit": lambda: Table.statistics(figures | variances),
        "groups": lambda: Table({"group": groups.names, **by_group}),
        "predict": lambda: prediction_table(fit.lognormal_mean(rows) if logged else rows.times(fit.coefficients)),
    }
    return listing.outputs(outputs, predictors)


def _designs(
    options: TermOptions, predictors: DataTable, own: DataTable | None, own_terms: LabelList, exposure: FloatArray
) -> tuple[Design, Design]:
    """The frequency and severity designs. Both take their largest levels by exposure, so their bases agree."""

    def design(table: DataTable, other: DataTable | None, terms: LabelList) -> Design:
        return options.within(table, other, terms).design(table, len(exposure), exposure, drop_aliased=False)

    first = design(predictors, own, options.terms)
    return first, design(own or predictors, predictors, own_terms) if own or own_terms else first


def _coefficients(fit: Any, level: float, **scale: Any) -> Table:
    names, aliased = fit.design.names, fit.design.aliased
    return coefficient_table(names, fit.coefficients, fit.std_errors, level=level, aliased=aliased, **scale)


def _stacked(first: Table, second: Table) -> Table:
    return Table({name: [*column, *second.columns[name]] for name, column in first.columns.items()})


def _joint(first: dict[str, float], severity: dict[str, float], name: str) -> dict[str, float]:
    """The statistics of two parts whose likelihoods multiply."""
    parts = {f"{name}_log_likelihood": first["log_likelihood"], "severity_log_likelihood": severity["log_likelihood"]}
    both = fit_statistics(sum(parts.values()), first["parameters"] + severity["parameters"], first["n"])
    return both | parts | {"rows_with_claims": severity["n"]}


def _actual_and_expected(
    fit: FrequencySeverity, held: BoolArray, exposure: FloatArray, counts: FloatArray, losses: FloatArray
) -> Table:
    if not held.any():
        raise InputError('This output needs "held_out": a share such as 0.2, or some rows marked TRUE.')
    rows = fit.compound(fit.frequency.design.flagging_unseen(), fit.severity.design.flagging_unseen())
    known = ~np.isnan(rows.mean)
    if not known.all():
        note(f"Rows left out of the comparison for having no prediction: {np.count_nonzero(~known):,}.")
    amounts = {
        "rows": np.ones(len(held)),
        "exposure": non_negative("exposure", exposure),
        "counts": non_negative("counts", counts),
        "expected_counts": rows.frequency * exposure,
        "losses": non_negative("losses", losses),
        "expected_losses": rows.mean * exposure,
    }
    sums = {name: np.bincount(held[known], values[known], 2) for name, values in amounts.items()}
    return Table({"sample": ["fitted", "held_out"], **sums}).with_total(*sums)


def _tests(fit: FrequencySeverity) -> Table:
    """Blank where a part lacks the term."""
    parts = {"frequency": fit.frequency.drop_one_tests(), "severity": drop_one_tests(fit.severity)}
    terms = list(dict.fromkeys(test.term for tests in parts.values() for test in tests))
    columns: dict[str, Any] = {"term": terms}
    for part, tests in parts.items():
        by_term = {test.term: test for test in tests}
        for figure in ("degrees_of_freedom", "statistic", "p_value"):
            columns[f"{part}_{figure}"] = [getattr(by_term.get(term), figure, None) for term in terms]
    return Table(columns)


def _relativities(fit: FrequencySeverity, exposure: FloatArray, counts: FloatArray, level: float) -> Table:
    parts = fit.frequency, fit.severity
    first, second = (effects(part.design, part.coefficients, part.std_errors) for part in parts)
    levels = first | second
    frequency, severity = ([part.get(name, Effect()) for name in levels] for part in (first, second))
    (count, count_error), (size, size_error) = estimates_and_errors(frequency), estimates_and_errors(severity)
    count_margin, size_margin, combined_margin = fit.margins(count_error, size_error, level)
    columns = level_columns(levels)
    for name, values in (("exposure", exposure), ("counts", counts)):
        sums = level_sums(fit.frequency.design, values) | level_sums(fit.severity.design, values)
        columns[name] = [sums[term] for term in levels]
    # A combined relativity is as doubtful as its more doubtful part.
    combined = [
        max(pair, key=lambda effect: STATUSES.index(effect.status)) for pair in zip(frequency, severity, strict=True)
    ]
    for names, own, estimates, margin in (
        (("frequency", "frequency_lower", "frequency_upper"), frequency, count, count_margin),
        (("severity", "severity_lower", "severity_upper"), severity, size, size_margin),
        (("relativity", "lower", "upper"), combined, count + size, combined_margin),
    ):
        columns |= dict(zip(names, interval(own, estimates, margin), strict=True))
    return Table(columns | {"status": [effect.status for effect in combined]})
