"""Ages as people write them: 12, 12 mos, @12, 0-12, Dev 1, 1st report, or the date of a valuation."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import Timeline, period_of

OLDEST_AGE = 1800
PERIOD_NAMES = {12: "year", 6: "half year", 3: "quarter", 1: "month"}

_NUMBER = r"\d{1,4}(?:\.\d+)?"
_AGE = re.compile(rf"(\D*?)(?:({_NUMBER}) ?(?:-|–|to) ?)?({_NUMBER})(?:st|nd|rd|th)?(\D*)")
_UNITS = {
    1: "m|mo|mos|mth|mths|mon|months?|mois|monate?",
    3: "q|dq|qtrs?|quarters?",
    6: "h|hy|half",
    12: "y|dy|yrs?|years?|jahre?|ans?",
}
_UNIT = {months: re.compile(words) for months, words in _UNITS.items()}
_AGE_WORD = re.compile("age|at|as|of|d|dev|devt|development|lag|reports?|rpt|period|maturity|eval|evaluation|delay|t")
# Annual reports count the years since the origin ended.
_YEAR_END = re.compile(r"(?:at )?(?:the )?end of (?:the )?(?:\w+ )?year")
_YEARS_LATER = re.compile(r"(\w+) years? later")
_COUNTING = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
# Two valuations whose days differ by this share of a month are a whole number of months apart.
SAME_DAY = 0.15


@dataclass(frozen=True)
class Age:
    """A label with one number in it, or a span.

    Attributes:
        number: The number, or the end of the span.
        unit: The months in a unit that the label names.
        since: The start of the span.
        is_worded: Whether a word or sign says that it is an age.
        other_words: Its words that do not.
    """

    number: float
    unit: int | None = None
    since: float | None = None
    is_worded: bool = False
    other_words: str = ""


@lru_cache(maxsize=4096)
def age_of(label: Label) -> Age | None:
    if not isinstance(label, str):
        return Age(label) if 0 <= label <= OLDEST_AGE else None
    if (years := _years_later(label.casefold().strip(" -–:"))) is not None:
        return Age(12.0 * (years + 1), unit=1, is_worded=True, other_words="later")
    found = None if period_of(label) else _AGE.fullmatch(label.casefold()[:60])
    if found is None or float(found[3]) > OLDEST_AGE or (found[2] and float(found[2]) >= float(found[3])):
        return None
    words = re.findall(r"[^\W\d_]+", f"{found[1]} {found[4]}")
    units = {word: months for word in words for months, pattern in _UNIT.items() if pattern.fullmatch(word)}
    others = [word for word in words if word not in units and not _AGE_WORD.fullmatch(word)]
    is_worded = len(others) < len(words) or "@" in label or found[2] is not None
    since = float(found[2]) if found[2] else None
    return Age(float(found[3]), next(iter(units.values()), None), since, is_worded, " ".join(others))


def _years_later(text: str) -> int | None:
    if _YEAR_END.fullmatch(text):
        return 0
    count = found[1] if (found := _YEARS_LATER.fullmatch(text)) else ""
    if count in _COUNTING:
        return _COUNTING.index(count) + 1
    return int(count) if count.isdecimal() and len(count) < 3 else None


def are_lags(numbers: FloatArray) -> bool:
    """Whether rising numbers count periods from 0 or 1, perhaps with some missing."""
    steps = np.diff(numbers)
    return bool(numbers[0] <= 1 and (numbers % 1 == 0).all() and (steps.size == 0 or steps.min() == 1))


def stated_unit(ages: Sequence[Age]) -> int | None:
    """The months in the unit that the labels name, if they do."""
    units = {age.unit for age in ages if age.unit}
    if len(units) > 1:
        raise InputError("The ages are in more than one unit. Give them all in months.")
    spans = [age.since for age in ages if age.since is not None]
    if spans and min(spans) > 1:
        raise InputError("The ages, such as 12-24, are those of link ratios. Give the amounts, under 12, 24 and so on.")
    return next(iter(units), None)


def in_months(numbers: FloatArray, unit: int) -> FloatArray:
    """Rising ages in some unit as months since the origin began."""
    if numbers[0] == 0:
        note("The ages are numbered from 0, so each is the end of its period.")
        numbers = numbers + (1 if are_lags(numbers) else numbers[1])
    if unit > 1:
        note(f"The ages were read as {PERIOD_NAMES.get(unit, 'period')}s: {listed(unit * numbers[:2])}, ... months.")
    return numbers * unit


def ages_at(origins: Timeline, valuations: Timeline, labels: Sequence[Label]) -> FloatArray:
    """Each origin's age in months (rows) at each valuation (columns); 0 or less before it began."""
    moments = valuations.valuations
    latest = moments.max()
    earlier_by = latest - moments
    if (odd := np.abs(earlier_by - earlier_by.round()) > SAME_DAY).any():
        raise InputError(
            f"The valuations fall on different days of the month, first {show(labels[int(odd.argmax())])}. "
            "For transactions, use XA_TRIANGLE."
        )
    starts = origins.starts.astype(float)
    if origins.kind == "fiscal" and valuations.kind != "fiscal":
        starts += round(moments.min()) % 12
        note("Each fiscal year is taken to end in the month of the first valuation.")
    return np.asarray(round(latest, 4) - earlier_by.round() - starts[:, np.newaxis]).round(4)


def require_whole_steps(origins: Timeline, valuations: Timeline, labels: Sequence[Label]) -> None:
    """An origin is valued at the same ages as the others only if every valuation has a like one a period later."""
    moments = valuations.valuations
    steps = np.diff(np.sort((moments.max() - moments).round()))
    if steps.size > 1 and (steps[0] < steps[1:].min() or origins.grain % steps.min()) and steps.min() < origins.grain:
        raise InputError(
            f"The last valuation, {show(labels[int(moments.argmax())])}, is not a whole step after the one before. "
            "Leave it out, or value the earlier diagonals at the same time of year."
        )
