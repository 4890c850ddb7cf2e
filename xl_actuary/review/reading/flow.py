"""The formulas that lead to a result, followed back from it, and how a nudge to one cell travels along them.

The arithmetic is done here and not by the engine, whose ROUND would swallow a nudge.
"""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from statistics import fmean

from xl_actuary.review.reading.algebra import unrounded
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.review.reading.formulas import Call, Formula, Name, Node, Reference

_MOST_LINKS = 100_000
_OF_NUMBERS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": lambda first, second=None: -first if second is None else first - second,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "%": lambda number: number / 100,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
    "POWER": math.pow,
    "SQRT": math.sqrt,
    "EXP": math.exp,
    "LN": math.log,
    "ABS": abs,
}
_OF_LISTS: dict[str, Callable[[list[float]], float]] = {
    "SUM": math.fsum,
    "AVERAGE": fmean,
    "PRODUCT": math.prod,
    "MIN": min,
    "MAX": max,
}
_LOOKUPS = ("VLOOKUP", "HLOOKUP", "XLOOKUP", "LOOKUP", "INDEX", "CHOOSE")
# These may reach cells that they do not name.
_INDIRECT = frozenset(["OFFSET", "INDIRECT", "ANCHORARRAY", "#", "?"])


class Flow:
    """`inputs` has each cell that some results depend on, after those it reads; none if too many, or in a circle."""

    def __init__(self, book: Book, results: Iterable[Ref]) -> None:
        self.book, self.results = book, list(results)
        self.inputs: dict[Ref, list[Ref]] = {}
        waiting, links = list(self.results), 0
        while waiting and links <= _MOST_LINKS:
            if (cell := waiting.pop()) not in self.inputs:
                self.inputs[cell] = list(dict.fromkeys(book.precedents(cell)))
                waiting += self.inputs[cell]
                links += len(self.inputs[cell])
        try:
            order = list(TopologicalSorter(self.inputs).static_order()) if not waiting else []
        except CycleError:
            order = []
        self.inputs = {cell: self.inputs[cell] for cell in order}
        self._ranks = {cell: rank for rank, cell in enumerate(order)}

    def __contains__(self, cell: Ref) -> bool:
        return cell in self.inputs

    @cached_property
    def users(self) -> dict[Ref, list[Ref]]:
        found: dict[Ref, list[Ref]] = {cell: [] for cell in self.inputs}
        for cell, inputs in self.inputs.items():
            for other in inputs:
                found[other].append(cell)
        return found

    @cached_property
    def is_whole(self) -> bool:
        """Whether a cell that is not in the flow is sure not to reach the results."""
        formulas = ((cell, formula) for cell in self.inputs if (formula := self.book.formula(cell)))
        return not any(
            any(call.name in _INDIRECT for call in formula.calls)
            or any(not name.is_external and not self.book.meaning(name.text, cell.sheet) for name in formula.names)
            for cell, formula in formulas
        )

    def downstream(self, cell: Ref) -> list[Ref]:
        """The cells between one and the results, each after its inputs."""
        reached: set[Ref] = set()
        waiting = list(self.users[cell])
        while waiting:
            if (other := waiting.pop()) not in reached:
                reached.add(other)
                waiting += self.users[other]
        return sorted(reached, key=self._ranks.__getitem__)

    def moves(self, cell: Ref, nudge: float) -> dict[Ref, float] | None:
        """How far each cell moves with one, in the order of calculation; None if a formula cannot be followed."""
        moves = {cell: nudge}
        for other in self.downstream(cell):
            changes = {
                part: (self.book.number(part) or 0) + moves[part] for part in self.inputs[other] if part in moves
            }
            if changes and (move := self.value(other, changes) - self.value(other, {})):
                if math.isnan(move):
                    return None
                moves[other] = move
        return moves

    def value(self, cell: Ref, changes: Mapping[Ref, float]) -> float:
        """What a formula gives, unrounded, with some of its inputs changed; NaN if that is not known."""
        formula = self.book.formula(cell)
        try:
            return float(_Evaluation(self.book, cell, changes).number(formula.tree)) if formula else math.nan
        except (ArithmeticError, ValueError, TypeError):
            return math.nan


class _Evaluation:
    """Whatever is not plain arithmetic raises ValueError."""

    def __init__(self, book: Book, cell: Ref, changes: Mapping[Ref, float]) -> None:
        self.book, self.cell, self.changes = book, cell, changes

    def number(self, node: Node) -> float:
        node = unrounded(node)
        if isinstance(node, float | bool):
            return node
        if isinstance(node, Reference | Name):
            (number,) = self._numbers(node) or [0.0]
            return number
        if not isinstance(node, Call):
            raise ValueError
        name, arguments = node
        if name in _OF_NUMBERS:
            return _OF_NUMBERS[name](*map(self.number, arguments))
        if name in _OF_LISTS:
            return _OF_LISTS[name]([number for argument in arguments for number in self._numbers(argument)])
        if name == "SUMPRODUCT":
            return math.fsum(map(math.prod, zip(*map(self._numbers, arguments), strict=True)))
        if name == "IF" and len(arguments) == 3:
            return self.number(arguments[1] if self.number(arguments[0]) else arguments[2])
        if name == "IFERROR" and arguments:
            return self.number(arguments[0])
        if name in _LOOKUPS and node is unrounded(getattr(self.book.formula(self.cell), "tree", None)):
            return self._looked_up()
        raise ValueError

    def _numbers(self, node: Node) -> list[float]:
        if not isinstance(node, Reference | Name):
            return [self.number(node)]
        areas = list(self.book.areas(Formula(node), self.cell))
        if len(areas) != 1:
            raise ValueError
        (area,) = areas
        cells = (Ref(area.sheet, *position) for position in self.book.sheets[area.sheet].filled(area))
        values = (self.changes.get(cell, self.book.value(cell)) for cell in cells)
        return [value for value in values if isinstance(value, float)]

    def _looked_up(self) -> float:
        """A lookup gives the one input that has its value."""
        own = self.book.value(self.cell)
        (source,) = {cell for cell in self.book.precedents(self.cell) if self.book.value(cell) == own}
        return self.changes.get(source, self.book.number(source) or 0.0)
