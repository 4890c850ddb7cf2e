"""Several severity families fitted to the same claims, best first."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.errors import ActuarialError, InputError
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.families import FAMILIES, SinglePareto, family_named
from xl_actuary.fitting.severity.claims import Claims
from xl_actuary.fitting.severity.fit import SeverityFit, fit_family, refuse_unused
from xl_actuary.fitting.severity.goodness import distances
from xl_actuary.fitting.severity.search import Search

Criterion: TypeAlias = Literal["aic", "bic", "ks", "ad"]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One family's fit with its statistics, or the reason that it has none.

    Attributes:
        family: Its name.
        fit: None if it could not be fitted.
        statistics: The log-likelihood, criteria, distances and tail index.
        status: "fitted", the parameters at a boundary, or why the fit failed.
    """

    family: str
    fit: SeverityFit | None
    statistics: dict[str, float]
    status: str


def compare_severities(
    claims: Claims,
    families: Iterable[object] | None = None,
    design: Design | None = None,
    *,
    rank_by: Criterion = "aic",
    components: int | None = None,
    minimum: float | None = None,
) -> list[Candidate]:
    """Fit several families to the same claims.

    Args:
        claims: The losses.
        families: Their names. By default every family that suits the data.
        design: Predictors of the log of the scale.
        rank_by: The statistic to sort by.
        components: As for `fit_severity`.
        minimum: As for `fit_severity`.

    Returns:
        The families, best first. One that cannot be fitted comes last, with the reason.
    """
    names = list(dict.fromkeys(family_named(name).name for name in families or FAMILIES))
    if not families and minimum is None and (design or not claims.lower[claims.weights > 0].all()):
        names.remove(SinglePareto.name)
        note('The single_pareto is left out: it takes no predictors, and a band from 0 would need a "minimum".')
    refuse_unused(names, components, minimum)
    search = Search(claims, design)
    candidates = [_candidate(name, search, components, minimum) for name in names]
    if not any(candidate.fit for candidate in candidates):
        raise InputError(f"No family could be fitted. {candidates[0].status.removeprefix('failed: ')}")

    def score(candidate: Candidate) -> float:
        # Rounding sends ties to the simpler family, whatever the units or the order of the rows.
        return round(candidate.statistics.get(rank_by, np.inf), 6)

    if min(map(score, candidates)) == np.inf:
        raise InputError(f"These claims have no empirical curve, and so no {rank_by}. Rank by aic or bic.")
    return sorted(candidates, key=score)


def _candidate(name: str, search: Search, components: int | None, minimum: float | None) -> Candidate:
    try:
        fit = fit_family(search, name, components, minimum)
    except ActuarialError as error:
        undefined(str(error), at=name)
        return Candidate(name, None, {}, f"failed: {error}")
    statistics = fit.statistics | {"tail_index": fit.tail_index}
    try:
        statistics |= distances(fit)._asdict()
    except InputError as error:
        undefined(str(error), at=name)
    return Candidate(name, fit, statistics, fit.status)
