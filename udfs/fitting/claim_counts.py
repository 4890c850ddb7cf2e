"""Claim count models: fitting, comparing and testing them, and their distributions."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataTable,
    LabelList,
    Level,
    Matrix,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.core import checks
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key
from xl_actuary.core.notes import note
from xl_actuary.fitting.counts import CountData, CountFit, compare_counts, count_model, fit_counts
from xl_actuary.fitting.counts.comparison import USUAL_MODELS, nested_tests, vuong_test
from xl_actuary.fitting.counts.models import MODELS, ModelName
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.fitting.slips import note_overdispersion

from . import _count_tables as tables
from ._bands import Banding
from ._counts import CountColumns, CountParameters, DistributionName
from ._design import DesignOptions, TermOptions, prediction_table
from ._glm import for_rows
from ._listing import Listing

SOURCE = "Ismail and Zamani (2013); Lee (2017)"
LastCount = Annotated[int, Between(1, 1_000)]


@dataclass(frozen=True)
class NewRows:
    """The rest of the rows to predict.

    Args:
        new_zero_predictors: The new rows' zero_predictors. By default they are looked for in new_predictors.
        new_exposure: The new rows' exposure, 1 by default.
        new_reported_share: The new rows' reported_share, 1 by default.
    """

    new_zero_predictors: DataTable | None = None
    new_exposure: Numbers | None = None
    new_reported_share: Numbers | None = None

    def predictions(self, fit: CountFit, options: DesignOptions) -> Table:
        data = fit.data
        if self.new_zero_predictors and len(data.zero_design.terms) == 1:
            raise InputError('"new_zero_predictors" needs "zero_predictors". Give them, or remove it.')
        rows = DesignOptions(new_predictors=options.new_predictors or self.new_zero_predictors)
        zero_rows = DesignOptions(new_predictors=self.new_zero_predictors or options.new_predictors)
        design, zero_design = rows.to_predict(data.design), zero_rows.to_predict(data.zero_design)
        if zero_design.rows != design.rows:
            raise InputError("new_zero_predictors needs one row for each row of new_predictors.")
        exposure = for_rows(rows, "exposure", data.exposure, self.new_exposure, 1.0)
        share = for_rows(rows, "reported_share", data.reported_share, self.new_reported_share, 1.0)
        checks.non_negative("new_exposure", exposure)
        checks.probability("new_reported_share", share)
        units = np.where(exposure > 0, exposure, 1.0)
        ground_up = fit.distribution(design, zero_design, units)
        reported = ground_up.thinned(share * (exposure > 0))
        return prediction_table(
            ground_up.mean / units,
            expected=np.asarray(reported.mean),
            variance=np.asarray(reported.variance),
            zero_probability=reported.probability(0),
        )


@worksheet_function(source=SOURCE, cached=True)
def count_fit(
    counts: NumberColumn,
    *,
    model: ModelName | Literal["quasi_poisson"] = "NB-2",
    columns: CountColumns,
    design: DesignOptions,
    new: NewRows,
    level: Level = 0.95,
    last_count: LastCount | None = None,
    min_expected: float = 5.0,
    listing: Listing,
) -> Outputs:
    """Fit claim counts by Poisson, negative binomial, generalized Poisson or inflated regression.

    No start values are needed. Standard errors are model-based, from the observed information.

    Args:
        counts: The number of claims on each row.
        model: NB is the negative binomial and GP the generalized Poisson; ZI adds extra zeros, and ZOI extra ones
            too. The ending is the power P in the variance, mean + alpha × mean^P for NB; -P estimates it.
        level: The probability of the relativities' intervals.
        last_count: The last row of "frequencies", which holds that many claims or more. By default the largest
            count, up to 50.
        min_expected: The chi_square of "fit" merges counts until each cell expects this many risks.

    Outputs:
        coefficients: The terms of the log mean, those of the log odds of an extra zero and one, then alpha and
            variance_power.
        fit: The likelihood, AIC, BIC, status, dispersion and average shares of extra zeros and ones; for the
            Poisson, deviances.
        predict: Each row's ground-up mean per unit of exposure; then the mean, variance and probability of zero
            of its reported count.
        frequencies: Observed and expected risks by number of claims.
        drop_one: The likelihood ratio test and AIC of leaving out each term of the mean.
        log_likelihoods: Each fitted row's log-likelihood.
        cdf: Each fitted row's cdf and survival probability, at its count and just below, for XA_COPULA_FIT.

    Keywords:
        frequency model, claim frequency, Poisson regression, NB, zero-inflated, ZIP, ZINB, overdispersion

    Example:
        =XA_COUNT_FIT({0;0;0;0;0;0;0;0;0;0;1;2;3;4;5;6;8;10;12;19}, "model", "ZINB-2")
        =XA_COUNT_FIT({1;3;8}, "model", "Poisson", "predictors", {"group";"A";"A";"B"}, "exposure", {1;2;5})
    """
    quasi = model == "quasi_poisson"
    fit = fit_counts(columns.data(counts, design), "Poisson" if quasi else model)
    dispersion = fit.pearson_dispersion if quasi else None
    if quasi and fit.data.n <= len(fit.maximum.names):
        raise InputError("quasi_poisson needs more risks than parameters, to estimate the dispersion.")
    if model == "Poisson":
        freedom = fit.data.n - len(fit.maximum.names)
        cure = "Use quasi_poisson or NB-2; or, for amounts of money, XA_GLM."
        note_overdispersion(fit.pearson_dispersion * freedom, fit.poisson_deviance, freedom, cure)
    last = _last_count(fit.data, last_count)

    def with_likelihood() -> CountFit:
        if quasi:
            raise InputError("quasi_poisson has no likelihood or probabilities. Use NB-1, which has the same variance.")
        return fit

    def predictions() -> Table:
        table = new.predictions(fit, design)
        if dispersion is None:
            return table
        variance = dispersion * np.asarray(table.columns["variance"])
        return Table({**table.columns, "variance": variance, "zero_probability": [None] * len(variance)})

    def frequencies() -> Table:
        risks = with_likelihood().frequencies(last)
        return tables.frequency_table(risks.observed, {"expected": risks.expected})

    outputs: Outputs = {
        "coefficients": lambda: tables.coefficients(fit, level, dispersion),
        "fit": lambda: tables.statistics(fit, dispersion, last, min_expected),
        "predict": predictions,
        "frequencies": frequencies,
        "drop_one": lambda: tables.drop_one_table(with_likelihood()),
        "log_likelihoods": lambda: Table(
            {"row": np.arange(len(counts)) + 1, "log_likelihood": with_likelihood().row_log_likelihoods}
        ),
        "cdf": lambda: tables.places(with_likelihood()),
    }
    return listing.outputs(outputs, columns.predictors, columns.zero_predictors)


@worksheet_function(source=SOURCE, cached=True)
def count_compare(
    counts: NumberColumn,
    *,
    models: LabelList = (),
    columns: CountColumns,
    design: TermOptions,
    banding: Banding,
    last_count: LastCount | None = None,
) -> Outputs:
    """Fit many count models to the same data and rank them by AIC.

    A model that cannot be fitted comes last, with blanks; "output", "notes" says why.

    Args:
        counts: The number of claims on each row.
        models: The models of XA_COUNT_FIT to compare, as a range or "Poisson, NB-2, ZIP". By default the 14 without
            extra ones; "all" adds ZOIP and ZOINB.
        last_count: The last row of "frequencies", which holds that many claims or more. By default the largest
            count, up to 50.

    Outputs:
        ranking: Each model's likelihood, AIC, BIC, dispersion, average extra shares and status, best first.
        frequencies: Observed risks by number of claims, and those that each model expects.

    Keywords:
        choose a frequency distribution, model selection, AIC, BIC

    Example:
        =XA_COUNT_COMPARE({0;0;0;0;0;0;0;0;0;0;1;2;3;4;5;6;8;10;12;19}, "models", "Poisson, NB-2, ZIP, ZINB-2")
    """
    names = split_list(models, MODELS) or list(USUAL_MODELS)
    data = columns.banded(banding).data(counts, design)
    results = compare_counts(data, MODELS if list(map(name_key, names)) == ["all"] else names)
    fits = {name: fit for name, fit in results.items() if isinstance(fit, CountFit)}
    for name, result in results.items():
        if not isinstance(result, CountFit):
            if not fits:
                raise result
            note(f"{name} is not ranked. {result}")

    def frequencies() -> Table:
        risks = {name: fit.frequencies(_last_count(data, last_count)) for name, fit in fits.items()}
        return tables.frequency_table(next(iter(risks.values())).observed, {x: risks[x].expected for x in risks})

    return {"ranking": lambda: tables.ranking(results), "frequencies": frequencies}


@worksheet_function(source="Ismail and Zamani (2013); Vuong (1989)", cached=True)
def count_test(
    counts: NumberColumn,
    model_1: ModelName,
    model_2: ModelName,
    *,
    columns: CountColumns,
    design: TermOptions,
    method: Literal["auto", "vuong"] = "auto",
    vuong_penalty: bool = True,
    level: Level = 0.95,
) -> Table:
    """Test one count model against another: by likelihood ratio and Wald if one contains the other, else by Vuong.

    P-values allow for a parameter that is tested on its boundary. A positive Vuong statistic favours model_1.

    Args:
        counts: The number of claims on each row.
        model_1: A model of XA_COUNT_FIT.
        model_2: Another.
        method: "vuong" uses Vuong's test even where one model contains the other.
        vuong_penalty: Whether Vuong's statistic charges for parameters, as BIC does.
        level: How sure a test must be to prefer the larger model, or in Vuong's test either model.

    Keywords:
        overdispersion test, likelihood ratio test, LRT, zero inflation test

    Example:
        =XA_COUNT_TEST({0;0;0;0;0;0;0;0;0;0;1;2;3;4;5;6;8;10;12;19}, "ZIP", "ZINB-2")
    """
    if count_model(model_1) == count_model(model_2):
        raise InputError("model_1 and model_2 are the same model. Choose two different ones.")
    results, fits = compare_counts(columns.data(counts, design), [model_1, model_2]), []
    for name in (model_1, model_2):
        if not isinstance(result := results[count_model(name).name], CountFit):
            raise result
        fits.append(result)
    simpler, larger = sorted(fits, key=lambda fit: len(fit.maximum.names))
    nested = larger.model.nests(simpler.model)
    if nested and method == "auto":
        if not vuong_penalty:
            note('"vuong_penalty" has no effect, as one model contains the other.')
        tests = nested_tests(simpler, larger)
        preferred = [(larger if test.p_value < 1 - level else simpler).model.name for test in tests]
    else:
        if nested:
            note("One model contains the other, so Vuong's statistic is not normal and its p-value is only a guide.")
        tests = [test := vuong_test(fits[0], fits[1], penalty=vuong_penalty)]
        preferred = [fits[test.statistic < 0].model.name if test.p_value < 1 - level else "neither"]
    figures = {name: [getattr(x, name) for x in tests] for name in ("statistic", "degrees_of_freedom", "p_value")}
    return Table({"test": [test.name for test in tests], **figures, "preferred": preferred})


@worksheet_function(source=SOURCE)
def count_dist(
    x: Matrix,
    model: DistributionName,
    mean: Matrix,
    *,
    kind: Literal["probability", "pdf", "cdf", "survival", "sf", "quantile"] = "probability",
    parameters: CountParameters,
) -> Outputs:
    """Probabilities and quantiles of a claim count distribution.

    Args:
        x: Numbers of claims; for a quantile, probabilities.
        model: A model of XA_COUNT_FIT, or binomial.
        mean: The mean before any extra zeros or ones. One number, one for each x, or a row against a column of x.
        kind: The probability of x (or pdf), of x or fewer (cdf) or of more than x (survival or sf), or the quantile.

    Outputs:
        values: One for each x.
        moments: The distribution's mean, variance and probability of zero, for each mean given.

    Keywords:
        frequency distribution, Poisson, negative binomial, binomial, pmf, cdf

    Example:
        =XA_COUNT_DIST({0;1;2;3}, "ZINB-2", 1.5, "alpha", 0.5, "zero_share", 0.2)
    """
    if any(1 not in sizes and sizes[0] != sizes[1] for sizes in zip(x.shape, mean.shape, strict=True)):
        raise InputError("mean must be one number, have the shape of x, or be a row against a column of x.")
    if max(x.shape[0], mean.shape[0]) * max(x.shape[1], mean.shape[1]) > 2_000_000:
        raise InputError("x and mean ask for more than 2,000,000 values. Use fewer.")
    count = parameters.distribution(model, mean)
    method = {"pdf": "probability", "sf": "survival"}.get(kind, kind)
    if method != "quantile":
        # A count worked out by a formula may miss its integer by rounding.
        x = np.where(np.abs(x - np.round(x)) < 1e-9, np.round(x), x)
    if method == "probability" and (x != np.round(x)).any():
        note("Some of x are not whole numbers, so their probability is 0.")

    def moments() -> Table:
        values = {"mean": count.mean, "variance": count.variance, "zero_probability": count.probability(0)}
        return Table({"row": np.arange(mean.size) + 1, **{name: np.ravel(value) for name, value in values.items()}})

    return {"values": lambda: getattr(count, method)(x), "moments": moments}


def _last_count(data: CountData, given: int | None) -> int:
    return given or int(min(data.counts[data.weights > 0].max(), 50))
