"""D'Arcy, "Revisions in Loss Reserving Techniques Necessary to Discount ... Loss Reserves", PCAS LXXIV (1987)."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, reference_rows, refusal, rows, table, value

# Industry automobile liability, from McClenahan (1987), appendix B.
AUTO = column([0.3427, 0.6528, 0.8038, 0.8918, 0.9394, 0.9665, 0.9788, 0.9855])
BOOK = column([100, 200, 300]), column([36, 24, 12])


def pattern(values, **options):
    return np.ravel(rows("XA_PAYOUT_PATTERN", values, **options))


def present_value(*arguments, **options):
    return value("XA_DISCOUNT_RESERVES", *arguments, **options, row="Total", column="present_value")


def test_the_tail_rules():
    assert pattern(AUTO)[8:] == approx([0.0067, 0.0067, 0.0011])
    assert pattern(AUTO, last_period=10)[8:] == approx([0.0067, 0.0078])
    assert pattern(AUTO, last_period=8)[7] == approx(0.0212)
    assert pattern(AUTO, tail_rule="even")[8:] == approx([0.00145] * 10)
    assert pattern([[0.5, 0.9, 0.8]], last_period=5) == approx([0.5, 0.4, -0.1, 0.1, 0.1])
    assert "falls in period 3" in notes("XA_PAYOUT_PATTERN", [[0.5, 0.9, 0.8]])
    assert pattern([[0.7, 0.8]]) == approx([0.7, 0.1, 0.1, 0.1])


def test_every_kind_gives_the_same_pattern():
    expected = [0.25, 0.25, 0.3, 0.2]
    assert pattern([[0.25, 0.25, 0.3]], kind="incremental") == approx(expected)
    assert pattern([[4, 2, 1.25]], kind="cdf") == approx(expected)
    assert pattern([[2, 1.6]], kind="link", tail=1.25) == approx(expected)
    assert pattern([[2, 1.6, 1.25]], kind="link") == approx(expected)


@pytest.mark.parametrize(
    ("line", "years", "computed", "table_3"),
    [
        ("auto_liability", 11, [0.9495, 0.9079], [0.9494, 0.9077]),
        ("general_liability", 12, [0.8565, 0.7509], [0.8534, 0.7460]),
        ("workers_comp", 16, [0.9010, 0.8324], [0.8903, 0.8177]),
        ("multi_peril", 14, [0.9635, 0.9347], [0.9681, 0.9422]),
    ],
)
def test_later_industry_patterns_come_close_to_table_3(line, years, computed, table_3):
    diagonal = reference_rows("published/growth-adjustment/appendixB_implied_a.csv")
    shares = pattern(column([row[3] / 100 for row in diagonal if row[0] == line and row[2] <= 8][::-1]))
    (factors,) = rows("XA_DISCOUNTED_LOSS_RATIO", 1, column(shares), [[0.05, 0.1]])
    assert len(shares) == years and factors == approx(computed, abs=5e-5) and factors == approx(table_3, abs=0.015)


def test_cash_flows_and_their_value():
    shares = column(pattern(AUTO))
    flows = rows("XA_RESERVE_CASHFLOW", *BOOK, shares, origins=column([1983, 1984, 1985]))
    assert flows[-1][1:4] == approx([273.367, 143.871, 81.396], abs=5e-4)
    assert [row[0] for row in flows[1:]] == [1983, 1984, 1985, "Total"]
    assert [sum(row[1:]) for row in flows[1:]] == approx([100, 200, 300, 600])
    assert present_value(*BOOK, shares, 0.05) == approx(552.9865, abs=5e-5)
    payments = table("XA_DISCOUNT_RESERVES", *BOOK, shares, 0.05, output="payments")
    assert (payments["payment"][-1], payments["present_value"][-1]) == approx((600, 552.9865))


@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_a_geometric_pattern_has_one_factor_at_every_age(per_year):
    ratio, growth = 0.6, 1.07 ** (1 / per_year)
    shares = column((1 - ratio) * ratio ** np.arange(200))
    result = table("XA_DISCOUNT_RESERVES", *BOOK[:1], column([0, 12, 12]), shares, 0.07, per_year=per_year)
    assert result["factor"] == approx((1 - ratio) * growth**0.5 / (growth - ratio), rel=1e-12)
    assert result["duration"] == approx((0.5 + ratio / (growth - ratio)) / per_year)


def test_the_value_rolls_forward():
    shares = column(pattern(AUTO))
    next_year = np.array([row[1] for row in rows("XA_RESERVE_CASHFLOW", *BOOK, shares)[1:-1]])
    later = present_value(column(np.ravel(BOOK[0]) - next_year), column([48, 36, 24]), shares, 0.05)
    assert present_value(*BOOK, shares, 0.05) * 1.05 - next_year.sum() * 1.05**0.5 == approx(later, rel=1e-13)


def test_yield_curves_and_timing():
    arguments = 100, 12, [[0.5, 0.25, 0.25]], [[0.02, 0.06]]
    assert present_value(*arguments) == approx(50 / 1.02**0.5 + 50 / 1.06**1.5)
    assert present_value(*arguments, rate_kind="forward") == approx(50 / 1.02**0.5 + 50 / 1.02 / 1.06**0.5)
    assert present_value(*arguments, timing=1) == approx(50 / 1.02 + 50 / 1.06**2)
    assert "last value" in notes("XA_DISCOUNT_RESERVES", 100, 0, *arguments[2:])


def test_a_reserve_older_than_the_pattern_is_paid_next_period():
    assert present_value(100, 120, [[0.5, 0.5]], 0.21) == approx(100 / 1.1)
    assert "age 120" in notes("XA_DISCOUNT_RESERVES", 100, 120, [[0.5, 0.5]], 0.21)


def test_likely_mistakes_are_refused():
    assert "in months" in refusal("XA_DISCOUNT_RESERVES", BOOK[0], column([3, 2, 1]), [[0.5, 0.5]], 0.05)
    assert "not 1" in refusal("XA_DISCOUNT_RESERVES", *BOOK, AUTO, 0.05)
    assert "0.05" in refusal("XA_DISCOUNT_RESERVES", *BOOK, [[0.5, 0.5]], 5)
    assert "age 24" in refusal("XA_DISCOUNT_RESERVES", *BOOK, [[0.5, 0.6, -0.1]], 0.05)
    assert "kind" in refusal("XA_PAYOUT_PATTERN", [[2.5, 1.4, 1.1]])
    assert "link" in refusal("XA_PAYOUT_PATTERN", AUTO, tail=1.1)
    assert "at least 8" in refusal("XA_PAYOUT_PATTERN", AUTO, last_period=5)


def test_a_valuation_in_mid_year_takes_each_year_to_pay_evenly():
    # Paid to date at 6, 18, 30 and 42 months: 25%, 65%, 90% and all.
    flows = rows("XA_RESERVE_CASHFLOW", column([35, 75]), column([18, 6]), [[0.5, 0.3, 0.2]])
    assert np.array([row[1:] for row in flows[1:3]]) == approx(np.array([[25, 10, 0], [40, 25, 10]]))
