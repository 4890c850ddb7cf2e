"""Reserves for many triangles at once."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary import development
from xl_actuary.cells import (
    Between,
    LabelColumn,
    LabelColumns,
    NumberColumn,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.cells.values import CellError
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.development import LongTable, Mack, Reserves
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.segments import AgeUnit, SegmentGroup

from ._development import AveragingRules, error_columns

# Each method, and the options that only some methods take. A column among them is required.
_METHODS: dict[str, tuple[Callable[..., Reserves | Mack], tuple[str, ...]]] = {
    "mack": (development.mack, ("sigma_rule",)),
    "chainladder": (development.chain_ladder, ()),
    "bf": (development.bornhuetter_ferguson, ("expected",)),
    "benktander": (development.benktander, ("expected",)),
    "cape_cod": (development.cape_cod, ("premium", "decay", "trend")),
}


@worksheet_function()
def reserve_segments(
    segments: LabelColumns,
    origins: LabelColumn,
    ages: NumberColumn,
    amounts: SparseColumn,
    *,
    method: Literal["mack", "chainladder", "bf", "benktander", "cape_cod"] = "mack",
    age_unit: AgeUnit | None = None,
    incremental: bool = False,
    tail: float = 1.0,
    sigma_rule: SigmaRule | None = None,
    expected: SparseColumn | None = None,
    premium: SparseColumn | None = None,
    decay: Annotated[float, Between(0, 1)] | None = None,
    trend: Annotated[float, Between(-1, 1, strictly=True)] | None = None,
    averaging: AveragingRules,
) -> Outputs:
    """Reserves for every segment of a long table, each as it would be alone.

    A segment without an answer shows errors in its own row, and the reason under status. There is no Total row,
    as standard errors do not add. XA_TRIANGLE_PIVOT takes one segment out for the other methods.

    Args:
        segments: One or more adjacent columns, such as company and line. Each combination is one triangle.
        origins: Each row's origin period.
        ages: Each row's age in months, its lag in years, or its calendar year.
        amounts: Each row's cumulative amount. Rows for the same cell are added.
        method: The reserving method.
        age_unit: What the ages count. By default months, unless they are plainly years or calendar years.
        incremental: TRUE if each amount is a change. A missing row is then a change of 0.
        tail: Factor from the last age to ultimate.
        sigma_rule: For mack: how sigma is extended to a step that has only one link ratio. By default, mack.
        expected: For bf and benktander: the origin's expected ultimate loss, on one or all of its rows.
        premium: For cape_cod: the origin's premium, on one or all of its rows.
        decay: For cape_cod: the weight of an origin one period away. By default 1.
        trend: For cape_cod: the yearly growth of the loss ratio. By default 0.

    Outputs:
        segments: Each segment's latest amount, ultimate, reserve, any standard errors, and status.
        origins: The same for each origin of each segment.

    Example:
        =XA_RESERVE_SEGMENTS({"A";"A";"A";"B"}, {1;1;2;1}, {12;24;12;12}, {10;15;12;20}, "method", "chainladder")
    """
    calculate, takes = _METHODS[method]
    columns, settings = (
        {"expected": expected, "premium": premium},
        {"sigma_rule": sigma_rule, "decay": decay, "trend": trend},
    )
    for name, value in (columns | settings).items():
        if value is not None and name not in takes:
            raise InputError(f'"{name}" does not apply to the method {method}. Remove it, or change "method".')
        if value is None and name in takes and name in columns:
            raise InputError(f'The method {method} needs "{name}".')
    table = LongTable.of(segments, origins, ages, age_unit)
    given = {name: value for name, value in settings.items() if value is not None}
    groups = list(
        development.by_segment(
            table.stack(amounts, incremental=incremental),
            partial(calculate, averaging=averaging.excluding(), tail=tail, **given),
            **{name: table.by_origin(name, values) for name, values in columns.items() if values is not None},
        )
    )
    joined = partial(_joined, table.segments.names, groups)
    return {"segments": lambda: joined(by_origin=False), "origins": lambda: joined(by_origin=True)}


def _figures(group: SegmentGroup[Reserves | Mack], by_origin: bool) -> dict[str, Any]:
    """A group's rows. `position` is each one's segment's place among them all."""

    def summed(values: FloatArray) -> FloatArray:
        return values.ravel() if by_origin else np.asarray(values.sum(axis=1))

    result = group.result
    reserves = result.reserves if isinstance(result, Mack) else result
    stack = reserves.triangle
    figures: dict[str, Any] = {"position": np.repeat(group.positions, len(stack.origins) if by_origin else 1)}
    if by_origin:
        figures["origin"] = np.tile(np.array(stack.origins, dtype=object), len(stack.segments))
    figures |= {
        "latest": summed(stack.latest),
        "ultimate": summed(reserves.ultimate),
        "reserve": summed(reserves.reserve),
    }
    if isinstance(result, Mack):
        parameter = result.parameter_variance.ravel() if by_origin else result.total_parameter_variance
        figures |= error_columns(summed(result.process_variance), parameter, figures["reserve"])
    return figures


def _joined(names: Sequence[Label], groups: list[SegmentGroup[Reserves | Mack]], *, by_origin: bool) -> Table:
    """One table in the order of the segments, with each NaN as an error that gives its own segment's reason."""
    parts = [_figures(group, by_origin) for group in groups]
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
