"""The regression route: the log of the deductible as one more rating variable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, name_key, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design import BaseLevels, build_design
from xl_actuary.fitting.glm import GlmFit, fit_glm

Selection: TypeAlias = Literal["auto", "total", "frequency"]

_TERM = "log_deductible"


@dataclass(frozen=True, eq=False)
class Elasticity:
    """The percentage change in cost for 1% more deductible.

    Attributes:
        fits: The frequency and severity GLMs, or the one Tweedie GLM as "total".
        parts: The estimate and standard error of each, then of the total and of the one selected.
    """

    fits: Mapping[str, GlmFit]
    parts: Mapping[str, tuple[float, float]]


def fit_elasticity(
    counts: ArrayLike,
    payments: ArrayLike,
    deductible: ArrayLike,
    predictors: Any = None,
    *,
    exposure: ArrayLike | None = None,
    shift: float = 0.0,
    power: float | None = None,
    select: Selection = "auto",
    terms: Iterable[Label] = (),
    base_levels: BaseLevels = "first",
) -> Elasticity:
    """Regress frequency (Poisson) and severity (gamma) on ln(deductible + shift) and any predictors.

    Args:
        counts: Each policy's number of claims above its deductible.
        payments: Its total payments, net of the deductible.
        deductible: Its deductible.
        predictors: The other rating variables: a data frame, or columns by name.
        exposure: Its exposure. By default 1.
        shift: Added to the deductible before its logarithm is taken.
        power: Fits one Tweedie GLM of this power in place of the two.
        select: The elasticity to select. "auto" takes the total, or the frequency's if the total is not below 0.
        terms: Terms to add to the predictors, or with a minus sign to remove.
        base_levels: The base level of each factor, or the rule that picks it.

    Returns:
        The regressions and their elasticities.
    """
    claims = non_negative("counts", counts).ravel()
    paid = non_negative("payments", one_each("payments", payments, len(claims), "policy"))
    require("payments", paid, (paid > 0) == (claims > 0), "above 0 where there are claims, and 0 elsewhere")
    columns = {} if predictors is None else dict(predictors.items())
    if name_key(_TERM) in map(name_key, columns):
        raise InputError(f"predictors has a column {_TERM}, which is added for you. Remove it.")
    columns[_TERM] = np.log(_shifted("deductible", one_each("deductible", deductible, len(claims), "policy"), shift))
    design = build_design(columns, terms=terms, base_levels=base_levels, drop_aliased=False)
    if sum(any(x.column == _TERM for x in term.variables) for term in design.terms) != 1:
        raise InputError(f"terms must leave {_TERM} alone, or there is no single elasticity. Use XA_GLM for that.")
    if power is None:
        fits = {
            "frequency": fit_glm(claims, design, exposure=exposure, allow_unbounded=True),
            "severity": fit_glm(paid, design, family="gamma", exposure=claims),
        }
    else:
        fits = {"total": fit_glm(paid, design, family="tweedie", power=power, exposure=exposure, allow_unbounded=True)}
    if shift:
        note(f"The elasticity is to the deductible plus {show(shift)}. Give that shift with it to price deductibles.")
    parts = {name: _slope(fit) for name, fit in fits.items()}
    estimates, errors = np.transpose(list(parts.values()))
    parts["total"] = float(estimates.sum()), float(np.linalg.norm(errors))
    return Elasticity(fits, parts | {"selected": _selected(parts, select)})


def power_relativities(
    deductibles: ArrayLike, base: float, elasticity: float, shift: float = 0.0, *, observed: ArrayLike | None = None
) -> FloatArray:
    """Relativities on the curve ((deductible + shift) / (base + shift))^elasticity.

    Args:
        deductibles: The deductibles to price.
        base: The deductible whose relativity is 1.
        elasticity: 0 or less.
        shift: That with which the elasticity was fitted.
        observed: The deductibles in the data. Prices outside their range are noted.

    Returns:
        The relativity of each deductible.
    """
    require("The elasticity", elasticity, elasticity <= 0, "0 or less, or a higher deductible would cost more")
    ratios = _shifted("deductibles", deductibles, shift) / _shifted("base", base, shift)
    if observed is not None:
        low, high, priced = np.min(observed), np.max(observed), np.append(deductibles, base)
        if outside := listed(np.unique(priced[(priced < low) | (priced > high)])):
            note(f"The data have deductibles from {show(low)} to {show(high)}, so {outside} is extrapolated.")
    return np.asarray(ratios**elasticity)


def _shifted(name: str, deductibles: ArrayLike, shift: float) -> FloatArray:
    moved = non_negative(name, deductibles) + non_negative("shift", shift)
    require(name, deductibles, moved > 0, "above 0, unless there is a shift")
    return np.asarray(moved)


def _slope(fit: GlmFit) -> tuple[float, float]:
    if _TERM not in fit.names:
        raise InputError(
            "The deductible does not vary among the policies with claims, apart from the predictors, so its effect "
            "cannot be measured. Use a ground-up model."
        )
    at = fit.names.index(_TERM)
    return float(fit.coefficients[at]), float(fit.std_errors[at])


def _selected(parts: Mapping[str, tuple[float, float]], select: Selection) -> tuple[float, float]:
    total, error = parts["total"]
    if select == "frequency" and select not in parts:
        raise InputError('A Tweedie fit has no frequency part to select. Remove "power" or "select".')
    if total >= 0:
        note(f"The total elasticity is {total:.3f}: a higher deductible would cost more. Larger risks may choose it.")
    elif total + 2 * error > 0:
        note(f"The total elasticity, {total:.3f}, is within two standard errors of 0.")
    if select == "auto":
        select = "frequency" if total >= 0 and "frequency" in parts else "total"
    if select == "frequency":
        note("The frequency elasticity alone is selected.")
    if parts[select][0] >= 0:
        undefined(f"The {select} elasticity is not below 0. Add predictors, or use a ground-up model.", at="selected")
        return np.nan, np.nan
    return parts[select]
