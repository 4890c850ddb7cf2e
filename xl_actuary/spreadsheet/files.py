"""Reading and writing users' files without losing any."""

import os
import shutil
import stat
import uuid
from pathlib import Path

from xl_actuary.core.errors import InputError

MAX_FILE_BYTES = 500 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} already exists. Choose another name, or add --force to replace it.")


def write_bytes(path: Path, data: bytes, *, overwrite: bool = False) -> None:
    """Write beside the target and then rename, so that an interrupted write leaves the old file whole."""
    if not overwrite:
        refuse_existing(path)
    # Windows can neither replace such a file, nor remove a draft that has taken on its mode.
    if path.is_file() and not path.stat().st_mode & stat.S_IWUSR:
        raise InputError(f"Cannot write {path}: it is read-only.")
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if path.is_file():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        advice = " If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
        raise InputError(f"Cannot write {path}: {error.strerror}.{advice}") from None


def unused_path(path: Path) -> Path:
    """`path`, or else the first of "name (2)", "name (3)", ... that is free."""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_stem(f"{path.stem} ({number})")
    return candidate


def link_to(target: Path, source: Path) -> str:
    """How one file names another: by its name alone within a folder, so that the two can move together."""
    target = target.resolve()
    return target.name if target.parent == source.resolve().parent else str(target)
