"""The rows that a GLM is fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, non_negative, one_each, require
from xl_actuary.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Observations:
    """Each row's response per unit of exposure, its weight (exposure included), offset and exposure."""

    y: FloatArray
    weights: FloatArray
    offset: FloatArray
    exposure: FloatArray

    @classmethod
    def of(
        cls,
        response: ArrayLike,
        exposure: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Observations:
        totals = finite("response", response).ravel()
        rows = len(totals)
        exposure = non_negative("exposure", one_each("exposure", 1.0 if exposure is None else exposure, rows, "row"))
        weights = non_negative("weights", one_each("weights", 1.0 if weights is None else weights, rows, "row"))
        offset = finite("offset", one_each("offset", 0.0 if offset is None else offset, rows, "row"))
        require("response", totals, (exposure > 0) | (totals == 0) | (weights == 0), "0 where the exposure is 0")
        observations = cls(totals / np.where(exposure > 0, exposure, 1.0), weights * exposure, offset, exposure)
        if observations.count == 0:
            raise InputError("No row has both weight and exposure, so there is nothing to fit.")
        return observations

    @cached_property
    def used(self) -> BoolArray:
        return self.weights > 0

    @cached_property
    def count(self) -> int:
        """The number of rows that have weight."""
        return int(self.used.sum())

    def take(self, rows: BoolArray) -> Observations:
        if rows.all():
            return self
        return Observations(self.y[rows], self.weights[rows], self.offset[rows], self.exposure[rows])
