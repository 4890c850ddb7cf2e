"""The rest of check 27: adjustments that a filing shows, but that never reach its indication."""

from collections.abc import Sequence

from xl_actuary.review.actuarial_checks.adjustments import Shown
from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.reading.algebra import copied
from xl_actuary.review.reading.book import Ref
from xl_actuary.review.reading.flow import Flow

_NEARBY_ROWS = 15
# A typed figure of these names may hold any adjustment.
_RESULTS = (
    "(?<!permissible )(?<!target )(?<!expected )loss (?:and \\w+ )?ratio"
    "|projected pure premium|indicated (?:change|rate)"
)


def check_none_left_out(audit: Audit, flow: Flow, shown: Sequence[Shown]) -> None:
    """One is left out if nothing of its kind reaches the indication, nor any typed figure that may hold it."""
    book = audit.book
    typed = [cell for cell in flow.inputs if not flow.inputs[cell] and book.number(cell) is not None]
    # A number that was typed over a formula cuts off all that fed it, and is a finding already.
    if not {flag.cell for flag in audit.flags if flag.severity != "info" and flag.check in (2, 4)}.isdisjoint(typed):
        return
    names = {" ".join(audit.layout.labels(book, cell)) for cell in typed}
    values = {round(number, 3) for cell in flow.inputs if (number := book.number(cell)) is not None}
    # Expenses rightly stay out of an indicated loss cost, and go into its multiplier.
    multipliers = Flow(book, [block.cell for block in audit.mapping.all("loss_cost_multiplier")])
    meant = _as_meant(audit, flow) | multipliers.inputs.keys()
    for adjustment in dict.fromkeys(item.adjustment for item in shown):
        own = [item for item in shown if item.adjustment is adjustment]
        audit.tested[27] += 1
        numbers = [round(book.number(cell) or 0, 3) for item in own for cell in item.cells]
        is_used = any(cell in meant for item in own for cell in item.cells) or _are_retyped(numbers, values)
        if is_used or any(says(name, f"{adjustment.held_by}|{_RESULTS}") for name in names):
            continue
        inputs = [item for item in own if _is_meant_as_input(flow, item)]
        if unused := [item for item in inputs if any(book.number(cell) not in (0, 1) for cell in item.cells)]:
            # Of a working and its result, the result comes last; an exhibit that the indication reads comes first.
            item = max(unused, key=lambda item: (len(_where_due(audit, flow, item)), item.cells[0][1:]))
            message = (
                f'"{item.label}" at {item.cells[0]} does not reach the indication, and no other {adjustment.name} does.'
            )
            audit.flag(27, "warning", [*_where_due(audit, flow, item), *item.cells], message)


def _as_meant(audit: Audit, flow: Flow) -> set[Ref]:
    """The cells that reach the indication by formulas, or by the relations found behind typed and faulty figures."""
    behind: dict[Ref, list[Ref]] = {}
    for item in audit.comparisons:
        behind.setdefault(item.target, []).extend(item.inputs)
    reached, waiting = set(flow.inputs), [other for cell in flow.inputs for other in behind.get(cell, [])]
    while waiting:
        if (cell := waiting.pop()) not in reached:
            reached.add(cell)
            waiting += [*behind.get(cell, []), *audit.book.precedents(cell)]
    return reached


def _are_retyped(numbers: Sequence[float], values: set[float]) -> bool:
    telling = [number for number in numbers if number not in (0, 1)]
    return 2 * sum(number in values for number in telling) > len(telling)


def _is_meant_as_input(flow: Flow, item: Shown) -> bool:
    """Not a subtotal of figures that are used, a consequence of the result, or a class that has the same name."""
    book, first = flow.book, item.cells[0]
    inputs = list(book.precedents(first))
    if inputs and all(other in flow and abs(book.number(other) or 0) < 1 for other in inputs):
        return False
    if any(result in Flow(book, [first]) for result in flow.results):
        return False
    is_among_inputs = any(cell.sheet == first.sheet for cell in flow.inputs)
    return is_among_inputs or says(item.label, "factor|load|loading|provision|trend|expense")


def _where_due(audit: Audit, flow: Flow, item: Shown) -> list[Ref]:
    """The line after an adjustment that most likely should have used it: one that does nothing, or else the next."""
    book, first = audit.book, item.cells[0]
    if (table := audit.layout.table_of(first)) and table.kind == "period" and len(item.cells) > 1:
        later = (line.cells for line in table.lines if line.cells[0] > first and line.cells[0] in flow)
        return next((cells for cells in later if len(flow.inputs[cells[0]]) > 1 or _is_idle(flow, cells[0])), [])
    below = sorted(
        cell
        for cell in audit.layout.figures_by_cell
        if cell in flow
        and cell.sheet == first.sheet
        and 0 < cell.row - first.row <= _NEARBY_ROWS
        and book.formula(cell)
    )
    idle = [cell for cell in below if _is_idle(flow, cell)]
    return (idle or [cell for cell in below if cell.column == first.column and not copied(book, cell)])[:1]


def _is_idle(flow: Flow, cell: Ref) -> bool:
    """Whether a line merely repeats one just above it, or just before it."""
    source = copied(flow.book, cell)
    return source is not None and source.sheet == cell.sheet and 0 < sum(cell[1:]) - sum(source[1:]) <= 3
