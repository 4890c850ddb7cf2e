"""Counting and summing the usable rows of a source by group, and accounting for every other row."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import add
from typing import Any

import numpy as np

from xl_actuary.cells.reading.sums import BEYOND_CHANCE, odds_of, sum_odds
from xl_actuary.cells.values import MAX_ROWS
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.data.large.database import Database
from xl_actuary.data.large.sources import Source

MOST_GROUPS = MAX_ROWS - 10

_TOTAL = "a total"
_MOST_LEVELS = 7


class UnusableRowsError(InputError):
    """Rows that the user may choose to skip."""

    def __init__(self, found: str) -> None:
        super().__init__(f"{found}. Correct them, or add --skip-unusable to leave them out.")
        self.found = found


@dataclass(frozen=True)
class Grouping:
    """A query in parts. The first column's value, as `values` reads it, is v0 in the other parts.

    Attributes:
        values: For each column of the source, its value, or NULL if it has none.
        keys: What to group by.
        summed: The positions of the columns to add up.
        unusable: Conditions that make a row unusable, by what it then has, with the column to quote.
        left_out: Conditions under which a row is rightly left out, by what it then has.
    """

    values: Sequence[str]
    keys: Sequence[str]
    summed: Sequence[int]
    unusable: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Group:
    keys: tuple[Any, ...]
    rows: int
    sums: tuple[float, ...]
    largest: tuple[float, ...]

    def joined(self, other: "Group") -> "Group":
        sums = tuple(map(add, self.sums, other.sums))
        return Group(self.keys, self.rows + other.rows, sums, tuple(map(max, self.largest, other.largest)))


@dataclass(frozen=True)
class _Part:
    """The rows of a group that share a file, their hints of a subtotal, and any cause for leaving them out."""

    file: int
    hints: int
    cause: str | None
    example: str | None
    group: Group


def groups_of(database: Database, source: Source, grouping: Grouping) -> list[Group]:
    """The groups, in no order. Unusable rows are refused, unless the limits say to skip them."""
    unreadable = {
        f'a blank or unreadable "{name}"': (f"v{at} IS NULL", at) for at, name in enumerate(source.names)
    } | dict(grouping.unusable)
    causes = {"nothing in them": "is_blank", _TOTAL: "is_total"}
    causes |= {cause: condition for cause, (condition, _) in unreadable.items()} | dict(grouping.left_out)
    cause = " ".join(f"WHEN {condition} THEN {number}" for number, condition in enumerate(causes.values()))
    quoted = " ".join(f"WHEN {list(causes).index(text)} THEN c{at}::VARCHAR" for text, (_, at) in unreadable.items())
    values = ", ".join(f"{value} AS v{at}" for at, value in enumerate(grouping.values))
    keys = ["file", "hints", "cause", *(f"CASE WHEN cause IS NULL THEN {key} END" for key in grouping.keys)]
    figures = [f"{measure}(v{at})" for measure in ("fsum", "max") for at in grouping.summed]
    found = database.rows(
        f"SELECT {', '.join([*keys, 'count(*)', f'max(CASE cause {quoted} END)', *figures])} "
        f"FROM (SELECT *, CASE {cause} END AS cause FROM (SELECT *, {values} FROM ({source.query}))) "
        f"GROUP BY {', '.join(str(at + 1) for at in range(len(keys)))} LIMIT {MOST_GROUPS + 1}",
        "Summarizing",
    )
    if len(found) > MOST_GROUPS:
        raise InputError("The summary would have more rows than a sheet holds. Group by fewer or coarser columns.")
    width, count = len(keys), len(grouping.summed)
    names = dict(enumerate(causes))
    parts = []
    for row in found:
        (file, hints, number, *own_keys), (rows, example, *sums) = row[:width], row[width:]
        group = Group(tuple(own_keys), rows, tuple(sums[:count]), tuple(sums[count:]))
        parts.append(_Part(file, hints, names.get(number), example, group))
    if count:
        parts = _with_subtotals_marked(parts)
    for text in causes:
        if own := [part for part in parts if part.cause == text]:
            example = max((part.example for part in own if part.example), default=None)
            refuse = text in unreadable and not database.limits.skip_unusable
            _account_for(text, sum(part.group.rows for part in own), example, refuse=refuse)
    groups: dict[tuple[Any, ...], Group] = {}
    for part in (part.group for part in parts if part.cause is None):
        groups[part.keys] = groups[part.keys].joined(part) if part.keys in groups else part
    if not groups:
        raise InputError("There is no row of data to summarize.")
    return list(groups.values())


def _with_subtotals_marked(parts: list[_Part]) -> list[_Part]:
    """Subtotals cover every row of data once at each level, so together they are a whole multiple of its sum."""
    hinted = {}
    for file in {part.file for part in parts if part.hints}:
        own = [part for part in parts if part.file == file and part.cause != _TOTAL]
        hinted[file] = _subtotal_hints(own)
    return [replace(x, cause=_TOTAL, example=None) if x.hints & hinted.get(x.file, 0) else x for x in parts]


def _subtotal_hints(parts: Sequence[_Part]) -> int:
    """The hints whose rows are the largest such multiple, in some column."""
    sums: dict[int, FloatArray] = defaultdict(lambda: np.zeros(1 + len(parts[0].group.sums)))
    for part in parts:
        sums[part.hints] += [part.group.rows, *(total or 0.0 for total in part.group.sums)]
    most, best = 0, 0
    for chosen in sorted(range(1, 2 ** max(sums, default=0).bit_length()), key=int.bit_count):
        sides = [[figures for hints, figures in sums.items() if bool(hints & chosen) == side] for side in (True, False)]
        if not all(sides):
            continue
        (_, *totals), (rows, *data) = (np.sum(side, axis=0) for side in sides)
        for total, added in zip(totals, data, strict=True):
            multiple = round(total / added) if added else 0
            is_sum = odds_of(total, multiple * added, rows, 1.0) >= BEYOND_CHANCE
            if is_sum and most < multiple <= _MOST_LEVELS:
                most, best = multiple, chosen
    return best


def _account_for(cause: str, rows: int, example: str | None, *, refuse: bool) -> None:
    found = f"Rows with {cause}" + (f', such as "{example[:60]}"' if example else "")
    if refuse:
        raise UnusableRowsError(f"{found}: {rows:,}")
    note(f"{found}{',' if example else ''} were left out: {rows:,}.")


def refuse_hidden_total(groups: Sequence[Group], names: Sequence[str]) -> None:
    """A total without a label shows as a largest value that equals the sum of all the others."""
    terms = sum(group.rows for group in groups) - 1
    for at, name in enumerate(names):
        largest = max(group.largest[at] for group in groups)
        others = math.fsum(group.sums[at] for group in groups) - largest
        # In a column of counts, 1 among zeros and another 1 is no total.
        if (
            terms > 2
            and largest > terms
            and math.isclose(largest, others)
            and sum_odds(terms, largest, 1) >= BEYOND_CHANCE
        ):
            raise InputError(
                f'The column "{name}" holds {show(largest)}, the sum of its other rows, so it seems to be a total. '
                "Remove that row."
            )
