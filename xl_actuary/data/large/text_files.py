"""A large CSV file made ready for DuckDB. The reader of ranges looks at its two ends, for its heading and its foot."""

import codecs
import gzip
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import compress, pairwise, product
from pathlib import Path
from typing import IO, Any

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.columns import data_rows
from xl_actuary.cells.reading.foot import FOOT_ROWS, end_of_data
from xl_actuary.cells.reading.heading import SAMPLED_ROWS, Heading, entries, heading_of
from xl_actuary.cells.values import Header
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import collect, note
from xl_actuary.data import delimited
from xl_actuary.data.listings import as_grid

_BLOCK_BYTES = 2**20
_END_BYTES = 2**17
_MOST_HINTS = 8
_HINTS = (words.POSSIBLE_TOTAL, words.USUAL_TOTAL, rf"{words.NO_LABEL}|\s*")


@dataclass(frozen=True)
class TextFile:
    """Rows in UTF-8 with one kind of line end, below `skipped` lines.

    Attributes:
        mark: The decimal mark of text that does not settle its own, if the file tells.
        is_parallel: Whether no cell holds a line break, which only DuckDB's slower reader allows.
        hints: Each column and pattern that labels a row near either end as a subtotal might be.
    """

    path: Path
    skipped: int
    delimiter: str
    mark: str
    header: Sequence[str | None]
    is_parallel: bool = True
    hints: Sequence[tuple[int, str]] = ()

    @classmethod
    def of(cls, path: Path, folder: Path) -> "TextFile":
        """The file itself if DuckDB can read it as it is, or else a copy in `folder`."""
        start = _Start.of(path)
        if start.heading.first > 1 + start.declares_separator:
            note(f"{path.name}: the data start in row {start.heading.first + 1}, below a heading.")
        with _reading(path):
            is_plain = start.encoding == "utf-8-sig" and start.lines == 1 and _is_plain(path)
            body = path if is_plain else _copied(path, start, folder)
            file = cls(body, int(is_plain), start.delimiter, start.mark, start.heading.names)
            if _breaks_a_line_in_quotes(body):
                with _opened(path, start.encoding) as lines:
                    delimited.refuse_stray_quotes(lines, start.delimiter, path.name)
                file = replace(file, is_parallel=False)
            return file._without_foot(path.name, folder, start.rows)

    def _without_foot(self, name: str, folder: Path, first_rows: Grid) -> "TextFile":
        """A file that is all end loses its subtotals here too. In a longer one, they are left to their `hints`."""
        size = self.path.stat().st_size
        is_whole = size <= _END_BYTES
        with self.path.open("rb") as stream:
            stream.seek(0 if is_whole else size - _END_BYTES)
            if self.skipped or not is_whole:
                stream.readline()
            text = stream.read().decode("utf-8")
        rows, ends = delimited.split(text, self.delimiter, name)
        if not rows:
            return self
        with collect():
            table = as_grid(delimited.typed(rows, name, self.mark) or [[None]], name)
        if is_whole:
            numbered = replace(table, rows=range(first_rows.rows[0], first_rows.rows[0] + table.height))
            kept = data_rows([numbered], trust_label=True, look_for_sums=False)
            lines = (text[start:end] for start, end in pairwise([0, *ends]))
            return (
                self
                if kept is None
                else replace(self, path=_written("".join(compress(lines, kept)), folder), skipped=0)
            )
        end = _end_of_sums(table)
        edges = first_rows.part(slice(FOOT_ROWS)), table.part(slice(max(end - FOOT_ROWS, 0), end))
        file = replace(self, hints=_hints_in(edges, self.header))
        if not (foot := int(table.filled[end:].any(axis=1).sum())):
            return file
        note(f"{name}: the last {foot} rows stand below the data, and were left out.")
        # The user's own file is never cut.
        body = self.path if self.path.parent == folder else Path(shutil.copyfile(self.path, _new_file(folder)))
        with body.open("r+b") as stream:
            stream.truncate(size - len(text[ends[end - 1] :].encode("utf-8")))
        return replace(file, path=body)


@dataclass(frozen=True)
class _Start:
    """What the first part of a file shows. `characters` and `lines` count those above the first row of data."""

    encoding: str
    delimiter: str
    declares_separator: bool
    mark: str
    heading: Heading
    rows: Grid
    characters: int
    lines: int

    @classmethod
    def of(cls, path: Path) -> "_Start":
        sample = head(path, _BLOCK_BYTES)
        encoding = delimited.encoding_of(sample, path.name)
        text = sample.decode(encoding, delimited.OR_WINDOWS)
        delimiter = delimited.delimiter_of(text)
        try:
            rows, ends = delimited.split(text, delimiter, path.name)
        except InputError:
            delimited.refuse_stray_quotes(text.splitlines(keepends=True), delimiter, path.name)
            raise
        if not any(map(any, rows)):
            raise InputError(f"{path} is empty.")
        mark = delimited.usual_mark(rows[:-1], delimiter, path.name)
        declares_separator = text.startswith("sep=")
        first_rows = [[] if declares_separator else rows[0], *rows[1:SAMPLED_ROWS]]
        with collect():
            top = as_grid(delimited.typed(first_rows, path.name, mark), path.name)
        heading = heading_of(top) or _fullest(first_rows)
        # A row longer than the header is then refused.
        heading = replace(heading, names=heading.names[: len(rows[heading.header])])
        characters = ends[heading.first - 1]
        lines = text.count("\n", 0, characters)
        return cls(
            encoding,
            delimiter,
            declares_separator,
            mark,
            heading,
            top.part(slice(heading.first, None)),
            characters,
            lines,
        )


def header_of(path: Path) -> Sequence[str | None]:
    with collect():
        return _Start.of(path).heading.names


def head(path: Path, size: int) -> bytes:
    with _reading(path), (gzip.open if _is_packed(path) else open)(path, "rb") as stream:
        return bytes(stream.read(size))


def _fullest(rows: Sequence[Sequence[str]]) -> Heading:
    """Where nothing marks out a header, it is the first of the fullest rows."""
    header = int(np.argmax([sum(map(bool, row)) for row in rows]))
    return Heading(header, header + 1, tuple(Header(cell.strip()) if cell.strip() else None for cell in rows[header]))


def _end_of_sums(last_rows: Grid) -> int:
    """Where the data and their totals end. Subtotals are known by their sum, so none may go with the foot."""
    end = end_of_data(last_rows)
    for row, cells in enumerate(last_rows.part(slice(end, None)).as_labels(), start=end):
        if any(map(words.may_be_total, cells)):
            end = row + 1
        elif entries(cells):
            break
    return end


def _hints_in(edges: Sequence[Grid], header: Sequence[str | None]) -> list[tuple[int, str]]:
    """A listing with subtotals ends with one, or starts with one."""
    found: dict[tuple[int, str], None] = {}
    for grid in edges:
        columns = zip(header, zip(*filter(entries, grid.as_labels()), strict=True), strict=False)
        for (column, (name, cells)), pattern in product(enumerate(columns), _HINTS):
            matches = [isinstance(cell, str) and re.fullmatch(pattern, cell) is not None for cell in cells]
            if name and any(matches) and not all(matches):
                found[column, pattern] = None
    return sorted(found, key=lambda hint: _HINTS.index(hint[1]))[:_MOST_HINTS]


def _is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def _opened(path: Path, encoding: str) -> IO[Any]:
    opener: Any = gzip.open if _is_packed(path) else open
    stream: IO[Any] = opener(path, "rt", encoding=encoding, errors=delimited.OR_WINDOWS, newline="")
    return stream


def _copied(path: Path, start: _Start, folder: Path) -> Path:
    """The rows of data, in UTF-8 with line feeds."""
    copy = _new_file(folder)
    with _opened(path, start.encoding) as old, copy.open("w", encoding="utf-8", newline="") as new:
        old.read(start.characters)
        while lines := old.readlines(_BLOCK_BYTES):
            new.write("".join(lines).replace("\r\n", "\n").replace("\r", "\n").replace("\0", ""))
    return copy


def _written(text: str, folder: Path) -> Path:
    path = _new_file(folder)
    path.write_bytes(text.encode("utf-8"))
    return path


def _new_file(folder: Path) -> Path:
    return folder / f"{uuid.uuid4().hex}.csv"


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES):
            yield block


def _is_plain(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    feeds = returns = 0
    with suppress(UnicodeDecodeError):
        for block in _blocks(path):
            decoder.decode(block)
            feeds += block.count(b"\n")
            returns += block.count(b"\r")
        return not _is_packed(path) and returns in (0, feeds)
    return False


def _breaks_a_line_in_quotes(path: Path) -> bool:
    """Whether a line, or the file, ends after an odd number of quotation marks."""
    is_open = False
    for block in _blocks(path):
        if is_open or b'"' in block:
            letters = np.frombuffer(block, np.uint8)
            in_quotes = np.logical_xor.accumulate(letters == ord('"')) ^ is_open
            if in_quotes[letters == ord("\n")].any():
                return True
            is_open = bool(in_quotes[-1])
    return is_open


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
