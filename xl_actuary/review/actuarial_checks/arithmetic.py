"""Which lines of a table multiply, divide or add to give another, judged from the figures alone."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations, permutations, product

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.review.reading.book import Book, Ref

_MOST_OPERANDS, _MOST_FACTORS, _SAMPLE_ROWS = 14, 7, 24
# Figures that are rounded more coarsely than this would agree by chance.
_CLOSE = 0.02


@dataclass(frozen=True, eq=False)
class Column:
    """A line's cells with their numbers (NaN for none) and rounding. A single figure may repeat down it."""

    label: str
    cells: Sequence[Ref]
    numbers: FloatArray
    rounding: FloatArray

    @classmethod
    def of(cls, book: Book, label: str, cells: Sequence[Ref]) -> "Column":
        sample = cells[:_SAMPLE_ROWS]
        numbers = np.array([None if book.is_date(cell) else book.number(cell) for cell in sample], float)
        return cls(label, cells, numbers, np.array([book.rounding(cell) for cell in sample]))

    @cached_property
    def size(self) -> float:
        known = self.numbers[np.isfinite(self.numbers)]
        return float(np.median(known)) if len(known) else math.nan

    @cached_property
    def plain(self) -> list[float]:
        return list(self.numbers.tolist())

    @cached_property
    def first_rows(self) -> list[int]:
        return list(np.flatnonzero(np.isfinite(self.numbers))[:3].tolist())

    def turned(self) -> "Column":
        """The adjustment the other way round: a load taken off, or a factor divided."""
        return replace(self, numbers=-self.numbers if self.shift else 1 / self.numbers)

    @property
    def is_factor(self) -> bool:
        return -0.5 < self.size < 10

    @property
    def shift(self) -> float:
        """A load of 12% multiplies as 1.12."""
        return float(self.size < 0.4)


@dataclass(frozen=True)
class Relation:
    """`frame` words anything more than the sign between the operands."""

    operands: tuple[Column, ...]
    sign: str
    compute: Callable[..., float]
    frame: str = "{}"

    @property
    def is_average(self) -> bool:
        return self.compute is _mean

    def __str__(self) -> str:
        return self.frame.format(f" {self.sign} ".join(f'"{operand.label}"' for operand in self.operands))


def explain(target: Column, operands: Sequence[Column], loads: Sequence[Column] = ()) -> Relation | None:
    """The simplest relation that the most rows obey, if they are too many and too close for chance."""
    rows = int(np.isfinite(target.numbers).sum())
    best, most = None, max(rows - max(rows // 4, 1), 3) - 1
    if len(set(target.numbers[np.isfinite(target.numbers)])) < 3:
        return None
    with np.errstate(all="ignore"):
        for relation in _relations(operands[-_MOST_OPERANDS:], loads):
            if _is_close(relation, target) and (count := _rows_obeying(relation, target, most)) > most:
                best, most = relation, count
                if count == rows:
                    break
    return best


def _relations(operands: Sequence[Column], loads: Sequence[Column]) -> Iterator[Relation]:
    for first, second in permutations(operands, 2):
        yield Relation((first, second), "÷", operator.truediv)
        yield Relation((first, second), "−", operator.sub)
    for pair in combinations(operands, 2):
        yield Relation(pair, "×", _product)
        yield Relation(pair, "+", operator.add)
    factors = [*[column for column in operands if column.is_factor][-_MOST_FACTORS:], *loads]
    amounts = [column for column in reversed(operands) if not column.is_factor][:4]
    for count in range(1, len(factors) + 1):
        for chosen in combinations(factors, count):
            for base in amounts:
                yield _loaded(base, *chosen)
                yield from (_loaded(base, *chosen, again) for again in chosen)
            if count > 2 and not amounts:
                yield Relation(chosen, "×", _product)
    for base, load in permutations(factors[-4:], 2):
        if load.shift:
            yield _loaded(base, load)
    for triple in combinations(amounts or operands[-4:], 3):
        yield Relation(triple, "+", _sum)
    for base, (new, old) in product(amounts[:2], permutations(factors[-4:], 2)):
        yield Relation((base, new, old), "and", lambda amount, by, over: amount * by / over, "the rerating of {}")
    for pair in permutations(operands, 2):
        yield Relation(pair, "÷", _change, "{} − 1")
        yield Relation(pair, "÷", lambda part, whole: 1 + part / whole, "1 + {}")
        for scale in (100, 1000):
            yield Relation(pair, "÷", partial(_scaled, scale, operator.truediv), f"{{}} × {scale}")
            yield Relation(pair, "×", partial(_scaled, 1 / scale, operator.mul), f"{{}} ÷ {scale}")
    for start, stop in combinations(range(len(operands) + 1), 2):
        if 2 <= stop - start <= 5:
            yield Relation(tuple(operands[start:stop]), "and", _mean, "the average of {}")
    for operand in operands:
        yield Relation((operand,), "", np.log, "ln {}")


def _loaded(base: Column, *factors: Column) -> Relation:
    shifts = [0.0, *(factor.shift for factor in factors)]
    return Relation((base, *factors), "×", lambda *numbers: math.prod(map(operator.add, numbers, shifts)))


def _is_close(relation: Relation, target: Column) -> bool:
    """A quick look at the first three rows, which rules out nearly every relation."""
    floor = relation.compute is _change
    for row in target.first_rows:
        try:
            gap = relation.compute(*[operand.plain[row] for operand in relation.operands]) - target.plain[row]
        except ZeroDivisionError:
            continue
        if abs(gap) < _CLOSE * abs(target.plain[row] + floor):
            return True
    return False


def _rows_obeying(relation: Relation, target: Column, needed: int) -> int:
    numbers = [operand.numbers for operand in relation.operands]
    result = np.asarray(relation.compute(*numbers))
    gap = np.abs(result - target.numbers)
    close = _CLOSE * np.abs(target.numbers + (relation.compute is _change))
    if np.count_nonzero(gap < close) <= needed:
        return 0
    tolerance = target.rounding.copy()
    for index, operand in enumerate(relation.operands):
        nudged = [*numbers[:index], operand.numbers + operand.rounding, *numbers[index + 1 :]]
        tolerance += np.abs(relation.compute(*nudged) - result)
    obeying = (gap <= tolerance * 1.001) & (tolerance < close)
    # A line that only repeats another, but for the rows in question, is a selection and not a calculation.
    copies = max(np.count_nonzero(obeying & (np.abs(column - target.numbers) <= tolerance)) for column in numbers)
    spread = np.ptp(target.numbers[obeying]) if obeying.any() else 0.0
    telling = np.count_nonzero(obeying) - copies >= 2 and spread > 4 * np.median(tolerance[obeying])
    return int(np.count_nonzero(obeying)) if telling else 0


def _product(*numbers: float) -> float:
    return math.prod(numbers)


def _sum(*numbers: float) -> float:
    return sum(numbers)


def _mean(*numbers: float) -> float:
    return sum(numbers) / len(numbers)


def _change(new: float, old: float) -> float:
    return new / old - 1


def _scaled(scale: float, compute: Callable[..., float], *numbers: float) -> float:
    return scale * compute(*numbers)
