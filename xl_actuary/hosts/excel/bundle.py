"""One zip file of this Python, the add-in and all that it needs, as they are installed here. It needs no network."""

import importlib.metadata
import io
import json
import re
import sys
import sysconfig
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from xl_actuary.core.commands import pip_command
from xl_actuary.core.errors import InputError

_OWN_DISTRIBUTION, _OWN_PACKAGES, _EXTRA = "xl-actuary", ["xl_actuary", "xl_actuary_udfs"], "large"
_SITE = "Lib/site-packages"
_UNUSED_STANDARD = {"site-packages", "test", "idlelib", "tkinter", "turtledemo", "ensurepip", "venv"}
# Test suites (but numpy imports _natype from its own), files for developers, and xlwings' part that is not free.
_UNUSED_PACKAGED = re.compile(r"(numpy|scipy|pandas)/(.*/)?tests/(?!_natype)|.*\.(pyc|pyi|chm|lib)$|xlwings/pro/")
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


@dataclass(frozen=True)
class Component:
    """A piece of software in the bundle. `files` are by their paths from the folder of python.exe."""

    name: str
    licence: str
    files: dict[str, Path]


def bundle_bytes() -> bytes:
    if sysconfig.get_platform() != "win-amd64":
        raise InputError("A bundle is a copy of the Python that makes it, so it must be made by x64 Python on Windows.")
    base = Path(sys.base_prefix)
    if "WindowsApps" in base.parts:
        raise InputError("Python from the Microsoft Store cannot be copied. Use the x64 Python from python.org.")
    components = [_python(base), *_conda_libraries(base), *map(_package, needed_distributions())]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False) as archive:
        texts = {path.name: path.read_text(encoding="ascii") for path in Path(__file__).with_name("bundled").iterdir()}
        for name, text in (texts | {"Licences.txt": _licences(components)}).items():
            archive.writestr(name, text.replace("\n", "\r\n"))
        for name, path in {name: path for item in components for name, path in item.files.items()}.items():
            try:
                archive.write(path, f"python/{name}")
            except OSError as error:
                raise InputError(f"Cannot bundle {path}: {error.strerror}. Use a new virtual environment.") from None
    return buffer.getvalue()


def needed_distributions() -> list[importlib.metadata.Distribution]:
    """xl_actuary with DuckDB, and whatever those need in turn."""
    found, seen = {}, set()
    wanted = [Requirement(f"{_OWN_DISTRIBUTION}[{_EXTRA}]")]
    while wanted:
        requirement = wanted.pop()
        name = canonicalize_name(requirement.name)
        try:
            found[name] = importlib.metadata.distribution(name)
        except importlib.metadata.PackageNotFoundError:
            cure = pip_command(f"{name}{requirement.specifier}")
            raise InputError(f"The bundle needs {name}, which is not installed here. Run: {cure}") from None
        for extra in {"", *requirement.extras}:
            if (name, extra) not in seen:
                seen.add((name, extra))
                needs = map(Requirement, found[name].requires or [])
                wanted += [need for need in needs if not need.marker or need.marker.evaluate({"extra": extra})]
    return [found[name] for name in sorted(found)]


def _python(base: Path) -> Component:
    paths = [base / "python.exe", *base.glob("LICENSE*"), *_files_in(base / "DLLs")]
    paths += [path for path in base.glob("*.dll") if not path.name.startswith("xlwings")]
    for item in (base / "Lib").iterdir():
        if item.name not in _UNUSED_STANDARD:
            paths += _files_in(item)
    files = {path.relative_to(base).as_posix(): path for path in paths}
    return Component(f"Python {sys.version.split()[0]}", "PSF-2.0", files)


def _conda_libraries(base: Path) -> Iterator[Component]:
    """conda keeps the libraries that Python needs, such as OpenSSL, in packages of their own."""
    records = [json.loads(path.read_bytes()) for path in base.glob("conda-meta/*.json")]
    unvisited, wanted = {record["name"]: record for record in records}, ["python"]
    while wanted:
        if record := unvisited.pop(wanted.pop(), None):
            wanted += [need.split()[0] for need in record["depends"]]
            files = {name: base / name for name in record["files"] if re.fullmatch(r"Library/bin/[^/]*\.dll", name)}
            terms = Path(record.get("extracted_package_dir", base), "info", "licenses")
            licences = {f"licences/{record['name']}/{path.name}": path for path in _files_in(terms)}
            if files:
                yield Component(f"{record['name']} {record['version']}", record.get("license", ""), files | licences)


def _package(distribution: importlib.metadata.Distribution) -> Component:
    is_own = canonicalize_name(distribution.name) == _OWN_DISTRIBUTION
    files = _own_files(distribution) if is_own else dict(_installed_files(distribution))
    facts = distribution.metadata
    classified = [line.rpartition(" :: ")[2] for line in facts.get_all("Classifier", []) if line.startswith("License")]
    stated = [*facts.get_all("License-Expression", []), *classified, *facts.get_all("License", []), ""]
    return Component(f"{distribution.name} {distribution.version}", stated[0].partition("\n")[0], files)


def _installed_files(distribution: importlib.metadata.Distribution) -> Iterator[tuple[str, Path]]:
    if not distribution.files:
        raise InputError(f"{distribution.name} was not installed by pip. Make the bundle in a virtual environment.")
    for entry in distribution.files:
        # Some wheels list a file twice, once with backslashes.
        name, path = str(entry).replace("\\", "/"), Path(str(entry.locate()))
        if entry.match("xlwings*.dll"):
            yield entry.name, path
        elif not name.startswith("../") and not _UNUSED_PACKAGED.match(name):
            yield f"{_SITE}/{name}", path


def _own_files(distribution: importlib.metadata.Distribution) -> dict[str, Path]:
    """Found by import, as an editable install leaves them in the checkout."""
    files: dict[str, Path] = {}
    for package in _OWN_PACKAGES:
        folder = Path(importlib.import_module(package).__path__[0])
        files |= {f"{_SITE}/{package}/{path.relative_to(folder).as_posix()}": path for path in _files_in(folder)}
    for entry in distribution.files or []:
        if entry.name in ("METADATA", "PKG-INFO"):
            files[f"{_SITE}/xl_actuary-{distribution.version}.dist-info/METADATA"] = Path(str(entry.locate()))
    return files


def _files_in(path: Path) -> list[Path]:
    return [item for item in [path, *sorted(path.rglob("*"))] if item.suffix != ".pyc" and item.is_file()]


def _licences(components: list[Component]) -> str:
    lines = ["The software in this bundle, with its licences and the files that hold their terms.", ""]
    for item in components:
        lines.append(f"{item.name}: {item.licence}" if item.licence else item.name)
        names = [name for name in item.files if PurePosixPath(name).suffix != ".py" and _LICENCE_FILE.search(name)]
        lines += [f"    python/{name}" for name in names]
    return "\n".join(lines) + "\n"
