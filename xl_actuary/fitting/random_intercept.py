"""A normal regression in which rows of one group, such as a policy's claims, share a random intercept."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels
from xl_actuary.core.lazy import sparse
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.likelihood import maximize

_LARGEST_RATIO = 1e8


@dataclass(frozen=True, eq=False)
class RandomIntercept:
    """Maximum likelihood estimates. `effects` and `credibility` have one entry for each group."""

    design: Design
    coefficients: FloatArray
    covariance: FloatArray
    between_variance: float
    within_variance: float
    effects: FloatArray
    credibility: FloatArray
    log_likelihood: float

    @property
    def std_errors(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))

    @property
    def log_mean_over_median(self) -> float:
        """Half the whole variance, where the logs of the amounts were fitted."""
        return (self.between_variance + self.within_variance) / 2

    def lognormal_mean(self, rows: Design) -> FloatArray:
        """The mean amount in a group about which nothing is known, where the logs of the amounts were fitted."""
        return np.exp(rows.times(self.coefficients) + self.log_mean_over_median)


def fit_random_intercept(response: ArrayLike, design: Design, groups: Labels) -> RandomIntercept:
    """Search over the ratio of the two variances; at each ratio the rest is generalised least squares."""
    y, design = finite("response", response).ravel(), design.without_aliased()
    rows, sizes = len(y), groups.sums(np.ones(len(y)))
    if not 1 < len(sizes) < rows or rows < design.width + 2:
        raise InputError("groups needs two or more groups, some with several rows, and more rows than coefficients.")
    scaled, restore = design.standardised()
    gram = scaled.gram()
    # Working with the residuals of least squares keeps large sums from cancelling.
    plain = np.linalg.solve(gram, scaled.transpose_times(y)).astype(float)
    rest = y - scaled.times(plain)
    squares, group_rest = rest @ rest, groups.sums(rest)
    group_x = sparse.csr_array((np.ones(rows), (groups.codes, np.arange(rows)))) @ scaled.sparse()

    def at(ratio: float) -> tuple[FloatArray, FloatArray, float]:
        pooling = ratio / (1 + sizes * ratio)
        information = gram - (group_x.T @ group_x.multiply(pooling[:, None])).toarray()
        pull = -group_x.T @ (pooling * group_rest)
        shift = np.linalg.solve(information, pull)
        return shift, information, float(squares - pooling @ group_rest**2 - shift @ pull) / rows

    def log_likelihood(point: FloatArray) -> float:
        ratio = np.expm1(point[0])
        return float(-rows * (np.log(2 * np.pi * at(ratio)[2]) + 1) - np.log1p(sizes * ratio).sum()) / 2

    bounds = {"between_variance": (0.0, np.log1p(_LARGEST_RATIO))}
    best = maximize(log_likelihood, [[0.1], [2.0]], list(bounds), bounds=bounds, subject="The random intercept model")
    ratio = float(np.expm1(best.estimates[0]))
    if best.at_boundary:
        note(f"The variance {'between' if ratio < 1 else 'within'} groups is at its boundary, 0.")
    shift, information, within = at(ratio)
    credibility = sizes * ratio / (1 + sizes * ratio)
    effects = credibility * (group_rest - group_x @ shift) / sizes
    covariance = within * restore @ np.linalg.inv(information) @ restore.T
    coefficients = restore @ (plain + shift)
    return RandomIntercept(
        design, coefficients, covariance, ratio * within, within, effects, credibility, best.log_likelihood
    )
