"""The policy term and the time in force, whether they stand in a cell of their own or in a sentence."""

import re

from xl_actuary.review.actuarial_checks.rules import stated
from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.mapping import Block

_LENGTHS = {
    6.0: r"\b(?:(?:six|6)[- ]months?|semi-? ?annual)",
    12.0: r"(?:\b(?:twelve|12)[- ]months?|\b(?:one|1)[- ]year|(?<![\w-])(?<!semi )annual)",
}
_TERMS = {
    months: re.compile(rf"{length} (?:polic|term)|\b(?:term|policies)\W+(?:is |of |are )?{length}", re.IGNORECASE)
    for months, length in _LENGTHS.items()
}
_TWO_YEARS = re.compile(r"biennial|(?:effect|force|use[d]?)\b.{0,30}\b(?:(?:two|2)[- ]years?|24[- ]months?)", re.I)


def stated_term(audit: Audit, block: Block) -> float | None:
    """In months."""
    for other in audit.mapping.near(block, "term"):
        months = other.numbers[0] * (12 if other.numbers[0] <= 1 or says(other.label, "year") else 1)
        if 1 <= months <= 36:
            return months
    texts = audit.book.texts
    found = [months for months, pattern in _TERMS.items() if any(map(pattern.search, texts))]
    return found[0] if len(found) == 1 else None


def months_in_force(audit: Audit, block: Block) -> list[float]:
    """The stated time, or else the usual ones."""
    length = stated(audit, block, "months_in_force")
    return [length * (12 if length <= 2 else 1)] if length and length > 0 else _usual_lengths(audit)


def _usual_lengths(audit: Audit) -> list[float]:
    """Two years would hide a period that is half a year too long, so some sentence must speak of them."""
    return [12.0, 6.0, 24.0] if any(map(_TWO_YEARS.search, audit.book.texts)) else [12.0, 6.0]
