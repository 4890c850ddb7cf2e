"""The one parser of periods: 2021, AY 2021, FY21, 2020/21, 2021Q3, 202103, Dec-21, dates and spans of dates.

Time is counted in months since the start of the year 0. A label alone may have several readings: 2011-12 is a month
or a fiscal year. The other labels of its row or column settle which.
"""

import calendar
import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from xl_actuary.core.arrays import DateArray, FloatArray, IntArray
from xl_actuary.core.date_text import epoch, full_year, is_date_text, month_number, read_dates
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import collect
from xl_actuary.core.number_text import UnreadableTextError

FIRST_YEAR, LAST_YEAR = 1900, 2200

# The kinds of reading, in the order in which they are preferred.
_KINDS = ("year", "fiscal", "half_year", "quarter", "month", "day", "day_first", "span", "span_day_first")
_SERIALS = range(10_000, 80_000)
_LONGEST_LABEL = 48
_ONE_DAY = 1 / 28

_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_ANY_YEAR = r"'?(?P<year>(?:19|2[01])?\d\d)"
_BASIS = r"(?:[acfpru]|ca|fa|uw)[yq]e?"
_WORDS = r"(?:[a-z][a-z/. ]{1,23}[ :-]?)"
_PATTERNS = {
    "year": [rf"{_WORDS}?{_YEAR}(?: ?(?:[aefp]|[a-z]y|ytd|est|actual))?", rf"(?:{_BASIS} ?'?|')(?P<year>\d\d)"],
    "fiscal": [
        rf"{_WORDS}?{_YEAR} ?[-–/] ?(?P<next>(?:19|2[01])?\d\d)",
        rf"{_BASIS} ?(?P<year>\d\d) ?[-–/] ?(?P<next>\d\d)",
    ],
    "half_year": [rf"{_WORDS}?{_ANY_YEAR}\W*h(?P<part>[12])", rf"h?(?P<part>(?<=h)[12]|[12](?=h))h?\W*{_ANY_YEAR}"],
    "quarter": [
        rf"{_WORDS}?{_ANY_YEAR}[\W_]*q(?:tr|uarter)?\W?(?P<part>[1-4])",
        rf"{_YEAR}(?: ?[-:/ ] ?)?(?P<part>[1-4])q?",
        rf"{_WORDS}??q(?:tr|uarter)? ?(?P<part>[1-4])\W*{_ANY_YEAR}",
        rf"(?P<part>[1-4])(?:st|nd|rd|th)? ?q(?:tr|uarter)?\W*{_ANY_YEAR}",
    ],
    "month": [
        rf"{_YEAR}(?:[-/ ]?m|[-/]|(?=\d\d))(?P<part>0?[1-9]|1[0-2])",
        rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}",
        rf"(?P<name>[a-z]{{3,9}})[-., ]*{_ANY_YEAR}",
        rf"{_YEAR}[- ]?(?P<name>[a-z]{{3,9}})",
    ],
}
_COMPILED = [(kind, re.compile(pattern)) for kind, patterns in _PATTERNS.items() for pattern in patterns]
_MONTHS_IN = {"year": 12, "fiscal": 12, "half_year": 6, "quarter": 3, "month": 1}
# Schedule P numbers its lines and leads the eye with points; exhibits mark years that have a footnote.
_DECORATION = re.compile(r"^(?:\d\d?\.|\(\d\d?\)) +(?=\d{4}|[a-z])|(?:[ .*†‡#]|[(\[][a-z0-9. ]{1,9}[)\]])+$")
_ENDING = re.compile(r"^(?:[a-z]?[yq]e |[a-z0-9 ]*end(?:ing|ed)?:? |(?:[a-z]+ )?(?:as )?(?:at|of) |@ ?)")
_SPAN = re.compile(r"(.+?) ?(?: -|–| to| through| thru|(?<=/\d\d)-|(?<=/\d{4})-) ?(.+)")
_SHORT_MONTH = re.compile(r"(\d\d?)/(\d\d)")
_PRIOR = re.compile(r"\b(?:prior|earlier|before|older|previous years|pre)(?![a-z])|^(?:<|≤|up to) ?=?[a-z ]*\d{4}")


@dataclass(frozen=True)
class Period:
    """Some whole months. For a date it is the month, and `elapsed` is the share of it gone by the end of that day."""

    start: int
    months: int
    elapsed: float = 1.0
    first_day: bool = False

    @property
    def end(self) -> int:
        return self.start + self.months

    @classmethod
    def of_day(cls, day: dt.date) -> "Period":
        elapsed = day.day / calendar.monthrange(day.year, day.month)[1]
        return cls(12 * day.year + day.month - 1, 1, elapsed, day.day == 1)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Distinct periods of one kind, in the order of their labels."""

    kind: str
    periods: tuple[Period, ...]

    @cached_property
    def grain(self) -> int:
        """The months in a period, going by their spacing: Dec-20 and Dec-21 are years."""
        first = self.periods[0]
        spacing = math.gcd(*(period.start - first.start for period in self.periods))
        return math.gcd(spacing, 12) if spacing else first.months

    @cached_property
    def starts(self) -> IntArray:
        """When each period begins. Years and quarters are often named after their last month or day."""
        if self._named_by_end:
            return np.array([period.end - self.grain for period in self.periods])
        return np.array([period.start for period in self.periods])

    @cached_property
    def positions(self) -> IntArray:
        """How many periods each comes after the oldest. A missing period leaves a gap."""
        return np.asarray((self.starts - self.starts.min()) // self.grain)

    @cached_property
    def valuations(self) -> FloatArray:
        """The moment that each label stands for, if it says when something was valued."""
        if self.grain > 1 and all(period.first_day and period.start % 3 == 0 for period in self.periods):
            return np.array([period.start for period in self.periods], dtype=float)
        # A spreadsheet stores "Dec-21" as the first of that month.
        return np.array([x.end if x.first_day else x.end - 1 + x.elapsed for x in self.periods], dtype=float)

    @property
    def falls(self) -> bool:
        return len(self.periods) > 1 and bool((np.diff(self.starts) < 0).all())

    @property
    def is_orderly(self) -> bool:
        """Whether the labels run one way with few gaps, as amounts that could be years or dates would not."""
        steps = np.diff(self.positions) * (-1 if self.falls else 1)
        if not steps.size or (steps <= 0).any():
            return False
        if self.kind == "day":
            shares = [period.elapsed for period in self.periods]
            on_edges = min(shares) == 1 or all(period.first_day for period in self.periods)
            on_one_day = max(shares) - min(shares) < _ONE_DAY and self.grain > 1 and (steps == 1).all()
            return bool((on_edges or on_one_day) if steps.size > 1 else (on_edges and steps[0] == 1))
        return bool(steps.sum() <= 1.5 * steps.size)

    @property
    def _named_by_end(self) -> bool:
        first = self.periods[0]
        if first.months >= self.grain:
            return False
        is_month_end = self.kind.startswith("day") and first.elapsed == 1
        return is_month_end or first.end % 3 == 0


def timeline(labels: Sequence[Label]) -> Timeline | None:
    """The periods that some labels name, if each names another one of the same kind."""
    return _timeline(tuple(labels), epoch())


def period_of(label: Label) -> Period | None:
    """The likeliest reading of one label."""
    return next(iter(readings(label).values()), None)


def readings(label: Label) -> dict[str, Period]:
    """Each kind of period that a label could be, the likeliest first."""
    return _readings(label, epoch())


def is_year(label: Label) -> bool:
    return not isinstance(label, str) and FIRST_YEAR <= label <= LAST_YEAR and label == int(label)


def is_short_month(label: Label) -> bool:
    """Whether a label is written as 12/24, which alone may also be a pair of ages."""
    return isinstance(label, str) and _SHORT_MONTH.fullmatch(label) is not None


def is_prior(label: Label) -> bool:
    """Whether a label stands for all earlier periods: Prior, 2014 & prior, Pre-2015."""
    return isinstance(label, str) and _PRIOR.search(label.casefold()) is not None


def period_name(start: int, months: int) -> Label:
    """2021, 2021H2, 2021Q3 or 2021M07."""
    year, month = divmod(start, 12)
    if months == 12:
        return float(year)
    if months == 1:
        return f"{year}M{month + 1:02}"
    return f"{year}{'H' if months == 6 else 'Q'}{month // months + 1}"


def calendar_periods(labels: Sequence[Label]) -> tuple[DateArray, int] | None:
    """The first day of each, and the months in each, if some labels are all years, halves, quarters or months."""
    periods = timeline(labels)
    if periods is None or periods.kind not in ("year", "half_year", "quarter", "month"):
        return None
    months = np.array([period.start - 12 * 1970 for period in periods.periods])
    return months.astype("datetime64[M]").astype("datetime64[D]"), periods.periods[0].months


@lru_cache(maxsize=256)
def _timeline(labels: tuple[Label, ...], day_zero: dt.datetime) -> Timeline | None:
    each = []
    # A whole line of labels such as 12/24 is of months or of fiscal years.
    are_short = len(labels) > 1 and all(map(is_short_month, labels))
    for label in labels:
        if are_short:
            each.append(_readings(f"FY{label}", day_zero) | _readings(_with_century(str(label)), day_zero))
            continue
        each.append(_readings(label, day_zero))
        if not each[-1]:
            return None
    for kind in _KINDS:
        periods = tuple(found[kind] for found in each if kind in found)
        if periods and len({period.start for period in periods}) == len(labels):
            return Timeline(kind, periods)
    return None


@lru_cache(maxsize=8192)
def _readings(label: Label, day_zero: dt.datetime) -> dict[str, Period]:
    if isinstance(label, str):
        found = dict(_in_text(label)) if len(label) <= _LONGEST_LABEL else {}
    elif FIRST_YEAR <= label < 1e8:
        found = dict(_in_text(str(int(label)))) if label == int(label) else {}
        if int(label) in _SERIALS:
            found["day"] = Period.of_day(day_zero + dt.timedelta(days=int(label)))
    else:
        found = {}
    return {kind: found[kind] for kind in _KINDS if kind in found}


def _in_text(label: str) -> Iterator[tuple[str, Period]]:
    text = _DECORATION.sub("", label.strip().casefold())
    if not re.search(r"\d\d", text) or is_prior(text):
        return
    if span := _SPAN.fullmatch(text):
        first, last = (dict(_in_text(_with_century(end))) for end in _in_full(*span.groups()))
        for kind, name in [("month", "span"), ("day", "span"), ("day_first", "span_day_first")]:
            if kind in first and kind in last:
                # A span may end on the day that the next begins.
                end = last[kind].start if last[kind].first_day else last[kind].end
                if end > first[kind].start:
                    yield name, Period(first[kind].start, end - first[kind].start)
    bare = _ENDING.sub("", text)
    yield from _as_days(bare)
    named = dict(_as_named(bare))
    # "Dec 2021" is not a year with a word before it.
    yield from ((kind, period) for kind, period in named.items() if kind != "year" or "month" not in named)


def _in_full(first: str, last: str) -> tuple[str, str]:
    """The ends of a span. A policy year is often written 7/1/21-22."""
    if last.isdecimal() and first.count("/") == 2:
        return first, f"{first.rpartition('/')[0]}/{last}"
    return first, last


def _with_century(text: str) -> str:
    """On its own 12/24 is a pair of ages, but at either end of a span it is a month."""
    month = _SHORT_MONTH.fullmatch(text)
    return f"{month[1]}/{full_year(int(month[2]))}" if month else text


def _as_days(text: str) -> Iterator[tuple[str, Period]]:
    if is_date_text(text) or (len(text) == 8 and text.isdecimal()):
        for kind, witness in [("day", "01/31/2000"), ("day_first", "31/01/2000")]:
            with suppress(UnreadableTextError), collect():
                yield kind, Period.of_day(epoch() + dt.timedelta(days=read_dates([text, witness])[text]))


def _as_named(text: str) -> Iterator[tuple[str, Period]]:
    for kind, pattern in _COMPILED:
        if found := pattern.fullmatch(text):
            parts = found.groupdict()
            year = full_year(int(parts["year"]))
            part = month_number(parts["name"]) if "name" in parts else int(parts.get("part", 1))
            if part and ("next" not in parts or full_year(int(parts["next"])) == year + 1):
                yield kind, Period(12 * year + (part - 1) * _MONTHS_IN[kind], _MONTHS_IN[kind])
