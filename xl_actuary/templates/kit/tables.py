"""Tables that fit data of any size: spilled and calculated columns side by side."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.canvas import DEFAULT_WIDTH, Canvas, Formula, gated
from xl_actuary.templates.kit.rules import DAY

_PLACEHOLDER = re.compile(r"\{([a-z]\w*)(?:\.(above|below|all|earlier))?\}")
_DIVIDER = {"left": 1, "left_color": styles.GREY}


@dataclass(frozen=True)
class Column:
    """One column. Give one of `spill`, `formula` and `cells`; or none, if a spill on its left covers it.

    In formulas `{key}` is that column's cell in the same row, `{key.above}` and `{key.below}` are its
    neighbours, `{key.earlier}` is the rows above, `{key.all}` is the whole column and `{n}` counts rows
    from 1. In `note`, `{key}` is the column's number.

    Attributes:
        spill: A call whose result fills the column. It is asked for its Total row if the table has one.
        formula: Filled down, and blank in the rows where the table's first column is.
        cells: One constant, or one `Formula`, for each row of a fixed table.
        total: For a `formula` column, the formula of its Total row, or "sum".
        note: The footnote, such as "= {latest} × {cdf}" or "From the Inputs sheet."
        name: A defined name for the column's cells.
        wraps: Whether its rows grow to fit long text.
    """

    key: str
    header: str | Formula
    style: Style
    spill: Call | None = None
    formula: str = ""
    cells: Sequence[Any] = ()
    total: str = ""
    note: str = ""
    name: str = ""
    width: float = DEFAULT_WIDTH
    wraps: bool = False


@dataclass(frozen=True)
class LaidTable:
    """Where a table stands. `table["reserve"]` is a column's cells, the Total row's place included."""

    body: Area
    columns: Sequence[Column]
    has_total: bool

    def __getitem__(self, key: str) -> Area:
        index = [column.key for column in self.columns].index(key)
        return self.body.part(0, index, self.body.height)

    @property
    def labels(self) -> Area:
        return self.body.part(height=self.body.height)

    @property
    def count(self) -> str:
        """A formula for the number of rows in use, without the Total."""
        return f'(SUMPRODUCT(--({self.labels}<>"")){"-1" if self.has_total else ""})'

    def at(self, key: str, label: str) -> str:
        """A formula for a column's value in the row with this label, which is formula text."""
        return f"INDEX({self[key]},MATCH({label},{self.labels},0))"

    def same_row(self, key: str) -> str:
        """A formula, for another table with the same rows, for this one's value in that row."""
        return f"INDEX({self[key]},{{n}})"

    def first_where(self, key: str, value: str) -> str:
        """A formula for the label of the first row in which a column has a value, to name it in a check."""
        return worded(f"INDEX({self.labels},MATCH({value},{self[key]},0))", self.columns[0].style)

    def total(self, key: str) -> str:
        return self.at(key, '"Total"')

    def data(self, key: str, rows: str = "") -> Call:
        """A call for the cells of a column that are in use, without the Total."""
        return Call.of("XA_TRIM", self[key], rows=rows or self.count)

    def footnotes(self) -> list[str]:
        numbers = {column.key: f"({index})" for index, column in enumerate(self.columns, start=1)}
        return [
            f"{numbers[column.key]} {_PLACEHOLDER.sub(lambda match: numbers[match[1]], column.note)}"
            for column in self.columns
            if column.note
        ]


def worded(label: str, style: Style) -> str:
    """A formula for a label as it reads in a sentence. A period may be a date."""
    if style != styles.PERIOD:
        return label
    return f'IF(N({label})>={DAY.low},TEXT({label},"yyyy-mm-dd"),{label})'


def lay_headers(canvas: Canvas, row: Area, columns: Sequence[Column], *, numbers: bool = False) -> None:
    for index, column in enumerate(columns):
        look = styles.HEADER | _DIVIDER | {key: column.style[key] for key in ("align", "indent") if key in column.style}
        if numbers:
            canvas.put(row.part(0, index), f"({index + 1})", look | {"bold": False})
        else:
            canvas.wrap(row.part(0, index), column.header, look)
        canvas.widen(row.column + index, column.width)


def lay_body(canvas: Canvas, table: LaidTable, gate: str) -> None:
    for column in table.columns:
        area = table[column.key]
        for down, content in enumerate(_contents(table, column, gate)):
            (canvas.wrap if column.wraps else canvas.put)(area.part(down), content, column.style)
        canvas.paint(area, column.style)
        canvas.name_area(column.name, area)
    if table.has_total:
        canvas.highlights.append((table.body, f'{_label_cell(table, 0)}="Total"', styles.TOTAL_ROW))
    if table.columns[0].spill:
        # A spill longer than its table would leave rows without their formulas.
        canvas.edges.append(table.body.part(table.body.height))


def _contents(table: LaidTable, column: Column, gate: str) -> Sequence[Any]:
    first = table.columns[0]
    if column.spill:
        return [Formula(gated(str(column.spill.pick(total=True) if table.has_total else column.spill), gate))]
    if column.formula:
        # Beside a first column that can be blank, a formula waits for that instead.
        gate = gate if column is first or first.cells else ""
        return [Formula(gated(_filled_down(table, column, down), gate)) for down in range(table.body.height)]
    return [
        Formula(gated(_resolve(table, cell.text, down), gate)) if isinstance(cell, Formula) else cell
        for down, cell in enumerate(column.cells)
    ]


def _filled_down(table: LaidTable, column: Column, down: int) -> str:
    text, first, label = column.formula, table.columns[0], _label_cell(table, down)
    if table.has_total and column is not first:
        total = f"SUM({{{column.key}.earlier}})" if column.total == "sum" else column.total or '""'
        if first.cells:
            text = total if down == table.body.height - 1 else text
        else:
            text = f'IF({label}="Total",{total},{text})'
    if column is not first and not first.cells:
        text = f'IF({label}="","",{text})'
    return _resolve(table, text, down)


def _label_cell(table: LaidTable, down: int) -> str:
    return f"${table.body.part(down).a1}"


def _resolve(table: LaidTable, formula: str, down: int) -> str:
    def reference(match: re.Match[str]) -> str:
        if match[1] == "n":
            return f"(ROW()-ROW({table.body.part(-1).absolute}))"
        area = table[match[1]]
        if match[2] == "earlier":
            return f"{area.part(-1).absolute[1:]}:{area.part(down - 1).a1}"
        return area.absolute if match[2] == "all" else area.part(down + {"above": -1, "below": 1}.get(match[2], 0)).a1

    return _PLACEHOLDER.sub(reference, formula)
