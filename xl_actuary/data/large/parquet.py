"""The columns of a Parquet file."""

import base64
import re
from collections.abc import Sequence
from pathlib import Path

from xl_actuary.core.notes import note
from xl_actuary.data.large.database import Database, exact_path
from xl_actuary.data.large.text_files import head

_NUMBER_TYPES = ("INT", "FLOAT", "DOUBLE", "DECIMAL", "INTEGER")
_WITH_A_ZONE = re.compile("TIMESTAMPTZ|TIMESTAMP WITH TIME ZONE")
_ZONE_NAME = re.compile(rb"[A-Z][A-Za-z]+(?:/[A-Za-z0-9_+-]+)+")
_OFFSET = re.compile(rb"\x06\0\0\0([+-])(\d\d):(\d\d)\0")


def is_parquet(path: Path) -> bool:
    return head(path, 4) == b"PAR1"


def scan(database: Database, path: Path) -> str:
    return f"read_parquet({database.bind(exact_path(path))}, hive_partitioning = false)"


def types_of(database: Database, path: Path) -> dict[str, str]:
    return {row[0]: row[1] for row in database.rows(f"DESCRIBE SELECT * FROM {scan(database, path)}")}


def kind_of(stored: str) -> str:
    if "[" in stored:
        return "text"
    if stored.startswith(("DATE", "TIMESTAMP")):
        return "date"
    return "number" if stored.partition("(")[0].endswith(_NUMBER_TYPES) else "text"


def values_of(database: Database, path: Path, types: Sequence[str], positions: Sequence[int]) -> list[str]:
    """An expression for each column. A time with a zone is given as the clocks there showed it."""
    is_zoned = [kind_of(types[at]) == "date" and _WITH_A_ZONE.match(types[at]) is not None for at in positions]
    local = _local_time(database, path) if any(is_zoned) else ""
    return [
        local.format(f"#{at + 1}") if zoned else f"#{at + 1}" for at, zoned in zip(positions, is_zoned, strict=True)
    ]


def _local_time(database: Database, path: Path) -> str:
    """Parquet itself stores UTC, but Arrow, which writes most such files, keeps the zone in a schema beside it."""
    file = database.bind(exact_path(path))
    stored = database.rows(f"SELECT value FROM parquet_kv_metadata({file}) WHERE key = 'ARROW:schema'")
    schema = b"".join(base64.b64decode(value + b"==") for (value,) in stored)
    named = database.bind([name.decode() for name in set(_ZONE_NAME.findall(schema))])
    zones = database.rows(f"SELECT name FROM pg_timezone_names() WHERE list_contains({named}::VARCHAR[], name)")
    offsets = set(_OFFSET.findall(schema))
    zone, shift = "UTC", 0
    if len(zones) == 1 and not offsets:
        zone = zones[0][0]
    elif len(offsets) == 1 and not zones:
        sign, hours, minutes = offsets.pop()
        shift = int(sign + b"1") * (60 * int(hours) + int(minutes))
    place = f"UTC{shift / 60:+g}" if shift else zone
    note(f"{path.name}: times with a zone count as their day in {place}.")
    return f"timezone({database.bind(zone)}, {{}}::TIMESTAMPTZ) + to_minutes({shift:d})"
