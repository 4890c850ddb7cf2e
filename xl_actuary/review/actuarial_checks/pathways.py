"""Check 27: each adjustment reaches the indication, once, and moves it the right way.

This follows the formulas back from the indicated change, so it needs no table to have been understood.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

from xl_actuary.review.actuarial_checks.adjustments import BY_ROLE, LOWERS, RAISES, Adjustment, Shown, adjustment_named
from xl_actuary.review.actuarial_checks.omissions import check_none_left_out
from xl_actuary.review.actuarial_checks.rules import same
from xl_actuary.review.actuarial_checks.weights import MOST_MISWEIGHTED, NO_WEIGHTS
from xl_actuary.review.audit import Audit, Tie
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.tables import Line
from xl_actuary.review.reading.algebra import cell_in, copied, origin, unrounded
from xl_actuary.review.reading.book import Ref
from xl_actuary.review.reading.flow import Flow
from xl_actuary.review.reading.formulas import Call, Formula, Node

_NUDGE = 1e-4
_MOST_NUDGED = 400
# With fewer cells behind it, an indication was pasted from elsewhere.
_FEWEST_CELLS = 8
# Figures under this are loads and changes, which multiply as 1 + the figure; factors are under the next.
_LARGEST_SHARE, _LARGEST_FACTOR = 0.5, 20
# A product moves in proportion to a factor that it holds once.
_MORE_THAN_ONCE = 1.05
# What is worked out from a nudge leaves out the filing's rounding.
_ROUGHLY = 2e-3
# A line may be named for what it takes out.
_TAKEN_OUT = "remov\\w+|credit|offset|actual|reduction|savings?"


def check_pathways(audit: Audit) -> None:
    mapping, book = audit.mapping, audit.book
    results = [block.cell for block in mapping.all("weighted_change", "indicated_change", "indicated_premium")]
    flow = Flow(book, filter(book.formula, results))
    if len(flow.inputs) < _FEWEST_CELLS:
        if flow.results:
            audit.skip(27, "The formulas behind the indication are too few or too many to follow, or run in a circle.")
        return
    shown = list(_adjustments(audit))
    directions = {cell: item.adjustment.direction for item in shown for cell in item.cells}
    for item in (*shown, *_latest_changes(audit)):
        _check_direction(audit, flow, item, directions)
    _check_once_each(audit, flow, shown)
    _check_weights(audit, flow)
    if flow.is_whole:
        check_none_left_out(audit, flow, shown)
    else:
        audit.skip(27, "Some formulas find their cells indirectly, so an adjustment that is left out cannot be told.")


def _adjustments(audit: Audit) -> Iterator[Shown]:
    book, layout = audit.book, audit.layout
    roles = {block.cell: BY_ROLE[role] for role in BY_ROLE for block in audit.mapping.all(role)}
    lines = [(line.label, line.cells) for table, line in layout.lines if table.kind == "period"]
    # The figures beside one label go together: of an expense and its fixed part, only the first must raise the result.
    beside: dict[tuple[str, str, int], list[Ref]] = {}
    for figure in layout.figures:
        beside.setdefault((figure.label, figure.cell.sheet, figure.cell.row), []).append(figure.cell)
    for label, cells in (*lines, *((label, cells) for (label, _, _), cells in beside.items())):
        filled = [cell for cell in cells if isinstance(book.value(cell), float)]
        are_small = bool(filled) and all(abs(book.number(cell) or 0) < _LARGEST_FACTOR for cell in filled)
        if are_small and (adjustment := roles.get(cells[0]) or adjustment_named(label)):
            yield Shown(adjustment, label, filled)


def _latest_changes(audit: Audit) -> Iterator[Shown]:
    """The last change of rates lowers the indication through on-levelling, and that of benefits raises it."""
    for table, line in audit.layout.lines:
        if table.kind != "period" or not audit.book.is_date(table.keys[0]):
            continue
        dated = sorted(zip(map(audit.book.number, table.keys), line.cells, strict=True), key=lambda pair: pair[0] or 0)
        latest = [cell for _, cell in dated if isinstance(audit.book.value(cell), float)][-1:]
        if not all(map(audit.book.is_typed, latest)):
            continue
        about = next(filter(lambda text: says(text, "rate|premium|benefit|law"), (line.label, table.title)), "")
        is_change = says(line.label, "change|effect|increase|impact")
        if is_change and says(about, "rate|premium") != says(about, "benefit|law"):
            direction = LOWERS if says(about, "rate|premium") else RAISES
            yield Shown(Adjustment("latest change", "", direction, ""), line.label, latest)


def _check_direction(audit: Audit, flow: Flow, item: Shown, directions: Mapping[Ref, int]) -> None:
    wrong: dict[Ref, Ref] = {}
    cells = [cell for cell in item.cells if cell in flow and item.adjustment.direction]
    for cell in cells:
        if (moves := flow.moves(cell, _NUDGE)) is None:
            audit.skip(27, f"Some formulas on the way to the indication could not be followed, first after {cell}.")
            return
        reached = [result for result in flow.results if abs(moves.get(result, 0)) > _NUDGE**3]
        audit.tested[27] += bool(reached)
        if not reached or any(moves[result] * item.adjustment.direction > 0 for result in reached):
            return
        turn = _turning_point(flow, moves, reached[0], directions)
        # One load may be used wrongly in every year.
        table = audit.layout.table_of(turn)
        years = audit.layout.places[turn][1].cells if table and table.kind == "period" else []
        wrong |= {other: cell for other in (turn, *years) if other in moves}
    if wrong and not says(item.label, _TAKEN_OUT):
        should, does = ("raise", "lowers") if item.adjustment.direction == RAISES else ("lower", "raises")
        message = f'A higher "{item.label}" at {cells[0]} should {should} the indication, but from here it {does} it.'
        audit.flag(27, "warning", sorted(wrong), message)
        audit.flags[-1].corrections = {cell: value for cell in wrong if (value := _turned(flow, cell, wrong[cell]))}


def _turning_point(flow: Flow, moves: Mapping[Ref, float], result: Ref, directions: Mapping[Ref, int]) -> Ref:
    """Where a nudge goes astray: where it first changes sign, before any line that moves the result as it should."""
    path = [result]
    while earlier := [cell for cell in flow.inputs[path[0]] if cell in moves]:
        path.insert(0, max(earlier, key=lambda cell: _share_of(flow, path[0], cell, moves)))
    is_right = [directions.get(cell, 0) * moves[cell] * moves[result] > 0 for cell in path]
    path = path[: is_right.index(True) + 1] if any(is_right) else path
    turns = (after for before, after in pairwise(path) if moves[before] * moves[after] < 0)
    worked_out = [cell for cell in path[1:] if not copied(flow.book, cell)] or path[-1:]
    # A line that is in order ends the search; with none, the slip is most likely where the figure is first used.
    return next(turns, worked_out[-1] if any(is_right) else worked_out[0])


def _share_of(flow: Flow, cell: Ref, source: Ref, moves: Mapping[Ref, float]) -> float:
    """How much of a cell's move comes through one of its inputs."""
    moved = flow.value(cell, {source: (flow.book.number(source) or 0) + moves[source]})
    return (moved - flow.value(cell, {})) / moves[cell]


def _turned(flow: Flow, cell: Ref, source: Ref) -> float | None:
    """The cell with the adjustment the other way round: a ratio inverted, a load added, a factor multiplied."""
    book, formula = flow.book, flow.book.formula(cell)
    tree = unrounded(formula.tree) if formula else None
    used = [other for other in flow.inputs[cell] if origin(book, other) == origin(book, source)]
    if used and (size := book.number(used[0])):
        value = flow.value(cell, {used[0]: -size if abs(size) < _LARGEST_SHARE else 1 / size})
    elif isinstance(tree, Call) and tree.name == "/" and (own := book.number(cell)) and abs(own) < _LARGEST_FACTOR:
        value = 1 / own
    else:
        return None
    return None if math.isnan(value) else value


def _check_once_each(audit: Audit, flow: Flow, shown: Sequence[Shown]) -> None:
    """A factor that is applied twice moves a product more than in proportion, whatever it is called."""
    book = audit.book
    named = {origin(book, cell): item for item in shown if item.adjustment.direction for cell in item.cells}
    factors = {origin(book, other) for cell in flow.inputs for other in _multiplied(flow, cell)}
    factors = {cell for cell in factors if _LARGEST_SHARE < (book.number(cell) or 0) < _LARGEST_FACTOR}
    twice: dict[Line | Ref, tuple[Ref, dict[Ref, float]]] = {}
    # The nearest to the result come first, so that a factor is named and not its parts.
    for source in [cell for cell in reversed(flow.inputs) if cell in factors or cell in named][:_MOST_NUDGED]:
        size = book.number(source) or 0.0
        factor = size + (abs(size) < _LARGEST_SHARE)
        moves = flow.moves(source, _NUDGE * factor) if abs(factor - 1) > 1e-3 else None
        audit.tested[27] += bool(moves)
        for cell, power in _overloaded(flow, source, moves or {}):
            line = audit.layout.places[cell][1] if cell in audit.layout.places else cell
            _, corrections = twice.setdefault(line, (source, {}))
            corrections.setdefault(cell, (book.number(cell) or 0) * (1 - (power - 1) * (1 - 1 / factor)))
    for source, corrections in twice.values():
        name = f'"{named[source].label}"' if source in named else "The factor"
        message = f"{name} at {source} is applied twice on the way to this cell."
        ties = [
            Tie(cell, [], partial(same, value), _ROUGHLY * abs(value)) for cell, value in sorted(corrections.items())
        ]
        if failures := audit.comparable(ties):
            audit.fail(27, "error" if source in named else "warning", message, failures)


def _multiplied(flow: Flow, cell: Ref) -> list[Ref]:
    formula = flow.book.formula(cell)
    operands = (node for call in formula.calls if call.name == "*" for node in call.arguments) if formula else ()
    return [other for node in operands if (other := cell_in(flow.book, node, cell))]


def _overloaded(flow: Flow, source: Ref, moves: Mapping[Ref, float]) -> Iterator[tuple[Ref, float]]:
    """The first products that move more than in proportion to a factor, each with the power of it that they hold."""
    book = flow.book
    # Past a difference or a power, proportions no longer tell.
    in_proportion = {source}
    for cell, move in moves.items():
        moved = [other for other in flow.inputs[cell] if other in moves]
        if cell == source or not in_proportion.issuperset(moved) or not (value := book.number(cell)):
            continue
        formula, power = book.formula(cell), move / value / _NUDGE
        if 0 < power <= _MORE_THAN_ONCE:
            in_proportion.add(cell)
        elif power > _MORE_THAN_ONCE and formula and _is_product(formula):
            operands: list[Node] = [*formula.references, *formula.names]
            if sum(cell_in(book, node, cell) in moved for node in operands) > 1:
                yield cell, min(power, 2.0)


def _is_product(formula: Formula) -> bool:
    names = {call.name for call in formula.calls}
    return not names.isdisjoint(("*", "PRODUCT")) and names.isdisjoint(("-", "^", "POWER", "EXP"))


def _check_weights(audit: Audit, flow: Flow) -> None:
    """Typed shares that weight some figures, with nothing to divide by their sum, must add up to 100%."""
    book = audit.book
    known = {cell for block in audit.mapping.all("weight") for cell in block.cells}
    known |= {cell for flag in audit.flags if flag.check == 17 for cell in flag.corrections}
    for cell in flow.inputs:
        tree = unrounded(formula.tree) if (formula := book.formula(cell)) else None
        if not isinstance(tree, Call) or tree.name != "SUMPRODUCT" or len(tree.arguments) != 2:
            continue
        ranges = [_cells_in(flow, node, cell) for node in tree.arguments]
        totals = [math.fsum(book.number(other) or 0 for other in cells) for cells in ranges]
        total, cells = min(zip(totals, ranges, strict=True), key=lambda pair: abs(pair[0] - 1))
        are_shares = len(cells) > 1 and all(book.is_typed(other) and flow.users[other] == [cell] for other in cells)
        is_average = not says(" ".join(audit.layout.labels(book, cells[0])), NO_WEIGHTS) if cells else False
        if are_shares and is_average and abs(total - 1) < MOST_MISWEIGHTED and known.isdisjoint(cells):
            audit.tested[17] += 1
            if abs(total - 1) > sum(map(book.rounding, cells)):
                corrections = {other: (book.number(other) or 0) / total for other in cells}
                audit.correct(17, "warning", corrections, f"The weights that {cell} uses add up to {total:.1%}.")


def _cells_in(flow: Flow, node: Node, owner: Ref) -> list[Ref]:
    areas = list(flow.book.areas(Formula(node), owner))
    return [cell for cell in flow.inputs[owner] if any(cell.sheet == area.sheet and cell[1:] in area for area in areas)]
