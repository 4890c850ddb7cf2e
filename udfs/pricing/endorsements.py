"""Endorsement factors for a rating plan, shrunk towards 1."""

from typing import Annotated

from xl_actuary.cells import (
    Between,
    DataColumns,
    NumberColumn,
    Numbers,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.pricing import rating_plan
from xl_actuary.pricing.rating_plan.endorsements import EndorsementFamily

from ..fitting._design import TermOptions
from ..fitting._glm import glm_coefficients
from ..fitting._listing import Listing

_MOST_STRENGTHS = 50
_STRENGTHS = (0.0, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0, 10_000.0)


@worksheet_function(source="Lee (2017)", cached=True)
def endorsement_fit(
    response: NumberColumn,
    endorsements: DataColumns,
    coverage: NumberColumn,
    strength: Annotated[float, Between(0, 1e15)],
    *,
    predictors: DataColumns | None = None,
    family: EndorsementFamily = "poisson",
    power: float | None = None,
    exposure: NumberColumn | None = None,
    offset: NumberColumn | None = None,
    held_out: SparseColumn | None = None,
    strengths: Annotated[Numbers, Between(0, 1e15)] | None = None,
    model: TermOptions,
    listing: Listing,
) -> Outputs:
    """Fits the endorsement coefficients of XA_RATE, shrinking their factors towards 1 and leaving other terms free.

    Args:
        response: Each policy's claim count or losses.
        endorsements: The amount of each endorsement, with headers. Blank is none.
        coverage: Each policy's main coverage, in the same unit.
        strength: How hard the factors are shrunk; 0 is not at all. The fit minimises half the deviance plus this
            times the sum of the endorsement coefficients' squares.
        predictors: The other rating variables, with headers.
        family: The distribution of the response. The link is the log.
        power: The Tweedie power, 1.5 by default.
        exposure: The response is divided by it and weighted by it.
        offset: The logarithm of any fixed factor, such as an alarm credit.
        held_out: 1 or TRUE for rows that are kept out of the fit, to test it.
        strengths: The strengths to try in the output "path". By default 0, 1, 3, 10, ... 10,000.

    Outputs:
        coefficients: Each term's estimate and std_error, as from XA_GLM.
        path: At each strength, the endorsements' share of premium, actual over expected in the fitted and the
            held-out rows, the held-out deviance and each endorsement's coefficient.

    Keywords:
        optional coverages, endorsement relativities, shrinkage

    Example:
        =XA_ENDORSEMENT_FIT({1;0;2;4;3;1}, {"fine_arts";0;0;10;50;20;0}, 1000, 5)
    """
    if strengths is not None and len(strengths) > _MOST_STRENGTHS:
        raise InputError(f"strengths has {len(strengths):,} values; the limit is {_MOST_STRENGTHS}.")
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
        held_out=held_out,
        terms=model.terms,
        base_levels=model.bases(predictors.names if predictors else ()),
    )
    chosen = problem.at(strength)
    note("Standard errors of a penalised fit treat the penalty as a normal prior.")

    def path() -> Table:
        tried = list(_STRENGTHS if strengths is None else strengths)
        fits = [problem.at(own) for own in tried]
        figures = ("endorsement_share", "loss_ratio", "held_out_loss_ratio", "held_out_deviance")
        found = [dict(zip(own.fit.names, own.fit.coefficients, strict=True)) for own in fits]
        columns = {name: [getattr(own, name) for own in fits] for name in figures}
        columns |= {f"coefficient:{name}": [own.get(name) for own in found] for name in problem.endorsements}
        return Table({"strength": tried, **columns})

    outputs: Outputs = {"coefficients": lambda: glm_coefficients(chosen.fit, 0.95), "path": path}
    return listing.outputs(outputs, predictors)
