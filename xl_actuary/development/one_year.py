"""Merz and Wüthrich's (2008) uncertainty of next year's claims development result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import VOLUME_WEIGHTED, WEIGHT_POWER, Averaging, column_sums
from xl_actuary.development.mack import Mack, SigmaRule, after_each_step, mack
from xl_actuary.development.reserves import completed
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True, eq=False)
class DevelopmentResult:
    """How far the ultimates may move in a period.

    Attributes:
        mack: Mack's model, whose errors run to the end of development.
        std_error: The standard error of the change in each origin's ultimate.
        total_std_error: The same for their total.
    """

    mack: Mack
    std_error: FloatArray
    total_std_error: float


def claims_development_result(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    months: float = 12.0,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    sigma_rule: SigmaRule = "mack",
    tail_sigma: float | None = None,
    tail_std_error: float | None = None,
) -> DevelopmentResult:
    """How far the chain ladder's ultimates may move when `months` more are known.

    At each step the origins that pass it in that time bring their own variance, and move the factor that the
    younger origins still rely on. With one step to a year this is the paper's formula; with all, Mack's.

    Args:
        triangle: Cumulative losses.
        averaging: Which link ratios count, and how they are averaged. The new ratios join them.
        months: The time ahead.
        factors: Selected factors; NaN keeps the average. New ratios move one as far as they would the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it. It is one more step.
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        tail_sigma: The tail's sigma. By default it is extrapolated from the other steps.
        tail_std_error: The tail factor's standard error. By default it is extrapolated too.

    Returns:
        The standard errors of the changes, beside Mack's.
    """
    fit = mack(
        triangle,
        averaging,
        factors=factors,
        tail=tail,
        sigma_rule=sigma_rule,
        tail_sigma=tail_sigma,
        tail_std_error=tail_std_error,
    )
    ahead, passing = triangle.future | triangle.diagonal, _passing(triangle, months)
    start, power = completed(triangle, fit.reserves.pattern), WEIGHT_POWER[averaging.average]
    with np.errstate(all="ignore"):
        growth = after_each_step(fit.reserves.pattern) ** 2
        process = start ** (2 - power) * fit.sigma**2 * growth
        parameter = fit.factor_error**2 * growth
        # The share of each factor's error that the new ratios reveal.
        evidence = column_sums(start**power, passing & (start != 0)) * fit.factor_error**2
        credibility = np.where(evidence == 0, 0.0, evidence / (evidence + fit.sigma**2))
        own, revised = process + start**2 * parameter, start**2 * parameter * credibility
        variance = np.where(passing, own, revised).sum(axis=1, where=ahead)
        new, waiting = column_sums(start, passing), column_sums(start, ahead & ~passing)
        total = column_sums(process, passing) + parameter * (new**2 + 2 * new * waiting + credibility * waiting**2)
        std_error = np.sqrt(np.where(np.isnan(fit.std_error), np.nan, variance))
        total_variance = np.nan if np.isnan(std_error).any() else total.sum(where=ahead.any(axis=0))
        return DevelopmentResult(fit, std_error, float(np.sqrt(total_variance)))


def _passing(triangle: Triangle, months: float) -> BoolArray:
    """The steps, with the tail last, that each origin passes within `months`."""
    later_ages = triangle.ages[triangle.latest_index] + positive("months", months)
    ahead = triangle.future[:, 1:]
    passing = ahead & (triangle.ages[1:] <= later_ages[:, np.newaxis])
    if (stuck := ahead & triangle.diagonal[:, :-1] & ~passing).any():
        raise InputError(f'The step from {triangle.first_cell(stuck)} is over {months:g} months long. Raise "months".')
    if (midway := (later_ages < triangle.ages[-1]) & ~np.isin(later_ages, triangle.ages)).any():
        place = triangle.first_cell(triangle.diagonal & midway[:, np.newaxis])
        note(f"{months:g} months on from {place} is within a step. Only the whole steps before then are counted.")
    return np.column_stack([passing, later_ages > triangle.ages[-1]])
