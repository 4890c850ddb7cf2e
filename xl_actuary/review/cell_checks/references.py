"""The rest of checks 2 and 4: formulas that read the wrong cells, though no like formula stands on both sides."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from xl_actuary.core.labels import listed
from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import is_judgment
from xl_actuary.review.blocks.tables import Table
from xl_actuary.review.reading.algebra import added_cells, copied
from xl_actuary.review.reading.book import Book, Position, Ref, Sheet
from xl_actuary.review.reading.formulas import Call, Formula, Reference

_SHORTEST_SERIES = 5
_USUAL_SHARE = 0.7
_LONGEST_RANGE = 500

# The cells that a sum takes from its own row or column, as offsets from itself with their signs.
_Reach = frozenset[tuple[int, int]]


def check_references(audit: Audit) -> None:
    for block in audit.mapping.all("triangle"):
        _check_series(audit, [row[-1] for row in block.rows.values()], "diagonal")
    for table, line in audit.layout.lines:
        if table.kind == "period" and not is_judgment(line.label):
            _check_series(audit, line.cells, "line")
    for sheet in audit.book.sheets.values():
        for down in (False, True):
            for run in _runs_of_sums(sheet, down):
                _check_reach(audit, run, down)
    _check_ranges_keep_to_one_table(audit)


def _check_series(audit: Audit, cells: Sequence[Ref], what: str) -> None:
    """Cells that each copy another should step evenly through their source."""
    book = audit.book
    sources = {at: source for at, cell in enumerate(cells) if (source := copied(book, cell))}
    expected = _even_steps(sources, len(cells))
    odd = {
        cell: (at, number)
        for at, (cell, source) in enumerate(zip(cells, expected, strict=False))
        if (formula := book.formula(cell)) and isinstance(formula.tree, Reference) and sources.get(at) != source
        if (number := book.number(source)) is not None and number != book.number(cell)
    }
    if not odd:
        return
    places = [at for at, _ in odd.values()]
    # The first or last few years may rightly have another source.
    at_an_end = places in (list(range(len(odd))), list(range(len(cells) - len(odd), len(cells))))
    if at_an_end and what == "line":
        return
    message = f"The rest of the {what} would have this cell read {expected[places[0]]}."
    message += f" {len(odd)} cells leave their source in this way." if len(odd) > 1 else ""
    corrections = {cell: number for cell, (_, number) in odd.items()}
    audit.correct(2, "warning" if at_an_end else "error", corrections, message)


def _even_steps(sources: dict[int, Ref], length: int) -> list[Ref]:
    """The evenly spaced cells that most of some sources are; none if there are no such cells."""
    if len(sources) < _SHORTEST_SERIES - 1 or length < _SHORTEST_SERIES:
        return []
    steps = Counter((after.row - one.row, after.column - one.column) for one, after in pairwise(sources.values()))
    down, across = steps.most_common(1)[0][0]
    starts = Counter(Ref(cell.sheet, cell.row - at * down, cell.column - at * across) for at, cell in sources.items())
    start, count = starts.most_common(1)[0]
    if count < _USUAL_SHARE * length:
        return []
    return [Ref(start.sheet, start.row + at * down, start.column + at * across) for at in range(length)]


def _runs_of_sums(sheet: Sheet, down: bool) -> Iterator[dict[Ref, _Reach]]:
    """Sums that stand side by side, each over its own column; or one under another, each over its own row."""
    reaches: dict[Position, _Reach] = {}
    for formula, positions in sheet.patterns.items():
        is_relative = not any(any(reference.fixed) for reference in formula.references)
        if is_relative and (reach := _reach(formula, Ref(sheet.name, *positions[0]), down)):
            reaches |= dict.fromkeys(positions, reach)
    run: dict[Ref, _Reach] = {}
    for row, column in sorted(reaches, key=lambda at: at[::-1] if down else at):
        # An empty column may stand between two totals.
        before = [(row - 1, column)] if down else [(row, column - 1), (row, column - 2)]
        if not any(at in reaches for at in before):
            yield run
            run = {}
        run[Ref(sheet.name, row, column)] = reaches[row, column]
    yield run


def _reach(formula: Formula, cell: Ref, along_its_row: bool) -> _Reach | None:
    parts = added_cells(formula, cell) or {}
    offsets = {part: part.column - cell.column if along_its_row else part.row - cell.row for part in parts}
    if all(part == _moved(cell, offset, along_its_row) for part, offset in offsets.items()):
        return frozenset((offsets[part], sign) for part, sign in parts.items())
    return None


def _moved(cell: Ref, offset: int, along_its_row: bool) -> Ref:
    return cell._replace(column=cell.column + offset) if along_its_row else cell._replace(row=cell.row + offset)


def _check_reach(audit: Audit, run: dict[Ref, _Reach], down: bool) -> None:
    """A triangle's sums all differ. Where most are alike, the few that take in more or less stand out."""
    book, counts = audit.book, Counter(run.values())
    if len(counts) < 2:
        return
    (usual, most), *others = counts.most_common()
    if most < 2 or 2 * most < len(run):
        return
    for reach, _ in others:
        shared = reach & usual
        if not shared or (2 * len(shared) < len(reach | usual) and shared not in (reach, usual)):
            continue
        cells = [cell for cell in run if run[cell] == reach]
        if all(_stops_at_a_diagonal(audit, cell) for cell in cells):
            continue
        sums = {cell: _sum(book, cell, usual, down) for cell in cells}
        moved = [cell for cell in cells if not math.isclose(sums[cell], _sum(book, cell, reach, down))]
        first = (moved or cells)[0]
        lacks, adds = (_named(first, part, down) for part in (usual - reach, reach - usual))
        faults = [f"{verb} {named}" for verb, named in (("leaves out", lacks), ("takes in", adds)) if named]
        message = f"Unlike the sums beside it, this one {' and '.join(faults)}."
        if moved:
            audit.correct(4, "warning", {cell: sums[cell] for cell in moved}, message)
        else:
            audit.flag(4, "warning", cells, f"{message} That makes no difference to today's figures.")


def _stops_at_a_diagonal(audit: Audit, cell: Ref) -> bool:
    triangles = (block.entry.cells for block in audit.mapping.all("triangle", "link_ratios"))
    parts = list(audit.book.precedents(cell))[:1]
    return any(part.sheet == area.sheet and part[1:] in area for area in triangles for part in parts)


def _sum(book: Book, cell: Ref, reach: _Reach, down: bool) -> float:
    values = ((book.value(_moved(cell, offset, down)), sign) for offset, sign in reach)
    return math.fsum(value * sign for value, sign in values if isinstance(value, float))


def _named(cell: Ref, part: _Reach, down: bool) -> str:
    return listed((_moved(cell, offset, down).area.a1 for offset, _ in sorted(part)), most=4)


def _check_ranges_keep_to_one_table(audit: Audit) -> None:
    """A range that was anchored in one table and copied beside another adds up both, and the years between them."""
    book, layout = audit.book, audit.layout
    tables = (table for table in layout.tables if table.kind == "period" and len(table.rows) >= _SHORTEST_SERIES)
    keys = {key: table for table in tables for key in table.keys}
    found: dict[tuple[Table | None, Table], dict[Ref, float]] = {}
    for formula, sheet, positions in book.patterns():
        if not isinstance(formula.tree, Call) or formula.tree.name != "SUM" or len(formula.references) != 1:
            continue
        for cell in (Ref(sheet.name, *at) for at in positions[:_LONGEST_RANGE]):
            area = formula.references[0].area(*cell)
            if min(area.height, area.width) > 1 or area.height * area.width > _LONGEST_RANGE:
                continue
            parts = [part for part in book.precedents(cell) if isinstance(book.value(part), float)]
            crossed = [at for at, part in enumerate(parts[1:-1], start=1) if part in keys]
            table = keys[parts[crossed[-1]]] if crossed else None
            if table and any(parts[-1] in line.cells for line in table.lines):
                own = math.fsum(book.number(part) or 0.0 for part in parts[crossed[-1] + 1 :])
                found.setdefault((layout.table_of(cell), table), {})[cell] = own
    for (_, table), corrections in found.items():
        name = f'"{table.title}"' if table.title else f"the one at {table.keys[0].area.a1}"
        message = f"The sum starts in another table and runs on into {name}, adding its year too."
        message += f" {len(corrections)} sums do so." if len(corrections) > 1 else ""
        audit.correct(4, "error", dict(sorted(corrections.items())), message)
