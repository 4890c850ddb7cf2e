"""Choosing among subsets of a regression's columns (Taylor 1987, section 4)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.lazy import optimize, special
from xl_actuary.core.notes import note
from xl_actuary.development.regression.least_squares import Regression

Criterion: TypeAlias = Literal["cp", "sp"]

MOST_ENUMERATED = 15
# The stepwise search works on cross products, in which the square of this is near rounding.
_LEAST_SINGULAR_VALUE = 1e-6


@dataclass(frozen=True, eq=False)
class Subsets:
    """Subsets of a regression's columns.

    Attributes:
        full: The fit on all the columns.
        members: A row for each subset, with a flag for each column.
        rss: Each subset's residual sum of squares.
    """

    full: Regression
    members: BoolArray
    rss: FloatArray

    @property
    def sizes(self) -> IntArray:
        return np.asarray(self.members.sum(axis=1))

    def score(self, criterion: Criterion) -> FloatArray:
        """Mallows's Cp, or Sp, which estimates the squared error in predicting a new row. Lower is better."""
        rows, sizes = self.full.used.size, self.sizes
        if criterion == "cp":
            return np.asarray(self.rss / self.full.variance + 2 * sizes - rows)
        with np.errstate(divide="ignore"):
            return np.asarray(self.rss / (rows - sizes) * (1 + sizes / (rows - 1 - sizes)))


def best_subsets(full: Regression, forced: BoolArray, criterion: Criterion = "cp", top: int = 10) -> Subsets:
    """The subsets of the columns that should predict best. A wide search is stepwise.

    Args:
        full: The fit on all the columns.
        forced: A flag for each column, True if every subset must hold it.
        criterion: Whether to rank by Mallows's Cp or by Sp.
        top: How many subsets to keep.

    Returns:
        The subsets, best first.
    """
    columns = _columns(full)
    data = np.column_stack([columns[:, ~forced], full.effects])
    span = np.linalg.qr(columns[:, forced]).Q
    data -= span @ (span.T @ data)
    optional = data.shape[1] - 1
    # One more row stands for what even the full model leaves unexplained.
    data = np.vstack([data, np.append(np.zeros(optional), np.sqrt(full.rss))])

    def subsets(chosen: BoolArray, rss: FloatArray) -> Subsets:
        members = np.tile(forced, (len(chosen), 1))
        members[:, ~forced] = chosen
        return Subsets(full, members, rss)

    if optional <= MOST_ENUMERATED:
        found = subsets(*_every_subset(np.linalg.qr(data).R))
    else:
        if np.linalg.svd(data[:, :-1], compute_uv=False)[-1] < _LEAST_SINGULAR_VALUE:
            raise NumericalError(
                "Some columns all but repeat others, as powers of a calendar year do, so a stepwise search would be "
                "lost in rounding. Centre them, or leave some out."
            )
        products = data.T @ data
        note(f"With over {MOST_ENUMERATED} optional columns the search is stepwise, and may miss the best subset.")
        ends = [_stepwise(products, lambda *tried: subsets(*tried).score(criterion), start) for start in (False, True)]
        chosen, first = np.unique(np.vstack([end[0] for end in ends]), axis=0, return_index=True)
        found = subsets(chosen, np.concatenate([end[1] for end in ends])[first])
    note("Selection flatters: the best subset's Cp and Sp understate its error of prediction.")
    order = np.argsort(found.score(criterion), kind="stable")[:top]
    return Subsets(full, found.members[order], found.rss[order])


def _columns(full: Regression) -> FloatArray:
    """The weighted design's columns in terms of its orthonormal basis, each of length 1."""
    if not full.rss > 1e-24 * (full.effects @ full.effects):
        raise NumericalError("The full model fits exactly, so there is no error variance to judge subsets by.")
    columns = np.linalg.inv(full.root)
    return np.asarray(columns / np.linalg.norm(columns, axis=0))


def _every_subset(data: FloatArray) -> tuple[BoolArray, FloatArray]:
    """Each column in turn doubles the stack of data: once left out, and once regressed out by Gram-Schmidt.

    The last column is the response, and what is left of it in the end is each subset's residuals.
    """
    count, stack = data.shape[1] - 1, data.T[np.newaxis]
    for _ in range(count):
        column, rest = stack[:, 0], stack[:, 1:]
        slopes = np.einsum("sij,sj->si", rest, column) / np.einsum("sj,sj->s", column, column)[:, np.newaxis]
        stack = np.concatenate([rest, rest - slopes[:, :, np.newaxis] * column[:, np.newaxis]])
    members = (np.arange(len(stack))[:, np.newaxis] >> np.arange(count)) % 2 == 1
    return members, np.einsum("sij,sij->s", stack, stack)


def _stepwise(
    products: FloatArray, score: Callable[[BoolArray, FloatArray], FloatArray], start_full: bool
) -> tuple[BoolArray, FloatArray]:
    """Add or drop one column while that helps. Returns the subset reached and its neighbours."""
    swept, count = products.copy(), len(products) - 1
    chosen = np.zeros(count, dtype=bool)
    moves = np.eye(count + 1, count, k=-1, dtype=bool)  # the first is to stay

    def toggle(column: int) -> None:
        pivot, edge = swept[column, column], swept[column].copy()
        swept[:] -= np.outer(edge, edge / pivot)
        swept[column] = swept[:, column] = edge / abs(pivot)
        swept[column, column] = -1 / pivot
        chosen[column] = not chosen[column]

    for column in range(count * start_full):
        toggle(column)
    while True:
        tried = chosen ^ moves, swept[-1, -1] - np.append(0.0, swept[-1, :-1] ** 2 / swept.diagonal()[:-1])
        scores = score(*tried)
        if not scores.min() + 1e-12 * abs(scores.min()) < scores[0]:
            return tried
        toggle(int(scores.argmin()) - 1)


def compare_subsets(
    full: Regression, first: BoolArray, second: BoolArray, level: float = 0.95
) -> tuple[float, float, float]:
    """Whether one subset of the columns predicts better than another.

    Args:
        full: The fit on all the columns.
        first: A flag for each column, True if it is in the first subset.
        second: The same for the second.
        level: The confidence of the bounds.

    Returns:
        Spjotvoll's G, which is above 0 if the first subset predicts better, and its lower and upper bounds.
    """
    columns, width = _columns(full), full.design.width
    spans = [np.linalg.qr(columns[:, subset]).Q for subset in (first, second)]
    eigenvalues, directions = np.linalg.eigh(spans[0] @ spans[0].T - spans[1] @ spans[1].T)
    differs = np.abs(eigenvalues) > 1e-9
    radius = float(np.sqrt(width * full.variance * special.fdtri(width, full.degrees_of_freedom, level)))
    eigenvalues, centre = eigenvalues[differs], (directions.T @ full.effects)[differs] / radius
    gains = eigenvalues @ centre**2, _least(eigenvalues, centre), -_least(-eigenvalues, centre)
    penalty = (int(first.sum()) - int(second.sum())) * full.variance
    estimate, lower, upper = (float(gain * radius**2 - penalty) for gain in gains)
    return estimate, lower, upper


def _least(eigenvalues: FloatArray, centre: FloatArray) -> float:
    """The least of Σ eigenvalue × x² for x within 1 of `centre`, by its Lagrange multiplier."""

    def overshoot(multiplier: float) -> float:
        return float(np.sum((eigenvalues * centre / (eigenvalues + multiplier)) ** 2) - 1)

    multiplier = 1e-13 - eigenvalues.min(initial=0.0)
    if overshoot(multiplier) > 0:
        multiplier = optimize.brentq(overshoot, multiplier, multiplier + 2 * np.linalg.norm(centre), xtol=1e-15)
    return float(multiplier * (np.sum(eigenvalues * centre**2 / (eigenvalues + multiplier)) - 1))
