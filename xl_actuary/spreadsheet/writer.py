"""Workbooks of plain tables, with no formulas, in which other people's text can only be text."""

import datetime as dt
import io
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import xlsxwriter

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import Style

MOST_ROWS = 20_000
TEXT = styles.PARAGRAPH | {"align": "left", "bottom": 1, "bottom_color": styles.RULE, "num_format": "@", "indent": 1}
NUMBER = TEXT | {"align": "right", "indent": 0, "num_format": "General"}
EFFECT = NUMBER | {"num_format": "+0.00%;-0.00%;0.00%"}
_MARKS = {"error": styles.BAD, "fail": styles.BAD, "pass": styles.GOOD, "warning": {"bg_color": "#FFE9B8"}}


class Link(NamedTuple):
    sheet: str
    cell: str


class Column(NamedTuple):
    header: str
    width: int
    style: Style = TEXT


class Writer:
    """Writes sheets from the top down. After its `with` block the workbook is in `buffer`. Links lead to `filing`."""

    def __init__(self, filing: str = "") -> None:
        self.buffer, self.filing, self.row = io.BytesIO(), filing, 0
        self.book = xlsxwriter.Workbook(self.buffer, {"in_memory": True})
        self.book.set_properties({"created": dt.datetime(2000, 1, 1)})  # the same content gives the same bytes
        self.formats: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.book.close()

    def start(self, name: str, title: str, subtitle: str) -> None:
        self.sheet, self.row = self.book.add_worksheet(name), 0
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_footer("&L&A&RPage &P of &N")
        self.line(title, styles.TITLE)
        self.line(subtitle, styles.SUBTITLE)
        self.row += 1

    def line(self, text: str, style: Style) -> None:
        self.write(0, text, style)
        self.row += 1

    def write(self, column: int, value: object, style: Style) -> None:
        if isinstance(value, Link):
            self._link(column, value, style)
        elif isinstance(value, int | float):
            digits = (
                {"num_format": "#,##0" if abs(value) >= 1000 else "0.0000"}
                if style is NUMBER and isinstance(value, float)
                else {}
            )
            self.sheet.write_number(self.row, column, value, self._format(style | digits))
        elif value:
            # XlsxWriter would take text between these tags for its own markup.
            text = str(value)[:2000] + " " * str(value).startswith("<r>")
            self.sheet.write_string(self.row, column, text, self._format(style | _MARKS.get(text, {})))
        else:
            self.sheet.write_blank(self.row, column, None, self._format(style))

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[object]], alone: bool = True) -> None:
        for index, column in enumerate(columns):
            self.sheet.set_column(index, index, column.width)
            placing = {key: column.style[key] for key in ("align", "indent") if key in column.style}
            self.write(index, column.header, styles.HEADER | placing)
        self.sheet.set_row(self.row, 28)
        self.row += 1
        if alone:
            self.sheet.freeze_panes(self.row, 0)
            self.sheet.repeat_rows(self.row - 1)
        for row in rows[:MOST_ROWS]:
            # Not every spreadsheet fits a row to its wrapped text on opening.
            lines = max(
                len(value) // column.width + 1 if isinstance(value, str) else 1
                for column, value in zip(columns, row, strict=True)
            )
            self.sheet.set_row(self.row, 2 + 13 * min(lines, 8))
            for index, (column, value) in enumerate(zip(columns, row, strict=True)):
                self.write(index, value, column.style)
            self.row += 1
        if len(rows) > MOST_ROWS:
            self.line(f"{len(rows) - MOST_ROWS:,} more are listed only by --json.", styles.SUBTITLE)
        self.row += 1

    def _link(self, column: int, link: Link, style: Style) -> None:
        text = f"{link.sheet}!{link.cell}" if link.cell else link.sheet
        if Area.is_address(link.cell) and "#" not in self.filing + link.sheet:
            style = style | {"font_color": "#0563C1", "underline": 1}
            workbook = self.filing if "://" in self.filing else f"external:{self.filing}"
            self.sheet.write_url(
                self.row, column, f"{workbook}#{Area.parse(link.cell, link.sheet)}", self._format(style)
            )
        self.write(column, text, style)

    def _format(self, style: Style) -> Any:
        if (key := repr(style)) not in self.formats:
            self.formats[key] = self.book.add_format(styles.BASE | style)
        return self.formats[key]
