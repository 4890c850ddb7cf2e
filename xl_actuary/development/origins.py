"""The order in time of origin periods, whose names may not sort that way: Q4 2020 comes before Q1 2021."""

import re
from collections.abc import Sequence

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.labels import Label, Labels, show
from xl_actuary.core.periods import timeline

_CENTURY = 100


def oldest_first(origins: Sequence[Label], reach: FloatArray | IntArray) -> IntArray:
    """The origins' positions from the oldest to the newest. `reach` is how far each has developed.

    Names that are not periods go by their numbers, unless the development agrees better with the order given.
    """
    if periods := timeline(origins):
        return np.argsort(periods.starts)
    if any(isinstance(origin, str) for origin in origins):
        named = sorted(range(len(origins)), key=lambda row: (_numbers_in(origins[row]), -reach[row]))
        orders = [np.array(named), np.arange(len(origins))]
        # Names such as Q3, Q4, Q1 give no order, but a staircase does.
        orders += [np.argsort(-reach)] if len(set(reach.tolist())) == len(origins) else []
        order = min(orders, key=lambda rows: _out_of_turn(reach[rows]))
    else:
        numbers = np.array(origins, dtype=float)
        # Years of two digits start again at the turn of a century.
        wraps = numbers.max() < _CENTURY and np.diff(np.sort(numbers)).max(initial=0) > _CENTURY / 2
        order = np.argsort((numbers + _CENTURY / 2) % _CENTURY if wraps else numbers)
    return order[::-1] if reach[order[0]] < reach[order[-1]] else order


def in_order_of_time(origins: Labels, ages: FloatArray | IntArray) -> Labels:
    """A long table's column of origins, with its names running from the oldest."""
    if not any(isinstance(name, str) for name in origins.names):
        return origins
    reach = np.zeros(len(origins.names))
    np.maximum.at(reach, origins.codes, ages)
    order = oldest_first(origins.names, reach)
    return Labels(tuple(origins.names[code] for code in order), np.argsort(order)[origins.codes])


def _numbers_in(origin: Label) -> list[int]:
    """The numbers in a name, any year first."""
    return [*map(int, sorted(re.findall(r"\d{1,9}", show(origin)), key=lambda digits: len(digits) != 4))]


def _out_of_turn(reach: FloatArray | IntArray) -> int:
    steps = np.diff(reach)
    return int(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))
