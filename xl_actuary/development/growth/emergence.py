"""McClenahan's (1987) model: a loss t years old has emerged 1 − decay^t, and exposure grows steadily."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import optimize, special

DecayMethod: TypeAlias = Literal["normalized", "paper", "simple"]

_FASTEST_GROWTH = 1_000
# The decays searched. Outside them a double cannot tell the shares apart.
_DECAY_RANGE = 1e-300, 1 - 1e-9


def emerged_share(decay: float, growth: ArrayLike, ages: ArrayLike, origin_months: float = 12.0) -> FloatArray:
    """The share of an origin period's ultimate loss that has emerged at each age.

    Args:
        decay: The share of a loss still to emerge a year after it occurs.
        growth: The annual growth of exposure within the origin period.
        ages: Months from the start of the origin period.
        origin_months: The length of an origin period.

    Returns:
        The shares, with `growth` and `ages` broadcast together.
    """
    require("decay", decay, 0 < decay < 1, "above 0 and below 1")
    growth_force, decay_force = np.log1p(growth_rates("growth", growth)), -np.log(decay)
    years, length = positive("ages", ages) / 12, positive("origin_months", origin_months) / 12
    exposed = np.minimum(years, length)
    # exprel(z) = (e^z − 1)/z has no 0/0 at zero growth or at 1 + growth = decay, as the paper's (4.1) has.
    occurred = special.exprel(growth_force * exposed)
    hidden = np.exp(growth_force * exposed - decay_force * (years - exposed))
    hidden = hidden * special.exprel(-(growth_force + decay_force) * exposed)
    return np.asarray(exposed * (occurred - hidden) / (length * special.exprel(growth_force * length)))


def growth_rates(name: str, growth: ArrayLike) -> FloatArray:
    """`growth` as an array of usable annual rates."""
    rates = finite(name, growth)
    require(name, rates, (rates > -1) & (rates <= _FASTEST_GROWTH), "above -1 and at most 1,000 (write 5% as 0.05)")
    return rates


def implied_decay(
    share: float,
    growth: float = 0.0,
    age: float = 12.0,
    method: DecayMethod = "normalized",
    origin_months: float = 12.0,
) -> float:
    """The decay at which a given share of an origin period has emerged by an age.

    Args:
        share: The amount at that age over the ultimate.
        growth: The annual growth of exposure within the origin period.
        age: Months from the start of the origin period.
        method: "paper" solves McClenahan's (4.1), which lacks the divisor that Gogol supplies and "normalized" has.
            "simple" is the paper's appendix B, which takes every loss to be as old as its origin period.
        origin_months: The length of an origin period.

    Returns:
        The share of a loss still to emerge a year after it occurs.
    """
    require("emerged_share", share, 0 < share < 1, "above 0 and below 1")
    positive("age", age)
    growth_rates("growth", growth)
    if method == "simple":
        if growth != 0 or origin_months != 12:
            raise InputError('The simple method takes no "growth" or "origin_months". Remove them, or the method.')
        return float((1 - share) ** (12 / age))
    target = share / special.exprel(np.log1p(growth) * origin_months / 12) if method == "paper" else share

    def miss(log_decay: float) -> float:
        return float(emerged_share(np.exp(log_decay), growth, age, origin_months) - target)

    fastest, slowest = np.log(_DECAY_RANGE)
    if not miss(fastest) > 0 > miss(slowest):
        raise InputError(f"No decay between 0 and 1 has a share of {share:.6g} emerged by age {age:g}.")
    return float(np.exp(optimize.brentq(miss, fastest, slowest, xtol=1e-15)))


def relative_maturity(decay: float, growth: FloatArray, ages: FloatArray, origin_months: float) -> FloatArray:
    """The share emerged under each growth rate (rows) at each age (columns), over the share without growth."""
    grown = emerged_share(decay, growth[:, np.newaxis], ages, origin_months)
    return np.asarray(grown / emerged_share(decay, 0.0, ages, origin_months))


def restate_factors(
    factors: ArrayLike,
    decay: float,
    growth: ArrayLike,
    new_growth: ArrayLike = 0.0,
    *,
    ages: ArrayLike | None = None,
    origin_months: float = 12.0,
) -> FloatArray:
    """Age-to-age factors seen under one rate of growth, as they would be under another.

    Args:
        factors: A row for each origin and a column for each step.
        decay: The share of a loss still to emerge a year after it occurs.
        growth: The annual growth behind the factors: one rate, or one for each row.
        new_growth: The growth to restate them to, likewise.
        ages: The ages that bound the steps, one more than there are columns. By default 12, 24, ...
        origin_months: The length of an origin period.

    Returns:
        The restated factors, in the same rows and columns.
    """
    block = np.atleast_2d(np.asarray(factors, dtype=float))
    rows, steps = block.shape
    bounds = 12.0 * np.arange(1, steps + 2) if ages is None else positive("ages", ages).ravel()
    if bounds.size != steps + 1:
        raise InputError(f"ages has {bounds.size} values but needs {steps + 1}: one more than factors has columns.")
    require("ages", bounds, np.diff(bounds, prepend=0) > 0, "rising")
    old, new = (
        relative_maturity(
            decay, one_each(name, growth_rates(name, rates), rows, "row of factors"), bounds, origin_months
        )
        for name, rates in [("growth", growth), ("new_growth", new_growth)]
    )
    change = new / old
    return np.asarray(block * change[:, 1:] / change[:, :-1])
