"""Age-to-age factors: which link ratios count, and how they are averaged."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import Undefined, collect, note, record, undefined
from xl_actuary.development.triangle import Triangle

Average: TypeAlias = Literal["volume", "simple", "regression", "geometric"]

# Each ratio is weighted by its starting amount to this power: Mack's (1999) alpha.
WEIGHT_POWER = {"volume": 1, "simple": 0, "regression": 2, "geometric": 0}


@dataclass(frozen=True, eq=False)
class Averaging:
    """Which link ratios count and how they are averaged.

    The window of `latest` ratios is taken first, then `exclude` (a mask over the link ratios) is
    removed, and last the highest and lowest of what is left are dropped.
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
    """One factor for each step of a triangle (NaN where there is none), and the ratios behind them."""

    values: FloatArray
    used: BoolArray

    @property
    def counts(self) -> IntArray:
        return np.asarray(self.used.sum(axis=0))


def link_ratios(triangle: Triangle) -> FloatArray:
    """Each amount over the one before it; NaN where either is missing or the earlier is zero."""
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    return end / np.where(start == 0, np.nan, start)


def development_factors(triangle: Triangle, averaging: Averaging = VOLUME_WEIGHTED) -> Factors:
    """Average the link ratios of each step.

    A pair that starts at zero has no ratio. It counts in the volume-weighted sums, and nowhere else.
    """
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    ratios = link_ratios(triangle)
    chosen = _chosen_pairs(triangle, ratios, averaging)
    from_zero = chosen & (start == 0)
    used = chosen if averaging.average == "volume" else chosen & ~from_zero
    if from_zero.any():
        role = "count only in the volume-weighted sums" if used is chosen else "are left out"
        note(
            f"Link ratios that start from 0 are undefined and {role}: {from_zero.sum()} of them, "
            f"first {triangle.first_cell(from_zero)}."
        )
    with np.errstate(all="ignore"):
        if averaging.average == "geometric":
            logs = np.log(np.where(ratios > 0, ratios, np.nan))
            values = np.exp(logs.sum(axis=0, where=used) / used.sum(axis=0))
        else:
            weights = start ** float(WEIGHT_POWER[averaging.average] - 1)
            values = (weights * end).sum(axis=0, where=used) / (weights * start).sum(axis=0, where=used)
    # The latest step first: it is the one that every origin left without an ultimate needs.
    for step in np.flatnonzero(~np.isfinite(values))[::-1].tolist():
        values[step] = np.nan
        reason = _why_no_factor(triangle, chosen, step, averaging.average)
        undefined(f"There is no factor for {triangle.steps[step]}: {reason}", at=triangle.steps[step])
    return Factors(values, used)


def _chosen_pairs(triangle: Triangle, ratios: FloatArray, averaging: Averaging) -> BoolArray:
    pairs = triangle.observed[:, :-1] & triangle.observed[:, 1:]
    chosen = pairs.copy()
    if averaging.latest is not None:
        newest_first = triangle.oldest_first[::-1]
        chosen[newest_first] &= np.cumsum(pairs[newest_first], axis=0) <= averaging.latest
    if averaging.exclude is not None:
        if averaging.exclude.shape != pairs.shape:
            raise InputError(f"exclude must have one flag for each link ratio: {pairs.shape}.")
        if (averaging.exclude & ~pairs).any():
            place = triangle.first_cell(averaging.exclude & ~pairs)
            raise InputError(f"exclude names {place}, where no link ratio starts.")
        chosen &= ~averaging.exclude
    if averaging.drop_high or averaging.drop_low:
        chosen &= ~_extremes(triangle, np.where(chosen, ratios, np.nan), averaging)
    return chosen


def _extremes(triangle: Triangle, ratios: FloatArray, averaging: Averaging) -> BoolArray:
    order = triangle.oldest_first  # so that ties fall the same way in any order of rows
    ranks = np.empty(ratios.shape, dtype=np.intp)
    ranks[order] = ratios[order].argsort(axis=0, kind="stable").argsort(axis=0)
    counts = np.count_nonzero(~np.isnan(ratios), axis=0)
    enough = counts > averaging.drop_high + averaging.drop_low
    if not enough.all():
        steps = listed(triangle.steps[step] for step in np.flatnonzero(~enough))
        note(f"High and low ratios were kept where dropping them would leave none: {steps}.")
    extreme = (ranks < averaging.drop_low) | (ranks >= counts - averaging.drop_high)
    return np.asarray(extreme & (ranks < counts) & enough)


def _why_no_factor(triangle: Triangle, chosen: BoolArray, step: int, average: Average) -> str:
    in_step = chosen & (np.arange(chosen.shape[1]) == step)
    if not in_step.any():
        if (triangle.observed[:, step] & triangle.observed[:, step + 1]).any():
            return 'every ratio in the window is excluded. Widen "latest" or exclude fewer.'
        return 'no origin has amounts at both ages. Select one with "factors".'
    not_positive = in_step & (link_ratios(triangle) <= 0)
    if average == "geometric" and not_positive.any():
        return f"the ratio from {triangle.first_cell(not_positive)} is not above 0. Use another average."
    return f'the amounts it starts from, first {triangle.first_cell(in_step)}, add to 0. Select one with "factors".'


def development_pattern(
    triangle: Triangle, averaging: Averaging = VOLUME_WEIGHTED, factors: ArrayLike | None = None, tail: float = 1.0
) -> FloatArray:
    """One factor for each age: to the next age, and from the last age to ultimate.

    `factors` overrule the averages, except where NaN. One more than there are steps is the tail.
    """
    positive("tail", tail)
    if factors is None:
        return np.append(development_factors(triangle, averaging).values, tail)
    steps, selected = len(triangle.steps), np.array(factors, dtype=float).ravel()
    require("factors", selected, ~(selected <= 0) & ~np.isinf(selected), "above 0")
    beyond = selected[steps:]
    if selected.size < steps or not np.isnan(beyond[1:]).all():
        raise InputError(
            f"factors has {selected.size} values but the triangle has {steps} steps. "
            "Give one for each step, and the tail after them if you wish."
        )
    if not np.isnan(beyond).all():
        if tail != 1:
            raise InputError('The tail is given twice: as the last of "factors" and as "tail". Remove one.')
        tail = float(beyond[0])
        note(f"The last of the factors, {tail:g}, was read as the tail.")
    selected = selected[:steps]
    if np.isnan(selected).any():
        overruled = {triangle.steps[step] for step in np.flatnonzero(~np.isnan(selected))}
        with collect() as said:
            selected = np.where(np.isnan(selected), development_factors(triangle, averaging).values, selected)
        for item in said:
            if not (isinstance(item, Undefined) and item.at in overruled):
                record(item)
    return np.append(selected, tail)


def to_ultimate(pattern: FloatArray) -> FloatArray:
    """The cumulative development factor at each age."""
    return pattern[::-1].cumprod()[::-1]
