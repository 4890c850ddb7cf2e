"""Class relativities by the loss ratio method. Premium is at current rates, and `base` is a position."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import undefined
from xl_actuary.pricing.ratemaking.indication import credibility_weighted


def indicated_relativities(premium: ArrayLike, loss: ArrayLike, current: ArrayLike, base: int = 0) -> FloatArray:
    """The current relativities times each class's loss ratio over the base class's."""
    ratios = non_negative("loss", loss) / positive("premium", premium)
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
    premium. So the choice of base class changes nothing but the scale.
    """
    premium, loss, current = positive("premium", premium), non_negative("loss", loss), positive("current", current)
    if not loss.any():
        raise InputError("loss is 0 in every class, so it says nothing about relativities.")
    own = current * loss / premium
    other = current if complement is None else positive("complement", complement)
    units = premium / current
    blend = credibility_weighted(own / (units @ own), other / (units @ other), credibility)
    if blend[base] == 0:
        raise InputError("The base class has no loss and full credibility. Choose another base_class, or give claims.")
    return np.asarray(blend * current[base] / blend[base])


def off_balance(premium: ArrayLike, current: ArrayLike, proposed: ArrayLike) -> float:
    """The factor on the base rate that leaves total premium unchanged under the proposed relativities."""
    premium = positive("premium", premium)
    return float(premium.sum() / (premium * non_negative("proposed", proposed) / positive("current", current)).sum())
