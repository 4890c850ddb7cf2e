"""Filings as cells, the faults that can be planted in them, and their .xlsx files."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal

import xlsxwriter
from openpyxl.formula.translate import Translator
from openpyxl.utils.cell import coordinate_to_tuple, rows_from_range
from xlsxwriter.utility import xl_rowcol_to_cell

from xl_actuary.hosts.headless import Calculation, recalculated

Content = str | float | date | None


@dataclass(frozen=True)
class Style:
    """A cell's look. `places` counts the decimals of the value that show: three for 12.3%."""

    number_format: str = "General"
    places: int = 0
    bold: bool = False
    header: bool = False


TEXT = Style()
TITLE = Style(bold=True)
HEADER = Style(bold=True, header=True)
WHOLE = Style("#,##0")
DOLLARS = Style("$#,##0")
HUNDREDTHS = Style("0.00", 2)
FACTOR = Style("0.000", 3)
PERCENT = Style("0.0%", 3)
CHANGE = Style("+0.0%;-0.0%", 3)
DATE = Style("m/d/yyyy")


def addresses(area: str) -> list[str]:
    return [address for row in rows_from_range(area) for address in row]


def is_formula(content: Content) -> bool:
    return isinstance(content, str) and content.startswith("=")


class Tab:
    """A worksheet, with the widths of its first columns."""

    def __init__(self, name: str, *titles: str, widths: tuple[int, ...] = ()) -> None:
        self.name = name
        self.widths = widths
        self.cells: dict[str, tuple[Content, Style]] = {}
        self.down("A1", titles, TITLE)

    def fill(self, area: str, content: Content, style: Style | None = None) -> None:
        """Enter `content` in the first cell and copy it over the area. With no style, the cells keep theirs."""
        cells = addresses(area)
        for cell in cells:
            copied = Translator(content, cells[0]).translate_formula(cell) if is_formula(content) else content
            self.cells[cell] = (copied, style or self.cells[cell][1])

    def across(self, start: str, contents: Iterable[Content], style: Style = TEXT) -> None:
        row, column = coordinate_to_tuple(start)
        for step, content in enumerate(contents):
            self.fill(xl_rowcol_to_cell(row - 1, column - 1 + step), content, style)

    def down(self, start: str, contents: Iterable[Content], style: Style = TEXT) -> None:
        row, column = coordinate_to_tuple(start)
        for step, content in enumerate(contents):
            self.fill(xl_rowcol_to_cell(row - 1 + step, column - 1), content, style)


@dataclass(frozen=True)
class Fault:
    """A mistake: `content` is copied over `area`, and `feeds` is the first result it reaches in the same table."""

    kind: Literal["method", "slip"]
    name: str
    sheet: str
    area: str
    content: Content
    feeds: str

    @property
    def cells(self) -> set[tuple[str, str]]:
        """Where a finding counts as finding this fault."""
        return {(self.sheet, cell) for area in (self.area, *self.feeds.split()) for cell in addresses(area)}


@dataclass(frozen=True)
class Filing:
    """A workbook, the address of the figure that it exists to give, and its faults."""

    name: str
    lay_out: Callable[[], list[Tab]]
    result: str
    faults: tuple[Fault, ...]


@dataclass(frozen=True)
class Version:
    """A filing's .xlsx file in each form, by the form's name, and what its formulas gave."""

    files: dict[str, bytes]
    calculation: Calculation


def build(filing: Filing, fault: Fault | None = None) -> Version:
    """The filing, clean or with one fault."""
    tabs = {tab.name: tab for tab in filing.lay_out()}
    if fault:
        tabs[fault.sheet].fill(fault.area, fault.content)
    live, calculation = recalculated(_xlsx(tabs.values()), values=False)
    if problems := calculation.errors + calculation.warnings:
        raise ValueError(f"{filing.name} does not calculate: {problems[0]}")
    for tab in tabs.values():
        _paste_values(tab, calculation)
    return Version({"formulas": live, "values only": _xlsx(tabs.values())}, calculation)


def _paste_values(tab: Tab, calculation: Calculation) -> None:
    for cell, (content, style) in list(tab.cells.items()):
        if is_formula(content):
            value = calculation.value(f"'{tab.name}'!{cell}")
            # Excel rounds a half away from zero, after cutting to 15 digits.
            shown = Decimal(f"{value:.15g}").quantize(Decimal(10) ** -style.places, ROUND_HALF_UP)
            tab.fill(cell, float(shown))


def _xlsx(tabs: Iterable[Tab]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for tab in tabs:
            sheet = book.add_worksheet(tab.name)
            sheet.set_column(len(tab.widths), 15, 13)
            for column, width in enumerate(tab.widths):
                sheet.set_column(column, column, width)
            for cell, (content, style) in tab.cells.items():
                look = {"num_format": style.number_format, "bold": style.bold}
                if style.header:
                    look |= {"text_wrap": True, "align": "center", "bottom": 1}
                sheet.write(cell, content, book.add_format(look))
    return file.getvalue()
