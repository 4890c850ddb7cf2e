"""Link ratios and age-to-age factors."""

from functools import partial

from xl_actuary import development
from xl_actuary.cells import Outputs, Table, worksheet_function
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import undefined
from xl_actuary.development import Factors, Triangle

from ._development import AveragingOptions


@worksheet_function(source="Mack (1999)")
def ldf(triangle: Triangle, *, averaging: AveragingOptions) -> Outputs:
    """Age-to-age development factors.

    Zero is data: a pair that starts at 0 counts in the volume-weighted sums, and is left out of the
    other averages with a note. Factors below 1 are kept as they are.

    Args:
        triangle: Cumulative losses, one row per origin period.

    Outputs:
        factors: One row of factors, without a header.
        table: Each step with its starting age, its factor and the count of ratios used.
        ratios: The triangle of link ratios.

    Example:
        =XA_LDF({100,150,165;100,160,"";100,"",""}, "average", "simple")
    """
    if not triangle.steps:
        raise InputError("triangle has only one age, so it has no factors.")
    factors = partial(development.development_factors, triangle, averaging.on(triangle))
    return {
        "factors": lambda: Table.row(triangle.steps, factors().values),
        "table": lambda: _factor_table(triangle, factors()),
        "ratios": lambda: _ratio_table(triangle),
    }


def _factor_table(triangle: Triangle, factors: Factors) -> Table:
    return Table({"step": triangle.steps, "age": triangle.ages[:-1], "factor": factors.values, "count": factors.counts})


def _ratio_table(triangle: Triangle) -> Table:
    undefined("A link ratio that starts from 0 has no value.")
    pairs = triangle.observed[:, :-1] & triangle.observed[:, 1:]
    return Table.matrix("origin", triangle.origins, triangle.steps, development.link_ratios(triangle), blank=~pairs)
