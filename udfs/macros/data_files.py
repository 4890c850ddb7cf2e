"""Bringing files into the workbook."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from xl_actuary.cells.date_text import is_date_text, read_dates, serial
from xl_actuary.cells.number_text import UnreadableTextError
from xl_actuary.cells.render import MAX_COLUMNS, MAX_ROWS
from xl_actuary.core import notes
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import find_label
from xl_actuary.hosts.data_files import SUFFIXES, DataFile
from xl_actuary.hosts.desktop import Desktop
from xl_actuary.hosts.listings import tidied
from xl_actuary.hosts.macros import macro
from xl_actuary.hosts.reports import Report

_TITLE_ROWS = 2


@macro("Import data", "Start", "ImportTextFile")
def import_data(desktop: Desktop) -> str | None:
    """Copy a CSV file, or a sheet of another workbook, to a new sheet as clean numbers, dates and text."""
    paths = desktop.ask_files("Import data", SUFFIXES)
    if not paths:
        return None
    desktop.status(f"Reading {paths[0].name}...")
    with notes.collect() as said:
        file = DataFile.open(paths[0])
        sheets = list(file.sheets)
        answer = sheets[0] if len(sheets) == 1 else desktop.ask(f"Which sheet: {', '.join(sheets)}?", sheets[0])
        if answer is None:
            return None
        sheet = sheets[find_label("The answer", answer, sheets)]
        rows = tidied(file.sheets[sheet](), file.name)
        if len(rows) > MAX_ROWS - _TITLE_ROWS or len(rows[0]) > MAX_COLUMNS:
            raise InputError(f"{file.name} holds more than a sheet does. Use Summarize large files.")
        columns = [_with_serials(column, file.name) for column in zip(*rows, strict=True)]
    report = Report(desktop, sheet, f"Imported from {file.name}")
    area = report.values(list(zip(*(cells for cells, _ in columns), strict=True)))
    for across, (_, dated) in enumerate(columns):
        if dated:
            desktop.set_format(area.part(dated[0], across, dated[-1] - dated[0] + 1), "yyyy-mm-dd")
    return _message(said)


def _with_serials(column: Sequence[Any], name: str) -> tuple[list[Any], list[int]]:
    """A column with its dates as the workbook's serial numbers, and the rows that hold them."""
    texts = {cell for cell in column[1:] if isinstance(cell, str)}
    serials: dict[Any, float] = {cell: serial(cell) for cell in column if isinstance(cell, dt.date)}
    # A few codes such as 1-2-10 among other text are no dates.
    if 2 * len(dates := sorted(filter(is_date_text, texts))) > len(texts):
        try:
            serials |= read_dates(dates)
        except UnreadableTextError as error:
            notes.note(f'The dates under "{column[0]}" were left as text. {name} holds "{error.text}", {error}')
    if serials and min(serials.values()) < 1:
        notes.note(f'The dates under "{column[0]}" start before those of this workbook, so they were left as text.')
        return [cell.isoformat(" ") if isinstance(cell, dt.datetime) else cell for cell in column], []
    return [serials.get(cell, cell) for cell in column], [at for at, cell in enumerate(column) if cell in serials]


def _message(said: Sequence[notes.Note]) -> str:
    return "\n".join(dict.fromkeys(map(str, said)))
