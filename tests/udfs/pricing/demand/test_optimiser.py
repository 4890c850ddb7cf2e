import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support import column, notes, reference_rows, refusal, statistics, table

GENERATOR = np.random.default_rng(9)
N = 30
PREMIUM = GENERATOR.uniform(400, 1500, N)
COST = PREMIUM * GENERATOR.uniform(0.5, 0.85, N)
DEMAND, AREA = GENERATOR.uniform(0.3, 0.9, N), np.resize(["A", "B", "C"], N)
ELASTICITY = GENERATOR.uniform(1, 3, N) + 2.0 * (AREA == "B")
BOOK = "XA_PRICE_OPTIMIZE", *map(column, (PREMIUM, COST, DEMAND, ELASTICITY)), -0.2, 0.2
AREAS = column(["area", *AREA.tolist()])
SLOPE = ELASTICITY / (1 - DEMAND)


def logit_demand(ratio):
    return special.expit(special.logit(DEMAND) - SLOPE * (ratio - 1))


def profit(ratio, demand=logit_demand):
    return demand(ratio) @ (PREMIUM * ratio - COST) / 1000


def slsqp(objective, *slacks, size=N, start=()):
    found = optimize.minimize(
        lambda x: -objective(x),
        np.append(np.ones(size), start),
        bounds=[(0.8, 1.2)] * size + [(0, None)] * len(start),
        constraints=[{"type": "ineq", "fun": slack} for slack in slacks],
        method="SLSQP",
        jac="3-point",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert found.status in (0, 8)  # 8: rounding stopped the line search
    return found.x[:size]


def ratios(**options):
    return 1 + table(*BOOK, **options)["change"][:N]


def test_the_hand_case():
    found = table("XA_RENEWAL_PRICES", 700, 4, 0.005)
    assert (found["new_premium"][0], found["demand"][0]) == (
        pytest.approx(980.93477, abs=5e-6),
        pytest.approx(0.288091, abs=5e-7),
    )
    volume = float(special.expit(4 - 0.005 * 913.42866))
    assert statistics("XA_RENEWAL_PRICES", 700, 4, 0.005, min_volume=volume, output="summary")[
        "shadow_price"
    ] == pytest.approx(100, abs=1e-4)


def test_renewal_prices_with_and_without_a_floor():
    *inputs, free, floored = np.array(reference_rows("published/convex-rating/computed_renewal.csv")[1:]).T
    given = "XA_RENEWAL_PRICES", *map(column, inputs)
    assert table(*given)["new_premium"][:4] == pytest.approx(free, abs=5e-5)
    assert table(*given, min_volume=3.4)["new_premium"][:4] == pytest.approx(floored, abs=5e-5)
    found = statistics(*given, output="summary")
    assert [found["volume"], found["profit"], found["shadow_price"]] == pytest.approx([2.1841, 945.8129, 0], abs=5e-5)
    found = statistics(*given, min_volume=3.4, output="summary")
    assert [found["profit"], found["shadow_price"]] == pytest.approx([425.8997, 1232.1343], abs=5e-5)
    assert "below cost" in notes(*given, min_volume=3.8)
    assert "at most 3.9" in refusal(*given, min_volume=4, code="#NUM!")


def test_a_huge_intercept_does_not_overflow_and_probit_needs_no_bounds():
    for link, curve in (("logit", special.expit), ("probit", special.ndtr)):
        best = optimize.minimize_scalar(
            lambda x, f=curve: (700 - x) * f(2000 - x), bounds=(1900, 2010), options={"xatol": 1e-9}
        )
        assert table("XA_RENEWAL_PRICES", 700, 2000, 1, link=link)["new_premium"][0] == pytest.approx(best.x, abs=1e-4)


def test_most_profit_at_the_current_volume_against_slsqp():
    expected = slsqp(profit, lambda x: logit_demand(x).sum() - DEMAND.sum())
    assert ratios(min_volume="current") == pytest.approx(expected, abs=1e-7)


def test_most_volume_at_the_current_profit_against_slsqp():
    def net(ratio):
        return logit_demand(ratio) @ (0.9 * PREMIUM * ratio - COST) / 1000

    expected = slsqp(lambda x: logit_demand(x).sum(), lambda x: net(x) - net(1))
    assert ratios(min_profit="current", variable_expense=0.1) == pytest.approx(expected, abs=1e-7)


def test_probit_demand_over_several_terms_against_slsqp():
    linear, stay = special.ndtri(DEMAND), special.ndtri(0.85)
    slope, stay_slope = ELASTICITY * DEMAND / stats.norm.pdf(linear), 0.6 * 0.85 / stats.norm.pdf(stay)

    def first(ratio):
        return special.ndtr(linear - slope * (ratio - 1))

    def lifetime(ratio):
        return first(ratio) * sum((special.ndtr(stay - stay_slope * (ratio - 1)) / 1.05) ** term for term in range(4))

    expected = slsqp(lambda x: profit(x, lifetime), lambda x: first(x).sum() - 21)
    options = {"renewals": 3, "persistency": 0.85, "persistency_elasticity": 0.6, "discount_rate": 0.05}
    assert ratios(link="probit", min_volume=21, **options) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("shortfall", [None, 0.1, 0.5, 0.0])
def test_scenarios_against_slsqp(shortfall):
    states = np.array([[0.5, 1, 0, 1], [0.3, 1.1, -0.4, 1.3], [0.2, 0.9, 0.3, 0.8]])
    chances, costs, shifts, slopes = states.T[:, :, None]

    def demand(x):
        return special.expit(special.logit(DEMAND) + shifts - slopes * SLOPE * (x[:N] - 1))

    def expected(x):
        return (chances * demand(x) * (PREMIUM * x[:N] - costs * COST)).sum() / 1000

    if shortfall is None:
        best = slsqp(expected, lambda x: (chances * demand(x)).sum() - 21)
    else:
        slacks = lambda x: x[N:] + demand(x).sum(axis=1) - 21, lambda x: shortfall - states[:, 0] @ x[N:]
        best = slsqp(expected, *slacks, start=[1, 1, 1])
    scenarios = [["probability", "cost_factor", "demand_shift", "slope_factor"], *states.tolist()]
    assert ratios(scenarios=scenarios, min_volume=21, max_shortfall=shortfall) == pytest.approx(best, abs=2e-5)


def test_rating_factors_against_slsqp_and_the_regression_is_rebalanced():
    codes = np.resize([0, 1, 2], N)
    expected = slsqp(lambda x: logit_demand(x[codes]).sum(), lambda x: profit(x[codes]) - profit(1), size=3)
    options = {"min_profit": "current", "predictors": AREAS}
    assert table(*BOOK, **options, output="factors")["factor"] == pytest.approx(
        expected / [1, *expected[[0, 0]]], abs=1e-5
    )
    books = ratios(min_profit="current"), ratios(**options), ratios(**options, method="regression")
    assert [profit(x) for x in books] == pytest.approx([profit(1)] * 3)
    individual, direct, regression = (logit_demand(x).sum() for x in books)
    assert individual > direct > regression > DEMAND.sum()
    base, *others = table(*BOOK, **options, method="regression", output="factors")["factor"]
    assert books[2] == pytest.approx(base * np.array([1, *others])[codes])


def test_the_frontier_is_efficient_and_evenly_spaced():
    found = table(*BOOK, output="frontier", points=11)
    assert found["volume"][-1] == pytest.approx(logit_demand(0.8).sum()) and (np.diff(found["profit"]) < 0).all()
    assert np.diff(found["volume"]) == pytest.approx([np.ptp(found["volume"]) / 10] * 10, rel=0.2)
    assert found["profit"][4] == pytest.approx(1000 * profit(ratios(min_volume=found["volume"][4])))


def test_prices_stay_between_current_and_indicated():
    indicated = COST / 0.68
    found = table(*BOOK, indicated=column(indicated))["new_premium"][:N]
    assert found == pytest.approx(np.clip(PREMIUM * ratios(), *np.sort([PREMIUM, indicated], axis=0)))


def test_demand_that_does_not_fall_goes_to_the_top_limit():
    for link in ("logit", "probit"):
        given = "XA_PRICE_OPTIMIZE", column([100] * 3), 80, column([0.5, 0.5, 1]), column([0, -1, 2]), -0.1, 0.1
        assert table(*given, link=link)["new_premium"][:3] == pytest.approx([110] * 3)
    assert "above 0" in refusal("XA_RENEWAL_PRICES", 700, 4, 0)


def test_units_and_grouping_do_not_matter():
    scaled = table(BOOK[0], column(PREMIUM * 1e6), column(COST * 1e6), *BOOK[3:], policies=7, min_volume=7 * 21)
    assert 1 + scaled["change"][:N] == pytest.approx(ratios(min_volume=21))


@pytest.mark.parametrize("options", [{}, {"link": "probit", "renewals": 2, "persistency": 0.8}])
def test_a_book_copied_many_times_keeps_its_prices(options):
    copies = [column(np.tile(x, 600)) for x in (PREMIUM, COST, DEMAND, ELASTICITY)]
    found = table(BOOK[0], *copies, -0.2, 0.2, min_volume="current", **options)["change"][:-1]
    assert 1 + found == pytest.approx(np.tile(ratios(min_volume="current", **options), 600))


def test_a_scenario_is_off_balanced():
    targeted = np.where(AREA == "B", -0.05, 0.05)
    options = {"premium": column(PREMIUM), "cost": column(COST), "overall_change": 0.03}
    found = table("XA_PRICE_SCENARIO", column(DEMAND), column(ELASTICITY), column(targeted), **options)
    ratio = (1 + targeted) * 1.03 * PREMIUM.sum() / (PREMIUM @ (1 + targeted))
    assert found["change"] == pytest.approx([*(ratio - 1), 0.03])
    assert found["profit"][N] == pytest.approx(1000 * profit(ratio))


def test_targets_out_of_reach_are_refused():
    assert "min_profit cannot be met" in refusal(*BOOK, min_profit=1e9, code="#NUM!")
    assert "not both" in refusal(*BOOK, min_profit=1, min_volume=1)
    assert "persistency" in refusal(*BOOK, renewals=2)
