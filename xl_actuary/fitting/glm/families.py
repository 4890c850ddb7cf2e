"""What a GLM needs of each family: its variance, deviance and likelihood."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import suggest
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting import tweedie
from xl_actuary.fitting.glm.links import LINKS, Link, LinkName
from xl_actuary.fitting.glm.observations import Observations
from xl_actuary.fitting.likelihood import maximize

FamilyName: TypeAlias = Literal["poisson", "gamma", "tweedie", "normal", "inverse_gaussian", "binomial", "lognormal"]

_POWER_LINKS: tuple[LinkName, ...] = ("log", "identity", "inverse", "inverse_squared", "sqrt")
_TINY = 1e-300


class Slopes(NamedTuple):
    """For each row, per unit of weight and dispersion: derivatives of its log-likelihood with respect to eta.

    `curvature` is the observed information under a power family's log link, and else the expected.
    """

    score: FloatArray
    information: FloatArray
    curvature: FloatArray


class Likelihood(NamedTuple):
    """The log-likelihood, and the dispersion that maximises it."""

    value: float
    dispersion: float


@dataclass(frozen=True)
class Family(ABC):
    """A family together with its link."""

    name: FamilyName
    link: Link

    @property
    def has_dispersion(self) -> bool:
        return self.name not in ("poisson", "binomial")

    @abstractmethod
    def check(self, data: Observations) -> None:
        """Refuse a response that the family cannot produce."""

    @abstractmethod
    def pull(self, y: FloatArray) -> FloatArray:
        """-1 or 1 for a row that is fitted best as eta runs off that way; else 0."""

    @abstractmethod
    def deviances(self, y: FloatArray, eta: FloatArray) -> FloatArray:
        """Each row's deviance per unit of weight; NaN where the mean is out of range."""

    @abstractmethod
    def slopes(self, y: FloatArray, eta: FloatArray) -> Slopes: ...

    @abstractmethod
    def variance(self, mean: FloatArray) -> FloatArray: ...

    @abstractmethod
    def likelihood(self, data: Observations, deviance: float) -> Likelihood:
        """Of a fit with this deviance to rows that all have weight."""


@dataclass(frozen=True)
class PowerFamily(Family):
    """Variance = dispersion × mean^power: normal 0, Poisson 1, Tweedie between, gamma 2, inverse Gaussian 3."""

    power: float

    def check(self, data: Observations) -> None:
        if self.power >= 2 or self.name == "lognormal":
            rule = f"above 0 for the {self.name} family (tweedie allows zeros)"
            require("response", data.y * data.exposure, (data.y > 0) | ~data.used, rule)
        elif self.power >= 1:
            rule = f"0 or more for the {self.name} family"
            require("response", data.y * data.exposure, (data.y >= 0) | ~data.used, rule)

    def pull(self, y: FloatArray) -> FloatArray:
        return -(y == 0 if self.power == 1 else y <= 0).astype(float) if self.link.name == "log" else np.zeros_like(y)

    def variance(self, mean: FloatArray) -> FloatArray:
        return mean**self.power

    def deviances(self, y: FloatArray, eta: FloatArray) -> FloatArray:
        mean = self.link.mean(eta)
        if self.power == 0:
            return (y - mean) ** 2
        if self.power == 2:
            excess = (y - mean) / mean
            return 2 * (excess - np.where(excess > -0.5, np.log1p(excess), np.log(y / mean)))
        if self.link.name != "log":
            mean = np.where(mean > 0, mean, np.nan)
        if self.power == 3:
            return (y / mean - 1) ** 2 / y
        # Most policies have no claim, and their deviance is much the cheaper.
        result, claims = 2 * mean ** (2 - self.power) / (2 - self.power), np.flatnonzero(y)
        y, mean = y[claims], mean[claims]
        if self.power == 1:
            # An over-dispersed Poisson may have y below 0, where this is its quasi-likelihood up to a constant.
            result[claims] = 2 * (y * np.log(np.abs(y) / mean) - (y - mean))
        else:
            result[claims] = tweedie.unit_deviance(y, mean, self.power)
        return result

    def slopes(self, y: FloatArray, eta: FloatArray) -> Slopes:
        mean = self.link.mean(eta)
        if self.link.name != "log":
            slope = self.link.slope(eta)
            factor = slope / self.variance(mean)
            information = slope * factor
            return Slopes((y - mean) * factor, information, information)
        if self.power == 1:
            return Slopes(y - mean, mean, mean)
        factor = np.exp((1 - self.power) * eta)
        score, information = (y - mean) * factor, mean * factor
        return Slopes(score, information, information + (self.power - 1) * score)

    def likelihood(self, data: Observations, deviance: float) -> Likelihood:
        if self.power == 1:
            counts, _, repeats = _as_counts(data)
            saturated = special.xlogy(counts, counts) - counts - special.gammaln(counts + 1)
            return Likelihood(float(repeats @ saturated) - deviance / 2, 1.0)
        if not deviance > 1e-26 * (data.weights @ np.abs(data.y) ** (2 - self.power)):
            undefined("The model fits every row exactly, so its likelihood has no maximum.")
            return Likelihood(np.nan, np.nan)
        if self.power in (0, 3):
            dispersion = deviance / data.count
            spread = np.log(2 * np.pi * dispersion * self.variance(data.y) / data.weights).sum()
            jacobian = data.y.sum() if self.name == "lognormal" else 0.0
            return Likelihood(float(-(spread + data.count) / 2 - jacobian), dispersion)
        return (_gamma_likelihood if self.power == 2 else self._tweedie_likelihood)(data, deviance)

    def _tweedie_likelihood(self, data: Observations, deviance: float) -> Likelihood:
        claims = data.take(data.y > 0)
        frequency = claims.weights * claims.y ** (2 - self.power) / (2 - self.power)
        shape = np.full_like(frequency, (2 - self.power) / (self.power - 1))

        @lru_cache(maxsize=2)
        def at(log_dispersion: float) -> FloatArray:
            precision = np.exp(-log_dispersion)
            return np.asarray(tweedie.log_series(frequency * precision, shape).sum(axis=1) - precision * deviance / 2)

        start = np.log(deviance / claims.count)
        best = maximize(
            lambda point: at(point[0])[0],
            [start],
            ["dispersion"],
            derivatives=lambda point: (-at(point[0])[1:2], at(point[0])[2:, None]),
            bounds={"dispersion": (start - 12, start + 12)},
            subject="The Tweedie likelihood",
            cure="Try a power further from 1.",
        )
        return Likelihood(best.log_likelihood - float(np.log(claims.y).sum()), float(np.exp(best.estimates[0])))


@dataclass(frozen=True)
class Binomial(Family):
    """The response is a share of its exposure, the number of trials."""

    def check(self, data: Observations) -> None:
        rule = "from 0 to 1 for the binomial family, or from 0 to the exposure if that gives the trials"
        require("response", data.y * data.exposure, ((data.y >= 0) & (data.y <= 1)) | ~data.used, rule)

    def pull(self, y: FloatArray) -> FloatArray:
        return np.where(y == 0, -float(self.link.is_unit_free), (y == 1) * float(self.link.complement is not None))

    def variance(self, mean: FloatArray) -> FloatArray:
        return mean * (1 - mean)

    def deviances(self, y: FloatArray, eta: FloatArray) -> FloatArray:
        yes, no = self._chances(eta)
        return 2 * (y * np.log(np.maximum(y, _TINY) / yes) + (1 - y) * np.log(np.maximum(1 - y, _TINY) / no))

    def slopes(self, y: FloatArray, eta: FloatArray) -> Slopes:
        (yes, no), slope = self._chances(eta), self.link.slope(eta)
        information = (slope / yes) * (slope / no)
        return Slopes(slope * (y / yes - (1 - y) / no), information, information)

    def likelihood(self, data: Observations, deviance: float) -> Likelihood:
        wins, trials, repeats = _as_counts(data)
        ways = special.gammaln(trials + 1) - special.gammaln(wins + 1) - special.gammaln(trials - wins + 1)
        saturated = ways + special.xlogy(wins, data.y) + special.xlogy(trials * (1 - data.y), 1 - data.y)
        return Likelihood(float(repeats @ saturated) - deviance / 2, 1.0)

    def _chances(self, eta: FloatArray) -> tuple[FloatArray, FloatArray]:
        mean = self.link.mean(eta)
        if self.link.complement is not None:
            return np.maximum(mean, _TINY), np.maximum(self.link.complement(eta), _TINY)
        mean = np.where((mean > 0) & (mean < 1), mean, np.nan)
        return mean, 1 - mean


def family_of(name: FamilyName, link: LinkName | None = None, power: float | None = None) -> Family:
    """The family with a link that suits it. The default is the log, except for the normal and binomial."""
    if name not in get_args(FamilyName):
        raise InputError(f'There is no family "{name}". {suggest(name, get_args(FamilyName))}')
    if power is not None and name != "tweedie":
        raise InputError(f'"power" belongs to the tweedie family, not {name}. Remove it, or give "family", "tweedie".')
    own: dict[str, tuple[LinkName, ...]] = {
        "binomial": ("logit", "probit", "cloglog", "log", "identity"),
        "normal": ("identity", "log", "inverse", "sqrt"),
        "lognormal": ("log",),
    }
    links = own.get(name, _POWER_LINKS)
    if link is not None and link not in links:
        raise InputError(f"The {name} family cannot take the {link} link. Choose from: {', '.join(links)}.")
    if name == "binomial":
        return Binomial(name, LINKS[link or links[0]])
    if name == "tweedie":
        power = 1.5 if power is None else float(tweedie.check_power(power))
    else:
        power = {"poisson": 1.0, "gamma": 2.0, "inverse_gaussian": 3.0}.get(name, 0.0)
    # The lognormal is the normal, fitted to logarithms.
    return PowerFamily(name, LINKS["identity" if name == "lognormal" else link or links[0]], power)


def _as_counts(data: Observations) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Counts, trials and how often each row repeats. Weights that make a rate a whole number act as exposure."""
    for trials in (data.exposure, data.weights):
        counts = data.y * trials
        if np.allclose(counts, np.round(counts), rtol=1e-6, atol=1e-6):
            return counts, trials, data.weights / trials
    note("The response is not a whole number of events, so the log-likelihood, AIC and BIC are only nominal.")
    return data.y * data.exposure, data.exposure, data.weights / data.exposure


def _gamma_likelihood(data: Observations, deviance: float) -> Likelihood:
    weights, repeats = np.unique(data.weights, return_counts=True)

    def at(point: FloatArray) -> float:
        precision = np.exp(-point[0])
        saturated = np.log(weights * precision / (2 * np.pi)) / 2 - tweedie.stirling_error(weights * precision)
        return float(repeats @ saturated - precision * deviance / 2)

    best = maximize(at, [np.log(deviance / data.count)], ["dispersion"], subject="The gamma likelihood")
    return Likelihood(best.log_likelihood - float(np.log(data.y).sum()), float(np.exp(best.estimates[0])))
