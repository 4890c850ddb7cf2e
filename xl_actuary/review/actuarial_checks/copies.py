"""The rest of check 7, which needs the roles: one quantity given twice, with two values."""

from collections import Counter
from itertools import combinations, permutations

from xl_actuary.review.actuarial_checks.rules import same
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says, words
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.segments import segment_of

_BY_YEAR = """premium onlevel_factor onlevel_premium premium_trend_factor projected_premium exposure loss
development_factor ultimate_loss loss_trend_factor projected_loss"""
_SINGLE = """effective_date term fixed_expense variable_expense profit permissible_ratio lae_factor catastrophe_factor
fixed_per_exposure credibility complement full_standard claim_count proposed_change"""
_MOST_BLOCKS, _MOST_LINES = 12, 1_000


def check_copies(audit: Audit) -> None:
    mapping = audit.mapping
    for role in _BY_YEAR.split():
        for pair in combinations(mapping.all(role)[:_MOST_BLOCKS], 2):
            source, copy = sorted(pair, key=lambda block: _rank(audit, block))
            if not source.goes_with(copy):
                continue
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
    _check_carried(audit)
    for line in mapping.all("lae_factor", "catastrophe_factor", "lae_ratio"):
        _check_repeated(audit, line)
    for changes in mapping.all("indicated_changes", "proposed_changes"):
        _check_coverages(audit, changes)
    for role in _SINGLE.split():
        blocks = sorted(
            (block for block in mapping.all(role) if not block.entry.keys), key=lambda block: _rank(audit, block)
        )
        for index, copy in enumerate(blocks[:_MOST_BLOCKS]):
            sources = [
                block
                for block in blocks[:index]
                if block.segment == copy.segment
                and mapping.is_single(copy)
                and (
                    block.cell.sheet != copy.cell.sheet
                    or words(block.label) == words(copy.label)
                    or says(block.label, "total")
                )
            ]
            readings = [
                Reading(f'"{block.label}" at {block.cell}', [Tie(copy.cell, [block.cell], same)]) for block in sources
            ]
            typed = audit.book.is_typed(copy.cell)
            if typed or any(item.holds() for reading in readings for item in audit.comparable(reading.ties)):
                audit.compare(7, f'"{copy.label}"', readings, "warning")


def _check_carried(audit: Audit) -> None:
    """A typed line that repeats a calculated one of another table, whatever either is called, but for one year."""
    book, made = audit.book, {item.target for item in audit.comparisons}
    lines = [
        (
            table,
            line,
            {table.view.period(row, table.column): cell for row, cell in zip(table.rows, line.cells, strict=True)},
        )
        for table, line in audit.layout.lines
        if table.kind == "period" and len(table.rows) > 3
    ][:_MOST_LINES]
    holding: dict[tuple[float | None, float], list[int]] = {}
    for index, (_, _, cells) in enumerate(lines):
        for period, cell in cells.items():
            if (number := book.number(cell)) and number != 1:
                holding.setdefault((period, round(number, 3 if number < 100 else 0)), []).append(index)
    shared = Counter(pair for found in holding.values() if len(found) < 10 for pair in permutations(found, 2))
    whole = {copy for (copy, _), count in shared.items() if count == len(lines[copy][2])}
    for (copy, source), count in shared.items():
        (table, line, cells), (other, _, sources) = lines[copy], lines[source]
        typed = all(book.is_typed(cell) and cell not in made for cell in line.cells)
        calculated = all(cell in made or book.formula(cell) for cell in sources.values())
        varied = len(set(map(book.number, line.cells))) > 3
        if typed and calculated and varied and other is not table and count == len(cells) - 1 and copy not in whole:
            # The latest year alone may differ between reported and developed figures.
            ties = [Tie(cells[period], [sources.get(period)], same) for period in sorted(filter(None, cells))[:-1]]
            reading = Reading(f"the same figures at {next(iter(sources.values()))}", ties)
            audit.compare(7, f'"{line.label}"', [reading], None, most="warning")


def _check_repeated(audit: Audit, line: Block) -> None:
    """A load that is one figure elsewhere, or in all but one of the years."""
    cells = list(line.by_period.values())
    singles = [block.cell for block in audit.mapping.near(line, line.entry.role) if not block.entry.keys]
    if len(cells) > 3 and len(set(line.numbers)) <= 2:
        usual = [cell for cell in cells if line.numbers.count(audit.book.number(cell) or 0) >= len(cells) - 1][:1]
        for source in singles[:1] or usual:
            reading = Reading(f"the load at {source}", [Tie(cell, [source], same) for cell in cells if cell != source])
            audit.compare(7, f'"{line.label}"', [reading], None, most="error" if singles else "warning")


def _check_coverages(audit: Audit, changes: Block) -> None:
    """A summary's line for each coverage, against that coverage's own exhibit."""
    roles = ("weighted_change", "indicated_change") if "indicated" in changes.entry.role else ("proposed_change",)
    own = [block for block in audit.mapping.all(*roles) if block.cell.sheet != changes.cell.sheet and block.segment]
    ties = [
        Tie(cell, [next((block.cell for block in own if block.segment == segment_of(str(key))), None)], same)
        for key, cell in changes.by_key.items()
    ]
    if sum(block.entry.role == roles[0] for block in own) > 1 and changes.entry.cells.width == 1:
        audit.compare(7, f'"{changes.label}"', [Reading("the coverage's own exhibit", ties)], None)


def _rank(audit: Audit, block: Block) -> tuple[int, ...]:
    """Of two copies, the one nearer the indication is taken for the copy; but a proposal starts there."""
    cells = set(block.cells)
    used = sum(not cells.isdisjoint(item.inputs) for item in audit.comparisons if item.tie.compute is not same)
    with_result = any(
        other.cell.sheet == block.cell.sheet for other in audit.mapping.all("indicated_change", "projected_loss")
    )
    return not says(block.label, "total"), with_result != (block.entry.role == "proposed_change"), used
