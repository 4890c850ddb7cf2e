"""The words of the command line as cells, and the files that stand for ranges there."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from xl_actuary.cells.values import Header, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key, suggest
from xl_actuary.core.notes import collect, note
from xl_actuary.data.data_files import SUFFIXES, DataFile, cut
from xl_actuary.data.delimited import typed
from xl_actuary.data.listings import Rows, column_positions, named_in, tidied
from xl_actuary.spreadsheet.areas import Area

_FILE = re.compile(rf"(?P<path>.+?\.(?:{'|'.join(SUFFIXES)}))(?::(?P<place>.+))?", re.IGNORECASE)


def arguments(words: Iterable[str]) -> list[Any]:
    """Each word as a number, TRUE, text, or a range: paid.csv, losses.csv:Amount or book.xlsx:Sheet!A1:K11."""
    opened = cache(DataFile.open)
    return [
        _range(opened(Path(match["path"])), match["place"] or "") if (match := _FILE.fullmatch(word)) else _cell(word)
        for word in words
    ]


def _cell(word: str) -> Any:
    """A word with commas may be a list, so it stays text."""
    return word if "," in word else typed([[word]], word, ".")[0][0]


def _range(file: DataFile, place: str) -> Rows:
    """`place` is a sheet, a defined name, an address or some headers; the last two may follow "Sheet!"."""
    sheets = {name.casefold(): name for name in file.sheets}
    if place.casefold() in sheets and (len(sheets) > 1 or not _has_column(file, sheets[place.casefold()], place)):
        return tidied(file.sheets[sheets[place.casefold()]](), file.name)
    place = {name.casefold(): formula for name, formula in file.names.items()}.get(place.casefold(), place)
    named, _, part = place.rpartition("!")
    named = named[1:-1].replace("''", "'") if named.startswith("'") else named
    if named and named.casefold() not in sheets:
        raise InputError(f'{file.name} has no sheet "{named}". {suggest(named, file.sheets)}')
    sheet = sheets[named.casefold()] if named else _likely_sheet(file, part)
    if Area.is_address(part) and not _has_column(file, sheet, part):
        return cut(file.sheets[sheet](), Area.parse(part))
    rows = tidied(file.sheets[sheet](), file.name)
    if not part:
        return rows
    if len(rows) == 1:
        raise InputError(f"{file.name} has a header but no data.")
    positions = column_positions(rows[0], named_in(part, rows[0]), file.name)
    header = [rows[0][at] for at in positions]
    if not all(isinstance(cell, str) for cell in header):
        raise InputError(f"{file.name} has a number for a header. Pick its cells by address, as in {file.name}:B2:B9.")
    return [list(map(Header, header)), *([row[at] for at in positions] for row in rows[1:])]


def _likely_sheet(file: DataFile, part: str) -> str:
    """The first sheet with the column asked for, or else the first with numbers: a cover sheet has none."""
    if not file.sheets:
        raise InputError(f"{file.name} has no worksheet.")
    first = next(iter(file.sheets))
    if len(file.sheets) == 1 or Area.is_address(part):
        return first
    fitting = (
        sheet
        for sheet, rows in file.sheets.items()
        if (_has_column(file, sheet, part) if part else any(type(cell) is float for row in rows() for cell in row))
    )
    sheet = next(fitting, first)
    note(f'{file.name}: the sheet "{sheet}" was read. For another, name it after the file: {file.name}:Sheet')
    return sheet


def _has_column(file: DataFile, sheet: str, headers: str) -> bool:
    with collect():
        header = tidied(file.sheets[sheet](), file.name)[0]
    keys = {name_key(cell) for cell in header if not is_blank(cell)}
    return name_key(headers) in keys or name_key(headers.partition(",")[0]) in keys
