"""Provisions for catastrophes, large losses, claim handling and expenses."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.ratios import note_ratios_for_amounts

Average: TypeAlias = Literal["volume", "simple"]


def long_run_ratio(amounts: ArrayLike, base: ArrayLike, average: Average = "volume") -> FloatArray:
    """The ratio of yearly amounts to their base, with years along the last axis."""
    amounts, base = np.broadcast_arrays(finite("amounts", amounts), positive("base", base))
    if average == "simple":
        return np.asarray((amounts / base).mean(axis=-1))
    return np.asarray(amounts.sum(axis=-1) / base.sum(axis=-1))


def excess_losses(losses: ArrayLike, threshold: ArrayLike) -> FloatArray:
    """The part of each claim above the threshold, which a long-run load replaces."""
    return np.maximum(non_negative("losses", losses) - positive("threshold", threshold), 0)


def expense_ratios(
    expenses: ArrayLike, written_premium: ArrayLike, earned_premium: ArrayLike, at_issue: ArrayLike = True
) -> tuple[FloatArray, FloatArray]:
    """Each category's (row's) ratio in each year (column), and the premium that it is divided by.

    That is written premium for expenses incurred at issue, and earned premium for the rest.
    """
    amounts = np.atleast_2d(finite("expenses", expenses))
    categories, years = amounts.shape
    flags = one_each("at_issue", at_issue, categories, "category")
    require("at_issue", flags, np.isin(flags, (0, 1)), "TRUE or FALSE")
    written, earned = positive("written_premium", written_premium), positive("earned_premium", earned_premium)
    if written.size != years or earned.size != years:
        raise InputError(f"expenses has {years} columns, so each premium needs {years} values, one per year.")
    premium = np.where(flags[:, np.newaxis] == 1, written, earned)
    note_ratios_for_amounts("expenses", amounts, "premium", premium)
    return amounts / premium, premium
