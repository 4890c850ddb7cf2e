"""Mack's (1993, 1999) standard error of the chain ladder reserve."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import special
from xl_actuary.core.lines import line
from xl_actuary.core.notes import note
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import (
    VOLUME_WEIGHTED,
    WEIGHT_POWER,
    Averaging,
    Factors,
    column_sums,
    link_ratios,
    to_ultimate,
)
from xl_actuary.development.reserves import Reserves, completed, develop
from xl_actuary.development.selections import averages_and_pattern, pairs_behind
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import is_useless, losses_to_date, require_whole_steps, why_useless

SigmaRule: TypeAlias = Literal["mack", "log_linear"]

_NEGATIVE = "Mack's variance needs amounts of 0 or more, but {cell} is negative."
# A tail's sigma or standard error may be extrapolated to this many times the largest of the steps'.
_MOST_GROWTH = 2.0
# The step whose factor is as large as the tail may lie at this many times the number of steps.
_FURTHEST_POSITION = 4


@dataclass(frozen=True, eq=False)
class Mack:
    """Chain ladder reserves and their variances.

    Attributes:
        reserves: The chain ladder.
        weights: Each link ratio's weight; 0 where one is not used.
        sigma: Each step's sigma, with the tail's last.
        factor_error: Each factor's standard error, with the tail's last.
        process_variance: The part of each origin's variance that comes from future chance.
        parameter_variance: The part that comes from estimating the factors.
        total_parameter_variance: That part for the total, which is more than the sum as origins share their factors.
    """

    reserves: Reserves
    weights: FloatArray
    sigma: FloatArray
    factor_error: FloatArray
    process_variance: FloatArray
    parameter_variance: FloatArray
    total_parameter_variance: FloatArray

    @property
    def std_error(self) -> FloatArray:
        return np.sqrt(self.process_variance + self.parameter_variance)

    @property
    def total_std_error(self) -> FloatArray:
        return np.asarray(np.sqrt(self.process_variance.sum(axis=-1) + self.total_parameter_variance))[()]

    @property
    def residuals(self) -> FloatArray:
        """Each link ratio's distance from its factor in standard deviations; NaN where that says nothing."""
        triangle, used = self.reserves.triangle, self.weights > 0
        distance = link_ratios(triangle) - self.reserves.pattern[:-1]
        sigma = np.where((used.sum(axis=0) > 1) & (self.sigma[:-1] > 0), self.sigma[:-1], np.nan)
        return np.asarray(distance * np.sqrt(np.where(used, self.weights, np.nan)) / sigma)


def mack(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    sigma_rule: SigmaRule = "mack",
    tail_sigma: float | None = None,
    tail_std_error: float | None = None,
    cross_term: bool = False,
) -> Mack:
    """The mean squared error of each origin's reserve, and of their total. A tail is one more step.

    Args:
        triangle: Cumulative losses.
        averaging: Which link ratios count, and how they are averaged.
        factors: Selected factors to project with; NaN keeps the average. The sigmas still come from the data.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        tail_sigma: The tail's sigma. By default it is extrapolated from the other steps.
        tail_std_error: The tail factor's standard error. By default it is extrapolated too.
        cross_term: Keeps the product of the factors' variances, as Murphy (1994) does.

    Returns:
        The reserves and their variances, which are NaN, with a reason, where the data cannot support them.
    """
    require_whole_steps(triangle, "Mack's model")
    fit = mack_model(triangle, averaging, tail, sigma_rule, tail_sigma, tail_std_error, cross_term, factors)
    useless = is_useless(fit.total_std_error, fit.reserves.reserve.sum(axis=-1), losses_to_date(triangle))
    if not useless.any():
        return fit
    triangle.blame(triangle.diagonal & useless[..., np.newaxis, np.newaxis], why_useless("{cell}"), per="origin")
    return replace(
        fit,
        process_variance=np.where(useless[..., np.newaxis], np.nan, fit.process_variance),
        parameter_variance=np.where(useless[..., np.newaxis], np.nan, fit.parameter_variance),
        total_parameter_variance=np.where(useless, np.nan, fit.total_parameter_variance),
    )


def mack_model(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    tail: float | TailCurve = 1.0,
    sigma_rule: SigmaRule = "mack",
    tail_sigma: float | None = None,
    tail_std_error: float | None = None,
    cross_term: bool = False,
    factors: ArrayLike | None = None,
) -> Mack:
    """As `mack`, without judging the size of the standard error."""
    if averaging.average == "geometric":
        raise InputError("Mack's model has no variance for geometric averages. Use volume, simple or regression.")
    power = WEIGHT_POWER[averaging.average]
    averages, pattern = averages_and_pattern(triangle, averaging, factors, tail)
    with np.errstate(all="ignore"):
        weights = np.where(averages.used, triangle.values[..., :-1] ** power, 0.0)
        sigma = _sigma(triangle, averages, pattern, weights, sigma_rule)
        volume = column_sums(weights) if factors is None else _volume_behind(triangle, averages, pattern, power)
        factor_error = sigma / np.sqrt(volume)
        sigma = _with_tails(triangle, "tail_sigma", tail_sigma, sigma, pattern)
        factor_error = _with_tails(triangle, "tail_std_error", tail_std_error, factor_error, pattern)

        # Each future step adds a variance, which then grows by the square of the later factors.
        ahead = triangle.future | triangle.diagonal
        start = np.where(ahead, completed(triangle, pattern), 0.0)
        per_unit = factor_error**2 * after_each_step(pattern**2 + cross_term * factor_error**2)
        process = _row_sums(_scale(triangle, start, sigma, power), sigma**2 * after_each_step(pattern**2), ahead)
        parameter = _row_sums(start**2, per_unit, ahead)
        total_parameter = (column_sums(start) ** 2 * per_unit).sum(axis=-1, where=ahead.any(axis=-2))
    return Mack(develop(triangle, pattern), weights, sigma, factor_error, process, parameter, total_parameter)


def after_each_step(pattern: FloatArray) -> FloatArray:
    """The product of the factors that follow each one."""
    return np.concatenate([to_ultimate(pattern[..., 1:]), np.ones_like(pattern[..., :1])], axis=-1)


def lognormal_quantiles(mean: ArrayLike, std_error: ArrayLike, levels: ArrayLike) -> FloatArray:
    """Mack's (1994) range, one row for each level. NaN where an uncertain reserve is not above 0."""
    mean, std_error = np.asarray(mean, dtype=float), np.asarray(std_error, dtype=float)
    variance = np.log1p((std_error / np.where(mean > 0, mean, np.nan)) ** 2)
    quantiles = mean * np.exp(np.multiply.outer(special.ndtri(levels), np.sqrt(variance)) - variance / 2)
    return np.where(std_error == 0, mean, quantiles)


def _row_sums(amounts: FloatArray, by_step: FloatArray, cells: BoolArray) -> FloatArray:
    return np.asarray(np.einsum("...ij->...i", np.where(cells, amounts * by_step[..., np.newaxis, :], 0.0)))


def _scale(triangle: Triangle, start: FloatArray, sigma: FloatArray, power: int) -> FloatArray:
    """What a step's variance is proportional to."""
    scale = start ** (2 - power)
    negative = (scale < 0) & (sigma != 0)[..., np.newaxis, :]
    triangle.blame(negative, _NEGATIVE, per="origin")
    scale[negative] = np.nan
    return scale


def _volume_behind(triangle: Triangle, averages: Factors, pattern: FloatArray, power: int) -> FloatArray:
    """The weight behind each factor, where some are selected."""
    volume = column_sums(triangle.values[..., :-1] ** power, pairs_behind(triangle, averages.used, pattern))
    bare = ~(volume > 0) & ~np.isnan(pattern[:-1])
    reason = "The factor for {step} is selected, but no amounts above 0 stand behind it to measure its error."
    triangle.blame(np.broadcast_to(bare, triangle.pairs.shape), reason)
    return np.where(bare, np.nan, volume)


def _sigma(
    triangle: Triangle, factors: Factors, pattern: FloatArray, weights: FloatArray, rule: SigmaRule
) -> FloatArray:
    counted, negative = factors.used & (triangle.values[..., :-1] != 0), weights < 0
    counts, spoilt = counted.sum(axis=-2), negative.any(axis=-2)
    distance = link_ratios(triangle) - factors.values[..., np.newaxis, :]
    # Equal ratios differ from their average by rounding, which must not pass for a tiny sigma.
    distance[np.abs(distance) < 1e-14] = 0.0
    variance = np.where((counts < 2) | spoilt, np.nan, column_sums(weights * distance**2, counted) / (counts - 1))
    triangle.blame(negative, _NEGATIVE + " Exclude its ratio.")
    only_selected = np.isnan(factors.values) & ~np.isnan(pattern[..., :-1])
    lone = ((counts == 1) & ~np.isnan(factors.values) | only_selected) & ~spoilt
    sigma = np.sqrt(_by_macks_rule(variance, lone) if rule == "mack" else _log_linear(variance, lone))
    triangle.blame(
        counted & (lone & np.isnan(sigma))[..., np.newaxis, :],
        "There is only one link ratio for {step}, from {cell}, and too few other sigmas to extend to it.",
    )
    triangle.blame(
        triangle.pairs & (only_selected & np.isnan(sigma))[..., np.newaxis, :],
        "No link ratio counts for {step}, and there are too few other sigmas to extend to it.",
    )
    return np.asarray(sigma)


def _by_macks_rule(variance: FloatArray, missing: BoolArray) -> FloatArray:
    variance = variance.copy()
    for step in sorted(set(np.nonzero(missing)[-1].tolist()) - {0, 1}):
        earlier, later = variance[..., step - 2], variance[..., step - 1]
        least = np.where(earlier == 0, 0.0, np.minimum(later**2 / earlier, np.minimum(earlier, later)))
        variance[..., step] = np.where(missing[..., step], least, variance[..., step])
    return variance


def _log_linear(variance: FloatArray, missing: BoolArray) -> FloatArray:
    slope, intercept = _log_line(variance)
    fitted = np.exp(intercept + slope * np.arange(variance.shape[-1]))
    if missing.any() and (variance == 0).any():
        note("Some sigmas are 0 and have no logarithm, so the log-linear fit uses the others, or else Mack's rule.")
    if (rising := missing & (fitted > _MOST_GROWTH**2 * _largest(variance))).any():
        note("The log-linear sigma would be far above all the others, so Mack's rule was used instead.")
        fitted[rising] = np.nan
    return np.where(missing, np.where(np.isnan(fitted), _by_macks_rule(variance, missing), fitted), variance)


def _with_tails(
    triangle: Triangle, name: str, given: float | None, by_step: FloatArray, pattern: FloatArray
) -> FloatArray:
    """Sigmas or standard errors with the tail's: that of the step where a factor of its size would fall."""
    tail = pattern[..., -1:]
    if given is not None or (tail == 1).all():
        value = np.full(tail.shape, 0.0 if given is None else non_negative(name, given))
    else:
        decay, level = _log_line(pattern[..., :-1] - 1)
        slope, intercept = _log_line(by_step)
        # A tail below 1 is as uncertain as one equally far above it.
        position = (np.log(np.abs(tail - 1)) - level) / decay
        value = np.exp(intercept + slope * position)
        # On a flat pattern that step lies far outside the triangle, where neither line says anything.
        steps = by_step.shape[-1]
        within_reach = (decay < 0) & (position >= -steps) & (position <= _FURTHEST_POSITION * steps)
        value[~(within_reach & (value <= _MOST_GROWTH * _largest(by_step)))] = np.nan
        if not np.isnan(value).all():
            note(f"{name} was extrapolated log-linearly" + ("." if triangle.segments else f" to {value[0]:.6g}."))
        reason = (
            f"{name} cannot be extrapolated past {{cell}}: the factors or sigmas show no decay, or too little to "
            f'place a tail of this size among them. Give "tail_sigma" and "tail_std_error".'
        )
        at_end = np.arange(len(triangle.ages)) == len(triangle.steps)
        triangle.blame(np.isnan(value)[..., np.newaxis] & at_end & triangle.observed, reason, per="origin")
    return np.concatenate([by_step, value], axis=-1)


def _largest(by_step: FloatArray) -> FloatArray:
    return np.asarray(np.fmax.reduce(by_step, axis=-1, keepdims=True, initial=0.0))


def _log_line(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Slope and intercept of the logarithms of the positive values against their positions."""
    slope, intercept = line(np.arange(float(values.shape[-1])), np.log(values))
    return slope[..., np.newaxis], intercept[..., np.newaxis]
