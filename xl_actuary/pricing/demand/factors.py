"""Optimised prices in a form that can be filed: the current premium times a factor for each rating variable."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import optimize
from xl_actuary.core.notes import collect, note
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.glm import fit_glm
from xl_actuary.pricing.demand.market import Market, Outcome
from xl_actuary.pricing.demand.optimiser import Goal, on_the_edge, optimise, slsqp

MAX_FACTORS = 200
MAX_RISK_TYPES = 5_000
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class FactorPrices:
    """Prices that are the current premium times rating factors.

    Attributes:
        names: The design's columns.
        log_factors: The logarithm of each one's factor.
        outcome: What the prices bring.
    """

    names: tuple[str, ...]
    log_factors: FloatArray
    outcome: Outcome


def optimise_factors(market: Market, design: Design, goal: Goal) -> FactorPrices:
    """Search the factors themselves, keeping every policy within its limits. The optimum is a local one.

    Args:
        market: The policies to be priced.
        design: The rating variables, with a row for each of the market's.
        goal: What is maximised, and under what constraint.

    Returns:
        The factors and their outcome.
    """
    if goal.max_shortfall is not None:
        raise InputError('"max_shortfall" needs individual prices or the regression method.')
    ideal = optimise(market, goal).totals  # refuses a target that no prices can meet
    scaled, restore = design.standardised()
    # Volume and profit, in units that make both about 1.
    sizes = np.array([ideal.volume, ideal.revenue]) + 1e-300
    aim, held, floor = (1, 0, goal.min_volume or 0.0) if goal.min_profit is None else (0, 1, goal.min_profit)

    @lru_cache(maxsize=1)
    def totals(point: tuple[float, ...]) -> tuple[FloatArray, FloatArray]:
        prices = market.premium * np.exp(scaled.times(np.array(point)))
        below, above = (market.outcome(prices * np.exp(side * _NUDGE)) for side in (-1, 1))
        lower, upper = (np.array([x.volumes, x.profits]) / sizes[:, np.newaxis] for x in (below, above))
        slopes = [scaled.transpose_times(row) for row in (upper - lower) / (2 * _NUDGE)]
        return (lower + upper).sum(axis=1) / 2, np.array(slopes)

    target = {
        "type": "ineq",
        "fun": lambda x: totals(tuple(x))[0][held] - floor / sizes[held],
        "jac": lambda x: totals(tuple(x))[1][held],
    }
    limits = [target, _within_limits(market, scaled)]
    found = slsqp(lambda x: (-totals(tuple(x))[0][aim], -totals(tuple(x))[1][aim]), np.zeros(design.width), limits)
    if found is None:
        raise NumericalError(
            "No rating factors were found that meet the target within the limits on price. "
            "Ease the target, widen the limits or add predictors."
        )
    prices = np.clip(market.premium * np.exp(scaled.times(found)), market.low, market.high)
    return FactorPrices(design.names, restore @ found, market.outcome(prices))


def regress_factors(market: Market, design: Design, goal: Goal) -> FactorPrices:
    """Fit factors to the individual optimum. That breaks the target, so the base rate is then rebalanced.

    Args:
        market: The policies to be priced.
        design: The rating variables, with a row for each of the market's.
        goal: What is maximised, and under what constraint.

    Returns:
        The factors and their outcome, with any price beyond its limit capped.
    """
    ideal = optimise(market, goal)
    changes = np.log(positive("An optimised price", ideal.prices) / market.premium)
    with collect():
        fit = fit_glm(changes, design, family="normal", weights=market.outcome(market.premium).premiums)
    fitted = market.premium * np.exp(fit.design.times(fit.coefficients))

    def at(shift: float) -> Outcome:
        return market.outcome(np.clip(fitted * np.exp(shift), market.low, market.high))

    def slack(shift: float) -> float:
        return goal.slack(market, at(shift).totals)

    shifts = np.linspace(np.log(market.low / fitted).min(), np.log(market.high / fitted).max(), 41)
    books = [at(shift).totals for shift in shifts]
    scores = np.array([goal.score(x) if goal.slack(market, x) >= 0 else -np.inf for x in books])
    if np.isinf(scores).all():
        raise NumericalError('The fitted factors miss the target at every base rate. Use "method", "direct".')
    best = int(np.argmax(scores))
    # The constraint binds towards higher prices if it is on volume, and towards lower ones if it is on profit.
    beyond = best + (1 if goal.min_profit is None else -1)
    binds = 0 <= beyond < len(shifts) and np.isinf(scores[beyond])
    shift = on_the_edge(slack, shifts[best], shifts[beyond]) if binds else shifts[best]
    if not binds and slack(0.0) >= 0 and goal.score(at(0.0).totals) >= scores[best]:
        shift = 0.0
    outcome = at(shift)
    note(f"The base rate was rebalanced by a factor of {np.exp(shift):.6f}.")
    if capped := np.count_nonzero(outcome.prices != fitted * np.exp(shift)):
        note(f"Rows whose price is capped at a limit, and so differs from the factors' product: {capped:,}.")
    return FactorPrices(fit.names, fit.coefficients + shift * (np.arange(len(fit.names)) == 0), outcome)


def _within_limits(market: Market, design: Design) -> optimize.LinearConstraint:
    """One constraint for each distinct row of the design, with the tightest limits of its policies."""
    signature = design.times(np.random.default_rng(0).random(design.width))
    _, first, kind = np.unique(signature, return_index=True, return_inverse=True)
    if design.width > MAX_FACTORS or len(first) > MAX_RISK_TYPES:
        raise InputError(
            f"The direct method is limited to {MAX_FACTORS} factors and {MAX_RISK_TYPES:,} distinct risks. "
            'Group the predictors, or use "method", "regression".'
        )
    low, high = np.full(len(first), -np.inf), np.full(len(first), np.inf)
    np.maximum.at(low, kind, np.log(market.low / market.premium))
    np.minimum.at(high, kind, np.log(market.high / market.premium))
    if (low > high + 1e-12).any():
        raise NumericalError("Policies with the same predictors have limits on price that do not overlap. Widen them.")
    return optimize.LinearConstraint(design.take(first).sparse().toarray(), low - 1e-12, high + 1e-12)
