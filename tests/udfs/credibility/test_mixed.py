import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, statistics, table
from tests.support.credibility import figures, hachemeister, quarters, workers_comp, years

NAME = "XA_CREDIBILITY_MIXED"


@pytest.mark.parametrize(
    ("model", "more", "names"),
    [
        ("wc_reml_class", {}, ["class"]),
        ("wc_reml_class_noise", {"noise": True}, ["class", "noise"]),
        ("wc_reml_class_year", {"period_effect": True}, ["class", "period"]),
        ("hachemeister_reml_cohort_state", {}, ["group", "class"]),
        ("hachemeister_reml_level_slope", {"trend": "slope"}, ["class", "slope"]),
    ],
)
def test_reml_variances(model, more, names):
    (arguments, options), periods = (
        (workers_comp(), years()) if "wc" in model else (hachemeister("cohort" in model), quarters())
    )
    found = statistics(NAME, *arguments, **options, **more, periods=periods, output="parameters")
    expected = figures("hierarchical-credibility/computed_values.csv", model)
    variances = [found[f"{name}_variance"] for name in ("within", *names)]
    assert variances == approx(expected["sigma2"] + expected["variances"], rel=1e-5)


@pytest.mark.parametrize(("data", "tolerance"), [(workers_comp, 1e-9), (hachemeister, 1e-4)])
def test_bayes_agrees_with_the_one_way_model(data, tolerance):
    arguments, options = data()
    mixed, exact = (
        table(NAME, *arguments, **options, method="bayes"),
        table("XA_CREDIBILITY_BAYES", *arguments, **options),
    )
    for name in ("estimate", "std_error"):
        assert mixed[name] == approx(exact[name], rel=tolerance)


@pytest.mark.filterwarnings("ignore")
def test_level_and_slope_agree_with_statsmodels():
    import statsmodels.formula.api as smf

    (states, ratios), _ = hachemeister()
    data = {"state": np.ravel(states[1:]), "y": np.ravel(ratios[1:]), "t": np.ravel(quarters()[1:]) - 6.5}
    frame = pytest.importorskip("pandas").DataFrame(data)
    model = smf.mixedlm("y ~ t", frame, groups="state", re_formula="1", vc_formula={"t": "0 + t"})
    peer = model.fit(method="nm", xtol=1e-9, ftol=1e-13, maxiter=2000)
    options = {"periods": quarters(), "trend": "slope"}
    variances = statistics(NAME, states, ratios, **options, output="parameters")
    assert list(variances.values()) == approx([peer.scale, peer.cov_re.iloc[0, 0], peer.vcomp[0]], rel=1e-5)
    assert table(NAME, states, ratios, **options, output="predict")["predicted"] == approx(peer.fittedvalues, rel=1e-6)
    assert statistics(NAME, states, ratios, **options, output="fit")["log_likelihood"] == approx(peer.llf)


def test_a_two_way_walk_with_noise_and_a_predictor_agrees_with_dense_algebra():
    rng = np.random.default_rng(2)
    area, use, time = (x.ravel() for x in np.meshgrid(range(6), range(5), [1, 2, 3, 5, 6, 7], indexing="ij"))
    weights, size = rng.lognormal(1, 1.5, 180), rng.normal(50, 10, 180)
    parts = {
        "group": np.equal.outer(area, area),
        "class": np.equal.outer(use, use),
        "walk": np.equal.outer(use, use) * (np.minimum.outer(time, time) - 1),
    }
    ratios = rng.multivariate_normal(0.1 * size, sum(parts.values()) + np.diag(1 / weights + 0.3), method="cholesky")
    arguments = np.column_stack([area, use]), column(ratios)
    options = {"weights": column(weights), "periods": column(time), "predictors": [["size"], *column(size)]}
    options |= {"trend": "walk", "noise": True}
    variances = statistics(NAME, *arguments, **options, output="parameters")
    fixed = np.column_stack([np.ones(180), size])

    def dense(variances):
        signal = sum(variances[f"{name}_variance"] * part for name, part in parts.items())
        inverse = np.linalg.inv(signal + np.diag(variances["within_variance"] / weights + variances["noise_variance"]))
        covariance = np.linalg.inv(fixed.T @ inverse @ fixed)
        beta = covariance @ fixed.T @ inverse @ ratios
        residual, rest = ratios - fixed @ beta, fixed - signal @ inverse @ fixed
        logs = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(covariance)[1] - 178 * np.log(2 * np.pi)
        errors = np.diag(signal - signal @ inverse @ signal + rest @ covariance @ rest.T)
        return (logs - residual @ inverse @ residual) / 2, beta, fixed @ beta + signal @ inverse @ residual, errors

    height, beta, fitted, errors = dense(variances)
    assert statistics(NAME, *arguments, **options, output="fit")["log_likelihood"] == approx(height)
    assert all(
        dense(variances | {name: x * step})[0] < height for name, x in variances.items() for step in (0.99, 1.01)
    )
    assert table(NAME, *arguments, **options, output="coefficients")["estimate"] == approx(beta)
    found = table(NAME, *arguments, **options, output="predict")
    assert found["predicted"] == approx(fitted) and found["std_error"] ** 2 == approx(errors)
    ahead = table(NAME, *arguments, **options, new_period=10)
    assert ahead["estimate"] == approx(fitted[5::6])
    assert ahead["std_error"] ** 2 == approx(errors[5::6] + 3 * variances["walk_variance"])


def test_balanced_data_give_the_analysis_of_variance():
    arguments = [["N", 1], ["N", 2], ["S", 1], ["S", 2]], [[5, 6], [8, 9], [14, 12], [17, 19]]
    jewell = table("XA_CREDIBILITY", *arguments)
    found = table(NAME, *arguments, nested=True)
    assert found["class"] == jewell["class"]
    assert found["estimate"] == approx(jewell["estimate"]) and found["std_error"] == approx(
        jewell["std_error"], rel=1e-5
    )
    effects = table(NAME, *arguments, output="effects")
    assert sorted(zip(effects["factor"], effects["effect"] > 0, strict=True)) == [
        (name, above) for name in ("class", "group") for above in (False, True)
    ]


def test_noise_predicts_the_seventh_year_worse():
    (classes, losses), options = workers_comp()
    losses, payroll = (np.reshape(x[1:], (121, 7)) for x in (losses, options["weights"]))
    found = table(NAME, classes[1::7], losses[:, :6], weights=payroll[:, :6], amounts=True, noise=True)
    scores = statistics("XA_CREDIBILITY_BACKTEST", losses[:, 6], found["estimate"] * payroll[:, 6], payroll[:, 6])
    assert round(scores["mean_squared_error"]) == 2752


def test_a_variance_may_be_0_and_hopeless_models_are_refused():
    flat = column("AB"), [[1, 9, 4], [8, 3, 5]]
    assert statistics(NAME, *flat, output="parameters")["class_variance"] == 0
    assert "estimated at 0" in notes(NAME, *flat)
    assert "Only one class" in refusal(NAME, "A", [5, 7, 6, 9])
    assert "one observation" in refusal(NAME, column("ABCD"), [5, 7, 6, 9])
    assert "noise" in refusal(NAME, column("AB"), [[5, 7, 6], [18, 13, 15]], noise=True)
    assert "exactly" in refusal(NAME, column("AB"), [[5, 5, 5], [8, 8, 8]], code="#NUM!")
    assert '"trend"' in refusal(NAME, *flat, new_period=9)
