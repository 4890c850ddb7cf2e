"""The Weibull proportional hazards model against lifelines, from the `benchmark` extra."""

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
import pandas as pd

from benchmarks import Measure, seconds, speed_up
from xl_actuary.claims.duration import Spells, Spline, fit_weibull

PREDICTORS = ["flag", "age"]


def _claims(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    flag, age = np.arange(rows) % 2.0, rng.integers(18, 70, rows) - 45.0
    days = 4 * 5.4**flag * np.exp(0.02 * age) * rng.weibull(0.38, rows)
    wait, seen = rng.choice([3.0, 5, 9, 11], rows), rng.uniform(30, 1_500, rows)
    kind = np.select([days <= wait, days > seen], ["interval", "right"], "exact")
    return pd.DataFrame({"days": np.clip(days, wait, seen), "kind": kind, "flag": flag, "age": age})


def _ours(claims: pd.DataFrame, spline: Spline | None = None) -> np.ndarray:
    return fit_weibull(Spells.of(claims.days, claims.kind), claims[PREDICTORS], spline=spline).estimates


def _peer(claims: pd.DataFrame) -> np.ndarray:
    """lifelines fits the same model on the scale of time, so its estimates are turned into ours."""
    from lifelines import WeibullAFTFitter

    if (claims.kind == "interval").any():
        # lifelines takes the logarithm of the lower end, so it cannot be 0.
        lower = claims.days.where(claims.kind != "interval", 1e-30)
        data = claims[PREDICTORS].assign(lower=lower, upper=claims.days.where(claims.kind != "right", np.inf))
        fit = WeibullAFTFitter().fit_interval_censoring(data, "lower", "upper")
    else:
        data = claims[[*PREDICTORS, "days"]].assign(ended=claims.kind == "exact")
        fit = WeibullAFTFitter().fit(data, "days", "ended")
    shape = np.exp(fit.params_["rho_", "Intercept"])
    return np.append(-shape * fit.params_["lambda_"][["Intercept", *PREDICTORS]], shape)


def _against_lifelines(name: str, claims: pd.DataFrame) -> Iterator[Measure]:
    name = f"Weibull model on {len(claims):,} claims, {name}"
    difference = float(np.abs(_ours(claims) - _peer(claims)).max())
    yield Measure(f"{name}, against lifelines' estimates", difference, "at most apart", at_most=1e-4)
    yield speed_up(f"{name}, against lifelines", seconds(lambda: _ours(claims)), seconds(lambda: _peer(claims), 2), 3)


def run() -> Iterator[Measure]:
    claims = _claims(12_870)
    smoothed = seconds(lambda: _ours(claims.assign(age=claims.age + 45), Spline("age")))
    yield Measure("Bayesian Weibull model with a spline on 12,870 claims", smoothed, "s")
    if find_spec("lifelines") is None:
        print('  Not compared with lifelines: install the extra "benchmark".')
        return
    yield from _against_lifelines("all three kinds", claims)
    many = _claims(200_000)
    yield from _against_lifelines("exact and right-censored", many[many.kind != "interval"])
