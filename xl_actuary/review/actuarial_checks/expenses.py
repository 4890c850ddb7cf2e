"""Check 16: the parts of the expense provision add up, and leave the permissible loss ratio."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, product

from xl_actuary.review.actuarial_checks.rules import Rule, certainty, readings
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.mapping import Block

_PERMISSIBLE = [
    Rule("1 − variable expense − profit", "variable_expense profit", lambda *parts: 1 - sum(parts)),
    Rule("1 − expenses − profit", "total_expense profit", lambda *parts: 1 - sum(parts)),
    Rule("1 − expenses − profit", "fixed_expense variable_expense profit", lambda *parts: 1 - sum(parts)),
]


def check_expenses(audit: Audit) -> None:
    mapping = audit.mapping
    for total in mapping.all("total_expense"):
        rules = [Rule("fixed + variable expense", "fixed_expense variable_expense", operator.add)]
        rules.append(Rule("expenses + profit", "fixed_expense variable_expense profit", lambda *parts: sum(parts)))
        audit.compare(
            16,
            "The total expense",
            with_provisions(audit, total, rules),
            "warning" if mapping.is_single(total) else None,
        )
    for target in mapping.all("permissible_ratio"):
        joint = [
            block for block in mapping.near(target, "variable_expense", "total_expense") if says(block.label, "profit")
        ]
        rules = _PERMISSIBLE + [
            Rule("1 − expenses and profit", block.entry.role, lambda share: 1 - share) for block in joint
        ]
        if not joint and any(profit.numbers[0] for profit in mapping.near(target, "profit")):
            rules.append(
                Rule("", "variable_expense|total_expense", lambda share: 1 - share, "it leaves out the profit")
            )
        audit.compare(
            16, "The permissible loss ratio", with_provisions(audit, target, rules), certainty(audit, target.cell)
        )
    for target in mapping.all("loss_cost_multiplier"):
        audit.compare(16, "The loss cost multiplier", readings(audit, target, _multiplier_rules()), "warning")
    for change in mapping.all("indicated_change")[:1]:
        labels = " ".join(block.label for block in mapping.all("other_provision", "variable_expense", "total_expense"))
        if not mapping.all("profit") and not says(labels, "profit"):
            audit.flag(16, "info", [change.cell], "No profit provision was found.")
        if not says(labels, "reinsurance") and any(
            max(block.numbers) > 1 and says(block.label, "catastrophe|wind")
            for block in mapping.all("catastrophe_factor")
        ):
            audit.flag(16, "info", [change.cell], "There is a catastrophe load, but no cost of reinsurance was found.")


def _multiplier_rules() -> list[Rule]:
    """Expenses are shares of premium, so they divide the loss cost and are not added to it."""
    shares = ["permissible_ratio", "total_expense profit", "total_expense"]
    forms: list[tuple[Callable[[float], float], str]] = [
        (lambda share: 1 / (1 - share), ""),
        (lambda share: 1 + share, "it adds the expenses to 1, where it should divide by 1 less them"),
    ]
    return [
        Rule("the modification ÷ the expected loss ratio", f"{roles} {by}", partial(_multiplier, form, roles), mistake)
        for roles, by, (form, mistake) in product(shares, ("loss_cost_modification", ""), forms)
    ]


def _multiplier(form: Callable[[float], float], roles: str, *numbers: float) -> float:
    count = len(roles.split())
    expenses = 1 - numbers[0] if roles == "permissible_ratio" else sum(numbers[:count])
    return form(expenses) * math.prod(numbers[count:])


def with_provisions(audit: Audit, target: Block, rules: list[Rule]) -> Iterator[Reading]:
    """The rules as they stand, then with reinsurance, loads and the like added to or taken from an argument."""
    plain = list(readings(audit, target, rules))
    yield from plain
    others = audit.mapping.near(target, "other_provision")
    for extras in (chosen for count in (1, 2, 3) for chosen in combinations(others, count)):
        signs = [-1 if says(block.label, "investment|offset|credit") else 1 for block in extras]
        for reading in plain[:12]:
            (tie,) = reading.ties
            for index in {0, len(tie.inputs) - 1}:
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
