"""Splitting a lifetime claim's reserve between layers.

Cover attaches to what has been paid, so payments are accumulated inflated, undiscounted and without mortality. When
one life is paid, how far the claim has got depends on how long the others lived: a *history* gives each of them a
number of years paid. The three methods differ only in their histories.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.lifetime.claim import LifetimeClaim
from xl_actuary.claims.lifetime.mortality import a_year_before
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import non_negative, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note

Method: TypeAlias = Literal["all_survive", "exact", "simulation"]

MAX_ATTACHMENTS = 30
MOST_LIVES_ENUMERATED = 3
MAX_WORK = 1e9
_HISTORIES_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class LayeredReserve:
    """A claim split into layers, the last of which has no top.

    Attributes:
        claim: What was split.
        bottoms: Where each layer starts.
        shares: By year, stream and layer, the expected share of a payment that falls in the layer.
        std_errors: Of each layer's reserve, if it was simulated.
    """

    claim: LifetimeClaim
    bottoms: FloatArray
    shares: FloatArray
    std_errors: FloatArray | None = None

    @property
    def present_values(self) -> FloatArray:
        """By year, stream and layer."""
        return self.claim.present_values[:, :, np.newaxis] * self.shares

    @property
    def reserves(self) -> FloatArray:
        return np.asarray(self.present_values.sum(axis=(0, 1)))

    @property
    def undiscounted(self) -> FloatArray:
        return np.asarray(np.einsum("ts,tsl->l", self.claim.expected, self.shares))

    @property
    def paid(self) -> FloatArray:
        """The part of the paid to date in each layer."""
        return np.diff(np.minimum(self.bottoms, self.claim.paid), append=self.claim.paid)

    @property
    def first_years(self) -> IntArray:
        """The first year in which each layer can pay, or 0 if it never does."""
        pays = self.present_values.sum(axis=1) > 0
        return np.where(pays.any(axis=0), pays.argmax(axis=0) + 1, 0)


def reserve_by_layer(
    claim: LifetimeClaim,
    attachments: ArrayLike = (),
    *,
    method: Method = "all_survive",
    simulations: int = 10_000,
    random_state: int = 1,
) -> LayeredReserve:
    """The reserve below the first attachment, between each two, and above the last.

    Args:
        claim: What is split.
        attachments: Where each layer above the first starts, from the ground up.
        method: "all_survive" is Snader's, which is exact for one life. "exact" takes the lives as independent, and
            simulates their deaths when there are too many to enumerate. "simulation" always does.
        simulations: How many sets of deaths to simulate.
        random_state: The seed of any simulation.

    Returns:
        Each layer's share of every payment, and so its reserve.
    """
    bottoms = _bottoms(attachments)
    owns = claim.lives[:, np.newaxis] == np.arange(claim.lives.max() + 1)
    chance, nominal = claim.chance[:, owns.argmax(axis=0)], claim.nominal @ owns
    years, lives = chance.shape
    if is_simulated(method, lives):
        if work(claim, bottoms.size, method, simulations) > MAX_WORK:
            raise InputError(f'{lives} lives over {years} years are too many to simulate so often. Cut "simulations".')
        note(f"The deaths were simulated {simulations:,} times. The total is exact; its split has a std_error.")
        draws = np.random.default_rng(random_state).random((lives, simulations))
        drawn = np.array([np.searchsorted(-chance[:, life], -draws[life]) for life in range(lives)])
        histories = [(drawn, np.full(simulations, 1 / simulations))] * lives
    elif method == "exact":
        histories = [_every_history(chance, life) for life in range(lives)]
    else:
        if lives > 1 and bottoms.size > 1:
            note('The layers fill as though every life survives, which overstates the upper ones: see "method".')
        histories = [(np.full((lives, 1), years), np.ones(1))] * lives
    values = claim.present_values @ owns
    parts = [_split(nominal, life, *histories[life], bottoms - claim.paid, values[:, life]) for life in range(lives)]
    shares = np.stack([share for share, _ in parts], axis=1)[:, claim.lives]
    if not is_simulated(method, lives):
        return LayeredReserve(claim, bottoms, shares)
    spread = np.sum([reserves for _, reserves in parts], axis=0).std(axis=0, ddof=1)
    return LayeredReserve(claim, bottoms, shares, spread / np.sqrt(simulations))


def is_simulated(method: Method, lives: int) -> bool:
    return method == "simulation" or (method == "exact" and lives > MOST_LIVES_ENUMERATED)


def work(claim: LifetimeClaim, layers: int, method: Method, simulations: int) -> float:
    """About how many numbers a split handles."""
    years, lives = len(claim.survival), int(claim.lives.max()) + 1
    histories = simulations if is_simulated(method, lives) else years ** (lives - 1) if method == "exact" else 1
    return float(histories * years * lives * (lives + layers))


def _bottoms(attachments: ArrayLike) -> FloatArray:
    points = non_negative("attachments", attachments).ravel()
    if points.size > MAX_ATTACHMENTS:
        raise InputError(f"attachments has {points.size:,} values; the limit is {MAX_ATTACHMENTS}.")
    require("attachments", points, np.diff(points, prepend=-1) > 0, "measured from the ground up, each above the last")
    return np.append(0.0, points[points > 0])


def _every_history(chance: FloatArray, life: int) -> tuple[IntArray, FloatArray]:
    """Every combination of years paid to the lives other than `life`, and its probability."""
    paid_exactly = np.vstack([a_year_before(chance) - chance, chance[-1:]])
    paid_exactly[:, life] = np.arange(len(paid_exactly)) == 0
    possible = [np.flatnonzero(column > 0) for column in paid_exactly.T]
    years_paid = np.array([axis.ravel() for axis in np.meshgrid(*possible)])
    return years_paid, np.take_along_axis(paid_exactly.T, years_paid, axis=1).prod(axis=0)


def _split(
    nominal: FloatArray, life: int, years_paid: IntArray, weights: FloatArray, bottoms: FloatArray, values: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Given that `life` is paid: each year's mean shares by layer, and each history's reserves by layer.

    `bottoms` are counted from today, and `values` are the present values of that life's payments.
    """
    years = np.arange(len(nominal))
    shares, reserves = np.zeros((bottoms.size, years.size)), []
    others = [other for other in range(nominal.shape[1]) if other != life]
    for start in range(0, weights.size, _HISTORIES_AT_ONCE):
        batch = slice(start, start + _HISTORIES_AT_ONCE)
        payments = np.tile(nominal[:, life], (len(weights[batch]), 1))
        for other in others:
            payments += (years < years_paid[other, batch, np.newaxis]) * nominal[:, other]
        # The share of each payment that lies above each bottom, worked in place as this is the inner loop.
        above = np.cumsum(payments, axis=1) - bottoms[:, np.newaxis, np.newaxis]
        above /= np.where(payments > 0, payments, np.inf)
        np.clip(above, 0.0, 1.0, out=above)
        above[0] = 1.0
        above[:-1] -= above[1:]
        shares += weights[batch] @ above
        reserves.append((above @ values).T)
    return shares.T, np.vstack(reserves)
