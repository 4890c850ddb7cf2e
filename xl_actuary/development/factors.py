"""Age-to-age factors: which link ratios count, and how they are averaged."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.development.triangle import Triangle

Average: TypeAlias = Literal["volume", "simple", "regression", "geometric"]

# Each ratio is weighted by its starting amount to this power: Mack's (1999) alpha.
WEIGHT_POWER = {"volume": 1, "simple": 0, "regression": 2, "geometric": 0}
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Averaging:
    """Which link ratios count and how they are averaged.

    The window of `latest` ratios is taken first, then `exclude` is removed, and last the highest and lowest of what is
    left are dropped.

    Attributes:
        average: How the ratios of each step are averaged.
        latest: Use only this many of the newest ratios in each step.
        drop_high: How many of the highest ratios to drop.
        drop_low: How many of the lowest ratios to drop.
        exclude: A flag for each link ratio, True to leave it out.
    """

    average: Average = "volume"
    latest: int | None = None
    drop_high: int = 0
    drop_low: int = 0
    exclude: BoolArray | None = None

    def __post_init__(self) -> None:
        if self.average not in WEIGHT_POWER:
            raise InputError(f"average must be one of: {listed(WEIGHT_POWER)}.")
        if self.latest is not None:
            positive("latest", self.latest)
        if self.drop_high or self.drop_low:
            non_negative("drop_high", self.drop_high)
            non_negative("drop_low", self.drop_low)


VOLUME_WEIGHTED = Averaging()


@dataclass(frozen=True, eq=False)
class Factors:
    """Age-to-age factors, and the ratios behind them.

    Attributes:
        values: One factor for each step; NaN where there is none.
        used: A flag for each link ratio, True if it counts.
    """

    values: FloatArray
    used: BoolArray

    @property
    def counts(self) -> IntArray:
        return np.asarray(self.used.sum(axis=-2))


def link_ratios(triangle: Triangle) -> FloatArray:
    """Each amount over the one before it.

    Args:
        triangle: Cumulative losses.

    Returns:
        A row for each origin and a column for each step; NaN where an amount is missing or the earlier is zero.
    """
    start, end = triangle.values[..., :-1], triangle.values[..., 1:]
    return end / np.where(start == 0, np.nan, start)


def development_factors(triangle: Triangle, averaging: Averaging = VOLUME_WEIGHTED) -> Factors:
    """Average the link ratios of each step.

    A pair that starts at zero has no ratio. It counts in the volume-weighted sums, and nowhere else.

    Args:
        triangle: Cumulative losses.
        averaging: Which link ratios count, and how they are averaged.

    Returns:
        The factor of each step, and which ratios it used.
    """
    start, end = triangle.values[..., :-1], triangle.values[..., 1:]
    chosen = _chosen_pairs(triangle, averaging)
    from_zero = chosen & (start == 0)
    used = chosen if averaging.average == "volume" else chosen & ~from_zero
    if from_zero.any():
        role = "count only in the volume-weighted sums" if used is chosen else "are left out"
        note(
            f"Link ratios that start from 0 are undefined and {role}: {from_zero.sum()} of them, "
            f"first {triangle.first_cell(from_zero)}."
        )
    if (negative := used & (start < 0)).any():
        note(f"Link ratios that start from a negative amount are used, first {triangle.first_cell(negative)}.")
    with np.errstate(all="ignore"):
        if averaging.average == "geometric":
            ratios = link_ratios(triangle)
            values = np.exp(column_sums(np.log(np.where(ratios > 0, ratios, np.nan)), used) / used.sum(axis=-2))
        elif averaging.average == "volume":
            values = column_sums(end, used) / column_sums(start, used)
        else:
            weights = start ** float(WEIGHT_POWER[averaging.average] - 1)
            values = column_sums(weights * end, used) / column_sums(weights * start, used)
    # Where rises and falls cancel, what rounding leaves must not pass for development.
    values[np.abs(values - 1) < _ROUNDING] = 1.0
    if (missing := ~np.isfinite(values)).any():
        values[missing] = np.nan
        _explain(triangle, chosen, missing[..., np.newaxis, :], averaging.average)
    return Factors(values, used)


def to_ultimate(pattern: FloatArray) -> FloatArray:
    """The cumulative development factor at each age."""
    return pattern[..., ::-1].cumprod(axis=-1)[..., ::-1]


def column_sums(values: FloatArray, cells: BoolArray | None = None) -> FloatArray:
    """The sum over the origins, of some cells or of all. On a stack einsum is several times as fast as sum."""
    return np.asarray(np.einsum("...ij->...j", values if cells is None else np.where(cells, values, 0.0)))


def _chosen_pairs(triangle: Triangle, averaging: Averaging) -> BoolArray:
    pairs = triangle.pairs
    chosen = pairs.copy()
    if averaging.latest is not None:
        newest_first = triangle.oldest_first[::-1]
        chosen[..., newest_first, :] &= np.cumsum(pairs[..., newest_first, :], axis=-2) <= averaging.latest
    if averaging.exclude is not None:
        if averaging.exclude.shape != pairs.shape:
            raise InputError(f"exclude must have one flag for each link ratio: {pairs.shape}.")
        if (averaging.exclude & ~pairs).any():
            place = triangle.first_cell(averaging.exclude & ~pairs)
            raise InputError(f"exclude names {place}, where no link ratio starts.")
        chosen &= ~averaging.exclude
    if averaging.drop_high or averaging.drop_low:
        chosen &= ~_extremes(triangle, np.where(chosen, link_ratios(triangle), np.nan), averaging)
    return chosen


def _extremes(triangle: Triangle, ratios: FloatArray, averaging: Averaging) -> BoolArray:
    order = triangle.oldest_first  # so that ties fall the same way in any order of rows
    ranks = np.empty(ratios.shape, dtype=np.intp)
    ranks[..., order, :] = ratios[..., order, :].argsort(axis=-2, kind="stable").argsort(axis=-2)
    counts = np.count_nonzero(~np.isnan(ratios), axis=-2, keepdims=True)
    enough = counts > averaging.drop_high + averaging.drop_low
    if not enough.all():
        steps = listed(triangle.steps[step] for step in np.unique(np.nonzero(~enough)[-1]))
        note(f"High and low ratios were kept where dropping them would leave none: {steps}.")
    extreme = (ranks < averaging.drop_low) | (ranks >= counts - averaging.drop_high)
    return np.asarray(extreme & (ranks < counts) & enough)


def _explain(triangle: Triangle, chosen: BoolArray, missing: BoolArray, average: Average) -> None:
    def blame(cells: BoolArray, why: str) -> BoolArray:
        """The steps still to be explained."""
        triangle.blame(cells & missing, "There is no factor for {step}: " + why)
        return missing & ~cells.any(axis=-2, keepdims=True)

    if average == "geometric":
        missing = blame(
            chosen & (link_ratios(triangle) <= 0), "the ratio from {cell} is not above 0. Average otherwise."
        )
    missing = blame(chosen, 'the amounts it starts from, first {cell}, add to 0. Select one with "factors".')
    missing = blame(triangle.pairs, 'every ratio in the window is excluded. Widen "latest" or exclude fewer.')
    blame(~triangle.pairs, 'no origin has amounts at both ages. Select one with "factors".')
