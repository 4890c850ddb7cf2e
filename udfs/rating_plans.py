"""Rating policies from a multiplicative plan, and fitting its endorsement factors."""

from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    NumberColumn,
    Numbers,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, name_key, show, suggest
from xl_actuary.core.notes import note
from xl_actuary.pricing import rating_plan
from xl_actuary.pricing.rating_plan.endorsements import EndorsementFamily

from ._design import TermOptions
from ._glm import glm_coefficients

SOURCE = "Lee (2017)"
_MOST_STEPS, _MOST_PENALTIES = 50_000, 50
_PENALTIES = (0.0, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0, 10_000.0)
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
    columns: dict[str, Any] = {name: policies.labels(name) for name in sorted(by_level)}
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


@worksheet_function(source=SOURCE, cached=True)
def endorsement_fit(
    response: NumberColumn,
    endorsements: DataColumns,
    coverage: NumberColumn,
    penalty: Annotated[float, Between(0, 1e15)],
    *,
    predictors: DataColumns | None = None,
    family: EndorsementFamily = "poisson",
    power: float | None = None,
    exposure: NumberColumn | None = None,
    offset: NumberColumn | None = None,
    holdout: SparseColumn | None = None,
    penalties: Annotated[Numbers, Between(0, 1e15)] | None = None,
    model: TermOptions,
) -> Outputs:
    """Fits the endorsement coefficients of XA_RATE, shrinking their factors towards 1 and leaving other terms free.

    Args:
        response: Each policy's claim count or losses.
        endorsements: The amount of each endorsement, with headers. Blank is none.
        coverage: Each policy's main coverage, in the same unit.
        penalty: Half the deviance plus this times the sum of the endorsement coefficients' squares is minimised.
        predictors: The other rating variables, with headers.
        family: The distribution of the response. The link is the log.
        power: The Tweedie power, 1.5 by default.
        exposure: The response is divided by it and weighted by it.
        offset: The logarithm of any fixed factor, such as an alarm credit.
        holdout: 1 or TRUE for rows that are kept out of the fit, to test it.
        penalties: Those of the output "path". By default 0, 1, 3, 10, ... 10,000.

    Outputs:
        coefficients: Each term's estimate and std_error, as from XA_GLM.
        path: At each penalty, the endorsements' share of premium, actual over expected in the fitted and the
            hold-out rows, the hold-out deviance and each endorsement's coefficient.

    Example:
        =XA_ENDORSEMENT_FIT({1;0;2;4;3;1}, {"fine_arts";0;0;10;50;20;0}, 1000, 5)
    """
    if penalties is not None and len(penalties) > _MOST_PENALTIES:
        raise InputError(f"penalties has {len(penalties):,} values; the limit is {_MOST_PENALTIES}.")
    if predictors is None:
        model.design(None, len(response))
    problem = rating_plan.EndorsementModel(
        response,
        {name: endorsements.numbers(name, blanks=True) for name in endorsements.names},
        coverage,
        predictors and model.columns(predictors),
        family=family,
        power=power,
        exposure=exposure,
        offset=offset,
        holdout=False if holdout is None else np.nan_to_num(holdout),
        terms=model.terms,
        base_levels=model.bases(predictors.names if predictors else ()),
    )
    chosen = problem.at(penalty)
    note("Standard errors of a penalised fit treat the penalty as a normal prior.")

    def path() -> Table:
        tried = list(_PENALTIES if penalties is None else penalties)
        fits = [problem.at(own) for own in tried]
        figures = ("endorsement_share", "loss_ratio", "holdout_loss_ratio", "holdout_deviance")
        found = [dict(zip(own.fit.names, own.fit.coefficients, strict=True)) for own in fits]
        columns = {name: [getattr(own, name) for own in fits] for name in figures}
        columns |= {f"coefficient:{name}": [own.get(name) for own in found] for name in problem.endorsements}
        return Table({"penalty": tried, **columns})

    return {"coefficients": lambda: glm_coefficients(chosen.fit, 0.95), "path": path}
