"""Options and tables that the triangle functions share."""

from dataclasses import dataclass
from typing import Annotated

from xl_actuary.cells import Between, Count, Grid, SparseNumbers, Table
from xl_actuary.cells.triangles import read_link_ratio_marks
from xl_actuary.development import Averaging, Reserves, Triangle
from xl_actuary.development.factors import Average, to_ultimate


@dataclass(frozen=True)
class AveragingOptions:
    """How link ratios become factors.

    Args:
        average: How the link ratios of each step are averaged.
        latest: Use only this many of the newest ratios in each step.
        drop_high: Drop this many of the highest ratios, after the window and the exclusions.
        drop_low: Drop this many of the lowest ratios, after the window and the exclusions.
        exclude: Ratios to leave out: two columns of origin and starting age, or a block like the
            triangle with x or TRUE where each such ratio starts.
    """

    average: Average = "volume"
    latest: Annotated[int, Between(1, 1_000_000)] | None = None
    drop_high: Count = 0
    drop_low: Count = 0
    exclude: Grid | None = None

    def on(self, triangle: Triangle) -> Averaging:
        exclude = None if self.exclude is None else read_link_ratio_marks(self.exclude, triangle)
        return Averaging(self.average, self.latest, self.drop_high, self.drop_low, exclude)


@dataclass(frozen=True)
class PatternOptions(AveragingOptions):
    """How the pattern to ultimate is chosen.

    Args:
        factors: Selected age-to-age factors, one for each step. A blank keeps the average.
        tail: Factor from the last age to ultimate.
    """

    factors: SparseNumbers | None = None
    tail: float = 1.0


def reserve_table(reserves: Reserves) -> Table:
    columns = {
        "origin": reserves.triangle.origins,
        "latest": reserves.triangle.latest,
        "cdf": reserves.cdf,
        "ultimate": reserves.ultimate,
        "reserve": reserves.reserve,
    }
    return Table(columns).with_total("latest", "ultimate", "reserve")


def pattern_table(reserves: Reserves) -> Table:
    return Table({"age": reserves.triangle.ages, "factor": reserves.pattern, "cdf": to_ultimate(reserves.pattern)})
