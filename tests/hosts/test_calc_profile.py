"""The Calc bridge in a profile that LibreOffice itself made, and that holds a macro of its user's."""

import csv
import os
import shutil
import subprocess
import sys
from xml.sax.saxutils import quoteattr

import pytest

from xl_actuary.core.errors import InputError
from xl_actuary.hosts.calc import install, remove

pytestmark = pytest.mark.usefixtures("calc_is_installed")

STANDARD = "user/basic/Standard"
OWN_MODULE = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1" script:language="StarBasic">
Function Twice(x)
    Twice = 2 * x
End Function
</script:module>"""
SHEET = """<?xml version="1.0" encoding="UTF-8"?>
<office:document xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2"
 office:version="1.2" office:mimetype="application/vnd.oasis.opendocument.spreadsheet">
<office:body><office:spreadsheet><table:table table:name="S"><table:table-row>{}</table:table-row></table:table>
</office:spreadsheet></office:body></office:document>"""


def soffice(profile, *words):
    """As from a desktop menu: with the usual macro security, and knowing nothing of this Python."""
    environment = {"PATH": os.defpath, "HOME": str(profile.parent)}
    command = [shutil.which("soffice"), f"-env:UserInstallation={profile.as_uri()}", "--headless", *map(str, words)]
    subprocess.run(command, env=environment, check=True, capture_output=True, timeout=300)


def shown(profile, *formulas):
    sheet = profile.parent / "sheet.fods"
    sheet.write_text(
        SHEET.format("".join(f"<table:table-cell table:formula={quoteattr('of:' + f)}/>" for f in formulas))
    )
    soffice(profile, "--convert-to", "csv", "--outdir", profile.parent, sheet)
    return next(csv.reader(sheet.with_suffix(".csv").read_text().splitlines()))


def contents(profile):
    return {path: path.read_bytes() for path in profile.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    profile = tmp_path_factory.mktemp("office") / "profile"
    soffice(profile, "--terminate_after_init")
    (profile / STANDARD / "Module1.xba").write_text(OWN_MODULE)
    return profile


@pytest.fixture
def profile(fresh, tmp_path):
    return shutil.copytree(fresh, tmp_path / "my profile")


def test_formulas_calculate_once_installed_and_own_macros_outlast_it(profile):
    formulas = "=XA_LDF({100;150|200;330})", "=TWICE(21)", '=XA_LDF("nonsense")'
    for _ in range(2):
        subprocess.run([sys.executable, "-m", "xl_actuary", "libreoffice", "install", "--profile", profile], check=True)
    assert (profile / STANDARD / "script.xlb").read_text().count("XlActuary") == 1
    assert shown(profile, *formulas) == ["1.6", "42", "#VALUE!"]  # 480 / 300
    assert remove(profile / "user") and not remove(profile)
    assert shown(profile, *formulas[:2]) == ["#NAME?", "42"]
    assert (profile / STANDARD / "Module1.xba").read_text() == OWN_MODULE
    assert not [path for path in contents(profile) if "actuary" in path.name.lower() and path.suffix != ".pack"]


def test_a_python_that_has_moved_gives_an_error_cell(profile, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(profile / "gone"))
    install(profile)
    assert shown(profile, "=XA_LDF({100;150})") == ["#N/A"]


@pytest.mark.parametrize("change", [install, remove])
@pytest.mark.parametrize(
    ("file", "text", "reason"),
    [
        (
            f"{STANDARD}/XlActuary.xba",
            lambda old: old.replace("</script:", "Sub Mine\nEnd Sub</script:"),
            "of your own",
        ),
        (f"{STANDARD}/xlactuary.xba", lambda old: OWN_MODULE, "of your own"),
        (f"{STANDARD}/script.xlb", lambda old: old[:-20], "is damaged"),
        (".lock", lambda old: "", "is running"),
    ],
)
def test_nothing_is_changed_where_something_could_be_lost(profile, change, file, text, reason):
    path = install(profile) / file
    path.write_text(text(path.read_text() if path.exists() else ""))
    before = contents(profile)
    with pytest.raises(InputError, match=reason):
        change(profile)
    assert contents(profile) == before


def test_a_folder_that_is_no_profile_is_refused(tmp_path):
    with pytest.raises(InputError, match="no LibreOffice profile"):
        install(tmp_path)
    assert not contents(tmp_path)
