"""The rate indication template's numbered exhibits, and how they cite one another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, FOOTNOTE, LABEL, Style
from xl_actuary.templates.kit import Book, Call, Column, Judgment, LaidTable, Sheet

FINE_CHANGE: Style = CHANGE | {"num_format": "+0.00%;-0.00%;0.00%"}
PERIODS = {"term_months": "TermMonths", "year_basis": "YearBasis", "first_month": "FirstMonth"}
NOT_AVAILABLE = '"n/a"'

# The widest column shows hundreds of trillions.
_NARROWEST_TOTALS, _WIDEST_TOTALS = 11, 18


@dataclass
class Exhibit:
    """One sheet of the filing, or a lettered part of one. Its lines are numbered on from the columns of its table."""

    number: str
    sheet: Sheet
    columns: Sequence[Column] = ()
    lines: dict[str, str] = field(default_factory=dict)

    @classmethod
    def add(cls, book: Book, name: str, title: str) -> Self:
        sheet = book.exhibit(name, title)
        return cls(str(len(book.exhibits)), sheet)

    def __str__(self) -> str:
        return f"Exhibit {self.number}"

    def table(
        self, columns: Sequence[Column], rows: int, *, total: bool = False, judgment: Judgment | None = None
    ) -> LaidTable:
        table = self.sheet.table(columns, rows, total=total, judgment=judgment)
        self.columns = table.columns
        return table

    def by_year(self, columns: Sequence[Column], *, total: bool = False) -> LaidTable:
        """A table with a row for each year of experience, which is its first column."""
        year = listed_column("year", "Year", "ExperienceYears", total=total, width=7)
        return self.table([year, *columns], self.sheet.book.data.room("ExperienceYears"), total=total)

    def line(self, key: str, label: str, formula: str | Call, style: Style, source: object = "") -> None:
        """A numbered figure. A capitalised `key` is also its defined name; in `source`, `{key}` is a line's number."""
        self.lines[key] = f"({len(self.columns) + len(self.lines) + 1})"
        name = key if key[0].isupper() else ""
        self.sheet.figure(name, f"{self.lines[key]} {label}", formula, style, str(source).format_map(self.lines))

    def footnote(self, text: str) -> None:
        self.sheet.paragraph(text, FOOTNOTE)

    def cite(self, key: str) -> str:
        """Where a reader finds a column or a line."""
        if key in self.lines:
            return f"{self}, line {self.lines[key]}"
        return f"{self}, column ({[column.key for column in self.columns].index(key) + 1})"

    def copied(self, key: str, header: str = "", width: float = 0) -> Column:
        """A named column of this exhibit, for another with the same rows."""
        own = next(column for column in self.columns if column.key == key)
        return by_row(
            key, header or str(own.header), own.name, own.style, f"From {self.cite(key)}.", width or own.width
        )


class Filing(dict[str, Exhibit]):
    """One coverage's exhibits by name. It lacks those that were left out."""

    def __init__(self, book: Book) -> None:
        super().__init__()
        self.book = book

    def add(self, name: str, title: str) -> Exhibit:
        self[name] = Exhibit.add(self.book, name, title)
        return self[name]

    def optional(self, lay_out: Callable[[Book, "Filing"], object], *needs: str) -> None:
        self.book.optional(lambda: lay_out(self.book, self), *needs)

    def either(self, name: str, formula: str | Call, otherwise: str) -> str:
        """`formula` while an optional exhibit is there and has its inputs."""
        return f"IF({self[name].sheet.gate},{formula},{otherwise})" if name in self else otherwise

    def width(self, amounts: str = "EarnedPremium") -> float:
        """The width of a column of these amounts and their total."""
        return min(max(self.book.data.amount_width(amounts) + 2, _NARROWEST_TOTALS), _WIDEST_TOTALS)


def listed_column(
    key: str, header: str, name: str, style: Style = LABEL, *, total: bool = False, width: float = 12
) -> Column:
    """A first column that repeats a column of a listing."""
    after = f'IF({{n}}=COUNTA({name})+1,"Total","")' if total else '""'
    return Column(key, header, style, formula=f"IF({{n}}<=COUNTA({name}),INDEX({name},{{n}}),{after})", width=width)


def by_row(key: str, header: str, name: str, style: Style = AMOUNT, note: str = "", width: float = 11) -> Column:
    """The cells of a named column, row for row. Amounts are summed in a Total row."""
    total = "sum" if style is AMOUNT else ""
    return Column(key, header, style, formula=f"N(INDEX({name},{{n}}))", total=total, note=note, width=width)


def typed_or(name: str, otherwise: str) -> str:
    """A formula for a row's entry in a named column; or, where it is blank, `otherwise`."""
    return f'IF(INDEX({name},{{n}})="",{otherwise},INDEX({name},{{n}}))'


def worked(
    key: str, header: str, formula: str, style: Style = FACTOR, *, name: str = "", total: str = "", width: float = 11
) -> Column:
    """Arithmetic on other columns, with the same arithmetic as its footnote."""
    shown = formula.translate({ord(sign): f" {mark} " for sign, mark in zip("*/+-", "×÷+−", strict=True)})
    total = total or ("sum" if style is AMOUNT else "")
    return Column(key, header, style, formula=formula, total=total, note=f"= {shown}", name=name, width=width)
