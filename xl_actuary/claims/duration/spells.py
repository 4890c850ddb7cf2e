"""Durations that may be known only in part."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, label_key
from xl_actuary.core.notes import note

# In the order of preference among matched controls of one duration.
KINDS = ("right", "exact", "interval", "excluded")
RIGHT, EXACT, INTERVAL, EXCLUDED = range(4)


@dataclass(frozen=True, eq=False)
class Spells:
    """Each claim lasted `days` (exact), more than that (right), or no more than that (interval).

    An excluded claim keeps its row, so that it lines up with the claim's other data, but takes no part.

    Attributes:
        days: Each claim's duration, or the bound on it.
        kinds: Each claim's kind, as a place in KINDS.
    """

    days: FloatArray
    kinds: IntArray

    @classmethod
    def of(cls, days: ArrayLike, kinds: Labels | Iterable[Any]) -> Spells:
        """From the names of the kinds."""
        days, labels = np.asarray(days, dtype=float).ravel(), Labels.of(kinds)
        if len(labels) != days.size:
            raise InputError(f"kinds has {len(labels):,} values but needs {days.size:,}, one for each of days.")
        codes = labels.positions_in(KINDS)
        for row in np.flatnonzero(codes < 0):
            raise InputError(
                f'kinds must be exact, right, interval or excluded, but entry {row + 1} is "'
                f'{label_key(labels.names[labels.codes[row]])}".'
            )
        excluded = codes == EXCLUDED
        require("days", days, excluded | (np.isfinite(days) & (days > 0)), "above 0")
        if excluded.all():
            raise InputError("Every claim is excluded. Give some that are exact, right or interval.")
        if excluded.any():
            note(f"{excluded.sum():,} of the claims are marked as excluded, and take no part.")
        return cls(days, codes)

    @property
    def used(self) -> BoolArray:
        return np.not_equal(self.kinds, EXCLUDED)

    @property
    def kind_names(self) -> list[str]:
        return [KINDS[kind] for kind in self.kinds]

    def take(self, rows: BoolArray | IntArray) -> Spells:
        return Spells(self.days[rows], self.kinds[rows])

    def counts(self) -> dict[str, int]:
        """The number of claims of each kind."""
        return {KINDS[kind]: int((self.kinds == kind).sum()) for kind in (EXACT, RIGHT, INTERVAL, EXCLUDED)}
