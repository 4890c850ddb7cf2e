"""The demand model Zb + exp(Zc)(Pa), in which the predictors Z scale the effect of the prices P."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.design_terms import Columns
from xl_actuary.fitting.glm import GlmFit
from xl_actuary.fitting.likelihood import maximize
from xl_actuary.pricing.demand.coefficients import PLAIN, SENSITIVITY

_CURE = "Use fewer predictors, or the score form."


@dataclass(frozen=True, eq=False)
class Fitted:
    """What every form of demand model yields. `linear` gives the linear predictor of any rows."""

    linear: Callable[[Columns], FloatArray]
    names: tuple[str, ...]
    estimates: FloatArray
    std_errors: FloatArray
    log_likelihood: float
    deviance: float
    parameters: float

    @classmethod
    def of_glm(cls, fit: GlmFit) -> Fitted:
        def linear(columns: Columns) -> FloatArray:
            return fit.design.on(columns).times(fit.coefficients)

        return cls(
            linear, fit.names, fit.coefficients, fit.std_errors, fit.log_likelihood, fit.deviance, fit.parameters
        )


def fit_nonlinear(start: GlmFit, is_price: BoolArray, *, plain_price: bool = False) -> Fitted:
    """Fisher scoring from the GLM, which is the case c = 0. c has no intercept, as that would repeat the scale of a.

    `plain_price` adds a term Pd. At c = 0 it is collinear with a, so it enters after the fit without it.
    """
    data, family, design = start.model.data, start.family, start.design
    others, restore = design.without(is_price).standardised()
    prices, scaling = design.without(~is_price), others.without(np.array([0]))
    names = [*others.names, *prices.names, *(f"{SENSITIVITY}[{name}]" for name in scaling.names)]
    ends = np.cumsum([others.width, prices.width, scaling.width])

    def evaluate(point: FloatArray, rows: list[Design]) -> tuple[FloatArray, list[FloatArray | float]]:
        """The linear predictor, and what multiplies each design in its derivative."""
        b, a, c, d = np.split(point, ends)
        stretch = np.exp(rows[2].times(c))
        effect = stretch * rows[1].times(a)
        plain = rows[1].times(d) if d.size else 0.0
        multipliers: list[FloatArray | float] = [1.0, stretch, effect, 1.0]
        return rows[0].times(b) + effect + plain, multipliers[: 3 + bool(d.size)]

    designs = [others, prices, scaling, prices]

    def log_likelihood(point: FloatArray) -> float:
        deviance = data.weights @ family.deviances(data.y, evaluate(point, designs)[0])
        return float(start.log_likelihood + (start.deviance - deviance) / 2)

    def derivatives(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        linear, multipliers = evaluate(point, designs)
        slopes, parts = family.slopes(data.y, linear), list(zip(designs, multipliers, strict=False))
        score, information = data.weights * slopes.score, data.weights * slopes.information
        gradient = np.concatenate([x.transpose_times(score * times) for x, times in parts])
        return gradient, -np.block([[x.gram(information * one * other, z) for z, other in parts] for x, one in parts])

    b = np.linalg.solve(restore, start.coefficients[~is_price])
    point = np.concatenate([b, start.coefficients[is_price], np.zeros(scaling.width)])
    best = maximize(log_likelihood, point, names, derivatives=derivatives, subject="The nonlinear model", cure=_CURE)
    if plain_price:
        names += [f"{PLAIN}[{name}]" for name in prices.names]
        point = np.append(best.estimates, np.zeros(prices.width))
        best = maximize(
            log_likelihood, point, names, derivatives=derivatives, subject="The nonlinear model", cure=_CURE
        )
    if loose := best.at_boundary + best.unidentified:
        raise NumericalError(f"The data do not settle {listed(loose)} in the nonlinear model. {_CURE}")
    estimates, jacobian = _in_own_units(best.estimates, restore, ends.tolist())
    return Fitted(
        lambda columns: evaluate(best.estimates, [x.on(columns) for x in designs[:3]])[0],
        tuple(names),
        estimates,
        np.sqrt(np.diag(jacobian @ best.covariance @ jacobian.T)),
        best.log_likelihood,
        start.deviance + 2 * (start.log_likelihood - best.log_likelihood),
        len(names),
    )


def _in_own_units(point: FloatArray, restore: FloatArray, ends: list[int]) -> tuple[FloatArray, FloatArray]:
    """The estimates for columns that are not standardised, and their Jacobian. Centring Z had rescaled a."""
    b, a, c = slice(ends[0]), slice(*ends[:2]), slice(*ends[1:])
    jacobian, rescale = np.eye(len(point)), np.exp(restore[0, 1:] @ point[c])
    jacobian[b, b], jacobian[c, c] = restore, restore[1:, 1:]
    jacobian[a, a] *= rescale
    estimates = jacobian @ point
    jacobian[a, c] = np.outer(estimates[a], restore[0, 1:])
    return estimates, jacobian
