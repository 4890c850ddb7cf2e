"""Triangles from transactions, rating cells from policies, and bands from losses."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuary.cells import Grid
from xl_actuary.cells.render import as_cell
from xl_actuary.cells.values import CellRows
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, name_key
from xl_actuary.core.notes import collect
from xl_actuary.core.number_text import PLAIN_NUMBER
from xl_actuary.data.delimited import typed
from xl_actuary.data.large import columns
from xl_actuary.data.large.database import Limits, connected
from xl_actuary.data.large.grouping import MOST_GROUPS, Group, Grouping, groups_of, refuse_hidden_total
from xl_actuary.data.large.sources import Source, source_of
from xl_actuary.development import Triangle, triangle_from_listing
from xl_actuary.development.listings import MONTHS_IN, Period

_MOST_EDGES = 200
_ROUND_EDGES = [step * 10.0**power / 10 for power in range(11) for step in (10, 15, 20, 30, 50, 75)]


@dataclass(frozen=True)
class Calendar:
    """The periods of a triangle, as XA_TRIANGLE's options of the same names set them."""

    period: Period = "year"
    development_period: Period | None = None
    valuation: dt.date | None = None
    first_month: int = 1


_USUAL, _YEARLY = Limits(), Calendar()


def triangles(
    paths: Sequence[Path],
    origin: str,
    date: str,
    amounts: Sequence[str] = (),
    *,
    by: Sequence[str] = (),
    calendar: Calendar = _YEARLY,
    limits: Limits = _USUAL,
) -> CellRows:
    """Cumulative triangles, as XA_TRIANGLE builds them. Without `amounts`, the rows are counted.

    One triangle comes as a block. Several amounts or segments come as a long table, with a row per origin and age.
    """
    _refuse_repeats([*by, *amounts])
    valuation = calendar.valuation
    with collect():  # a trial on one row refuses a wrong calendar before the files are read
        trial = np.datetime64(valuation or dt.date.max)
        triangle_from_listing(trial, trial, **vars(calendar))
    with connected(paths, limits) as database:
        source = source_of(database, paths, [*by, origin, date, *amounts])
        start, day = len(by), len(by) + 1
        summed = range(day + 1, len(source.names))
        step = calendar.development_period or calendar.period
        values = [
            *_labels(len(by)),
            columns.dates(database, source, start, lambda dates: dates.first_days(origin, calendar.period)),
            columns.dates(database, source, day, lambda dates: dates.last_days(date, step)),
        ]
        grouping = Grouping(
            [*values, *(columns.numbers(database, source, at) for at in summed)],
            [*(f"v{at}" for at in range(len(by))), *_period_starts(f"v{start}", f"v{day}", calendar)],
            summed,
            unusable={f'"{source.names[day]}" before "{source.names[start]}"': (f"v{day} < v{start}", day)},
            left_out={"a date after the valuation": f"v{day} > {database.bind(valuation)}"} if valuation else {},
        )
        groups = groups_of(database, source, grouping)
    last = max(group.keys[day] for group in groups)

    def built(members: Sequence[Group]) -> list[Triangle]:
        # A payment of 0 on the last day gives every segment the same valuation.
        keys = [*(group.keys[start:] for group in members), (members[0].keys[start], last)]
        origins, dates = np.array(keys, "datetime64[D]").T
        return [
            triangle_from_listing(origins, dates, np.append(changes, 0.0), **vars(calendar))
            for changes in np.array([group.sums or [group.rows] for group in members], dtype=float).T
        ]

    segments = {labels: built(members) for labels, members in _by_labels(groups, source, len(by)).items()}
    if not by and len(summed) < 2:
        return _block(segments[()][0])
    return _long_table(segments, [*source.names[:start], "origin", "age", *(source.names[day + 1 :] or ["rows"])])


def _period_starts(origin: str, day: str, calendar: Calendar) -> list[str]:
    """The first day of a row's origin period and of its transaction's month, which are all that place it."""
    months_in = f"(month({origin}) + 12 - {calendar.first_month:d}) % {MONTHS_IN[calendar.period]}"
    # Diagonals fall on the valuation's day of the month, so the days after it are kept apart.
    cut = calendar.valuation.day if calendar.valuation and (calendar.valuation + dt.timedelta(1)).day > 1 else 31
    return [
        f"(date_trunc('month', {origin}) - to_months(({months_in})::INT))::DATE",
        f"date_trunc('month', {day})::DATE + if(day({day}) > {cut:d}, {cut:d}, 0)",
    ]


def _block(triangle: Triangle) -> CellRows:
    body = np.ma.masked_invalid(triangle.values).tolist()
    rows = [["origin", *triangle.ages], *([origin, *row] for origin, row in zip(triangle.origins, body, strict=True))]
    return [list(map(as_cell, row)) for row in rows]


def _long_table(segments: dict[tuple[Label, ...], list[Triangle]], header: list[Any]) -> CellRows:
    if sum(int(first.observed.sum()) for first, *_ in segments.values()) > MOST_GROUPS:
        raise InputError("The triangles have more cells than a sheet has rows. Use fewer segments or longer periods.")
    rows = [header]
    for labels, measures in segments.items():
        first = measures[0]
        for down, across in np.argwhere(first.observed).tolist():
            figures = (float(triangle.values[down, across]) for triangle in measures)
            rows.append([*labels, first.origins[down], float(first.ages[across]), *figures])
    return rows


def cells(paths: Sequence[Path], by: Sequence[str], sums: Sequence[str] = (), *, limits: Limits = _USUAL) -> CellRows:
    """One row for each combination of the rating variables `by`, with the `sums` and the number of rows."""
    if not by:
        raise InputError("Name at least one column to group by.")
    _refuse_repeats([*by, *sums])
    with connected(paths, limits) as database:
        source = source_of(database, paths, [*by, *sums])
        summed = range(len(by), len(source.names))
        values = [*_labels(len(by)), *(columns.numbers(database, source, at) for at in summed)]
        groups = groups_of(database, source, Grouping(values, [f"v{at}" for at in range(len(by))], summed))
    refuse_hidden_total(groups, source.names[len(by) :])
    rows: CellRows = [[*source.names, "rows_summed" if "rows" in map(name_key, source.names) else "rows"]]
    for labels, members in _by_labels(groups, source, len(by)).items():
        totals = map(sum, zip(*((*group.sums, float(group.rows)) for group in members), strict=True))
        rows.append([*labels, *totals])
    return rows


def bands(paths: Sequence[Path], amount: str, edges: Sequence[float] = (), *, limits: Limits = _USUAL) -> CellRows:
    """The number and sum of the losses from each edge up to, but not including, the next. The last band has no top.

    Without `edges`, round amounts that span the losses are used.
    """
    if len(edges) > _MOST_EDGES or not all(0 <= low < high for low, high in pairwise([*edges, np.inf])):
        raise InputError(f"The edges must be at most {_MOST_EDGES} amounts that rise from 0 or more.")
    bottoms = [0.0, *(float(edge) for edge in edges or _ROUND_EDGES if edge)]
    with connected(paths, limits) as database:
        source = source_of(database, paths, [amount])
        cases = " ".join(f"WHEN v0 < {database.bind(top)} THEN {at}" for at, top in enumerate(bottoms[1:]))
        grouping = Grouping(
            [columns.numbers(database, source, 0)],
            [f"CASE {cases} ELSE {len(bottoms) - 1} END" if cases else "0"],
            [0],
            unusable={"a negative loss": ("v0 < 0", 0)},
            left_out={"a loss of 0": "v0 = 0"},
        )
        groups = groups_of(database, source, grouping)
    refuse_hidden_total(groups, source.names)
    figures = {group.keys[0]: (float(group.rows), group.sums[0]) for group in groups}
    # Empty bands at the bottom may lie below a deductible, where a fit would refuse them.
    shown = range(min(figures), len(bottoms) if edges else max(figures) + 1)
    tops = [*bottoms[1:], None]
    body = ([bottoms[at], as_cell(tops[at]), *figures.get(at, (0.0, 0.0))] for at in shown)
    return [["lower", "upper", "count", "losses"], *body]


def edges_in(text: str) -> list[float]:
    """Amounts with spaces or commas between them."""
    words = re.findall(r"[^\s,;]+", text)
    if not all(PLAIN_NUMBER.fullmatch(word) and not re.match("0[0-9]", word) for word in words):
        raise InputError('Give the edges without thousands separators, as in "1000 5000 25000".')
    return list(map(float, words))


def _refuse_repeats(names: Sequence[str]) -> None:
    if len(set(map(name_key, names))) < len(names):
        raise InputError("A column is named twice. Give each one role.")


def _labels(count: int) -> list[str]:
    """The first columns, as labels. Numbers become text so that a long id keeps its digits."""
    return [f"nullif(nullif(trim(c{at}::VARCHAR), ''), 'nan')" for at in range(count)]


def _by_labels(groups: Sequence[Group], source: Source, count: int) -> dict[tuple[Label, ...], list[Group]]:
    """Groups by their first keys, in order. Labels match as they do in cells, so "North" is "north"."""
    if not count:
        return {(): list(groups)}
    texts = [group.keys[:count] for group in groups]
    with collect():
        rows = typed(texts, "", source.mark)
    for at in range(count):
        # Among names such as V70.0, 250.10 is a code too.
        if any(isinstance(row[at], str) for row in rows):
            for row, given in zip(rows, texts, strict=True):
                row[at] = given[at]
    labels = [
        Grid.of(f'The column "{name}"', [row[at] for row in rows]).labels()
        for at, name in enumerate(source.names[:count])
    ]
    merged = defaultdict(list)
    for codes, group in zip(zip(*(column.codes.tolist() for column in labels), strict=True), groups, strict=True):
        merged[codes].append(group)
    return {
        tuple(x.names[code] for x, code in zip(labels, codes, strict=True)): merged[codes] for codes in sorted(merged)
    }
