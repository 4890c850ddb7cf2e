"""What a review gives back: plain data, with nothing of the filing but addresses, labels and figures."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from xl_actuary.review.blocks.mapping import Entry
from xl_actuary.review.thresholds import Thresholds

Severity: TypeAlias = Literal["error", "warning", "info"]
Status: TypeAlias = Literal["pass", "partly checked", "fail", "not checked"]
Measure: TypeAlias = Literal["indication", "reserve", "cell"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")

DISCLAIMER = (
    "This review tests arithmetic and consistency. It claims no compliance with any law or standard, and whether rates "
    "are excessive, inadequate or unfairly discriminatory is the reviewer's judgment."
)
CHECKS = {
    1: "Error values and calculation",
    2: "Typed numbers and odd formulas",
    3: "Constants inside formulas",
    4: "Sums and totals",
    5: "Text, scale and years",
    6: "Hidden inputs, links and lookups",
    7: "Footnotes and repeated figures",
    8: "On-level factors",
    9: "Development factors",
    10: "Development selections",
    11: "Trend fits and selections",
    12: "Trend periods",
    13: "Premium trend at current rates",
    14: "Projection, year by year",
    15: "Catastrophes and adjustment expense",
    16: "Expenses and profit",
    17: "Weights and credibility",
    18: "The indication",
    19: "Proposed against indicated",
    20: "Base rate and off-balance",
    21: "Policyholder impact",
    22: "Reconciliation",
    23: "Model relativities",
    24: "Reserving methods",
    25: "Ultimates and reserves",
    26: "Loss data",
    27: "The way to the indication",
}


@dataclass(frozen=True)
class Finding:
    """One root cause.

    Attributes:
        effect: What correcting it adds to the figure that `effect_on` names; None if that is not known. On an
            indicated rate change, 0.01 is one point.
        related: Other cells that have the same fault or follow from it, as Sheet!A1.
        row_label: What the filing calls the cell's row.
        column_label: What it calls the cell's column.
        formula: The cell's formula, without its $ signs; empty for a typed figure.
        effect_on: The cell or cells whose move is the effect.
    """

    sheet: str
    cell: str
    check: int
    severity: Severity
    message: str
    filed: float | str | None = None
    recomputed: float | None = None
    effect: float | None = None
    related: tuple[str, ...] = ()
    row_label: str = ""
    column_label: str = ""
    formula: str = ""
    effect_on: str = ""


@dataclass(frozen=True)
class Outcome:
    check: int
    title: str
    status: Status
    reason: str


@dataclass(frozen=True)
class Change:
    """A difference between two submissions. `cell` is in the new one and `old_cell` in the old; either may be ""."""

    sheet: str
    cell: str
    old_cell: str
    kind: str
    label: str = ""
    old: float | str | None = None
    new: float | str | None = None


@dataclass(frozen=True)
class Estimate:
    """The review's own chain ladder on a triangle, volume weighted and with no tail, beside an ultimate of the filer's.

    Attributes:
        latest: The sum of the latest diagonal.
        filed_cells: The filer's ultimates for the same losses; empty if none were found.
        filed_ultimate: Their sum. The other figures then cover only the origins that the filer projects.
    """

    sheet: str
    cells: str
    label: str
    latest: float
    ultimate: float
    filed_cells: str = ""
    filed_ultimate: float | None = None


@dataclass(frozen=True)
class Review:
    """All that a review found.

    Attributes:
        findings: Largest effect first.
        changes: None unless an earlier submission was given.
        effects_on: Whether effects are on the indication, on a reserve, or on a cell that the reviewer named.
        not_understood: Sentences on the parts of the workbook that only the checks of cells could reach.
    """

    findings: list[Finding]
    checks: list[Outcome]
    indicated_change: float | None = None
    mapping: list[Entry] = field(default_factory=list)
    thresholds: Thresholds = field(default_factory=Thresholds)
    changes: list[Change] | None = None
    effects_on: Measure = "indication"
    estimates: list[Estimate] = field(default_factory=list)
    not_understood: list[str] = field(default_factory=list)

    def count(self, severity: Severity) -> int:
        return sum(finding.severity == severity for finding in self.findings)

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        mapping = [
            {"role": e.role, "sheet": e.cells.sheet, "cells": e.cells.a1, "label": e.label} for e in self.mapping
        ]
        return asdict(self) | {"mapping": mapping, "disclaimer": DISCLAIMER}
