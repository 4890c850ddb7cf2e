"""Valuations between year ends. The figures on Quarg and Mack's paid triangle were worked out apart from this code."""

import numpy as np
import pytest

from tests.support import notes, refusal, rows, statistics, table, value
from tests.support.triangles import amounts, at_mid_year, labelled, published
from xl_actuary import development
from xl_actuary.development.earning import Earning

JUNE = "2007-06-30"


def total(name, *arguments, column="reserve", **options):
    return value(name, *arguments, row="Total", column=column, **options)


@pytest.fixture
def paid():
    return at_mid_year("munich_paid", 600)


def with_ages_of_its_own(triangle):
    """The same amounts under 6, 12, 18 and so on."""
    values = amounts(triangle)
    spread = np.full((7, 13), np.nan)
    for row in range(7):
        spread[row, 1 : 12 - 2 * row : 2] = values[row, : 6 - row]
        spread[row, 12 - 2 * row] = values[row, 6 - row]
    return labelled(spread, ages=range(6, 79, 6))


def test_a_part_diagonal_is_projected_from_its_true_ages(paid):
    result = table("XA_CHAINLADDER", paid, valuation=JUNE)
    assert result["cdf"][5:7] == pytest.approx([1.571836, 12.271813], abs=1e-6)
    assert result["reserve"][-1] == pytest.approx(9_345.22, abs=0.005)
    assert total("XA_CHAINLADDER", paid, valuation=JUNE, earned_only=True) == pytest.approx(5_663.68, abs=0.005)
    assert total("XA_CHAINLADDER", paid) == pytest.approx(2_077.77, abs=0.005)
    assert "part step" in notes("XA_CHAINLADDER", paid, valuation=JUNE)
    assert "yet to occur" in notes("XA_CHAINLADDER", paid, valuation=JUNE)


def test_factors_come_from_whole_steps(paid):
    result = table("XA_LDF", paid, valuation=JUNE, output="table")
    assert result["step"][-2:] == ["60-72", "72-78"]
    assert result["count"].tolist() == [5, 4, 3, 2, 1, 1]


def test_every_layout_of_a_part_diagonal_gives_one_result(paid):
    dates = [*(f"{year}-12-31" for year in range(2001, 2007)), JUNE]
    by_date = [["AY", *dates], *([row[0], *[None] * lag, *row[1 : 8 - lag]] for lag, row in enumerate(paid[1:]))]
    bare = [row[1:] for row in paid[1:]]
    for cells, options in [
        (with_ages_of_its_own(paid), {}),
        (with_ages_of_its_own(paid), {"valuation": JUNE}),
        (by_date, {}),
        (bare, {"valuation": JUNE}),
        (bare, {"valuation": "2007-12-31", "first_month": 7}),
        ([paid[0], *paid[:0:-1]], {"valuation": JUNE}),
        (paid, {"valuation": "2007-06-01"}),
        (paid, {"valuation": "2007-07-01"}),
        ([[*paid[0][:-1], 78], *paid[1:]], {"valuation": JUNE}),
    ]:
        assert total("XA_CHAINLADDER", cells, **options) == pytest.approx(9_345.22, abs=0.005)


def test_a_date_that_fits_the_ages_changes_nothing(paid):
    mid_year = labelled(amounts(paid), ages=range(6, 79, 12))
    assert rows("XA_CHAINLADDER", paid, valuation="2007-12-31") == rows("XA_CHAINLADDER", paid)
    assert rows("XA_CHAINLADDER", mid_year, valuation=JUNE) == rows("XA_CHAINLADDER", mid_year)


@pytest.mark.parametrize("date", ["2006-12-31", "2008-03-31", "2005-06-30"])
def test_a_date_that_matches_no_diagonal_is_refused(paid, date):
    assert "matches no diagonal" in refusal("XA_CHAINLADDER", paid, valuation=date)


def test_fiscal_years_need_their_first_month(paid):
    fiscal = labelled(amounts(paid), [f"FY{year}" for year in range(2001, 2008)])
    assert "first_month" in refusal("XA_CHAINLADDER", fiscal, valuation=JUNE)
    assert total("XA_CHAINLADDER", fiscal, valuation=JUNE, first_month=7) == pytest.approx(2_077.77, abs=0.005)


def test_finished_origins_keep_their_age(paid):
    short = [row[:5] for row in paid]
    result = table("XA_CHAINLADDER", short, valuation=JUNE, tail=1.1)
    assert result["cdf"][:3] == pytest.approx([1.1] * 3)
    assert 1.1 < result["cdf"][3] < value("XA_CHAINLADDER", short, tail=1.1, output="pattern", row=36, column="cdf")


def test_under_a_year_no_more_has_emerged_than_has_happened():
    emerged = table("XA_CDF_INTERPOLATE", [12, 24], [1.3, 1.05], [3, 6, 9])["emerged"]
    assert emerged == pytest.approx([0.110481, 0.301695, 0.526579], abs=1e-6)
    assert table("XA_CDF_INTERPOLATE", [12, 24], [1.25, 1], [3])["emerged"] == pytest.approx([0.2])


@pytest.mark.parametrize("curve", ["weibull", "inverse_power", "exponential", "linear"])
@pytest.mark.parametrize(("first_age", "term"), [(12, 0), (6, 0), (24, 0), (12, 12)])
def test_the_share_emerged_rises_and_stays_within_the_share_earned(curve, first_age, term):
    random = np.random.default_rng(first_age + term)
    ages, wanted = first_age + 12.0 * np.arange(4), np.arange(1.0, first_age + 36)
    earning = Earning(12, term)
    for _ in range(10):
        cdfs = 1 / (np.sort(random.uniform(0.2, 1, 4)) * earning.share(ages))
        emerged = table("XA_CDF_INTERPOLATE", ages, cdfs, wanted, curve=curve, term_months=term)["emerged"]
        assert (np.diff(emerged) > 0).all() and (emerged <= earning.share(wanted)).all()


def test_a_policy_year_earns_over_two():
    ages = np.array([3.0, 12, 18, 24, 30])
    assert Earning(12, 12).share(ages) == pytest.approx([9 / 288, 0.5, 1 - 36 / 288, 1, 1])
    assert Earning(12, 12).mean_age(ages)[[0, 1, 3, 4]] == pytest.approx([1, 4, 12, 18])
    years = labelled([[40, 90, 100], [40, 90, np.nan], [40, np.nan, np.nan]])
    assert table("XA_CHAINLADDER", years, earned_only=True, term_months=12)["ultimate"] == pytest.approx(
        [100, 100, 50, 250]
    )


def exact(months):
    """Years of 1,200 whose accidents are paid with a mean lag of 10 months, valued in the sixth."""

    def to_date(age):
        exposed = np.minimum(age, 12)
        return 100 * (exposed - 10 * (np.exp((exposed - age) / 10) - np.exp(-age / 10)))

    now = 60 + months - 12 * np.arange(6)[:, np.newaxis]
    ages = 12 * np.arange(1, 7)
    return labelled(np.where(ages < now + 12, to_date(np.minimum(ages, now)), np.nan)), 1200 / to_date(60 + months)


@pytest.mark.parametrize(("months", "date"), [(3, "2006-03-31"), (6, "2006-06-30"), (9, "2006-09-30")])
def test_known_ultimates_are_recovered(months, date):
    triangle, tail = exact(months)
    truth = np.array([1200] * 5 + [100 * months])
    options = {"valuation": date, "earned_only": True, "tail": tail}
    for name, *more in [("XA_CHAINLADDER",), ("XA_BF", truth), ("XA_BENKTANDER", truth), ("XA_CAPE_COD", 2 * truth)]:
        ultimates = table(name, triangle, *more, **options)["ultimate"][:6]
        # The true pattern is no Weibull, so interpolation misses, by as much as the manual states.
        assert ultimates[:5] == pytest.approx(truth[:5], rel=0.043), name
        assert ultimates[5] == pytest.approx(truth[5], rel={3: 0.17, 6: 0.09, 9: 0.04}[months]), name
    run_off = statistics("XA_BF", triangle, truth, output="run_off", **options)
    assert run_off["Total"] == pytest.approx(total("XA_BF", triangle, truth, **options))
    assert run_off[12] / run_off["Total"] == pytest.approx(1 - np.exp(-1.2), abs=0.02)


def test_the_completed_triangle_stands_at_its_columns_ages(paid):
    completed = amounts(rows("XA_CHAINLADDER", paid, valuation=JUNE, output="completed"))
    assert completed[:, -1] == pytest.approx(table("XA_CHAINLADDER", paid, valuation=JUNE)["ultimate"][:7])
    assert completed[6, 1] / completed[6, 0] == pytest.approx(rows("XA_LDF", paid, valuation=JUNE)[0][0])


def test_a_tail_curve_is_fitted_to_the_whole_steps(paid):
    whole = rows("XA_LDF", paid, valuation=JUNE)[0][:-1]
    fitted = table("XA_TAIL", whole, output="fitted")["fitted"]
    tail = value("XA_CHAINLADDER", paid, valuation=JUNE, tail="exponential", output="pattern", row=78, column="cdf")
    assert value("XA_TAIL", whole) / fitted[5] < tail < value("XA_TAIL", whole)


def test_clark_on_the_earned_part(paid):
    dated = development.at_valuation(development.Triangle.of(amounts(paid)), np.datetime64(JUNE).item())
    whole, earned = (development.clark(dated, earned_only=flag) for flag in (False, True))
    assert whole.reserve.sum() == pytest.approx(total("XA_CLARK", with_ages_of_its_own(paid)))
    assert earned.reserve[:6] == pytest.approx(whole.reserve[:6])
    assert 600 + earned.reserve[6] == pytest.approx((600 + whole.reserve[6]) / 2)
    assert 600 * earned.cdf[6] == pytest.approx(600 + earned.reserve[6])
    # The ultimate is halved, and its error with it.
    assert earned.parameter_variance[6] < whole.parameter_variance[6] / 4
    on_premium = development.clark(dated, [5000] * 6 + [2500], earned_only=True)
    assert on_premium.loss_ratio == pytest.approx(development.clark(dated, 5000).loss_ratio)


def test_factors_to_ultimate_as_the_pattern():
    triangle = published("munich_paid")
    pattern = table("XA_CHAINLADDER", triangle, latest=3, tail=1.04, output="pattern")
    assert total("XA_BF", triangle, 5000, cdfs=pattern["cdf"]) == pytest.approx(
        total("XA_BF", triangle, 5000, latest=3, tail=1.04)
    )
    mid_year = labelled(amounts(triangle), ages=range(6, 79, 12))
    cdfs = table("XA_CHAINLADDER", mid_year, cdfs=pattern["cdf"], cdf_ages=pattern["age"])["cdf"][6::-1]
    assert cdfs == pytest.approx(table("XA_CDF_INTERPOLATE", pattern["age"], pattern["cdf"], mid_year[0][1:])["cdf"])
    assert "7 ages" in refusal("XA_CHAINLADDER", triangle, cdfs=[2, 1.5])
    assert "whole pattern" in refusal("XA_CHAINLADDER", triangle, cdfs=pattern["cdf"], tail=1.1)
    assert "not shares" in notes("XA_CHAINLADDER", triangle, cdfs=1 / pattern["cdf"])
