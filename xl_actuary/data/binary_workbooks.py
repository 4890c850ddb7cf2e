"""The stored values of .xls and .xlsb files. Their error cells read as empty.

calamine lays each sheet out in full and aborts if memory runs short, so it runs in a process of its own.
"""

import datetime as dt
import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet.package import OLD_OR_ENCRYPTED, unpack

_SECONDS = 120


class StoredSheet(NamedTuple):
    """`values` are by row and column, with datetimes for dates."""

    name: str
    hidden: bool
    values: dict[tuple[int, int], Any]


def is_binary(data: bytes) -> bool:
    return data.startswith(OLD_OR_ENCRYPTED) or (data.startswith(b"PK") and b"xl/workbook.bin" in data)


def stored_sheets(data: bytes, most_cells: int, widest_span: int) -> list[StoredSheet]:
    """`most_cells` limits the filled cells of the workbook, and `widest_span` the rectangle of any one sheet."""
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("The file is encrypted. Ask for a copy without a password.")
    if data.startswith(b"PK"):
        unpack(data)  # for its limits
    script = Path(__file__).with_name("binary_worker.py")
    try:
        command = [sys.executable, "-P", str(script), str(most_cells), str(widest_span)]
        output = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=True).stdout
    except subprocess.SubprocessError:
        raise InputError(
            f"The file is not an Excel workbook, or is damaged, encrypted or past the limit of {most_cells:,} cells."
        ) from None
    return [
        StoredSheet(
            name,
            hidden,
            {(row, column): dt.datetime.fromisoformat(x) if is_date else x for row, column, x, is_date in cells},
        )
        for name, hidden, cells in json.loads(output)
    ]
