"""The rest of check 7, which needs the roles: one quantity given twice, with two values."""

from itertools import combinations

from xl_actuary.review.actuarial_checks.rules import same
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says, words
from xl_actuary.review.blocks.mapping import Block

_BY_YEAR = """premium onlevel_factor onlevel_premium premium_trend_factor projected_premium exposure loss
development_factor ultimate_loss loss_trend_factor projected_loss"""
_SINGLE = """effective_date term fixed_expense variable_expense profit permissible_ratio lae_factor credibility
complement full_standard claim_count proposed_change"""
_MOST_BLOCKS = 12


def check_copies(audit: Audit) -> None:
    mapping = audit.mapping
    for role in _BY_YEAR.split():
        for pair in combinations(mapping.all(role)[:_MOST_BLOCKS], 2):
            source, copy = sorted(pair, key=lambda block: _rank(audit, block))
            ties = [Tie(cell, [source.at(key)], same) for key, cell in copy.by_key.items()]
            items = audit.comparable(ties)
            # Lines that differ in more than a year or two are different things, as two coverages are.
            alike = sum(item.holds() for item in items) >= max(len(items) - 1 - len(items) // 8, 3)
            if (
                alike
                and source.entry.keys != copy.entry.keys
                and (
                    words(source.label) == words(copy.label) or "factor" in role or all(item.holds() for item in items)
                )
            ):
                audit.compare(7, f'"{copy.label}"', [Reading(f"the same figures at {source.cell}", ties)], None)
    for role in _SINGLE.split() if mapping.is_single() else ():
        blocks = sorted(
            (block for block in mapping.all(role) if not block.entry.keys), key=lambda block: _rank(audit, block)
        )
        for index, copy in enumerate(blocks[:_MOST_BLOCKS]):
            sources = [
                block
                for block in blocks[:index]
                if block.cell.sheet != copy.cell.sheet
                or words(block.label) == words(copy.label)
                or says(block.label, "total")
            ]
            readings = [
                Reading(f'"{block.label}" at {block.cell}', [Tie(copy.cell, [block.cell], same)]) for block in sources
            ]
            typed = audit.book.is_typed(copy.cell)
            if typed or any(item.holds() for reading in readings for item in audit.comparable(reading.ties)):
                audit.compare(7, f'"{copy.label}"', readings, "warning")


def _rank(audit: Audit, block: Block) -> tuple[int, ...]:
    """Of two copies, the one that is carried on towards the indication is taken for the copy."""
    cells = set(block.cells)
    used = sum(not cells.isdisjoint(item.inputs) for item in audit.comparisons if item.tie.compute is not same)
    with_result = any(
        other.cell.sheet == block.cell.sheet for other in audit.mapping.all("indicated_change", "projected_loss")
    )
    return not says(block.label, "total"), with_result, used
