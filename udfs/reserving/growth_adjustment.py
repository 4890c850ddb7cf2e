"""Development factors adjusted for growth in exposure."""

from typing import Annotated

import numpy as np

from xl_actuary.cells import Between, Matrix, Numbers, Outputs, SparseMatrix, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note, undefined
from xl_actuary.development import Triangle
from xl_actuary.development import growth as model
from xl_actuary.development.factors import to_ultimate
from xl_actuary.development.growth.emergence import DecayMethod
from xl_actuary.development.growth.reweighting import shares_of_year

from ._development import OriginMonths, PatternOptions, ratio_table

SOURCE = "McClenahan (1987)"


@worksheet_function(source=SOURCE)
def growth_emerged(decay: float, growth: float, ages: Matrix, *, origin_months: OriginMonths = 12.0) -> FloatArray:
    """The share of a growing origin period's loss that has emerged at each age, in the shape of the ages.

    Args:
        decay: The share of a loss still to emerge a year after it occurs. See XA_GROWTH_DECAY.
        growth: Annual growth of exposure within the origin period.
        ages: Months from the start of the origin period.
        origin_months: The length of the origin period.

    Keywords:
        exposure growth, average accident date, McClenahan

    Example:
        =XA_GROWTH_EMERGED(0.25, 0.1, {12,24,36})
    """
    return model.emerged_share(decay, growth, ages, origin_months)


@worksheet_function(source=SOURCE)
def growth_decay(
    emerged_share: float,
    *,
    growth: float = 0.0,
    age: float = 12.0,
    method: DecayMethod = "normalized",
    origin_months: OriginMonths = 12.0,
) -> float:
    """The decay, McClenahan's a, that a mature origin's early share of its ultimate implies.

    Args:
        emerged_share: The amount at the age over the ultimate.
        growth: Annual growth of exposure within that origin period.
        age: Months from the start of the origin period.
        method: normalized includes Gogol's correction; paper solves equation 4.1 as printed; simple is
            appendix B, which takes every loss to be as old as its origin period.
        origin_months: The length of the origin period.

    Keywords:
        exposure growth, decay rate

    Example:
        =XA_GROWTH_DECAY(0.479, "growth", 0.127)
    """
    return model.implied_decay(emerged_share, growth, age, method, origin_months)


@worksheet_function(source=SOURCE)
def growth_adjust(
    factors: Annotated[SparseMatrix, Between(-1_000, 1_000)],  # so that origin years cannot pass for factors
    decay: float,
    growth: Numbers,
    *,
    new_growth: Numbers | None = None,
    ages: Numbers | None = None,
    origin_months: OriginMonths = 12.0,
) -> FloatArray:
    """Age-to-age factors restated from one rate of growth to another, in the same shape.

    Args:
        factors: Link ratios without labels: a row for each origin and a column for each step.
        decay: The share of a loss still to emerge a year after it occurs. See XA_GROWTH_DECAY.
        growth: The annual growth behind the factors: one rate, or one for each row.
        new_growth: The growth to restate them to: one rate, or one for each row. By default none.
        ages: The ages that bound the steps, one more than there are columns. By default 12, 24, ...
        origin_months: The length of an origin period.

    Keywords:
        exposure growth, changing exposure, adjust development factors for growth

    Example:
        =XA_GROWTH_ADJUST({2.1,1.3,1.1}, 0.6, 0.15, "new_growth", -0.05)
    """
    if factors.shape[0] > 1 and factors.shape[1] == 1:
        note("The column of factors was read as one step for several origins. Put a pattern's steps in a row.")
    target = 0.0 if new_growth is None else new_growth
    restated = model.restate_factors(factors, decay, growth, target, ages=ages, origin_months=origin_months)
    return np.ma.masked_array(restated, np.isnan(factors))


@worksheet_function(source=SOURCE)
def growth_project(
    triangle: Triangle,
    growth: Numbers,
    *,
    decay: float | None = None,
    origin_months: OriginMonths | None = None,
    pattern: PatternOptions,
) -> Outputs:
    """Chain ladder reserves with past growth taken out of the factors and each origin's own put back.

    The averages and any selected "factors" are growth-free. The unadjusted columns are XA_CHAINLADDER
    with the same options.

    Args:
        triangle: Cumulative losses, one row per origin period.
        growth: Annual growth of exposure within each origin period, such as December over the December before.
        decay: The share of a loss still to emerge after a year. By default it is solved from the oldest origin.
        origin_months: The length of an origin period. By default it is read from the latest diagonal.

    Outputs:
        reserves: Each origin's adjusted factor to ultimate, ultimate and reserve, then the unadjusted ones.
        pattern: Each age's growth-free factor to the next age and to ultimate. The last row is the tail.
        ratios: The triangle of growth-free link ratios.
        relativities: What each origin's growth multiplies each step's factor by.
        decay: The decay used.

    Keywords:
        growing book, shrinking book, growth-adjusted reserves

    Example:
        =XA_GROWTH_PROJECT({589,1102,1228;705,1319,"";832,"",""}, {0.127;0.126;-0.138})
    """
    result = model.project_with_growth(
        triangle, growth, decay=decay, origin_months=origin_months, **pattern.keywords(triangle)
    )
    return {
        "reserves": lambda: _reserve_table(result),
        "pattern": lambda: Table({"age": triangle.ages, "factor": result.pattern, "cdf": to_ultimate(result.pattern)}),
        "ratios": lambda: ratio_table(result.growth_free),
        "relativities": lambda: Table.matrix("origin", triangle.origins, triangle.steps, result.relativities),
        "decay": lambda: result.decay,
    }


def _reserve_table(result: model.GrowthProjection) -> Table:
    plain = result.unadjusted
    columns = {
        "origin": plain.triangle.origins,
        "latest": plain.triangle.latest,
        "cdf": result.cdf,
        "ultimate": result.ultimate,
        "reserve": result.reserve,
        "growth": result.growth,
        "unadjusted_cdf": plain.cdf,
        "unadjusted_ultimate": plain.ultimate,
        "unadjusted_reserve": plain.reserve,
    }
    return Table(columns).with_total("latest", "ultimate", "reserve", "unadjusted_ultimate", "unadjusted_reserve")


@worksheet_function(source="Gogol (1987), discussing McClenahan")
def pattern_reweight(
    pattern: Annotated[Numbers, Between(0, 5)], new_weights: Numbers, *, old_weights: Numbers | None = None
) -> Outputs:
    """A year's emergence pattern for a new mix of months or quarters, as for a new or seasonal book.

    Args:
        pattern: The share emerged at each month or quarter, taken as 1 after the last. With old_weights it is a whole
            year's pattern, from age 12. Without them it is that of a single month or quarter, from its end.
        new_weights: Expected loss of each month or quarter of the year, earliest first.
        old_weights: The same for the year that the pattern describes.

    Outputs:
        year: The share emerged and the factor to ultimate at each age, under the new weights.
        period: The share of one sub-period's loss emerged at each age from its start.
        average_age: The weighted months from the start of each sub-period to the end of the year.

    Keywords:
        seasonality, uneven exposure, accident quarter to accident year

    Example:
        =XA_PATTERN_REWEIGHT({0.662,0.832,0.935,0.987}, {5,12,27,56}, "old_weights", {238,246,254,262})
    """
    periods = new_weights.size
    require("The number of new_weights", periods, periods <= 366, "at most 366")
    require("The length of pattern", pattern.size, pattern.size <= 50_000, "at most 50,000")
    if old_weights is None:
        note('Without "old_weights" the pattern was read as that of one sub-period, not of a year.')
    elif old_weights.size != periods:
        raise InputError(f"old_weights has {old_weights.size} values but new_weights has {periods}. Make them alike.")
    sub_period = pattern if old_weights is None else model.sub_period_pattern(pattern, old_weights)
    emerged = model.year_pattern(sub_period, new_weights)
    months, elapsed = 12 / periods, np.arange(pattern.size)
    if (emerged <= 0).any():
        undefined("Nothing has emerged by that age.", at="cdf")
    cdf = 1 / np.where(emerged > 0, emerged, np.nan)
    return {
        "year": lambda: Table({"age": 12 + months * elapsed, "emerged": emerged, "cdf": cdf}),
        "period": lambda: Table({"age": months * (elapsed + 1), "emerged": sub_period}),
        "average_age": lambda: float(shares_of_year("new_weights", new_weights) @ (12 - months * np.arange(periods))),
    }
