"""A ground-up severity that is a mixture of observed perils, fitted through deductibles."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label, Labels, find_label, listed, show
from xl_actuary.core.lazy import linalg, special
from xl_actuary.core.notes import collect
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.families import Distribution, family_named
from xl_actuary.fitting.likelihood import Maximum, fit_statistics, maximize
from xl_actuary.fitting.severity import Claims, fit_severity
from xl_actuary.fitting.severity.forms import Form
from xl_actuary.pricing.deductibles.peril_likelihood import PerilLikelihood

MOST_PERILS, MOST_COEFFICIENTS, MOST_WORK = 30, 300, 20_000_000


@dataclass(frozen=True, eq=False)
class PerilMixture:
    """Each peril has its own scale and prior weight; all share the family's shapes.

    Attributes:
        perils: Their labels.
        form: How the family's parameters follow from a location and shapes.
        names: Those of the estimates: scale:peril:term, weight:peril:term, and the shapes.
        estimates: The fitted values, with shapes on their own scale.
        std_errors: Of the estimates.
        statistics: The log-likelihood, AIC, BIC and counts.
        locations: Each peril's coefficients of the log amount at the centre of its distribution.
        odds: Each peril's coefficients of the log odds against the base peril.
        log_shapes: The logarithms of the shapes that all perils share.
    """

    perils: tuple[Label, ...]
    form: Form
    names: tuple[str, ...]
    estimates: FloatArray
    std_errors: FloatArray
    statistics: dict[str, float]
    locations: FloatArray
    odds: FloatArray
    log_shapes: FloatArray

    def weights(self, peril_design: Design) -> FloatArray:
        """The share of ground-up losses due to each peril: rows by perils."""
        return np.asarray(special.softmax(np.transpose([peril_design.times(own) for own in self.odds]), axis=1))

    def severities(self, design: Design) -> Distribution:
        """The ground-up distributions: rows by perils."""
        return self.form.located(np.transpose([design.times(own) for own in self.locations]), self.log_shapes)


def fit_peril_mixture(
    claims: Claims,
    perils: Labels | Iterable[Any],
    family: str = "gb2",
    design: Design | None = None,
    peril_design: Design | None = None,
    *,
    base_peril: Label | None = None,
    constant_perils: Iterable[Label] = (),
) -> PerilMixture:
    """The maximum likelihood mixture of Lee (2017), section 3.5.

    Args:
        claims: The losses, with their deductibles and caps.
        perils: The peril of each claim.
        family: The distribution of each peril's losses.
        design: Predictors of each peril's log scale.
        peril_design: Predictors of each peril's log odds.
        base_peril: The one that the odds are against. By default the first.
        constant_perils: Those whose scale takes no predictors.

    Returns:
        The fitted mixture.
    """
    labels, used, family = Labels.of(perils), claims.weights > 0, family_named(family).name
    designs = [given or Design.intercept_only(len(used)) for given in (design, peril_design)]
    _refuse_unfit(claims, labels, family, sum(own.width for own in designs))
    (scale_x, scale_restore), (odds_x, odds_restore) = (own.take(used).standardised() for own in designs)
    claims, codes = claims.take(used), labels.codes[used]
    with collect():
        # Payments make a safe start: they are not truncated, so their fit cannot collapse.
        pooled = fit_severity(Claims.of(claims.lower - 0.9 * claims.deductible, weights=claims.weights), family)
    likelihood = PerilLikelihood(pooled.form, claims, codes, scale_x.sparse().toarray(), odds_x.sparse().toarray())
    free, start = np.ones(likelihood.size, bool), np.zeros(likelihood.size)
    free[likelihood.odds[0 if base_peril is None else find_label("base_peril", base_peril, labels.names)]] = False
    for peril in constant_perils:
        free[likelihood.scales[find_label("constant_perils", peril, labels.names), 1:]] = False
    start[likelihood.scales[:, 0]] = pooled.typical.centre
    names = [
        f"{part}:{show(peril)}:{term}"
        for part, own in zip(("scale", "weight"), designs, strict=True)
        for peril in labels.names
        for term in own.names
    ]
    names = np.array([*names, *pooled.form.shapes])[free].tolist()
    starts = [
        np.append(start[free][: len(names) - len(shapes)], shapes)
        for shapes in (pooled.maximum.estimates[1:], np.log(pooled.form.starts[0]))
    ]
    point, found = _climb(likelihood, free, starts[pooled.status != "fitted"], names)
    restore = linalg.block_diag(
        *[scale_restore] * likelihood.count, *[odds_restore] * likelihood.count, np.eye(len(likelihood.shapes))
    )
    point = restore @ point
    estimates, jacobian = _reported(likelihood, point)
    jacobian = (jacobian @ restore)[np.ix_(free, free)]
    exact = claims.take(claims.exact)
    log_likelihood = found.log_likelihood - float(exact.weights @ np.log(exact.lower))
    return PerilMixture(
        labels.names,
        pooled.form,
        tuple(names),
        estimates[free],
        np.sqrt(np.diag(jacobian @ found.covariance @ jacobian.T)),
        fit_statistics(log_likelihood, len(names), claims.count),
        *(point[part] for part in (likelihood.scales, likelihood.odds, likelihood.shapes)),
    )


def _refuse_unfit(claims: Claims, perils: Labels, family: str, width: int) -> None:
    if family in ("single_pareto", "mixed_exponential", "inverse_gaussian"):
        raise InputError(f"The {family} family has no single scale for a peril to move. Choose another.")
    if claims.banded.any() or len(perils) != len(claims.weights):
        raise InputError("A peril mixture needs single claims, each with its peril.")
    if not 2 <= (count := len(perils.names)) <= MOST_PERILS:
        raise InputError(f"perils must have from 2 to {MOST_PERILS} distinct labels, but it has {count:,}.")
    if count * width > min(MOST_COEFFICIENTS, MOST_WORK / len(perils)):
        raise InputError(
            f"The model has {count * width:,} coefficients; the limit is {MOST_COEFFICIENTS}, and {MOST_WORK:,} "
            "for coefficients times claims. Group the perils, or drop predictors."
        )
    if empty := [
        name for name, n in zip(perils.names, perils.sums(claims.weights * claims.exact), strict=True) if not n
    ]:
        raise InputError(f"The peril {listed(empty)} has no claim between its deductible and its cap. Merge it.")


def _climb(
    likelihood: PerilLikelihood, free: BoolArray, start: FloatArray, names: list[str]
) -> tuple[FloatArray, Maximum]:
    def whole(values: FloatArray) -> FloatArray:
        point = np.zeros(len(free))
        point[free] = values
        return point

    def derivatives(values: FloatArray) -> tuple[FloatArray, FloatArray]:
        gradient, hessian = likelihood.derivatives(whole(values))
        return gradient[free], hessian[np.ix_(free, free)]

    cure = "Group thin perils, drop predictors or try another family."
    found = maximize(
        lambda values: likelihood.value(whole(values)),
        start,
        names,
        derivatives=derivatives,
        bounds=likelihood.form.log_bounds,
        subject="The peril mixture",
        cure=cure,
    )
    if adrift := found.at_boundary + found.unidentified:
        raise NumericalError(f"The peril mixture has no clear maximum in {listed(adrift)}. {cure}")
    return whole(found.estimates), found


def _reported(likelihood: PerilLikelihood, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The point with log scales for locations and shapes for their logs, and the Jacobian of that change."""
    shapes, intercepts, standard = likelihood.shapes, likelihood.scales[:, 0], likelihood.form.standard
    estimates, jacobian = point.copy(), np.eye(len(point))
    estimates[intercepts] -= standard(point[shapes]).centre
    estimates[shapes] = jacobian[shapes, shapes] = np.exp(point[shapes])
    for shape, move in zip(shapes, 1e-6 * np.eye(len(shapes)), strict=True):
        jacobian[intercepts, shape] = (
            standard(point[shapes] - move).centre - standard(point[shapes] + move).centre
        ) / 2e-6
    return estimates, jacobian
