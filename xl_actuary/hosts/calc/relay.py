"""Runs inside LibreOffice's own Python, which lacks our packages, and relays calls to the worker."""

import functools
import json
import os
import struct
import subprocess
from typing import Any

# Calc keeps an error as a NaN whose low bits are its error number.
_ERROR_NUMBERS = {"#NUM!": 503, "#VALUE!": 519, "#NAME?": 525, "#N/A": 32767}
_QUIET_NAN = 0x7FF8 << 48
# Each installed copy sets these again on its last line.
_PYTHON, _PYTHONPATH = "", ""


@functools.cache
def _worker() -> Any:
    # LibreOffice points both variables at its own Python.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONHOME"}
    environment["PYTHONPATH"] = _PYTHONPATH
    command = [_PYTHON, "-P", "-m", "xl_actuary.hosts.calc.worker"]
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True, creationflags=no_window
    )


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return struct.unpack("d", struct.pack("Q", _QUIET_NAN | _ERROR_NUMBERS.get(value["error"], 519)))[0]
    return float(value) if isinstance(value, bool) else value


def _dates_from_1904() -> bool:
    """Calc does not say which workbook is calling. If the open ones differ in their dates, the active one decides."""
    desktop = globals()["XSCRIPTCONTEXT"].getDesktop()
    systems = {book.NullDate.Year == 1904 for book in desktop.Components if hasattr(book, "NullDate")}
    if len(systems) > 1 and hasattr(desktop.CurrentComponent, "NullDate"):
        return bool(desktop.CurrentComponent.NullDate.Year == 1904)
    return systems == {True}


def evaluate(name: str, arguments: Any) -> Any:
    """#N/A if Python cannot be reached, as an exception would open a dialog for every cell."""
    try:
        if _worker().poll() is not None:
            _worker.cache_clear()
        print(json.dumps([name, arguments, _dates_from_1904()]), file=_worker().stdin, flush=True)
        rows = json.loads(_worker().stdout.readline())
    except (OSError, ValueError):
        rows = [[{"error": "#N/A"}]]
    return tuple(tuple(map(_cell, row)) for row in rows)
