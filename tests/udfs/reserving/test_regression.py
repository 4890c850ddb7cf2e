"""Taylor, "Regression Models in Claims Analysis I", PCAS LXXIV (1987). It has no data, so peers and refits check it."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from tests.support import column, notes, refusal, rows, statistics, table, value
from xl_actuary.templates.kit import sample

ASHE = sample("taylor_ashe")
STACK = sm.datasets.stackloss.load_pandas()
X = sm.add_constant(STACK.exog.to_numpy())
STACKLOSS = column(STACK.endog), [["air", "water", "acid"], *STACK.exog.to_numpy().tolist()]
WEIGHTS = np.random.default_rng(1).uniform(0.5, 2, 21)


def total(name, *arguments, **options):
    header, *_, last = rows(name, *arguments, **options)
    return dict(zip(header, last, strict=True))


def with_future(response=STACK.endog, drop=None):
    """Stack loss with its last four rows to forecast."""
    weights = np.where(np.arange(21) == drop, 0, WEIGHTS)
    return (column([*response[:17], *[None] * 4]), STACKLOSS[1]), {"weights": column(weights)}


def reserve(response=STACK.endog, drop=None, **options):
    arguments, weights = with_future(response, drop)
    return total("XA_REGRESSION_RESERVE", *arguments, **weights, **options)


@pytest.mark.parametrize(
    ("model", "parameters", "variance", "medians", "figures"),
    [
        ("two_way", 19, 0.116217, 17_507_440, [17_652_286, 2_588_162, 1_121_840]),
        ("basis", 13, 0.140672, 16_957_091, [17_391_524, 2_767_055, 1_198_505]),
    ],
)
def test_taylor_ashe(model, parameters, variance, medians, figures):
    result = total("XA_TRIANGLE_REGRESSION", ASHE, model=model)
    assert [result["reserve"], result["parameter_error"], result["process_error"]] == approx(figures, abs=0.5)
    assert statistics("XA_TRIANGLE_REGRESSION", ASHE, model=model, output="fit")["variance"] == approx(
        variance, abs=5e-7
    )
    assert total("XA_TRIANGLE_REGRESSION", ASHE, model=model, by="period")["std_error"] == approx(result["std_error"])

    predictors = rows("XA_TRIANGLE_DESIGN", ASHE, model=model, output="predictors")
    response, origins = (rows("XA_TRIANGLE_DESIGN", ASHE, model=model, column=name) for name in ("response", "origin"))
    matrix, future = sm.add_constant(np.array(predictors[1:])), np.array([row == [""] for row in response])
    assert np.linalg.matrix_rank(matrix[~future]) == parameters  # section 2
    in_two_steps = table("XA_REGRESSION_RESERVE", response, predictors, groups=origins)
    assert in_two_steps["std_error"] == approx(table("XA_TRIANGLE_REGRESSION", ASHE, model=model)["std_error"])
    estimates = table("XA_REGRESS", response, predictors, log=True)["estimate"]
    assert np.exp(matrix[future] @ estimates).sum() == approx(medians, abs=0.5)


def test_resampling_on_taylor_ashe():
    jackknife = total("XA_TRIANGLE_REGRESSION", ASHE, method="jackknife")
    assert jackknife["parameter_error"] == approx(1.70e6, abs=5e3)
    assert "corners" in notes("XA_TRIANGLE_REGRESSION", ASHE, method="jackknife")
    for log in (True, False):
        theory, drawn = (total("XA_TRIANGLE_REGRESSION", ASHE, log=log, method=x) for x in ("parametric", "bootstrap"))
        assert drawn["reserve"] == theory["reserve"]
        assert [drawn["parameter_error"], drawn["process_error"]] == approx(
            [theory["parameter_error"], theory["process_error"]], rel=0.06
        )
        theory, drawn = (
            total("XA_TRIANGLE_REGRESSION", ASHE, log=log, method=x, output="percentiles", levels=0.9)["p90"]
            for x in ("parametric", "bootstrap")
        )
        assert drawn == approx(theory, rel=0.015)


@pytest.mark.slow
def test_the_log_model_is_unbiased_and_its_error_about_right():
    random, misses, errors = np.random.default_rng(2), [], []
    past = np.add.outer(range(8), range(8)) < 8
    for _ in range(400):
        paid = np.exp(5 - 0.3 * np.arange(8) + random.normal(0, 0.3, (8, 8)))
        result = total("XA_TRIANGLE_REGRESSION", np.where(past, paid, None).tolist(), incremental=True)
        misses.append(result["reserve"] - paid[~past].sum())
        errors.append(result["std_error"])
    assert abs(np.mean(misses)) < 3 * np.std(misses) / 20
    assert np.sqrt(np.mean(np.square(errors))) == approx(np.std(misses), rel=0.15)


def test_weighted_and_correlated_fits_agree_with_statsmodels():
    correlation = 0.5 ** np.abs(np.subtract.outer(range(21), range(21)))
    covariance = correlation / np.sqrt(np.outer(WEIGHTS, WEIGHTS))
    for peer, options in [
        (sm.WLS(STACK.endog, X, WEIGHTS).fit(), {}),
        (sm.GLS(STACK.endog, X, covariance).fit(), {"correlation": correlation.tolist()}),
    ]:
        options["weights"] = column(WEIGHTS)
        result = table("XA_REGRESS", *STACKLOSS, **options)
        assert np.array([result[x] for x in ("estimate", "std_error", "p_value")]) == approx(
            np.array([peer.params, peer.bse, peer.pvalues])
        )
        assert statistics("XA_REGRESS", *STACKLOSS, **options, output="fit")["log_likelihood"] == approx(peer.llf)
        assert table("XA_REGRESS", *STACKLOSS, **options, output="predict")["predicted"] == approx(peer.predict(X))


def test_the_linear_reserve_agrees_with_statsmodels():
    peer, sums = sm.WLS(STACK.endog[:17], X[:17], WEIGHTS[:17]).fit(), 3 * X[17:].sum(axis=0)
    result = reserve(log=False, exposure=3)
    assert result["reserve"] == approx(sums @ peer.params)
    assert result["parameter_error"] ** 2 == approx(sums @ peer.cov_params() @ sums)
    assert result["process_error"] ** 2 == approx(9 * peer.scale * np.sum(1 / WEIGHTS[17:]))


@pytest.mark.parametrize(
    ("robust", "norm"), [("biweight", sm.robust.norms.TukeyBiweight(5)), ("sine", sm.robust.norms.AndrewWave(1.5))]
)
def test_resistant_fits_agree_with_statsmodels(robust, norm):
    peer = sm.RLM(STACK.endog.to_numpy(), X, norm).fit(conv="coefs", tol=1e-13, maxiter=500)
    result = table("XA_REGRESS", *STACKLOSS, robust=robust)
    assert result["estimate"] == approx(peer.params, abs=2e-11) and result["std_error"] == approx(peer.bse)


def test_the_inverse_square_rule_and_a_fixed_scale_tame_an_outlier():
    estimates = table("XA_REGRESS", *STACKLOSS, robust="inverse_square")["estimate"]
    assert estimates == approx([-41.74734, 0.82827, 0.96721, -0.12734], abs=1e-5)
    spoiled = [row[:] for row in ASHE]
    spoiled[3][3:] = [cell and cell + 5e7 for cell in spoiled[3][3:]]
    options = {"robust": "biweight", "scale_rule": "fixed"}
    assert total("XA_TRIANGLE_REGRESSION", spoiled, **options)["reserve"] == approx(17_652_286, rel=0.05)
    assert "at age 36" in notes("XA_TRIANGLE_REGRESSION", spoiled, **options)


@pytest.mark.parametrize("log", [True, False])
def test_the_jackknife_and_the_influence_agree_with_refitting(log):
    whole = reserve(log=log)["reserve"]
    omitted = np.array([reserve(drop=row, log=log)["reserve"] for row in range(17)])
    pseudo = 17 * whole - 16 * omitted
    result = reserve(log=log, method="jackknife")
    assert (result["reserve"], result["parameter_error"] ** 2) == approx((pseudo.mean(), pseudo.var() / 16))
    weights, size = WEIGHTS[:17], WEIGHTS[:17].sum()
    pseudo = (size * whole - (size - weights) * omitted) / weights
    variance = np.cov(pseudo, aweights=weights, ddof=0) * (weights @ weights) / size**2
    assert reserve(log=log, method="weighted_jackknife")["parameter_error"] ** 2 == approx(variance)

    arguments, options = with_future()
    influence = table("XA_REGRESSION_RESERVE", *arguments, **options, log=log, output="influence")
    nudged = [reserve(STACK.endog + 1e-6 * (np.arange(21) == row), log=log)["reserve"] for row in range(17)]
    assert influence["influence"] == approx((np.array(nudged) - whole) / 1e-6, abs=1e-6)
    assert influence["change_if_omitted"] == approx(omitted - whole)


def test_the_jackknife_variance_of_a_mean():
    result = total(
        "XA_REGRESSION_RESERVE", *with_future()[0], subset="Intercept", log=False, method="jackknife", exposure=0.25
    )
    assert result["parameter_error"] ** 2 == approx(STACK.endog[:17].var() / 17)


def test_best_subsets_of_stack_loss():
    best = table("XA_BEST_SUBSETS", *STACKLOSS)
    assert best["subset"][0] == "Intercept, air, water"
    assert (best["cp"][0], best["sp"][0]) == approx((2.9473, 12.3396), abs=5e-5)
    every = [sm.OLS(STACK.endog, X[:, [0, *x]]).fit().ssr for size in range(4) for x in combinations([1, 2, 3], size)]
    assert sorted(best["rss"]) == approx(sorted(every))
    assert all("acid" in subset for subset in table("XA_BEST_SUBSETS", *STACKLOSS, forced="acid")["subset"])
    assert statistics("XA_REGRESS", *STACKLOSS, subset=best["subset"][0], output="fit")["rss"] == approx(best["rss"][0])


@pytest.mark.parametrize("criterion", ["cp", "sp"])
def test_the_stepwise_search_finds_what_enumeration_does(criterion):
    random = np.random.default_rng(3)
    data = random.normal(size=(200, 16))
    response = column(data[:, :3] @ [3, 2, 1] + random.normal(size=200))
    arguments = response, [[f"x{index}" for index in range(16)], *data.tolist()]
    stepwise = rows("XA_BEST_SUBSETS", *arguments, criterion=criterion)[1]
    assert stepwise == approx(rows("XA_BEST_SUBSETS", *arguments, criterion=criterion, forced="x0")[1])
    assert "stepwise" in notes("XA_BEST_SUBSETS", *arguments)


def test_spjotvolls_comparison():
    result = statistics("XA_COMPARE_SUBSETS", *STACKLOSS, "air, water", "air")
    assert list(result.values()) == approx([119.801, -10.459, 499.557, "undecided"], abs=5e-4)
    assert list(statistics("XA_COMPARE_SUBSETS", *STACKLOSS, "air", "air").values())[:3] == approx([0, 0, 0], abs=1e-9)
    assert statistics("XA_COMPARE_SUBSETS", *STACKLOSS, "acid", "air")["better"] == "second"


def test_spjotvolls_bounds_enclose_the_confidence_ellipsoid():
    full = sm.OLS(STACK.endog, X).fit()
    directions = np.random.default_rng(4).normal(size=(200_000, 4))
    radius = np.sqrt(4 * full.scale * stats.f.ppf(0.95, 4, 17))
    means = (
        full.predict(X) + radius * directions / np.linalg.norm(directions, axis=1, keepdims=True) @ np.linalg.qr(X).Q.T
    )
    first, second = (((means @ np.linalg.qr(X[:, [0, x]]).Q) ** 2).sum(axis=1) for x in (1, 2))
    result = statistics("XA_COMPARE_SUBSETS", *STACKLOSS, "air", "water")
    assert (result["lower"], result["upper"]) == approx(((first - second).min(), (first - second).max()), rel=2e-3)


def test_noiseless_see_saw_data_return_their_coefficients():
    closed = np.random.default_rng(5).integers(5, 60, (6, 6)).astype(float)
    speed = closed / closed.sum(axis=1, keepdims=True)
    progress = speed.cumsum(axis=1) - speed / 2
    paid = closed * (100 + 50 * np.minimum(progress, 0.4) + 300 * progress + 2 / speed)
    past = np.add.outer(range(6), range(6)) < 6
    triangle = np.where(past, paid, None).tolist()
    options = {"incremental": True, "model": "see_saw", "knots": [[0.4, 1]], "closed_counts": closed.tolist()}
    estimates = table("XA_TRIANGLE_REGRESSION", triangle, **options, output="coefficients")["estimate"]
    assert estimates == approx([100, 50, 300, 2], rel=1e-10)
    assert total("XA_TRIANGLE_REGRESSION", triangle, **options)["reserve"] == approx(paid[~past].sum())
    options["closed_counts"] = np.where(past, closed, None).tolist()
    assert "chain ladder" in notes("XA_TRIANGLE_REGRESSION", triangle, **options)


def test_cells_without_a_log_are_named():
    triangle = [[100, 150, 165, 170], [110, 105, 130, None], [90, 140, None, None], [120, None, None, None]]
    assert "origin 2 at age 24 (-5)" in refusal("XA_TRIANGLE_REGRESSION", triangle)
    assert "origin 2 at age 24" in notes("XA_TRIANGLE_REGRESSION", triangle, non_positive="drop")
    assert value("XA_TRIANGLE_REGRESSION", triangle, non_positive="drop", output="fit", row="n", column="value") == 9
    triangle[0][3] = 165
    assert table("XA_TRIANGLE_REGRESSION", triangle, non_positive="drop")["reserve"][1] == 0
    assert "age 48, so none is forecast" in notes("XA_TRIANGLE_REGRESSION", triangle, non_positive="drop")
    triangle[3][0] = 0
    assert "origin 4, so none is forecast" in notes("XA_TRIANGLE_REGRESSION", triangle, non_positive="drop")


def test_ages_and_origins_that_have_paid_nothing_change_nothing_else():
    paid = [[100, 150, 165, 170], [110, 170, 182, None], [90, 140, None, None], [120, None, None, None]]
    settled = [[0] * 5, [*paid[0], 170], *([*row, None] for row in paid[1:])]
    expected, found = (table("XA_TRIANGLE_REGRESSION", triangle) for triangle in (paid, settled))
    for name in ("reserve", "std_error"):
        assert found[name] == approx([0, *expected[name]])


def test_options_that_would_be_ignored_are_refused():
    assert "see_saw" in refusal("XA_TRIANGLE_REGRESSION", ASHE, knots=0.5)
    assert "robust" in refusal("XA_REGRESS", *STACKLOSS, scale_rule="fixed")
    assert "nothing to forecast" in refusal("XA_REGRESSION_RESERVE", *STACKLOSS)
    assert "simulations" in refusal("XA_TRIANGLE_REGRESSION", ASHE, method="bootstrap", simulations=1_000_000)
