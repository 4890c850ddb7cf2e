"""Count regression: the fitted model and what it predicts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import collect, note
from xl_actuary.fitting.counts.data import CountData
from xl_actuary.fitting.counts.distributions import CountDistribution, Values
from xl_actuary.fitting.counts.frequencies import Frequencies
from xl_actuary.fitting.counts.likelihood import CountLikelihood, shares
from xl_actuary.fitting.counts.models import ALPHA, INFLATIONS, MEAN, POWER, CountModel, count_model, truncation_fault
from xl_actuary.fitting.counts.search import CountSearch
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.design_scaling import restored
from xl_actuary.fitting.likelihood import Maximum, fit_statistics

FITTED, AT_BOUNDARY, NOT_IDENTIFIED, HELD = "fitted", "at boundary", "not identified", "held"
# A gap between two rows' log means or log odds that only an estimate on its way to infinity opens.
_RUN_OFF = 12.0


@dataclass(frozen=True, eq=False)
class CountFit:
    """A count model at its maximum likelihood.

    Attributes:
        model: What was fitted.
        data: What it was fitted to.
        maximum: The estimates, in the predictors' own units, and their model-based covariance.
        places: Where each part's estimates are: "mean", and any of "zero", "one", "alpha" and "variance_power".
        stand_in: Where the model has no maximum of its own, the simpler one whose fit this is.
    """

    model: CountModel
    data: CountData
    maximum: Maximum
    places: dict[str, slice]
    stand_in: CountModel | None = None

    @property
    def statistics(self) -> dict[str, float]:
        """log_likelihood, aic, bic, n and parameters."""
        return fit_statistics(self.maximum.log_likelihood, len(self.maximum.names), self.data.n)

    @property
    def statuses(self) -> list[str]:
        """For each estimate: fitted, at boundary, not identified or held."""
        marked = dict.fromkeys(self.maximum.unidentified, NOT_IDENTIFIED)
        marked |= dict.fromkeys(self.maximum.at_boundary, AT_BOUNDARY)
        marked |= dict.fromkeys(self.held, HELD)
        return [marked.get(name, FITTED) for name in self.maximum.names]

    @property
    def status(self) -> str:
        return next(status for status in (HELD, AT_BOUNDARY, NOT_IDENTIFIED, FITTED) if status in self.statuses)

    @property
    def held(self) -> list[str]:
        """The parameters that the stand-in lacks."""
        kept = (self.stand_in or self.model).parts
        return [name for part, place in self.places.items() if part not in kept for name in self.maximum.names[place]]

    @property
    def alpha(self) -> float:
        return float(self.estimates(ALPHA)[0]) if ALPHA in self.places else 0.0

    @property
    def variance_power(self) -> float:
        return float(self.estimates(POWER)[0]) if self.model.power is None else self.model.power

    def estimates(self, part: str) -> FloatArray:
        return self.maximum.estimates[self.places[part]]

    def extra_shares(self, zero_design: Design) -> list[FloatArray]:
        """Each row's share of extra zeros and then of extra ones, as far as the model has them."""
        odds = [zero_design.times(self.estimates(part)) for part in INFLATIONS if part in self.places]
        return shares([0.0, *odds])[0][1:]

    def distribution(self, design: Design, zero_design: Design, exposure: Values = 1.0) -> CountDistribution:
        """The ground-up count on each of some rows."""
        mean = np.exp(design.times(self.estimates(MEAN))) * exposure
        return self.model.distribution(mean, self.alpha, self.variance_power, *self.extra_shares(zero_design))

    @cached_property
    def fitted(self) -> CountDistribution:
        """The reported count on each fitted row."""
        data = self.data
        whole = self.distribution(data.design, data.zero_design, data.exposure)
        return whole.thinned(data.reported_share * (data.exposure > 0))

    @property
    def row_log_likelihoods(self) -> FloatArray:
        """For one risk of each row; 0 where a row was left out."""
        return np.where(self.data.weights > 0, self.fitted.log_probability(self.data.counts), 0.0)

    @property
    def pearson_dispersion(self) -> float:
        """Pearson's chi-square over its degrees of freedom, which is near 1 if the model's variance is right."""
        freedom = self.data.n - len(self.maximum.names)
        squares, variance = (self.data.counts - self.fitted.mean) ** 2, np.asarray(self.fitted.variance)
        used = (self.data.weights > 0) & (variance > 0)
        return float(self.data.weights[used] @ (squares[used] / variance[used]) / freedom) if freedom > 0 else np.nan

    @property
    def poisson_deviance(self) -> float:
        """Twice the Poisson log-likelihood that a mean of its own for each row would add."""
        used = self.data.weights > 0
        counts, mean = self.data.counts[used], np.asarray(self.fitted.mean)[used]
        return 2 * float(self.data.weights[used] @ special.kl_div(counts, mean))

    def frequencies(self, last: int) -> Frequencies:
        """Observed and expected risks with 0, 1, ..., `last` or more claims."""
        return Frequencies.of(self.data.counts, self.data.weights, self.fitted, last)

    def null(self) -> CountFit:
        """The same model with no predictors. It keeps the exposure."""
        constant = Design.intercept_only(len(self.data.counts))
        return self.refit(constant, constant)

    def refit(self, design: Design, zero_design: Design) -> CountFit:
        """The same model on other predictors, without notes."""
        data = replace(self.data, design=design, zero_design=zero_design)
        # Where every row has the same mean, all powers are one model.
        with collect():
            return fit_counts(data, replace(self.model, power=2.0) if data.has_one_mean else self.model)


def fit_counts(data: CountData, model: str | CountModel = "NB-2") -> CountFit:
    """Fit one count model by maximum likelihood. It needs no start values.

    Args:
        data: From `count_data`.
        model: Such as "Poisson", "NB-2", "GP-1", "ZINB-P" or "ZOINB".

    Returns:
        The estimates, their covariance and each row's distribution.
    """
    model = count_model(model)
    refuse_unused_zero_predictors(data, [model])
    return fit_from(CountSearch(data), model)


def refuse_unused_zero_predictors(data: CountData, models: list[CountModel]) -> None:
    if len(data.zero_design.terms) > 1 and not any(model.inflated for model in models):
        raise InputError('"zero_predictors" needs an inflated model, such as ZIP or ZINB-2. Choose one, or remove it.')


def fit_from(search: CountSearch, model: CountModel) -> CountFit:
    likelihood, found = search.maximum(model)
    found = _in_own_units(found, likelihood, search.restores)
    fit = CountFit(model, search.data, found, likelihood.places, search.stand_ins.get(model))
    if fit.alpha < 0:
        truncation_fault(fit.fitted)  # notes a slight one
    if fit.stand_in:
        note(
            f"{model.name} has no maximum, as alpha falls until some count is impossible. The counts are not clearly "
            f"narrower than a Poisson's, so this is the {fit.stand_in.name} fit, with {listed(fit.held)} held."
        )
    if names := tuple(name for name in found.at_boundary if name not in fit.held):
        note(
            f"{model.name}: at the boundary, and so without a standard error: {listed(names)}. "
            "A simpler model fits as well, or a predictor separates the rows."
        )
    if (limit := search.limits.get(model, -np.inf)) > found.log_likelihood:
        note(
            f"{model.name}: this is the highest peak found, but the log-likelihood rises to {limit:,.3f} as a "
            "predictor of the extra zeros separates a few rows without claims. Those estimates are weakly supported."
        )
    if names := fit.maximum.unidentified:
        note(f"{model.name}: the data do not determine {listed(names)}. Use a simpler model.")
    return fit


def _in_own_units(found: Maximum, likelihood: CountLikelihood, restores: dict[str, FloatArray]) -> Maximum:
    """Undo the standardising of the predictors and the centring of alpha."""
    places, jacobian = likelihood.places, np.eye(likelihood.size)
    for part in likelihood.designs:
        jacobian[places[part], places[part]] = restores[part]
    if ALPHA in places:
        alpha, power = places[ALPHA].start, likelihood.model.power or found.estimates[-1]
        jacobian[alpha, alpha] = np.exp((2 - power) * likelihood.log_average)
    estimates = jacobian @ found.estimates
    void, edge = np.isnan(found.std_errors), np.isin(found.names, found.at_boundary)
    # Under separation several coefficients run off together, which the search sees only as a flat direction.
    for part, design in likelihood.designs.items():
        if np.ptp(design.times(found.estimates[places[part]] * void[places[part]])) > _RUN_OFF:
            edge[places[part]] |= void[places[part]]
    # An intercept is in doubt whenever the slope of a centred predictor is.
    boundary, doubtful = ((jacobian != 0) @ mask for mask in (edge, void))
    if POWER in places:
        jacobian[alpha, -1] = -likelihood.log_average * estimates[alpha]
    covariance = restored(np.nan_to_num(found.covariance), jacobian)
    covariance[doubtful] = covariance[:, doubtful] = np.nan
    at_boundary, unidentified = (
        tuple(found.names[index] for index in np.flatnonzero(mask)) for mask in (boundary, doubtful & ~boundary)
    )
    return Maximum(found.names, estimates, found.log_likelihood, covariance, at_boundary, unidentified)
