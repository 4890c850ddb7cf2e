"""The posterior of slopes shared by groups whose intercepts and variances are integrated out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError

GAMMA_SHAPE = 0.001
_MOST_STEPS, _TOLERANCE, _BATCH = 1000, 1e-10, 128


@dataclass(frozen=True)
class Modes:
    """Normal approximations to the posterior, one row for each prior."""

    slopes: FloatArray
    covariances: FloatArray
    log_evidence: FloatArray

    def chances(self, log_prior: FloatArray) -> tuple[FloatArray, float]:
        """The posterior chance of each row, and the log evidence of their mixture."""
        joint = self.log_evidence + log_prior - np.logaddexp.reduce(log_prior)
        evidence = float(np.logaddexp.reduce(joint))
        return np.exp(joint - evidence), evidence


@dataclass(frozen=True)
class CrossProducts:
    """For each group with a variance of its own: X'X, X'y, y'y and the degrees of freedom, after centring.

    `rate` is that of the gamma prior on each precision.
    """

    xx: FloatArray
    xy: FloatArray
    yy: FloatArray
    freedom: FloatArray
    rate: float

    def pooled(self) -> CrossProducts:
        """With one variance for all."""
        xx, xy, yy, freedom = (x.sum(axis=0, keepdims=True) for x in (self.xx, self.xy, self.yy, self.freedom))
        return CrossProducts(xx, xy, yy, freedom, self.rate)

    @property
    def shapes(self) -> FloatArray:
        return GAMMA_SHAPE + self.freedom / 2

    def scores(self, slopes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each row of slopes and each group, X'(y - Xb) and the posterior gamma rate."""
        scores = self.xy - np.tensordot(slopes, self.xx, (1, 2))
        squares = self.yy - ((self.xy + scores) @ slopes[..., np.newaxis])[..., 0]
        return scores, self.rate + np.maximum(squares, 0) / 2

    def modes(self, precisions: FloatArray) -> Modes:
        """The fit under each row of prior precisions for the slopes."""
        batches = [self._fit(precisions[first : first + _BATCH]) for first in range(0, len(precisions), _BATCH)]
        return Modes(*map(np.concatenate, zip(*batches, strict=True)))

    def _fit(self, precisions: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        prior = precisions[..., np.newaxis] * np.eye(precisions.shape[1])
        slopes: FloatArray = np.zeros_like(precisions)
        for _ in range(_MOST_STEPS):
            scores, rates = self.scores(slopes)
            weights = self.shapes / rates
            information = np.tensordot(weights, self.xx, 1) + prior
            solved = np.linalg.solve(information, (weights @ self.xy)[..., np.newaxis])
            previous, slopes = slopes, np.asarray(solved[..., 0], float)
            if (np.abs(slopes - previous) <= _TOLERANCE * (1 + np.abs(slopes))).all():
                break
        else:
            raise NumericalError("The slopes did not converge. Remove a driver that is nearly the same as another.")
        curvature = information - (scores.swapaxes(1, 2) * (weights / rates)[:, np.newaxis]) @ scores
        try:
            log_determinant = 2 * np.log(np.einsum("mii->mi", np.linalg.cholesky(curvature))).sum(axis=1)
        except np.linalg.LinAlgError:
            raise NumericalError("The groups disagree so much that the slopes have no clear best value.") from None
        height = -np.log(rates) @ self.shapes - (precisions * slopes**2).sum(axis=1) / 2
        evidence = height + (np.log(precisions).sum(axis=1) - log_determinant) / 2
        return slopes, np.asarray(np.linalg.inv(curvature), float), evidence
