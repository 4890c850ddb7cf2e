"""Faults that users of reserving tools run into."""

import pytest

from tests.support import notes, refusal, rows, table, value
from xl_actuary import CellError, call


def from_100(*ratios):
    return [[100, 100 * ratio] for ratio in ratios] + [[100, None]]


@pytest.mark.parametrize("average", ["volume", "simple"])
def test_the_window_is_taken_before_high_and_low_are_dropped(average):
    triangle = from_100(9, 1.1, 1.2, 1.3, 1.4, 2.0)
    for given in (triangle, triangle[::-1]):
        assert value("XA_LDF", given, latest=5, drop_high=1, drop_low=1, average=average) == pytest.approx(1.3)


def test_zero_is_data():
    triangle = [[0, 50], [100, 150], [100, 160]]
    assert value("XA_LDF", triangle) == pytest.approx(1.8)
    assert value("XA_LDF", triangle, average="simple") == pytest.approx(1.55)
    assert "origin 1 at age 12" in notes("XA_LDF", triangle, average="simple")
    assert value("XA_LDF", [[-10, 50], *triangle[1:]]) == pytest.approx(1.894737, abs=1e-6)


@pytest.mark.parametrize("sigma_rule", ["mack", "log_linear"])
def test_columns_without_variation_have_a_sigma_of_zero(sigma_rule):
    triangle = [[100, 150, 150, 150, 150], [100, 160, 160, 160], [100, 140, 140], [100, 150], [100]]
    result = table("XA_MACK", triangle, sigma_rule=sigma_rule)
    assert result["reserve"][-1] == pytest.approx(50)
    assert result["std_error"][-1] == pytest.approx(9.128709, abs=1e-6)


def test_an_exclusion_pulls_in_no_older_ratio_and_an_empty_window_says_so():
    triangle, newest = from_100(1.3, 1.4, 2.0), [[3, 12]]
    assert rows("XA_LDF", triangle, latest=2, exclude=newest, output="table")[1][2:] == [pytest.approx(1.4), 1]
    assert "excluded" in refusal("XA_LDF", triangle, latest=1, exclude=newest, code="#NUM!")
    total = call("XA_CHAINLADDER", triangle, "latest", 1, "exclude", newest)[-1][-1]
    assert isinstance(total, CellError) and "excluded" in total.reason


def test_no_losses_yet_still_has_a_reserve():
    triangle = [[100, 150, 165], [100, 160], [0]]
    assert table("XA_BF", triangle, 200)["reserve"][2] == pytest.approx(82.697947, abs=1e-6)
    assert "XA_BF" in notes("XA_CHAINLADDER", triangle)
    assert table("XA_BF", [[0, 0, 0], [0, 0], [0]], 200, factors=[2, 1.25])["reserve"] == pytest.approx(
        [0, 40, 120, 160]
    )
