"""The first step in translating a formula: its names and table references become cells."""

from __future__ import annotations

from xl_actuary.hosts.headless.scope import Scope
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.syntax import STAND_IN, Node, area_of, parse, shifted

LINK = "a link to another workbook"
_THIS_WORKBOOK = "[0]"
_DEEPEST_NAME = 16
_MOST_NAMES = 10_000


class ObstacleError(Exception):
    """A formula uses something that cannot be calculated here. The text names it, to follow "uses"."""


class PlaceNeededError(Exception):
    """A formula's translation depends on the cell that it is in, so it cannot serve for copies."""


def cells_node(area: Area) -> Node:
    return Node("cells", area.absolute, sheet=area.sheet)


class References:
    """Those of one formula. Without a `cell`, only what holds anywhere on the sheet can be worked out."""

    def __init__(self, scope: Scope, sheet: str, cell: Area | None) -> None:
        self.scope, self.sheet = scope, sheet
        self._cell = cell
        self._names_met = 0

    @property
    def cell(self) -> Area:
        if self._cell is None:
            raise PlaceNeededError
        return self._cell

    def area(self, node: Node) -> Area:
        if STAND_IN in node.text:
            raise PlaceNeededError
        return area_of(node.text, node.sheet or self.sheet)

    def resolved(self, node: Node, depth: int = 0) -> Node:
        """The tree without names or tables. Ranges on a run of sheets become a bracketed list."""
        if node.kind == "call":
            if node.sheet and "XA_" not in node.text.upper():
                raise ObstacleError(f"the function {node.text} of another workbook or add-in")
        elif "[" in node.sheet and node.sheet != _THIS_WORKBOOK:
            raise ObstacleError(LINK)
        if node.sheet == "#REF":
            return Node("constant", "#REF!")
        if node.kind == "cells":
            return self._cells(node)
        if node.kind == "name":
            return self._name(node, depth)
        if node.kind == "table":
            return self._table(node.text)
        parts = tuple(self.resolved(part, depth) for part in node.parts)
        if node.kind == "brackets" and len(parts) == 1 and parts[0].kind in ("cells", "brackets"):
            return parts[0]
        if node.kind == "call" and self.scope.definition(node.text, self.sheet):
            return self._named_function(node._replace(parts=parts), depth)
        if set(node.signs) == {":"} and all(part.kind == "cells" for part in parts):
            return cells_node(Area.around(list(map(self.area, parts))))
        if " " in node.signs:
            return self._overlap(parts, node.signs)
        return node._replace(parts=parts)

    def _cells(self, node: Node) -> Node:
        if not node.sheet:
            return node
        first, _, last = node.sheet.partition(":")
        parts = tuple(node._replace(sheet=name) for name in self.scope.sheets_between(first, last or first))
        if not parts:
            raise ObstacleError("a sheet that the workbook does not have")
        return parts[0] if len(parts) == 1 else Node("brackets", parts=parts)

    def _name(self, node: Node, depth: int) -> Node:
        definition = self.scope.definition(node.text, node.sheet or self.sheet)
        if definition is None:
            return self._table(f"{node.text}[]") if node.text.upper() in self.scope.tables else node
        self._names_met += 1
        if depth > _DEEPEST_NAME or self._names_met > _MOST_NAMES:
            raise ObstacleError("names that are nested too deeply")
        if known := self.scope.addresses.get(definition):
            return known
        # A name's relative references are stored as seen from A1.
        is_relative = shifted(definition, 1, 1) != definition
        text = shifted(definition, self.cell.row - 1, self.cell.column - 1) if is_relative else definition
        tree = parse(f"({text.removeprefix('=')})")
        meaning = self.resolved(tree, depth + 1)
        if not is_relative and tree.parts and tree.parts[0].kind == meaning.kind == "cells":
            self.scope.addresses[definition] = meaning
        return meaning

    def _named_function(self, call: Node, depth: int) -> Node:
        """A call to a name that stands for a LAMBDA. Any other name may share its spelling with a function."""
        if "LAMBDA(" not in (self.scope.definition(call.text, self.sheet) or "").upper():
            return call
        variable = Node("name", f"_xlpm.{call.text}")
        function = self._name(Node("name", call.text), depth).parts[0]
        return Node("call", "LET", (variable, function, call._replace(text=variable.text)))

    def _table(self, reference: str) -> Node:
        name, bracket, selector = reference.partition("[")
        table = self.scope.tables.get(name.upper()) if name else self.scope.table_at(self.cell)
        area = table.cells(bracket + selector, lambda: self.cell.row) if table else None
        if area is None:
            raise ObstacleError("a table, or part of one, that the workbook does not have")
        return cells_node(area)

    def _overlap(self, parts: tuple[Node, ...], signs: tuple[str, ...]) -> Node:
        if ":" in signs or any(part.kind != "cells" for part in parts):
            raise ObstacleError("the intersection of calculated ranges")
        areas = list(map(self.area, parts))
        top, left = max(area.row for area in areas), max(area.column for area in areas)
        height = min(area.last_row for area in areas) - top + 1
        width = min(area.last_column for area in areas) - left + 1
        if min(height, width) < 1:
            return Node("constant", "#NULL!")
        return cells_node(Area(areas[0].sheet, top, left, height, width))
