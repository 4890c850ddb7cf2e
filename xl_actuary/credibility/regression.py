"""Hachemeister's (1975) regression credibility: a credible straight line through time for each class."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience, quotient
from xl_actuary.credibility.hierarchy import Means, estimate_between

_MOST_PASSES = 20_000

# The collective line, its covariance, the covariance between classes, and each class's credibility matrix.
_Structure: TypeAlias = tuple[FloatArray, FloatArray, FloatArray, FloatArray]


@dataclass(frozen=True, eq=False)
class CredibleLines:
    """Lines as (level at the time `centre`, slope per unit of time), one row per class.

    `own` is NaN for a class with under two periods. `credibility` and `covariance` are 2 × 2 for each class.
    """

    centre: float
    own: FloatArray
    lines: FloatArray
    credibility: FloatArray
    covariance: FloatArray
    collective: FloatArray
    between_variance: FloatArray
    within_variance: float

    def forecast(self, time: float) -> FloatArray:
        return self.lines @ self._terms(time)

    def std_error(self, time: float) -> FloatArray:
        return np.asarray(np.sqrt(np.maximum(self.covariance @ self._terms(time) @ self._terms(time), 0)))

    def _terms(self, time: float) -> FloatArray:
        return np.array([1, time - self.centre])


def hachemeister(
    experience: Experience, *, centred: bool = True, method: Literal["unbiased", "iterative"] | None = None
) -> CredibleLines:
    """Centred, the level at the middle of the data and the slope each get their own credibility.

    Otherwise the level is at time 0, and the two share a matrix of credibility, which is found by iteration.
    """
    if len(experience.factors) > 1:
        raise InputError("Hachemeister's model takes one column of classes. For groups use XA_CREDIBILITY_MIXED.")
    if not centred and method == "unbiased":
        raise InputError('A line that is not centred has only the iterative estimate. Remove "method".')
    centre = float(np.average(experience.times, weights=experience.weights))
    times = experience.times - centre
    own, fitted, within = _own_lines(experience, times)
    sums = [experience.classes.sums(experience.weights * times**power) for power in (0, 1, 1, 2)]
    information = np.column_stack(sums).reshape(-1, 2, 2)

    known = own[fitted], information[fitted], within
    collective, uncertainty, between, z_fitted = _apart(*known, method or "unbiased") if centred else _jointly(*known)
    z = np.empty_like(information)
    z[fitted] = z_fitted
    # A class without a line of its own still informs its level: any line through its mean gives the same answer.
    short = information[~fitted]
    z[~fitted] = between @ np.linalg.pinv(short @ between + within * np.eye(2)) @ short
    lines = collective + np.einsum("kij,kj->ki", z, own - collective)
    rest = np.eye(2) - z
    covariance = rest @ between + rest @ uncertainty @ rest.transpose(0, 2, 1)

    own[~fitted] = np.nan
    shown = centre if centred else 0.0
    move = np.array([[1, shown - centre], [0, 1]])
    return CredibleLines(
        shown,
        own @ move.T,
        lines @ move.T,
        move @ z @ np.linalg.inv(move),
        move @ covariance @ move.T,
        move @ collective,
        move @ between @ move.T,
        within,
    )


def _own_lines(experience: Experience, times: FloatArray) -> tuple[FloatArray, BoolArray, float]:
    """Each class's least squares line, whether it has one, and the pooled variance about the lines."""
    classes, weights = experience.classes, experience.weights
    middle = quotient(classes.sums(weights * times), experience.class_weights)
    offset = times - middle[classes.codes]
    spread = classes.sums(weights * offset**2)
    fitted = spread > 1e-20 * experience.class_weights * np.max(times**2)
    freedom = (experience.class_freedom[fitted] - 1).sum()
    if freedom <= 0:
        raise InputError("A trend needs at least one class with data for three periods. Add periods.")
    if not fitted.all():
        names = listed(classes.names[code] for code in np.flatnonzero(~fitted))
        note(f"Classes with data for under two periods have no line of their own, and shape no parameter: {names}.")
    slope = quotient(classes.sums(weights * offset * experience.ratios), spread * fitted)
    residuals = experience.ratios - experience.class_means[classes.codes] - slope[classes.codes] * offset
    within = classes.sums(weights * residuals**2)[fitted].sum() / freedom
    return np.column_stack([experience.class_means - slope * middle, slope]), fitted, float(within)


def _apart(
    own: FloatArray, information: FloatArray, within: float, method: Literal["unbiased", "iterative"]
) -> _Structure:
    collective, uncertainty, between, z = np.zeros(2), np.zeros((2, 2)), np.zeros((2, 2)), np.zeros_like(information)
    for at, what in enumerate(("levels", "slopes")):
        means = Means.ungrouped(own[:, at], information[:, at, at], within)
        between[at, at] = estimate_between(means, method, what)
        z[:, at, at] = means.credibility(between[at, at])
        (collective[at],), (weight,), variance = means.pooled(between[at, at])
        uncertainty[at, at] = variance / weight
    return collective, uncertainty, between, z


def _jointly(own: FloatArray, information: FloatArray, within: float) -> _Structure:
    """The covariance between classes often ends singular, so it is never inverted."""
    noise = within * np.linalg.inv(information)
    unit = np.sqrt(np.diag(noise.mean(axis=0)))
    if len(own) < 2 or unit[0] <= 1e-12 * np.abs(own[:, 0]).max():
        raise InputError('This model needs two classes, and scatter about their lines. Use "centred", TRUE.')
    collective, shrunk = own.mean(axis=0), own - own.mean(axis=0)
    for _ in range(_MOST_PASSES):
        products = shrunk.T @ (own - collective) / (len(own) - 1) / np.outer(unit, unit)
        values, vectors = np.linalg.eigh((products + products.T) / 2)
        between = (vectors * np.maximum(values, 0)) @ vectors.T * np.outer(unit, unit)
        precision = np.linalg.inv(between + noise)
        uncertainty = np.linalg.inv(precision.sum(axis=0))
        collective = uncertainty @ np.einsum("kij,kj->i", precision, own)
        before, shrunk = shrunk, np.einsum("kij,kj->ki", between @ precision, own - collective)
        if np.abs((shrunk - before) / unit).max() <= 1e-10 * max(1, np.abs(shrunk / unit).max()):
            if values[-1] < 1e-6:
                note("The classes' lines differ no more than chance explains, so they have no credibility.")
            return collective, uncertainty, between, between @ precision
    raise NumericalError('The covariance between the classes\' lines did not settle. Use "centred", TRUE.')
