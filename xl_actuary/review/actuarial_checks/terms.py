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


def stated_term(audit: Audit, block: Block) -> float | None:
    """In months."""
    for other in audit.mapping.near(block, "term"):
        months = other.numbers[0] * (12 if other.numbers[0] <= 1 or says(other.label, "year") else 1)
        if 1 <= months <= 36:
            return months
    texts = {value for sheet in audit.book.sheets.values() for value in sheet.values.values() if isinstance(value, str)}
    found = [months for months, pattern in _TERMS.items() if any(map(pattern.search, texts))]
    return found[0] if len(found) == 1 else None


def months_in_force(audit: Audit, block: Block) -> list[float]:
    """The stated time, or else the usual ones."""
    length = stated(audit, block, "months_in_force")
    return [length * (12 if length <= 2 else 1)] if length and length > 0 else [12.0, 6.0, 24.0]
