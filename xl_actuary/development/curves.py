"""Curves through development factors, and the tails beyond the last age that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import positive, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed, suggest
from xl_actuary.core.lines import line
from xl_actuary.core.notes import note

TailCurve: TypeAlias = Literal["exponential", "inverse_power", "weibull", "bondy"]

# A factor this close to 1 is rounding, and its logarithm would steer the whole fit.
_LEAST_FITTED = 1.00001
# Only the horizon bounds the tail of a curve that is still developing there. Above this it is no estimate.
_MOST_UNSETTLED_TAIL = 10.0


@dataclass(frozen=True)
class Axes:
    """The scales of time and of factors on which a curve is a straight line."""

    time: Callable[[FloatArray], FloatArray]
    height: Callable[[FloatArray], FloatArray]
    factor: Callable[[FloatArray], FloatArray]


_AXES = {
    "exponential": Axes(np.asarray, lambda factor: np.log(factor - 1), lambda height: 1 + np.exp(height)),
    "inverse_power": Axes(np.log, lambda factor: np.log(factor - 1), lambda height: 1 + np.exp(height)),
    "weibull": Axes(
        np.log, lambda factor: np.log(-np.log1p(-1 / factor)), lambda height: -1 / np.expm1(-np.exp(height))
    ),
    "linear": Axes(np.asarray, np.reciprocal, np.reciprocal),
}


@dataclass(frozen=True, eq=False)
class Tail:
    """A tail factor and its curve. Bondy's has no line, so its last three fields are None.

    Attributes:
        factor: The factor from the last age to ultimate.
        fitted: The curve's factors at the steps given, and then at those multiplied into the tail.
        used: Which of the factors given were fitted.
        intercept: Of the straight line, on the curve's own axes.
        slope: Of that line.
        r_squared: The share of the variance on those axes that the line explains.
    """

    factor: float
    fitted: FloatArray
    used: BoolArray
    intercept: float | None = None
    slope: float | None = None
    r_squared: float | None = None


def fit_tail(
    factors: ArrayLike,
    curve: TailCurve = "exponential",
    *,
    horizon: int = 100,
    first_step: int = 1,
    last_step: int | None = None,
) -> Tail:
    """The tail from a curve through the factors of equally long steps 1, 2, ...

    Args:
        factors: Age-to-age factors. Those that are NaN or not above 1 are left out; the others keep their step numbers.
        curve: The curve to fit.
        horizon: How many further steps are multiplied into the tail.
        first_step: The first step to fit.
        last_step: The last step to fit. By default, the last given.

    Returns:
        The tail factor and the curve.
    """
    factors = np.array(factors, dtype=float).ravel()
    require("factors", factors, ~np.isinf(factors), "finite")
    steps = np.arange(1.0, factors.size + int(positive("horizon", horizon)) + 1)
    given = steps[: factors.size]
    if curve == "bondy":
        return _bondy(factors)
    axes = axes_of(curve)
    window = (given >= first_step) & (given <= (last_step or np.inf))
    used = window & (factors > _LEAST_FITTED)
    if used.sum() < 2:
        raise NumericalError(f"The {curve} curve needs two factors above 1, but has {used.sum()}. Select a tail.")
    if (window & ~used).any():
        note(f"The tail curve leaves out factors that are blank or not above 1: steps {listed(given[window & ~used])}.")
    times, heights = axes.time(given[used]), axes.height(factors[used])
    slope, intercept = map(float, line(times, heights))
    with np.errstate(all="ignore"):
        fitted = axes.factor(intercept + slope * axes.time(steps))
        tail = float(fitted[factors.size :].prod())
    if not (fitted[-1] < fitted[0] - 1e-12 and np.isfinite(tail)):
        raise NumericalError(
            f"The {curve} curve through these factors does not decay. Fit other steps or select a tail."
        )
    if fitted[-1] > 1.0001:
        if tail > _MOST_UNSETTLED_TAIL:
            raise NumericalError(
                f"The {curve} curve through these factors hardly decays: its tail is {tail:.3g} after {horizon} steps, "
                "and still growing. Fit other steps, shorten the horizon or select a tail."
            )
        note(f"The {curve} tail is still growing after {horizon} steps, so it depends on the horizon.")
    if tail > max(2.0, np.nanprod(factors)):
        note(f"The {curve} tail, {tail:.3g}, is more than all the development observed.")
    return Tail(tail, fitted, used, intercept, slope, float(np.corrcoef(times, heights)[0, 1] ** 2))


def _bondy(factors: FloatArray) -> Tail:
    if not (factors.size and factors[-1] > 0):
        raise NumericalError("Bondy's tail repeats the last factor, which must be above 0. Select a tail.")
    return Tail(float(factors[-1]), np.append(factors, factors[-1]), np.arange(factors.size) == factors.size - 1)


def axes_of(curve: str) -> Axes:
    if curve not in _AXES:
        raise InputError(f'There is no curve "{curve}". {suggest(curve, _AXES)}')
    return _AXES[curve]
