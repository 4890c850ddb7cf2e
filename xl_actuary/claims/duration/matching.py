"""Pairing each flagged claim with a like claim that has no flag."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.duration.spells import Spells
from xl_actuary.claims.listings import groups
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.notes import note

MAX_COMPARISONS = 1_000_000_000
_TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each case and its control.

    Attributes:
        cases: The row of each flagged claim.
        controls: The row of its control, or -1.
        ties: How many controls were equally near.
    """

    cases: IntArray
    controls: IntArray
    ties: IntArray

    @property
    def matched(self) -> IntArray:
        """The rows of the cases that have a control, and below them those of their controls."""
        return np.array([self.cases, self.controls])[:, self.controls >= 0]


def youngness(ages: ArrayLike, slope: float = 0.12, centre: float = 45.0) -> FloatArray:
    """Falls from 1 to 0, fastest at the centre, so that a year of age counts for most in middle life."""
    return np.asarray((1 - np.tanh(positive("slope", slope) * (finite("ages", ages) - centre) / 2)) / 2)


def match_pairs(
    keys: Sequence[Labels | Iterable[Any]],
    nearness: ArrayLike,
    flag_days: ArrayLike,
    last_days: ArrayLike,
    spells: Spells,
    *,
    correct: bool = True,
) -> Pairs:
    """Find a control for each flagged claim, with replacement.

    Args:
        keys: Columns that must match exactly.
        nearness: What should match as closely as it can, such as `youngness(ages)`.
        flag_days: Days from the injury to the flag; NaN for a claim without one.
        last_days: Days from the injury to the last treatment.
        spells: Each claim's duration and its kind.
        correct: Whether a control must still have been treated after its case's flag day. Otherwise cases last longer
            merely because they lasted long enough to be flagged.

    Returns:
        The cases and their controls.
    """
    size = spells.days.size
    nearness, flag_days, last_days = (
        one_each(name, values, size, "claim")
        for name, values in [("ages", nearness), ("flag_days", flag_days), ("last_days", last_days)]
    )
    cell = groups(np.zeros(size), *(Labels.of(key).codes for key in keys))
    cases, pool = (np.flatnonzero(spells.used & (np.isnan(flag_days) == unflagged)) for unflagged in (False, True))
    if not (cases.size and pool.size):
        raise InputError("Matching needs claims with a flag day, and others whose flag day is blank.")
    pool = pool[np.lexsort((nearness[pool], spells.kinds[pool], spells.days[pool], cell[pool]))]
    starts, ends = np.searchsorted(cell[pool], [cell[cases], cell[cases] + 1])
    if (ends - starts).sum() > MAX_COMPARISONS:
        raise InputError(f"That takes over {MAX_COMPARISONS:,} comparisons of a case with a control. Add a key.")
    pool_nearness, pool_last, pool_days = nearness[pool], last_days[pool], spells.days[pool]
    controls, ties = np.full(cases.size, -1), np.zeros(cases.size, np.intp)
    for index, (case, start, end) in enumerate(zip(cases, starts, ends, strict=True)):
        eligible = start + np.flatnonzero((pool_last[start:end] > flag_days[case]) | (not correct))
        if eligible.size:
            distances = np.abs(pool_nearness[eligible] - nearness[case])
            nearest = eligible[distances <= distances.min() + _TIE]
            # The pool is sorted, so the first claim with the upper median duration is of the preferred kind.
            median = np.searchsorted(pool_days[nearest], pool_days[nearest[nearest.size // 2]])
            controls[index], ties[index] = pool[nearest[median]], nearest.size
    if (unmatched := cases[controls < 0]).size:
        note(f"{unmatched.size:,} of {cases.size:,} cases have no control: data rows {listed(unmatched + 1)}.")
    if not correct:
        note("Without the immortal time correction, a flag that has no effect still seems to lengthen claims.")
    return Pairs(cases, controls, ties)
