"""What a count model is fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core import checks
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import Design, build_design

MAX_COUNT = 10_000_000


@dataclass(frozen=True, eq=False)
class CountData:
    """Rows of claim counts; `count_data` checks and makes them.

    Attributes:
        counts: The claims reported.
        design: The predictors of the count's log mean.
        zero_design: The predictors of the log odds of an extra zero, and of an extra one.
        exposure: What the mean is proportional to.
        weights: How many identical risks each row stands for.
        reported_share: The probability that a loss is reported as a claim.
    """

    counts: FloatArray
    design: Design
    zero_design: Design
    exposure: FloatArray
    weights: FloatArray
    reported_share: FloatArray

    @property
    def n(self) -> float:
        return float(self.weights.sum())

    @property
    def has_one_mean(self) -> bool:
        exposure = self.exposure[self.weights > 0]
        return self.design.width == 1 and bool(np.ptp(exposure) <= 1e-9 * exposure.max())

    def take(self, rows: BoolArray | IntArray) -> CountData:
        columns = (self.exposure[rows], self.weights[rows], self.reported_share[rows])
        return CountData(self.counts[rows], self.design.take(rows), self.zero_design.take(rows), *columns)


def whole_counts(name: str, values: ArrayLike) -> FloatArray:
    """`values` as whole numbers, forgiving the rounding of a formula."""
    counts = checks.non_negative(name, values).ravel()
    checks.require(name, counts, np.abs(counts - np.round(counts)) < 1e-9, "whole numbers of claims, not rates")
    checks.require(name, counts, counts <= MAX_COUNT, f"{MAX_COUNT:,} or less")
    return np.round(counts)


def count_data(
    counts: ArrayLike,
    predictors: Any = None,
    *,
    zero_predictors: Any = None,
    exposure: ArrayLike = 1.0,
    weights: ArrayLike = 1.0,
    reported_share: ArrayLike = 1.0,
) -> CountData:
    """Check the rows that a count model is to be fitted to.

    Args:
        counts: The number of claims on each row.
        predictors: Of the log mean: a `Design`, a data frame, or columns by name.
        zero_predictors: Likewise, of the log odds of an extra zero or one.
        exposure: What each row's mean is proportional to.
        weights: How many identical risks each row stands for.
        reported_share: The probability that a loss is reported as a claim.

    Returns:
        The rows with their designs, less any aliased columns.
    """
    counts = whole_counts("counts", counts)

    def column(name: str, values: ArrayLike) -> FloatArray:
        return checks.one_each(name, checks.non_negative(name, values), len(counts), "count")

    exposure, weights = column("exposure", exposure), column("weights", weights)
    share = checks.probability("reported_share", column("reported_share", reported_share))
    for name, values in (("exposure", exposure), ("reported_share", share)):
        checks.require(name, values, (values > 0) | (counts * weights == 0), "above 0 on a row with claims")
    weights[exposure * share == 0] = 0
    if not (counts * weights).any():
        raise InputError("counts has no claims, so there is no frequency to fit.")
    if weights.sum() > 1e12:
        raise InputError("weights are numbers of risks, and must add up to no more than 1E+12.")
    if left_out := np.count_nonzero(weights == 0):
        note(f"Rows left out for having no exposure, weight or reported share: {left_out:,}.")
    design, zero_design = (_design(given, weights) for given in (predictors, zero_predictors))
    if empty := _cells_without_claims(design, counts * weights, weights):
        note(f"There are no claims at {listed(empty)}, so the frequency there runs to 0. Merge it with another level.")
    design, zero_design = design.rebased(empty).without_aliased(weights), zero_design.without_aliased(weights)
    return CountData(counts, design, zero_design, exposure, weights, share)


def _design(predictors: Any, weights: FloatArray) -> Design:
    if predictors is None:
        return Design.intercept_only(len(weights))
    if not isinstance(predictors, Design):
        return build_design(predictors, weights=weights, rows=len(weights), drop_aliased=False)
    if predictors.rows != len(weights):
        raise InputError(f"predictors has {predictors.rows:,} rows but counts has {len(weights):,}.")
    return predictors


def _cells_without_claims(design: Design, claims: FloatArray, weights: FloatArray) -> list[str]:
    return [
        term.cell_names[cell]
        for term in design.terms
        if term.is_categorical
        for cell in np.flatnonzero((design.cell_sums(term, claims) == 0) & (design.cell_sums(term, weights) > 0))
    ]
