"""Reading losses by account, whether their rows are trials or events."""

from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np

from xl_actuary.cells import Between, Grid, LabelledGrid, Level, Numbers, Reader
from xl_actuary.cells.reading.columns import has_header, vector
from xl_actuary.cells.reading.totals import refuse_hidden_totals
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, name_key
from xl_actuary.risk.measures import EventTable, Measure, Portfolio, Trials
from xl_actuary.risk.measures.measures import MeasureName, VarRule

# Headers of columns that hold numbers but not losses.
PROBABILITIES = ("probability", "probabilities", "eventprobability", "eventprobabilities")


@dataclass(frozen=True)
class Accounts:
    """A column of losses for each name."""

    names: tuple[Label, ...]
    losses: FloatArray

    @classmethod
    def read(cls, grid: Grid) -> "Accounts":
        used = grid.trimmed()
        if min(used.height, used.width) == 1:
            column = used.as_column()
            return cls((column.label(0, 0) if has_header(column) else 1.0,), vector(column).numbers())
        block = LabelledGrid.read(grid, total_column_is_data=True)
        names = block.top or tuple(map(float, range(1, block.body.width + 1)))
        if set(map(name_key, names)) & set(PROBABILITIES):
            raise InputError(f"{grid.name} includes the probabilities. Give those as an argument of their own.")
        if len(set(names)) < len(names):
            raise InputError(f"{grid.name} has two columns with the same header. Rename one.")
        if grid.find_totals:
            refuse_hidden_totals([block.body])
        return cls(names, block.values)

    def refuse_total(self) -> None:
        """Adding up the accounts would count a column of totals twice."""
        if len(self.names) > 1 and "total" in map(name_key, self.names):
            raise InputError('losses has a column "total", which would be counted twice. Select only the accounts.')


AccountLosses: TypeAlias = Annotated[Accounts, Reader("one column per account", Accounts.read)]
Band: TypeAlias = Annotated[int, Between(0, 1_000_000)]


@dataclass(frozen=True)
class RowOptions:
    """What the rows are. By default they are equally likely trials, the years without loss included.

    Args:
        probabilities: The probability of each row, adding to 1.
        event_probabilities: Makes the rows an event loss table: the chance that each independent event happens in a
            year. No simulation is then needed.
        unit: For events, the step of the grid of annual totals. By default the losses' common factor if the grid
            can be that fine, and otherwise a step that grows with the total.
    """

    probabilities: Numbers | None = None
    event_probabilities: Numbers | None = None
    unit: float | None = None

    def portfolio(self, losses: FloatArray) -> Portfolio:
        if self.event_probabilities is None:
            if self.unit is not None:
                raise InputError('"unit" needs "event_probabilities". Give them, or remove it.')
            return Trials(losses, self.probabilities)
        if self.probabilities is not None:
            raise InputError('Give "probabilities" or "event_probabilities", not both.')
        return EventTable(self.event_probabilities, losses, self.unit)


@dataclass(frozen=True)
class MeasureOptions:
    """The settings of a risk measure.

    Args:
        level: The probability of var, tvar, xtvar and cte. Wang's shift is by default its normal quantile.
        parameter: Wang's shift; or, for ph, the power of the survival function, above 0 and at most 1.
        var_rule: rank takes the k-th largest of n trials, where k = (1 − level) × n. quantile takes the least loss
            whose cdf reaches the level, which is the next one down when k is whole.
    """

    level: Level = 0.99
    parameter: float | None = None
    var_rule: VarRule = "rank"

    def measure(self, name: MeasureName, band: int = 2) -> Measure:
        return Measure(name, self.level, self.parameter, self.var_rule, band)


def by_account(accounts: Accounts, values: FloatArray, first: dict[Label, FloatArray]) -> dict[Label, FloatArray]:
    """Some leading columns, then one for each account."""
    if clash := [name for name in accounts.names if name_key(name) in first]:
        raise InputError(f'An account cannot be named "{clash[0]}", as the result has such a column. Rename it.')
    return first | dict(zip(accounts.names, np.transpose(values), strict=True))
