import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from xl_actuary.core.errors import NumericalError
from xl_actuary.fitting.likelihood import fit_statistics, maximize

SAMPLE = np.random.default_rng(1).normal(3, 2, 200)


def poisson(design, counts, supplied):
    def gradient(beta):
        return design.T @ (counts - np.exp(design @ beta))

    def derivatives(beta):
        return gradient(beta), -(design.T * np.exp(design @ beta)) @ design

    known = [{}, {"gradient": gradient}, {"derivatives": derivatives}][supplied]
    width = design.shape[1]
    return maximize(lambda b: counts @ design @ b - np.exp(design @ b).sum(), np.zeros(width), "abc"[:width], **known)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_normal_sample_gives_the_closed_form_in_any_unit(unit):
    x = SAMPLE * unit
    fit = maximize(lambda p: stats.norm.logpdf(x, *p).sum(), [0, 10 * unit], ["mean", "sd"])
    assert_allclose(fit.estimates, [x.mean(), x.std()], rtol=1e-6)
    assert_allclose(fit.std_errors, x.std() / np.sqrt([200, 400]), rtol=1e-4)
    assert fit.at_boundary == fit.unidentified == ()


@pytest.mark.parametrize("supplied", range(3))
class TestPoissonRegression:
    @pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
    def test_the_unit_of_a_column_does_not_matter(self, supplied, unit):
        fit = poisson(np.array([[1, 0], [1, 0], [1, unit]]), np.array([1.0, 3, 8]), supplied)
        assert_allclose(fit.estimates, [np.log(2), np.log(4) / unit], rtol=1e-5)
        assert_allclose(fit.std_errors, [0.5, np.sqrt(3 / 8) / unit], rtol=1e-4)

    def test_a_level_without_claims_runs_to_its_boundary(self, supplied):
        fit = poisson(np.array([[1.0, 0], [1, 0], [1, 1]]), np.array([1.0, 3, 0]), supplied)
        assert (fit.at_boundary, fit.unidentified) == (("b",), ())
        assert_allclose(fit.std_errors, [0.5, np.nan], rtol=1e-4)

    def test_aliased_columns_are_named(self, supplied):
        fit = poisson(np.array([[1.0, 0, 0], [1, 0, 0], [1, 1, 2]]), np.array([1.0, 3, 8]), supplied)
        assert sorted(fit.unidentified + fit.at_boundary) == ["b", "c"]
        assert fit.std_errors[0] == pytest.approx(0.5, rel=1e-4)


def test_a_bound_is_met_exactly_and_never_crossed():
    def log_likelihood(p):
        assert p[0] <= 1
        return stats.norm.logpdf(SAMPLE, *p).sum()

    fit = maximize(log_likelihood, [0, 1], ["mean", "sd"], bounds={"mean": (-np.inf, 1)})
    assert_allclose(fit.estimates, [1, np.sqrt(np.mean((SAMPLE - 1) ** 2))], rtol=1e-6)
    assert fit.at_boundary == ("mean",) and np.isnan(fit.std_errors[0])


def test_the_best_start_wins_and_a_saddle_is_left():
    fit = maximize(lambda p: -((p[0] ** 2 - 1) ** 2) + p[0] / 10, [[-1], [np.nan], [1]], ["x"])
    assert fit.estimates[0] > 1
    assert abs(maximize(lambda p: -((p[0] ** 2 - 1) ** 2), [0], ["x"]).estimates[0]) == pytest.approx(1, abs=1e-5)


def test_a_zero_inflated_negative_binomial_needs_no_good_start():
    counts = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 19])

    def log_likelihood(p):
        share, base = special.expit(p[0]), (1 / p[2], 1 / (1 + p[1] * p[2]))
        zeros = 10 * np.log(share + (1 - share) * stats.nbinom.pmf(0, *base))
        return zeros + (np.log1p(-share) + stats.nbinom.logpmf(counts, *base)).sum()

    fit = maximize(log_likelihood, [-3, 1, 5], ["zero", "mean", "alpha"])
    assert fit.log_likelihood == pytest.approx(-42.320069, abs=1e-6)


def test_a_likelihood_without_a_maximum_is_refused():
    with pytest.raises(NumericalError, match="did not converge: x"):
        maximize(lambda p: np.log(p[0]), [1], ["x"])
    with pytest.raises(NumericalError, match="cannot start"):
        maximize(lambda p: np.log(p[0]), [-1], ["x"])


def test_information_criteria():
    assert fit_statistics(-10, 2, np.e**3) == pytest.approx(
        {"log_likelihood": -10, "aic": 24, "bic": 26, "n": np.e**3, "parameters": 2}
    )
