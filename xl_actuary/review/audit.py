"""The state of one review, and the one way in which a filed figure is compared with its recomputation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from xl_actuary.core.errors import ActuarialError
from xl_actuary.review.blocks import mapping
from xl_actuary.review.blocks.layout import Layout
from xl_actuary.review.blocks.neighbours import simple_steps
from xl_actuary.review.findings import Severity
from xl_actuary.review.reading.book import Book, Ref, stored_decimals
from xl_actuary.review.reading.recalculation import Recalculation
from xl_actuary.review.thresholds import Thresholds

_MOST_READINGS = 400
# More failures than this in one block have one cause, which may be that the block was misread.
_MOST_SLIPS = 4


@dataclass(frozen=True, eq=False)
class Tie:
    """A cell that should follow from others. `allowance` is for rounding in steps that the filing does not show."""

    target: Ref | None
    inputs: Sequence[Ref | None]
    compute: Callable[..., float]
    allowance: float = 0.0


@dataclass(frozen=True)
class Reading:
    """One way in which a filer may have made some cells. With `mistake`, a way that is known to be wrong."""

    source: str
    ties: Sequence[Tie]
    mistake: str = ""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A tie whose cells all hold numbers."""

    book: Book
    target: Ref
    inputs: list[Ref]
    tie: Tie
    rounding: float

    @property
    def filed(self) -> float:
        return self.book.number(self.target) or 0.0

    def recomputed(self, changes: Mapping[Ref, float] | None = None) -> float:
        """NaN if the inputs give no result."""
        changes = changes or {}
        try:
            result = float(self.tie.compute(*(changes.get(cell, self.book.number(cell)) for cell in self.inputs)))
        except (ActuarialError, ArithmeticError, ValueError, TypeError):
            return math.nan
        return result if math.isfinite(result) else math.nan

    def tolerance(self) -> float:
        """The rounding of the result, and all that the rounding of the inputs could add."""
        centre = self.recomputed()
        nudged = ({cell: (self.book.number(cell) or 0) + self.book.rounding(cell)} for cell in set(self.inputs))
        moves = [abs(self.recomputed(changes) - centre) for changes in nudged]
        return (self.rounding + self.tie.allowance + sum(move for move in moves if move == move)) * 1.001

    def holds(self, changes: Mapping[Ref, float] | None = None) -> bool:
        gap = abs(self.recomputed(changes) - (changes or {}).get(self.target, self.filed))
        return gap <= self.rounding or gap <= self.tolerance()


class _Fit(NamedTuple):
    reading: Reading
    items: list[Comparison]
    failures: list[Comparison]

    @property
    def score(self) -> float:
        return (len(self.items) - len(self.failures)) / (len(self.items) + 1)


@dataclass(eq=False)
class Flag:
    """A finding in the making. `corrections` are the right values, where they are known.

    `habit` names the practice, if a sheet with many such findings should have one for them all.
    """

    check: int
    severity: Severity
    cell: Ref
    message: str
    corrections: dict[Ref, float] = field(default_factory=dict)
    related: list[Ref] = field(default_factory=list)
    failures: list[Comparison] = field(default_factory=list)
    also: set[int] = field(default_factory=set)
    habit: str = ""


@dataclass
class Audit:
    """`comparisons` are those of the readings that fitted best: together, a model of the filing."""

    book: Book
    recalculation: Recalculation
    layout: Layout
    mapping: mapping.Mapping
    thresholds: Thresholds
    flags: list[Flag] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    footnoted: list[Comparison] = field(default_factory=list)
    tested: Counter[int] = field(default_factory=Counter)
    gaps: dict[int, list[str]] = field(default_factory=dict)

    def flag(
        self, check: int, severity: Severity, cells: Sequence[Ref], message: str, recomputed: float | None = None
    ) -> None:
        """One finding, at the first of the cells that share it."""
        corrections = {} if recomputed is None else {cells[0]: recomputed}
        self.flags.append(Flag(check, severity, cells[0], message, corrections, list(cells[1:])))

    def correct(self, check: int, severity: Severity, corrections: dict[Ref, float], message: str) -> None:
        """One finding for cells whose right values are known."""
        first, *rest = corrections
        self.flags.append(Flag(check, severity, first, message, corrections, rest))

    def skip(self, check: int, reason: str) -> None:
        """Record why some or all of a check could not be made."""
        if reason not in self.gaps.setdefault(check, []):
            self.gaps[check].append(reason)

    def comparable(self, ties: Sequence[Tie]) -> list[Comparison]:
        """The ties whose cells all hold numbers and give a result."""
        number = self.book.number
        whole = [
            (tie.target, tie)
            for tie in ties
            if tie.target and all(c and number(c) is not None for c in (tie.target, *tie.inputs))
        ]
        # A line may be rounded to fewer digits than its format shows.
        kept = max((stored_decimals(number(target) or 0) for target, _ in whole), default=0)
        least = (
            0.5 * 10.0**-kept
            if kept >= 3 or (len(whole) > 2 and all(abs(number(t) or 0) > 20 for t, _ in whole))
            else 0.0
        )
        found = [
            Comparison(self.book, target, list(filter(None, tie.inputs)), tie, max(self.book.rounding(target), least))
            for target, tie in whole
        ]
        return [item for item in found if not math.isnan(item.recomputed())]

    def compare(
        self,
        check: int,
        what: str,
        readings: Iterable[Reading],
        unmatched: Severity | None = "warning",
        most: Severity = "error",
    ) -> Reading | None:
        """Judge some cells by the reading that suits them best, and give it if it holds for most.

        Cells that fit a known mistake are errors, and those that break a rule which the rest obey are `most`. If no
        reading fits, the filing may only have been misunderstood: that is `unmatched`, or with None not checked.
        """
        best, mistake = self._best_of(readings)
        if best is None:
            return None
        reading, items, failures = best
        agreeing = [item for item in items if item not in failures]
        # Agreement means little where the figures are 0 or 1, as many are under any reading.
        telling = sum(item.filed not in (0, 1) for item in agreeing)
        mostly = not failures or (telling >= 2 and len(agreeing) > len(failures))
        if mistake and failures:
            self.fail(check, "error", f"{what}: {mistake}.", failures)
        elif mostly and len(failures) > _MOST_SLIPS:
            self.fail(
                check, "warning", f"{what} does not follow from {reading.source} in {len(failures)} cells.", failures
            )
        elif mostly:
            for item in failures:
                self.fail(check, most, f"{what} does not follow from {reading.source}.", [item])
        elif (check <= 7 or len(items) > 1 or not self._is_accounted_for(items[0].target)) and unmatched:
            self.fail(check, unmatched, f"{what} does not follow from {reading.source}.", failures)
        else:
            if unmatched:
                message = f"{what} follows from the lines above it, but not from {reading.source}."
                self.flag(check, "info", [items[0].target], message, items[0].recomputed())
            self.skip(check, f"{what} at {items[0].target} was made in a way that could not be followed.")
            return None
        self.tested[check] += len(items)
        self.comparisons += items
        self.footnoted += items if check == 7 else []
        return reading if mostly else None

    def _best_of(self, readings: Iterable[Reading]) -> tuple[_Fit | None, str]:
        """The right reading that fits best, and the first known mistake that fits wholly."""
        fits: list[_Fit] = []
        mistaken: _Fit | None = None
        for reading in islice(readings, _MOST_READINGS):
            items = self.comparable(reading.ties)
            fit = _Fit(reading, items, [item for item in items if not item.holds()])
            if items and reading.mistake:
                mistaken = mistaken or (None if fit.failures else fit)
            elif items:
                fits.append(fit)
                if not fit.failures and len(items) == len(reading.ties):
                    break
        # Of readings that fit as badly, the one on the same cells as the mistake says what was meant.
        used = mistaken.items[0].inputs if mistaken else None
        best = max(fits, key=lambda fit: (fit.score, fit.items[0].inputs == used), default=None)
        return best, mistaken.reading.mistake if mistaken else ""

    def _is_accounted_for(self, cell: Ref) -> bool:
        """Whether a figure that fits none of our rules follows its own footnote, or the lines above it."""
        if any(item.target == cell and len(item.inputs) > 1 and item.holds() for item in self.footnoted):
            return True
        ties = (Tie(cell, inputs, compute) for inputs, compute in simple_steps(self.layout, cell))
        found = next((item for tie in ties for item in self.comparable([tie]) if item.holds()), None)
        self.comparisons += [found] if found else []
        return found is not None

    def fail(self, check: int, severity: Severity, message: str, failures: list[Comparison]) -> None:
        self.correct(check, severity, {item.target: item.recomputed() for item in failures}, message)
        self.flags[-1].failures = failures
