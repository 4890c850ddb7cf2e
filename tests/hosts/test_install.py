import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import pytest

import xl_actuary
from xl_actuary.core.commands import command
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel import bundle, doctor
from xl_actuary.hosts.excel.install import configured_interpreter, install, remove, windows_places


@pytest.fixture
def python(tmp_path, monkeypatch):
    """A Windows profile, and a virtual environment laid out as on Windows."""
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "Zoe Smith"))
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoe Smith" / "Roaming"))
    python = tmp_path / "venv" / "Scripts" / "python.exe"
    python.parent.mkdir(parents=True)
    python.touch()
    (tmp_path / "venv" / f"xlwings64-{importlib.metadata.version('xlwings')}.dll").touch()
    monkeypatch.setattr(sys, "executable", str(python))
    return python


def problems():
    return " ".join(finding.text for finding in doctor.diagnose(start_python=False) if finding.status == "problem")


def test_install_then_remove(python):
    assert "The add-in is not in" in problems()
    places = install()
    assert places.addin.parts[-2:] == ("XLSTART", "xl_actuary.xlam")
    assert places.settings.read_bytes() == f'"INTERPRETER_WIN","{python}"\r\n'.encode()
    assert problems() == ""
    assert (remove(), remove()) == (True, False)
    assert not places.addin.exists() and not places.settings.exists()


def test_the_users_own_settings_are_kept(python):
    places = windows_places()
    places.settings.parent.mkdir(parents=True)
    places.settings.write_bytes(b'"Interpreter_Win","C:\\old\\python.exe"\r\n"SHOW CONSOLE","True"\r\n')
    assert configured_interpreter(install()) == python
    remove()
    assert places.settings.read_bytes() == b'"SHOW CONSOLE","True"\r\n'


def test_doctor_names_each_fault(python):
    install().addin.write_bytes(b"old")
    next(python.parents[1].glob("*.dll")).unlink()
    assert "from another version" in problems() and ".dll is not in" in problems()
    python.unlink()
    assert "no longer exists" in problems()


def test_doctor_survives_a_missing_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "formualizer", None)
    assert re.search('formualizer cannot be imported.* -m pip install --force-reinstall "formualizer==', problems())


def test_a_printed_command_works_as_it_stands(tmp_path):
    printed = subprocess.run(command("--version"), shell=True, cwd=tmp_path, capture_output=True, text=True).stdout
    assert printed == f"xl-actuary {xl_actuary.__version__}\n"


def test_a_python_whose_files_windows_diverts_is_refused(python, monkeypatch):
    places = install()
    private = Path("Packages/PythonSoftwareFoundation.Python.3.12/LocalCache/Roaming/xl_actuary.xlam")
    monkeypatch.setattr(
        Path, "resolve", lambda path, real=Path.resolve: private if path == places.addin else real(path)
    )
    assert "Microsoft Store" in problems()
    with pytest.raises(InputError, match="Microsoft Store"):
        install()
    assert not places.addin.exists()


def test_a_bundle_holds_what_is_needed_in_turn_and_nothing_for_tests():
    names = {distribution.name.lower() for distribution in bundle.needed_distributions()}
    assert {"duckdb", "numpy", "xlwings", "python-dateutil"} <= names and not names & {"pytest", "chainladder"}


def test_a_bundle_is_made_only_by_x64_python_on_windows(monkeypatch):
    monkeypatch.setattr("sysconfig.get_platform", lambda: "win-arm64")
    with pytest.raises(InputError, match="x64 Python on Windows"):
        bundle.bundle_bytes()


def test_install_needs_windows(monkeypatch):
    monkeypatch.delenv("APPDATA", raising=False)
    with pytest.raises(InputError, match="needs Excel on Windows"):
        install()
