"""Options and tables that the severity fitting functions share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import Between, DataColumns, NumberColumn, Numbers, SparseColumn, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.families import SinglePareto
from xl_actuary.fitting.severity import Claims, EmpiricalCurve, SeverityFit, chi_square, distances, layer_severity
from xl_actuary.fitting.severity.claims import Basis, BelowDeductible
from xl_actuary.fitting.severity.goodness import Distances
from xl_actuary.fitting.severity.heaps import note_caps, note_rounding
from xl_actuary.fitting.severity.limits import round_amounts
from xl_actuary.fitting.severity.search import MOST_COMPONENTS

from ._design import TermOptions
from ._severity import meaning_columns

MOST_AMOUNTS = 1_000
_QQ_POINTS, _CURVE_POINTS = 200, 40


@dataclass(frozen=True)
class ClaimOptions:
    """How the losses were observed, and the model's settings.

    Args:
        deductible: Each claim's deductible, or one for all. Smaller losses were never seen. Blank is 0.
        max_loss: Each claim's cap on the ground-up loss. A loss that reaches it is censored. Blank is no cap.
        basis: Whether the losses include the deductible, or are payments net of it.
        predictors: Columns with headers, which move the log of the scale.
        limit: The most paid above the deductible: another way to give the cap.
        weights: The number of claims that each row stands for.
        upper: For grouped data, the top of each band; losses is then its bottom and weights its count.
            Blank is a band with no top.
        below_deductible: "drop" leaves out rows that do not exceed their deductible, zeros among them.
        components: The mixed exponential's number of components. By default, as many as lower the AIC.
        minimum: Where the single_pareto starts. By default the smallest deductible, or else the smallest loss.
    """

    deductible: SparseColumn | None = None
    max_loss: SparseColumn | None = None
    basis: Basis = "ground_up"
    predictors: DataColumns | None = None
    limit: SparseColumn | None = None
    weights: NumberColumn | None = None
    upper: SparseColumn | None = None
    below_deductible: BelowDeductible = "refuse"
    components: Annotated[int, Between(1, MOST_COMPONENTS)] | None = None
    minimum: float | None = None

    def read(self, losses: FloatArray, terms: TermOptions) -> tuple[Claims, Design | None]:
        claims = Claims.of(
            losses,
            deductible=self.deductible,
            max_loss=self.max_loss,
            limit=self.limit,
            basis=self.basis,
            weights=self.weights,
            upper=self.upper,
            below_deductible=self.below_deductible,
        )
        if (claims.weights % 1).any():
            note(f"weights count claims, so errors and criteria assume a sample of {claims.count:,.6g}.")
        note_caps(claims)
        note_rounding(claims)
        design = terms.design(self.predictors, len(losses), claims.weights)
        return claims, None if self.predictors is None else design


@dataclass(frozen=True)
class ExhibitOptions:
    """Where the tables of a fitted curve are worked out.

    Args:
        amounts: The rows of the survival and mean excess tables. By default they span the losses.
        policy_limits: The rows of the increased limits table. By default, round amounts that span the losses.
        basic_limit: The limit whose factor is 1. By default the first.
        retention: Where the policy limits start. By default they are ground-up.
    """

    amounts: Numbers | None = None
    policy_limits: Numbers | None = None
    basic_limit: float | None = None
    retention: float = 0.0

    def amounts_for(self, curve: EmpiricalCurve) -> FloatArray:
        if self.amounts is not None:
            return non_negative("amounts", at_most_a_page("amounts", self.amounts))
        if (curve.bottoms < curve.tops).any():
            return np.unique(curve.plotting_points(_CURVE_POINTS)[0])
        # The table stops short of the largest loss, above which nothing is left to average.
        low = curve.tops[np.argmax(curve.after < 0.98)]
        return np.unique(np.geomspace(low, curve.end, _CURVE_POINTS + 1)[:-1].clip(low))

    def limits_for(self, claims: Claims) -> FloatArray:
        """The policy limits, and last the basic limit."""
        limits = self.policy_limits
        if limits is None:
            amounts = claims.typical[(claims.weights > 0) & (claims.typical > 0)]
            limits = round_amounts(float(np.median(amounts)), float(amounts.max()))
        return with_basic_limit("policy_limits", limits, self.basic_limit)

    def severities(self, fit: SeverityFit, limits: FloatArray) -> FloatArray:
        """The fit's mean payment at each limit; with predictors, over all its rows."""
        if 0 <= self.retention < fit.floor:
            undefined(f'The {fit.family} fit is degenerate under {show(fit.floor)}. Set "retention" to at least that.')
            return np.full(len(limits), np.nan)
        if fit.design is None:
            return layer_severity(fit.typical, limits, self.retention)
        used = fit.claims.weights > 0
        claims, models = fit.claims.take(used), fit.distribution[used]
        # Each claim seen stands for 1 / S(deductible) ground-up losses.
        log_unseen = -models.log_sf(claims.deductible)
        return layer_severity(models, limits, self.retention, claims.weights * np.exp(log_unseen - log_unseen.max()))


def at_most_a_page(name: str, amounts: FloatArray) -> FloatArray:
    if len(amounts) > MOST_AMOUNTS:
        raise InputError(f"{name} has {len(amounts):,} values; the limit is {MOST_AMOUNTS:,}.")
    return amounts


def with_basic_limit(name: str, limits: FloatArray, basic_limit: float | None) -> FloatArray:
    positive(name, at_most_a_page(name, limits))
    return np.append(limits, limits[0] if basic_limit is None else positive("basic_limit", basic_limit))


def blank_where_unknown(values: FloatArray) -> Any:
    """For empirical figures outside the data, which are absent rather than wrong."""
    return np.ma.masked_invalid(values)


def shown_tail_index(index: float) -> float | str:
    return "infinite" if index == np.inf else index


def parameter_table(fit: SeverityFit) -> Table:
    aliased = list(fit.design.aliased) if fit.design else []
    blanks, void = [None] * len(aliased), np.isnan(fit.std_errors).tolist()
    statuses = [fit.status if lost else "fitted" for lost in void]
    if fit.family == SinglePareto.name:
        void[-1], statuses[-1] = True, "smallest loss" if fit.known_minimum is None else "known"
    errors = [None if lost else error for lost, error in zip(void, fit.std_errors, strict=True)]
    return Table(
        {
            "parameter": fit.names + aliased,
            "estimate": [*fit.estimates, *blanks],
            "std_error": [*errors, *blanks],
            "tail_index": [shown_tail_index(fit.tail_index), *[None] * (len(errors) - 1), *blanks],
            "status": statuses + ["aliased"] * len(aliased),
            **meaning_columns(fit, len(errors) + len(aliased)),
        }
    )


def fit_table(fit: SeverityFit) -> Table:
    claims = fit.claims
    return Table.statistics(
        fit.statistics
        | distances_or_blanks(fit)
        | {
            "tail_index": shown_tail_index(fit.tail_index),
            "tail_index_error": fit.tail_index_error if np.isfinite(fit.tail_index + fit.tail_index_error) else None,
            "censored": claims.weights[claims.censored].sum(),
            "share_above_deductible": np.nan if fit.floor else fit.share_seen,
            "status": fit.status,
        }
    )


def distances_or_blanks(fit: SeverityFit) -> dict[str, Any]:
    try:
        return distances(fit)._asdict()
    except InputError as error:
        note(str(error))
        return {"ks": None, "ad": None}


def goodness_table(fit: SeverityFit, simulate: Callable[[], Distances]) -> Table:
    rows: dict[str, tuple[float | None, ...]]
    if fit.restated.exact.any():
        p_values = simulate()
        rows = {name: (value, None, getattr(p_values, name)) for name, value in distances(fit)._asdict().items()}
    else:
        rows = {name: (value, None, None) for name, value in distances_or_blanks(fit).items()}
        rows["chi_square"] = pearson = chi_square(fit)
        if pearson.degrees_of_freedom < 1:
            undefined("The bands leave no degrees of freedom once the parameters are fitted.")
    values, degrees_of_freedom, p_value = zip(*rows.values(), strict=True)
    return Table({"test": list(rows), "value": values, "degrees_of_freedom": degrees_of_freedom, "p_value": p_value})


def residual_table(fit: SeverityFit) -> Table:
    claims, model = fit.claims, fit.distribution
    log_above = model.log_sf([claims.lower, claims.upper]) - model.log_sf(claims.deductible)
    cdf, cdf_upper = np.ma.masked_array(-np.expm1(log_above), [claims.weights == 0] * 2)
    middle = np.logaddexp(*log_above) - np.log(2)
    score = np.ma.masked_array(-special.ndtri_exp(middle), claims.weights == 0)
    return Table({"row": np.arange(1.0, len(cdf) + 1), "cdf": cdf, "cdf_upper": cdf_upper, "normal_score": score})


def empirical_curve(fit: SeverityFit) -> EmpiricalCurve:
    if fit.design:
        note("The losses are restated to the average scale, so that one curve describes them all.")
    return EmpiricalCurve.of(fit.restated)


def fitted_survival(fit: SeverityFit, curve: EmpiricalCurve, amounts: FloatArray) -> FloatArray:
    """Among losses above the smallest deductible, like the empirical curve."""
    return np.exp(np.minimum(fit.typical.log_sf(amounts) - fit.typical.log_sf(curve.start), 0))


def qq_table(fit: SeverityFit) -> Table:
    curve = empirical_curve(fit)
    amounts, above = curve.plotting_points(_QQ_POINTS)
    return Table({"level": 1 - above, "empirical": amounts, "fitted": fit.typical.upper_quantile(above, curve.start)})


def survival_table(fit: SeverityFit, exhibit: ExhibitOptions) -> Table:
    amounts = exhibit.amounts_for(curve := empirical_curve(fit))
    empirical = blank_where_unknown(curve.sf(amounts))
    return Table({"amount": amounts, "empirical": empirical, "fitted": fitted_survival(fit, curve, amounts)})


def mean_excess_table(fit: SeverityFit, exhibit: ExhibitOptions) -> Table:
    amounts = exhibit.amounts_for(curve := empirical_curve(fit))
    if not curve.is_complete:
        note(f"The largest claims are capped, so the empirical mean excess stops at {show(curve.end)}.")
    if fit.tail_index <= 1:
        undefined(f"The tail index is {fit.tail_index:.4g}, so compare fitted_limited instead.", at="fitted")
    unusable = np.where(amounts < fit.floor, np.nan, 0)
    return Table(
        {
            "amount": amounts,
            "empirical": blank_where_unknown(curve.mean_excess(amounts, np.maximum(amounts, curve.end))),
            "fitted": fit.typical.mean_excess(amounts) + unusable,
            "fitted_limited": fit.typical.mean_excess(amounts, curve.end) + unusable,
        }
    )


def increased_limit_table(fit: SeverityFit, exhibit: ExhibitOptions) -> Table:
    limits = exhibit.limits_for(fit.claims)
    fitted = exhibit.severities(fit, limits)
    try:
        empirical = EmpiricalCurve.of(fit.claims).mean_excess(exhibit.retention, exhibit.retention + limits)
    except InputError as error:
        note(str(error))
        empirical = limits * np.nan
    return Table(
        {
            **limit_columns(limits, fitted),
            "empirical_limited_mean": blank_where_unknown(empirical[:-1]),
            "empirical_factor": blank_where_unknown(empirical[:-1] / empirical[-1]),
        }
    )


def limit_columns(limits: FloatArray, severities: FloatArray) -> dict[str, FloatArray]:
    """From arrays that end with the basic limit."""
    return {"limit": limits[:-1], "limited_mean": severities[:-1], "factor": severities[:-1] / severities[-1]}
