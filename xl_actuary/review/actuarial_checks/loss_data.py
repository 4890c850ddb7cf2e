"""Check 26: figures that repeat or stand far from their neighbours, and paid losses above reported ones."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import sqrt

from xl_actuary.review.audit import Audit, Tie
from xl_actuary.review.blocks.labels import basis_of, says, words
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.reading.book import Book, Ref

_AMOUNTS = ("loss", "premium", "exposure")
_FEWEST_YEARS = 5
# Two years' amounts may agree to fewer digits than this by chance.
_TELLING_DIGITS = 5
# In a steady line no other year is more than this many times the last.
_STEADY = 2.0
# Expected recoveries may leave a reported or ultimate loss a little under what has been paid.
RECOVERIES = 0.02


def check_loss_data(audit: Audit) -> None:
    raised = {cell for block in audit.mapping.all("triangle") for cell in _repeated_origins(audit, block)}
    for cells in _series(audit):
        if len(cells) >= _FEWEST_YEARS:
            audit.tested[26] += len(cells)
            _check_repeats(audit, [cell for cell in cells if cell not in raised])
            _check_outliers(audit, cells)
    seen = set()
    for paid in audit.mapping.all("triangle", "loss"):
        if basis_of(paid.label) == "paid" and (figures := tuple(paid.numbers)) not in seen:
            seen.add(figures)
            _check_paid_within_reported(audit, paid)


def _series(audit: Audit) -> Iterator[list[Ref]]:
    """Amounts of one kind from year to year: a line of a table, or one age of a triangle."""
    for block in audit.mapping.all(*_AMOUNTS):
        yield list(block.by_period.values())
    for block in audit.mapping.all("triangle"):
        rows = list(block.rows.values())
        for age in range(max(map(len, rows), default=0)):
            yield [row[age] for row in rows if age < len(row) and audit.book.number(row[age])]


def _check_repeats(audit: Audit, cells: Sequence[Ref]) -> None:
    book = audit.book
    repeats = [(first, second) for first, second in pairwise(cells) if book.number(first) == book.number(second)]
    # A line that is often level, as a budget is, means nothing by it.
    if len(repeats) > 1 + len(cells) // 20:
        return
    for first, second in repeats:
        if book.is_typed(second) and _digits(book, second) >= _TELLING_DIGITS:
            audit.flag(26, "warning", [second, first], "The amount is exactly that of the period before.")


def _digits(book: Book, cell: Ref) -> int:
    return len(f"{abs(book.number(cell) or 0):.2f}".replace(".", "").strip("0"))


def _repeated_origins(audit: Audit, triangle: Block) -> set[Ref]:
    """Raises the rows that repeat the one before, and gives their cells."""
    book = audit.book
    repeated: set[Ref] = set()
    for before, row in pairwise(triangle.rows.values()):
        pairs = [(book.number(one), book.number(other)) for one, other in zip(before, row, strict=False)]
        is_repeated = len(set(pairs)) > 2 and all(one == other for one, other in pairs)
        if is_repeated and all(map(book.is_typed, row)) and max(_digits(book, cell) for cell in row) > 2:
            audit.flag(26, "warning", row, "The whole row repeats the origin before it.")
            repeated.update(row)
    return repeated


def _check_outliers(audit: Audit, cells: Sequence[Ref]) -> None:
    """A slip of the decimal point or of the units, in a line that is otherwise steady."""
    numbers = [audit.book.number(cell) or 0.0 for cell in cells]
    if min(numbers) <= 0:
        return
    jumps = [at for at, pair in enumerate(pairwise(numbers)) if max(pair) > _STEADY * min(pair)]
    if len(jumps) != 2 or jumps[1] != jumps[0] + 1 or not audit.book.is_typed(cell := cells[jumps[1]]):
        return
    before, own, after = numbers[jumps[0] : jumps[0] + 3]
    multiple = max(own / max(before, after), min(before, after) / own)
    if multiple > audit.thresholds.outlier_multiple:
        side = "above" if own > before else "below"
        message = f"The amount is {multiple:,.0f} times {side} those of the periods on each side."
        audit.flag(26, "warning", [cell], message, sqrt(before * after))


def _check_paid_within_reported(audit: Audit, paid: Block) -> None:
    mapping, book = audit.mapping, audit.book
    is_triangle = paid.entry.role == "triangle"
    others = mapping.all("triangle") if is_triangle else mapping.beside(paid, "loss")
    twins = [other for other in others if basis_of(other.label) == "reported" and _subject(other) == _subject(paid)]
    twins = [other for other in twins if other.cell.sheet == paid.cell.sheet] or twins
    if len(twins) != 1 or says(paid.label, "incremental|average|severity|ratio|calendar"):
        return
    (reported,) = twins
    if is_triangle:
        rows = ((row, reported.rows.get(origin, [])) for origin, row in paid.rows.items())
        pairs = [pair for row, other in rows if len(row) == len(other) for pair in zip(row, other, strict=True)]
    else:
        pairs = [(cell, reported.by_key[key]) for key, cell in paid.by_key.items() if key in reported.by_key]
    audit.tested[26] += len(pairs)
    ties = [Tie(cell, [cell, other], _at_most) for cell, other in pairs if (book.number(other) or 0) > 0]
    if above := [item for item in audit.comparable(ties) if item.recomputed() < item.filed]:
        message = f"Paid losses exceed the reported ones at {reported.cell} in {len(above)} of {len(pairs)} cells."
        audit.flag(26, "warning", [item.target for item in above], message)
        audit.flags[-1].failures = above


def _at_most(paid: float, reported: float) -> float:
    return min(paid, reported * (1 + RECOVERIES))


def _subject(block: Block) -> set[str]:
    """A label's words but for those that say paid or reported."""
    return set(words(block.label).split()) - {"paid", "reported", "incurred", "case", "plus", "and", "loss"}
