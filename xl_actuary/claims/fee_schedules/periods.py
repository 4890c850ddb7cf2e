"""Consecutive periods, made from dates or from period numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_actuary.core.arrays import IntArray
from xl_actuary.core.checks import finite, require
from xl_actuary.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Periods:
    """Each row's period.

    Attributes:
        codes: Counted from 0 at the earliest.
        first: The earliest period's own number; for dates, counted from 1970.
        months: The length of a period, or None if the periods came as numbers.
    """

    codes: IntArray
    first: int
    months: int | None

    @classmethod
    def of(cls, values: ArrayLike, per_year: int = 12, name: str = "period") -> Periods:
        """Dates fall into calendar months, quarters and so on. Whole numbers are periods already."""
        require("per_year", per_year, per_year > 0, "above 0")
        months = 12 // per_year if _are_dates(values) else None
        require("per_year", per_year, months is None or 12 % per_year == 0, "1, 2, 3, 4, 6 or 12 for dates")
        numbers = _numbers(name, values, months)
        return cls(numbers - numbers.min(), int(numbers.min()), months)

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def labels(self) -> NDArray[Any]:
        """Each period's first day, or its number."""
        numbers = self.first + np.arange(self.count)
        return numbers if self.months is None else (numbers * self.months).astype("M8[M]").astype("M8[D]")

    def name(self, code: int) -> str:
        """A period as it reads in a message."""
        number = self.first + code
        return f"period {number}" if self.months is None else str(np.datetime64(int(number * self.months), "M"))

    def find(self, name: str, period: ArrayLike) -> int:
        """The code of the period that holds a date, or has a number."""
        if _are_dates(period) != (self.months is not None):
            kind = "a period number" if self.months is None else "a date"
            raise InputError(f"{name} must be {kind}, as the periods of the data are.")
        code = int(_numbers(name, period, self.months)[0]) - self.first
        if not 0 < code < self.count:
            raise InputError(f"{name} must be after {self.name(0)} and no later than {self.name(self.count - 1)}.")
        return code

    def require_consecutive(self, name: str) -> None:
        """Refuse a series whose rows skip or repeat a period."""
        if (wrong := np.flatnonzero(np.diff(self.codes) != 1)).size:
            before, after = map(self.name, self.codes[wrong[0] : wrong[0] + 2])
            raise InputError(
                f"{name} must have one row for each period, in order, but row {wrong[0] + 2:,} is {after} and "
                f'follows {before}. Fill the gap, sort the rows, or set "per_year".'
            )


def _are_dates(values: ArrayLike) -> bool:
    return np.asarray(values).dtype.kind not in "iuf"


def _numbers(name: str, values: ArrayLike, months: int | None) -> IntArray:
    if months is not None:
        days = np.asarray(values, "M8[D]").ravel()
        require(name, np.nan, ~np.isnat(days), "a date")
        return np.asarray(days.astype("M8[M]").astype(np.intp) // months)
    numbers = finite(name, values).ravel()
    require(name, numbers, (numbers % 1 == 0) & (np.abs(numbers) <= 1e6), "a date or a whole period number")
    return numbers.astype(np.intp)
