"""Checks 16 to 18: expenses, weights and credibility, and the indication itself."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from xl_actuary.credibility.classical import square_root_credibility
from xl_actuary.pricing.ratemaking import credibility_weighted, loss_ratio_change, pure_premium_rate
from xl_actuary.review.actuarial_checks.rules import Rule, apply, certainty, readings, same, stated
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.findings import Severity

_LOSS_RATIO = "weighted_loss_ratio|projected_loss_ratio"
_PERMISSIBLE = [
    Rule("1 − variable expense − profit", "variable_expense profit", lambda *parts: 1 - sum(parts)),
    Rule("1 − expenses − profit", "total_expense profit", lambda *parts: 1 - sum(parts)),
    Rule("1 − expenses − profit", "fixed_expense variable_expense profit", lambda *parts: 1 - sum(parts)),
]
_CHANGE = [
    Rule(
        "(loss ratio + fixed expense) ÷ permissible ratio − 1",
        f"{_LOSS_RATIO} fixed_expense permissible_ratio",
        lambda loss, fixed, permissible: loss_ratio_change(loss, fixed, 1 - permissible, 0),
    ),
    Rule(
        "(loss ratio + fixed expense) ÷ (1 − variable expense − profit) − 1",
        f"{_LOSS_RATIO} fixed_expense variable_expense profit",
        loss_ratio_change,
    ),
]
_BY_PREMIUM = Rule(
    "indicated premium ÷ current premium − 1",
    "indicated_premium current_average_premium",
    lambda indicated, current: indicated / current - 1,
)
_ALL_VARIABLE = [
    Rule(
        "loss ratio ÷ permissible ratio − 1",
        f"{_LOSS_RATIO} permissible_ratio",
        lambda loss, permissible: loss / permissible - 1,
    ),
    Rule(
        "loss ratio ÷ (1 − expenses − profit) − 1",
        f"{_LOSS_RATIO} total_expense profit",
        lambda loss, expense, profit: loss_ratio_change(loss, 0, expense, profit),
    ),
]


def check_expenses(audit: Audit) -> None:
    mapping = audit.mapping
    for total in mapping.all("total_expense"):
        rules = [Rule("fixed + variable expense", "fixed_expense variable_expense", operator.add)]
        rules.append(Rule("expenses + profit", "fixed_expense variable_expense profit", lambda *parts: sum(parts)))
        audit.compare(
            16,
            "The total expense",
            _with_provisions(audit, total, rules, 0),
            "warning" if mapping.is_single() else None,
        )
    for target in mapping.all("permissible_ratio"):
        joint = [
            block for block in mapping.near(target, "variable_expense", "total_expense") if says(block.label, "profit")
        ]
        rules = _PERMISSIBLE + [
            Rule("1 − expenses and profit", block.entry.role, lambda share: 1 - share) for block in joint
        ]
        audit.compare(
            16, "The permissible loss ratio", _with_provisions(audit, target, rules, 0), certainty(audit, target.cell)
        )
    for change in mapping.all("indicated_change")[:1]:
        labels = " ".join(block.label for block in mapping.all("other_provision", "variable_expense", "total_expense"))
        if not mapping.all("profit") and not says(labels, "profit"):
            audit.flag(16, "info", [change.cell], "No profit provision was found.")
        if not says(labels, "reinsurance") and any(
            max(block.numbers) > 1 for block in mapping.all("catastrophe_factor")
        ):
            audit.flag(16, "info", [change.cell], "There is a catastrophe load, but no cost of reinsurance was found.")


def _with_provisions(audit: Audit, target: Block, rules: list[Rule], place: int) -> Iterator[Reading]:
    """The rules as they stand, then with reinsurance, loads and the like added to or taken from an argument."""
    plain = list(readings(audit, target, rules))
    yield from plain
    others = audit.mapping.near(target, "other_provision")
    for extras in (chosen for count in (1, 2, 3) for chosen in combinations(others, count)):
        signs = [-1 if says(block.label, "investment|offset|credit") else 1 for block in extras]
        for reading in plain[:12]:
            (tie,) = reading.ties
            for index in {place, len(tie.inputs) - 1}:
                compute = partial(_with_extras, tie, index, signs)
                yield Reading(
                    reading.source,
                    [Tie(tie.target, [*tie.inputs, *(block.cell for block in extras)], compute)],
                    reading.mistake,
                )


def _with_extras(tie: Tie, index: int, signs: list[int], *numbers: float) -> float:
    own = list(numbers[: len(tie.inputs)])
    own[index] += sum(map(operator.mul, signs, numbers[len(tie.inputs) :]))
    return tie.compute(*own)


def check_credibility(audit: Audit) -> None:
    mapping = audit.mapping
    for weights in mapping.all("weight"):
        if mapping.beside(weights, "loss_ratio", "projected_loss", "pure_premium") and not says(
            weights.label, "credibility"
        ):
            cells = list(weights.by_key.values())
            total = math.fsum(weights.numbers)
            audit.tested[17] += 1
            if abs(total - 1) > sum(map(audit.book.rounding, cells)) and len(cells) == len(weights.numbers):
                audit.flag(17, "error", cells, f"The weights of the years add up to {total:.1%}.")
                audit.flags[-1].corrections = {cell: (audit.book.number(cell) or 0) / (total or 1) for cell in cells}
    root = Rule(
        "the square root of the claims over the full standard",
        "claim_count full_standard",
        lambda *pair: float(square_root_credibility(*pair)),
    )
    share = Rule(
        "the claims over the full standard",
        root.roles,
        lambda claims, standard: min(claims / standard, 1),
        "it lacks the square root",
    )
    apply(audit, 17, "credibility", "The credibility", [root, share], "warning")
    for role, own in (("weighted_change", "indicated_change"), ("weighted_loss_ratio", "projected_loss_ratio")):
        rules = [
            Rule("the credibility and its complement", f"{own} {other} credibility", _blend)
            for other in ("complement", "permissible_ratio")[: 1 + (own != "indicated_change")]
        ]
        if role == "weighted_change":
            rules += [
                rule._replace(roles=rule.roles.replace(_LOSS_RATIO, "weighted_loss_ratio"))
                for rule in _CHANGE + _ALL_VARIABLE
            ]
        apply(audit, 17, role, "The credibility-weighted figure", rules, "error" if mapping.all("complement") else None)
    for block in mapping.all("credibility")[:1]:
        if block.numbers[0] < 1 and not mapping.all("complement"):
            audit.flag(
                17, "info", [block.cell], "The credibility is below 100%, and no line is named as its complement."
            )
    for block in mapping.all("full_standard")[:1]:
        if block.numbers[0] < (least := audit.thresholds.least_full_standard):
            audit.flag(
                17, "warning", [block.cell], f"The standard for full credibility is under {least:,.0f} claims.", least
            )


def _blend(own: float, complement: float, credibility: float) -> float:
    return float(credibility_weighted(own, complement, credibility))


def check_indication(audit: Audit) -> None:
    mapping = audit.mapping
    used = [
        block
        for change in mapping.all("indicated_change")
        for block in mapping.near(change, "projected_loss_ratio")[:1]
    ]
    for target in mapping.all("projected_loss_ratio"):
        doubt: Severity | None = "warning" if target in used and mapping.is_single() else None
        audit.compare(
            18,
            "The projected loss ratio",
            _loss_ratio_readings(audit, target),
            "info" if says(target.label, "selected") else doubt,
        )
    per_exposure = "projected_pure_premium fixed_per_exposure"
    apply(
        audit,
        18,
        "indicated_premium",
        "The indicated premium",
        [
            Rule(
                "(pure premium + fixed expense) ÷ permissible ratio",
                f"{per_exposure} permissible_ratio",
                lambda loss, fixed, permissible: pure_premium_rate(loss, fixed, 1 - permissible, 0),
            ),
            Rule("the pure premium, expenses and profit", f"{per_exposure} variable_expense profit", pure_premium_rate),
        ],
        "warning",
    )
    for target in mapping.all("indicated_change"):
        audit.compare(18, "The indicated change", _change_readings(audit, target), certainty(audit, target.cell))
    _check_methods_agree(audit)
    for changes in mapping.all("indicated_changes", "proposed_changes"):
        pairs = [(premium, list(changes.by_key)) for premium in mapping.beside(changes, "class_premium")]
        ties = [
            Tie(changes.total, [*map(premium.at, keys), *map(changes.at, keys)], weighted_mean)
            for premium, keys in pairs
        ]
        audit.compare(
            18, "The overall change", (Reading("the changes weighted by premium", [tie]) for tie in ties), "warning"
        )


def weighted_mean(*numbers: float) -> float:
    """The weights, and then as many values."""
    weights, values = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
    return math.fsum(map(operator.mul, weights, values)) / math.fsum(weights)


def _loss_ratio_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    mapping = audit.mapping
    plain: list[Reading] = []
    for ratios in mapping.near(target, "loss_ratio"):
        keys = list(ratios.by_key)
        for weights in mapping.beside(ratios, "weight", "projected_premium", "onlevel_premium", "premium"):
            tie = Tie(target.cell, [*map(weights.at, keys), *map(ratios.at, keys)], weighted_mean)
            plain.append(Reading(f'the years\' ratios weighted by "{weights.label}"', [tie]))
        if ratios.total and not mapping.beside(ratios, "weight"):
            plain.insert(0, Reading(f"the total at {ratios.total}", [Tie(target.cell, [ratios.total], same)]))
        plain.append(
            Reading(
                "the years' ratios",
                [Tie(target.cell, list(ratios.by_key.values()), lambda *all_: math.fsum(all_) / len(all_))],
            )
        )
    for loss in mapping.near(target, "projected_loss"):
        for premium in mapping.near(loss, "projected_premium"):
            tie = Tie(
                target.cell,
                [*loss.by_key.values(), *map(premium.at, loss.by_key)],
                lambda *both: sum(both[: len(both) // 2]) / sum(both[len(both) // 2 :]),
            )
            plain.append(Reading("the projected losses and premium", [tie]))
    yield from plain
    # Loads may go on after the years are combined.
    for load in mapping.near(target, "lae_factor", "catastrophe_factor", "other_provision"):
        combine = operator.add if load.entry.role == "other_provision" else operator.mul
        for (tie,) in (reading.ties for reading in plain if not load.entry.keys):
            yield Reading(
                "the years' ratios and the loads",
                [Tie(target.cell, [load.cell, *tie.inputs], partial(_loaded, tie, combine))],
            )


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
    rules = [*_CHANGE, _ALL_VARIABLE[0]._replace(mistake=mistake), _ALL_VARIABLE[1]]
    yield from _with_provisions(audit, target, rules, 0)
    if len(mapping.all("indicated_change")) == 1:
        yield from readings(audit, target, by_premium)
    else:  # a summary may give the final figure the plain name
        yield from readings(audit, target, [Rule("the credibility-weighted change", "weighted_change", same)])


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
            audit.compare(
                18, "The pure premium method's change", (Reading("the loss ratio method's", [tie]) for tie in ties)
            )
