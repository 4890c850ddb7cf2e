"""A posterior in a dozen dimensions or fewer, by adaptive importance sampling from a multivariate t."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray

_FREEDOM = 7
_TRIAL_POINTS = 800
# While the proposal is poor, the weights are flattened until this many of the trial points are effective.
_LEAST_TRIAL_SIZE = 80
_SETTLED_ROUNDS, _MOST_ROUNDS = 2, 40
# A final sample of a smaller effective size is drawn again, larger and from a refitted proposal.
_GOOD_SIZE, _FINAL_POINTS = 500, (3_000, 6_000, 18_000)
# Correlations estimated from few points are shrunk, which also keeps the covariance positive definite.
_SHRINKAGE = 0.8
_BISECTIONS = 20


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """Points that stand for a distribution.

    Attributes:
        points: A row for each.
        weights: Their probabilities.
    """

    points: FloatArray
    weights: FloatArray

    @property
    def effective_size(self) -> float:
        """How many independent draws would be as precise."""
        return float(1 / (self.weights**2).sum())

    def resampled(self, size: int, random: np.random.Generator) -> IntArray:
        """The rows of an unweighted sample, in order, by systematic resampling."""
        bounds = self.weights.cumsum()
        return np.searchsorted(bounds / bounds[-1], (np.arange(size) + random.random()) / size, side="right")


def importance_sample(
    log_density: Callable[[FloatArray], FloatArray], start: FloatArray, spread: FloatArray, random: np.random.Generator
) -> WeightedSample:
    """Sample a density that is known up to a constant, refitting the proposal to its own weighted draws.

    Args:
        log_density: The logarithm of the density at each row of points; minus infinity outside its support.
        start: A rough centre, well inside the support.
        spread: A rough standard deviation of each coordinate.
        random: The source of the draws.

    Returns:
        The sample. Judge it by its `effective_size`.
    """
    centre, root = start, np.diag(spread)

    def draw(size: int) -> tuple[FloatArray, FloatArray]:
        steps = random.standard_normal((size, start.size)) / np.sqrt(random.chisquare(_FREEDOM, (size, 1)) / _FREEDOM)
        points = centre + steps @ root.T
        log_weights = log_density(points) + (_FREEDOM + start.size) / 2 * np.log1p((steps**2).sum(axis=1) / _FREEDOM)
        inside = np.isfinite(log_weights)
        return points[inside], log_weights[inside]

    settled = 0
    for _ in range(_MOST_ROUNDS):
        points, log_weights = draw(_TRIAL_POINTS)
        power = _flattening(points, log_weights)
        centre, root = _moments(_weighted(points, power * log_weights))
        settled += power == 1
        if settled == _SETTLED_ROUNDS:
            break
    samples = []
    for size in _FINAL_POINTS:
        points, log_weights = draw(size)
        samples.append(_weighted(points, log_weights))
        if samples[-1].effective_size >= _GOOD_SIZE:
            break
        centre, root = _moments(_weighted(points, _flattening(points, log_weights) * log_weights))
    return max(samples, key=lambda sample: sample.effective_size)


def _weighted(points: FloatArray, log_weights: FloatArray) -> WeightedSample:
    weights = np.exp(log_weights - log_weights.max())
    return WeightedSample(points, weights / weights.sum())


def _flattening(points: FloatArray, log_weights: FloatArray) -> float:
    """The highest power of the weights, up to 1, that leaves enough points effective."""
    if _weighted(points, log_weights).effective_size >= _LEAST_TRIAL_SIZE:
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_enough = _weighted(points, middle * log_weights).effective_size >= _LEAST_TRIAL_SIZE
        low, high = (middle, high) if is_enough else (low, middle)
    return low


def _moments(sample: WeightedSample) -> tuple[FloatArray, FloatArray]:
    """The mean, and the Cholesky root of the shrunk covariance."""
    mean = sample.weights @ sample.points
    distance = sample.points - mean
    covariance = (distance.T * sample.weights) @ distance
    return mean, np.linalg.cholesky(np.where(np.eye(mean.size), covariance, _SHRINKAGE * covariance))
