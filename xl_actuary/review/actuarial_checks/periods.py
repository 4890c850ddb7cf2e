"""Check 12: trend periods follow from the dates, and trend factors from the periods."""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import permutations, product

from xl_actuary.core.date_text import serial
from xl_actuary.pricing.ratemaking import Periods, as_dates, trend_factors
from xl_actuary.review.actuarial_checks.terms import months_in_force, stated_term
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import as_date, says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.findings import Severity

_YEARS_ALLOWANCE, _DAYS_ALLOWANCE = 0.01, 3.0


@dataclass(frozen=True)
class _Timing:
    """One way of dating the experience and the future: the average dates are `lag` after mid-year, and `future`."""

    lag: float
    future: float
    source: str
    mistake: str = ""

    def years(self, start: float) -> float:
        return self.future - (start + 0.5 + self.lag)


def check_periods(audit: Audit) -> None:
    mapping = audit.mapping
    for target in mapping.all("accident_date"):
        audit.compare(12, "The average accident date", _midpoint_readings(audit, target), None)
    for side, role in (("loss", "future_accident_date"), ("premium", "future_written_date")):
        for target in mapping.all(role):
            cells = list(target.by_key.values()) or target.cells
            readings = (
                Reading(
                    t.source, [Tie(cell, [], partial(_serial, t.future), _DAYS_ALLOWANCE) for cell in cells], t.mistake
                )
                for t in _timings(audit, target, side)
            )
            audit.compare(12, "The future average date", readings, "warning")
        seen: set[Block] = set()
        for first in mapping.all(f"{side}_trend_years", *["trend_years"] * (side == "loss")):
            if first not in seen and first.by_period:
                steps = [first, *mapping.beside(first, first.entry.role)]
                seen.update(steps)
                _check_lengths(audit, steps, side)
                for dates in mapping.beside(first, role)[:1]:
                    _link(audit, dates, steps[-1])
        for target in mapping.all(f"{side}_trend_factor"):
            if target.by_period:
                audit.compare(
                    12, "The trend factor", _factor_readings(audit, target, side), _doubt(audit, target, side)
                )


def _midpoint_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    """An accident year centres on mid-year, and a policy year's accidents half a term later."""
    if not target.year_basis or not target.by_period or not target.is_dated:
        return
    term = stated_term(audit, target)
    lags = [("accident", 0.0), *(("policy", months / 24) for months in ([term] if term else [12.0, 6.0]))]
    for basis, lag in lags:
        ties = [
            Tie(cell, [], partial(_serial, start + 0.5 + lag), _DAYS_ALLOWANCE)
            for start, cell in target.by_period.items()
        ]
        yield Reading(f"the middle of each {basis} year's accidents", ties, _other_basis(target, basis))


def _other_basis(block: Block, basis: str) -> str:
    is_wrong = block.year_basis not in ("", basis)
    return f"it dates {block.year_basis} years as if they were {basis} years" if is_wrong else ""


def _link(audit: Audit, dates: Block, lengths: Block) -> None:
    """A period moves with its last date, so that a wrong date is one finding."""
    days = 365.25 / (12 if says(lengths.label, "month") else 1)
    for key, cell in lengths.by_key.items():
        start = (dates.number(key) or 0) - days * (lengths.number(key) or 0)
        audit.comparisons += audit.comparable([Tie(cell, [dates.at(key)], partial(_length, start, days))])


def _length(start: float, days: float, end: float) -> float:
    return (end - start) / days


def _serial(time: float) -> float:
    return serial(dt.date.fromisoformat(str(as_dates(time))))


def _timings(audit: Audit, block: Block, side: str) -> Iterator[_Timing]:
    """Where the years' own dates are in doubt, so are the mistakes, which are left out."""
    timings = _all_timings(audit, block, side)
    return (timing for timing in timings if not (timing.mistake and block.by_period and not block.is_dated))


def _all_timings(audit: Audit, block: Block, side: str) -> Iterator[_Timing]:
    term = stated_term(audit, block)
    dates = [other for other in audit.mapping.near(block, "effective_date") if 10_000 < other.numbers[0] < 80_000]
    terms = (
        [(term, ""), (18 - term, "wrong")]
        if term in (6, 12)
        else [(months, "") for months in ([term] if term else [12.0, 6.0])]
    )
    for date, (months, wrong), in_force in product(dates, terms, months_in_force(audit, block)):
        effective, periods = as_date(date.numbers[0]), Periods([2000], months)
        source = f"rates effective {effective} for {in_force:g} months, on {months:g}-month policies"
        mistake = f"it is right for {months:g}-month policies, but the stated term is {term:g} months" if wrong else ""
        written, accident = periods.future_written(effective, in_force), periods.future_accident(effective, in_force)
        half = periods.term / 2
        # Premium may be dated as written or as earned; losses by accident year or by policy year.
        if side == "premium":
            yield _Timing(-half, written, source, mistake)
            yield _Timing(0, written, source, mistake)
            continue
        yield _Timing(0, accident, source, mistake or _other_basis(block, "accident"))
        if not wrong and block.year_basis != "accident":
            yield _Timing(half, accident, source)
        if not wrong:
            yield _Timing(0, written, source, "it runs to the average written date, not the average accident date")
            yield _Timing(
                0, written - in_force / 24, source, "it runs to the effective date, not the average accident date"
            )


def _check_lengths(audit: Audit, steps: list[Block], side: str) -> None:
    """Steps that meet without gap or overlap add up to the whole period."""
    *earlier, last = steps
    unit = 12 if says(last.label, "month") else 1
    # A first step that is a ratio of averages ends at the latest data, and has no length of its own.
    constant = not earlier and len(set(last.numbers)) == 1
    ends = _latest_midpoints(audit, last)

    def readings() -> Iterator[Reading]:
        for timing, before in product(_timings(audit, last, side), [earlier, []] if earlier else [[]]):
            for end in ends if constant else [None]:
                ties = [
                    Tie(
                        cell,
                        [step.at(start) for step in before],
                        partial(_rest, unit * (timing.years(start) if end is None else timing.future - end)),
                        unit * _YEARS_ALLOWANCE,
                    )
                    for start, cell in last.by_period.items()
                ]
                yield Reading(
                    timing.source + (", without gap or overlap between the steps" if before else ""),
                    ties,
                    timing.mistake,
                )

    sure = stated_term(audit, last) and last.is_dated and not constant and last.entry.role != "trend_years"
    audit.compare(12, "The trend period", readings(), "warning" if sure else None)


def _rest(whole: float, *earlier: float) -> float:
    return whole - sum(earlier)


def _latest_midpoints(audit: Audit, block: Block) -> list[float]:
    """Where a first step may end: in the middle of the latest year of the experience or of the trend data."""
    blocks = [block, *audit.mapping.all("pure_premium", "average_premium", "severity")]
    return list(dict.fromkeys(max(other.by_period) + 0.5 for other in blocks if other.by_period))


def _factor_readings(audit: Audit, target: Block, side: str) -> Iterator[Reading]:
    mapping = audit.mapping
    trends = mapping.near(target, f"{side}_trend") or mapping.near(target, "trend")
    lengths = mapping.beside(target, f"{side}_trend_years", "trend_years")
    shown = mapping.beside(target, target.entry.role)

    def reading(source: str, blocks: tuple[Block, ...], compute: Callable[..., float], mistake: str = "") -> Reading:
        ties = [
            Tie(cell, [block.at(start) for block in blocks], partial(compute, start), 2e-4)
            for start, cell in target.by_period.items()
        ]
        return Reading(source, ties, mistake)

    for pair in permutations([other for other in shown if other.cell < target.cell], 2):
        yield reading("its two steps", pair, lambda _, first, second: first * second)
    for written in mapping.all("average_premium")[:9] if side == "premium" else ():
        latest = list(written.by_period.values())[-1:]
        choices = [(earned,) for earned in mapping.beside(target, "average_premium")]
        for parts in [
            *choices,
            *product(*(mapping.near(target, role) for role in ("premium", "onlevel_factor", "exposure"))),
        ]:
            ties = [
                Tie(cell, [*latest, *(part.at(start) for part in parts)], _current_step)
                for start, cell in target.by_period.items()
            ]
            # The total factor is near the first step, and must not be taken for a faulty one.
            if all(item.holds() for item in audit.comparable(ties)):
                yield Reading("the latest average premium over the year's", ties)
    periods = lengths or [block for block in mapping.near(target, "trend_years") if block.entry.keys]
    for count in (1, 2):
        for rates, spans in product(product(trends, repeat=count), permutations(periods, count)):
            units = [12 if says(span.label, "month") else 1 for span in spans]
            yield reading("the trend and its period", (*rates, *spans), partial(_compounded, units))
            if count == 1:
                yield reading("", (*rates, *spans), partial(_simple, units[0]), "the trend is not compounded")
    others = [other for other in mapping.all(f"{side}_trend") if not target.goes_with(other)]
    for other, span in product(others[:6] if trends else (), periods):
        compute = partial(_compounded, [12 if says(span.label, "month") else 1])
        yield reading("", (other, span), compute, f"it takes another coverage's trend, at {other.cell}")
    # Where another exhibit shows the periods, these factors are its copies and are compared with it instead.
    for timing in _timings(audit, target, side) if not lengths and not _is_copy(audit, target) else ():
        for trend in trends:
            yield reading(
                f"the trend and {timing.source}", (trend,), partial(_stepped, timing, timing.future), timing.mistake
            )
        for pair, end in product(permutations(trends, 2), _latest_midpoints(audit, target)):
            yield reading(f"the two trends and {timing.source}", pair, partial(_stepped, timing, end), timing.mistake)


def _current_step(latest: float, premium: float, onlevel: float = 1.0, exposure: float = 1.0) -> float:
    return latest / (premium * onlevel / exposure)


def _is_copy(audit: Audit, target: Block) -> bool:
    others = [
        other
        for other in audit.mapping.all(target.entry.role)
        if audit.mapping.beside(other, target.entry.role.replace("factor", "years"))
    ]
    return any(sum(other.number(key) == target.number(key) for key in target.by_key) > 1 for other in others)


def _compounded(units: list[int], _: float, *numbers: float) -> float:
    rates, spans = numbers[: len(units)], numbers[len(units) :]
    return math.prod(
        float(trend_factors(0, span / unit, rate)) for rate, span, unit in zip(rates, spans, units, strict=True)
    )


def _simple(unit: int, _: float, rate: float, span: float) -> float:
    return 1 + rate * span / unit


def _stepped(timing: _Timing, turn: float, start: float, past: float, future: float = 0.0) -> float:
    return float(trend_factors(start + 0.5 + timing.lag, turn, past) * trend_factors(turn, timing.future, future))


def _doubt(audit: Audit, target: Block, side: str) -> Severity | None:
    """A factor that matches no reading is reported only where its table leaves no other way to make it."""
    mapping = audit.mapping
    alone = not mapping.beside(target, target.entry.role) and mapping.beside(target, f"{side}_trend_years")
    return "warning" if alone and side == "loss" and not mapping.all("frequency_trend", "severity_trend") else None
