from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, statistics, table
from tests.support.credibility import columns_of, figures, records
from xl_actuary.credibility import Experience
from xl_actuary.credibility.territories import TownFrequency, optimal_groups, town_frequency, town_severity
from xl_actuary.credibility.territories.severity import Blend
from xl_actuary.fitting.design import build_design

FREQUENCY, SEVERITY, GROUP, CAP = (f"XA_TERRITORY_{name}" for name in ("FREQUENCY", "SEVERITY", "GROUP", "CAP"))
COMPUTED = "territories/computed_values.csv"


def printed(name):
    found = records(f"territories/{name}.csv")
    return {key: np.array([row[key] for row in found]) for key in found[0]}


def beside(*columns):
    return [[cell for (cell,) in cells] for cells in zip(*columns, strict=True)]


@pytest.mark.parametrize("predictors_by", ["row", "named row", "list"])
def test_frequency_on_the_synthetic_state(predictors_by):
    data = columns_of("published/territories/synthetic_towns.csv")
    predictors = beside(*[data["town"]] * (predictors_by != "row"), data["density"], data["acrf"])
    if predictors_by == "list":
        predictors = predictors[:1] + predictors[:0:-4]
    arguments, options = (
        (data["town"], data["claims"], data["exposure"]),
        {"periods": data["year"], "predictors": predictors},
    )
    found, expected = table(FREQUENCY, *arguments, **options), figures(COMPUTED, "frequency")
    assert found["credibility"] == approx(expected["z"], rel=1e-7) and found["index"] == approx(
        expected["index"], rel=1e-7
    )
    parameters = list(statistics(FREQUENCY, *arguments, **options, output="parameters").values())
    assert parameters == approx(
        [x for key in ("within", "between", "balance", "coef") for x in expected[key]], rel=1e-7
    )


def test_severity_on_the_synthetic_state():
    data, expected = columns_of("published/territories/synthetic_towns.csv"), figures(COMPUTED, "severity")
    arguments = beside(data["county"], data["town"]), data["relative_severity"], data["claims"]
    assert table(SEVERITY, *arguments, relative=True)["index"] == approx(expected["index"], rel=1e-7)
    counties = table(SEVERITY, *arguments, relative=True, output="counties")
    names = {"s2": "within_variance", "k_county": "constant", "z_county": "credibility", "county_estimate": "estimate"}
    for theirs, ours in names.items():
        assert counties[ours] == approx(expected[theirs], rel=1e-7), ours
    parameters = statistics(SEVERITY, *arguments, relative=True, output="parameters")
    assert list(parameters.values()) == approx(expected["state_mean"] + expected["k"], rel=1e-7)


def test_the_three_towns_collision_frequency():
    towns, given = printed("three_towns_collision"), records("territories/frequency_parameters.csv")[-1]
    model = given["intercept"] + sum(given[name] * towns[name] for name in ("density", "acrf", "boston"))
    fit = TownFrequency(
        towns["exposure"],
        towns["actual"],
        model / towns["model_balance"],
        given["within_var"],
        given["between_var"],
        1,
        {},
    )
    options = {"severity": column(towns["severity"]), "balance": False}
    gross = table("XA_TERRITORY_INDEX", column(fit.index), 1, 120, **options)["index"]
    net = table("XA_TERRITORY_INDEX", column(fit.index), 1, 120, **options, class_factors=column(towns["acrf"]))[
        "index"
    ]
    found = [model, fit.model, fit.credibility, fit.index, gross, net / towns["net_balance"]]
    for ours, name in zip(found, ["model", "model_balanced", "z", "formula", "pure_premium", "net"], strict=True):
        assert ours == approx(towns[name], abs=1.1e-4), name


def test_the_severity_blends_of_exhibit_12():
    given = printed("exhibit12_severity")
    county = given["state_mean"] + given["z_county"] * (given["county_mean"] - given["state_mean"])
    # Holland's collision figures follow from 129 claims, not the printed 128.
    claims = np.where((given["town"] == "Holland") & (given["coverage"] == "coll"), 129, given["claims"])
    towns = Blend(claims, given["town_mean"], given["k_county"], county)
    for ours, name in [(county, "county_estimate"), (towns.credibility, "z_town"), (towns.estimate, "town_estimate")]:
        assert ours == approx(given[name], abs=1.1e-4), name


def test_the_combined_index():
    given = {name: values.reshape(3, 5) for name, values in printed("three_towns_combined").items()}
    arguments = given["net"], given["exposure"], printed("frequency_parameters")["state_pure_premium"]
    found = table("XA_TERRITORY_INDEX", *arguments, balance=False, towns=given["town"][:, 0].tolist())
    assert found["index"] / 1.0011 == approx(given["combined"][:, 0], abs=1e-4)
    assert found["town"] == ["Holland", "Wilmington", "Brighton"] and list(found["rank"]) == [1, 2, 3]
    balanced = table("XA_TERRITORY_INDEX", *arguments)
    for name, coverage in [("index", 0), ("coverage_5", 4)]:
        assert np.average(balanced[name], weights=given["exposure"][:, coverage]) == approx(1)


def test_exhibit_5():
    towns, territories = printed("exhibit5_towns"), printed("exhibit5_territories")
    banded = towns["territory"] <= 11
    pinned = [None if free else number for free, number in zip(banded, towns["territory"], strict=True)]
    arguments = column(towns["combined"]), column(towns["exposure"])
    assert banded.sum() == 61 and list(table(GROUP, *arguments, pinned=column(pinned))["territory"]) == list(
        towns["territory"]
    )
    summary = table(GROUP, *arguments, pinned=column(pinned), output="territories")
    assert summary["index"][[11, 14, 15]] == approx(territories["combined"][[11, 14, 15]], abs=1e-4)
    for name, state, places in [("combined", 1, 4), ("pp_liability", 109.48, 2), ("pp_package", 279.68, 2)]:
        total = table(GROUP, column(territories[name]), column(territories["exposure"]), output="territories")
        assert (total["exposure"][-1], round(total["index"][-1], places)) == (2_783_010, state)


@pytest.mark.parametrize("grouping", ["printed", "bands", "optimal16"])
def test_homogeneity(grouping):
    towns = printed("exhibit5_towns")
    given, index, exposure, premium = (
        column(towns[x][towns["boston"] == 0]) for x in ("territory", "combined", "exposure", "pp_package")
    )
    if grouping != "printed":
        given = column(table(GROUP, index, exposure, optimal=16 if "16" in grouping else None)["territory"])
    found = statistics("XA_TERRITORY_HOMOGENEITY", given, exposure, index, pure_premiums=premium)
    expected = figures(COMPUTED, f"homogeneity_{grouping}")
    numbers = ["3", "6", "7", "1", "4", "2", "5", "2a", "5a"]
    assert list(found.values()) == approx([expected[f"measure_{number}"][0] for number in numbers], rel=1e-7)


def test_homogeneity_with_credibility_and_a_town_without_losses():
    arguments, options = (
        (column("AAA"), [1, 1, 2], [1, 1, 1]),
        {"pure_premiums": [0, 20, 50], "credibility": [1, 0.5, 0.25]},
    )
    found = statistics("XA_TERRITORY_HOMOGENEITY", *arguments, **options)
    assert found["credible_relative_squared"] == approx((0.5 * 0.25 + 2 * 0.25 * 0.16) / 3)
    assert found["credible_relative_largest"] == approx(0.25) and found["entropy"] == 0
    assert "pure premium of 0" in notes("XA_TERRITORY_HOMOGENEITY", *arguments, **options)


@pytest.mark.parametrize("seed", range(25))
def test_the_optimum_matches_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(5, 13)
    index, exposure, count = (
        np.sort(rng.lognormal(size=size)),
        rng.integers(0, 5, size) + (seed % 2),
        rng.integers(1, 6),
    )

    def cost(groups):
        means = np.bincount(groups, exposure * index) / np.maximum(np.bincount(groups, exposure), 1)
        return exposure @ (index - means[groups]) ** 2

    least = min(cost(np.searchsorted(cuts, range(size), "right")) for cuts in combinations(range(1, size), count - 1))
    found = optimal_groups(index[::-1], exposure[::-1], count)[::-1]
    assert cost(found) == approx(least, abs=1e-12) and set(found) == set(range(1, count + 1))


def test_simulated_states_give_back_their_parameters():
    rng, found = np.random.default_rng(7), []
    county = np.arange(360) % 12
    for _ in range(60):
        density, exposure = rng.uniform(10, 300, 360), rng.lognormal(8, 0.7, (360, 1)) * np.ones(4)
        truth = 0.69 + 0.002 * density + rng.normal(0, 0.1, 360)
        claims = rng.poisson(0.06 * exposure * truth[:, np.newaxis])
        experience = Experience.of(range(360), claims, exposure, amounts=True)
        fit = town_frequency(experience, build_design({"density": density}), variance_from_model=True)
        size = 1 + rng.normal(0, (1.5 / 500) ** 0.5, 12)[county] + rng.normal(0, (1.5 / 300) ** 0.5, 360)
        averages = rng.normal(size[:, np.newaxis], np.sqrt(1.5 / claims)).clip(0)
        sizes = Experience.of(range(360), averages, claims, groups=[county])
        severity = town_severity(sizes, constants=(1, 1e9), variance_clip=1e9, relative=True)
        between = severity.county_variances / severity.county_constants
        frequency = [fit.within_variance * 0.06, fit.between_variance / 0.01, fit.coefficients["density"] / 0.002]
        found.append([*frequency, severity.county_variances.mean() / 1.5, np.mean(between) / (1.5 / 300)])
        assert np.std(fit.index - truth) < np.std(fit.actual - truth)
        assert np.std(severity.towns.estimate - size) < np.std(severity.towns.mean - size)
    assert np.mean(found, axis=0) == approx(np.ones(5), abs=0.04)


def test_towns_without_claims_or_exposure():
    towns, claims = column("ABCDE"), [[30, 34], [95, 88], [12, 7], [0, 0], [0, 0]]
    exposure = [[900, 950], [1500, 1550], [200, 210], [20, 25], [0, 0]]
    found = table(FREQUENCY, towns, claims, exposure)
    assert 0 < found["credibility"][3] < 1 and (found["credibility"][4], found["actual"][4]) == (0, "")
    assert found["index"][4] == approx(1) and "without claims" in notes(FREQUENCY, towns, claims, exposure)
    losses = [[310, 350], [990, 940], [150, 90], [0, 0], [0, 0]]
    severity = table(SEVERITY, towns, losses, claims)
    assert severity["index"][3] == severity["county_estimate"][3]
    assert table(SEVERITY, towns, losses, claims, adjustment=2)["actual"][0] == approx(severity["actual"][0] / 2)
    assert "It lacks: E" in refusal(
        FREQUENCY, towns, claims, exposure, predictors=[["town", "x"], *zip("ABCD", range(4), strict=True)]
    )


def test_breakpoints_and_caps():
    assert list(table(GROUP, [0.5, 1, 1.3], 1, breaks=[1, 1.2])["territory"]) == [1, 2, 3]
    assert list(table(GROUP, [0.6, 0.9999, 1, 9], 1)["territory"]) == [1, 8, 9, 16]
    assert "one way" in refusal(GROUP, [0.5, 1], 1, breaks=1, optimal=2)
    moves = column([1, 4, 3, None, 2]), column([4, 1, 4, 2, 2])
    assert list(table(CAP, *moves, max_steps=2)["territory"]) == [3, 2, 4, 2, 2]
    assert list(table(CAP, *moves, rule="damped")["territory"]) == [2, 3, 3, 2, 2]
    by_rate = {"rule": "rate", "max_increase": 0.1, "rates": [100, 104, 110, 130]}
    assert list(table(CAP, *moves, **by_rate)["territory"]) == [3, 1, 3, 2, 2]
    assert list(table(CAP, *moves, **by_rate, current_rates=[95, 100, 120, 130])["territory"]) == [2, 1, 4, 2, 2]
    assert table(CAP, *moves, towns=column("ABCDE"), output="moves")["town"] == ["A", "C", "B"]
    assert "territory 4" in refusal(CAP, *moves, **by_rate | {"rates": [100, 104, 110]})


def test_the_latest_period_goes_by_its_number():
    arguments = column("AAABBB"), [30, 34, 29, 95, 88, 104], [900, 950, 990, 1500, 1550, 1600]
    found = table("XA_TERRITORY_FREQUENCY", *arguments, periods=column(["Year 8", "Year 9", "Year 10"] * 2))
    assert found["latest_exposure"] == approx([990, 1600])
