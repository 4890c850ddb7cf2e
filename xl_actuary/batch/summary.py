"""The summary of a folder: a workbook with no formulas, so that names and messages can only be text."""

import datetime as dt
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import xlsxwriter

from xl_actuary.batch.jobs import Column, Job
from xl_actuary.templates.kit import styles

_HEADER_ROW = 3
_NAME = Column("Workbook", 40, styles.REMARK)
_CELL = styles.BASE | styles.PARAGRAPH | {"bottom": 1, "bottom_color": styles.RULE}


@dataclass(frozen=True)
class Outcome:
    """What became of one workbook, named from the folder given: its figures, or why it has none."""

    name: str
    figures: list[Any] = field(default_factory=list)
    failure: str = ""
    skipped: bool = False

    def described(self, job: Job) -> str:
        what = f"failed. {self.failure}" if self.failure else f"{job.columns[0].header.lower()}: {self.figures[0]:,}"
        return _printable(f"{self.name}: {'unchanged, ' * self.skipped}{what}")


def ranked(job: Job, outcomes: list[Outcome]) -> list[Outcome]:
    """Failures first, then by concern, and by name among equals."""
    by_name = sorted(outcomes, key=lambda item: item.name)
    return sorted(by_name, key=lambda item: (1,) if item.failure else (0, *job.concern(item.figures)), reverse=True)


def summary_bytes(job: Job, outcomes: list[Outcome]) -> bytes:
    done = [item for item in outcomes if not item.failure]
    ranking = [[rank, item.name, *item.figures] for rank, item in enumerate(done, start=1)]
    failed = [[item.name, item.failure] for item in outcomes if item.failure]
    missing = f" Not ranked: the {len(failed):,} on the sheet Failed." if failed else ""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})  # the same results give the same bytes
        _add_sheet(book, "Ranking", job.order + missing, [Column("Rank", 7), _NAME, *job.columns], ranking)
        if failed:
            columns = [_NAME, Column("Reason", 100, styles.REMARK)]
            _add_sheet(book, "Failed", "The next run will try these again.", columns, failed)
    return buffer.getvalue()


def _add_sheet(book: Any, name: str, subtitle: str, columns: Sequence[Column], rows: list[list[Any]]) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, name, book.add_format(styles.BASE | styles.TITLE))
    sheet.write_string(1, 0, subtitle, book.add_format(styles.BASE | styles.SUBTITLE))
    for across, column in enumerate(columns):
        look = book.add_format(_CELL | column.style)
        sheet.set_column(across, across, column.width)
        sheet.write_string(_HEADER_ROW, across, column.header, book.add_format(_CELL | column.style | styles.HEADER))
        for down, row in enumerate(rows, start=_HEADER_ROW + 1):
            if isinstance(value := row[across], str):
                # XlsxWriter would take text between <r> and </r> for its own markup.
                sheet.write_string(down, across, _printable(value) + " " * value.startswith("<r>"), look)
            else:
                sheet.write(down, across, value, look)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _printable(text: str) -> str:
    """A file's name may hold what would move a terminal's cursor, or cannot be saved."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
