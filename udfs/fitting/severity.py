"""Severity distributions: fitting, comparing and evaluating them."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import Between, Grid, LabelList, NumberColumn, Numbers, Outputs, Seed, Table, worksheet_function
from xl_actuary.cells.reading.columns import below_header
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, probability
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import explained, note, undefined
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.fitting.families import Distribution
from xl_actuary.fitting.severity import Candidate, SeverityFit, compare_severities, fit_severity
from xl_actuary.fitting.severity.comparison import Criterion
from xl_actuary.fitting.severity.goodness import simulated_p_values
from xl_actuary.fitting.severity.limits import limit_costs

from . import _severity_fits as tables
from ._design import DesignOptions, TermOptions, prediction_table
from ._listing import Listing
from ._severity import Family, meaning_columns, read_distribution
from ._severity_fits import ClaimOptions, ExhibitOptions

Kind = Literal["cdf", "pdf", "survival", "quantile", "limited_mean", "moment", "mean_excess", "hazard", "log_pdf"]

_MOST_VALUES = 2_000_000


@worksheet_function(source="Lee (2017)", cached=True)
def severity_fit(
    losses: NumberColumn,
    family: Family,
    *,
    observed: ClaimOptions,
    model: DesignOptions,
    exhibit: ExhibitOptions,
    simulations: Annotated[int, Between(19, 9_999)] = 199,
    random_state: Seed = 1,
    listing: Listing,
) -> Outputs:
    """Fits a severity distribution by maximum likelihood, allowing for deductibles, caps, bands and predictors.

    The parameters describe the ground-up loss. With predictors, the coefficients are those of the log of the scale.
    Moments exist only below the tail index, so at 1 or less the mean is infinite.

    Args:
        losses: The amount of each claim.
        family: The distribution. "pareto" is the shifted one, which starts at 0.
        simulations: Samples to refit for the p-values of the output "tests".
        random_state: The seed for those samples.

    Outputs:
        parameters: Each parameter's estimate, std_error and status, and the tail index. The status names any
            parameter at a boundary, which leaves the std_error blank. The last columns, family and valid_above, let
            other functions check that they use the table rightly.
        fit: The log-likelihood, criteria, distances, tail index and status.
        predict: Each row's ground-up mean and median, and its limited_mean at "basic_limit".
        row_parameters: Each row's parameters, ready for XA_SEVERITY_DIST.
        tests: Kolmogorov-Smirnov and Anderson-Darling with simulated p-values; for bands, chi-square.
        qq: Empirical and fitted quantiles of the losses above the smallest deductible.
        survival: Empirical and fitted shares of those losses that exceed each amount.
        mean_excess: Empirical and fitted mean excess; fitted_limited stops at the largest loss, as the data do.
        increased_limits: Limited means and increased limit factors, fitted and empirical.
        residuals: Each claim's cdf above its deductible, and normal score. A cap or band spans cdf to cdf_upper.
        covariance: The covariance of the estimates.

    Keywords:
        size of loss, loss distribution, curve fitting, MLE, lognormal, Pareto, gamma, Weibull, Burr, GB2, GPD, mixed
        exponential, censored, truncated

    Example:
        =XA_SEVERITY_FIT({620;900;1500;2100;3800;7400;10000}, "lognormal", "deductible", 500, "max_loss", 10000,
            "simulations", 19)
        =XA_SEVERITY_FIT({0;1000;5000;25000}, "pareto", "upper", {1000;5000;25000;""}, "weights", {52;31;13;4})
    """
    claims, design = observed.read(losses, model)
    fit = fit_severity(claims, family, design, components=observed.components, minimum=observed.minimum)
    p_values = cache(lambda: simulated_p_values(fit, simulations, random_state))

    def rows() -> Distribution:
        return fit.on(model.to_predict(design or Design.intercept_only(len(losses))))

    outputs: Outputs = {
        "parameters": lambda: tables.parameter_table(fit),
        "fit": lambda: tables.fit_table(fit),
        "predict": lambda: _predictions(fit, rows(), exhibit.basic_limit),
        "row_parameters": lambda: _row_parameters(fit, rows()),
        "tests": lambda: tables.goodness_table(fit, p_values),
        "qq": lambda: tables.qq_table(fit),
        "survival": lambda: tables.survival_table(fit, exhibit),
        "mean_excess": lambda: tables.mean_excess_table(fit, exhibit),
        "increased_limits": lambda: tables.increased_limit_table(fit, exhibit),
        "residuals": lambda: tables.residual_table(fit),
        "covariance": lambda: Table.matrix("parameter", fit.names, fit.names, fit.covariance),
    }
    return listing.outputs(outputs, observed.predictors)


def _predictions(fit: SeverityFit, rows: Distribution, basic_limit: float | None) -> Table:
    if fit.tail_index <= 1:
        undefined(f'The tail index is {fit.tail_index:.4g}. Give a "basic_limit" for a limited mean.', at="predicted")
    unusable = np.where(np.isnan(rows.centre) | (fit.floor > 0), np.nan, 0)
    limited: Any = [None] * len(unusable)
    if basic_limit is not None:
        limited = rows.limited_mean(positive("basic_limit", basic_limit)) + unusable
    return prediction_table(rows.mean() + unusable, median=rows.quantile(0.5) + unusable, limited_mean=limited)


def _row_parameters(fit: SeverityFit, rows: Distribution) -> Table:
    count = rows.batch_shape[0]
    return Table({"row": np.arange(1.0, count + 1), **rows[:].parameters, **meaning_columns(fit, count)})


@worksheet_function(cached=True)
def severity_compare(
    losses: NumberColumn,
    *,
    observed: ClaimOptions,
    families: LabelList = (),
    rank_by: Criterion = "aic",
    model: TermOptions,
    exhibit: ExhibitOptions,
) -> Outputs:
    """Fits the severity families to the same claims and ranks them, best first.

    ks and ad are the Kolmogorov-Smirnov and Anderson-Darling distances, which allow for each claim's deductible and
    cap. The status is "fitted", or names the parameters at a boundary, or says why the fit failed.

    Args:
        losses: The amount of each claim.
        families: The families to try, in cells or separated by commas. By default all.
        rank_by: The column to sort by.

    Outputs:
        ranking: Each family's log_likelihood, aic, bic, ks, ad, status, parameters and tail_index.
        parameters: Each family's estimates and standard errors.
        survival: The empirical share of claims above each amount, and each family's.
        increased_limits: Each family's increased limit factors, with a column for each limit.

    Keywords:
        best-fitting distribution, goodness of fit, Kolmogorov-Smirnov, KS, Anderson-Darling, AIC

    Example:
        =XA_SEVERITY_COMPARE({120;450;800;1500;2100;3800;7400;26000}, "families", "gamma, lognormal, pareto")
    """
    claims, design = observed.read(losses, model)
    names, components, minimum = split_list(families, ()), observed.components, observed.minimum
    ranked = compare_severities(claims, names, design, rank_by=rank_by, components=components, minimum=minimum)
    fits = [candidate.fit for candidate in ranked if candidate.fit]
    return {
        "ranking": lambda: _ranking(ranked),
        "parameters": lambda: _all_parameters(fits),
        "survival": lambda: _all_survival(fits, exhibit),
        "increased_limits": lambda: _all_factors(fits, exhibit),
    }


def _ranking(ranked: Sequence[Candidate]) -> Table:
    def column(name: str) -> list[float]:
        return [candidate.statistics.get(name, np.nan) for candidate in ranked]

    return Table(
        {
            "family": [candidate.family for candidate in ranked],
            **{name: column(name) for name in ("log_likelihood", "aic", "bic", "ks", "ad")},
            "status": [candidate.status for candidate in ranked],
            "parameters": column("parameters"),
            "tail_index": list(map(tables.shown_tail_index, column("tail_index"))),
        }
    )


def _all_parameters(fits: Sequence[SeverityFit]) -> Table:
    stacked: dict[str, list[Any]] = {}
    for fit in fits:
        if fit.trouble:
            note(fit.trouble)
        own = tables.parameter_table(fit).columns
        for name, values in {"family": [fit.family] * len(own["parameter"]), **own}.items():
            stacked.setdefault(name, []).extend(values)
    return Table(stacked)


def _all_survival(fits: Sequence[SeverityFit], exhibit: ExhibitOptions) -> Table:
    if fits[0].design:
        raise InputError("With predictors each family restates the losses its own way. Use XA_SEVERITY_FIT.")
    amounts = exhibit.amounts_for(curve := tables.empirical_curve(fits[0]))
    fitted = {fit.family: tables.fitted_survival(fit, curve, amounts) for fit in fits}
    return Table({"amount": amounts, "empirical": tables.blank_where_unknown(curve.sf(amounts)), **fitted})


def _all_factors(fits: Sequence[SeverityFit], exhibit: ExhibitOptions) -> Table:
    limits = exhibit.limits_for(fits[0].claims)
    factors = [tables.limit_columns(limits, exhibit.severities(fit, limits))["factor"] for fit in fits]
    return Table.matrix("family", [fit.family for fit in fits], limits[:-1].tolist(), factors)


@worksheet_function()
def severity_dist(
    x: Grid, family: Family, parameters: Grid, *, kind: Kind = "cdf", order: Annotated[float, Between(0.01, 20)] = 1.0
) -> FloatArray:
    """A severity distribution's cdf, density, survival, quantile, limited mean, moment, mean excess or hazard.

    The parameters, in order: exponential (scale); gamma, weibull, pareto and log_logistic (shape, scale); lognormal
    (meanlog, sdlog); single_pareto (shape, minimum); generalized_pareto, burr and generalized_gamma (shape1, shape2,
    scale); inverse_gaussian (mean, shape); gb2 (mu, sigma, alpha1, alpha2); mixed_exponential (mean1, weight1, mean2,
    weight2, ...).

    Args:
        x: Amounts; probabilities for a quantile; orders for a moment. The result has the same shape.
        family: The distribution.
        parameters: A row or column of them, one row per policy, or the table from XA_SEVERITY_FIT.
        kind: What to calculate.
        order: For a limited mean, the power of the limited loss.

    Keywords:
        LEV, limited expected value, LAS, limited average severity, percentile, lognormal, Pareto

    Example:
        =XA_SEVERITY_DIST({1000;5000;25000}, "pareto", {2.5,8000}, "kind", "limited_mean")
        =XA_SEVERITY_DIST(0.99, "lognormal", {8,1.5}, "kind", "quantile")
    """
    if order != 1 and kind != "limited_mean":
        raise InputError('"order" applies only to the kind "limited_mean". For a moment, x is the order.')
    model, grid = read_distribution(family, parameters, used_above=np.inf), x.trimmed()
    points = (below_header(grid) if grid.width == 1 else grid).numbers(blanks=True)
    if model.batch_shape:
        if len(points) not in (1, *model.batch_shape):
            raise InputError(f"x has {len(points):,} rows but parameters has {model.batch_shape[0]:,}. Give the same.")
        if model.batch_shape[0] * points.shape[1] > _MOST_VALUES:
            raise InputError(f"x and parameters ask for more than {_MOST_VALUES:,} values. Use fewer.")
        model = model[:, np.newaxis]
    blank = np.isnan(points)
    values = _evaluate(model, kind, np.where(blank, 0.5, points), order)
    return np.ma.masked_array(values, np.broadcast_to(blank, values.shape))


def _evaluate(model: Distribution, kind: Kind, x: FloatArray, order: float) -> FloatArray:
    methods: dict[str, Callable[[FloatArray], FloatArray]] = {
        "survival": model.sf,
        "quantile": lambda levels: model.quantile(probability("x", levels)),
        "limited_mean": lambda limits: model.limited_mean(non_negative("x", limits), order),
        "mean_excess": lambda amounts: model.mean_excess(non_negative("x", amounts)),
    }
    values = (methods.get(kind) or getattr(model, kind))(x)
    if kind in ("moment", "mean_excess") and np.isfinite(index := np.min(model.tail_index)):
        undefined(f"Moments exist only below the tail index, {index:.4g}. Use a limited mean.")
        return values
    return explained(values, f"The {kind} at this x is unbounded or too large for a cell. Check x and the parameters.")


@worksheet_function()
def increased_limits(
    limits: Numbers,
    family: Family,
    parameters: Grid,
    *,
    basic_limit: float | None = None,
    retention: float = 0.0,
    weights: Numbers | None = None,
    alae: float = 0.0,
    ulae: float = 0.0,
    risk_load: float = 0.0,
    trend_factor: float = 1.0,
) -> Table:
    """Limited mean severities and increased limit factors from a severity distribution, with expenses and a risk load.

    A factor is the cost at its limit over that at the basic limit.

    Args:
        limits: The most paid on a claim, above any retention.
        family: The distribution of the ground-up loss.
        parameters: A row or column of them, one row per policy, or the table from XA_SEVERITY_FIT.
        basic_limit: The limit whose factor is 1. By default the first.
        retention: Where cover starts. Means are per claim that exceeds it.
        weights: Each policy's expected number of ground-up losses. By default they are equal.
        alae: Allocated loss adjustment expense per claim, paid outside the limit.
        ulae: Unallocated loss adjustment expense, as a share of the limited mean and alae.
        risk_load: The multiple of the mean square payment that is added to the cost, such as 0.0000005.
        trend_factor: Multiplies every claim, but not the limits, the retention or alae.

    Keywords:
        ILF, increased limit factors, policy limit, price a limit, basic limit, limited average severity, liability
        limits

    Example:
        =XA_INCREASED_LIMITS({100000;250000;1000000}, "mixed_exponential", {5000,0.8,60000,0.18,900000,0.02})
        =XA_INCREASED_LIMITS({100000;1000000}, "pareto", {1.5,15000}, "alae", 4000, "ulae", 0.08, "risk_load", 0.000001)
    """
    limits = tables.with_basic_limit("limits", limits, basic_limit)
    scale = float(positive("trend_factor", trend_factor))
    model = read_distribution(family, parameters, used_above=retention / scale).scaled(scale)
    if (index := np.min(model.tail_index)) <= 1:
        note(f"The tail index is {index:.3g}, so the mean is infinite: the factors rise without end as limits do.")
    loads = {"alae": alae, "ulae": ulae, "risk_load": risk_load}
    costs = limit_costs(model, limits, retention, 1.0 if weights is None else weights, **loads)
    if costs.risk_load[-1] > costs.limited_mean[-1]:
        note("The risk load at the basic limit is above the limited mean. It multiplies a square, so it is tiny.")
    parts = {name: getattr(costs, name)[:-1] for name in ("limited_mean", *loads, "cost")}
    return Table(tables.limit_columns(limits, costs.cost) | parts)
