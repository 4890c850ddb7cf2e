"""Check 8: on-level factors and rate levels follow from the rate history and the policy term."""

import operator
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product

from xl_actuary.pricing.ratemaking import Periods, RateHistory
from xl_actuary.pricing.ratemaking.periods import Basis, YearBasis
from xl_actuary.review.actuarial_checks.terms import stated_term
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import as_date
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.reading import Ref

# Exhibits round the shares and levels on the way, and some count days where we count months.
_ALLOWANCE = 4e-4
_BASES: list[tuple[Basis, YearBasis]] = [("earned", "calendar"), ("written", "calendar"), ("earned", "policy")]
_MOST_CHANGES, _MOST_YEARS = 60, 40


def check_rate_level(audit: Audit) -> None:
    mapping = audit.mapping
    for history in mapping.all("rate_change"):
        for levels in mapping.beside(history, "rate_level"):
            pairs = [(levels.at(key), change) for key, change in history.by_period.items()]
            ties = [
                Tie(level, [before, change], lambda last, step: last * (1 + step))
                for (before, _), (level, change) in pairwise(pairs)
            ]
            audit.compare(8, "The rate level", [Reading("the level before it and the change", ties)], None)
    for target in mapping.all("onlevel_factor"):
        for average, levels in product(
            mapping.beside(target, "average_rate_level"), mapping.near(target, "rate_level")[:1]
        ):
            current = list(levels.by_period.values())[-1:]
            ties = [Tie(cell, [*current, average.at(key)], operator.truediv) for key, cell in target.by_key.items()]
            audit.comparisons += [item for item in audit.comparable(ties) if item.holds()]
    for target in mapping.all("average_rate_level", "onlevel_factor"):
        histories = mapping.near(target, "rate_change")
        if histories and 0 < len(target.by_period) <= _MOST_YEARS:
            is_factor = target.entry.role == "onlevel_factor"
            readings = (reading for history in histories for reading in _readings(audit, target, history, is_factor))
            what = "The on-level factor" if is_factor else "The average rate level"
            audit.compare(8, what, readings, "warning" if is_factor and len(histories) == 1 else None)


def _readings(audit: Audit, target: Block, history: Block, is_factor: bool) -> Iterator[Reading]:
    book, term = audit.book, stated_term(audit, target)
    dated = sorted(
        (book.number(key) or 0.0, cell)
        for key, cell in zip(history.key_cells, history.cells, strict=True)
        if book.number(cell) is not None and book.is_date(key)
    )
    if not 0 < len(dated) <= _MOST_CHANGES:
        return
    source = f"the rate history at {history.cell}"

    def ties(
        changes: list[tuple[float, Ref]], months: float, bases: tuple[Basis, YearBasis], scale: float = 1
    ) -> list[Tie]:
        dates, cells = zip(*changes, strict=True)
        compute = partial(_level, [as_date(date) for date in dates], months, bases, is_factor, scale)
        return [Tie(cell, cells, partial(compute, start), _ALLOWANCE) for start, cell in target.by_period.items()]

    # Changes may be written as 5 for 5%.
    scale = 0.01 if sum(abs(number) >= 1 for number in history.numbers) > len(dated) / 2 else 1
    for months, bases in product([term] if term else [12.0, 6.0], _BASES):
        yield Reading(f"{source}, for {months:g}-month policies", ties(dated, months, bases, scale))
    for months in [term] if term else [12.0, 6.0]:
        if len(dated) > 1 and is_factor:
            mistake = f"it leaves out the last rate change, of {as_date(dated[-1][0])}"
            yield Reading(source, ties(dated[:-1], months, _BASES[0], scale), mistake)
    if term in (6, 12):
        mistake = f"it is right for {18 - term:g}-month policies, but the stated term is {term:g} months"
        yield Reading(source, ties(dated, 18 - term, _BASES[0], scale), mistake)


def _level(
    dates: list[object],
    months: float,
    bases: tuple[Basis, YearBasis],
    is_factor: bool,
    scale: float,
    start: float,
    *changes: float,
) -> float:
    history = RateHistory.of(dates, [scale * change for change in changes])
    periods = Periods([start // 1], months, bases[1], round(start % 1 * 12) + 1)
    return float((history.factors if is_factor else history.average_levels)(periods, bases[0])[0])
