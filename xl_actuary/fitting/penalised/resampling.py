"""Cross-validation of a penalty's strength, and bootstrap refits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels
from xl_actuary.core.notes import note
from xl_actuary.fitting.penalised.conic import is_dense
from xl_actuary.fitting.penalised.problem import Problem

_WORTH_MERGING = 2_000
# A refit's work is counted in entries of its design. Those of a ridge cost more, and those of a corner or limit most.
_DENSE_RIDGE_WORK, _RIDGE_WORK, _CORNER_WORK, _MOST_WORK = 2, 15, 60, 400_000_000
_FIRST_STRENGTHS, _CLOSER_STRENGTHS = 8, 4


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The loss on held-out rows at several strengths.

    Attributes:
        multipliers: Of the strengths, rising.
        fold_losses: A row for each multiplier and a column for each fold.
    """

    multipliers: FloatArray
    fold_losses: FloatArray

    @property
    def losses(self) -> FloatArray:
        return np.asarray(self.fold_losses.sum(axis=1))

    @property
    def best(self) -> int:
        """The row with the least loss; of rows that tie, the smoothest."""
        return int(np.flatnonzero(self.losses <= self.losses.min() * (1 + 1e-9) + 1e-300)[-1])

    @property
    def std_errors(self) -> FloatArray:
        """Of each row's loss less the best row's. Pairing by fold removes the noise that they share."""
        gaps = self.fold_losses - self.fold_losses[self.best]
        return np.asarray(gaps.std(axis=1, ddof=1) * np.sqrt(gaps.shape[1]))


def cross_validate(
    problem: Problem, folds: IntArray, multipliers: Iterable[float], name: str | None = None
) -> CrossValidation:
    """Fit without each fold in turn, and measure the loss on it.

    Args:
        problem: What is fitted, such as a rating plan's `problem`.
        folds: The fold of each row.
        multipliers: Of the strengths.
        name: The one term whose penalties are multiplied; by default all.

    Returns:
        The loss on each fold at each multiplier.
    """
    weights, tried = problem.data.weights, np.unique(list(multipliers))
    held_out = [folds == fold for fold in np.unique(folds[weights > 0])]
    if len(held_out) < 2:
        raise InputError("There are too few rows to cross-validate. Give a number for the strength.")
    _require_time(problem, len(held_out) * len(tried), 'Use fewer "folds" or "multipliers"')

    def losses(held: FloatArray) -> Iterator[float]:
        # The loss is a sum, so the rest is weighted up for a strength to mean what it does on all the data.
        kept, found = (weights - held) * (weights.sum() / (weights - held).sum()), None
        for multiplier in tried:
            found = problem.strengthened(multiplier, name).refit(kept, found)
            yield problem.data.total_loss(problem.linear(found), held)

    return CrossValidation(tried, np.array([list(losses(weights * rows)) for rows in held_out]).T)


def search_strength(problem: Problem, folds: IntArray, decades: float) -> CrossValidation:
    """Cross-validate a problem whose strength is 1, from barely smoothed up through so many powers of ten."""
    data, start = problem.data, problem.linear(problem.start)
    refits = len(np.unique(folds[data.weights > 0])) * (_FIRST_STRENGTHS + _CLOSER_STRENGTHS)
    _require_time(problem, refits, 'Give a number for the strength, or use fewer "folds"')
    below, level, above = (data.total_loss(start + side * data.unit) for side in (-1, 0, 1))
    per_point = (max(below + above - 2 * level, 0.0) or level) / 2 / len(problem.flat)
    typical = per_point / data.unit ** (2 if problem.penalties[0].norm == "ridge" else 1)
    powers, gap = np.linspace(-3, decades, _FIRST_STRENGTHS, retstep=True)
    found = cross_validate(problem, folds, typical * 10**powers)
    at_end = found.best in (0, len(powers) - 1)
    if at_end:
        end = "least" if found.best == 0 else "most"
        note(f"Cross-validation chose the {end} smoothing that it tried.")
    for step in () if at_end else (gap / 2, gap / 4):
        more = cross_validate(problem, folds, found.multipliers[found.best] * 10 ** np.array([-step, step]))
        multipliers = np.append(found.multipliers, more.multipliers)
        order = np.argsort(multipliers)
        found = CrossValidation(multipliers[order], np.vstack([found.fold_losses, more.fold_losses])[order])
    note(f"Cross-validation chose a strength of {found.multipliers[found.best]:.6g}.")
    return found


def random_folds(problem: Problem, count: int, random_state: int, groups: Labels | None = None) -> IntArray:
    """Deal the rows into folds at random.

    Args:
        problem: What is fitted, such as a rating plan's `problem`.
        count: How many folds.
        random_state: The seed.
        groups: Rows to keep in one fold.

    Returns:
        The fold of each row, from 0. It does not depend on the order of the rows.
    """
    units = _units(problem, groups)
    return np.asarray(np.random.default_rng(random_state).permutation(units.max() + 1)[units] % count)


def bootstrap(problem: Problem, simulations: int, random_state: int, groups: Labels | None = None) -> FloatArray:
    """Refit a penalised problem to rows drawn with replacement.

    Args:
        problem: What is fitted, such as a rating plan's `problem`.
        simulations: How many resamples.
        random_state: The seed.
        groups: Rows to draw together. By default each row is drawn alone.

    Returns:
        The problem's coefficients, with a row for each resample.
    """
    units, generator = _units(problem, groups), np.random.default_rng(random_state)
    count = int(units.max()) + 1
    draws = (np.bincount(generator.integers(count, size=count), minlength=count) for _ in range(simulations))
    resamples = (problem.data.weights * times[units] for times in draws)
    cells = _cells(problem)
    whole = problem if cells is None else problem.merged(problem.data.weights, cells)
    _require_time(whole, simulations, 'Ask for fewer "simulations", or round the numeric columns so that rows repeat')
    if cells is None:
        return np.array([problem.refit(weights) for weights in resamples])
    near, merged = whole.refit(whole.data.weights), (problem.merged(x, cells) for x in resamples)
    return np.array([resample.refit(resample.data.weights, near) for resample in merged])


def _require_time(problem: Problem, refits: int, cure: str) -> None:
    """Refuse at once what would take minutes."""
    work = problem.matrix.nnz + _CORNER_WORK * sum(limit.matrix.nnz for limit in problem.limits)
    for penalty in problem.penalties:
        as_ridge = _DENSE_RIDGE_WORK if is_dense(penalty.matrix) else _RIDGE_WORK
        work += penalty.matrix.nnz * (as_ridge if penalty.norm == "ridge" else _CORNER_WORK)
    if refits * work > _MOST_WORK:
        most = _MOST_WORK // work
        raise InputError(f"{refits:,} refits of this size would take minutes; the limit is {most:,}. {cure}.")


def _cells(problem: Problem) -> IntArray | None:
    """A number shared by the rows that differ only in response and weight; None if merging them saves little."""
    rows = len(problem.data.weights)
    if not problem.loss.is_smooth or rows < _WORTH_MERGING:
        return None
    signatures = problem.matrix @ np.random.default_rng(0).random(len(problem.flat))
    cells = np.unique(signatures + 1j * problem.data.offset, return_inverse=True)[1]
    return cells if 2 * cells.max() < rows else None


def _units(problem: Problem, groups: Labels | None) -> IntArray:
    """Number the rows or groups by their contents, so that the order of the rows makes no difference."""
    if groups is not None:
        return groups.codes
    data = problem.data
    signature = (problem.matrix @ np.random.default_rng(0).random(len(problem.flat))).astype(np.float32)
    return np.argsort(np.lexsort((data.offset, data.weights, data.response, signature)))
