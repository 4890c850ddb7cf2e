"""Graduating curves and tables, and smoothing over maps and hierarchies."""

from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    LabelColumn,
    Matrix,
    NumberColumn,
    Outputs,
    SparseMatrix,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key
from xl_actuary.core.notes import note
from xl_actuary.fitting import penalised
from xl_actuary.fitting.penalised import Bounds
from xl_actuary.fitting.penalised.conic import Norm
from xl_actuary.fitting.penalised.operators import Shape

from ._penalised import (
    SOURCE,
    FoldOptions,
    Folds,
    FrequencyOptions,
    LossOptions,
    MapOptions,
    Order,
    cross_validation_table,
)


@worksheet_function(source=SOURCE, cached=True)
def graduate(
    response: SparseMatrix,
    *,
    weights: SparseMatrix | None = None,
    strength: float | Literal["cv"] | None = None,
    order: Order = 2,
    penalty: Norm = "ridge",
    loss: LossOptions,
    shape: Shape | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    max_step: float | None = None,
    max_roughness: float | None = None,
    across: float = 1.0,
    folds: Folds = 5,
) -> Outputs:
    """Smooths or bands a curve of equally spaced values, or a table of them, within any limits.

    It minimises the summed, weighted loss plus strength times a norm of the differences. Blanks are filled in.
    Under a log or logit link the differences, steps and shape are those of the logarithms or log odds.

    Args:
        response: Rates or averages in order, such as claim frequency by age. A table is smoothed both ways.
        weights: The exposure behind each value.
        strength: What multiplies the penalty. By default it is "cv", chosen by cross-validation; or 0 with
            max_roughness.
        order: Of the differences: 1 draws the curve towards a constant, 2 towards a line.
        penalty: ridge sums the squared differences, for a smooth curve. lasso sums their sizes, for flat bands
            at order 1 and straight pieces at order 2. group is the root of ridge, and max the largest.
        shape: A shape that the curve must have.
        minimum: The least that a value may be.
        maximum: The most that a value may be.
        max_step: The largest change between neighbours; under a log link, 0.1 allows a ratio of 1.1.
        max_roughness: The most that the norm of the differences may be.
        across: In a table, the strength along the rows as a multiple of that down the columns.
        folds: Cross-validation holds out one value in this many, in turn.

    Outputs:
        smoothed: The graduated values, shaped like the response.
        bands: The band of equal neighbours that each value is in, from 1.
        fit: The objective, its parts, the strength and the weighted totals.
        cross_validation: The held-out loss at each strength tried, with the std_error of its gap to the best.

    Keywords:
        graduation, Whittaker-Henderson, smoothing, isotonic, monotone curve, age curve

    Example:
        =XA_GRADUATE({0.31;0.22;0.24;0.17;0.18;0.15}, "weights", {50;90;200;300;310;280}, "strength", 500)
    """
    if weights is not None:
        response, weights = _same_shape(response, weights)
    result = penalised.graduate(
        response,
        1.0 if weights is None else weights,
        strength=("cv" if max_roughness is None else 0.0) if strength is None else strength,
        order=order,
        penalty=penalty,
        loss=loss.loss,
        bounds=Bounds(shape, minimum, maximum, max_step),
        across=across,
        max_roughness=max_roughness,
        folds=folds,
    )
    return {"smoothed": lambda: result.fitted, "bands": lambda: result.bands, **_smoothing_outputs(result)}


def _same_shape(response: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Trailing blanks were trimmed from each, so the response may stop short where the weights are 0."""
    if weights.size == 1:
        return response, weights
    weights = weights.T if response.shape[::-1] == weights.shape != response.shape and 1 in weights.shape else weights
    shape = np.maximum(response.shape, weights.shape)
    padded, mass = (
        np.pad(x, [(0, int(more)) for more in shape - x.shape], constant_values=np.nan) for x in (response, weights)
    )
    if (np.isnan(mass) & ~np.isnan(padded)).any() or (
        padded.shape != response.shape and (np.isnan(padded) & (mass > 0)).any()
    ):
        raise InputError("response and weights must be the same size, with a weight for every value.")
    if (np.isnan(padded) & (mass > 0)).any():
        note("Some values are blank though they have weight. They were filled in as if they had none.")
    return padded, np.nan_to_num(mass)


def _smoothing_outputs(result: penalised.Smoothed) -> Outputs:
    return {
        "fit": lambda: Table.statistics(result.statistics),
        "cross_validation": lambda: cross_validation_table(result.cross_validation(), "strength"),
    }


@worksheet_function(source=SOURCE, cached=True)
def graph_smooth(
    ids: LabelColumn,
    response: NumberColumn,
    strength: float | Literal["cv"],
    *,
    places: MapOptions,
    covariance: Matrix | None = None,
    penalty: Norm | None = None,
    order: Annotated[int, Between(1, 2)] = 1,
    data: FrequencyOptions,
    held_out: FoldOptions,
) -> Outputs:
    """Smooths rates over a map into zones or a surface, or up a hierarchy as credibility does.

    For hierarchical credibility give edges from child to parent, the ridge penalty and the normal family; the
    strength is the within variance over the between variance. Ids that only the map names are filled in.

    Args:
        ids: The place or class of each row. It may repeat.
        response: Claim counts, or another total, with "exposure"; or averages, with "weights".
        strength: What multiplies the penalty, or "cv" to choose it by cross-validation.
        covariance: For kriging, in place of a map: the covariance of the places, in the order that ids first
            names them.
        penalty: lasso, the default, gives flat zones; ridge gives a smooth surface.
        order: 1 penalises the difference along each edge; 2, each place's sum of those (the Laplacian).

    Outputs:
        places: Each id's exposure, observed and fitted rates, and zone of equal neighbours.
        fit: The objective, its parts, the strength and the weighted totals.
        cross_validation: The held-out loss at each strength tried, with the std_error of its gap to the best.

    Keywords:
        spatial smoothing, geographic rating, ZIP codes, postal codes, postcodes, adjacency, territory smoothing

    Example:
        =XA_GRAPH_SMOOTH({1;2;3;4}, {12;10;31;28}, 2, "exposure", {100;100;150;140}, "edges", {1,2;2,3;3,4}, "folds", 2)
    """
    graph, sample = places.graph(set(map(label_key, ids.names))), data.sample(response)
    options: dict[str, Any] = {"strength": strength, "folds": held_out.folds, "random_state": held_out.random_state}
    if graph is not None and covariance is None:
        nodes, result = penalised.smooth_on_graph(
            ids, sample, graph, penalty=penalty or "lasso", order=order, **options
        )
    elif graph is None and covariance is not None and penalty in (None, "ridge") and order == 1:
        nodes, result = penalised.krige(ids, sample, covariance, **options)
    else:
        raise InputError(
            'Give just one of "edges", "coordinates" and "covariance". The last takes no penalty or order.'
        )
    exposure = nodes.sums(sample.weights)
    observed = np.ma.masked_array(nodes.sums(sample.weights * sample.response) / exposure, exposure == 0)
    table = {
        "id": nodes.names,
        "exposure": exposure,
        "observed": observed,
        "fitted": result.fitted,
        "zone": result.bands,
    }
    return {"places": lambda: Table(table), **_smoothing_outputs(result)}
