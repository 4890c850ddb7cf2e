"""The named count models of Ismail and Zamani (2013) and Lee (2017), and the distribution that each gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuary.core import checks
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show, suggest, word_key
from xl_actuary.core.notes import note
from xl_actuary.fitting.counts import kernels
from xl_actuary.fitting.counts.distributions import (
    Binomial,
    CountDistribution,
    GeneralizedPoisson,
    Inflated,
    NegativeBinomial,
    Poisson,
    Values,
)

# fmt: off
ModelName: TypeAlias = Literal[
    "Poisson", "NB-1", "NB-2", "NB-P", "GP-1", "GP-2", "GP-P",
    "ZIP", "ZINB-1", "ZINB-2", "ZINB-P", "ZIGP-1", "ZIGP-2", "ZIGP-P", "ZOIP", "ZOINB",
    "negative_binomial", "NB", "ZINB",
]
# fmt: on

MEAN, ALPHA, POWER, ZERO, ONE = "mean", "alpha", "variance_power", "zero", "one"
INFLATIONS = (ZERO, ONE)
# Consul's limit on the generalized Poisson: αμ of -1/2 is a variance of a quarter of the mean.
LEAST_EXCESS = -0.5
_MOST_PROBABILITY_ERROR = 0.01


@dataclass(frozen=True)
class Family:
    """The count before any inflation, as a function of its mean μ and dispersion α."""

    distribution: Callable[[Values, Values], CountDistribution]
    kernel: Callable[[FloatArray, FloatArray, Any], FloatArray]
    slopes: Callable[[FloatArray, FloatArray, Any], kernels.Slopes]
    least_alpha: float = 0.0


POISSON = Family(lambda mean, alpha: Poisson(mean), kernels.poisson, kernels.poisson_slopes)
NB = Family(NegativeBinomial, kernels.negative_binomial, kernels.negative_binomial_slopes)
GP = Family(GeneralizedPoisson, kernels.generalized_poisson, kernels.generalized_poisson_slopes, -np.inf)


@dataclass(frozen=True)
class CountModel:
    """A family, how its dispersion follows the mean, and which counts are inflated.

    Attributes:
        family: Poisson, negative binomial or generalized Poisson.
        power: P in the variance μ(1 + αμ^(P-1)), whose bracket the generalized Poisson squares; None if it is free.
        inflated: How many counts have extra probability: none, zero, or zero and one.
    """

    family: Family
    power: float | None = 2.0
    inflated: int = 0

    @property
    def name(self) -> str:
        return next(name for name, model in MODELS.items() if model == self)

    @property
    def dispersed(self) -> bool:
        return self.family != POISSON

    @property
    def parts(self) -> tuple[str, ...]:
        """The groups of parameters, in order."""
        return MEAN, *INFLATIONS[: self.inflated], *(ALPHA, POWER)[: self.dispersed + (self.power is None)]

    @property
    def parents(self) -> list[CountModel]:
        """The models that are one restriction simpler."""
        if self.power is None:
            simpler = [replace(self, power=2.0), replace(self, power=1.0)]
        else:
            simpler = [CountModel(POISSON, inflated=self.inflated)] if self.dispersed else []
        return simpler + ([replace(self, inflated=self.inflated - 1)] if self.inflated else [])

    def nests(self, other: CountModel) -> bool:
        """Whether `other` is a special case of this model."""
        return any(parent == other or parent.nests(other) for parent in self.parents)

    def distribution(
        self, mean: Values, alpha: Values = 0.0, power: Values = 2.0, zero_share: Values = 0.0, one_share: Values = 0.0
    ) -> CountDistribution:
        """The distribution whose count, before inflation, has this mean."""
        base = self.family.distribution(mean, alpha * np.where(mean == 0, 1.0, mean) ** (power - 2))
        return Inflated(base, zero_share, one_share) if self.inflated else base


def _with_powers(prefix: str, family: Family, inflated: int) -> dict[str, CountModel]:
    return {
        f"{prefix}-{end}": CountModel(family, power, inflated) for end, power in {1: 1.0, 2: 2.0, "P": None}.items()
    }


MODELS = {
    "Poisson": CountModel(POISSON),
    **_with_powers("NB", NB, 0),
    **_with_powers("GP", GP, 0),
    "ZIP": CountModel(POISSON, inflated=1),
    **_with_powers("ZINB", NB, 1),
    **_with_powers("ZIGP", GP, 1),
    "ZOIP": CountModel(POISSON, inflated=2),
    "ZOINB": CountModel(NB, inflated=2),
}
_ALIASES = {"negative_binomial": "NB-2", "NB": "NB-2", "ZINB": "ZINB-2"}


def count_model(name: str | CountModel) -> CountModel:
    """Look up a count model.

    Args:
        name: Such as "ZINB-2", in any case. A model is returned as it is.

    Returns:
        The model's family, variance power and inflation.
    """
    if isinstance(name, CountModel):
        return name
    for known in (*MODELS, *_ALIASES):
        if word_key(known) == word_key(name):
            return MODELS[_ALIASES.get(known, known)]
    raise InputError(f'There is no count model "{show(name)[:60]}" with a likelihood. {suggest(name, MODELS)}')


def count_distribution(
    model: str,
    mean: Values,
    *,
    alpha: Values | None = None,
    variance_power: Values | None = None,
    zero_share: Values | None = None,
    one_share: Values | None = None,
    trials: Values | None = None,
) -> CountDistribution:
    """A named model's distribution. It takes exactly the parameters that the model has.

    Args:
        model: A name such as "NB-2" or "ZIP", or "binomial".
        mean: Of the count before any inflation.
        alpha: The dispersion of the NB and GP models.
        variance_power: P of the models that end in -P.
        zero_share: The share of extra zeros.
        one_share: The share of extra ones.
        trials: The binomial's largest count.

    Returns:
        The distribution, with one member for each mean given.
    """
    given = {"alpha": alpha, "variance_power": variance_power, "zero_share": zero_share, "one_share": one_share}
    mean = checks.non_negative("mean", mean)
    if word_key(model) == "binomial":
        (trials,) = _parameters(model, given | {"trials": trials}, ["trials"]).values()
        checks.require("trials", trials, (trials > 0) & (trials == np.floor(trials)), "a whole number above 0")
        checks.require("mean", mean, mean <= trials, "no more than trials")
        return Binomial(trials, mean / trials)
    form = count_model(model)
    has = (form.dispersed, form.power is None, form.inflated > 0, form.inflated > 1)
    needed = [name for name, present in zip(given, has, strict=True) if present]
    values = _parameters(form.name, given | {"trials": trials}, needed)
    shares = [checks.probability(name, values.get(name, 0.0)) for name in ("zero_share", "one_share")]
    checks.require("zero_share plus one_share", sum(shares), sum(shares) <= 1 + 1e-12, "1 or less")
    alpha, power = values.get("alpha", 0.0), values.get("variance_power", form.power or 2.0)
    checks.require("alpha", alpha, alpha >= form.family.least_alpha, f"0 or more for {form.name}")
    distribution = form.distribution(mean, alpha, power, *shares)
    checks.require("mean", mean, np.isfinite(distribution.variance), "small enough for the variance to be calculated")
    if fault := truncation_fault(distribution):
        raise InputError(f"{fault} Raise alpha, or use the binomial.")
    return distribution


def truncation_fault(distribution: CountDistribution) -> str:
    """Why an underdispersed generalized Poisson is no distribution, or "". A slight error is only noted."""
    base = distribution.base if isinstance(distribution, Inflated) else distribution
    if not isinstance(base, GeneralizedPoisson):
        return ""
    if np.any(base.alpha * base.mean < LEAST_EXCESS - 1e-12):
        return "A generalized Poisson's variance cannot be below a quarter of its mean."
    totals = base.total_probability.ravel()
    worst = totals[np.argmax(np.abs(totals - 1))]
    text = f"With this negative alpha the generalized Poisson's probabilities add up to {worst:.6g}, not 1."
    if abs(worst - 1) > _MOST_PROBABILITY_ERROR:
        return text
    if abs(worst - 1) > 1e-6:
        note(text)
    return ""


def _parameters(model: str, given: dict[str, Values | None], needed: list[str]) -> dict[str, FloatArray]:
    for name, value in given.items():
        if value is None and name in needed:
            raise InputError(f'The {model} model needs "{name}".')
        # A 0 says that the feature is absent, so one block of cells can serve every model.
        if value is not None and name not in needed and np.any(value):
            raise InputError(f'The {model} model has no "{name}". Remove it, or choose a model that has one.')
    return {name: checks.finite(name, value) for name, value in given.items() if name in needed and value is not None}
