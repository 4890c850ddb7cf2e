"""The parser of periods."""

import pytest

from xl_actuary.core.periods import is_prior, period_of, timeline


@pytest.mark.parametrize(
    ("labels", "first", "grain", "positions"),
    [
        ([2021.0, 2020.0, 2018.0], (2021, 1), 12, [3, 2, 0]),
        (["AY 2020", "2021*", 2022.0, "4. 2023....."], (2020, 1), 12, [0, 1, 2, 3]),
        (["FY99", "FY00"], (1999, 1), 12, [0, 1]),
        (["2009-10", "2010-11", "2011-12"], (2009, 1), 12, [0, 1, 2]),
        (["2011-10", "2011-11", "2011-12"], (2011, 10), 1, [0, 1, 2]),
        (["Q4 2020", "1Q21", "2021-Q3"], (2020, 10), 3, [0, 1, 3]),
        (["2020H2", "H1 2021"], (2020, 7), 6, [0, 1]),
        ([202111.0, 202112.0, 202201.0], (2021, 11), 1, [0, 1, 2]),
        (["Dec-20", "Dec-21"], (2020, 1), 12, [0, 1]),
        (["Jan-21", "Apr-21"], (2021, 1), 3, [0, 1]),
        ([44377.0, 44469.0, 44561.0], (2021, 4), 3, [0, 1, 2]),  # 30 June, 30 September and 31 December 2021
        (["01/01/2020", "01/04/2020", "01/07/2020"], (2020, 1), 3, [0, 1, 2]),
        (["7/1/20-6/30/21", "7/1/21 - 6/30/22"], (2020, 7), 12, [0, 1]),
        (["7/1/99-00", "7/1/00-01"], (1999, 7), 12, [0, 1]),
    ],
)
def test_the_labels_of_a_line_settle_each_others_reading(labels, first, grain, positions):
    periods = timeline(labels)
    assert (periods.starts[0], periods.grain) == (12 * first[0] + first[1] - 1, grain)
    assert periods.positions.tolist() == positions


@pytest.mark.parametrize("label", [12.0, "12-24", "12/24", "Year 1", "Total", "2014 & prior", 2021.5, 1e9])
def test_what_is_no_period(label):
    assert period_of(label) is None


def test_periods_of_two_kinds_or_twice_over_are_no_timeline():
    assert timeline([2020.0, "2021Q1"]) is None and timeline(["AY 2020", 2020.0]) is None


def test_amounts_are_not_orderly_periods():
    assert not timeline([41000.0, 43950.0, 47100.0]).is_orderly and not timeline([1950.0, 2010.0, 2090.0]).is_orderly


def test_prior_years():
    assert all(map(is_prior, ["Prior", "1987 and earlier", "Pre-1988", "<2015"])) and not is_prior("Premium")
