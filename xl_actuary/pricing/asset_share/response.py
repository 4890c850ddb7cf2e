"""Persistency that depends on the price (McNulty 2013, section 7.1)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import collect, note
from xl_actuary.pricing.asset_share.schedules import Values

# From each class's premium to the multiple of the stated chance of renewing into that class.
Response: TypeAlias = Callable[[Values], Values]

_MOST_ROUNDS, _TOLERANCE = 500, 1e-11


@dataclass(frozen=True)
class ConstantElasticity:
    """Renewals in proportion to (premium / reference_premium)^−elasticity.

    Attributes:
        elasticity: The percent by which renewals fall for each percent of price. One, or one for each class.
        reference_premium: The premium at which the stated persistency holds.
    """

    elasticity: ArrayLike
    reference_premium: ArrayLike

    def __post_init__(self) -> None:
        non_negative("elasticity", self.elasticity)
        positive("reference_premium", self.reference_premium)

    def __call__(self, premium: Values) -> Values:
        return np.asarray((premium / np.asarray(self.reference_premium)) ** -np.asarray(self.elasticity, float))


def responding(transitions: Values, response: Response, premium: Values) -> Values:
    """Matrices of transitions at these premiums. No class renews with a chance above 1."""
    if not (premium.real > 0).all():
        raise NumericalError("Persistency can respond only to premiums above 0. Check the losses and transitions.")
    moved = transitions * response(premium)
    renewing = moved.sum(axis=-1, keepdims=True)
    capped = renewing.real > 1
    if capped.any():
        note("At this price the chance of renewing would pass 1, so it is held at 1.")
    return np.asarray(moved / np.where(capped, renewing, 1))


def equilibrium(reprice: Callable[[Values], Values], start: Values) -> Values:
    """The premiums that lead to the persistency for which they are right."""
    premium = start
    with collect():
        for _ in range(_MOST_ROUNDS):
            previous, premium = premium, reprice(premium)
            # The imaginary part carries a derivative, which may settle later than the premium.
            if _agree(premium.real, previous.real) and _agree(premium.imag, previous.imag):
                return premium
    raise NumericalError(
        f"Price and persistency did not settle in {_MOST_ROUNDS} rounds. Lower the elasticity, or move "
        "reference_premium nearer to the premiums found without it."
    )


def _agree(new: Values, old: Values) -> bool:
    return bool(np.abs(new - old).max() <= _TOLERANCE * np.abs(new).max())
