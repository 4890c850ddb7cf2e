"""The README's steps, and the bundle that their environment makes for a colleague."""

import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.real_windows import as_user, typed
from xl_actuary.hosts.excel.install import windows_places

pytestmark = pytest.mark.slow
FACTORS = 'XA_LDF(Range("A1:C3"))'


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the project, in a profile of its own, after the README's steps. pip must be able to find packages."""
    with pytest.MonkeyPatch.context() as patch:
        folder = as_user(tmp_path_factory.mktemp("a") / "José O'Brien (RE)", patch) / "xl"
        for name in ("xl_actuary", "udfs"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "setup.py", "README.md"):
            shutil.copy(ROOT / name, folder)
        steps = re.search(r"py( -m venv [^`\n]*addin install)", (ROOT / "README.md").read_text(encoding="utf-8"))[1]
        # Wine has no py launcher.
        assert "Installed" in typed(f'"{sys.executable}"{steps}', folder)
    return folder


def test_the_readmes_steps_give_a_working_addin(checkout, monkeypatch, start_excel):
    as_user(checkout.parent, monkeypatch)
    assert "has this version and answers a call" in typed(r".venv\Scripts\xl-actuary doctor", checkout)
    excel = start_excel()
    assert excel.result(FACTORS) == pytest.approx((1.55, 1.1))
    assert Path(excel.machine.ask("sys.prefix")).samefile(checkout / ".venv")


def test_the_cure_that_doctor_prints_works_from_any_folder(checkout, profile):
    printed = typed(r".venv\Scripts\xl-actuary doctor", checkout, status=1)
    assert "Installed" in typed(re.search("Close Excel and run: (.*)", printed)[1].strip(), profile)


def test_a_colleague_without_python_installs_calls_and_removes(checkout, tmp_path, monkeypatch, start_excel):
    typed(r".venv\Scripts\xl-actuary addin bundle -o bundle.zip", checkout)
    profile = as_user(tmp_path / "Zoë & Co (RE)", monkeypatch)
    unpacked = profile / "Downloads"
    with zipfile.ZipFile(checkout / "bundle.zip") as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        archive.extractall(unpacked)
    licences = (unpacked / "Licences.txt").read_text(encoding="utf-8")
    for name in ("Python", "numpy", "scipy", "duckdb", "xlwings", "pywin32"):
        assert (unpacked / re.search(rf"(?m)^{name} .*\n +(.*)", licences)[1]).is_file()

    monkeypatch.setenv("PATH", str(Path(os.environ["SYSTEMROOT"], "System32")))
    assert "has this version and answers a call" in typed(r".\Install.cmd", unpacked)
    home = profile / "AppData/Local/Programs/xl_actuary_bundle"
    (unpacked / "python").rename(tmp_path / "elsewhere")

    excel = start_excel()
    assert excel.result(FACTORS) == pytest.approx((1.55, 1.1))
    excel.machine.run("import clarabel, duckdb, formualizer, lxml.etree, pandas, python_calamine, scipy.stats, ssl")
    assert float(excel.machine.ask("sys.modules['scipy.stats'].norm.ppf(0.975)")) == pytest.approx(1.959964)
    libraries = "[win32api.GetModuleFileName(x) for x in sys.modules['win32process'].EnumProcessModules(-1)]"
    assert Path(excel.machine.ask("sys.executable")).is_relative_to(home)
    assert sys.base_prefix.lower() not in excel.machine.ask(f"str.join(';', sys.path + {libraries})").lower()

    excel.machine.stop_all()
    assert "Removed" in typed(r".\Remove.cmd", unpacked)
    assert not home.exists() and not windows_places().addin.exists()
