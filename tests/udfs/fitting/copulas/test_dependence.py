"""Copula fits recover known truths, and agree with scipy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from tests.support import notes, refusal, rows, statistics, table, value
from xl_actuary.fitting.tweedie import Tweedie


def uniforms(matrix, size, freedom=np.inf, seed=1):
    random = np.random.default_rng(seed)
    scores = random.multivariate_normal(np.zeros(len(matrix)), matrix, size)
    if freedom < np.inf:
        scores /= np.sqrt(random.chisquare(freedom, (size, 1)) / freedom)
    return stats.t.cdf(scores, freedom)


@pytest.mark.parametrize("freedom", [np.inf, 4])
def test_mixed_margins_with_gaps(freedom):
    truth = np.array([[1, 0.4, -0.3], [0.4, 1, 0.2], [-0.3, 0.2, 1]])
    levels = uniforms(truth, 2000, freedom)
    count, mass = stats.poisson.ppf(levels[:, 1], 0.8), levels[:, 2] < 0.7
    cdf = pd.DataFrame({"size": levels[:, 0], "count": stats.poisson.cdf(count, 0.8), "loss": levels[:, 2].clip(0.7)})
    below = pd.DataFrame({"loss": np.where(mass, 0, np.nan), "count": stats.poisson.cdf(count - 1, 0.8)})
    cdf.loc[:199, "size"] = np.nan
    options = {"below": below, "output": "pairs"} | ({"degrees_of_freedom": freedom} if freedom < np.inf else {})
    pairs = table("XA_COPULA_FIT", cdf, **options)
    assert list(pairs["rows"]) == [1800, 1800, 2000] and (pairs["std_error"] < 0.04).all()
    assert (np.abs(pairs["estimate"] - [0.4, -0.3, 0.2]) < 3 * pairs["std_error"]).all()
    mirrored = table("XA_COPULA_FIT", 1 - cdf[::-1], **options | {"below": 1 - below[::-1]}, basis="survival")
    assert_allclose(mirrored["estimate"], pairs["estimate"], atol=1e-6)


def test_the_t_likelihood_and_its_degrees_of_freedom():
    levels = uniforms([[1, 0.5], [0.5, 1]], 2000, 4)
    fit = statistics("XA_COPULA_FIT", levels, copula="t", output="fit")
    freedom, rho = fit["degrees_of_freedom"], table("XA_COPULA_FIT", levels, copula="t")["variable_2"][0]
    scores = stats.t.ppf(levels, freedom)
    joint = stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=freedom).logpdf(scores).sum()
    assert fit["log_likelihood"] == approx(joint - stats.t.logpdf(scores, freedom).sum())
    assert freedom == approx(4, abs=1.2) and fit["parameters"] == 2
    terms = [
        table("XA_COPULA_FIT", levels, copula=x, output="log_likelihoods")["log_likelihood"] for x in ("gaussian", "t")
    ]
    assert statistics("XA_VUONG", *terms)["preferred"] == "model_2"


@pytest.mark.slow
@pytest.mark.parametrize(("structure", "rho"), [("ar1", 0.6), ("ar1", -0.5), ("exchangeable", 0.3)])
def test_structures_and_their_standard_errors(structure, rho):
    gaps = np.abs(np.subtract.outer(range(4), range(4)))
    truth = rho ** (gaps if structure == "ar1" else gaps > 0)
    fits = [
        table("XA_COPULA_FIT", uniforms(truth, 200, seed=x), structure=structure, output="pairs") for x in range(40)
    ]
    estimates, errors = (np.array([fit[name] for fit in fits]) for name in ("estimate", "std_error"))
    assert_allclose(estimates.mean(axis=0), truth[np.triu_indices(4, 1)], atol=0.02)
    assert_allclose(errors.mean(axis=0), estimates.std(axis=0), rtol=0.25)


def test_contradictory_pairs_are_repaired_and_can_be_simulated():
    levels, close = np.full((150, 3), np.nan), uniforms([[1, 0.9], [0.9, 1]], 50)
    levels[:50, :2], levels[50:100, 1:], levels[100:, 0], levels[100:, 2] = close, close, close[:, 0], 1 - close[:, 1]
    assert "contradict" in notes("XA_COPULA_FIT", levels)
    assert list(table("XA_COPULA_SIMULATE", rows("XA_COPULA_FIT", levels))) == [f"variable_{x}" for x in "123"]


def test_a_half_matrix_and_a_wrong_one():
    half = [["", "a", "b", "c"], ["a", 1, "", ""], ["b", 0.9, 1, ""], ["c", 0.9, -0.9, 1]]
    assert "no correlation matrix" in refusal("XA_COPULA_SIMULATE", half)
    assert_allclose(table("XA_NEAREST_CORRELATION", half)["b"], [0.5, 1, -0.5], atol=1e-6)
    assert "same names" in refusal("XA_COPULA_SIMULATE", [["", "a", "b"], ["c", 1, 0.5], ["a", 0.5, 1]])
    assert value("XA_COPULA_DIST", 0.5, 0.5, 0.5) == approx(1 / 3)


def test_refusals():
    levels = uniforms(np.eye(2), 10)
    assert "Row 11 of variable_1 is impossible" in refusal("XA_COPULA_FIT", [*levels, [1, 0.5]])
    assert "from 0 to 1" in refusal("XA_COPULA_FIT", 100 * levels)
    assert "no more than the cdf" in refusal("XA_COPULA_FIT", levels, below=levels**0.5)
    assert "same rows" in refusal("XA_COPULA_FIT", levels, below=levels[:5] / 2)
    assert "say nothing" in refusal("XA_COPULA_FIT", [[1, x] for x in range(9)], basis="data", code="#NUM!")
    assert "Gaussian copula has no" in refusal("XA_COPULA_FIT", levels, copula="gaussian", degrees_of_freedom=4)
    assert "blank just where" in refusal("XA_VUONG", [1, None, 2], [1, 2, 3])


def test_measures_of_association():
    levels = uniforms([[1, 0.5], [0.5, 1]], 4000)
    scores, counts = stats.norm.ppf(levels), stats.poisson.ppf(levels, 1)
    for method, peer in {"spearman": stats.spearmanr, "kendall": stats.kendalltau, "pearson": stats.pearsonr}.items():
        assert table("XA_ASSOCIATION", counts, method=method)["variable_2"][0] == approx(peer(*counts.T)[0])
    assert table("XA_ASSOCIATION", counts, method="polychoric")["variable_2"][0] == approx(0.5, abs=0.04)
    serial = table("XA_ASSOCIATION", scores[:, :1], method="polyserial", other=counts[:, 1:])
    assert serial["variable_1"][0] == approx(0.5, abs=0.04)


def test_residuals_of_counts_are_normal():
    counts = np.random.default_rng(3).poisson(0.5, 3000)
    places = table("XA_COUNT_FIT", counts, model="Poisson", output="cdf")
    assert_allclose(places["cdf_below"], stats.poisson.cdf(counts - 1, counts.mean()), atol=1e-7)
    found = table("XA_QUANTILE_RESIDUALS", places["cdf"][:, None], below=places["cdf_below"][:, None])
    assert stats.kstest(found["variable_1"], "norm").pvalue > 0.05


def test_the_tweedie_survival_function_far_into_the_tail():
    model, amounts, counts = Tweedie.of(100, 50, 1.5), np.array([1, 100, 5_000, 40_000]), np.arange(1, 400)[:, None]
    series = stats.poisson.pmf(counts, model.frequency) * stats.gamma.sf(
        amounts, counts * model.shape, scale=model.scale
    )
    assert_allclose(model.sf(amounts), series.sum(axis=0), rtol=1e-10)
    assert_allclose(model.sf([-1, 0]), 1 - model.cdf([-1, 0]))


def test_draws_from_the_default_seed_are_said_to_be_shared():
    covers = [["line", "mean", "dispersion", "power"], ["fire", 100, 20, 1.5]]
    for name, arguments, options in [
        ("XA_COPULA_SIMULATE", [[[1, 0.5], [0.5, 1]]], {"simulations": 5}),
        ("XA_BOOK_SIMULATE", [covers, 0], {"simulations": 200}),
        ("XA_QUANTILE_RESIDUALS", [[[0.6], [0.9]]], {"below": [[0], [0.6]]}),
    ]:
        assert "share a seed" in notes(name, *arguments, **options)
        assert "share a seed" not in notes(name, *arguments, **options, random_state=2)
    assert "share a seed" not in notes("XA_QUANTILE_RESIDUALS", [[0.6], [0.9]])
