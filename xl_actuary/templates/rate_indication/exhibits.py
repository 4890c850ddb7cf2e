"""The rate indication template's numbered exhibits, and how they cite one another."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, LABEL, Style
from xl_actuary.templates.fixed_kit import Book, Call, Column, LaidTable, Sheet
from xl_actuary.templates.fixed_kit.canvas import DEFAULT_WIDTH

FINE_CHANGE: Style = CHANGE | {"num_format": "+0.00%;-0.00%;0.00%"}
_TWO_LINES = "word " * 14

# Each exhibit's sheet and title, in the order of the filing.
TITLES = {
    "Indication": "Indicated rate change",
    "Loss ratios": "Projected loss ratios",
    "Pure premium": "Pure premium method",
    "Rate history": "Rate history",
    "On-level": "Premium at current rate level",
    "Premium series": "Average written premium",
    "Premium trend": "Premium trend",
    "Premium factors": "Premium trend factors",
    "Triangle": "Reported loss and ALAE by age",
    "Development": "Loss development factors",
    "Ultimates": "Ultimate loss and ALAE",
    "Loss series": "Frequency, severity and pure premium",
    "Loss trend": "Loss trend",
    "Loss factors": "Loss trend factors",
    "Catastrophes": "Catastrophe load",
    "ULAE": "Unallocated loss adjustment expense",
    "Expense ratios": "Expenses by year",
    "Provisions": "Provisions for expenses and profit",
    "Credibility": "Credibility and its complement",
    "Class experience": "Indicated class relativities",
    "Class rates": "Selected relativities and proposed rates",
    "Impact": "Impact on policyholders",
}


@dataclass
class Exhibit:
    """One sheet of the filing. Its lines are numbered on from the columns of its table."""

    number: int
    sheet: Sheet
    columns: Sequence[Column] = ()
    lines: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"Exhibit {self.number}"

    def table(self, columns: Sequence[Column], rows: int, *, total: bool = False) -> LaidTable:
        self.columns = columns
        table = self.sheet.table(columns, rows, total=total)
        if table.body in self.sheet.canvas.long_tables:
            self.sheet.canvas.repeated_rows = table.body.row - 2, table.body.row - 1
        return table

    def line(self, key: str, label: str, formula: str | Call, style: Style, source: object = "") -> None:
        """A numbered figure. A capitalised `key` is also its defined name; in `source`, `{key}` is a line's number."""
        self.lines[key] = f"({len(self.columns) + len(self.lines) + 1})"
        name = key if key[0].isupper() else ""
        self.sheet.figure(name, f"{self.lines[key]} {label}", formula, style, str(source).format_map(self.lines))

    def selections(
        self, *items: tuple[str, str, str | Call, Style], overruled: Sequence[tuple[float, str]] = ()
    ) -> LaidTable:
        """Each reason has two lines across four columns, so that a table on the same sheet keeps its widths."""
        canvas = self.sheet.canvas
        before = dict(canvas.widths)
        table = self.sheet.selections(*items, overruled=overruled)
        reasons = table["reason"]
        canvas.widths[reasons.column] = before.get(reasons.column, DEFAULT_WIDTH)
        canvas.wrapped.remove((reasons.part(-1), "Reason"))
        for down in range(-1, reasons.height):
            cell = reasons.part(down, width=4)
            content, style = canvas.cells.pop((cell.row, cell.column))
            canvas.wrap(cell, content, style | {"text_wrap": True}, like="Reason" if down < 0 else _TWO_LINES)
        return table

    def cite(self, key: str) -> str:
        """Where a reader finds a column or a line."""
        if key in self.lines:
            return f"{self}, line {self.lines[key]}"
        return f"{self}, column ({[column.key for column in self.columns].index(key) + 1})"

    def copied(self, key: str, header: str = "", width: float = 11) -> Column:
        """A named column of this exhibit, for another with the same rows."""
        own = next(column for column in self.columns if column.key == key)
        return by_row(key, header or own.header, own.name, own.style, f"From {self.cite(key)}.", width)

    def matrix(self, corner: str, call: Call, size: tuple[int, int], style: Style, width: float = 11) -> Area:
        """A spill with its own headers. A number format makes its corner read `corner`, whatever text spills there."""
        area = self.sheet.matrix(call, size, style)
        canvas, place = self.sheet.canvas, (area.row, area.column)
        canvas.cells[place] = canvas.cells[place][0], LABEL | {"num_format": f'General;General;General;"{corner}"'}
        for column in range(area.column + 1, area.last_column + 1):
            canvas.widen(column, width)
        return area


Filing = dict[str, Exhibit]


def add_sheets(book: Book) -> Filing:
    """Every exhibit, empty, so that they can be filled in the order of calculation."""
    return {
        name: Exhibit(number, book.sheet(f"{number} {name}", f"Exhibit {number}. {title}"))
        for number, (name, title) in enumerate(TITLES.items(), start=1)
    }


def year_column() -> Column:
    """The first column of an exhibit by experience year."""
    return Column("year", "Year", LABEL, spill=Call.of("XA_TRIM", "ExperienceYears"), width=7)


def by_row(key: str, header: str, name: str, style: Style = AMOUNT, note: str = "", width: float = 11) -> Column:
    """The cells of a named column, row for row. Amounts are summed in a Total row."""
    total = "sum" if style is AMOUNT else ""
    return Column(key, header, style, formula=f"N(INDEX({name},{{n}}))", total=total, note=note, width=width)


def worked(
    key: str, header: str, formula: str, style: Style = FACTOR, *, name: str = "", total: str = "", width: float = 11
) -> Column:
    """Arithmetic on other columns, with the same arithmetic as its footnote."""
    shown = formula.translate({ord(sign): f" {mark} " for sign, mark in zip("*/+-", "×÷+−", strict=True)})
    total = total or ("sum" if style is AMOUNT else "")
    return Column(key, header, style, formula=formula, total=total, note=f"= {shown}", name=name, width=width)
