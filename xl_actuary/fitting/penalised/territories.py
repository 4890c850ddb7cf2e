"""Smoothing over a map or a hierarchy: flat zones, smooth surfaces, kriging and hierarchical credibility."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, show
from xl_actuary.core.lazy import linalg, sparse
from xl_actuary.fitting.penalised.conic import Norm, Penalty, SparseArray
from xl_actuary.fitting.penalised.graduation import Smoothed, smooth
from xl_actuary.fitting.penalised.losses import Sample
from xl_actuary.fitting.penalised.operators import Graph
from xl_actuary.fitting.penalised.problem import Problem
from xl_actuary.fitting.penalised.resampling import random_folds

MAX_KRIGED = 1_000


def smooth_on_graph(
    ids: Labels | Iterable[Label],
    data: Sample,
    graph: Graph,
    *,
    strength: float | Literal["cv"] = "cv",
    penalty: Norm = "lasso",
    order: int = 1,
    folds: int = 5,
    random_state: int = 1,
) -> tuple[Labels, Smoothed]:
    """One value for each place, drawn towards its neighbours'.

    With the ridge penalty on edges from child to parent this is hierarchical credibility, the strength being
    the within variance over the between variance.

    Args:
        ids: The place of each row.
        data: The response and its loss.
        graph: Which places are neighbours.
        strength: What multiplies the penalty; "cv" chooses it by cross-validation.
        penalty: The lasso gives flat zones, and the ridge a smooth surface.
        order: 1 penalises the difference along each edge; 2, each place's sum of those.
        folds: How many parts cross-validation holds out in turn.
        random_state: Seeds the choice of those parts.

    Returns:
        The places, including those that only the graph names, and the value of each.
    """
    places = graph.covering("ids", Labels.of(ids))
    problem = _by_place(places, data, Penalty(graph.penalised(places.names, order, penalty), penalty, 1.0))
    fold = random_folds(problem, folds, random_state)
    return places, smooth(problem, strength, fold, 3, graph.differences(places.names))


def krige(
    ids: Labels | Iterable[Label],
    data: Sample,
    covariance: ArrayLike,
    *,
    strength: float | Literal["cv"] = "cv",
    folds: int = 5,
    random_state: int = 1,
) -> tuple[Labels, Smoothed]:
    """Ordinary kriging: a free mean, and departures d from it that cost strength × d' covariance⁻¹ d.

    Args:
        ids: The place of each row.
        data: The response and its loss.
        covariance: A row and a column for each place, in the order in which `ids` first names them.
        strength: What multiplies the penalty; "cv" chooses it by cross-validation.
        folds: How many parts cross-validation holds out in turn.
        random_state: Seeds the choice of those parts.

    Returns:
        The places, and the value of each.
    """
    places = Labels.of(ids)
    count = len(places.names)
    if count > MAX_KRIGED:
        raise InputError(f"Kriging is limited to {MAX_KRIGED:,} places. Use edges or coordinates.")
    first_rows = np.unique(places.codes, return_index=True)[1]
    whiten = whitening("covariance", covariance, count, "place")[:, np.argsort(np.argsort(first_rows))]
    # Projecting out the direction of a constant leaves the mean free.
    constant = whiten.sum(axis=1)
    whiten = whiten - np.outer(constant, constant @ whiten) / (constant @ constant)
    problem = _by_place(places, data, Penalty(sparse.csr_array(whiten), "ridge", 1.0))
    apart: SparseArray = sparse.csr_array((0, count))
    return places, smooth(problem, strength, random_folds(problem, folds, random_state), 3, apart)


def whitening(name: str, covariance: ArrayLike, size: int, per: str) -> FloatArray:
    """The matrix W for which W'W is the inverse of a covariance matrix."""
    matrix = square(name, covariance, size, per)
    if not np.allclose(matrix, matrix.T, rtol=1e-8, atol=0) or np.linalg.eigvalsh(matrix)[0] <= 1e-13 * matrix.max():
        raise InputError(f"{name} must be symmetric and positive definite.")
    return np.asarray(linalg.solve_triangular(np.linalg.cholesky(matrix), np.eye(size), lower=True))


def square(name: str, values: ArrayLike, size: int, per: str) -> FloatArray:
    """`values` as a matrix with a row and a column `per` something."""
    matrix = np.atleast_2d(finite(name, values))
    if matrix.shape != (size, size):
        raise InputError(f"{name} must be {size:,} by {size:,}: a row and a column for each {per}.")
    return matrix


def _by_place(places: Labels, data: Sample, penalty: Penalty) -> Problem:
    rows, count = len(places), len(places.names)
    if rows != len(data.response):
        raise InputError(f"ids has {rows:,} rows but response has {len(data.response):,}.")
    matrix = sparse.csr_array((np.ones(rows), (np.arange(rows), places.codes)), shape=(rows, count))
    return Problem(matrix, data, [show(name) for name in places.names], np.ones(count), [penalty])
