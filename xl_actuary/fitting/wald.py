"""Tests and intervals for an estimate with a standard error. Infinite degrees of freedom give the normal."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special


def critical_value(level: float, degrees_of_freedom: float = np.inf) -> float:
    """How many standard errors each side of an estimate make an interval of probability `level`."""
    upper = (1 + level) / 2
    return float(special.ndtri(upper) if np.isinf(degrees_of_freedom) else special.stdtrit(degrees_of_freedom, upper))


def two_sided_p_value(t_values: FloatArray, degrees_of_freedom: float = np.inf) -> FloatArray:
    below = -np.abs(t_values)
    return np.asarray(
        2 * (special.ndtr(below) if np.isinf(degrees_of_freedom) else special.stdtr(degrees_of_freedom, below))
    )
