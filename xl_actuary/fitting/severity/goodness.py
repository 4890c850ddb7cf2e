"""Tests of fit that allow for deductibles, caps and bands."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_actuary.core.errors import ActuarialError, InputError, NumericalError
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import collect, note
from xl_actuary.fitting.families import Distribution
from xl_actuary.fitting.severity.claims import Claims
from xl_actuary.fitting.severity.empirical import EmpiricalCurve
from xl_actuary.fitting.severity.fit import SeverityFit

_MOST_SIMULATED_CLAIMS = 10_000_000


class Distances(NamedTuple):
    """The Kolmogorov-Smirnov and Anderson-Darling statistics, or their p-values."""

    ks: float
    ad: float


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def distances(fit: SeverityFit) -> Distances:
    """How far the claims lie from the fit.

    Args:
        fit: A fit to claims or bands.

    Returns:
        The Kolmogorov-Smirnov and Anderson-Darling statistics.
    """
    with np.errstate(all="ignore"):
        return (_grouped if fit.restated.banded.any() else _individual)(fit.restated, fit.typical)


def _individual(claims: Claims, model: Distribution) -> Distances:
    """Each claim is placed in the distribution above its own deductible, which makes all of them uniform.

    With one deductible and one cap, these are the usual statistics for truncated and censored data.
    """
    hazard = np.maximum(model.log_sf(claims.deductible) - model.log_sf(claims.lower), 0)
    # A loss on its threshold would make the Anderson-Darling integral infinite.
    hazard[hazard < 1e-12] = min(1 / claims.count, hazard[hazard >= 1e-12].min(initial=1)) / 2
    tops = np.where(claims.censored, np.inf, hazard)
    curve = EmpiricalCurve.of(Claims(hazard, tops, np.zeros_like(hazard), claims.max_loss, claims.weights))
    edges, left = np.r_[0, curve.tops, curve.end], np.append(1, curve.after)
    ks = max(np.abs(left - np.exp(-edges[:-1])).max(), np.abs(left - np.exp(-edges[1:])).max())
    # With u = 1 − e^−hazard, (Fn − u)² / (u(1 − u)) = Fn² / u + (1 − Fn)² / (1 − u) − 1.
    log_u = np.log(-np.expm1(-edges[1:]))
    log_u[-1] *= not curve.is_complete
    integral = (1 - left[1:]) ** 2 @ np.diff(log_u) + left**2 @ np.diff(edges) - np.exp(log_u[-1])
    return Distances(float(ks), claims.count * float(integral))


def _grouped(claims: Claims, model: Distribution) -> Distances:
    """The curves are compared at the top of each band, and the integral becomes a sum."""
    curve = EmpiricalCurve.of(claims)
    fitted = np.exp(model.log_sf(curve.tops) - model.log_sf(curve.start))
    gaps, cells = curve.after - fitted, -np.diff(np.r_[1, fitted, 0])
    terms = gaps**2 * (cells[:-1] + cells[1:]) / 2 / (fitted * (1 - fitted))
    return Distances(float(np.abs(gaps).max()), claims.count * float(np.nansum(terms)))


def chi_square(fit: SeverityFit) -> ChiSquare:
    """Pearson's test for grouped data. Each pair of deductible and cap has its own bands.

    Args:
        fit: A fit to bands, without predictors.

    Returns:
        The statistic, its degrees of freedom and its p-value.
    """
    claims, statistic, free, fewest = fit.restated, 0.0, -fit.parameter_count, np.inf
    if claims.exact.any() or fit.design is not None:
        raise InputError("The chi-square test needs every claim in a band, and no predictors.")
    _, groups = np.unique([claims.deductible, claims.max_loss], axis=1, return_inverse=True)
    for group in range(groups.max() + 1):
        own = claims.take(groups.ravel() == group)
        edges = np.unique(np.r_[own.deductible, own.lower, own.upper, np.inf])
        cells = np.searchsorted(edges, own.lower)
        if (edges[cells + 1] != own.upper).any():
            raise InputError("The chi-square test needs bands that do not overlap.")
        expected = -own.count * np.diff(np.exp(fit.typical.log_sf(edges) - fit.typical.log_sf(edges[0])))
        observed, possible = np.bincount(cells, own.weights, len(expected)), expected > 0
        statistic += float(np.sum((observed - expected)[possible] ** 2 / expected[possible]))
        free, fewest = free + int(possible.sum()) - 1, min(fewest, expected[possible].min())
    if fewest < 5:
        note(f"A band expects only {fewest:.2g} claims, so the chi-square p-value is rough. Merge the thin bands.")
    return ChiSquare(statistic, free, float(special.chdtrc(free, statistic)) if free > 0 else np.nan)


def simulated_p_values(fit: SeverityFit, simulations: int = 199, random_state: int = 1) -> Distances:
    """How often claims drawn from the fit, with the same deductibles and caps and then refitted, lie as far from it.

    Printed tables of these statistics assume known parameters, and would pass almost any fit.

    Args:
        fit: A fit to individual claims.
        simulations: How many samples to draw and refit.
        random_state: The seed.

    Returns:
        The p-values of the Kolmogorov-Smirnov and Anderson-Darling statistics.
    """
    claims = fit.claims
    if claims.banded.any() or (claims.censored & (claims.lower < claims.max_loss)).any():
        raise InputError("Simulated p-values need individual claims, not bands.")
    if (claims.weights % 1).any():
        raise InputError("Simulated p-values need weights that are whole numbers of claims.")
    if claims.count * simulations > _MOST_SIMULATED_CLAIMS:
        raise InputError(f"Claims times simulations may be at most {_MOST_SIMULATED_CLAIMS:,}. Lower simulations.")
    # Sorted, so that the order of the rows does not change the draws.
    order = np.lexsort([claims.deductible, claims.max_loss, fit.distribution.centre + np.zeros_like(claims.lower)])
    rows = np.repeat(order, claims.weights[order].astype(np.intp))
    claims, design = replace(claims.take(rows), weights=np.ones(len(rows))), fit.design and fit.design.take(rows)
    model, generator, found = fit.on(design) if design else fit.typical, np.random.default_rng(random_state), []
    for _ in range(simulations):
        losses = model.upper_quantile(1 - generator.random(len(rows)), claims.deductible)
        with collect(), suppress(ActuarialError):
            found.append(distances(fit.refitted(replace(claims, lower=losses, upper=losses).capped(), design)))
    if len(found) < 0.9 * simulations:
        raise NumericalError(f"Only {len(found)} of {simulations} simulated samples could be refitted.")
    if len(found) < simulations:
        note(f"{simulations - len(found)} simulated samples could not be refitted, and were left out.")
    return Distances(*((1 + (np.array(found) >= distances(fit)).sum(axis=0)) / (1 + len(found))).tolist())
