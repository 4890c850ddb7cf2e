"""Pinto and Gogol, "An Analysis of Excess Loss Development", PCAS LXXIV (1987), and Levine's discussion."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table, value
from xl_actuary import CellError
from xl_actuary.development.excess import ClaimValuations, fit_excess_curves

RETENTIONS = [10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000]
# The constants behind exhibits 5 to 7.
CURVES = {
    "OLT": [[1.36556, 0.01, 0.45348, -1.57641, 41.250, -3.37128, 10_000]],
    "MC": [[1.64008, 0.024018, 1.40829, -2.45607, 4.6550, -2.00573, 10_000]],
    "Products": [[1.80564, 0.048768, 0.95747, -1.79837, 5.9613, -2.73298, 10_000]],
}


def published(name, line=None):
    return [row for row in reference_rows(f"published/excess-development/{name}.csv")[1:] if line in (None, row[0])]


def fitted(parameters, retentions=RETENTIONS, **options):
    return np.array(rows("XA_EXCESS_LDF", parameters, [retentions], headers=False, **options))[:, 1:]


def printed(line):
    return np.array([row[4:] for row in published("exhibits5_7_fitted", line)])


def actual(line):
    """Six steps at a retention of 0 and at each of RETENTIONS."""
    return np.reshape([x[5] for x in published("exhibits1_3_actual", line) if x[1] == "included"], (8, 6)).T


def refit(line, **options):
    return rows("XA_EXCESS_LDF_FIT", [[0, *RETENTIONS]], actual(line).tolist(), max_retention=250_000, **options)


def ratios(line):
    by_retention = np.array(published("excess_ratios"))
    return column(by_retention[:, 0]), column(by_retention[:, 1 + list(CURVES).index(line)])


@pytest.mark.parametrize("line", CURVES)
def test_exhibits_5_to_7(line):
    assert fitted(CURVES[line]) == approx(printed(line), abs=4e-5)


def test_refitting_the_actual_factors():
    assert fitted(refit("MC")) == approx(printed("MC"), abs=9e-4)
    assert fitted(refit("Products"))[:, 0] == approx(printed("Products")[:, 0], abs=9e-4)
    to_ultimate = [
        fitted(refit(line, b1=b1), cumulative=True)[0, 4]
        for line, b1 in [("OLT", 0.01), ("MC", None), ("Products", None)]
    ]
    assert to_ultimate == approx([4.167, 5.454, 6.325], abs=5e-4)
    assert "b1" in str(refit("OLT", output="notes"))
    assert "500000" in notes("XA_EXCESS_LDF", refit("MC"), 500_000)


def test_exact_curves_are_recovered_with_a_bad_step_left_out():
    factors = fitted(CURVES["MC"], horizon=7)
    factors[6] = 0.99
    assert "step 7" in refusal("XA_EXCESS_LDF_FIT", [RETENTIONS], factors.tolist())
    found = statistics("XA_EXCESS_LDF_FIT", [RETENTIONS], factors.tolist(), fitted_steps=[[2, 3, 4, 5, 6]])
    assert list(found.values()) == approx([*CURVES["MC"][0], 1e6])


def test_exhibit_8_and_tying_to_its_benchmark():
    lines = np.hstack([fitted(curves, [250_000]) for curves in CURVES.values()])
    iso, raa = np.array([row[2:] for row in published("exhibit8_raa")]).T
    assert np.vstack([lines[:13], lines[13:].prod(axis=0)]).mean(axis=1) == approx(iso, abs=5e-4)
    scaled = np.array(rows("XA_EXCESS_BENCHMARK", lines.tolist(), column([None] * 6 + raa[6:13].tolist())))
    assert scaled[6:13].mean(axis=1) == approx(raa[6:13]) and scaled[:6] == approx(lines[:6])
    assert (scaled[:, 0] - 1) / (scaled[:, 1] - 1) == approx((lines[:, 0] - 1) / (lines[:, 1] - 1))
    tied = fitted(CURVES["MC"], anchor_retention=250_000, anchor_factors=column(scaled[:, 1]))
    assert tied[:, 4] == approx(scaled[:, 1]) and tied[:, 0] == approx(printed("MC")[:, 0], abs=4e-5)
    assert value("XA_EXCESS_BENCHMARK", 1.5, [[2, 1.6]], convert="accident_to_policy_year") == approx(1.7)


@pytest.mark.parametrize("line", ["OLT", "MC"])
def test_exhibit_10_paid_factors(line):
    paid_ratios, paid_factors = np.array([row[2:] for row in published("exhibit10_paid", line)]).T
    reported = column([*printed(line)[:13, 3], printed(line)[13:, 3].prod()])
    result = table("XA_PAID_LDF", reported, column(paid_ratios[:4]))
    assert result["paid_ratio"] == approx(paid_ratios, abs=5e-5) and result["factor"] == approx(paid_factors, abs=1e-4)


def test_a_table_of_factors_may_keep_its_labels():
    factors = fitted(CURVES["MC"], horizon=4).tolist()
    labelled = [["step", *RETENTIONS], *([f"{12 * n}-{12 * n + 12}", *row] for n, row in enumerate(factors, 1))]
    assert rows("XA_EXCESS_LDF_FIT", [RETENTIONS], labelled) == rows("XA_EXCESS_LDF_FIT", [RETENTIONS], factors)


def test_section_5_layers():
    for line, _, lower, upper, cdf_lower, cdf_upper, expected in published("section5_layers"):
        assert value("XA_LAYER_LDF", lower, upper - lower, *ratios(line), cdf_lower, cdf_upper) == approx(
            expected, abs=6e-4
        )
    unlimited = rows("XA_LAYER_LDF", 50_000, "unlimited", *ratios("OLT"), [[3, 2]], [[1, 1]], output="factors")
    assert unlimited[0] == approx([1.5, 2])


@pytest.mark.parametrize("line", CURVES)
def test_levines_errors_of_fit(line):
    fit = fit_excess_curves(RETENTIONS, actual(line)[:, 1:], max_retention=250_000)
    steps = printed(line)[:6], fit.actual
    smooth, raw = (factors[::-1].cumprod(axis=0)[::-1] for factors in steps)
    errors = 100 * (smooth / raw - 1)
    for _, age, _, retention, *expected in published("levine_fit_errors", line):
        at = int(age - 27) // 12, RETENTIONS.index(retention)
        assert (smooth[at], raw[at]) == approx(expected[:2], abs=1e-5) and errors[at] == approx(expected[2], abs=0.06)
    for _, age, low, high, mean in published("levine_mean_errors", line):
        ages = slice(None) if age == "all" else int(age - 27) // 12
        misprint = (line, age, low, high) == ("MC", "all", 1e4, 1e6)
        block = errors[ages, RETENTIONS.index(low) : RETENTIONS.index(high) + 1]
        assert block.mean() == approx(-5.3 if misprint else mean, abs=0.06)
    if line == "MC":  # the one line whose printed curves follow from its printed factors
        assert 100 * np.array(refit(line, output="errors")[1:])[:, 1:] == approx(errors, abs=0.2)


def test_levines_layers():
    levine = {row[0]: row[1:] for row in published("levine_cdfs")}
    cdf = {0: np.cumprod([row[2] for row in published("levine_ground_up")][::-1])[::-1][:4].tolist()}
    for retention in list(levine)[1:]:
        cdf[retention] = fitted(CURVES["MC"], [retention], cumulative=True)[:4, 0].tolist()
        ends = statistics("XA_LAYER_LDF", 0, retention, *ratios("MC"), 1, 1, output="excess_ratios")
        assert ends["upper"] == approx(levine[retention][0], abs=5e-4)
    assert np.array(list(cdf.values())) == approx(np.array(list(levine.values()))[:, 1:], abs=0.0015)
    for lower, upper, *expected in published("levine_layers"):
        if (lower, upper) == (0, 100_000):
            expected[3] = 0.851  # misprinted as 0.888
        arguments = lower, upper - lower, *ratios("MC"), [cdf[lower]], [cdf[upper]]
        assert rows("XA_LAYER_LDF", *arguments)[0] == approx(expected, abs=0.002)
    arguments = 0, 25_000, *ratios("MC"), [cdf[0]], [cdf[25_000]]
    assert "below 1" in notes("XA_LAYER_LDF", *arguments)
    assert rows("XA_IMPLIED_EXCESS_LDF", 0.755, [cdf[0]], rows("XA_LAYER_LDF", *arguments))[0] == approx(cdf[25_000])


def test_a_layer_with_nothing_reported_is_an_error_at_that_age_alone():
    ((second, first),) = rows("XA_LAYER_LDF", 10, 10, [[10, 20]], [[0.5, 0.4]], [[1.2, 3]], [[1.2, 2]])
    assert isinstance(first, CellError) and "nothing" in first.reason and second == approx(1.2)
    assert "cover 0 to 20" in refusal("XA_LAYER_LDF", 10, 20, [[10, 20]], [[0.5, 0.4]], 2, 2)


def test_the_pareto_link():
    assert value("XA_PARETO_LDF", 2.5, 4, 1, 2, 1.5) == approx(5)
    policies = [{}, {"max_loss": [[3e5, 5e5, 1e6]], "weights": [[0.2, 0.6, 0.2]]}, {"max_loss": 5e5}, {"max_loss": 1e6}]
    # Appendix B, without its rounding.
    for retention, expected in [(1e5, [1.9953, 1.2455, 1.2339, 1.3291]), (3e5, [2.7742, 1.5490, 1.4932, 1.6349])]:
        found = [value("XA_PARETO_LDF", 1, retention, 1e4, 1.6, 1.3, **policy) for policy in policies]
        assert found == approx(expected, abs=5e-5)


def pareto_claims(shape, count):
    return ((np.arange(count) + 0.5) / count) ** (-1 / shape)


def test_pareto_claims_develop_as_a_power_of_the_retention():
    early, late = pareto_claims(3, 1_000_000), pareto_claims(2.5, 1_300_000)
    ages = np.repeat([12, 24], [early.size, late.size])
    claims = ClaimValuations.of([2020] * ages.size, ages, np.append(early, late))
    for retention in (1, 2, 4):
        start, end = claims.excess(retention).values[0]
        assert end / start == approx(1.3 * 2 / 1.5 * retention**0.5, rel=2e-3)


@pytest.mark.parametrize(("shape", "loss_share", "captured"), [(1.5, 0.87, 0.993), (1.3, 0.85, 0.995)])
def test_appendix_a_share_that_grouped_data_capture(shape, loss_share, captured):
    # Both treatments agree on losses above the retention, whose exact mean replaces the grid's thin tail.
    losses = pareto_claims(shape, 200_000)
    claims = ClaimValuations.of([1] * losses.size, 12, losses, losses * (1 / loss_share - 1))
    missed = (claims.excess(2).values - claims.excess(2, treatment="grouped").values).item() / losses.size
    exact = loss_share**-shape * 2 ** (1 - shape) / (shape - 1)
    assert 1 - missed / exact == approx(captured, abs=4e-4)


LISTING = column([2020, 2020, 2020, 2020, 2021]), column([12, 12, 24, 24, 12]), column([90, 150, 0, 200, 240])


@pytest.mark.parametrize(
    ("treatment", "expected"),
    [("included", [90, 120]), ("pro_rata", [60, 115]), ("excluded", [50, 100]), ("grouped", [80, 120])],
)
def test_treatments_of_expense(treatment, expected):
    alae = column([20, 30, 5, 30, 0])
    result = rows("XA_EXCESS_TRIANGLE", *LISTING, 100, limit=120, alae=alae, alae_treatment=treatment)
    assert result[1][1:] == approx(expected) and result[2] == [2021, 120, ""]


def test_retentions_are_deflated():
    expected = [["origin", 12, 24], [2020, 140, 150], [2021, 140, ""]]
    assert rows("XA_EXCESS_TRIANGLE", *LISTING, 100, cost_index=[[60, 120]]) == expected
    assert rows("XA_EXCESS_TRIANGLE", *LISTING, 100, deflate=True) == expected
    assert rows("XA_EXCESS_TRIANGLE", *LISTING, [[0, 100]], output="factors")[1] == ["12-24", approx(200 / 240), 2]
    assert "one retention" in refusal("XA_EXCESS_TRIANGLE", *LISTING, [[0, 100]])
