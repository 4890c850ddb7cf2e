"""Standard errors and percentiles. Figures without a paper are R ChainLadder 0.2.21's or chainladder 0.10.1's."""

import numpy as np
import pytest
from scipy import stats

from tests.support import notes, reference_rows, refusal, rows, statistics, table, value
from tests.support.triangles import amounts, labelled, published, simulated
from xl_actuary import call, development


def total(name, triangle, column="std_error", **options):
    return value(name, triangle, row="Total", column=column, **options)


@pytest.mark.parametrize(
    ("name", "expected", "within"),
    [
        ("taylor_ashe", (18_680_856, 2_447_095, 2_441_364, 1_778_968), 0.5),  # Mack (1993), tables 2 and 3
        ("raa", (52_135, 26_909, 26_881, 25_182), 0.5),
        ("mortgage", (14_546_730, 3_728_870, 3_753_169, 3_105_043), 0.5),
        ("merz_wuthrich_2008", (2_237_826, 108_401, 108_732, 81_080.5), 0.5),  # Merz and Wüthrich (2008), table 4
        ("uk_motor", (28_656, 1_417.27, 1_424.53, 1_024.36), 0.005),
    ],
)
def test_totals_of_the_classic_triangles(name, expected, within):
    triangle = published(name)
    assert total("XA_MACK", triangle, "reserve") == pytest.approx(expected[0], abs=0.5)
    errors = total("XA_MACK", triangle), total("XA_MACK", triangle, sigma_rule="log_linear"), total("XA_CDR", triangle)
    assert errors == pytest.approx(expected[1:], abs=within)
    by_row = [
        row[3:]
        for row in reference_rows("published/reserving/computed_mack.csv")
        if row[0] == name and isinstance(row[1], float)
    ]
    assert np.array(rows("XA_CDR", triangle, column=["mack_std_error", "std_error"])) == pytest.approx(
        np.array(by_row), abs=1e-3
    )


def test_macks_1994_figures_for_raa():
    raa = published("raa")
    assert table("XA_MACK", raa)["std_error"][1:-1].round().tolist() == [
        206,
        623,
        747,
        1469,
        2002,
        2209,
        5358,
        6333,
        24566,
    ]
    tests = table("XA_MACK", raa, output="tests")
    assert tests["statistic"] == pytest.approx([0.070, 14], abs=5e-4)
    assert tests["expected"] == pytest.approx([0, 12.875])
    assert tests["std_error"] ** 2 == pytest.approx([1 / 28, 3.9785], abs=1e-4)


def test_the_parts_of_the_error_and_a_tail():
    triangle = published("taylor_ashe")
    assert rows("XA_MACK", triangle, row="Total", column=["process_error", "parameter_error"])[0] == pytest.approx(
        [1_878_292, 1_568_532], abs=0.5
    )
    assert total("XA_MACK", triangle, cross_term=True) == pytest.approx(2_447_618, abs=0.5)
    result = table("XA_MACK", published("mortgage"), tail=1.05, tail_std_error=0.02, tail_sigma=71)
    assert (result["ultimate"][-1], result["std_error"][-1]) == pytest.approx((48_905_313, 4_053_668), abs=0.5)


def test_lognormal_percentiles_have_macks_mean_and_error():
    median, upper = rows(
        "XA_MACK", published("raa"), output="percentiles", levels=[0.5, stats.norm.cdf(1)], row="Total"
    )[0][3:]
    lognormal = stats.lognorm(np.log(upper / median), scale=median)
    assert (lognormal.mean(), lognormal.std()) == pytest.approx((52_135, 26_909), abs=0.5)


def test_macks_residuals_are_standardised():
    result = table("XA_MACK", published("raa"), output="residuals")
    assert (result["residual"][result["age"] == 24] ** 2).sum() == pytest.approx(8)
    assert len(result["age"]) == 44 and (result["diagonal"] == result["origin"] - 1981 + result["age"] / 12).all()


def test_a_negative_amount_has_no_variance_and_is_named():
    triangle = [[100, 150, 165, 170], [-10, 170, 182], [90, 140], [120]]
    *_, reserve, error, _, _, _ = call("XA_MACK", triangle)[-1]
    assert reserve > 0 and "origin 2 at age 12 is negative" in error.reason


def test_the_development_result_grows_into_macks_error():
    triangle = labelled(simulated(8, 24, 4), ages=range(3, 73, 3))
    errors = [table("XA_CDR", triangle, months=months)["std_error"] for months in (3, 12, 72)]
    assert errors[0][-1] < errors[1][-1] < errors[2][-1]
    assert errors[2] == pytest.approx(table("XA_MACK", triangle)["std_error"])
    assert "months" in refusal("XA_CDR", triangle, months=1)


def test_a_year_of_several_steps_agrees_with_a_simulation():
    values = simulated(5, 16, 4)
    fit = development.mack(development.Triangle.of(values))
    random, runs = np.random.default_rng(1), 20_000
    later = np.tile(values, (runs, 1, 1))
    true_factors = fit.reserves.pattern + fit.factor_error * random.standard_normal((runs, 16))
    for row, first in enumerate(fit.reserves.triangle.latest_index):
        for step in range(first, min(first + 4, 15)):
            start = later[:, row, step]
            later[:, row, step + 1] = start * true_factors[:, step] + fit.sigma[step] * np.sqrt(
                start
            ) * random.standard_normal(runs)
    stack = development.Triangle(later, (1.0, 2.0, 3.0, 4.0, 5.0), fit.reserves.triangle.ages, tuple(range(runs)))
    spread = development.chain_ladder(stack).ultimate.sum(axis=1).std()
    assert total("XA_CDR", labelled(values, ages=range(3, 49, 3))) == pytest.approx(spread, rel=0.015)


@pytest.mark.parametrize("residual_rule", ["hat", "degrees_of_freedom"])
def test_the_bootstrap_of_taylor_ashe(residual_rule):
    """Shapland (2016), figure 5.14, has 18.84 and 2.90 million; R ChainLadder 18.90 and 3.04."""
    triangle = published("taylor_ashe")
    assert statistics("XA_BOOTSTRAP", triangle, output="fit")["dispersion"] == pytest.approx(52_601.36, abs=0.01)
    result = table("XA_BOOTSTRAP", triangle, residual_rule=residual_rule)
    assert result["mean"][-1] == pytest.approx(18.87e6, abs=0.15e6)
    assert result["std_error"][-1] == pytest.approx(2.97e6, abs=0.13e6)
    assert result["mean"][:-1].sum() == pytest.approx(result["mean"][-1]) and result["std_error"][0] == 0


def test_the_bootstraps_outputs_come_from_the_same_runs():
    options = {"simulations": 500, "random_state": 7, "tail": 1.05}
    triangle = labelled(simulated(7, 5))
    runs = table("XA_BOOTSTRAP", triangle, output="simulations", **options)["total"]
    assert total("XA_BOOTSTRAP", triangle, "p99_5", **options) == pytest.approx(np.quantile(runs, 0.995))
    assert value(
        "XA_BOOTSTRAP", triangle, output="distribution", row=0.5, column="reserve", **options
    ) == pytest.approx(np.median(runs))
    assert runs.mean() == pytest.approx(total("XA_CHAINLADDER", triangle, "reserve", tail=1.05), rel=0.01)
    assert total("XA_BOOTSTRAP", triangle, simulations=500, tail=1.05) != total("XA_BOOTSTRAP", triangle, **options)


def test_the_bootstrap_keeps_the_sign_of_falling_amounts():
    triangle = labelled((np.diff(simulated(8, 8), prepend=0) * [4, 1, -1, -2, 1, -2, -1, -1]).cumsum(axis=1))
    reserve = table("XA_CHAINLADDER", triangle)["reserve"]
    result = table("XA_BOOTSTRAP", triangle)
    # The mean of 10,000 runs is itself uncertain by 1% of the standard error.
    assert reserve[-1] < 0 and (np.abs(result["mean"] - reserve) <= 0.05 * result["std_error"]).all()


@pytest.mark.parametrize("gaps", ["early_diagonals", "scattered"])
def test_the_bootstrap_of_a_triangle_with_gaps_finds_the_true_error(gaps):
    """Gamma increments with a dispersion of 5, whose chain ladder's error is known from 4,000 such triangles."""
    random, size = np.random.default_rng(2), 24
    squares = random.gamma(200 * np.exp(-np.arange(size) / 6), 5, (4_000, size, size)).cumsum(axis=2)
    diagonal = np.add.outer(np.arange(size), np.arange(size))
    blank = diagonal < 18 if gaps == "early_diagonals" else (random.random((size, size)) < 0.25) & (diagonal < size - 2)
    seen = np.where(blank | (diagonal >= size), np.nan, squares)
    first = development.Triangle.of(seen[0])
    stack = development.Triangle(seen, first.origins, first.ages, tuple(range(len(seen))))
    true_error = (development.chain_ladder(stack).ultimate - squares[..., -1]).sum(axis=1).std()
    triangles = [labelled(values) for values in seen[:20]]
    dispersions = [statistics("XA_BOOTSTRAP", x, simulations=2, output="fit")["dispersion"] for x in triangles]
    assert np.mean(dispersions) == pytest.approx(5, rel=0.08)
    errors = [total("XA_BOOTSTRAP", x, simulations=500, random_state=seed) for seed, x in enumerate(triangles)]
    assert np.mean(errors) == pytest.approx(true_error, rel=0.05)


def test_the_bootstraps_refusals():
    assert "no origin has amounts" in refusal("XA_BOOTSTRAP", [[1, None, 3], [1, 2], [1]], code="#NUM!")
    assert "too few" in refusal("XA_BOOTSTRAP", [[100, 150], [100]], code="#NUM!")
    assert "from 1 to 100,000" in refusal("XA_BOOTSTRAP", simulated(120, 120), simulations=1_000_000)
    assert "are thin" in notes("XA_BOOTSTRAP", [[1, 500, 510, 900], [300, 320, 900], [2, 700], [5]])


def clark_premium():
    return [row[1] for row in published("clark_2003_premium")[1:]]


@pytest.mark.parametrize(
    ("options", "parameters", "reserve", "std_error"),
    [
        ({"max_age": 240}, (1.434294, 48.6249, 65_029), 28_987_633, 4_885_707),
        ({}, (1.434294, 48.6249, 65_029), 35_640_618, None),
        ({"curve": "weibull"}, (1.296906, 48.88453), 21_214_761, None),
        ({"max_age": 240, "premium": clark_premium}, (1.447634, 48.0205, 61_577, 0.5978), 29_707_484, 3_422_547),
    ],
)
def test_clarks_printed_figures(options, parameters, reserve, std_error):
    options = {name: given() if callable(given) else given for name, given in options.items()}
    triangle = published("clark_2003")
    fit = statistics("XA_CLARK", triangle, output="fit", **options)
    for name, printed, within in zip(
        ["omega", "theta", "dispersion", "loss_ratio"], parameters, [2e-6, 2e-6, 1e-5, 1e-4], strict=False
    ):
        assert fit[name] == pytest.approx(printed, rel=within)
    assert total("XA_CLARK", triangle, "reserve", **options) == pytest.approx(reserve, rel=2e-6)
    if std_error:
        assert total("XA_CLARK", triangle, **options) == pytest.approx(std_error, rel=1e-5)


def test_clark_recovers_a_curve_from_quarterly_ages_with_a_gap():
    ages = np.arange(3.0, 61, 3)
    growth = np.minimum(ages / 12, 1) * (1 - np.exp(-((np.maximum(ages - 6, ages / 2) / 20) ** 1.4)))
    values = np.where(np.isnan(simulated(5, 20, 4)), np.nan, np.outer(np.arange(1000, 1500, 100), growth))
    values[0, 5] = np.nan
    fit = statistics("XA_CLARK", labelled(values, ages=ages), curve="weibull", output="fit")
    assert (fit["omega"], fit["theta"]) == pytest.approx((1.4, 20))


@pytest.mark.parametrize("name", ["XA_MACK", "XA_CDR", "XA_BOOTSTRAP", "XA_CLARK"])
def test_errors_scale_with_the_currency_and_ignore_the_order_of_rows(name):
    header, *body = triangle = labelled(simulated(9, 7))
    errors = table(name, triangle)["std_error"]
    assert table(name, labelled(amounts(triangle) * 1e6))["std_error"] == pytest.approx(errors * 1e6, rel=1e-6)
    assert table(name, [header, *body[::-1]])["std_error"] == pytest.approx([*errors[-2::-1], errors[-1]], rel=1e-6)
