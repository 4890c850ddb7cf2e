"""Correlation matrices: checking one, and repairing one that was estimated or chosen a pair at a time."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, require
from xl_actuary.core.errors import InputError, NumericalError

MOST_VARIABLES = 200
_ROUNDING = 1e-9
# A repaired matrix keeps its eigenvalues this far above 0, so that it has an inverse.
_LEAST_EIGENVALUE = 1e-8


def correlation_matrix(values: ArrayLike, name: str = "correlation") -> FloatArray:
    """Check a correlation matrix, and say why if it is none.

    Args:
        values: A square matrix, or one number for a pair of variables.
        name: What a message calls it.

    Returns:
        The matrix, made exactly symmetric.
    """
    matrix = pairwise_correlations(values, name)
    if not is_consistent(matrix):
        raise InputError(
            f"{name} is no correlation matrix: its entries contradict each other (its smallest eigenvalue is "
            f"{np.linalg.eigvalsh(matrix)[0]:.3g}, below 0). Change them, or use XA_NEAREST_CORRELATION."
        )
    return matrix


def pairwise_correlations(values: ArrayLike, name: str = "correlation") -> FloatArray:
    """A symmetric matrix of correlations, which may yet contradict each other."""
    matrix = np.atleast_2d(finite(name, values))
    if matrix.size == 1:
        require(name, matrix, np.abs(matrix) <= 1, "from -1 to 1")
        return np.where(np.eye(2), 1.0, matrix)
    if matrix.shape != (len(matrix),) * 2:
        raise InputError(f"{name} must be square, but it has {len(matrix):,} rows and {matrix.shape[1]:,} columns.")
    if len(matrix) > MOST_VARIABLES:
        raise InputError(f"{name} has {len(matrix):,} rows; the limit is {MOST_VARIABLES}.")
    diagonal = np.eye(len(matrix), dtype=bool)
    require(name, matrix, ~diagonal | (np.abs(matrix - 1) < _ROUNDING), "1 on its diagonal, unlike a covariance")
    require(name, matrix, np.abs(matrix) < 1 + _ROUNDING, "from -1 to 1")
    require(name, matrix, np.abs(matrix - matrix.T) < _ROUNDING, "the same on both sides of its diagonal")
    return np.where(diagonal, 1.0, np.clip((matrix + matrix.T) / 2, -1, 1))


def is_consistent(matrix: FloatArray) -> bool:
    """Whether some variables could have all these correlations at once."""
    return bool(np.linalg.eigvalsh(matrix)[0] > -_ROUNDING)


def nearest_correlation(values: ArrayLike, name: str = "correlation") -> FloatArray:
    """The correlation matrix with the least sum of squared changes, by Higham's (2002) alternating projections.

    Args:
        values: Symmetric correlations, which may contradict each other.
        name: What a message calls them.

    Returns:
        A valid correlation matrix. One that was valid already is unchanged.
    """
    matrix = pairwise_correlations(values, name)
    if is_consistent(matrix):
        return matrix
    correction = np.zeros_like(matrix)
    for _ in range(2_000):
        eigenvalues, vectors = np.linalg.eigh(matrix - correction)
        definite = (vectors * np.maximum(eigenvalues, _LEAST_EIGENVALUE)) @ vectors.T
        correction = definite - (matrix - correction)
        previous, matrix = matrix, np.where(np.eye(len(matrix)), 1.0, (definite + definite.T) / 2)
        if np.abs(matrix - previous).max() < _ROUNDING and is_consistent(matrix):
            return matrix
    raise NumericalError(f"The repair of {name} did not converge. Remove its most contradictory entries.")


def square_root(matrix: FloatArray) -> FloatArray:
    """The symmetric root. Unlike Cholesky's it exists for perfect correlations."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.where(eigenvalues > 1e-13, eigenvalues, 0.0))) @ vectors.T)
