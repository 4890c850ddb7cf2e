"""Putting the bridge in a user's own LibreOffice profile, beside their macros, and taking it out."""

import hashlib
import os
import sys
from pathlib import Path
from typing import Any

from lxml import etree

from xl_actuary.core.errors import InputError
from xl_actuary.hosts.calc.basic import MODULE, basic_module
from xl_actuary.spreadsheet import files

_LIBRARY, _SCRIPT = "http://openoffice.org/2000/library", "http://openoffice.org/2000/script"
_NAME = f"{{{_LIBRARY}}}name"
# Cells can call only the Standard library, which is also where users keep their own macros.
_INDEX = "user/basic/Standard/script.xlb"
_MODULE_FILE = f"user/basic/Standard/{MODULE}.xba"
_RELAY = "user/Scripts/python/xl_actuary_relay.py"


def usual_profile() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA", ""), "LibreOffice/4")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice/4")


def install(profile: Path | None = None) -> Path:
    """Install for this Python, replacing an earlier version. Gives the profile's folder."""
    profile = _closed_profile(profile)
    index = _index_without_bridge(profile)
    etree.SubElement(index.getroot(), f"{{{_LIBRARY}}}element", {_NAME: MODULE})
    names = {f"{{{_SCRIPT}}}name": MODULE, f"{{{_SCRIPT}}}language": "StarBasic"}
    module = etree.Element(f"{{{_SCRIPT}}}module", names, nsmap={"script": _SCRIPT})
    module.text = _signed(basic_module())
    write_relay(profile)
    _write(profile / _MODULE_FILE, module)
    _write(profile / _INDEX, index)  # last, so that it never lists a module that is missing
    return profile


def remove(profile: Path | None = None) -> bool:
    """False if the bridge was not installed."""
    profile = _closed_profile(profile)
    index = _index_without_bridge(profile)
    installed = [path for path in (profile / _MODULE_FILE, profile / _RELAY) if path.exists()]
    if installed:
        _write(profile / _INDEX, index)
    for path in installed:
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"Cannot remove {path}: {error.strerror}.") from None
    return bool(installed)


def write_relay(profile: Path) -> None:
    """The relay, told to start this Python with the import path that it has now."""
    folders = [str(Path(folder).absolute()) for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
    source = Path(__file__).with_name("relay.py").read_text(encoding="ascii")
    settings = f"\n\n_PYTHON, _PYTHONPATH = {sys.executable!a}, {os.pathsep.join(folders)!a}\n"
    files.write_bytes(profile / _RELAY, (source + settings).encode(), overwrite=True)


def _closed_profile(profile: Path | None) -> Path:
    profile = (profile or usual_profile()).absolute()
    if profile.name == "user" and not (profile / _INDEX).exists():
        profile = profile.parent
    if not (profile / _INDEX).exists():
        raise InputError(
            f"There is no LibreOffice profile in {profile}. Start and close LibreOffice once, "
            "or name the profile's folder with --profile."
        )
    if (profile / ".lock").exists():
        raise InputError("LibreOffice is running, and would undo the change. Close it; after a crash, start it first.")
    return profile


def _index_without_bridge(profile: Path) -> Any:
    """The list of the user's own modules. A module with the bridge's name must be just as it was installed."""
    index = _read(profile / _INDEX)
    if index.getroot().tag != f"{{{_LIBRARY}}}library":
        raise InputError(f"{profile / _INDEX} is not a list of Basic modules, so nothing was changed.")
    for path in (profile / _INDEX).parent.glob("*.xba"):
        if path.stem.casefold() == MODULE.casefold() and not _is_ours(_read(path).getroot().text or ""):
            raise InputError(
                f"The Basic module {path.stem} holds code of your own, so nothing was changed. In Tools > Macros > "
                f"Organize Macros, move that code to another module and delete {path.stem}."
            )
    for element in index.getroot().findall(f"*[@{_NAME}='{MODULE}']"):
        index.getroot().remove(element)
    return index


def _signed(code: str) -> str:
    """The digest ignores white space, which LibreOffice may change when it saves the library."""
    digest = hashlib.sha256("".join(code.split()).encode()).hexdigest()[:16]
    return f"' Written by xl-actuary ({digest}). Keep your own macros in another module.\n{code}"


def _is_ours(text: str) -> bool:
    return text.split() == _signed(text.lstrip().partition("\n")[2]).split()


def _read(path: Path) -> Any:
    try:
        return etree.fromstring(files.read_bytes(path), etree.XMLParser(resolve_entities=False)).getroottree()
    except etree.XMLSyntaxError:
        raise InputError(f"{path} is damaged, so nothing was changed.") from None


def _write(path: Path, xml: Any) -> None:
    files.write_bytes(path, etree.tostring(xml, encoding="UTF-8", xml_declaration=True), overwrite=True)
