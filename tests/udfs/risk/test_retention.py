"""Lee (2017), chapter 4, and figures worked independently by quadrature and simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from tests.support import column, notes, reference, refusal, statistics, table
from xl_actuary import CellError

SHAPE, SCALE = 1.846395, 26_425.53
PARETO, LAW = ("pareto", [SHAPE, SCALE]), stats.lomax(SHAPE, scale=SCALE)
POLICY = {"claim_count": 1, "deductible": 5000, "coinsurance": 0.8, "max_loss": 100_000}
REST = {"rest_family": "gamma", "rest_parameters": [4, 50_000]}


def printed(name):
    return pd.read_csv(reference(f"published/retention/{name}.csv"))


def simulated(years=400_000):
    random = np.random.default_rng(2)
    year = np.repeat(np.arange(years), random.poisson(1, years))
    return year, LAW.rvs(len(year), random_state=random), random.gamma(4, 50_000, years)


def test_the_papers_pareto():
    found = statistics("XA_RETAINED", *PARETO)
    assert [found["retained_mean"], found["var_95"]] == approx([31_221.28, 107_436.1], abs=0.05)
    assert found["tvar_95"] == approx(LAW.ppf(0.95) + (SCALE + LAW.ppf(0.95)) / (SHAPE - 1))


def test_table_4_1_whose_rm2_are_forward_differences():
    expected = printed("table4_1_rm2")
    means = [statistics("XA_RETAINED", *PARETO, max_loss=cap)["retained_mean"] for cap in expected.u]
    assert_allclose(means, expected["mean"], atol=0.0005)
    found = table("XA_RETENTION_OPTIMIZE", *PARETO, column(expected["mean"]))
    assert_allclose([found["max_loss"], found["var"]], [expected.u, expected["quantile"]], atol=0.01)
    assert_allclose(found["rm2"], [2.0000, 5.3775, 10.2044, 16.4033], atol=5e-5)
    assert_allclose(found["rm2"], 1 / LAW.sf(expected.u), rtol=1e-6)
    ahead = [statistics("XA_RETAINED", *PARETO, max_loss=cap + 1945)["retained_mean"] for cap in expected.u]
    assert_allclose(1945 / np.subtract(ahead, means), expected.rm2, atol=0.001)


def test_table_4_2_holds_stationary_points_of_which_one_beats_buying_nothing():
    expected = printed("table4_2_loading")
    found = table("XA_RETENTION_OPTIMIZE", *PARETO, column(expected.loading), target_kind="loading")
    assert_allclose(found["local_term"], expected.u, rtol=0.0031)
    assert_allclose(found["local_term"], LAW.isf(1 / expected.loading), rtol=1e-4)
    assert found["status"] == ["optimal", *["buy no cover"] * 3]
    assert_allclose(found["cost"], [59_575, *[107_436] * 3], atol=1)
    assert_allclose(found["local_cost"], [59_575, 119_046, 178_521, 237_974], atol=1)


def test_cover_stops_paying_at_a_loading_of_4_7376():
    found = table("XA_RETENTION_OPTIMIZE", *PARETO, [0.9, 4.737, 4.738], target_kind="loading")
    assert found["status"] == ["cede everything", "optimal", "buy no cover"]


def test_table_5_45_does_not_follow_from_its_inputs():
    school = {
        "model": "ZOINB",
        "claim_count": 13.899,
        "alpha": np.exp(-0.37),
        "zero_share": 0.4993782,
        "one_share": 0.2791071,
    }
    severity = "gb2", [11.29235, 0.343355, 0.4863737, 0.3488046]
    found = statistics("XA_RETAINED", *severity, **school, max_loss=198_929, annual_max_loss=127_654)
    assert found["retained_mean"] == approx(51_636, abs=1)
    found = statistics("XA_RETAINED", *severity, **school, levels=[0.95, 0.99])
    assert [found["var_95"], found["var_99"]] == approx([6.87e6, 24.1e6], rel=0.002)


@pytest.mark.parametrize(
    ("cap", "var", "rm2"), [(1, 6.970553, 1.24873), (2, 7.317737, 1.92098), (4, 7.641694, 4.96249)]
)
def test_section_4_5_2_by_quadrature(cap, var, rm2):
    options = {"max_loss": cap, "rest_family": "gamma", "rest_parameters": [3, 1]}
    assert statistics("XA_RETAINED", "exponential", 1, **options)["var_95"] == approx(var, abs=1e-6)
    assert table("XA_RM2", "exponential", 1, **options)["rm2"][1] == approx(rm2, rel=1e-5)


def test_a_policy_within_a_book():
    found = statistics("XA_RETAINED", *PARETO, **POLICY, **REST)
    assert found["retained_mean"] == approx(14_929.83, abs=0.01) and found["var_95"] == approx(407_669, abs=1)
    assert found["retained_mean"] + found["ceded_mean"] == approx(LAW.mean())
    found = table("XA_RM2", *PARETO, **POLICY, **REST)
    assert_allclose(found["var_slope"], [-0.7630, 0.1038, 32_427], rtol=0.001)
    assert_allclose(found["rm2"], [1.3134, 2.3356, 1.7375], rtol=0.001)


def test_simulated_totals_serve_as_the_rest():
    rest = column(stats.gamma.ppf((np.arange(10_000) + 0.5) / 10_000, 4, scale=50_000))
    assert statistics("XA_RETAINED", *PARETO, **POLICY, rest=rest)["var_95"] == approx(407_669, rel=2e-4)
    assert_allclose(table("XA_RM2", *PARETO, **POLICY, rest=rest)["rm2"], [1.3134, 2.3356, 1.7375], rtol=0.005)


def test_a_policy_that_is_tiny_against_the_book_has_an_rm2_of_1():
    found = table("XA_RM2", *PARETO, **POLICY, rest_family="gamma", rest_parameters=[4, 5e9])
    assert_allclose(found["rm2"], 1, rtol=0.001)


@pytest.mark.slow
def test_annual_terms_with_a_rest_match_a_simulation():
    year, losses, rest = simulated()
    sums = np.bincount(year, 0.8 * (np.clip(losses, 5000, 100_000) - 5000), len(rest))
    totals = 0.9 * (np.clip(sums, 10_000, 60_000) - 10_000) + rest
    annual = {"annual_deductible": 10_000, "annual_max_loss": 60_000, "annual_coinsurance": 0.9}
    found = statistics("XA_RETAINED", *PARETO, **POLICY, **REST, **annual)
    expected = [totals.mean(), np.quantile(totals, 0.95), np.sort(totals)[-len(rest) // 20 :].mean()]
    assert [found["total_mean"], found["var_95"], found["tvar_95"]] == approx(expected, rel=0.003)
    terms = [
        ["applies_to", "deductible", "max_loss", "coinsurance"],
        ["loss", 5000, 1e5, 0.8],
        ["Portfolio", *annual.values()],
    ]
    arguments = column(year + 1), column(losses), terms
    run = table("XA_RETENTION_SCENARIOS", *arguments, rest=column(rest), output="rm2", band=0.01)
    lattice = table("XA_RM2", *PARETO, **POLICY, **REST, **annual)
    assert_allclose(run["mean_slope"], lattice["mean_slope"], rtol=0.03, atol=1e-9)
    assert_allclose(run["var_slope"], lattice["var_slope"], rtol=0.06, atol=1e-9)


@pytest.mark.slow
def test_the_better_of_two_caps_switches_with_the_premium():
    found = table("XA_RETENTION_OPTIMIZE", *PARETO, [10_000, 20_000, 25_000, 40_000], claim_count=1, vary="both_caps")
    assert found["var"][:3] == approx([22_877, 75_623, 126_006], abs=1)
    assert found["max_loss"][:2] == ["", approx(62_103, abs=1)] and found["annual_max_loss"][1] == ""
    assert found["status"][2].startswith("not unique") and "infeasible" in found["var"][3].reason
    alone = table("XA_RETENTION_OPTIMIZE", *PARETO, 10_000, claim_count=1)
    cap = alone["max_loss"][0]
    assert cap == approx(15_274, abs=0.5) and alone["var"][0] == approx(2 * cap, rel=1e-12)
    # Two full losses are a mass point that holds the 95% level.
    year, losses, rest = simulated()
    totals = np.bincount(year, np.minimum(losses, cap), len(rest))
    assert np.mean(totals < 2 * cap) < 0.92 and np.mean(totals <= 2 * cap) > 0.951
    annual = table("XA_RETENTION_OPTIMIZE", *PARETO, 20_000, claim_count=1, vary="annual_max_loss")
    assert annual["var"][0] == approx(82_102, abs=1)


@pytest.mark.slow
def test_two_caps_cost_no_more_than_either():
    options = {"claim_count": 1, "target_kind": "loading"}
    both, *single = (
        table("XA_RETENTION_OPTIMIZE", *PARETO, 2.5, vary=vary, **options)["cost"][0]
        for vary in ("both_caps", "max_loss", "annual_max_loss")
    )
    assert both <= min(single) * (1 + 1e-5)


def test_a_block_of_ten():
    block = "pareto", [[3, scale] for scale in np.linspace(50, 5000, 10)]
    found = table("XA_RETENTION_OPTIMIZE", *block, 8000, vary="block_multiple")
    assert found["multiple"][0] == approx(1.30438, abs=1e-5) and found["var"][0] == approx(11_745, abs=1)


def test_a_deductible_and_a_share_for_one_loss():
    found = table("XA_RETENTION_OPTIMIZE", *PARETO, LAW.mean() / 2, vary="coinsurance")
    assert [found["coinsurance"][0], found["rm2"][0]] == approx([0.5, LAW.ppf(0.95) / LAW.mean()], rel=1e-5)
    found = table("XA_RETENTION_OPTIMIZE", *PARETO, LAW.mean() / 2, vary="deductible")
    deductible = SCALE * (2 ** (1 / (SHAPE - 1)) - 1)
    assert [found["deductible"][0], found["rm2"][0]] == approx([deductible, 1 / LAW.sf(deductible)], rel=1e-6)


def test_rm2_is_0_above_the_quantile_and_a_corner_is_noted():
    assert table("XA_RM2", *PARETO, max_loss=200_000)["rm2"][1] == 0
    assert "corner in max_loss" in notes("XA_RM2", *PARETO, max_loss=LAW.ppf(0.95))


def test_an_infinite_mean_leaves_the_quantile_and_the_capped_mean():
    found = statistics("XA_RETAINED", "pareto", [0.8, 1000], max_loss=1e6)
    assert found["var_95"] == approx(stats.lomax.ppf(0.95, 0.8, scale=1000))
    assert found["retained_mean"] == approx(5000 * (1001**0.2 - 1)) and isinstance(found["ceded_mean"], CellError)
    assert table("XA_RETENTION_OPTIMIZE", "pareto", [0.8, 1000], found["retained_mean"])["max_loss"][0] == approx(1e6)
    assert table("XA_RM2", "pareto", [0.8, 1000], deductible=500)["rm2"][0] == approx(1.5**0.8, rel=1e-4)
    assert "infinite" in refusal("XA_RETENTION_OPTIMIZE", "pareto", [0.8, 1000], 2, target_kind="loading")


def test_scenarios_pass_through_the_four_stages():
    terms = [
        ["applies_to", "policy", "line", "deductible", "max_loss", "coinsurance"],
        ["loss", None, "fire", 10, None, None],
        ["line", None, None, None, 100, None],
        ["policy", "A", None, None, None, 0.5],
        ["portfolio", None, None, 5, None, None],
    ]
    arguments = [1, 1, 1, 1, 3], [60, 90, 40, 30, 8], terms
    labels = {"policy": list("AAABB"), "line": ["fire", "fire", "auto", "fire", "fire"], "simulations": 4}
    found = table("XA_RETENTION_SCENARIOS", *arguments, **labels, output="scenarios")
    assert_allclose(found["retained"], [0.5 * (100 + 40) + 20 - 5, 0, 0, 0])
    assert "too few" in refusal("XA_RETENTION_SCENARIOS", *arguments, **labels)
    assert "same loss" in refusal("XA_RETENTION_SCENARIOS", *arguments[:2], [*terms, terms[1]], **labels)


def test_scenarios_tied_on_a_cap_move_with_it():
    losses = LAW.ppf((np.arange(1000) + 0.5) / 1000)
    terms = [["applies_to", "max_loss"], ["loss", LAW.ppf(0.948)]]
    found = table("XA_RETENTION_SCENARIOS", column(np.arange(1, 1001)), column(losses), terms, output="rm2")
    assert found["rm2"][1] == approx(1 / 0.052)


def test_options_that_would_be_ignored_are_refused():
    assert "what varies" in refusal("XA_RETENTION_OPTIMIZE", *PARETO, 1000, max_loss=5000)
    assert "claim_count" in refusal("XA_RETAINED", *PARETO, model="NB-2", alpha=1)
    assert "band" in refusal("XA_RM2", *PARETO, band=0.01)
    assert "rest_parameters" in refusal("XA_RETAINED", *PARETO, rest_family="gamma")
