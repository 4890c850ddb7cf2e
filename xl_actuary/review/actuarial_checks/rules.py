"""Stating how one role follows from others, whichever blocks play them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.neighbours import lines_above
from xl_actuary.review.findings import Severity
from xl_actuary.review.reading.book import Ref


class Rule(NamedTuple):
    """`roles` are the arguments of `compute`, with spaces between them and | between roles that serve alike."""

    source: str
    roles: str
    compute: Callable[..., float]
    mistake: str = ""


def readings(audit: Audit, target: Block, rules: Sequence[Rule]) -> Iterator[Reading]:
    """Each rule with each likely choice of blocks, the nearest first."""
    for rule in rules:
        for blocks in product(*(audit.mapping.near(target, *role.split("|")) for role in rule.roles.split())):
            if len(set(blocks)) == len(blocks):
                keys = target.by_key if target.entry.keys else [""]
                ties = [Tie(target.at(key), [block.at(key) for block in blocks], rule.compute) for key in keys]
                yield Reading(rule.source, ties, rule.mistake)


def apply(
    audit: Audit, check: int, role: str, what: str, rules: Sequence[Rule], unmatched: Severity | None = None
) -> None:
    """Compare every block of a role with some rules."""
    for target in audit.mapping.all(role):
        severity = unmatched if target.entry.keys or unmatched is None else certainty(audit, target.cell, unmatched)
        audit.compare(check, what, readings(audit, target, rules), severity)


def certainty(audit: Audit, cell: Ref, most: Severity = "error") -> Severity | None:
    """How much to make of a single figure that does not recompute: less if something unknown may enter it."""
    book = audit.book
    if not audit.mapping.all("indicated_change", "weighted_change", "proposed_change"):
        return None  # outside a rate indication the same words may mean other things
    known = {
        block.cell for role in {entry.role for entry in audit.mapping.entries} for block in audit.mapping.all(role)
    }
    if book.formula(cell):
        tied = {item.target for item in audit.comparisons}
        understood = all(other in known or other in tied for other in book.precedents(cell))
        return most if understood else "warning"
    before = lines_above(audit.layout, cell)
    return most if len(before) > 1 and known.issuperset(before) else "warning"


def same(number: float) -> float:
    return number


def stated(audit: Audit, block: Block, role: str) -> float | None:
    """The nearest single figure of a role."""
    return next((other.numbers[0] for other in audit.mapping.near(block, role)), None)
