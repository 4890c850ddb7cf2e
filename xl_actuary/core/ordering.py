"""The natural order of levels: bands and numbered names run by their numbers, not by the alphabet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from xl_actuary.core.labels import Label, Labels, show
from xl_actuary.core.periods import readings, timeline

LevelOrder: TypeAlias = Literal["sorted", "natural"]

# Numbers as 1,234.5 and as 1.234,5, each with its decimal mark.
_NOTATIONS = (
    (".", re.compile(r"(\d{1,3}(?:[, ']\d{3}(?!\d))+(?:\.\d+)?|(?:\d+(?:\.\d+)?|(?<!\w)\.\d+)(?:e[+-]\d+)?)")),
    (",", re.compile(r"(\d{1,3}(?:[. ']\d{3}(?!\d))+(?:,\d+)?|\d+(?:,\d+)?)")),
)
_INTERVAL = re.compile(r"([(\[\]][^,]+),([^,]+[)\]\[])")
_BELOW = re.compile(r"<|≤|-inf\w*|\b(?:under|below|less|fewer|up ?to|lt|le|younger|before|prior|earlier|at most)\b")
_ABOVE = re.compile(r">|≥|\+|\b(?:over|above|more|greater|plus|up|gt|ge|older|after|later|at least|inf\w*)\b")
_FILLER = re.compile(r"\b(?:than|and|or|to|from|through|thru|between|equal|st|nd|rd|th)\b")
_RANGE = re.compile(r"[-–—;]|\bto\b")
_MINUS = re.compile(r"(?<!\w)[-−][$€£]?$")
_WORD = re.compile(r"[^\W\d_]+")
# A prefix such as "01." or "B)" is there to give the order.
_INDEX = re.compile(r"(\d{1,2}|[a-z])(?:[.)] |[:_]|\.(?!\d))")
_LETTERED = re.compile(r"(.*\W)?[a-z]")
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "mil": 1e6, "million": 1e6, "bn": 1e9}
_DAYS = {"d": 1, "day": 1, "w": 7, "wk": 7, "week": 7, "m": 30, "mo": 30, "month": 30, "y": 360, "yr": 360, "year": 360}
_SCALES = (
    "very low, low, medium, high, very high",
    "very small, small, medium, large, very large",
    "i, ii, iii, iv, v, vi, vii, viii, ix, x, xi, xii",
    "jan, feb, mar, apr, may, jun, jul, aug, sep, oct, nov, dec",
    "january, february, march, april, may, june, july, august, september, october, november, december",
)


class Ordering(NamedTuple):
    """Positions in a list of levels.

    Attributes:
        ranked: Those whose order their names show, lowest first.
        unranked: The others, such as "Unknown" among bands, or all of "urban" and "rural".
    """

    ranked: list[int]
    unranked: list[int]


class _Band(NamedTuple):
    """A numbered level. `side` is -1 for one that lies below its number, 1 for one above it, and else 0."""

    stem: str
    numbers: tuple[float, ...]
    units: tuple[str, ...]
    side: int
    is_range: bool


def natural_order(levels: Sequence[Label]) -> Ordering:
    """The order that the names of levels show: `<25`, `25-64`, `65+`; `G2`, `G11`; `$500K`, `$1M`; `A`, `B`."""
    texts = [show(level).casefold() for level in levels]
    listing = sorted(range(len(texts)), key=lambda at: _by_words_and_numbers(texts[at]))
    if not any(isinstance(level, str) for level in levels):
        return Ordering(sorted(listing, key=lambda at: float(levels[at])), [])
    named = {at: texts[at] for at in listing}
    ranked = _by_time(named) or _by_index(named) or _by_number(named) or _by_scale(named) or _by_letter(named)
    placed = set(ranked)
    return Ordering(ranked, [at for at in listing if at not in placed])


def in_natural_order(labels: Labels) -> Labels:
    """The same labels with their names in natural order. Names that show none come last."""
    ranked, unranked = natural_order(labels.names)
    names = tuple(labels.names[at] for at in ranked + unranked)
    return Labels(names, labels.positions_in(names))


def _by_words_and_numbers(text: str) -> tuple[bool, list[str | int]]:
    parts = re.split(r"(\d{1,18})", text)
    return text.startswith("("), [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _most(ranked: list[int], texts: dict[int, str]) -> list[int]:
    """An order counts only if it places two levels or more, and at least half of them."""
    return ranked if len(ranked) >= max(2, len(texts) / 2) else []


def _by_time(texts: dict[int, str]) -> list[int]:
    """Periods and dates, if every name with a number is one."""
    numbered = {at: text for at, text in texts.items() if re.search(r"\d", text)}
    if periods := timeline(list(numbered.values())):
        starts = dict(zip(numbered, periods.starts, strict=True))
        return _most(sorted(starts, key=starts.__getitem__), texts)
    # Days of one month make no timeline.
    for kind in ("day", "day_first"):
        if all(kind in readings(text) for text in numbered.values()):
            days = {at: readings(text)[kind] for at, text in numbered.items()}
            return _most(sorted(days, key=lambda at: (days[at].start, days[at].elapsed)), texts)
    return []


def _by_index(texts: dict[int, str]) -> list[int]:
    indices = {at: found[1] for at, text in texts.items() if (found := _INDEX.match(text))}
    is_complete = all(at in indices for at, text in texts.items() if re.search(r"\d", text))
    return _most(list(indices), texts) if is_complete and len(set(indices.values())) == len(indices) else []


def _by_scale(texts: dict[int, str]) -> list[int]:
    places = {text: at for at, text in texts.items()}
    found = ([places[word] for word in scale.split(", ") if word in places] for scale in _SCALES)
    return _most(max(found, key=len), texts)


def _by_letter(texts: dict[int, str]) -> list[int]:
    stems = {at: found[1] for at, text in texts.items() if (found := _LETTERED.fullmatch(text))}
    return _most(list(stems), texts) if len(set(stems.values())) == 1 else []


def _by_number(texts: dict[int, str]) -> list[int]:
    """Of the two notations, the first in which the bands do not overlap; or else the first."""
    orders = []
    for decimal_mark, number in _NOTATIONS:
        bands = {at: band for at, text in texts.items() if (band := _band(text, decimal_mark, number))}
        values = _values(bands)
        order = sorted(values, key=lambda at: (values[at][0], bands[at].side, values[at][1:]))
        ends = [end for at in order for end in values[at][: 1 + bands[at].is_range]]
        if order and all(low <= high for low, high in pairwise(ends)):
            return _most(order, texts)
        orders.append(order)
    return _most(orders[0], texts)


def _band(text: str, decimal_mark: str, number: re.Pattern[str]) -> _Band | None:
    if interval := _INTERVAL.fullmatch(text):  # the comma of (100,250] is no thousands mark
        text = ";".join(interval.groups())
    parts = number.split(text)
    before, digits, after = parts[0], parts[1::2], parts[2::2]
    if not digits:
        return None
    grouping = "[, ']" if decimal_mark == "." else "[. ']"
    numbers = [float(re.sub(grouping, "", x).replace(decimal_mark, ".")) for x in digits]
    is_range = len(numbers) == 2 and _RANGE.search(after[0]) is not None
    if _MINUS.search(before):
        numbers[0] *= -1
    if is_range and re.search(r"([-–;] ?|to )[-−][$€£]?$", after[0]):
        numbers[1] *= -1
    around = before + (after[0] if len(numbers) == 1 else "")
    side = -1 if _BELOW.search(around) else int(_ABOVE.search(around) is not None)
    return _Band(_words(before), tuple(numbers), tuple(map(_words, after)), side, is_range)


def _words(text: str) -> str:
    """What is left of a text without the words that bound a band, in the singular."""
    words = _WORD.findall(_FILLER.sub(" ", _ABOVE.sub(" ", _BELOW.sub(" ", text))))
    return " ".join(word.removesuffix("s") or word for word in words)


def _values(bands: dict[int, _Band]) -> dict[int, tuple[float, ...]]:
    """Each band's numbers in a common unit; nothing if the bands are not of one kind, as A1 and B1 are not."""
    stems = {band.stem for band in bands.values()}
    if len(stems - {""}) > 1 or (len(stems) > 1 and any(0 < len(stem) < 3 for stem in stems)):
        return {}
    units = {unit for band in bands.values() for unit in band.units} - {""}
    sizes: dict[str, float] = {}
    if len(units) > 1 and units <= set(_DAYS):
        sizes = dict(_DAYS)
    elif not units & {"a", "b", "c"}:  # Class 1A, 1B ... 1K
        sizes = {unit: _MULTIPLES.get(unit.split()[0], 1.0) for unit in units}
        others = {word for unit in units for word in unit.split() if len(word) > 1} - set(_MULTIPLES)
        if len(others) > max((len(unit.split()) for unit in units), default=0):
            return {}
    return {at: _in_units(band, sizes) for at, band in bands.items()}


def _in_units(band: _Band, sizes: dict[str, float]) -> tuple[float, ...]:
    units = band.units
    if band.is_range and not units[0] and band.numbers[0] <= band.numbers[1]:  # 1-5K, but not 500-1K
        units = units[1], units[1]
    return tuple(number * sizes.get(unit, 1.0) for number, unit in zip(band.numbers, units, strict=True))
