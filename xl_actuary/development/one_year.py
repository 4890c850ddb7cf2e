"""Merz and Wüthrich's (2008) uncertainty of next year's claims development result."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.development.factors import column_sums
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
    triangle: Triangle, *, months: float = 12.0, sigma_rule: SigmaRule = "mack"
) -> DevelopmentResult:
    """How far the volume-weighted chain ladder's ultimates may move when `months` more are known.

    At each step the origins that pass it in that time bring their own variance, and move the factor that the
    younger origins still rely on. With one step to a year this is the paper's formula; with all, Mack's.

    Args:
        triangle: Cumulative losses.
        months: The time ahead.
        sigma_rule: How sigma is extended to a step that has only one link ratio.

    Returns:
        The standard errors of the changes, beside Mack's.
    """
    fit = mack(triangle, sigma_rule=sigma_rule)
    pattern, ahead = fit.reserves.pattern, triangle.future[:, 1:]
    later_ages = triangle.ages[triangle.latest_index] + positive("months", months)
    passing = ahead & (triangle.ages[1:] <= later_ages[:, np.newaxis])
    if (stuck := ahead & triangle.diagonal[:, :-1] & ~passing).any():
        raise InputError(f'The step from {triangle.first_cell(stuck)} is over {months:g} months long. Raise "months".')
    if (midway := (later_ages < triangle.ages[-1]) & ~np.isin(later_ages, triangle.ages)).any():
        place = triangle.first_cell(triangle.diagonal & midway[:, np.newaxis])
        note(f"{months:g} months on from {place} is within a step. Only the whole steps before then are counted.")
    start, waiting = completed(triangle, pattern)[:, :-1], ahead & ~passing
    known, new = fit.weights.sum(axis=0), column_sums(start, passing)
    with np.errstate(all="ignore"):
        per_unit = (fit.sigma * after_each_step(pattern))[:-1] ** 2
        own, revised = start + start**2 / known, start**2 * new / (known + new) / known
        variance = (np.where(passing, own, revised) * per_unit).sum(axis=1, where=ahead)
        total = per_unit * (new + new**2 / known) * (1 + column_sums(start, waiting) / (known + new)) ** 2
        std_error = np.sqrt(np.where(np.isnan(fit.std_error), np.nan, variance))
        total_variance = np.nan if np.isnan(std_error).any() else total.sum(where=ahead.any(axis=0))
        return DevelopmentResult(fit, std_error, float(np.sqrt(total_variance)))
