"""Tables by their shape: a run of keys (periods, ages or names) with lines of numbers beside it, either way round.

This finds where they lie. What is title, header and foot around them is for the reader in `cells.reading` to say.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Literal, TypeAlias

from xl_actuary.cells.reading.foot import FOOT_ROWS, labelled_foot
from xl_actuary.cells.reading.heading import heading_above, heads_columns, title_in
from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.labels import Label
from xl_actuary.review.blocks.labels import age_of, is_remark, is_total, period_of, says, tag_of, words
from xl_actuary.review.reading.book import Position, Ref, Sheet, date_in, is_date_format, number_in

# Longer runs are listings of data, not exhibits.
MOST_KEYS, MOST_LINES, MOST_TABLES = 400, 130, 400

Kind: TypeAlias = Literal["period", "age", "name"]
_HEADING_ROWS = 8
_WIDEST_LIST = 60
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

    def row(self, row: int, columns: Iterable[int]) -> list[Label]:
        """Some cells as the reader takes them."""
        return [_as_label(self.values.get((row, column))) for column in columns]

    def heading(self, first: int, columns: Sequence[int]) -> tuple[int, list[str]]:
        """The row that heads some data, and each column's label. The first column is that of the keys."""
        above = range(first - _HEADING_ROWS, first)
        rows = [[self._in_heading(row, column, columns[0]) for column in columns] for row in above]
        header, labels = heading_above([*rows, self.row(first, columns)], len(rows))
        return max(above[header], 1), labels

    def _in_heading(self, row: int, column: int, key_column: int) -> Label:
        """A merged cell stands over each of its columns, unless it spans the keys too, as a title does."""
        value = self.values.get((row, column))
        if merge := self.sheet.merged.get(self.ref(row, column)[1:]):
            is_title = column != key_column and merge == self.sheet.merged.get(self.ref(row, key_column)[1:])
            value = None if is_title else self.sheet.values.get((merge.row, merge.column))
        in_brackets = "(" in self.format(row, column).partition(";")[0].replace("_(", "")
        if isinstance(value, float) and abs(value) in range(1, 100) and (value < 0 or in_brackets):
            return f"({abs(value):.0f})"
        is_aside = self.turned and self.is_remark(row, column) and words(self.text(row - 1, column))
        return "" if is_aside else _as_label(value)


def _as_label(value: Cell | None) -> Label:
    """An error value stands where a figure should."""
    if isinstance(value, str):
        return value.strip()
    return math.nan if isinstance(value, CellError) else value if isinstance(value, float) else ""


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
    columns = range(max(column - 3, 1), column + 6)
    above = range(row - _HEADING_ROWS, row)
    return title_in([[_as_label(sheet.values.get((at, near))) for near in columns] for at in above])


def find_tables(views: list[View]) -> list[Table]:
    """Tables keyed by periods or ages come first, and claim their figures."""
    runs = [(_rank(view, *run), view, *run) for view in views for run in _runs(view)]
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


def _rank(view: View, kind: Kind, rows: range, column: int) -> int:
    """Dates are as often the figures of a table of years as the keys of their own."""
    return 2 if kind == "name" else int(kind == "period" and is_date_format(view.format(rows[-1], column)))


def _runs(view: View) -> Iterator[tuple[Kind, range, int]]:
    kinds = sorted(
        (column, row, kind) for (row, column), value in view.values.items() if (kind := _kind(view, row, column, value))
    )
    for (column, _, kind), run in groupby(
        enumerate(kinds), lambda item: (item[1][0], item[1][1] - item[0], item[1][2])
    ):
        found = [row for _, (_, row, _) in run]
        rows = range(found[0], found[-1] + 1)
        if kind == "name" and heads_columns(view.row(rows[0], range(column + 1, column + 4))):
            rows = rows[1:]
        if kind == "period" and _is_a_heading(view, rows, column):
            rows = rows[1:]
        if 2 <= len(rows) <= MOST_KEYS and _holds_together(view, kind, rows, column):
            yield kind, rows, column


def _is_a_heading(view: View, rows: range, column: int) -> bool:
    """Whether the first of some periods only heads the labels, as a valuation date in the corner does."""
    beside = range(column + 1, column + 1 + _HEADING_ROWS)
    if len(rows) < 3:
        return False
    has_labels = any(view.text(rows[0], near) and view.is_figure(rows[1], near) for near in beside)
    has_figures = any(view.is_figure(rows[0], near) for near in beside)
    return has_labels and not has_figures and len(view.text(rows[0], column)) > len(view.text(rows[1], column))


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
    _, (header,) = view.heading(rows[0], [column])
    if max(numbers) > 720:
        return re.fullmatch(rf"(?:\w+ )?(?:{CLASSES})(?: code)?", words(header)) is not None
    named = says(header, f"age|month|maturity|point|quarter|{CLASSES}") and not says(header, "trend|claim|count|number")
    steps = {after - before for before, after in pairwise(numbers)}
    return len(set(numbers)) == len(numbers) and (named or (len(numbers) > 2 and steps in ({12.0}, {-12.0})))


def _fill(table: Table) -> None:
    view, rows = table.view, table.rows
    columns = list(_columns(table))
    if not columns or (table.kind == "name" and len(columns) > _WIDEST_LIST):
        return
    header, (table.key_label, *labels) = view.heading(rows[0], [table.column, *columns])
    side = range(table.column - 1, columns[0])
    below = range(rows[-1] + 1, rows[-1] + FOOT_ROWS)
    feet = labelled_foot((view.row(row, [*side, *columns]) for row in below), len(side))
    table.feet = {below[at]: label for at, label in feet}
    total = next((row for row, label in list(table.feet.items())[:1] if is_total(label)), 0)
    for column, label in zip(columns, labels, strict=True):
        line = Line(label, column, view.ref(header, column), [view.ref(row, column) for row in rows])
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
