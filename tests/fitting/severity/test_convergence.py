"""Every family on losses that are not its own, however they were observed."""

import numpy as np
import pytest
from scipy import stats

from xl_actuary.core.notes import collect
from xl_actuary.fitting.severity import Claims, compare_severities

SPECIAL_CASES = {
    "gamma": ["exponential"],
    "weibull": ["exponential"],
    "generalized_pareto": ["pareto"],
    "burr": ["pareto", "log_logistic"],
    "generalized_gamma": ["gamma", "weibull"],
    "gb2": ["burr", "generalized_pareto"],
    "mixed_exponential": ["exponential"],
}


def through_deductibles_and_caps(losses):
    deductibles = np.resize(np.quantile(losses, [0.1, 0.4]), len(losses))
    seen = losses > deductibles
    return Claims.of(losses[seen], deductible=deductibles[seen], max_loss=np.quantile(losses, 0.9))


def in_bands(losses):
    edges = np.append(np.quantile(losses, [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.97]), np.inf)
    return Claims.of(edges[:-1], upper=edges[1:], weights=np.histogram(losses, edges)[0], deductible=edges[0])


@pytest.mark.slow
@pytest.mark.parametrize("observe", [Claims.of, through_deductibles_and_caps, in_bands])
@pytest.mark.parametrize("source", [stats.lomax(0.7), stats.gamma(0.3), stats.lognorm(0.1)], ids=lambda x: x.dist.name)
def test_each_converges_in_any_units_and_order_and_beats_its_special_cases(source, observe):
    claims = observe(source.rvs(200, random_state=np.random.default_rng(1)))
    with collect():
        heights, rescaled = (
            {candidate.family: candidate.fit.maximum.log_likelihood for candidate in compare_severities(x)}
            for x in (claims, claims.scaled(3.7e6).take(slice(None, None, -1)))
        )
    assert len(heights) == 13 and rescaled == pytest.approx(heights, abs=1e-3)
    for family, cases in SPECIAL_CASES.items():
        assert heights[family] > max(map(heights.get, cases)) - 0.02, family


def test_the_burr_leaves_the_plateau_where_it_is_a_single_pareto():
    counts = {1: 29, 1.5: 46, 2: 33, 2.5: 26, 3: 13, 3.5: 11, 4: 4, 4.5: 5, 5: 2, 5.5: 3, 6: 5, 6.5: 3, 7: 1, 7.5: 3}
    losses = np.r_[np.repeat(list(counts), list(counts.values())), 8, 9, 9.5, 9.5, 11, 11, 13, 17, 22, 25]
    deductibles = np.where((losses > 1) & (np.arange(len(losses)) % 2 == 0), 1.4985, 0.999)
    with collect():
        found = compare_severities(Claims.of(losses, deductible=deductibles), ["burr", "weibull", "single_pareto"])
    heights = {candidate.family: candidate.fit.log_likelihood for candidate in found}
    assert heights["burr"] > heights["weibull"] - 0.01 > heights["single_pareto"]
