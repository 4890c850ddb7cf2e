"""Meyers' (2019) Bayesian lognormal models of cumulative losses, without a Markov chain.

ln(amount / premium) is normal, with a level for each origin, an effect for each age and a variance that falls with age.
Given the variances and one more parameter, that is a ridge regression whose coefficients integrate out exactly. So only
those few parameters are sampled, and the coefficients are then drawn from their normal posterior.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.fitting.importance import WeightedSample, importance_sample

RangeModel: TypeAlias = Literal["calibrated", "csr", "cay"]

# Meyers' priors.
_LOG_LOSS_RATIO = -0.4
_RIDGE = 1 / 10  # the precision of every coefficient
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-5, 1.0
_SETTLEMENT_SPREAD = 0.05
# The calibrated model. Its prior leans to small variances more, the further the origins fall short of Meyers' ten.
_SHOCK = 0.03
FEWEST_ORIGINS, _FULL_ORIGINS = 4, 10
_MOST_VARIANCES = 10
# The fourth root of a variance has a posterior that is nearly normal.
_ROOT = 4
# Numbers worked on at once: few enough to stay in the processor's cache.
_BLOCK = 262_144


@dataclass(frozen=True, eq=False)
class _Regression:
    """The posterior of the coefficients at each of a batch of points, with the age effects eliminated.

    The remaining columns are the log loss ratio, the origin effects after the first, and last the response.

    Attributes:
        precision: That of each age effect, given the other coefficients.
        slopes: The regression of each remaining column on each age effect's.
        root: The Cholesky factor of the remaining columns' products, once that regression is taken out.
    """

    precision: FloatArray
    slopes: FloatArray
    root: FloatArray


@dataclass(frozen=True, eq=False)
class LognormalModel:
    """One of the models, on one triangle. A point holds the roots of the variances, and last gamma or rho.

    Attributes:
        kind: Which model.
        amounts: Cumulative losses, oldest origin first. NaN where there is no amount above 0.
        premium: Each origin's premium.
        years: When each origin began, in years after the oldest.
    """

    kind: RangeModel
    amounts: FloatArray
    premium: FloatArray
    years: FloatArray

    def posterior(self, random: np.random.Generator) -> WeightedSample:
        """A sample of the points."""
        steps = np.diff(self._response, axis=1)
        pairs = self._seen[:, 1:] & self._seen[:, :-1]
        counts = np.maximum(pairs.sum(axis=0), 1)
        variances = ((steps - steps.sum(axis=0, where=pairs) / counts) ** 2).sum(axis=0, where=pairs) / counts
        guess = np.add.reduceat(np.append(variances, 0.0), self._first_ages) / 2
        roots = np.clip(guess, 5 * _LEAST_VARIANCE, _MOST_VARIANCE / 4) ** (1 / _ROOT)
        spread = 0.4 if self.kind == "cay" else _SETTLEMENT_SPREAD / 2
        return importance_sample(self._log_density, np.append(roots, 0.0), np.append(roots / 4, spread), random)

    def simulate(self, posterior: WeightedSample, runs: int, random: np.random.Generator) -> FloatArray:
        """Each origin's amount at the last age: a row for each origin, and a column for each run."""
        picks, amounts = posterior.resampled(runs, random), np.empty((len(self.amounts), runs))
        places = random.permutation(runs)
        for block in self._blocks(runs):
            distinct, copies = np.unique(picks[block], return_inverse=True)
            root = self._regression(posterior.points[distinct]).root[copies]
            levels = _coefficients(root, random.standard_normal((copies.size, len(self.amounts))))
            amounts[:, places[block]] = self._last_age(posterior.points[picks[block]], levels, random).T
        return amounts

    def parameters(self, posterior: WeightedSample, random: np.random.Generator) -> dict[str, FloatArray]:
        """A draw of every parameter at each of the posterior's points, a column for each origin or age."""
        levels, ages = [], []
        for block in self._blocks(len(posterior.points)):
            fit = self._regression(posterior.points[block])
            drawn = _coefficients(fit.root, random.standard_normal((len(fit.root), len(self.amounts))))
            mean = fit.slopes[:, :, -1] - np.einsum("bdi,bi->bd", fit.slopes[:, :, :-1], drawn)
            levels.append(drawn)
            ages.append(mean + random.standard_normal(mean.shape) / np.sqrt(fit.precision))
        level = np.concatenate(levels)
        return {
            "log_loss_ratio": level[:, :1] + _LOG_LOSS_RATIO,
            "rho" if self.kind == "cay" else "gamma": posterior.points[:, -1:],
            "alpha": np.pad(level[:, 1:], ((0, 0), (1, 0))),
            "beta": np.pad(np.concatenate(ages), ((0, 0), (0, 1))),
            "sigma": np.sqrt(self._variances(posterior.points)),
        }

    def _log_density(self, points: FloatArray) -> FloatArray:
        roots, last = points[:, :-1], points[:, -1]
        inside = ((roots > 0) & (_parts(points) < _MOST_VARIANCE)).all(axis=1) & (np.abs(last) < 1)
        kept, density = points[inside], np.full(len(points), -np.inf)
        likelihood = [self._log_likelihood(kept[block]) for block in self._blocks(len(kept))]
        density[inside] = self._log_prior(kept) + np.concatenate(likelihood)
        return density

    def _log_prior(self, points: FloatArray) -> FloatArray:
        last = points[:, -1]
        prior = np.log1p(-(last**2)) if self.kind == "cay" else -((last / _SETTLEMENT_SPREAD) ** 2) / 2
        if self.kind == "calibrated":
            kappa = min((len(self.amounts) - FEWEST_ORIGINS) / (_FULL_ORIGINS - FEWEST_ORIGINS), 1.0)
            prior += (kappa - 1) * np.log(_parts(points)).sum(axis=1)
        jacobian = (_ROOT - 1) * np.log(points[:, :-1]).sum(axis=1)
        return np.asarray(prior + jacobian)

    def _log_likelihood(self, points: FloatArray) -> FloatArray:
        """With the coefficients integrated out."""
        fit = self._regression(points)
        diagonal = np.einsum("bii->bi", fit.root)
        determinants = np.log(self._variances(points)) @ self._seen.sum(axis=0) + np.log(fit.precision).sum(axis=1)
        return np.asarray(-determinants / 2 - np.log(diagonal[:, :-1]).sum(axis=1) - diagonal[:, -1] ** 2 / 2)

    def _regression(self, points: FloatArray) -> _Regression:
        weights = 1 / self._variances(points)
        products = self._correlated_products if self.kind == "cay" else self._settlement_products
        own, cross, rest = products(weights, points[:, -1])
        # The last age has no effect of its own: the levels are measured there.
        precision, cross = own[:, :-1] + _RIDGE, cross[:, :-1]
        slopes = cross / precision[:, :, np.newaxis]
        rest -= cross.transpose(0, 2, 1) @ slopes
        np.einsum("bii->bi", rest)[:] += _RIDGE
        return _Regression(precision, slopes, np.asarray(np.linalg.cholesky(rest), dtype=float))

    def _settlement_products(self, weights: FloatArray, gamma: FloatArray) -> tuple[FloatArray, ...]:
        """Weighted products of each age effect's column with itself and with the rest, and among the rest."""
        speed = (1 - gamma[:, np.newaxis]) ** self.years
        seen, response = self._seen.astype(float), self._response
        cross = np.empty((*weights.shape, len(seen) + 1))
        cross[:, :, :-1] = speed[:, np.newaxis, :] * seen.T
        cross[:, :, 0], cross[:, :, -1] = speed @ seen, speed @ response
        cross *= weights[:, :, np.newaxis]
        rest = (weights @ self._products_by_age).reshape(len(weights), len(seen) + 1, -1)
        return weights * (speed**2 @ seen), cross, rest

    def _correlated_products(self, weights: FloatArray, rho: FloatArray) -> tuple[FloatArray, ...]:
        """The same, once each cell has had rho times the one above taken out. A missing cell passes nothing on."""
        own, cross = np.empty(weights.shape), np.empty((*weights.shape, len(self._seen) + 1))
        rest = np.zeros((len(weights), cross.shape[2], cross.shape[2]))
        for age, seen in enumerate(self._seen.T):
            rows = np.flatnonzero(seen)
            filtered = np.repeat(self._design[np.newaxis, rows, age], len(weights), axis=0)
            for row in np.flatnonzero(np.diff(rows) == 1) + 1:
                filtered[:, row] -= rho[:, np.newaxis] * filtered[:, row - 1]
            products = filtered.transpose(0, 2, 1) @ (filtered * weights[:, age, np.newaxis, np.newaxis])
            # Within one age, its effect has the same column as the log loss ratio.
            own[:, age], cross[:, age] = products[:, 0, 0], products[:, 0]
            rest += products
        return own, cross, rest

    def _last_age(self, points: FloatArray, levels: FloatArray, random: np.random.Generator) -> FloatArray:
        known = self._seen[:, -1]
        mean = levels @ self._level_design.T
        misses = np.sqrt(self._variances(points)[:, -1:]) * random.standard_normal(mean.shape)
        if self.kind == "cay":
            for row in range(len(known)):
                if row:
                    mean[:, row] += points[:, -1] * misses[:, row - 1]
                if known[row]:
                    misses[:, row] = self._response[row, -1] - mean[:, row]
        if self.kind == "calibrated":
            shock = _SHOCK * self._seen[:, ::-1].argmax(axis=1) / (self._seen.shape[1] - 1)
            misses += shock * random.standard_normal((len(mean), 1)) - shock**2 / 2
        return np.where(known, self.amounts[:, -1], self.premium * np.exp(_LOG_LOSS_RATIO + mean + misses))

    def _variances(self, points: FloatArray) -> FloatArray:
        return _parts(points) @ self._shares

    def _blocks(self, size: int) -> Iterator[slice]:
        width = max(_BLOCK // (len(self.amounts) * max(self.amounts.shape)), 1)
        return (slice(first, first + width) for first in range(0, size, width))

    @cached_property
    def _seen(self) -> BoolArray:
        return ~np.isnan(self.amounts)

    @cached_property
    def _response(self) -> FloatArray:
        """What the coefficients explain; 0 where there is no amount."""
        return np.where(self._seen, np.log(self.amounts / self.premium[:, np.newaxis]) - _LOG_LOSS_RATIO, 0.0)

    @cached_property
    def _level_design(self) -> FloatArray:
        """Each origin's level is the log loss ratio plus its own effect, which the first lacks."""
        design = np.eye(len(self.amounts))
        design[:, 0] = 1.0
        return design

    @cached_property
    def _design(self) -> FloatArray:
        """For each origin and age, the columns of the levels and then the response."""
        levels = self._level_design[:, np.newaxis, :] * self._seen[:, :, np.newaxis]
        return np.concatenate([levels, self._response[:, :, np.newaxis]], axis=2)

    @cached_property
    def _products_by_age(self) -> FloatArray:
        by_age = self._design.transpose(1, 0, 2)
        return np.asarray(by_age.transpose(0, 2, 1) @ by_age).reshape(len(by_age), -1)

    @cached_property
    def _first_ages(self) -> IntArray:
        """Where each part of the variance starts. Past ten ages they span widening blocks, and the last age its own."""
        ages = self.amounts.shape[1]
        parts = np.arange(min(ages, _MOST_VARIANCES))
        return np.asarray(parts + np.round((ages - parts.size) * (parts / parts[-1]) ** 2), dtype=np.intp)

    @cached_property
    def _shares(self) -> FloatArray:
        """How much of each part of the variance is still there at each age."""
        ages = self.amounts.shape[1]
        firsts, ends = self._first_ages[:, np.newaxis], np.append(self._first_ages[1:], ages)[:, np.newaxis]
        return np.asarray(np.clip((ends - np.arange(ages)) / (ends - firsts), 0.0, 1.0))


def _parts(points: FloatArray) -> FloatArray:
    """Meyers' a: the parts of the variance, each of which is gone after its age."""
    return np.asarray(np.square(np.square(points[:, :-1])) + _LEAST_VARIANCE)


def _coefficients(root: FloatArray, noise: FloatArray) -> FloatArray:
    """Normal draws about the ridge estimates, by back-substitution in a factor whose last row is the response's."""
    drawn = root[:, -1, :-1] + noise
    for last in reversed(range(drawn.shape[1])):
        drawn[:, last] /= root[:, last, last]
        drawn[:, :last] -= drawn[:, last, np.newaxis] * root[:, last, :last]
    return drawn
