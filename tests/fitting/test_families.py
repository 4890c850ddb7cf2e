"""Every family against scipy's distributions and numerical integration."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from xl_actuary.core.errors import InputError
from xl_actuary.fitting.families import FAMILIES, GB2, Gamma, Lognormal, MixedExponential, Pareto


class Powered:
    """scale · Y^power for a scipy distribution Y."""

    def __init__(self, base, power, scale):
        self.cdf, self.sf = (lambda x, f=f: f((x / scale) ** (1 / power)) for f in (base.cdf, base.sf))
        self.pdf = lambda x: base.pdf(y := (x / scale) ** (1 / power)) * y / (power * x)


class Mixture:
    def __getattr__(self, method):
        parts = [(0.7, stats.expon(scale=100)), (0.3, stats.expon(scale=5000))]
        return lambda x: sum(weight * getattr(part, method)(x) for weight, part in parts)


CASES = [
    ("exponential", [800], stats.expon(scale=800)),
    ("gamma", [0.4, 900], stats.gamma(0.4, scale=900)),
    ("lognormal", [6, 1.3], stats.lognorm(1.3, scale=np.exp(6))),
    ("weibull", [0.6, 700], stats.weibull_min(0.6, scale=700)),
    ("pareto", [2.5, 900], stats.lomax(2.5, scale=900)),
    ("pareto", [1, 900], stats.lomax(1, scale=900)),
    ("single_pareto", [2.6, 50], stats.pareto(2.6, scale=50)),
    ("single_pareto", [0.7, 50], stats.pareto(0.7, scale=50)),
    ("generalized_pareto", [3, 1.7, 600], stats.betaprime(1.7, 3, scale=600)),
    ("burr", [2, 1.6, 500], stats.burr12(1.6, 2, scale=500)),
    ("burr", [0.1, 8, 500], stats.burr12(8, 0.1, scale=500)),
    ("log_logistic", [1, 400], stats.fisk(1, scale=400)),
    ("inverse_gaussian", [900, 300], stats.invgauss(3, scale=300)),
    ("generalized_gamma", [3, 0.4, 20], stats.gengamma(3, 0.4, scale=20)),
    ("gb2", [6, 0.343, 0.486, 0.349], Powered(stats.betaprime(0.486, 0.349), 0.343, np.exp(6))),
    ("gb2", [6, 0.5, 2, 0.3], Powered(stats.betaprime(2, 0.3), 0.5, np.exp(6))),
    ("mixed_exponential", [100, 0.7, 5000, 0.3], Mixture()),
]
X = np.array([3.0, 60, 500, 4000, 20_000])


def area(function, low, high):
    edges = np.log(np.unique(np.clip([low, 1e-3, 50, 500, 5000, 1e6, high], max(low, 1e-14), high)))
    pieces = pairwise(edges)
    return sum(integrate.quad(lambda t: function(np.exp(t)) * np.exp(t), *x, epsabs=0, epsrel=1e-11)[0] for x in pieces)


def test_every_family_is_covered():
    assert {case[0] for case in CASES} == set(FAMILIES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "values", "peer"), CASES)
class TestFamily:
    def test_density_and_distribution(self, name, values, peer):
        ours = FAMILIES[name](*values)
        for method in ("pdf", "cdf", "sf"):
            assert_allclose(getattr(ours, method)(X), getattr(peer, method)(X), rtol=1e-9)
        assert_allclose(ours.cdf([-1, 0, np.inf]), [0, 0, 1])
        assert_allclose(ours.pdf([-1, np.inf]), 0)

    def test_quantiles_invert_it_far_into_the_tail(self, name, values, peer):
        ours, levels = FAMILIES[name](*values), np.array([1e-6, 0.1, 0.5, 0.99])
        assert_allclose(ours.cdf(ours.quantile(levels)), levels, rtol=1e-8)
        assert_allclose(ours.sf(ours.upper_quantile([0.9, 1e-30])), [0.9, 1e-30], rtol=1e-8)
        assert ours.quantile(1) == np.inf and ours.quantile(0) == pytest.approx(50 * (name == "single_pareto"))

    def test_limited_moments_and_layers(self, name, values, peer):
        ours = FAMILIES[name](*values)
        assert_allclose(ours.limited_mean([0, 20, 3000]), [0, area(ours.sf, 0, 20), area(ours.sf, 0, 3000)], rtol=1e-9)
        assert_allclose(ours.limited_mean(3000, 2), area(lambda x: 2 * x * ours.sf(x), 0, 3000), rtol=1e-9)
        assert_allclose(ours.layer_mean(3e4, 1e8), area(ours.sf, 3e4, 1e8), rtol=1e-8)

    def test_moments_exist_below_the_tail_index(self, name, values, peer):
        ours = FAMILIES[name](*values)
        order = min(2, ours.tail_index / 2)
        assert_allclose(ours.moment(order), area(lambda x: x**order * ours.pdf(x), 0, 1e40), rtol=1e-7)
        assert np.isinf(ours.mean()) == (ours.tail_index <= 1)
        assert_allclose(ours.limited_mean(np.inf), ours.mean())

    def test_parameters_broadcast_and_scale(self, name, values, peer):
        one = FAMILIES[name](*values)
        policies = one.scaled([1, 10])
        assert policies.batch_shape == (2,)
        assert_allclose(policies[:, None].limited_mean(X), [one.limited_mean(X), 10 * one.limited_mean(X / 10)])
        assert_allclose(policies.quantile(0.3), one.quantile(0.3) * np.array([1, 10]))


def test_tails_that_underflow_keep_their_logs():
    assert Gamma(2, 1).log_sf(2000) == pytest.approx(np.log(2001) - 2000, rel=1e-13)
    assert Gamma(2, 1).mean_excess(2000) == pytest.approx(2002 / 2001, rel=1e-8)
    assert GB2(0, 0.001, 1, 0.002).log_sf(np.e) == pytest.approx(-2)
    assert GB2(0, 0.001, 1, 0.002).upper_quantile(np.exp(-2)) == pytest.approx(np.e)
    assert Lognormal(0, 1).log_sf(np.exp(50)) == pytest.approx(special.log_ndtr(-50))


def test_the_density_at_zero():
    assert_allclose(Gamma([0.5, 1, 1.01], 4).pdf(0), [np.inf, 0.25, 0])


def test_bad_parameters_are_named():
    with pytest.raises(InputError, match="pareto parameter scale must be above 0"):
        Pareto(scale=-1, shape=2)
    with pytest.raises(InputError, match="shape, scale"):
        Pareto(2)
    with pytest.raises(InputError, match="sum of the weights"):
        MixedExponential(10, 0.5, 100, 0.4)
