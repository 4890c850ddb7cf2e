"""Starting Python through xlwings' DLL. The add-in's VBA is given this command line, and doctor tries it."""

import ctypes
import importlib.metadata
import locale
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xl_actuary.core.errors import InputError

BRIDGE = "xl_actuary.hosts.excel.bridge"
# No shell, which would outlive a failed Python and keep the DLL waiting for two minutes.
# -I keeps the current folder and PYTHONPATH off the import path. The log is opened first, to catch a failed import.
# The DLL fills in $(CLSID), once for each command line. So the number of the start makes each a new server.
COMMAND = (
    '"<python>" -I -c "'
    "import sys; sys.stderr = open('<log>', 'a', 1, 'mbcs', 'backslashreplace'); "
    "from xl_actuary.hosts.excel.server import serve; serve('$(CLSID)')"
    '" <start>'
)

START, STOP = 1, -1


def dll_name(bits: int) -> str:
    return f"xlwings{bits}-{importlib.metadata.version('xlwings')}.dll"


def find_dll(python: Path, bits: int) -> Path | None:
    """Beside Python, or in the folder above, as in a virtual environment."""
    return next((path for folder in python.parents[:2] if (path := folder / dll_name(bits)).exists()), None)


def command_line(python: Path, log: Path, start: int = 1) -> str:
    units = memoryview(str(log).encode("utf-16-le")).cast("H")
    escaped = "".join(chr(unit) if unit < 128 and chr(unit).isalnum() else f"\\u{unit:04X}" for unit in units)
    return COMMAND.replace("<log>", escaped).replace("<start>", str(start)).replace("<python>", str(python))


def activate(dll: Path, command: str, mode: int) -> Any:
    """Call the DLL as VBA does. Gives the server, the DLL's complaint as text, or None after a stop."""
    if sys.platform != "win32":
        raise InputError("xlwings' DLL needs Windows.")
    import pythoncom
    from win32com.client.dynamic import DumbDispatch

    # A VARIANT is its type, then a pointer.
    result = (ctypes.c_uint64 * 3)()
    if ctypes.WinDLL(str(dll)).XLPyDLLActivateAuto(result, command.encode("mbcs"), mode):
        return ctypes.wstring_at(result[1])
    if mode == STOP:
        return None
    server = DumbDispatch(pythoncom.ObjectFromAddress(result[1], pythoncom.IID_IDispatch))
    server._FlagAsMethod("CallUDF")
    return server


@contextmanager
def started(python: Path, dll: Path, log: Path) -> Iterator[Any]:
    """xlwings' server in a Python of its own. If that does not start, the refusal has its last words."""
    command, known = command_line(python, log), len(_text_of(log))
    server = activate(dll, command, START)
    if isinstance(server, str):
        raise InputError(_text_of(log)[known:].strip() or server)
    try:
        yield server
    finally:
        activate(dll, command, STOP)


def _text_of(log: Path) -> str:
    return log.read_text(locale.getencoding(), "replace") if log.exists() else ""
