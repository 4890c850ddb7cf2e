"""The price optimiser against a general solver, and as the book grows."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize, special

from benchmarks import Measure, seconds, speed_up, tenfold
from xl_actuary.pricing.demand import DemandCurve, Goal, Market, optimise


def _book(size: int) -> tuple[np.ndarray, ...]:
    generator = np.random.default_rng(1)
    premium = generator.uniform(400, 1500, size)
    return (
        premium,
        premium * generator.uniform(0.5, 0.85, size),
        generator.uniform(0.3, 0.9, size),
        generator.uniform(1, 5, size),
    )


def _ours(premium: np.ndarray, costs: np.ndarray, demand: np.ndarray, elasticity: np.ndarray) -> float:
    market = Market.of(DemandCurve.through(premium, demand, elasticity), costs, 0.8 * premium, 1.2 * premium)
    return optimise(market, Goal(min_volume=demand.sum())).totals.profit


def _slsqp(premium: np.ndarray, costs: np.ndarray, demand: np.ndarray, elasticity: np.ndarray) -> float:
    """At its best: in price ratios, well scaled, with exact gradients."""
    linear, slope, unit = special.logit(demand), elasticity / (1 - demand), premium.mean()

    def taken(ratio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        share = special.expit(linear - slope * (ratio - 1))
        return share, -slope * share * (1 - share)

    def loss(ratio: np.ndarray) -> tuple[float, np.ndarray]:
        (share, change), margin = taken(ratio), premium * ratio - costs
        return -(share @ margin) / unit, -(share * premium + change * margin) / unit

    volume = {"type": "ineq", "fun": lambda x: taken(x)[0].sum() - demand.sum(), "jac": lambda x: taken(x)[1]}
    settings = {"bounds": [(0.8, 1.2)] * len(premium), "constraints": volume, "options": {"maxiter": 1000}}
    return -unit * optimize.minimize(loss, np.ones(len(premium)), jac=True, method="SLSQP", tol=1e-7, **settings).fun


def run() -> Iterator[Measure]:
    book = _book(300)
    assert abs(_ours(*book) / _slsqp(*book) - 1) < 1e-8
    ours, peer = seconds(lambda: _ours(*book), loops=20), seconds(lambda: _slsqp(*book), repeats=2)
    yield speed_up("Optimal prices of 300 policies, against SLSQP", ours, peer, 100)

    large, small = (partial(_ours, *_book(size)) for size in (1_000_000, 100_000))
    yield tenfold("Optimal prices of 1,000,000 policies, against 100,000", large, small, 5)
