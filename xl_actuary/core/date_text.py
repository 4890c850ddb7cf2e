"""Dates as Excel's serial numbers, and dates that people typed or exported as text."""

import datetime as dt
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xl_actuary.core.notes import note
from xl_actuary.core.number_text import UnreadableTextError

_MIDNIGHT = dt.time()
_epoch = ContextVar("epoch", default=dt.datetime(1899, 12, 30))

DAYS_BEFORE_1904 = 1462.0

_MONTHS = "january february march april may june july august september october november december"
# In the syntax that Python and DuckDB share.
TIME_OF_DAY = r"[ T:]+[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)? ?(?:[ap]m|z|utc|[-+][0-9]{2}(?::?[0-9]{2})?)?"
_TIME = f"(?:{TIME_OF_DAY})?"
_SERIAL = re.compile(r"[0-9]{5}(?:\.[0-9]+)?")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})" + _TIME, re.IGNORECASE)
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})" + _TIME, re.IGNORECASE)
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH = "(?P<month>[a-z]{3,9})"
_NAMED_MONTH = [
    re.compile(f"(?:[a-z]+day,? )?{day_and_month}(?P<year>[0-9]{{4}}|[0-9]{{2}}){_TIME}", re.IGNORECASE)
    for day_and_month in [f"{_DAY}[-/., ]*{_MONTH}[-/., ]*", f"{_MONTH}[-/., ]*{_DAY}[-/., ]+"]
]
# Excel's rule for a year of two digits.
_FIRST_SHORT_YEAR = 1930


def epoch() -> dt.datetime:
    """The day whose serial number is 0."""
    return _epoch.get()


@contextmanager
def date_system(*, from_1904: bool) -> Iterator[None]:
    """Read and give serial numbers as a workbook does. Those of the 1904 system are 1,462 smaller."""
    token = _epoch.set(dt.datetime(1904, 1, 1) if from_1904 else dt.datetime(1899, 12, 30))
    try:
        yield
    finally:
        _epoch.reset(token)


def serial(moment: dt.date) -> float:
    """Excel's number for a date or time. A time zone is ignored, as Excel has none."""
    if not isinstance(moment, dt.datetime) or moment.time() == _MIDNIGHT:
        return float(moment.toordinal() - epoch().toordinal())
    return (moment.replace(tzinfo=None) - epoch()) / dt.timedelta(days=1)


def full_year(year: int) -> int:
    return year if year >= 100 else _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100


def month_number(name: str) -> int:
    """From 1 for "Jan" or "January"; 0 for any other word."""
    return next((number for number, month in enumerate(_MONTHS.split(), start=1) if month.startswith(name.lower())), 0)


def is_date_text(text: str) -> bool:
    """Whether text is laid out as a date, even an ambiguous or impossible one."""
    return bool(_numbers(_YEAR_FIRST, text) or _numbers(_YEAR_LAST, text) or _with_named_month(text))


def read_dates(texts: Collection[str]) -> dict[str, float]:
    """The serial number of each text. The texts of one range settle whether days or months come first."""
    year_last = {text: parts for text in texts if (parts := _numbers(_YEAR_LAST, text))}
    day_first = _day_comes_first(year_last)
    serials = {}
    for text in texts:
        if _SERIAL.fullmatch(text.strip()):
            serials[text] = float(text)
            continue
        if text in year_last:
            first, second, year = year_last[text]
            if year < 100 and day_first:
                raise UnreadableTextError(
                    text, "which is ambiguous: the day or the year may come first. Write it like 2020-07-01."
                )
            parts = [year, second, first] if day_first else [year, first, second]
        else:
            parts = _numbers(_YEAR_FIRST, text) or _numbers(_COMPACT, text) or _with_named_month(text)
        if parts and parts[0] < 100:
            note(f"Years of two digits were read as {_FIRST_SHORT_YEAR} to {_FIRST_SHORT_YEAR + 99}.")
            parts[0] = full_year(parts[0])
        try:
            serials[text] = serial(dt.date(*parts))
        except (TypeError, ValueError):
            raise UnreadableTextError(text, "which is not a date. Write it like 2020-07-01.") from None
    return serials


def _day_comes_first(dates: dict[str, list[int]]) -> bool:
    day_first = next((text for text, (first, _, _) in dates.items() if first > 12), None)
    month_first = next((text for text, (_, second, _) in dates.items() if second > 12), None)
    if day_first and month_first and day_first != month_first:
        raise UnreadableTextError(
            day_first, f'which puts the day first, while "{month_first}" puts the month first. Use one order.'
        )
    if dates and not day_first and not month_first and all("." in text[:4] for text in dates):
        note(f'Dates with points, such as "{min(dates)}", were read with the day first.')
        return True
    if not day_first and not month_first:
        for text, (first, second, _) in dates.items():
            if first != second:
                raise UnreadableTextError(
                    text, "which is ambiguous: the day or the month may come first. Write it like 2020-07-01."
                )
    return day_first is not None


def _numbers(pattern: re.Pattern[str], text: str) -> list[int]:
    match = pattern.fullmatch(text.strip())
    return [int(part) for part in match.groups()] if match else []


def _with_named_month(text: str) -> list[int]:
    for pattern in _NAMED_MONTH:
        if (match := pattern.fullmatch(text.strip())) and (month := month_number(match["month"])):
            return [int(match["year"]), month, int(match["day"])]
    return []
