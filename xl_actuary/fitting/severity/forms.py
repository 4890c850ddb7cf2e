"""How each family is searched.

Every family is a scale family, so a fit has a location (the log amount at the distribution's centre, which predictors
move) and some shapes that no unit affects. Shapes are searched in logs, between limits at which the family has all but
turned into another.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.fitting.families import FAMILIES, Distribution, MixedExponential


@dataclass(frozen=True)
class Shape:
    """The limits of a shape parameter, and what the family tends to at each."""

    low: float
    high: float
    at_low: str = ""
    at_high: str = ""

    def likeness(self, value: float) -> str:
        return self.at_low if value < 2 * self.low else self.at_high if value > self.high / 2 else ""


@dataclass(frozen=True)
class Form:
    """A family's shapes, some starting values for them, and the member with given shapes and a scale of 1."""

    family: str
    shapes: Mapping[str, Shape]
    starts: Sequence[Sequence[float]]
    build: Callable[..., Distribution]

    @property
    def log_bounds(self) -> dict[str, tuple[float, float]]:
        return {name: (math.log(shape.low), math.log(shape.high)) for name, shape in self.shapes.items()}

    def standard(self, log_shapes: FloatArray) -> Distribution:
        return self.build(*np.exp(log_shapes))

    def located(self, location: FloatArray | float, log_shapes: FloatArray) -> Distribution:
        standard = self.standard(log_shapes)
        return standard.shifted(location - standard.centre)


def form_of(name: str, spread: float) -> Form:
    """The search for a family, on data whose logs have the standard deviation `spread`."""
    shapes, starts = _searches(spread)[name]
    family = FAMILIES[name]
    unit = dict.fromkeys(family.amounts, 1.0) | dict.fromkeys(family.log_amounts, 0.0)

    def build(*values: FloatArray) -> Distribution:
        return family(check=False, **(unit | dict(zip(shapes, values, strict=True))))

    return Form(name, shapes, starts, build)


def _searches(spread: float) -> dict[str, tuple[dict[str, Shape], list[list[float]]]]:
    pareto, lognormal = "the single_pareto", "the lognormal"
    kinked, bounded = "the log-Laplace", "a bounded distribution"
    # A logistic of this spread has about the data's.
    sigma = 0.55 * spread
    weibull, gamma = 1.28 / spread, 0.5 + 1 / spread**2
    sharpest = 100 / min(spread, 1)
    return {
        "exponential": ({}, [[]]),
        "gamma": ({"shape": Shape(1e-6, 1e7)}, [[gamma]]),
        "lognormal": ({"sdlog": Shape(1e-5, 15, at_high=pareto)}, [[spread]]),
        "weibull": ({"shape": Shape(0.02, 1e5, at_low=pareto)}, [[weibull]]),
        "pareto": ({"shape": Shape(1e-3, 1e4, at_high="the exponential")}, [[2]]),
        "single_pareto": ({"shape": Shape(1e-3, 1e5)}, [[1 / spread]]),
        "generalized_pareto": (
            {"shape1": Shape(1e-3, 1e4, at_high="the gamma"), "shape2": Shape(1e-4, 1e4, at_high="the inverse gamma")},
            [[2, 1], [2 * gamma, 2 * gamma]],
        ),
        "burr": (
            {"shape1": Shape(1e-4, 1e4, at_high="the weibull"), "shape2": Shape(0.02, sharpest, at_high=pareto)},
            [[1, 1 / sigma], [0.2, 3 / sigma], [5, weibull]],
        ),
        "log_logistic": ({"shape": Shape(0.02, 1e5)}, [[1 / sigma]]),
        "inverse_gaussian": ({"shape": Shape(1e-7, 1e8, at_low="the Lévy (tail index 0.5)")}, [[1 / spread**2]]),
        "generalized_gamma": (
            {"shape1": Shape(1e-6, 1e4, at_high=lognormal), "shape2": Shape(0.02, sharpest, lognormal, bounded)},
            [[1, weibull], [10, 0.32 / spread]],
        ),
        "gb2": (
            {
                "sigma": Shape(1 / sharpest, 50, kinked, lognormal),
                "alpha1": Shape(1e-5, 1e4, at_high="the inverse generalized gamma"),
                "alpha2": Shape(1e-5, 1e4, at_high="the generalized_gamma"),
            },
            [[sigma, 1, 1], [sigma / 4, 0.2, 0.2], [spread, 1.5, 10], [spread, 10, 1.5]],
        ),
    }


def mixture_form(components: int) -> Form:
    """A mixed exponential. Each later mean is searched as a multiple of the last, and its weight likewise."""
    later = range(2, components + 1)
    fewer = "fewer components"
    shapes = {f"mean{part}": Shape(1.01, 1e7, fewer) for part in later}
    shapes |= {f"weight{part}": Shape(1e-8, 1e8, fewer, fewer) for part in later}

    def build(*ratios: FloatArray) -> Distribution:
        means, weights = [np.ones(())], [np.ones(())]
        for mean, weight in zip(ratios[: len(later)], ratios[len(later) :], strict=True):
            means.append(means[-1] * mean)
            weights.append(weights[-1] * weight)
        pairs = [(mean, weight / sum(weights)) for mean, weight in zip(means, weights, strict=True)]
        return MixedExponential(*(value for pair in pairs for value in pair), check=False)

    return Form(MixedExponential.name, shapes, [[3.0] * len(shapes)], build)


def with_component(mixture: Distribution, mean: float, odds: float) -> tuple[float, FloatArray]:
    """The location and log shapes of a mixed exponential with one more component."""
    means, weights = np.append(mixture.values[::2], mean), np.append(mixture.values[1::2], odds)
    ratios = np.diff(np.log([means, weights])[:, np.argsort(means)])
    return float(np.log(np.average(means, weights=weights))), ratios.ravel()
