"""The designs of Klugman's (1987) section 5, as the columns of a mixed model."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience
from xl_actuary.credibility.mixed_equations import Equations
from xl_actuary.fitting.design import Design

Trend: TypeAlias = Literal["none", "slope", "walk"]

MAX_SHARED_COLUMNS, MAX_STEPS, MAX_ENTRIES = 500, 60, 20_000_000


@dataclass(frozen=True, eq=False)
class MixedLayout:
    """The cells of the experience, then one more for each class in the period to forecast.

    Ratios are centred and divided by `unit`, and weights by their mean.

    Attributes:
        factors: The factors with a random effect for each level, the largest first.
        components: The names of the variances: the factors', then the trend's.
        terms: The names of the fixed columns; `restore` takes their coefficients back to the predictors' units.
    """

    equations: Equations
    factors: dict[str, Labels]
    components: tuple[str, ...]
    terms: tuple[str, ...]
    restore: FloatArray
    centre: float
    unit: float
    mean_weight: float
    cells: int

    def level_weights(self) -> tuple[FloatArray, IntArray]:
        """For each variance, the mean weight behind one of its effects, and how many effects have data."""
        equations, weights = self.equations, self.equations.weights
        totals = [factor.sums(weights) for factor in self.factors.values()]
        if steps := [equations.blocks.sums(weights * column**2) for column in equations.local.T[1:]]:
            totals.append(np.concatenate(steps))
        counts = np.array([np.count_nonzero(total) for total in totals])
        return np.array([total.sum() for total in totals]) / counts, counts


def lay_out(
    experience: Experience,
    design: Design | None,
    *,
    nested: bool,
    trend: Trend,
    period_effect: bool,
    new_period: float | None,
) -> MixedLayout:
    if new_period is not None and trend == "none":
        raise InputError('"new_period" needs a "trend": without one, every future period has the same estimate.')
    rows = np.r_[np.arange(len(experience.ratios)), _latest_cells(experience, timed=design is not None)]
    forecasts = len(experience.classes.names)
    factors = _factors(experience, rows, nested, period_effect)
    largest = max(factors, key=lambda name: len(factors[name].names)) if trend == "none" else "class"
    factors = {largest: factors[largest]} | factors
    others = list(factors.values())[1:]

    design, restore = (design or Design.intercept_only(experience.input_rows)).standardised()
    if design.rows != experience.input_rows:
        raise InputError(f"predictors has {design.rows:,} rows of data. Give it one for each row of classes.")
    local, terms = np.ones((len(rows), 1)), design.names
    if trend != "none":
        times = np.r_[
            experience.times, np.full(forecasts, experience.next_time() if new_period is None else new_period)
        ]
        local = np.column_stack([local, _trend_columns(experience, times, trend)])
    _refuse_too_large(len(rows), local.shape[1], design.width + sum(len(factor.names) for factor in others))
    fixed = design.sparse().toarray()[rows // experience.width] if design.width > 1 else local[:, :1]
    if trend == "slope":
        fixed, terms = np.column_stack([fixed, local[:, 1]]), (*terms, "slope")
        restore = np.pad(restore, (0, 1))
        restore[-1, -1] = 1

    observed = experience.ratios[experience.observed]
    centre, unit, mean_weight = observed.mean(), observed.std(), experience.weights[experience.observed].mean()
    if unit <= 1e-12 * abs(centre) or len(observed) <= len(terms) + 2:
        raise InputError("The ratios are all the same, or too few for this model. Add data.")
    weights = np.r_[experience.weights / mean_weight, np.zeros(forecasts)]
    if np.linalg.matrix_rank(fixed[weights > 0]) < len(terms):
        raise InputError("A predictor repeats what the others, or the slope, already say. Remove it.")
    equations = Equations(
        ratios=(experience.ratios[rows] - centre) / unit,
        weights=weights,
        blocks=factors[largest],
        local=local,
        shared=np.column_stack([fixed, *(np.eye(len(factor.names))[factor.codes] for factor in others)]),
        local_component=np.r_[0, np.full(local.shape[1] - 1, len(factors))],
        shared_component=np.repeat(np.arange(1, len(factors)), [len(factor.names) for factor in others]),
    )
    components = (*factors, *([] if trend == "none" else [trend]))
    return MixedLayout(
        equations,
        factors,
        components,
        terms,
        restore,
        float(centre),
        float(unit),
        float(mean_weight),
        len(rows) - forecasts,
    )


def _latest_cells(experience: Experience, *, timed: bool) -> IntArray:
    """Each class's last cell, whose factors and predictors its forecast takes."""
    order = np.argsort(experience.period_ranks, kind="stable") if timed else np.arange(len(experience.ratios))
    latest = np.zeros(len(experience.classes.names), np.intp)
    np.maximum.at(latest, experience.classes.codes[order], np.arange(len(order)))
    if timed and experience.width == 1:
        note("Each class's estimate takes the predictors of its latest row. For others, add a row with a blank ratio.")
    return np.asarray(order[latest])


def _factors(experience: Experience, rows: IntArray, nested: bool, period_effect: bool) -> dict[str, Labels]:
    columns = experience.levels if nested else experience.factors
    names = [f"group_{height}" if height > 1 else "group" for height in range(len(columns) - 1, 0, -1)] + ["class"]
    factors = {name: replace(column, codes=column.codes[rows]) for name, column in zip(names, columns, strict=True)}
    if period_effect:
        periods = experience.periods
        if periods is None:
            raise InputError('"period_effect" on long columns needs "periods".')
        codes = np.r_[periods.codes, np.full(len(experience.classes.names), len(periods.names))]
        factors["period"] = Labels((*periods.names, "next"), codes)
    return factors


def _trend_columns(experience: Experience, times: FloatArray, trend: Trend) -> FloatArray:
    """Centred time; or a column for each step of a random walk, whose variance grows with the step's length."""
    observed = np.unique(experience.times[experience.observed])
    if len(observed) < 2:
        raise InputError("A trend needs data for two periods or more.")
    if trend == "slope":
        note(f"The intercept and the classes' levels are at period {show(observed.mean())}.")
        return np.asarray(times - observed.mean())
    moments = np.unique(times)
    if len(moments) > MAX_STEPS + 1:
        raise InputError(f"A random walk takes at most {MAX_STEPS} periods, but there are {len(moments) - 1:,}.")
    return np.asarray((times[:, np.newaxis] >= moments[1:]) * np.sqrt(np.diff(moments)))


def _refuse_too_large(cells: int, local: int, shared: int) -> None:
    if shared > MAX_SHARED_COLUMNS or cells * local * (local + shared) > MAX_ENTRIES:
        raise InputError(
            f"The model is too large, with {cells:,} cells and {shared:,} levels and predictors beside its largest "
            f"factor (the limit is {MAX_SHARED_COLUMNS}, or fewer with many cells). Merge some, or use XA_CREDIBILITY."
        )
