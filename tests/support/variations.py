"""Spoilt copies of each function's examples, and what is wrong with a result."""

import math
import os
import random
import re
from dataclasses import dataclass
from functools import cache

from tools.surface import example_arguments
from xl_actuary import CellError
from xl_actuary.cells.arguments import by_name
from xl_actuary.cells.dispatch import UNEXPECTED, evaluate

# XL_ACTUARY_FUZZ=10 tries ten times as many cases.
EFFORT = int(os.environ.get("XL_ACTUARY_FUZZ", 1))
ERROR = CellError("#N/A")
ODD_CELLS = (None, "text", 0.0, -1.0, 1e-9, 1e12, 1e-300, 1e300)
_VAGUE = re.compile(rf"{UNEXPECTED}|too extreme or degenerate|ran out of memory|is (undefined|infinite)\.$|\bnan\b|^$")


@dataclass(frozen=True)
class Case:
    """One call, and how it differs from an example."""

    function: object
    given: dict
    change: str = ""

    def changed(self, name, value, change=None):
        return Case(self.function, self.given | {name: value}, f"{self.change} {name}: {change or repr(value)};")

    def run(self):
        required = [argument.name for argument in self.function.required]
        options = [part for pair in self.given.items() if pair[0] not in required for part in pair]
        return evaluate(self.function, [*(self.given[name] for name in required), *options])

    def outputs(self):
        return [self.changed("output", output) for output in self.function.doc.outputs] or [self]

    def ranges(self):
        return {name: value for name, value in self.given.items() if isinstance(value, list)}


def fault(rows):
    """What keeps `rows` from being a rectangle of cell values and useful errors, if anything."""
    if not rows or not rows[0] or len({len(row) for row in rows}) > 1:
        return "not a rectangle"
    for cell in (cell for row in rows for cell in row):
        if type(cell) not in (float, str, bool, CellError) or (type(cell) is float and not math.isfinite(cell)):
            return f"not a cell value: {cell!r}"
        if type(cell) is CellError and _VAGUE.search(cell.reason):
            return cell.reason or "no reason"
    return None


def is_refusal(rows):
    return len(rows) == len(rows[0]) == 1 and isinstance(rows[0][0], CellError)


@cache
def examples(function):
    """Each example as a case, without the options that pick a part of the result."""
    cases = []
    for number, example in enumerate(function.doc.examples, start=1):
        given = by_name(function, example_arguments(example))
        whole = {name: value for name, value in given.items() if name not in ("row", "column")}
        cases.append(Case(function, whole, f"example {number};"))
    return cases


def seeded(function, seed=0):
    return random.Random(f"{function.name} {seed}")


def with_cell(case, name, row, column, cell):
    rows = [list(cells) for cells in case.given[name]]
    rows[row][column] = cell
    return case.changed(name, rows, f"row {row + 1}, column {column + 1} is {cell!r}")


def odd_cells(case, chance, cells=ODD_CELLS):
    """One cell of a range replaced: for each range, column and odd cell, in a row picked by chance."""
    for name, rows in case.ranges().items():
        for column in chance.sample(range(len(rows[0])), min(len(rows[0]), 4)):
            yield from (with_cell(case, name, chance.randrange(len(rows)), column, cell) for cell in cells)


def odd_numbers(case):
    """Each argument that takes one number, given or not, at an odd value."""
    for argument in (*case.function.required, *case.function.options):
        if "number" in argument.reader.kind and argument.name not in case.ranges():
            numbers = [cell for cell in (*ODD_CELLS, 1.0, 2.0) if type(cell) is float]
            yield from (case.changed(argument.name, number) for number in numbers)


def _numbers_changed(change):
    return lambda rows: [[change(cell) if type(cell) is float else cell for cell in row] for row in rows]


_RESHAPINGS = {
    "one cell": lambda rows: [rows[-1][-1:]],
    "first row": lambda rows: rows[:1],
    "two rows": lambda rows: rows[:2],
    "first column": lambda rows: [row[:1] for row in rows],
    "two columns": lambda rows: [row[:2] for row in rows],
    "a row short": lambda rows: rows[:-1] or rows,
    "a column short": lambda rows: [row[:-1] or row for row in rows],
    "a row longer": lambda rows: [*rows, rows[-1]],
    "a column longer": lambda rows: [[*row, row[-1]] for row in rows],
    "transposed": lambda rows: [list(column) for column in zip(*rows, strict=True)],
    "upside down": lambda rows: rows[::-1],
    "all 0": _numbers_changed(lambda _: 0.0),
    "all 1": _numbers_changed(lambda _: 1.0),
    "negated": _numbers_changed(lambda number: -number),
}


def odd_ranges(case):
    """Each range reshaped or made degenerate, alone and then all together."""
    for change, reshape in _RESHAPINGS.items():
        together = case
        for name, rows in case.ranges().items():
            if reshape(rows) != rows:
                yield case.changed(name, reshape(rows), change)
                together = together.changed(name, reshape(rows), change)
        if len(case.ranges()) > 1:
            yield together


def borrowed_ranges(case):
    """Each option that takes a range, given one that belongs to another argument."""
    for option in case.function.options:
        if not option.reader.scalar:
            yield from (case.changed(option.name, rows, f"as {name}") for name, rows in case.ranges().items())


def choices(case):
    """Each choice of each argument that has a list of them."""
    for argument in (*case.function.required, *case.function.options):
        names = (True, False) if argument.reader.kind == "TRUE or FALSE" else argument.reader.choices
        yield from (case.changed(argument.name, name) for name in names)


def variations(case, chance):
    """Every kind of change to a case, one change at a time."""
    return [*odd_cells(case, chance), *odd_numbers(case), *odd_ranges(case), *borrowed_ranges(case), *choices(case)]


def limits(case, *, past, highest=2**33):
    """Each argument with stated limits at them, or just past them, as pairs of the limits and the case."""
    for argument in (*case.function.required, *case.function.options):
        if between := argument.reader.limits:
            step = 1 if argument.reader.kind == "whole number" else 1e-6
            outward = step * (past - between.strictly)
            for limit in (between.low - outward, between.high + outward):
                if abs(limit) <= highest:
                    yield between, case.changed(argument.name, float(limit))
