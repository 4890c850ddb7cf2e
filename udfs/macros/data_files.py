"""Bringing files into the workbook."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast, get_args

from xl_actuary.cells import scalars
from xl_actuary.cells.values import MAX_COLUMNS, MAX_ROWS, CellRows
from xl_actuary.core import notes
from xl_actuary.core.date_text import is_date_text, read_dates, serial
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import find_label, listed
from xl_actuary.core.number_text import UnreadableTextError
from xl_actuary.data import large
from xl_actuary.data.data_files import SUFFIXES, DataFile
from xl_actuary.data.listings import named_in
from xl_actuary.development.listings import Period
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report
from xl_actuary.spreadsheet.areas import Area

_TITLE_ROWS = 2
_SUMMARIES = {
    "triangle": "Triangles from transactions",
    "cells": "Rating cells from policies",
    "bands": "Size-of-loss bands",
}
# What each summary asks, with the usual answer.
_QUESTIONS = {
    "triangle": [
        ("Which column holds the accident, report or policy date?", ""),
        ("Which column holds the transaction date?", ""),
        ("Which columns hold the amounts? Put commas between them, or leave it blank to count rows.", ""),
        ("Which columns, if any, divide the data into segments?", ""),
        (f"How long is an origin period: {', '.join(get_args(Period))}?", "year"),
        ("What is the valuation date? Leave it blank for the end of the last month with a transaction.", ""),
    ],
    "cells": [
        ("Which columns are the rating variables? Put commas between them.", ""),
        ("Which columns are to be added up, such as exposure, claims and losses?", ""),
    ],
    "bands": [
        ("Which column holds the losses?", ""),
        ("Where do the bands start, as in 1000 5000 25000? Leave it blank for round amounts.", ""),
    ],
}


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
        rows = file.listing(sheet)
        if len(rows) > MAX_ROWS - _TITLE_ROWS or len(rows[0]) > MAX_COLUMNS:
            raise InputError(f"{file.name} holds more than a sheet does. Use Summarize large files.")
        columns = [_with_serials(column, file.name) for column in zip(*rows, strict=True)]
    report = Report(desktop, sheet, f"Imported from {file.name}")
    area = report.values(list(zip(*(cells for cells, _ in columns), strict=True)))
    for across, (_, dated) in enumerate(columns):
        if dated:
            desktop.set_format(area.part(dated[0], across, dated[-1] - dated[0] + 1), "yyyy-mm-dd")
    return "\n".join(_texts(said))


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


@macro("Summarize large files", "Start", "PivotTableInsert", menu=lambda: _SUMMARIES)
def summarize_files(desktop: Desktop, kind: str) -> str | None:
    """Reduce CSV or Parquet files of any size to triangles, rating cells or size-of-loss bands on a new sheet."""
    paths = desktop.ask_files(_SUMMARIES[kind], large.SUFFIXES, several=True)
    if not paths:
        return None
    header = large.headers(paths[0])
    answers = []
    for question, usual in _QUESTIONS[kind]:
        if (answer := desktop.ask(f"{question}\nColumns: {', '.join(header)}", usual)) is None:
            return None
        answers.append(answer)
    work = _summary(kind, paths, header, answers)
    limits = large.Limits(progress=lambda stage, share: desktop.status(f"{stage}: {share:.0%}"))
    with notes.collect() as said:
        try:
            rows = work(limits=limits)
        except large.UnusableRowsError as error:
            answer = desktop.ask(f"{error.found}. Leave out every unusable row? Answer yes or no.", "no")
            if answer is None or not scalars.flag("The answer", answer):
                return None
            rows = work(limits=replace(limits, skip_unusable=True))
    report = Report(desktop, kind.capitalize(), f"{_SUMMARIES[kind]}: {listed(path.name for path in paths)}")
    report.values(rows)
    # Beside the table, as a full one leaves no room below it.
    if said:
        desktop.set_values(Area(report.sheet, 1 + _TITLE_ROWS, len(rows[0]) + 2), [[text] for text in _texts(said)])
    return "\n".join(_texts(said))


def _summary(kind: str, paths: list[Path], header: list[str], answers: list[str]) -> Callable[..., CellRows]:
    if kind == "bands":
        return partial(large.bands, paths, answers[0], large.edges_in(answers[1]))
    if kind == "cells":
        return partial(large.cells, paths, *(named_in(answer, header) for answer in answers))
    origin, date, amounts, by, period, valuation = answers
    calendar = large.Calendar(
        cast(Period, scalars.choice(get_args(Period))("The period", period)),
        valuation=scalars.date("The valuation date", valuation) if valuation.strip() else None,
    )
    return partial(
        large.triangles, paths, origin, date, named_in(amounts, header), by=named_in(by, header), calendar=calendar
    )


def _texts(said: Sequence[notes.Note]) -> list[str]:
    return list(dict.fromkeys(map(str, said)))
