"""Klugman's (1987) hierarchical normal model with one level of classes.

Given δ, the variance between classes over that within them, everything has a closed form. So the posterior is
one integral over log δ, and the work grows only in proportion to the number of classes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note, undefined
from xl_actuary.credibility.experience import Experience
from xl_actuary.credibility.mixtures import Mixture
from xl_actuary.fitting.likelihood import maximize

BayesMethod: TypeAlias = Literal["exact", "empirical", "mode"]

MAX_CLASSES = 20_000
# The span of log(δ × mean class weight), the widest step across it, and the fall in log density that is ignored.
_SPAN, _STEP, _IGNORED = (-30.0, 45.0), 0.1, 36.0
_FEWEST_NODES = 41


@dataclass(frozen=True, eq=False)
class BayesCredibility:
    """Posterior means, or the values that a shortcut puts in their place. NaN marks one that does not exist.

    Attributes:
        credibility: Of each class.
        std_error: The posterior standard deviation of each class's true mean.
        collective: The mean that takes the rest of the weight.
        within_variance: The variance of a ratio of weight 1 about its class's true mean.
        between_variance: The variance between the classes' true means.
        variance_ratio: The variance between classes over that within them.
        posterior: The distribution of each class's true mean.
        noise: The squared scale of a ratio of weight 1, in each component of `posterior`.
    """

    credibility: FloatArray
    std_error: FloatArray
    collective: float
    within_variance: float
    between_variance: float
    variance_ratio: float
    posterior: Mixture
    noise: FloatArray

    @property
    def estimate(self) -> FloatArray:
        return self.posterior.mean

    def prediction(self, weights: ArrayLike) -> Mixture:
        """The distribution of each class's ratio in a further period with these weights."""
        process = self.noise[:, np.newaxis] / positive("new_weights", weights)
        return replace(self.posterior, scales=np.sqrt(self.posterior.scales**2 + process))


@dataclass(frozen=True, eq=False)
class _Given:
    """The model at several values of δ, one to a row. `squares` is Klugman's Q."""

    ratio: FloatArray
    precision: FloatArray
    collective: FloatArray
    squares: FloatArray
    means: FloatArray

    @property
    def credibility(self) -> FloatArray:
        return self.ratio[:, np.newaxis] * self.precision

    @property
    def estimates(self) -> FloatArray:
        z = self.credibility
        return z * self.means + (1 - z) * self.collective[:, np.newaxis]

    def variances(self, weights: FloatArray) -> FloatArray:
        """Of the estimates, in units of the variance within classes."""
        ratio = self.ratio[:, np.newaxis]
        return estimate_variance(ratio, weights, self.precision.sum(axis=1, keepdims=True))


def estimate_variance(ratio: FloatArray | float, weights: FloatArray, precision: FloatArray | float) -> FloatArray:
    """δ(1 − z) + (1 − z)² / Σ(z / δ): an estimate's variance, over the variance within classes."""
    rest = 1 / (1 + ratio * weights)
    return ratio * rest + rest**2 / precision


def ratio_sensitivity(ratio: float, weights: FloatArray, deviations: FloatArray) -> FloatArray:
    """How fast each estimate moves with δ, for class means this far from the collective."""
    return deviations * weights / (1 + ratio * weights) ** 2


class _Model:
    """The data's summaries and the prior (Klugman's section 3.4)."""

    def __init__(self, experience: Experience, prior: int, parameters: Sequence[float] | FloatArray | None) -> None:
        if prior not in (1, 2, 3, 4):
            raise InputError(f"prior must be 1, 2, 3 or 4, but it is {prior}.")
        if (prior == 4) != (parameters is not None) or (parameters is not None and len(parameters) != 4):
            raise InputError('Prior 4, and no other, takes four "prior_parameters": ν1, ν2, λ1 and λ2.')
        nu1, self.nu2, self.lambda1, self.lambda2 = non_negative(
            "prior_parameters", np.zeros(4) if parameters is None else parameters
        )
        if self.lambda2 == 0 and self.nu2 >= 1:
            raise InputError("Prior 4 has no posterior unless λ2 is above 0 or ν2 is below 1.")
        if self.lambda1 == 0 and experience.within_variance() <= 1e-24 * np.max(experience.ratios) ** 2:
            raise InputError("No class's ratios vary, so there is no posterior. Each class's own mean is exact.")
        self.prior, self.weights, self.means = prior, experience.class_weights, experience.class_means
        self.has_data = self.weights > 0
        self.count = int(self.has_data.sum())
        self.unit = float(self.weights.sum() / self.count)
        self.within_squares = float(experience.class_squares.sum())
        power = {1: -2, 2: 2, 3: 2, 4: 2 * (nu1 + self.nu2 - 1)}[prior]
        self.freedom = float(experience.observed.sum() + power - 3)
        # The posterior needs more classes than this, and each further moment of δ two more again.
        self.too_few = 1.0 if prior in (2, 3) else 3 - 2 * self.nu2

    def has_moment(self, order: int) -> bool:
        return bool(self.count > self.too_few + 2 * order)

    def require_moment(self, order: int, subject: str, cure: str) -> None:
        if not self.has_moment(order):
            needed = int(self.too_few + 2 * order) + 1
            raise InputError(f"{subject} needs {needed} classes with data under prior {self.prior}. {cure}")

    def given(self, ratio: FloatArray) -> _Given:
        precision = self.weights / (1 + ratio[:, np.newaxis] * self.weights)
        collective = precision @ self.means / precision.sum(axis=1)
        between = (precision * (self.means - collective[:, np.newaxis]) ** 2).sum(axis=1)
        squares = self.within_squares + between + 2 * self.lambda1 + (2 * self.lambda2 / ratio if self.lambda2 else 0)
        return _Given(ratio, precision, collective, squares, self.means)

    def log_prior(self, ratio: FloatArray) -> FloatArray:
        if self.prior == 2:
            return -np.log1p(ratio * self.unit)
        if self.prior == 3:
            return np.asarray(-np.log1p(np.outer(ratio, self.weights)).sum(axis=1) / self.count)
        return np.asarray(-self.nu2 * np.log(ratio))

    def log_density(self, nodes: FloatArray) -> FloatArray:
        """The log posterior of x = log(δ × mean class weight), less its highest value."""
        at = self.given(np.exp(nodes) / self.unit)
        spread = np.log(at.precision[:, self.has_data]).sum(axis=1) - np.log(at.precision.sum(axis=1))
        values = self.log_prior(at.ratio) + nodes + (spread - self.freedom * np.log(at.squares)) / 2
        return np.asarray(values - values.max())

    def quadrature(self, order: int) -> tuple[_Given, FloatArray]:
        """Trapezoid nodes and probabilities, closing in on where the posterior and its moments have their mass."""
        nodes = np.linspace(*_SPAN, 151)
        while True:
            density = self.log_density(nodes)
            tilted = density + order * nodes
            mass = np.maximum(density, tilted - tilted.max())
            if (nodes[0] == _SPAN[0] and mass[0] > -12) or (nodes[-1] == _SPAN[1] and mass[-1] > -12):
                raise NumericalError("The posterior is too diffuse to integrate. Add data, or use a firmer prior.")
            kept = np.flatnonzero(mass > -_IGNORED)
            if nodes[1] - nodes[0] <= _STEP and len(kept) > 0.7 * _FEWEST_NODES:
                probabilities = np.exp(density)
                return self.given(np.exp(nodes) / self.unit), probabilities / probabilities.sum()
            low, high = nodes[max(kept[0] - 1, 0)], nodes[min(kept[-1] + 1, len(nodes) - 1)]
            nodes = np.linspace(low, high, max(_FEWEST_NODES, int((high - low) / _STEP) + 2))


def bayes_credibility(
    experience: Experience,
    *,
    prior: int = 2,
    prior_parameters: Sequence[float] | FloatArray | None = None,
    method: BayesMethod = "exact",
) -> BayesCredibility:
    """Each class's posterior, allowing for the uncertainty of both variances.

    Args:
        experience: Ratios and weights by class and period.
        prior: Klugman's prior for the variances: 1 is flat, 2 and 3 are non-informative, 4 is inverse gamma.
        prior_parameters: For prior 4: ν1, ν2, λ1 and λ2.
        method: "exact" integrates over the variances. "empirical" and "mode" are the shortcuts of sections 3.8 and 3.5.

    Returns:
        The posterior of each class, in the order of `experience.classes.names`.
    """
    if len(experience.factors) > 1:
        raise InputError("This model takes one column of classes. For groups use XA_CREDIBILITY_MIXED.")
    if len(experience.classes.names) > MAX_CLASSES:
        raise InputError(f"There are over {MAX_CLASSES:,} classes, which is the limit. Use XA_CREDIBILITY.")
    model = _Model(experience, prior, prior_parameters)
    model.require_moment(0, "The posterior", "Add classes, or use XA_CREDIBILITY.")
    if model.freedom <= 2:
        raise InputError("There are too few observations for the posterior to have a variance. Add periods.")
    experience.note_empty_classes()
    return {"exact": _exact, "empirical": _empirical, "mode": _joint_mode}[method](model)


def _exact(model: _Model) -> BayesCredibility:
    has_mean = model.has_moment(1)
    at, probabilities = model.quadrature(int(has_mean))
    noise = at.squares / model.freedom
    scales = np.sqrt(at.variances(model.weights) * noise[:, np.newaxis])
    posterior = Mixture(probabilities, at.estimates, scales, model.freedom)
    within = at.squares / (model.freedom - 2)
    if not has_mean:
        undefined(f"With {model.count} classes the variance between them has no posterior mean under this prior.")
    return BayesCredibility(
        credibility=probabilities @ at.credibility,
        std_error=np.where(model.has_data | has_mean, posterior.std_error, np.nan),
        collective=float(probabilities @ at.collective),
        within_variance=float(probabilities @ within),
        between_variance=float(probabilities @ (at.ratio * within)) if has_mean else np.nan,
        variance_ratio=float(probabilities @ at.ratio) if has_mean else np.nan,
        posterior=posterior,
        noise=noise,
    )


def _empirical(model: _Model) -> BayesCredibility:
    model.require_moment(2, "The empirical shortcut", 'Use "method", "exact".')
    nodes, probabilities = model.quadrature(2)
    ratio = float(probabilities @ nodes.ratio)
    variances = nodes.squares / (model.freedom - 2)
    within, between = float(probabilities @ variances), float(probabilities @ (nodes.ratio * variances))
    at = model.given(np.array([ratio]))
    # The error of the collective mean is that of the one reported: its weights are the credibilities at E(δ).
    known = within * estimate_variance(
        between / within, model.weights, at.credibility.sum(axis=1, keepdims=True) * within / between
    )
    sensitivity = ratio_sensitivity(ratio, model.weights, model.means - at.collective)
    return _normal(at, known + probabilities @ (nodes.ratio - ratio) ** 2 * sensitivity**2, within, between)


def _joint_mode(model: _Model) -> BayesCredibility:
    """The peak at the highest δ. The joint density also rises without limit toward δ = 0, which is no estimate."""
    power = model.freedom + model.count + 2

    def profile(nodes: FloatArray) -> FloatArray:
        at = model.given(np.exp(nodes) / model.unit)
        return np.asarray(model.log_prior(at.ratio) - (power * np.log(at.squares) + (model.count - 1) * nodes) / 2)

    nodes = np.arange(*_SPAN, _STEP)
    rising = np.flatnonzero(np.diff(np.concatenate([profile(part) for part in np.array_split(nodes, 10)])) > 0)
    ratio = np.zeros(1)
    if rising.size:
        peak = nodes[rising[-1] + 1]
        bounds = {"ratio": (peak - _STEP, peak + _STEP)}
        ratio = np.exp(maximize(lambda x: profile(x)[0], [peak], ["ratio"], bounds=bounds).estimates) / model.unit
    else:
        note("The joint mode has no variance between classes, so they have no credibility.")
    note("The joint mode gives too little credibility, and its errors take the variances as known.")
    at = model.given(ratio)
    within = float(at.squares[0] / power)
    return _normal(at, within * at.variances(model.weights), within, within * float(ratio[0]))


def _normal(at: _Given, variances: FloatArray, within: float, between: float) -> BayesCredibility:
    errors = np.sqrt(variances)
    posterior = Mixture(np.ones(1), at.estimates, errors, np.inf)
    collective, ratio = float(at.collective[0]), float(at.ratio[0])
    return BayesCredibility(
        at.credibility[0], errors[0], collective, within, between, ratio, posterior, np.array([within])
    )
