"""Products with a matrix of indicator columns, by counting: the matrix itself is never formed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, product

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray

# The table of two bundles has at most this number squared of cells, which still fits in a processor's cache.
_LARGEST_BUNDLE = 400
# So do this many rows of a few columns.
_STRETCH = 8_192


@dataclass(frozen=True, eq=False)
class Block:
    """`size` adjacent columns with one entry per row: `values` (or 1) in column `codes` (or the only one)."""

    size: int
    codes: IntArray | None = None
    values: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class _Bundle:
    """Blocks read as one, whose codes number the combinations of theirs. One pass over the rows serves them all."""

    places: tuple[slice, ...]
    block: Block

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(place.stop - place.start for place in self.places)

    def margins(self, table: FloatArray) -> Iterator[tuple[slice, FloatArray]]:
        """Sum a table, whose first axis runs over the combinations, down to each block in turn."""
        cube = table.reshape(*self.shape, -1)
        for axis, place in enumerate(self.places):
            yield place, cube.sum(axis=tuple(other for other in range(len(self.places)) if other != axis))


class BlockMatrix:
    """Blocks side by side."""

    def __init__(self, blocks: Sequence[Block], rows: int) -> None:
        self.rows = rows
        self.width = sum(block.size for block in blocks)
        self._bundles = _bundled(blocks, min(_LARGEST_BUNDLE, math.isqrt(rows) // 2))
        self._numeric = [x for x in self._bundles if x.block.codes is None and x.block.values is not None]

    def times(self, coefficients: FloatArray) -> FloatArray:
        result = np.zeros(self.rows)
        tables = [reduce(np.add.outer, [coefficients[place] for place in x.places]).ravel() for x in self._bundles]
        for rows in self._stretches():
            for block, table in zip((bundle.block for bundle in self._bundles), tables, strict=True):
                part = table if block.codes is None else table[block.codes[rows]]
                result[rows] += part if block.values is None else part * block.values[rows]
        return result

    def transpose_times(self, vector: FloatArray) -> FloatArray:
        result = np.empty(self.width)
        for bundle in self._bundles:
            for place, sums in bundle.margins(_joint(Block(1), bundle.block, vector)):
                result[place] = sums[:, 0]
        return result

    def cross(self, weights: FloatArray, other: BlockMatrix) -> FloatArray:
        """X'WZ, where Z is `other`."""
        result = np.empty((self.width, other.width))
        done = self._numeric if other is self and len(self._numeric) > 2 else []
        if done:
            places = [bundle.places[0].start for bundle in done]
            result[np.ix_(places, places)] = self._numeric_cross(weights)
        for index, left in enumerate(self._bundles):
            rights = other._bundles[index if other is self else 0 :]
            rights = [right for right in rights if not (left in done and right in done)]
            weighted = _scaled(weights, left.block) if rights else weights
            for right in rights:
                if right is left and left.block.size > _LARGEST_BUNDLE:
                    self._put_diagonal(result, left, _joint(Block(1), left.block, weighted)[0])
                    continue
                if right is left:
                    table = np.diag(_joint(Block(1), left.block, weighted)[0])
                else:
                    table = _joint(left.block, right.block, weighted)
                for rows, partial in left.margins(table):
                    for columns, sums in right.margins(partial.T):
                        result[rows, columns] = sums.T
                        if other is self:
                            result[columns, rows] = sums
        return result

    @staticmethod
    def _put_diagonal(result: FloatArray, bundle: _Bundle, sums: FloatArray) -> None:
        """A bundle this large is one factor, and perhaps the intercept."""
        for rows, columns in product(bundle.places, repeat=2):
            own = sums if max(rows.stop - rows.start, columns.stop - columns.start) > 1 else sums.sum()
            is_diagonal = rows == columns and np.ndim(own)
            result[rows, columns] = np.diag(own) if is_diagonal else np.reshape(own, result[rows, columns].shape)

    def _numeric_cross(self, weights: FloatArray) -> FloatArray:
        """Among the plain numeric columns, one product of matrices does the work of many passes over the rows."""
        columns = [bundle.block.values for bundle in self._numeric if bundle.block.values is not None]
        result = np.zeros((len(columns), len(columns)))
        for rows in self._stretches():
            stack = np.array([column[rows] for column in columns])
            result += (stack * weights[rows]) @ stack.T
        return (result + result.T) / 2

    def _stretches(self) -> Iterator[slice]:
        return (slice(first, first + _STRETCH) for first in range(0, self.rows, _STRETCH))


def _scaled(vector: FloatArray, block: Block) -> FloatArray:
    return vector if block.values is None else vector * block.values


def _joint_codes(left: Block, right: Block) -> IntArray | None:
    if left.codes is None or right.codes is None:
        return right.codes if left.codes is None else left.codes
    codes = left.codes * right.size
    codes += right.codes
    return codes


def _joint(left: Block, right: Block, weights: FloatArray) -> FloatArray:
    """The sum of `weights` times the right block's values, for each pair of codes."""
    codes = _joint_codes(left, right)
    if codes is None:
        return np.full((1, 1), weights.sum() if right.values is None else weights @ right.values)
    sums = np.bincount(codes, _scaled(weights, right), left.size * right.size)
    return np.asarray(sums, dtype=float).reshape(left.size, right.size)


def _bundled(blocks: Sequence[Block], largest: int) -> list[_Bundle]:
    bundles: list[_Bundle] = []
    ends = accumulate(block.size for block in blocks)
    # Placing the largest first leaves the small ones to fill the gaps.
    for block, end in sorted(zip(blocks, ends, strict=True), key=lambda pair: -pair[0].size):
        place = slice(end - block.size, end)
        for index, bundle in enumerate(bundles):
            size = bundle.block.size * block.size
            if block.values is None and bundle.block.values is None and size <= max(largest, bundle.block.size):
                bundles[index] = _Bundle((*bundle.places, place), Block(size, _joint_codes(bundle.block, block)))
                break
        else:
            bundles.append(_Bundle((place,), block))
    return bundles
