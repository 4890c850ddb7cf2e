"""Warnings, dropped rows and assumptions, carried beside a result.

Inside `collect()`, which is how every worksheet function runs, notes are gathered for
`"output", "notes"`. Outside it they are Python warnings of the class `Note`.
"""

import warnings
from contextvars import ContextVar
from types import TracebackType
from typing import Any, TypeVar

import numpy as np

from xl_actuary.core.labels import Label

_Values = TypeVar("_Values", bound=Any)


class Note(UserWarning):
    """Something a reader of the result should know."""


class Undefined(Note):
    """Why part of a result is NaN. `at` is the row label or column name it concerns, if only one."""

    def __init__(self, reason: str, at: Label | None = None) -> None:
        super().__init__(reason)
        self.at = at


_collected: ContextVar[list[Note] | None] = ContextVar("notes", default=None)


class collect:  # noqa: N801 - used like a function, as contextlib's classes are
    """Gather the notes made inside a `with` block. Ignoring the list silences an inner loop."""

    def __enter__(self) -> list[Note]:
        notes: list[Note] = []
        self._token = _collected.set(notes)
        return notes

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        _collected.reset(self._token)


def note(text: str) -> None:
    """Record a warning, a dropped row or an assumption."""
    record(Note(text))


def undefined(reason: str, *, at: Label | None = None) -> None:
    """Record why a NaN is being returned; the error cell that shows it gives this reason."""
    record(Undefined(reason, at))


def explained(values: _Values, reason: str, *, at: Label | None = None) -> _Values:
    """`values`, with `reason` recorded if any of them is NaN or infinite. Masked ones do not count."""
    if not np.ma.filled(np.isfinite(values), True).all():
        undefined(reason, at=at)
    return values


def record(item: Note) -> None:
    """Pass on a note, such as one gathered earlier."""
    notes = _collected.get()
    if notes is None:
        warnings.warn(item, stacklevel=3)
    else:
        notes.append(item)
