"""Retention from simulated losses, which may depend on each other in any way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, find_label, suggest
from xl_actuary.core.notes import note
from xl_actuary.risk.measures import Measure, Outcomes
from xl_actuary.risk.retention.position import TERMS, Kept
from xl_actuary.risk.retention.sensitivity import Sensitivity, band_around

Stage: TypeAlias = Literal["loss", "line", "policy", "portfolio"]

STAGES: tuple[Stage, ...] = get_args(Stage)
MOST_SCENARIOS = 5_000_000
# The labels that are still told apart at each stage.
_KEYS = {"loss": ("policy", "line"), "line": ("policy", "line"), "policy": ("policy",), "portfolio": ()}


@dataclass(frozen=True)
class Clause:
    """Terms at one stage.

    Attributes:
        applies_to: Whether they apply to each loss, each line of a policy, each policy or the portfolio.
        kept: The terms.
        policy: The only policy that they reach, if any.
        line: The only line that they reach, if any.
    """

    applies_to: Stage
    kept: Kept
    policy: Label | None = None
    line: Label | None = None


@dataclass(frozen=True, eq=False)
class _Step:
    """One stage: the amount that each row before it joined, and each amount's scenario, size and clause."""

    joined: IntArray
    scenario: IntArray
    amounts: FloatArray
    clause: IntArray


class Scenarios:
    """Simulated losses, passed through the four stages in turn.

    Args:
        scenario: The scenario of each loss, numbered from 1.
        losses: Each ground-up loss.
        clauses: The terms.
        policy: The policy of each loss.
        line: The line of each loss.
        rest: The rest of the book's total in each scenario.
        simulations: The number of scenarios, counting those without loss. By default that of `rest`, or the highest.

    Attributes:
        gross: Each scenario's losses.
        retained: What the clauses leave of them.
        book: That plus the rest of the book.
    """

    def __init__(
        self,
        scenario: ArrayLike,
        losses: ArrayLike,
        clauses: Sequence[Clause],
        *,
        policy: Labels | Iterable[Any] | None = None,
        line: Labels | Iterable[Any] | None = None,
        rest: ArrayLike | None = None,
        simulations: int | None = None,
    ) -> None:
        amounts, self.clauses = non_negative("losses", losses).ravel(), clauses
        numbers = one_each("scenario", scenario, len(amounts), "loss")
        others = np.zeros(1) if rest is None else non_negative("rest", rest).ravel()
        if simulations is None and len(others) == 1:
            note('The highest scenario is taken as the last. If later ones had no loss, give "simulations".')
        count = simulations or (len(others) if len(others) > 1 else int(min(numbers.max(), MOST_SCENARIOS)))
        valid = (numbers >= 1) & (numbers <= count) & (numbers % 1 == 0)
        require("scenario", numbers, valid, f"a whole number from 1 to {count:,}")
        self._labels = {key: Labels.of(x) for key, x in (("policy", policy), ("line", line)) if x is not None}
        for clause in clauses:
            self._check(clause)
        # A last row of terms, which keeps everything, serves the amounts that no clause reaches.
        self._terms = np.array([[getattr(x, name) for name in TERMS] for x in (*(c.kept for c in clauses), Kept())])
        codes = {"scenario": numbers.astype(np.intp) - 1} | {key: own.codes for key, own in self._labels.items()}
        self.gross = np.asarray(np.bincount(codes["scenario"], amounts, count), dtype=float)
        self._steps: list[_Step] = []
        for stage in (stage for stage in STAGES if any(clause.applies_to == stage for clause in clauses)):
            joined, codes = self._grouped(stage, codes)
            step = _Step(
                joined, codes["scenario"], np.bincount(joined, amounts).astype(float), self._assigned(stage, codes)
            )
            start, end, share = self._terms[step.clause].T
            amounts = share * (np.clip(step.amounts, start, end) - start)
            self._steps.append(step)
        self.retained = np.asarray(np.bincount(codes["scenario"], amounts, count), dtype=float)
        self.book = self.retained + one_each("rest", others, count, "scenario")

    def sensitivities(self, level: float = 0.95, band: float | None = None) -> list[dict[str, Sensitivity]]:
        """For each clause and term: the slope of the total, averaged near the quantile and over all scenarios."""
        near, size = self._near_quantile(level, band_around(level, band)), len(self._terms)
        sums = np.zeros((2, len(TERMS), size))
        # Worked backwards: the share of a further unit at each stage that reaches the total.
        passed = np.ones(len(self._steps[-1].amounts) if self._steps else 0)
        for step in reversed(self._steps):
            start, end, share = self._terms[step.clause].T
            slopes = (
                -share * (step.amounts > start),
                share * (step.amounts > end),
                np.clip(step.amounts, start, end) - start,
            )
            for row, weights in enumerate((near[step.scenario] * passed, passed / len(self.book))):
                sums[row] += [np.bincount(step.clause, weights * slope, size) for slope in slopes]
            passed = (passed * share * (step.amounts >= start) * (step.amounts < end))[step.joined]
        return [
            {name: Sensitivity(*sums[:, term, index].tolist()) for term, name in enumerate(TERMS)}
            for index in range(len(self.clauses))
        ]

    def _near_quantile(self, level: float, band: float) -> FloatArray:
        outcomes, ranks = Outcomes.of(self.book), int(band * len(self.book))
        measure = Measure("var", level, var_rule="quantile", band=ranks)
        tied = np.isclose(self.book, measure(outcomes), rtol=1e-12, atol=0)
        # On a cap, the quantile moves with the scenarios that share it and with no others.
        if tied.sum() > max(ranks / 5, 4):
            return np.asarray(tied / tied.sum())
        note(f"The slopes of the value at risk average {2 * ranks + 1:,} scenarios, so they carry sampling error.")
        return measure.weights(outcomes)

    def _check(self, clause: Clause) -> None:
        if clause.applies_to not in STAGES:
            raise InputError(f'terms cannot apply to "{clause.applies_to}". {suggest(clause.applies_to, STAGES)}')
        clause.kept.checked("terms: ")
        for key in ("policy", "line"):
            named = getattr(clause, key) is not None
            if named and key not in _KEYS[clause.applies_to]:
                raise InputError(f"Terms on a {clause.applies_to} cannot name a {key}. Leave it blank.")
            if (named or clause.applies_to == key) and key not in self._labels:
                raise InputError(f'terms refers to a {key}. Give the "{key}" of each loss.')

    def _grouped(self, stage: Stage, codes: dict[str, IntArray]) -> tuple[IntArray, dict[str, IntArray]]:
        """Which of a stage's amounts each row joins, and those amounts' codes."""
        if stage == "loss":
            return np.arange(len(codes["scenario"])), codes
        keys, combined = [key for key in _KEYS[stage] if key in codes], codes["scenario"]
        for key in keys:
            combined = combined * len(self._labels[key].names) + codes[key]
        _, first, joined = np.unique(combined, return_index=True, return_inverse=True)
        return joined, {key: codes[key][first] for key in ("scenario", *keys)}

    def _assigned(self, stage: Stage, codes: dict[str, IntArray]) -> IntArray:
        assigned = np.full(len(codes["scenario"]), len(self.clauses))
        for index, clause in enumerate(self.clauses):
            if clause.applies_to == stage:
                reached = self._reached(clause, codes)
                if (earlier := assigned[reached].min(initial=index)) < index:
                    raise InputError(f"Rows {earlier + 1} and {index + 1} of terms reach the same {stage}. Keep one.")
                assigned[reached] = index
        return assigned

    def _reached(self, clause: Clause, codes: dict[str, IntArray]) -> BoolArray:
        reached = np.ones(len(codes["scenario"]), bool)
        for key, labels in self._labels.items():
            if (name := getattr(clause, key)) is not None:
                reached &= codes[key] == find_label("terms", name, labels.names)
        return reached
