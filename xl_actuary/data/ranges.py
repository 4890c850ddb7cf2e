"""The words of the command line as cells, and the files that stand for ranges there."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from xl_actuary.cells.reading.heading import other_names
from xl_actuary.cells.values import MAX_ROWS, Header, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.garbage import uncollected
from xl_actuary.core.labels import name_key, suggest
from xl_actuary.core.notes import collect, note
from xl_actuary.data.data_files import SUFFIXES, DataFile
from xl_actuary.data.delimited import typed
from xl_actuary.data.listings import Rows
from xl_actuary.spreadsheet.areas import Area

_FILE = re.compile(rf"(?P<path>.+?\.(?:{'|'.join(SUFFIXES)}))(?::(?P<place>.+))?", re.IGNORECASE)
# A name with a usual extension that cannot be read here, or with a slip in one that can.
_LIKE_A_FILE = re.compile(
    r"(?P<path>.+?\.(?:parquet|gz|zip|json|ods|dat|prn|pdf|[cstv]{2,4}|xl\w{0,3}|x[sx]l\w?))(?::.+)?", re.IGNORECASE
)
_WHOLE_COLUMNS = re.compile(r"(\$?[A-Z]{1,3}):(\$?[A-Z]{1,3})", re.IGNORECASE)
_CONSTANT = re.compile(r'\s*("(?:[^"]|"")*"|[^,;"]*)\s*([,;]|$)')


@uncollected()
def arguments(words: Iterable[str]) -> list[Any]:
    """Each word as a number, TRUE, text, or a range: {2.5,8000}, paid.csv or book.xlsx:Sheet!A1:K11."""
    opened = cache(DataFile.open)
    return [_argument(word, opened) for word in words]


def files_in(words: Iterable[str]) -> list[Path]:
    return [Path(match["path"]) for match in map(_FILE.fullmatch, words) if match]


def _argument(word: str, opened: Callable[[Path], DataFile]) -> Any:
    if word.startswith("{") and word.endswith("}"):
        return _array(word)
    if match := _FILE.fullmatch(word):
        return _range(opened(Path(match["path"])), match["place"] or "")
    if match := _LIKE_A_FILE.fullmatch(word):
        problem = "cannot be read as a range" if Path(match["path"]).exists() else "does not exist"
        raise InputError(f"{match['path']} looks like a file, but {problem}. Ranges come from: {', '.join(SUFFIXES)}.")
    # A word with commas may be a list, so it stays text.
    return word if "," in word else typed([[word]], word, ".")[0][0]


def _array(constant: str) -> Rows:
    """As in a formula: commas between columns, and semicolons between rows. Text needs no quotation marks."""
    rows: Rows = [[]]
    inside, at = constant[1:-1], 0
    while found := _CONSTANT.match(inside, at):
        text = found[1].strip()
        rows[-1].append(text[1:-1].replace('""', '"') if text.startswith('"') else typed([[text]], constant, ".")[0][0])
        if not found[2]:
            if len(set(map(len, rows))) > 1:
                raise InputError(f"The rows of {constant[:60]} differ in length.")
            return rows
        rows += [[]] if found[2] == ";" else []
        at = found.end()
    raise InputError(f"{constant[:60]} has a quotation mark out of place.")


def _range(file: DataFile, place: str) -> Rows:
    """`place` is a sheet, a defined name, an address or some headers; the last two may follow "Sheet!"."""
    sheets = {name.casefold(): name for name in file.sheets}
    if place.casefold() in sheets and (len(sheets) > 1 or not has_column(file, sheets[place.casefold()], place)):
        return file.listing(sheets[place.casefold()])
    place = {name.casefold(): formula for name, formula in file.names.items()}.get(place.casefold(), place)
    named, _, part = place.rpartition("!")
    if columns := _WHOLE_COLUMNS.fullmatch(part):
        address = f"{columns[1]}1:{columns[2]}{MAX_ROWS}"
        is_header = any(has_column(file, sheet, part) for sheet in file.sheets)
        part = address if Area.is_address(address) and not is_header else part
    named = named[1:-1].replace("''", "'") if named.startswith("'") else named
    if named and named.casefold() not in sheets:
        raise InputError(f'{file.name} has no sheet "{named}". {suggest(named, file.sheets)}')
    sheet = sheets[named.casefold()] if named else likely_sheet(file, part)
    if Area.is_address(part) and (":" in part or not has_column(file, sheet, part)):
        return file.sheets[sheet](Area.parse(part))
    if not part:
        return file.listing(sheet)
    header, *body = file.columns(sheet, part)
    if not all(isinstance(cell, str) for cell in header):
        raise InputError(f"{file.name} has a number for a header. Pick its cells by address, as in {file.name}:B2:B9.")
    header = [cell if isinstance(cell, Header) else Header(cell) for cell in header]
    return [header, *body]


def likely_sheet(file: DataFile, part: str) -> str:
    """The first sheet with the column asked for, or else the first with numbers: a cover sheet has none."""
    if not file.sheets:
        raise InputError(f"{file.name} has no worksheet.")
    first = next(iter(file.sheets))
    if len(file.sheets) == 1 or Area.is_address(part):
        return first
    fitting = (
        sheet
        for sheet, rows in file.sheets.items()
        if (has_column(file, sheet, part) if part else any(type(cell) is float for row in rows(None) for cell in row))
    )
    sheet = next(fitting, first)
    note(f'{file.name}: the sheet "{sheet}" was read. For another, name it after the file: {file.name}:Sheet')
    return sheet


def has_column(file: DataFile, sheet: str, headers: str) -> bool:
    with collect():
        header = file.header(sheet)
    keys = {name_key(cell) for cell in header if not is_blank(cell)} | set(other_names(header))
    return name_key(headers) in keys or name_key(headers.partition(",")[0]) in keys
