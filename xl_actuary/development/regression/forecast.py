"""The reserve that a regression forecasts, its parametric error, and the rows that drive it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels
from xl_actuary.core.lazy import sparse, special
from xl_actuary.core.notes import note, undefined
from xl_actuary.development.mack import lognormal_quantiles
from xl_actuary.development.regression.least_squares import Regression
from xl_actuary.development.uncertainty import is_useless, why_useless

_MOST_FORECASTS, _MOST_GROUPS, _MOST_PAIRS = 20_000, 1_000, 400_000_000
_BLOCK = 1_000_000


def blocks(count: int, each: int) -> Iterator[slice]:
    """Runs of `count` items that keep an array with `each` entries per item small."""
    size = max(_BLOCK // max(each, 1), 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


@dataclass(frozen=True, eq=False)
class ReserveEstimate:
    """Each group's reserve and errors, with the total's last.

    Attributes:
        reserve: The expected future amounts.
        parameter_variance: The part of each variance that comes from estimating the coefficients.
        process_variance: The part that comes from future chance.
        log: Whether the model is for the log of the response.
        draws: A bootstrap's outcomes, one run to a row.
    """

    reserve: FloatArray
    parameter_variance: FloatArray
    process_variance: FloatArray
    log: bool
    draws: FloatArray | None = None

    @property
    def std_error(self) -> FloatArray:
        return np.sqrt(self.parameter_variance + self.process_variance)

    def percentiles(self, levels: FloatArray) -> FloatArray:
        """A row for each level: from the draws, or else from a lognormal (log model) or normal distribution."""
        if self.draws is not None:
            return np.asarray(np.quantile(self.draws, levels, axis=0))
        if not self.log:
            return np.asarray(self.reserve + special.ndtri(levels)[:, np.newaxis] * self.std_error)
        if (self.reserve < 0).any():
            undefined("A lognormal distribution cannot have a negative mean. Use another method.")
        return lognormal_quantiles(self.reserve, self.std_error, levels)


@dataclass(frozen=True, eq=False)
class Forecast:
    """The rows of a fit that have no response, summed by group. Build one with `Forecast.of`.

    Attributes:
        fit: The regression.
        rows: The rows to forecast.
        exposure: What each one's forecast is multiplied by.
        groups: The groups' names; none if only the total is wanted.
        membership: A 1 where a row (of `rows`) belongs to a group. The last column is the total.
    """

    fit: Regression
    rows: IntArray
    exposure: FloatArray
    groups: tuple[Label, ...]
    membership: sparse.csr_array

    @classmethod
    def of(cls, fit: Regression, groups: Labels | None = None, exposure: ArrayLike = 1.0) -> Forecast:
        """`groups` and `exposure` cover all the fit's rows."""
        future = np.isnan(fit.response)
        rows, names = np.flatnonzero(future), () if groups is None else groups.names
        if not rows.size:
            raise InputError("There is nothing to forecast. Include the future rows, with their response blank.")
        require("The number of rows to forecast", rows.size, rows.size <= _MOST_FORECASTS, "at most 20,000")
        require("The number of groups", len(names), len(names) <= _MOST_GROUPS, "at most 1,000")
        require("weights", fit.weights, ~future | (fit.weights > 0), "above 0 in a row to forecast")
        sizes = one_each("exposure", non_negative("exposure", exposure), future.size, "row")[rows]
        member = np.ones((rows.size, len(names) + 1), dtype=bool)
        if groups is not None:
            member[:, :-1] = groups.codes[rows, np.newaxis] == np.arange(len(names))
        note("The errors take the model to be right. They are too low if its terms were chosen from the same data.")
        if fit.correlation_log_determinant is not None:
            note("The errors of the rows to forecast are taken to be independent, of each other and of the past.")
        return cls(fit, rows, sizes, names, sparse.csr_array(member).astype(float))

    @cached_property
    def loadings(self) -> FloatArray:
        return self.fit.loadings(self.fit.design.take(self.rows))

    @property
    def weights(self) -> FloatArray:
        return self.fit.weights[self.rows]

    @cached_property
    def means(self) -> FloatArray:
        """The expected amount of each row."""
        return self.exposure * self.fit.mean(self.fit.design.take(self.rows), self.weights)

    def sums(self, amounts: FloatArray, part: slice = slice(None)) -> FloatArray:
        """Amounts of some of the rows (the last axis), added up by group and in total."""
        return np.asarray((self.membership[part].T @ amounts.T).T)

    def parametric(self) -> ReserveEstimate:
        """The reserve with the errors that normal, or lognormal, theory gives."""
        variances = self._parameter_variance(), self.process_variance()
        return self.judged(ReserveEstimate(self.sums(self.means), *variances, self.fit.log))

    def judged(self, estimate: ReserveEstimate) -> ReserveEstimate:
        """The estimate; or NaN throughout if its error dwarfs the data, as it does when logs are very erratic."""
        fit = self.fit
        losses = np.abs(fit.response[fit.used]).mean() * self.exposure.mean() * max(fit.used.size, self.rows.size)
        if not is_useless(estimate.std_error[-1], estimate.reserve[-1], losses):
            return estimate
        undefined(why_useless(fit.name_row(fit.used[0])) + " Or use fewer terms.")
        nothing = np.full_like(estimate.reserve, np.nan)
        return ReserveEstimate(nothing, nothing, nothing, fit.log)

    def process_variance(self) -> FloatArray:
        noise = self.fit.variance / self.weights
        return self.sums(np.expm1(noise) * self.means**2 if self.fit.log else noise * self.exposure**2)

    def _parameter_variance(self) -> FloatArray:
        if not self.fit.log:
            return np.asarray(self.fit.variance * (self.sums(self.loadings.T * self.exposure) ** 2).sum(axis=0))
        variance = np.zeros(len(self.groups) + 1)
        for part in blocks(self.rows.size, self.rows.size):
            covariances = np.expm1(self.fit.variance * self.loadings @ self.loadings[part].T).T * self.means
            variance += self.means[part] @ (self.sums(covariances) * self.membership[part].toarray())
        if not np.isfinite(variance).all():
            farthest = self.fit.name_row(self.rows[self._variance_loadings().argmin()])
            undefined(f"The forecast for {farthest} is too far from the rows fitted to have an error. Use fewer terms.")
        return np.maximum(variance, 0)

    def influence(self) -> FloatArray:
        """How far the total reserve moves for each unit added to the response of each fitted row.

        In a resistant fit it is approximate, since the residuals' scale is held fixed.
        """
        fit = self._independent_fit()
        slopes = np.ones(fit.used.size) if fit.resistance is None else fit.resistance.slopes
        gradient: FloatArray = self.loadings.T @ (self.means if fit.log else self.exposure)
        if fit.resistance is not None:
            gradient = np.asarray(np.linalg.solve((fit.basis.T * slopes) @ fit.basis, gradient), dtype=float)
        change = fit.basis @ gradient
        if fit.log:  # the variance is part of a lognormal mean
            change += self.means @ self._variance_loadings() * fit.residuals / fit.degrees_of_freedom
            change /= fit.response[fit.used]
        return np.asarray(change * slopes * np.sqrt(fit.weights[fit.used]))

    def without_each_row(self) -> FloatArray:
        """The reserves (columns) when each of the fit's free rows (rows) is left out, from closed-form updates."""
        fit = self._independent_fit()
        basis, residuals, slack = fit.basis[fit.free], fit.residuals[fit.free], 1 - fit.leverages[fit.free]
        if not fit.log:
            shifts = basis @ self.sums(self.loadings.T * self.exposure) * (residuals / slack)[:, np.newaxis]
            return np.asarray(self.sums(self.means) - shifts)
        if fit.degrees_of_freedom < 2:
            raise InputError("Leaving a row out of a log model needs two more rows than terms. Use fewer terms.")
        pairs = slack.size * self.rows.size
        require("Rows fitted times rows to forecast", pairs, pairs <= _MOST_PAIRS, "at most 400,000,000")
        variances = np.maximum(fit.rss - residuals**2 / slack, 0) / (fit.degrees_of_freedom - 1)
        predictor, spread = self.loadings @ fit.effects, self._variance_loadings()
        reserves = np.empty((slack.size, len(self.groups) + 1))
        for part in blocks(slack.size, self.rows.size):
            pull = self.loadings @ basis[part].T
            exponent = (spread[:, np.newaxis] - pull**2 / slack[part]) * variances[part] / 2
            exponent += predictor[:, np.newaxis] - pull * (residuals / slack)[part]
            reserves[part] = self.sums(np.exp(exponent).T * self.exposure)
        return reserves

    def _variance_loadings(self) -> FloatArray:
        """What half the variance is multiplied by in the exponent of each row's mean."""
        return np.asarray(1 / self.weights - (self.loadings**2).sum(axis=1))

    def _independent_fit(self) -> Regression:
        if self.fit.correlation_log_determinant is not None:
            raise InputError('The jackknife and the influence need independent rows. Remove "correlation".')
        return self.fit
