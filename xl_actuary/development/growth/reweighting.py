"""Gogol's (1987) method, which assumes no curve: a year's pattern is a weighted sum of its sub-periods'."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note

_ROUNDING = 1e-9


def year_pattern(sub_period: ArrayLike, weights: ArrayLike) -> FloatArray:
    """A year's pattern from that of one of its months or quarters.

    Args:
        sub_period: The share of one sub-period's losses emerged 1, 2, ... sub-periods after its start. It is 1 beyond
            its end.
        weights: The sub-periods' expected losses, earliest first.

    Returns:
        The share of the year emerged at its end and at each sub-period after.
    """
    mix = shares_of_year("new_weights", weights)
    return np.convolve(np.append(sub_period, np.ones(mix.size - 1)), mix, "valid")


def sub_period_pattern(year: ArrayLike, weights: ArrayLike) -> FloatArray:
    """The inverse of `year_pattern`, solved from the oldest age backwards.

    Args:
        year: The share of a year emerged at its end and at each sub-period after.
        weights: The sub-periods' expected losses, earliest first.

    Returns:
        The share of one sub-period's losses emerged 1, 2, ... sub-periods after its start.
    """
    emerged, mix = np.asarray(year, dtype=float).ravel(), shares_of_year("old_weights", weights)
    if mix[-1] == 0:
        raise InputError("The last of old_weights must be above 0, or the pattern says nothing of the youngest age.")
    solved = np.ones(emerged.size + mix.size - 1)
    earlier = mix[:-1][::-1]
    for age in reversed(range(emerged.size)):
        solved[age] = (emerged[age] - earlier @ solved[age + 1 : age + mix.size]) / mix[-1]
        if abs(solved[age]) > 100:
            raise NumericalError(
                "The sub-period pattern swings without bound. Smooth the pattern, or use fewer weights."
            )
    pattern = solved[: emerged.size]
    if (falls := np.diff(pattern, prepend=0.0, append=1.0) < -_ROUNDING).any():
        period = min(int(falls.argmax()) + 1, pattern.size)
        note(
            f"The sub-period pattern falls or leaves 0 to 1, first at period {period}. "
            "Solving for it magnifies noise and rounding, so smooth the year's pattern."
        )
    return pattern


def shares_of_year(name: str, weights: ArrayLike) -> FloatArray:
    """`weights` scaled to add to 1."""
    values = non_negative(name, weights).ravel()
    if not values.any():
        raise InputError(f"{name} are all 0. Give each sub-period's expected loss or exposure.")
    return np.asarray(values / values.sum())
