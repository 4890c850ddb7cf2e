"""Meyers' Bayesian ranges, and the sum of several lines' simulations."""

import numpy as np
import pytest
from scipy import stats

from tests.support import notes, reference, refusal, rows, statistics, table, value
from tests.support.triangles import amounts, labelled, published, schedule_p, simulated
from tools import backtest
from xl_actuary.development.meyers import LognormalModel
from xl_actuary.fitting.importance import importance_sample

RANGE = "XA_RESERVE_RANGE"


def total(triangle, column="std_error", **options):
    return value(RANGE, triangle, row="Total", column=column, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "basis", "printed", "parameters"),
    [
        ("csr", 0, (4_996, 2_401, 3_790, 1_416), {"gamma": 0.0446, "log_loss_ratio": -0.3956}),
        ("cay", 1, (3_404, 1_859, 4_183, 1_373), {"rho": 0.1709, "log_loss_ratio": -0.3945}),
    ],
)
def test_meyers_printed_examples(model, basis, printed, parameters):
    """Meyers (2019), tables 7.1, 7.2, 8.1 and 8.2: the total reserve and 1997's ultimate, with their errors."""
    *triangles, premium = schedule_p()[353, "comauto"]
    triangle = triangles[basis]
    result = table(RANGE, triangle, premium=premium, model=model)
    newest = triangle[-1][1] + result["mean"][-2], result["std_error"][-2]
    assert (result["mean"][-1], result["std_error"][-1], *newest) == pytest.approx(printed, rel=0.08)
    means = statistics(RANGE, triangle, premium=premium, model=model, output="parameters")
    assert {name: means[name] for name in parameters} == pytest.approx(parameters, rel=0.08)
    assert total(triangle, "mean", model=model) == pytest.approx(result["mean"][-1], rel=0.04)


@pytest.mark.parametrize("kind", ["csr", "cay"])
def test_the_likelihood_is_the_joint_normal_of_the_cells(kind):
    """Written out in full, on a triangle with a hole and more origins than ages."""
    values, premium, years = simulated(6, 5), np.linspace(3000, 4000, 6), np.arange(6.0)
    values[1, 1] = np.nan
    origins, ages = np.nonzero(~np.isnan(values))
    response = np.log(values / premium[:, np.newaxis])[origins, ages] + 0.4

    def log_density(point):
        *roots, last = point
        variances = np.cumsum((np.array(roots) ** 4 + 1e-5)[::-1])[::-1]
        speed = (1 - last) ** origins if kind == "csr" else np.ones(origins.size)
        design = np.column_stack([np.ones(ages.size), np.eye(6)[origins, 1:], np.eye(5)[ages, :-1] * speed[:, None]])
        follows = np.equal.outer(ages, ages) & np.equal.outer(origins, origins + 1)
        mixing = np.eye(ages.size) + (last if kind == "cay" else 0) * follows
        covariance = 10 * design @ design.T + (mixing * variances[ages]) @ mixing.T
        return stats.multivariate_normal(cov=covariance).logpdf(response)

    points = np.random.default_rng(1).uniform(0.1, 0.6, (4, 6)) - [0, 0, 0, 0, 0, 0.3]
    ours = LognormalModel(kind, values, premium, years)._log_likelihood(points)
    assert np.diff(ours) == pytest.approx(np.diff([log_density(point) for point in points]), abs=1e-6)


def test_importance_sampling_finds_a_distant_bounded_density():
    shapes = np.array([3.0, 8.0, 40.0])
    sample = importance_sample(
        lambda x: stats.gamma(shapes).logpdf(x).sum(axis=1), np.ones(3), np.ones(3), np.random.default_rng(1)
    )
    draws = sample.points[sample.resampled(10_000, np.random.default_rng(2))]
    assert sample.effective_size > 1_000
    assert draws.mean(axis=0) == pytest.approx(shapes, rel=0.03)
    assert draws.var(axis=0) == pytest.approx(shapes, rel=0.15)


def test_known_parameters_are_recovered_from_quarterly_origins():
    """Gamma is a yearly rate whatever the origins' length, and twenty ages share ten variances."""
    random, size = np.random.default_rng(1), 20
    beta = np.log(np.linspace(0.2, 1, size)) * 0.94 ** (np.arange(size)[:, np.newaxis] / 4)
    square = 700 * np.exp(beta + np.linspace(0.04, 0.01, size) * random.standard_normal((size, size)))
    seen = np.where(np.add.outer(np.arange(size), np.arange(size)) < size, square, np.nan)
    triangle = labelled(seen, [f"{2015 + x // 4}Q{x % 4 + 1}" for x in range(size)], range(3, 3 * size + 1, 3))
    means = statistics(RANGE, triangle, premium=1000, output="parameters")
    assert means["gamma"] == pytest.approx(0.06, abs=0.015)
    assert means["log_loss_ratio"] == pytest.approx(np.log(0.7), abs=0.03)
    assert means["beta_3"] == pytest.approx(np.log(0.2), abs=0.06)
    assert "only for yearly triangles" in notes(RANGE, triangle, premium=1000)


def test_the_outputs_come_from_the_same_runs():
    triangle, options = published("taylor_ashe"), {"simulations": 500, "random_state": 7, "tail": 1.05}
    result, runs = table(RANGE, triangle, **options), table(RANGE, triangle, output="simulations", **options)["total"]
    assert list(result)[:4] == ["origin", "mean", "std_error", "p5"]
    assert (result["mean"][-1], result["p95"][-1]) == pytest.approx((runs.mean(), np.quantile(runs, 0.95)))
    median = value(RANGE, triangle, output="distribution", row=0.5, column="reserve", **options)
    assert median == pytest.approx(np.median(runs))
    assert abs(np.corrcoef(runs[1:], runs[:-1])[0, 1]) < 0.15


def test_a_tail_is_one_lognormal_for_all_origins():
    triangle = published("taylor_ashe")
    oldest = rows(RANGE, triangle, tail=1.05, tail_std_error=0.02, row=1, column=["mean", "std_error"])[0]
    assert oldest == pytest.approx([0.05 * 3_901_463, 0.02 * 3_901_463], rel=0.02)
    assert rows(RANGE, triangle, row=1, column=["mean", "std_error"]) == [[0, 0]]
    assert "taken as certain" in notes(RANGE, triangle, tail=1.05)


def test_ultimates_are_scaled_to_the_selections():
    triangle = published("munich_incurred")
    own, chain_ladder = table(RANGE, triangle), table("XA_CHAINLADDER", triangle, tail=1.01)
    result = table(RANGE, triangle, ultimates=chain_ladder["ultimate"][:-1])
    assert result["mean"] == pytest.approx(chain_ladder["reserve"])
    assert result["model_mean"] == pytest.approx(own["mean"])
    growth = chain_ladder["ultimate"] / (chain_ladder["latest"] + own["mean"])
    assert result["std_error"][:-1] == pytest.approx((growth * own["std_error"])[:-1])


def test_negative_percentiles_are_explained():
    triangle = published("munich_paid")
    assert table(RANGE, triangle)["p5"][1] < 0 and "do not forecast recoveries" in notes(RANGE, triangle)
    assert "recoveries" not in notes(RANGE, triangle, levels=[0.9])
    assert "IBNR" in notes(RANGE, published("munich_incurred"), basis="incurred")


def test_a_flat_triangle_has_a_narrow_range():
    flat = np.where(np.isnan(simulated(10, 10)), np.nan, 100.0)
    low, high = rows(RANGE, labelled(flat), row="Total", column=["p5", "p95"])[0]
    assert -35 < low < -15 and 15 < high < 35


@pytest.mark.parametrize("model", ["calibrated", "cay"])
def test_an_amount_without_a_logarithm_counts_as_a_blank(model):
    values = simulated(8, 8)
    values[2, 0] = np.nan
    blank = total(labelled(values), model=model)
    values[2, 0] = -3
    assert total(labelled(values), model=model) == blank
    assert "origin 2003 at age 12" in notes(RANGE, labelled(values), model=model)


def test_origins_without_business_are_left_out():
    values = amounts(published("taylor_ashe"))
    alone = table(RANGE, labelled(values[2:8, :8], range(2003, 2009)))
    values[[0, 1, 8, 9]] *= 0
    result = table(RANGE, labelled(values))
    assert result["p95"] == pytest.approx([0, 0, *alone["p95"][:-1], 0, 0, alone["p95"][-1]])
    said = notes(RANGE, labelled(values))
    assert "2001, 2002, 2009" in said and "older than 96 months" in said


def test_an_empty_origin_that_may_owe_much_is_refused():
    values, premium = amounts(published("taylor_ashe")), [8e6] * 9
    values[9, 0] = 0
    triangle = labelled(values)
    assert "origin 2010 at age 12" in refusal(RANGE, triangle)
    assert "premium of 0" in refusal(RANGE, triangle, premium=[*premium, 8e6])
    for little in (0, 1e4):
        assert table(RANGE, triangle, premium=[*premium, little])["p95"][-2] == 0
    assert "too large" in refusal(RANGE, triangle, premium=[*premium, 0], ultimates=[*[None] * 9, 5e6])
    assert table(RANGE, triangle, ultimates=[*[None] * 9, 1e4])["p95"][-2] == 1e4


def test_premium_matters_little():
    triangle = published("taylor_ashe")
    premium = [0, *[8e6] * 9]
    assert total(triangle, "p50", premium=premium) == pytest.approx(total(triangle, "p50"), rel=0.02)
    assert "as if none" in notes(RANGE, triangle, premium=premium)
    assert "one unit" in notes(RANGE, triangle, premium=8_000)


def test_the_ranges_refusals():
    assert "needs 4 origins" in refusal(RANGE, [[100, 150, 165], [100, 160], [100]])
    assert "too few" in refusal(RANGE, [[100, 150], [100], [90], [80]])
    assert "at most 60 origins" in refusal(RANGE, simulated(61, 61))
    assert "one per origin" in refusal(RANGE, published("raa"), premium=[1, 2])


@pytest.mark.slow
@pytest.mark.parametrize("basis", backtest.BASES)
def test_the_ranges_hold_what_they_say_on_real_outcomes(basis):
    """A third of the back-test. The goals are 40% to 60% and 85% to 95%, widened here by the sample's error."""
    found = backtest.cases(reference("data/clrd/clrd_1998_2007.csv.gz"))
    cases = [case for case in found if case.basis == basis and case.is_positive][::3]
    ranges, bootstrap = (backtest.ranges(method, cases) for method in (backtest.by_range, backtest.by_bootstrap))
    held = backtest.coverage(ranges)
    assert len(ranges) >= len(cases) - 1
    assert 0.36 < held["In 50%"] < 0.64 and 0.82 < held["In 90%"] < 0.98
    assert held["In 90%"] > backtest.coverage(bootstrap)["In 90%"]


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.25, 1])
def test_normal_lines_add_with_the_stated_correlation(correlation):
    scores = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    runs = [["motor", "liability"], *np.column_stack([100 + 30 * scores, 50 + 40 * scores]).tolist()]
    result = table("XA_RESERVE_COMBINE", runs, correlation)
    std_error = np.sqrt(30**2 + 40**2 + 2 * correlation * 30 * 40)
    assert result["line"] == ["motor", "liability", "Total"] and result["mean"] == pytest.approx([100, 50, 150])
    assert result["std_error"] == pytest.approx([30, 40, std_error], rel=0.015)
    assert result["p95"][-1] == pytest.approx(150 + 1.645 * std_error, rel=0.015)


def test_lines_are_matched_to_a_labelled_matrix():
    runs = [["a", "b", "c"], *np.random.default_rng(1).normal(size=(2_000, 3)).tolist()]
    matrix = [["", "c", "a", "b"], ["c", 1, 0.8, 0], ["a", 0.8, 1, 0], ["b", 0, 0, 1]]
    joined = table("XA_RESERVE_COMBINE", runs, matrix, output="simulations")
    found = np.corrcoef([joined[line] for line in "abc"])
    assert [found[0, 1], found[0, 2]] == pytest.approx([0, 0.8], abs=0.06)
    assert "contradict" in refusal("XA_RESERVE_COMBINE", runs, -0.9)
    assert "two or more lines" in refusal("XA_RESERVE_COMBINE", [row[:1] for row in runs], 0.2)
    whole_output = rows(RANGE, published("raa"), simulations=20, output="simulations")
    assert '"column", "total"' in refusal("XA_RESERVE_COMBINE", whole_output, 0.2)
