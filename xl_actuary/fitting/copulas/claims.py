"""The number of claims and their average size, joined by a copula (Lee, 2017).

The copula joins the average claim to the count given that it is above 0, so a row without claims has only its count.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.lazy import interpolate, special
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.copulas.elliptical import PairCopula
from xl_actuary.fitting.copulas.fit import FEWEST_ROWS
from xl_actuary.fitting.copulas.pairs import CORRELATION, STRONGEST, PairLikelihood, best_correlation
from xl_actuary.fitting.copulas.scores import Scores, count_score
from xl_actuary.fitting.copulas.student import Student
from xl_actuary.fitting.counts import CountData, CountDistribution, CountFit, CountModel, fit_counts
from xl_actuary.fitting.counts.likelihood import shares
from xl_actuary.fitting.counts.models import INFLATIONS, MEAN
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.families import Distribution
from xl_actuary.fitting.likelihood import maximize
from xl_actuary.fitting.severity import Claims, SeverityFit, fit_severity

_STEP = 1e-4
_MOST_CLAIMS = 200_000


@dataclass(frozen=True, eq=False)
class DependentClaims:
    """A fitted count, average severity and copula.

    Attributes:
        frequency: The count's own fit.
        severity: The average claim's own fit, on the rows with claims.
        severity_design: Its predictors on every row.
        degrees_of_freedom: The copula's; infinite for the Gaussian.
        estimates: The count's parameters, the severity's, and last the correlation.
        std_errors: Theirs. Each is that of the stage that estimated it.
    """

    frequency: CountFit
    severity: SeverityFit
    severity_design: Design
    degrees_of_freedom: float
    estimates: FloatArray
    std_errors: FloatArray

    @property
    def names(self) -> list[str]:
        return [*self.frequency.maximum.names, *(f"severity:{name}" for name in self.severity.names), CORRELATION]

    @property
    def copula(self) -> PairCopula:
        return PairCopula(float(self.estimates[-1]), self.degrees_of_freedom)

    @cached_property
    def parts(self) -> list[tuple[Design, slice]]:
        """The design and the place in `estimates` of the count's log mean, any log odds, and the log scale."""
        data, places, first = self.frequency.data, self.frequency.places, len(self.frequency.maximum.names)
        odds = [(data.zero_design, places[part]) for part in INFLATIONS if part in places]
        scale = self.severity_design, slice(first, first + self.severity_design.width)
        return [(data.design, places[MEAN]), *odds, scale]

    @property
    def predictors(self) -> FloatArray:
        """A row of linear predictors for each of `parts`. The first includes the exposure."""
        linear = np.array([design.times(self.estimates[place]) for design, place in self.parts])
        with np.errstate(divide="ignore"):
            linear[0] += np.log(self.frequency.data.exposure)
        return linear

    @property
    def predictors_where_seen(self) -> FloatArray:
        """The same, but NaN where the fitted rows say nothing, as of the severity of a level that had no claims."""
        unseen = [design.flagging_unseen().times(np.zeros(design.width)) for design, _ in self.parts]
        return np.asarray(self.predictors + unseen)

    def count(self, predictors: FloatArray, reported_share: FloatArray | float = 1.0) -> CountDistribution:
        fit, extras = self.frequency, shares([0.0, *predictors[1:-1]])[0][1:]
        whole = fit.model.distribution(np.exp(predictors[0]), fit.alpha, fit.variance_power, *extras)
        return whole.thinned(reported_share)

    def average_claim(self, predictors: FloatArray) -> Distribution:
        typical = self.severity.typical
        return typical.shifted(predictors[-1] - self._typical_scale)

    def row_terms(self, predictors: FloatArray, correlation: float) -> FloatArray:
        """Each row's log-likelihood in three rows: of its count, of its average claim, and of the copula."""
        data, claimed = self.frequency.data, _claimed(self.frequency.data)
        terms = np.zeros((3, len(claimed)))
        terms[0] = np.where(
            data.weights > 0, self.count(predictors, data.reported_share).log_probability(data.counts), 0
        )
        terms[1, claimed] = self.average_claim(predictors[:, claimed]).log_pdf(self.severity.claims.lower)
        terms[2, claimed] = PairLikelihood(*self._scores(predictors), self.degrees_of_freedom)(correlation)
        return terms

    def expected_losses(self, predictors: FloatArray, reported_share: FloatArray) -> FloatArray:
        """The mean of count × average claim, which is the sum over n of E[average; count > n]."""
        beyond = _mean_beyond(self.severity.typical, self.copula)
        total, rows = np.zeros(predictors.shape[1]), np.flatnonzero(~np.isnan(predictors).any(axis=0))
        start, step = 0, 8
        while rows.size and start < _MOST_CLAIMS:
            count = self.count(predictors[:, rows], reported_share[rows])
            with np.errstate(invalid="ignore"):
                terms = beyond(count_score(count, np.arange(start, start + step, 1.0)[:, None], truncated=True))
            terms = np.where(count.survival(0) > 0, terms * count.survival(0), 0.0)
            total[rows] += terms.sum(axis=0)
            rows, start, step = rows[terms[-1] * (start + step) > 1e-9 * total[rows]], start + step, min(2 * step, 256)
        if rows.size:
            undefined(f"A count can exceed {_MOST_CLAIMS:,}, which is too many to sum. Split the row.", at="predicted")
            total[rows] = np.nan
        return np.asarray(total * np.exp(predictors[-1] - self._typical_scale))

    @cached_property
    def _typical_scale(self) -> float:
        """The severity's linear predictor at which its distribution is the typical one."""
        design = self.severity_design.take(_claimed(self.frequency.data))
        linear = design.times(self.severity.estimates[: design.width])
        return float(np.average(linear, weights=self.severity.claims.weights))

    def _scores(self, predictors: FloatArray) -> tuple[Scores, Scores]:
        data, claimed = self.frequency.data, _claimed(self.frequency.data)
        count = self.count(predictors[:, claimed], data.reported_share[claimed])
        sizes = Scores.of_severities(self.average_claim(predictors[:, claimed]), self.severity.claims.lower)
        return sizes, Scores.of_counts(count, data.counts[claimed], truncated=True)

    def with_best_correlation(self) -> DependentClaims:
        """The second stage, which takes the margins as known."""
        scores = self._scores(self.predictors)
        if (impossible := scores[0].impossible | scores[1].impossible).any():
            row = np.flatnonzero(_claimed(self.frequency.data))[np.argmax(impossible)] + 1
            raise InputError(f"Row {row:,} is all but impossible under its margins. Fit heavier tails, or drop it.")
        pair, weights = PairLikelihood(*scores, self.degrees_of_freedom), self.severity.claims.weights
        found = best_correlation(lambda rho: float(weights @ pair(rho)), "The correlation of frequency and severity")
        if np.isnan(found.std_errors[0]):
            undefined("The correlation is at a boundary or undetermined. It needs more rows with several claims.")
        return self._with(np.array([-1]), found.estimates, found.std_errors)

    def jointly(self) -> DependentClaims:
        """The coefficients and the correlation at their joint maximum, with shapes and dispersion held."""
        places = [np.arange(place.start, place.stop) for _, place in self.parts]
        free = np.concatenate([*places, [len(self.estimates) - 1]])

        def at(point: FloatArray) -> DependentClaims:
            return self._with(free, point, np.nan)

        def log_likelihood(point: FloatArray) -> float:
            return float(at(point).row_terms(at(point).predictors, point[-1]).sum(axis=0) @ self.frequency.data.weights)

        found = maximize(
            log_likelihood,
            self.estimates[free],
            [self.names[index] for index in free],
            derivatives=lambda point: at(point)._derivatives(),
            bounds={CORRELATION: (-STRONGEST + 2 * _STEP, STRONGEST - 2 * _STEP)},
            subject="The joint fit",
            cure='Remove "joint", to fit in two stages.',
            iterations=50,
            firm_error=1.0,
        )
        if names := found.at_boundary + found.unidentified:
            note(f"In the joint fit these are at a boundary or undetermined: {listed(names)}. Use a simpler model.")
        return self._with(free, found.estimates, found.std_errors)

    def _with(self, places: ArrayLike, estimates: FloatArray, std_errors: FloatArray | float) -> DependentClaims:
        changed = replace(self, estimates=self.estimates.copy(), std_errors=self.std_errors.copy())
        changed.estimates.put(np.asarray(places), estimates)
        changed.std_errors.put(np.asarray(places), std_errors)
        return changed

    def _derivatives(self) -> tuple[FloatArray, FloatArray]:
        """A row depends on the coefficients through a few linear predictors, so only those are differenced."""
        predictors, weights = self.predictors, self.frequency.data.weights
        designs = [*(design for design, _ in self.parts), Design.intercept_only(len(weights))]

        def rows(move: FloatArray) -> FloatArray:
            terms = self.row_terms(predictors + move[:-1, None], self.estimates[-1] + move[-1])
            return np.asarray(weights * terms.sum(axis=0))

        slopes, bends = _row_derivatives(rows, len(designs))
        blocks = {
            (i, j): designs[i].gram(bends[i, j], designs[j])
            for i, j in combinations_with_replacement(range(len(designs)), 2)
        }
        order = range(len(designs))
        hessian = np.block([[blocks[i, j] if i <= j else blocks[j, i].T for j in order] for i in order])
        return np.concatenate([x.transpose_times(slope) for x, slope in zip(designs, slopes, strict=True)]), hessian


def fit_dependent_claims(
    data: CountData,
    average_severity: ArrayLike,
    severity_design: Design | None = None,
    *,
    model: str | CountModel = "NB-2",
    family: str = "gb2",
    degrees_of_freedom: float = np.inf,
    joint: bool = False,
) -> DependentClaims:
    """Fit a count, an average claim, and then the copula between them.

    Args:
        data: The counts and their predictors.
        average_severity: Each row's average claim; 0 or NaN on a row without claims.
        severity_design: Predictors of the log of the severity's scale, on all the rows.
        model: The count model.
        family: The family of the average claim.
        degrees_of_freedom: Of the t copula; infinite for the Gaussian.
        joint: Whether to go on and maximise the coefficients and the correlation together.

    Returns:
        Both margins and the correlation, with standard errors.
    """
    claimed, sizes = _claimed(data), one_each("average_severity", average_severity, len(data.counts), "count")
    require("average_severity", sizes, ~claimed | (sizes > 0), "above 0 on a row with claims")
    require("average_severity", sizes, (data.counts > 0) | ~(np.abs(sizes) > 0), "0 or blank on a row without claims")
    if claimed.sum() < FEWEST_ROWS or np.ptp(data.counts[claimed]) == 0:
        raise InputError(f"Dependence needs {FEWEST_ROWS} or more rows with claims, and not all with the same count.")
    design = (severity_design or Design.intercept_only(len(sizes))).seen_with(data.weights * claimed)
    design = design.without_aliased(data.weights * claimed)
    frequency = fit_counts(data, model)
    severity = fit_severity(Claims.of(sizes[claimed], weights=data.weights[claimed]), family, design.take(claimed))
    estimates = np.concatenate([frequency.maximum.estimates, severity.estimates, [0.0]])
    errors = np.concatenate([frequency.maximum.std_errors, severity.std_errors, [np.nan]])
    fit = DependentClaims(frequency, severity, design, degrees_of_freedom, estimates, errors).with_best_correlation()
    if not joint:
        note("The correlation's standard error takes the margins as known.")
    return fit.jointly() if joint else fit


def _claimed(data: CountData) -> BoolArray:
    return (data.counts > 0) & (data.weights > 0)


def _row_derivatives(rows: Callable[[FloatArray], FloatArray], size: int) -> tuple[FloatArray, FloatArray]:
    """Each row's first and second derivatives at 0, by central differences. Only the upper triangle is filled."""
    moves, middle = _STEP * np.eye(size), rows(np.zeros(size))
    above, below = (np.array([rows(side * move) - middle for move in moves]) for side in (1, -1))
    bends = np.eye(size)[..., None] * (above + below)
    for i, j in combinations(range(size), 2):
        both = sum(rows(side * (moves[i] + moves[j])) - middle for side in (1, -1))
        bends[i, j] = (both - bends[i, i] - bends[j, j]) / 2
    return (above - below) / (2 * _STEP), bends / _STEP**2


def _mean_beyond(severity: Distribution, copula: PairCopula) -> Callable[[FloatArray], FloatArray]:
    """E[X; Z > c] as a function of c, where Z is the other variable's normal score. One curve serves every scale."""
    step = 0.05
    scores, cuts = np.arange(-10, 35, step), np.arange(-9, 35, 0.2)
    logs = severity.quantile_of_log(special.log_ndtr(scores), special.log_ndtr(-scores)) + Student().log_pdf(scores)
    if severity.tail_index <= 1 or logs[-1] - logs.max() > np.log(1e-4):
        reason = f"The tail index is {float(severity.tail_index):.4g}, so the mean is infinite or too remote to find."
        undefined(f'{reason} Simulate it with a "max_loss" by XA_BOOK_SIMULATE.')
        return lambda cut: np.full_like(cut, np.nan)
    ends = np.array([copula.scale.from_normal(cuts), np.full_like(cuts, np.inf)])
    chances = copula.log_conditional_at(copula.scale.from_normal(scores)[:, None], ends)
    curve = interpolate.CubicSpline(cuts, np.maximum(special.logsumexp(logs[:, None] + chances, axis=0, b=step), -1e4))
    return lambda cut: np.where(cut > cuts[-1], 0.0, np.exp(curve(np.clip(cut, cuts[0], cuts[-1]))))
