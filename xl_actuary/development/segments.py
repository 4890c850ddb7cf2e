"""Many triangles from one long table, with a row for each segment, origin and age."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Generic, Literal, TypeAlias, TypeVar

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray, distinct
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label, Labels, listed, show
from xl_actuary.core.notes import Undefined, collect, note, record
from xl_actuary.core.periods import period_name, period_of, timeline
from xl_actuary.development.ages import (
    PERIOD_NAMES,
    age_of,
    ages_at,
    are_lags,
    in_months,
    require_whole_steps,
    stated_unit,
)
from xl_actuary.development.listings import MONTHS_IN, last_origin
from xl_actuary.development.origins import in_order_of_time
from xl_actuary.development.triangle import MAX_SIDE, Triangle
from xl_actuary.development.valuation import Diagonals, lag_unit, without_future

AgeUnit: TypeAlias = Literal["month", "quarter", "half_year", "year", "calendar_year"]

MAX_CELLS, MAX_SINGLE_SEGMENTS = 5_000_000, 2_000

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class LongTable:
    """Where each row of a long table falls among its segments, origins and ages. Build one with `LongTable.of`.

    Attributes:
        segments: Each row's segment.
        origins: Each row's origin, with the names running from the oldest.
        ages: The distinct ages in months.
        cells: Each row's place in the flattened stack of triangles.
    """

    segments: Labels
    origins: Labels
    ages: FloatArray
    cells: IntArray

    @classmethod
    def of(
        cls, segments: Sequence[Labels], origins: Labels, ages: FloatArray | Labels, age_unit: AgeUnit | None = None
    ) -> LongTable:
        """Each combination of the `segments` columns is one triangle; with none, the whole table is."""
        segment = _combined(segments) if segments else Labels(("all",), np.zeros(len(origins), np.intp))
        months, column = _in_months(origins, ages, age_unit)
        origins = in_order_of_time(origins, column)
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
        diagonals = Diagonals.around(stack.origins, self.ages, stack.values, incremental, 1)
        stack = stack.holding(without_future(stack.values, diagonals, incremental=incremental))
        if incremental:
            stack = _with_every_age(stack)
            values = np.nan_to_num(stack.values)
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
    """A method's result for one segment, or for a stack of those that have the same origins and ages.

    `positions` are theirs among all the segments, and `reasons` say why a segment's figures may be NaN, or why
    there is no result.
    """

    positions: IntArray
    triangle: Triangle
    result: _Result | None
    reasons: dict[Label | None, str]


def by_segment(stack: Triangle, method: Callable[..., _Result], **by_origin: FloatArray) -> list[SegmentGroup[_Result]]:
    """Apply a method that takes stacks to each segment as it would stand alone: on the origins and ages that it has.

    Args:
        stack: A triangle for each segment, as from `LongTable.stack`.
        method: A function of a stack, such as `mack` or `chain_ladder`.
        by_origin: Further arguments of the method, each with a row for each segment and a column for each origin.

    Returns:
        A result for each group of segments that have the same shape.
    """
    has_origin, has_age = _extent(stack)
    alike: dict[bytes, list[int]] = {}
    # Equal diagonals keep the length of an origin period, and so trends, the same throughout a group.
    shapes = np.hstack([has_origin, has_age, stack.latest_index])
    for position in _with_amounts(stack, has_origin):
        alike.setdefault(shapes[position].tobytes(), []).append(position)
    groups = []
    for members in alike.values():
        rows, columns = np.flatnonzero(has_origin[members[0]]), np.flatnonzero(has_age[members[0]])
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
        groups.append(SegmentGroup(np.array(members), like, result, reasons))
    return groups


def segment_by_segment(
    stack: Triangle, method: Callable[..., _Result], **by_origin: FloatArray
) -> list[SegmentGroup[_Result]]:
    """Apply a method that takes one triangle to each segment in turn.

    Args:
        stack: A triangle for each segment, as from `LongTable.stack`.
        method: A function of one triangle, such as `bootstrap` or `clark`.
        by_origin: Further arguments of the method, each with a row for each segment and a column for each origin.

    Returns:
        A group for each segment. One that the method refuses has a reason and no result, unless all are refused.
    """
    count = len(stack.segments)
    require("The number of segments", count, count <= MAX_SINGLE_SEGMENTS, "at most 2,000 for this method")
    has_origin, groups, refusals = _extent(stack)[0], [], []
    for position in _with_amounts(stack, has_origin):
        segment, triangle, result = stack.segments[position], single(stack, position), None
        with collect() as said:
            try:
                result = method(triangle, **{name: x[position, has_origin[position]] for name, x in by_origin.items()})
            except (InputError, NumericalError) as error:
                said[:] = [Undefined(str(error))]
                refusals.append(type(error)(f"Segment {show(segment)}: {error}"))
        reasons: dict[Label | None, str] = {}
        for item in said:
            if isinstance(item, Undefined):
                reasons.setdefault(segment, str(item))
            else:
                note(f"Segment {show(segment)}: {item}")
        groups.append(SegmentGroup(np.array([position]), triangle, result, reasons))
    if len(refusals) == len(groups):
        raise refusals[0]
    return groups


def single(stack: Triangle, position: int) -> Triangle:
    """One segment of a stack, on the origins and ages that it has."""
    seen = stack.observed[position]
    rows, columns = np.flatnonzero(seen.any(axis=1)), np.flatnonzero(seen.any(axis=0))
    if not rows.size:
        raise InputError(f"Segment {show(stack.segments[position])} has no amounts.")
    return Triangle.of(
        stack.values[position][np.ix_(rows, columns)], [stack.origins[row] for row in rows], stack.ages[columns]
    )


def _extent(stack: Triangle) -> tuple[BoolArray, BoolArray]:
    """The origins and the ages that each segment has."""
    return np.asarray(stack.observed.any(axis=2)), np.asarray(stack.observed.any(axis=1))


def _with_amounts(stack: Triangle, has_origin: BoolArray) -> list[int]:
    filled = np.asarray(has_origin.any(axis=1))
    if not filled.all():
        note(f"Segments without amounts were left out: {listed(compress(stack.segments, ~filled))}.")
    return list(np.flatnonzero(filled).tolist())


def _usable(stack: Triangle, name: str, values: FloatArray) -> FloatArray:
    unusable = ~(values >= 0)
    stack.blame(stack.diagonal & unusable[..., np.newaxis], name + " is blank or negative for {cell}.", per="origin")
    return np.where(unusable, np.nan, values)


def with_every_origin(triangle: Triangle) -> Triangle:
    """A triangle made from increments, with zeros for the periods in which there were none."""
    periods = timeline(triangle.origins)
    if periods is None or triangle.ages[0] > periods.grain:
        return triangle
    first, length = int(periods.starts.min()), periods.grain
    valuation = triangle.valuations[triangle.diagonal].max()
    count = last_origin(int(periods.positions.max()), int(np.ceil(valuation / length)) - 1, length) + 1
    if count == len(triangle.origins) or count > MAX_SIDE:
        return triangle
    origins = [period_name(first + position * length, length) for position in range(count)]
    values = np.where(length * np.arange(count)[:, np.newaxis] + triangle.ages <= valuation, 0.0, np.nan)
    values[periods.positions] = triangle.values
    added = [origins[position] for position in np.setdiff1d(np.arange(count), periods.positions)]
    note(f"Origins without a row hold 0: {listed(added)}.")
    # Labels of one kind keep their order in time, so all are renamed if any is added.
    begun = np.asarray(~np.isnan(values).all(axis=1))
    return Triangle.of(values[begun], list(compress(origins, begun)), triangle.ages)


def _with_every_age(stack: Triangle) -> Triangle:
    """An age at which nothing changed for any origin has no row, but it is still an age."""
    steps = np.diff(stack.ages)
    periods = timeline(stack.origins)
    if periods is None or not steps.size or (steps % 1).any() or stack.ages[0] > periods.grain:
        return stack
    step = np.gcd.reduce([periods.grain, *steps.astype(int)])
    ages = np.arange((stack.ages[0] - 1e-9) % step + 1e-9, stack.ages[-1] + step / 2, step).round(4)
    if len(ages) == len(stack.ages) or len(ages) > 2 * len(stack.ages):
        return stack
    values = np.full((*stack.values.shape[:-1], len(ages)), np.nan)
    values[..., np.searchsorted(ages, stack.ages)] = stack.values
    return replace(stack, values=values, ages=ages)


def _valued(stack: Triangle) -> BoolArray:
    """Increments of 0 often have no row, so every cell counts up to the table's latest valuation."""
    anywhere = np.asarray(stack.observed.any(axis=0))
    rows = np.flatnonzero(anywhere.any(axis=1))
    origins = [stack.origins[row] for row in rows]
    valued = np.zeros_like(anywhere)
    valued[rows] = Diagonals.of(origins, stack.ages, anywhere[rows], 1).up_to_last(anywhere[rows])
    return np.asarray(valued & stack.observed.any(axis=2, keepdims=True))


def _combined(columns: Sequence[Labels]) -> Labels:
    """One label for each combination that occurs, such as "NY, auto"."""
    combined = columns[0]
    for column in columns[1:]:
        pairs, codes = distinct(combined.codes.astype(np.int64) * len(column.names) + column.codes)
        left, right = ([show(name) for name in labels.names] for labels in (combined, column))
        names = (f"{left[pair // len(right)]}, {right[pair % len(right)]}" for pair in pairs.tolist())
        combined = Labels(tuple(names), codes)
    return combined


def _in_months(origins: Labels, ages: FloatArray | Labels, unit: AgeUnit | None) -> tuple[FloatArray, IntArray]:
    """The distinct ages in months, and each row's place among them. They may be ages, lags, years or dates."""
    given = Labels.of(ages)
    read = [age_of(name) for name in given.names]
    if unit == "calendar_year" or (None in read and unit is None) or (timeline(given.names) and None in read):
        return distinct(_ages_at_valuations(origins, given))
    if None in read:
        raise InputError(f'ages holds "{show(given.names[read.index(None)])}", which is not an age from 0 to 1,800.')
    known = [age for age in read if age]
    # "Paid 12" is an age beside "Paid 24", but l2 beside 24 is a slip.
    if len(wordings := {age.other_words for age in known}) > 1:
        odd = next(name for name, age in zip(given.names, known, strict=True) if age.other_words == max(wordings))
        raise InputError(f'ages holds "{show(odd)}", which is not written like the other ages.')
    numbers, places = np.unique([age.number for age in known], return_inverse=True)
    column = places[given.codes]
    months = MONTHS_IN[unit] if unit else stated_unit(known)
    if months is None:
        seen = np.zeros((len(origins.names), len(numbers)))
        seen[origins.codes, column] = 1
        months = lag_unit(origins.names, numbers, seen, incremental=True)
        if are_lags(numbers):
            note(f'The ages were read as {PERIOD_NAMES[months]}s. Add "age_unit" if they are not.')
    return in_months(numbers, months), column


def _ages_at_valuations(origins: Labels, valuations: Labels) -> FloatArray:
    periods, dates = timeline(origins.names), timeline(valuations.names)
    if dates is None:
        odd = next((name for name in valuations.names if not age_of(name) and not period_of(name)), None)
        if odd is not None:
            raise InputError(f'ages holds "{show(odd)}", which is not an age, a year or a date.')
        raise InputError(
            "ages must be all ages, or all years or dates of valuations. For transactions, use XA_TRIANGLE."
        )
    if periods is None:
        raise InputError(
            "Years or dates can stand for ages only where the origins are periods, such as 2021 or 2021Q3."
        )
    ages = ages_at(periods, dates, valuations.names)[origins.codes, valuations.codes]
    require_whole_steps(periods, dates, valuations.names)
    if (early := ages <= 0).any():
        row = int(early.argmax())
        origin, valuation = (show(labels.names[labels.codes[row]]) for labels in (origins, valuations))
        raise InputError(f"ages must be no earlier than the origin, but origin {origin} has a row at {valuation}.")
    return np.asarray(ages)
