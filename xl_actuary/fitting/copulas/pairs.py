"""The likelihood of two variables, whatever mixture of points and intervals they are."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.fitting.copulas.elliptical import PairCopula
from xl_actuary.fitting.copulas.scores import Scores
from xl_actuary.fitting.copulas.student import Student
from xl_actuary.fitting.likelihood import Maximum, maximize

CORRELATION = "correlation"
STRONGEST = 0.9999


class PairLikelihood:
    """The rows that have both variables. A row's term is the log of its joint likelihood over that of its margins."""

    def __init__(self, first: Scores, second: Scores, degrees_of_freedom: float = np.inf) -> None:
        self.rows = first.present & second.present
        first, second, scale = first[self.rows], second[self.rows], Student(degrees_of_freedom)
        self._freedom = degrees_of_freedom
        # The copula is symmetric, so in a row with one point that point can come first.
        swapped, ends = second.is_point & ~first.is_point, np.array([first.on(scale), second.on(scale)])
        self._first, self._second = np.where(swapped, ends[::-1], ends)
        self._intervals = 2 - first.is_point.astype(int) - second.is_point
        self._margins = np.where(self._intervals > 0, scale.log_between(*self._second), 0.0)
        self._margins += np.where(self._intervals > 1, scale.log_between(*self._first), 0.0)
        # Counts repeat, and rectangles are slow, so each distinct one is measured once.
        rectangles = np.concatenate([self._first, self._second])[:, self._intervals == 2]
        self._rectangles, self._rectangle_of_row = np.unique(rectangles, axis=1, return_inverse=True)

    def __call__(self, correlation: float) -> FloatArray:
        copula, first, second = PairCopula(correlation, self._freedom), self._first, self._second
        points, mixed, intervals = (self._intervals == count for count in range(3))
        terms = np.empty(len(points))
        terms[points] = copula.log_pdf_at(first[1, points], second[1, points])
        if mixed.any():
            terms[mixed] = copula.log_conditional_at(first[1, mixed], second[:, mixed])
        if intervals.any():
            terms[intervals] = copula.log_rectangle_at(*np.split(self._rectangles, 2))[self._rectangle_of_row.ravel()]
        return terms - self._margins


def best_correlation(
    log_likelihood: Callable[[float], float], subject: str, *, lowest: float = -STRONGEST, start: float = 0.0
) -> Maximum:
    return maximize(
        lambda point: log_likelihood(float(point[0])),
        [start],
        [CORRELATION],
        bounds={CORRELATION: (lowest, STRONGEST)},
        subject=subject,
        cure="Check that the margins fit the data.",
        firm_error=0.2,
    )
