"""What is done to each workbook. A task takes bytes and gives bytes, so that it can run anywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from xl_actuary.hosts.headless import Calculation, calculate, values_only, with_results
from xl_actuary.templates.kit import styles


class Column(NamedTuple):
    header: str
    width: int = 10
    style: styles.Style = styles.AMOUNT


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


def calculated(data: bytes, *, values: bool) -> tuple[bytes, Calculation]:
    """A workbook with its results stored, or with `values` in place of its XA_ formulas."""
    calculation = calculate(data)
    data = with_results(data, calculation)
    return values_only(data) if values else data, calculation


def calc_job(*, values: bool = False) -> Job:
    return Job(
        "calc",
        lambda workbook, result: partial(_calc, values=values),
        ending="",
        columns=[*map(Column, ["Error cells", "Warnings", "Formulas"]), Column("First problem", 80, styles.REMARK)],
        concern=lambda figures: figures[:2],
        order="Most error cells first.",
    )


def _calc(data: bytes, *, values: bool) -> Product:
    data, calculation = calculated(data, values=values)
    errors, warnings = calculation.errors, calculation.warnings
    return Product(data, [len(errors), len(warnings), len(calculation.results), str(next(iter(errors + warnings), ""))])
