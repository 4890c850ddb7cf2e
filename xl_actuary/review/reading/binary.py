"""Reading the values of .xls and .xlsb files.

calamine lays each sheet out in full and aborts if memory runs short, so it runs in a process of its own.
"""

import datetime as dt
import json
import subprocess
import sys
from pathlib import Path

from xl_actuary.cells.date_text import serial
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless.package import OLD_OR_ENCRYPTED, unpack
from xl_actuary.review.reading.book import MAX_CELLS, MAX_SPAN, Book, Sheet

_SECONDS = 120


def is_binary(data: bytes) -> bool:
    return data.startswith(OLD_OR_ENCRYPTED) or (data.startswith(b"PK") and b"xl/workbook.bin" in data)


def read_binary(data: bytes) -> Book:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("The file is encrypted. Ask for a copy without a password.")
    if data.startswith(b"PK"):
        unpack(data)  # for its limits
    script = Path(__file__).with_name("binary_worker.py")
    try:
        command = [sys.executable, "-P", str(script), str(MAX_CELLS), str(MAX_SPAN)]
        output = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=True).stdout
    except subprocess.SubprocessError:
        raise InputError(
            f"The file is not an Excel workbook, or is damaged, encrypted or past the limit of {MAX_CELLS:,} cells."
        ) from None
    book = Book({}, values_only=True)
    for name, hidden, cells in json.loads(output):
        sheet = book.sheets[name] = Sheet(name, hidden)
        for row, column, value, is_date in cells:
            sheet.values[row, column] = serial(dt.datetime.fromisoformat(value)) if is_date else value
            if is_date:
                sheet.formats[row, column] = "yyyy-mm-dd"
    return book
