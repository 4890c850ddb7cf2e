"""Survival curves and the Weibull model, for durations that may be censored."""

from typing import Literal

import numpy as np

from xl_actuary.cells import DataColumns, LabelColumn, Level, Numbers, Outputs, SparseColumn, Table, worksheet_function
from xl_actuary.claims import duration
from xl_actuary.claims.duration import Spells, Spline, WeibullFit
from xl_actuary.claims.duration.spells import INTERVAL
from xl_actuary.claims.duration.weibull import AGE_KNOTS
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.fitting.wald import as_factors, critical_value, two_sided_p_value

from ..fitting._design import DesignOptions, prediction_table
from ..fitting._listing import Listing
from .benefit_duration import SOURCE

MAX_GROUPS, MAX_CURVE_CELLS = 200, 5_000_000


@worksheet_function(source=SOURCE, cached=True)
def survival_curve(
    days: SparseColumn, kinds: LabelColumn, *, groups: LabelColumn | None = None, at: Numbers | None = None
) -> Table:
    """The share of claims that outlast each duration: Kaplan-Meier, extended by Turnbull to the waiting period.

    A curve is blank beyond its longest claim, if that claim is still open.

    Args:
        days: Each claim's duration.
        kinds: exact, right (lasted longer than its days), interval (lasted no longer) or excluded.
        groups: Each claim's group, for a curve of each.
        at: The durations to show. By default, all at which a curve may fall.

    Keywords:
        Kaplan-Meier, KM, product limit, censoring, survival analysis, time to close

    Example:
        =XA_SURVIVAL_CURVE({7;12;30;45;60}, {"interval";"exact";"exact";"right";"exact"})
    """
    spells = Spells.of(days, kinds)
    groups = groups or Labels(("survival",), np.zeros(days.size, np.intp))
    if len(groups.names) > MAX_GROUPS:
        raise InputError(f"groups has {len(groups.names):,} names; the limit is {MAX_GROUPS}. Merge some.")
    if "days" in groups.names:
        raise InputError('A group is named "days", as the first column is. Rename it.')
    members = {name: spells.used & (groups.codes == code) for code, name in enumerate(groups.names)}
    curves = {name: duration.survival_curve(spells.take(rows)) for name, rows in members.items() if rows.any()}
    times = np.unique(np.concatenate([[0.0], *(curve.days for curve in curves.values())])) if at is None else at
    if times.size * len(curves) > MAX_CURVE_CELLS:
        raise InputError(f'The curves would fill over {MAX_CURVE_CELLS:,} cells. Choose fewer durations with "at".')
    if (waits := days[spells.kinds == INTERVAL]).size:
        note(f"Before day {show(waits.max())} the data fix the curves only in part, as claims end unseen there.")
    return Table({"days": times, **{name: np.ma.masked_invalid(curve.at(times)) for name, curve in curves.items()}})


@worksheet_function(source=SOURCE, cached=True)
def weibull_ph(
    days: SparseColumn,
    kinds: LabelColumn,
    *,
    predictors: DataColumns | None = None,
    spline: str | None = None,
    knots: Numbers | None = None,
    centre: float | None = None,
    at: Numbers | None = None,
    method: Literal["likelihood", "bayes"] | None = None,
    level: Level = 0.8,
    design: DesignOptions,
    listing: Listing,
) -> Outputs:
    """The Weibull proportional hazards model: by what multiple each predictor lengthens a claim.

    Args:
        days: Each claim's duration.
        kinds: exact, right (lasted longer than its days), interval (lasted no longer) or excluded.
        predictors: A table with headers, one row for each claim.
        spline: A predictor, such as age, whose effect may bend at the knots.
        knots: Where it may bend; by default 25, 35, 45, 55 and 65.
        centre: Its value in the base case; by default 45.
        at: Its values for the output "spline"; by default 25 across the data.
        method: "likelihood", or "bayes" for the paper's priors, which smooth the spline and are the default with one.
        level: The probability of the intervals; by default the paper's 80%.

    Outputs:
        coefficients: Each term's effect on the log hazard, its hazard ratio, and its multiple of the mean and median
            duration, from lower to upper. The last row is the shape.
        fit: The log-likelihood, and the number of claims of each kind.
        predict: Each row's mean duration, as predicted, and its median.
        spline: The duration multiple along the spline, against its centre.

    Keywords:
        survival regression, hazard ratio, accelerated failure time, AFT, duration model

    Example:
        =XA_WEIBULL_PH({7;12;30;45;60;9}, "exact", "predictors", {"age";20;50;30;60;40;35},
            "spline", "age", "knots", 40)
    """
    spells = Spells.of(days, kinds)
    if spline is None and not (knots is None and centre is None and at is None):
        raise InputError(
            '"knots", "centre" and "at" describe a spline. Name its predictor in "spline", or remove them.'
        )
    if predictors is None:
        if spline is not None:
            raise InputError('"spline" needs predictors. Give "predictors", or remove it.')
        design.design(None, days.size)  # refuses the other options that need them
    columns = design.columns(predictors) if predictors else {}
    fit = duration.fit_weibull(
        spells,
        columns,
        terms=design.terms,
        base_levels=design.bases(list(columns)),
        spline=_spline(spline, knots, centre),
        method=method,
    )

    def predict() -> Table:
        means, medians = fit.means_and_medians(_new_columns(design, columns))
        return prediction_table(means, median=medians)

    def along_spline() -> Table:
        seen = np.asarray(columns[fit.required_spline().column])[spells.used]
        values = np.linspace(seen.min(), seen.max(), 25) if at is None else at
        return Table({"value": values, **_multiples(fit, fit.spline_contrasts(values), level)})

    statistics = fit_statistics(fit.log_likelihood, fit.parameters, int(spells.used.sum()))
    outputs: Outputs = {
        "coefficients": lambda: _coefficient_table(fit, level),
        "fit": lambda: Table.statistics({**statistics, "shape": fit.shape, **spells.counts()}),
        "predict": predict,
        "spline": along_spline,
    }
    return listing.outputs(outputs, predictors)


def _spline(column: str | None, knots: FloatArray | None, centre: float | None) -> Spline | None:
    if column is None:
        return None
    return Spline(column, AGE_KNOTS if knots is None else knots.tolist(), Spline.centre if centre is None else centre)


def _new_columns(
    design: DesignOptions, fitted: dict[str, FloatArray | Labels]
) -> dict[str, FloatArray | Labels] | None:
    table = design.new_predictors
    if table is None:
        return None
    given = {name: isinstance(column, Labels) for name, column in fitted.items() if name in table}
    if not given:
        raise InputError("new_predictors has none of the headers of predictors. Give it the same ones.")
    return {name: table.levels(name) if is_factor else table.numbers(name) for name, is_factor in given.items()}


def _multiples(fit: WeibullFit, contrasts: FloatArray, level: float) -> dict[str, FloatArray]:
    logs, errors = fit.log_multiples(contrasts)
    margin = critical_value(level) * errors
    return {"multiple": as_factors(logs), "lower": as_factors(logs - margin), "upper": as_factors(logs + margin)}


def _coefficient_table(fit: WeibullFit, level: float) -> Table:
    errors, effects = np.sqrt(np.diag(fit.covariance)), fit.estimates[1:-1]
    # The intercept and the shape compare nothing with anything.
    comparisons = {
        "p_value": two_sided_p_value(effects / errors[1:-1]),
        "hazard_ratio": as_factors(effects),
        **_multiples(fit, np.eye(fit.design.width)[1:], level),
    }
    padded = {name: [None, *values, None] for name, values in comparisons.items()}
    return Table({"term": [*fit.design.names, "shape"], "estimate": fit.estimates, "std_error": errors, **padded})
