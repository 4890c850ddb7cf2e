"""Tables by their shape: a run of keys (periods, ages or names) with lines of numbers beside it, either way round."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Literal, TypeAlias

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.review.blocks.labels import TAG, age_of, is_remark, is_total, period_of, says, tag_of, words
from xl_actuary.review.reading.book import Position, Ref, Sheet, date_in, is_date_format, number_in

# Longer runs are listings of data, not exhibits.
MOST_KEYS, MOST_LINES, MOST_TABLES = 400, 130, 400

Kind: TypeAlias = Literal["period", "age", "name"]
_LONGEST_HEADER, _WIDEST_LIST = 110, 60
CLASSES = "class|territory|tier|zone|group|band|limits?|deductibles?|zip|symbol"


class View:
    """A sheet, or the sheet turned over its diagonal, so that keys always run down."""

    def __init__(self, sheet: Sheet, turned: bool, sheet_names: Collection[str]) -> None:
        self.sheet, self.turned, self._sheet_names = sheet, turned, sheet_names
        self.values: dict[Position, Cell] = {
            (at[::-1] if turned else at): value
            for at, value in sheet.values.items()
            if not isinstance(value, str) or value.strip(" -–—_=")
        }

    def ref(self, row: int, column: int) -> Ref:
        return Ref(self.sheet.name, column, row) if self.turned else Ref(self.sheet.name, row, column)

    def format(self, row: int, column: int) -> str:
        return self.sheet.formats.get((column, row) if self.turned else (row, column), "")

    def is_figure(self, row: int, column: int) -> bool:
        value = self.values.get((row, column))
        if isinstance(value, str):
            return number_in(value) is not None or date_in(value) is not None
        return isinstance(value, float | CellError)

    def text(self, row: int, column: int) -> str:
        value = self.values.get((row, column))
        return value.strip() if isinstance(value, str) and not self.is_figure(row, column) else ""

    def is_remark(self, row: int, column: int) -> bool:
        """Whether a cell gives a formula or a source, which beside a label is not a second label."""
        text = self.text(row, column)
        return bool(text) and (text in self._sheet_names or is_remark(text))

    def period(self, row: int, column: int) -> float | None:
        return period_of(self.values.get((row, column)), is_date_format(self.format(row, column)))

    def header(self, bottom: int, column: int, key_column: int) -> str:
        """The text stacked above a column. A merged cell counts unless it spans the keys too, as a title does."""
        parts: list[str] = []
        for row in range(bottom, max(bottom - 6, 0), -1):
            value = self.values.get((row, column))
            if merge := self.sheet.merged.get(self.ref(row, column)[1:]):
                if merge == self.sheet.merged.get(self.ref(row, key_column)[1:]) and column != key_column:
                    break
                value = self.sheet.values.get((merge.row, merge.column))
            if isinstance(value, float) and value % 1 == 0 and 0 < abs(value) < 100 and (parts or value < 0):
                if value < 0 or self.turned or "(" in self.format(row, column):
                    parts.append(f"({abs(value):.0f})")
            elif isinstance(value, str) and len(value) <= _LONGEST_HEADER:
                aside = self.turned and self.is_remark(row, column) and words(self.text(row - 1, column))
                parts += [] if value in parts or aside else [value]
            elif value is not None or not (self._heads_others(row, column) if parts else row >= bottom - 2):
                break
        return " ".join(" ".join(reversed(parts)).split())

    def _heads_others(self, row: int, column: int) -> bool:
        """Whether a blank is inside the headers: under a column's number, or among its neighbours' words."""
        beside = sum(bool(self.text(row, near)) for near in range(column - 4, column + 5))
        return TAG.fullmatch(self.text(row - 1, column)) is not None or (beside > 1 and not self.turned)


@dataclass(eq=False)
class Line:
    """One quantity of a table. `head` is the cell nearest its figures that says what it is."""

    label: str
    place: int
    head: Ref
    cells: list[Ref]
    total: Ref | None = None

    @property
    def tag(self) -> str:
        return tag_of(self.label)


@dataclass(eq=False)
class Table:
    """`feet` are the labelled rows after the keys, such as totals and averages, by their row in the view."""

    view: View
    kind: Kind
    rows: range
    column: int
    key_label: str = ""
    lines: list[Line] = field(default_factory=list)
    feet: dict[int, str] = field(default_factory=dict)

    @property
    def keys(self) -> list[Ref]:
        return [self.view.ref(row, self.column) for row in self.rows]

    @property
    def title(self) -> str:
        return title_above(self.view.sheet, self.keys[0].row, self.keys[0].column)


def title_above(sheet: Sheet, row: int, column: int) -> str:
    """The nearest headings above a cell: rows that hold one piece of text and nothing else."""
    found: list[str] = []
    for above in range(row - 1, max(row - 9, 0), -1):
        held = [value for near in range(max(column - 3, 1), column + 6) if (value := sheet.values.get((above, near)))]
        if len(held) == 1 and isinstance(held[0], str) and "=" not in held[0]:
            found.append(held[0][:_LONGEST_HEADER])
        elif found:
            break
    return " ".join(reversed(found))


def find_tables(views: list[View]) -> list[Table]:
    """Tables keyed by periods or ages come first, and claim their figures."""
    runs = [(kind == "name", view, kind, rows, column) for view in views for kind, rows, column in _runs(view)]
    tables: list[Table] = []
    claimed: set[Ref] = set()
    for _, view, kind, rows, column in sorted(runs, key=lambda run: run[0]):
        table = Table(view, kind, rows, column)
        if len(tables) == MOST_TABLES or sum(key in claimed for key in table.keys) > len(rows) / 2:
            continue
        _fill(table)
        cells = {cell for line in table.lines for cell in line.cells}
        if cells and (kind != "name" or not cells <= claimed):
            tables.append(table)
            claimed |= cells if kind == "period" else set()
    return tables


def _runs(view: View) -> Iterator[tuple[Kind, range, int]]:
    kinds = sorted(
        (column, row, kind) for (row, column), value in view.values.items() if (kind := _kind(view, row, column, value))
    )
    for (column, _, kind), run in groupby(
        enumerate(kinds), lambda item: (item[1][0], item[1][1] - item[0], item[1][2])
    ):
        found = [row for _, (_, row, _) in run]
        rows = range(found[0], found[-1] + 1)
        if kind == "name" and _is_header(view, rows[0], [column + 1, column + 2, column + 3]):
            rows = rows[1:]
        if 2 <= len(rows) <= MOST_KEYS and _holds_together(view, kind, rows, column):
            yield kind, rows, column


def _kind(view: View, row: int, column: int, value: Cell) -> Kind | None:
    if isinstance(value, float):
        if value % 1 or value <= 0:
            return None
        if value >= 1950 and view.period(row, column):
            return "period"
        return "age" if value <= 720 or not view.turned else None  # limits and class codes run down
    if not isinstance(value, str):
        return None
    if view.period(row, column):
        return "period"
    # Down the side, "5 year" more likely names an average, and Q1 a season.
    if age_of(value) is not None and not says(value, "year|quarter|[yqh]"):
        return "age"
    beside = next((near for near in range(column + 1, column + 4) if (row, near) in view.values), 0)
    return "name" if view.text(row, column) and view.is_figure(row, beside) and not is_total(value) else None


def _holds_together(view: View, kind: Kind, rows: range, column: int) -> bool:
    """Whether whole numbers are keys, and not figures that happen to be of that size."""
    values = [view.values[row, column] for row in rows]
    numbers = [value for value in values if isinstance(value, float)]
    if len(numbers) < len(values) or is_date_format(view.format(rows[0], column)):
        return True
    if kind == "period":
        return 2 * sum(abs(after - before) == 1 for before, after in pairwise(numbers)) >= len(numbers) - 1
    header = view.header(rows[0] - 1, column, column)
    if max(numbers) > 720:
        return re.fullmatch(rf"(?:\w+ )?(?:{CLASSES})(?: code)?", words(header)) is not None
    named = says(header, f"age|month|maturity|point|quarter|{CLASSES}") and not says(header, "trend|claim|count|number")
    steps = {after - before for before, after in pairwise(numbers)}
    return len(set(numbers)) == len(numbers) and (named or (len(numbers) > 2 and steps in ({12.0}, {-12.0})))


def _is_header(view: View, row: int, columns: list[int]) -> bool:
    """Whether a row holds years or evenly rising ages, which head columns."""
    values = [view.values[row, column] for column in columns if (row, column) in view.values]
    numbers = [value for value in values if isinstance(value, float) and value % 1 == 0]
    steps = {after - before for before, after in pairwise(numbers[:3])}
    return (
        len(numbers) == len(values) > 1
        and steps in ({1}, {3}, {6}, {12}, {-1})
        and (len(numbers) > 2 or numbers[0] > 11)
    )


def _fill(table: Table) -> None:
    view, rows = table.view, table.rows
    columns = list(_columns(table))
    if not columns or (table.kind == "name" and len(columns) > _WIDEST_LIST):
        return
    above = range(rows[0] - 1, max(rows[0] - 5, 0), -1)
    headed = (
        row for row in above if any(view.text(row, column) for column in columns) or _is_header(view, row, columns)
    )
    bottom = next(headed, rows[0] - 1)
    table.key_label = view.header(bottom, table.column, table.column)
    table.feet = dict(_feet(table, columns))
    total = next((row for row, label in list(table.feet.items())[:1] if is_total(label)), 0)
    for column in columns:
        cells = [view.ref(row, column) for row in rows]
        line = Line(view.header(bottom, column, table.column), column, view.ref(bottom, column), cells)
        line.total = view.ref(total, column) if view.is_figure(total, column) else None
        table.lines.append(line)


def _columns(table: Table) -> Iterator[int]:
    """The columns of figures beside the keys, up to a wide gap or the keys of the next table."""
    view, rows, gap, found = table.view, table.rows, 0, False
    for column in range(table.column + 1, table.column + MOST_LINES):
        figures = sum(view.is_figure(row, column) for row in rows)
        periods = [row for row in rows if view.period(row, column)]
        if len(periods) > (1 if gap else max(len(rows) / 2, 1)) and found:
            dated = is_date_format(view.format(periods[0], column)) or date_in(str(view.values[periods[0], column]))
            if gap if dated else _are_years(view, periods, column):
                return
        if found and gap and _counts_up(view, rows, column):
            return
        if figures:
            gap, found = 0, True
            yield column
        elif (
            (found and gap and sum(bool(view.text(row, column)) for row in rows) > 1)
            or (gap := gap + 1) > 2
            or (found and table.kind == "name" and all(view.text(row, column) for row in rows))
        ):
            return


def _counts_up(view: View, rows: range, column: int) -> bool:
    return [view.values.get((row, column)) for row in rows[:3]] == [1, 2, 3]


def _are_years(view: View, rows: list[int], column: int) -> bool:
    periods = [view.period(row, column) or 0 for row in rows]
    return all(abs(after - before) <= 1 for before, after in pairwise(periods))


def _feet(table: Table, columns: list[int]) -> Iterator[tuple[int, str]]:
    view, gap = table.view, 0
    for row in range(table.rows[-1] + 1, table.rows[-1] + 30):
        if view.period(row, table.column) or _is_header(view, row, columns):
            return
        label = " ".join(filter(None, (view.text(row, near) for near in range(table.column - 1, columns[0]))))
        if label and any(view.is_figure(row, column) for column in columns):
            gap = 0
            yield row, label
        elif (gap := gap + 1) > 3 or sum(bool(view.text(row, column)) for column in columns) > 1:
            return
