"""Developing one triangle as a ratio to another: losses per claim, salvage to paid losses, or ceded to gross."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, one_each
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.patterns import development_pattern
from xl_actuary.development.reserves import develop
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True, eq=False)
class RatioProjection:
    """A ratio developed to ultimate, and the base that it multiplies.

    Attributes:
        ratios: The triangle of ratios; NaN where the base is 0.
        pattern: The ratio's factor from each age to the next, with the tail last.
        ultimate_ratio: Each origin's ultimate ratio.
        base_ultimate: Each origin's ultimate base.
    """

    ratios: FloatArray
    pattern: FloatArray
    ultimate_ratio: FloatArray
    base_ultimate: FloatArray

    @property
    def ultimate(self) -> FloatArray:
        return np.where(self.base_ultimate == 0, 0.0, self.ultimate_ratio * self.base_ultimate)


def ratio_method(
    triangle: Triangle,
    base: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    base_ultimates: ArrayLike | None = None,
    ultimate_ratios: ArrayLike | None = None,
    interim: Interim = WHOLE_PERIODS,
) -> RatioProjection:
    """Ultimate = the ratio developed to ultimate × the base's ultimate.

    Args:
        triangle: Cumulative amounts, such as losses or salvage.
        base: What they are a ratio to, such as claim counts or paid losses.
        averaging: Which link ratios of the ratio count, and how they are averaged.
        factors: The ratio's selected age-to-age factors. NaN keeps the average.
        tail: The ratio's factor from the last age to ultimate, or the curve to fit for it.
        base_ultimates: Each origin's ultimate base. By default its chain ladder, with the same averaging and no tail.
        ultimate_ratios: Each origin's selected ultimate ratio. NaN keeps the developed one.
        interim: How patterns are read between ages, and whether only the earned part of an origin is covered.

    Returns:
        Each origin's ultimate ratio, base and amount.
    """
    triangle.require_like(base, "triangle", "base")
    origins = len(triangle.origins)
    ratios = triangle.holding(triangle.values / np.where(base.values == 0, np.nan, base.values))
    on_ratios = averaging if averaging.exclude is None else replace(averaging, exclude=averaging.exclude & ratios.pairs)
    pattern = development_pattern(ratios, on_ratios, factors, tail)
    if triangle.part_ages is None:
        cdf = WHOLE_PERIODS.cdf(triangle, pattern)
    else:
        # A ratio is not earned over time as an amount is, so it is read between ages as a ratio of two amounts.
        base_pattern = development_pattern(base, averaging)
        cdf = interim.cdf(triangle, pattern * base_pattern) / interim.cdf(triangle, base_pattern)
    if base_ultimates is None:
        interim.note_unearned(triangle)
        base_ultimate = develop(base, development_pattern(base, averaging), interim).ultimate
    else:
        base_ultimate = one_each("base_ultimates", finite("base_ultimates", base_ultimates), origins, "origin")
    selected = one_each("ultimate_ratios", np.nan if ultimate_ratios is None else ultimate_ratios, origins, "origin")
    unknown = triangle.diagonal & ((base.latest == 0) & np.isnan(selected))[:, np.newaxis]
    triangle.blame(
        unknown, 'base is 0 for {cell}, so it has no ratio. Select one with "ultimate_ratios".', per="origin"
    )
    ultimate_ratio = np.where(np.isnan(selected), ratios.values[triangle.diagonal] * cdf, selected)
    return RatioProjection(ratios.values, pattern, ultimate_ratio, base_ultimate)
