"""Equations in a positive definite matrix of information.

The levels of one factor share no row, so their block is diagonal. Eliminating the largest such block first leaves a
small matrix, whatever the number of levels.
"""

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray

# A smaller block saves less than it costs to find.
FEWEST_LEVELS = 100


class Definite:
    """A factored matrix, whatever the sizes of its diagonal.

    Attributes:
        least_pivot: The smallest share of a column's information that those before it leave unexplained. It is NaN,
            and so is every result, if the matrix is not positive definite.
    """

    @np.errstate(all="ignore")
    def __init__(self, information: FloatArray) -> None:
        self._apart = apart = _diagonal_block(information)
        self._diagonal = np.diag(information)[apart]
        across = information[~apart]
        self._leaning = across[:, apart] / self._diagonal
        rest = across[:, ~apart] - self._leaning @ across[:, apart].T
        sizes = np.diag(information)[~apart]
        scale = np.sqrt(np.outer(sizes, sizes))
        try:
            lower = np.linalg.cholesky(rest / scale)
        except np.linalg.LinAlgError:
            lower = np.full_like(rest, np.nan)
        self.least_pivot = float(np.diag(lower).min(initial=1.0) ** 2) if (self._diagonal > 0).all() else np.nan
        root = np.linalg.inv(lower) if self.least_pivot > 0 else np.full_like(rest, np.nan)
        self._rest_inverse: FloatArray = root.T @ root / scale
        if not np.isfinite(self._rest_inverse).all():
            self.least_pivot = np.nan

    def solve(self, vector: FloatArray) -> FloatArray:
        apart, solution = self._apart, np.empty_like(vector)
        solution[~apart] = rest = self._rest_inverse @ (vector[~apart] - self._leaning @ vector[apart])
        solution[apart] = vector[apart] / self._diagonal - rest @ self._leaning
        return solution

    def inverse(self) -> FloatArray:
        apart = self._apart
        if not apart.any():
            return self._rest_inverse
        spread = np.zeros((len(self._rest_inverse), len(apart)))
        spread[:, apart], spread[:, ~apart] = -self._leaning, np.eye(len(spread))
        inverse: FloatArray = spread.T @ (self._rest_inverse @ spread)
        inverse[apart, apart] += 1 / self._diagonal
        return inverse


def _diagonal_block(information: FloatArray) -> BoolArray:
    """The longest run of columns that share nothing with each other, if it is long."""
    size, block = len(information), np.zeros(len(information), dtype=bool)
    if size <= FEWEST_LEVELS:
        return block
    shares = np.tril(information != 0, -1)
    # For each column, the first of the run that can end with it.
    after_last_shared = np.where(shares.any(axis=1), size - shares[:, ::-1].argmax(axis=1), 0)
    starts = np.maximum.accumulate(after_last_shared)
    end = int(np.argmax(np.arange(size) - starts))
    block[starts[end] : end + 1] = FEWEST_LEVELS <= end + 1 - starts[end] < size
    return block
