"""Which cells play which role. The actuarial checks know a filing only through this, so a reviewer can correct it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import TypeAlias

from xl_actuary.review.blocks.labels import age_of, period_of, says
from xl_actuary.review.blocks.segments import segment_of
from xl_actuary.review.blocks.tables import title_above
from xl_actuary.review.blocks.triangles import cells_to_date
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.spreadsheet.areas import Area

Key: TypeAlias = float | str
_MOST_CANDIDATES = 3


@dataclass(frozen=True)
class Entry:
    """One row of the mapping sheet. `keys` label the cells one for one; a triangle has `ages` the other way."""

    role: str
    cells: Area
    label: str = ""
    keys: Area | None = None
    ages: Area | None = None
    total: Area | None = None


@dataclass(eq=False)
class Block:
    """An entry with its cells looked up."""

    entry: Entry
    book: Book

    @property
    def label(self) -> str:
        return self.entry.label

    @property
    def total(self) -> Ref | None:
        return Ref.all_of(self.entry.total)[0] if self.entry.total else None

    @cached_property
    def cells(self) -> list[Ref]:
        return Ref.all_of(self.entry.cells)

    @property
    def cell(self) -> Ref:
        return self.cells[0]

    @cached_property
    def key_cells(self) -> list[Ref]:
        return Ref.all_of(self.entry.keys) if self.entry.keys else []

    @cached_property
    def title(self) -> str:
        sheet, row, column = self.key_cells[0] if self.key_cells else self.cell
        return title_above(self.book.sheets[sheet], row, column)

    @cached_property
    def segment(self) -> frozenset[str]:
        """The coverages that its label, its title or its sheet names; none if it is not known."""
        return segment_of(self.label, self.title, self.cell.sheet)

    def goes_with(self, other: Block) -> bool:
        return not (self.segment and other.segment and self.segment.isdisjoint(other.segment))

    @cached_property
    def is_dated(self) -> bool:
        """False for years such as "FY 2019" or "2019/20", which may start in any month."""
        first, texts = self.key_cells[0], self._key_texts
        if self.book.is_date(first) or any(period % 1 for period in self.by_period):
            return True
        fiscal = says(texts, "fiscal|fa?ye?|end(?:ing|ed)") and not says(texts, "12 31|dec(?:ember)?")
        return not fiscal and not re.search(r"\d{4} ?[-–/] ?\d\d(?:\d\d)?$", str(self.book.value(first)))

    @cached_property
    def year_basis(self) -> str:
        """Whether its keys are said to be "policy" years or "accident" years; "" if neither, or both."""
        policy, accident = (says(self._key_texts, name) for name in ("policy(?! term)|py", "accident|ay"))
        return "" if policy == accident else "policy" if policy else "accident"

    @cached_property
    def _key_texts(self) -> str:
        """The first key, and the words just before it."""
        if not self.key_cells:
            return ""
        sheet, row, column = self.key_cells[0]
        around = [at for n in range(4) for at in ((row - n, column), (row, column - n))]
        return " ".join(text for text in map(self.book.sheets[sheet].values.get, around) if isinstance(text, str))

    @cached_property
    def keys(self) -> list[Key]:
        """The start of each period, or else each key as it stands."""
        return list(map(self._key, self.key_cells))

    def _key(self, cell: Ref) -> Key:
        dated = self.book.is_date(cell)
        value = self.book.number(cell) if dated else self.book.value(cell)
        return period_of(value, dated) or (value if isinstance(value, float) else str(value))

    @cached_property
    def by_key(self) -> dict[Key, Ref]:
        """The cells that hold a number. A key that is repeated is left out, as it identifies none."""
        pairs = zip(self.keys, self.cells, strict=False)
        return {key: cell for key, cell in pairs if self.book.number(cell) is not None and self.keys.count(key) == 1}

    @cached_property
    def by_period(self) -> dict[float, Ref]:
        """Oldest first."""
        return dict(sorted((key, cell) for key, cell in self.by_key.items() if isinstance(key, float) and key > 1900))

    @cached_property
    def by_age(self) -> list[Ref]:
        """Youngest first."""
        ages = [age_of(self.book.value(cell)) for cell in self.key_cells]
        return self.cells[::-1] if len(ages) > 1 and (ages[0] or 0) > (ages[-1] or 9999) else self.cells

    @cached_property
    def rows(self) -> dict[Key, list[Ref]]:
        """A triangle's cells for each origin, oldest first, up to its latest number."""
        found = {}
        down = self.entry.keys is not None and self.entry.keys.width == 1
        as_read = self._as_read(down)
        for key, origin in zip(self.keys, self.key_cells, strict=True):
            line = (cell for cell in self.cells if (cell.row == origin.row if down else cell.column == origin.column))
            cells = as_read.get(origin, []) if as_read else list(line)
            while cells and not self.book.number(cells[-1]):
                cells.pop()
            if cells and self.keys.count(key) == 1:
                found[key] = cells
        return dict(sorted(found.items(), key=lambda item: str(item[0])))

    def _as_read(self, origins_run_down: bool) -> dict[Ref, list[Ref]] | None:
        """Link ratios, and a triangle without a label for each of its ages, are taken as they stand."""
        if self.entry.role != "triangle" or self.entry.ages is None or not self.key_cells:
            return None
        ages = Ref.all_of(self.entry.ages)
        axis = attrgetter("sheet", "column" if origins_run_down else "row")
        if list(map(axis, ages)) != list(dict.fromkeys(map(axis, self.cells))):
            return None
        return cells_to_date(self.book, self.key_cells, ages)

    def at(self, key: Key) -> Ref | None:
        """The cell for a key. A single figure serves for every key."""
        return self.by_key.get(key) if self.entry.keys else self.cell

    def number(self, key: Key = "") -> float | None:
        return self.book.number(cell) if (cell := self.at(key)) else None

    @property
    def numbers(self) -> list[float]:
        return [number for cell in self.cells if (number := self.book.number(cell)) is not None]


@dataclass
class Mapping:
    book: Book
    entries: list[Entry]
    _blocks: dict[str, list[Block]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for entry in self.entries:
            block = Block(entry, self.book)
            if block.numbers:
                self._blocks.setdefault(entry.role, []).append(block)
        tables: dict[Area, list[Block]] = {}
        for block in sorted(self.all(*self._blocks), key=attrgetter("cell")):
            if block.entry.keys:
                tables.setdefault(block.entry.keys, []).append(block)
        for blocks in tables.values():
            _share_segments(blocks)

    def all(self, *roles: str) -> list[Block]:
        return [block for role in roles for block in self._blocks.get(role, [])]

    def near(self, block: Block, *roles: str) -> list[Block]:
        """The few blocks of some roles that most likely go with another, the likeliest first."""
        others = (other for other in self.all(*roles) if other is not block and block.goes_with(other))
        return sorted(others, key=lambda other: self._distance(block, other))[:_MOST_CANDIDATES]

    def beside(self, block: Block, *roles: str) -> list[Block]:
        """The blocks of some roles in the same table as another."""
        keys = block.entry.keys
        others = (other for other in self.all(*roles) if keys and other.entry.keys == keys)
        return [other for other in others if other is not block and block.goes_with(other)]

    def alongside(self, block: Block, *roles: str) -> list[Block]:
        """Those beside a block, or if its table has none, the nearest that have the same years."""
        years = set(block.by_period)
        others = (other for other in self.near(block, *roles) if years and years <= other.by_period.keys())
        return self.beside(block, *roles) or list(others)

    def is_single(self, block: Block) -> bool:
        """Whether a block's coverage has one indication, so that a name means one thing throughout."""
        changes = (other for other in self.all("indicated_change") if block.goes_with(other))
        return len({round(other.numbers[0], 2) for other in changes}) == 1

    def _distance(self, block: Block, other: Block) -> tuple[float, ...]:
        here, there = block.cell, other.cell
        if here.sheet != there.sheet:
            order = list(self.book.sheets)
            shared = set(here.sheet.lower().split()) & set(there.sheet.lower().split())
            return (
                3,
                -len(shared) - bool(block.segment & other.segment),
                abs(order.index(here.sheet) - order.index(there.sheet)),
            )
        if block.entry.keys and block.entry.keys == other.entry.keys:
            return 0, abs(here.row - there.row) + abs(here.column - there.column)
        in_line = here.column == there.column or here.row == there.row
        # What a figure is made from usually comes before it.
        return 2 - in_line, abs(here.row - there.row) * (3 if there.row > here.row else 1) + abs(
            here.column - there.column
        )


def _share_segments(blocks: list[Block]) -> None:
    """A table may have a section for each coverage, whose lines recur in the others and do not all name it."""
    named = [segment for block in blocks if (segment := segment_of(block.label))]
    if all(first & second for first, second in pairwise(named)):
        return
    roles = Counter(block.entry.role for block in blocks)
    section: frozenset[str] = frozenset()
    seen: set[str] = set()
    for block in blocks:
        role, own = block.entry.role, segment_of(block.label)
        if own and own != section:
            section, seen = own, set()
        elif not own and role in seen:
            section = frozenset()
        elif not own and section and roles[role] > 1:
            block.segment = section
        seen.add(role)


def distinct(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Without the entries that give a role to cells that already have it."""
    seen = set()
    for entry in entries:
        if (mark := (entry.role, entry.cells.part())) not in seen:
            seen.add(mark)
            yield entry
