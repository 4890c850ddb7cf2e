"""The GLM solver, against statsmodels and closed forms."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats

from xl_actuary.core.errors import NumericalError
from xl_actuary.fitting.glm import drop_one_tests, fit_glm

LINKS = sm.families.links
PEER_LINKS = {
    "log": LINKS.Log,
    "identity": LINKS.Identity,
    "inverse": LINKS.InversePower,
    "inverse_squared": LINKS.InverseSquared,
    "sqrt": LINKS.Sqrt,
    "logit": LINKS.Logit,
    "probit": LINKS.Probit,
    "cloglog": LINKS.CLogLog,
}
PEER_FAMILIES = {
    "poisson": (sm.families.Poisson, ["log", "identity", "sqrt"]),
    "gamma": (sm.families.Gamma, ["log", "identity", "inverse"]),
    "tweedie": (lambda link: sm.families.Tweedie(link, var_power=1.5), ["log", "sqrt"]),
    "normal": (sm.families.Gaussian, ["identity", "log", "inverse"]),
    "inverse_gaussian": (sm.families.InverseGaussian, ["log", "inverse_squared"]),
    "binomial": (sm.families.Binomial, ["logit", "probit", "cloglog", "log", "identity"]),
}


def book(family, rows=400, seed=1):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"area": random.choice(list("ABC"), rows), "age": random.uniform(20, 70, rows)})
    mean = np.exp(1.5 + 0.3 * (frame.area == "B") - 0.01 * frame.age).to_numpy()
    response = {
        "poisson": random.poisson(mean),
        "tweedie": random.gamma(random.poisson(mean / 2), 2.0),
        "binomial": random.binomial(1, mean / 10),
    }.get(family, random.gamma(5, mean / 5))
    return response.astype(float), frame, random.integers(1, 4, rows).astype(float)


def dummies(frame):
    return np.column_stack([np.ones(len(frame)), frame.area == "B", frame.area == "C", frame.age])


@pytest.mark.parametrize(("family", "link"), [(name, x) for name, (_, links) in PEER_FAMILIES.items() for x in links])
def test_every_family_and_link_agrees_with_statsmodels(family, link):
    y, frame, weights = book(family)
    with warnings.catch_warnings(action="ignore"):
        model = sm.GLM(y, dummies(frame), PEER_FAMILIES[family][0](PEER_LINKS[link]()), var_weights=weights)
        peer = model.fit(tol=1e-13, tol_criterion="params")
    fit = fit_glm(y, frame, family=family, link=link, weights=weights)
    assert_allclose(fit.coefficients, peer.params, rtol=1e-7)
    assert_allclose(fit.std_errors, peer.bse, rtol=1e-7)
    assert_allclose(fit.fitted, peer.fittedvalues, rtol=1e-8)
    assert_allclose(fit.residuals(), peer.resid_deviance, atol=1e-7)
    assert_allclose(
        [fit.deviance, fit.pearson, fit.null.deviance], [peer.deviance, peer.pearson_chi2, peer.null_deviance]
    )
    assert_allclose(fit.log_likelihood, model.loglike(peer.params, fit.likelihood.dispersion))


def test_the_normal_likelihood_is_that_of_weighted_least_squares():
    y, frame, weights = book("normal")
    peer = sm.WLS(y, dummies(frame), weights).fit()
    assert_allclose(fit_glm(y, frame, family="normal", weights=weights).log_likelihood, peer.llf)


def test_the_gamma_dispersion_maximises_the_likelihood():
    y = book("gamma")[0]
    assert_allclose(fit_glm(y, family="gamma").likelihood.dispersion, 1 / stats.gamma.fit(y, floc=0)[0], rtol=1e-6)


def test_the_lognormal_is_least_squares_on_logs():
    y, frame, _ = book("gamma")
    fit, peer = fit_glm(y, frame, family="lognormal"), sm.OLS(np.log(y), dummies(frame)).fit()
    assert_allclose(fit.std_errors, peer.bse)
    assert_allclose(fit.fitted, np.exp(peer.fittedvalues + peer.scale / 2))
    assert_allclose(fit.log_likelihood, peer.llf - np.log(y).sum())


def test_binomial_trials_may_be_exposure_or_weights():
    _, frame, trials = book("binomial")
    wins = np.random.default_rng(3).binomial(trials.astype(int), 0.3)
    peer = sm.GLM(np.column_stack([wins, trials - wins]), dummies(frame), sm.families.Binomial()).fit()
    assert_allclose(fit_glm(wins, frame, family="binomial", exposure=trials).log_likelihood, peer.llf)
    assert_allclose(fit_glm(wins / trials, frame, family="binomial", weights=trials).log_likelihood, peer.llf)


@pytest.mark.parametrize("family", PEER_FAMILIES)
def test_units_and_row_order_do_not_matter(family):
    y, frame, weights = book(family)
    fit = fit_glm(y, frame, family=family, weights=weights, terms="area:age")
    unit = 1.0 if family == "binomial" else 1e9
    turned = frame.assign(age=frame.age * 1e-9)[::-1]
    other = fit_glm(y[::-1] * unit, turned, family=family, weights=weights[::-1], terms="area:age")
    assert_allclose(other.fitted[::-1], fit.fitted * unit, rtol=1e-8)


def test_a_ridge_penalty_minimises_the_penalised_deviance():
    y, frame, _ = book("poisson")
    x, penalty = dummies(frame), np.array([0, 200, 200, 1e6])
    root = optimize.root(lambda b: x.T @ (y - np.exp(x @ b)) - 2 * penalty * b, np.zeros(4), tol=1e-13).x
    fit = fit_glm(y, frame, ridge={"area": 200, "age": 1e6})
    assert_allclose(fit.coefficients, root, rtol=1e-7)
    assert 1 < fit.parameters < 4


def test_a_level_with_no_claims_is_refused_or_set_aside():
    y, frame, _ = book("poisson")
    y[frame.area == "C"] = 0
    with pytest.raises(NumericalError, match="area=C has no claims"):
        fit_glm(y, frame)
    fit, rest = fit_glm(y, frame, allow_unbounded=True), fit_glm(y[frame.area != "C"], frame[frame.area != "C"])
    assert fit.coefficients[2] == -np.inf and not fit.fitted[frame.area == "C"].any()
    assert_allclose(np.delete(fit.std_errors, 2), rest.std_errors)
    assert_allclose(fit.log_likelihood, rest.log_likelihood)
    assert np.isfinite(fit_glm(y, frame, ridge={"area": 1}).coefficients).all()


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
@pytest.mark.parametrize("overlap", [False, True])
def test_separation_by_a_number_is_named(link, overlap):
    _, frame, _ = book("binomial")
    frame["age"] = frame.age.round()
    y = np.where(overlap & (frame.age == 45), np.arange(400) % 2, frame.age > 45)
    with pytest.raises(NumericalError, match=r"Separation: .*age"):
        fit_glm(y, frame, family="binomial", link=link)


@pytest.mark.parametrize("family", ["poisson", "tweedie"])
def test_an_indicator_of_rows_without_claims_is_named(family):
    y, frame, _ = book(family)
    with pytest.raises(NumericalError, match="Separation: garaged can"):
        fit_glm(y, frame.assign(garaged=(y == 0) & (frame.age > 60)), family=family)


@pytest.mark.parametrize("family", ["poisson", "gamma", "tweedie", "inverse_gaussian"])
def test_levels_a_millionfold_apart_get_their_own_means(family):
    fit = fit_glm([1, 3, 1e6, 3e6, 1e-3, 3e-3], {"size": list("aabbcc")}, family=family)
    assert_allclose(fit.fitted, np.repeat([2, 2e6, 2e-3], 2), rtol=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_an_inverse_gaussian_fit_to_wild_data_solves_its_score_equations(seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=40)
    y = random.gamma(0.7, np.exp(x))
    mean = fit_glm(y, {"x": x}, family="inverse_gaussian").fitted
    assert_allclose(np.array([x**0, x]) @ (y / mean**2), np.array([x**0, x]) @ (1 / mean), rtol=1e-7)


def test_dropping_a_term_brings_back_the_columns_it_aliased():
    y, frame, _ = book("poisson")
    tests = {x.term: x for x in drop_one_tests(fit_glm(y, frame.assign(coastal=frame.area == "B")))}
    without_area = sm.GLM(y, dummies(frame)[:, [0, 1, 3]], sm.families.Poisson()).fit()
    assert (tests["area"].degrees_of_freedom, tests["coastal"].degrees_of_freedom, tests["coastal"].p_value) == (
        1,
        0,
        1,
    )
    assert_allclose(tests["area"].deviance, without_area.deviance)
