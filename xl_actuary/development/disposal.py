"""The disposal rate method: the claims still to close, each at the severity of the age at which it will."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.development.factors import column_sums
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.reserves import by_origin
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Disposal:
    """Future closures and their cost.

    Attributes:
        rates: The share of claims closed by each age.
        severity: The cost of a claim closed in the step that ends at each age, at the newest origin's level.
        to_close: Each origin's claims that are open or not yet reported.
        reserve: Their cost.
    """

    rates: FloatArray
    severity: FloatArray
    to_close: FloatArray
    reserve: FloatArray


def disposal_rate_method(
    paid: Triangle,
    closed_counts: Triangle,
    ultimate_counts: ArrayLike,
    *,
    trend: float = 0.0,
    pool_from: float | None = None,
    interim: Interim = WHOLE_PERIODS,
) -> Disposal:
    """Spread each origin's unclosed claims over later steps, and price each step at its trended severity.

    Args:
        paid: Cumulative paid losses.
        closed_counts: The cumulative number of claims closed.
        ultimate_counts: Each origin's ultimate number of claims, for as much of its period as is covered.
        trend: The yearly growth in the size of claims.
        pool_from: The steps that end at this age or later share one severity.
        interim: How the rates are read between ages, and whether only the earned part of an origin is covered.

    Returns:
        The rates, the severities and each origin's reserve.
    """
    paid.require_like(closed_counts, "paid", "closed_counts")
    if (negative := closed_counts.values < 0).any():
        raise InputError(f"closed_counts is negative for {paid.first_cell(negative)}.")
    ultimate = by_origin("ultimate_counts", ultimate_counts, paid)
    interim.note_unearned(paid, "ultimate count")
    whole = paid.observed & ~paid.part_cells
    of_whole_origins = (ultimate / interim.covered(paid))[:, np.newaxis]
    counts = column_sums(whole * of_whole_origins)
    if not (counts > 0).all():
        raise NumericalError(
            f"No origin with ultimate_counts above 0 has an amount at age {paid.ages[counts.argmin()]:g}."
        )
    rates = column_sums(closed_counts.values, whole) / counts
    to_close = ultimate - closed_counts.latest
    if (over := paid.diagonal & (to_close < 0)[:, np.newaxis]).any():
        note(f"More claims are closed than ultimate_counts allows, first {paid.first_cell(over)}. None is left to pay.")
    to_close = np.maximum(to_close, 0.0)
    to_newest = (1 + annual_rate("trend", trend)) ** ((paid.starts.max() - paid.starts) / 12)
    severity = _severity(paid, closed_counts, to_newest, pool_from)
    shares = _shares_to_close(paid, rates, interim)
    return Disposal(rates, severity, to_close, to_close * (shares @ np.append(severity, severity[-1])) / to_newest)


def _severity(paid: Triangle, closed_counts: Triangle, to_newest: FloatArray, pool_from: float | None) -> FloatArray:
    steps = ~np.isnan(paid.increments) & ~paid.part_cells
    amounts = column_sums(paid.increments * to_newest[:, np.newaxis], steps)
    closures = column_sums(closed_counts.increments, steps)
    if pool_from is not None and pool_from > paid.ages[-1]:
        raise InputError(f"pool_from must be at most the last age, {paid.ages[-1]:g} months.")
    first = int(np.searchsorted(paid.ages, pool_from or paid.ages[-1]))
    if (none_closed := closures[:first] <= 0).any():
        first = int(none_closed.argmax())
    while first > 0 and closures[first:].sum() <= 0:
        first -= 1
    if closures[first:].sum() <= 0:
        raise NumericalError("No claims have closed, so they have no severity. Check closed_counts.")
    if paid.ages[first] < (pool_from or paid.ages[-1]):
        note(f"Some steps close no claims, so one severity serves for the ages {listed(paid.ages[first:])}.")
    pooled = np.full(paid.ages.size - first, amounts[first:].sum() / closures[first:].sum())
    return np.append(amounts[:first] / closures[:first], pooled)


def _shares_to_close(triangle: Triangle, rates: FloatArray, interim: Interim) -> FloatArray:
    """The share of each origin's unclosed claims that closes by each age in turn, and then after the last."""
    # The rates of different ages rest on different origins, so they can fall, or pass 1.
    rising = np.maximum.accumulate(rates).clip(np.finfo(float).eps, 1.0)
    pattern = np.append(rising[1:], 1.0) / rising
    now = np.minimum(1 / interim.cdf(triangle, pattern), 1.0)[:, np.newaxis]
    later = interim.emerged(triangle, pattern, np.broadcast_to(triangle.ages, triangle.values.shape))
    closed = np.where(triangle.future | triangle.part_cells, np.clip(later, now, 1.0), now)
    left = np.where(now < 1, 1 - now, np.inf)
    return np.asarray(np.diff((closed - now) / left, axis=1, prepend=0.0, append=1.0))
