"""Check 8: on-level factors and rate levels follow from the rate history and the policy term."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

from xl_actuary.pricing.ratemaking import Periods, RateHistory
from xl_actuary.pricing.ratemaking.periods import Basis, YearBasis
from xl_actuary.review.actuarial_checks.terms import stated_term
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import as_date, says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.spreadsheet.areas import Area

# Exhibits round the shares and levels on the way, and some count days where we count months.
_ALLOWANCE = 4e-4
_UNEVENNESS = 0.015
_SHARES = "shares?|portions?|percent|weight|distribution"
_BASES: list[tuple[Basis, YearBasis]] = [("earned", "calendar"), ("written", "calendar"), ("earned", "policy")]
_MOST_CHANGES, _MOST_YEARS, _MOST_BESIDE = 60, 40, 6
_MID_TERM = re.compile(r"\b(?:mid.?term|law|outstanding|in.?force|all policies|benefit)\b", re.IGNORECASE)


class _Change(NamedTuple):
    date: float
    cell: Ref
    mid_term: bool


def check_rate_level(audit: Audit) -> None:
    mapping = audit.mapping
    for levels in mapping.all("rate_level"):
        audit.compare(8, "The level", _index_readings(audit, levels), None)
    for target in mapping.all("onlevel_factor", "benefit_factor"):
        audit.compare(8, f'"{target.label}"', _level_readings(audit, target), None)
    for target in mapping.all("average_rate_level", "onlevel_factor"):
        histories = mapping.near(target, "rate_change")
        if histories and not _is_of_benefits(audit, target) and 0 < len(target.by_period) <= _MOST_YEARS:
            is_factor = target.entry.role == "onlevel_factor"
            readings = [reading for history in histories for reading in _readings(audit, target, history, is_factor)]
            what = "The on-level factor" if is_factor else "The average rate level"
            is_sure = is_factor and len(histories) == 1 and target.is_dated
            is_sure = is_sure and not _is_unevenly_written(audit, histories[0], readings)
            audit.compare(8, what, readings, "warning" if is_sure else None)


def _index_readings(audit: Audit, levels: Block) -> Iterator[Reading]:
    """An index compounds a line of changes beside it, whatever that is called, and most often starts from 1."""
    source = "the level before it and the change"
    table = audit.layout.table_of(levels.cell)
    lines = [line.cells for line in table.lines if line.cells[0] != levels.cell] if table else []
    areas = [Area.around([cells[0].area, cells[-1].area]) for cells in lines if len(cells) == len(levels.cells)]
    unnamed = [Block(replace(levels.entry, cells=area), audit.book) for area in areas[:_MOST_BESIDE]]
    for history in audit.mapping.beside(levels, "rate_change") or unnamed:
        pairs = [(levels.at(key), change) for key, change in history.by_period.items()]
        if len(pairs) < 2:
            continue
        scale, offset = _notation(history)
        compute = partial(_next_level, scale, offset)
        ties = [Tie(level, [before, change], compute) for (before, _), (level, change) in pairwise(pairs)]
        first = Tie(pairs[0][0], [pairs[0][1]], partial(compute, 1.0))
        starts = [first] if any(item.holds() for item in audit.comparable([first])) else []
        yield Reading(source, starts + ties)
        added = [replace(tie, compute=partial(_added_level, scale, offset)) for tie in ties]
        if len(added) > 1:
            yield Reading(source, added, "the changes are added, not compounded")


def _added_level(scale: float, offset: float, last: float, change: float) -> float:
    return last + scale * change + offset


def _is_of_benefits(audit: Audit, target: Block) -> bool:
    has_factor = audit.mapping.beside(target, "benefit_factor") and not audit.mapping.beside(target, "onlevel_factor")
    return target.entry.role == "average_rate_level" and bool(has_factor)


def _level_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    """A factor is the latest level over the year's average, where its exhibit shows both."""
    mapping = audit.mapping
    histories = [
        list(levels.by_period.values())
        for levels in mapping.all("rate_level")
        if levels.cell.sheet == target.cell.sheet and levels.by_period and levels.entry.keys != target.entry.keys
        if target.goes_with(levels)
    ]
    for average, levels in product(mapping.beside(target, "average_rate_level"), histories):
        rules = [
            (levels[-1], operator.truediv, ""),
            (levels[-1], _inverted, "it is the average level over the latest, which is upside down"),
            *((level, operator.truediv, "it leaves out the last change") for level in levels[-2:-1]),
        ]
        for level, compute, mistake in rules:
            ties = [Tie(cell, [level, average.at(key)], compute) for key, cell in target.by_key.items()]
            yield Reading("the latest level over the average", ties, mistake)


def _inverse(compute: Callable[..., float], *sizes: float) -> float:
    return 1 / compute(*sizes)


def _inverted(latest: float, average: float) -> float:
    return average / latest


def _is_unevenly_written(audit: Audit, history: Block, readings: list[Reading]) -> bool:
    """Whether the filer shows shares of each year's writings, which may leave it a little off the parallelogram."""
    lines = (line for table, line in audit.layout.lines if table.kind == "period")
    if not any(line.head.sheet == history.cell.sheet and says(line.label, _SHARES) for line in lines):
        return False
    fits = (audit.comparable(reading.ties) for reading in readings if not reading.mistake)
    return any(items and all(abs(item.recomputed() - item.filed) < _UNEVENNESS for item in items) for items in fits)


def _notation(history: Block) -> tuple[float, float]:
    """The scale and offset that make 0.05 of a change written so, or as 5, or as 1.05."""
    numbers = history.numbers
    if all(0.6 < number < 1.6 for number in numbers):
        return 1.0, -1.0
    return 0.01 if sum(abs(number) >= 1 for number in numbers) > len(numbers) / 2 else 1.0, 0.0


def _next_level(scale: float, offset: float, last: float, change: float) -> float:
    return last * (1 + scale * change + offset)


def _is_mid_term(book: Book, history: Block, key: Ref) -> bool:
    """Whether the words in line with a change say that it applies to policies in force, or say yes to that."""
    values, down = book.sheets[key.sheet].values, history.entry.cells.width == 1

    def text(origin: Ref, along: int, back: int = 0) -> str:
        at = (origin.row - back, origin.column + along) if down else (origin.row + along, origin.column - back)
        return str(values.get(at, ""))

    return any(
        any(_MID_TERM.search(text(history.key_cells[0], along, back)) for back in (1, 2))
        if text(key, along).lower() in ("y", "yes", "true", "x")
        else _MID_TERM.search(text(key, along))
        for along in range(1, 6)
    )


def _readings(audit: Audit, target: Block, history: Block, is_factor: bool) -> Iterator[Reading]:
    book, term = audit.book, stated_term(audit, target)
    dated = sorted(
        _Change(book.number(key) or 0.0, cell, _is_mid_term(book, history, key))
        for key, cell in zip(history.key_cells, history.cells, strict=True)
        if book.number(cell) is not None and book.is_date(key)
    )
    if not 0 < len(dated) <= _MOST_CHANGES:
        return
    source = f"the rate history at {history.cell}"

    scale, offset = _notation(history)

    def ties(changes: list[_Change], months: float, bases: tuple[Basis, YearBasis], shift: float = 0) -> list[Tie]:
        dates, flags = [as_date(change.date) for change in changes], [change.mid_term for change in changes]

        def level(start: float, *sizes: float) -> float:
            rates = RateHistory.of(dates, [scale * size + offset for size in sizes], flags)
            periods = Periods([start // 1], months, bases[1], round(start % 1 * 12) + 1)
            return float((rates.factors if is_factor else rates.average_levels)(periods, bases[0])[0])

        cells = [change.cell for change in changes]
        return [Tie(cell, cells, partial(level, start + shift), _ALLOWANCE) for start, cell in target.by_period.items()]

    terms = [term] if term else [12.0, 6.0]
    # Where none fits, the first gives the recomputed factors.
    for months, bases in product(terms, _BASES[::-1] if target.year_basis == "policy" else _BASES):
        yield Reading(f"{source}, for {months:g}-month policies", ties(dated, months, bases))
    for months, shift in product(terms, () if target.is_dated else (-0.5, 0.5, -0.25, -0.75)):
        yield Reading(f"{source}, for {months:g}-month policies", ties(dated, months, _BASES[0], shift))
    for months, bases in product(terms, _BASES[::2]) if len(dated) > 1 and is_factor else ():
        mistake = f"it leaves out the last rate change, of {as_date(dated[-1].date)}"
        yield Reading(source, ties(dated[:-1], months, bases), mistake)
    for months, bases in product(terms, _BASES[::2]) if is_factor else ():
        inverses = [replace(tie, compute=partial(_inverse, tie.compute)) for tie in ties(dated, months, bases)]
        yield Reading(source, inverses, "it is upside down")
    if term in (6, 12):
        mistake = f"it is right for {18 - term:g}-month policies, but the stated term is {term:g} months"
        yield Reading(source, ties(dated, 18 - term, _BASES[0]), mistake)
    if any(change.mid_term for change in dated):
        at_renewal = [change._replace(mid_term=False) for change in dated]
        yield from (Reading(source, ties(at_renewal, months, bases)) for months, bases in product(terms, _BASES))
