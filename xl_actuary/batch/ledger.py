"""The output folder's record of which files are ours, and of what each was made from."""

import hashlib
import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files

LEDGER = ".xl_actuary.jsonl"


class _Entry(NamedTuple):
    """A file about to be written or, once it has a `recipe`, a file written."""

    name: str
    content: str
    recipe: str = ""
    figures: list[Any] | None = None


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Ledger:
    """Lines are only ever added, so a run that is cut short spoils at most its last."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder, threading.Lock()
        self._ours: set[tuple[str, str]] = set()
        self._finished: dict[str, _Entry] = {}
        self._append("")  # refuses an unusable folder before any work is done
        for line in files.read_bytes(folder / LEDGER).splitlines():
            with suppress(ValueError, TypeError):
                self._learn(_Entry(*json.loads(line)))

    def is_users(self, name: str) -> bool:
        """Whether a file is there that no run wrote, or that has been edited since."""
        path = self.folder / name
        return path.exists() and (name, digest(files.read_bytes(path))) not in self._ours

    def figures(self, name: str, recipe: str) -> list[Any] | None:
        """A result's figures, if it is up to date. One that the user has written in since still is."""
        entry, path = self._finished.get(name), self.folder / name
        if entry is None or entry.recipe != recipe or not path.exists():
            return None
        return entry.figures if digest(files.read_bytes(path)) == entry.content or self.is_users(name) else None

    def write(self, name: str, data: bytes, recipe: str = "", figures: list[Any] | None = None) -> None:
        """The file is claimed first, so that wherever a run stops it is never taken for the user's."""
        claim = _Entry(name, digest(data))
        self._record(claim)
        files.write_bytes(self.folder / name, data, overwrite=True)
        if recipe:
            self._record(claim._replace(recipe=recipe, figures=figures))

    def _record(self, entry: _Entry) -> None:
        with self._lock:
            self._append("\n" + json.dumps(entry))
            self._learn(entry)

    def _learn(self, entry: _Entry) -> None:
        self._ours.add((entry.name, entry.content))
        if entry.recipe:
            self._finished[entry.name] = entry

    def _append(self, text: str) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / LEDGER).open("a", encoding="ascii") as stream:
                stream.write(text)
        except OSError as error:
            raise InputError(f"Cannot write in the folder {self.folder}: {error.strerror}.") from None
