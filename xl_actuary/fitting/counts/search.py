"""Finding a count model's maximum with no start values: each model starts from the simpler ones inside it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import ActuarialError, InputError, NumericalError
from xl_actuary.core.notes import collect
from xl_actuary.fitting.counts.data import CountData
from xl_actuary.fitting.counts.likelihood import CountLikelihood
from xl_actuary.fitting.counts.models import (
    ALPHA,
    GP,
    INFLATIONS,
    MEAN,
    MODELS,
    ONE,
    POWER,
    ZERO,
    CountModel,
    truncation_fault,
)
from xl_actuary.fitting.likelihood import Maximum, maximize

POWER_LIMITS = (-2.0, 5.0)
_START_ODDS = {ZERO: -1.5, ONE: -3.0}
# Log odds at which an inflated model is its parent, to within the tolerance of the search.
_NO_INFLATION = -20.0
# With more rows than this and constant inflation, the best parent alone is start enough.
_FEW_ROWS = 2_000
# On few rows the likelihood may have other peaks: at these powers, and where extra zeros rise steeply at one end of
# a predictor. Those starts give even odds at this share of the rows, and the slope is per standard deviation.
_OTHER_POWERS = (0.0, 3.5)
_END_SHARE, _STEEP_SLOPE, _MOST_STEEPENED = 0.05, 5.0, 4
_CLEARLY_HIGHER = 1e-5
# The score statistic for dispersion falls below this in 1 Poisson sample in 1,000.
_CLEARLY_NARROW = -3.09
_GP_CURE = (
    "Where counts vary less than a Poisson's, alpha may fall until one of them is impossible. "
    "Use Poisson or quasi_poisson, or a simpler model."
)


class CountSearch:
    """The maxima of several models on the same data, each found once. They are in standardised units.

    Attributes:
        stand_ins: For a generalized Poisson model with no maximum of its own, the simpler model whose fit it has.
        limits: For some models, a log-likelihood that is approached only as the odds of an extra zero run off.
    """

    def __init__(self, data: CountData) -> None:
        rows = data.take(data.weights > 0)
        # Centring an indicator whose coefficient runs off to infinity would take the intercept with it.
        (design, restore), (zero_design, zero_restore) = (
            x.standardised(keep_zero=True) for x in (rows.design, rows.zero_design)
        )
        self.data, self.restores = data, {MEAN: restore, ZERO: zero_restore, ONE: zero_restore}
        self._rows = replace(rows, design=design, zero_design=zero_design)
        self.stand_ins: dict[CountModel, CountModel] = {}
        self.limits: dict[CountModel, float] = {}
        self._found: dict[CountModel, tuple[CountLikelihood, Maximum] | ActuarialError] = {}

    def maximum(self, model: CountModel) -> tuple[CountLikelihood, Maximum]:
        if model not in self._found:
            try:
                likelihood = CountLikelihood(model, self._rows)
                self._found[model] = likelihood, self._search(likelihood)
            except ActuarialError as error:
                self._found[model] = error
        found = self._found[model]
        if isinstance(found, ActuarialError):
            raise found
        return found

    def _search(self, likelihood: CountLikelihood) -> Maximum:
        self._refuse_impossible(likelihood)
        parents = []
        for model in likelihood.model.parents:
            with suppress(ActuarialError):
                parents.append(self.maximum(model))
        if not parents:
            return self._climb(likelihood, [self._flat_start(likelihood)])
        parents.sort(key=lambda parent: -round(parent[1].log_likelihood, 6))
        try:
            return self._proper(likelihood, self._climb_from(likelihood, parents))
        except NumericalError:
            # Counts that are Poisson but for chance may still draw a negative α on until a count is impossible.
            if not likelihood.met_edge or self._dispersion_score() < _CLEARLY_NARROW:
                raise
        return self._held(likelihood, *parents[0])

    def _climb_from(self, likelihood: CountLikelihood, parents: list[tuple[CountLikelihood, Maximum]]) -> Maximum:
        rugged = len(self._rows.counts) <= _FEW_ROWS or self._rows.zero_design.width > 1
        starts = [self._start(likelihood, *parent) for parent in (parents if rugged else parents[:1])]
        with suppress(NumericalError):
            best = self._climb(likelihood, starts)
            if best.log_likelihood > parents[0][1].log_likelihood - 1e-6:
                return self._highest_peak(likelihood, best, starts[0])
        # A model can do no worse than one inside it, so climb again from exactly there.
        best = self._climb(likelihood, [*starts, self._start(likelihood, *parents[0], exactly=True)])
        return self._highest_peak(likelihood, best, starts[0])

    def _highest_peak(self, likelihood: CountLikelihood, best: Maximum, start: FloatArray) -> Maximum:
        """`best`, unless a climb from further afield ends on a peak that is clearly higher."""
        model = likelihood.model
        for other in self._distant_starts(likelihood, start) if len(self._rows.counts) <= _FEW_ROWS else ():
            with suppress(NumericalError):
                found = self._proper(likelihood, self._climb(likelihood, [other]))
                if found.log_likelihood < best.log_likelihood + _CLEARLY_HIGHER:
                    continue
                if _running_off(likelihood, found) > _running_off(likelihood, best):
                    self.limits[model] = max(found.log_likelihood, self.limits.get(model, -np.inf))
                else:
                    best = found
        return best

    def _distant_starts(self, likelihood: CountLikelihood, start: FloatArray) -> Iterator[FloatArray]:
        for power in _OTHER_POWERS if POWER in likelihood.places else ():
            yield np.append(start[:-1], power)
        design = self._rows.zero_design
        numeric = [term for term in design.terms[1:] if not term.factors and design.columns_of(term).size]
        for term in numeric[:_MOST_STEEPENED] if ZERO in likelihood.places else ():
            for slope in (-_STEEP_SLOPE, _STEEP_SLOPE):
                odds = np.zeros(design.width)
                odds[design.columns_of(term)] = slope
                odds[0] = -np.quantile(design.times(odds), 1 - _END_SHARE)
                steep = start.copy()
                steep[likelihood.places[ZERO]] = odds
                yield steep

    def _proper(self, likelihood: CountLikelihood, found: Maximum) -> Maximum:
        """`found`, unless its probabilities are far from adding up to 1."""
        if likelihood.model.family == GP and found.estimates[likelihood.places[ALPHA].start] < 0:
            with collect():
                fault = max(map(truncation_fault, likelihood.bases(found.estimates)))
            if fault:
                likelihood.met_edge = True
                raise NumericalError(
                    f"The counts vary too little for {likelihood.model.name}. {fault} Use quasi_poisson."
                )
        return found

    def _held(self, likelihood: CountLikelihood, parent: CountLikelihood, found: Maximum) -> Maximum:
        """A parent's maximum as a point of the larger model, whose further parameters have no standard error."""
        self.stand_ins[likelihood.model] = self.stand_ins.get(parent.model, parent.model)
        names = tuple(parameter_names(likelihood))
        shared, covariance = [names.index(name) for name in found.names], np.full((len(names),) * 2, np.nan)
        covariance[np.ix_(shared, shared)] = found.covariance
        return replace(
            found,
            names=names,
            estimates=self._start(likelihood, parent, found, exactly=True),
            covariance=covariance,
            at_boundary=(*found.at_boundary, *(name for name in names if name not in found.names)),
        )

    def _climb(self, likelihood: CountLikelihood, starts: list[FloatArray]) -> Maximum:
        model = likelihood.model
        bounds = {ALPHA: (model.family.least_alpha, np.inf), POWER: POWER_LIMITS}
        return maximize(
            likelihood,
            starts,
            parameter_names(likelihood),
            derivatives=likelihood.derivatives,
            bounds={part: limits for part, limits in bounds.items() if part in likelihood.places},
            subject=f"The {model.name} fit",
            cure=_GP_CURE if model.family == GP else "Try a simpler model, or fewer predictors.",
            iterations=150,
            firm_error=1.0,
        )

    def _refuse_impossible(self, likelihood: CountLikelihood) -> None:
        model, rows = likelihood.model, self._rows
        if model.power is None and rows.has_one_mean:
            raise InputError(
                f"{model.name} cannot estimate its power when every row has the same mean. "
                f"Use {replace(model, power=2.0).name}, or give predictors."
            )
        model.distribution(1.0).thinned(rows.reported_share)  # a family that thinning would leave refuses
        if likelihood.size > rows.n:
            raise InputError(f"{model.name} has {likelihood.size:,} parameters for {rows.n:,.15g} risks. Use fewer.")
        if taken := {ALPHA, POWER} & set(rows.design.names) & set(likelihood.places):
            raise InputError(f'predictors: "{min(taken)}" is also a parameter of {model.name}. Rename the column.')

    def _flat_start(self, likelihood: CountLikelihood) -> FloatArray:
        rows, start = self._rows, np.zeros(likelihood.size)
        start[0] = np.log(rows.weights @ rows.counts / (rows.weights @ (rows.exposure * rows.reported_share)))
        if POWER in likelihood.places:
            start[likelihood.places[POWER]] = 2.0
        return start

    def _start(
        self, likelihood: CountLikelihood, parent: CountLikelihood, found: Maximum, *, exactly: bool = False
    ) -> FloatArray:
        """A parent's estimates, with the part that it lacks switched on a little, or `exactly` off."""
        start = np.zeros(likelihood.size)
        # Inflation that has run off to nothing lies on a plateau, from which no search returns.
        adrift = np.isnan(found.std_errors) & (not exactly)
        for part, place in likelihood.places.items():
            if part in parent.places and not (part in _START_ODDS and adrift[parent.places[part]].any()):
                start[place] = found.estimates[parent.places[part]]
            elif part in _START_ODDS:
                start[place.start] = _NO_INFLATION if exactly else _START_ODDS[part]
                start[0] += np.log1p(np.exp(start[place.start])) * (part not in parent.places)
            elif part == POWER:
                start[place] = parent.model.power
            elif not exactly:
                start[place] = self._moment_alpha(likelihood.model) / (1 + likelihood.model.inflated)
        return start

    def _moment_alpha(self, model: CountModel) -> float:
        """The dispersion that explains the Poisson fit's squared errors."""
        rows, mean = self._rows, self._poisson_means()
        average = np.average(rows.counts, weights=rows.weights)
        ratio = max(np.average((rows.counts - mean) ** 2, weights=rows.weights) / average, 1.0)
        return float(min((np.sqrt(ratio) if model.family == GP else ratio) - 1, 5 * average) / average)

    def _dispersion_score(self) -> float:
        """The score test of NB-2's α = 0, allowing for the fitted coefficients: about normal on Poisson counts."""
        rows, mean = self._rows, self._poisson_means()
        excess = rows.weights @ ((rows.counts - mean) ** 2 - rows.counts)
        excess += rows.design.width * np.average(mean, weights=rows.weights)
        return float(excess / np.sqrt(2 * rows.weights @ mean**2))

    def _poisson_means(self) -> FloatArray:
        rows, poisson = self._rows, self.maximum(MODELS["Poisson"])[1]
        return np.asarray(np.exp(rows.design.times(poisson.estimates)) * rows.exposure * rows.reported_share)


def _running_off(likelihood: CountLikelihood, found: Maximum) -> int:
    """How many estimates in the log odds of an extra zero have no standard error."""
    return int(np.isnan(found.std_errors[likelihood.places.get(ZERO, slice(0))]).sum())


def parameter_names(likelihood: CountLikelihood) -> list[str]:
    """The count's terms, then `zero:Intercept` and the like, then alpha and variance_power."""
    return [
        f"{part}:{name}" if part in INFLATIONS else name
        for part in likelihood.places
        for name in (likelihood.designs[part].names if part in likelihood.designs else [part])
    ]
