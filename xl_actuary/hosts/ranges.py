"""Files that stand for ranges on the command line, and results written as CSV."""

import codecs
import csv
import io
import re
from pathlib import Path
from typing import Any

from xl_actuary.cells.number_text import PLAIN_NUMBER
from xl_actuary.cells.values import ERROR_NUMBERS, Cell, CellError, CellRows
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import suggest
from xl_actuary.hosts.areas import Area
from xl_actuary.hosts.files import read_bytes

_FILE = re.compile(r"(?P<path>.+\.(?:csv|tsv|txt|xls[xmb]?))(?::(?P<place>.+))?", re.IGNORECASE)
_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
# Leading zeros mark a code, and more than 15 digits an id that a float would corrupt.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")


def argument(text: str) -> Any:
    """A word of the command line as a cell or a range: a number, TRUE, text, a CSV or book.xlsx:Sheet!A1:K11."""
    match = _FILE.fullmatch(text)
    if match is None:
        return _typed(text, points_are_decimal=True)
    path = Path(match["path"])
    if path.suffix.lower().startswith(".xls"):
        return _workbook_range(path, match["place"])
    return read_csv(read_bytes(path), path.name)


def read_csv(data: bytes, name: str) -> list[list[Any]]:
    """The rows of a delimited text file, typed as a spreadsheet would type them."""
    text = _decoded(data, name)
    if declared := re.match(r"sep=(.)\r?\n", text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter == ","))
    except csv.Error as error:
        raise InputError(f"{name} is not a readable CSV file: {error}.") from None
    # Where commas part the columns, a point can only be a decimal point. Elsewhere the range decides.
    return [[_typed(cell, points_are_decimal=delimiter == ",") for cell in row] for row in rows] or [[None]]


def _decoded(data: bytes, name: str) -> str:
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    for encoding in [marked] if marked else [] if b"\0" in data else ["utf-8-sig", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    import charset_normalizer

    best = charset_normalizer.from_bytes(data).best()
    if best is None:
        raise InputError(f"{name} is not a text file. Save it as CSV UTF-8.")
    return str(best)


def _delimiter(text: str) -> str:
    """The mark that most lines hold. Commas lose a tie, as they may be decimal commas."""
    lines = re.sub(r'"[^"]*"', "", text[:65536]).splitlines()[:200]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def _typed(text: str, *, points_are_decimal: bool) -> Cell | None:
    word = text.strip()
    if PLAIN_NUMBER.fullmatch(word) and not _CODE.fullmatch(word) and (points_are_decimal or "." not in word):
        return float(word)
    if word in ERROR_NUMBERS:
        return CellError(word)
    return {"TRUE": True, "FALSE": False, "": None}.get(word.upper(), text)


def _workbook_range(path: Path, place: str | None) -> list[list[Any]]:
    from xl_actuary.hosts.headless import calculate
    from xl_actuary.hosts.headless.sheet_xml import SheetXml

    # Calculating, rather than trusting stored results, also serves files whose formulas have none.
    calculation = calculate(read_bytes(path))
    sheets = {name.casefold(): name for name in calculation.package.sheet_parts}
    place = place or next(iter(sheets), "")
    if place.casefold() in sheets:
        sheet = sheets[place.casefold()]
        spills = [calculation.extent(cell) for cell in calculation.results if cell.sheet == sheet]
        return calculation.rows(Area.around([SheetXml(calculation.package, sheet).used(), *spills]))
    area = Area.parse(place, next(iter(sheets))) if Area.is_address(place) else calculation.package.area(place)
    if area.sheet.casefold() not in sheets:
        raise InputError(f'{path.name} has no sheet "{area.sheet}". {suggest(area.sheet, sheets.values())}')
    return calculation.rows(Area.parse(area.a1, sheets[area.sheet.casefold()]))


def to_csv(rows: CellRows) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_csv_text(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def _csv_text(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    # The apostrophe stops a spreadsheet that opens the file from running text as a formula.
    return f"'{cell}" if cell.lstrip()[:1] in tuple("=+-@") or cell in ERROR_NUMBERS else cell
