"""Factors to ultimate between the ages at which they are known."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import non_negative, one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.development.curves import Axes, axes_of
from xl_actuary.development.earning import Earning

Interpolation: TypeAlias = Literal["weibull", "inverse_power", "exponential", "linear"]


def interpolate_cdf(
    ages: ArrayLike,
    cdfs: ArrayLike,
    new_ages: ArrayLike,
    curve: Interpolation = "weibull",
    *,
    origin_months: float | None = None,
    term_months: float = 0.0,
) -> FloatArray:
    """Factors to ultimate at other ages, on the curve through the two known factors around each.

    No curve passes through a factor of 1 or less, so next to one the share developed is taken to be linear.
    Until an origin is fully earned, the curve is that of the accidents so far, at their mean age.

    Args:
        ages: The rising ages, in months, at which the factors are known.
        cdfs: The factor to ultimate at each of them.
        new_ages: The ages wanted.
        curve: The shape between two ages.
        origin_months: The length of an origin period. By default the step between the first two ages, up to 12.
        term_months: For policy periods, the term of the policies.

    Returns:
        The factor at each new age to the ultimate of the whole origin period.
    """
    ages, new_ages = positive("ages", ages).ravel(), positive("new_ages", new_ages).ravel()
    cdfs = one_each("cdfs", positive("cdfs", cdfs), ages.size, "age")
    if ages.size < 2 or (np.diff(ages) <= 0).any():
        raise InputError("ages must be two or more, each above the one before.")
    earning = earning_for(ages, origin_months, term_months)
    early, late = new_ages < ages[0], new_ages > ages[-1]
    straight = _is_straight(cdfs, _left_of(ages, new_ages))
    if curve != "linear" and (inside := straight & ~late).any():
        note(f"Next to a factor of 1 or less the share developed is linear: ages {listed(new_ages[inside])}.")
    if (early | late).any():
        note(f"These ages are outside those given, and were extrapolated: {listed(new_ages[early | late])}.")
    if (unearned := new_ages < earning.months).any():
        young = listed(new_ages[unearned])
        note(f"An origin is taken to be earned over {earning.months:g} months, so only in part at ages {young}.")
    return cdfs_at(ages, cdfs, new_ages, curve, earning)


def earning_for(ages: FloatArray, origin_months: float | None, term_months: float) -> Earning:
    """How the origins of a pattern earn, where there is no triangle to tell."""
    if origin_months is None:
        origin_months = min(np.diff(ages, prepend=0.0)[:2][-1], 12.0)
    return Earning(float(positive("origin_months", origin_months)), float(non_negative("term_months", term_months)))


def cdfs_at(
    ages: FloatArray, cdfs: FloatArray, new_ages: FloatArray, curve: Interpolation, earning: Earning
) -> FloatArray:
    """`interpolate_cdf` without its checks and notes. `new_ages` may have any shape, and NaN spreads to neighbours."""
    if ages.size == 1:
        ages, cdfs = np.append(ages, 2 * ages), np.append(cdfs, cdfs)
    if new_ages.min() < earning.months < ages[0]:
        earned = np.array([earning.months])
        ages, cdfs = np.append(earned, ages), np.append(cdfs_at(ages, cdfs, earned, curve, earning), cdfs)
    axes, left = axes_of(curve), _left_of(ages, new_ages)
    early, late = new_ages < ages[0], new_ages > ages[-1]
    is_earning = np.minimum(ages[left], new_ages) < earning.months
    earned, new_earned = earning.share(ages), earning.share(new_ages)
    with np.errstate(all="ignore"):
        of_accidents = _along(axes, earning.mean_age(ages), cdfs * earned, earning.mean_age(new_ages), left)
        curved = np.where(is_earning, of_accidents / new_earned, _along(axes, ages, cdfs, new_ages, left))
        linear = _along(axes_of("linear"), ages, cdfs, new_ages, left)
    # Nothing has developed at age 0.
    from_zero = cdfs[0] * np.where(is_earning, earned[0] / new_earned, ages[0] / new_ages)
    straight = np.select([early, late], [from_zero, cdfs[-1]], linear)
    has_no_curve = _is_straight(cdfs, left) | (is_earning & _is_straight(cdfs * earned, left)) | (curve == "linear")
    has_no_curve |= early & (cdfs[0] * earned[0] <= cdfs[1] * earned[1])
    nearest = np.minimum(np.searchsorted(ages, new_ages), ages.size - 1)
    return np.asarray(np.select([ages[nearest] == new_ages, has_no_curve], [cdfs[nearest], straight], curved))


def _left_of(ages: FloatArray, new_ages: FloatArray) -> IntArray:
    """The first of the two known ages that each new one is read from."""
    return np.asarray(np.clip(np.searchsorted(ages, new_ages) - 1, 0, ages.size - 2))


def _is_straight(cdfs: FloatArray, left: IntArray) -> BoolArray:
    return np.asarray(np.minimum(cdfs[left], cdfs[left + 1]) <= 1)


def _along(axes: Axes, ages: FloatArray, cdfs: FloatArray, new_ages: FloatArray, left: IntArray) -> FloatArray:
    times, heights = axes.time(ages), axes.height(cdfs)
    share = (axes.time(new_ages) - times[left]) / (times[left + 1] - times[left])
    return axes.factor(heights[left] + share * (heights[left + 1] - heights[left]))
