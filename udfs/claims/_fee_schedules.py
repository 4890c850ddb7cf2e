"""Options and tables that the medical index functions share."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_actuary.cells import Between, Grid, LabelList, Reader, Table
from xl_actuary.cells.readers import read_table
from xl_actuary.cells.reading.columns import has_header, vector
from xl_actuary.claims.fee_schedules import Periods, Seasonality
from xl_actuary.claims.fee_schedules.bills import Statuses
from xl_actuary.claims.fee_schedules.seasonal import Method
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels
from xl_actuary.fitting.design_terms import split_list

_PERIOD_HEADERS = ("period", "month", "quarter", "date")
# Larger numbers are date serials.
_LAST_PERIOD_NUMBER = 2199


def read_periods(grid: Grid) -> NDArray[Any]:
    """Dates; months or quarters, such as 2005-07, 200507 or 2005Q3; or period numbers."""
    if (periods := grid.periods(longest=6)) is not None:
        return periods[0].ravel()
    numbers = grid.amounts().ravel()
    return grid.numbers().ravel() if numbers.max() <= _LAST_PERIOD_NUMBER else grid.dates().ravel()


PeriodColumn: TypeAlias = Annotated[NDArray[Any], Reader("column of dates or periods", read_periods, shape="dates")]
Period: TypeAlias = Annotated[
    NDArray[Any], Reader("date or period", lambda name, cell: read_periods(Grid.of(name, cell)), scalar=True)
]
Lag: TypeAlias = Annotated[int, Between(1, 120)]
PerYear: TypeAlias = Annotated[int, Between(1, 53)]


@dataclass(frozen=True)
class SeasonOptions:
    """How a seasonal series is modelled.

    Args:
        season: The periods in a seasonal cycle; 1 for none.
        method: tbats lets the level, trend and seasons drift. regression fixes them, in logs, and is instant.
        damped: Whether the trend of tbats may die away.
    """

    season: PerYear = 12
    method: Method = "tbats"
    damped: bool = True

    @property
    def model(self) -> Seasonality:
        if self.method == "regression" and not self.damped:
            raise InputError('"damped" applies only to the method tbats. Remove it.')
        return Seasonality(self.season, self.method, self.damped)


def series_periods(given: NDArray[Any] | None, rows: int, per_year: int) -> Periods:
    """The periods of a series, which are 1, 2, ... unless given."""
    periods = Periods.of(np.arange(rows) + 1 if given is None else given, per_year, "periods")
    if len(periods.codes) != rows:
        raise InputError(f"periods has {len(periods.codes):,} rows but the series has {rows:,}.")
    periods.require_consecutive("periods")
    return periods


def read_series(grid: Grid, measures: LabelList) -> tuple[dict[str, FloatArray], NDArray[Any] | None]:
    """The series to study by name, and the table's own column of periods if it has one."""
    grid = grid.trimmed()
    grid = grid.as_column() if grid.height == 1 else grid
    if grid.width == 1 and not has_header(grid) and not measures:
        return {"series": vector(grid).numbers().ravel()}, None
    table = read_table(grid)
    timing = next((table.spelling(name) for name in _PERIOD_HEADERS if name in table), None)
    names = split_list(measures, table.names)
    if not names and "severity" in table and "utilization" in table:
        names = [name for name in ("severity", "utilization", "price") if name in table]
    names = [name for name in map(table.spelling, names or table.names) if name != timing]
    if not 1 <= len(names) <= 12:
        raise InputError(f'series has {len(names):,} columns to study, but needs from 1 to 12. Choose with "measures".')
    return {name: table.numbers(name) for name in names}, None if timing is None else read_periods(table.column(timing))


def totals_by(heading: str, statuses: Statuses, **amounts: FloatArray) -> Table:
    """The rows and amounts of each status, with a Total that is the whole input."""
    labels = Labels.of(statuses)
    sums = {name: labels.sums(values) for name, values in {"rows": np.ones(len(labels)), **amounts}.items()}
    return Table({heading: labels.names, **sums}).with_total(*sums)
