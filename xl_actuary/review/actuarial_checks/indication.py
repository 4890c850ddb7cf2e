"""Check 18: the indication, by either method, and the coverages that make it up."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean

from xl_actuary.pricing.ratemaking import loss_ratio_change, pure_premium_rate
from xl_actuary.review.actuarial_checks.expenses import with_provisions
from xl_actuary.review.actuarial_checks.rules import Rule, certainty, readings, same, stated
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says, window_of
from xl_actuary.review.blocks.mapping import Block, Key
from xl_actuary.review.blocks.neighbours import lines_above
from xl_actuary.review.cell_checks.totals import weighted_mean
from xl_actuary.review.findings import Severity
from xl_actuary.review.reading.book import Ref

LOSS_RATIO = "weighted_loss_ratio|projected_loss_ratio"
CHANGE = [
    Rule(
        "(loss ratio + fixed expense) ÷ permissible ratio − 1",
        f"{LOSS_RATIO} fixed_expense permissible_ratio",
        lambda loss, fixed, permissible: loss_ratio_change(loss, fixed, 1 - permissible, 0),
    ),
    Rule(
        "(loss ratio + fixed expense) ÷ (1 − variable expense − profit) − 1",
        f"{LOSS_RATIO} fixed_expense variable_expense profit",
        loss_ratio_change,
    ),
]
_PER_EXPOSURE = "weighted_pure_premium|projected_pure_premium fixed_per_exposure"
_PREMIUM = [
    Rule(
        "(pure premium + fixed expense) ÷ permissible ratio",
        f"{_PER_EXPOSURE} permissible_ratio",
        lambda loss, fixed, permissible: pure_premium_rate(loss, fixed, 1 - permissible, 0),
    ),
    Rule("the pure premium, expenses and profit", f"{_PER_EXPOSURE} variable_expense profit", pure_premium_rate),
]
_WITH_PROFIT = Rule(
    "the pure premium, expenses and profit",
    f"{_PER_EXPOSURE} variable_expense|total_expense",
    partial(pure_premium_rate, profit=0),
)
_BY_PREMIUM = Rule(
    "indicated premium ÷ current premium − 1",
    "indicated_premium current_average_premium",
    lambda indicated, current: indicated / current - 1,
)
ALL_VARIABLE = [
    Rule(
        "loss ratio ÷ permissible ratio − 1",
        f"{LOSS_RATIO} permissible_ratio",
        lambda loss, permissible: loss / permissible - 1,
    ),
    Rule(
        "loss ratio ÷ (1 − expenses − profit) − 1",
        f"{LOSS_RATIO} total_expense profit",
        lambda loss, expense, profit: loss_ratio_change(loss, 0, expense, profit),
    ),
]


def check_indication(audit: Audit) -> None:
    mapping = audit.mapping
    used = [
        block
        for change in mapping.all("indicated_change")
        for block in mapping.near(change, "projected_loss_ratio")[:1]
    ]
    for target in mapping.all("projected_loss_ratio"):
        weighted = says(target.label, "weighted|average") and bool(mapping.near(target, "loss_ratio"))
        doubt: Severity | None = "warning" if (target in used or weighted) and mapping.is_single(target) else None
        audit.compare(
            18,
            "The projected loss ratio",
            _loss_ratio_readings(audit, target),
            "info" if says(target.label, "selected") else doubt,
        )
    for target in mapping.all("projected_pure_premium"):
        years = _averaged(audit, target, "pure_premium", ("weight", "exposure"))
        weighted = any(mapping.beside(line, "weight") for line in mapping.near(target, "pure_premium")[:1])
        audit.compare(18, "The pure premium", years, "warning" if weighted and says(target.label, "weighted") else None)
    for target in mapping.all("indicated_premium"):
        joint = any(says(block.label, "profit") for block in mapping.near(target, "variable_expense", "total_expense"))
        rules = _PREMIUM + [_WITH_PROFIT] * joint
        audit.compare(
            18, "The indicated premium", readings(audit, target, rules), certainty(audit, target.cell, "warning")
        )
    for target in mapping.all("indicated_change"):
        audit.compare(18, "The indicated change", _change_readings(audit, target), certainty(audit, target.cell))
    _check_methods_agree(audit)
    for changes in mapping.all("indicated_changes", "proposed_changes"):
        audit.compare(18, "The overall change", _overall_readings(audit, changes))


def _overall_readings(audit: Audit, changes: Block) -> Iterator[Reading]:
    for premium in audit.mapping.beside(changes, "class_premium"):
        cells = [block.at(key) for block in (premium, changes) for key in changes.by_key]
        source = "the changes weighted by premium"
        yield Reading(source, [Tie(changes.total, cells, weighted_mean)])
        # A total that does not foot is a finding of its own.
        yield Reading(source, [Tie(changes.total, [premium.total, *cells], _over_total)])


def _over_total(total: float, *numbers: float) -> float:
    return weighted_mean(*numbers) * sum(numbers[: len(numbers) // 2]) / total


def _averaged(audit: Audit, target: Block, role: str, weighing: tuple[str, ...]) -> Iterator[Reading]:
    """The years of a role combined: all of them, or as many of the latest as the label says."""
    mapping = audit.mapping
    for years in mapping.near(target, role):
        latest = window_of(target.label) or 0
        ordered: list[Key] = [*(years.by_period or years.by_key)]
        keys = ordered[-latest:]
        if years.total and not mapping.beside(years, "weight") and len(keys) == len(years.by_key):
            yield Reading(f"the total at {years.total}", [Tie(target.cell, [years.total], same)])
        for weights in mapping.beside(years, *weighing):
            tie = Tie(target.cell, [*map(weights.at, keys), *map(years.at, keys)], weighted_mean)
            yield Reading(f'the years weighted by "{weights.label}"', [tie])
        yield Reading("the average of the years", [Tie(target.cell, list(map(years.at, keys)), lambda *x: fmean(x))])


def _loss_ratio_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    mapping = audit.mapping
    # Loads may go on after the years are combined, on a line of their own or not.
    above = lines_above(audit.layout, target.cell)
    earlier = [block for block in mapping.all("projected_loss_ratio", "weighted_loss_ratio") if block.cell in above]
    loads = mapping.near(target, "lae_factor", "catastrophe_factor", "other_provision")
    loads = [load for load in loads if load.cell.sheet != target.cell.sheet or load.cell < target.cell]
    for before in sorted(earlier, key=lambda block: block.cell)[-1:]:
        yield from _with_loads(before, [cell for cell in above if cell > before.cell], target)
    plain = list(_averaged(audit, target, "loss_ratio", ("weight", "projected_premium", "onlevel_premium", "premium")))
    for loss in mapping.near(target, "projected_loss"):
        for premium in mapping.near(loss, "projected_premium"):
            tie = Tie(
                target.cell,
                [*loss.by_key.values(), *map(premium.at, loss.by_key)],
                lambda *both: sum(both[: len(both) // 2]) / sum(both[len(both) // 2 :]),
            )
            plain.append(Reading("the projected losses and premium", [tie]))
    yield from plain
    for load in loads:
        combine = operator.add if load.entry.role == "other_provision" else operator.mul
        for (tie,) in (reading.ties for reading in plain if not load.entry.keys):
            yield Reading(
                "the years' ratios and the loads",
                [Tie(target.cell, [load.cell, *tie.inputs], partial(_loaded, tie, combine))],
            )


def _with_loads(before: Block, loads: list[Ref], target: Block) -> Iterator[Reading]:
    """A loss ratio with the lines that stand between it and the next: factors multiply, and provisions may add."""
    cells, source = [before.cell, *loads], f'"{before.label}" and the lines after it'
    sizes = [target.book.number(load) or 0.0 for load in loads]
    shifts = [0, *(size < 0.4 for size in sizes)]
    if loads and max(sizes) < 3:
        yield Reading(source, [Tie(target.cell, cells, lambda *x: math.prod(map(operator.add, x, shifts)))])
    if loads and all(shifts[1:]):
        yield Reading(source, [Tie(target.cell, cells, lambda *x: sum(x))])


def _loaded(tie: Tie, combine: Callable[[float, float], float], load: float, *numbers: float) -> float:
    return combine(tie.compute(*numbers), load)


def _change_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    mapping = audit.mapping
    by_premium = [_BY_PREMIUM] if mapping.all("indicated_premium") else []
    # A line that comes after the pure premium method's is judged by that method first.
    if any(
        block.cell.sheet == target.cell.sheet and block.cell < target.cell for block in mapping.all("indicated_premium")
    ):
        yield from readings(audit, target, by_premium)
    mistake = "it leaves out the fixed expense" if _needs_fixed_expense(audit, target) else ""
    rules = [*CHANGE, ALL_VARIABLE[0]._replace(mistake=mistake), ALL_VARIABLE[1]]
    yield from with_provisions(audit, target, rules)
    above = lines_above(audit.layout, target.cell)
    for reading in readings(audit, target, [*CHANGE, *ALL_VARIABLE]):  # loads that come after the loss ratio
        (tie,) = reading.ties
        loads = [load.cell for load in mapping.all("lae_factor", "catastrophe_factor") if load.cell in above]
        if loads := [load for load in loads if tie.inputs[0] and load > tie.inputs[0]]:
            yield Reading(reading.source, [Tie(tie.target, [*tie.inputs, *loads], partial(_after_loads, tie))])
    if len(mapping.all("indicated_change")) == 1:
        yield from readings(audit, target, by_premium)
    else:  # a summary may give the final figure the plain name
        yield from readings(audit, target, [Rule("the credibility-weighted change", "weighted_change", same)])


def _after_loads(tie: Tie, loss: float, *numbers: float) -> float:
    own = len(tie.inputs) - 1
    return tie.compute(loss * math.prod(numbers[own:]), *numbers[:own])


def _needs_fixed_expense(audit: Audit, target: Block) -> bool:
    """Whether there is a fixed expense that neither the loss ratio nor the permissible ratio holds."""
    fixed, variable, profit, permissible = (
        stated(audit, target, role) for role in ("fixed_expense", "variable_expense", "profit", "permissible_ratio")
    )
    if not fixed or not variable or not permissible:
        return False
    in_loss_ratio = any(says(block.label, "fixed") for block in audit.mapping.all("projected_loss_ratio"))
    return not in_loss_ratio and abs(1 - variable - (profit or 0) - permissible) < fixed / 4


def _check_methods_agree(audit: Audit) -> None:
    mapping = audit.mapping
    for premium in mapping.all("indicated_premium")[:1] if len(mapping.all("indicated_premium")) == 1 else ():
        after = [
            block
            for block in mapping.all("indicated_change")
            if block.cell.sheet == premium.cell.sheet and block.cell > premium.cell
        ]
        others = [block for block in mapping.all("indicated_change") if block not in after]
        if after and others:
            ties = [Tie(after[0].cell, [other.cell], same, audit.thresholds.change_margin) for other in others]
            items = audit.comparable(ties)
            audit.tested[18] += 1
            if not any(item.holds() for item in items):
                audit.fail(18, "warning", "The pure premium and loss ratio methods do not agree.", items[:1])
