"""A lifetime claim: streams of yearly payments, each with its own inflation, interest and survival."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.lifetime.mortality import MAX_YEARS, a_year_before, closed
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import annual_rate, non_negative, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note
from xl_actuary.core.timing import TimingWord, share_of_period

Timing: TypeAlias = float | TimingWord | Literal["snader"]

MAX_STREAMS = 100


@dataclass(frozen=True, eq=False)
class LifetimeClaim:
    """The arrays have a row for each future year and a column for each stream. `lifetime_claim` makes one.

    Attributes:
        amounts: The yearly payment in today's money.
        survival: The chance of being alive at the year's end. The last row is 0.
        inflation: The year's rate.
        interest: The year's rate.
        lives: For each stream, the life on which it depends, numbered from 0.
        paid: What has been paid to date.
        timing: When in the year payments fall, as a word or a share of it. "snader" follows the paper's appendix B.
    """

    amounts: FloatArray
    survival: FloatArray
    inflation: FloatArray
    interest: FloatArray
    lives: IntArray
    paid: float
    timing: Timing

    @cached_property
    def chance(self) -> FloatArray:
        """The chance that each payment is made."""
        if self.timing == "snader":
            return self.survival
        elapsed = share_of_period(self.timing)
        return (1 - elapsed) * a_year_before(self.survival) + elapsed * self.survival

    @cached_property
    def nominal(self) -> FloatArray:
        """Each payment in the money of its day; 0 once it cannot be made."""
        index = self._accumulated(self.inflation)
        if self.timing == "snader":  # appendix B takes every half year at the first year's rate
            index = index * np.sqrt((1 + self.inflation[0]) / (1 + self.inflation))
        return np.where(self.chance > 0, self.amounts * index, 0.0)

    @cached_property
    def discount(self) -> FloatArray:
        return 1 / self._accumulated(self.interest)

    @property
    def expected(self) -> FloatArray:
        return self.nominal * self.chance

    @property
    def present_values(self) -> FloatArray:
        return self.expected * self.discount

    def future_reserves(self) -> FloatArray:
        """The reserve expected to be held at the end of each year, discounted to that day."""
        to_come = np.cumsum(self.present_values[:0:-1], axis=0)[::-1]
        return np.append((to_come * np.cumprod(1 + self.interest[:-1], axis=0)).sum(axis=1), 0.0)

    def _accumulated(self, rates: FloatArray) -> FloatArray:
        """What 1 grows to by the time of each payment."""
        to_year_end = np.cumprod(1 + rates, axis=0, dtype=np.float64)
        elapsed = share_of_period("mid" if self.timing == "snader" else self.timing)
        return to_year_end / (1 + rates) ** (1 - elapsed)


def lifetime_claim(
    amounts: ArrayLike,
    survival: ArrayLike,
    *,
    inflation: ArrayLike = 0.0,
    interest: ArrayLike = 0.0,
    paid: float = 0.0,
    timing: Timing = "end",
    lives: Iterable[Any] | None = None,
) -> LifetimeClaim:
    """Line up the streams of a claim.

    Each array has a row for each year, and a column for each stream or one for all. A column may end early, in NaN: its
    last rate then goes on, and amounts and survival are 0, except that a lone amount is paid for life.

    Args:
        amounts: Yearly payments in today's money.
        survival: The chance of being alive at the end of each year.
        inflation: Each year's rate.
        interest: Each year's rate.
        paid: What has been paid to date.
        timing: When in the year payments fall.
        lives: Names the life of each stream. By default each column of `survival` is a life.

    Returns:
        The claim, with every array of one size.
    """
    payments = _columns("amounts", amounts)
    curves = _curves(_columns("survival", survival, row_is_years=True), payments)
    streams, years = max(len(payments), len(curves)), max(map(len, curves))
    alive = _side_by_side("survival", [_fitted(curve, years, 0.0) for curve in curves], streams)
    return LifetimeClaim(
        _side_by_side("amounts", _payments(payments, int((alive > 0).sum(axis=0).max()), years), streams),
        alive,
        _rates("inflation", inflation, years, streams),
        _rates("interest", interest, years, streams),
        np.arange(streams) % len(curves) if lives is None else _named_lives(Labels.of(lives), alive),
        float(non_negative("paid", paid)),
        timing,
    )


def _columns(name: str, values: ArrayLike, *, row_is_years: bool = False) -> list[FloatArray]:
    """The columns of a block, each without its trailing blanks."""
    block = np.asarray(values, dtype=float)
    if block.ndim < 2 or (row_is_years and len(block) == 1):
        block = block.reshape(-1, 1)
    if len(block) > MAX_YEARS + 1 or block.shape[1] > MAX_STREAMS or not block.size:
        raise InputError(f"{name} needs a row for each of 1 to {MAX_YEARS} years, and 1 to {MAX_STREAMS} columns.")
    blank = np.isnan(block)
    ended = np.logical_and.accumulate(blank[::-1], axis=0)[::-1]
    ended[0] = False
    require(name, block, ended | ~blank, "a number in every year up to a column's last")
    return [column[~gone] for column, gone in zip(block.T, ended.T, strict=True)]


def _name(name: str, columns: list[FloatArray], index: int) -> str:
    return f"{name}, column {index + 1}," if len(columns) > 1 else name


def _curves(columns: list[FloatArray], payments: list[FloatArray]) -> list[FloatArray]:
    for index, curve in enumerate(columns):
        name = _name("survival", columns, index)
        probability(name, curve)
        require(name, curve, curve <= a_year_before(curve) + 1e-12, "the chance of being alive, which never rises")
        if curve.size > 2 and curve[0] == 1 and curve[1] < 1 and curve[2] > 0:
            note(f"{name} starts at 1, which is read as the end of year 1. If it stands for today, leave it out.")
    if len(payments) > 1 and max(map(len, payments)) == 1:
        note(f"amounts has one row, so each of its {len(payments)} columns is a stream paid for life.")
    return [closed(curve) for curve in columns]


def _payments(columns: list[FloatArray], years_alive: int, years: int) -> list[FloatArray]:
    for index, column in enumerate(columns):
        name = _name("amounts", columns, index)
        non_negative(name, column)
        if 1 < column.size < years_alive:
            note(f"{name} ends after {column.size} years, and nothing is paid later.")
        elif column.size == 1 < max(map(len, columns)):
            note(f"{name} has one amount, which is paid for life. For a single payment, put 0 below it.")
    return [_fitted(column, years, column[0] if column.size == 1 else 0.0) for column in columns]


def _rates(name: str, values: ArrayLike, years: int, streams: int) -> FloatArray:
    columns = _columns(name, values, row_is_years=streams == 1)
    for index, column in enumerate(columns):
        annual_rate(_name(name, columns, index), column)
        if 1 < column.size < years - 1:
            note(f"{_name(name, columns, index)} ends after {column.size} years, and its last rate goes on.")
    return _side_by_side(name, [_fitted(column, years, column[-1]) for column in columns], streams)


def _fitted(column: FloatArray, years: int, filler: float) -> FloatArray:
    return np.append(column, np.full(years, filler))[:years]


def _side_by_side(name: str, columns: list[FloatArray], streams: int) -> FloatArray:
    if len(columns) not in (1, streams):
        raise InputError(
            f"{name} has {len(columns)} columns but the claim has {streams} streams. "
            "Give a column for each stream, or one for all; years run down."
        )
    return np.column_stack(columns * (streams // len(columns)))


def _named_lives(lives: Labels, survival: FloatArray) -> IntArray:
    if len(lives) != survival.shape[1]:
        raise InputError(f"lives has {len(lives)} names but needs {survival.shape[1]}, one for each stream.")
    first = np.unique(lives.codes, return_index=True)[1][lives.codes]
    for stream in np.flatnonzero(np.abs(survival - survival[:, first]).max(axis=0) > 1e-12):
        raise InputError(
            f"Streams {first[stream] + 1} and {stream + 1} both depend on life {show(lives.tolist()[stream])}, "
            "but their survival differs. Give them the same column."
        )
    return lives.codes
