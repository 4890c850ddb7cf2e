"""A diagnosis of the set-up, in plain words. It imports little, so that it runs when much is broken."""

import importlib
import importlib.metadata
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import xl_actuary

_PACKAGES = [
    "numpy",
    "scipy",
    "pandas",
    "clarabel",
    "openpyxl",
    "lxml",
    "xlsxwriter",
    "formualizer",
    "pyopenvba",
    "xlwings",
]
_INSTALL = "Close Excel and run: xl-actuary addin install"


@dataclass(frozen=True)
class Finding:
    status: Literal["ok", "note", "problem"]
    text: str


def diagnose() -> Iterator[Finding]:
    yield Finding("ok", f"xl_actuary {xl_actuary.__version__} on Python {sys.version.split()[0]} at {sys.executable}.")
    broken = list(_broken_packages())
    yield from broken or [Finding("ok", "Every package that it needs can be imported.")]
    result = xl_actuary.call("XA_LDF", [[100, 150], [100, None]])[0][0]
    yield _check(result == 1.5, "A worksheet function calculates.", f"XA_LDF gave {result}. Reinstall with pip.")
    if not broken:
        yield from _excel()
        yield _calc()


def _check(holds: bool, fine: str, otherwise: str) -> Finding:
    return Finding("ok", fine) if holds else Finding("problem", otherwise)


def _broken_packages() -> Iterator[Finding]:
    for name in _PACKAGES + (["win32com.client"] if sys.platform == "win32" else []):
        try:
            importlib.import_module(name)
        except Exception as error:
            yield Finding("problem", f"The package {name} cannot be imported ({error}). Reinstall xl_actuary with pip.")


def _excel() -> Iterator[Finding]:
    from xl_actuary.hosts.excel.install import configured_interpreter, windows_places

    places = windows_places()
    if places is None:
        yield Finding("note", "This is not Windows, so there is no add-in here. xl-actuary calc works without Excel.")
        return
    yield _addin(places.addin)
    interpreter = configured_interpreter(places)
    if interpreter is None:
        yield Finding("problem", f"{places.settings} does not say which Python to start. {_INSTALL}")
    elif not interpreter.exists():
        yield Finding("problem", f"Excel is set to start {interpreter}, which no longer exists. {_INSTALL}")
    else:
        same = interpreter.parent == Path(sys.executable).parent
        yield _check(
            same, "Excel is set to start this Python.", f"Excel starts another Python, {interpreter}. {_INSTALL}"
        )
        yield _dll(interpreter)
    yield Finding(
        "note",
        "If the Actuary tab is missing, look under File > Options > Add-ins > Disabled Items. If Excel cannot reach "
        "Python, ask whether Defender's rule against child processes of Office is on.",
    )
    yield Finding("note", "To test Excel itself, run xl-actuary new self_test and open that workbook.")


def _addin(path: Path) -> Finding:
    from xl_actuary.core.errors import InputError
    from xl_actuary.hosts.excel.build import build_addin
    from xl_actuary.spreadsheet.files import read_bytes

    if not path.exists():
        return Finding("problem", f"The add-in is not in {path.parent}. {_INSTALL}")
    if Path(f"{path}:Zone.Identifier").exists():
        return Finding("problem", f"Windows has marked {path} as downloaded, so Excel blocks it. {_INSTALL}")
    try:
        current = read_bytes(path) == build_addin()
    except InputError as error:
        return Finding("problem", str(error))
    return _check(current, "The add-in is installed and up to date.", f"The add-in is from another version. {_INSTALL}")


def _dll(interpreter: Path) -> Finding:
    name = f"xlwings64-{importlib.metadata.version('xlwings')}.dll"
    return _check(
        any((folder / name).exists() for folder in interpreter.parents[:2]),
        "xlwings' DLL is where Excel looks for it.",
        f"{name} is not in {interpreter.parent} or the folder above. Install in a virtual environment.",
    )


def _calc() -> Finding:
    from xl_actuary.hosts.calc import missing_requirement

    missing = missing_requirement()
    return Finding("note", f"Optional: {missing}") if missing else Finding("ok", "LibreOffice Calc can be used too.")
