"""Options and steps that several commands share."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from xl_actuary.core import notes
from xl_actuary.core.errors import InputError

Force = Annotated[bool, typer.Option("--force", help="Replace a file that already exists.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]


def require_suffix(path: Path, suffix: str) -> None:
    if path.suffix.lower() != suffix.lower():
        raise InputError(f"{path} must end in {suffix}, or Excel will not open it.")


@contextmanager
def notes_shown() -> Iterator[None]:
    with notes.collect() as said:
        try:
            yield
        finally:
            for text in dict.fromkeys(map(str, said)):
                print(f"Note: {text}", file=sys.stderr)


def finish(problems: Sequence[object]) -> None:
    for problem in problems:
        print(problem, file=sys.stderr)
    raise typer.Exit(1 if problems else 0)
