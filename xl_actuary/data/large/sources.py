"""Files as one table of the columns wanted, which queries know only as c0, c1, ..."""

import codecs
import gzip
import uuid
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from xl_actuary.cells.headers import SEARCHED_ROWS, header_row
from xl_actuary.cells.totals import PLAIN_LABEL, POSSIBLE_LABEL
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.data import delimited
from xl_actuary.data.large.database import Database, Limits, connected, exact_path
from xl_actuary.data.listings import column_positions

SUFFIXES = ("csv", "tsv", "txt", "gz", "parquet")

_SAMPLE_BYTES = 2**20
_NUMBER_TYPES = ("INT", "FLOAT", "DOUBLE", "DECIMAL")


@dataclass(frozen=True)
class Source:
    """The rows of some files.

    Attributes:
        query: Gives c0, c1, ..., then is_blank and is_total, which judge the whole row.
        names: The header of each column.
        kinds: Whether each is stored as "text", a "number" or a "date".
        mark: The decimal mark of text that does not settle its own, if the files tell.
    """

    query: str
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    mark: str = "."


def headers(path: Path) -> list[str]:
    """The names of a file's columns."""
    with connected([path], Limits()) as database:
        return list(_parquet_types(database, path)) if _is_parquet(path) else _Layout.of(path).header


def source_of(database: Database, paths: Sequence[Path], wanted: Sequence[str]) -> Source:
    """Files may order their columns differently. A column stored in two ways is read as text."""
    parts = [(_parquet if _is_parquet(path) else _delimited)(database, path, wanted) for path in paths]
    kinds = [kind[0] if len(set(kind)) == 1 else "text" for kind in zip(*(part.kinds for part in parts), strict=True)]
    columns = ", ".join(f"c{at}::VARCHAR AS c{at}" if kind == "text" else f"c{at}" for at, kind in enumerate(kinds))
    query = " UNION ALL ".join(f"SELECT {columns}, is_blank, is_total FROM ({part.query})" for part in parts)
    marks = {part.mark for part in parts}
    return Source(query, parts[0].names, tuple(kinds), marks.pop() if len(marks) == 1 else "")


def _head(path: Path, size: int) -> bytes:
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as stream:
            return bytes(stream.read(size))
    except (OSError, EOFError, zlib.error) as error:
        raise _unreadable(path, error) from None


def _is_parquet(path: Path) -> bool:
    return _head(path, 4) == b"PAR1"


def _parquet_scan(database: Database, path: Path) -> str:
    return f"read_parquet({database.bind(exact_path(path))}, hive_partitioning = false)"


def _parquet_types(database: Database, path: Path) -> dict[str, str]:
    return {row[0]: row[1] for row in database.rows(f"DESCRIBE SELECT * FROM {_parquet_scan(database, path)}")}


def _parquet(database: Database, path: Path, wanted: Sequence[str]) -> Source:
    names, types = zip(*_parquet_types(database, path).items(), strict=True)
    positions = column_positions(names, wanted, path.name)
    columns = ", ".join(f"#{position + 1} AS c{at}" for at, position in enumerate(positions))
    query = f"SELECT {columns}, false AS is_blank, false AS is_total FROM {_parquet_scan(database, path)}"
    return Source(query, tuple(names[at] for at in positions), tuple(_kind(types[at]) for at in positions))


def _kind(stored: str) -> str:
    if stored.startswith(("DATE", "TIMESTAMP")) and "[" not in stored:
        return "date"
    plain = stored.partition("(")[0]
    return "number" if plain.endswith((*_NUMBER_TYPES, "INTEGER")) and "[" not in stored else "text"


@dataclass(frozen=True)
class _Layout:
    """What the first part of a delimited file shows. `start` counts the characters up to the first row of data."""

    encoding: str
    delimiter: str
    mark: str
    header: list[str]
    start: int

    @classmethod
    def of(cls, path: Path) -> "_Layout":
        sample = _head(path, _SAMPLE_BYTES)
        encoding = delimited.encoding_of(sample, path.name)
        text = sample.decode(encoding, delimited.OR_WINDOWS)
        delimiter = delimited.delimiter_of(text)
        rows, ends = delimited.split(text, delimiter, path.name)
        top = header_row(rows)
        top = next((at for at, row in enumerate(rows[:SEARCHED_ROWS]) if any(row)), None) if top is None else top
        if top is None:
            raise InputError(f"{path} is empty.")
        if any(map(any, rows[text.startswith("sep=") : top])):
            note(f"{path.name}: the {top} rows above the header were left out.")
        mark = delimited.usual_mark(rows[:-1], delimiter, path.name)
        return cls(encoding, delimiter, mark, [cell.strip() for cell in rows[top]], ends[top])


def _delimited(database: Database, path: Path, wanted: Sequence[str]) -> Source:
    layout = _Layout.of(path)
    positions = column_positions(layout.header, wanted, path.name)
    body, skipped = _for_duckdb(database, path, layout)
    fields = [f"f{at}" for at in range(len(layout.header))]
    scan = (
        f"read_csv({database.bind(exact_path(body))}, columns = {database.bind(dict.fromkeys(fields, 'VARCHAR'))}, "
        f"delim = {database.bind(layout.delimiter)}, skip = {skipped}, quote = '\"', escape = '\"', header = false, "
        "auto_detect = false, hive_partitioning = false, compression = 'none', null_padding = true"
    )
    named = [field for field, name in zip(fields, layout.header, strict=True) if name]
    labelled = f"coalesce(regexp_full_match({named[0]}, {database.bind(POSSIBLE_LABEL)}), false)"
    try:
        ((count,),) = database.rows(f"SELECT count_if({labelled}) FROM {scan})", f"Checking {path.name}")
    except InputError:
        # Only the slower reader can pad short rows in a file that has line breaks within its cells.
        scan += ", parallel = false"
        ((count,),) = database.rows(f"SELECT count_if({labelled}) FROM {scan})", f"Checking {path.name}")
    blanks = [f"coalesce(trim({field}), '') = ''" for field in named]
    is_blank, is_total = " AND ".join(blanks), "false"
    if count:
        # "Total" may be a kind of loss. A real total stands alone, or lacks a cell that every row of data has.
        tests = ", ".join(f"bool_or({blank})" for blank in blanks)
        (gaps,) = database.rows(f"SELECT {tests} FROM {scan}) WHERE NOT ({labelled} OR {is_blank})", "Finding totals")
        signs = [blank for blank, gap in zip(blanks, gaps, strict=True) if gap is False]
        alone = f"regexp_full_match({named[0]}, {database.bind(PLAIN_LABEL)})" if count == 1 else "false"
        is_total = f"{labelled} AND ({' OR '.join([alone, *signs])})"
    columns = ", ".join(f"nullif(trim(f{position}), '') AS c{at}" for at, position in enumerate(positions))
    query = f"SELECT {columns}, {is_blank} AS is_blank, {is_total} AS is_total FROM {scan})"
    return Source(query, tuple(layout.header[at] for at in positions), ("text",) * len(positions), layout.mark)


def _for_duckdb(database: Database, path: Path, layout: _Layout) -> tuple[Path, int]:
    """A file in UTF-8 with one kind of line end, and how many lines of it to skip. If need be, a temporary copy."""
    database.limits.progress(f"Checking {path.name}", 0.0)
    packed = path.suffix.lower() == ".gz"
    try:
        if layout.encoding == "utf-8-sig" and not packed and _is_plain(path):
            above = _head(path, _SAMPLE_BYTES).decode("utf-8-sig", "ignore")[: layout.start]
            if above.count("\n") == 1:
                return path, 1
        copy = database.folder / f"{uuid.uuid4().hex}.csv"
        with (
            (gzip.open if packed else open)(
                path, "rt", encoding=layout.encoding, errors=delimited.OR_WINDOWS, newline=""
            ) as old,
            copy.open("w", encoding="utf-8", newline="") as new,
        ):
            old.read(layout.start)
            while lines := old.readlines(_SAMPLE_BYTES):
                new.write("".join(lines).replace("\r\n", "\n").replace("\r", "\n").replace("\0", ""))
    except (OSError, EOFError, zlib.error) as error:
        raise _unreadable(path, error) from None
    return copy, 0


def _is_plain(path: Path) -> bool:
    decoder, feeds, returns = codecs.getincrementaldecoder("utf-8")(), 0, 0
    with suppress(UnicodeDecodeError), path.open("rb") as stream:
        while block := stream.read(_SAMPLE_BYTES):
            decoder.decode(block)
            feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        return returns in (0, feeds)
    return False


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.")
