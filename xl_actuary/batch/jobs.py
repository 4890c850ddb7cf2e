"""What is done to each workbook. A task takes bytes and gives bytes, so that it can run anywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from xl_actuary.hosts.headless import recalculated
from xl_actuary.review import report_bytes, review
from xl_actuary.spreadsheet import files, styles
from xl_actuary.spreadsheet.writer import EFFECT, NUMBER, TEXT, Column

WORDS = TEXT | styles.REMARK


class Product(NamedTuple):
    """The file to write, and its row of the summary. The first figure counts its errors."""

    data: bytes
    figures: list[Any]


Task: TypeAlias = Callable[[bytes], Product]


@dataclass(frozen=True)
class Job:
    """One command's work on a folder.

    Attributes:
        task: The task for a workbook and its result's path. A rerun compares its keywords with the last run's.
        ending: What is added to a workbook's name to name its result.
        columns: The summary's column for each figure.
        concern: From the figures, a key that is largest for the workbook to look at first.
        order: The same in words.
    """

    name: str
    task: Callable[[Path, Path], "partial[Product]"]
    ending: str
    columns: Sequence[Column]
    concern: Callable[[list[Any]], Sequence[float]]
    order: str


def calc_job(*, values: bool = False) -> Job:
    counts = [Column(header, 11, NUMBER) for header in ("Error cells", "Warnings", "Formulas")]
    return Job(
        "calc",
        lambda workbook, result: partial(_calc, values=values),
        ending="",
        columns=[*counts, Column("First problem", 80, WORDS)],
        concern=lambda figures: figures[:2],
        order="Most error cells first.",
    )


def _calc(data: bytes, *, values: bool) -> Product:
    data, calculation = recalculated(data, values=values)
    errors, warnings = calculation.errors, calculation.warnings
    return Product(data, [len(errors), len(warnings), len(calculation.results), str(next(iter(errors + warnings), ""))])


def review_job() -> Job:
    counts = [Column(header, 11, NUMBER) for header in ("Errors", "Warnings", "Not checked")]
    return Job(
        "review",
        lambda filing, report: partial(_review, link=files.link_to(filing, report)),
        ending=".review.xlsx",
        columns=[
            *counts,
            Column("Indicated change", 15, NUMBER | styles.CHANGE),
            Column("Largest effect", 13, EFFECT),
            Column("Largest finding", 70, WORDS),
        ],
        concern=_review_concern,
        order="Filings with errors first, then by the largest effect of one finding on the indication.",
    )


def _review(data: bytes, *, link: str) -> Product:
    result = review(data)
    unchecked = sum(outcome.status == "not checked" for outcome in result.checks)
    figures = [result.count("error"), result.count("warning"), unchecked, result.indicated_change]
    first = next((finding for finding in result.findings if finding.severity != "info"), None)
    # Amounts of money cannot be ranked with points of an indication.
    effect = first.effect if first and result.effects_on == "indication" else None
    largest = [effect, f"{first.sheet}!{first.cell}: {first.message}"] if first else [None, ""]
    link = link.encode(errors="replace").decode()  # a name from another code page cannot be saved as it is
    return Product(report_bytes(result, link), [*figures, *largest])


def _review_concern(figures: list[Any]) -> Sequence[float]:
    errors, warnings, unchecked, _, effect, _ = figures
    return errors > 0, abs(effect or 0), errors, warnings, unchecked
