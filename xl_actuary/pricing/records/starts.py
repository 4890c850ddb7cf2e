"""When each term of a policy starts, on one scale whether it is given as a date, a period or a count."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.core.arrays import DateArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.periods import FIRST_YEAR, timeline

YEAR = 12
# Every month is taken to be this long, so that an anniversary is a whole number of months away.
_DAYS = 31


@dataclass(frozen=True, eq=False)
class Starts:
    """A column of times.

    Attributes:
        months: Each row's time, in months. Periods that are only counted 1, 2, 3 are taken as years.
        grain: The months in a period; 0 for dates.
        periods: The period that each row is shown under; for a date, its year.
        are_counted: Whether the periods are only counted, and so have no place in the calendar.
    """

    months: FloatArray
    grain: int
    periods: Labels
    are_counted: bool = False

    @classmethod
    def of(cls, name: str, values: Starts | Labels | Iterable[Any]) -> Starts:
        """From an array of datetime64, or from labels such as 2021, 2021Q3, "2020/21" or 1, 2, 3."""
        if isinstance(values, Starts):
            return values
        if isinstance(values, np.ndarray) and values.dtype.kind == "M":
            return cls._of_days(name, values.astype("datetime64[D]").ravel())
        labels = Labels.of(values)
        if all(not isinstance(label, str) and label % 1 == 0 and label < FIRST_YEAR for label in labels.names):
            return cls(YEAR * np.array(labels.names, float)[labels.codes], YEAR, labels, are_counted=True)
        if periods := timeline(labels.names):
            months = np.array([period.start for period in periods.periods], float)
            return cls(months[labels.codes], periods.periods[0].months, labels)
        raise InputError(
            f"{name} holds {listed(labels.names, 4)}. Give dates, or periods all written alike, such as 2021 or 2021Q3."
        )

    @classmethod
    def _of_days(cls, name: str, days: DateArray) -> Starts:
        if np.isnat(days).any():
            raise InputError(f"{name} lacks a date. Give every row one.")
        whole = days.astype("datetime64[M]")
        months = YEAR * 1970 + whole.astype(np.intp)
        return cls(months + (days - whole).astype(float) / _DAYS, 0, Labels.of(months // YEAR))

    def rounded(self, grain: int) -> FloatArray:
        """The months, taken back to the start of a period of this length if it is longer than their own."""
        return self.months // grain * grain if grain > self.grain else self.months
