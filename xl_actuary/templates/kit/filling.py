"""Filling a template's inputs from what is given, what is carried forward, and its defaults, in that order."""

from collections.abc import Mapping, Sequence
from typing import Any

from xl_actuary.cells.values import is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, listed, show
from xl_actuary.core.notes import note
from xl_actuary.templates.kit.data import Data, holds_anything
from xl_actuary.templates.kit.inputs import Block, Declared, Field, Judgment, Listing, OwnColumns, groups_in, members
from xl_actuary.templates.kit.intake import Columns, by_keys, joined, read_block, read_cell, read_columns

# A sheet must also hold the headings and the spare rows.
MOST_ROWS = 950_000
MOST_CELLS = 4_000_000


def filled(declared: Sequence[Declared], given: Mapping[str, Any], carried: Mapping[str, Any]) -> Data:
    """`carried` values are taken as they are: they stand in a workbook already, whose checks judge them."""
    data = Data(declared, dict(carried), given)
    groups = list(groups_in(declared))
    for group in groups:
        for item in members(group) if not isinstance(group, Listing | Judgment) else ():
            if item.name in given or item.name not in carried:
                value = given.get(item.name, item.default)
                data.values[item.name] = read_block(item, value) if isinstance(item, Block) else read_cell(item, value)
    for group in groups:
        if isinstance(group, Listing) and group.ragged:
            _fill_each_column(group, data, given)
        elif isinstance(group, Listing):
            _fill_listing(group, data, given)
        elif isinstance(group, Judgment):
            _fill_judgment(group, data, given)
    return data


def _fill_each_column(listing: Listing, data: Data, given: Mapping[str, Any]) -> None:
    for column in listing.columns:
        value = given.get(column.name, None if column.name in data.values else column.default)
        if column.name in given or value is not None:
            data.values |= read_columns(listing, {column.name: value})


def _fill_listing(listing: Listing, data: Data, given: Mapping[str, Any]) -> None:
    first = listing.columns[0].name
    old = {column.name: data[column.name] for column in listing.columns if data.has(column.name)}
    own_keys = data.labels(listing.keys_from) if listing.keys_from else []
    new = read_columns(listing, given, len(own_keys) or data.rows(first))
    if not new:
        defaults = {column.name: column.default for column in listing.columns if column.default is not None}
        is_carried = any(column.name in data.values for column in listing.columns)
        data.values |= {} if is_carried else read_columns(listing, defaults)
        return
    data.given |= set(new)
    if own_keys and first not in new and any(new.values()):
        _require_rows(new, len(own_keys), listing)
        new[first] = own_keys
    data.values |= {column.name: [] for column in listing.columns} | _kept(listing, old, new) | new
    rows = data.rows(first)
    if rows > MOST_ROWS or rows * sum(_width(data, column) for column in listing.columns) > MOST_CELLS:
        raise InputError(
            f"{listing.heading}: a listing may have at most {MOST_ROWS:,} rows and {MOST_CELLS:,} cells. "
            "Sum it first, with xl-actuary summarize."
        )
    if listing.keyed:
        _require_distinct(first, data[first])


def _width(data: Data, column: Field | OwnColumns) -> int:
    return data.room_across(column.name) if isinstance(column, OwnColumns) else 1


def _kept(listing: Listing, old: Columns, new: Columns) -> Columns:
    """The carried columns that were not given anew, if their rows can still be told."""
    first = listing.columns[0].name
    kept = {name: cells for name, cells in old.items() if name not in new}
    has_headers = {column.name for column in listing.columns if isinstance(column, OwnColumns)}
    lengths = {len(cells) - (name in has_headers) for name, cells in new.items() if cells}
    if not kept or (first in kept and lengths <= {len(old[first])}) or (first in old and old[first] == new.get(first)):
        return kept
    if listing.keyed and first in old and first in new and not has_headers & set(kept):
        return by_keys(first, kept | {first: old[first]}, new[first])
    note(f"Not carried: {listed(kept)}, as the rows beside them are new. Give them too.")
    return {}


def _require_rows(new: Columns, rows: int, listing: Listing) -> None:
    for name, cells in new.items():
        if cells and len(cells) != rows:
            raise InputError(
                f"{name} has {len(cells):,} rows, but {listing.keys_from} has {rows:,}. "
                f"Give it with each {listing.columns[0].label.lower()} beside it, as in data.csv:Year,Amount."
            )


def _require_distinct(name: str, keys: Sequence[Any]) -> None:
    seen = set()
    for key in keys:
        if not is_blank(key) and label_key(key) in seen:
            raise InputError(f'{name} has "{show(key)}" more than once. Give each one row.')
        seen.add(label_key(key))


def _fill_judgment(judgment: Judgment, data: Data, given: Mapping[str, Any]) -> None:
    """Entries without keys stand by position, or one for every row, until the table's own keys are known."""
    key = judgment.key.name
    lone = {column.name for column in judgment.columns if _is_one_value(given.get(column.name))}
    new = read_columns(judgment, {name: value for name, value in given.items() if name not in lone})
    old = {column.name: data[column.name] for column in judgment.columns if data.has(column.name)}
    if key in new:
        _require_distinct(key, new[key])
        kept = {name: cells for name, cells in old.items() if name == key or name not in new}
        data.values |= joined(key, kept if key in kept else {}, new)
        data.given_keys[key] = new[key]
    else:
        data.values |= {name: [] for name in [*new, *lone]}
        data.unplaced |= {name: cells for name, cells in new.items() if holds_anything(data.inputs[name], cells)}
    data.unplaced |= {name: read_cell(data.inputs[name], given[name]) for name in lone}


def _is_one_value(value: object) -> bool:
    return isinstance(value, str | int | float)
