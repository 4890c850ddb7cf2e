"""Check 7: footnotes such as (4) = (1) × (2) × (3) that the figures do not satisfy."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import MENTION, says, split_formula, tag_of, words
from xl_actuary.review.blocks.layout import Figure
from xl_actuary.review.blocks.tables import Line, Table
from xl_actuary.review.reading.book import Ref
from xl_actuary.review.reading.formulas import Call, Name, Node, parse, walk

_SIGNS = str.maketrans("×·÷−–[]{}", "**/--()()")
_TIMES = re.compile(r"(?<![a-z_])x(?![a-z])", re.IGNORECASE)
_OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": lambda first, second=None: -first if second is None else first - second,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "%": lambda number: number / 100,
    "SQRT": math.sqrt,
    "EXP": math.exp,
    "MIN": min,
    "MAX": max,
}
# "Sum of (3) x (4)" and "From Exhibit 2: (3) / (4)" say more than their formulas.
_QUALIFIERS = "(?:of|from|prior|previous|next|latest|by|and|to)$|exh\\w*|page|sheet"
_SEPARATOR = re.compile(r";|\n(?=[(\[]\w{1,3}[)\]] *=)|,? +(?=[(\[]\w{1,3}[)\]] *=)")


@dataclass(frozen=True)
class Footnote:
    """`target` is "" if the footnote stands in or beside the line that it explains. `worded` if words lead into it."""

    cell: Ref
    text: str
    target: str
    tree: Node
    worded: bool

    @property
    def tags(self) -> list[str]:
        return list(
            dict.fromkeys(node.text.removeprefix("line_") for node in walk(self.tree) if isinstance(node, Name))
        )

    def reading(self, rows: list[tuple[Ref, list[Ref]]], scale: float) -> Reading:
        names = [f"line_{tag}" for tag in self.tags]

        def compute(*numbers: float) -> float:
            return scale * _evaluate(self.tree, dict(zip(names, numbers, strict=True)))

        return Reading(f'its footnote "{self.text}"', [Tie(target, inputs, compute) for target, inputs in rows])


def check_footnotes(audit: Audit) -> None:
    for sheet in audit.book.sheets.values():
        lines = [(table, line) for table, line in audit.layout.lines if line.head.sheet == sheet.name and line.tag]
        figures = [figure for figure in audit.layout.figures if figure.cell.sheet == sheet.name and figure.tag]
        for position, value in sheet.values.items() if lines or figures else ():
            if isinstance(value, str) and len(value) < 1000 and MENTION.search(value):
                for footnote in _footnotes(Ref(sheet.name, *position), value):
                    _check(audit, footnote, lines, figures)


def _footnotes(cell: Ref, text: str) -> Iterator[Footnote]:
    for part in _SEPARATOR.split(text):
        before, after = split_formula(part.strip().rstrip("."))
        named = MENTION.sub(lambda found: f" line_{_tag(found)} ", after)
        spelled = _TIMES.sub("*", named).translate(_SIGNS).replace(" ", "")
        tree = parse(spelled) if len(spelled) < 200 and sum(map(spelled.count, "(-+^")) < 30 else None
        nodes = list(walk(tree))
        arithmetic = all(
            node.name in _OPERATIONS
            if isinstance(node, Call)
            else node.text.startswith("line_")
            if isinstance(node, Name)
            else isinstance(node, float)
            for node in nodes
        )
        whole = MENTION.fullmatch(re.sub(r"(?i)^notes?\W*?(?=[(\[\w])|:$", "", before))
        worded = "=" not in part and bool(words(before))
        if worded and says(before, _QUALIFIERS):
            continue
        footnote = Footnote(cell, " ".join(part.split()), _tag(whole) if whole else tag_of(before), tree, worded)
        if arithmetic and isinstance(tree, Call) and footnote.tags and footnote.target not in footnote.tags:
            yield footnote


def _tag(mention: re.Match[str]) -> str:
    return next(filter(None, mention.groups()))


def _evaluate(node: Node, numbers: Mapping[str, float]) -> float:
    if isinstance(node, Call):
        return _OPERATIONS[node.name](*(_evaluate(argument, numbers) for argument in node.arguments))
    return numbers[node.text] if isinstance(node, Name) else node if isinstance(node, float) else math.nan


def _check(audit: Audit, footnote: Footnote, lines: list[tuple[Table, Line]], figures: list[Figure]) -> None:
    """Numbering may start again in each exhibit of a sheet, so the nearest lines of each number are meant."""
    cell = footnote.cell
    columns = [
        (table, line)
        for table, line in lines
        if line.tag == footnote.target or (not footnote.target and _heads(cell, table, line))
    ]
    alone = [
        figure
        for figure in figures
        if figure.tag == footnote.target or (not footnote.target and _is_beside(cell, figure.cell))
    ]
    # A footnote in a line's own header is about that line, whatever else has its number.
    columns = [
        (table, line) for table, line in columns if _heads(cell, table, line) and cell <= line.cells[0]
    ] or columns
    in_lines = {other for _, line in lines for other in (*line.cells, line.total)}
    alone = [figure for figure in alone if not (columns and figure.cell in in_lines)]
    targets: list[tuple[float, Table | None, list[Ref]]] = [
        (_distance(cell, line.cells[-1]), table, line.cells) for table, line in columns
    ]
    targets += [
        (
            _distance(cell, figure.cell) + 0.5,
            None,
            [other.cell for other in alone if other.label == figure.label and _is_beside(figure.cell, other.cell)],
        )
        for figure in alone
    ]
    if not targets:
        return
    _, table, cells = min(targets, key=lambda target: target[0])
    tag = footnote.target or (columns[0][1].tag if table else alone[0].tag)
    choices = [_operands(tag, table, cells, lines, figures) for tag in footnote.tags]
    readings = (
        footnote.reading(
            [(target, [operand[index] for operand in chosen]) for index, target in enumerate(cells)], scale
        )
        for scale in (1, 100, 0.01, 1000, 0.001)
        for chosen in product(*choices)
    )
    plain = all(len(choice) == 1 for choice in choices)
    audit.compare(7, f"({tag})", readings, "error" if plain and not footnote.worded else "warning")


def _operands(
    tag: str, table: Table | None, targets: list[Ref], lines: list[tuple[Table, Line]], figures: list[Figure]
) -> list[list[Ref]]:
    """What a number may stand for, as one cell for each target."""
    if own := [line.cells for other, line in lines if other is table and line.tag == tag]:
        return own[:1]
    tagged = sorted(
        (figure.cell for figure in figures if figure.tag == tag), key=lambda cell: _distance(targets[0], cell)
    )
    if tagged:
        return [
            [
                next((cell for cell in tagged if len(targets) > 1 and cell.column == target.column), tagged[0])
                for target in targets
            ]
        ]
    if table is None:
        return [[line.total] * len(targets) for _, line in lines if line.tag == tag and line.total][:2]
    keys = [table.view.values[row, table.column] for row in table.rows]
    return [
        line.cells
        for other, line in lines
        if line.tag == tag and keys == [other.view.values[row, other.column] for row in other.rows]
    ][:2]


def _heads(cell: Ref, table: Table, line: Line) -> bool:
    """Whether a cell is in a line's header, or just after its figures."""
    row, place = (cell.column, cell.row) if table.view.turned else (cell.row, cell.column)
    return place == line.place and table.rows[0] - 5 <= row <= table.rows[-1] + 3


def _is_beside(cell: Ref, other: Ref) -> bool:
    return cell.row == other.row and abs(cell.column - other.column) < 13


def _distance(start: Ref, cell: Ref) -> float:
    """What a footnote explains, and what that is made from, mostly stands above it."""
    down, across = cell.row - start.row, cell.column - start.column
    return (50 + down if down > 0 else -down) + abs(across) / 4
