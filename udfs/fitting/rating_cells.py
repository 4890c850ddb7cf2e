"""From policy records to bands and rating cells."""

from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    Grid,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.cells.reading.columns import has_header
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, name_key, show
from xl_actuary.core.ordering import in_natural_order
from xl_actuary.fitting.bands import suggested_edges
from xl_actuary.fitting.rating_cells import cramers_v, rating_cells
from xl_actuary.fitting.slips import note_rates_for_totals

from ._bands import Banding, read_edges
from ._experience import MOMENTS, ExperienceOptions

_MOST_ASSOCIATED = 50


@worksheet_function(cached=True)
def band(
    values: Grid, edges: Grid, *, bands: Annotated[int, Between(2, 1_000)] = 8, weights: Numbers | None = None
) -> Outputs:
    """Cuts numbers into bands, such as 18 to 25, from their lower edges.

    A band runs up to, but not including, the next edge. Values below the first edge form a band of their own, and so do
    blanks. XA_GLM, XA_FREQ_SEV and others band their predictors in the same way with "band_edges".

    Args:
        values: A column of numbers, or a table with headers. Columns without edges are passed on as they are.
        edges: The lower edges, as a range or as "18, 26, 41". For a table, a row for each column to band: its name
            and then its edges. "auto" chooses round edges for each column of numbers.
        bands: With "auto", the most bands, which have about equal weight. A column with no more values than this
            is left as it is.
        weights: With "auto", each row's exposure. By default 1.

    Outputs:
        bands: Each value's band, laid out as the values are. It has a header only if they do.
        edges: Each column's edges, in the form that "band_edges" takes.

    Keywords:
        banding, bin, binning, bucket, group ages, discretize, age bands, cut

    Example:
        =XA_BAND({19;25;26;70}, {18;26;41})
        =XA_BAND({"age","use";19,"work";25,"home";33,"home";70,"work"}, "auto", "bands", 2)
    """
    used = values.trimmed()
    is_row = used.height == 1
    used = used.turned() if is_row else used
    is_headed = used.width > 1 or has_header(used)
    table = DataTable.of(used) if is_headed else DataTable(("values",), used)
    is_auto = edges.trimmed().cells.size == 1 and name_key(edges.label(0, 0)) == "auto"
    chosen = _suggested(table, weights, bands) if is_auto else read_edges(edges)
    if len(chosen) == used.width == 1:  # whatever header the edges have
        chosen = dict(zip(table.names, chosen.values(), strict=True))
    cut = Banding(chosen).of(table)
    by_name = {table.spelling(name): x for name, x in chosen.items()}

    def labels() -> Any:
        columns = {x: cut.levels(x).tolist() if x in by_name else table.column(x).as_labels(0) for x in table.names}
        if is_row:
            return np.array([[*table.names[: int(is_headed)], *columns[table.names[0]]]], dtype=object)
        return Table(columns, bare=not is_headed)

    lists = [", ".join(map(show, by_name.get(name, ()))) for name in table.names]
    return {"bands": labels, "edges": lambda: Table({"variable": table.names, "edges": lists})}


def _suggested(table: DataTable, weights: FloatArray | None, bands: int) -> dict[str, FloatArray]:
    weights = non_negative("weights", one_each("weights", 1 if weights is None else weights, len(table), "row"))
    found = {}
    for name in table.names:
        column = table.column(name)
        numbers = column.amounts().ravel()
        known = ~np.isnan(numbers)
        if 2 * known.sum() > column.filled.sum() and len(np.unique(numbers[known])) > bands:
            found[name] = suggested_edges(numbers[known], weights[known], bands)
    return found


@worksheet_function(cached=True)
def cells(
    predictors: DataColumns,
    exposure: NumberColumn,
    *,
    counts: NumberColumn | None = None,
    losses: NumberColumn | None = None,
    premium: NumberColumn | None = None,
    rates: NumberColumn | None = None,
    banding: Banding,
    experience: ExperienceOptions,
) -> Outputs:
    """Sums policies to rating cells: one row for each combination of levels that occurs.

    Cells give the same one-way tables, lift, rates and Poisson and gamma relativities as their policies, and are
    quicker to work on. A negative binomial's dispersion and the ranking of count models need the policies.

    Args:
        predictors: A table with headers. Every distinct value of a column without band_edges is a level.
        exposure: Each row's exposure; 1 counts the rows.
        counts: Claim counts.
        losses: Amounts of loss.
        premium: Amounts of premium.
        rates: Each row's current premium per unit of exposure. Rows then share a cell only if they share this too, so
            that the cells give the policies' dislocation. It is shown in the column rate.

    Outputs:
        cells: Each cell's levels, in natural order, its number of policies and its sums. With max_loss the losses
            are capped, and excess is the rest. With held_out each sum is also split, as in fitted_exposure and
            held_out_exposure.
        association: Cramér's V of each pair of predictors, weighted by exposure: 0 if they are independent, and 1 if
            one decides the other.
        moments: Each cell's sums of squares and products, for the standard errors of XA_GINI. They are of its
            held-out policies, if any policy is held out.

    Keywords:
        summarize policies, group by, aggregate a listing, Cramer's V, correlation of rating variables, train test split

    Example:
        =XA_CELLS({"age","use";19,"work";25,"work";33,"home";70,"work"}, {1;0.5;1;1}, "counts", {1;0;0;2},
            "losses", {900;0;0;5000}, "band_edges", {"age","18, 26"}, "max_loss", 2000, "held_out", {0;1;0;0})
    """
    predictors = banding.of(predictors)
    variables = {name: in_natural_order(predictors.levels(name)) for name in predictors.names}
    amounts = _amounts(exposure, counts, losses, premium, experience)
    rated = {} if rates is None else {"rate": Labels.of(rates)}
    if clash := [name for name in variables if name_key(name) in map(name_key, [*amounts, *rated])]:
        raise InputError(f'predictors has a column "{clash[0]}", and so does the result. Rename it, or leave it out.')

    rows, cell = rating_cells([*variables.values(), *rated.values()])

    def summed() -> Table:
        levels = {name: Labels(x.names, x.codes[rows]).tolist() for name, x in variables.items()}
        sums = {name: np.bincount(cell, values) for name, values in amounts.items()}
        return Table(levels | sums | ({} if rates is None else {"rate": rates[rows]}))

    def moments() -> Table:
        if losses is None:
            raise InputError('This output needs "losses".')
        held, capped = experience.held(len(exposure)), amounts["losses"]
        tested = (held | ~held.any()) & (exposure > 0)
        products = np.ones(len(held)), exposure**2, exposure * capped, capped**2
        return Table({name: np.bincount(cell, tested * x) for name, x in zip(MOMENTS, products, strict=True)})

    return {"cells": summed, "association": lambda: _association(variables, exposure), "moments": moments}


def _amounts(
    exposure: FloatArray,
    counts: FloatArray | None,
    losses: FloatArray | None,
    premium: FloatArray | None,
    experience: ExperienceOptions,
) -> dict[str, FloatArray]:
    """What is summed, by the name of its column."""
    for name, totals in (("counts", counts), ("losses", losses)):
        if totals is not None:
            note_rates_for_totals(name, totals, exposure, counted=name == "counts")
    if losses is None and experience.max_loss is not None:
        raise InputError('"max_loss" needs "losses". Give them, or remove it.')
    capped = None if losses is None else experience.capped(losses, counts)
    given = {"exposure": exposure, "counts": counts, "losses": capped, "premium": premium}
    sums = {name: values for name, values in given.items() if values is not None}
    amounts = {"policies": np.ones(len(exposure)), **sums}
    if losses is not None and experience.max_loss is not None:
        amounts["excess"] = losses - sums["losses"]
    if experience.held_out is not None:
        held = experience.held(len(exposure))
        amounts |= {f"fitted_{name}": values * ~held for name, values in sums.items()}
        amounts |= {f"held_out_{name}": values * held for name, values in sums.items()}
    return amounts


def _association(variables: dict[str, Labels], exposure: FloatArray) -> Table:
    require("The number of predictors", len(variables), len(variables) <= _MOST_ASSOCIATED, "at most 50")
    require("The sum of exposure", exposure.sum(), non_negative("exposure", exposure).any(), "above 0")
    names, columns = list(variables), list(variables.values())
    matrix = np.eye(len(names))
    for row, column in zip(*np.triu_indices(len(names), 1), strict=True):
        matrix[row, column] = matrix[column, row] = cramers_v(columns[row], columns[column], exposure)
    corner = "predictor" if "predictor" not in names else "cramers_v"
    return Table.matrix(corner, names, names, matrix)
