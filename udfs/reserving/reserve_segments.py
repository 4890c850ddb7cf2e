"""Reserves for many triangles at once."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary import development
from xl_actuary.cells import (
    AgeColumn,
    Between,
    LabelColumn,
    LabelColumns,
    Outputs,
    Seed,
    Simulations,
    SparseColumn,
    Table,
    cache,
    worksheet_function,
)
from xl_actuary.cells.values import CellError
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import Note, collect, record
from xl_actuary.development import LongTable, Reserves, Triangle
from xl_actuary.development.bootstrap import require_simulations
from xl_actuary.development.clark import GrowthCurve
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.poisson import ResidualRule
from xl_actuary.development.segments import AgeUnit, SegmentGroup

from ._development import AveragingRules, Levels, chosen_levels
from ._reserve_ranges import Figures, error_figures, one_year_figures, simulated_figures, with_total

_RUNS = 10_000


def _amounts(triangle: Triangle, ultimate: FloatArray) -> Figures:
    amounts = {"latest": triangle.latest, "ultimate": ultimate, "reserve": ultimate - triangle.latest}
    return {name: with_total(values) for name, values in amounts.items()}


def _projection(method: Callable[..., Reserves], triangle: Triangle, **options: Any) -> Figures:
    return _amounts(triangle, method(triangle, **options).ultimate)


def _mack(triangle: Triangle, **options: Any) -> Figures:
    fit = development.mack(triangle, **options)
    return _amounts(triangle, fit.reserves.ultimate) | error_figures(fit, fit.reserves.reserve)


def _cdr(triangle: Triangle, **options: Any) -> Figures:
    result = development.claims_development_result(triangle, **options)
    return _amounts(triangle, result.mack.reserves.ultimate) | one_year_figures(result)


def _bootstrap(
    triangle: Triangle, simulations: int = _RUNS, random_state: int = 1, levels: Any = None, **options: Any
) -> Figures:
    fit = development.bootstrap(triangle, **options)
    runs = fit.simulate(simulations, random_state)
    return _amounts(triangle, fit.reserves.ultimate) | simulated_figures(runs, chosen_levels(levels))


def _clark(triangle: Triangle, **options: Any) -> Figures:
    fit = development.clark(triangle, **options)
    return _amounts(triangle, triangle.latest + fit.reserve) | error_figures(fit, fit.reserve)


_PATTERN = ("tail", "average", "latest", "drop_high", "drop_low")
# Each method and the options that it takes.
_METHODS: dict[str, tuple[Callable[..., Figures], tuple[str, ...]]] = {
    "mack": (_mack, (*_PATTERN, "sigma_rule")),
    "chainladder": (partial(_projection, development.chain_ladder), _PATTERN),
    "bf": (partial(_projection, development.bornhuetter_ferguson), (*_PATTERN, "expected")),
    "benktander": (partial(_projection, development.benktander), (*_PATTERN, "expected")),
    "cape_cod": (partial(_projection, development.cape_cod), (*_PATTERN, "premium", "decay", "trend")),
    "cdr": (_cdr, ("sigma_rule", "months")),
    "bootstrap": (_bootstrap, ("tail", "simulations", "random_state", "levels", "residual_rule")),
    "clark": (_clark, ("premium", "curve", "max_age")),
}
_REQUIRED = {"bf": "expected", "benktander": "expected", "cape_cod": "premium"}


@worksheet_function()
def reserve_segments(
    segments: LabelColumns,
    origins: LabelColumn,
    ages: AgeColumn,
    amounts: SparseColumn,
    *,
    method: Literal["mack", "chainladder", "bf", "benktander", "cape_cod", "cdr", "bootstrap", "clark"] = "mack",
    age_unit: AgeUnit | None = None,
    incremental: bool = False,
    tail: float | TailCurve | None = None,
    sigma_rule: SigmaRule | None = None,
    expected: SparseColumn | None = None,
    premium: SparseColumn | None = None,
    decay: Annotated[float, Between(0, 1)] | None = None,
    trend: Annotated[float, Between(-1, 1, strictly=True)] | None = None,
    months: float | None = None,
    simulations: Simulations | None = None,
    random_state: Seed | None = None,
    levels: Levels | None = None,
    residual_rule: ResidualRule | None = None,
    curve: GrowthCurve | None = None,
    max_age: float | None = None,
    averaging: AveragingRules,
) -> Outputs:
    """Reserves for every segment of a long table, each as it would be alone.

    Each method and its options are those of the function of that name. A segment without an answer shows errors in
    its own row, and the reason under status. There is no Total row, as standard errors do not add.

    The methods cdr, bootstrap and clark, and tail curves, take at most 2,000 segments. The bootstrap's cells ×
    simulations may be at most a billion in all.

    Args:
        segments: One or more adjacent columns, such as company and line. Each combination is one triangle.
        origins: Each row's origin period.
        ages: Each row's age in months, its lag, or the year or date of its valuation.
        amounts: Each row's cumulative amount. Rows for the same cell are added.
        method: The reserving method.
        age_unit: What the ages count. By default months, unless they are plainly lags, years or dates.
        incremental: TRUE if each amount is a change. A missing row is then a change of 0.
        tail: Factor from the last age to ultimate, or the curve to fit to each segment. Not for cdr or clark.
        sigma_rule: For mack and cdr: how sigma is extended to a step with only one link ratio. By default, mack.
        expected: For bf and benktander: the origin's expected ultimate loss, on one or all of its rows.
        premium: For cape_cod, or clark's Cape Cod form: the origin's premium, on one or all of its rows.
        decay: For cape_cod: the weight of an origin one period away. By default 1.
        trend: For cape_cod: the yearly growth of the loss ratio. By default 0.
        months: For cdr: the time ahead. By default 12.
        simulations: For bootstrap: the number of runs. By default 10,000.
        random_state: For bootstrap: the seed, 1 by default. Every segment starts from it, so their runs are correlated.
        levels: For bootstrap: the probabilities of the percentiles.
        residual_rule: For bootstrap: how the residuals are enlarged.
        curve: For clark: the shape of development. By default, loglogistic.
        max_age: For clark: the age in months at which development ends.

    Outputs:
        segments: Each segment's latest amount, ultimate, reserve, any standard errors and percentiles, and status.
        origins: The same for each origin of each segment.

    Keywords:
        many triangles, by line, by company, batch reserving, Schedule P

    Example:
        =XA_RESERVE_SEGMENTS({"A";"A";"A";"B"}, {1;1;2;1}, {12;24;12;12}, {10;15;12;20}, "method", "chainladder")
    """
    calculate, takes = _METHODS[method]
    columns = _given(expected=expected, premium=premium)
    options = _given(tail=tail, sigma_rule=sigma_rule, decay=decay, trend=trend, months=months, curve=curve)
    options |= _given(simulations=simulations, random_state=random_state, levels=levels, residual_rule=residual_rule)
    options |= _given(max_age=max_age)
    rules = [name for name, value in vars(averaging).items() if value != getattr(AveragingRules, name)]
    for name in (*columns, *options, *rules):
        if name not in takes:
            raise InputError(f'"{name}" does not apply to the method {method}. Remove it, or change "method".')
    if method in _REQUIRED and _REQUIRED[method] not in columns:
        raise InputError(f'The method {method} needs "{_REQUIRED[method]}".')
    if rules:
        options["averaging"] = averaging.excluding()

    table = LongTable.of(segments, origins, ages, age_unit)
    stack = table.stack(amounts, incremental=incremental)
    if method == "bootstrap":
        require_simulations(stack, simulations or _RUNS)
    calculate = partial(calculate, **options)
    by_origin = {name: table.by_origin(name, values) for name, values in columns.items()}
    if "average" in takes and not isinstance(tail, str):
        groups = development.by_segment(stack, calculate, **by_origin)
    else:
        groups = _remembered(partial(development.segment_by_segment, stack, calculate, **by_origin))
    joined = partial(_joined, table.segments.names, groups)
    return {"segments": lambda: joined(by_origin=False), "origins": lambda: joined(by_origin=True)}


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _remembered(work: Callable[[], list[SegmentGroup[Figures]]]) -> list[SegmentGroup[Figures]]:
    """Slow work is shared between cells. The methods that take stacks finish before their inputs could be hashed."""

    def with_notes() -> tuple[list[SegmentGroup[Figures]], list[Note]]:
        with collect() as said:
            return work(), said

    groups, said = cache.remembered(work, with_notes)
    for item in said:
        record(item)
    return groups


def _rows(group: SegmentGroup[Figures], names: Sequence[str], by_origin: bool) -> dict[str, Any]:
    """A group's rows. `position` is each one's segment's place among them all."""
    origins, latest = group.triangle.origins, with_total(group.triangle.latest)
    figures = group.result or {name: latest if name == "latest" else latest * np.nan for name in names}
    if not by_origin:
        return {"position": group.positions} | {name: np.ravel(x[..., -1]) for name, x in figures.items()}
    labels = np.tile(np.array(origins, dtype=object), group.positions.size)
    places = {"position": group.positions.repeat(len(origins)), "origin": labels}
    return places | {name: x[..., :-1].ravel() for name, x in figures.items()}


def _joined(names: Sequence[Label], groups: list[SegmentGroup[Figures]], *, by_origin: bool) -> Table:
    """One table in the order of the segments, with each NaN as an error that gives its own segment's reason."""
    headers = next(list(group.result) for group in groups if group.result)
    parts = [_rows(group, headers, by_origin) for group in groups]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = joined["position"].argsort(kind="stable")
    segments = [names[position] for position in joined.pop("position")[order].tolist()]
    missing = {name: (values != values)[order] for name, values in joined.items()}
    reasons = {segment: reason for group in groups for segment, reason in group.reasons.items()}
    status, errors = ["ok"] * order.size, np.empty(order.size, dtype=object)
    for row in np.flatnonzero(np.any(list(missing.values()), axis=0)).tolist():
        status[row] = reasons.get(segments[row], "The amounts are too extreme.")
        errors[row] = CellError("#NUM!", status[row])
    columns = {name: np.where(missing[name], errors, values[order]) for name, values in joined.items()}
    return Table({"segment": segments, **columns, "status": status})
