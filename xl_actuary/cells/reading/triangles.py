"""A range as a triangle: from the cells in its frame to amounts by origin and age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np

from xl_actuary.cells.grid import NUMBER, Grid
from xl_actuary.cells.reading.axes import Axis, periods_in
from xl_actuary.cells.reading.frames import Frame, frame_of
from xl_actuary.cells.reading.margins import Labelling
from xl_actuary.cells.reading.totals import refuse_unlabelled_edge
from xl_actuary.cells.words import DASHES
from xl_actuary.core import notes
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import is_year, period_of, timeline
from xl_actuary.development.ages import ages_at, in_months, stated_unit
from xl_actuary.development.triangle import MAX_SIDE, Triangle
from xl_actuary.development.valuation import Diagonals, lag_unit, with_missing_increments, without_future

_LABELLINGS = {"TRUE": "both", "FALSE": "none"}
_NOWHERE = -1


@dataclass(frozen=True)
class TriangleLayout:
    """Options of every function that takes a triangle.

    Args:
        incremental: TRUE if the cells hold each period's change rather than the amount to date.
        labels: Which labels the range includes: both (TRUE), origins, ages or none (FALSE).
    """

    incremental: bool = False
    labels: Literal["auto", "both", "origins", "ages", "none", "TRUE", "FALSE"] = "auto"


class RearrangedTriangle(Triangle):
    """One whose cells are not where the range had them, so that marks laid over the range would miss."""


@dataclass(frozen=True, eq=False)
class _Cells:
    """Amounts by origin and age, with the cells that held a dash, and the column of the frame that each came from."""

    values: FloatArray
    dashes: BoolArray
    sources: IntArray
    ages: FloatArray
    were_moved: bool = True

    @property
    def given(self) -> BoolArray:
        return np.not_equal(self.sources, _NOWHERE)


def read_triangle(grid: Grid, layout: TriangleLayout) -> Triangle:
    """The triangle in a range, however an exhibit lays it out."""
    labelling = cast(Labelling, _LABELLINGS.get(layout.labels, layout.labels))
    grid = grid.trimmed()
    if labelling == "auto" and (plain := _plain_triangle(grid, layout.incremental)):
        return plain
    frame = frame_of(grid, labelling)
    values, dashes = _amounts(frame.body)
    if grid.find_totals:
        refuse_unlabelled_edge(grid.name, values[:, ~np.isnan(values).all(axis=0)])
    try:
        with notes.collect() as said:
            cells = _past(frame, values, dashes, layout.incremental, grid.find_totals)
            triangle = _triangle(frame, cells, layout.incremental)
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None
    for item in said:
        note(f"{grid.name}: {item}")
    return triangle


def places_by_origin(grid: Grid) -> dict[int, list[int]]:
    """Where the amounts to date stand in a range with both labels: each origin's row, and its columns by age."""
    with notes.collect():
        frame = frame_of(grid, "both", may_turn=False)
        cells = _past(frame, *_amounts(frame.body), incremental=False, find_future=True)
    places = {}
    for row, amounts, sources in zip(frame.body.rows, cells.values, cells.sources, strict=True):
        if (observed := np.flatnonzero(~np.isnan(amounts))).size:
            columns = sources[: observed[-1] + 1]
            if _NOWHERE in columns:
                raise InputError(f"{grid.name} has no column for the first ages of its oldest origins.")
            places[int(row)] = [int(frame.body.columns[column]) for column in columns]
    return places


def _amounts(body: Grid) -> tuple[FloatArray, BoolArray]:
    """The numbers, and the cells that hold a dash."""
    dashes = body.holds({text for text in body.texts if text.strip() in DASHES})
    values = body.without(dashes).numbers(blanks=True)
    if np.isnan(values).all():
        raise InputError(f"{body.name} has labels but no amounts.")
    return values, dashes


def _plain_triangle(grid: Grid, incremental: bool) -> Triangle | None:
    """The usual case, seen at a glance: a staircase of positive numbers, bare or under 12, 24, ... beside its years."""
    labelled = int(grid.kinds[0, 0] != NUMBER)
    values = grid.values[labelled:, labelled:]
    height, width = values.shape
    if not 1 < width <= height <= MAX_SIDE:
        return None
    past = np.add.outer(np.arange(height), np.arange(width)) < height
    if (grid.kinds[labelled:, labelled:] != NUMBER * past).any() or not (values[past] > 0).all():
        return None
    ages = 12.0 * np.arange(1, width + 1)
    edge = grid.values[labelled:, 0].tolist()
    if labelled:
        are_years = (is_year(edge[0]) or edge[0] == 1) and edge == [edge[0] + row for row in range(height)]
        is_plain = are_years and (grid.values[0, 1:] == ages).all() and not period_of(grid.label(0, 0))
    else:
        could_be_ages = values[0, 1] - values[0, 0] in (1, 3, 6, 12)
        is_plain = not could_be_ages and not any(
            start == [12, 24] or periods_in(start) for start in (edge[:2], values[0, :2].tolist())
        )
    return Triangle.of(values, edge if labelled else None, ages, incremental=incremental) if is_plain else None


def _past(frame: Frame, values: FloatArray, dashes: BoolArray, incremental: bool, find_future: bool) -> _Cells:
    """The amounts in order of age, with the future blank."""
    origins = frame.origins or list(map(float, range(1, len(values) + 1)))
    header = frame.header
    if header and header.periods and timeline(origins):
        cells = _by_valuation(origins, header, values, dashes)
    else:
        cells = _by_age(origins, header, values, dashes, incremental)
    values = cells.values
    is_staircase = np.isnan(values[:, -1]).any() and not (values == 0).any() and not cells.dashes.any()
    if incremental or not is_staircase:
        in_months = 1 if header else None
        diagonals = Diagonals.of(origins, cells.ages, np.abs(values) > 0, in_months)
        values = _with_dashes(values, cells.dashes, diagonals, incremental) if cells.dashes.any() else values
        if find_future:
            values = without_future(
                values, Diagonals.around(origins, cells.ages, values, incremental, in_months), incremental=incremental
            )
        if incremental:
            diagonals = Diagonals.of(origins, cells.ages, ~np.isnan(values), in_months)
            values = with_missing_increments(values, diagonals, cells.given)
    return replace(cells, values=values)


def _triangle(frame: Frame, cells: _Cells, incremental: bool) -> Triangle:
    observed = ~np.isnan(cells.values)
    rows = np.asarray(observed.any(axis=1))
    if frame.origins and not rows.all():
        note(f"origins with no amounts were left out: {listed(np.array(frame.origins, object)[~rows])}.")
    width = int(np.flatnonzero(observed.any(axis=0))[-1]) + 1
    kept = [origin for origin, has in zip(frame.origins, rows, strict=True) if has] if frame.origins else None
    kind = RearrangedTriangle if cells.were_moved or frame.body.transposed or frame.has_prior else Triangle
    return kind.of(cells.values[rows, :width], kept, cells.ages[:width], incremental=incremental)


def _by_age(
    origins: Sequence[Label], header: Axis | None, values: FloatArray, dashes: BoolArray, incremental: bool
) -> _Cells:
    """Columns that are ages, or else stand in order of age."""
    numbers = np.array(header.numbers) if header and header.ages else 12.0 * np.arange(1, values.shape[1] + 1)
    order = np.argsort(header.periods.starts if header and header.periods else numbers)
    if were_sorted := bool((np.diff(order) < 0).any()):
        note("the columns were put in order of age.")
        values, dashes, numbers = values[:, order], dashes[:, order], np.sort(numbers)
    if (np.diff(numbers) == 0).any():
        raise InputError(f"two columns have the age {show(numbers[np.diff(numbers).argmin()])}. Give each age one.")
    sources = np.broadcast_to(order, values.shape)
    if (shifts := _shifts(values, origins)) is not None:
        note("each origin starts one column later than the one before, so the columns were read as valuations.")
        values, dashes, sources = (
            _shifted(cells, shifts, fill) for cells, fill in [(values, np.nan), (dashes, False), (sources, _NOWHERE)]
        )
    were_moved = were_sorted or shifts is not None
    if header is None:
        if (periods := timeline(origins)) and periods.grain < 12:
            note(f"without ages, each column was taken to be as long as an origin: {periods.grain} months.")
            numbers = numbers / 12 * periods.grain
        return _Cells(values, dashes, sources, numbers, were_moved)
    if header.periods:
        return _Cells(values, dashes, sources, numbers / 12 * header.periods.grain, were_moved)
    unit = stated_unit(header.ages) or lag_unit(origins, numbers, values, incremental=incremental)
    return _Cells(values, dashes, sources, in_months(numbers, unit), were_moved)


def _shifts(values: FloatArray, origins: Sequence[Label]) -> list[int] | None:
    """How far each row is indented, if the rows line up by valuation: as in Schedule P, but without its years."""
    held = np.abs(values) > 0
    size = min(values.shape)
    if size < 2 or len(values) > values.shape[1] or held[:, 0].sum() > 1:
        return None
    steps = values.shape[1] // len(values)
    for shifts in (steps * np.arange(len(values)), steps * np.arange(len(values))[::-1]):
        before = np.arange(values.shape[1]) < shifts[:, np.newaxis]
        reaches_the_last = ~np.isnan(values[:, -1])
        is_blank_before = np.isnan(values[before]).all()
        is_evident = is_blank_before or (size > 2 and held[np.arange(len(values)), shifts].mean() > 0.75)
        if reaches_the_last.all() and not held[before].any() and is_evident:
            return [int(shift) for shift in shifts]
    return None


def _shifted(cells: np.ndarray, shifts: Sequence[int], fill: float) -> np.ndarray:
    rows = [np.append(row[shift:], np.full(shift, fill, cells.dtype)) for row, shift in zip(cells, shifts, strict=True)]
    return np.array(rows)


def _by_valuation(origins: Sequence[Label], header: Axis, values: FloatArray, dashes: BoolArray) -> _Cells:
    """Columns that are valuation dates or calendar years."""
    periods = timeline(origins)
    assert periods is not None and header.periods is not None
    ages = ages_at(periods, header.periods, header.labels)
    if (early := (ages <= 0) & (np.abs(values) > 0)).any():
        row, column = np.argwhere(early)[0]
        raise InputError(
            f"origin {show(origins[row])} has an amount under {show(header.labels[column])}, before it began, so "
            "that is not an age or a valuation. Head each column with its age in months."
        )
    note("the columns were read as valuation dates.")
    rows, columns = np.nonzero(ages > 0)
    distinct, places = np.unique(ages[rows, columns], return_inverse=True)
    shape = len(origins), len(distinct)
    cells = _Cells(np.full(shape, np.nan), np.zeros(shape, dtype=bool), np.full(shape, _NOWHERE), distinct)
    cells.values[rows, places] = values[rows, columns]
    cells.dashes[rows, places] = dashes[rows, columns]
    cells.sources[rows, places] = columns
    return cells


def _with_dashes(values: FloatArray, dashes: BoolArray, diagonals: Diagonals, incremental: bool) -> FloatArray:
    """A dash is an accountant's 0, unless it lies in the future, or where zeros are written."""
    numbers = ~np.isnan(values)
    if (numbers | dashes)[diagonals.times[:, -1].argmax(), -1]:
        # Dashes fill the future too. The valuation is no earlier than the newest origin or the last age allow.
        earliest = min(diagonals.times[:, 0].max(), diagonals.times[:, -1].min())
        past = dashes & (diagonals.up_to_last(numbers) | (diagonals.times <= earliest))
    else:
        past = dashes
    if not past.any() or (values == 0).any():
        return values
    if diagonals.is_history_missing(past) and (dashes & ~past).any():
        raise InputError("the first diagonals hold dashes, which may mean 0 or unknown. Enter 0, or leave them blank.")
    if not incremental and (past & (np.nancumsum(np.abs(values), axis=1) > 0)).any():
        raise InputError("a dash follows amounts to date, so it may mean 0 or unknown. Enter 0, or leave it blank.")
    note("dashes before the valuation were read as 0.")
    return np.where(past, 0.0, values)
