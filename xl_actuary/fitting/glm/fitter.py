"""The way in: from columns and choices to a fitted GLM."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.fitting.design import INTERCEPT, BaseLevels, Design, build_design
from xl_actuary.fitting.design_terms import find_column
from xl_actuary.fitting.glm.families import FamilyName, family_of
from xl_actuary.fitting.glm.fit import DispersionRule, ErrorKind, Glm, GlmFit
from xl_actuary.fitting.glm.links import LinkName
from xl_actuary.fitting.glm.observations import Observations
from xl_actuary.fitting.glm.refits import at_best_power

_MANY_ROWS, _NEARLY_EVERY_ROW = 200, 0.95


def fit_glm(
    response: ArrayLike,
    predictors: Any = None,
    *,
    family: FamilyName = "poisson",
    link: LinkName | None = None,
    power: float | Literal["fit"] | None = None,
    exposure: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    terms: Label | Iterable[Label] = (),
    base_levels: BaseLevels = "first",
    ridge: Mapping[str, float] | None = None,
    dispersion: float | DispersionRule | None = None,
    std_error_kind: ErrorKind = "model",
    allow_unbounded: bool = False,
) -> GlmFit:
    """Fit a GLM by maximum likelihood. Aliased columns are left out, so read `names` from the result.

    Args:
        response: With `exposure`, a total: it is fitted as response / exposure with weight exposure.
        predictors: A data frame, columns by name, a `Design`, or None for an intercept alone.
        family: The distribution of the response.
        link: By default the log; the identity for the normal and the logit for the binomial.
        power: The Tweedie power, 1.5 by default, or "fit" for the one of highest likelihood.
        exposure: Such as car years; claim counts for a severity; trials for the binomial.
        weights: The variance of a row is inversely proportional to its weight.
        offset: Added to the linear predictor.
        terms: As for `build_design`.
        base_levels: As for `build_design`.
        ridge: Strengths by name of term or column: deviance / 2 + Σ strength × coefficient² is minimised.
        dispersion: A number, or how to estimate it. By default 1 for the Poisson and binomial, else Pearson's.
            With a number or Pearson's, the Poisson takes negative responses.
        std_error_kind: Model-based or robust (sandwich) standard errors.
        allow_unbounded: Give a level with no claims an infinite estimate and fit the rest, instead of refusing.
            If it is the base level, the first level with claims takes its place.

    Returns:
        The fit, with its coefficients, standard errors, statistics and predictions.
    """
    data = Observations.of(response, exposure, weights, offset)
    rows = len(data.y)
    distribution = family_of(family, link, 1.5 if isinstance(power, str) else power)
    if family != "poisson":
        distribution.check(data)
    elif dispersion in (None, "deviance"):
        rule = '0 or more for the poisson family (an over-dispersed one, with "dispersion", "pearson", may be negative)'
        require("response", data.y * data.exposure, (data.y >= 0) | ~data.used, rule)
    if family == "lognormal":
        data = replace(data, y=np.log(np.where(data.used, data.y, 1.0)))
    if not isinstance(predictors, Design):
        columns = {} if predictors is None else predictors
        predictors = build_design(
            columns, terms=terms, base_levels=base_levels, weights=data.weights, rows=rows, drop_aliased=False
        )
    elif terms or base_levels != "first" or predictors.rows != rows:
        raise InputError("A design needs one row for each response, and already has its terms and base levels.")
    if dispersion is None:
        dispersion = "pearson" if distribution.has_dispersion else 1.0
    elif not isinstance(dispersion, str):
        positive("dispersion", dispersion)
    elif dispersion == "likelihood" and not distribution.has_dispersion:
        raise InputError(f'The {family} likelihood has no dispersion. Use "pearson" or "deviance".')
    strengths = _by_column(ridge or {}, predictors)
    if not strengths:
        _refuse_identifiers(predictors)
    model = Glm(predictors, distribution, data, strengths, dispersion, std_error_kind, allow_unbounded, power == "fit")
    return at_best_power(model.fit()) if model.power_fitted else model.fit()


def _refuse_identifiers(design: Design) -> None:
    """A level for every row fits the data exactly, and leaves nothing for the other terms to explain."""
    for term in design.terms if design.rows >= _MANY_ROWS and len(design.terms) > 2 else ():
        if len(term.variables) == 1 and len(term.base) >= _NEARLY_EVERY_ROW * design.rows:
            raise InputError(
                f"{term.name} has {len(term.base):,} levels in {design.rows:,} rows, so it seems to be an identifier, "
                "such as a policy number. Leave it out."
            )


def _by_column(ridge: Mapping[str, float], design: Design) -> dict[str, float]:
    cells = {name: (name,) for name in design.names} | {term.name: term.cell_names for term in design.terms}
    cells.pop(INTERCEPT)
    return {
        cell: float(non_negative("strength", strength))
        for name, strength in ridge.items()
        for cell in cells[find_column(name, cells, "The terms to shrink")]
    }
