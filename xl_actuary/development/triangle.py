"""The one triangle type."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, as_label, label_key, show
from xl_actuary.core.notes import undefined
from xl_actuary.core.periods import timeline
from xl_actuary.development.origins import oldest_first

MAX_SIDE = 1_000


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative amounts by origin period (rows) and age in months (columns).

    NaN is a cell that has not been observed; zero is data. Build one with `Triangle.of`.

    With `segments` it is a stack of like triangles, one for each along a first axis. The factors, Mack and
    the expected loss methods work through a stack in one pass; `by_segment` builds the stacks.

    Attributes:
        values: The amounts to date.
        origins: Each row's label.
        ages: Each column's age in months, rising.
        segments: The label of each triangle in a stack.
        part_ages: Each origin's true latest age, if the latest diagonal is younger than its columns.
    """

    values: FloatArray
    origins: tuple[Label, ...]
    ages: FloatArray
    segments: tuple[Label, ...] = ()
    part_ages: FloatArray | None = None

    @classmethod
    def of(
        cls,
        values: ArrayLike | Sequence[Sequence[float | None]],
        origins: Sequence[Label] | None = None,
        ages: ArrayLike | None = None,
        *,
        incremental: bool = False,
    ) -> Triangle:
        """A checked triangle. Rows may be ragged; origins default to 1, 2, ... and ages to 12, 24, ...

        Args:
            values: A row of amounts for each origin, with None or NaN where nothing has been observed.
            origins: Each row's label.
            ages: Each column's age in months.
            incremental: Whether the values are each period's change, rather than the amounts to date.
        """
        amounts = _rectangle(values)
        rows, columns = amounts.shape
        triangle = cls(
            amounts,
            tuple(map(float, range(1, rows + 1)) if origins is None else map(as_label, origins)),
            12.0 * np.arange(1, columns + 1) if ages is None else np.array(ages, dtype=float),
        )
        triangle._check(origins is not None)
        return triangle.accumulated() if incremental else triangle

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

    def accumulated(self) -> Triangle:
        """The running totals of a triangle that holds increments."""
        if self.gaps.any():
            raise InputError(
                f"The increment for {self.first_cell(self.gaps)} is blank, so later totals are unknown. "
                "Enter 0 for none."
            )
        return self.holding(np.cumsum(self.values, axis=-1))

    def holding(self, values: FloatArray) -> Triangle:
        """Other amounts under the same labels."""
        return replace(self, values=values)

    def require_like(self, other: Triangle, name: str, other_name: str) -> None:
        """Refuse a second triangle unless it has the same origins, ages and cells."""
        if self.values.shape != other.values.shape:
            sizes = [" by ".join(map(str, item.values.shape)) for item in (other, self)]
            raise InputError(f"{other_name} is {sizes[0]} but {name} is {sizes[1]}. Give them one shape.")
        if list(map(label_key, self.origins)) != list(map(label_key, other.origins)) or (self.ages != other.ages).any():
            raise InputError(f"{other_name} and {name} have different origins or ages. Label them alike.")
        if (differ := self.observed != other.observed).any():
            raise InputError(f"Only one of {name} and {other_name} has an amount for {self.first_cell(differ)}.")

    @cached_property
    def observed(self) -> BoolArray:
        return ~np.isnan(self.values)

    @cached_property
    def pairs(self) -> BoolArray:
        """Where a step has an amount at both its ends."""
        ends = self.observed if self.part_ages is None else self.observed & ~self.part_cells
        return self.observed[..., :-1] & ends[..., 1:]

    @cached_property
    def latest_ages(self) -> FloatArray:
        """Each origin's age at its last observation."""
        return self.ages[self.latest_index] if self.part_ages is None else self.part_ages

    @cached_property
    def cell_ages(self) -> FloatArray:
        """The age of each cell, which on a part diagonal is less than its column's."""
        return np.where(self.diagonal, self.latest_ages[..., np.newaxis], self.ages)

    @cached_property
    def part_cells(self) -> BoolArray:
        """The cells that are younger than their columns."""
        return self.cell_ages < self.ages

    @cached_property
    def is_current(self) -> BoolArray:
        """The origins whose last observation is on the latest diagonal."""
        valued = self.starts + self.latest_ages
        return np.asarray(np.isclose(valued, valued.max()))

    @cached_property
    def latest_index(self) -> IntArray:
        """The column of each origin's last observation."""
        return np.asarray(len(self.ages) - 1 - self.observed[..., ::-1].argmax(axis=-1))

    @cached_property
    def latest(self) -> FloatArray:
        """Each origin's last observation."""
        return self.values[self.diagonal].reshape(self.latest_index.shape)

    @cached_property
    def diagonal(self) -> BoolArray:
        """The cells of the last observations."""
        return np.equal(np.arange(len(self.ages)), self.latest_index[..., np.newaxis])

    @cached_property
    def future(self) -> BoolArray:
        """The cells after the last observations."""
        return np.arange(len(self.ages)) > self.latest_index[..., np.newaxis]

    @cached_property
    def gaps(self) -> BoolArray:
        """The blank cells before the last observations."""
        return ~(self.observed | self.future)

    @cached_property
    def increments(self) -> FloatArray:
        return np.diff(self.values, axis=-1, prepend=0.0)

    @cached_property
    def previous(self) -> IntArray:
        """For each cell, how many ages have passed by its origin's previous observation; 0 if there is none."""
        passed = np.maximum.accumulate(self.observed * np.arange(1, len(self.ages) + 1), axis=-1)
        return np.pad(passed[:, :-1], ((0, 0), (1, 0)))

    def changes(self, totals: FloatArray) -> FloatArray:
        """In each observed cell, some running totals' change since the previous one. A gap makes a longer step."""
        before = np.take_along_axis(np.pad(totals, ((0, 0), (1, 0))), self.previous, axis=-1)
        return np.where(self.observed, totals - before, np.nan)

    @cached_property
    def oldest_first(self) -> IntArray:
        """The rows from the oldest origin to the newest, whichever way they were given."""
        return oldest_first(self.origins, self._reach)

    @cached_property
    def origin_months(self) -> float:
        """The length of an origin period: how much younger each origin is than the one before."""
        order = self.oldest_first
        reached = self.ages[self._reach] if self.part_ages is None else self.part_ages
        drops = -np.diff(reached[order]) / np.diff(self._positions[order])
        lengths, counts = np.unique(drops[drops > 0], return_counts=True)
        # The labels tell, unless an even diagonal shows that the ages are in a longer unit.
        periods = timeline(self.origins)
        if periods and not (lengths.size == 1 and lengths[0] < periods.grain and self.ages[0] == 1):
            return float(periods.grain)
        # A tie goes to the longest: a finished origin's neighbour trails it by less than a period.
        return float(lengths[::-1][counts[::-1].argmax()]) if lengths.size else 12.0

    @cached_property
    def starts(self) -> FloatArray:
        """When each origin began, in months after the oldest."""
        return self._positions * self.origin_months

    @cached_property
    def valuations(self) -> FloatArray:
        """When each cell is valued, in months after the oldest origin began."""
        return self.starts[:, np.newaxis] + (self.ages if self.part_ages is None else self.cell_ages)

    @cached_property
    def steps(self) -> tuple[str, ...]:
        """The name of each step from one age to the next, such as 12-24."""
        return tuple(f"{start:g}-{end:g}" for start, end in pairwise(self.ages.tolist()))

    def first_cell(self, cells: BoolArray) -> str:
        """The first of some cells, for a message: "origin 1995 at age 24"."""
        *segment, row, column = np.unravel_index(cells.argmax(), cells.shape)
        return self._cell(int(row), int(column)) + (f" in segment {show(self.segments[segment[0]])}" if segment else "")

    def blame(self, cells: BoolArray, reason: str, *, per: Literal["step", "origin"] = "step") -> None:
        """Record why some cells leave results undefined, once for each step or origin; in a stack, each segment.

        `reason` may hold {cell} and {step}. Later steps come first, as more origins need them.
        """
        if not cells.any():
            return
        if self.segments:
            segments = np.flatnonzero(cells.any(axis=(1, 2)))
            steps_hit = np.asarray(cells[segments].any(axis=1))
            columns = (
                cells.shape[2] - 1 - steps_hit[:, ::-1].argmax(axis=1) if per == "step" else steps_hit.argmax(axis=1)
            )
            rows = cells[segments, :, columns].argmax(axis=1)
            places = [self.segments[segment] for segment in segments.tolist()]
        elif per == "step":
            columns = np.flatnonzero(cells.any(axis=0))[::-1]
            rows, places = cells.argmax(axis=0)[columns], [self.steps[column] for column in columns]
        else:
            rows = np.flatnonzero(cells.any(axis=1))
            columns, places = cells.argmax(axis=1)[rows], [self.origins[row] for row in rows]
        steps = (*self.steps, "the tail")
        worded = cache(lambda row, column: reason.format(cell=self._cell(row, column), step=steps[column]))
        for row, column, place in zip(rows.tolist(), columns.tolist(), places, strict=True):
            undefined(worded(row, column), at=place)

    def _cell(self, row: int, column: int) -> str:
        age = self.ages[column] if self.part_ages is None else self.cell_ages[row, column]
        return f"origin {show(self.origins[row])} at age {show(age)}"

    @cached_property
    def _reach(self) -> IntArray:
        return np.asarray(self.latest_index.max(axis=0)) if self.segments else self.latest_index

    @cached_property
    def _positions(self) -> FloatArray:
        """Each origin's number of periods after the oldest. Periods may skip; other labels are taken in turn."""
        if periods := timeline(self.origins):
            return periods.positions.astype(float)
        return np.argsort(self.oldest_first).astype(float)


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
