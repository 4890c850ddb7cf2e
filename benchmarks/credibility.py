"""Bühlmann-Straub against pandas, the mixed model against statsmodels, and how the Bayesian model scales."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM

from benchmarks import Measure, cost, seconds, speed_up
from xl_actuary.credibility import Experience, bayes_credibility, buhlmann_straub, mixed_credibility

WORKERS_COMP = Path(__file__).parents[2] / "shared/data/klugman-workers-comp/workers_comp.csv"


def run():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [*_buhlmann_straub(), *_mixed(), _bayes()]


def _simulated(classes, periods):
    rng = np.random.default_rng(1)
    codes = rng.permutation(np.repeat(np.arange(classes), periods))
    weights = rng.lognormal(2, 1, len(codes))
    return codes, rng.normal(rng.normal(10, 1, classes)[codes], 8 / np.sqrt(weights)), weights


def _buhlmann_straub():
    codes, ratios, weights = _simulated(50_000, 20)
    for kind, classes in [("numbered", codes), ("named", np.char.add("C", codes.astype(str)).astype(object))]:

        def sums(classes=classes):
            losses = weights * ratios
            frame = pd.DataFrame({"weight": weights, "losses": losses, "squares": losses * ratios, "count": 1})
            return frame.groupby(classes).sum()

        ours = seconds(lambda classes=classes: buhlmann_straub(Experience.of(classes, ratios, weights)))
        yield cost(f"Bühlmann-Straub, 1,000,000 rows in 50,000 {kind} classes, against groupby", ours, seconds(sums), 2)


def _mixed():
    if not WORKERS_COMP.exists():
        print(f"Skipped the mixed model: it needs {WORKERS_COMP}")
        return

    data = pd.read_csv(WORKERS_COMP).query("payroll > 0")
    classes, root = data["class"].to_numpy(), np.sqrt(data["payroll"] / data["payroll"].mean()).to_numpy()
    ratios = (data["loss"] / data["payroll"]).to_numpy()

    def ours():
        return mixed_credibility(Experience.of(classes, ratios, data["payroll"]))

    def peer():
        # MixedLM takes no weights; multiplying each row by the root of its weight gives the same model.
        return MixedLM(ratios * root, root, classes, exog_re=root).fit()

    assert np.isclose(ours().variances["class"], peer().cov_re[0, 0], rtol=1e-3)
    yield speed_up("Mixed model, workers' compensation, against MixedLM", seconds(ours), seconds(peer), 3)


def _bayes():
    def per_class(classes):
        data = _simulated(classes, 7)
        return seconds(lambda: bayes_credibility(Experience.of(*data)).posterior.interval(0.95)) / classes

    small, large = per_class(1_000), per_class(10_000)
    detail = f"[{small * 1_000:.3g} s and {large * 10_000:.3g} s]"
    return Measure(
        "Bayesian model, time per class at 10,000 classes over that at 1,000",
        large / small,
        "times",
        detail,
        at_most=1.5,
    )
