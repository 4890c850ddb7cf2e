"""Putting the add-in where Excel loads it, and telling it which Python to start."""

import csv
import locale
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel.build import build_addin
from xl_actuary.hosts.excel.hardening import PROJECT
from xl_actuary.spreadsheet import files

_INTERPRETER = "INTERPRETER_WIN"


@dataclass(frozen=True)
class Places:
    """Where the two installed files go."""

    addin: Path
    settings: Path


def windows_places() -> Places | None:
    """None where there is no Windows user profile."""
    profile, application_data = os.environ.get("USERPROFILE"), os.environ.get("APPDATA")
    if not profile or not application_data:
        return None
    return Places(
        Path(application_data, "Microsoft", "Excel", "XLSTART", f"{PROJECT}.xlam"),
        Path(profile, f".{PROJECT}", f"{PROJECT}.conf"),
    )


def install() -> Places:
    """Install for this user and this Python, replacing an earlier version."""
    places = _required_places()
    settings = _encoded([f'"{_INTERPRETER}","{sys.executable}"', *_other_settings(places)])
    files.write_bytes(places.addin, build_addin(), overwrite=True)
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


def configured_interpreter(places: Places) -> Path | None:
    rows = csv.reader(_settings(places))
    return next((Path(row[1]) for row in rows if len(row) > 1 and row[0].upper() == _INTERPRETER), None)


def _required_places() -> Places:
    places = windows_places()
    if places is None:
        raise InputError("The add-in needs Excel on Windows. Elsewhere, use xl-actuary calc.")
    return places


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
            "Make the virtual environment in a folder with a plain name."
        ) from None
