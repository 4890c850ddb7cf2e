"""Formulas as trees whose references are relative, so that a filled formula is one object in all its cells."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import formualizer

from xl_actuary.cells.values import MAX_ROWS
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet.areas import Area, column_letters, column_number
from xl_actuary.spreadsheet.formulas import literal, without_links

MAX_DEPTH = 72  # the parser's own limit; Excel allows 64 nested functions
OPERATORS = frozenset(["+", "-", "*", "/", "^", "%", "&", "=", "<>", "<", ">", "<=", ">=", ":", ",", " ", "#", "@"])

_TAKE_A_PLACE = ("OFFSET", "ROW", "COLUMN", "ROWS", "COLUMNS")

# These only split an address that the parser has already found.
_CORNER = re.compile(r"(?:(\$?)([A-Z]{1,3}))?(?:(\$?)([0-9]{1,7}))?")
_OTHER_BOOK = re.compile(r"^[^!]*\[[^\]]+\][^!]*!|\.xl\w{1,2}'?!", re.IGNORECASE)


class Reference(NamedTuple):
    """Cells. Each edge is an offset from the formula's own cell, unless `fixed` says that it has a $."""

    sheet: str
    edges: tuple[int, ...]  # top, left, bottom, right
    fixed: tuple[bool, ...]

    def area(self, sheet: str, row: int, column: int) -> Area:
        top, left, bottom, right = (
            edge if fixed else edge + own
            for edge, fixed, own in zip(self.edges, self.fixed, (row, column, row, column), strict=True)
        )
        return Area(
            self.sheet or sheet, min(top, bottom), min(left, right), abs(bottom - top) + 1, abs(right - left) + 1
        )


class Name(NamedTuple):
    """Any other operand: a defined name, a table's column, an array constant, or cells of another workbook."""

    text: str

    @property
    def is_external(self) -> bool:
        return _OTHER_BOOK.search(self.text) is not None

    @property
    def workbook(self) -> str:
        """How a reference to another workbook names it: by the link's number, as in [1], or by its file."""
        found = re.search(r"\[[^\]]+\]", self.text)
        return found[0] if found else self.text.partition("!")[0]


class Call(NamedTuple):
    """A function or an operator."""

    name: str
    arguments: tuple[Node, ...]


Node: TypeAlias = Call | Reference | Name | float | str | bool | None
UNREAD = Call("?", ())


class Formula:
    """One pattern of formula. The reader makes one object for each, so `is` compares patterns."""

    def __init__(self, tree: Node) -> None:
        self.tree = tree

    @cached_property
    def calls(self) -> list[Call]:
        return [node for node in walk(self.tree) if isinstance(node, Call)]

    @cached_property
    def functions(self) -> set[str]:
        return {call.name for call in self.calls} - OPERATORS

    @cached_property
    def references(self) -> list[Reference]:
        return [node for node in walk(self.tree) if isinstance(node, Reference)]

    @cached_property
    def without_places(self) -> Formula:
        """Without the references of which only the position is used, as by OFFSET and ROW."""
        return Formula(_without_places(self.tree))

    @cached_property
    def names(self) -> list[Name]:
        return [node for node in walk(self.tree) if isinstance(node, Name) and not node.text.startswith("{")]

    def text(self, row: int, column: int) -> str:
        """The formula as it would read in a cell, without its $ signs."""
        return "=" + _written(self.tree, row, column)


def parse(text: str, row: int = 0, column: int = 0) -> Node:
    """The tree of a formula without its = sign; UNREAD if the parser cannot follow it."""
    try:
        return _node(formualizer.parse("=" + (without_links(text) if "XA_" in text else text)).to_dict(), row, column)
    except (formualizer.ParserError, formualizer.TokenizerError) as error:
        if "too deep" in str(error):
            raise InputError(f"A formula is nested deeper than the limit of {MAX_DEPTH} levels.") from None
        return UNREAD


def walk(node: Node) -> Iterator[Node]:
    """Every node, in reading order."""
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Call):
            waiting += reversed(node.arguments)


def _without_places(node: Node) -> Node:
    if not isinstance(node, Call):
        return node
    is_placed = node.name in _TAKE_A_PLACE and bool(node.arguments) and isinstance(node.arguments[0], Reference)
    return Call(node.name, tuple(map(_without_places, node.arguments[is_placed:])))


def _node(parsed: Any, row: int, column: int) -> Node:
    kind = parsed["node_type"]
    if kind == "Reference":
        address = _address(parsed["reference"])
        if isinstance(address, Name):
            return address
        sheet, (top, left, bottom, right), fixed = address
        a, b, c, d = fixed
        edges = top if a else top - row, left if b else left - column, bottom if c else bottom - row
        return Reference(sheet, (*edges, right if d else right - column), fixed)
    if kind == "BinaryOp":
        return Call(parsed["operator"], (_node(parsed["left"], row, column), _node(parsed["right"], row, column)))
    if kind == "Literal":
        value = parsed["value"]
        return value if isinstance(value, str | bool) else float(value) if isinstance(value, int | float) else None
    if kind == "Function":
        name = parsed["name"].upper().removeprefix("_XLFN.")
        return Call(name, tuple([_node(argument, row, column) for argument in parsed["args"]]))
    if kind == "UnaryOp":
        operand = _node(parsed["operand"], row, column)
        return operand if parsed["operator"] == "+" else Call(parsed["operator"], (operand,))
    if kind == "Array":
        rows = (",".join(_written(_node(item, 0, 0), 0, 0) for item in items) for items in parsed["rows"])
        return Name("{" + ";".join(rows) + "}")
    return None if kind == "Omitted" else UNREAD


@lru_cache(maxsize=4096)
def _address(text: str) -> Reference | Name:
    sheet, _, cells = text.rpartition("!")
    corners = [_CORNER.fullmatch(corner) for corner in cells.upper().split(":")]
    first, last = corners[0], corners[-1]
    if not first or not last or "[" in sheet or ":" in sheet or not (last is not first or (first[2] and first[4])):
        return Name(text)
    top, bottom = int(first[4] or 1), int(last[4] or MAX_ROWS)
    left, right = column_number(first[2] or "A"), column_number(last[2] or "XFD")
    if sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    return Reference(sheet, (top, left, bottom, right), (first[3] != "", first[1] != "", last[3] != "", last[1] != ""))


def _written(node: Node, row: int, column: int, nested: bool = False) -> str:
    if isinstance(node, Reference):
        area = node.area("", row, column)
        if min(area.row, area.column) < 1:
            return "#REF!"
        whole = f"{column_letters(area.column)}:{column_letters(area.last_column)}"
        return (str(area).rpartition("!")[0] + "!" if area.sheet else "") + (
            whole if area.height == MAX_ROWS else area.a1
        )
    if isinstance(node, Name):
        return node.text
    if not isinstance(node, Call):
        return "" if node is None else f"{node:.15g}" if isinstance(node, float) else literal(node)
    if node.name not in OPERATORS:
        return f"{node.name}({','.join(_written(argument, row, column) for argument in node.arguments)})"
    first, *rest = node.arguments
    chained = bool(rest) and isinstance(first, Call) and first.name == node.name
    left = _written(first, row, column, not chained)
    if not rest:
        return left + node.name if node.name in "%#" else node.name + left
    text = left + node.name + _written(rest[0], row, column, True)
    return f"({text})" if nested else text
