"""Options and steps that several commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from xl_actuary.cells.values import CellRows
from xl_actuary.core import notes
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files

Force = Annotated[bool, typer.Option("--force", help="Replace a file that already exists.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]


def require_suffix(path: Path, suffix: str) -> None:
    if path.suffix.lower() != suffix.lower():
        raise InputError(f"{path} must end in {suffix}, or Excel will not open it.")


def check_csv_output(output: Path | None, force: bool, sources: Sequence[Path]) -> None:
    """Refuse before the work is done, and never replace a file that is being read."""
    if output:
        require_suffix(output, ".csv")
        if output.resolve() in map(Path.resolve, sources):
            raise InputError(f"{output} is being read, and is never replaced. Choose another name.")
        if not force:
            files.refuse_existing(output)


def write_csv(rows: CellRows, output: Path | None, force: bool) -> None:
    """To a file, or else to standard output."""
    from xl_actuary.data.delimited import to_csv

    if output:
        # Without the byte-order mark, Excel would garble accents.
        files.write_bytes(output, to_csv(rows).encode("utf-8-sig"), overwrite=force)
    print(f"Wrote {output}: {len(rows):,} rows.\n" if output else to_csv(rows), end="")


@contextmanager
def notes_shown() -> Iterator[None]:
    with notes.collect() as said:
        try:
            yield
        finally:
            for text in dict.fromkeys(map(str, said)):
                print(f"Note: {text}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Gives a function that shows what is being done, and the share finished. Only a terminal shows the bar."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    is_hidden = not console.is_terminal
    with Progress(console=console, transient=True, disable=is_hidden, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("", total=1)
        yield lambda stage, share: bar.update(task, description=escape(stage), completed=share)


def finish(problems: Sequence[object]) -> None:
    for problem in problems:
        print(problem, file=sys.stderr)
    raise typer.Exit(1 if problems else 0)
