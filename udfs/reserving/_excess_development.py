"""Arguments that the excess development functions share."""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Annotated, TypeAlias

import numpy as np

from xl_actuary.cells import Between, Grid, Reader
from xl_actuary.cells.reading.columns import below_header
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, name_key, show, suggest
from xl_actuary.development.excess import ExcessCurves

_MOST_RETENTIONS = 200


def _read_curves(grid: Grid) -> ExcessCurves:
    names = [field.name for field in fields(ExcessCurves)]
    grid = grid.trimmed()
    if grid.width == 2:
        grid = below_header(grid, 1)
        given = [name_key(grid.label(row, 0)) for row in range(grid.height)]
        known = {name_key(name): name for name in names}
        for row, key in enumerate(given):
            if key not in known or key in given[:row]:
                raise InputError(f"{grid.place(row, 0)} is unknown or repeated. {suggest(key, names)}")
        values = dict(zip(map(known.__getitem__, given), grid.part(columns=slice(1, 2)).numbers().ravel(), strict=True))
    else:
        values = dict(zip(names, grid.as_column().numbers().ravel(), strict=False))
    if not set(names[:-1]) <= set(values) or grid.cells.size > 2 * len(names) or len(values) < max(grid.cells.shape):
        raise InputError(f"{grid.name} must be the result of XA_EXCESS_LDF_FIT, or the numbers {listed(names[:-1])}.")
    return ExcessCurves(**values)


Curves: TypeAlias = Annotated[ExcessCurves, Reader("parameters", _read_curves)]


@dataclass(frozen=True)
class StepOptions:
    """How steps are labelled. It changes no figure.

    Args:
        first_age: The age in months at which the first step starts. With it steps read 27-39, not 1.
        step_months: The length of a step, used with first_age.
    """

    first_age: Annotated[float, Between(0, 1_800)] | None = None
    step_months: Annotated[float, Between(1, 120)] = 12.0

    def labels(self, count: int, last: Label | None = None) -> list[Label]:
        """Each step's number, or else its ages: from its start to its end, or to `last`."""
        if self.first_age is None:
            if self.step_months != 12:
                raise InputError('"step_months" only labels the steps, and needs "first_age".')
            return list(range(1, count + 1))
        ages = self.first_age + self.step_months * np.arange(count + 1)
        return [f"{show(start)}-{show(last or end)}" for start, end in pairwise(ages)]

    def age_after(self, steps: int) -> float:
        return (self.first_age or 0) + self.step_months * steps


def require_distinct(name: str, retentions: FloatArray) -> None:
    require(f"The number of {name}", retentions.size, retentions.size <= _MOST_RETENTIONS, "at most 200")
    values, counts = np.unique(retentions, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{name} has {show(values[counts.argmax()])} twice. Give each once.")
