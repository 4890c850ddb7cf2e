"""Mack's (1993, 1999) standard error of the chain ladder reserve."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note, undefined
from xl_actuary.development.factors import (
    VOLUME_WEIGHTED,
    WEIGHT_POWER,
    Averaging,
    Factors,
    development_factors,
    link_ratios,
    to_ultimate,
)
from xl_actuary.development.reserves import Reserves, completed, develop
from xl_actuary.development.triangle import Triangle

SigmaRule: TypeAlias = Literal["mack", "log_linear"]


@dataclass(frozen=True, eq=False)
class Mack:
    """Chain ladder reserves and their variances. `sigma` and `factor_error` end with the tail's."""

    reserves: Reserves
    sigma: FloatArray
    factor_error: FloatArray
    process_variance: FloatArray
    parameter_variance: FloatArray
    total_parameter_variance: float

    @property
    def std_error(self) -> FloatArray:
        return np.sqrt(self.process_variance + self.parameter_variance)

    @property
    def total_std_error(self) -> float:
        return float(np.sqrt(self.process_variance.sum() + self.total_parameter_variance))


def mack(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    tail: float = 1.0,
    sigma_rule: SigmaRule = "mack",
    tail_sigma: float | None = None,
    tail_std_error: float | None = None,
) -> Mack:
    """The mean squared error of each origin's reserve, and of their total. A tail is one more step."""
    if averaging.average == "geometric":
        raise InputError("Mack's model has no variance for geometric averages. Use volume, simple or regression.")
    positive("tail", tail)
    power = WEIGHT_POWER[averaging.average]
    factors = development_factors(triangle, averaging)
    pattern = np.append(factors.values, tail)
    with np.errstate(all="ignore"):
        weights = np.where(factors.used, triangle.values[:, :-1] ** power, 0.0)
        sigma = _sigma(triangle, factors, weights, sigma_rule)
        factor_error = sigma / np.sqrt(weights.sum(axis=0))
        sigma = np.append(sigma, _at_tail("tail_sigma", tail_sigma, sigma, pattern))
        factor_error = np.append(factor_error, _at_tail("tail_std_error", tail_std_error, factor_error, pattern))

        # Each future step adds a variance, which then grows by the square of the later factors.
        future = np.arange(len(pattern)) >= triangle.latest_index[:, np.newaxis]
        start = np.where(future, completed(triangle, pattern), 0.0)
        growth = np.append(to_ultimate(pattern)[1:], 1.0) ** 2
        process = (sigma**2 * _scale(triangle, start, sigma, power) * growth).sum(axis=1, where=future)
        parameter = ((start * factor_error) ** 2 * growth).sum(axis=1, where=future)
        total_parameter = ((start.sum(axis=0) * factor_error) ** 2 * growth).sum(where=future.any(axis=0))
    return Mack(develop(triangle, pattern), sigma, factor_error, process, parameter, float(total_parameter))


def _scale(triangle: Triangle, start: FloatArray, sigma: FloatArray, power: int) -> FloatArray:
    """What a step's variance is proportional to."""
    scale = start ** (2 - power)
    negative = (scale < 0) & (sigma != 0)
    for row in np.flatnonzero(negative.any(axis=1)):
        place = triangle.first_cell(negative & (np.arange(len(start)) == row)[:, np.newaxis])
        undefined(f"Mack's variance needs amounts of 0 or more, but {place} is negative.", at=triangle.origins[row])
    return np.where(negative, np.nan, scale)


def _sigma(triangle: Triangle, factors: Factors, weights: FloatArray, rule: SigmaRule) -> FloatArray:
    ratios = link_ratios(triangle)
    counted = factors.used & ~np.isnan(ratios)
    counts = counted.sum(axis=0)
    variance = (weights * (ratios - factors.values) ** 2).sum(axis=0, where=counted) / (counts - 1)
    variance[counts < 2] = np.nan
    negative = weights < 0
    if negative.any():
        variance[negative.any(axis=0)] = np.nan
        undefined(
            f"Mack's variance needs amounts of 0 or more, but {triangle.first_cell(negative)} is negative. "
            "Exclude its ratio."
        )
    lone = (counts == 1) & ~negative.any(axis=0) & ~np.isnan(factors.values)
    sigma = np.sqrt(_by_macks_rule(variance, lone) if rule == "mack" else _log_linear(variance, lone))
    if (unknown := lone & np.isnan(sigma)).any():
        steps = listed(triangle.steps[step] for step in np.flatnonzero(unknown))
        undefined(f"There is only one link ratio for {steps}, and too few other sigmas to extend to it.")
    return np.asarray(sigma)


def _by_macks_rule(variance: FloatArray, missing: BoolArray) -> FloatArray:
    variance = variance.copy()
    for step in np.flatnonzero(missing[2:]) + 2:
        earlier, later = variance[step - 2 : step]
        variance[step] = 0.0 if earlier == 0 else np.min([later**2 / earlier, earlier, later])
    return variance


def _log_linear(variance: FloatArray, missing: BoolArray) -> FloatArray:
    if missing.any() and (variance == 0).any():
        note("Some sigmas are 0 and have no logarithm, so the log-linear fit uses the others.")
        if np.count_nonzero(variance > 0) < 2:
            return _by_macks_rule(variance, missing)
    slope, intercept = _log_line(variance)
    return np.where(missing, np.exp(intercept + slope * np.arange(len(variance))), variance)


def _at_tail(name: str, given: float | None, by_step: FloatArray, pattern: FloatArray) -> float:
    """The tail's sigma or standard error: that of the step where a factor of its size would fall."""
    if given is not None:
        return float(non_negative(name, given))
    if pattern[-1] == 1:
        return 0.0
    decay, level = _log_line(pattern[:-1] - 1)
    slope, intercept = _log_line(by_step)
    # A tail below 1 is as uncertain as one equally far above it.
    value = float(np.exp(intercept + slope * (np.log(abs(pattern[-1] - 1)) - level) / decay))
    if decay < 0 and np.isfinite(value):
        note(f"{name} was extrapolated log-linearly to {value:.6g}.")
        return value
    undefined(f'{name} cannot be extrapolated, as the factors or sigmas show no decay. Give "{name}".')
    return np.nan


def _log_line(values: FloatArray) -> tuple[float, float]:
    """Slope and intercept of the logarithms of the positive values against their positions."""
    steps = np.flatnonzero(values > 0)
    if steps.size < 2:
        return np.nan, np.nan
    slope, intercept = np.polyfit(steps, np.log(values[steps]), 1)
    return float(slope), float(intercept)
