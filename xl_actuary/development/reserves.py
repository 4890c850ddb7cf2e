"""Ultimates and reserves from a development pattern."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability, require
from xl_actuary.core.notes import note
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.patterns import development_pattern
from xl_actuary.development.triangle import Triangle

# Actual and expected losses this many times apart suggest a loss ratio, or thousands, given for an amount.
_OTHER_UNIT = 50


@dataclass(frozen=True, eq=False)
class Reserves:
    """A projection of each origin to ultimate.

    Attributes:
        triangle: Cumulative losses.
        pattern: The factor from each age to the next, with the tail last.
        ultimate: Each origin's ultimate loss.
        interim: How the pattern was read at each origin's age.
    """

    triangle: Triangle
    pattern: FloatArray
    ultimate: FloatArray
    interim: Interim = field(default=WHOLE_PERIODS, kw_only=True)

    @property
    def cdf(self) -> FloatArray:
        """Each origin's factor to ultimate."""
        return self.interim.cdf(self.triangle, self.pattern)

    @property
    def reserve(self) -> FloatArray:
        return self.ultimate - self.triangle.latest

    @property
    def is_interim(self) -> bool:
        """Whether some origin is between two ages, or covered only in part."""
        return self.triangle.part_ages is not None or bool((self.interim.covered(self.triangle) < 1).any())


@dataclass(frozen=True, eq=False)
class CapeCod(Reserves):
    """A Cape Cod projection: the fields of `Reserves`, and these.

    Attributes:
        premium: Each origin's premium, as given.
        used_premium: Premium over the factor to ultimate.
        loss_ratio: Each origin's expected loss ratio, at its own level of prices and costs.
    """

    premium: FloatArray
    used_premium: FloatArray
    loss_ratio: FloatArray


def chain_ladder(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    interim: Interim = WHOLE_PERIODS,
) -> Reserves:
    """Ultimate = latest × the factor to ultimate.

    Args:
        triangle: Cumulative losses.
        averaging: Which link ratios count, and how they are averaged.
        factors: Selected age-to-age factors, one for each step. NaN keeps the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        interim: How the pattern is read between ages, and whether only the earned part of an origin is covered.

    Returns:
        Each origin's ultimate and reserve, and the pattern used.
    """
    interim.note_unearned(triangle)
    return develop(triangle, development_pattern(triangle, averaging, factors, tail), interim)


def develop(triangle: Triangle, pattern: FloatArray, interim: Interim = WHOLE_PERIODS) -> Reserves:
    """The chain ladder on a given pattern."""
    cdf = interim.cdf(triangle, pattern)
    if (empty := (triangle.latest == 0) & (cdf != 1)).any():
        place = triangle.first_cell(triangle.diagonal & empty[..., np.newaxis])
        note(f"The chain ladder gives no reserve where the latest amount is 0, first {place}. Consider XA_BF.")
    return Reserves(triangle, pattern, triangle.latest * cdf, interim=interim)


def bornhuetter_ferguson(
    triangle: Triangle,
    expected: ArrayLike,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    interim: Interim = WHOLE_PERIODS,
) -> Reserves:
    """Reserve = expected ultimate × the share of it still to emerge.

    Args:
        triangle: Cumulative losses.
        expected: Each origin's expected ultimate loss, for as much of its period as is covered.
        averaging: Which link ratios count, and how they are averaged.
        factors: Selected age-to-age factors, one for each step. NaN keeps the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        interim: How the pattern is read between ages, and whether only the earned part of an origin is covered.

    Returns:
        Each origin's ultimate and reserve, and the pattern used.
    """
    return benktander(triangle, expected, averaging, factors=factors, tail=tail, iterations=1, interim=interim)


def benktander(
    triangle: Triangle,
    expected: ArrayLike,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    iterations: int = 2,
    interim: Interim = WHOLE_PERIODS,
) -> Reserves:
    """Bornhuetter-Ferguson, done again with its own ultimate as the expected one.

    Args:
        triangle: Cumulative losses.
        expected: Each origin's expected ultimate loss, for as much of its period as is covered.
        averaging: Which link ratios count, and how they are averaged.
        factors: Selected age-to-age factors, one for each step. NaN keeps the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        iterations: 1 is Bornhuetter-Ferguson and 2 is Benktander. More approach the chain ladder.
        interim: How the pattern is read between ages, and whether only the earned part of an origin is covered.

    Returns:
        Each origin's ultimate and reserve, and the pattern used.
    """
    ultimate = by_origin("expected", expected, triangle)
    pattern = development_pattern(triangle, averaging, factors, tail)
    emerged = _emerged(triangle, pattern, interim)
    interim.note_unearned(triangle, "expected loss")
    _note_other_unit(triangle, ultimate * emerged)
    to_emerge = 1 - emerged
    for _ in range(int(positive("iterations", iterations))):
        ultimate = triangle.latest + ultimate * to_emerge
    return Reserves(triangle, pattern, ultimate, interim=interim)


def cape_cod(
    triangle: Triangle,
    premium: ArrayLike,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    decay: float = 1.0,
    trend: float = 0.0,
    onlevel_factors: ArrayLike = 1.0,
    interim: Interim = WHOLE_PERIODS,
) -> CapeCod:
    """Bornhuetter-Ferguson at the loss ratio that the triangle itself shows on the premium used so far.

    Args:
        triangle: Cumulative losses.
        premium: Each origin's premium or exposure, for as much of its period as is covered.
        averaging: Which link ratios count, and how they are averaged.
        factors: Selected age-to-age factors, one for each step. NaN keeps the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        decay: Gluck's (1997) weight of an origin one period away. 1 gives one loss ratio for all.
        trend: The yearly growth of losses per unit of on-level premium.
        onlevel_factors: Each origin's factor to the current rate level.
        interim: How the pattern is read between ages, and whether only the earned part of an origin is covered.

    Returns:
        Each origin's ultimate, reserve and expected loss ratio.
    """
    premium = by_origin("premium", premium, triangle)
    probability("decay", decay)
    require("trend", trend, trend > -1, "above -1")
    onlevel = one_each("onlevel_factors", positive("onlevel_factors", onlevel_factors), len(triangle.origins), "origin")
    pattern = development_pattern(triangle, averaging, factors, tail)
    emerged, starts = _emerged(triangle, pattern, interim), triangle.starts
    interim.note_unearned(triangle, "premium")
    trended = (1 + trend) ** ((starts.max() - starts) / 12)
    weights = decay ** (np.abs(starts - starts[:, np.newaxis]) / triangle.origin_months)
    used = (premium * onlevel * emerged) @ weights
    unused = triangle.diagonal & (used <= 0)[..., np.newaxis]
    triangle.blame(unused, "No premium has been used up in or near {cell}, so it has no loss ratio.", per="origin")
    loss_ratio = (triangle.latest * trended) @ weights / np.where(used > 0, used, np.nan) * onlevel / trended
    ultimate = triangle.latest + premium * loss_ratio * (1 - emerged)
    return CapeCod(triangle, pattern, ultimate, premium, premium * emerged, loss_ratio, interim=interim)


def completed(triangle: Triangle, pattern: FloatArray) -> FloatArray:
    """The triangle with every origin developed to the last age."""
    arriving = np.roll(pattern, 1, axis=-1)[..., np.newaxis, :]
    growth = np.cumprod(np.where(triangle.future, arriving, 1.0), axis=-1)
    return np.where(triangle.future, triangle.latest[..., np.newaxis] * growth, triangle.values)


def future_payments(reserves: Reserves) -> tuple[FloatArray, FloatArray, float]:
    """Months from the latest valuation, the reserve that emerges up to each, and what is left for the tail.

    Each origin's reserve is spread as the pattern spreads it.
    """
    triangle = reserves.triangle
    if reserves.is_interim:
        return _payments_between_ages(reserves)
    unit = completed(triangle.holding(np.where(triangle.diagonal, 1.0, np.nan)), reserves.pattern)
    with np.errstate(all="ignore"):
        base = np.where(reserves.cdf == 1, triangle.latest, reserves.reserve / (reserves.cdf - 1))
    payments = (base[:, np.newaxis] * np.diff(unit, axis=1, prepend=np.nan))[triangle.future]
    now = triangle.valuations[triangle.diagonal].max()
    months, period = np.unique(triangle.valuations[triangle.future] - now, return_inverse=True)
    tail = (base * unit[:, -1]).sum() * (reserves.pattern[-1] - 1)
    return months, np.bincount(period, payments, months.size).astype(float), float(tail)


def _payments_between_ages(reserves: Reserves) -> tuple[FloatArray, FloatArray, float]:
    """The same, in whole steps from the valuation, which do not end at the pattern's ages."""
    triangle = reserves.triangle
    step = np.diff(triangle.ages)[0] if len(triangle.ages) > 2 else triangle.origin_months
    months = step * np.arange(1, np.ceil((triangle.ages[-1] - triangle.latest_ages.min()) / step) + 1)
    ages = triangle.latest_ages[:, np.newaxis] + np.append(0.0, months)
    emerged = reserves.interim.emerged(triangle, reserves.pattern, ages)
    emerged[:, 0] = 1 / reserves.cdf
    with np.errstate(all="ignore"):
        base = np.where(reserves.cdf == 1, triangle.latest, reserves.reserve / (1 - emerged[:, 0]))
    return months, base @ np.diff(emerged, axis=1), float(base @ (1 - emerged[:, -1]))


def developed(reserves: Reserves) -> FloatArray:
    """The chain ladder's amounts at every age. A part diagonal is taken on to the ages of its columns."""
    triangle = reserves.triangle
    if not reserves.is_interim:
        return completed(triangle, reserves.pattern)
    emerged = reserves.interim.emerged(
        triangle, reserves.pattern, np.broadcast_to(triangle.ages, triangle.values.shape)
    )
    return np.where(triangle.future | triangle.part_cells, reserves.ultimate[:, np.newaxis] * emerged, triangle.values)


def by_origin(name: str, values: ArrayLike, triangle: Triangle) -> FloatArray:
    """An amount of 0 or more for each origin."""
    if triangle.segments:
        return np.asarray(values, dtype=float)  # by_segment has checked them, and made NaN of those it blames
    return one_each(name, non_negative(name, values), len(triangle.origins), "origin")


def _note_other_unit(triangle: Triangle, expected_to_date: FloatArray) -> None:
    actual, expected = triangle.latest.sum(axis=-1), expected_to_date.sum(axis=-1)
    apart = np.maximum(actual, expected) > _OTHER_UNIT * np.minimum(actual, expected)
    if (apart & (actual > 0) & (expected > 0)).any():
        note(
            f"The losses to date and those expected by now differ by a factor of over {_OTHER_UNIT}. "
            "expected must be an amount in the triangle's unit, such as premium times a loss ratio."
        )


def _emerged(triangle: Triangle, pattern: FloatArray, interim: Interim) -> FloatArray:
    cdf = interim.cdf(triangle, pattern)
    triangle.blame(
        triangle.pairs & (pattern[..., np.newaxis, :-1] == 0),
        'The factor for {step} is 0, as from {cell}, so no share has emerged. Select one with "factors".',
    )
    return 1 / np.where(cdf == 0, np.nan, cdf)
