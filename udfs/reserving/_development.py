"""Options and tables that the triangle functions share."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import Between, Count, Grid, Numbers, SparseNumbers, Table
from xl_actuary.cells.reading.link_ratios import read_link_ratio_marks
from xl_actuary.cells.reading.triangles import RearrangedTriangle
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.development import Averaging, Emergence, Interim, Reserves, Triangle, at_valuation
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import Average, link_ratios, to_ultimate
from xl_actuary.development.interim import WHOLE_PERIODS
from xl_actuary.development.interpolation import Interpolation
from xl_actuary.development.patterns import pattern_from_cdfs

Levels: TypeAlias = Annotated[Numbers, Between(0, 1, strictly=True)]
OriginMonths: TypeAlias = Annotated[float, Between(0.25, 120)]
TermMonths: TypeAlias = Annotated[float, Between(0, 120)]

_USUAL_LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


@dataclass(frozen=True)
class AveragingRules:
    """How link ratios become factors, in any triangle.

    Args:
        average: How the link ratios of each step are averaged.
        latest: Use only this many of the newest ratios in each step.
        drop_high: Drop this many of the highest ratios, after the window and the exclusions.
        drop_low: Drop this many of the lowest ratios, after the window and the exclusions.
    """

    average: Average = "volume"
    latest: Annotated[int, Between(1, 1_000_000)] | None = None
    drop_high: Count = 0
    drop_low: Count = 0

    def excluding(self, exclude: BoolArray | None = None) -> Averaging:
        return Averaging(self.average, self.latest, self.drop_high, self.drop_low, exclude)


@dataclass(frozen=True)
class AveragingOptions(AveragingRules):
    """How one triangle's link ratios become factors.

    Args:
        exclude: Ratios to leave out: two columns of origin and starting age, or a block like the
            triangle with x or TRUE where each such ratio starts.
    """

    exclude: Grid | None = None

    def on(self, triangle: Triangle) -> Averaging:
        return self.excluding(None if self.exclude is None else read_link_ratio_marks(self.exclude, triangle))


@dataclass(frozen=True)
class ValuationOptions:
    """When the latest diagonal was valued.

    Args:
        valuation: The date of the latest diagonal. Give it if that may be less than a whole step after the one
            before, as at 30 June under ages 12, 24, 36.
        first_month: For valuation, the month in which the origins' years start, if not January.
    """

    valuation: dt.date | None = None
    first_month: Annotated[int, Between(1, 12)] | None = None

    def dated(self, triangle: Triangle) -> Triangle:
        """The triangle with the true ages of its latest diagonal."""
        dated = at_valuation(triangle, self.valuation, first_month=self.first_month)
        if dated.ages.size == triangle.ages.size:
            return dated
        return RearrangedTriangle(dated.values, dated.origins, dated.ages, part_ages=dated.part_ages)

    def whole(self, triangle: Triangle, method: str) -> Triangle:
        """The triangle, for a method that cannot take a part diagonal."""
        dated = self.dated(triangle)
        if dated.part_ages is not None:
            raise InputError(
                f"{method} needs whole steps, but the latest diagonal is a part step. Leave it out with "
                'XA_TRIANGLE_CONVERT\'s "months_ago", or value every diagonal at the same time of year.'
            )
        return triangle


@dataclass(frozen=True)
class InterimOptions(ValuationOptions):
    """How a pattern is read between year ends.

    Args:
        earned_only: TRUE covers only the accidents that have happened. Premium and expected losses are then those
            earned to date.
        term_months: For policy or underwriting years, the term of the policies.
        interpolation: The curve of factors to ultimate between two ages.
    """

    earned_only: bool = False
    term_months: TermMonths = 0.0
    interpolation: Interpolation = "weibull"

    @property
    def interim(self) -> Interim:
        return Interim(self.earned_only, self.term_months, self.interpolation)


@dataclass(frozen=True)
class PatternOptions(AveragingOptions):
    """How the pattern to ultimate is chosen.

    Args:
        factors: Selected age-to-age factors, one for each step. A blank keeps the average.
        tail: Factor from the last age to ultimate, or the curve to fit for it.
        cdfs: Factors to ultimate, one for each age, youngest first, in place of factors and tail.
        cdf_ages: The ages in months of the cdfs, if not the triangle's. They are then interpolated.
    """

    factors: SparseNumbers | None = None
    tail: float | TailCurve = 1.0
    cdfs: Numbers | None = None
    cdf_ages: Numbers | None = None

    def keywords(self, triangle: Triangle, interim: Interim = WHOLE_PERIODS) -> dict[str, Any]:
        """What every method on a pattern takes."""
        if self.cdfs is None:
            if self.cdf_ages is not None:
                raise InputError('"cdf_ages" are the ages of "cdfs". Give both.')
            return {"averaging": self.on(triangle), "factors": self.factors, "tail": self.tail}
        if self.factors is not None or self.tail != 1:
            raise InputError('"cdfs" are a whole pattern, tail included. Remove them, or "factors" and "tail".')
        pattern = pattern_from_cdfs(triangle, self.cdfs, self.cdf_ages, interim)
        return {"averaging": self.on(triangle), "factors": pattern[:-1], "tail": float(pattern[-1])}

    def keywords_at(self, triangle: Triangle, when: InterimOptions) -> dict[str, Any]:
        """The same and the triangle, for a method that reads a part diagonal."""
        # Factors for every step of ages such as 12, 18, 24 leave nothing to interpolate.
        is_selected = self.factors is not None and np.count_nonzero(~np.isnan(self.factors)) >= len(triangle.steps)
        if when.valuation is not None or not is_selected:
            triangle = when.dated(triangle)
        return {"triangle": triangle, "interim": when.interim, **self.keywords(triangle, when.interim)}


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


def emergence_table(result: Emergence) -> Table:
    expected, actual = result.expected, result.actual
    direct = {"prior": result.prior, "expected": expected, "actual": actual, "difference": actual - expected}
    indirect = {}
    if result.indirect is not None:
        indirect = {"indirect": result.indirect, "indirect_difference": actual - result.indirect}
    table = Table({"origin": result.origins, **direct, "ratio": quotient(actual, expected), **indirect})
    return table.with_total(*direct, *indirect, ratio=quotient(actual.sum(), expected.sum()))


def triangle_table(triangle: Triangle, values: FloatArray | None = None, blank: BoolArray | None = None) -> Table:
    """A triangle's amounts, or other values on its labels. Unless told, the cells it lacks are blank."""
    values, blank = triangle.values if values is None else values, ~triangle.observed if blank is None else blank
    return Table.matrix("origin", triangle.origins, triangle.ages, values, blank=blank)


def residual_table(triangle: Triangle, fitted: FloatArray, residuals: FloatArray) -> Table:
    """One row for each residual that is not NaN. The arrays may lack the first age, as link ratios do."""
    rows, columns = np.nonzero(~np.isnan(residuals))
    ages = columns + len(triangle.ages) - residuals.shape[1]
    calendar = np.unique(triangle.valuations[triangle.observed]).searchsorted(triangle.valuations[rows, ages]) + 1
    return Table(
        {
            "origin": [triangle.origins[row] for row in rows],
            "age": triangle.ages[ages],
            "diagonal": calendar,
            "fitted": fitted[rows, columns],
            "residual": residuals[rows, columns],
        }
    )


def error_columns(process: Any, parameter: Any, reserve: Any) -> dict[str, Any]:
    """Standard errors from variances, for a column or for a total."""
    std_error = np.sqrt(process + parameter)
    return {
        "std_error": std_error,
        "process_error": np.sqrt(process),
        "parameter_error": np.sqrt(parameter),
        "cv": quotient(std_error, np.abs(reserve)),
    }


def quotient(top: Any, bottom: Any) -> Any:
    """A ratio that is blank where its base is 0."""
    return np.where(bottom == 0, None, np.divide(top, bottom))[()]  # type: ignore[call-overload]


def ratio_table(triangle: Triangle, shown: BoolArray | None = None) -> Table:
    """The link ratios: all of them, or those `shown`."""
    shown = triangle.pairs if shown is None else shown
    from_zero = shown & (triangle.values[:, :-1] == 0)
    triangle.blame(from_zero, "A link ratio that starts from 0 has no value, as at {cell}.")
    return Table.matrix("origin", triangle.origins, triangle.steps, link_ratios(triangle), blank=~shown)


def chosen_levels(levels: FloatArray | None) -> FloatArray:
    """The probabilities of the percentiles to show, each once."""
    if levels is None:
        return np.array(_USUAL_LEVELS)
    require("The number of levels", levels.size, levels.size <= 1_000, "at most 1,000")
    return np.array(list(dict.fromkeys(levels.tolist())))


def totalled_table(corner: str, labels: Sequence[Label], columns: Mapping[str, Any]) -> Table:
    """From columns that end with the total's figure."""
    body = {name: values[:-1] for name, values in columns.items()}
    return Table({corner: labels, **body}, {name: values[-1] for name, values in columns.items()})


def percentile_names(levels: FloatArray) -> list[str]:
    """p75 for 0.75, and p99_5 for 0.995."""
    return [f"p{100 * level:.10g}".replace(".", "_") for level in levels.tolist()]
