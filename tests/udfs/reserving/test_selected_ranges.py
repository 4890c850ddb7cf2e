"""Errors about an actuary's selections, of two lines together, and of paid and incurred together."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import notes, refusal, rows, statistics, table, value
from tests.support.triangles import amounts, at_mid_year, labelled, published, simulated
from xl_actuary import call, development

THREE_FACTORS = [3.6, 1.8, 1.45, *[None] * 6]
SELECTIONS = [
    {"exclude": [[1982, 12]]},
    {"latest": 3},
    {"latest": 5, "drop_high": 1, "drop_low": 1},
    {"average": "simple", "exclude": [[1982, 12]], "tail": 1.02},
    {"average": "regression", "factors": [2.5, *[None] * 7, 1.012]},
    {"exclude": [[1981, 108]], "factors": [*[None] * 8, 1.012, 1.01]},
]


def total(name, triangle, column="std_error", **options):
    return value(name, triangle, row="Total", column=column, **options)


def test_taylor_ashe_with_three_selected_factors():
    """The figures were worked out apart from this code."""
    triangle = published("taylor_ashe")
    mack = rows("XA_MACK", triangle, factors=THREE_FACTORS, row="Total", column=["reserve", "std_error"])
    assert mack[0] == pytest.approx([19_070_238, 2_480_502], abs=0.5)
    assert total("XA_BOOTSTRAP", triangle, "mean", factors=THREE_FACTORS) == pytest.approx(19.25e6, abs=0.15e6)
    assert total("XA_BOOTSTRAP", triangle, factors=THREE_FACTORS) == pytest.approx(3.06e6, abs=0.13e6)


@pytest.mark.parametrize("selections", SELECTIONS)
def test_one_set_of_selections_reaches_every_column(selections):
    raa = published("raa")
    reserve = table("XA_CHAINLADDER", raa, **selections)["reserve"]
    mack, year = table("XA_MACK", raa, **selections), table("XA_CDR", raa, **selections)
    assert mack["reserve"] == pytest.approx(reserve) and year["reserve"] == pytest.approx(reserve)
    assert year["mack_std_error"] == pytest.approx(mack["std_error"])
    assert (year["std_error"] <= mack["std_error"] * (1 + 1e-12)).all()
    assert table("XA_CDR", raa, months=240, **selections)["std_error"] == pytest.approx(mack["std_error"])
    runs = table("XA_BOOTSTRAP", raa, **selections)
    # A ratio of resampled sums is biased upwards, the more so on RAA's thin first column.
    assert (np.abs(runs["mean"] - reserve) <= 0.2 * runs["std_error"]).all()


@pytest.mark.parametrize("name", ["XA_MACK", "XA_CDR", "XA_BOOTSTRAP"])
def test_selecting_the_averages_changes_nothing(name):
    raa = published("raa")
    factors = table("XA_CHAINLADDER", raa, latest=5, output="pattern")["factor"][:-1]
    assert total(name, raa, latest=5, factors=factors) == pytest.approx(total(name, raa, latest=5))
    assert "no effect" not in notes(name, raa, latest=5, factors=factors)


@pytest.mark.parametrize("average", ["simple", "regression"])
def test_the_one_year_error_of_other_averages_agrees_with_a_simulation(average):
    values, runs = simulated(6, 6) * np.arange(1, 7)[:, np.newaxis], 40_000
    averaging = development.Averaging(average)
    fit = development.mack(development.Triangle.of(values), averaging)
    random = np.random.default_rng(1)
    later = np.tile(values, (runs, 1, 1))
    for row, step in list(enumerate(fit.reserves.triangle.latest_index))[1:]:
        start = values[row, step]
        process = fit.sigma[step] * (start if average == "simple" else 1.0)
        later[:, row, step + 1] = random.normal(
            start * fit.reserves.pattern[step], np.hypot(process, start * fit.factor_error[step]), runs
        )
    stack = development.Triangle(later, tuple(range(6)), fit.reserves.triangle.ages, tuple(range(runs)))
    spread = development.chain_ladder(stack, averaging).ultimate.sum(axis=1).std()
    assert total("XA_CDR", labelled(values), average=average) == pytest.approx(spread, rel=0.015)


def test_an_excluded_outlier_leaves_the_bootstraps_dispersion():
    """The increments have a dispersion of 5."""
    dispersions = []
    for seed in range(20):
        values = simulated(10, 10, seed=seed)
        values[2, 3:] *= 1.5
        options = {"exclude": [[2003, 36]], "simulations": 2}
        dispersions.append(statistics("XA_BOOTSTRAP", labelled(values), output="fit", **options)["dispersion"])
    assert np.mean(dispersions) == pytest.approx(5, rel=0.12)
    residuals = table("XA_BOOTSTRAP", labelled(values), output="residuals", **options)
    assert (2003, 48) not in zip(residuals["origin"], residuals["age"], strict=True)
    assert statistics("XA_BOOTSTRAP", labelled(values), output="fit", simulations=2)["dispersion"] > 50


def test_the_bootstrap_of_a_window_finds_the_true_error():
    random, size = np.random.default_rng(3), 14
    squares = random.gamma(200 * np.exp(-np.arange(size) / 4), 5, (4_000, size, size)).cumsum(axis=2)
    seen = np.where(np.add.outer(np.arange(size), np.arange(size)) >= size, np.nan, squares)
    first = development.Triangle.of(seen[0])
    stack = development.Triangle(seen, first.origins, first.ages, tuple(range(len(seen))))
    ultimates = development.chain_ladder(stack, development.Averaging(latest=3)).ultimate
    errors = [
        total("XA_BOOTSTRAP", labelled(x), latest=3, simulations=500, random_state=i) for i, x in enumerate(seen[:40])
    ]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(
        (ultimates - squares[..., -1]).sum(axis=1).std(), rel=0.06
    )


def test_a_selected_factor_with_nothing_behind_it_has_no_error():
    triangle = [[0, 0, 0, 0, 0], [100, 150, 165, 170], [110, 170, 182, 190], [90, 140, 160], [120]]
    factors = [None, None, None, 1.01]
    *_, reserve, error, _, _, _ = call("XA_MACK", triangle, "factors", factors)[-1]
    assert reserve > 0 and "48-60 is selected" in error.reason
    assert "add to 0" in refusal("XA_BOOTSTRAP", triangle, factors=factors, code="#NUM!")
    assert '"factors"' in refusal("XA_BOOTSTRAP", published("raa"), exclude=[[1981, 108]], code="#NUM!")
    assert 'Widen "latest"' in refusal("XA_BOOTSTRAP", published("raa"), latest=1, code="#NUM!")
    triangle[0] = [1, 1, 1, 1, 0]
    assert "fall to 0" in refusal("XA_BOOTSTRAP", triangle, factors=factors, exclude=[[1, 48]], code="#NUM!")


@pytest.mark.parametrize(("name", "options"), [("XA_BOOTSTRAP", {}), ("XA_MACK", {"output": "percentiles"})])
def test_a_range_about_selected_ultimates(name, options):
    triangle = published("taylor_ashe")
    latest = table("XA_CHAINLADDER", triangle)["latest"][:-1]
    own = table(name, triangle, **options)
    ultimates = [*(latest + 1.2 * own["mean"][:-1])[:-1].tolist(), None]
    expected = [*1.2 * own["mean"][:-2], own["mean"][-2]]
    shifted = table(name, triangle, ultimates=ultimates, **options)
    scaled = table(name, triangle, ultimates=ultimates, centring="scale", **options)
    for result in (shifted, scaled):
        assert result["mean"] == pytest.approx([*expected, sum(expected)])
    assert shifted["std_error"] == pytest.approx(own["std_error"])
    assert scaled["p95"][1:-2] == pytest.approx(1.2 * own["p95"][1:-2])
    assert "not reserves" in notes(name, triangle, ultimates=own["mean"][:-1])
    assert "10 origins" in refusal(name, triangle, ultimates=latest[1:], **options)


def test_a_reserve_near_zero_is_shifted_when_asked_to_scale():
    incurred = published("munich_incurred")
    ultimates = table("XA_CHAINLADDER", incurred)["ultimate"][:-1] + 50
    options = {"ultimates": ultimates, "centring": "scale"}
    errors = table("XA_BOOTSTRAP", incurred, **options)["std_error"]
    assert errors[1:3] == pytest.approx(table("XA_BOOTSTRAP", incurred)["std_error"][1:3])
    assert "shifted, not scaled" in notes("XA_BOOTSTRAP", incurred, **options)


@pytest.mark.slow
def test_brauns_two_liability_lines():
    """The errors are those of R ChainLadder's vignette, on the paper's data as chainladder ships them."""
    import chainladder
    import pandas as pd

    data = pd.read_csv(Path(chainladder.__file__).parent / "utils" / "data" / "liab.csv")
    data["lag"] = data["development"] - data["origin"]
    lines = [
        labelled(x.pivot(index="origin", columns="lag", values="values").to_numpy()) for _, x in data.groupby("lob")
    ]
    errors = rows(
        "XA_BRAUN", *lines, row="Total", column=["first_error", "second_error", "std_error", "independent_error"]
    )
    assert errors[0] == pytest.approx([162_872, 427_289, 509_075, 457_278], abs=0.5)


def test_a_line_is_wholly_correlated_with_a_share_of_itself():
    values = simulated(9, 6)
    result = table("XA_BRAUN", labelled(values), labelled(values / 4))
    assert result["std_error"] == pytest.approx(table("XA_MACK", labelled(1.25 * values))["std_error"])
    assert "one shape" in refusal("XA_BRAUN", labelled(values), labelled(values[1:]))


def test_the_paid_incurred_chain_on_quarg_and_macks_triangles():
    """The figures were worked out apart from this code, and by conditioning the joint normal of all the cells."""
    paid, incurred = published("munich_paid"), published("munich_incurred")
    result = table("XA_PAID_INCURRED", paid, incurred)
    assert list(result)[:4] == ["origin", "ultimate", "reserve", "std_error"]
    figures = result["reserve"][-1], result["std_error"][-1], result["ultimate"][-2]
    assert figures == pytest.approx((6_940.48, 978.22, 7_455.43), abs=0.005)
    assert result["reserve"][0] == 0 and "43 of case reserves" in notes("XA_PAID_INCURRED", paid, incurred)


def test_the_paid_incurred_chains_refusals_and_floor():
    paid, incurred = amounts(published("munich_paid")), amounts(published("munich_incurred"))
    assert "needs 4 or more" in refusal("XA_PAID_INCURRED", labelled(paid[:, :3]), labelled(incurred[:, :3]))
    incurred[:2, 5] = incurred[:2, 4]
    assert "never vary" in notes("XA_PAID_INCURRED", labelled(paid), labelled(incurred))
    paid[3, 0] = 0
    assert "origin 2004 at age 12" in refusal("XA_PAID_INCURRED", labelled(paid), labelled(incurred))


@pytest.mark.parametrize("name", ["MACK", "CDR", "BOOTSTRAP", "RESERVE_RANGE", "BRAUN", "PAID_INCURRED"])
def test_a_part_diagonal_is_refused_with_a_way_forward(name):
    triangles = [at_mid_year("munich_paid", 600), at_mid_year("munich_incurred", 2500)]
    given = triangles if name in ("BRAUN", "PAID_INCURRED") else triangles[:1]
    assert "months_ago" in refusal(f"XA_{name}", *given, valuation="2007-06-30")
    assert rows(f"XA_{name}", *given, valuation="2007-12-31") == rows(f"XA_{name}", *given)


def test_clark_reads_a_part_diagonal():
    paid, june = at_mid_year("munich_paid", 600), "2007-06-30"
    whole, earned = (table("XA_CLARK", paid, valuation=june, earned_only=flag) for flag in (False, True))
    assert table("XA_CLARK", paid, valuation=june, output="pattern")["age"].tolist() == list(range(6, 79, 6))
    assert earned["ultimate"][:-1] == pytest.approx(whole["ultimate"][:-1] * [1, 1, 1, 1, 1, 1, 0.5])
    assert earned["latest"][:-1] * earned["cdf"][:-1] == pytest.approx(earned["ultimate"][:-1])
