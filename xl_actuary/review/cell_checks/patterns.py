"""Checks 2 and 3: cells that break a run of like formulas, and constants inside formulas."""

import math
from collections.abc import Iterator

from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import is_judgment
from xl_actuary.review.cell_checks.totals import is_no_sum
from xl_actuary.review.reading.algebra import added_cells, are_equivalent
from xl_actuary.review.reading.book import Position, Ref, Sheet
from xl_actuary.review.reading.formulas import Call, Formula, Node, Reference, walk

_WIDEST_BREAK = 3
_NEARLY_THE_SUM = 0.05
# Counts, halves, and the units of time and money.
_ORDINARY = {*map(float, range(13)), 0.5, 0.25, 24, 52, 100, 360, 365, 365.25, 366, 1e3, 1e4, 1e5, 1e6}


def check_runs(audit: Audit) -> None:
    breaks: dict[Ref, tuple[Formula, bool]] = {}
    for sheet in audit.book.sheets.values():
        audit.tested[2] += len(sheet.formulas)
        for step in ((1, 0), (0, 1)):
            for position, formula in _breaks(sheet, step):
                breaks.setdefault(Ref(sheet.name, *position), (formula, True))
    for cell, formula in _ends(audit):
        breaks.setdefault(cell, (formula, False))
    judged = {cell for _, line in audit.layout.lines if is_judgment(line.label) for cell in line.cells}
    judged |= {cell for block in audit.mapping.all("selected_factor") for cell in block.cells}
    for cell, (formula, inside) in breaks.items():
        _judge(audit, cell, formula, inside, cell in judged)


def _judge(audit: Audit, cell: Ref, usual: Formula, inside: bool, judged: bool) -> None:
    book, text = audit.book, usual.text(cell.row, cell.column)
    own, filed = book.formula(cell), book.number(cell)
    if are_equivalent(own, usual, cell) if own else _is_another_kind_of_total(audit, cell, usual):
        return
    expected = audit.recalculation.result(cell, text)
    agrees = expected is not None and filed is not None and abs(expected - filed) <= book.rounding(cell)
    blank = any(
        area.height == area.width == 1 and book.value(Ref(area.sheet, area.row, area.column)) is None
        for area in book.areas(usual, cell)
    )
    if not inside and (expected is None or blank or (agrees and (own or filed in (0, 1)))):
        return
    if own:
        message = f"The formula is {own.text(cell.row, cell.column)}, where its neighbours' pattern gives {text}."
    else:
        message = f"A typed number stands among formulas, whose pattern gives {text}."
    if judged or (not own and filed in (0, 1) and not inside):
        audit.flag(2, "info", [cell], f"{message} It may be a selection.", expected)
    else:
        certain = inside and expected is not None and not agrees and not blank
        audit.flag(2, "error" if certain else "warning", [cell], message, expected)
        audit.flags[-1].habit = "" if certain or own else "Typed numbers among formulas"


def _is_another_kind_of_total(audit: Audit, cell: Ref, usual: Formula) -> bool:
    """Whether a typed number in a row of sums stands under figures that do not add, such as ratios."""
    if usual.functions != {"SUM"}:
        return False
    book = audit.book
    parts = added_cells(usual, cell) or {}
    numbers = [number for part in parts if part.sheet in book.sheets and (number := book.number(part)) is not None]
    total = book.number(cell) or 0.0
    if len(numbers) < 2 or math.isclose(sum(numbers), total, rel_tol=_NEARLY_THE_SUM):
        return False
    return is_no_sum(audit.layout.labels(book, cell)[next(iter(parts)).column == cell.column], numbers, total)


def _breaks(sheet: Sheet, step: Position) -> Iterator[tuple[Position, Formula]]:
    """Short stretches of numbers or other formulas, with one pattern on both sides."""
    formulas, (down, across) = sheet.formulas, step
    for (row, column), usual in formulas.items():
        if formulas.get((row + down, column + across)) is usual:
            continue
        ahead = [(row + n * down, column + n * across) for n in range(1, _WIDEST_BREAK + 2)]
        width = next((n for n, position in enumerate(ahead) if formulas.get(position) is usual), 0)
        odd = ahead[:width]
        if (
            not odd
            or not usual.references
            or not all(isinstance(sheet.values.get(at), float) and at not in sheet.spilled for at in odd)
        ):
            continue
        support = _run(sheet, (row, column), (-down, -across)) + _run(sheet, ahead[width], step)
        if support < 2 * width or (width > 1 and len({formulas.get(at) for at in odd}) > 1):
            continue
        for position in odd:
            own = formulas.get(position)
            subtotal = own is not None and bool((own.functions - usual.functions) & {"SUM", "SUBTOTAL"})
            # In a row of totals, a ratio's is made from the others.
            ratio = own is not None and usual.functions & {"SUM", "SUBTOTAL"} and not _is_variant(own, usual)
            if not subtotal and not (ratio and across) and not _is_design(sheet, position, step, support):
                yield position, usual


def _run(sheet: Sheet, start: Position, step: Position) -> int:
    """How many cells in a row, up to four, share a pattern."""
    usual = sheet.formulas[start]
    return next(
        (n for n in range(1, 4) if sheet.formulas.get((start[0] + n * step[0], start[1] + n * step[1])) is not usual), 4
    )


def _is_design(sheet: Sheet, position: Position, step: Position, support: int) -> bool:
    """Whether the break is how the table is built: the next line has it too, or it recurs along this one."""
    (row, column), (down, across) = position, step
    own = sheet.formulas.get(position)

    def like(at: Position) -> bool:
        return sheet.formulas.get(at) is own and isinstance(sheet.values.get(at), float)

    if support < 4 and any(like((row + n * down, column + n * across)) for n in (-3, -2, 2, 3) if own or abs(n) == 2):
        return True
    for side in (-1, 1):
        near_row, near_column = row + side * across, column + side * down
        around = [sheet.formulas.get((near_row + n * down, near_column + n * across)) for n in (-1, 1)]
        if (
            like((near_row, near_column))
            and any(other and other is not own for other in around)
            and (own or support < 4)
        ):
            return True
    return False


def _ends(audit: Audit) -> Iterator[tuple[Ref, Formula]]:
    """The first or last cell of a table's line, when all the others share a pattern that does not build on itself."""
    book = audit.book
    for table, line in audit.layout.lines:
        cells = [cell for cell in line.cells if isinstance(book.value(cell), float)]
        # Three years are a whole exhibit, where three of anything else need have nothing in common.
        fewest = 3 if table.kind == "period" and len(table.rows) == 3 else 4
        if len(cells) < fewest or (table.kind == "name" and table.view.turned):
            continue
        for end, rest in ((cells[0], cells[1:]), (cells[-1], cells[:-1])):
            usual, own = book.formula(rest[0]), book.formula(end)
            if not usual or usual is own or any(book.formula(cell) is not usual for cell in rest):
                continue
            recurring = any(other in line.cells for other in book.precedents(rest[1]))
            in_array = end[1:] in book.sheets[end.sheet].spilled
            if usual.references and not recurring and not in_array and (own is None or _is_variant(own, usual)):
                yield end, usual


def _is_variant(own: Formula, usual: Formula) -> bool:
    """The usual formula with other cells in it, or with something added."""
    same_steps = [call.name for call in own.calls] == [call.name for call in usual.calls]
    return bool(usual.calls) and (same_steps or usual.tree in walk(own.tree))


def check_constants(audit: Audit) -> None:
    counts: list[Ref] = []
    for formula, sheet, positions in audit.book.patterns():
        audit.tested[3] += len(positions)
        if constants := [
            number for number in _constants(formula.tree) if number not in _ORDINARY and 1e-4 < number < 1e9
        ]:
            cells = [Ref(sheet.name, *position) for position in positions]
            listed = ", ".join(f"{number:g}" for number in dict.fromkeys(constants))
            text = formula.text(*positions[0])[:200]
            if all(number % 1 == 0 and number < 100 for number in constants):
                counts += cells
            elif formula.references or formula.names:
                audit.flag(3, "warning", cells, f"The constant {listed} is buried in the formula {text}.")
                audit.flags[-1].habit = "Formulas with a constant buried in them"
            elif formula.calls and not all(map(_is_part_of_a_year, constants)):
                audit.flag(3, "warning", cells, f"The formula {text} depends on no input.")
                audit.flags[-1].habit = "Formulas of typed numbers alone"
    if counts:
        audit.flag(3, "info", counts, "Some formulas hold small whole numbers, which are probably counts.")


def _is_part_of_a_year(number: float) -> bool:
    """Whole months or half months, from which a parallelogram's areas are worked out by hand."""
    return number < 2 and (number * 24) % 1 == 0


def _constants(node: Node, counts: bool = True) -> Iterator[float]:
    """The numbers that enter the arithmetic; not the digits of ROUND, a place in a list, or a bound in a test."""
    if isinstance(node, float) and counts:
        yield node
    elif isinstance(node, Call):
        if node.name == "%" and isinstance(node.arguments[0], float):
            yield from _constants(node.arguments[0] / 100, counts)
            return
        arithmetic = node.name in ("+", "-", "*", "/", "^", "SUM", "PRODUCT", "POWER", "SQRT", "EXP", "LN", "AVERAGE")
        for argument in node.arguments:
            if not isinstance(argument, Reference) and node.name not in ("<", ">", "<=", ">=", "=", "<>", "&", "DATE"):
                yield from _constants(argument, arithmetic and (len(node.arguments) > 1 or node.name != "-" or counts))
