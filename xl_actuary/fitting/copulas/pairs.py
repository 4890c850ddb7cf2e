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
        scale = Student(degrees_of_freedom)
        ends = np.array([first.on(scale), second.on(scale)])[..., self.rows]
        first, second = first[self.rows], second[self.rows]
        self._freedom = degrees_of_freedom
        # The copula is symmetric, so in a row with one point that point can come first.
        swapped = second.is_point & ~first.is_point
        self._first, self._second = np.where(swapped, ends[::-1], ends)
        self._intervals = 2 - first.is_point.astype(int) - second.is_point
        self._kinds = points, mixed, intervals = [np.flatnonzero(self._intervals == count) for count in range(3)]
        self._points = self._first[1, points], self._second[1, points]
        self._margins = np.zeros(len(self._intervals))
        self._margins[mixed] = scale.log_between(*self._second[:, mixed])
        self._margins[intervals] = sum(scale.log_between(*x[:, intervals]) for x in (self._second, self._first))
        # Counts repeat, and rectangles are slow, so each distinct one is measured once.
        rectangles = np.concatenate([self._first, self._second])[:, self._intervals == 2]
        self._rectangles, self._rectangle_of_row = np.unique(rectangles, axis=1, return_inverse=True)

    def __call__(self, correlation: float) -> FloatArray:
        copula, first, second = PairCopula(correlation, self._freedom), self._first, self._second
        points, mixed, intervals = self._kinds
        terms = np.empty(len(self._intervals))
        terms[points] = copula.log_pdf_at(*self._points)
        if mixed.size:
            terms[mixed] = copula.log_conditional_at(first[1, mixed], second[:, mixed])
        if intervals.size:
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
