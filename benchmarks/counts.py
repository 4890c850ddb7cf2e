"""The zero-inflated negative binomial against statsmodels, standard errors included."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP

from benchmarks import Measure, seconds, speed_up, tenfold
from xl_actuary.fitting.counts import count_data, fit_counts


def _policies(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    age, value, area = rng.normal(size=rows), rng.normal(size=rows), rng.integers(4, size=rows)
    exposure = rng.uniform(0.5, 1.5, rows)
    mean = exposure * np.exp(0.3 - 0.3 * age + 0.2 * value + 0.15 * area)
    claims = rng.poisson(mean * rng.gamma(2, 0.5, rows)) * (rng.random(rows) > 0.3)
    return pd.DataFrame(
        {"claims": claims, "exposure": exposure, "age": age, "value": value, "area": pd.Categorical(area)}
    )


def _ours(policies: pd.DataFrame, zero: list[str]) -> float:
    data = count_data(
        policies.claims,
        policies[["age", "value", "area"]],
        zero_predictors=policies[zero] if zero else None,
        exposure=policies.exposure,
    )
    return fit_counts(data, "ZINB-2").maximum.log_likelihood


def _peer(policies: pd.DataFrame, zero: list[str]) -> float:
    x = pd.get_dummies(policies[["age", "value", "area"]], drop_first=True, dtype=float).assign(one=1.0)
    model = ZeroInflatedNegativeBinomialP(
        policies.claims.to_numpy(), x.to_numpy(), x[["one", *zero]].to_numpy(), exposure=policies.exposure.to_numpy()
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = model.fit(maxiter=500, disp=0)
    assert fit.mle_retvals["converged"] and np.isfinite(fit.bse).all()
    return float(fit.llf)


def _against_statsmodels(name: str, policies: pd.DataFrame, zero: list[str]) -> Measure:
    assert _ours(policies, zero) > _peer(policies, zero) - 1e-6
    ours, peer = seconds(lambda: _ours(policies, zero)), seconds(lambda: _peer(policies, zero), repeats=2)
    return speed_up(f"Zero-inflated negative binomial on 20,000 rows, {name}, against statsmodels", ours, peer, 3)


def run() -> Iterator[Measure]:
    small, large = _policies(20_000), _policies(200_000)
    yield _against_statsmodels("constant inflation", small, [])
    yield _against_statsmodels("inflation by age", small, ["age"])
    yield tenfold(
        "Zero-inflated negative binomial on ten times the rows", lambda: _ours(large, []), lambda: _ours(small, [])
    )
