"""A job done to every workbook in a folder. Only this process touches the disk."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import xl_actuary
from xl_actuary.batch.jobs import Job
from xl_actuary.batch.ledger import LEDGER, Ledger, digest
from xl_actuary.batch.summary import Outcome, ranked, summary_bytes
from xl_actuary.batch.workers import Workers
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files
from xl_actuary.spreadsheet.writer import MOST_ROWS

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb")


@dataclass(frozen=True)
class Batch:
    """`outcomes` are in the summary's order."""

    outcomes: list[Outcome]
    summary: Path

    @property
    def exit_status(self) -> int:
        return max(2 if item.failure else int(item.figures[0] > 0) for item in self.outcomes)

    def __str__(self) -> str:
        failed, skipped = (sum(bool(getattr(item, kind)) for item in self.outcomes) for kind in ("failure", "skipped"))
        done = len(self.outcomes) - failed - skipped
        return f"{done:,} done, {skipped:,} unchanged, {failed:,} failed. The summary is {self.summary}"


def run_folder(
    job: Job, source: Path, output: Path, workers: Workers, *, force: bool = False, say: Callable[[str], None] = print
) -> Batch:
    """Write a result for each workbook under `source`, and a summary. `force` lets them replace the user's files."""
    if output.suffix.lower() in _SUFFIXES:
        raise InputError(f"{source} is a folder, so -o must name a folder too.")
    if source.resolve().is_relative_to(output.resolve()):
        raise InputError(f"{output} holds the workbooks themselves. Choose another folder for the results.")
    names = sorted(path.relative_to(source).as_posix() for path in _workbooks(source, output.resolve()))
    if not names:
        raise InputError(f"{source} holds no workbooks ({', '.join(_SUFFIXES)}).")
    if len(names) > MOST_ROWS:
        raise InputError(f"{source} holds {len(names):,} workbooks; the limit is {MOST_ROWS:,}. Split it up.")
    run, outcomes = _Run(job, source, Ledger(output), workers, force), []
    # A thread for each worker, so that only the workbooks under way are in memory.
    threads = ThreadPoolExecutor(workers.count)
    try:
        for future in as_completed([threads.submit(run.outcome, name) for name in names]):
            outcomes.append(future.result())
            say(f"[{len(outcomes)}/{len(names)}] {outcomes[-1].described(job)}")
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
    outcomes = ranked(job, outcomes)
    return Batch(outcomes, run.write_summary(outcomes))


def _workbooks(source: Path, output: Path) -> Iterator[Path]:
    """Hidden files, Excel's lock files and the results of any run are left out."""

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.")

    for folder, subfolders, names in os.walk(source, onerror=refuse):
        subfolders[:] = [
            path.name
            for path in (Path(folder, name) for name in subfolders)
            if not (path.name.startswith(".") or path.resolve() == output or (path / LEDGER).exists())
        ]
        yield from (
            Path(folder, name)
            for name in names
            if name.lower().endswith(_SUFFIXES) and not name.startswith((".", "~$"))
        )


@dataclass(frozen=True)
class _Run:
    job: Job
    source: Path
    ledger: Ledger
    workers: Workers
    force: bool

    def outcome(self, name: str) -> Outcome:
        try:
            return self._up_to_date(name)
        except InputError as error:
            return Outcome(name, failure=str(error))
        except OSError as error:
            return Outcome(name, failure=f"{error.strerror}.")

    def _up_to_date(self, name: str) -> Outcome:
        result = name + self.job.ending
        data = files.read_bytes(self.source / name)
        task = self.job.task(self.source / name, self.ledger.folder / result)
        recipe = digest(ascii([xl_actuary.__version__, self.job.name, task.keywords, digest(data)]).encode())
        if figures := self.ledger.figures(result, recipe):
            return Outcome(name, figures, skipped=True)
        self._refuse_users(result)
        product = self.workers.run(task, data)
        self._refuse_users(result)  # it may have been saved meanwhile
        self.ledger.write(result, product.data, recipe, product.figures)
        return Outcome(name, product.figures)

    def _refuse_users(self, name: str) -> None:
        if not self.force and self.ledger.is_users(name):
            raise InputError(f"{self.ledger.folder / name} is yours, or has your edits. Move it, or add --force.")

    def write_summary(self, outcomes: list[Outcome]) -> Path:
        """Under the first name that is neither a result's nor a file of the user's."""
        results = {(item.name + self.job.ending).casefold() for item in outcomes}
        names = (f"{self.job.name} summary{f' ({number})' * (number > 1)}.xlsx" for number in count(1))
        name = next(name for name in names if name not in results and not self.ledger.is_users(name))
        self.ledger.write(name, summary_bytes(self.job, outcomes))
        return self.ledger.folder / name
