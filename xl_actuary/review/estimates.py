"""The review's own chain ladder on each triangle of losses, beside the ultimates that the filer made of it."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from xl_actuary.core.errors import ActuarialError
from xl_actuary.development.reserves import chain_ladder
from xl_actuary.development.triangle import Triangle
from xl_actuary.review.blocks import mapping
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.mapping import Block, Key
from xl_actuary.review.findings import Estimate
from xl_actuary.review.reading.book import Ref

_NOT_LOSSES_TO_DATE = (
    "incremental|average|severity|frequency|ratios?|counts?|number|outstanding|reserves?|ibnr|premium|residuals?"
)
_MOST_TRIANGLES = 40
_FEWEST_ORIGINS = 3


def loss_triangles(blocks: mapping.Mapping) -> list[Block]:
    """The triangles of cumulative losses, each once however often it is copied."""
    distinct: dict[tuple[float, ...], Block] = {}
    for block in blocks.all("triangle"):
        if len(block.rows) >= _FEWEST_ORIGINS and not says(block.label, _NOT_LOSSES_TO_DATE) and _is_cumulative(block):
            distinct.setdefault(tuple(block.numbers), block)
    return list(distinct.values())[:_MOST_TRIANGLES]


def _is_cumulative(triangle: Block) -> bool:
    """Increments fall away, and a triangle that was filled out to a square has no diagonal."""
    rows = [[number for cell in row if (number := triangle.book.number(cell))] for row in triangle.rows.values()]
    kept_up = sum(row[-1] > 0.7 * max(row) for row in rows if row)
    return kept_up > 0.8 * len(rows) and len(set(map(len, triangle.rows.values()))) > 2


def ultimates(triangle: Block, moves: Mapping[Ref, float] | None = None) -> dict[Key, float]:
    """Each origin's ultimate, with some cells moved; none if the chain ladder refuses the triangle."""
    moves = moves or {}
    rows = [
        [np.nan if (number := triangle.book.number(cell)) is None else number + moves.get(cell, 0.0) for cell in row]
        for row in triangle.rows.values()
    ]
    try:
        return dict(zip(triangle.rows, chain_ladder(Triangle.of(rows)).ultimate.tolist(), strict=True))
    except ActuarialError:
        return {}


def estimates(blocks: mapping.Mapping) -> Iterator[Estimate]:
    for triangle in loss_triangles(blocks):
        if not (own := ultimates(triangle)):
            continue
        latest = {key: triangle.book.number(row[-1]) or 0.0 for key, row in triangle.rows.items()}
        filed = [block for block in blocks.all("ultimate_loss") if _starts_from(blocks, block, latest)]
        place = triangle.cell.sheet, triangle.entry.cells.a1, triangle.label
        for block in filed:
            totals = _total(latest, block.by_key), _total(own, block.by_key)
            yield Estimate(*place, *totals, f"{block.cell.sheet}!{block.entry.cells.a1}", math.fsum(block.numbers))
        if not filed:
            yield Estimate(*place, _total(latest, latest), _total(own, own))


def _starts_from(blocks: mapping.Mapping, ultimate: Block, latest: dict[Key, float]) -> bool:
    """Whether the losses beside some ultimates are, for the most part, a triangle's diagonal."""
    if not ultimate.by_key.keys() <= latest.keys():
        return False
    return any(
        2 * sum(math.isclose(loss.number(key) or 0, latest[key], abs_tol=0.5) for key in ultimate.by_key)
        > len(ultimate.by_key)
        for loss in blocks.beside(ultimate, "loss")
    )


def _total(amounts: dict[Key, float], origins: Collection[Key]) -> float:
    return math.fsum(amounts[origin] for origin in origins)
