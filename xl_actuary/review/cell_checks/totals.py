"""Check 4: sums and averages over the wrong cells, and typed totals that do not foot."""

import math
import operator
import re
from collections.abc import Sequence
from itertools import product
from statistics import fmean

from xl_actuary.cells.words import is_total
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import age_of, says, window_of, words
from xl_actuary.review.blocks.tables import Line, Table
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.review.reading.formulas import Call, Reference
from xl_actuary.spreadsheet.areas import Area

_WHOLE = ("average", "all year", "all year average", "simple average")
_NOT_ADDITIVE = (
    "factor|change|trend|average|relativity|index|per|cumulative"
    "|errors?|s ?e|s ?d|r?msep?|stdev|deviation|standard development|variance|cv|percentile|quantile"
)
_AVERAGE = re.compile(r"(?:(?:all|latest|last|\d+|year|simple|straight) )*average(?: all| \d+| year| latest| last)*")


def check_ranges(audit: Audit) -> None:
    book = audit.book
    whole = {
        table.view.ref(row, line.place): line
        for table, line in audit.layout.lines
        for row, label in table.feet.items()
        if words(label) in _WHOLE or is_total(words(label))
    }
    for formula, sheet, positions in book.patterns():
        if isinstance(formula.tree, Call) and formula.tree.name in ("SUM", "AVERAGE"):
            for cell in (Ref(sheet.name, *position) for position in positions):
                area = _range_of(book, cell)
                # A sum filled beside its data, as a running total is, has no row to miss.
                if area and (len(positions) < 50 or cell in whole):
                    audit.tested[4] += 1
                    _check_range(audit, cell, formula.tree.name, area, whole.get(cell))


def _range_of(book: Book, cell: Ref) -> Area | None:
    """The one range of a plain sum or average that stands in line with it."""
    tree = formula.tree if (formula := book.formula(cell)) else None
    if not isinstance(tree, Call) or tree.name not in ("SUM", "AVERAGE") or len(tree.arguments) != 1:
        return None
    area = tree.arguments[0].area(*cell) if isinstance(tree.arguments[0], Reference) else None
    if area is None or area.sheet != cell.sheet or not 1 < area.height * area.width <= 100_000:
        return None
    return (
        area
        if (area.width == 1 and area.column == cell.column) or (area.height == 1 and area.row == cell.row)
        else None
    )


def _check_range(audit: Audit, cell: Ref, function: str, area: Area, line: Line | None) -> None:
    book = audit.book
    combine = math.fsum if function == "SUM" else fmean
    inside = {other: value for other in book.precedents(cell) if isinstance(value := book.value(other), float)}
    subtotals = [
        other
        for other in inside
        if other != cell and (part := _range_of(book, other)) and Area.around([area, part]) == area
    ]
    if subtotals and (rest := [value for other, value in inside.items() if other not in subtotals]):
        audit.flag(
            4, "error", [cell], f"The {function} includes the subtotal in {subtotals[0].area.a1}.", combine(rest)
        )
        return
    beyond = line.cells if line else _between(area, cell) if function == "SUM" else []
    missed = {
        other: value
        for other in beyond
        if other not in inside
        and isinstance(value := book.value(other), float)
        and value
        and not _range_of(book, other)
    }
    if (
        not inside
        or not 0 < len(missed) <= max(len(inside) // 2, 1)
        or book.format(next(iter(missed))) != book.format(next(iter(inside)))
    ):
        return
    siblings = [
        book.formula(Ref(cell.sheet, cell.row + n * (area.height == 1), cell.column + n * (area.width == 1)))
        for n in (-1, 1)
    ]
    before = min(missed) < min(inside)
    if line is None and any(siblings) and not all(other is None or other.functions == {"SUM"} for other in siblings):
        return
    if line and before and _is_section(audit, line):
        return
    message = f"The {function} over {area.a1} leaves out {', '.join(other.area.a1 for other in missed)}."
    audit.flag(
        4,
        "error" if line and function == "SUM" else "warning",
        [cell],
        message,
        combine([*inside.values(), *missed.values()]),
    )


def _is_section(audit: Audit, line: Line) -> bool:
    """Whether a line is a list of unlike things, of which a total may rightly take only the last few."""
    table = next(table for table, other in audit.layout.lines if other is line)
    return table.kind == "name" and not table.key_label and len(table.lines) == 1


def _between(area: Area, cell: Ref) -> list[Ref]:
    """The cell between a range and the sum that follows it, if there is just one."""
    if area.width == 1:
        return [Ref(cell.sheet, cell.row - 1, cell.column)] if cell.row == area.last_row + 2 else []
    return [Ref(cell.sheet, cell.row, cell.column - 1)] if cell.column == area.last_column + 2 else []


def check_totals(audit: Audit) -> None:
    for table in audit.layout.tables:
        lines = {line: cells for line in table.lines if (cells := _addends(audit.book, line))}
        footing = [
            line
            for line, cells in lines.items()
            if all(item.holds() for item in audit.comparable([Tie(line.total, cells, _add)]))
        ]
        # A combination of unlike things, such as percentiles, is no sum though it may be called a total.
        sums = table.kind == "period" or not table.view.turned or len(lines) - len(footing) <= max(len(footing) // 2, 1)
        for line, cells in lines.items():
            if line in footing:
                audit.compare(4, "The total", [Reading("its column", [Tie(line.total, cells, _add)])])
            elif sums and line.total and audit.book.is_typed(line.total):
                _check_total(audit, table, line, cells, bool(footing))
        if table.kind == "period" and sum(age_of(audit.book.value(line.head)) is not None for line in table.lines) < 2:
            _check_averages(audit, table)


def _check_averages(audit: Audit, table: Table) -> None:
    """Typed averages of the years, simple or weighted by another line. A triangle's have their own check."""
    book = audit.book
    order = sorted(range(len(table.rows)), key=lambda index: table.view.period(table.rows[index], table.column) or 0)
    for (row, label), line in product(table.feet.items(), table.lines):
        target, chosen = table.view.ref(row, line.place), order[-(window_of(label) or 0) :]
        if _AVERAGE.fullmatch(words(label)) and book.is_typed(target):
            cells = [line.cells[index] for index in chosen]
            ties = [Tie(target, cells, lambda *numbers: fmean(numbers))]
            ties += [
                Tie(target, [*(other.cells[index] for index in chosen), *cells], weighted_mean) for other in table.lines
            ]
            numbers = [book.number(cell) or 0.0 for cell in cells]
            if min(numbers) / 1.2 < (book.number(target) or 0.0) < max(numbers) * 1.2:
                audit.compare(4, "The average", (Reading("the years above it", [tie]) for tie in ties))


def weighted_mean(*numbers: float) -> float:
    """The weights, and then as many values."""
    weights, values = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
    return math.fsum(map(operator.mul, weights, values)) / math.fsum(weights)


def _addends(book: Book, line: Line) -> list[Ref]:
    cells = [cell for cell in line.cells if book.number(cell) is not None and not book.is_date(cell)]
    return cells if len(cells) > 1 and line.total and book.number(line.total) is not None else []


def _check_total(audit: Audit, table: Table, line: Line, cells: list[Ref], others_foot: bool) -> None:
    numbers = [audit.book.number(cell) or 0.0 for cell in cells]
    total, added = line.total and audit.book.number(line.total), sum(numbers)
    # A grand total also holds the sections above.
    if not total or is_no_sum(line.label, numbers, total) or not 0.5 < added / total < 2 or _follows_a_total(table):
        return
    readings = [Reading("the figures that it adds up", [Tie(line.total, cells, _add)])]
    if table.kind == "name":
        readings += [
            Reading("its section", [Tie(line.total, cells[start:], _add)]) for start in range(1, len(cells) - 1)
        ]
    readings.append(
        Reading("its factors", [Tie(line.total, cells, lambda *changes: math.prod(1 + x for x in changes) - 1)])
    )
    if table.kind != "name" or others_foot or 0.8 < added / total < 1.25:
        audit.compare(4, "The total", readings, "error" if others_foot or table.kind == "period" else "warning")


def is_no_sum(label: str, numbers: Sequence[float], total: float) -> bool:
    """The total of ratios is an average or a product, and that of standard errors is less than their sum."""
    return min(numbers) <= total <= max(numbers) or says(label, _NOT_ADDITIVE)


def _follows_a_total(table: Table) -> bool:
    return (
        any(says(table.view.text(table.rows[0] - back, table.column), "total|subtotal") for back in (1, 2, 3))
        and table.kind == "name"
    )


def _add(*numbers: float) -> float:
    return math.fsum(numbers)
