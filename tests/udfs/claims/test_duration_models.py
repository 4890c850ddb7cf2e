"""Survival curves and the Weibull model, against scipy, lifelines' figures and simulations of known truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table
from xl_actuary.claims.duration import Spells, Spline, fit_weibull

CURVE, WEIBULL = "XA_SURVIVAL_CURVE", "XA_WEIBULL_PH"


@pytest.fixture(scope="module")
def pairs():
    data = reference_rows("published/benefit-duration/sim_durations.csv")
    return [row[:1] for row in data], [row[1:2] for row in data], [row[2:] for row in data]


def simulated(seed, size):
    """Shape 0.38 and a multiple of 5.4."""
    rng = np.random.default_rng(seed)
    flag, age = np.arange(size) % 2.0, rng.integers(18, 70, size).astype(float)
    days = 4 * 5.4**flag * np.exp(0.02 * (age - 45)) * rng.weibull(0.38, size)
    wait, seen = rng.choice([3.0, 5, 9, 11], size), rng.uniform(30, 1_500, size)
    kinds = np.select([days <= wait, days > seen], ["interval", "right"], "exact")
    return np.clip(days, wait, seen), kinds, {"flag": flag, "age": age}


def censored(days, kinds):
    return stats.CensoredData(days[kinds == "exact"], left=days[kinds == "interval"], right=days[kinds == "right"])


def test_turnbull_curves_of_the_reference_sample(pairs):
    days, kinds, predictors = pairs
    curves = rows(CURVE, days, kinds, groups=[row[:1] for row in predictors], at=[[30, 365]], headers=False)
    assert np.array(curves)[:, 1:] == approx(np.array([[0.1078, 0.3234], [0.0026, 0.0519]]), abs=5e-5)


def test_without_interval_claims_the_curve_is_kaplan_meiers():
    days, kinds, _ = simulated(1, 2_000)
    days, kinds = np.ceil(days[kinds != "interval"]), kinds[kinds != "interval"]
    ours = table(CURVE, column(days), column(kinds))
    assert ours["survival"] == approx(stats.ecdf(censored(days, kinds)).sf.evaluate(ours["days"]), abs=1e-12)


def test_the_curve_in_the_waiting_period_and_beyond_the_data():
    days, kinds = column([4, 4, 4, 10, 20]), column(["interval"] * 3 + ["exact", "right"])
    assert table(CURVE, days, kinds, at=[[0, 2, 4, 10, 20]])["survival"] == approx([1, 0.4**0.5, 0.4, 0.2, 0.2])
    assert rows(CURVE, days, kinds, at=21, column="survival") == [[""]]
    # The likelihood p q (p + q) (1 − p − q) peaks at p = q = 3/8.
    ours = table(CURVE, column([1, 2, 3, 9]), column(["exact", "exact", "interval", "exact"]))
    assert ours["survival"] == approx([1, 5 / 8, 1 / 4, 1 / 4, 0], abs=1e-8)
    assert table(CURVE, column([3, 5]), "interval")["survival"] == approx([1, 0, 0], abs=1e-6)
    assert rows(CURVE, column([3, 5]), "right", at=4, column="survival") == [[1]]


def test_the_bayesian_fit_of_the_reference_sample(pairs):
    days, kinds, predictors = pairs
    options = {"predictors": predictors, "spline": "Age"}
    flag = rows(WEIBULL, days, kinds, **options, row="flag", column=[["hazard_ratio", "multiple", "lower", "upper"]])[0]
    assert flag[0] == approx(0.5014, abs=5e-5) and flag[1:] == approx([6.064, 5.704, 6.446], abs=5e-4)
    assert flag[1:] == approx([6.060, 5.706, 6.432], rel=0.003)  # Metropolis sampling of the same posterior
    assert statistics(WEIBULL, days, kinds, **options)["shape"] == approx(0.3830, abs=5e-5)
    assert table(WEIBULL, days, kinds, **options, output="spline", at=[[25, 45]])["multiple"] == approx(
        [0.477, 1], abs=5e-4
    )
    as_exact = [["exact" if kind == "interval" else kind] for (kind,) in kinds]
    assert rows(WEIBULL, days, as_exact, **options, row="flag", column="multiple")[0] == approx([3.78], abs=0.005)


def test_maximum_likelihood_agrees_with_lifelines(pairs):
    days, kinds, predictors = pairs
    fit = statistics(WEIBULL, days, kinds, predictors=predictors)
    base = fit["Intercept"] + 45 * fit["age"]
    assert [base, base + fit["flag"], fit["age"], fit["shape"]] == approx(
        [-0.519227, -1.209218, -0.008131, 0.382031], abs=1e-6
    )


def test_without_predictors_it_is_scipys_censored_weibull():
    days, kinds, _ = simulated(2, 500)
    shape, _, scale = stats.weibull_min.fit(censored(days, kinds), floc=0)
    peer, arguments = stats.weibull_min(shape, scale=scale), (column(days), column(kinds))
    fit = statistics(WEIBULL, *arguments, output="fit")
    parts = {"exact": peer.logpdf, "right": peer.logsf, "interval": peer.logcdf}
    assert fit["log_likelihood"] == approx(sum(part(days[kinds == x]).sum() for x, part in parts.items()), abs=1e-4)
    assert rows(WEIBULL, *arguments, output="predict")[1][1:] == approx([peer.mean(), peer.median()], rel=1e-3)


@pytest.mark.slow
def test_intervals_cover_the_true_multiple():
    scores = []
    for seed in range(500):
        days, kinds, predictors = simulated(seed, 3_000)
        (log,), (error,) = fit_weibull(Spells.of(days, kinds), predictors).log_multiples(np.array([[0.0, 1, 0]]))
        scores.append((np.exp(log), abs(log - np.log(5.4)) < 1.2816 * error))
    multiple, coverage = np.mean(scores, axis=0)
    assert multiple == approx(5.4, abs=0.1) and coverage == approx(0.8, abs=0.045)


def test_the_spline_finds_a_bend_whatever_the_other_predictors_units():
    rng = np.random.default_rng(3)
    age, year = rng.uniform(18, 70, 8_000), rng.integers(2000, 2010, 8_000)
    days = 10 * np.exp(0.05 * np.minimum(age - 45, 0) + 0.1 * (year - 2005)) * rng.weibull(0.8, age.size)
    spells = Spells.of(days, ["exact"] * age.size)
    fit = fit_weibull(spells, {"year": year, "age": age}, spline=Spline("age"))
    logs, errors = fit.log_multiples(fit.spline_contrasts(np.array([25.0, 65.0])))
    assert (np.abs(logs - [-1, 0]) < 3 * errors).all() and errors.max() < 0.07
    other = fit_weibull(spells, {"year": (year - 1990) / 1e4, "age": age}, spline=Spline("age"))
    assert other.means_and_medians()[0] == approx(fit.means_and_medians()[0], rel=1e-6)


def test_predictions_factors_and_excluded_rows():
    days, kinds, x = simulated(4, 600)
    data = [["group", "age"], *(["ab"[int(flag)], age] for flag, age in zip(*x.values(), strict=True))]
    options = {"predictors": data, "spline": "age"}
    new = [["age", "group"], [45, "a"], [45, "b"], [25, "a"]]
    fit = table(WEIBULL, column(days), column(kinds), **options)
    means = table(WEIBULL, column(days), column(kinds), **options, new_predictors=new, output="predict")["predicted"]
    young = table(WEIBULL, column(days), column(kinds), **options, at=25, output="spline")["multiple"][0]
    assert means[1:] / means[0] == approx([fit["multiple"][fit["term"].index("group=b")], young])
    more = column([None, *days[::-1]]), column(["excluded", *kinds[::-1]])
    options["predictors"] = [data[0], ["b", 99], *data[:0:-1]]
    assert table(WEIBULL, *more, **options)["estimate"] == approx(fit["estimate"], abs=1e-6)
    assert "excluded" in notes(WEIBULL, *more, **options)


def test_refusals():
    days, group = column([3, 8, 20, 50, 9, 9]), column(["group", *"aaaabb"])
    assert "entry 2 is 0" in refusal(WEIBULL, column([3, 0]), "exact")
    assert 'entry 1 is "open"' in refusal(WEIBULL, days, "open")
    assert "exact durations" in refusal(WEIBULL, days, "right")
    for kind in ("right", "interval"):
        assert "group=b" in refusal(WEIBULL, days, column(["exact"] * 4 + [kind] * 2), predictors=group, code="#NUM!")
    unending = column(["exact"] * 4 + ["right"] * 2)
    assert "prior more than the data sets group=b" in notes(WEIBULL, days, unending, predictors=group, method="bayes")
    assert '"spline"' in refusal(WEIBULL, days, "exact", knots=30)
    assert "categorical" in refusal(WEIBULL, days, "exact", predictors=group, spline="group")
    ages = column(["age", 20, 30, 40, 50, 60, 33])
    assert "stand alone" in refusal(WEIBULL, days, "exact", predictors=ages, spline="age", terms="age^2")
    assert "No knot" in refusal(WEIBULL, days, "exact", predictors=ages, spline="age", knots=90)
