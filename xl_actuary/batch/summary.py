"""The summary of a folder: a workbook with no formulas, so that names and messages can only be text."""

from dataclasses import dataclass, field
from typing import Any

from xl_actuary.batch.jobs import WORDS, Job
from xl_actuary.review.report.terminal import printable
from xl_actuary.spreadsheet.writer import NUMBER, Column, Writer


@dataclass(frozen=True)
class Outcome:
    """What became of one workbook, named from the folder given: its figures, or why it has none."""

    name: str
    figures: list[Any] = field(default_factory=list)
    failure: str = ""
    skipped: bool = False

    def described(self, job: Job) -> str:
        what = f"failed. {self.failure}" if self.failure else f"{job.columns[0].header.lower()}: {self.figures[0]:,}"
        return printable(f"{self.name}: {'unchanged, ' * self.skipped}{what}")


def ranked(job: Job, outcomes: list[Outcome]) -> list[Outcome]:
    """Failures first, then by concern, and by name among equals."""
    by_name = sorted(outcomes, key=lambda item: item.name)
    return sorted(by_name, key=lambda item: (1,) if item.failure else (0, *job.concern(item.figures)), reverse=True)


def summary_bytes(job: Job, outcomes: list[Outcome]) -> bytes:
    done = [item for item in outcomes if not item.failure]
    ranking = [[rank, printable(item.name), *item.figures] for rank, item in enumerate(done, start=1)]
    failed = [[printable(item.name), printable(item.failure)] for item in outcomes if item.failure]
    missing = f" Not ranked: the {len(failed):,} on the sheet Failed." if failed else ""
    name = Column("Workbook", 40, WORDS)
    with Writer() as writer:
        writer.start("Ranking", "Ranking", job.order + missing)
        writer.table([Column("Rank", 6, NUMBER), name, *job.columns], ranking)
        if failed:
            writer.start("Failed", "Failed", "The next run will try these again.")
            writer.table([name, Column("Reason", 100)], failed)
    return writer.buffer.getvalue()
