"""Rating plans with penalties and limits, and coefficients that drift."""

from typing import Annotated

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
from xl_actuary.fitting.penalised import Drift, RatingPlan
from xl_actuary.fitting.penalised.conic import Norm

from ._design import DesignOptions, TermOptions, prediction_table
from ._listing import Listing
from ._penalised import (
    SOURCE,
    FoldOptions,
    FrequencyOptions,
    MapOptions,
    Order,
    SampleOptions,
    cross_validation_table,
    read_ratios,
    read_rules,
)

_MOST_MULTIPLIERS = 50


@worksheet_function(source=SOURCE, cached=True)
def rating_fit(
    response: NumberColumn,
    predictors: DataColumns,
    penalties: DataTable,
    *,
    data: FrequencyOptions,
    model: DesignOptions,
    constraints: DataTable | None = None,
    places: MapOptions,
    held_out: FoldOptions,
    groups: LabelColumn | None = None,
    multipliers: Numbers | None = None,
    tune: str | None = None,
    simulations: Annotated[int, Between(2, 1000)] = 100,
    level: Level = 0.95,
    listing: Listing,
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

    Keywords:
        penalized regression, regularization, lasso, ridge, fused lasso, elastic net, monotonic, constrained GLM,
        cross-validation

    Example:
        =XA_RATING_FIT({"n";9;7;8;3;4;3}, {"age";1;2;3;4;5;6}, {"term","strength","order";"age",20,2}, "simulations", 5)
    """
    columns = model.columns(predictors)
    rules = read_rules(penalties)
    mapped = [predictors.levels(rule.term) for rule in rules if rule.on_graph and rule.term in predictors]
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
        draws = plan.reported(penalised.bootstrap(plan.problem, simulations, held_out.random_state, groups))
        ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        logged = plan.data.loss.is_multiplicative
        shown = np.exp([plan.estimates, *ends]) if logged else [plan.estimates, *ends]
        names = "relativity" if logged else "estimate", "lower", "upper"
        return Table({"term": plan.design.names, **dict(zip(names, shown, strict=True))})

    outputs: Outputs = {
        "relativities": lambda: _relativity_table(plan),
        "fit": lambda: Table.statistics(plan.statistics()),
        "predict": lambda: prediction_table(plan.predict(_new_columns(model.new_predictors, plan))),
        "cross_validation": cross_validation,
        "bootstrap": bootstrap,
    }
    return listing.outputs(outputs, predictors)


def _new_columns(table: DataTable | None, plan: RatingPlan) -> dict[str, FloatArray | Labels] | None:
    if table is None:
        return None
    if plan.data.offset.any():
        note("Predictions for new_predictors leave out the offset.")
    used = {x.column: x.column in term.factors for term in plan.design.terms for x in term.variables}
    return {name: table.levels(name) if factor else table.numbers(name) for name, factor in used.items()}


def _relativity_table(plan: RatingPlan) -> Table:
    design, bands = plan.design, plan.bands()
    return Table(
        {
            "term": design.names,
            "factor": [term.name for term in design.terms for _ in term.levels],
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
        periods: Of each row: numbers, dates or names such as 2024Q1. A period without data counts as a step.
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

    Keywords:
        time-varying coefficients, change point, structural break, state space, trend filter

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
