"""Putting the add-in where Excel loads it, and telling it which Python to start."""

import csv
import ctypes
import locale
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from xl_actuary.core.commands import command
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel.build import build_addin
from xl_actuary.spreadsheet import files

_PROJECT = "xl_actuary"
_INTERPRETER = "INTERPRETER_WIN"
STORE_PYTHON = (
    "This Python is from the Microsoft Store, which hides the files that it installs from Excel. "
    "Use the x64 Python from python.org."
)


@dataclass(frozen=True)
class Places:
    """Where the two installed files go."""

    addin: Path
    settings: Path

    @property
    def log(self) -> Path:
        return self.settings.with_suffix(".log")


def windows_places() -> Places | None:
    """None where there is no Windows user profile."""
    profile, application_data = os.environ.get("USERPROFILE"), os.environ.get("APPDATA")
    if not profile or not application_data:
        return None
    return Places(
        Path(application_data, "Microsoft", "Excel", "XLSTART", f"{_PROJECT}.xlam"),
        Path(profile, f".{_PROJECT}", f"{_PROJECT}.conf"),
    )


def install() -> Places:
    """Install for this user and this Python, replacing an earlier version."""
    places = _required_places()
    settings = _encoded([f'"{_INTERPRETER}","{_interpreter()}"', *_other_settings(places)])
    files.write_bytes(places.addin, build_addin(), overwrite=True)
    if is_diverted(places.addin):
        places.addin.unlink()
        raise InputError(STORE_PYTHON)
    files.write_bytes(places.settings, settings, overwrite=True)
    return places


def remove() -> bool:
    """Remove the add-in, keeping any settings that the user added. False if it was not installed."""
    places = _required_places()
    installed, others = places.addin.exists(), _other_settings(places)
    try:
        places.addin.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot remove {places.addin}: {error.strerror}. Close Excel and try again.") from None
    if others:
        files.write_bytes(places.settings, _encoded(others), overwrite=True)
    else:
        places.settings.unlink(missing_ok=True)
    return installed


def is_diverted(path: Path) -> bool:
    """Whether a file is really in the private copy of a folder that Windows keeps for an app from its Store."""
    return "LocalCache" in {*path.resolve().parts} - {*path.parts}


def configured_interpreter(places: Places) -> Path | None:
    rows = csv.reader(_settings(places))
    return next((Path(row[1]) for row in rows if len(row) > 1 and row[0].upper() == _INTERPRETER), None)


def _required_places() -> Places:
    places = windows_places()
    if places is None:
        raise InputError(f"The add-in needs Excel on Windows. To calculate without it, see: {command('calc --help')}")
    return places


def _interpreter() -> str:
    """xlwings' DLL takes a command in the machine's code page. A path outside that may have a short form within it."""
    if sys.platform == "win32" and sys.executable.encode("mbcs", "replace").decode("mbcs") != sys.executable:
        short = ctypes.create_unicode_buffer(1024)
        if ctypes.windll.kernel32.GetShortPathNameW(sys.executable, short, len(short)):
            return short.value
    return sys.executable


def _settings(places: Places) -> list[str]:
    if not places.settings.exists():
        return []
    return files.read_bytes(places.settings).decode(locale.getencoding(), "surrogateescape").splitlines()


def _other_settings(places: Places) -> list[str]:
    return [line for line in _settings(places) if line.strip() and not line.upper().startswith(f'"{_INTERPRETER}"')]


def _encoded(lines: list[str]) -> bytes:
    """VBA reads the file in Windows' own code page, which is what `locale.getencoding` gives there."""
    try:
        return "".join(f"{line}\r\n" for line in lines).encode(locale.getencoding(), "surrogateescape")
    except UnicodeEncodeError:
        raise InputError(
            f"Excel cannot read the path {sys.executable} in this machine's code page. "
            "Install from a Python in a folder with a plain name."
        ) from None
