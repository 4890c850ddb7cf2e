"""Klugman's (1987) general model: groups, two-way tables, trends, random walks and year-to-year noise."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label, listed
from xl_actuary.core.notes import note, undefined
from xl_actuary.credibility.experience import Experience
from xl_actuary.credibility.mixed_equations import Solution
from xl_actuary.credibility.mixed_layout import MixedLayout, Trend, lay_out
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.likelihood import Maximum, fit_statistics, maximize

# Gauss-Hermite nodes along each axis, by the number of variances.
_NODES = {1: 15, 2: 13, 3: 9, 4: 7}
_MOST_WORK = 1e9
_LARGEST_LOG_RATIO = 18.0
_CURE = "Drop a factor, the trend or the noise, or add periods."


@dataclass(frozen=True, eq=False)
class MixedCredibility:
    """A fitted mixed model.

    Attributes:
        estimate: Each class's ratio in the period to forecast.
        std_error: Of that estimate.
        fitted: The ratio expected in each cell of the experience.
        fitted_error: The standard error of that.
        variances: By name, `within` first.
        terms: The names of the fixed effects.
        coefficients: Their estimates.
        coefficient_errors: Their standard errors.
        effects: The random effects, by factor and level.
        statistics: The restricted log-likelihood, AIC and BIC; None for a Bayesian fit.
    """

    estimate: FloatArray
    std_error: FloatArray
    fitted: FloatArray
    fitted_error: FloatArray
    variances: dict[str, float]
    terms: tuple[str, ...]
    coefficients: FloatArray
    coefficient_errors: FloatArray
    effects: dict[str, dict[Label, float]]
    statistics: dict[str, float] | None


@dataclass(frozen=True, eq=False)
class _Point:
    """The model at one set of variance ratios. `noise` is the share of a typical cell's own variance."""

    ratios: FloatArray
    noise: float
    solution: Solution


def mixed_credibility(
    experience: Experience,
    design: Design | None = None,
    *,
    nested: bool = False,
    trend: Trend = "none",
    period_effect: bool = False,
    noise: bool = False,
    new_period: float | None = None,
    method: Literal["reml", "bayes"] = "reml",
) -> MixedCredibility:
    """Fit a linear mixed model in which each factor of the experience has a random effect.

    Args:
        experience: Ratios and weights by class and period.
        design: The fixed effects, with a row for each row of the input. By default an intercept.
        nested: Whether a class label that recurs in another group is another class.
        trend: "slope" gives each class a random slope about a common one; "walk" lets its level drift.
        period_effect: Whether each period has a random effect that all classes share.
        noise: Whether to add a variance that does not fall as the weight grows.
        new_period: The period to forecast under a trend. By default the next.
        method: "reml" takes the most likely variances; "bayes" averages over them.

    Returns:
        The estimates, effects and variances.
    """
    layout = lay_out(experience, design, nested=nested, trend=trend, period_effect=period_effect, new_period=new_period)
    experience.note_empty_classes()
    search = _Search(layout, noise)
    freedom = layout.equations.freedom
    if method == "reml":
        best = search.reml()
        return _summarise(layout, search.names, [(best, 0.0)], freedom, _statistics(layout, best, len(search.names)))
    fit = _summarise(layout, search.names, search.posterior(), freedom - 2, None)
    for name, count in zip(layout.components, search.counts, strict=True):
        if count <= 3:
            fit.variances[name] = np.nan
            undefined(f"The {name} variance has no posterior mean with only {count} levels.", at=f"{name}_variance")
    return fit


class _Search:
    """Over each variance ratio times the mean weight behind one of its effects, which is free of units."""

    def __init__(self, layout: MixedLayout, noise: bool) -> None:
        self.equations, self.noise = layout.equations, noise
        self.units, self.counts = layout.level_weights()
        self.names = (*layout.components, *["noise"] * noise)
        if lone := [name for name, count in zip(layout.components, self.counts, strict=True) if count < 2]:
            raise InputError(f"Only one {lone[0]} has data, so its variance cannot be estimated. {_CURE}")
        if (self.counts[: len(layout.factors)] == np.count_nonzero(self.equations.weights)).any():
            raise InputError("A factor has only one observation for each of its levels. Add periods, or drop it.")
        if noise and np.ptp(self.equations.weights[self.equations.weights > 0]) < 1e-9:
            raise InputError('With equal weights, "noise" cannot be told from the variance within. Remove it.')

    def reml(self) -> _Point:
        def at(x: FloatArray) -> _Point | None:
            # Linear near 0, so that a variance can end there, and logarithmic beyond.
            return self._point(np.expm1(x[: len(self.units)]), x[-1] if self.noise else 0.0)

        bounds = {name: (0.0, 1.0 if name == "noise" else _LARGEST_LOG_RATIO) for name in self.names}
        starts = [[0.2 if name == "noise" else start for name in self.names] for start in (0.5, 3.0)]
        best = self._checked(maximize(lambda x: _height(at(x)), starts, self.names, bounds=bounds, cure=_CURE))
        if zero := [name for name, x in zip(self.names, best.estimates, strict=True) if x == 0]:
            note(f"These variances are estimated at 0, so their effects have no credibility: {listed(zero)}.")
        point = at(best.estimates)
        assert point is not None
        return point

    def posterior(self) -> Iterator[tuple[_Point, float]]:
        """Gauss-Hermite nodes about the mode of the log ratios, with log weights. Each ratio has prior 2."""
        size = len(self.names)
        if size not in _NODES:
            raise InputError(f'"bayes" takes at most {max(_NODES)} variances, but this model has {size}. Use "reml".')
        local, shared = self.equations.local, self.equations.shared
        if _NODES[size] ** size * local.shape[1] * (local.size + shared.size) > _MOST_WORK:
            raise InputError('This model is too large for "bayes". With so much data, "reml" gives nearly the same.')

        def at(x: FloatArray) -> tuple[_Point | None, float]:
            odds = np.exp(x[-1]) if self.noise else 0.0
            point = self._point(np.exp(x[: len(self.units)]) / (1 + odds), odds / (1 + odds))
            return point, _height(point) - float(np.logaddexp(0, -x).sum())

        bounds = dict.fromkeys(self.names, (-_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO))
        mode = self._checked(maximize(lambda x: at(x)[1], np.zeros(size), self.names, bounds=bounds, cure=_CURE))
        if mode.at_boundary:
            raise NumericalError(f'The posterior of the {mode.at_boundary[0]} variance has no peak. Use "reml".')
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES[size])
        log_weights, root = np.log(weights) + nodes**2 / 2, np.linalg.cholesky(mode.covariance)
        for index in map(list, product(range(len(nodes)), repeat=size)):
            point, height = at(mode.estimates + root @ nodes[index])
            if point is not None:
                yield point, height - mode.log_likelihood + log_weights[index].sum()

    def _point(self, scaled: FloatArray, noise: float) -> _Point | None:
        try:
            return _Point(scaled / self.units, noise, self.equations.solve(scaled / self.units, noise))
        except np.linalg.LinAlgError:
            return None

    def _checked(self, best: Maximum) -> Maximum:
        if best.unidentified:
            raise NumericalError(f"The data cannot tell these variances apart: {listed(best.unidentified)}. {_CURE}")
        if (best.estimates >= _LARGEST_LOG_RATIO).any():
            raise NumericalError(f"The effects fit the ratios exactly, which leaves no variance within. {_CURE}")
        return best


def _height(point: _Point | None) -> float:
    return -np.inf if point is None else -point.solution.deviance / 2


def _statistics(layout: MixedLayout, best: _Point, variances: int) -> dict[str, float]:
    """The restricted log-likelihood, in the units of the data."""
    freedom, fixed = layout.equations.freedom, layout.equations.fixed
    constant = freedom * (1 + np.log(2 * np.pi * layout.unit**2 / freedom)) - 2 * np.linalg.slogdet(layout.restore)[1]
    return fit_statistics(float(-(best.solution.deviance + constant) / 2), fixed + variances + 1, freedom + fixed)


def _summarise(
    layout: MixedLayout,
    names: tuple[str, ...],
    points: Iterable[tuple[_Point, float]],
    freedom: int,
    statistics: dict[str, float] | None,
) -> MixedCredibility:
    """Average over the points, by their log weights, and restore the units."""
    equations, fixed = layout.equations, layout.equations.fixed
    sums: list[FloatArray] = []
    for point, log_weight in points:
        solution, residual = point.solution, point.solution.squares / freedom
        estimates, errors = equations.predict(solution)
        estimates = np.r_[layout.restore @ solution.shared_effects[:fixed], estimates]
        errors = np.r_[np.diag(layout.restore @ solution.shared_covariance[:fixed, :fixed] @ layout.restore.T), errors]
        figures = [
            np.ones(1),
            estimates,
            estimates**2 + residual * errors,
            residual * np.r_[(1 - point.noise) * layout.mean_weight, point.ratios, point.noise],
            np.r_[solution.local_effects[:, 0], solution.shared_effects[fixed:]],
        ]
        sums = [np.exp(log_weight) * figure + (sums[at] if sums else 0) for at, figure in enumerate(figures)]
    _, means, squares, variances, effects = (total / sums[0] for total in sums)

    errors = layout.unit * np.sqrt(np.maximum(squares - means**2, 0))
    means = layout.unit * means + layout.centre * np.r_[1, np.zeros(fixed - 1), np.ones(len(means) - fixed)]
    cuts = [fixed, fixed + layout.cells]
    (coefficients, fitted, estimate), (coefficient_errors, fitted_error, error) = (
        np.split(x, cuts) for x in (means, errors)
    )
    by_level = iter((layout.unit * effects).tolist())
    return MixedCredibility(
        estimate,
        error,
        fitted,
        fitted_error,
        dict(zip(("within", *names), (layout.unit**2 * variances).tolist(), strict=False)),
        layout.terms,
        coefficients,
        coefficient_errors,
        {name: {level: next(by_level) for level in factor.names} for name, factor in layout.factors.items()},
        statistics,
    )
