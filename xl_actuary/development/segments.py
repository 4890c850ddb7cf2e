"""Many triangles from one long table, with a row for each segment, origin and age."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray, distinct
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, show
from xl_actuary.core.notes import Undefined, collect, note, record
from xl_actuary.development.listings import MONTHS_IN
from xl_actuary.development.triangle import MAX_SIDE, Triangle, is_year

AgeUnit: TypeAlias = Literal["month", "quarter", "half_year", "year", "calendar_year"]

MAX_CELLS = 5_000_000

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class LongTable:
    """Where each row of a long table falls among its segments, origins and ages. Build one with `LongTable.of`."""

    segments: Labels
    origins: Labels
    ages: FloatArray
    cells: IntArray

    @classmethod
    def of(
        cls, segments: Sequence[Labels], origins: Labels, ages: FloatArray, age_unit: AgeUnit | None = None
    ) -> LongTable:
        """Each combination of the `segments` columns is one triangle; with none, the whole table is."""
        segment = _combined(segments) if segments else Labels(("all",), np.zeros(len(origins), np.intp))
        months, column = _in_months(origins, ages, age_unit)
        if (
            max(len(origins.names), months.size) > MAX_SIDE
            or len(segment.names) * len(origins.names) * months.size > MAX_CELLS
        ):
            raise InputError(
                f"{len(segment.names):,} segments by {len(origins.names):,} origins by {months.size:,} ages is too "
                f"many: the limits are {MAX_SIDE:,} origins or ages, and {MAX_CELLS:,} cells."
            )
        return cls(
            segment, origins, months, (segment.codes * len(origins.names) + origins.codes) * months.size + column
        )

    def stack(self, amounts: FloatArray, *, incremental: bool = False) -> Triangle:
        """Every segment's amounts, on the origins and ages of them all. Rows for one cell are added."""
        shape = len(self.segments.names), len(self.origins.names), self.ages.size
        given = ~np.isnan(amounts)
        if not given.any():
            raise InputError("amounts is blank in every row.")
        counts = np.bincount(self.cells[given], minlength=np.prod(shape)).reshape(shape)
        values = np.bincount(self.cells[given], amounts[given], counts.size).reshape(shape).astype(float)
        stack = Triangle(np.where(counts > 0, values, np.nan), self.origins.names, self.ages, self.segments.names)
        if incremental:
            return stack.holding(np.where(_valued(stack), values.cumsum(axis=-1), np.nan))
        if counts.max() > 1:
            note(f"Rows for the same cell were added together, first {stack.first_cell(counts > 1)}.")
        return stack

    def by_origin(self, name: str, values: FloatArray) -> FloatArray:
        """A figure such as premium for each segment and origin, given on some or all of that origin's rows."""
        given = ~np.isnan(values)
        figures = np.full(len(self.segments.names) * len(self.origins.names), np.nan)
        places = self.cells // self.ages.size
        figures[places[given]] = values[given]
        require(name, values, ~given | (figures[places] == values), "the same in every row of a segment's origin")
        return figures.reshape(len(self.segments.names), -1)


@dataclass(frozen=True, eq=False)
class SegmentGroup(Generic[_Result]):
    """A method's result for a stack of segments that have the same origins and ages.

    `positions` are theirs among all the segments, and `reasons` say why a segment's figures may be NaN.
    """

    positions: IntArray
    result: _Result
    reasons: dict[Label | None, str]


def by_segment(
    stack: Triangle, method: Callable[..., _Result], **by_origin: FloatArray
) -> Iterator[SegmentGroup[_Result]]:
    """Apply a method to each segment as it would stand alone: on the origins and ages that it has.

    Each of `by_origin` is an argument of the method, with a row for each segment.
    """
    has_origin, has_age = (np.asarray(stack.observed.any(axis=axis)) for axis in (2, 1))
    groups: dict[bytes, list[int]] = {}
    # Equal diagonals keep the length of an origin period, and so trends, the same throughout a group.
    for position, shape in enumerate(np.hstack([has_origin, has_age, stack.latest_index])):
        groups.setdefault(shape.tobytes(), []).append(position)
    for members in groups.values():
        rows, columns = np.flatnonzero(has_origin[members[0]]), np.flatnonzero(has_age[members[0]])
        if not rows.size:
            note(f"Segment {show(stack.segments[members[0]])} has no amounts, and was left out.")
            continue
        origins, segments = tuple(stack.origins[row] for row in rows), tuple(map(stack.segments.__getitem__, members))
        like = Triangle(
            stack.values[members].take(rows, axis=1).take(columns, axis=2), origins, stack.ages[columns], segments
        )
        with collect() as said:
            figures = {name: _usable(like, name, values[members][:, rows]) for name, values in by_origin.items()}
            result = method(like, **figures)
        reasons = {item.at: str(item) for item in reversed(said) if isinstance(item, Undefined)}
        for item in said:
            if not isinstance(item, Undefined):
                record(item)
        yield SegmentGroup(np.array(members), result, reasons)


def single(stack: Triangle, position: int) -> Triangle:
    """One segment of a stack, on the origins and ages that it has."""
    seen = stack.observed[position]
    rows, columns = np.flatnonzero(seen.any(axis=1)), np.flatnonzero(seen.any(axis=0))
    if not rows.size:
        raise InputError(f"Segment {show(stack.segments[position])} has no amounts.")
    return Triangle.of(
        stack.values[position][np.ix_(rows, columns)], [stack.origins[row] for row in rows], stack.ages[columns]
    )


def _usable(stack: Triangle, name: str, values: FloatArray) -> FloatArray:
    unusable = ~(values >= 0)
    stack.blame(stack.diagonal & unusable[..., np.newaxis], name + " is blank or negative for {cell}.", per="origin")
    return np.where(unusable, np.nan, values)


def _valued(stack: Triangle) -> BoolArray:
    """Increments of 0 often have no row, so every cell counts up to the table's latest valuation."""
    anywhere = np.asarray(stack.observed.any(axis=0))
    rows = np.flatnonzero(anywhere.any(axis=1))
    outline = Triangle(np.where(anywhere, 0.0, np.nan)[rows], tuple(stack.origins[row] for row in rows), stack.ages)
    valued = np.zeros_like(anywhere)
    valued[rows] = outline.valuations <= outline.valuations[outline.diagonal].max()
    return np.asarray(valued & stack.observed.any(axis=2, keepdims=True))


def _combined(columns: Sequence[Labels]) -> Labels:
    """One label for each combination that occurs, such as "NY, auto"."""
    combined = columns[0]
    for column in columns[1:]:
        pairs, codes = distinct(combined.codes * len(column.names) + column.codes)
        left, right = ([show(name) for name in labels.names] for labels in (combined, column))
        names = (f"{left[pair // len(right)]}, {right[pair % len(right)]}" for pair in pairs.tolist())
        combined = Labels(tuple(names), codes)
    return combined


def _in_months(origins: Labels, ages: FloatArray, unit: AgeUnit | None) -> tuple[FloatArray, IntArray]:
    """The distinct ages in months, and each row's place among them."""
    yearly = all(map(is_year, origins.names))
    if unit == "calendar_year" or (unit is None and yearly and ages.min() >= 1900):
        if not yearly:
            raise InputError("Calendar years can stand for ages only where the origins are years too.")
        years = ages - np.array(origins.names, dtype=float)[origins.codes] + 1
        require("ages", ages, years > 0, "no earlier than the origin year")
        ages, unit = years, "year"
    require("ages", ages, (ages >= 0) & (ages < 1900), "from 0 to 1,900, or calendar years")
    steps, column = distinct(ages)
    if unit is None and steps[0] <= 1 and (np.diff(steps) == 1).all():
        # Yearly origins that develop by the month have about twelve times as many ages.
        unit = "year" if yearly and steps.size < 4 * len(origins.names) else "month"
        note(f'The ages were read as {unit}s. Add "age_unit" if they are not.')
    if steps[0] == 0:
        note("The ages are numbered from 0, so each is the end of its period.")
        steps = steps + (steps[1] if steps.size > 1 else 1)
    return steps * MONTHS_IN[unit or "month"], column
