"""From all that was flagged to root causes: one finding for a fault, however many cells and checks it upsets."""

import math
from collections import Counter

from xl_actuary.review.audit import Audit, Comparison, Flag
from xl_actuary.review.effects import Effects
from xl_actuary.review.findings import SEVERITIES
from xl_actuary.review.reading.algebra import copied
from xl_actuary.review.reading.book import Ref

_MOST_TRACED, _MOST_SUSPECTS = 300, 8
_MOST_OF_A_KIND = 5


def root_causes(audit: Audit, effects: Effects) -> list[Flag]:
    flags = _one_for_each_cell(audit.flags)
    traced = [flag for flag in flags if flag.failures][:_MOST_TRACED]
    for flag in traced:
        if cause := _cause_of(flag, flags, effects):
            _absorb(cause, flag)
            flags.remove(flag)
    return _with_habits_as_one(_with_common_inputs(audit, flags))


def _with_habits_as_one(flags: list[Flag]) -> list[Flag]:
    groups: dict[tuple[str, str], list[Flag]] = {}
    for flag in flags:
        # One that another check bears out is more than a habit.
        if flag.habit and flag.severity == "warning" and not flag.also:
            groups.setdefault((flag.cell.sheet, flag.habit), []).append(flag)
    merged: set[Flag] = set()
    for (_, habit), (first, *rest) in groups.items():
        if len(rest) >= _MOST_OF_A_KIND:
            first.message = f"{habit}: {1 + len(rest):,} on this sheet. {first.message}"
            first.related += [flag.cell for flag in rest]
            first.corrections = {cell: value for flag in (first, *rest) for cell, value in flag.corrections.items()}
            merged.update(rest)
    return [flag for flag in flags if flag not in merged]


def _absorb(cause: Flag, flag: Flag) -> None:
    cause.related += [cell for cell in (flag.cell, *flag.related) if cell != cause.cell and cell not in cause.related]
    if flag.severity != "info":
        cause.also |= {flag.check, *flag.also}
        cause.severity = min(cause.severity, flag.severity, key=SEVERITIES.index)


def _one_for_each_cell(flags: list[Flag]) -> list[Flag]:
    """The finding that says most about a cell's cause stands for the others there."""
    kept: dict[Ref, Flag] = {}
    remarks = []
    for flag in sorted(
        flags, key=lambda flag: (flag.severity == "info", not flag.corrections, bool(flag.failures), _order(flag))
    ):
        first = kept.get(flag.cell)
        if flag.severity == "info" or (
            not flag.failures and flag.check == 1 and not flag.corrections and flag.severity == "warning"
        ):
            remarks += [] if first and flag.check != 1 else [flag]
        elif first is None:
            kept[flag.cell] = flag
            kept |= {cell: flag for cell in flag.corrections if cell not in kept}
        else:
            _absorb(first, flag)
            first.failures += flag.failures if first.failures else []
            first.corrections = flag.corrections | first.corrections
    return list(dict.fromkeys(kept.values())) + remarks


def _order(flag: Flag) -> int:
    """A broken name or link says more than the error value that it gives."""
    return 0 if flag.check == 6 and flag.severity == "error" else flag.check


def _cause_of(flag: Flag, flags: list[Flag], effects: Effects) -> Flag | None:
    """Another finding whose correction, carried forward, would make this one's cells right."""
    number = effects.audit.book.number
    cells = list({cell for item in flag.failures for cell in (item.target, *item.inputs)})
    others = [other for other in flags if other is not flag and other.severity != "info" and other.corrections]
    # A copy is never the cause of what it copies.
    others = [other for other in others if copied(effects.audit.book, other.cell) not in flag.corrections]
    direct = [other for other in others if not other.corrections.keys().isdisjoint(cells)]
    corrections = {cell: value for other in direct for cell, value in other.corrections.items()}
    if direct and all(item.holds(corrections) for item in flag.failures):
        return direct[0]
    for other in (direct + others)[:_MOST_SUSPECTS]:
        moved = {cell: (number(cell) or 0.0) + move for cell, move in effects.moves(other.corrections, cells).items()}
        if moved and all(item.holds(moved) for item in flag.failures):
            return other
    return None


def _with_common_inputs(audit: Audit, flags: list[Flag]) -> list[Flag]:
    """Where one other value of a single input would put several failures right, that input is the fault."""
    failing = [flag for flag in flags if flag.failures][:_MOST_TRACED]
    uses = Counter(cell for flag in failing for item in flag.failures for cell in {item.target, *item.inputs})
    for cell, count in uses.most_common(50):
        involved = [flag for flag in failing if flag in flags and all(cell in item.inputs for item in flag.failures)]
        if count < 2 or len(involved) < 2 or not audit.book.is_typed(cell):
            continue
        items = [item for flag in involved for item in flag.failures]
        everything = [item for item in audit.comparisons if cell == item.target or cell in item.inputs]
        for value in sorted((_solve(item, cell) for item in items[:6]), key=math.isnan):
            if not math.isnan(value) and all(item.holds({cell: value}) for item in everything):
                message = (
                    f"{len(items)} figures that use this one were made from about {audit.book.shown(cell, value)}."
                )
                cause = Flag(involved[0].check, involved[0].severity, cell, message, {cell: value})
                for flag in involved:
                    _absorb(cause, flag)
                flags = [cause, *(flag for flag in flags if flag not in involved)]
                break
    return flags


def _solve(item: Comparison, cell: Ref) -> float:
    """The value of an input at which a comparison holds, by the secant method."""
    before = item.book.number(cell) or 0.0
    value = before + item.book.rounding(cell)
    for _ in range(8):
        miss, last_miss = (item.recomputed({cell: trial}) - item.filed for trial in (value, before))
        if miss == last_miss:
            break
        before, value = value, value - miss * (value - before) / (miss - last_miss)
    return value
