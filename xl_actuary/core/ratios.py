"""Noticing ratios that were given where amounts are due, and amounts given where ratios are."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.notes import note

# Figures no larger than this could be frequencies or loss ratios...
_LARGEST_RATIO = 3.0
# ...and are taken for them if they come to less than this share of their base.
_SMALLEST_SHARE = 0.02
# The lightest and heaviest thirds must differ by this multiple, and a cure must leave only this share of its log.
_GAP, _GAP_LEFT = 3.0, 0.4
# By the number of rows, the share of the spread that a cure may leave. A few rows line up by chance more easily.
_SPREAD_LEFT = {3: 0.35, 25: 0.75}
_FEWEST_ROWS = 3


def note_ratios_for_amounts(name: str, amounts: FloatArray, base_name: str, base: FloatArray) -> bool:
    """Note `amounts` that look like ratios to their `base`. Says whether they do."""
    amounts, base = (x.ravel() for x in np.broadcast_arrays(amounts, base))
    if (amounts % 1 == 0).all() or not np.abs(amounts).max() <= _LARGEST_RATIO:
        return False
    if is_small := bool(amounts.sum() < _SMALLEST_SHARE * base.sum()):
        note(
            f"{name} is read as amounts, but is so small beside {base_name} that it looks like ratios or rates. "
            f"If so, multiply it by {base_name} first."
        )
    return is_small


def varies_as(ratios: FloatArray, weights: FloatArray, power: int) -> bool:
    """Whether ratios follow a power of their weights: 1 if never divided by them, and -1 if divided twice."""
    order = np.argsort(weights)
    ratios, weights = (x[order][weights[order] > 0] for x in (ratios, weights))
    if np.count_nonzero(ratios) < max(_FEWEST_ROWS, len(ratios) / 2) or ratios.min() < 0:
        return False
    third = len(ratios) // 3
    if not (ratios[:third].any() and ratios[-third:].any()):
        return False

    def gap(values: FloatArray) -> float:
        light, heavy = (np.average(values[rows], weights=weights[rows]) for rows in (slice(third), slice(-third, None)))
        return float(abs(np.log(heavy / light)))

    def spread(values: FloatArray) -> float:
        return float(np.log(values[values > 0]).std())

    cured = ratios / weights**power
    closes_gap = gap(ratios) > np.log(_GAP) and gap(cured) < _GAP_LEFT * gap(ratios)
    allowed = float(np.interp(len(ratios), list(_SPREAD_LEFT), list(_SPREAD_LEFT.values())))
    return closes_gap and spread(cured) < allowed * spread(ratios)
