"""Roles that show in how a figure is used, where its label says too little or misleads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from xl_actuary.review.blocks.layout import Layout
from xl_actuary.review.blocks.mapping import Entry
from xl_actuary.review.reading.algebra import cell_in, origin, unrounded
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.review.reading.formulas import Call, Node
from xl_actuary.spreadsheet.areas import Area

_LENT = ("onlevel_factor", "benefit_factor", "development_factor", "loss_trend_factor", "premium_trend_factor")
# What a factor's own exhibit may make it seem, where the name of the whole is not repeated on its last line.
_MISTAKEN = ("onlevel_factor", "average_rate_level", "rate_level", "trend_factor")
_BLENDS = {"indicated_change": "weighted_change", "projected_loss_ratio": "weighted_loss_ratio"}
_LARGEST_CHANGE, _LARGEST_RATIO = 0.4, 2.0
_MOST_LINES = 1_000


def with_uses(book: Book, layout: Layout, entries: Sequence[Entry]) -> list[Entry]:
    return _with_formula_roles(book, layout, _with_lent_roles(book, layout, entries))


def _with_lent_roles(book: Book, layout: Layout, entries: Sequence[Entry]) -> list[Entry]:
    """A line of factors has one role in the exhibit that makes it and in the one that applies it."""
    named = {entry.cells: entry for entry in entries if entry.keys and entry.role not in ("triangle", "link_ratios")}
    applying = {entry.keys for entry in entries if entry.role in ("loss", "premium")}
    copies: dict[tuple[float | None, ...], list[Entry]] = {}
    for table, line in layout.lines[:_MOST_LINES]:
        numbers = tuple(None if (number := book.number(cell)) is None else round(number, 3) for cell in line.cells)
        if table.kind == "period" and len(set(numbers) - {None}) > 2:
            cells, keys = (Area.around([part[0].area, part[-1].area]) for part in (line.cells, table.keys))
            copies.setdefault(numbers, []).append(named.get(cells, Entry("", cells, line.label, keys)))
    lent: dict[Area, Entry] = {}
    for group in copies.values():
        lenders = sorted((entry for entry in group if entry.role in _LENT), key=lambda x: x.keys not in applying)
        for lender in lenders[:1]:
            weak = ("", *_MISTAKEN) if lender.keys in applying else ("",)
            others = (entry for entry in group if entry.keys != lender.keys and entry.role in weak)
            lent |= {entry.cells: replace(entry, role=lender.role) for entry in others}
    return [*(lent.pop(entry.cells, entry) if entry.keys else entry for entry in entries), *lent.values()]


def _with_formula_roles(book: Book, layout: Layout, entries: list[Entry]) -> list[Entry]:
    """The square-root rule, the blend of credibility and the ratio that gives a change each have one shape."""
    roles = {Ref.all_of(entry.cells)[0]: entry.role for entry in entries if entry.cells == entry.cells.part()}
    found: dict[Ref, str] = {}
    for shape in (_square_root, _blend, _change):
        known = roles | found
        for figure in layout.figures:
            if formula := book.formula(figure.cell):
                for cell, role in shape(book, figure.cell, unrounded(formula.tree), known):
                    # A figure after the blend may have been given the plain name.
                    is_free = cell not in roles or _BLENDS.get(roles[cell]) == role
                    if is_free and book.number(cell) is not None:
                        found.setdefault(cell, role)
    kept = [entry for entry in entries if not any(entry.cells == cell.area for cell in found)]
    return kept + [Entry(role, cell.area, " ".join(layout.labels(book, cell)).strip()) for cell, role in found.items()]


def _operands(node: Node, sign: str) -> tuple[Node, ...]:
    node = unrounded(node)
    return node.arguments if isinstance(node, Call) and node.name == sign and len(node.arguments) == 2 else ()


def _square_root(book: Book, cell: Ref, tree: Node, _: dict[Ref, str]) -> Iterator[tuple[Ref, str]]:
    """MIN(SQRT(claims / standard), 1)"""
    capped = _operands(tree, "MIN")
    for node in map(unrounded, capped if 1.0 in capped else ()):
        if not isinstance(node, Call) or not (node.name == "SQRT" or _operands(node, "^")[1:] == (0.5,)):
            continue
        parts = [cell_in(book, part, cell) for ratio in node.arguments[:1] for part in _operands(ratio, "/")]
        if parts and all(parts):
            yield from zip((cell, *filter(None, parts)), ("credibility", "claim_count", "full_standard"), strict=True)


def _blend(book: Book, cell: Ref, tree: Node, roles: dict[Ref, str]) -> Iterator[tuple[Ref, str]]:
    """Z * own + (1 - Z) * complement, in any order."""
    products = [_operands(term, "*") for term in _operands(tree, "+")]
    operands = [cell_in(book, node, cell) for product in products for node in product]
    cells = [other for other in operands if other]
    weights = [other for other in cells if "credibility" in (roles.get(other), roles.get(origin(book, other)))]
    if len(operands) != 4 or len(cells) != 3 or len(weights) != 1:
        return
    with_weight = next(pair for pair in (operands[:2], operands[2:]) if weights[0] in pair)
    own, complement = sorted(
        (other for other in cells if other != weights[0]), key=lambda other: other not in with_weight
    )
    if roles.get(own) == "complement" or roles.get(complement) in _BLENDS:
        own, complement = complement, own
    size = abs(book.number(cell) or 0)
    if size < _LARGEST_RATIO:
        role = roles.get(own) or ("indicated_change" if size < _LARGEST_CHANGE else "projected_loss_ratio")
        if role in _BLENDS:
            yield from ((cell, _BLENDS[role]), (own, role), (complement, "complement"))


def _change(book: Book, cell: Ref, tree: Node, roles: dict[Ref, str]) -> Iterator[tuple[Ref, str]]:
    """loss ratio / permissible ratio - 1, where one of the three is known, or the divisor is what expenses leave."""
    difference = _operands(tree, "-")
    parts = [cell_in(book, part, cell) for part in _operands(difference[0], "/")] if difference[1:] == (1.0,) else []
    ratios = [part for part in parts if part and _LARGEST_CHANGE / 2 < (book.number(part) or 0) < _LARGEST_RATIO]
    if len(ratios) == 2 and (book.number(ratios[1]) or 0) < 1:
        divisor = book.formula(origin(book, ratios[1]))
        leaves = divisor is not None and any(call.name == "-" and call.arguments[0] == 1.0 for call in divisor.calls)
        if leaves or roles.get(cell) == "indicated_change" or roles.get(ratios[1]) == "permissible_ratio":
            yield from zip(
                (cell, *ratios), ("indicated_change", "projected_loss_ratio", "permissible_ratio"), strict=True
            )
