"""Giving `calc` or `review` a whole folder."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from xl_actuary.core.errors import InputError

if TYPE_CHECKING:
    from xl_actuary.batch.jobs import Job

Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="For a folder: a Dask scheduler to run on.")]
Processes = Annotated[int | None, typer.Option("--workers", help="For a folder: how many processes to run on here.")]


def is_folder(path: Path, scheduler: str | None, workers: int | None) -> bool:
    if not path.is_dir() and (scheduler, workers) != (None, None):
        raise InputError(f"--scheduler and --workers are for a folder, and {path} is not one.")
    return path.is_dir()


def run_folder(
    job: "Job", folder: Path, output: Path, scheduler: str | None, workers: int | None, force: bool
) -> NoReturn:
    from xl_actuary import batch

    with closing(batch.workers_for(scheduler, workers)) as pool:
        done = batch.run_folder(job, folder, output, pool, force=force, say=lambda line: print(line, flush=True))
    print(done)
    raise typer.Exit(done.exit_status)
