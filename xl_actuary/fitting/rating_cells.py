"""Policies that share the level of every rating variable, and how far the variables go together."""

from collections.abc import Sequence

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.labels import Labels


def rating_cells(variables: Sequence[Labels]) -> tuple[IntArray, IntArray]:
    """A row that stands for each occupied cell, and each row's cell. The cells run in the order of the levels."""
    cells = np.zeros(len(variables[0]), np.intp)
    for variable in variables:
        # Renumbering after each variable keeps the codes from overflowing.
        _, first_rows, cells = np.unique(cells * len(variable.names) + variable.codes, True, True)
    return first_rows, cells


def cramers_v(first: Labels, second: Labels, weights: FloatArray) -> float:
    """√(χ² / n / (k − 1)), where k is the smaller number of levels with weight. It is 0 if k is 1."""
    rows, cells = rating_cells([first, second])
    shares = weights / weights.sum()
    both = np.bincount(cells, shares)
    margins = first.sums(shares), second.sums(shares)
    levels = min(map(np.count_nonzero, margins))
    if levels < 2:
        return 0.0
    if_independent = margins[0][first.codes[rows]] * margins[1][second.codes[rows]]
    occupied = both > 0
    # The empty cells add their expected shares to χ² / n, and the sum of all those is 1.
    mean_square = (both[occupied] ** 2 / if_independent[occupied]).sum() - 1
    return float(np.sqrt(np.clip(mean_square / (levels - 1), 0, 1)))
