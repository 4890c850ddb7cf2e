"""McClenahan, "Adjusting Loss Development Patterns for Growth", PCAS LXXIV (1987), and Gogol's discussion."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from tests.support import column, notes, reference_rows, refusal, rows, table, value

# Appendix A.
TRIANGLE = [
    ["year", 12, 24, 36, 48],
    [1983, 589380, 1102063, 1228092, 1229203],
    [1984, 705364, 1318846, 1469650, None],
    [1985, 832041, 1542366, None, None],
    [1986, 875722, None, None, None],
]
GROWTH = column([0.127, 0.126, 0.06, -0.138])


def published(name):
    return reference_rows(f"published/growth-adjustment/{name}.csv")[1:]


@pytest.mark.parametrize(("decay", "growth"), [(0.25, 0.127), (0.6, 0), (0.6, -0.4), (0.01, 3)])
@pytest.mark.parametrize(("age", "length"), [(12, 12), (31, 12), (5, 12), (3, 3), (7, 1)])
def test_the_share_emerged_is_the_integral_over_accident_dates(decay, growth, age, length):
    years = age / 12
    emerged = integrate.quad(lambda t: (1 + growth) ** t * (1 - decay ** (years - t)), 0, min(years, length / 12))[0]
    share = emerged / integrate.quad(lambda t: (1 + growth) ** t, 0, length / 12)[0]
    assert value("XA_GROWTH_EMERGED", decay, growth, age, origin_months=length) == approx(share, rel=1e-12)
    assert value("XA_GROWTH_DECAY", share, growth=growth, age=age, origin_months=length) == approx(decay, rel=1e-8)


def test_appendix_c_multipliers():
    for decay, growth, *printed in published("appendixC_factors"):
        assert rows("XA_GROWTH_ADJUST", [[1, 1, 1]], decay, growth)[0] == approx(printed, abs=5.1e-4)


def test_appendix_b_decays():
    for _, _, age, percent, printed in published("appendixB_implied_a"):
        assert value("XA_GROWTH_DECAY", percent / 100, age=12 * age, method="simple") == approx(printed, abs=4e-4)


def test_figures_in_the_text():
    assert value("XA_GROWTH_DECAY", 0.479, growth=0.127, method="paper") == approx(0.251, abs=5e-5)
    assert value("XA_GROWTH_ADJUST", 2.1, 0.6, 0.15, new_growth=-0.05) == approx(2.054, abs=3e-4)


def test_section_5_constants_b_and_c():
    # In the paper's terms the share emerged after i years is 1 − (b / c) a^i.
    for _, decay, growth, b, c, *_ in published("section5_theoretical")[:4]:
        exact_c = growth * np.log((1 + growth) / decay)
        implied_b = exact_c * (1 - value("XA_GROWTH_EMERGED", decay, growth, 12)) / decay
        assert (implied_b, exact_c) == approx((b, c), abs=5e-4)


@pytest.mark.parametrize(
    ("decay", "factor", "cdfs", "reserve"),
    [(0.251, 1.8431, [1.11423, 2.01256], 1_064_225), (None, 1.8432, [1.11435, 2.01403], 1_065_706)],
)
def test_section_5_without_its_rounding(decay, factor, cdfs, reserve):
    result = table("XA_GROWTH_PROJECT", TRIANGLE, GROWTH, decay=decay)
    assert result["cdf"][2:4] == approx(cdfs, abs=5e-6)
    assert result["reserve"][-1] == approx(reserve, abs=0.5)
    assert result["unadjusted_cdf"][1:4] == approx([1.0009, 1.1154, 2.0785], abs=5e-5)
    assert table("XA_GROWTH_PROJECT", TRIANGLE, GROWTH, decay=decay, output="pattern")["factor"][0] == approx(
        factor, abs=5e-5
    )


@pytest.mark.parametrize("average", ["volume", "simple"])
@pytest.mark.parametrize(("size", "months"), [(6, 12), (120, 1)])
def test_a_book_that_follows_the_model_is_projected_exactly(average, size, months):
    growth = np.random.default_rng(1).uniform(-0.3, 0.5, size).tolist()
    ages = [months * (index + 1) for index in range(size)]
    full = [rows("XA_GROWTH_EMERGED", 0.4, rate, [ages], origin_months=months)[0] for rate in growth]
    body = [[row + 1, *full[row][: size - row], *[None] * row] for row in range(size)]
    result = table("XA_GROWTH_PROJECT", [["origin", *ages], *body], column(growth), decay=0.4, average=average)
    assert result["ultimate"][:-1] == approx([shares[-1] for shares in full], rel=1e-10)


def test_selections_row_order_and_level_growth():
    selected = table("XA_GROWTH_PROJECT", TRIANGLE, GROWTH, factors=[[1.9, None, None]], output="pattern")
    assert selected["factor"][:2] == approx([1.9, 1.1115], abs=2e-3) and selected["factor"][0] == 1.9
    forward = table("XA_GROWTH_PROJECT", TRIANGLE, GROWTH)["reserve"]
    backward = table("XA_GROWTH_PROJECT", [TRIANGLE[0], *TRIANGLE[:0:-1]], GROWTH[::-1])["reserve"]
    assert backward[:-1] == approx(forward[-2::-1])
    level = table("XA_GROWTH_PROJECT", TRIANGLE, 0.2, tail=1.05)
    assert level["reserve"] == approx(table("XA_CHAINLADDER", TRIANGLE, tail=1.05)["reserve"])


def test_the_reserve_is_not_sensitive_to_the_decay():
    low, high = (table("XA_GROWTH_PROJECT", TRIANGLE, GROWTH, decay=decay)["reserve"][-1] for decay in (0.1, 0.8))
    assert low == approx(high, rel=0.02)


def test_gogols_example():
    arguments = [[0.662, 0.832, 0.935, 0.987]], [[0.05, 0.12, 0.27, 0.56]]
    old = [[0.238, 0.246, 0.254, 0.262]]
    quarter = table("XA_PATTERN_REWEIGHT", *arguments, old_weights=old, output="period")
    assert quarter["emerged"] == approx([0.33, 0.6, 0.8, 0.95], abs=0.0014)
    year = table("XA_PATTERN_REWEIGHT", *arguments, old_weights=old)
    assert year["age"].tolist() == [12, 15, 18, 21] and year["cdf"][0] == approx(2.0373, abs=5e-5)


def test_section_2_companies():
    for _, january, step, _, _, _, to_paid, to_incurred, age in published("section2_companies"):
        weights = column(january + step * np.arange(12))
        assert value("XA_PATTERN_REWEIGHT", [[0, 0, 1 / 3, 2 / 3]], weights, row=12, column="cdf") == approx(
            to_paid, abs=5e-4
        )
        assert value("XA_PATTERN_REWEIGHT", 0, weights, row=12, column="cdf") == approx(to_incurred, abs=5e-4)
        assert value("XA_PATTERN_REWEIGHT", 0, weights, output="average_age") == approx(age, abs=0.004)


def test_appendix_a_triangle_from_its_months():
    month = column([percent / 100 for _, percent in published("appendixA_reporting")] + [1] * 11)
    ultimates = np.array([row[4] for row in published("appendixA_monthly")]).reshape(4, 12)
    patterns = [table("XA_PATTERN_REWEIGHT", month, column(year))["emerged"] for year in ultimates]
    for index, (year, pattern) in enumerate(zip(ultimates, patterns, strict=True)):
        assert (year.sum() * pattern[::12])[: 4 - index] == approx(TRIANGLE[index + 1][1 : 5 - index], abs=2.5)
    moved = table("XA_PATTERN_REWEIGHT", column(patterns[0]), column(ultimates[3]), old_weights=column(ultimates[0]))
    assert moved["emerged"] == approx(patterns[3]) and moved["cdf"][0] == approx(2.00428, abs=2e-5)


def test_refusals_and_warnings():
    assert "origin 1 at age 12" in refusal("XA_GROWTH_PROJECT", [[120, 100], [90, None]], 0.1)
    assert "above -1" in refusal("XA_GROWTH_PROJECT", TRIANGLE, -1)
    assert "one per origin" in refusal("XA_GROWTH_PROJECT", TRIANGLE, GROWTH[:2])
    by_year = [[1983, 1.9], [1984, 1.8]]
    assert rows("XA_GROWTH_ADJUST", by_year, 0.3, 0.1) == rows("XA_GROWTH_ADJUST", [[1.9], [1.8]], 0.3, 0.1)
    assert "simple" in refusal("XA_GROWTH_DECAY", 0.5, method="simple", growth=0.1)
    assert "No decay" in refusal("XA_GROWTH_DECAY", 0.6, age=6)
    assert "last of old_weights" in refusal("XA_PATTERN_REWEIGHT", 0.5, [[1, 1]], old_weights=[[1, 0]])
    assert "smooth" in notes("XA_PATTERN_REWEIGHT", [[0.6, 0.9, 0.91]], [[1, 1]], old_weights=[[3, 1]])
