"""CSV and other delimited text, as people and their programs save it."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import numpy as np

from xl_actuary.cells.reading.foot import end_of_data
from xl_actuary.cells.reading.heading import SAMPLED_ROWS
from xl_actuary.cells.values import ERROR_NUMBERS, Cell, CellError, CellRows
from xl_actuary.cells.words import codes_among, is_unit
from xl_actuary.core.errors import InputError
from xl_actuary.core.garbage import uncollected
from xl_actuary.core.notes import note
from xl_actuary.core.number_text import PLAIN_NUMBER, UnreadableTextError, decimal_marks, is_number_text, read_numbers
from xl_actuary.data.listings import ages_row, as_grid, listing_heading

# The error handler for UTF-8 that reads any other byte as Western Windows does, so it serves for both.
OR_WINDOWS = "xl_actuary_windows"

_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_PADDED = re.compile(r"[0-9]+\.[0-9]*0")
_EITHER_MARK = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
# Lines that are not a number in its shortest spelling.
_UNUSUAL = re.compile(r"^(?!-?(?:0|[1-9][0-9]{0,13})(?:\.[0-9]*[1-9])?$).*$", re.MULTILINE)
_MAY_SETTLE_THE_MARK = re.compile(r",|\..*\.")
_MANY = 200
_WORDS: dict[str, Cell | None] = {"TRUE": True, "FALSE": False, "": None, **{x: CellError(x) for x in ERROR_NUMBERS}}


def _as_windows(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(OR_WINDOWS, _as_windows)


@uncollected()
def read_csv(data: bytes, name: str) -> list[list[Any]]:
    """The rows of a delimited text file, with its numbers as numbers."""
    text = data.decode(encoding_of(data, name), OR_WINDOWS)
    delimiter = delimiter_of(text)
    rows = _rows(text, delimiter, name)
    if '"' in text:
        refuse_stray_quotes(io.StringIO(text, newline=""), delimiter, name)
    first = int(text.startswith("sep="))
    cells = typed(rows[first:], name, usual_mark(rows, delimiter, name)) or [[None]]
    _refuse_long_rows(cells, list(map(len, rows[first:])), name, first)
    return cells


def refuse_stray_quotes(lines: Iterable[str], delimiter: str, name: str) -> None:
    """A quotation mark that opens a cell by mistake swallows the rows up to the next one, or to the end."""
    seen: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            seen.append(line)
            yield line.replace("\0", "")

    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True)
    width = 0
    with suppress(csv.Error):
        for row in reader:
            is_spread = len(seen) > 1 or seen[0].count('"') % 2 == 1
            if is_spread and _swallows_rows(seen, delimiter, width):
                break
            width = max(width, len(row))
            seen.clear()
    if seen:
        start = reader.line_num - len(seen) + 1
        raise InputError(f"{name} has a quotation mark in line {start:,} that is never closed. Remove it, or close it.")


def _swallows_rows(lines: Sequence[str], delimiter: str, width: int) -> bool:
    """Whether the lines of one row are not well quoted, or hold whole rows of the table."""
    try:
        next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        return len(lines) > 1 or "end of data" in str(error)
    return width > 1 and len(lines) > 1 and all(line.count(delimiter) == width - 1 for line in lines)


def _refuse_long_rows(cells: list[list[Any]], lengths: Sequence[int], name: str, skipped: int) -> None:
    """An amount such as 1,400 without quotation marks makes two cells, and shifts the rest of its row."""
    if len(set(lengths) - {0}) < 2:
        return
    heading = listing_heading(cells, name)
    header = heading.header if heading else ages_row(as_grid(cells[:SAMPLED_ROWS], name))
    if header is None:
        return
    width, below = lengths[header], lengths[header + 1 :]
    if max(below, default=0) <= width:
        return
    # Some programs end every row of data with a separator.
    usual = max(width, Counter(below).most_common(1)[0][0])
    body = as_grid(cells[header + 1 :], name)
    is_long = (np.array(below) > usual) | body.filled[:, width:].any(axis=1)
    # A footnote may hold any number of commas.
    is_long &= (~np.isnan(body.amounts())).any(axis=1) & (np.arange(len(below)) < end_of_data(body))
    if is_long.any():
        row = int(is_long.argmax())
        raise InputError(
            f"{name}, row {skipped + header + row + 2:,}, has {below[row]} cells, but the header has {width}. "
            "Put quotation marks around any cell that holds a separator, as an amount such as 1,400 does."
        )


def encoding_of(data: bytes, name: str) -> str:
    """The encoding of a file, or of its first part, to be used with `OR_WINDOWS`."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) / 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"%PDF")):
        raise InputError(f"{name} is not a text file. Give it its proper extension, or save it as CSV UTF-8.")
    text = "" if data.isascii() else data.decode("utf-8", "surrogateescape")
    foreign = re.findall("[\udc80-\udcff]+", text)
    # Western languages have an accent here and there; other scripts have whole words of such bytes.
    if sum(len(run) for run in foreign if len(run) > 2) <= sum(map(len, foreign)) / 2 or len(foreign) < 2:
        return "utf-8-sig"
    import charset_normalizer

    best = charset_normalizer.from_bytes(data).best()
    if best is None:
        raise InputError(f"{name} is in an unknown encoding. Save it as CSV UTF-8.")
    note(f"{name} was read in the code page {best.encoding}. If its text looks wrong, save it as CSV UTF-8.")
    return best.encoding


def delimiter_of(text: str) -> str:
    """The mark that a "sep=" line declares, or else that most lines hold. Commas lose a tie: they may be decimal."""
    if declared := re.match(r"sep=(.)[\r\n]", text):
        return declared[1]
    lines = re.sub(r'"[^"]*"', "", text[:65536]).splitlines()[:200]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    best = max(counts, key=counts.__getitem__)
    # One column of numbers such as 1234,56 has commas in its data, but none in its header.
    with_commas = [line for line in lines if "," in line]
    headed = bool(lines) and "," not in lines[0] and bool(re.fullmatch(r"\D+", lines[0]))
    if best == "," and headed and all(map(is_number_text, with_commas)):
        return ";" if decimal_marks(with_commas) == {","} else "\t" if with_commas else ","
    return best if counts[best] else ","


def split(text: str, delimiter: str, name: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the place in the text where each ends."""
    lines = io.StringIO(text, newline="")
    rows, ends = [], []
    try:
        for row in csv.reader((line.replace("\0", "") for line in lines), delimiter=delimiter, skipinitialspace=True):
            rows.append(row)
            ends.append(lines.tell())
    except csv.Error as error:
        raise InputError(f"{name} is not a readable CSV file: {error}.") from None
    return rows, ends


def _rows(text: str, delimiter: str, name: str) -> list[list[str]]:
    """As `split`, in a third of the time."""
    lines = io.StringIO(text.replace("\0", ""), newline="")
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{name} is not a readable CSV file: {error}.") from None


def usual_mark(rows: Sequence[Sequence[str]], delimiter: str, name: str) -> str:
    """The decimal mark for a column whose own numbers do not settle it; "" if the file does not either."""
    if delimiter == ",":
        return "."
    texts = {cell for row in rows[:10_000] for cell in row}
    if marks := decimal_marks(texts):
        return marks.pop() if len(marks) == 1 else ""
    if delimiter == ";" and (example := min(filter(_EITHER_MARK.search, filter(is_number_text, texts)), default="")):
        note(f'{name} has semicolons between its columns, so the comma in "{example}" was read as a decimal mark.')
        return ","
    return ""


def typed(rows: Sequence[Sequence[Any]], name: str, mark: str = "") -> list[list[Any]]:
    """A rectangle in which text has become the number, logical or error that it spells, unless that is in doubt."""
    columns = []
    for column in zip_longest(*rows):
        texts = {cell for cell in set(column) if isinstance(cell, str)}
        meaning = _meanings_at_once(texts, name) if mark == "." and len(texts) > _MANY else None
        meaning = _meanings(texts, name, mark) if meaning is None else meaning
        columns.append(list(map(meaning.get, column, column)))
    return list(map(list, zip(*columns, strict=True)))


def _meanings_at_once(texts: set[str], name: str) -> dict[str, Cell | None] | None:
    """The same as `_meanings`, which then has only the few unusual texts to judge; None if they affect the rest."""
    lines = "\n".join(texts)
    if lines.count("\n") >= len(texts):
        return None
    unusual = set(_UNUSUAL.findall(lines))
    if "," in decimal_marks(filter(_MAY_SETTLE_THE_MARK.search, unusual)):
        return None
    # 250.1 is a code beside 250.10.
    unusual |= {text.rstrip("0") for text in unusual if "." in text} & texts
    usual = texts - unusual
    return dict(zip(usual, map(float, usual), strict=True)) | _meanings(unusual, name, ".")


def _meanings(texts: Collection[str], name: str, mark: str) -> dict[str, Cell | None]:
    meaning = {text: _WORDS[word] for text in texts if (word := text.strip().upper()) in _WORDS}
    codes = codes_among(texts)
    plain = [text for text in texts if PLAIN_NUMBER.fullmatch(text) or (is_number_text(text) and not is_unit(text))]
    # Beside a code, 250.50 is one too.
    numbers = [text for text in plain if text not in codes and not _PADDED.fullmatch(text)] if codes else plain
    # Numbers in doubt stay text, and a function that is given them says why.
    with suppress(UnreadableTextError):
        return meaning | read_numbers(numbers, name, mark)
    return meaning | {text: float(text) for text in numbers if text.isdecimal()}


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
