"""A matrix that keeps its labels."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np

from xl_actuary.cells import Grid, Reader
from xl_actuary.cells.readers import matrix_body
from xl_actuary.cells.totals import block_without_totals
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import Label, name_key


@dataclass(frozen=True)
class Block:
    """Numbers, with the labels down their side and along their top, if they have any."""

    values: FloatArray
    side: tuple[Label, ...]
    top: tuple[Label, ...]

    @classmethod
    def read(cls, grid: Grid) -> "Block":
        grid = grid.trimmed()
        blank_corner = min(grid.height, grid.width) > 1 and not grid.filled[0, 0]
        body = grid.part(slice(1, None), slice(1, None)) if blank_corner else matrix_body(grid)
        corner = name_key(grid.label(0, 0))
        if not body.top and body.height > 1 and (corner in ("category", "class") or are_years(body.values[0])):
            body = body.part(slice(1, None))
        if not body.left and body.width > 1 and (corner in ("year", "period") or are_years(body.values[:, 0])):
            body = body.part(columns=slice(1, None))
        grid = block_without_totals(grid, body.top, body.left)
        body = grid.part(slice(body.top, None), slice(body.left, None))
        side = tuple(grid.label(row, 0) for row in range(body.top, grid.height)) if body.left else ()
        top = tuple(grid.label(0, column) for column in range(body.left, grid.width)) if body.top else ()
        return cls(body.numbers(), side, top)

    @property
    def rows(self) -> tuple[Label, ...]:
        """The labels down the side, or else 1, 2, ..."""
        return self.side or tuple(range(1, len(self.values) + 1))


def are_years(values: FloatArray) -> bool:
    """Years are labels, though they are numbers."""
    return len(values) > 1 and 1900 <= values[0] <= 2200 and values[0] % 1 == 0 and bool((np.diff(values) == 1).all())


LabelledMatrix: TypeAlias = Annotated[Block, Reader("matrix", Block.read)]
