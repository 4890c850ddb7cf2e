import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from tests.support import column, notes, refusal, rows, statistics, table, value
from xl_actuary import CellError

DEDUCTIBLES = np.array([1000.0, 5000, 25_000])
PLAN = [
    ["variable", "form", "coefficient", "level", "unit", "coverage"],
    ["first", "constant", 9.878, None, None, None],
    ["second", "constant", -1.256, None, None, None],
    ["value", "power", 1.035, None, 1e6, None],
    ["deductible", "power", -0.332, None, None, None],
    ["no claims", "linear", -0.05, None, None, None],
    ["entity", "level", 0.332, "City", None, None],
    ["entity", "Level", 0, "Village", None, None],
    ["alarm", "credit", 1, None, None, None],
    ["fine_arts", "endorsement", 0.186, None, None, "value"],
]
POLICIES = [
    ["Value", "deductible", "no_claims", "entity", "alarm", "fine_arts"],
    [1e7, 1000, 1, "city", 0.05, None],
    [1e7, 1000, 1, "City", "5%", 200_000],
]


def test_layer_costs_match_quadrature():
    law = stats.lognorm(1.5, scale=np.exp(8))
    found = table(
        "XA_LAYER_COST", "lognormal", [8, 1.5], column(DEDUCTIBLES), max_loss=1e5, coinsurance=0.8, frequency=3
    )
    layers, whole = (np.array([integrate.quad(law.sf, d, 1e5)[0] for d in own]) for own in (DEDUCTIBLES, [0]))
    assert_allclose(found["aggregate"][:-1], 2.4 * layers)
    assert_allclose(found["claim_count"][:-1], 3 * law.sf(DEDUCTIBLES))
    assert_allclose(found["per_claim"][:-1], 0.8 * layers / law.sf(DEDUCTIBLES))
    assert_allclose(found["ler"], 1 - np.append(layers, layers.mean()) / whole)


@pytest.mark.parametrize("cap", ["max_loss", "limit"])
def test_slopes_are_those_of_the_costs(cap):
    found = table("XA_LAYER_COST", "gamma", [0.7, 9000], [999, 1000, 1001], frequency=2, coinsurance=0.9, **{cap: 8000})
    for name, slope in [("aggregate", "slope"), ("claim_count", "count_slope"), ("per_claim", "per_claim_slope")]:
        assert found[slope][1] == pytest.approx((found[name][2] - found[name][0]) / 2, rel=1e-5)


def test_a_book_divides_sums_and_a_shape_of_1_gives_logarithms():
    scales, caps, weights = np.array([1000, 40_000]), np.array([20_000, 1e6]), np.array([3, 1])
    costs = [weights @ (scales * np.log((scales + caps) / (scales + np.minimum(d, caps)))) for d in (*DEDUCTIBLES, 500)]
    arguments = DEDUCTIBLES, 500, "pareto", [[1, 1000], [1, 40_000]]
    found = table("XA_DEDUCTIBLE_RELATIVITY", *arguments, max_loss=[*caps, None], weights=weights)
    assert_allclose(found["relativity"], np.divide(costs[:3], costs[3]))
    assert "no finite cost" in refusal("XA_DEDUCTIBLE_RELATIVITY", *arguments)


def test_the_work_is_limited_whichever_argument_has_the_rows():
    many = column(np.arange(1000) * 7.3)
    assert "20,000,000" in refusal("XA_DEDUCTIBLE_RELATIVITY", many, 0, "exponential", 900, limit=[[1e5]] * 20_001)


def test_a_shifted_power_curve_is_the_unlimited_pareto():
    curves = [("power", [-1.553, 17_218]), ("pareto", [2.553, 17_218])]
    assert_allclose(*(table("XA_DEDUCTIBLE_RELATIVITY", DEDUCTIBLES, 500, *x)["relativity"] for x in curves))
    assert "25000 is extrapolated" in notes(
        "XA_DEDUCTIBLE_RELATIVITY", DEDUCTIBLES, 500, *curves[0], observed_deductibles=[500, 5000]
    )


def test_empirical_relativities():
    arguments = 1000, 500, "empirical", column(["loss", 400, 800, 3000, 50_000])
    assert value("XA_DEDUCTIBLE_RELATIVITY", *arguments, max_loss=10_000, column="relativity") == 11_000 / 12_300
    assert "missing" in refusal("XA_DEDUCTIBLE_RELATIVITY", *arguments, observed_deductibles=[250, 1000])


@pytest.mark.parametrize("power", [None, 1.5])
def test_the_shifted_regression_finds_one_minus_the_pareto_shape(power):
    deductibles = np.array([500, 1000, 2500, 5000, 10_000, 25_000])
    counts = 1000 * stats.lomax.sf(deductibles, 2.553, scale=17_218)
    payments = counts * (17_218 + deductibles) / 1.553
    found = statistics("XA_DEDUCTIBLE_ELASTICITY", counts, payments, deductibles, shift=17_218, power=power)
    assert found["selected"] == pytest.approx(-1.553)


def test_the_simulation_of_section_3_5_1():
    levels, chances = np.array([500, 1000, 2500, 5000, 10_000, 25_000]), [0.461, 0.215, 0.118, 0.095, 0.011, 0.1]
    scale, policies = 11_087 * 1.553, 10_000 * np.array(chances)
    counts = policies * stats.lomax.sf(levels, 2.553, scale=scale)
    expected = "XA_DEDUCTIBLE_ELASTICITY", counts, counts * (scale + levels) / 1.553, levels
    assert statistics(*expected, exposure=policies)["total"] == pytest.approx(-0.2254, abs=5e-5)
    assert statistics(*expected, exposure=policies, shift=scale)["total"] == pytest.approx(-1.553)
    random, draws = np.random.default_rng(1), []
    for _ in range(200):
        exposure = random.multinomial(10_000, chances)
        codes = np.repeat(np.arange(6), random.poisson(exposure))
        paid = np.maximum(scale * random.pareto(2.553, len(codes)) - levels[codes], 0)
        totals = np.bincount(codes, paid > 0), np.bincount(codes, paid)
        draws.append(statistics("XA_DEDUCTIBLE_ELASTICITY", *totals, levels, exposure=exposure)["total"])
    # These losses have no fourth moment, so the spread is measured by quartiles.
    spread = stats.iqr(draws, scale="normal")
    assert np.median(draws) == pytest.approx(-0.2254, abs=0.01) and spread == pytest.approx(0.030, abs=0.006)
    # The printed elasticity is one such draw.
    assert np.quantile(draws, 0.25) < -0.217 < np.quantile(draws, 0.75)


def test_a_pareto_and_its_relativities_are_recovered_through_deductibles_and_caps():
    random = np.random.default_rng(2)
    deductibles, caps = random.choice([500.0, 1000, 5000, 25_000], 40_000), random.choice([1e5, 1e6], 40_000)
    paid = np.minimum(17_218 * random.pareto(2.553, 40_000), caps) - deductibles
    seen = {"deductible": column(deductibles[paid > 0]), "max_loss": column(caps[paid > 0]), "basis": "payment"}
    fit = rows("XA_SEVERITY_FIT", column(paid[paid > 0]), "pareto", **seen)
    for (_, estimate, error, *_), truth in zip(fit[1:3], [2.553, 17_218], strict=True):
        assert abs(estimate - truth) < 2.5 * error < 0.1 * truth
    found = table("XA_DEDUCTIBLE_RELATIVITY", DEDUCTIBLES, 500, "pareto", fit)["relativity"]
    assert_allclose(found, ((17_218 + DEDUCTIBLES) / 17_718) ** -1.553, atol=0.01)


def test_an_elasticity_needs_deductibles_that_vary_and_a_falling_cost():
    assert "does not vary" in refusal("XA_DEDUCTIBLE_ELASTICITY", [1, 2, 3], [10, 30, 20], 500)
    found = statistics("XA_DEDUCTIBLE_ELASTICITY", [1, 2, 3], [10, 30, 50], [500, 1000, 2000])
    assert found["total"] > 0 and isinstance(found["selected"], CellError)


def test_a_peril_mixture_recovers_the_losses_that_deductibles_hide():
    random = np.random.default_rng(3)
    fire, deductibles = random.random(8000) < 0.25, random.choice([0.0, 500, 2000], 8000)
    amounts = np.minimum(random.lognormal(np.where(fire, 9, 7), 1.2), 30_000)
    seen = amounts > deductibles
    arguments = column(amounts[seen]), column(np.where(fire, "fire", "theft")[seen])
    options = {"family": "lognormal", "deductible": column(deductibles[seen]), "max_loss": 30_000}
    found = table("XA_PERIL_MIX_FIT", *arguments, **options)
    assert (np.abs(found["estimate"] - [9, 7, np.log(3), 1.2]) < 3 * found["std_error"]).all()
    options |= {"new_predictors": [["any"], [1]], "new_deductible": 2000}
    share = value("XA_PERIL_MIX_FIT", *arguments, **options, output="predict", column="reported_share")
    assert share == pytest.approx(np.mean(amounts > 2000), abs=0.015)
    parts = rows("XA_PERIL_MIX_FIT", *arguments, **options, output="row_parameters")
    weights = [row[2] for row in parts[1:]]
    relativity = value(
        "XA_DEDUCTIBLE_RELATIVITY", 2000, 0, "lognormal", parts, weights=weights, max_loss=30_000, column="relativity"
    )
    assert relativity == pytest.approx(np.maximum(amounts - 2000, 0).sum() / amounts.sum(), abs=0.01)


def test_lees_buildings_plan_worked_by_hand():
    assert_allclose(table("XA_RATE", PLAN, POLICIES)["premium"], [7650.36, 9384.83, 17_035.19], atol=0.01)
    for row in rows("XA_RATE", PLAN, POLICIES, output="factors")[1:3]:
        assert np.prod(row[1:-1]) == pytest.approx(row[-1])


def test_a_level_that_the_plan_lacks_spoils_only_its_policy():
    found = table("XA_RATE", PLAN, [*POLICIES, [1e6, 500, 0, "Town", 0, 0]])["premium"]
    assert found[0] == pytest.approx(7650.36, abs=0.01) and "entity=Town" in found[2].reason


@pytest.mark.parametrize(
    ("step", "policy", "reason"),
    [
        (PLAN[6], None, "twice"),
        (["alarm", "powr", 1, None, None, None], None, 'Did you mean "power"'),
        (["entity", "level", 1, None, None, None], None, "column level"),
        (["zone", "linear", 1, None, None, None], None, "no column"),
        (["deductible", "level", 1, 500, None, None], None, "both by level"),
        (None, [1e6, 0, 0, "City", 0, 0], "above 0"),
        (None, [1e6, 500, 0, "City", 5, 0], "0.05"),
        (None, [1e6, 500, None, "City", 0, 0], "blank"),
    ],
)
def test_a_faulty_plan_or_policy_is_refused(step, policy, reason):
    assert reason in refusal("XA_RATE", PLAN + [step] * bool(step), POLICIES + [policy] * bool(policy))


def test_the_path_shrinks_endorsements_and_keeps_the_balance():
    random = np.random.default_rng(5)
    amounts = pd.DataFrame({"zoo": random.choice([0, 0, 30.0], 3000)})
    counts, held = random.poisson(2 * (1 + amounts.zoo / 10) ** 0.3), np.arange(3000) >= 2000
    path = table(
        "XA_ENDORSEMENT_FIT",
        column(counts),
        amounts,
        1000,
        0,
        held_out=column(held),
        strengths=[0, 500, 1e12],
        output="path",
    )
    plain, endorsed = (counts[~held & (amounts.zoo == size)].mean() for size in (0, 30))
    assert path["coefficient:zoo"][0] == pytest.approx(np.log(endorsed / plain) / np.log(4))
    assert path["endorsement_share"][0] == pytest.approx(1 - plain / counts[~held].mean())
    assert (np.diff(path["endorsement_share"]) < 0).all() and path["loss_ratio"] == pytest.approx(1)
    assert path["held_out_loss_ratio"][2] == pytest.approx(counts[held].mean() / counts[~held].mean())
    assert path["held_out_deviance"][0] < path["held_out_deviance"][2]
