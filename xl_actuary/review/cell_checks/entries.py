"""Check 5: numbers and dates stored as text, percentages on the wrong scale, and repeated or missing years."""

from itertools import groupby, pairwise

from xl_actuary.cells.reading.heading import heads_columns
from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import period_of, says
from xl_actuary.review.blocks.tables import Line, Table
from xl_actuary.review.reading.book import Book, Ref, date_in, number_in

_SKIPS_TEXT = {"SUM", "AVERAGE", "SUMPRODUCT", "PRODUCT", "MIN", "MAX", "MEDIAN"}
_CODES = "codes?|id|naic|zip|serff|tracking"
_SHARES = "change|trend|weight|ratio|expense|profit|provision|credibility|commissions?|tax|taxes"


def check_entries(audit: Audit) -> None:
    audit.tested[5] += sum(len(sheet.values) for sheet in audit.book.sheets.values())
    _text(audit)
    for table in audit.layout.tables:
        if table.kind == "period":
            _years(audit, table)
        for line in table.lines:
            _scale(audit, table, line)


def _text(audit: Audit) -> None:
    book = audit.book
    texts = {
        Ref(sheet.name, *position)
        for sheet in book.sheets.values()
        for position, value in sheet.values.items()
        if isinstance(value, str)
        and sheet.is_typed(position)
        and (number_in(value) is not None or date_in(value) is not None)
    }
    if not texts:
        return
    skipped = _skipped(book, texts)
    texts -= {figure.cell for figure in audit.layout.figures if says(figure.label, _CODES)} - skipped
    texts -= _headings(book, texts) - skipped
    groups = [line.cells for _, line in audit.layout.lines] + [[figure.cell] for figure in audit.layout.figures]
    groups += [table.keys for table in audit.layout.tables if table.kind == "period"]
    groups = _listed(texts) + groups
    groups += [[cell] for cell in sorted(texts) if cell in skipped or _is_among_numbers(book, cell)]
    for group in groups:
        if cells := [cell for cell in group if cell in texts]:
            texts -= set(cells)
            kind = "date" if book.is_date(cells[0]) else "number"
            odd = len(cells) <= sum(isinstance(book.value(cell), float) for cell in group) or _is_among_numbers(
                book, cells[0]
            )
            if skipped.intersection(cells):
                audit.flag(
                    5,
                    "error",
                    cells,
                    f"The {kind} is stored as text, so a sum or average leaves it out.",
                    book.number(cells[0]),
                )
            else:
                audit.flag(
                    5, "warning" if odd else "info", cells, f"The {kind} is stored as text.", book.number(cells[0])
                )


def _headings(book: Book, texts: set[Ref]) -> set[Ref]:
    """Years and ages along a row, which a table's header must hold as text."""
    runs = groupby(enumerate(sorted(texts)), lambda item: item[1]._replace(column=item[1].column - item[0]))
    rows = ([cell for _, cell in run] for _, run in runs)
    return {cell for row in rows if heads_columns([book.number(cell) or 0.0 for cell in row]) for cell in row}


def _listed(texts: set[Ref]) -> list[list[Ref]]:
    """Unbroken columns of text, which are one matter however long they are."""
    ordered = sorted(texts, key=lambda cell: (cell.sheet, cell.column, cell.row))
    runs = groupby(enumerate(ordered), lambda item: item[1]._replace(row=item[1].row - item[0]))
    return [cells for _, run in runs if len(cells := [cell for _, cell in run]) > 3]


def _skipped(book: Book, texts: set[Ref]) -> set[Ref]:
    """The text cells in ranges of numbers that a formula adds up."""
    sheets = {cell.sheet for cell in texts}
    areas = {
        area
        for formula, sheet, positions in book.patterns()
        if formula.functions and formula.functions <= _SKIPS_TEXT
        for position in positions[:200]
        for area in book.areas(formula, Ref(sheet.name, *position))
        if area.sheet in sheets and 1 < area.height * area.width < 100_000
    }
    inside = {Ref(area.sheet, *position) for area in areas for position in book.sheets[area.sheet].filled(area)}
    # A year that heads a column is rightly left out.
    return {cell for cell in inside & texts if period_of(book.value(cell)) is None}


def _is_among_numbers(book: Book, cell: Ref) -> bool:
    values = book.sheets[cell.sheet].values
    return all(isinstance(values.get((cell.row + step, cell.column)), float) for step in (-1, 1))


def _scale(audit: Audit, table: Table, line: Line) -> None:
    book = audit.book
    numbers = {cell: abs(value) for cell in line.cells if isinstance(value := book.value(cell), float) and value}
    large = [cell for cell, size in numbers.items() if size >= 1]
    small = [size for size in numbers.values() if size < 1]
    if len(large) != 1 or len(small) < 2 or not book.is_typed(cell := large[0]):
        return
    in_percent = all("%" in book.format(other) for other in numbers)
    named = (
        table.kind == "period" and says(line.label, _SHARES) and not any("%" in book.format(other) for other in numbers)
    )
    if (
        (in_percent or named)
        and numbers[cell] > max(1.5, 8 * max(small))
        and min(small) / 10 <= numbers[cell] / 100 <= min(1, 5 * max(small))
    ):
        value = book.number(cell) or 0.0
        audit.flag(
            5, "warning", [cell], f"{value:g} stands among fractions, and may be meant as {value:g}%.", value / 100
        )


def _years(audit: Audit, table: Table) -> None:
    keys = table.keys
    periods = [table.view.period(row, table.column) or 0.0 for row in table.rows]
    steps = [round(after - before, 2) for before, after in pairwise(periods)]
    usual = max(steps, key=lambda step: (steps.count(step), abs(step) == 1))
    odd = [index for index, step in enumerate(steps, start=1) if step != usual]
    events = any(block.entry.keys and block.key_cells == keys for block in audit.mapping.all("rate_change"))
    dated = audit.book.is_date(keys[0]) and not says(table.key_label, "ending|ended|quarter|year")
    if events or dated or abs(usual) not in (1, 0.25) or not 0 < len(odd) <= 2 or len(steps) - len(odd) < 2:
        return
    index = odd[0]
    if 0 in (steps[n - 1] for n in odd):
        audit.flag(5, "warning", [keys[index]], "A period is repeated in a run of consecutive ones.")
    elif all(1 < steps[n - 1] / usual <= 3 for n in odd):
        audit.flag(5, "warning", [keys[index]], "A period is missing just before this one.")
