"""Options, readers and tables that the penalised fits share."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, get_args

import numpy as np

from xl_actuary.cells import Between, DataTable, Grid, Level, NumberColumn, Seed, Table, scalars
from xl_actuary.cells.reading.columns import below_header
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, as_label, label_key, name_key, show, suggest
from xl_actuary.core.number_text import PLAIN_NUMBER
from xl_actuary.fitting.design_terms import split_pairs
from xl_actuary.fitting.penalised import Bounds, CrossValidation, Graph, Loss, Ratio, Rule, Sample
from xl_actuary.fitting.penalised.conic import Norm
from xl_actuary.fitting.penalised.losses import LossName
from xl_actuary.fitting.penalised.operators import MAX_ORDER, Shape
from xl_actuary.fitting.slips import is_whole, note_amounts_for_counts, note_rates_for_totals

SOURCE = "Semenovich (2013)"
Folds = Annotated[int, Between(2, 20)]
Order = Annotated[int, Between(1, MAX_ORDER)]


@dataclass(frozen=True)
class LossOptions:
    """What a miss costs.

    Args:
        family: normal is squared error. poisson, gamma and tweedie have a log link and binomial a logit link.
            absolute, huber and quantile resist outliers; euclidean and max are norms of all the errors.
        power: The Tweedie power; 1.5 by default.
        quantile: The probability that the quantile family aims at; 0.5 by default.
        threshold: The size of error beyond which the huber family treats a point as an outlier.
    """

    family: LossName = "normal"
    power: float | None = None
    quantile: Level | None = None
    threshold: float | None = None

    @property
    def loss(self) -> Loss:
        return Loss(self.family, self.power, self.quantile, self.threshold)


@dataclass(frozen=True)
class SampleOptions(LossOptions):
    """What a miss costs, row by row.

    Args:
        exposure: Makes the response a total, fitted per unit of this: years, claim counts or trials. Expected
            claims here make the fit a relativity to them.
        weights: What multiplies each row's loss.
        offset: Added to each row's linear predictor.
    """

    exposure: NumberColumn | None = None
    weights: NumberColumn | None = None
    offset: NumberColumn | None = None

    def sample(self, response: NumberColumn) -> Sample:
        sample = Sample.of(self.loss, response, self.exposure, self.weights, self.offset)
        is_rate = note_rates_for_totals(
            "response", response, self.exposure, counted=self.family in ("poisson", "binomial")
        )
        if self.family == "poisson" and not is_rate and not is_whole(sample.response * sample.weights):
            note_amounts_for_counts(
                "response", response, "If it is money, a strength then depends on the currency unit."
            )
        return sample


@dataclass(frozen=True)
class FrequencyOptions(SampleOptions):
    """The same, for functions whose response is usually a count of claims."""

    family: LossName = "poisson"


@dataclass(frozen=True)
class FoldOptions:
    """How rows are held out.

    Args:
        folds: The number of parts held out in turn by cross-validation.
        random_state: Seeds the random choice of rows.
    """

    folds: Folds = 5
    random_state: Seed = 1


@dataclass(frozen=True)
class MapOptions:
    """Which places are neighbours.

    Args:
        edges: Two columns of neighbouring ids, or of child and parent. A third may multiply each edge's strength.
        coordinates: In place of edges: columns of id, x and y. Distance is a straight line in these units.
        neighbours: With coordinates, how many of the nearest places each is joined to; 10 by default.
    """

    edges: Grid | None = None
    coordinates: Grid | None = None
    neighbours: Annotated[int, Between(1, 50)] | None = None

    def graph(self, known: set[str]) -> Graph | None:
        """`known` holds the keys of the ids in the data, by which a header row is told from an edge."""
        if self.coordinates is not None:
            if self.edges is not None:
                raise InputError('Give "edges" or "coordinates", not both.')
            grid = _columns(self.coordinates, "an id and its coordinates", 4)
            grid = below_header(grid, 1)
            ids, points = grid.part(columns=slice(1)).labels(), grid.part(columns=slice(1, None)).numbers()
            return Graph.of_nearest(ids.tolist(), points, self.neighbours or 10)
        if self.neighbours is not None:
            raise InputError('"neighbours" goes with "coordinates". Remove it.')
        if self.edges is None:
            return None
        grid = _columns(self.edges, "two ids and perhaps a weight", 3)
        if grid.height > 1 and grid.is_title(0, 0) and grid.is_title(0, 1):
            below = set(map(label_key, grid.part(slice(1, None), slice(2)).labels().names))
            header = (known | below).isdisjoint(label_key(grid.label(0, column)) for column in (0, 1))
            grid = grid.part(slice(int(header), None))
        first, second = (grid.part(columns=slice(at, at + 1)).labels().tolist() for at in (0, 1))
        return Graph.of_edges(first, second, grid.part(columns=slice(2, 3)).numbers().ravel() if grid.width > 2 else 1)


def _columns(grid: Grid, wanted: str, most: int) -> Grid:
    grid = grid.trimmed()
    if not 2 <= grid.width <= most:
        raise InputError(f"{grid.name} needs 2 to {most} columns: {wanted}.")
    return grid


def cross_validation_table(found: CrossValidation, label: str) -> Table:
    best = np.arange(len(found.losses)) == found.best
    return Table({label: found.multipliers, "held_out_loss": found.losses, "std_error": found.std_errors, "best": best})


def _levels(_: str, cell: Any) -> tuple[Label, ...]:
    """Levels may hold commas: in brackets, as thousands marks where a space follows the others, or between ; marks."""
    text = show(cell)
    thousands = r"(?!\d{3}(?!\d))" if ", " in text else ""
    items = text.split(";") if ";" in text else re.split(rf",{thousands}(?![^(\[]*[)\]])", text)
    return tuple(as_label(item) for item in items if item.strip())


def _risk(name: str, cell: Any) -> dict[str, Label]:
    risk = {}
    for column, equals, level in split_pairs(show(cell)):
        if not (equals and level.strip()):
            raise InputError(f'{name} must name columns and their levels, as in "age=18, area=B".')
        risk[column.strip()] = _number_or_text(level)
    return risk


def _number_or_text(text: str) -> Label:
    return float(text) if PLAIN_NUMBER.fullmatch(text.strip()) and "." in text else as_label(text)


def _order(name: str, cell: Any) -> int:
    order = scalars.whole_number(name, cell)
    Between(0, MAX_ORDER).check(name, order)
    return order


_LIMIT_COLUMNS = {"minimum": scalars.number, "maximum": scalars.number}
_BOUND_COLUMNS = {"shape": scalars.choice(get_args(Shape)), **_LIMIT_COLUMNS, "max_step": scalars.number}
_RULE_COLUMNS = {
    "term": scalars.text,
    "penalty": scalars.choice(get_args(Norm)),
    "strength": scalars.number,
    "order": _order,
    "along": scalars.text,
    "bins": scalars.whole_number,
    "levels": _levels,
    "max_roughness": scalars.number,
    **_BOUND_COLUMNS,
}


def read_rules(table: DataTable) -> list[Rule]:
    rules = []
    for row in _records(table, _RULE_COLUMNS):
        if row.keys() & {"penalty", "order"} and not row.keys() & {"strength", "max_roughness"}:
            raise InputError(f"{table.body.name}: the row for {row['term']} needs a strength.")
        bounds = Bounds(**{name: row.pop(name) for name in _BOUND_COLUMNS if name in row})
        rules.append(Rule(**{"order": int(name_key(row.get("along", "")) != ""), **row}, bounds=bounds))
    return rules


def read_ratios(table: DataTable | None) -> list[Ratio]:
    columns = {"risk": _risk, "versus": _risk, **_LIMIT_COLUMNS}
    return [Ratio(**row) for row in _records(table, columns)] if table else []


def _records(table: DataTable, readers: dict[str, Any]) -> list[dict[str, Any]]:
    """The filled cells of each row that has any. The first column in `readers` must be filled."""
    known, name = {name_key(column): column for column in readers}, table.body.name
    for header in table.names:
        if name_key(header) not in known:
            raise InputError(f'{name} cannot have a column "{header}". {suggest(header, readers)}')
    records, needed = [], next(iter(readers))
    for row in np.flatnonzero(table.body.filled.any(axis=1)):
        record = {}
        for at in np.flatnonzero(table.body.filled[row]):
            column = known[name_key(table.names[at])]
            record[column] = readers[column](f"{name}, row {row + 2}: {column}", table.body.cells[row, at])
        if needed not in record:
            raise InputError(f'{name}, row {row + 2}, needs a value in a column "{needed}".')
        records.append(record)
    return records
