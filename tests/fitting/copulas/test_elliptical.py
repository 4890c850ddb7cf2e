"""The copulas against scipy's multivariate distributions, integration and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from xl_actuary.core.errors import InputError
from xl_actuary.fitting.copulas import Copula, PairCopula, correlation_matrix, nearest_correlation

U, V = np.array([0.001, 0.2, 0.5, 0.5, 0.7, 0.999]), np.array([0.01, 0.9, 0.5, 0.1, 0.5, 0.99])
PAIRS = pytest.mark.parametrize(("rho", "freedom"), [(0.6, np.inf), (-0.9, np.inf), (0.3, 2.5), (-0.7, 30), (0.95, 1)])


@PAIRS
def test_the_density_is_the_joint_over_its_margins(rho, freedom):
    scores, shape = stats.t.ppf([U, V], freedom), [[1, rho], [rho, 1]]
    joint = stats.multivariate_normal(cov=shape) if freedom == np.inf else stats.multivariate_t(shape=shape, df=freedom)
    expected = joint.pdf(scores.T) / stats.t.pdf(scores, freedom).prod(axis=0)
    assert_allclose(PairCopula(rho, freedom).pdf(U, V), expected, rtol=1e-8)


@PAIRS
def test_the_density_integrates_to_the_conditional_cdf_and_that_to_the_cdf(rho, freedom):
    copula = PairCopula(rho, freedom)
    assert copula.conditional_cdf(0.2, 0.6) == pytest.approx(integrate.quad(lambda v: copula.pdf(0.2, v), 0, 0.6)[0])
    areas = [integrate.quad(copula.conditional_cdf, 0, u, (v,), epsabs=0)[0] for u, v in zip(U, V, strict=True)]
    assert_allclose(copula.cdf(U, V), areas, rtol=1e-6)
    assert copula.cdf(0.5, 0.5) == pytest.approx(0.25 + np.arcsin(rho) / (2 * np.pi))
    assert_allclose(copula.cdf([0, 1, 0.3, 1, 0], [0.4, 0.4, 1, 1, 0]), [0, 0.4, 0.3, 1, 0])
    assert_allclose(copula.conditional_cdf(U, copula.conditional_quantile(U, V)), V, rtol=1e-7)


def test_a_rectangle_far_in_the_tail_keeps_its_digits():
    def strip(x):
        return stats.norm.pdf(x) * stats.norm.cdf((0.5 - 0.4 * x) / np.sqrt(0.84))

    found = PairCopula(0.4).log_rectangle_at(np.array([[-np.inf], [0.5]]), np.array([[12.0], [12.3]]))
    assert found[0] == pytest.approx(np.log(integrate.quad(strip, 12, 12.3, epsabs=0)[0]), abs=1e-8)


@pytest.mark.parametrize("freedom", [np.inf, 3])
def test_simulations_follow_the_cdf(freedom):
    draws = Copula([[1, 0.7, -0.2], [0.7, 1, 0], [-0.2, 0, 1]], freedom).simulate(100_000)
    pair = PairCopula(0.7, freedom)
    assert_allclose((draws[:, :2, None] <= [U, V]).all(axis=1).mean(axis=0), pair.cdf(U, V), atol=0.004)
    assert stats.kendalltau(draws[:, 0], draws[:, 1])[0] == pytest.approx(pair.kendall_tau, abs=0.005)
    assert pair.cdf(1e-30, 1e-30) / 1e-30 == pytest.approx(pair.tail_dependence, abs=1e-4)


def test_perfect_correlation_can_be_simulated():
    assert_allclose(Copula(-1).simulate(50).sum(axis=1), 1)


@pytest.mark.parametrize(
    ("matrix", "reason"),
    [
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "smallest eigenvalue is -0.8"),
        ([[1, 0.2], [0.3, 1]], "both sides of its diagonal, but row 1, column 2"),
        ([[4, 1], [1, 9]], "1 on its diagonal"),
        ([[1, 1.2], [1.2, 1]], "from -1 to 1"),
        ([[1, 0, 0], [0, 1, 0]], "must be square"),
        (50, "from -1 to 1"),
    ],
)
def test_what_is_no_correlation_matrix_is_refused(matrix, reason):
    with pytest.raises(InputError, match=reason):
        Copula(matrix)


@pytest.mark.filterwarnings("ignore:\\s*Maximum iteration")
def test_the_nearest_matrix_matches_statsmodels():
    peer = pytest.importorskip("statsmodels.stats.correlation_tools")
    matrix = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert_allclose(correlation_matrix(nearest_correlation(matrix)), peer.corr_nearest(matrix, 1e-8), atol=1e-6)
