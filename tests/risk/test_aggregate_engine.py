"""The aggregate distribution against closed forms and simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import collect
from xl_actuary.fitting.counts import Binomial, NegativeBinomial, Poisson, count_distribution
from xl_actuary.fitting.families import GB2, Exponential, Gamma, Lognormal, Pareto
from xl_actuary.risk.aggregate import AnnualLoss, Terms, aggregate_loss, simulate_years

LEVELS = 0.5, 0.9, 0.995


def gamma_mixture(count, shape, most):
    """The cdf and the stop-loss mean of a sum of unit gammas, summed over the number of claims."""
    claims = np.arange(1, most)
    chances = count.probability(claims)
    none = count.probability(0)
    whole = chances.sum() + none

    def cdf(x):
        return (none + chances @ stats.gamma.cdf(x, claims * shape)) / whole

    def excess(x):
        sizes = claims * shape
        return chances @ (sizes * stats.gamma.sf(x, sizes + 1) - x * stats.gamma.sf(x, sizes)) / whole

    return cdf, excess


@pytest.mark.slow
@pytest.mark.parametrize(
    "count",
    [
        Poisson(3.0),
        Poisson(20_000.0),
        NegativeBinomial(40.0, 0.3),
        Binomial(12, 0.4),
        count_distribution("GP-2", 5.0, alpha=0.1),
        count_distribution("GP-2", 2.0, alpha=-0.2),
        count_distribution("ZOINB", 6.0, alpha=0.5, zero_share=0.2, one_share=0.1),
    ],
)
def test_every_count_with_gamma_claims(count):
    cdf, excess = gamma_mixture(count, 0.7, int(1.2 * count.mean) + 600)
    gross = aggregate_loss(count, Gamma(0.7, 1.0)).gross
    for level in (*LEVELS, 0.9999):
        point = optimize.brentq(lambda x, level=level: cdf(x) - level, 0, 1e5)
        assert gross.quantile(level) == pytest.approx(point, rel=5e-5)
        assert gross.tail_value(level) == pytest.approx(point + excess(point) / (1 - level), rel=1e-4)
        assert gross.cdf(point) == pytest.approx(level, abs=1e-4)


def test_annual_terms_alone():
    cdf, excess = gamma_mixture(Poisson(5.0), 2, 80)
    result = aggregate_loss(Poisson(5.0), Gamma(2, 1), annual=Terms(12, 8, 0.9))
    assert result.ceded.mean == pytest.approx(0.9 * (excess(12) - excess(20)), rel=1e-6)
    assert result.ceded.mean + result.net.mean == pytest.approx(10)
    assert result.ceded.quantile(0.5) == 0
    assert result.ceded.quantile(0.99) == result.ceded.tail_value(0.99) == pytest.approx(7.2)
    assert result.ceded.cdf(0) == pytest.approx(cdf(12), abs=1e-7)
    assert result.gross.sd == pytest.approx(np.sqrt(30))


@pytest.mark.parametrize("severity", [Pareto(0.4, 1000), Lognormal(5, 4), GB2(7, 1.2, 2, 0.9)])
def test_one_sure_claim_has_the_severity_quantiles_however_heavy_its_tail(severity):
    gross = aggregate_loss(Binomial(1, 1.0), severity).gross
    for level in (0.01, 0.5, 0.9999):
        assert gross.quantile(level) == pytest.approx(severity.quantile(level), rel=2e-5)


def test_an_infinite_mean_leaves_limited_covers_finite():
    severity = Pareto(0.8, 1000)
    result = aggregate_loss(Poisson(2.0), severity, Terms(1e4, 1e5))
    assert result.gross.mean == result.net.mean == result.gross.tail_value(0.9) == result.net.sd == np.inf
    assert result.ceded.mean == pytest.approx(2 * 1000 / 0.2 * (111**0.2 - 11**0.2))
    assert result.ceded.quantile(0.97) == pytest.approx(1e5, rel=1e-12)
    assert np.isfinite(result.ceded.tail_value(0.97))


def test_a_remote_annual_limit_changes_nothing():
    ceded = aggregate_loss(Poisson(2.0), Exponential(1.0), annual=Terms(0, 1e15)).ceded
    assert (ceded.mean, ceded.sd) == pytest.approx((2, 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claims", "per_claim", "annual"),
    [
        (4, Terms(2e4, 8e4, 0.8), Terms()),
        (4, Terms(2e4, 8e4), Terms(3e4, 1.6e5, 0.9)),
        (0.3, Terms(2e4, 8e4), Terms(0, 8e4)),
        (1, Terms(0, 5e4), Terms(0, 6e4)),
        (12, Terms(5e4), Terms(5e4)),
        (35, Terms(1e5, 2e5), Terms(5e4, 2e5)),
        (3, Terms(share=0.5), Terms(2e4, 3e4)),
    ],
)
def test_covers_against_simulation(claims, per_claim, annual):
    model = NegativeBinomial(float(claims), 0.2), Lognormal(9, 1.3), per_claim, annual
    years = simulate_years(*model, max_loss=1e6, simulations=200_000)
    for name, exact in vars(aggregate_loss(*model, max_loss=1e6)).items():
        sample = years[name]
        assert exact.mean == pytest.approx(sample.mean(), abs=4 * sample.std() / 447)
        for level in LEVELS:
            noise, point = 4 * np.sqrt(level * (1 - level)) / 447, exact.quantile(level)
            low, high = np.quantile(sample, [level - noise, level + noise])
            assert low - 1e-6 <= point <= high + 1e-6, (name, level)
            beyond = np.maximum(sample - point, 0) / (1 - level)
            assert exact.tail_value(level) == pytest.approx(point + beyond.mean(), abs=4 * beyond.std() / 447 + 1e-6)
        if name != "net" or annual.is_proportional:
            assert exact.sd == pytest.approx(sample.std(), rel=0.04)


def test_the_net_of_a_large_book_whose_annual_limit_never_binds():
    """The joint grid must then agree with the single one."""
    model = Poisson(500.0), Lognormal(9, 1.5), Terms(25e4, 75e4)
    joint, single = (aggregate_loss(*model, annual).net for annual in (Terms(0, 2e7), Terms()))
    assert joint.quantile(0.995) == pytest.approx(single.quantile(0.995), rel=1e-3)
    assert joint.tail_value(0.995) == pytest.approx(single.tail_value(0.995), rel=1e-3)


def test_a_coarse_grid_is_noted_and_a_useless_one_refused():
    with collect() as notes:
        aggregate_loss(Poisson(2000.0), Exponential(1.0), points=4096).gross.quantile(0.99)
    assert "may be out by" in str(notes[0])
    with pytest.raises(NumericalError, match="too coarse"):
        aggregate_loss(Poisson(2000.0), Exponential(1.0), points=64).gross.quantile(0.99)
    with pytest.raises(NumericalError, match="too heavy"):
        aggregate_loss(Poisson(1.0), Pareto(0.05, 1.0)).gross.quantile(0.99999)


@pytest.mark.slow
@pytest.mark.parametrize("claims", [60.0, 3_000.0])
def test_the_joint_grid_keeps_the_variance_of_many_small_claims(claims):
    """An annual retention that is never reached leaves the whole loss net, and that is a sum of gammas."""
    net = aggregate_loss(Poisson(claims), Exponential(1.0), Terms(0.5, 3.0), Terms(3 * claims)).net
    counts = np.arange(1, 2 * claims + 100)
    chances, unbounded = stats.poisson.pmf(counts, claims), AnnualLoss(net.total)
    point = optimize.brentq(lambda x: chances @ stats.gamma.sf(x, counts) - 0.01, claims, 3 * claims)
    assert unbounded.quantile(0.99) == pytest.approx(point, rel=net.total.tolerance)
    beyond = chances @ (counts * stats.gamma.sf(point, counts + 1)) / 0.01
    assert unbounded.tail_value(0.99) == pytest.approx(beyond, rel=net.total.tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claims", "per_claim", "annual"),
    [(3_000, Terms(0, 1e5), Terms(1.1e7)), (80, Terms(0, 1e5), Terms(5e5)), (5, Terms(1e8), Terms())],
)
def test_no_part_is_above_the_gross(claims, per_claim, annual):
    result = aggregate_loss(Poisson(float(claims)), Lognormal(7, 1.5), per_claim, annual)
    for level in (0.5, 0.99):
        point = result.gross.quantile(level)
        assert 0.95 * point < result.net.quantile(level) <= point
        assert result.net.tail_value(level) <= result.gross.tail_value(level)
        assert result.net.cdf(point) >= result.gross.cdf(point)
