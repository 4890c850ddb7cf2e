"""Generalised linear models, and the Tweedie distribution."""

from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    LabelColumn,
    LabelList,
    Level,
    Matrix,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import MAX_COLUMNS
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.fitting.glm import FamilyName, GlmFit, LinkName, drop_one_tests, fit_glm, power_profile
from xl_actuary.fitting.glm.fit import DispersionRule, ErrorKind
from xl_actuary.fitting.relativities import rate_rows
from xl_actuary.fitting.slips import is_whole, note_amounts_for_counts, note_overdispersion, note_rates_for_totals
from xl_actuary.fitting.tweedie import HIGHEST_POWER, LOWEST_POWER, Tweedie
from xl_actuary.fitting.wald import critical_value

from ._bands import Banding
from ._design import note_lognormal_base, prediction_table
from ._glm import (
    PredictionOptions,
    effects,
    estimates_and_errors,
    for_rows,
    glm_coefficients,
    interval,
    is_multiplicative,
    level_columns,
    level_sums,
)
from ._judgment import Judgment
from ._listing import Listing

_MOST_POWERS = 50
_MOST_VALUES = 1_100_000


@worksheet_function(source="Frees (2014); Lee (2017)", cached=True)
def glm(
    response: NumberColumn,
    predictors: DataColumns,
    *,
    family: FamilyName = "poisson",
    link: LinkName | None = None,
    power: float | Literal["fit", "auto"] | None = None,
    exposure: NumberColumn | None = None,
    weights: NumberColumn | None = None,
    offset: NumberColumn | None = None,
    design: PredictionOptions,
    banding: Banding,
    judgment: Judgment,
    new_offset: Numbers | None = None,
    level: Level = 0.95,
    dispersion: float | DispersionRule | None = None,
    std_error_kind: ErrorKind = "model",
    shrink: LabelList = (),
    strength: float | None = None,
    powers: Annotated[Numbers, Between(LOWEST_POWER, HIGHEST_POWER)] | None = None,
    listing: Listing,
) -> Outputs:
    """A generalised linear model: base rate and relativities, with their errors and tests.

    The Intercept's relativity is the base rate. A column that repeats others is left out as aliased, and a level
    or cell with no claims gets a relativity of 0. The column status marks both.

    Args:
        response: Claim counts, losses or successes. With exposure, each row's total.
        predictors: A table with headers. Text columns are categorical.
        family: The distribution of the response. The lognormal is least squares on logarithms, with a base
            rate that is a mean.
        link: By default the log; the identity for the normal and the logit for the binomial.
        power: The Tweedie power, 1.5 by default. "fit" (or "auto") takes the one of highest likelihood.
        exposure: The response is divided by it and weighted by it: car years for a frequency or pure premium,
            claim counts for a severity, trials for the binomial.
        weights: A row's variance is inversely proportional to its weight. Rows of weight 0 are left out.
        offset: Added to the linear predictor, such as the logarithm of a fixed relativity.
        new_offset: The offset of each row of new_predictors. By default 0.
        level: The probability of the intervals.
        dispersion: A number, or how to estimate it. By default 1 for the Poisson and binomial, else pearson.
            With "pearson" the Poisson is over-dispersed, and takes negative increments.
        std_error_kind: Standard errors from the model, or robust (sandwich) ones.
        shrink: Terms whose coefficients are shrunk towards 0 by a ridge penalty.
        strength: Half the deviance plus this times the sum of the shrunk coefficients' squares is minimised.
        powers: The Tweedie powers for the output "profile". By default 1.1, 1.2, ... 1.9.

    Outputs:
        coefficients: Each term's estimate, std_error, p_value, and relativity with its interval.
        relativities: Every level, base levels included, with its weight, relativity and interval.
        fit: Likelihood, deviances, dispersions, the power and the kind of standard error.
        drop_one: The rise in deviance when each term is dropped, with its interactions, and its p_value.
        predict: Each row's mean per unit of exposure (predicted) and in total (expected).
        residuals: Each fitted row's deviance and Pearson residual.
        profile: The Tweedie log-likelihood and dispersion at each power.

    Keywords:
        generalized linear model, Poisson regression, gamma regression, Tweedie regression, logistic regression, logit,
        class plan, rating factors, multivariate analysis, predictive model, minimum bias

    Example:
        =XA_GLM({1;3;8}, {"group";"A";"A";"B"}, "exposure", {1;2;5})
        =XA_GLM({0;120;35;0;410;0;260;75}, {"use";"home";"home";"home";"home";"work";"work";"work";"work"},
            "family", "tweedie")
    """
    if bool(shrink) != (strength is not None):
        raise InputError('"shrink" and "strength" go together. Give both, or neither.')
    if family == "tweedie" and power is None:
        note('The Tweedie power is taken as 1.5. Give "power", "fit" to estimate it.')
    if powers is not None and (family != "tweedie" or len(powers) > _MOST_POWERS):
        raise InputError(f'"powers" takes up to {_MOST_POWERS} values, for the tweedie family only.')
    row_weights = np.ones(len(response)) * (1 if exposure is None else exposure) * (1 if weights is None else weights)
    predictors = banding.of(predictors)
    design = banding.for_new_rows(design, predictors)
    (columns,) = judgment.on(design.design(predictors, len(response), np.abs(row_weights), drop_aliased=False))
    fit = fit_glm(
        response,
        columns,
        family=family,
        link=link,
        power="fit" if isinstance(power, str) else power,
        exposure=exposure,
        weights=weights,
        offset=offset,
        ridge=dict.fromkeys(split_list(shrink, predictors.names), strength or 0.0),
        dispersion=dispersion,
        std_error_kind=std_error_kind,
        allow_unbounded=True,
    )
    if judgment.fixed and not is_multiplicative(fit):
        raise InputError(f'The {fit.family.link.name} link has no relativities to fix. Give "link", "log".')
    if strength:
        note("Standard errors of a penalised fit treat the penalty as a normal prior.")
    _note_slips(fit, response, exposure, given_dispersion=dispersion is not None)
    note_lognormal_base(fit.log_mean_over_median)
    data = fit.model.data
    if data.count < len(response):
        note(f"Rows left out of the fit for having no weight or exposure: {len(response) - data.count:,}.")
    rows_exposure, rows_offset = (
        design.exposure_to_predict(data.exposure),
        for_rows(design, "offset", data.offset, new_offset, 0.0),
    )
    rows = design.to_predict(fit.design)

    def predict() -> Table:
        predicted = fit.predict(rows, rows_offset)
        return prediction_table(predicted, expected=predicted * rows_exposure)

    outputs: Outputs = {
        "coefficients": lambda: glm_coefficients(fit, level),
        "relativities": lambda: _relativities(fit, level),
        "fit": lambda: Table.statistics(fit.statistics()),
        "drop_one": lambda: _tests(fit),
        "predict": predict,
        "residuals": lambda: Table(
            {"row": np.arange(1.0, len(response) + 1), "deviance": fit.residuals(), "pearson": fit.residuals("pearson")}
        ),
        "profile": lambda: _profile(power_profile(fit, np.arange(11, 20) / 10 if powers is None else powers)),
    }
    return listing.outputs(outputs, predictors)


@worksheet_function(cached=True)
def apply_relativities(
    predictors: DataTable,
    terms: LabelColumn,
    relativities: NumberColumn,
    *,
    base_rate: float = 1.0,
    fee: float = 0.0,
    minimum: float | None = None,
    banding: Banding,
) -> Table:
    """Each row's rate under a list of relativities, such as those of XA_GLM after judgment.

    It reads the columns term and relativity of any fit, interactions included. For a rating manual's formula, with
    coefficients, power curves, credits and endorsements, use XA_RATE.

    Args:
        predictors: The rows to rate, with headers. Columns that the plan does not name are passed over.
        terms: As XA_GLM names them: area=B, age, log(value), area=B:use=work or Intercept. List base levels too.
        relativities: One for each term. That of a numeric term is raised to the power of its value.
        base_rate: Multiplies every row, as the Intercept's relativity does.
        fee: An amount that is then added to every row's rate.
        minimum: The least rate, fee included.

    Keywords:
        score policies, rerate, multiplicative rating, selected relativities

    Example:
        =XA_APPLY_RELATIVITIES({"area";"B";"A"}, {"area=A";"area=B"}, {1;1.2}, "base_rate", 250)
    """
    if len(terms) > MAX_COLUMNS:
        raise InputError(f"terms has {len(terms):,} entries; the limit is {MAX_COLUMNS:,}.")
    if len(terms.names) < len(terms):
        raise InputError(f'terms lists "{show(terms.names[np.argmax(np.bincount(terms.codes))])}" twice. Remove one.')
    plan = dict(zip(map(show, terms.tolist()), non_negative("relativities", relativities), strict=True))
    rates = base_rate * rate_rows(banding.of(predictors), plan) + non_negative("fee", fee)
    return prediction_table(rates if minimum is None else np.maximum(rates, non_negative("minimum", minimum)))


@worksheet_function(source="Frees (2014); Dunn and Smyth (2005)")
def tweedie_dist(
    x: Matrix,
    mean: Matrix,
    dispersion: Matrix,
    power: Matrix,
    *,
    kind: Literal["cdf", "pdf", "quantile", "survival"] = "cdf",
) -> FloatArray:
    """The Tweedie distribution, a Poisson number of gamma claims, with variance dispersion × mean^power.

    The arguments may be ranges of one shape, or single values. At 0 the pdf gives the probability of no loss.

    Args:
        x: Amounts; or probabilities, for the quantile.
        mean: The expected amount.
        dispersion: From a GLM take likelihood_dispersion, divided by the row's exposure.
        power: From 1.001 to 1.999.
        kind: What to calculate.

    Keywords:
        compound Poisson-gamma, pure premium distribution

    Example:
        =XA_TWEEDIE_DIST({0;250}, 100, 50, 1.5)
    """
    try:
        x, *parameters = np.broadcast_arrays(x, mean, dispersion, power)
    except ValueError:
        raise InputError("x, mean, dispersion and power must have the same shape, or be single values.") from None
    if x.size > _MOST_VALUES:
        raise InputError(f"The result would have {x.size:,} cells; the limit is {_MOST_VALUES:,}.")
    model = Tweedie.of(*parameters)
    return {"cdf": model.cdf, "pdf": model.pdf, "quantile": model.quantile, "survival": model.sf}[kind](x).reshape(
        x.shape
    )


def _note_slips(fit: GlmFit, response: FloatArray, exposure: FloatArray | None, *, given_dispersion: bool) -> None:
    family, data = fit.family.name, fit.model.data
    is_rate = note_rates_for_totals("response", response, exposure, counted=not fit.family.has_dispersion)
    if is_rate or given_dispersion or fit.family.has_dispersion or fit.model.std_error_kind == "robust":
        return
    cure = 'Give "dispersion", "pearson". For amounts of money use the tweedie or gamma family.'
    if family == "poisson" and not is_whole(data.y * data.weights):  # weights that make it whole act as exposure
        note_amounts_for_counts("response", response, f"Its standard errors take the dispersion as 1. {cure}")
    if family == "poisson" or (data.exposure > 1).any():
        note_overdispersion(fit.pearson, fit.deviance, fit.residual_df, cure)


def _relativities(fit: GlmFit, level: float) -> Table:
    if not is_multiplicative(fit):
        raise InputError(f'The {fit.family.link.name} link gives no relativities. Give "link", "log".')
    levels = effects(fit.design, fit.coefficients, fit.std_errors)
    estimates, errors = estimates_and_errors(levels.values())
    estimates[0] += fit.log_mean_over_median
    relativity, lower, upper = interval(levels.values(), estimates, errors * critical_value(level, fit.test_df))
    weights = list(level_sums(fit.design, fit.model.data.weights).values())
    columns: dict[str, Any] = {"weight": weights, "relativity": relativity, "lower": lower, "upper": upper}
    return Table(level_columns(levels) | columns | {"status": [effect.status for effect in levels.values()]})


def _tests(fit: GlmFit) -> Table:
    tests = drop_one_tests(fit)
    names = ("term", "degrees_of_freedom", "statistic", "p_value", "deviance")
    columns = {name: [getattr(test, name) for test in tests] for name in names}
    return Table(columns | {"dropped": [", ".join(test.dropped) for test in tests]})


def _profile(fits: list[GlmFit]) -> Table:
    return Table(
        {
            "power": [fit.power for fit in fits],
            "log_likelihood": [fit.log_likelihood for fit in fits],
            "dispersion": [fit.likelihood.dispersion for fit in fits],
            "deviance": [fit.deviance for fit in fits],
        }
    )
