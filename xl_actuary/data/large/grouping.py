"""Counting and summing the usable rows of a source by group, and accounting for every other row."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xl_actuary.cells.totals import BEYOND_CHANCE, sum_odds
from xl_actuary.cells.values import MAX_ROWS
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.data.large.database import Database
from xl_actuary.data.large.sources import Source

MOST_GROUPS = MAX_ROWS - 10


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


def groups_of(database: Database, source: Source, grouping: Grouping) -> list[Group]:
    """The groups, in no order. Unusable rows are refused, unless the limits say to skip them."""
    unreadable = {
        f'a blank or unreadable "{name}"': (f"v{at} IS NULL", at) for at, name in enumerate(source.names)
    } | dict(grouping.unusable)
    causes = {"nothing in them": "is_blank", "a total": "is_total"}
    causes |= {cause: condition for cause, (condition, _) in unreadable.items()} | dict(grouping.left_out)
    cause = " ".join(f"WHEN {condition} THEN {number}" for number, condition in enumerate(causes.values()))
    quoted = " ".join(f"WHEN {list(causes).index(text)} THEN c{at}::VARCHAR" for text, (_, at) in unreadable.items())
    values = ", ".join(f"{value} AS v{at}" for at, value in enumerate(grouping.values))
    keys = ["cause", *(f"CASE WHEN cause IS NULL THEN {key} END" for key in grouping.keys)]
    figures = [f"{measure}(v{at})" for measure in ("fsum", "max") for at in grouping.summed]
    found = database.rows(
        f"SELECT {', '.join([*keys, 'count(*)', f'max(CASE cause {quoted} END)', *figures])} "
        f"FROM (SELECT *, CASE {cause} END AS cause FROM (SELECT *, {values} FROM ({source.query}))) "
        f"GROUP BY {', '.join(str(at + 1) for at in range(len(keys)))} LIMIT {MOST_GROUPS + 1}",
        "Summarizing",
    )
    if len(found) > MOST_GROUPS:
        raise InputError("The summary would have more rows than a sheet holds. Group by fewer or coarser columns.")
    groups, width, count = [], len(keys), len(grouping.summed)
    for row in sorted((row for row in found if row[0] is not None), key=lambda row: row[0]):
        text = list(causes)[row[0]]
        _account_for(text, *row[width : width + 2], refuse=text in unreadable and not database.limits.skip_unusable)
    for row in found:
        if row[0] is None:
            groups.append(Group(row[1:width], row[width], row[width + 2 :][:count], row[width + 2 + count :]))
    if not groups:
        raise InputError("There is no row of data to summarize.")
    return groups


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
