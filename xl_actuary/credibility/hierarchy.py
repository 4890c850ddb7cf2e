"""Bühlmann-Straub credibility, and Jewell's model of classes within groups, to any depth."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience, parents, quotient

Estimator: TypeAlias = Literal["unbiased", "ohlsson", "iterative"]

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Tier:
    """The classes, or the groups at one level.

    Attributes:
        names: Their labels.
        weight: A class's total weight; for a group, the sum of its members' credibilities.
        mean: Each one's own mean; NaN without data.
        credibility: The weight of that mean.
        estimate: The own mean blended with the estimate of the level above.
        std_error: The root mean squared error of the estimate, taking the variances as known.
        between_variance: The variance of their true means within the level above.
    """

    names: tuple[Label, ...]
    weight: FloatArray
    mean: FloatArray
    credibility: FloatArray
    estimate: FloatArray
    std_error: FloatArray
    between_variance: float


@dataclass(frozen=True, eq=False)
class Credibility:
    """A fitted Bühlmann-Straub or Jewell model.

    Attributes:
        tiers: From the widest groups down to the classes.
        collective: The mean that takes the rest of the weight.
        within_variance: The variance of a ratio of weight 1 about its class's true mean.
    """

    tiers: tuple[Tier, ...]
    collective: float
    within_variance: float

    @property
    def classes(self) -> Tier:
        return self.tiers[-1]


@dataclass(frozen=True, eq=False)
class Means:
    """Means that vary about their true values by `within` over their weights. `parent` numbers each one's group."""

    values: FloatArray
    weights: FloatArray
    within: float
    parent: IntArray

    @classmethod
    def ungrouped(cls, values: FloatArray, weights: FloatArray, within: float) -> "Means":
        return cls(values, weights, within, np.zeros(len(values), np.intp))

    def sums(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self.parent, values), dtype=float)

    def averages(self, weights: FloatArray) -> FloatArray:
        return quotient(self.sums(weights * self.values), self.sums(weights))

    def deviations(self, weights: FloatArray) -> FloatArray:
        return self.values - self.averages(weights)[self.parent]

    @property
    def freedom(self) -> FloatArray:
        return np.maximum(self.sums(np.sign(self.weights)) - 1, 0)

    def credibility(self, between: float) -> FloatArray:
        return quotient(between * self.weights, between * self.weights + self.within)

    def pooled(self, between: float) -> tuple[FloatArray, FloatArray, float]:
        """The values, weights and within variance of the groups. With no variance between, the data just merge."""
        weights, within = (self.credibility(between), between) if between > 0 else (self.weights, self.within)
        return self.averages(weights), self.sums(weights), within


def buhlmann_straub(
    experience: Experience,
    method: Estimator = "unbiased",
    *,
    within_variance: float | None = None,
    between_variance: float | None = None,
    complement: float | None = None,
) -> Credibility:
    """Each class's credibility and estimate. Experience with groups gives Jewell's hierarchical model.

    Args:
        experience: Ratios and weights by class and period.
        method: How the variances between are estimated.
        within_variance: The variance of a ratio of weight 1 about its class's mean, if known.
        between_variance: The variance between the classes' true means, if known.
        complement: The figure that takes the rest of the weight, in place of the estimated collective mean.

    Returns:
        The estimates at each level, and the variances.
    """
    within = experience.within_variance() if within_variance is None else within_variance
    non_negative("within_variance", within)
    non_negative("between_variance", between_variance or 0)
    experience.note_empty_classes()

    levels = experience.levels
    climbed: list[tuple[Means, float]] = []
    summary = experience.class_means, experience.class_weights, within
    for depth in reversed(range(len(levels))):
        means = Means(*summary, parents(levels[depth - 1], levels[depth])) if depth else Means.ungrouped(*summary)
        if depth and not means.freedom.any():
            raise InputError("No group has two classes with data. Put the groups first and the classes last.")
        given = None if climbed else between_variance
        between = estimate_between(means, method, "groups" if climbed else "classes") if given is None else given
        climbed.append((means, between))
        summary = means.pooled(between)

    estimate, weight, variance = summary
    error = variance / weight
    if complement is not None:
        estimate, error = np.array([complement]), np.zeros(1)
    collective, tiers = float(estimate[0]), []
    for level, (means, between) in zip(levels, reversed(climbed), strict=True):
        z = means.credibility(between)
        estimate = z * means.values + (1 - z) * estimate[means.parent]
        error = between * (1 - z) + (1 - z) ** 2 * error[means.parent]
        own = np.where(means.weights > 0, means.values, np.nan)
        tiers.append(Tier(level.names, means.weights, own, z, estimate, np.sqrt(error), between))
    return Credibility(tuple(tiers), collective, within)


def estimate_between(means: Means, method: Estimator, what: str) -> float:
    """The variance of the true means within their groups, never below 0."""
    several = means.freedom > 0
    if not several.any():
        note(f"Only one of the {what} has data, so there is no variance between {what} and no credibility.")
        return 0.0
    weights = means.weights
    excess = (means.sums(weights * means.deviations(weights) ** 2) - means.freedom * means.within)[several]
    spread = (means.sums(weights) - quotient(means.sums(weights**2), means.sums(weights)))[several]
    pooled = float(excess.sum() / spread.sum())
    # Bühlmann and Gisler floor each group's estimate; Ohlsson pools them first.
    between = float(np.mean(np.maximum(excess / spread, 0))) if method == "unbiased" else pooled
    if between <= 0:
        note(
            f"The {what} differ no more than chance explains: the variance between them is estimated at "
            f"{pooled:.6g} and taken as 0, so they have no credibility."
        )
        return 0.0
    return _bichsel_straub(means) if method == "iterative" else between


def _bichsel_straub(means: Means) -> float:
    """The a with a = Σz(m − M)² / freedom. Repeated substitution crawls near 0, so Newton's method finds it."""
    freedom = means.freedom.sum()
    between = 0.0 if means.within > 0 else 1.0
    for _ in range(_MOST_STEPS):
        precision = means.weights / (between * means.weights + means.within + (means.weights == 0))
        terms = precision * means.deviations(precision) ** 2
        step = float(terms.sum() * (terms.sum() / freedom - 1) / (precision @ terms))
        between += step
        if abs(step) <= 1e-12 * between or (means.within > 0 and step <= 0):
            return max(between, 0.0)
    raise NumericalError('The iterative estimate of the variance did not settle. Use "method", "unbiased".')
