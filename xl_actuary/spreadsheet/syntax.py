"""A formula, as a file stores it, read into a tree."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from xl_actuary.cells.values import MAX_COLUMNS, MAX_ROWS
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet.areas import Area, column_letters, column_number

Kind = Literal[
    "number", "text", "constant", "array", "omitted", "cells", "name", "table",
    "call", "brackets", "prefix", "percent", "operation",
]  # fmt: skip

COMPARISONS = ("=", "<>", "<", ">", "<=", ">=")
# From the loosest to the tightest. Signs and % bind tighter still, and then the operators on references.
_ARITHMETIC = (COMPARISONS, ("&",), ("+", "-"), ("*", "/"), ("^",))
_PRECEDENCE: dict[str | None, int] = {sign: level for level, signs in enumerate(_ARITHMETIC) for sign in signs}

# Stands for any one cell, so that formulas which differ only in their cells are read once.
STAND_IN = "\ue000"

_TEXT = r'"(?:[^"]|"")*"'
_QUOTED = r"'(?:[^']|'')*'"
_SQUARE = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"
_WORD = r"[\w.\\?]"
_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?\d{1,7}"
_CELL = rf"(?:{_COLUMN}{_ROW}|{STAND_IN}\d+{STAND_IN})"
_ENDS = rf"(?!{_WORD}|[(\[!])"
_CELLS = rf"(?:{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}){_ENDS}"
_SHEET = rf"{_QUOTED}|\[[^\[\]]*\]{_WORD}*(?::{_WORD}+)?|(?!{_CELL}:){_WORD}+:{_WORD}+|{_WORD}+|#REF"
_TOKEN = re.compile(
    rf"(?P<space>\s*)(?:(?P<text>{_TEXT})|(?P<array>\{{(?:{_TEXT}|[^\"}}])*\}})"
    rf"|(?:(?P<sheet>{_SHEET})!)?(?:(?P<cells>{_CELLS})|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?)"
    rf"|(?P<constant>#[A-Z/0_]+[!?]?|(?i:TRUE|FALSE){_ENDS})|(?P<call>{_WORD}+)\("
    rf"|(?P<table>{_WORD}*{_SQUARE})|(?P<name>{_WORD}+))|(?P<sign><>|<=|>=|\S))"
)
_ADDRESS = re.compile(rf"{_TEXT}|{_QUOTED}|{_SQUARE}|(?<!{_WORD})(?P<cells>{_CELLS})")
# A cell whose column has three letters might be a name, so it gets no stand-in.
_NEAR = r"\$?[A-Za-z]{1,2}\$?[1-9]\d{0,5}" + _ENDS
_NEAR_CELL = re.compile(rf"((?:(?!{_NEAR})(?:[\w.\\?$]+|{_TEXT}|{_QUOTED}|{_SQUARE}|[\s\S]))+)|({_NEAR})")
_CORNER = re.compile(r"(\$?)([A-Za-z]+|\d+)")
_ONE_CELL = re.compile(_COLUMN + _ROW)


class Node(NamedTuple):
    """`text` is a leaf as written, a function's name or a sign. An operation has a sign between each two `parts`."""

    kind: Kind
    text: str = ""
    parts: tuple[Node, ...] = ()
    sheet: str = ""
    signs: tuple[str, ...] = ()


class UnreadableFormulaError(InputError):
    pass


def parse(formula: str) -> Node:
    """The tree of a formula without its = sign."""
    reader = _Reader(formula)
    try:
        tree = reader.expression()
    except RecursionError:
        raise UnreadableFormulaError("The formula is nested too deeply.") from None
    reader.expect("")
    return tree


class _Reader:
    """Precedence climbing."""

    def __init__(self, formula: str) -> None:
        self._tokens = list(_TOKEN.finditer(formula.strip()))[::-1]

    @property
    def _sign(self) -> str | None:
        """The next token if it is a sign, and "" at the end."""
        return self._tokens[-1]["sign"] if self._tokens else ""

    def expect(self, sign: str) -> None:
        if self._sign != sign:
            raise UnreadableFormulaError("The formula cannot be read.")
        del self._tokens[-1:]

    def expression(self, loosest: int = 0) -> Node:
        node = self._signed()
        while (level := _PRECEDENCE.get(self._sign, -1)) >= loosest:
            parts, signs = [node], []
            while _PRECEDENCE.get(self._sign) == level:
                signs.append(self._tokens.pop()["sign"])
                parts.append(self.expression(level + 1))
            node = _joined(parts, signs)
        return node

    def _signed(self) -> Node:
        if self._sign in ("+", "-", "@"):
            return Node("prefix", self._tokens.pop()["sign"], (self._signed(),))
        parts, signs = [self._operand()], []
        while self._sign == ":" or (self._sign in (None, "(") and self._tokens[-1]["space"]):
            signs.append(self._tokens.pop()["sign"] if self._sign == ":" else " ")
            parts.append(self._operand())
        node = _joined(parts, signs)
        while self._sign == "%":
            node = Node("percent", self._tokens.pop()["sign"], (node,))
        return node

    def _operand(self) -> Node:
        if self._sign is not None:
            self.expect("(")
            return Node("brackets", parts=self._list())
        token = self._tokens.pop()
        kind: Kind = token.lastgroup  # type: ignore[assignment]
        sheet = token["sheet"] or ""
        if sheet.startswith("'"):
            sheet = sheet[1:-1].replace("''", "'")
        if kind == "cells" and STAND_IN not in token[kind] and not _is_on_sheet(token[kind]):
            return Node("name", token[kind], sheet=sheet)
        return Node(kind, token[kind], self._list() if kind == "call" else (), sheet)

    def _list(self) -> tuple[Node, ...]:
        """What stands between commas, up to the closing bracket."""
        parts: list[Node] = []
        while parts or self._sign != ")":
            parts.append(Node("omitted") if self._sign in (",", ")") else self.expression())
            if self._sign != ",":
                break
            self._tokens.pop()
        self.expect(")")
        return tuple(parts)


def _joined(parts: list[Node], signs: list[str]) -> Node:
    return Node("operation", parts=tuple(parts), signs=tuple(signs)) if signs else parts[0]


def _is_on_sheet(cells: str) -> bool:
    """A name such as YTD2020 looks like a cell, but lies past the last column."""
    return not _ONE_CELL.fullmatch(cells) or Area.is_address(cells)


def area_of(cells: str, sheet: str) -> Area:
    """From B2:D9, or whole columns or rows such as B:D and 2:9."""
    first, _, last = cells.replace("$", "").partition(":")
    if first.isalpha():
        return Area.parse(f"{first}1:{last}{MAX_ROWS}", sheet)
    if first.isdecimal():
        return Area.parse(f"A{first}:{column_letters(MAX_COLUMNS)}{last}", sheet)
    return Area.parse(cells, sheet)


def shifted(formula: str, down: int, across: int) -> str:
    """The formula as it is when copied so far. References wrap round the sheet's edge, as those of names do."""

    def moved(part: re.Match[str]) -> str:
        if part[1]:
            return part[0]
        if part[2].isdecimal():
            return str((int(part[2]) + down - 1) % MAX_ROWS + 1)
        return column_letters((column_number(part[2]) + across - 1) % MAX_COLUMNS + 1)

    def copied(token: re.Match[str]) -> str:
        cells = token["cells"]
        return _CORNER.sub(moved, cells) if cells and _is_on_sheet(cells) else token[0]

    return _ADDRESS.sub(copied, formula)


def with_stand_ins(formula: str) -> tuple[str, list[str]]:
    """The formula with a numbered stand-in for each cell, and those cells."""
    pieces: list[str] = []
    cells: list[str] = []
    for other, cell in _NEAR_CELL.findall(formula):
        if cell:
            pieces.append(f"{STAND_IN}{len(cells)}{STAND_IN}")
            cells.append(cell)
        else:
            pieces.append(other)
    return "".join(pieces), cells


def without_stand_ins(formula: str, cells: list[str]) -> str:
    pieces = formula.split(STAND_IN)
    pieces[1::2] = [cells[int(number)] for number in pieces[1::2]]
    return "".join(pieces)
