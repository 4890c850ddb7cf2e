"""The part of check 17 on weights, which are known by their label or by the average that they make."""

import math
import operator
from collections.abc import Iterator, Sequence

from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.tables import Line, Table
from xl_actuary.review.reading.book import Book, Ref

# Shares that are further than this from 100% are not meant as weights.
MOST_MISWEIGHTED = 0.25
# Expense ratios, each times the part of it that is fixed, are no average. Nor need credibilities add up.
NO_WEIGHTS = "fixed|variable|credibility"
# What is averaged are estimates of one thing, and so of one size.
_WIDEST_SPREAD = 3
_FEWEST_WHOLE_ROWS, _MOST_SHARES, _MOST_TABLES = 3, 12, 100
_MOST_DEPARTURES = 2


def check_weights(audit: Audit) -> None:
    mapping = audit.mapping
    judged: set[Ref] = set()
    for weights in mapping.all("weight"):
        cells = list(weights.by_key.values())
        has_years = mapping.beside(weights, "loss_ratio", "projected_loss", "pure_premium")
        if has_years and not says(weights.label, "credibility") and len(cells) == len(weights.numbers):
            audit.tested[17] += 1
            judged.update(cells)
            if not _add_up(audit.book, cells):
                message = f"The weights of the years add up to {_total(audit.book, cells):.1%}."
                _flag(audit, cells, weights.total, message)
                audit.flags[-1].severity = "error"
    for table in audit.layout.tables[:_MOST_TABLES]:
        _check_each_row(audit, table, judged)
        for line in table.lines:
            if judged.isdisjoint(line.cells) and (average := _misweighted_average(audit, table, line)):
                judged.update(line.cells)
                message = f"The weights that {average} uses add up to {_total(audit.book, line.cells):.1%}."
                _flag(audit, line.cells, line.total, message)


def _total(book: Book, cells: Sequence[Ref]) -> float:
    return math.fsum(book.number(cell) or 0.0 for cell in cells)


def _add_up(book: Book, cells: Sequence[Ref]) -> bool:
    return abs(_total(book, cells) - 1) <= sum(book.rounding(cell) for cell in cells if book.number(cell))


def _flag(audit: Audit, cells: Sequence[Ref], total: Ref | None, message: str) -> None:
    """No one weight is the wrong one, so the finding stands at their total if that shows the fault."""
    book, whole = audit.book, _total(audit.book, cells) or 1.0
    shown = [total] if total and abs((book.number(total) or 0) - whole) <= book.rounding(total) else []
    audit.flag(17, "warning", [*shown, *cells], message)
    audit.flags[-1].corrections = {cell: (book.number(cell) or 0) / whole for cell in cells}


def _are_shares(book: Book, cells: Sequence[Ref]) -> bool:
    numbers = [number for cell in cells if (number := book.number(cell)) is not None]
    return bool(numbers) and all(0 <= number <= 1 for number in numbers)


def _misweighted_average(audit: Audit, table: Table, weights: Line) -> Ref | None:
    """A figure on the sheet that is some line of the table times these shares, though they miss 100%."""
    book, cells = audit.book, weights.cells
    if not _are_shares(book, cells) or not all(map(book.is_typed, cells)) or says(weights.label, NO_WEIGHTS):
        return None
    is_chosen = all(round((book.number(cell) or 0) * 100, 6) % 0.5 == 0 for cell in cells)
    if not is_chosen or _add_up(book, cells) or abs(_total(book, cells) - 1) > MOST_MISWEIGHTED:
        return None
    feet = [table.view.ref(row, line.place) for row in table.feet for line in table.lines]
    results = feet + [figure.cell for figure in audit.layout.figures if figure.cell.sheet == cells[0].sheet]
    for line in table.lines:
        numbers = [book.number(cell) or 0.0 for cell in line.cells]
        if line is weights or says(line.label, NO_WEIGHTS) or not 0 < max(numbers) <= _WIDEST_SPREAD * min(numbers):
            continue
        average = math.fsum(number * (book.number(cell) or 0) for number, cell in zip(numbers, cells, strict=True))
        for result in results:
            slack = book.rounding(result) + book.rounding(line.cells[0])
            # Only a close match, to a figure that is not the weights' own total, tells.
            is_telling = slack < average / 400 and result != weights.total and len(set(numbers)) > 1
            if is_telling and abs((book.number(result) or 0) - average) <= slack:
                return result
    return None


def _check_each_row(audit: Audit, table: Table, judged: set[Ref]) -> None:
    """Shares side by side that make 100% in most years, as the weights of methods do, should in all."""
    book = audit.book
    for lines in _runs_of_shares(book, table) if table.kind == "period" else ():
        rows = list(zip(*(line.cells for line in lines), strict=True))
        whole = [cells for cells in rows if _add_up(book, cells)]
        odd = [cells for cells in rows if cells not in whole and _total(book, cells)]
        is_used = all(any(book.number(cells[at]) for cells in whole) for at in (0, -1))
        if is_used and len(whole) >= max(_FEWEST_WHOLE_ROWS, 3 * len(odd)):
            audit.tested[17] += len(rows)
            for cells in odd:
                judged.update(cells)
                if all(book.is_typed(cell) or book.value(cell) is None for cell in cells):
                    message = f"The shares add up to {_total(book, cells):.1%} here, and to 100% in the other years."
                    _flag(audit, [cell for cell in cells if book.number(cell)], None, message)
            _check_blend(audit, table, lines)
            return


def _check_blend(audit: Audit, table: Table, weights: list[Line]) -> None:
    """Where most years' selections follow the weights that are shown, one that does not is no mere judgment."""
    others = [line for line in table.lines if line not in weights and not _are_shares(audit.book, line.cells)]
    for start in range(min(len(others) - len(weights), _MOST_SHARES)):
        estimates, later = others[start : start + len(weights)], others[start + len(weights) :]
        for result in later[:_MOST_SHARES]:
            rows = zip(result.cells, *(line.cells for line in (*estimates, *weights)), strict=True)
            ties = [Tie(cell, inputs, _weighted) for cell, *inputs in rows]
            # Weights are chosen, not rounded, so only the rounding of the amounts is allowed for here.
            exact = sum(abs(item.recomputed() - item.filed) <= 2 * item.rounding for item in audit.comparable(ties))
            if exact >= max(len(ties) - _MOST_DEPARTURES, _FEWEST_WHOLE_ROWS):
                audit.compare(17, f'"{result.label}"', [Reading("the weights shown", ties)], None, most="warning")
                return


def _weighted(*numbers: float) -> float:
    half = len(numbers) // 2
    return math.fsum(map(operator.mul, numbers[:half], numbers[half:]))


def _runs_of_shares(book: Book, table: Table) -> Iterator[list[Line]]:
    """Lines of shares that stand side by side, the longest runs first."""
    lines = table.lines
    are_shares = [_are_shares(book, line.cells) for line in lines]
    for count in range(min(sum(are_shares), _MOST_SHARES), 1, -1):
        starts = range(len(lines) - count + 1)
        yield from (lines[start : start + count] for start in starts if all(are_shares[start : start + count]))
