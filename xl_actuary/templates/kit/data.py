"""The values of a workbook's inputs, and the room that they take."""

from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import Any

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.values import CellError, CellRows, is_blank
from xl_actuary.core.labels import Label, as_label, label_key, show
from xl_actuary.templates.kit.inputs import (
    Block,
    Declared,
    Field,
    Input,
    Listing,
    OwnColumns,
    Setting,
    groups_in,
    inputs_in,
)

# Spare rows print as a gap above the footnotes, so an exhibit has few. Carrying a workbook forward refits it.
SPARE = 2
_LONG_LISTING = 200
_LISTING_GROWTH = 1.05
_NARROWEST_LABELS, _WIDEST_LABELS = 11, 30
_NARROWEST_AMOUNTS, _USUAL_AMOUNT = 8, 100_000_000


class Data:
    """Values by name: one for a Setting, a list for a Field, and rows with their headers for the other inputs.

    Numbers and dates are floats, and a blank is None.

    Attributes:
        given: The names that were given, and not carried or left to their defaults.
        placed: The first name of each Judgment and Overrule that stands on some sheet.
        unplaced: Entries of a Judgment that were given without keys.
        carried: The names that held something in an earlier workbook.
        common: For one of several lines, the inputs that they all share.
        given_keys: The keys of those given with them, which are refused if the table lacks them.
    """

    def __init__(self, declared: Sequence[Declared], values: dict[str, Any], given: Collection[str] = ()) -> None:
        self.declared = declared
        self.inputs = inputs_in(declared)
        self.values, self.given = values, set(given)
        self.required = [name for name, item in self.inputs.items() if item.required]
        self.placed: set[str] = set()
        self.unplaced: dict[str, Any] = {}
        self.given_keys: dict[str, list[Any]] = {}
        self.carried: list[str] = []
        self.common = self
        self._listings = {
            column.name: group
            for group in groups_in(declared)
            if isinstance(group, Listing)
            for column in group.columns
        }

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name, None if isinstance(self.inputs[name], Setting) else [])

    def has(self, *names: str) -> bool:
        """Whether each of some inputs holds anything."""
        return all(holds_anything(self.inputs[name], self[name]) for name in names)

    def rows(self, name: str) -> int:
        """The rows in use of a Block, or of the Listing that a column is in."""
        columns = self._listings[name].columns if name in self._listings else [self.inputs[name]]
        return max(max(len(self[column.name]) - (not isinstance(column, Field)), 0) for column in columns)

    def room(self, name: str) -> int:
        """The rows that an input has room for, and so a table with a row for each of them."""
        item, used = self.inputs[name], self.rows(name)
        if not used:
            return item.usual[0] if isinstance(item, Block) else self._listings[name].usual
        if name in self._listings and self._listings[name].ragged:
            return max(used + SPARE, self._listings[name].usual)
        return int(used * _LISTING_GROWTH) if used > _LONG_LISTING and name in self._listings else used + SPARE

    def room_across(self, name: str) -> int:
        """The columns that a Block has room for beside its labels, or that OwnColumns has in all."""
        item, used = self.inputs[name], max(map(len, self[name]), default=0)
        if isinstance(item, Block):
            return used - 1 + SPARE if used else item.usual[1]
        assert isinstance(item, OwnColumns)
        return used or item.usual

    def room_below(self, name: str, column: int) -> int:
        """The rows that a Block needs for its columns from this one on, counting from 0."""
        used = [down for down, row in enumerate(self[name][1:], start=1) if not all(map(is_blank, row[1 + column :]))]
        return max(used, default=0) + SPARE if self[name] else self.room(name)

    def labels(self, name: str) -> list[Label]:
        """The distinct values of a Field or the side labels of a Block, in the order that they first come."""
        cells = self[name] if isinstance(self.inputs[name], Field) else [row[0] for row in self[name][1:]]
        return list({label_key(cell): as_label(cell) for cell in dict.fromkeys(cells) if not is_blank(cell)}.values())

    def label_width(self, name: str) -> float:
        """The width of a column for those labels."""
        longest = max((len(show(label)) for label in self.labels(name)), default=0)
        return min(max(_NARROWEST_LABELS, longest + 1), _WIDEST_LABELS)

    def amount_width(self, name: str) -> float:
        """The width of a column for the whole amounts that an input holds."""
        cells = self[name] if isinstance(self.inputs[name], Field) else [x for row in self[name][1:] for x in row[1:]]
        largest = max((abs(cell) for cell in cells if isinstance(cell, float)), default=_USUAL_AMOUNT)
        return max(len(f"{largest:,.0f}") + 1, _NARROWEST_AMOUNTS)

    def records(self, *names: str) -> list[tuple[Any, ...]]:
        """The rows of some Fields that hold anything."""
        return [row for row in zip_longest(*(self[name] for name in names)) if not all(map(is_blank, row))]

    def cells(self, name: str) -> Any:
        """What a defined name holds, as `call` takes it. It may be that of a whole Listing."""
        listing = next((group for group in self._listings.values() if group.name == name), None)
        if listing is None:
            return self[name] if self.has(name) else None
        columns: list[Sequence[Any]] = []
        for item in listing.columns[: listing.name_spans or None]:
            columns += [[item.label, *self[item.name]]] if isinstance(item, Field) else zip_longest(*self[item.name])
        rows = [list(row) for row in zip_longest(*columns)]
        return rows[bool(listing.name_spans) :] if len(rows) > 1 else None

    def room_for(self, rows: int, usual: int) -> int:
        """The room for a table that has so many rows now; `usual` if it has none."""
        return rows + SPARE if rows else usual

    def call(self, function: str, *arguments: Any) -> CellRows:
        """What a worksheet function gives, to size a table by; no rows if it refuses. A Field goes as a column."""
        ranges = [[[cell] for cell in item] if _is_column(item) else item for item in arguments]
        rows = call(function, *ranges)
        return [] if isinstance(rows[0][0], CellError) else rows


def holds_anything(item: Input, value: Any) -> bool:
    if isinstance(item, Setting):
        return not is_blank(value)
    cells = value if isinstance(item, Field) else (cell for row in value[1:] for cell in row)
    return not all(map(is_blank, cells))


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], list)
