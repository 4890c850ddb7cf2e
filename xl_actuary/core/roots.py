"""Roots of many equations at once, by Newton's method with bisection as its safeguard."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import NumericalError

# From the points, and which of them are still sought: whether each root lies above its point, and Newton's step.
NewtonStep: TypeAlias = Callable[[FloatArray, BoolArray], tuple[BoolArray, FloatArray]]

_MOST_STEPS = 200


def bracketed_newton(
    step_at: NewtonStep,
    start: FloatArray,
    bracket: tuple[FloatArray, FloatArray],
    *,
    tolerance: FloatArray | float,
    failure: str,
) -> FloatArray:
    """Each root within its bracket. A step that would leave the bracket halves it instead.

    A root is settled once it moves by no more than `tolerance`. If one never is, `failure` is raised.
    """
    low, high = bracket
    point = start
    sought = np.ones(point.shape, dtype=bool)
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            root_is_above, step = step_at(point, sought)
        low = np.where(root_is_above, point, low)
        high = np.where(root_is_above, high, point)
        trial = point + step
        accepted = ((low < trial) & (trial < high)) | (np.abs(step) <= tolerance)
        following = np.where(accepted, np.clip(trial, low, high), (low + high) / 2)
        moved = np.abs(following - point) > tolerance
        point = np.where(sought, following, point)
        sought = sought & moved
        if not sought.any():
            return point
    raise NumericalError(failure)
