"""Dates as Excel's serial numbers, and dates that people typed or exported as text."""

import datetime as dt
import re
from collections.abc import Collection

from xl_actuary.cells.number_text import UnreadableTextError

EPOCH = dt.datetime(1899, 12, 30)

_MONTHS = "january february march april may june july august september october november december"
_TIME = r"(?:[ T]+[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)? ?(?:[ap]m|z)?)?"
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})" + _TIME, re.IGNORECASE)
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})" + _TIME, re.IGNORECASE)
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_NAMED_MONTH = [
    re.compile(rf"{first}[-., ]*{second}[-., ]+(?P<year>[0-9]{{4}}){_TIME}", re.IGNORECASE)
    for first, second in [(_DAY, "(?P<month>[a-z]{3,9})"), ("(?P<month>[a-z]{3,9})", _DAY)]
]


def serial(moment: dt.date) -> float:
    """Excel's number for a date or time. A time zone is ignored, as Excel has none."""
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime.combine(moment, dt.time())
    return (moment.replace(tzinfo=None) - EPOCH) / dt.timedelta(days=1)


def read_dates(texts: Collection[str]) -> dict[str, float]:
    """The serial number of each text. The texts of one range settle whether days or months come first."""
    year_last = {text: parts for text in texts if (parts := _numbers(_YEAR_LAST, text))}
    day_first = _day_comes_first(year_last)
    serials = {}
    for text in texts:
        if text.strip().isascii() and text.strip().isdigit() and len(text.strip()) == 5:
            serials[text] = float(text)
            continue
        if text in year_last:
            first, second, year = year_last[text]
            parts = [year, second, first] if day_first else [year, first, second]
        else:
            parts = _numbers(_YEAR_FIRST, text) or _numbers(_COMPACT, text) or _with_named_month(text)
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
        if match := pattern.fullmatch(text.strip()):
            for number, month in enumerate(_MONTHS.split(), start=1):
                if month.startswith(match["month"].lower()):
                    return [int(match["year"]), number, int(match["day"])]
    return []
