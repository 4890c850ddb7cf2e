"""How alike the towns within each territory are (Conger 1987, exhibit 13). Lower is better."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, positive, probability
from xl_actuary.core.labels import Labels
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import quotient


def homogeneity(
    territories: Labels | Iterable[Any],
    exposure: ArrayLike,
    index: ArrayLike,
    *,
    pure_premiums: ArrayLike | None = None,
    credibility: ArrayLike = 1.0,
    period_exposure: ArrayLike | None = None,
    bin_width: float = 0.01,
) -> dict[str, float]:
    """Score one grouping of towns.

    Args:
        territories: Each town's territory.
        exposure: Its exposure in the latest year.
        index: Its loss index.
        pure_premiums: Its actual pure premium.
        credibility: Its credibility, for the credible_relative measures.
        period_exposure: The exposure behind the pure premiums. By default the latest year's.
        bin_width: The width of the bands of error from which the entropy is found.

    Returns:
        By name, Conger's measures 3, 6 and 7; then, with pure premiums, 1, 4, 2, 5, 2a and 5a.
    """
    groups, cars = Labels.of(territories), non_negative("exposure", exposure)
    positive("The total exposure", cars.sum())

    def departures(values: FloatArray, weights: FloatArray) -> FloatArray:
        return values - quotient(groups.sums(weights * values), groups.sums(weights))[groups.codes]

    def measures(name: str, errors: FloatArray, weights: FloatArray, trust: FloatArray | float = 1) -> dict[str, float]:
        largest = np.zeros(len(groups.names))
        np.maximum.at(largest, groups.codes, trust * np.abs(errors) * (weights > 0))
        return {
            f"{name}_squared": float(np.average(trust * errors**2, weights=weights)),
            f"{name}_largest": float(np.average(largest, weights=groups.sums(weights))),
        }

    errors = departures(finite("index", index), cars)
    # Without the rounding, a town that is its own territory falls on either side of 0 by chance.
    bins = np.unique(np.floor(np.round(errors / positive("bin_width", bin_width), 9)), return_inverse=True)[1]
    shares = np.bincount(bins, cars) / cars.sum()
    found = measures("index", errors, cars) | {"entropy": float(-shares @ np.log(shares + (shares == 0)))}
    if pure_premiums is None:
        return found

    own = non_negative("pure_premiums", pure_premiums)
    weights = cars if period_exposure is None else non_negative("period_exposure", period_exposure)
    gaps, counted = departures(own, weights), cars * (own > 0)
    positive("The exposure with a pure premium", counted.sum())
    if zero := np.count_nonzero(own == 0):
        note(f"The relative measures leave out towns with a pure premium of 0; there are {zero:,}.")
    found |= measures("premium", gaps, cars * (weights > 0))
    found |= measures("credible_relative", quotient(gaps, own), counted, probability("credibility", credibility))
    return found | measures("relative", quotient(gaps, own), counted)
