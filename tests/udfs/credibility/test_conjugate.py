import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support import refusal, statistics

NAME = "XA_CREDIBILITY_CONJUGATE"
GAMMA, BETA = stats.gamma(4, scale=1 / 3), stats.beta(4, 3)


@pytest.mark.parametrize(
    ("likelihood", "known", "prior", "model"),
    [
        ("poisson", None, GAMMA, stats.poisson),
        ("exponential", None, GAMMA, lambda rate: stats.expon(scale=1 / rate)),
        ("gamma", 2, GAMMA, lambda rate: stats.gamma(2, scale=1 / rate)),
        ("normal", 2, stats.norm(4, 3), lambda mean: stats.norm(mean, 2)),
        ("bernoulli", None, BETA, stats.bernoulli),
        ("binomial", 5, BETA, lambda p: stats.binom(5, p)),
        ("geometric", None, BETA, lambda p: stats.nbinom(1, p)),
        ("negative_binomial", 2, BETA, lambda p: stats.nbinom(2, p)),
        ("single_pareto", 0.5, GAMMA, lambda shape: stats.pareto(shape, scale=0.5)),
    ],
)
def test_it_is_the_posterior_mean(likelihood, known, prior, model):
    data = np.array([1, 0, 1] if likelihood == "bernoulli" else [1, 4, 2])
    grid = np.linspace(*prior.ppf([1e-13, 1 - 1e-13]), 4000)
    risks = model(grid)
    weights = prior.pdf(grid) * (risks.pmf if hasattr(risks.dist, "pmf") else risks.pdf)(data[:, np.newaxis]).prod(
        axis=0
    )
    expected = np.average(grid if likelihood == "single_pareto" else risks.mean(), weights=weights)
    assert statistics(NAME, data, likelihood, [4, 3], known=known)["estimate"] == approx(expected)


def test_refusals():
    assert "needs" in refusal(NAME, [1, 2], "gamma", [4, 3])
    assert "infinite" in refusal(NAME, [1, 2], "exponential", [1, 3])
    assert "trials" in refusal(NAME, [1, 2], "bernoulli", [1, 3])
