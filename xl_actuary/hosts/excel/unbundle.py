"""What a bundle's Install.cmd runs: its Python copies itself to where it will stay, and installs from there."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from xl_actuary.core.errors import InputError

_KEPT_BESIDE_PYTHON = ["Remove.cmd", "Licences.txt"]


def settle(unpacked: Path, home: Path) -> Path:
    """Copy the bundle to `home`, and give its Python there. An earlier one stays whole until the copy is."""
    python, draft, earlier = home / "python", home / "python.new", home / "python.old"
    try:
        for leftover in (draft, earlier):
            shutil.rmtree(leftover, ignore_errors=True)
        # copyfile leaves behind the mark that Windows puts on downloads.
        shutil.copytree(unpacked / "python", draft, copy_function=shutil.copyfile)
        if python.exists():
            python.rename(earlier)
        draft.rename(python)
        for name in _KEPT_BESIDE_PYTHON:
            shutil.copyfile(unpacked / name, home / name)
    except OSError as error:
        shutil.rmtree(draft, ignore_errors=True)
        raise InputError(f"Cannot copy to {home}. Close Excel and try again. ({str(error)[:300]})") from None
    shutil.rmtree(earlier, ignore_errors=True)
    return python / "python.exe"


def main() -> int:
    home = Path(os.environ["LOCALAPPDATA"], "Programs", "xl_actuary_bundle")
    print("Copying xl_actuary. This takes a minute or so.", flush=True)
    try:
        python = settle(Path(sys.executable).parents[1], home)
    except InputError as error:
        print(error)
        return 2
    program = [str(python), "-I", "-m", "xl_actuary"]
    return subprocess.call([*program, "addin", "install"]) or subprocess.call([*program, "doctor"])


if __name__ == "__main__":
    sys.exit(main())
