"""Unallocated loss adjustment expense: the cost of handling the claims that are still unpaid."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import probability
from xl_actuary.core.errors import InputError


def ulae_basis(paid: FloatArray, incurred: FloatArray | None = None) -> FloatArray:
    """What each calendar period's ULAE is a ratio to: paid losses, or (Kittel) the mean of paid and incurred."""
    basis = paid if incurred is None else (paid + incurred) / 2
    if not basis.sum() > 0:
        raise InputError("The calendar losses add to 0 or less, so ULAE has no ratio to them.")
    return basis


def ulae_workload(
    case: FloatArray, ibnr: FloatArray, pure_ibnr: ArrayLike | None = None, opening_share: float = 0.5
) -> FloatArray:
    """The unpaid losses that take the full ratio. A reported claim has already had the share spent on opening it."""
    unreported = ibnr if pure_ibnr is None else np.asarray(pure_ibnr, dtype=float)
    return unreported + (1 - probability("opening_share", opening_share)) * (case + ibnr - unreported)
