"""Files as one table of the columns wanted, which queries know only as c0, c1, ..."""

import csv
import datetime as dt
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xl_actuary.cells.words import PLAIN_TOTAL, POSSIBLE_TOTAL
from xl_actuary.core.labels import find_label, show
from xl_actuary.core.notes import collect
from xl_actuary.data.data_files import DataFile, is_workbook
from xl_actuary.data.large import parquet
from xl_actuary.data.large.database import Database, Limits, connected, exact_path, file_in
from xl_actuary.data.large.text_files import TextFile, header_of
from xl_actuary.data.listings import column_positions
from xl_actuary.data.ranges import likely_sheet

SUFFIXES = ("csv", "tsv", "txt", "gz", "parquet", "xlsx", "xlsm", "xlsb", "xls")


@dataclass(frozen=True)
class Source:
    """The rows of some files.

    Attributes:
        query: Gives c0, c1, ..., then is_blank and is_total, which judge the whole row; hints, with a bit for each
            kind of label that a subtotal may have; and the number of the file.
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
    if is_workbook(path):
        with collect():
            file = DataFile.open(path)
            names = file.header(likely_sheet(file, ""))
        return [show(name) for name in names if name is not None]
    with connected([path], Limits()) as database:
        return (
            list(parquet.types_of(database, path))
            if parquet.is_parquet(path)
            else [name or "" for name in header_of(path)]
        )


def source_of(database: Database, paths: Sequence[Path], wanted: Sequence[str]) -> Source:
    """Files may order their columns differently. A column stored in two ways is read as text."""
    parts = [_reader_of(path)(database, path, wanted) for path in paths]
    kinds = [kind[0] if len(set(kind)) == 1 else "text" for kind in zip(*(part.kinds for part in parts), strict=True)]
    columns = ", ".join(f"c{at}::VARCHAR AS c{at}" if kind == "text" else f"c{at}" for at, kind in enumerate(kinds))
    query = " UNION ALL ".join(
        f"SELECT {columns}, is_blank, is_total, hints, {number} AS file FROM ({part.query})"
        for number, part in enumerate(parts)
    )
    marks = {part.mark for part in parts}
    return Source(query, parts[0].names, tuple(kinds), marks.pop() if len(marks) == 1 else "")


def _reader_of(path: Path) -> Callable[[Database, Path, Sequence[str]], Source]:
    if is_workbook(file_in(path)):
        return _workbook
    return _parquet if parquet.is_parquet(path) else _delimited


def _parquet(database: Database, path: Path, wanted: Sequence[str]) -> Source:
    names, types = zip(*parquet.types_of(database, path).items(), strict=True)
    positions = column_positions(names, wanted, path.name)
    values = parquet.values_of(database, path, types, positions)
    columns = ", ".join(f"{value} AS c{at}" for at, value in enumerate(values))
    query = f"SELECT {columns}, false AS is_blank, false AS is_total, 0 AS hints FROM {parquet.scan(database, path)}"
    return Source(query, tuple(names[at] for at in positions), tuple(parquet.kind_of(types[at]) for at in positions))


def _workbook(database: Database, path: Path, wanted: Sequence[str]) -> Source:
    """A sheet is never too large for the reader of ranges, so its listing is passed on as a clean CSV file."""
    path, sheet = file_in(path), path.name.partition(":")[2]
    file = DataFile.open(path)
    sheet = (
        list(file.sheets)[find_label(path.name, sheet, list(file.sheets))] if sheet else likely_sheet(file, wanted[0])
    )
    header, *body = file.listing(sheet, by_header=True)
    positions = column_positions(header, wanted, path.name)
    copy = database.folder / f"{uuid.uuid4().hex}.csv"
    with copy.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([_as_text(row[at]) for at in positions] for row in body)
    names = [show(header[at]) for at in positions]
    return _scanned(database, TextFile(copy, 0, ",", ".", names, is_parallel=False), range(len(names)))


def _as_text(cell: object) -> str:
    if isinstance(cell, dt.datetime):
        return cell.date().isoformat()
    if isinstance(cell, float):
        return np.format_float_positional(cell, trim="-")
    return "" if cell is None else show(cell) if isinstance(cell, bool) else str(cell)


def _delimited(database: Database, path: Path, wanted: Sequence[str]) -> Source:
    positions = column_positions(header_of(path), wanted, path.name)
    database.limits.progress(f"Checking {path.name}", 0.0)
    return _scanned(database, TextFile.of(path, database.folder), positions)


def _scanned(database: Database, file: TextFile, positions: Sequence[int]) -> Source:
    fields = [f"f{at}" for at in range(len(file.header))]
    types = dict.fromkeys(fields, "VARCHAR")
    scan = (
        f"read_csv({database.bind(exact_path(file.path))}, columns = {database.bind(types)}, "
        f"delim = {database.bind(file.delimiter)}, skip = {file.skipped}, quote = '\"', escape = '\"', header = false, "
        "auto_detect = false, hive_partitioning = false, compression = 'none', null_padding = true, "
        f"parallel = {file.is_parallel})"
    )
    named = [field for field, name in zip(fields, file.header, strict=True) if name]
    blanks = [f"coalesce(trim({field}), '') = ''" for field in named]
    is_blank = " AND ".join(blanks)
    labelled = f"coalesce(regexp_full_match({named[0]}, {database.bind(POSSIBLE_TOTAL)}), false)"
    bits = [
        f"regexp_full_match(coalesce(f{column}, ''), {database.bind(pattern)})::INT * {2**bit}"
        for bit, (column, pattern) in enumerate(file.hints)
    ]
    columns = ", ".join(f"nullif(trim(f{position}), '') AS c{at}" for at, position in enumerate(positions))
    selected = f"SELECT {columns}, {is_blank} AS is_blank, {' + '.join(bits) or '0'} AS hints"
    # The file is parsed once, and later queries read what was wanted of it.
    table = f"rows_{uuid.uuid4().hex}"
    database.rows(f"CREATE TEMP TABLE {table} AS {selected}, {labelled} AS is_total FROM {scan}", "Reading the rows")
    ((count,),) = database.rows(f"SELECT count_if(is_total) FROM {table}")
    query = f"SELECT * FROM {table}"
    if count:
        # "Total" may be a kind of loss. A real total stands alone, or lacks a cell that every row of data has.
        tests = ", ".join(f"bool_or({blank})" for blank in blanks)
        (gaps,) = database.rows(f"SELECT {tests} FROM {scan} WHERE NOT ({labelled} OR {is_blank})", "Finding totals")
        signs = [blank for blank, gap in zip(blanks, gaps, strict=True) if gap is False]
        alone = f"regexp_full_match({named[0]}, {database.bind(PLAIN_TOTAL)})" if count == 1 else "false"
        query = f"{selected}, {labelled} AND ({' OR '.join([alone, *signs])}) AS is_total FROM {scan}"
    return Source(query, tuple(show(file.header[at]) for at in positions), ("text",) * len(positions), file.mark)
