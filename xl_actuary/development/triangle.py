"""The one triangle type."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, as_label, label_key, show

MAX_SIDE = 1_000


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative amounts by origin period (rows) and age in months (columns).

    NaN is a cell that has not been observed; zero is data. Build one with `Triangle.of`.
    """

    values: FloatArray
    origins: tuple[Label, ...]
    ages: FloatArray

    @classmethod
    def of(
        cls,
        values: ArrayLike | Sequence[Sequence[float | None]],
        origins: Sequence[Label] | None = None,
        ages: ArrayLike | None = None,
        *,
        incremental: bool = False,
    ) -> Triangle:
        """A checked triangle. Rows may be ragged; origins default to 1, 2, ... and ages to 12, 24, ..."""
        amounts = _rectangle(values)
        rows, columns = amounts.shape
        triangle = cls(
            amounts,
            tuple(map(float, range(1, rows + 1)) if origins is None else map(as_label, origins)),
            12.0 * np.arange(1, columns + 1) if ages is None else np.array(ages, dtype=float),
        )
        triangle._check(origins is not None)
        return triangle._accumulated() if incremental else triangle

    def _check(self, labelled: bool) -> None:
        if self.values.shape != (len(self.origins), len(self.ages)):
            raise InputError("Give one origin for each row and one age for each column.")
        if not (self.ages[0] > 0 and np.all(self.ages[1:] > self.ages[:-1])):
            raise InputError("Ages must be above 0 and rise from left to right.")
        if labelled:
            key, count = Counter(map(label_key, self.origins)).most_common(1)[0]
            if count > 1:
                raise InputError(f"Origin {key} has {count} rows. Give each origin one.")
        if np.isinf(self.values).any():
            raise InputError(f"The amount for {self.first_cell(np.isinf(self.values))} is infinite.")
        if not (started := self.observed.any(axis=1)).all():
            raise InputError(f"Origin {show(self.origins[started.argmin()])} has no amounts. Enter 0 for none.")

    def _accumulated(self) -> Triangle:
        gaps = ~self.observed & (np.arange(len(self.ages)) < self.latest_index[:, np.newaxis])
        if gaps.any():
            raise InputError(
                f"The increment for {self.first_cell(gaps)} is blank, so later totals are unknown. Enter 0 for none."
            )
        return Triangle(np.cumsum(self.values, axis=1), self.origins, self.ages)

    @cached_property
    def observed(self) -> BoolArray:
        return ~np.isnan(self.values)

    @cached_property
    def latest_index(self) -> IntArray:
        """The column of each origin's last observation."""
        return np.asarray(len(self.ages) - 1 - self.observed[:, ::-1].argmax(axis=1))

    @cached_property
    def latest(self) -> FloatArray:
        """Each origin's last observation."""
        return self.values[np.arange(len(self.origins)), self.latest_index]

    @cached_property
    def increments(self) -> FloatArray:
        return np.diff(self.values, axis=1, prepend=0.0)

    @cached_property
    def oldest_first(self) -> IntArray:
        """The rows from the oldest origin to the newest, whichever way they were given."""
        numbered = not any(isinstance(origin, str) for origin in self.origins)
        order = np.argsort(self.origins) if numbered else np.arange(len(self.origins))
        return order[::-1] if self.latest_index[order[0]] < self.latest_index[order[-1]] else order

    @cached_property
    def steps(self) -> tuple[str, ...]:
        """The name of each step from one age to the next, such as 12-24."""
        return tuple(f"{start:g}-{end:g}" for start, end in pairwise(self.ages.tolist()))

    def first_cell(self, cells: BoolArray) -> str:
        """The first of some cells, for a message: "origin 1995 at age 24"."""
        row, column = np.argwhere(cells)[0]
        return f"origin {show(self.origins[row])} at age {show(self.ages[column])}"


def _rectangle(values: ArrayLike | Sequence[Sequence[float | None]]) -> FloatArray:
    if isinstance(values, list | tuple) and values and all(isinstance(row, list | tuple) for row in values):
        width = max(map(len, values))
        values = [[*row, *[None] * (width - len(row))] for row in values]
    amounts = np.array(values, dtype=float)
    if amounts.ndim != 2 or amounts.size == 0:
        raise InputError("A triangle needs rows of amounts, one for each origin.")
    if max(amounts.shape) > MAX_SIDE:
        raise InputError(f"A triangle may have at most {MAX_SIDE:,} origins and {MAX_SIDE:,} ages.")
    return amounts
