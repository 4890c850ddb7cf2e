"""A triangle has one valuation date, which tells its future cells from its past ones whatever they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note
from xl_actuary.core.periods import timeline
from xl_actuary.development.ages import are_lags
from xl_actuary.development.origins import oldest_first

# How many steps of age an origin period may last: a year has 2 halves, 4 quarters or 12 months, and so on.
_STEPS_PER_ORIGIN = (1, 2, 3, 4, 6, 12)
_OVERRULE = 'Add "find_totals", FALSE if they are data.'


@dataclass(frozen=True, eq=False)
class Diagonals:
    """When each cell is valued, in the unit of the ages. `origin_length` is in that unit too."""

    times: FloatArray
    origin_length: float

    @classmethod
    def of(cls, origins: Sequence[Label], ages: FloatArray, past: BoolArray, unit: int | None) -> "Diagonals":
        """From the labels if they give the calendar; otherwise those that best enclose the cells known to be `past`."""
        periods = timeline(origins)
        step = float(np.diff(ages).min()) if len(ages) > 1 else 1.0
        if periods and unit:
            length = periods.grain / unit
            # Ages of 12, 24, 36 beside quarters may only number the columns.
            lengths = [length, step] if step > length else [length]
            candidates = [cls(ages + each * periods.positions[:, np.newaxis], each) for each in lengths]
        else:
            candidates = [
                cls(ages + steps * step * positions[:, np.newaxis], steps * step)
                for steps in _STEPS_PER_ORIGIN
                if periods is None or periods.grain % steps == 0
                for positions in ([periods.positions] if periods else _both_ways(origins))
            ]
        known = past.copy()
        known[:, 0] = True
        return min(candidates, key=lambda diagonals: np.count_nonzero(diagonals.up_to_last(known)))

    @classmethod
    def around(
        cls, origins: Sequence[Label], ages: FloatArray, values: FloatArray, incremental: bool, unit: int | None
    ) -> "Diagonals":
        """The same, for cells that may hold filler: only those that show development are known to be past."""
        filled = _in_any(~np.isnan(values))
        periods = timeline(origins)
        future_is_blank = not filled[[periods.starts.argmax()] if periods else [0, -1], -1].all()
        return cls.of(origins, ages, filled if future_is_blank else _in_any(_moving(values, incremental)), unit)

    def up_to_last(self, cells: BoolArray) -> BoolArray:
        """The cells on or before the last diagonal that holds any of these."""
        return np.asarray(self.times <= self.times[cells].max(initial=-np.inf))

    def is_history_missing(self, cells: BoolArray) -> bool:
        """Whether these cells are exactly the first two or more diagonals, as when records start late."""
        return bool(cells[:, 0].sum() > 1 and (self.up_to_last(cells) == cells).all())


def lag_unit(origins: Sequence[Label], ages: FloatArray, values: FloatArray, *, incremental: bool) -> int:
    """The months in a unit of age that no label states. Lags count origin periods, or what the diagonal shows."""
    periods = timeline(origins)
    # Without lags, or a calendar to measure them by, ages are in months.
    if not are_lags(ages):
        return 1
    if periods is None:
        note('The origins name no periods, so the ages are taken as months. If they are years, write "1 yr" or 12.')
        return 1
    diagonals = Diagonals.around(origins, ages, values, incremental, None)
    return round(periods.grain / diagonals.origin_length)


def without_future(values: FloatArray, diagonals: Diagonals, *, incremental: bool) -> FloatArray:
    """Blank the zeros, or latest amounts carried along, that fill what lies past one diagonal.

    `values` may be a stack of triangles, which then share their valuation.
    """
    filled = _in_any(~np.isnan(values))
    amounts = _in_any(np.abs(values) > 0)
    if not amounts.any():
        return values
    times = diagonals.times
    newest_begins = times[:, 0].max()
    oldest_ends = times[:, -1].min()
    is_rectangle = bool(filled[times[:, -1].argmax(), -1])

    def is_natural(valuation: float) -> bool:
        return bool(valuation < newest_begins + diagonals.origin_length or valuation == oldest_ends)

    if not incremental:
        future = filled & ~diagonals.up_to_last(amounts)
        falls = np.count_nonzero(future[:, 1:] & amounts[:, :-1])
        if falls > 1 and not is_rectangle:
            note("Every amount on the latest diagonal is 0. That was read as data; clear any future cells.")
        elif falls > 1 or (falls and is_rectangle and is_natural(times[amounts].max())):
            note(f"The zeros past the latest diagonal were read as future cells. {_OVERRULE}")
            return np.where(future, np.nan, values)
    if not is_rectangle:
        return values
    valuation = max(times[_in_any(_moving(values, incremental))].max(), min(newest_begins, oldest_ends))
    # In the corner of a longer table, one cell without development is no evidence.
    if is_natural(valuation) and np.count_nonzero(times > valuation) > (len(times) > 2):
        what = "zeros" if incremental else "amounts carried along"
        note(f"The {what} past the latest diagonal were read as future cells. {_OVERRULE}")
        return np.where(times > valuation, np.nan, values)
    _doubt_zeros(amounts, times > newest_begins, incremental)
    return values


def with_missing_increments(values: FloatArray, diagonals: Diagonals, given: BoolArray) -> FloatArray:
    """An increment that is blank before the valuation is 0, among the cells that were `given` at all."""
    missing = given & np.isnan(values) & diagonals.up_to_last(~np.isnan(values))
    if diagonals.is_history_missing(missing) and missing.sum(axis=1).max() < values.shape[1] - 1:
        raise InputError(
            "The first diagonals are blank, so the totals to date are unknown. Enter 0 if nothing was paid."
        )
    if missing.any():
        note(f"Blank increments before the valuation were read as 0: {np.count_nonzero(missing):,}.")
    return np.where(missing, 0.0, values)


def _doubt_zeros(amounts: BoolArray, likely_future: BoolArray, incremental: bool) -> None:
    """A full rectangle whose lower corner is nearly all 0 is a triangle with a slip in it."""
    live = amounts.any(axis=1, keepdims=True)
    later, earlier = amounts[likely_future & live], amounts[~likely_future & live]
    if later.size > 2 and later.mean() < earlier.mean() / 4:
        problem = "Most cells past the latest diagonal hold 0, but not all, so they cannot be told from data."
        if not incremental:
            raise InputError(f"{problem} Clear the future cells. {_OVERRULE}")
        note(f"{problem} They were read as data; clear any future cells.")


def _moving(values: FloatArray, incremental: bool) -> BoolArray:
    """The cells that show development, and so cannot be filler."""
    if incremental:
        return np.asarray(np.abs(values) > 0)
    return np.asarray((np.abs(values) > 0) & (np.diff(values, axis=-1, prepend=0.0) != 0))


def _in_any(cells: BoolArray) -> BoolArray:
    return np.asarray(cells.any(axis=0)) if cells.ndim == 3 else cells


def _both_ways(origins: Sequence[Label]) -> Iterator[FloatArray]:
    """The positions that the names suggest, and those of the rows; each forwards and backwards."""
    for positions in (np.argsort(oldest_first(origins, np.zeros(len(origins)))), np.arange(len(origins))):
        yield positions.astype(float)
        yield (positions.max() - positions).astype(float)
