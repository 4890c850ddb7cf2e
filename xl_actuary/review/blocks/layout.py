"""Everything that has a shape in a workbook: its tables, and the single figures that stand beside a label."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

from xl_actuary.cells.reading.heading import SEARCHED_ROWS, name_above
from xl_actuary.core.labels import show
from xl_actuary.review.blocks.labels import age_of, as_date, period_of, says, tag_of, words
from xl_actuary.review.blocks.tables import Line, Table, View, find_tables
from xl_actuary.review.reading.book import Book, Position, Ref

_MOST_FIGURES, _LONGEST_LIST, _MOST_LABELS = 12, 120, 4_000


@dataclass(frozen=True)
class Figure:
    """A number with the label of its line, and the header over it if the line has several."""

    cell: Ref
    label: str
    header: str = ""

    @property
    def tag(self) -> str:
        return tag_of(self.label)


@dataclass
class Layout:
    tables: list[Table]
    figures: list[Figure]

    @classmethod
    def of(cls, book: Book) -> Layout:
        layout = cls([], [])
        for sheet in book.sheets.values():
            upright, turned = View(sheet, False, book.sheets), View(sheet, True, book.sheets)
            tables = find_tables([upright, turned])
            taken = {cell for table in tables if table.kind != "name" for cell in _cells(table, book)}
            for view in (upright, turned):
                figures = [figure for figure in _figures(view) if figure.cell not in taken]
                taken |= {figure.cell for figure in figures}
                layout.figures += sorted(figures, key=lambda figure: figure.cell)
            layout.tables += tables
        return layout

    @cached_property
    def lines(self) -> list[tuple[Table, Line]]:
        return [(table, line) for table in self.tables for line in table.lines]

    @cached_property
    def places(self) -> dict[Ref, tuple[Table, Line]]:
        """The table and line of each cell, with those at the foot. A table of periods comes before others."""
        found: dict[Ref, tuple[Table, Line]] = {}
        for table, line in sorted(self.lines, key=lambda pair: pair[0].kind == "period"):
            feet = (table.view.ref(row, line.place) for row in table.feet)
            found |= dict.fromkeys((*line.cells, *feet), (table, line))
        return found

    @cached_property
    def figures_by_cell(self) -> dict[Ref, Figure]:
        return {figure.cell: figure for figure in self.figures}

    def table_of(self, cell: Ref) -> Table | None:
        return self.places[cell][0] if cell in self.places else None

    def labels(self, book: Book, cell: Ref) -> tuple[str, str]:
        """What a cell's row and its column are called."""
        table = self.table_of(cell)
        if cell in self.figures_by_cell and (table is None or table.kind != "period"):
            figure = self.figures_by_cell[cell]
            return figure.label, figure.header
        if table is None:
            return _nearest_labels(book, cell)
        line = self.places[cell][1]
        row = cell.column if table.view.turned else cell.row
        key = table.feet.get(row) or _shown(book, table.view.ref(row, table.column))
        name = line.label if age_of(book.value(line.head)) is None and line.label else _shown(book, line.head)
        return (name, key) if table.view.turned else (key, name)

    @cached_property
    def figures_by_column(self) -> dict[tuple[str, int], list[Ref]]:
        found: dict[tuple[str, int], list[Ref]] = {}
        for cell in sorted(figure.cell for figure in self.figures):
            found.setdefault((cell.sheet, cell.column), []).append(cell)
        return found


def _shown(book: Book, cell: Ref) -> str:
    value = book.value(cell)
    if isinstance(value, float) and book.is_date(cell) and period_of(value, is_date=True):
        return str(as_date(book.number(cell) or value))
    return show(value) if isinstance(value, float | str) else ""


def _nearest_labels(book: Book, cell: Ref) -> tuple[str, str]:
    def texts(cells: Iterator[Ref]) -> list[str]:
        return [value for other in cells if isinstance(value := book.value(other), str)]

    left = (cell._replace(column=column) for column in range(cell.column - SEARCHED_ROWS, cell.column))
    above = (cell._replace(row=row) for row in range(cell.row - SEARCHED_ROWS, cell.row))
    return name_above(texts(left)), name_above(texts(above))


def _cells(table: Table, book: Book) -> Iterator[Ref]:
    """A lone figure under a table's first key is not a line of that table."""
    yield from table.keys
    for line in table.lines:
        if age_of(book.value(line.head)) is not None or sum(book.value(cell) is not None for cell in line.cells) > 1:
            yield from line.cells


def _label_cells(view: View) -> Iterator[Position]:
    """The cells with words in them, but for the keys of a long listing."""
    cells = sorted(
        at[::-1] for at, value in view.values.items() if isinstance(value, str) and any(map(str.isalpha, value))
    )
    runs = (list(run) for _, run in groupby(enumerate(cells), lambda item: (item[1][0], item[1][1] - item[0])))
    return islice(
        ((row, column) for run in runs if len(run) <= _LONGEST_LIST for _, (column, row) in run), _MOST_LABELS
    )


def _figures(view: View) -> Iterator[Figure]:
    for row, column in _label_cells(view):
        label, columns = view.text(row, column), _beside(view, row, column)
        if not words(label) or not columns or len(columns) > (1 if view.turned else _MOST_FIGURES):
            continue
        if not tag_of(label) and (tag := _tag_before(view, row, column)):
            label = f"({tag}) {label}"
        above = [view.row(at, columns) for at in range(max(row - SEARCHED_ROWS, 0), row)]
        headers = dict(zip(columns, map(name_above, zip(*above, strict=True)), strict=True))
        # What stands before a selection only supports it.
        first = next((near for near in columns if says(headers[near], "selected")), 0)
        for near in (near for near in columns if near >= first):
            yield Figure(view.ref(row, near), label, headers[near] if len(columns) > 1 else "")


def _beside(view: View, row: int, column: int) -> list[int]:
    """The figures after a label, past any line number, formula or source, up to the next label."""
    found: list[int] = []
    if view.is_remark(row, column) and (view.turned or any(words(view.text(row, column - n)) for n in (1, 2, 3))):
        return found
    for near in range(column + 1, column + _MOST_FIGURES + 9):
        text, gap = view.text(row, near), near - (found[-1] if found else column)
        is_label = text and (found or (words(text) and not view.is_remark(row, near)))
        if view.is_figure(row, near):
            found.append(near)
        elif is_label or gap > (1 if view.turned else 2 if found else 7):
            break
    return found


def _tag_before(view: View, row: int, column: int) -> str:
    before = view.values.get((row, column - 1), view.values.get((row, column - 2)))
    if isinstance(before, float):
        return f"{abs(before):.0f}" if before % 1 == 0 and 0 < abs(before) < 100 else ""
    if not isinstance(before, str) or len(before) > 6:
        return ""
    return before if len(before) == 1 and before.isalpha() else tag_of(before)
