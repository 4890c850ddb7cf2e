"""Preparing drivers of loss costs, and the effect of a changing mix (Schmid 2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.ratios import varies_as


def annual_log_growth(
    dates: object, values: ArrayLike, *, policy_year: bool = True, difference: bool = False
) -> tuple[IntArray, FloatArray]:
    """Annual log growth, from one level a quarter.

    Args:
        dates: Any day in each quarter.
        values: The level in that quarter.
        policy_year: If true, year t takes the second quarter of t + 1 over that of t. If false, it takes the fourth
            quarter of t over that of t − 1.
        difference: Whether to give the change in growth from the year before.

    Returns:
        The years, and the growth of each.
    """
    quarters = np.atleast_1d(np.asarray(dates, "datetime64[M]")).astype(np.intp) // 3
    logs = np.log(one_each("values", positive("values", values), len(quarters), "date"))
    if len(np.unique(quarters)) < len(quarters):
        raise InputError("dates has two entries in one quarter. Give one level for each quarter.")
    used = np.flatnonzero(quarters % 4 == (1 if policy_year else 3))
    used = used[np.argsort(quarters[used])]
    years, values = 1970 + quarters[used] // 4 - policy_year, logs[used]
    for _ in range(1 + difference):
        consecutive = np.diff(years) == 1
        if not consecutive.all():
            note("Some quarters are missing, so the years that need them are left out.")
        years, values = years[1:][consecutive], np.diff(values)[consecutive]
    if not len(years):
        raise InputError(f"dates needs quarter {2 if policy_year else 4} of {2 + difference} years in a row.")
    return years, values


@dataclass(frozen=True)
class MixEffect:
    """An overall rate by period, with and without the changing mix of classes.

    Attributes:
        actual: The rate at each period's own mix.
        fixed_mix: The rate at the base period's mix.
        mix_share: The share of the change since the base period that is due to mix; NaN where there is no change.
    """

    actual: FloatArray
    fixed_mix: FloatArray
    mix_share: FloatArray


def mix_effect(rates: ArrayLike, exposure: ArrayLike, base: int = 0) -> MixEffect:
    """Separate the effect of mix from the change in an overall rate.

    Args:
        rates: A row for each period and a column for each class.
        exposure: Laid out alike.
        base: The position of the period whose mix is held fixed.

    Returns:
        The rates at both mixes, and the share due to mix.
    """
    rates, exposure = np.atleast_2d(finite("rates", rates), non_negative("exposure", exposure))
    if rates.shape != exposure.shape:
        raise InputError("rates and exposure must be the same size: a row for each period, a column for each class.")
    totals = exposure.sum(axis=1)
    require("Each period's total exposure", totals, totals > 0, "above 0")
    if varies_as(rates.ravel(), exposure.ravel(), 1):
        note("rates rises in proportion to exposure, as counts or amounts do. If it holds those, divide by exposure.")
    shares = exposure / totals[:, np.newaxis]
    actual, fixed = (shares * rates).sum(axis=1), rates @ shares[base]
    change = actual - actual[base]
    unchanged = np.abs(change) <= 1e-12 * np.abs(actual).max()
    if unchanged.sum() > 1:
        undefined("The overall rate is the same as in the base period.", at="mix_share")
    return MixEffect(actual, fixed, (actual - fixed) / np.where(unchanged, np.nan, change))
