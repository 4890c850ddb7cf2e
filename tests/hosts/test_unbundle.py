"""Copying an unpacked bundle to where it stays. tests/windows does it with a real one."""

from pathlib import Path

import pytest

from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel.unbundle import settle


def unpacked(folder, version):
    (folder / "python").mkdir(parents=True)
    for name in ("python/python.exe", f"python/only in {version}", "Remove.cmd", "Licences.txt"):
        (folder / name).write_text(version)
    return folder


def held(home):
    return {path.relative_to(home).as_posix(): path.read_text() for path in home.rglob("*") if path.is_file()}


def test_an_upgrade_leaves_nothing_of_the_earlier_bundle(tmp_path):
    home, new = tmp_path / "home", unpacked(tmp_path / "new", "2")
    settle(unpacked(tmp_path / "old", "1"), home)
    assert settle(new, home) == home / "python" / "python.exe"
    assert held(home) == held(new)


def test_a_python_that_is_in_use_stays_whole(tmp_path, monkeypatch):
    home, old = tmp_path / "home", unpacked(tmp_path / "old", "1")
    settle(old, home)

    def in_use(path, target):
        raise PermissionError("Access is denied")

    monkeypatch.setattr(Path, "rename", in_use)
    with pytest.raises(InputError, match="Close Excel"):
        settle(unpacked(tmp_path / "new", "2"), home)
    assert held(home) == held(old)
