"""The pairs of likelihood and prior for which the Bayesian estimate is exactly a credibility-weighted mean."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.checks import finite, non_negative, positive, require
from xl_actuary.core.errors import InputError

Likelihood: TypeAlias = Literal[
    "poisson",
    "exponential",
    "gamma",
    "normal",
    "bernoulli",
    "binomial",
    "geometric",
    "negative_binomial",
    "single_pareto",
]

_ONE_PARAMETER = ("poisson", "exponential", "bernoulli", "geometric")
_COUNTS = ("poisson", "bernoulli", "binomial", "geometric", "negative_binomial")


@dataclass(frozen=True)
class Conjugate:
    """The prior's figure, the risk's own, and their blend.

    Attributes:
        collective: The estimate before any observation.
        mean: The estimate from the observations alone.
        credibility: The weight of `mean`.
        estimate: The posterior mean.
    """

    collective: float
    mean: float
    credibility: float
    estimate: float


def conjugate_credibility(
    observations: ArrayLike, likelihood: Likelihood, prior: ArrayLike, known: float | None = None
) -> Conjugate:
    """The exact Bayesian estimate for one risk.

    Args:
        observations: The risk's claim counts or amounts, one for each period.
        likelihood: Their distribution.
        prior: The two parameters of its conjugate distribution.
        known: The likelihood's other parameter, if it has two.

    Returns:
        The estimate of the mean, or for "single_pareto" of the shape, with its credibility.
    """
    data, parameters = finite("observations", observations), finite("prior", prior)
    if parameters.size != 2:
        raise InputError(f"prior must be two numbers, but it has {parameters.size:,}.")
    if (known is None) != (likelihood in _ONE_PARAMETER):
        raise InputError(f'The {likelihood} likelihood {"needs" if known is None else "takes no"} "known" parameter.')
    other = float(positive("known", 1 if known is None else known))
    first, second = parameters
    positive("prior", [1, second] if likelihood == "normal" else parameters)
    if likelihood != "normal":
        non_negative("observations", data)
    if likelihood in _COUNTS:
        require("observations", data, data % 1 == 0, "whole numbers")

    volume, own = float(data.size), float(data.mean())
    if likelihood == "normal":
        collective, constant = first, (other / second) ** 2
    elif likelihood == "poisson":
        collective, constant = first / second, second
    elif likelihood in ("bernoulli", "binomial"):
        require("observations", data, data <= other, "no more than the number of trials")
        collective, constant = other * first / (first + second), (first + second) / other
    elif likelihood == "single_pareto":
        require("observations", data, data > other, "above the minimum")
        volume = float(np.log(data / other).sum())
        own, collective, constant = data.size / volume, first / second, second
    else:
        require("The prior's first parameter", first, first > 1, "above 1, or the collective mean is infinite")
        collective, constant = other * second / (first - 1), (first - 1) / other
    z = float(volume / (volume + constant))
    return Conjugate(float(collective), own, z, float(z * own + (1 - z) * collective))
