"""Endorsement factors, shrunk towards 1 because few policies carry each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.checks import one_each, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, name_key
from xl_actuary.fitting.design import BaseLevels, build_design
from xl_actuary.fitting.glm import GlmFit, fit_glm
from xl_actuary.fitting.glm.observations import Observations
from xl_actuary.pricing._holdout import held_out_rows
from xl_actuary.pricing.rating_plan.engine import endorsement_size

EndorsementFamily: TypeAlias = Literal["poisson", "gamma", "tweedie"]


@dataclass(frozen=True, eq=False)
class Shrunk:
    """The fit at one strength of the penalty.

    Attributes:
        fit: The penalised GLM.
        endorsement_share: The part of the fitted rows' premium that would go if they had no endorsements.
        loss_ratio: Actual over expected in the fitted rows.
        held_out_loss_ratio: The same in the held-out rows; None without any.
        held_out_deviance: Their deviance; None without any.
    """

    fit: GlmFit
    endorsement_share: float
    loss_ratio: float
    held_out_loss_ratio: float | None
    held_out_deviance: float | None


class EndorsementModel:
    """A log-link GLM with a term ln(1 + 100 × amount / coverage) for each endorsement. Only those are penalised.

    Args:
        response: Each policy's claim count or losses.
        endorsements: The amount of each endorsement, by name. NaN is none.
        coverage: Each policy's main coverage, in the same unit.
        predictors: The other rating variables: a data frame, or columns by name.
        family: The distribution of the response.
        power: The Tweedie power.
        exposure: The response is divided by it and weighted by it.
        offset: The logarithm of any fixed factor.
        held_out: 1 for each row that is kept out of the fit.
        terms: Terms to add to the predictors, or with a minus sign to remove.
        base_levels: The base level of each factor, or the rule that picks it.
    """

    def __init__(
        self,
        response: ArrayLike,
        endorsements: Mapping[str, Any],
        coverage: ArrayLike,
        predictors: Any = None,
        *,
        family: EndorsementFamily = "poisson",
        power: float | None = None,
        exposure: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        held_out: ArrayLike | None = None,
        terms: Iterable[Label] = (),
        base_levels: BaseLevels = "first",
    ) -> None:
        self._response, self._data = response, Observations.of(response, exposure, None, offset)
        rows, self._family, self._power = len(self._data.y), family, power
        self._held = held_out_rows(held_out, rows)
        insured = positive("coverage", one_each("coverage", coverage, rows, "row"))
        sizes = {
            name: endorsement_size(f'The endorsement "{name}"', np.asarray(amounts, dtype=float), insured)
            for name, amounts in endorsements.items()
        }
        others = {} if predictors is None else dict(predictors.items())
        if twice := [name for name in sizes if name_key(name) in map(name_key, others)]:
            raise InputError(f"{listed(twice)} is among both the endorsements and the predictors. Remove one.")
        self.endorsements = tuple(sizes)
        fitted = self._data.weights * ~self._held
        self._design = build_design(
            others | sizes, terms=terms, base_levels=base_levels, weights=fitted, drop_aliased=False
        )

    def at(self, strength: float) -> Shrunk:
        """Minimises half the deviance plus `strength` times the sum of the endorsement coefficients' squares."""
        data, held = self._data, self._held
        fit = fit_glm(
            self._response,
            self._design,
            family=self._family,
            power=self._power,
            exposure=data.exposure,
            weights=~held,
            offset=data.offset,
            ridge=dict.fromkeys(self.endorsements, strength),
            allow_unbounded=True,
        )
        rates = fit.fitted
        premium, actual = rates * data.exposure, data.y * data.exposure
        bare = premium / np.exp(fit.design.times(np.where(np.isin(fit.names, self.endorsements), fit.coefficients, 0)))
        tested = held & data.used
        deviances = fit.family.deviances(data.y[tested], np.log(rates[tested]))
        return Shrunk(
            fit,
            1 - bare[~held].sum() / premium[~held].sum(),
            actual[~held].sum() / premium[~held].sum(),
            actual[tested].sum() / premium[tested].sum() if tested.any() else None,
            float(data.weights[tested] @ deviances) if tested.any() else None,
        )
