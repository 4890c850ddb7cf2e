"""Class relativities by the loss ratio method. Premium is at current rates, and `base` is a position."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import undefined
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing.ratemaking.indication import credibility_weighted


def class_loss_ratios(premium: ArrayLike, loss: ArrayLike) -> FloatArray:
    """NaN for a class with no business."""
    premium, loss = non_negative("premium", premium), non_negative("loss", loss)
    require("premium", premium, (premium > 0) | (loss == 0), "above 0 where there is loss")
    note_ratios_for_amounts("loss", loss, "premium", premium)
    if not premium.all():
        for column in ("loss_ratio", "indicated"):
            undefined("This class or the base class has no premium, and so no experience.", at=column)
    return loss / np.where(premium > 0, premium, np.nan)


def indicated_relativities(premium: ArrayLike, loss: ArrayLike, current: ArrayLike, base: int = 0) -> FloatArray:
    """The current relativities times each class's loss ratio over the base class's.

    Args:
        premium: Each class's premium at current rates.
        loss: Each class's loss.
        current: The current relativities.
        base: The position of the base class.

    Returns:
        Each class's relativity at full credibility; NaN for one without premium.
    """
    ratios = class_loss_ratios(premium, loss)
    if ratios[base] == 0:
        undefined("The base class has no loss. Choose another base_class.", at="indicated")
    return np.asarray(positive("current", current) * ratios / (ratios[base] or np.nan))


def weighted_relativities(
    premium: ArrayLike,
    loss: ArrayLike,
    current: ArrayLike,
    credibility: ArrayLike,
    complement: ArrayLike | None = None,
    base: int = 0,
) -> FloatArray:
    """Credibility-weighted relativities, with the base class kept at its current one.

    The experience and the complement, by default the current relativities, are first scaled to raise the same
    premium. So the choice of base class changes nothing but the scale. A class with no premium has no credibility.

    Args:
        premium: Each class's premium at current rates.
        loss: Each class's loss.
        current: The current relativities.
        credibility: Of each class.
        complement: Relativities, on any base, that take the rest of the weight.
        base: The position of the base class.

    Returns:
        Each class's relativity.
    """
    ratios, current = np.nan_to_num(class_loss_ratios(premium, loss)), positive("current", current)
    if not ratios.any():
        raise InputError("loss is 0 in every class, so it says nothing about relativities.")
    own = current * ratios
    other = current if complement is None else positive("complement", complement)
    units = np.asarray(premium) / current
    blend = credibility_weighted(own / (units @ own), other / (units @ other), np.multiply(credibility, units > 0))
    if blend[base] == 0:
        raise InputError("The base class has no loss and full credibility. Choose another base_class, or give claims.")
    return np.asarray(blend * current[base] / blend[base])


def off_balance(premium: ArrayLike, current: ArrayLike, proposed: ArrayLike) -> float:
    """The correction for a change of relativities.

    Args:
        premium: Each class's premium at current rates.
        current: The current relativities.
        proposed: The new relativities.

    Returns:
        The factor on the base rate that leaves total premium unchanged.
    """
    premium = non_negative("premium", premium)
    return float(premium.sum() / (premium * non_negative("proposed", proposed) / positive("current", current)).sum())
