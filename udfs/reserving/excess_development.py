"""Development of excess losses by retention and layer."""

from dataclasses import asdict
from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    LabelColumn,
    Matrix,
    NumberColumn,
    Numbers,
    Outputs,
    SparseMatrix,
    SparseNumbers,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import explained, undefined
from xl_actuary.development import Triangle, development_factors, excess
from xl_actuary.development.excess import ClaimValuations
from xl_actuary.development.excess.claims import AlaeTreatment
from xl_actuary.development.excess.curves import PAPER_STEPS, on_policy_years
from xl_actuary.development.factors import to_ultimate

from ._development import triangle_table
from ._excess_development import Curves, StepOptions, require_distinct

SOURCE = "Pinto and Gogol (1987)"


@worksheet_function(source=SOURCE)
def excess_triangle(
    origins: LabelColumn,
    ages: NumberColumn,
    losses: NumberColumn,
    retention: Numbers,
    *,
    limit: float | None = None,
    alae: NumberColumn | None = None,
    alae_treatment: AlaeTreatment | None = None,
    cost_index: Numbers | None = None,
    deflate: bool = False,
) -> Outputs:
    """A triangle of losses excess of a retention, from one row for each claim at each valuation.

    Args:
        origins: The claim's origin period.
        ages: The origin's age in months at the valuation.
        losses: The claim's ground-up loss to date.
        retention: Where cover starts, at the newest origin's cost level. The output "factors" takes several.
        limit: The most that is paid above the retention.
        alae: The claim's allocated expense to date.
        alae_treatment: included (the default) adds it to the loss; pro_rata shares it as the loss is shared, outside
            the limit; excluded ignores it; grouped adds it only where the loss alone passes the retention.
        cost_index: Each origin's cost level, oldest first. It scales the retention and the limit.
        deflate: TRUE makes the cost index from the listing's average claim costs at equal ages.

    Outputs:
        triangle: Cumulative excess losses, not restated for inflation.
        factors: Volume-weighted factors, a row for each step and a column for each retention.
        cost_index: Each origin's cost level over the newest's.

    Keywords:
        large loss triangle, layer triangle, reinsurance triangle

    Example:
        =XA_EXCESS_TRIANGLE({2020;2020;2020;2020;2021}, {12;12;24;24;12}, {80;150;130;190;160}, 100)
    """
    require_distinct("retention", retention)
    if alae is None and alae_treatment is not None:
        raise InputError('"alae_treatment" needs "alae", the column of allocated expense.')
    if deflate and cost_index is not None:
        raise InputError('Give "cost_index" or "deflate", not both.')
    claims = ClaimValuations.of(origins, ages, losses, 0.0 if alae is None else alae)
    index = claims.average_cost_index() if deflate else claims.cost_levels(1.0 if cost_index is None else cost_index)

    def layer(start: float) -> Triangle:
        return claims.excess(start, np.inf if limit is None else limit, alae_treatment or "included", index)

    def triangle() -> Table:
        if retention.size > 1:
            raise InputError('A triangle has one retention. For several, add "output", "factors".')
        return triangle_table(layer(retention[0]))

    def factors() -> Table:
        layers = list(map(layer, retention))
        columns = {start: development_factors(x).values for start, x in zip(retention.tolist(), layers, strict=True)}
        return Table({"step": layers[0].steps, **columns})

    return {
        "triangle": triangle,
        "factors": factors,
        "cost_index": lambda: Table({"origin": claims.origins.names, "cost_index": index}),
    }


@worksheet_function(source=SOURCE)
def excess_ldf_fit(
    retentions: Numbers,
    factors: SparseMatrix,
    *,
    base: float | None = None,
    max_retention: float | None = None,
    fitted_steps: SparseNumbers | None = None,
    b1: float | None = None,
    naming: StepOptions,
) -> Outputs:
    """Curves that smooth excess development factors across retentions and across ages, for XA_EXCESS_LDF.

    The factor of step n is a_n (retention / base)^b_n. After the first step a_n = 1 + ca n^da, and
    b_1 + ... + b_n grows by the factor 1 + cb n^db.

    Args:
        retentions: The retention of each column of factors. One of 0 is left out.
        factors: Age-to-age factors: a row for each step and a column for each retention.
        base: The retention whose factors are the a_n. By default the lowest above 0.
        max_retention: Leave out higher retentions, whose factors are seldom credible.
        fitted_steps: The steps, counted from 1, to smooth across. By default all; the first is never smoothed.
        b1: Overrule the first exponent. A very small one distorts cb and db.

    Outputs:
        parameters: a1, b1, ca, da, cb, db, base and the highest retention fitted.
        steps: Each step's own a and b, and the smoothed ones.
        errors: Fitted over actual, less 1, for the factor from each step to the last age given.

    Keywords:
        Pinto-Gogol, excess loss development, reinsurance development

    Example:
        =XA_EXCESS_LDF_FIT({10000,100000}, {1.62,1.75;1.26,1.36;1.11,1.18;1.04,1.08})
    """
    require_distinct("retentions", retentions)
    if np.array_equal(factors[0], retentions):  # a header row of numbers, as XA_EXCESS_TRIANGLE gives
        factors = factors[1:]
    if fitted_steps is not None:
        fitted_steps = fitted_steps[~np.isnan(fitted_steps)]
    highest = np.inf if max_retention is None else max_retention
    fit = excess.fit_excess_curves(
        retentions, factors, base=base, max_retention=highest, fitted_steps=fitted_steps, b1=b1
    )
    parameters, (a, b) = asdict(fit.curves), fit.curves.coefficients(len(factors))

    def errors() -> Table:
        undefined("A factor from that step on is blank.")
        return Table.matrix("step", naming.labels(a.size, naming.age_after(a.size)), fit.retentions, fit.errors())

    return {
        "parameters": lambda: Table({"parameter": list(parameters), "estimate": list(parameters.values())}),
        "steps": lambda: Table({"step": naming.labels(a.size), "a": fit.a, "b": fit.b, "fitted_a": a, "fitted_b": b}),
        "errors": errors,
    }


@worksheet_function(source=SOURCE)
def excess_ldf(
    parameters: Curves,
    retentions: Numbers,
    *,
    horizon: Annotated[int, Between(1, 2_000)] = PAPER_STEPS,
    cumulative: bool = False,
    anchor_retention: float | None = None,
    anchor_factors: SparseNumbers | None = None,
    naming: StepOptions,
) -> Table:
    """Smoothed development factors excess of any retention: a row for each step and a column for each retention.

    Args:
        parameters: The result of XA_EXCESS_LDF_FIT, or the seven numbers a1, b1, ca, da, cb, db and base.
        retentions: The retentions wanted.
        horizon: How many steps reach ultimate. The curves never stop, so this sets the tail; the paper takes 28.
        cumulative: TRUE gives the factor from the start of each step to ultimate.
        anchor_retention: A retention, above the base, whose factors are given.
        anchor_factors: Its factor at each step, which resets that step's b. A blank keeps the curve.

    Keywords:
        Pinto-Gogol, excess loss development, large deductible development

    Example:
        =XA_EXCESS_LDF({1.64,0.024,1.408,-2.456,4.655,-2.006,10000}, {25000,100000}, "horizon", 6)
    """
    require_distinct("retentions", retentions)
    if (anchor_retention is None) != (anchor_factors is None):
        raise InputError('"anchor_retention" and "anchor_factors" go together. Give both, or neither.')
    anchor = None if anchor_retention is None or anchor_factors is None else (anchor_retention, anchor_factors)
    factors = parameters.factors(retentions, horizon, anchor)
    explained(factors, "The curve gives a factor too large for a cell. Check its parameters.")
    if cumulative:
        return Table.matrix("step", naming.labels(horizon, "ult"), retentions, to_ultimate(factors.T).T)
    return Table.matrix("step", naming.labels(horizon), retentions, factors)


@worksheet_function(source=SOURCE)
def excess_benchmark(
    factors: Annotated[Matrix, Between(0, 1_000)],  # so that a header of retentions cannot pass for factors
    benchmark: SparseNumbers,
    *,
    weights: Numbers | None = None,
    convert: Literal["none", "accident_to_policy_year"] = "none",
) -> FloatArray:
    """Several lines' factors scaled so that their mean meets a benchmark, as anchor_factors for XA_EXCESS_LDF.

    Args:
        factors: Factors at one retention, without labels: a row for each step and a column for each line.
        benchmark: The benchmark's factor at each step. A blank leaves that step as it is.
        weights: Each line's share of the benchmark. By default they are equal.
        convert: accident_to_policy_year reads a benchmark that starts at 12-24 months, and makes the 27-39
            factor from a quarter of its first and three quarters of its second, and so on.

    Keywords:
        RAA, industry benchmark, reinsurance development

    Example:
        =XA_EXCESS_BENCHMARK({1.056,1.04;1.04,1.03}, {1.067;1.049})
    """
    if convert != "none":
        if benchmark.size < 2:
            raise InputError("benchmark needs two or more factors to be converted to policy years.")
        benchmark = on_policy_years(benchmark)
    return excess.scale_to_benchmark(factors, benchmark, 1.0 if weights is None else weights)


@worksheet_function(source=SOURCE)
def layer_ldf(
    retention: float,
    limit: float | Literal["unlimited"],
    ratio_retentions: Numbers,
    excess_ratios: Numbers,
    cdf_lower: Matrix,
    cdf_upper: Matrix,
) -> Outputs:
    """A layer's development factors, from the excess factors at its two ends.

    Args:
        retention: Where the layer starts.
        limit: The width of the layer, or "unlimited".
        ratio_retentions: The retentions at which excess ratios are known.
        excess_ratios: Ultimate loss excess of each, over ultimate ground-up loss.
        cdf_lower: Factors to ultimate excess of the retention, youngest age first.
        cdf_upper: The same excess of the retention plus the limit. They have no effect on an unlimited layer.

    Outputs:
        cdf: The layer's factors to ultimate, in the shape of cdf_lower.
        factors: Its age-to-age factors, likewise. The last is to ultimate.
        excess_ratios: The excess ratio at each end of the layer.

    Keywords:
        layer development, excess of loss development

    Example:
        =XA_LAYER_LDF(50000, 200000, {50000,250000}, {0.484,0.24}, {3.15,2.27}, {4.485,3.18})
    """
    top = np.inf if isinstance(limit, str) else retention + float(positive("limit", limit))
    lower, upper = (excess.excess_ratio_at(point, ratio_retentions, excess_ratios) for point in (retention, top))
    cdf = excess.layer_cdf(lower, upper, cdf_lower, cdf_upper)

    def factors() -> FloatArray:
        if min(cdf.shape) > 1:
            raise InputError("Age-to-age factors need cdf_lower and cdf_upper to be single rows or columns.")
        return np.asarray(cdf / np.append(cdf.ravel()[1:], 1.0).reshape(cdf.shape))

    return {
        "cdf": lambda: cdf,
        "factors": factors,
        "excess_ratios": lambda: Table({"end": ["lower", "upper"], "excess_ratio": [lower, upper]}),
    }


@worksheet_function(source="Levine (1987), discussing Pinto and Gogol")
def implied_excess_ldf(excess_ratio: float, cdf_total: Matrix, cdf_basic: Matrix) -> FloatArray:
    """Factors to ultimate above the basic limit, implied by those at total and at basic limits.

    Args:
        excess_ratio: Ultimate loss above the basic limit, over ultimate loss at total limits.
        cdf_total: Factors to ultimate at total limits.
        cdf_basic: Factors to ultimate at the basic limit, for the same ages.

    Keywords:
        implied development, limited and unlimited development

    Example:
        =XA_IMPLIED_EXCESS_LDF(0.755, {2.209,1.477}, {2.007,1.379})
    """
    return excess.implied_excess_cdf(excess_ratio, cdf_total, cdf_basic)


@worksheet_function(source=SOURCE)
def paid_ldf(reported_factors: Numbers, paid_ratios: Numbers, *, decay: float = 0.67) -> Table:
    """Paid development factors, from reported factors and ratios of paid to reported.

    Args:
        reported_factors: Reported age-to-age factors. The last must reach ultimate, where all is paid.
        paid_ratios: Paid over reported at the start of each of the first steps.
        decay: What the unpaid share is multiplied by at each step after the last ratio given.

    Keywords:
        paid-to-incurred ratio, paid from reported

    Example:
        =XA_PAID_LDF({1.4,1.26,1.21,1.15,1.3}, {0.16,0.32,0.46})
    """
    ratios, factors = excess.paid_pattern(reported_factors, paid_ratios, decay)
    return Table(
        {"step": range(1, ratios.size + 1), "paid_ratio": ratios, "factor": factors, "cdf": to_ultimate(factors)}
    )


@worksheet_function(source=SOURCE)
def pareto_ldf(
    base_factor: float,
    retention: float,
    threshold: float,
    shape_from: float,
    shape_to: float,
    *,
    max_loss: Numbers | None = None,
    weights: Numbers | None = None,
) -> float:
    """The development factor excess of a retention when large losses are Pareto and the shape changes with age.

    Args:
        base_factor: Development of unlimited losses excess of the threshold.
        retention: Where cover starts; at least the threshold.
        threshold: The size above which losses are single-parameter Pareto.
        shape_from: The Pareto shape at the earlier age, above 1.
        shape_to: The Pareto shape at the later age, above 1.
        max_loss: Policy limits, each a cap on the ground-up loss.
        weights: The share of business at each policy limit. By default they are equal.

    Keywords:
        excess development, single-parameter Pareto

    Example:
        =XA_PARETO_LDF(2.5, 100000, 25000, 2, 1.5)
    """
    if weights is not None and max_loss is None:
        raise InputError('"weights" mix policy limits, so give "max_loss" too.')
    mix = 1.0 if weights is None else weights
    return excess.pareto_factor(base_factor, retention, threshold, shape_from, shape_to, max_loss, mix)
