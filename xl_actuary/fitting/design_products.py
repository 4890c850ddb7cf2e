"""Products with a matrix of indicator columns, by counting: the matrix itself is never formed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray

# The table of two bundles has at most this number squared of cells, which still fits in a processor's cache.
_LARGEST_BUNDLE = 400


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

    def times(self, coefficients: FloatArray) -> FloatArray:
        result = np.zeros(self.rows)
        for bundle in self._bundles:
            table = reduce(np.add.outer, [coefficients[place] for place in bundle.places]).ravel()
            result += _scaled(table if bundle.block.codes is None else table[bundle.block.codes], bundle.block)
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
        for index, left in enumerate(self._bundles):
            weighted = _scaled(weights, left.block)
            for right in other._bundles[index if other is self else 0 :]:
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
