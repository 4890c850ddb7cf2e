"""How two columns of raw data move together, before any margin is fitted."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import special, stats
from xl_actuary.core.notes import note
from xl_actuary.fitting.copulas.fit import FEWEST_ROWS, fit_pair
from xl_actuary.fitting.copulas.pairs import PairLikelihood
from xl_actuary.fitting.copulas.scores import Scores
from xl_actuary.fitting.copulas.student import Student
from xl_actuary.fitting.ranks import pearson, spearman

Measure: TypeAlias = Literal["spearman", "kendall", "pearson", "polychoric", "polyserial"]


def association(first: ArrayLike, second: ArrayLike, method: Measure = "spearman", names: str = "The columns") -> float:
    """A correlation of two columns, on the rows where neither is NaN.

    Args:
        first: One column. For the polyserial, the continuous one.
        second: The other. For the polyserial, a count or ordered category.
        method: Which correlation.
        names: What a message calls the pair.

    Returns:
        The correlation, from -1 to 1.
    """
    both = np.array([first, second], dtype=float)
    both = both[:, ~np.isnan(both).any(axis=0)]
    if both.shape[1] < FEWEST_ROWS or (both.min(axis=1) == both.max(axis=1)).any():
        raise InputError(f"{names} need {FEWEST_ROWS} or more rows in common, over which both vary.")
    measures: dict[str, Callable[[FloatArray, FloatArray], float]] = {
        "spearman": spearman,
        "kendall": lambda x, y: float(stats.kendalltau(x, y).statistic),
        "pearson": pearson,
        "polychoric": lambda x, y: _polychoric(x, y, names),
        "polyserial": lambda x, y: _polyserial(x, y, names),
    }
    return measures[method](*both)


def _polychoric(first: FloatArray, second: FloatArray, names: str) -> float:
    """The Gaussian copula of two empirical step functions."""
    margins = Scores.of_data(first, categories=True), Scores.of_data(second, categories=True)
    found = fit_pair(PairLikelihood(*margins), names)
    if found.at_boundary:
        note(f"The polychoric correlation of {names} runs to a boundary, as no row contradicts it.")
    return float(found.estimates[0])


def _polyserial(amounts: FloatArray, categories: FloatArray, names: str) -> float:
    """Olsson, Drasgow and Dorans's (1982) moment estimate, which takes the amounts to be normal."""
    _, ranks, sizes = np.unique(categories, return_inverse=True, return_counts=True)
    cuts = special.ndtri(np.cumsum(sizes)[:-1] / len(ranks))
    estimate = float(pearson(amounts, ranks.astype(float)) * ranks.std() / np.exp(Student().log_pdf(cuts)).sum())
    if abs(estimate) > 1:
        raise NumericalError(f"The polyserial estimate for {names} is {estimate:.3g}. Log skewed amounts first.")
    return estimate
