"""Credibility where some classes are far more volatile than others (after Klugman 1987, section 5.1)."""

from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience, parents, quotient
from xl_actuary.credibility.hierarchy import Credibility, Tier, buhlmann_straub
from xl_actuary.fitting.likelihood import maximize

# Beyond this many degrees of freedom the classes' variances are equal for any practical purpose.
_MOST_FREEDOM = 1e4


@dataclass(frozen=True, eq=False)
class UnequalCredibility(Credibility):
    """A fitted model whose `within_variance` is that of the typical class.

    Attributes:
        class_variances: Each class's own variance within, blended with the typical one.
        prior_freedom: The degrees of freedom that the typical variance counts for in that blend.
    """

    class_variances: FloatArray
    prior_freedom: float


def unequal_variances(
    experience: Experience, *, between_variance: float | None = None, complement: float | None = None
) -> UnequalCredibility:
    """Iterative Bühlmann-Straub credibility, with each class's own variance blended with the typical one.

    Args:
        experience: Ratios and weights by class and period.
        between_variance: The variance between the classes' true means, if known.
        complement: The figure that takes the rest of the weight, in place of the estimated collective mean.

    Returns:
        The estimates, which balance to the experience unless a complement is given, and the variances.
    """
    squares, freedom = experience.class_squares, experience.class_freedom
    # A constant class leaves rounding error, not a variance.
    varying = squares > 1e-24 * experience.class_weights * experience.class_means**2
    if np.count_nonzero(varying) < 2:
        raise InputError("Unequal variances need two or more classes whose ratios vary. Use another method.")
    typical, prior = _variance_distribution(squares[varying] / freedom[varying], freedom[varying])
    variances = (prior * typical + squares) / (prior + freedom)
    precise = replace(experience, weights=experience.weights / variances[experience.classes.codes])
    fit = buhlmann_straub(
        precise, "iterative", within_variance=1.0, between_variance=between_variance, complement=complement
    )
    tiers, collective = _balanced(fit, experience, variances, complement)
    return UnequalCredibility(tiers, collective, typical, variances, prior)


def _balanced(
    fit: Credibility, experience: Experience, variances: FloatArray, complement: float | None
) -> tuple[tuple[Tier, ...], float]:
    """The tiers, with each complement the mean of the experience that it replaces, so that the estimates balance.

    Members count by weight × (1 − credibility). With equal variances that is in proportion to their credibility, but
    here weighting by credibility would leave out the volatile classes, and with them the large losses.
    """
    levels, uncredited, means = experience.levels, experience.class_weights, experience.class_means
    # The variance of each member's mean about its true one.
    noise = quotient(variances, uncredited)
    climbed: list[tuple[Tier, IntArray]] = []
    for depth, tier in reversed(list(enumerate(fit.tiers))):
        between, has_data = tier.between_variance, uncredited > 0
        z = has_data * quotient(between, between + noise)
        weight = tier.weight if climbed else experience.class_weights
        parent = parents(levels[depth - 1], levels[depth]) if depth else np.zeros(len(z), np.intp)
        climbed.append((replace(tier, weight=weight, mean=np.where(has_data, means, np.nan), credibility=z), parent))
        parts = uncredited * (1 - z)
        uncredited = np.bincount(parent, parts).astype(float)
        shares = quotient(parts, uncredited[parent])
        means = np.bincount(parent, shares * means).astype(float)
        noise = np.bincount(parent, shares**2 * (between + noise)).astype(float)

    estimate, error = (means, noise) if complement is None else (np.array([complement]), np.zeros(1))
    collective, tiers = float(estimate[0]), []
    for tier, parent in reversed(climbed):
        z = tier.credibility
        estimate = z * np.nan_to_num(tier.mean) + (1 - z) * estimate[parent]
        error = tier.between_variance * (1 - z) + (1 - z) ** 2 * error[parent]
        tiers.append(replace(tier, estimate=estimate, std_error=np.sqrt(error)))
    return tuple(tiers), collective


def _variance_distribution(variances: FloatArray, freedom: FloatArray) -> tuple[float, float]:
    """The s and d of variances that follow s·F(freedom, d), by maximum likelihood."""
    unit = float(np.median(variances))

    def log_likelihood(point: FloatArray) -> float:
        scale, prior = unit * np.exp(point[0]), 1 / point[1]
        odds = freedom * variances / (prior * scale)
        terms = freedom * np.log(odds) - (freedom + prior) * np.log1p(odds)
        return float(np.sum(terms / 2 - special.betaln(freedom / 2, prior / 2)))

    bounds = {"spread": (1 / _MOST_FREEDOM, 100.0)}
    best = maximize(log_likelihood, [0, 0.25], ["scale", "spread"], bounds=bounds, subject="The fit of the variances")
    if best.estimates[1] <= 1 / _MOST_FREEDOM:
        note("The classes' variances differ no more than chance explains, so they are treated as nearly equal.")
    return unit * float(np.exp(best.estimates[0])), 1 / float(best.estimates[1])
