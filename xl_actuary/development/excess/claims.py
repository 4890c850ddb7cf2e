"""Triangles of excess losses from a listing with one row for each claim at each valuation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note
from xl_actuary.development.origins import in_order_of_time
from xl_actuary.development.triangle import MAX_SIDE, Triangle

AlaeTreatment: TypeAlias = Literal["included", "pro_rata", "excluded", "grouped"]


@dataclass(frozen=True, eq=False)
class ClaimValuations:
    """Each claim's loss and allocated expense to date, at each age. Build one with `ClaimValuations.of`.

    Attributes:
        origins: Each row's origin, with the names running from the oldest.
        ages: The distinct ages in months.
        columns: Each row's place among those ages.
        losses: Each row's ground-up loss to date.
        alae: Each row's allocated expense to date.
    """

    origins: Labels
    ages: FloatArray
    columns: IntArray
    losses: FloatArray
    alae: FloatArray

    @classmethod
    def of(
        cls, origins: Labels | Iterable[Any], ages: ArrayLike, losses: ArrayLike, alae: ArrayLike = 0.0
    ) -> ClaimValuations:
        labels = Labels.of(origins)
        rows = len(labels)
        distinct, columns = np.unique(one_each("ages", positive("ages", ages), rows, "row"), return_inverse=True)
        if max(len(labels.names), distinct.size) > MAX_SIDE:
            raise InputError(
                f"There are over {MAX_SIDE:,} origins or ages. Give each row its period and age in months."
            )
        amounts = one_each("losses", finite("losses", losses), rows, "row")
        expenses = one_each("alae", finite("alae", alae), rows, "row")
        return cls(in_order_of_time(labels, columns), distinct, columns, amounts, expenses)

    def excess(
        self,
        retention: float,
        limit: float = np.inf,
        treatment: AlaeTreatment = "included",
        cost_index: ArrayLike = 1.0,
    ) -> Triangle:
        """The amounts in a layer, which is stated at the cost level of the newest origin."""
        non_negative("retention", retention)
        if limit != np.inf:
            positive("limit", limit)
        level = self.cost_levels(cost_index)[self.origins.codes]
        start, width = retention * level, limit * level
        if treatment == "pro_rata":
            amounts = np.clip(self.losses - start, 0, width) * (1 + self.alae / np.where(self.losses, self.losses, 1))
        else:
            counted = self.losses > start if treatment == "grouped" else treatment == "included"
            amounts = np.clip(self.losses + self.alae * counted - start, 0, width)
        unlisted = self._sums(np.ones_like(amounts)) == 0
        triangle = Triangle.of(np.where(unlisted, np.nan, self._sums(amounts)), self.origins.names, self.ages)
        if triangle.gaps.any():
            note(
                f"No claim is listed for {triangle.first_cell(triangle.gaps)}, so it and any like it are blank. "
                "If there were none, add a row with a loss of 0."
            )
        return triangle

    def cost_levels(self, cost_index: ArrayLike) -> FloatArray:
        """Each origin's cost level over the newest's."""
        index = one_each("cost_index", positive("cost_index", cost_index), len(self.origins.names), "origin")
        return np.asarray(index / index[-1])

    def average_cost_index(self) -> FloatArray:
        """Chained ratios of neighbouring origins' average paying claim, at the latest age that both have reached."""
        paying = self.losses > 0
        counts = self._sums(paying.astype(float))
        averages = self._sums(self.losses * paying) / np.where(counts, counts, np.nan)
        changes = [1.0]
        for origin, ratios in zip(self.origins.names[1:], averages[1:] / averages[:-1], strict=True):
            if np.isnan(ratios).all():
                raise InputError(
                    f'Origin {show(origin)} and the one before have no age with claims in both. Give "cost_index".'
                )
            changes.append(ratios[~np.isnan(ratios)][-1])
        return self.cost_levels(np.cumprod(changes))

    def _sums(self, values: FloatArray) -> FloatArray:
        shape = len(self.origins.names), self.ages.size
        cells = self.origins.codes * shape[1] + self.columns
        return np.asarray(np.bincount(cells, values, shape[0] * shape[1]), dtype=float).reshape(shape)
