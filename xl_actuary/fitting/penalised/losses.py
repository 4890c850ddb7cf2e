"""What a penalised fit pays for missing the data: a GLM family's deviance, or a robust or quantile loss."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import suggest
from xl_actuary.core.lazy import sparse
from xl_actuary.fitting.glm.families import Family, family_of
from xl_actuary.fitting.glm.observations import Observations
from xl_actuary.fitting.penalised.conic import Penalty, SparseArray

LossName: TypeAlias = Literal[
    "normal", "poisson", "gamma", "tweedie", "binomial", "absolute", "huber", "quantile", "euclidean", "max"
]

MAX_ROBUST_ROWS = 100_000
_NORMS: dict[str, Any] = {
    "absolute": "lasso",
    "huber": "huber",
    "quantile": "quantile",
    "euclidean": "group",
    "max": "max",
}


@dataclass(frozen=True)
class Loss:
    """The loss is summed, not averaged: squared errors for the normal, and half the deviance for other families.

    Attributes:
        name: A GLM family, or a robust loss.
        power: Of the Tweedie family; 1.5 by default.
        quantile: The probability that the quantile loss aims at; 0.5 by default.
        threshold: The size of error at which Huber's loss turns from square to straight.
    """

    name: LossName = "normal"
    power: float | None = None
    quantile: float | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        if self.name not in get_args(LossName):
            raise InputError(f'There is no family "{self.name}". {suggest(self.name, get_args(LossName))}')
        for option, owner in (("power", "tweedie"), ("quantile", "quantile"), ("threshold", "huber")):
            if getattr(self, option) is not None and self.name != owner:
                raise InputError(f'"{option}" does not apply to {self.name}. Remove it, or give "family", "{owner}".')
        if self.name == "huber":
            if self.threshold is None:
                raise InputError(
                    'Huber\'s loss needs "threshold": the size of error beyond which a point is an outlier.'
                )
            positive("threshold", self.threshold)
        if self.quantile is not None:
            require("quantile", self.quantile, 0 < self.quantile < 1, "above 0 and below 1")

    @property
    def is_smooth(self) -> bool:
        return self.name not in _NORMS

    @property
    def is_multiplicative(self) -> bool:
        return self.family.link.is_multiplicative

    @cached_property
    def family(self) -> Family:
        name: Any = self.name if self.is_smooth else "normal"
        return family_of(name, power=self.power)

    def mean(self, linear: FloatArray) -> FloatArray:
        return self.family.link.mean(linear)

    def of_mean(self, name: str, mean: float) -> float:
        """A limit on the mean, as one on the linear predictor."""
        if self.is_multiplicative:
            positive(name, mean)
            require(name, mean, self.name != "binomial" or mean < 1, "below 1 for the binomial family")
        return float(self.family.link.of(np.asarray(mean, dtype=float)))

    def of_relativity(self, name: str, relativity: float) -> float:
        """A limit on a relativity, or under the identity link on a difference, as one on the linear predictor."""
        return float(np.log(positive(name, relativity))) if self.is_multiplicative else relativity

    def of_step(self, name: str, step: float) -> float:
        """A limit on a proportional step, or under the identity link on a plain one."""
        non_negative(name, step)
        return float(np.log1p(step)) if self.is_multiplicative else step


SQUARED = Loss()


@dataclass(frozen=True, eq=False)
class Sample:
    """A loss and the rows that it is summed over; `Sample.of` makes one.

    Attributes:
        loss: What a miss costs.
        response: Per unit of exposure.
        weights: With the exposure multiplied in.
        offset: Added to the linear predictor.
    """

    loss: Loss
    response: FloatArray
    weights: FloatArray
    offset: FloatArray

    @classmethod
    def of(
        cls,
        loss: Loss,
        response: ArrayLike,
        exposure: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Sample:
        rows = Observations.of(response, exposure, weights, offset)
        loss.family.check(rows)
        if not loss.is_smooth and len(rows.y) > MAX_ROBUST_ROWS:
            raise InputError(f"The {loss.name} loss is limited to {MAX_ROBUST_ROWS:,} rows. Use a sample of the data.")
        mean = np.average(rows.y, weights=rows.weights)
        if loss.is_multiplicative and (mean == 0 or (loss.name == "binomial" and mean == 1)):
            raise NumericalError(f"The response is {mean:g} throughout, so there is nothing to fit.")
        # A row without weight still needs a response that its family can produce.
        sample = cls(loss, np.where(rows.used, rows.y, mean), rows.weights, rows.offset)
        if not np.isfinite(sample.total_loss(rows.offset + sample.level + sample.unit)):
            raise InputError("The response, weights or offset are too large to fit. Use smaller units.")
        return sample

    @cached_property
    def level(self) -> float:
        """About the best constant to add to the offset."""
        mean, offset = (np.average(x, weights=self.weights) for x in (self.response, self.offset))
        return float(self.loss.family.link.of(np.asarray(mean)) - offset)

    @cached_property
    def unit(self) -> float:
        """A sizeable change in the linear predictor, by which tolerances are scaled."""
        if self.loss.is_multiplicative:
            return 1.0
        spread = np.sqrt(np.average((self.response - self.offset - self.level) ** 2, weights=self.weights))
        return float(max(spread, 1e-6 * abs(self.level))) or 1.0

    def total_loss(self, linear: FloatArray, weights: FloatArray | None = None) -> float:
        weights = self.weights if weights is None else weights
        if not self.loss.is_smooth:
            return self._as_penalty(sparse.eye_array(len(linear)), weights, self.response).at(linear)
        deviances = np.where(weights > 0, self.loss.family.deviances(self.response, linear), 0.0)
        return float(self._share_of_deviance * weights @ deviances)

    def derivatives(self, linear: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The slope and curvature of each row's smooth loss."""
        slopes, weights = self.loss.family.slopes(self.response, linear), 2 * self._share_of_deviance * self.weights
        return np.where(weights > 0, -weights * slopes.score, 0.0), np.where(
            weights > 0, weights * slopes.curvature, 0.0
        )

    def as_penalty(self, matrix: SparseArray) -> Penalty:
        """A loss with corners, as a norm of the errors of `matrix @ coefficients`."""
        return self._as_penalty(matrix, self.weights, self.response - self.offset)

    def _as_penalty(self, matrix: SparseArray, weights: FloatArray, target: FloatArray) -> Penalty:
        norm, used = _NORMS[self.loss.name], np.flatnonzero(weights)
        matrix, weights, target = sparse.csr_array(matrix)[used], weights[used], target[used]
        if norm in ("group", "max"):
            top = weights.max() ** (power := 0.5 if norm == "group" else 1.0)
            stretch = weights**power / top
            return Penalty(sparse.diags_array(stretch) @ matrix, norm, top, stretch * target)
        return Penalty(matrix, norm, weights, target, bend=self.loss.threshold or self.loss.quantile or 0.5)

    @property
    def _share_of_deviance(self) -> float:
        return 1.0 if self.loss.name == "normal" else 0.5
