"""Merz and Wüthrich's (2010) paid-incurred chain: one ultimate, and its error, from both triangles."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lines import line
from xl_actuary.core.notes import note
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import is_useless, losses_to_date, require_whole_steps, why_useless

_FEWEST_AGES = 4
# Equal steps differ by rounding, which must not pass for a tiny variance.
_ROUNDING = 1e-24
# A step that never varied is given this standard deviation, so that its weight stays finite.
_LEAST_SIGMA = 1e-5
# Expected recoveries can put paid a little above incurred, but hardly by this factor.
_SWAPPED = 1.05
# The oldest origins may differ by this share before their open case reserves are noted.
_MATERIAL = 1e-3


@dataclass(frozen=True, eq=False)
class PaidIncurred:
    """The joint projection.

    Attributes:
        ultimate: Each origin's amount at the last age, where paid and incurred are taken to meet.
        covariance: The mean squared errors of those ultimates, and their cross terms.
        means: The mean logarithm of each step's link ratio: a row for paid, and one for incurred.
        sigmas: The standard deviations of those logarithms.
    """

    ultimate: FloatArray
    covariance: FloatArray
    means: FloatArray
    sigmas: FloatArray


def paid_incurred(paid: Triangle, incurred: Triangle) -> PaidIncurred:
    """Project both triangles at once. Their log link ratios are independent normals, and they end at one amount.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.

    Returns:
        The ultimates and their errors.
    """
    _check(paid, incurred)
    steps = len(paid.steps)
    # The first paid amount is a step too, from 1. It counts only towards the line through the variances.
    paid_steps = np.diff(np.log(paid.values), prepend=0.0)
    incurred_steps = np.diff(np.log(incurred.values))
    observed = np.hstack([paid_steps[:, 1:], incurred_steps])
    variances = np.concatenate([_variances("paid", paid_steps)[1:], _variances("incurred", incurred_steps)])

    is_open = paid.latest_index < steps
    ahead = paid.future[is_open, 1:].astype(float)
    paid_ahead, incurred_ahead = np.hstack([ahead, 0 * ahead]), np.hstack([0 * ahead, ahead])
    paid_variance = paid_ahead @ variances
    gap_variance = paid_variance + incurred_ahead @ variances
    gap = np.log(incurred.latest / paid.latest)[is_open]

    # Weighted least squares: a row for each step observed, and one for the gap that each open origin must close.
    closing = paid_ahead - incurred_ahead
    precision = np.diag((~np.isnan(observed)).sum(axis=0) / variances) + (closing.T / gap_variance) @ closing
    uncertainty = np.linalg.inv(precision)
    means = uncertainty @ (np.nansum(observed, axis=0) / variances + closing.T @ (gap / gap_variance))

    credibility = paid_variance / gap_variance
    blend = paid_ahead - credibility[:, np.newaxis] * closing
    log_covariance = blend @ uncertainty @ blend.T + np.diag((1 - credibility) * paid_variance)
    ultimate, covariance = paid.latest.copy(), np.zeros((is_open.size, is_open.size))
    ultimate[is_open] *= np.exp(credibility * gap + blend @ means + np.diag(log_covariance) / 2)
    covariance[np.ix_(is_open, is_open)] = np.outer(ultimate[is_open], ultimate[is_open]) * np.expm1(log_covariance)
    if is_useless(np.sqrt(covariance.sum()), (ultimate - paid.latest).sum(), losses_to_date(incurred)):
        raise NumericalError(why_useless(paid.first_cell(paid.observed)))
    return PaidIncurred(ultimate, covariance, means.reshape(2, steps), np.sqrt(variances).reshape(2, steps))


def _check(paid: Triangle, incurred: Triangle) -> None:
    require_whole_steps(paid, "The paid-incurred chain")
    paid.require_like(incurred, "paid", "incurred")
    for name, triangle in [("paid", paid), ("incurred", incurred)]:
        if (no_logarithm := triangle.values <= 0).any():
            place = triangle.first_cell(no_logarithm)
            raise InputError(f"{name} must be above 0, but {place} is not. Blank that cell, or use XA_MUNICH.")
    if len(paid.ages) < _FEWEST_AGES:
        raise InputError(f"The triangles have {len(paid.ages)} ages, but the model needs {_FEWEST_AGES} or more.")
    if (unseen := ~paid.pairs.any(axis=0)).any():
        raise InputError(f"No origin has amounts at both ages of the step {paid.steps[unseen.argmax()]}.")
    if paid.latest.sum() > incurred.latest.sum() * _SWAPPED:
        note("paid is above incurred in total. Check their order, and that incurred includes the payments.")
    case = (incurred.values - paid.values)[:, -1]
    if (np.abs(case) > _MATERIAL * incurred.values[:, -1]).any():
        note(
            f"Paid and incurred are taken to meet at age {paid.ages[-1]:g}, but origins of that age have "
            f"{np.nansum(case):,.0f} of case reserves. That is not in the reserve, nor is any later development."
        )


def _variances(name: str, log_steps: FloatArray) -> FloatArray:
    """Each column's sample variance. One with a single step takes a line through the others' logarithms."""
    counts = (~np.isnan(log_steps)).sum(axis=0)
    positions = np.arange(float(counts.size))
    with np.errstate(all="ignore"):
        squares = np.nansum((log_steps - np.nansum(log_steps, axis=0) / counts) ** 2, axis=0)
        variances = np.where(squares > _ROUNDING, squares / (counts - 1), 0.0)
        slope, intercept = line(positions, np.log(variances))
    if (counts < 2).any() and np.isnan(slope):
        raise NumericalError(f"Fewer than two steps of {name} vary, so the last has no variance. Use XA_MUNICH.")
    variances = np.where(counts < 2, np.exp(intercept + slope * positions), variances)
    if (variances == 0).any():
        note(f"Some steps of {name} never vary, so they are taken as all but certain. The errors may be too small.")
    return np.where(variances == 0, _LEAST_SIGMA**2, variances)
