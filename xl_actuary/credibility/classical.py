"""Limited fluctuation credibility."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.fitting.wald import critical_value


def full_credibility_standard(
    level: float = 0.9, tolerance: float = 0.05, *, severity_cv: float = 0.0, dispersion: float = 1.0
) -> float:
    """The limited fluctuation standard: (z / tolerance)² × (dispersion + severity_cv²).

    Args:
        level: The probability that losses lie within the tolerance of their mean.
        tolerance: The distance allowed, as a share of the mean.
        severity_cv: The coefficient of variation of claim size. At 0 the standard is for frequency alone.
        dispersion: The claim count's variance over its mean. At 0 the standard is for severity alone.

    Returns:
        The expected number of claims for full credibility.
    """
    require("level", level, 0 < level < 1, "above 0 and below 1")
    require("tolerance", tolerance, 0 < tolerance < 1, "above 0 and below 1 (write 5% as 0.05)")
    variance = float(non_negative("dispersion", dispersion) + non_negative("severity_cv", severity_cv) ** 2)
    require("dispersion", dispersion, variance > 0, "above 0 when severity_cv is 0")
    return (critical_value(level) / tolerance) ** 2 * variance


def square_root_credibility(volume: ArrayLike, standard: ArrayLike) -> FloatArray:
    """Partial credibility: the square root of the share of the full standard, at most 1.

    Args:
        volume: Claims, exposure or premium.
        standard: The volume for full credibility.

    Returns:
        The credibility of each volume.
    """
    return np.minimum(np.sqrt(non_negative("volume", volume) / positive("standard", standard)), 1.0)
