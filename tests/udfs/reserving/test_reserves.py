"""Point estimates. Figures without a paper are chainladder 0.10.1's or R ChainLadder 0.2.21's."""

import numpy as np
import pytest

from tests.support import notes, refusal, rows, statistics, table, value
from tests.support.triangles import amounts, labelled, published, simulated

SMALL = [[100, 150, 165], [100, 160], [100]]


def premium():
    return np.array([row[1] for row in published("clark_2003_premium")[1:]])


def total(name, *arguments, column="reserve", **options):
    return value(name, *arguments, row="Total", column=column, **options)


def test_expected_loss_methods_on_taylor_ashe():
    triangle = published("taylor_ashe")
    assert total("XA_CHAINLADDER", triangle) == pytest.approx(18_680_856, abs=1)
    assert total("XA_BF", triangle, 0.6 * premium()) == pytest.approx(25_886_136, abs=1)
    assert total("XA_BENKTANDER", triangle, 0.6 * premium()) == pytest.approx(23_598_484, abs=1)
    assert total("XA_BENKTANDER", triangle, 0.6 * premium(), iterations=1000) == pytest.approx(18_680_856, abs=1)
    assert total("XA_CAPE_COD", triangle, premium()) == pytest.approx(19_802_308, abs=1)
    assert value("XA_CAPE_COD", triangle, premium(), row=triangle[3][0], column="loss_ratio") == pytest.approx(
        0.458986, abs=1e-6
    )
    assert total("XA_CAPE_COD", triangle, premium(), decay=0.75) == pytest.approx(19_778_303, abs=1)
    assert total("XA_CAPE_COD", triangle, premium(), decay=0) == pytest.approx(18_680_856, abs=1)


def test_cape_cod_takes_the_loss_ratio_back_to_each_level():
    ratios = 0.6 * 1.05 ** np.arange(3) * np.array([1.2, 1.1, 1.0])
    triangle = [(1000 * ratio * np.array([0.5, 0.8, 1.0][: 3 - row])).tolist() for row, ratio in enumerate(ratios)]
    result = table("XA_CAPE_COD", triangle, 1000, trend=0.05, onlevel_factors=[1.2, 1.1, 1.0], decay=0.5)
    assert result["loss_ratio"][:3] == pytest.approx(ratios)


def test_selections_overrule_the_averages():
    assert table("XA_CHAINLADDER", SMALL, factors=[None, 1.2], tail=1.1)["cdf"][:3] == pytest.approx([1.1, 1.32, 2.046])
    assert "2 steps" in refusal("XA_CHAINLADDER", SMALL, factors=[1.5])
    assert "twice" in refusal("XA_CHAINLADDER", SMALL, factors=[1.5, 1.1, 1.05], tail=1.02)


def test_the_run_off_follows_the_diagonals_and_adds_to_the_reserve():
    run_off = statistics("XA_CHAINLADDER", SMALL, tail=1.1, output="run_off")
    assert run_off == pytest.approx({12: 16 + 55, 24: 15.5, "tail": 51.15, "Total": 137.65})
    assert total("XA_BF", SMALL, 300, tail=1.1, output="run_off", column="amount") == pytest.approx(
        total("XA_BF", SMALL, 300, tail=1.1)
    )


def test_munich_on_quarg_and_macks_triangles():
    pair = published("munich_paid"), published("munich_incurred")
    slopes = statistics("XA_MUNICH", *pair, output="fit")
    assert slopes == pytest.approx({"lambda_paid": 0.636021, "lambda_incurred": 0.436187}, abs=1e-6)
    for options, expected in [
        ({"last_sigma": 0.1}, [32_371.32, 32_687.57]),
        ({}, [32_121.50, 32_719.51]),  # R, whose log-linear fit falls back to Mack's rule here
        ({"sigma_rule": "log_linear"}, [32_443.53, 32_707.82]),
    ]:
        result = table("XA_MUNICH", *pair, **options)
        assert [result["paid_ultimate"][-1], result["incurred_ultimate"][-1]] == pytest.approx(expected, abs=0.01)
    assert "one shape" in refusal("XA_MUNICH", pair[0], SMALL)


def test_berquist_sherman_case_adequacy():
    paid, incurred, counts = (published(f"bs_medmal_{name}") for name in ("paid", "incurred", "open"))
    restated = amounts(rows("XA_BERQUIST_CASE", paid, incurred, counts, 0.15))
    assert restated[0, 0] == pytest.approx(3_793_504, abs=1)
    assert restated[::-1].diagonal().tolist() == amounts(incurred)[::-1].diagonal().tolist()
    trends = table("XA_BERQUIST_CASE", paid, labelled(restated, range(1969, 1977)), counts, 0, output="trends")
    assert trends["trend"][:-1] == pytest.approx([0.15] * 7)


def test_berquist_sherman_settlement():
    paid, closed = published("bs_auto_paid"), published("bs_auto_closed")
    ultimate = rows("XA_CHAINLADDER", published("bs_auto_reported_counts"), column="ultimate")
    restated = amounts(rows("XA_BERQUIST_SETTLEMENT", paid, closed, ultimate))
    counts = amounts(rows("XA_BERQUIST_SETTLEMENT", paid, closed, ultimate, output="closed_counts"))
    assert (counts[0, 0], restated[0, 0]) == pytest.approx((3_387.02, 1_432.94), abs=0.01)
    assert restated[::-1].diagonal().tolist() == amounts(paid)[::-1].diagonal().tolist()
    small = [[40, 90], [60]], [[50, 90], [60]], 100
    assert rows("XA_BERQUIST_SETTLEMENT", *small, curve="linear")[1][1] == pytest.approx(52.5)
    assert "origin 1 at age 24" in refusal("XA_BERQUIST_SETTLEMENT", small[0], [[50, 40], [60]], 100)


def test_expected_development_owes_nothing_to_the_new_diagonal():
    triangle = [[100, 150, 165, 170], [110, 170, 182], [90, 140], [120]]
    result = table("XA_ACTUAL_EXPECTED", triangle)
    assert result["origin"] == [2, 3, "Total"] and "left out: 1" in notes("XA_ACTUAL_EXPECTED", triangle)
    assert result["expected"][:2] == pytest.approx([17, 90 * 110 / 210])
    assert result["actual"] == pytest.approx([12, 50, 62])
    assert table("XA_ACTUAL_EXPECTED", triangle, factors=[1.5, None, 1.02])["expected"][:3] == pytest.approx(
        [3.3, 17, 45]
    )


def test_a_year_of_quarterly_development_is_compared_at_once():
    values = np.where(
        np.isnan(simulated(5, 12, 4)), np.nan, np.sqrt(np.arange(1, 13)) * np.arange(10, 15)[:, np.newaxis]
    )
    result = table("XA_ACTUAL_EXPECTED", labelled(values, ages=range(3, 37, 3)), months_ago=12)
    assert result["origin"] == [2003, 2004, "Total"] and result["ratio"] == pytest.approx(1)
