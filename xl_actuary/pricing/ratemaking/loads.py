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
    """The average ratio of yearly amounts to their base.

    Args:
        amounts: With years along the last axis.
        base: What they are a ratio to.
        average: "volume" divides the sums; "simple" averages the years' ratios.

    Returns:
        The ratio, for each row if there are several.
    """
    amounts, base = np.broadcast_arrays(finite("amounts", amounts), positive("base", base))
    if average == "simple":
        return np.asarray((amounts / base).mean(axis=-1))
    return np.asarray(amounts.sum(axis=-1) / base.sum(axis=-1))


def excess_losses(losses: ArrayLike, threshold: ArrayLike) -> FloatArray:
    """What a long-run load for large losses replaces.

    Args:
        losses: The amount of each claim.
        threshold: Where claims are capped: one for all, or one for each.

    Returns:
        The part of each claim above the threshold.
    """
    return np.maximum(non_negative("losses", losses) - positive("threshold", threshold), 0)


def expense_ratios(
    expenses: ArrayLike, written_premium: ArrayLike, earned_premium: ArrayLike, at_issue: ArrayLike = True
) -> tuple[FloatArray, FloatArray]:
    """Expenses as ratios to premium.

    Args:
        expenses: A row for each category and a column for each year.
        written_premium: Each year's.
        earned_premium: Each year's.
        at_issue: For each category, whether it is divided by written premium and not by earned.

    Returns:
        The ratios, and the premium that each was divided by, both laid out like the expenses.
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
