"""Hachemeister's (1975) regression credibility: a credible regression for each class, usually a line through time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience
from xl_actuary.credibility.hierarchy import Means, estimate_between

RegressionEstimator: TypeAlias = Literal["unbiased", "iterative"]

MAX_PREDICTORS = 12
# Passes of the joint iteration, and passes times the entries of all the classes' matrices.
_MOST_PASSES, _MOST_WORK = 20_000, 40_000_000
_SINGULAR = 1e-11
# Terms are weighted apart only for a class in whose own data they correlate less than this, as they do when its
# weights follow the whole book's. In Hachemeister's five states the largest correlation is 0.05.
_NEARLY_ORTHOGONAL = 0.1
_ALL = slice(None)

# The collective coefficients, their covariance, the covariance between classes, and each class's credibility matrix.
_Structure: TypeAlias = tuple[FloatArray, FloatArray, FloatArray, FloatArray]


@dataclass(frozen=True, eq=False)
class CredibleRegressions:
    """A regression for each class: its level at `centre`, then a slope for each predictor.

    Attributes:
        centre: The predictors' values at which the level is measured.
        own: Each class's least squares coefficients; NaN for a class with too few periods.
        coefficients: Each class's credibility-weighted coefficients.
        credibility: Each class's credibility matrix.
        covariance: The covariance matrix of the errors in each class's coefficients.
        collective: The coefficients that take the rest of the weight.
        between_variance: The covariance matrix of the true coefficients between classes.
        within_variance: The variance of a ratio of weight 1 about its class's regression.
    """

    centre: FloatArray
    own: FloatArray
    coefficients: FloatArray
    credibility: FloatArray
    covariance: FloatArray
    collective: FloatArray
    between_variance: FloatArray
    within_variance: float

    def forecast(self, predictors: ArrayLike, classes: IntArray | slice = _ALL) -> FloatArray:
        """Each class's estimate at these values, such as a time; or with `classes`, each one's at its own row."""
        return np.asarray((self.coefficients[classes] * self._terms(predictors)).sum(axis=1))

    def std_error(self, predictors: ArrayLike, classes: IntArray | slice = _ALL) -> FloatArray:
        terms = self._terms(predictors)
        variance = sum(
            terms[:, at] * (self.covariance[classes, at] * terms).sum(axis=1) for at in range(terms.shape[1])
        )
        return np.asarray(np.sqrt(np.maximum(variance, 0)))

    def _terms(self, predictors: ArrayLike) -> FloatArray:
        return np.insert(np.atleast_2d(np.subtract(predictors, self.centre)), 0, 1.0, axis=1)


def hachemeister(
    experience: Experience,
    predictors: Mapping[str, ArrayLike] | None = None,
    *,
    centred: bool = True,
    method: RegressionEstimator | None = None,
) -> CredibleRegressions:
    """Fit a credibility-weighted regression for each class.

    Args:
        experience: Ratios and weights by class and period.
        predictors: Columns by name, each with a value for every cell. By default time.
        centred: If true, the level is at the middle of the data, and it and what each predictor adds to those before it
            vary independently between classes. If false, the level is at 0 and their covariance is found by iteration.
        method: How a centred model estimates the variances between classes. By default "unbiased".

    Returns:
        The own and credible coefficients of each class.
    """
    if len(experience.factors) > 1:
        raise InputError("Hachemeister's model takes one column of classes. For groups use XA_CREDIBILITY_MIXED.")
    if not centred and method == "unbiased":
        raise InputError('A model that is not centred has only the iterative estimate. Remove "method".')
    predictors = {"time": experience.times} if predictors is None else predictors
    centre, basis, move = _orthonormal(experience, predictors)
    own, information, fitted, within = _own_fits(experience, basis)
    if centred:
        _note_order(list(predictors), move)

    known = own[fitted], information[fitted], within
    terms = ["levels", *(f"slopes on {name}" for name in predictors)]
    structure = _apart(*known, terms, method or "unbiased") if centred else _jointly(*known)
    collective, uncertainty, between, z_fitted = structure
    z, identity = np.empty_like(information), np.eye(len(terms))
    z[fitted] = z_fitted
    # A class without a regression of its own still has something to say: any exact fit gives the same answer.
    short = information[~fitted]
    z[~fitted] = between @ np.linalg.pinv(short @ between + within * identity) @ short
    coefficients = collective + np.einsum("kij,kj->ki", z, own - collective)
    rest = identity - z
    covariance = rest @ between + rest @ uncertainty @ rest.transpose(0, 2, 1)

    own[~fitted] = np.nan
    if not centred:
        move[0] -= centre @ move[1:]
    return CredibleRegressions(
        centre * centred,
        own @ move.T,
        coefficients @ move.T,
        move @ z @ np.linalg.inv(move),
        move @ covariance @ move.T,
        move @ collective,
        move @ between @ move.T,
        within,
    )


def _note_order(names: list[str], move: FloatArray) -> None:
    triangular = np.linalg.inv(move[1:, 1:])
    if (np.abs(np.triu(triangular, 1)) > _NEARLY_ORTHOGONAL * np.linalg.norm(triangular, axis=0)).any():
        note(
            f"The terms are correlated, and each is weighted for what it adds to those before it, so their order "
            f'matters: {listed(names)}. With "centred", FALSE it does not.'
        )


def _orthonormal(
    experience: Experience, predictors: Mapping[str, ArrayLike]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The predictors' means, an orthonormal basis, and the matrix from its coefficients to a level and slopes."""
    count = len(predictors)
    require("The number of terms", count, 1 <= count <= MAX_PREDICTORS, f"from 1 to {MAX_PREDICTORS}")
    shares = experience.weights / experience.weights.sum()
    values = np.column_stack([one_each(name, finite(name, x), shares.size, "cell") for name, x in predictors.items()])
    _require_spare_periods(experience.class_freedom - count, count)
    centre = shares @ values
    columns = np.column_stack([np.ones(shares.size), values - centre])
    triangular = np.asarray(np.linalg.qr(columns * np.sqrt(shares)[:, np.newaxis], mode="r"))
    spanned = np.abs(triangular.diagonal()[1:]) <= _SINGULAR * np.sqrt(shares @ values**2)
    if spanned.any():
        raise InputError(f"{list(predictors)[spanned.argmax()]} is constant, or follows from the terms before it.")
    move = np.linalg.inv(triangular)
    return centre, columns @ move, move


def _require_spare_periods(spare: FloatArray, slopes: int) -> None:
    if not (spare > 0).any():
        raise InputError(
            f"At least one class needs data for {slopes + 2} periods, over which every term varies. "
            "For what varies only between classes, use the predictors of XA_CREDIBILITY_MIXED."
        )


def _own_fits(experience: Experience, basis: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray, float]:
    """Each class's least squares fit and information, whether that fit is unique, and the pooled variance about it."""
    classes, width = experience.classes, basis.shape[1]
    weighted = basis.T * experience.weights
    information = np.transpose([[classes.sums(left * right) for right in basis.T] for left in weighted])
    moments = np.transpose([classes.sums(left * experience.ratios) for left in weighted])
    sizes, directions = np.linalg.eigh(information)
    seen = sizes > _SINGULAR * sizes[:, -1:]
    own = np.einsum("kij,kj,klj,kl->ki", directions, seen / np.where(seen, sizes, 1.0), directions, moments)
    fitted = np.asarray(seen.all(axis=1))
    spare = (experience.class_freedom + 1 - width)[fitted]
    _require_spare_periods(spare, width - 1)
    if not fitted.all():
        names = listed(classes.names[code] for code in np.flatnonzero(~fitted))
        note(f"Classes with too few periods have no regression of their own, and shape no parameter: {names}.")
    residuals = experience.ratios - np.einsum("ij,ij->i", basis, own[classes.codes])
    return own, information, fitted, float(classes.sums(experience.weights * residuals**2)[fitted].sum() / spare.sum())


def _apart(
    own: FloatArray, information: FloatArray, within: float, terms: list[str], method: RegressionEstimator
) -> _Structure:
    """Independent terms, each with Bühlmann-Straub credibility; or the matrix, where a class's data tie them."""
    diagonal = information.diagonal(axis1=1, axis2=2)
    correlations = information / np.sqrt(diagonal[:, :, np.newaxis] * diagonal[:, np.newaxis])
    tied = np.abs(correlations - np.eye(len(terms))).max(axis=(1, 2)) > _NEARLY_ORTHOGONAL
    noise = np.linalg.inv(information[tied])
    weights = diagonal.copy()
    weights[tied] = 1 / noise.diagonal(axis1=1, axis2=2)
    collective, z = np.zeros(len(terms)), np.zeros_like(information)
    uncertainty, between = np.zeros((2, len(terms), len(terms)))
    for at, what in enumerate(terms):
        means = Means.ungrouped(own[:, at], weights[:, at], within)
        between[at, at] = estimate_between(means, method, what)
        z[:, at, at] = means.credibility(between[at, at])
        (collective[at],), (weight,), variance = means.pooled(between[at, at])
        uncertainty[at, at] = variance / weight
    z[tied] = between @ np.linalg.pinv(between + within * noise)
    return collective, uncertainty, between, z


def _jointly(own: FloatArray, information: FloatArray, within: float) -> _Structure:
    """The covariance between classes often ends singular, so it is never inverted."""
    noise = within * np.linalg.inv(information)
    unit = np.sqrt(np.diag(noise.mean(axis=0)))
    if len(own) < 2 or unit[0] <= 1e-12 * np.abs(own[:, 0]).max():
        raise InputError('This model needs two classes, and scatter about their regressions. Use "centred", TRUE.')
    collective, shrunk = own.mean(axis=0), own - own.mean(axis=0)
    for _ in range(min(_MOST_PASSES, _MOST_WORK // noise.size + 1)):
        products = shrunk.T @ (own - collective) / (len(own) - 1) / np.outer(unit, unit)
        values, vectors = np.linalg.eigh((products + products.T) / 2)
        between = (vectors * np.maximum(values, 0)) @ vectors.T * np.outer(unit, unit)
        precision = np.linalg.inv(between + noise)
        uncertainty = np.linalg.inv(precision.sum(axis=0))
        collective = uncertainty @ np.einsum("kij,kj->i", precision, own)
        before, shrunk = shrunk, np.einsum("kij,kj->ki", between @ precision, own - collective)
        if np.abs((shrunk - before) / unit).max() <= 1e-10 * max(1, np.abs(shrunk / unit).max()):
            if values[-1] < 1e-6:
                note("The classes' regressions differ no more than chance explains, so they have no credibility.")
            return collective, uncertainty, between, between @ precision
    raise NumericalError('The covariance between the classes\' coefficients did not settle. Use "centred", TRUE.')
