"""Observed elasticities, band by band, from offers made before and after a rate change."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, label_key, listed, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.ordering import natural_order
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.fitting.validation import equal_bands
from xl_actuary.pricing.demand.curves import ElasticityKind, arc_elasticity

_EARLIER = {"before", "pre", "old", "prior", "previous", "last", "expiring", "original", "base", "baseline", "control"}
_LATER = {"after", "post", "new", "next", "revised", "proposed", "test", "treatment"}


@dataclass(frozen=True, eq=False)
class ElasticityLift:
    """Demand and price before and after a rate change, by band of a score.

    Attributes:
        bands: Each row's band, from 0.
        offers: Each row's number of offers.
        demand: The share taken: a row for before and one for after, and a column for each band.
        price: The mean price, laid out alike.
    """

    bands: IntArray
    offers: FloatArray
    demand: FloatArray
    price: FloatArray

    def mean(self, values: FloatArray) -> FloatArray:
        """Each band's mean of a column, such as a model's elasticity."""
        return np.asarray(np.bincount(self.bands, self.offers * values) / np.bincount(self.bands, self.offers))

    def elasticity(self, kind: ElasticityKind = "classical") -> FloatArray:
        usable = ((self.demand > 0) & (self.demand < 1)).all(axis=0)
        if not usable.all():
            undefined("A band needs offers taken and offers declined in both periods. Use fewer bands.")
        result = np.full(usable.size, np.nan)
        (demand, new_demand), (price, new_price) = self.demand[:, usable], self.price[:, usable]
        result[usable] = arc_elasticity(demand, new_demand, price, new_price, kind)
        return result


def elasticity_lift(
    score: ArrayLike,
    response: ArrayLike,
    price: ArrayLike,
    periods: Labels | Iterable[Label],
    *,
    offers: ArrayLike = 1.0,
    bands: int = 10,
) -> ElasticityLift:
    """Compare demand before and after a rate change, in bands of about equal numbers of offers.

    Args:
        score: What the offers are sorted by.
        response: 1 or 0 for each offer, or the number taken out of `offers`.
        price: The price offered.
        periods: One of two labels for each row.
        offers: The number of offers in each row.
        bands: The number of bands.

    Returns:
        Each band's demand and price in both periods.
    """
    scores, taken, prices = finite("score", score), finite("response", response), positive("price", price)
    offered = one_each("offers", non_negative("offers", offers), len(scores), "row")
    require("response", taken, (taken >= 0) & (taken <= offered), 'from 0 to 1, or to the number of "offers"')
    note_ratios_for_amounts("response", taken, "offers", offered)
    codes = equal_bands(scores, offered, bands)
    count = int(codes.max()) + 1
    cells = _is_after(Labels.of(periods)) * count + codes
    made, won, charged = (np.bincount(cells, x, 2 * count).reshape(2, -1) for x in (offered, taken, offered * prices))
    with np.errstate(invalid="ignore"):
        return ElasticityLift(codes, offered, won / made, charged / made)


def _is_after(periods: Labels) -> IntArray:
    if len(periods.names) != 2:
        raise InputError(f"periods must hold two values, for before and after, but holds {listed(periods.names)}.")
    words = [set(re.findall(r"[a-z]+", label_key(name))) for name in periods.names]
    lateness = [bool(own & _LATER) - bool(own & _EARLIER) for own in words]
    ranked = natural_order(periods.names).ranked or [0, 1]
    first = ranked[0] if lateness[0] == lateness[1] else int(lateness[1] < lateness[0])
    note(f'"{show(periods.names[first])}" is taken as the earlier period.')
    return periods.codes ^ first
