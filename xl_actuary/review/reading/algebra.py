"""What a formula says, however it is written: the cell that it copies, or the terms that it adds."""

from collections import Counter
from collections.abc import Hashable

from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.review.reading.formulas import Call, Formula, Name, Node, Reference

_ROUNDING = ("ROUND", "ROUNDUP", "ROUNDDOWN", "MROUND")
_LONGEST_SUM = 500


def unrounded(node: Node) -> Node:
    while isinstance(node, Call) and node.name in _ROUNDING and node.arguments:
        node = node.arguments[0]
    return node


def cell_in(book: Book, node: Node, owner: Ref) -> Ref | None:
    """The one cell that a part of `owner`'s formula names, by its address or by a defined name."""
    node = unrounded(node)
    if isinstance(node, Name) and (meaning := book.meaning(node.text, owner.sheet)):
        node = meaning.tree
    if not isinstance(node, Reference):
        return None
    area = node.area(*owner)
    is_one_cell = area.height == area.width == 1 and area.sheet in book.sheets
    return Ref(area.sheet, area.row, area.column) if is_one_cell else None


def copied(book: Book, cell: Ref) -> Ref | None:
    """The cell that a formula only repeats, perhaps rounded."""
    formula = book.formula(cell)
    return cell_in(book, formula.tree, cell) if formula else None


def origin(book: Book, cell: Ref) -> Ref:
    """Where a figure is typed or worked out, past all its copies."""
    seen = {cell}
    while (source := copied(book, cell)) and source not in seen:
        seen.add(cell := source)
    return cell


def are_equivalent(first: Formula, second: Formula, cell: Ref) -> bool:
    """Whether two formulas would differ in a cell only by $ signs, the order of operands, or SUM for +."""
    return _canonical(first.tree, cell) == _canonical(second.tree, cell)


def added_cells(formula: Formula, cell: Ref) -> dict[Ref, int] | None:
    """The cells that a formula only adds and subtracts, each with its sign; None if it does anything else."""
    terms = _terms(formula.tree, cell)
    cells = {term: sign for term, sign in terms.items() if isinstance(term, Ref)}
    return cells if cells and len(cells) == len(terms) else None


def _canonical(node: Node, cell: Ref) -> Hashable:
    return frozenset(_terms(node, cell).items())


def _terms(node: Node, cell: Ref) -> Counter[Hashable]:
    if isinstance(node, Reference):
        area = node.area(*cell)
        return Counter(Ref.all_of(area) if area.height * area.width <= _LONGEST_SUM else [area])
    if not isinstance(node, Call):
        return Counter([node])
    if node.name in ("*", "/"):
        return Counter([("*", frozenset(_factors(node, cell).items()))])
    if node.name not in ("+", "-", "SUM"):
        return Counter([(node.name, *(_canonical(argument, cell) for argument in node.arguments))])
    total: Counter[Hashable] = Counter()
    for place, argument in enumerate(node.arguments, start=1):
        is_taken_off = node.name == "-" and place == len(node.arguments)
        (total.subtract if is_taken_off else total.update)(_terms(argument, cell))
    return total


def _factors(node: Node, cell: Ref) -> Counter[Hashable]:
    if not isinstance(node, Call) or node.name not in ("*", "/"):
        return Counter([_canonical(node, cell)])
    powers, last = (_factors(argument, cell) for argument in node.arguments)
    (powers.update if node.name == "*" else powers.subtract)(last)
    return powers
