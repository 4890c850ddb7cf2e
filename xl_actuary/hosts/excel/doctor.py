"""A diagnosis of the set-up, in plain words. It imports little, so that it runs when much is broken."""

import importlib
import importlib.metadata
import importlib.util
import re
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import xl_actuary
from xl_actuary.core.commands import command, pip_command
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel import launch

# Each package by the module that shows it to work.
_PACKAGES = {
    **{name: name for name in ["numpy", "scipy", "pandas", "clarabel", "openpyxl", "lxml", "formualizer"]},
    "xlsxwriter": "XlsxWriter",
    "pyopenvba": "pyOpenVBA",
    "xl_actuary.hosts.excel.wings": "xlwings",
    **({"win32com.client": "pywin32"} if sys.platform == "win32" else {}),
}
_TRIANGLE, _FACTOR = ((100.0, 150.0), (100.0, None)), 1.5


@dataclass(frozen=True)
class Finding:
    status: Literal["ok", "note", "problem"]
    text: str


def diagnose(*, start_python: bool = True) -> Iterator[Finding]:
    """`start_python` starts a second Python as Excel would, which is needless in one that Excel has started."""
    yield Finding("ok", f"xl_actuary {xl_actuary.__version__} on Python {sys.version.split()[0]} at {sys.executable}.")
    if sysconfig.get_platform() in ("win32", "win-arm64"):
        yield Finding("problem", "Some of the packages exist only for x64 Python. Use that, whatever Excel's bits.")
    broken = list(_broken_packages())
    yield from broken or [Finding("ok", "Every package that it needs can be imported.")]
    result = xl_actuary.call("XA_LDF", _TRIANGLE)[0][0]
    yield _check(result == _FACTOR, "A worksheet function calculates.", f"XA_LDF gave {result}. Install again.")
    if not broken:
        yield from _excel(start_python)
        yield from _optional()


def _check(holds: bool, fine: str, otherwise: str) -> Finding:
    return Finding("ok", fine) if holds else Finding("problem", otherwise)


def _install() -> str:
    return f"Close Excel and run: {command('addin install')}"


def _reinstall(package: str) -> str:
    if importlib.util.find_spec("pip") is None:
        return "Install xl_actuary again, as you did at first."
    declared = (line.partition(";")[0] for line in importlib.metadata.requires("xl-actuary") or [])
    requirement = next((line for line in declared if re.match(rf"{package}\b", line)), package)
    return f"Close Excel and run: {pip_command(requirement, afresh=True)}"


def _broken_packages() -> Iterator[Finding]:
    for module, package in _PACKAGES.items():
        try:
            importlib.import_module(module)
        except Exception as error:
            yield Finding("problem", f"The package {package} cannot be imported ({error}). {_reinstall(package)}")


def _excel(start_python: bool) -> Iterator[Finding]:
    from xl_actuary.hosts.excel.install import configured_interpreter, windows_places

    places = windows_places()
    if places is None:
        yield Finding("note", f"This is not Windows, so there is no add-in here. See: {command('calc --help')}")
        return
    yield _addin(places.addin)
    python = configured_interpreter(places)
    if python is None:
        yield Finding("problem", f"{places.settings} does not say which Python to start. {_install()}")
    elif not python.exists():
        yield Finding("problem", f"Excel is set to start {python}, which no longer exists. {_install()}")
    else:
        same = python.parent.samefile(Path(sys.executable).parent)
        yield _check(same, "Excel is set to start this Python.", f"Excel starts another Python, {python}. {_install()}")
        dll = launch.find_dll(python, 64)
        yield _check(
            dll is not None,
            "xlwings' DLL is where Excel looks for it.",
            f"{launch.dll_name(64)} is not in {python.parent} or the folder above. Install in a virtual environment.",
        )
        if dll and start_python and sys.platform == "win32":
            yield _server(python, dll, places.log)
    yield Finding("note", f"Python's errors in Excel are logged in {places.log}")
    yield Finding(
        "note",
        "If the Actuary tab is missing, look under File > Options > Add-ins > Disabled Items. If Excel cannot reach "
        "Python, ask whether Defender's rules against child processes of Office, or Win32 calls from macros, are on.",
    )
    yield Finding("note", "To test Excel itself, choose New workbook > Self test on the Actuary tab.")


def _addin(path: Path) -> Finding:
    from xl_actuary.hosts.excel.build import build_addin
    from xl_actuary.hosts.excel.install import STORE_PYTHON, is_diverted
    from xl_actuary.spreadsheet.files import read_bytes

    if not path.exists():
        return Finding("problem", f"The add-in is not in {path.parent}. {_install()}")
    if is_diverted(path):
        return Finding("problem", STORE_PYTHON)
    if Path(f"{path}:Zone.Identifier").exists():
        return Finding("problem", f"Windows has marked {path} as downloaded, so Excel blocks it. {_install()}")
    try:
        current = read_bytes(path) == build_addin()
    except InputError as error:
        return Finding("problem", str(error))
    stale = f"The add-in is from another version. {_install()}"
    return _check(current, "The add-in is installed and up to date.", stale)


def _server(python: Path, dll: Path, log: Path) -> Finding:
    try:
        with launch.started(python, dll, log) as server:
            warning = server.CallUDF(launch.BRIDGE, "greet", (xl_actuary.__version__, 0))
            result = server.CallUDF(launch.BRIDGE, "evaluate", ("XA_LDF", _TRIANGLE))
    except Exception as error:
        return Finding("problem", f"Started as Excel starts it, Python fails:\n{error}")
    fine = "Started as Excel starts it, Python has this version and answers a call."
    return _check(not warning and result == _FACTOR, fine, warning or f"Over COM, XA_LDF gave {result}.")


def _optional() -> Iterator[Finding]:
    from xl_actuary.hosts.calc import missing_requirement

    if importlib.util.find_spec("duckdb") is None:
        yield Finding("note", f"Optional: to summarize large files, run: {pip_command('duckdb>=2.0')}")
    missing = missing_requirement()
    yield Finding("note", f"Optional: {missing}") if missing else Finding("ok", "LibreOffice Calc can be used too.")
