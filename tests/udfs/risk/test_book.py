"""Frequency with severity, and the simulation of a book, against known truths."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from tests.support import notes, refusal, statistics, table
from xl_actuary import CellError

TWEEDIES = pd.DataFrame({"line": ["fire", "auto"], "mean": [100.0, 60.0], "dispersion": [20, 9], "power": [1.5, 1.4]})
CLAIMS = pd.DataFrame({"line": ["fire", "auto"], "frequency": [2, 0.5], "alpha": [0.5, 0], "meanlog": 7, "sdlog": 0.5})


@cache
def policies():
    """Negative binomial counts, whose lognormal average claim has a correlation of -0.4 with them."""
    random = np.random.default_rng(1)
    area, years = random.choice(["A", "B"], 3000), random.uniform(0.5, 2, 3000)
    count = stats.nbinom(2, 2 / (2 + years * np.where(area == "B", 2.0, 1.0)))
    levels = random.random(3000)
    with np.errstate(invalid="ignore"):
        among = stats.norm.ppf((levels - count.pmf(0)) / count.sf(0))
    sizes = np.exp(7 + 0.3 * (area == "B") + 0.8 * (-0.4 * among + 0.84**0.5 * random.normal(size=3000)))
    options = "predictors", pd.DataFrame({"area": area}), "exposure", years, "severity", "lognormal"
    return count.ppf(levels), sizes, *options


@pytest.mark.parametrize("joint", [False, True])
def test_the_truth_is_recovered(joint):
    fit = table("XA_FREQ_SEV_COPULA", *policies(), joint=joint)
    assert (np.abs(fit["estimate"] - [0, np.log(2), 0.5, 7, 0.3, 0.8, -0.4]) < 3 * fit["std_error"]).all()
    assert fit["term"][-1] == "correlation" and fit["std_error"][-1] < 0.025


def test_the_likelihood_adds_up_and_prefers_the_true_copula():
    fit, terms = (
        read("XA_FREQ_SEV_COPULA", *policies(), output=x)
        for read, x in [(statistics, "fit"), (table, "log_likelihoods")]
    )
    counts = statistics("XA_COUNT_FIT", policies()[0], *policies()[2:6], output="fit")
    assert fit["frequency_log_likelihood"] == approx(counts["log_likelihood"])
    assert fit["log_likelihood"] == approx(terms["log_likelihood"].sum())
    other = table("XA_FREQ_SEV_COPULA", *policies(), degrees_of_freedom=2, output="log_likelihoods")
    assert statistics("XA_VUONG", terms["copula"], other["copula"])["preferred"] == "model_1"


def test_predicted_means_match_a_closed_form_and_the_simulated_book():
    predicted = table("XA_FREQ_SEV_COPULA", *policies(), output="predict")
    covers = pd.DataFrame(table("XA_FREQ_SEV_COPULA", *policies(), output="row_parameters"))[:20]
    # Weighting by a lognormal claim shifts the count's normal score by correlation × sdlog.
    count = stats.nbinom(1 / covers.alpha, 1 / (1 + covers.alpha * covers.frequency))
    cuts = stats.norm.isf((count.sf(np.arange(300)[:, None]) / count.sf(0)).clip(max=1))
    claims = count.sf(0) * stats.norm.sf(cuts - (covers.correlation * covers.sdlog).to_numpy()).sum(axis=0)
    assert_allclose(predicted["expected"][:20], claims * np.exp(covers.meanlog + covers.sdlog**2 / 2), rtol=1e-5)
    assert (predicted["expected"] < predicted["if_independent"]).all()
    book = table("XA_BOOK_SIMULATE", covers.assign(line="fire", policy=covers.row), 0, severity="lognormal")
    assert book["mean"][-1] == approx(predicted["expected"][:20].sum(), rel=0.01)


def test_the_mean_under_a_cauchy_copula_against_simulation():
    arguments = policies()[0][:300], policies()[1][:300], "severity", "lognormal", "degrees_of_freedom", 1
    mean, alpha, meanlog, sdlog, rho = table("XA_FREQ_SEV_COPULA", *arguments)["estimate"]
    count = stats.nbinom(1 / alpha, 1 / (1 + alpha * np.exp(mean)))
    levels = stats.cauchy.cdf(stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=1).rvs(200_000, random_state=1))
    counts = 1 + np.searchsorted(1 - count.sf(np.arange(1, 200)) / count.sf(0), levels[:, 0])
    losses = count.sf(0) * counts * np.exp(meanlog + sdlog * stats.norm.ppf(levels[:, 1]))
    predicted = table("XA_FREQ_SEV_COPULA", *arguments, output="predict")["expected"][0]
    assert predicted == approx(losses.mean(), abs=4 * losses.std() / 447)


def test_claims_without_amounts_are_refused():
    assert "above 0 on a row with claims, but entry 2" in refusal("XA_FREQ_SEV_COPULA", [0, 1, 2, 3], [0, 0, 5, 7])
    assert "without claims, but entry 1" in refusal("XA_FREQ_SEV_COPULA", [0, 1, 2, 3], [4, 3, 5, 7])


def test_dependence_changes_tails_and_not_means():
    apart, together = (table("XA_BOOK_SIMULATE", TWEEDIES, rho, simulations=100_000) for rho in (0, 1))
    assert apart["line"] == ["auto", "fire", "Total"]
    assert_allclose(apart["mean"], [60, 100, 160], rtol=0.01)
    assert_allclose(together["mean"], apart["mean"])
    variances = np.array([9 * 60**1.4, 20 * 100**1.5])
    assert_allclose(apart["sd"] ** 2, [*variances, variances.sum()], rtol=0.03)
    assert together["var"][2] == approx(together["var"][:2].sum()) and together["tvar"][2] > 1.2 * apart["tvar"][2]


def test_labels_match_the_matrix_and_policies_are_independent():
    covers = pd.concat([TWEEDIES.assign(policy=1), TWEEDIES[:1].assign(policy=2, line="wind")])
    matrix = [["wind", "other", "fire", "auto"], [1, 0, 0.5, 0], [0, 1, 0, 0], [0.5, 0, 1, -0.6], [0, 0, -0.6, 1]]
    drawn = pd.DataFrame(table("XA_BOOK_SIMULATE", covers, matrix, output="simulations"))
    pairs = table("XA_COPULA_FIT", drawn, basis="data", output="pairs")
    assert_allclose(pairs["estimate"], [-0.6, 0, 0], atol=0.035)
    assert table("XA_BOOK_SIMULATE", covers[::-1], matrix, output="simulations")["fire"] == approx(drawn.fire)


def test_counts_times_average_claims():
    options = {"severity": "lognormal", "severity_correlation": 0.7, "simulations": 50_000}
    covers = CLAIMS.assign(zero_share=[0.2, None], one_share=[0.1, None])
    means = table("XA_BOOK_SIMULATE", covers, 0.5, **options, degrees_of_freedom=4)["mean"]
    assert_allclose(means, np.exp(7.125) * np.array([0.5, 1.5, 2]), rtol=0.025)
    drawn = table("XA_BOOK_SIMULATE", CLAIMS.assign(one_share=1), 0, **options, output="simulations")
    assert np.corrcoef(np.log([drawn["fire"], drawn["auto"]]))[0, 1] == approx(0.7, abs=0.01)


def test_an_infinite_mean_is_not_shown_as_a_number():
    covers = pd.DataFrame({"line": ["fire", "auto"], "frequency": 1, "shape": [0.9, 3], "scale": 100})
    summary = table("XA_BOOK_SIMULATE", covers, 0, severity="pareto")
    assert [isinstance(x, CellError) for x in summary["mean"]] == [False, True, True] and summary["var"][2] > 0
    capped = table("XA_BOOK_SIMULATE", covers.assign(max_loss=[1000, None]), 0, severity="pareto")
    assert capped["mean"][1] == approx(1000 * (11**0.1 - 1), rel=0.05)


def test_refusals_and_notes():
    three = pd.concat([TWEEDIES, TWEEDIES[:1].assign(line="wind")])
    assert "no correlation matrix" in refusal("XA_BOOK_SIMULATE", three, -0.9)
    assert "a row and a column for each" in refusal("XA_BOOK_SIMULATE", three, np.eye(2))
    assert "repeats the line fire" in refusal("XA_BOOK_SIMULATE", TWEEDIES.assign(line="fire"), 0)
    assert "too few" in refusal("XA_BOOK_SIMULATE", TWEEDIES, 0, simulations=50)
    assert "not used: zero_shar" in notes("XA_BOOK_SIMULATE", CLAIMS.assign(zero_shar=0.1), 0, severity="lognormal")
