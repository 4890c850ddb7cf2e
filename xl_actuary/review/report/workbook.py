"""The report: a new workbook with no formulas, in which the filing's text can only be text."""

import datetime as dt
import io
from collections.abc import Sequence
from dataclasses import fields
from pathlib import PurePath
from typing import Any, NamedTuple

import xlsxwriter

from xl_actuary.hosts.areas import Area
from xl_actuary.review.blocks.vocabulary import ROLES
from xl_actuary.review.findings import DISCLAIMER, Finding, Review
from xl_actuary.review.report.settings import FORMAT_VERSION, MAPPING_HEADERS, THRESHOLD_HEADERS, VERSION_LABEL
from xl_actuary.review.report.terminal import headline
from xl_actuary.templates.kit import styles
from xl_actuary.templates.kit.styles import Style

_MOST_ROWS, _LARGEST_SHOWN = 20_000, 8
_TEXT = styles.PARAGRAPH | {"bottom": 1, "bottom_color": styles.RULE, "num_format": "@"}
_NUMBER = _TEXT | {"align": "right", "num_format": "General"}
_EFFECT = _NUMBER | {"num_format": "+0.00%;-0.00%;0.00%"}
_ENTRY = _TEXT | styles.ENTRY
_MARKS = {"error": styles.BAD, "fail": styles.BAD, "pass": styles.GOOD, "warning": {"bg_color": "#FFE9B8"}}


class _Link(NamedTuple):
    sheet: str
    cell: str


class _Column(NamedTuple):
    header: str
    width: int
    style: Style = _TEXT


_FINDING = [
    _Column("Severity", 11),
    _Column("Cell", 30),
    _Column("Finding", 70),
    _Column("Filed", 12, _NUMBER),
    _Column("Recomputed", 12, _NUMBER),
    _Column("Effect on the indication", 12, _EFFECT),
]


def report_bytes(review: Review, filing: str) -> bytes:
    """The report on a filing, whose path (whole, or from the report's folder) the links will use."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})  # the same review gives the same bytes
        writer = _Writer(book, filing)
        _summary(writer, review)
        _findings(writer, review)
        _changes(writer, review)
        _settings(writer, review)
    return buffer.getvalue()


class _Writer:
    def __init__(self, book: Any, filing: str) -> None:
        self.book, self.filing, self.row = book, filing, 0
        self.formats: dict[str, Any] = {}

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
        if isinstance(value, _Link):
            self._link(column, value, style)
        elif isinstance(value, int | float):
            digits = (
                {"num_format": "#,##0" if abs(value) >= 1000 else "0.0000"}
                if style is _NUMBER and isinstance(value, float)
                else {}
            )
            self.sheet.write_number(self.row, column, value, self._format(style | digits))
        elif value:
            # XlsxWriter would take text between these tags for its own markup.
            text = str(value)[:2000] + " " * str(value).startswith("<r>")
            self.sheet.write_string(self.row, column, text, self._format(style | _MARKS.get(text, {})))
        else:
            self.sheet.write_blank(self.row, column, None, self._format(style))

    def table(self, columns: Sequence[_Column], rows: Sequence[Sequence[object]], alone: bool = True) -> None:
        for index, column in enumerate(columns):
            self.sheet.set_column(index, index, column.width)
            self.write(index, column.header, styles.HEADER | {"align": column.style["align"]})
        self.row += 1
        if alone:
            self.sheet.freeze_panes(self.row, 0)
            self.sheet.repeat_rows(self.row - 1)
        for row in rows[:_MOST_ROWS]:
            for index, (column, value) in enumerate(zip(columns, row, strict=True)):
                self.write(index, value, column.style)
            self.row += 1
        if len(rows) > _MOST_ROWS:
            self.line(f"{len(rows) - _MOST_ROWS:,} more are listed only by --json.", styles.SUBTITLE)
        self.row += 1

    def _link(self, column: int, link: _Link, style: Style) -> None:
        text = f"{link.sheet}!{link.cell}" if link.cell else link.sheet
        if Area.is_address(link.cell) and "#" not in self.filing + link.sheet:
            style |= {"font_color": "#0563C1", "underline": 1}
            self.sheet.write_url(
                self.row, column, f"external:{self.filing}#{Area.parse(link.cell, link.sheet)}", self._format(style)
            )
        self.write(column, text, style)

    def _format(self, style: Style) -> Any:
        if (key := repr(style)) not in self.formats:
            self.formats[key] = self.book.add_format(styles.BASE | style)
        return self.formats[key]


def _row(finding: Finding) -> list[object]:
    return [
        finding.severity,
        _Link(finding.sheet, finding.cell),
        finding.message,
        finding.filed,
        finding.recomputed,
        finding.effect,
    ]


def _summary(writer: _Writer, review: Review) -> None:
    writer.start("Summary", f"Review of {PurePath(writer.filing).name}", headline(review))
    if review.indicated_change is not None:
        writer.line(f"Indicated change as filed: {review.indicated_change:+.1%}", styles.STRONG)
        writer.row += 1
    if largest := [_row(finding) for finding in review.findings if finding.severity != "info"][:_LARGEST_SHOWN]:
        writer.line("Largest findings", styles.HEADING)
        writer.table(_FINDING, largest, alone=False)
    writer.line("Checks", styles.HEADING)
    columns = [
        column._replace(header=header) for column, header in zip(_FINDING, ["Result", "Check", "Reason"], strict=False)
    ]
    writer.table(
        columns, [[item.status, f"{item.check}. {item.title}", item.reason] for item in review.checks], alone=False
    )
    for sentence in DISCLAIMER.split(". "):
        writer.line(sentence.rstrip(".") + ".", styles.HINT | {"indent": 0})
    writer.sheet.fit_to_pages(1, 1)


def _findings(writer: _Writer, review: Review) -> None:
    writer.start(
        "Findings",
        "Findings",
        "Largest effect first. The effect is what correcting the one finding adds to the indicated change.",
    )
    columns = [_Column("No.", 5), *_FINDING, _Column("Check", 6, _NUMBER), _Column("Related cells", 26)]
    columns += [_Column("Reviewer's question", 36, _ENTRY), _Column("Filer's answer", 36, _ENTRY)]
    rows = [
        [
            number,
            *_row(item),
            item.check,
            ", ".join(cell.removeprefix(f"{item.sheet}!") for cell in item.related[:12]),
            "",
            "",
        ]
        for number, item in enumerate(review.findings, start=1)
    ]
    writer.table(columns, rows)


def _changes(writer: _Writer, review: Review) -> None:
    if review.changes is not None:
        writer.start(
            "Changes",
            "Changes since the earlier submission",
            "What was edited comes first, then the results that moved.",
        )
        columns = [
            _Column("Change", 16),
            _Column("Cell", 28),
            _Column("Was in", 9),
            _Column("Near", 44),
            _Column("Old", 34, _NUMBER),
            _Column("New", 34, _NUMBER),
        ]
        writer.table(
            columns, [[c.kind, _Link(c.sheet, c.cell), c.old_cell, c.label, c.old, c.new] for c in review.changes]
        )


def _settings(writer: _Writer, review: Review) -> None:
    advice = "Correct, add or delete rows, save this workbook, and review again with --map."
    writer.start("Mapping", "What was found, and where", advice)
    writer.write(1, FORMAT_VERSION, styles.LABEL)
    writer.line(VERSION_LABEL, styles.STRONG)
    writer.row += 1
    columns = [
        _Column(header, width, _ENTRY)
        for header, width in zip(MAPPING_HEADERS, [26, 22, 12, 12, 12, 9, 70], strict=True)
    ]
    rows = [
        [
            e.role,
            e.cells.sheet,
            *(_address(area, e.cells.sheet) for area in (e.cells, e.keys, e.ages, e.total)),
            e.label,
        ]
        for e in review.mapping
    ]
    source = {"validate": "list", "source": f"=Roles!$A$5:$A${4 + len(ROLES)}"}
    writer.sheet.data_validation(writer.row + 1, 0, writer.row + len(rows) + 50, 0, source)
    writer.table(columns, [*rows, *[[""] * len(columns)] * 5])
    writer.start(
        "Thresholds", "Thresholds for judgment", "Edit the values, save this workbook, and review again with --map."
    )
    looks = [_TEXT, _NUMBER | styles.ENTRY, _TEXT]
    columns = [_Column(*parts) for parts in zip(THRESHOLD_HEADERS, [24, 10, 80], looks, strict=True)]
    writer.table(
        columns,
        [
            [item.name, getattr(review.thresholds, item.name), item.metadata["meaning"]]
            for item in fields(review.thresholds)
        ],
    )
    writer.start("Roles", "Roles", "The names that the mapping may use.")
    writer.table([_Column("Role", 34)], [[role] for role in ROLES])


def _address(area: Area | None, sheet: str) -> str:
    return "" if area is None else area.a1 if area.sheet == sheet else str(area)
