"""Translating a formula into one that formualizer calculates as Excel would the original."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from xl_actuary.hosts.headless import bridges
from xl_actuary.hosts.headless.references import LINK, ObstacleError, PlaceNeededError, References, cells_node
from xl_actuary.hosts.headless.replacements import REPLACEMENTS
from xl_actuary.hosts.headless.scope import Scope
from xl_actuary.hosts.headless.signatures import (
    AGGREGATES,
    ARRAY,
    BRANCH,
    RANGE,
    TESTS_OF_TYPE,
    VALUE,
    engine_has,
    signature,
)
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.syntax import (
    COMPARISONS,
    STAND_IN,
    Node,
    UnreadableFormulaError,
    parse,
    with_stand_ins,
    without_stand_ins,
)

# An empty sheet. ROW and its kin are pointed here, or the engine would see a circle in ROWS(A$1:A5) in A5.
NOWHERE = "XL_ACTUARY_NOWHERE"

_PREFIXES = re.compile(r"^(?:_XL(?:FN|WS|L|UDF)\.)+")
_WHOLE_COLUMNS = re.compile(r"[$A-Za-z]+:[$A-Za-z]+")
_AGGREGATES = frozenset(AGGREGATES.split())
_TESTS_OF_TYPE = frozenset(TESTS_OF_TYPE.split())
_NATIVELY_OVER_ARRAYS = ("IF", "IFERROR", "IFNA")
_GIVE_REFERENCES = ("CHOOSE", "INDEX", "INDIRECT", "OFFSET", "XLOOKUP")
_ON_TEXT = ("LEFT", "LEN", "MID", "REPLACE", "RIGHT", "SUBSTITUTE", "TRIM")
_HARD_FORMAT = re.compile(r"[0#][Ee][+-]|[_*?]")
_OBSTACLES = {
    "GETPIVOTDATA": "a lookup in a pivot table",
    **{name: f"the function {name}" for name in ("CELL", "FORMULATEXT", "INFO", "ISFORMULA", "SHEET", "SHEETS")},
}
_SUBTOTALS_WITHOUT_HIDDEN_ROWS = range(101, 112)
_AGGREGATES_WITHOUT_HIDDEN_ROWS = (1, 3, 5, 7)
_AGGREGATES_WITH_A_RANK = range(14, 20)


class Size(IntEnum):
    """How many values part of a formula gives."""

    ONE = 0
    UNKNOWN = 1
    MANY = 2


class Piece(NamedTuple):
    text: str
    size: Size = Size.ONE


class Translator:
    """For the formulas of one sheet."""

    def __init__(self, scope: Scope, sheet: str) -> None:
        self._scope, self._sheet = scope, sheet
        self._known: dict[tuple[str, bool], str | None] = {}

    def anywhere(self, formula: str, is_array: bool) -> str | None:
        """The translation of a formula and its copies; None if each needs its own. Raises `ObstacleError`."""
        if STAND_IN in formula:
            return None
        pattern, cells = with_stand_ins(formula)
        if (pattern, is_array) not in self._known:
            try:
                self._known[pattern, is_array] = self._translated(pattern, is_array, None)
            except PlaceNeededError:
                self._known[pattern, is_array] = None
        known = self._known[pattern, is_array]
        return None if known is None else without_stand_ins(known, cells)

    def at(self, formula: str, is_array: bool, cell: Area) -> str:
        """The translation of a formula in one cell. Raises `ObstacleError`."""
        return self._translated(formula, is_array, cell)

    def _translated(self, formula: str, is_array: bool, cell: Area | None) -> str:
        references = References(self._scope, self._sheet, cell)
        try:
            return _Translation(references).formula(references.resolved(parse(formula)), is_array)
        except (UnreadableFormulaError, RecursionError):
            raise ObstacleError("syntax that cannot be read here") from None


class _Translation:
    """In each method, `in_array` says that arithmetic is on whole ranges, and `takes` what the place wants."""

    def __init__(self, references: References) -> None:
        self._references = references

    def formula(self, tree: Node, is_array: bool) -> str:
        if is_array:
            return self._piece(tree, VALUE, True).text
        if tree.signs and tree.signs[-1] in ("+", "-"):
            return f"{bridges.SNAPPED}({self._single(tree).text},{self._single(tree.parts[-1]).text})"
        return self._single(tree).text

    def _single(self, node: Node) -> Piece:
        return _one_of(self._piece(node, VALUE, False))

    def _piece(self, node: Node, takes: str, in_array: bool) -> Piece:
        in_array = in_array or takes == ARRAY
        wants_one = takes == VALUE and not in_array
        match node.kind:
            case "cells":
                if wants_one:
                    return _cells(self._in_line(node))
                return _cells(self._bounded(node) if in_array and takes != RANGE else node)
            case "brackets":
                if len(node.parts) != 1:
                    raise ObstacleError("several ranges or sheets as one argument")
                inner = self._piece(node.parts[0], takes, in_array)
                return Piece(f"({inner.text})", inner.size)
            case "prefix":
                return self._prefix(node, takes, in_array)
            case "percent":
                inner = self._piece(node.parts[0], VALUE, in_array)
                return Piece(f"{inner.text}%", inner.size)
            case "operation":
                piece = self._operation(node, in_array)
            case "call":
                piece = self._call(node, takes, in_array)
            case "array":
                return Piece(node.text, Size.MANY)
            case _:
                return Piece(node.text, Size.UNKNOWN if node.kind == "name" else Size.ONE)
        # Only references are cut down. An array is taken whole in any formula, as in SUM(COUNTIF(A:A,{1,2})).
        is_reference = ":" in node.signs or _function(node) in _GIVE_REFERENCES
        return _one_of(piece) if wants_one and is_reference else piece

    def _in_line(self, node: Node) -> Node:
        """Implicit intersection: the cell of a range that is in the formula's own row or column."""
        if ":" not in node.text:
            return node
        area, cell = self._references.area(node), self._references.cell
        row = area.row if area.height == 1 else cell.row
        column = area.column if area.width == 1 else cell.column
        return cells_node(Area(area.sheet, row, column)) if (row, column) in area else Node("constant", "#VALUE!")

    def _bounded(self, node: Node) -> Node:
        """Whole columns of one length, as the engine would end each at its own last value."""
        if not _WHOLE_COLUMNS.fullmatch(node.text) or node.sheet == NOWHERE:
            return node
        last_row = self._references.scope.last_row
        return node._replace(text=f"{node.text.replace(':', '$1:')}${last_row}") if last_row else node

    def _prefix(self, node: Node, takes: str, in_array: bool) -> Piece:
        if node.text == "+":
            return self._piece(node.parts[0], takes, in_array)
        if node.text == "@":
            return self._single(node.parts[0])
        inner = self._piece(node.parts[0], VALUE, in_array)
        return Piece(f"-{inner.text}", inner.size)

    def _operation(self, node: Node, in_array: bool) -> Piece:
        if node.signs[0] == ":":
            return Piece(":".join(self._piece(part, RANGE, in_array).text for part in node.parts), Size.MANY)
        pieces = [self._piece(part, VALUE, in_array) for part in node.parts]
        texts, size = [piece.text for piece in pieces], max(piece.size for piece in pieces)
        if node.signs[0] == "&":
            return Piece("&".join(map(_as_text, node.parts, texts)), size)
        to_15_digits = node.signs[0] in COMPARISONS and not any(map(_compares_exactly, node.parts))
        text = texts[0]
        for sign, operand in zip(node.signs, texts[1:], strict=True):
            text = f'{bridges.COMPARE}("{sign}",{text},{operand})' if to_15_digits else f"{text}{sign}{operand}"
        return Piece(text, size)

    def _call(self, node: Node, takes: str, in_array: bool) -> Piece:
        name, parts = _function(node), node.parts
        if name == "SINGLE" and len(parts) == 1:
            return self._single(parts[0])
        if name in ("ROW", "COLUMN", "ROWS", "COLUMNS") and len(parts) < 2:
            return self._position(name, parts, in_array)
        _refuse_obstacles(name, node)
        if name in _AGGREGATES:
            parts = tuple(_listed(parts))
        elif name in ("SUBTOTAL", "AGGREGATE") and len(parts) > 1:
            parts = self._without_hidden_rows(name, tuple(_listed(parts)))
        kinds = [signature(name).takes(position) for position in range(len(parts))]
        pieces = [
            self._piece(part, takes if kind == BRANCH else kind, in_array)
            for part, kind in zip(parts, kinds, strict=True)
        ]
        if name == "INDEX" and parts and parts[0].kind == "cells":
            pieces[0] = _cells(parts[0])  # it may be asked for any row of a whole column
        texts = _adjusted(name, parts, [piece.text for piece in pieces])
        spread = max((piece.size for piece, kind in zip(pieces, kinds, strict=True) if kind == VALUE), default=Size.ONE)
        branches = [piece.size for piece, kind in zip(pieces, kinds, strict=True) if kind == BRANCH]
        size = max(spread, *branches, Size.ONE if signature(name).gives_one_value else Size.UNKNOWN)
        if name in REPLACEMENTS:
            return Piece(f"{bridges.PREFIX}{name}({','.join(texts)})", size)
        # A function that gives a reference would give only values if it were taken cell by cell.
        enough = Size.MANY if name in _GIVE_REFERENCES else Size.UNKNOWN
        if spread >= enough and name not in _NATIVELY_OVER_ARRAYS:
            return Piece(_cell_by_cell(name, kinds, texts), spread)
        if _is_sorted_lookup(name, parts):
            return Piece(_sorted_lookup(name, texts))
        return Piece(f"{node.text}({','.join(texts)})", size)

    def _position(self, name: str, parts: Sequence[Node], in_array: bool) -> Piece:
        if not parts:
            return Piece(f"{name}()")
        moved = parts[0]._replace(sheet=NOWHERE) if parts[0].kind == "cells" else parts[0]
        cells = self._piece(moved, ARRAY if name.endswith("S") else RANGE, in_array)
        if name.endswith("S") or not in_array or cells.size == Size.ONE:
            return Piece(f"{name}({cells.text})")
        shape = f"ROWS({cells.text}),1" if name == "ROW" else f"1,COLUMNS({cells.text})"
        return Piece(f"SEQUENCE({shape},{name}({cells.text}))", cells.size)

    def _without_hidden_rows(self, name: str, parts: tuple[Node, ...]) -> tuple[Node, ...]:
        """The arguments of SUBTOTAL or AGGREGATE, with each range split round the rows that it leaves out."""
        scope = self._references.scope
        if not scope.hidden_rows:
            return parts
        first_range = 1 if name == "SUBTOTAL" else 2
        obstacle = ObstacleError(f"{name} over rows that may be hidden")
        if any(part.kind != "number" for part in parts[:first_range]):
            raise obstacle
        function, option = float(parts[0].text), float(parts[first_range - 1].text)
        if name == "AGGREGATE" and option not in _AGGREGATES_WITHOUT_HIDDEN_ROWS:
            return parts
        all_hidden = name == "AGGREGATE" or function in _SUBTOTALS_WITHOUT_HIDDEN_ROWS
        sheets = {sheet for sheet in scope.hidden_rows if all_hidden or scope.is_filtered(sheet)}
        arguments = list(parts[:first_range])
        for part in parts[first_range:]:
            if part.kind == "call" and sheets:
                raise obstacle
            if part.kind == "cells" and (part.sheet or self._references.sheet) in sheets:
                area = self._references.area(part)
                arguments += map(cells_node, _visible(area, scope.hidden_rows[area.sheet]))
            else:
                arguments.append(part)
        if function in _AGGREGATES_WITH_A_RANK and len(arguments) != len(parts):
            raise obstacle
        return tuple(arguments)


def _function(node: Node) -> str:
    return _PREFIXES.sub("", node.text.upper())


def _one_of(piece: Piece) -> Piece:
    """The engine's @ intersects a reference, and takes the first value of an array."""
    return piece if piece.size == Size.ONE else Piece(f"(@({piece.text}))")


def _cells(node: Node) -> Piece:
    sheet = "'{}'!".format(node.sheet.replace("'", "''")) if node.sheet else ""
    return Piece(sheet + node.text, Size.MANY if ":" in node.text else Size.ONE)


def _refuse_obstacles(name: str, call: Node) -> None:
    if name in _OBSTACLES:
        raise ObstacleError(_OBSTACLES[name])
    if name == "INDIRECT" and len(call.parts) > 1 and not _is_true(call.parts[1]):
        raise ObstacleError("INDIRECT with R1C1 addresses")
    if name == "INDIRECT" and any(map(_names_a_workbook, call.parts)):
        raise ObstacleError(LINK)
    if name == "TEXT" and any(part.kind == "text" and _HARD_FORMAT.search(part.text) for part in call.parts[1:]):
        raise ObstacleError("TEXT with an exponent, a fraction or padding")
    if not (name.startswith(("XA_", "_XLPM.")) or name == "ANCHORARRAY" or name in REPLACEMENTS or engine_has(name)):
        raise ObstacleError(f"the function {name}")


def _names_a_workbook(node: Node) -> bool:
    return (node.kind == "text" and ".xls" in node.text.lower()) or any(map(_names_a_workbook, node.parts))


def _listed(parts: Sequence[Node]) -> Iterator[Node]:
    """Arguments, with a bracketed list of ranges as so many more."""
    for part in parts:
        yield from _listed(part.parts) if part.kind == "brackets" and len(part.parts) > 1 else [part]


def _visible(area: Area, hidden_rows: list[int]) -> list[Area]:
    hidden = hidden_rows[bisect(hidden_rows, area.row - 1) : bisect(hidden_rows, area.last_row)]
    gaps = pairwise([area.row - 1, *hidden, area.last_row + 1])
    runs = [Area(area.sheet, above + 1, area.column, below - above - 1, area.width) for above, below in gaps]
    return [run for run in runs if run.height] or [Area(NOWHERE, 1, 1, height=2)]


def _is_true(node: Node) -> bool:
    return node.text.upper() in ("1", "TRUE")


def _is_text(node: Node) -> bool:
    return node.kind == "text" or node.signs[:1] == ("&",) or (node.kind == "call" and node.text.upper() == "TEXT")


def _compares_exactly(node: Node) -> bool:
    """Whether rounding to 15 digits cannot matter in a comparison with this."""
    return _is_text(node) or node.kind == "constant" or node.text == "0"


def _as_text(node: Node, text: str) -> str:
    return text if _is_text(node) or not text else f"{bridges.AS_TEXT}({text})"


def _cell_by_cell(name: str, kinds: list[str], texts: list[str]) -> str:
    if name in ("INDIRECT", "OFFSET"):
        raise ObstacleError(f"{name} of an array")
    arguments = ",".join(text or "0" for text in texts)
    if name in _TESTS_OF_TYPE:
        # The engine does not hand some errors to a function of ours.
        return f'IFERROR({bridges.TEST}("{name}",{arguments}),{name}({arguments}))'
    takes = "".join(kinds).replace(BRANCH, VALUE)
    return f'{bridges.EACH}("{name}","{takes}",{arguments})'


def _adjusted(name: str, parts: Sequence[Node], texts: list[str]) -> list[str]:
    """A function's arguments as the engine needs them."""
    if name in ("CONCAT", "CONCATENATE"):
        return list(map(_as_text, parts, texts))
    if name in _ON_TEXT and parts:
        return [_as_text(parts[0], texts[0]), *texts[1:]]
    if name == "VALUE":
        return [f"{bridges.PLAIN_NUMBER}({text})" for text in texts]
    if name in ("GROWTH", "LINEST", "LOGEST", "TREND") and "" in texts:
        known_x = texts[1] or f"SEQUENCE(ROWS({texts[0]}),COLUMNS({texts[0]}))"
        defaults = ["", known_x, "TRUE", "FALSE"] if name.endswith("EST") else ["", known_x, known_x, "TRUE"]
        return [text or default for text, default in zip(texts, defaults, strict=False)]
    return texts


def _is_sorted_lookup(name: str, parts: Sequence[Node]) -> bool:
    required = {"MATCH": 2, "HLOOKUP": 3, "VLOOKUP": 3}.get(name)
    return required is not None and len(parts) >= required and all(map(_is_true, parts[required:]))


def _sorted_lookup(name: str, texts: list[str]) -> str:
    """The engine's own search refuses some unsorted values, and takes numbers within 1e-12 for equal."""
    sought, table = texts[:2]
    if name == "VLOOKUP":
        return f"INDEX({table},{bridges.SORTED_POSITION}({sought},INDEX({table},0,1)),{texts[2]})"
    if name == "HLOOKUP":
        return f"INDEX({table},{texts[2]},{bridges.SORTED_POSITION}({sought},INDEX({table},1,0)))"
    return f"{bridges.SORTED_POSITION}({sought},{table})"
