"""More of check 7, which needs no roles: two digits swapped, and a line taken from the wrong coverage."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, permutations

from xl_actuary.review.actuarial_checks.rules import same
from xl_actuary.review.audit import Audit, Tie
from xl_actuary.review.blocks.labels import words
from xl_actuary.review.blocks.segments import segment_of
from xl_actuary.review.reading.book import Book, Ref

_MOST_LINES, _MOST_ALIKE = 1_000, 10
_FACTORS = ("development_factor", "loss_trend_factor", "premium_trend_factor", "onlevel_factor", "benefit_factor")
# With fewer digits, two figures are each other's transposition by chance.
_FEWEST_DIGITS = 3


def check_miscopies(audit: Audit) -> None:
    book = audit.book
    pairs = [pair for pair in (*_odd_years(audit), *_namesakes(audit)) if _are_transposed(book, *pair)]
    made = {item.target for item in audit.comparisons if item.tie.compute is not same and item.holds()} if pairs else ()
    failing = {cell for flag in audit.flags if flag.severity != "info" for cell in flag.corrections}
    for pair in pairs:
        # The copy is typed, follows from nothing, and has a value that the workbook repeats less often.
        copy, source = sorted(pair, key=lambda cell: (not book.is_typed(cell), cell in made, _repeats(book, cell)))
        is_known = any(_digits(book, cell) == _digits(book, other) for cell in pair for other in failing)
        if book.is_typed(copy) and not is_known:
            message = f"It is the figure at {source} with two digits swapped."
            audit.fail(7, "warning", message, audit.comparable([Tie(copy, [source], same)]))
            failing.add(copy)
    _check_coverages(audit)


def _digits(book: Book, cell: Ref) -> str:
    """A figure as it is shown, without its point or its leading zeros."""
    return f"{abs(book.number(cell) or 0) / (2 * book.rounding(cell)):.0f}"


def _are_transposed(book: Book, one: Ref, other: Ref) -> bool:
    unit = 2 * max(book.rounding(one), book.rounding(other))
    first, second = (f"{(book.number(cell) or 0) / unit:.0f}" for cell in (one, other))
    swaps = (first[:at] + first[at + 1] + first[at] + first[at + 2 :] for at in range(len(first) - 1))
    return first != second and len(first) >= _FEWEST_DIGITS and second in swaps


def _repeats(book: Book, cell: Ref) -> int:
    number, rounding = book.number(cell) or 0.0, book.rounding(cell)
    values = (value for sheet in book.sheets.values() for value in sheet.values.values())
    return sum(isinstance(value, float) and abs(value - number) <= rounding for value in values)


def _odd_years(audit: Audit) -> Iterator[tuple[Ref, Ref]]:
    """Of lines in two tables that agree in all their years but one, the cells of that year."""
    book = audit.book
    lines = [
        (table, dict(zip((table.view.period(row, table.column) for row in table.rows), line.cells, strict=True)))
        for table, line in audit.layout.lines
        if table.kind == "period"
    ][:_MOST_LINES]
    holding: dict[tuple[float | None, float], list[int]] = {}
    for index, (_, cells) in enumerate(lines):
        for period, cell in cells.items():
            if _rounded(book, cell) not in (0, 1):
                holding.setdefault((period, _rounded(book, cell)), []).append(index)
    shared = Counter(pair for found in holding.values() if len(found) < _MOST_ALIKE for pair in combinations(found, 2))
    for (one, other), count in shared.items():
        (table, firsts), (other_table, seconds) = lines[one], lines[other]
        years = [(cell, seconds[period]) for period, cell in firsts.items() if period in seconds]
        odd = [(first, second) for first, second in years if _rounded(book, first) != _rounded(book, second)]
        if count > 1 and len(odd) == 1 and table is not other_table:
            yield odd[0]


def _rounded(book: Book, cell: Ref) -> float:
    number = book.number(cell) or 0.0
    return round(number, 3 if number < 100 else 0)


def _namesakes(audit: Audit) -> Iterator[tuple[Ref, Ref]]:
    """Single figures with one label, where that stands once on each of two sheets about the same coverage."""
    named: dict[tuple[str, frozenset[str]], list[Ref]] = {}
    for figure in audit.layout.figures:
        if len((name := words(f"{figure.label} {figure.header}")).split()) > 1:
            named.setdefault((name, segment_of(figure.cell.sheet)), []).append(figure.cell)
    return ((cells[0], cells[1]) for cells in named.values() if len(cells) == 2 and cells[0].sheet != cells[1].sheet)


def _check_coverages(audit: Audit) -> None:
    """Factors that repeat another coverage's line of an exhibit which has a line for their own."""
    for block in (block for block in audit.mapping.all(*_FACTORS) if block.segment and len(set(block.numbers)) > 2):
        for table in audit.layout.tables:
            if table.kind != "period" or block.cell in (line.cells[0] for line in table.lines):
                continue
            years = [block.at(table.view.period(row, table.column) or 0.0) for row in table.rows]
            lines = [line for line in table.lines if segment_of(line.label)]
            for taken, own in permutations(lines, 2):
                is_other = block.segment.isdisjoint(segment_of(taken.label)) and segment_of(own.label) == block.segment
                if not is_other or not _differ_by_a_name(taken.label, own.label):
                    continue
                wrong, right = (
                    audit.comparable([Tie(year, [cell], same) for year, cell in zip(years, line.cells, strict=True)])
                    for line in (taken, own)
                )
                failures = [item for item in right if not item.holds()]
                if len(wrong) == len(block.numbers) and all(item.holds() for item in wrong) and failures:
                    message = f'"{block.label}" repeats "{taken.label}" at {taken.cells[0]}, not "{own.label}".'
                    audit.fail(7, "warning", message, failures)


def _differ_by_a_name(*labels: str) -> bool:
    """Whether two labels are alike but for their coverages."""
    first, second = ([word for word in label.split() if word.isalpha() and not segment_of(word)] for label in labels)
    return first == second
