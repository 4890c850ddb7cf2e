"""Columns of text as numbers and dates.

DuckDB lists the spellings that a column uses, and the readers of cells decide what they mean. So a large file is read
by the same rules as a range. Each function gives an expression that is NULL where a cell is blank or unreadable.
"""

import datetime as dt
import math
from collections.abc import Callable
from contextlib import suppress

from xl_actuary.cells import Grid
from xl_actuary.cells.words import DASHES
from xl_actuary.core.arrays import DateArray
from xl_actuary.core.date_text import TIME_OF_DAY, date_system, epoch, read_dates
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import as_label
from xl_actuary.core.notes import note
from xl_actuary.core.number_text import UnreadableTextError, decimal_marks, is_number_text, read_numbers
from xl_actuary.core.periods import period_of
from xl_actuary.data.large.database import Database
from xl_actuary.data.large.sources import Source
from xl_actuary.development.listings import Dates

_MOST_SPELLINGS = 100_000


def numbers(database: Database, source: Source, at: int) -> str:
    cell, name = f"c{at}", source.names[at]
    if source.kinds[at] == "number":
        return f"CASE WHEN isfinite({cell}::DOUBLE) THEN {cell}::DOUBLE END"
    if source.kinds[at] == "date":
        raise InputError(f'The column "{name}" holds dates, where numbers are needed.')
    # Texts that differ only in their digits are read alike, so the least and greatest stand for them all.
    usual = f"regexp_full_match({cell}, '[0-9]{{1,15}}([.][0-9]{{1,2}})?')"
    shape = f"if({usual}, if(contains({cell}, '.'), '1.1', '1'), translate({cell}, '023456789', '111111111'))"
    found = _spellings(database, source, at, f"{shape}, min({cell}), max({cell})", "numbers")
    dashes = [row[0] for row in found if row[0] in DASHES]
    if dashes:
        note(f'The dashes in the column "{name}" were read as 0.')
    unreadable = [row[0] for row in found if not all(map(is_number_text, row[1:])) and row[0] not in dashes]
    examples = sorted({text for row in found if all(map(is_number_text, row[1:])) for text in row[1:]})
    try:
        meaning = read_numbers(examples, name, source.mark)
    except UnreadableTextError as error:
        raise InputError(f'The column "{name}" holds "{error.text}", {error}') from None
    value = _number_in(cell, next(iter(decimal_marks(examples)), source.mark or "."))
    listed = f"SELECT unnest({database.bind(examples)}::VARCHAR[]) AS {cell}"
    for text, number in database.rows(f"SELECT {cell}, {value} FROM ({listed})"):
        if number is None or not math.isclose(number, meaning[text]):
            raise InputError(f'The column "{name}" holds "{text}". Write it as a plain number.')
    if unreadable:
        return f"CASE WHEN {shape} NOT IN (SELECT unnest({database.bind(unreadable)})) THEN {value} END"
    return value


def _number_in(cell: str, mark: str) -> str:
    thousands = "," if mark == "." else "."
    plain = f"replace(replace({cell}, '{thousands}', ''), '{mark}', '.')"
    digits = f"try_cast('0' || regexp_replace({plain}, '[^0-9.]', '', 'g') AS DOUBLE)"
    sign = f"if(regexp_matches({cell}, '[-(\u2212\u2013]'), -1, 1)"
    return f"coalesce(try_cast({plain} AS DOUBLE), {sign} * {digits} / if(contains({cell}, '%'), 100, 1))"


def dates(database: Database, source: Source, at: int, day_in_period: Callable[[Dates], DateArray]) -> str:
    """`day_in_period` picks the day for a column that gives only years, quarters or months."""
    cell, name = f"c{at}", source.names[at]
    if source.kinds[at] == "date":
        return f"CASE WHEN isfinite({cell}) THEN {cell}::DATE END"
    spelling = f"floor({cell})::BIGINT::VARCHAR" if source.kinds[at] == "number" else cell
    time = database.bind(f"(?i){TIME_OF_DAY}$")
    spelling = f"if(contains({spelling}, ':'), regexp_replace({spelling}, {time}, ''), {spelling})"
    texts = sorted(text for (text,) in _spellings(database, source, at, spelling, "dates"))
    with date_system(from_1904=False):  # a file's serial numbers do not follow the open workbook
        days = _days_of_periods(texts, day_in_period) or _days(texts, name)
    table = f"dates_{at}"
    database.rows(
        f"CREATE TABLE {table} AS SELECT unnest({database.bind(list(days))}::VARCHAR[]) AS spelling, "
        f"unnest({database.bind([day.isoformat() for day in days.values()])}::VARCHAR[])::DATE AS day"
    )
    return f"(SELECT day FROM {table} WHERE {table}.spelling = {spelling})"


def _days_of_periods(texts: list[str], day_in_period: Callable[[Dates], DateArray]) -> dict[str, dt.date]:
    """Text that is no period, such as "Total", is left to be reported with its row."""
    named = [text for text in texts if period_of(as_label(text))]
    periods = Grid.of("", [[text] for text in named]).periods() if named else None
    return dict(zip(named, day_in_period(Dates(*periods)).tolist(), strict=True)) if periods else {}


def _days(texts: list[str], name: str) -> dict[str, dt.date]:
    """The day of each text that has one. Doubt over the order of day and month concerns them all, and is refused."""
    try:
        meaning = read_dates(list(filter(_could_be_date, texts)))
    except UnreadableTextError as error:
        raise InputError(f'The column "{name}" holds "{error.text}", {error}') from None
    return {text: (epoch() + dt.timedelta(days=number)).date() for text, number in meaning.items()}


def _could_be_date(text: str) -> bool:
    """Whether a text is a date with the day first, or else with the month first."""
    for witness in ("31/01/2000", "01/31/2000"):
        with suppress(UnreadableTextError):
            return bool(read_dates([text, witness]))
    return False


def _spellings(database: Database, source: Source, at: int, selected: str, what: str) -> list[tuple[str, ...]]:
    found = database.rows(
        f"SELECT {selected} FROM ({source.query}) WHERE c{at} IS NOT NULL GROUP BY 1 LIMIT {_MOST_SPELLINGS + 1}",
        f"Reading the {what} in {source.names[at]}",
    )
    if len(found) > _MOST_SPELLINGS:
        raise InputError(f'The column "{source.names[at]}" does not hold {what}: it has text such as "{found[0][-1]}".')
    return found
