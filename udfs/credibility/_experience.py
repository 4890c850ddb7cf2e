"""Reading experience by class, held as long columns or as a grid of classes by periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.cells import Grid, Table
from xl_actuary.cells.grid import NUMBER
from xl_actuary.cells.reading.axes import is_other_line
from xl_actuary.cells.reading.blocks import LabelledGrid, without_title
from xl_actuary.cells.reading.columns import Shape, aligned, data_rows
from xl_actuary.cells.reading.totals import refuse_unlabelled_edge
from xl_actuary.cells.words import DASHES
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.notes import note
from xl_actuary.core.ordering import LevelOrder, in_natural_order
from xl_actuary.core.periods import timeline
from xl_actuary.credibility import Experience

# Data may begin 1, 2, 3 by chance, but hardly count this far.
_SURELY_A_COUNT = 4


@dataclass(frozen=True)
class Layout:
    """How a grid is read.

    Args:
        period_header: Whether the first row of a grid names its periods. By default this is detected.
        order: "natural" lists bands and numbered names by their numbers, as in 5-9 before 10-14.
    """

    period_header: bool | None = None
    order: LevelOrder = "sorted"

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
        if self.order == "natural":
            *groups, last = map(in_natural_order, (*groups, last))
        return Experience.of(last, values, exposure, groups=groups, periods=by_period, amounts=amounts)

    def _grid(
        self, classes: Grid, figures: Grid, weights: Grid | None, periods: Grid | None
    ) -> tuple[Grid, FloatArray, FloatArray | float, Labels | None]:
        if classes.height == figures.height:
            beside = [weights] if weights is not None and weights.height == figures.height else []
            classes, figures, *beside = without_title([classes, figures, *beside])
            weights = beside[0] if beside else weights
        labels = classes.trimmed()
        header = _has_header(labels, figures, weights) if self.period_header is None else self.period_header
        # Ranges of one height pair up by position; otherwise the labels start below the header.
        if header and (classes.height == figures.height or labels.height == figures.trimmed().height):
            labels = labels.part(slice(1, None))
        used = figures.trimmed()
        top = figures.part(slice(1), slice(used.width))
        body = _beside(figures.part(slice(int(header), None)), labels, used.width)
        across = data_rows([used.turned()], trust_label=True, look_for_sums=False) if header else None
        weighed = None
        if weights is not None and weights.cells.size > 1:
            own_header = header and (weights.height == figures.height or _repeats(top, weights))
            width = 1 if weights.width == 1 else used.width
            weighed = _beside(weights.part(slice(int(own_header), None)), labels, width)
            weighed = _in_order_of(top, weights, weighed) if own_header else weighed
        # Beside average ratios, only the weights show that a row is a total.
        kept = data_rows([labels, body, *([weighed] if weighed else [])])

        def data(cells: Grid) -> Grid:
            return cells.where(kept).turned().where(across if cells.width == used.width else None).turned()

        exposure: FloatArray | float = 1.0
        if weights is not None:
            exposure = (data(weighed) if weighed else weights).numbers(blanks=True)
        values = _figures(data(body), exposure if weights is not None else 0.0)
        if figures.find_totals:
            refuse_unlabelled_edge(figures.name, values)
        named = top.turned().where(across).labels() if header else None
        return labels.where(kept), values, exposure, _numbered(named) if periods is None else _listed(periods)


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
    experience: Experience,
    estimates: FloatArray,
    collective: float,
    within: FloatArray | float,
    between: float,
    relativities: FloatArray,
) -> Table:
    """The estimates and variances are those of the experience relative to `relativities`."""
    residuals = experience.relative_to(relativities).residuals(estimates, collective, within, between)
    unobserved = ~experience.observed
    return Table(cell_columns(experience) | {name: np.ma.masked_array(x, unobserved) for name, x in residuals.items()})


def blank_if_missing(values: FloatArray) -> FloatArray:
    """For a figure that is absent, not undefined, such as the mean of a class without data."""
    return np.ma.masked_array(values, np.isnan(values))


def _long(
    classes: Grid, figures: Grid, weights: Grid | None, periods: Grid | None
) -> tuple[Grid, FloatArray, FloatArray | float, Labels | None]:
    given: list[tuple[Grid | None, Shape]] = [
        (classes, "label_columns"),
        (figures, "numbers"),
        (weights, "numbers"),
        (periods, "labels"),
    ]
    columns = iter(aligned([(grid, shape) for grid, shape in given if grid is not None]))
    labels, cells = next(columns), next(columns)
    exposure = 1.0 if weights is None else next(columns).numbers(blanks=True).ravel()
    values = _figures(cells, 0.0 if weights is None else np.reshape(exposure, (-1, 1))).ravel()
    return labels, values, exposure, None if periods is None else next(columns).labels()


def _figures(cells: Grid, exposure: FloatArray | float) -> FloatArray:
    """A dash is missing, unless it has exposure: then it is an accountant's 0."""
    zeros = cells.holds({text for text in cells.texts if text.strip() in DASHES}) & (np.asarray(exposure) > 0)
    if zeros.any():
        note(f"{cells.name}: dashes with a weight were read as 0.")
    return np.where(zeros, 0.0, cells.without(zeros).numbers(blanks=True))


def _listed(periods: Grid) -> Labels:
    return periods.trimmed().as_column().labels()


def _numbered(header: Labels | None) -> Labels | None:
    """Periods named in text are numbered from the oldest, or failing that from the left."""
    if header is None or not any(isinstance(name, str) for name in header.names):
        return header
    periods = timeline(header.tolist())
    note(f"The periods have text headers, so they are numbered 1, 2, ... from the {'oldest' if periods else 'left'}.")
    return Labels.of(periods.positions + 1) if periods else None


def _in_order_of(top: Grid, weights: Grid, cells: Grid) -> Grid:
    """The weights' columns in the order of the figures', if their headers name the same periods."""
    own = LabelledGrid(cells.turned(), tuple(weights.part(slice(1), slice(cells.width)).as_labels()[0]))
    return own.in_order_of(top.as_labels()[0]).body.turned()


def _beside(grid: Grid, labels: Grid, width: int) -> Grid:
    """The cells beside the labels. Blank rows at the end are classes without data."""
    used = grid.trimmed()
    if not used.height <= labels.height <= grid.height or not used.width <= width <= grid.width or not labels.height:
        raise InputError(
            f"{grid.name} has {used.height:,} rows and {used.width:,} columns of data, but {labels.height:,} by "
            f'{width:,} are needed to match {labels.name}. Select the same rows, or set "period_header".'
        )
    return grid.part(slice(labels.height), slice(width))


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
    names = [name for name in top.as_labels()[0] if not is_other_line(name)]
    periods = timeline(names)
    if len(names) < top.width:
        return periods is not None or not labels.filled[0].any() or labels.is_title()
    if periods is not None and periods.is_orderly and (top.kinds != NUMBER).any():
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
        or (periods is not None and periods.is_orderly)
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
