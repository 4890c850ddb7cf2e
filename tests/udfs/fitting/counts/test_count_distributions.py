"""The count families against scipy, statsmodels and direct sums."""

from math import fsum, lgamma, log, log1p

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.support import column, notes, refusal, rows, table, value
from xl_actuary.fitting.counts import Binomial, GeneralizedPoisson, Inflated, NegativeBinomial, Poisson

COUNTS = np.arange(600.0)
FAMILIES = [
    Poisson(2.5),
    NegativeBinomial(2.5, 0.8),
    NegativeBinomial(2.5, 1e-11),
    NegativeBinomial(2.5, 0.0),
    GeneralizedPoisson(2.5, 0.3),
    GeneralizedPoisson(2.5, 0.0),
    GeneralizedPoisson(6.0, -0.02),
    Binomial(9, 0.3),
    Inflated(NegativeBinomial(2.5, 0.8), 0.2, 0.1),
    Inflated(GeneralizedPoisson(2.5, 0.3), 0.4),
]


@pytest.mark.parametrize("count", FAMILIES, ids=repr)
def test_every_method_agrees_with_sums_of_the_probabilities(count):
    chances = count.probability(COUNTS)
    assert chances.sum() == pytest.approx(1, abs=1e-12)
    assert count.mean == pytest.approx(chances @ COUNTS, rel=1e-11)
    assert count.variance == pytest.approx(chances @ (COUNTS - count.mean) ** 2, rel=1e-10)
    assert_allclose(count.cdf(COUNTS + 0.5), chances.cumsum(), atol=1e-12)
    assert_allclose(count.survival(COUNTS), 1 - chances.cumsum(), atol=1e-12)
    levels = [0, 0.01, 0.35, 0.9, 0.99999]
    assert_array_equal(count.quantile(levels), np.searchsorted(chances.cumsum(), levels))
    assert_array_equal(count.quantile(count.cdf(COUNTS[:6])), COUNTS[:6])
    circle = np.exp(-2j * np.pi * COUNTS / len(COUNTS))
    assert_allclose(np.fft.ifft(count.pgf(circle)), chances, atol=1e-12)
    assert count.pgf(0) == pytest.approx(chances[0])
    assert (count.probability(-1), count.probability(1.5), count.cdf(-1), count.survival(-1)) == (0, 0, 0, 1)


@pytest.mark.parametrize("count", [x for x in FAMILIES if "Generalized" not in repr(x)], ids=repr)
def test_thinning_is_a_binomial_mixture(count):
    mixture = stats.binom.pmf(COUNTS[:20, np.newaxis], COUNTS, 0.6) @ count.probability(COUNTS)
    assert_allclose(count.thinned(0.6).probability(COUNTS[:20]), mixture, atol=1e-13)


@pytest.mark.parametrize(
    ("model", "options", "peer"),
    [
        ("Poisson", {}, stats.poisson(3)),
        ("negative binomial", {"alpha": 0.5}, stats.nbinom(2, 0.4)),
        ("NB-1", {"alpha": 1.5}, stats.nbinom(2, 0.4)),
        ("NB-P", {"alpha": 0.5 / 3, "variance_power": 3}, stats.nbinom(2, 0.4)),
        ("binomial", {"trials": 10}, stats.binom(10, 0.3)),
    ],
)
def test_the_worksheet_function_matches_scipy(model, options, peer):
    x = [[0, 1, 2], [5, 10, 40]]
    for kind, method in {"probability": peer.pmf, "cdf": peer.cdf, "survival": peer.sf}.items():
        assert_allclose(rows("XA_COUNT_DIST", x, model, 3, kind=kind, **options), method(x), rtol=1e-11)
    assert value("XA_COUNT_DIST", 0.995, model, 3, kind="quantile", **options) == peer.ppf(0.995)
    moments = table("XA_COUNT_DIST", 0, model, 3, output="moments", **options)
    assert_allclose([moments["mean"][0], moments["variance"][0]], peer.stats())


def test_the_generalized_poisson_is_consuls():
    # Consul's form, with λ = a / (1 + a) and θ = μ(1 - λ).
    theta, spread, x = 3 / 1.5, 0.5 / 1.5, np.arange(8.0)
    consul = theta * (theta + spread * x) ** (x - 1) * np.exp(-theta - spread * x - np.vectorize(lgamma)(x + 1))
    assert_allclose(np.ravel(rows("XA_COUNT_DIST", column(x), "GP-1", 3, alpha=0.5)), consul)


@pytest.mark.parametrize("alpha", [1e-14, 1e-8, 2.9e-5, 3.1e-5, 1e-3, 5.0])
def test_the_negative_binomial_stays_accurate_near_the_poisson(alpha):
    rising = fsum(log1p(alpha * j) for j in range(1000))
    exact = 1000 * log(990) + rising - lgamma(1001) - (1000 + 1 / alpha) * log1p(alpha * 990)
    assert NegativeBinomial(990.0, alpha).log_probability(1000) == pytest.approx(exact, abs=3e-10)


def test_a_thinned_one_becomes_a_zero():
    # Lee (2017), section 5.2.3, whose own formula gives 0.239322; direct convolution gives this.
    options = {"zero_share": 0.2, "one_share": 0.1, "reported_share": 0.6}
    assert value("XA_COUNT_DIST", 1, "ZOIP", 2, **options) == pytest.approx(0.313003, abs=5e-7)


def test_a_row_of_means_against_a_column_of_counts():
    for kind in ("probability", "cdf"):
        grid = rows("XA_COUNT_DIST", column([0, 1, 4]), "GP-2", [[0, 0.5, 2]], alpha=0.2, kind=kind)
        each = [[value("XA_COUNT_DIST", x, "GP-2", m, alpha=0.2, kind=kind) for m in (0, 0.5, 2)] for x in (0, 1, 4)]
        assert_allclose(grid, each)


@pytest.mark.parametrize(
    ("model", "options", "reason"),
    [
        ("NB-2", {}, 'needs "alpha"'),
        ("Poisson", {"alpha": 1}, 'has no "alpha"'),
        ("NB-2", {"alpha": 1, "variance_power": 1}, 'has no "variance_power"'),
        ("NB-2", {"alpha": -0.1}, "0 or more"),
        ("ZOIP", {"zero_share": 0.7, "one_share": 0.4}, "1 or less"),
        ("binomial", {"trials": 1}, "no more than trials"),
        ("GP-1", {"alpha": -0.6}, "a quarter of its mean"),
        ("GP-1", {"alpha": 0.5, "reported_share": 0.5}, "no longer generalized Poisson"),
        ("Poisson", {"kind": "quantile"}, "below 1"),
    ],
)
def test_refusals(model, options, reason):
    assert reason in refusal("XA_COUNT_DIST", 1, model, 2, **options)


def test_a_truncated_generalized_poisson_says_what_it_adds_up_to():
    assert "add up to 0.99" in notes("XA_COUNT_DIST", 1, "GP-1", 1.5, alpha=-0.3)
    assert "add up to" in refusal("XA_COUNT_DIST", 1, "GP-1", 0.4, alpha=-0.45)


def test_a_level_beyond_a_truncated_distribution_gives_its_largest_count():
    assert value("XA_COUNT_DIST", 0.99999, "GP-1", 1.6, alpha=-0.33, kind="quantile") == 4


def test_a_count_off_by_rounding_is_whole():
    assert value("XA_COUNT_DIST", 0.3 / 0.1, "Poisson", 2) == pytest.approx(stats.poisson(2).pmf(3))
    assert "not whole" in notes("XA_COUNT_DIST", 2.5, "Poisson", 2)
