"""What keeps a reserve's standard error sound on thin or erratic data, and the check of last resort."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.development.triangle import Triangle

# Pearson's dispersion stands unless it is this many times the one on the amounts moved.
_MOST_INFLATION = 2.0
# A standard error is noted above the size of the losses themselves, and is no estimate above this many times it.
_USELESS_ERROR = 20.0
_ROUNDING = 1e-9


def require_whole_steps(triangle: Triangle, method: str) -> None:
    """Refuse a part diagonal, whose part steps have no variances of their own."""
    if triangle.part_ages is not None:
        raise InputError(f"{method} needs whole steps, but the latest diagonal is a part step. Leave it out.")


def variance_multipliers(triangle: Triangle, misses: FloatArray, expected: FloatArray) -> FloatArray:
    """What each cell's expected size is multiplied by to give its variance, per unit of dispersion.

    The over-dispersed Poisson has 1 throughout. But where rises and falls cancel, or a curve has run out, next to
    nothing is expected of a cell that still moves, and its Pearson residual swamps all the others. The variance then
    follows the amounts moved, as that of payments less recoveries would: each age, and then each origin, is scaled
    until its expected sizes add up to its absolute increments.

    Args:
        triangle: The cumulative amounts.
        misses: Each increment less its expected value.
        expected: The absolute expected increments; NaN where a cell is not fitted.
    """
    moved = np.where(np.isnan(expected), np.nan, np.abs(triangle.changes(triangle.values)))
    multipliers = np.ones_like(expected)
    for axis in (0, 1):
        sizes = np.nansum(expected * multipliers, axis=axis, keepdims=True)
        excess = np.nansum(moved, axis=axis, keepdims=True) / np.where(sizes > 0, sizes, np.inf)
        multipliers *= np.where(excess > 1 + _ROUNDING, excess, 1.0)
    pearson = misses**2 / expected
    if not np.nansum(pearson) > _MOST_INFLATION * np.nansum(pearson / multipliers):
        return np.ones_like(expected)
    note(
        "Some increments are far larger than the model expects, above all that of "
        f"{triangle.first_cell(pearson == np.nanmax(pearson))}, and their residuals would swamp the dispersion. "
        "Each variance was therefore set by the amounts that moved, up or down, at that age and in that origin."
    )
    return multipliers


def losses_to_date(triangle: Triangle) -> FloatArray:
    """The sum of each origin's largest amount: the size against which a standard error is judged."""
    return np.asarray(np.fmax.reduce(np.abs(triangle.values), axis=-1).sum(axis=-1))


def is_useless(std_error: ArrayLike, reserve: ArrayLike, losses: ArrayLike) -> BoolArray:
    """Whether a total reserve's standard error is too large to mean anything. One that is nearly so gets a note."""
    beyond_reserve = np.greater(std_error, np.abs(reserve))
    useless = beyond_reserve & np.greater(std_error, np.multiply(_USELESS_ERROR, losses))
    if (beyond_reserve & np.greater(std_error, losses) & ~useless).any():
        note(
            "A total standard error is more than both its reserve and all the losses to date. "
            "The data are too thin or erratic for this model to say much."
        )
    return np.asarray(useless)


def why_useless(cell: str) -> str:
    """The reason for refusing such a standard error, on data that start at `cell`."""
    return (
        f"The standard error is over {_USELESS_ERROR:g} times all the losses to date, so it is no estimate. "
        f"The amounts from {cell} on are too thin or erratic for this model. Pool them with other data."
    )
