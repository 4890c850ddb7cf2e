"""Rating policies from a multiplicative plan."""

from typing import Any

import numpy as np

from xl_actuary.cells import DataTable, Outputs, Table, worksheet_function
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, name_key, show, suggest
from xl_actuary.core.notes import note
from xl_actuary.pricing import rating_plan

SOURCE = "Lee (2017)"
_MOST_STEPS = 50_000
_PLAN_COLUMNS = ("variable", "form", "coefficient", "level", "unit", "coverage")


@worksheet_function(source=SOURCE)
def rate(plan: DataTable, policies: DataTable) -> Outputs:
    """Rates each policy from a plan of constants, power curves, levels, credits and endorsements.

    With b the coefficient and x the policy's variable, the factor of each form is: constant, e^b; power, (x / unit)^b;
    linear, e^(b x / unit); level, e^b where x is that level; credit, (1 − x)^b; endorsement, (1 + 100 x / coverage)^b.
    The plan holds coefficients. For relativities as a fit lists them, or interactions, use XA_APPLY_RELATIVITIES.

    Args:
        plan: The columns variable, form and coefficient; and where needed level, unit and coverage, which names
            the policies' column that an endorsement is measured against. List base levels too.
        policies: A column for each variable, with headers. Blank credits and endorsements are 0.

    Outputs:
        premium: Each policy's premium, and the total.
        factors: Each policy's base rate, its factor for each variable, and their product.

    Keywords:
        rating engine, rating algorithm, rater, rate order of calculation, extension of exposures, rerate, calculate
        premium

    Example:
        =XA_RATE({"variable","form","coefficient";"base","constant",8.622;"millions","power",1.035;
            "deductible","power",-0.332;"alarm","credit",1}, {"millions","deductible","alarm";10,1000,0.05;2,500,0})
    """
    steps = _steps(plan)
    by_level = {policies.spelling(step.variable) for step in steps if step.form == "level"}
    numeric = {policies.spelling(step.variable) for step in steps if step.form not in ("level", "constant")}
    numeric |= {policies.spelling(step.coverage) for step in steps if step.coverage}
    if both := by_level & numeric:
        raise InputError(f'The plan uses "{min(both)}" both by level and as a number. Give it a second column.')
    columns: dict[str, Any] = {name: policies.levels(name) for name in sorted(by_level)}
    columns |= {name: policies.numbers(name, blanks=True) for name in sorted(numeric)}
    rows = np.arange(1.0, len(policies) + 1)
    columns = columns or {"row": rows}

    def factors() -> Table:
        found = rating_plan.rating_factors(steps, columns)
        named = {f"{name}_factor" if name_key(name) in ("row", "premium") else name: x for name, x in found.items()}
        return Table({"row": rows, **named, "premium": rating_plan.rate(steps, columns)}).with_total("premium")

    return {
        "premium": lambda: Table({"row": rows, "premium": rating_plan.rate(steps, columns)}).with_total("premium"),
        "factors": factors,
    }


def _steps(plan: DataTable) -> list[rating_plan.Step]:
    if len(plan) > _MOST_STEPS:
        raise InputError(f"plan has {len(plan):,} rows; the limit is {_MOST_STEPS:,}.")
    for name in plan.names:
        if name_key(name) not in _PLAN_COLUMNS:
            note(f'The plan\'s column "{name}" is not used. {suggest(name, _PLAN_COLUMNS)}')

    def optional(name: str) -> list[Label | None]:
        cells = plan.column(name) if name in plan else None
        return [cells.label(row, 0) if cells and cells.filled[row, 0] else None for row in range(len(plan))]

    forms: list[Any] = [name_key(form) for form in plan.labels("form").tolist()]
    units = np.nan_to_num(plan.numbers("unit", blanks=True), nan=1.0) if "unit" in plan else np.ones(len(plan))
    coverages = [None if name is None else show(name) for name in optional("coverage")]
    variables = map(show, plan.labels("variable").tolist())
    return list(
        map(rating_plan.Step, variables, forms, plan.numbers("coefficient"), optional("level"), units, coverages)
    )
