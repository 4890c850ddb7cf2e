"""What the ratemaking functions share."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.credibility import full_credibility_standard, square_root_credibility

SOURCE = "Werner and Modlin, Basic Ratemaking"


def claim_credibility(claims: ArrayLike | None, standard: float | None) -> FloatArray:
    """Square root credibility; full if no claim count is given."""
    if claims is None:
        if standard is not None:
            raise InputError("standard needs claims. Give them, or remove it.")
        return np.ones(())
    full = full_credibility_standard() if standard is None else standard
    return square_root_credibility(non_negative("claims", claims), full)
