"""Checks 19, 20 and 23: proposed changes and relativities, the base rate, and relativities from a model."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from xl_actuary.pricing.ratemaking import off_balance
from xl_actuary.review.actuarial_checks.rules import Rule, certainty, readings
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.reading.book import Ref


def check_proposals(audit: Audit) -> None:
    mapping, margin = audit.mapping, audit.thresholds.change_margin
    seen = set()
    for proposed in mapping.all("proposed_change"):
        indicated = mapping.near(proposed, "weighted_change") or mapping.near(proposed, "indicated_change")
        if indicated and proposed.numbers[0] not in seen:
            seen.add(proposed.numbers[0])
            _check_between(
                audit,
                proposed.cell,
                [block.cell for block in indicated],
                margin,
                "zero and the indicated change",
                zero=True,
            )
    for proposed in mapping.all("proposed_changes"):
        for key, cell in proposed.by_key.items():
            ends = [end for block in mapping.beside(proposed, "indicated_changes") if (end := block.at(key))]
            if ends and not mapping.beside(proposed, "proposed_relativity"):
                _check_between(audit, cell, ends, margin, "zero and the indicated change", zero=True)
    for proposed in mapping.all("proposed_relativity"):
        current, indicated = (mapping.beside(proposed, role) for role in ("current_relativity", "indicated_relativity"))
        for key, cell in proposed.by_key.items() if current and indicated else ():
            ends = [end for block in current + indicated if (end := block.at(key))]
            if len(ends) > 1:
                _check_between(
                    audit, cell, ends, audit.thresholds.relativity_margin, "the current and indicated relativities"
                )
        if current:
            _check_order(audit, proposed, current[0])


def _check_between(audit: Audit, cell: Ref, ends: list[Ref], margin: float, what: str, zero: bool = False) -> None:
    def nearest(proposed: float, *limits: float) -> float:
        limits += (0.0,) * zero
        return min(max(proposed, min(limits)), max(limits))

    for item in audit.comparable([Tie(cell, [cell, *ends], nearest, margin)]):
        audit.tested[19] += 1
        if not item.holds():
            audit.fail(19, "warning", f"The proposal does not lie between {what}.", [item])


def _check_order(audit: Audit, proposed: Block, current: Block) -> None:
    keys = [key for key in proposed.by_key if key in current.by_key]
    now, new = ([block.number(key) or 0.0 for key in keys] for block in (current, proposed))
    steps = np.sign(np.diff(now))
    for index, (before, after) in enumerate(pairwise(new)) if len(keys) > 2 and abs(steps.sum()) == len(steps) else ():
        if (after - before) * steps[0] < 0:
            audit.flag(
                19,
                "info",
                [proposed.by_key[keys[index + 1]]],
                "The proposal reverses the current order of two classes.",
            )
    for claims in audit.mapping.beside(proposed, "class_claims")[:1]:
        for key, old, selected in zip(keys, now, new, strict=True):
            if (
                (count := claims.number(key)) is not None
                and count < audit.thresholds.thin_class_claims
                and old != selected
            ):
                audit.flag(
                    19, "info", [proposed.by_key[key]], f"The relativity changes in a class with only {count:g} claims."
                )


def check_base_rate(audit: Audit) -> None:
    for target in audit.mapping.all("offbalance"):
        audit.compare(
            20,
            "The off-balance factor",
            _balance_readings(audit, target),
            "warning" if len(audit.mapping.all("proposed_relativity")) == 1 else None,
        )
    for target in audit.mapping.all("proposed_base_rate"):
        roles, source = (
            "current_base_rate proposed_change offbalance",
            "the current base rate, the overall change and the off-balance",
        )
        rules = [Rule(source, roles, lambda rate, change, balance: rate * (1 + change) * balance)]
        divided = Rule(source, roles, lambda rate, change, balance: rate * (1 + change) / balance)
        rules.append(
            divided._replace(mistake="it divides by an off-balance factor that should multiply")
            if _multiplies(audit)
            else divided
        )
        rules.append(
            Rule(
                source,
                "current_base_rate proposed_change",
                lambda rate, change: rate * (1 + change),
                "it leaves out the off-balance" if audit.mapping.all("offbalance") else "",
            )
        )
        audit.compare(
            20,
            "The proposed base rate",
            readings(audit, target, rules),
            certainty(audit, target.cell, "warning") if audit.mapping.all("offbalance") else None,
        )


def _multiplies(audit: Audit) -> bool:
    """Whether the filed off-balance is the factor that restores the premium, and not its reciprocal."""
    firsts = [
        reading for target in audit.mapping.all("offbalance") for reading in list(_balance_readings(audit, target))[:1]
    ]
    return any(
        item.holds() and abs(item.filed - 1) > 0.002 for reading in firsts for item in audit.comparable(reading.ties)
    )


def _balance_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    for proposed in audit.mapping.near(target, "proposed_relativity"):
        for current in audit.mapping.beside(proposed, "current_relativity"):
            for premium in audit.mapping.beside(proposed, "class_premium"):
                cells = [block.at(key) for block in (premium, current, proposed) for key in proposed.by_key]
                yield Reading("the premium and relativities", [Tie(target.cell, cells, _balance)])
                yield Reading(
                    "the premium and relativities", [Tie(target.cell, cells, lambda *numbers: 1 / _balance(*numbers))]
                )


def _balance(*numbers: float) -> float:
    premium, current, proposed = np.reshape(numbers, (3, -1))
    return off_balance(premium, current, proposed)


def check_model(audit: Audit) -> None:
    mapping = audit.mapping
    for coefficients in mapping.all("coefficient"):
        modelled = mapping.beside(coefficients, "relativity", "indicated_relativity")
        for target in modelled[:1]:
            ties = [Tie(cell, [coefficients.at(key)], math.exp) for key, cell in target.by_key.items()]
            audit.compare(23, "The relativity", [Reading("exp(coefficient)", ties)], None)
            for key, cell in target.by_key.items():
                if key not in coefficients.by_key and says(str(key), "base|reference") and target.number(key) != 1:
                    audit.flag(23, "error", [cell], "The base level's relativity is not 1.", 1.0)
        for selected in mapping.beside(coefficients, "proposed_relativity"):
            items = audit.comparable(
                [Tie(cell, [coefficients.at(key)], math.exp) for key, cell in selected.by_key.items()]
            )
            audit.tested[23] += len(items)
            for item in (item for item in items if not item.holds()):
                audit.flag(
                    23, "info", [item.target], "The selected relativity departs from the model's.", item.recomputed()
                )
