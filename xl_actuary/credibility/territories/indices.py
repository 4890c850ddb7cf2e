"""Indices relative to the whole state, and their combination over coverages."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience, quotient


def relative_to_state(experience: Experience) -> Experience:
    """Each ratio over the statewide one of its year, which removes trend and development."""
    years, weights = experience.periods, experience.weights
    if years is None:
        raise InputError('Long columns need "periods": the year of each row.')
    state = quotient(years.sums(weights * experience.ratios), years.sums(weights))[years.codes]
    if not state.any():
        raise InputError("There are no claims or losses in any year.")
    if (experience.observed & (state == 0)).any():
        note("A year without claims or losses anywhere says nothing about towns, and was left out.")
    return replace(experience, ratios=quotient(experience.ratios, state), weights=weights * (state != 0))


def combined_index(
    indices: ArrayLike, exposure: ArrayLike, pure_premiums: ArrayLike, *, balance: bool = True
) -> tuple[FloatArray, FloatArray]:
    """Average each town's indices over the coverages, by its exposure times the statewide pure premium.

    Args:
        indices: A row for each town and a column for each coverage.
        exposure: Laid out alike.
        pure_premiums: The statewide pure premium of each coverage.
        balance: Whether to scale each coverage to average 1 on its own exposure, and the result on the first
            coverage's.

    Returns:
        Each town's combined index, and its index for each coverage.
    """
    net, cars = non_negative("The index", indices), non_negative("exposure", exposure)
    cost = cars * positive("pure_premiums", one_each("pure_premiums", pure_premiums, net.shape[1], "coverage"))
    if balance:
        net = net / positive("Each coverage's average index", quotient((cars * net).sum(axis=0), cars.sum(axis=0)))
    combined, empty = quotient((cost * net).sum(axis=1), cost.sum(axis=1)), ~cars.any(axis=1)
    if empty.any():
        note("A town without exposure weights its coverages as the state does.")
        combined[empty] = net[empty] @ quotient(cost.sum(axis=0), cost.sum() or np.nan)
    return combined / np.average(combined, weights=cars[:, 0]) if balance else combined, net
