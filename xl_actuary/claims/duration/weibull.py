"""The Weibull proportional hazards model: the cumulative hazard by day t is t^shape × exp(X·b).

Its logarithm is linear in b and the shape, so the likelihood is concave in them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from xl_actuary.claims.duration.spells import EXACT, INTERVAL, Spells
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label, Labels, listed, show
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import BaseLevels, Design, as_columns, build_design
from xl_actuary.fitting.design_terms import find_column
from xl_actuary.fitting.likelihood import Maximum, maximize

AGE_KNOTS = (25.0, 35.0, 45.0, 55.0, 65.0)
MAX_KNOTS = 30

# The paper's priors: normal coefficients, an exponential shape, and a gamma for the precision of the spline's bends.
_PRIOR_VARIANCE, _SHAPE_RATE, _GAMMA = 100.0, 1.0, 0.001
_LOG_PRECISIONS = np.linspace(-2, 11, 27)
_CURE = "Merge any level in which no claim has an exact duration, or remove that predictor."


@dataclass(frozen=True)
class Spline:
    """A predictor whose effect is straight between knots, and 0 at the centre.

    Attributes:
        column: The predictor's name.
        knots: Where its effect may bend.
        centre: Its value in the base case.
    """

    column: str
    knots: Sequence[float] = AGE_KNOTS
    centre: float = 45.0

    def basis(self, values: FloatArray) -> dict[str, FloatArray]:
        """The centred predictor, and a column for the bend at each knot."""
        bends = {
            f"{self.column} above {show(knot)}": np.maximum(values - knot, 0) - max(self.centre - knot, 0)
            for knot in self.knots
        }
        return {self.column: values - self.centre, **bends}

    def expand(self, predictors: Any) -> dict[str, FloatArray | Labels]:
        columns = as_columns(predictors)
        values = columns.pop(find_column(self.column, columns, "spline"))
        if isinstance(values, Labels):
            raise InputError(f'spline names "{self.column}", which is categorical. Name a column of numbers.')
        return {**columns, **self.basis(values)}


@dataclass(frozen=True, eq=False)
class WeibullFit:
    """A fitted Weibull proportional hazards model.

    Attributes:
        design: The predictors' columns, for every row given, excluded or not.
        spline: The spline, without any knots outside the data.
        estimates: The design's coefficients on the log hazard, and then the shape.
        covariance: Of the estimates.
        log_likelihood: At the estimates.
        parameters: Their number, less what priors hold in place.
    """

    design: Design
    spline: Spline | None
    estimates: FloatArray
    covariance: FloatArray
    log_likelihood: float
    parameters: float

    @property
    def shape(self) -> float:
        return float(self.estimates[-1])

    def log_multiples(self, contrasts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each row of changes in the design's columns: the log of the duration multiple, and its standard error."""
        logs = -contrasts @ self.estimates[:-1] / self.shape
        slopes = -np.column_stack([contrasts, logs]) / self.shape
        return logs, np.sqrt(np.einsum("ij,jk,ik->i", slopes, self.covariance, slopes))

    def required_spline(self) -> Spline:
        if self.spline is None:
            raise InputError('The model has no spline. Name a predictor in "spline".')
        return self.spline

    def spline_contrasts(self, values: FloatArray) -> FloatArray:
        """The changes from the spline's centre to each value."""
        basis = self.required_spline().basis(values)
        return np.column_stack([basis.get(name, np.zeros(values.size)) for name in self.design.names])

    def means_and_medians(self, predictors: Any = None) -> tuple[FloatArray, FloatArray]:
        """Of the duration, for new predictors or else the rows given."""
        if predictors is None:
            design = self.design.flagging_unseen()
        else:
            design = self.design.on(self.spline.expand(predictors) if self.spline else predictors)
        scale = np.exp(-design.times(self.estimates[:-1]) / self.shape)
        return scale * special.gamma(1 + 1 / self.shape), scale * np.log(2) ** (1 / self.shape)


def fit_weibull(
    spells: Spells,
    predictors: Any = None,
    *,
    terms: Label | Iterable[Label] = (),
    base_levels: BaseLevels = "first",
    spline: Spline | None = None,
    method: Literal["likelihood", "bayes"] | None = None,
) -> WeibullFit:
    """Fit the Weibull proportional hazards model.

    Args:
        spells: Each claim's duration and its kind.
        predictors: A data frame, or columns by name.
        terms: Terms to add to the predictors, or with a minus sign to remove.
        base_levels: The base level of each factor, or the rule that picks it.
        spline: A predictor whose effect may bend.
        method: Maximum likelihood, or the paper's priors, which smooth a spline and so are the default with one.

    Returns:
        The fitted model.
    """
    used = spells.used
    if np.unique(spells.days[spells.kinds == EXACT]).size < 2:
        raise InputError("The Weibull model needs at least two different exact durations.")
    columns = as_columns({} if predictors is None else predictors)
    if spline:
        spline = _within_data(spline, columns, spells)
        columns = spline.expand(columns)
    weights = None if used.all() else used.astype(float)
    design = build_design(columns, terms=terms, base_levels=base_levels, weights=weights, rows=used.size)
    bends = _bend_columns(design, spline)
    scaled, to_units = (design if used.all() else design.take(used)).standardised(keep_zero=True)
    restore = np.eye(design.width + 1)
    restore[:-1, :-1] = to_units
    model = _Likelihood(spells.take(used), scaled)
    if method == "bayes" or (method is None and spline):
        estimates, covariance = _posterior(model, restore, bends)
        if (loose := np.diag(covariance)[:-1] > _PRIOR_VARIANCE / 10).any():
            note(f"The prior more than the data sets {listed(np.array(design.names)[loose])}. {_CURE}")
        parameters = -float(np.sum(covariance * model.derivatives(estimates)[1]))
    else:
        best = model.maximum(model.start)
        estimates, covariance, parameters = best.estimates, best.covariance, len(restore)
    covariance = restore @ covariance @ restore.T
    return WeibullFit(design, spline, restore @ estimates, covariance, model.value(estimates), parameters)


def _within_data(spline: Spline, columns: dict[str, FloatArray | Labels], spells: Spells) -> Spline:
    """The spline with its column's own spelling, and without the knots at which nothing could bend."""
    if len(spline.knots) > MAX_KNOTS:
        raise InputError(f"knots has {len(spline.knots):,} values; the limit is {MAX_KNOTS}.")
    spline = replace(spline, column=find_column(spline.column, columns, "spline"))
    values = np.asarray(spline.expand(columns)[spline.column])[spells.used] + spline.centre
    inside = sorted({knot for knot in spline.knots if values.min() < knot < values.max()})
    if not inside:
        raise InputError(f'No knot lies inside the range of {spline.column}. Give "knots" and "centre" that suit it.')
    if outside := [knot for knot in spline.knots if knot not in inside]:
        note(f"These knots are not inside the range of {spline.column}, and are left out: {listed(outside)}.")
    return replace(spline, knots=tuple(inside))


def _bend_columns(design: Design, spline: Spline | None) -> IntArray:
    if spline is None:
        return np.zeros(0, np.intp)
    own = list(spline.basis(np.zeros(1)))
    for term in design.terms:
        if term.name not in own and any(variable.column in own for variable in term.variables):
            raise InputError(f"terms: {term.name} uses the spline's predictor, which must stand alone. Remove one.")
    return np.flatnonzero(np.isin(design.names, own[1:]))


class _Likelihood:
    """The log-likelihood of the coefficients and the shape."""

    def __init__(self, spells: Spells, design: Design) -> None:
        self.design, self.log_days = design, np.log(spells.days)
        self.exact = (spells.kinds == EXACT).astype(float)
        self.within = np.flatnonzero(spells.kinds == INTERVAL)
        self.start = np.append(np.zeros(design.width), 0.3)

    def _log_hazards(self, point: FloatArray) -> FloatArray:
        return np.asarray(self.design.times(point[:-1]) + point[-1] * self.log_days)

    def value(self, point: FloatArray) -> float:
        logs = self._log_hazards(point)
        terms = -np.exp(logs)
        terms[self.within] = np.log(-np.expm1(terms[self.within]))
        return float(terms.sum() + self.exact @ (logs - self.log_days + np.log(point[-1])))

    def derivatives(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        hazards, shape, ended = np.exp(self._log_hazards(point)), point[-1], self.exact.sum()
        slope, bend, early = self.exact - hazards, -hazards, hazards[self.within]
        slope[self.within] = ratio = early / np.expm1(early)
        bend[self.within] = ratio * (1 - early - ratio)
        cross = self.design.transpose_times(bend * self.log_days)
        corner = bend @ self.log_days**2 - ended / shape**2
        gradient = np.append(self.design.transpose_times(slope), slope @ self.log_days + ended / shape)
        return gradient, np.block([[self.design.gram(bend), cross[:, np.newaxis]], [cross, corner]])

    def maximum(self, start: FloatArray, precision: FloatArray | None = None) -> Maximum:
        """Of the likelihood; or of the posterior, given the precision of the coefficients' prior."""
        pull, rate = (np.zeros((start.size, start.size)), 0.0) if precision is None else (precision, _SHAPE_RATE)

        def derivatives(point: FloatArray) -> tuple[FloatArray, FloatArray]:
            gradient, hessian = self.derivatives(point)
            gradient[-1] -= rate
            return gradient - pull @ point, hessian - pull

        best = maximize(
            lambda point: self.value(point) - float(point @ pull @ point / 2 + rate * point[-1]),
            start,
            (*self.design.names, "shape"),
            derivatives=derivatives,
            subject="The Weibull model",
            cure=_CURE,
            firm_error=1.0 if precision is None else np.inf,
        )
        if stuck := best.at_boundary + best.unidentified:
            raise NumericalError(f"The data set no limit to {listed(stuck)}. {_CURE}")
        return best


def _posterior(model: _Likelihood, restore: FloatArray, bends: IntArray) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of a mixture of Laplace's approximations, one for each precision of the bends."""
    vague = np.append(np.full(len(restore) - 1, 1 / _PRIOR_VARIANCE), 0.0)
    vague[bends] = 0.0
    roughness = restore[bends].T @ restore[bends]
    modes, log_weights, start = [], [], model.start
    for log_precision in _LOG_PRECISIONS if bends.size else [0.0]:
        precision = np.exp(log_precision)
        modes.append(mode := model.maximum(start, np.diag(vague) + precision * roughness))
        log_prior = (bends.size / 2 + _GAMMA) * log_precision - _GAMMA * precision
        log_weights.append(mode.log_likelihood + np.linalg.slogdet(mode.covariance)[1] / 2 + log_prior)
        start = mode.estimates
    weights = np.exp(np.array(log_weights) - max(log_weights))
    weights /= weights.sum()
    if bends.size and weights[0] > 0.05:
        note("The spline bends more sharply than its prior allows for. Give its predictor in smaller units.")
    points = np.array([mode.estimates for mode in modes])
    mean = weights @ points
    within = np.average([mode.covariance for mode in modes], axis=0, weights=weights)
    return mean, within + (points - mean).T * weights @ (points - mean)
