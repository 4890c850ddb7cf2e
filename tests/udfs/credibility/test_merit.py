"""Dropkin (1959), PCAS XLVI, and its discussions by Bailey, Feldblum and Philbrick."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table

# Appendix B: California drivers by accidents in three years.
CALIFORNIA = [81714, 11306, 1618, 250, 40, 7]
R, A = 0.8927, 5.472
# Appendix C: the same drivers by violations.
GROUPS = ["0", "1", "2", "3", "4", "5+"]
MEANS = [0.087, 0.194, 0.274, 0.354, 0.426, 0.553]
VARIANCES = [0.096, 0.207, 0.299, 0.395, 0.501, 0.610]


def fit(risks, read=statistics, **options):
    return read("XA_NEGBIN_FIT", column(range(len(risks))), risks=column(risks), **options)


def test_appendix_b_moments_and_parameters():
    result = fit(CALIFORNIA)
    assert (result["n"], result["mean"], result["variance"]) == approx((94935, 0.163, 0.193), abs=5e-4)
    assert (result["shape"], result["rate"]) == approx((R, A), rel=3e-4)
    assert result["binomial_variance"] == approx(0.136, abs=6e-4)


def test_appendix_b_expected_counts():
    negbin = np.ravel(rows("XA_COUNT_DIST", column(range(5)), "NB-2", R / A, alpha=1 / R))
    assert_allclose(94935 * np.append(negbin, 1 - negbin.sum()), [81726, 11273, 1647, 245, 37, 7], atol=2)
    counts = fit(CALIFORNIA, table, poisson_mean=0.163, output="frequencies")
    assert_allclose(counts["poisson"], [80655, 13147, 1072, 58, 3, 0, 94935], atol=2)
    assert counts["negbin"][-1] == approx(94935)


def test_the_tests_of_fit_match_scipy():
    result, counts = fit(CALIFORNIA), fit(CALIFORNIA, table, output="frequencies")
    negbin = stats.chisquare(CALIFORNIA, counts["negbin"][:-1], ddof=2)
    assert (result["negbin_chi_square"], result["negbin_p_value"]) == approx(tuple(negbin))
    assert (result["negbin_chi_square"], result["negbin_degrees_of_freedom"]) == approx((1.019, 3), abs=5e-4)
    assert (result["poisson_chi_square"], result["poisson_degrees_of_freedom"]) == approx((1468.36, 2), abs=5e-3)
    assert result["dispersion_z"] == approx(39.81, abs=5e-3)
    assert (result["third_moment"], result["fitted_third_moment"]) == approx((0.26396, 0.26344), abs=5e-6)


@pytest.mark.parametrize(("open_last", "expected"), [(False, (0.8993, 5.5124)), (True, (0.8979, 5.5036))])
def test_maximum_likelihood(open_last, expected):
    result = fit(CALIFORNIA, method="likelihood", open_last=open_last)
    assert (result["shape"], result["rate"]) == approx(expected, abs=1e-4)
    peer = stats.nbinom(result["shape"], result["rate"] / (1 + result["rate"]))
    each = np.append(peer.logpmf(range(5)), peer.logsf(4) if open_last else peer.logpmf(5))
    assert result["log_likelihood"] == approx(each @ CALIFORNIA, abs=1e-6)


def test_one_row_per_risk_in_any_order_is_the_same_table():
    claims = np.random.default_rng(1).permutation(np.repeat(range(4), [70, 18, 8, 4]))
    assert statistics("XA_NEGBIN_FIT", column(claims)) == approx(fit([70, 18, 8, 4]))


def test_appendix_c_binomial_variances():
    for mean, printed in zip([*MEANS, 0.163], [0.079, 0.156, 0.199, 0.229, 0.245, 0.247, 0.136], strict=True):
        assert fit([1000 * (1 - mean), 1000 * mean])["binomial_variance"] == approx(printed, abs=5e-4)


def test_appendix_e():
    bands = table("XA_HAZARD_SPREAD", column(MEANS), column(VARIANCES), classes=column(GROUPS), output="bands")
    shares = {}
    for group, band, below, within, above in zip(*bands.values(), strict=True):
        low, high = round(1 - band, 1), round(1 + band, 1)
        shares |= {(group, 0, low): below, (group, low, high): within, (group, 0, high): 1 - above}
    for group, low, high, printed in reference_rows("published/driving-records/appendix_e.csv")[1:]:
        if group != 1:  # misprinted
            assert shares[group, low, high] == approx(printed, abs=0.025 if group == 0 else 0.012)
    limits, shape = (0.5, 0.6, 0.7, 0.8, 1.2, 1.3, 1.4, 1.5), MEANS[1] ** 2 / (VARIANCES[1] - MEANS[1])
    assert_allclose([shares[1, 0, limit] for limit in limits], stats.gamma(shape, scale=1 / shape).cdf(limits))


def test_overlap_is_with_the_neighbouring_means_whatever_the_order_of_rows():
    order = [3, 0, 5, 1, 4, 2]
    result = table("XA_HAZARD_SPREAD", column(np.take(MEANS, order)), column(np.take(VARIANCES, order)), bands=0.5)
    rate = MEANS[3] / (VARIANCES[3] - MEANS[3])
    hazard = stats.gamma(rate * MEANS[3], scale=1 / rate)
    assert result["overlap"][0] == approx(hazard.cdf(MEANS[2]) + hazard.sf(MEANS[4]))
    assert result["within_50"][0] == approx(hazard.cdf(1.5 * MEANS[3]) - hazard.cdf(0.5 * MEANS[3]))
    assert result["below_previous"][1] == result["above_next"][2] == ""
    assert "gamma" in notes("XA_HAZARD_SPREAD", 0.1, 0.12)


def test_baileys_figures():
    for shape, variance in {0.5: 0.120, 1: 0.110, 2: 0.105, 10: 0.101}.items():
        assert statistics("XA_MERIT_TABLE", 0.1, variance, 1, output="parameters")["shape"] == approx(shape)
    implied = statistics("XA_MERIT_IMPLIED", 0.055, 0.087)
    assert implied["rate"] == approx(17.2, abs=0.05)
    # Bailey's 1.50 comes from the rounded rate.
    assert implied["shape"] * 17.2 / implied["rate"] == approx(1.50, abs=0.005)


def test_the_merit_table():
    moments = R / A, R * (A + 1) / A**2
    assert_allclose(rows("XA_MERIT_TABLE", *moments, 1)[1], [1, 0.8455, 1.7926, 2.7397, 3.6868], atol=5e-5)
    assert rows("XA_MERIT_TABLE", *moments, 3, data_years=3)[1][1:] == approx(
        rows("XA_MERIT_TABLE", *moments, 1)[1][1:]
    )
    annual = statistics("XA_MERIT_TABLE", *moments, 1, data_years=3, premium=100, output="parameters")
    assert (annual["rate"], annual["premium_constant"]) == approx((3 * A, 300 * A))
    frequency = rows("XA_MERIT_TABLE", *moments, 2, claims=1, output="frequency")
    assert frequency == [["years", 1], [2, approx((R + 1) / (A + 2))]]


def test_the_mods_balance_and_the_discount_implies_the_spread():
    mods = rows("XA_MERIT_TABLE", 0.1, 0.13, 4, claims=column(range(80)))[1][1:]
    assert stats.nbinom(1 / 3, 1 / (1 + 3 * 0.4)).pmf(range(80)) @ mods == approx(1)
    assert table("XA_MERIT_TABLE", 0.1, 0.13, 4, output="credibility")["credibility"] == approx([1 - mods[0]])
    assert statistics("XA_MERIT_IMPLIED", 1 - mods[0], 0.1, years=4)["variance"] == approx(0.13)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_philbricks_tables(number):
    counts = np.array(
        [x[2:] for x in reference_rows("published/driving-records/philbrick_counts.csv") if x[0] == number]
    )
    printed = reference_rows("published/driving-records/philbrick_summary.csv")[number]
    options = {"poisson_mean": 0.274, "min_expected": 0}
    result, expected = fit(counts[:, 0], **options), fit(counts[:, 0], table, output="frequencies", **options)
    assert [result[name] for name in ("mean", "variance", "rate", "shape")] == approx(printed[3:7], abs=1e-4)
    assert_allclose(np.transpose([expected["poisson"], expected["negbin"]])[:-1], counts[:, 1:], atol=0.011)
    poisson = 4.59 if number == 3 else printed[7]  # printed as 4.57
    assert [result["poisson_chi_square"], result["negbin_chi_square"]] == approx([poisson, printed[8]], abs=0.02)


def test_merging_a_sparse_cell_removes_philbricks_false_rejection():
    assert fit([7613, 2061, 296, 24, 6], poisson_mean=0.274)["poisson_chi_square"] == approx(0.79, abs=0.005)


@pytest.mark.parametrize("method", ["moments", "likelihood"])
def test_counts_without_spread_are_poisson(method):
    result = fit([30, 50, 20], method=method)
    assert (result["shape"], result["rate"], result["cv"], result["fitted_variance"]) == ("", "", 0, approx(0.9))
    assert "no spread" in fit([30, 50, 20], notes, method=method)


def test_a_class_without_spread_has_no_credibility_or_overlap():
    assert rows("XA_MERIT_TABLE", 0.2, 0.19, 5)[1] == [5, 1, 1, 1, 1]
    assert "no credibility" in notes("XA_MERIT_TABLE", 0.2, 0.19, 5)
    spread = table("XA_HAZARD_SPREAD", column([0.1, 0.2, 0.3]), column([0.1, 0.2, 0.3]))
    assert (list(spread["overlap"]), list(spread["within_20"])) == ([0, 0, 0], [1, 1, 1])


def test_the_beta_prior_recovers_a_beta_binomial():
    prior = statistics("XA_BETA_PRIOR", *map(float, stats.betabinom(10, 2, 6).stats()), 10)
    assert list(prior.values()) == approx([2, 6, 0.25, stats.beta(2, 6).var(), 10 / 18], rel=1e-9)
    assert statistics("XA_BETA_PRIOR", 2.5, 1.875, 10)["credibility"] == 0


@pytest.mark.parametrize(
    ("name", "arguments", "reason"),
    [
        ("XA_BETA_PRIOR", (0.5, 0.25, 1), "one trial per risk"),
        ("XA_BETA_PRIOR", (2, 16, 10), "which is 16"),
        ("XA_NEGBIN_FIT", (column([0, 0]),), "No risk has a claim"),
        ("XA_NEGBIN_FIT", (column([0, 1.5]),), "whole numbers"),
        ("XA_NEGBIN_FIT", (column([0, 1]), "risks", column([0.9, 0.1])), "not shares"),
        ("XA_NEGBIN_FIT", (column([0, 0, 1]), "method", "likelihood", "open_last", True), "open cell"),
        ("XA_MERIT_IMPLIED", (5.5, 0.1), "below 1"),
        ("XA_MERIT_TABLE", (0.1, 0.12, -1), "years must be 0 or more"),
    ],
)
def test_refusals(name, arguments, reason):
    assert reason in refusal(name, *arguments)
