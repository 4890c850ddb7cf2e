"""Tests and intervals for an estimate with a standard error. Infinite degrees of freedom give the normal."""

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import undefined


def critical_value(level: float, degrees_of_freedom: float = np.inf) -> float:
    """How many standard errors each side of an estimate make an interval of probability `level`."""
    upper = (1 + level) / 2
    return float(special.ndtri(upper) if np.isinf(degrees_of_freedom) else special.stdtrit(degrees_of_freedom, upper))


def as_factors(logs: FloatArray, blank: BoolArray | bool = False) -> FloatArray:
    """Estimates or ends of intervals on the log scale, as factors. Where `blank`, they are masked."""
    factors = np.exp(logs)
    if (np.isinf(factors) & np.logical_not(blank)).any():
        undefined("A factor or its interval is too large for a cell. Check that term's units and the data behind it.")
    return factors if blank is False else np.ma.masked_array(factors, blank)


def two_sided_p_value(t_values: FloatArray, degrees_of_freedom: float = np.inf) -> FloatArray:
    below = -np.abs(t_values)
    return np.asarray(
        2 * (special.ndtr(below) if np.isinf(degrees_of_freedom) else special.stdtr(degrees_of_freedom, below))
    )
