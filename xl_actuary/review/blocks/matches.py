"""Roles that show in a line's figures: a diagonal, a pattern's factors, and what reserving methods make of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeAlias

from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.layout import Layout
from xl_actuary.review.blocks.mapping import Block, Entry, Key, Mapping
from xl_actuary.review.reading.book import Book
from xl_actuary.spreadsheet.areas import Area

_Figures: TypeAlias = dict[Key, float]

_MOST_LINES, _MOST_BLOCKS = 300, 12
_FEWEST_YEARS = 4
# For the rounding of the lines that a figure is made from.
_CLOSE = 1e-3


def with_matched_roles(book: Book, layout: Layout, entries: Sequence[Entry]) -> list[Entry]:
    """Each role that is found may show the next, so they are sought in the order of a reserve's calculation."""
    found = list(entries)
    nameless = _nameless(book, layout, entries)
    for role, expected in _ROLES.items():
        candidates = list(expected(Mapping(book, found))) if nameless else []
        matched = [block for block in nameless if any(_holds(block, figures) for figures in candidates)]
        found += [replace(block.entry, role=role) for block in matched]
        nameless = [block for block in nameless if block not in matched]
    return found


def _nameless(book: Book, layout: Layout, entries: Sequence[Entry]) -> list[Block]:
    """The labelled lines of years that have no role, outside the triangles."""
    named = {entry.cells for entry in entries}
    triangles = {entry.keys for entry in entries if entry.ages}
    found = []
    for table, line in layout.lines:
        if table.kind == "period" and line.label and len(table.rows) >= _FEWEST_YEARS:
            cells, keys = (Area.around([part[0].area, part[-1].area]) for part in (line.cells, table.keys))
            if cells not in named and keys not in triangles:
                found.append(Block(Entry("", cells, line.label, keys, total=line.total and line.total.area), book))
    return found[:_MOST_LINES]


def _holds(block: Block, figures: _Figures) -> bool:
    """In years that differ enough for that to be no chance. A long line may have a slip in one."""
    book, cells = block.book, block.by_key
    agreeing = [
        book.number(cell) or 0.0
        for key, cell in cells.items()
        if key in figures
        and abs((book.number(cell) or 0) - figures[key]) <= book.rounding(cell) + _CLOSE * abs(figures[key])
    ]
    slips = len(cells) - len(agreeing)
    return slips <= 1 and len({round(number, 2) for number in agreeing}) >= _FEWEST_YEARS + slips


def _lines(mapping: Mapping, *roles: str) -> list[_Figures]:
    return [{key: block.number(key) or 0.0 for key in block.by_key} for block in mapping.all(*roles)[:_MOST_BLOCKS]]


def _products(firsts: list[_Figures], seconds: list[_Figures]) -> Iterator[_Figures]:
    for first, second in product(firsts, seconds):
        yield {key: number * second[key] for key, number in first.items() if key in second}


def _diagonals(mapping: Mapping) -> Iterator[_Figures]:
    for triangle in mapping.all("triangle")[:_MOST_BLOCKS]:
        if _is_of_losses(triangle):
            yield {key: mapping.book.number(row[-1]) or 0.0 for key, row in triangle.rows.items()}


def _is_of_losses(triangle: Block) -> bool:
    return not says(triangle.label, "counts?|number|claim|premium|exposure|average|severity|ratio|outstanding|case")


def _factors_by_age(mapping: Mapping) -> Iterator[_Figures]:
    for pattern in mapping.all("cumulative_factor")[:_MOST_BLOCKS]:
        factors = [mapping.book.number(cell) or 0.0 for cell in pattern.by_age]
        for triangle in mapping.near(pattern, "triangle")[:1]:
            yield {key: factors[len(row) - 1] for key, row in triangle.rows.items() if len(row) <= len(factors)}


def _shares_to_come(mapping: Mapping) -> Iterator[_Figures]:
    for factors in (*_lines(mapping, "development_factor"), *_factors_by_age(mapping)):
        yield {key: 1 - 1 / factor for key, factor in factors.items() if factor}


def _expected_losses(mapping: Mapping) -> Iterator[_Figures]:
    return _products(_lines(mapping, "premium", "onlevel_premium"), _lines(mapping, "expected_loss_ratio"))


def _ultimates(mapping: Mapping) -> Iterator[_Figures]:
    return _products(_lines(mapping, "loss"), _lines(mapping, "development_factor"))


_ROLES: dict[str, Callable[[Mapping], Iterator[_Figures]]] = {
    "loss": _diagonals,
    "development_factor": _factors_by_age,
    "undeveloped_share": _shares_to_come,
    "expected_loss": _expected_losses,
    "ultimate_loss": _ultimates,
}
