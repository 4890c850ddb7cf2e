"""The simple ways in which a single figure might come from the lines just above it."""

import math
import operator
from collections.abc import Callable, Iterator
from itertools import combinations

from xl_actuary.review.blocks.layout import Layout
from xl_actuary.review.reading.book import Ref

_NEARBY_ROWS, _MOST_STEPS = 14, 6
_PAIRS: list[Callable[[float, float], float]] = [
    operator.mul,
    operator.add,
    operator.truediv,
    lambda first, second: first * (1 + second),
    lambda first, second: first / second - 1,
    lambda first, second: (1 + first) * (1 + second) - 1,
]


def lines_above(layout: Layout, cell: Ref) -> list[Ref]:
    """The labelled figures a little way above a cell, the nearest last."""
    column = layout.figures_by_column.get((cell.sheet, cell.column), [])
    return [other for other in column if 0 < cell.row - other.row <= _NEARBY_ROWS]


def simple_steps(layout: Layout, cell: Ref) -> Iterator[tuple[list[Ref], Callable[..., float]]]:
    """Few enough that one is unlikely to fit by chance: each takes the line just above."""
    if any(line.total == cell for _, line in layout.lines):
        return
    lines = lines_above(layout, cell)[-_MOST_STEPS:]
    for earlier in reversed(lines[:-1]):
        yield from (([earlier, lines[-1]], compute) for compute in _PAIRS)
    for count in range(2, len(lines) + 1):
        yield lines[-count:], lambda *parts: sum(parts)
        yield lines[-count:], lambda *parts: 1 - sum(parts)
    for pair in combinations(lines[-4:-1], 2):
        yield [*pair, lines[-1]], lambda *factors: math.prod(factors)
