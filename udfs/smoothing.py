"""Graduation, territory smoothing, and rating plans with penalties and limits."""

from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    LabelColumn,
    LabelList,
    Level,
    Matrix,
    NumberColumn,
    Numbers,
    Outputs,
    SparseMatrix,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, label_key, show
from xl_actuary.core.notes import note
from xl_actuary.fitting import penalised
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.fitting.penalised import Bounds, Drift, RatingPlan
from xl_actuary.fitting.penalised.conic import Norm
from xl_actuary.fitting.penalised.operators import Shape

from ._design import DesignOptions, TermOptions, prediction_table
from ._penalised import (
    SOURCE,
    ClaimOptions,
    FoldOptions,
    Folds,
    LossOptions,
    MapOptions,
    Order,
    SampleOptions,
    cross_validation_table,
    read_ratios,
    read_rules,
)

_MOST_MULTIPLIERS = 50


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
    data: ClaimOptions,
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


@worksheet_function(source=SOURCE, cached=True)
def rating_fit(
    response: NumberColumn,
    predictors: DataColumns,
    penalties: DataTable,
    *,
    data: ClaimOptions,
    model: DesignOptions,
    constraints: DataTable | None = None,
    places: MapOptions,
    held_out: FoldOptions,
    groups: LabelColumn | None = None,
    multipliers: Numbers | None = None,
    tune: str | None = None,
    simulations: Annotated[int, Between(2, 1000)] = 100,
    level: Level = 0.95,
) -> Outputs:
    """A rating plan that is smoothed, banded, shrunk and held within limits, all in one fit.

    Each row of penalties has a term (a column, an interaction a:b, or * for all) and any of: penalty (ridge, lasso,
    group, max), strength, order (0 shrinks the levels, 1 their steps, 2 their bends), along (one column of an
    interaction, graph or grid), bins (a count), levels (their order, or the lower edges of bins), shape, minimum,
    maximum, max_step and max_roughness. A column of numbers is one slope unless a row smooths, shapes or bins it.

    Args:
        response: Claim counts or amounts.
        predictors: The rating variables, with a header row.
        penalties: A table with a header row, and a row for each penalty or limit on a term.
        constraints: A table with columns risk, versus, minimum and maximum, which limits the ratio of two risks
            such as "age=18, area=B" and "age=40". A blank versus is the base. Equal limits fix a relativity.
        groups: Rows to hold out or resample together, such as the policy number.
        multipliers: Of the strengths, for cross-validation; by default 0.01 to 100.
        tune: The one term whose strength the multipliers apply to; by default all.
        simulations: The number of bootstrap refits.
        level: The probability of the bootstrap interval.

    Outputs:
        relativities: Each level's exposure, estimate, relativity, band and any limit that binds it.
        fit: The objective, its parts and the weighted totals.
        predict: Each row's mean per unit of exposure.
        cross_validation: The held-out loss at each multiplier, with the std_error of its gap to the best.
        bootstrap: Each level's relativity (or estimate, without a log link) with a percentile interval.

    Example:
        =XA_RATING_FIT({"n";9;7;8;3;4;3}, {"age";1;2;3;4;5;6}, {"term","strength","order";"age",20,2}, "simulations", 5)
    """
    columns = model.columns(predictors)
    rules = read_rules(penalties)
    mapped = [predictors.labels(rule.term) for rule in rules if rule.on_graph and rule.term in predictors]
    plan = penalised.rating_plan(
        data.sample(response),
        columns,
        rules,
        ratios=read_ratios(constraints),
        graph=places.graph({label_key(name) for labels in mapped for name in labels.names}),
        terms=model.terms,
        base_levels=model.bases(predictors.names),
    )
    tried = np.logspace(-2, 2, 9) if multipliers is None else positive("multipliers", multipliers)
    if len(tried) > _MOST_MULTIPLIERS:
        raise InputError(f"multipliers is limited to {_MOST_MULTIPLIERS} values.")
    tuned = None if tune is None else plan.penalised_term(tune)

    def cross_validation() -> Table:
        folds = penalised.random_folds(plan.problem, held_out.folds, held_out.random_state, groups)
        return cross_validation_table(penalised.cross_validate(plan.problem, folds, tried, tuned), "multiplier")

    def bootstrap() -> Table:
        draws = plan.reporting @ penalised.bootstrap(plan.problem, simulations, held_out.random_state, groups).T
        ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=1)
        logged = plan.data.loss.is_multiplicative
        shown = np.exp([plan.estimates, *ends]) if logged else [plan.estimates, *ends]
        names = "relativity" if logged else "estimate", "lower", "upper"
        return Table({"term": plan.design.names, **dict(zip(names, shown, strict=True))})

    return {
        "relativities": lambda: _relativity_table(plan),
        "fit": lambda: Table.statistics(plan.statistics()),
        "predict": lambda: prediction_table(plan.predict(_new_columns(model.new_predictors, plan))),
        "cross_validation": cross_validation,
        "bootstrap": bootstrap,
    }


def _new_columns(table: DataTable | None, plan: RatingPlan) -> dict[str, FloatArray | Labels] | None:
    if table is None:
        return None
    if plan.data.offset.any():
        note("Predictions for new_predictors leave out the offset.")
    used = {x.column: x.column in term.factors for term in plan.design.terms for x in term.variables}
    return {name: table.labels(name) if factor else table.numbers(name) for name, factor in used.items()}


def _relativity_table(plan: RatingPlan) -> Table:
    design, bands = plan.design, plan.bands()
    return Table(
        {
            "term": design.names,
            "variable": [term.name for term in design.terms for _ in term.levels],
            "level": [level for term in design.terms for level in term.levels],
            "exposure": np.concatenate([design.cell_sums(term, plan.data.weights) for term in design.terms]),
            "estimate": plan.estimates,
            "relativity": np.ma.masked_array(np.exp(plan.estimates), not plan.data.loss.is_multiplicative),
            "band": np.ma.masked_equal(bands, 0),
            "binding": plan.binding(),
        }
    )


@worksheet_function(source=SOURCE, cached=True)
def dynamic_fit(
    response: NumberColumn,
    periods: LabelColumn,
    strength: float,
    *,
    predictors: DataColumns | None = None,
    model: TermOptions,
    drifting: LabelList = (),
    penalty: Norm = "ridge",
    order: Order = 1,
    jump_strength: float | None = None,
    season: Annotated[int, Between(2, 366)] | None = None,
    transition: Matrix | None = None,
    covariance: Matrix | None = None,
    data: SampleOptions,
) -> Outputs:
    """A level, or a regression, whose coefficients drift or jump from period to period.

    With the defaults it is the Kalman smoother of a local level, the strength being the variance of the noise
    over that of the drift.

    Args:
        response: What is fitted.
        periods: The period of each row. Gaps between numbered periods are filled.
        strength: What multiplies the penalty on changes.
        predictors: Columns with a header row. A numeric column's changes count per standard deviation of it.
        drifting: The terms that may change, such as "Intercept, area"; by default all.
        penalty: ridge gives smooth drift; lasso gives jumps at order 1 and changes of trend at order 2.
        order: Of the differences between periods.
        jump_strength: Adds a part that only jumps, at this cost per unit of jump.
        season: The number of periods in a cycle of effects that sum to 0.
        transition: A matrix F, to penalise b[t+1] - F b[t] in place of differences.
        covariance: The covariance of the changes, in the coefficients' own units.

    Outputs:
        coefficients: A row for each period and a column for each coefficient, and any seasonal effect.
        jumps: The part of each coefficient that is jumps so far.
        fit: The objective, its parts and the weighted totals.
        predict: Each row's mean per unit of exposure.

    Example:
        =XA_DYNAMIC_FIT({10;11;10.5;15;15.5;15.2}, {1;2;3;4;5;6}, 20, "jump_strength", 1)
    """
    sample = data.sample(response)
    design = model.design(predictors, len(response), sample.weights)
    terms = tuple(split_list(drifting, [term.name for term in design.terms]))
    drift = Drift(strength, penalty, order, terms, jump_strength, season, transition, covariance)
    fit = penalised.fit_dynamic(periods, sample, design, drift)
    if taken := {"period", "seasonal"} & set(map(show, fit.names)):
        raise InputError(f'predictors cannot have a column "{taken.pop()}", as the result has one. Rename it.')
    paths = Table.matrix("period", fit.periods, fit.names, fit.coefficients)
    return {
        "coefficients": lambda: Table({**paths.columns, "seasonal": fit.seasonal}) if season else paths,
        "jumps": lambda: Table.matrix("period", fit.periods, fit.names, fit.jumps),
        "fit": lambda: Table.statistics(fit.statistics),
        "predict": lambda: prediction_table(fit.fitted),
    }
