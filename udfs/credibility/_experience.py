"""Reading experience by class, held as long columns or as a grid of classes by periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.cells import Grid, Table, alignment
from xl_actuary.cells.grid import NUMBER
from xl_actuary.cells.totals import block_without_totals, data_height
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.notes import note
from xl_actuary.credibility import Experience

_YEARS = range(1900, 2200)
# Data may begin 1, 2, 3 by chance, but hardly count this far.
_SURELY_A_COUNT = 4


@dataclass(frozen=True)
class Layout:
    """How a grid is read.

    Args:
        period_header: Whether the first row of a grid names its periods. By default this is detected.
    """

    period_header: bool | None = None

    def read(
        self, classes: Grid, figures: Grid, weights: Grid | None, periods: Grid | None = None, *, amounts: bool = False
    ) -> Experience:
        """The one reader of experience. Figures of several rows and columns are a grid; others are a long column."""
        used = figures.trimmed()
        if used.width > 1 and (used.height > 1 or classes.trimmed().cells.size == 1):
            labels, values, exposure, by_period = self._grid(classes, figures, weights, periods)
        elif self.period_header is not None:
            raise InputError(f'"period_header" is for a grid of classes by periods, but {figures.name} is one column.')
        else:
            labels, values, exposure, by_period = _long(classes, figures, weights, periods)
        *groups, last = (labels.part(columns=slice(at, at + 1)).labels() for at in range(labels.width))
        return Experience.of(last, values, exposure, groups=groups, periods=by_period, amounts=amounts)

    def _grid(
        self, classes: Grid, figures: Grid, weights: Grid | None, periods: Grid | None
    ) -> tuple[Grid, FloatArray, FloatArray | float, Labels | None]:
        labels = classes.trimmed()
        header = _has_header(labels, figures, weights) if self.period_header is None else self.period_header
        # Ranges of one height pair up by position; otherwise the labels start below the header.
        if header and (classes.height == figures.height or labels.height == figures.trimmed().height):
            labels = labels.part(slice(1, None))
        width = figures.trimmed().width
        top = figures.part(slice(1), slice(width))
        values = _block(figures.part(slice(int(header), None)), labels, width)
        exposure: FloatArray | float = 1.0
        if weights is not None:
            own_header = header and (weights.height == figures.height or _repeats(top, weights))
            single = weights.cells.size == 1
            body = weights.part(slice(int(own_header), None))
            exposure = weights.numbers() if single else _block(body, labels, 1 if weights.width == 1 else width)
        rows = data_height([labels, figures.part(slice(int(header), header + labels.height), slice(width))])
        block_without_totals(figures.part(slice(int(header), header + rows), slice(width)), 0, 0)
        if isinstance(exposure, np.ndarray) and len(exposure) == len(values):
            exposure = exposure[:rows]
        labels, values = labels.part(slice(rows)), values[:rows]
        if periods is not None:
            return labels, values, exposure, periods.trimmed().as_column().labels()
        named = top.labels() if header else None
        if named is not None and any(isinstance(name, str) for name in named.names):
            note("The periods have text headers, so they are numbered 1, 2, ... from the left.")
            named = None
        return labels, values, exposure, named


@dataclass(frozen=True)
class Weighting(Layout):
    """The weights of ratios.

    Args:
        weights: The exposure, premium or claim count behind each ratio, laid out like the ratios. By
            default all are 1.
        amounts: TRUE if ratios holds totals, such as losses, that are to be divided by the weights.
    """

    weights: Grid | None = None
    amounts: bool = False

    def experience(self, classes: Grid, ratios: Grid, periods: Grid | None = None) -> Experience:
        if self.amounts and self.weights is None:
            raise InputError('"amounts" are divided by their weights. Give "weights" too.')
        return self.read(classes, ratios, self.weights, periods, amounts=self.amounts)


def class_columns(experience: Experience) -> dict[str, Any]:
    """The columns that begin every table by class."""
    means = np.ma.masked_array(experience.class_means, experience.class_weights == 0)
    return {"class": experience.classes.names, "weight": experience.class_weights, "mean": means}


def cell_columns(experience: Experience) -> dict[str, Any]:
    """The columns that begin every table by class and period, in the order of the input."""
    periods = [None] * len(experience.ratios) if experience.periods is None else experience.periods.tolist()
    ratios = np.ma.masked_array(experience.ratios, ~experience.observed)
    return {"class": experience.classes.tolist(), "period": periods, "weight": experience.weights, "ratio": ratios}


def residual_table(
    experience: Experience, estimates: FloatArray, collective: float, within: FloatArray | float, between: float
) -> Table:
    residuals = experience.residuals(estimates, collective, within, between)
    unobserved = ~experience.observed
    return Table(cell_columns(experience) | {name: np.ma.masked_array(x, unobserved) for name, x in residuals.items()})


def blank_if_missing(values: FloatArray) -> FloatArray:
    """For a figure that is absent, not undefined, such as the mean of a class without data."""
    return np.ma.masked_array(values, np.isnan(values))


def _long(
    classes: Grid, figures: Grid, weights: Grid | None, periods: Grid | None
) -> tuple[Grid, FloatArray, FloatArray | float, Labels | None]:
    given: list[tuple[Grid | None, alignment.Shape]] = [
        (classes, "label_columns"),
        (figures, "numbers"),
        (weights, "numbers"),
        (periods, "labels"),
    ]
    columns = iter(alignment.align([alignment.member(grid, shape) for grid, shape in given if grid is not None]))
    labels, values = next(columns), next(columns).numbers(blanks=True).ravel()
    exposure = 1.0 if weights is None else next(columns).numbers(blanks=True).ravel()
    return labels, values, exposure, None if periods is None else next(columns).labels()


def _block(grid: Grid, labels: Grid, width: int) -> FloatArray:
    """The numbers beside the labels. Blank rows at the end are classes without data."""
    used = grid.trimmed()
    if not used.height <= labels.height <= grid.height or not used.width <= width <= grid.width or not labels.height:
        raise InputError(
            f"{grid.name} has {used.height:,} rows and {used.width:,} columns of data, but {labels.height:,} by "
            f'{width:,} are needed to match {labels.name}. Select the same rows, or set "period_header".'
        )
    return grid.part(slice(labels.height), slice(width)).numbers(blanks=True)


def _repeats(top: Grid, weights: Grid | None) -> bool:
    return weights is not None and np.array_equal(top.cells, weights.part(slice(1), slice(top.width)).cells)


def _has_header(labels: Grid, figures: Grid, weights: Grid | None) -> bool:
    """Whether a grid's first row names the periods. Years are numbers, so the other ranges must often tell."""
    used = figures.trimmed()
    top = used.part(slice(1))
    if used.height < 2 or not top.filled.all():
        return False
    if all(top.is_title(0, column) for column in range(top.width)):
        return True
    steps = np.diff(top.values[0])
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    counting = bool((np.abs(steps) == 1).all() and top.values[0, 0] % 1 == 0)
    over_numbers = labels.height > 1 and labels.is_title() and (labels.kinds[1:, 0] == NUMBER).all()
    header = bool(
        not labels.filled[0].any()
        or _repeats(top, weights)
        or (counting and (over_numbers or labels.height == used.height - 1))
        or (counting and int(top.values[0, 0]) in _YEARS)
    )
    if not header and counting and top.values.min() == 1 and (weights is None or weights.height != figures.height):
        if top.width < _SURELY_A_COUNT:
            raise InputError(
                f"The first row of {figures.name}, {listed(top.values[0])}, could be periods or data. "
                'Set "period_header" to TRUE or FALSE.'
            )
        header = True
    if header:
        note(f'{figures.name}: the first row, {listed(top.values[0], 3)}, was read as periods; see "period_header".')
    return header
