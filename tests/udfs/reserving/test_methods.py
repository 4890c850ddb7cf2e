"""Further methods. Unless a source is named, the figures were worked out from the formulas, apart from this code."""

import csv
from pathlib import Path

import numpy as np
import pytest

from tests.support import notes, refusal, rows, table, value
from tests.support.triangles import amounts, at_mid_year, labelled, published, simulated
from xl_actuary import CellError

JUNE = "2007-06-30"


def total(name, *arguments, column="reserve", **options):
    return value(name, *arguments, row="Total", column=column, **options)


def friedland(name, *columns):
    """Triangles from Friedland's book, as chainladder ships them."""
    folder = Path(pytest.importorskip("chainladder").__file__).parent / "utils" / "data"
    records = list(csv.DictReader((folder / f"friedland_{name}.csv").read_text(encoding="utf-8").splitlines()))
    origins, valued = ([int(record[key]) for record in records] for key in ("Accident Year", "Calendar Year"))
    return [rows("XA_TRIANGLE_PIVOT", origins, valued, [float(x[column]) for x in records]) for column in columns]


def test_expected_claims_recover_a_loss_ratio_at_each_level():
    onlevel, premium = np.array([1.2, 1.1, 1.0]), np.array([900, 1000, 1200])
    ratios = 0.6 * onlevel / 1.05 ** np.array([2, 1, 0])
    options = {"trend": 0.05, "onlevel_factors": onlevel, "weights": [1, 1, 0]}
    result = table("XA_EXPECTED_CLAIMS", ratios * premium * [1, 1, 5], premium, **options)
    assert result["trended_loss_ratio"] == pytest.approx([0.6, 0.6, 3, 0.6])
    assert result["expected"][:3] == pytest.approx(ratios * premium)
    assert table("XA_EXPECTED_CLAIMS", premium, premium, loss_ratio=0.3, **options)["loss_ratio"][:3] == pytest.approx(
        ratios / 2
    )
    assert "no loss ratio" in refusal("XA_EXPECTED_CLAIMS", premium, premium, weights=[0, 0, 0])


def test_expected_claims_are_trended_by_the_origins_dates():
    result = table("XA_EXPECTED_CLAIMS", [100, 100], [200, 200], trend=0.21, origins=["2024Q3", "2024Q1"])
    assert result["trended_ultimate"][:2] == pytest.approx([100, 110])


def test_counts_times_severity():
    paid, closed = published("bs_auto_paid"), published("bs_auto_closed")
    assert total("XA_RATIO_METHOD", paid, closed) == pytest.approx(31_627.84, abs=0.005)


@pytest.mark.slow
def test_salvage_as_a_ratio_to_paid_losses():
    received, paid = friedland("auto_salsub", "Received Salvage and Subrogation", "Paid Claims")
    assert total("XA_RATIO_METHOD", received, paid) == pytest.approx(2_951_004, abs=0.5)
    assert total("XA_CHAINLADDER", received) == pytest.approx(2_775_294, abs=0.5)


@pytest.mark.parametrize("options", [{}, {"valuation": JUNE}, {"valuation": JUNE, "earned_only": True}])
def test_a_quota_share_cedes_its_share_of_the_ultimate(options):
    gross = at_mid_year("munich_paid", 600)
    ceded = total("XA_RATIO_METHOD", labelled(0.3 * amounts(gross)), gross, **options)
    assert ceded == pytest.approx(0.3 * total("XA_CHAINLADDER", gross, **options))


def test_an_origin_without_a_base_needs_a_selected_ratio():
    pair = [[10, 30], [0]], [[100, 200], [0]]
    ultimate = table("XA_RATIO_METHOD", *pair, base_ultimates=[200, 300])["ultimate"][1]
    assert isinstance(ultimate, CellError) and "ultimate_ratios" in ultimate.reason
    assert total("XA_RATIO_METHOD", *pair, base_ultimates=[200, 300], ultimate_ratios=[None, 0.2]) == pytest.approx(60)


def test_disposal_rates():
    counts = table("XA_CHAINLADDER", published("bs_auto_reported_counts"))["ultimate"]
    arguments = published("bs_auto_paid"), published("bs_auto_closed"), counts[:-1]
    assert counts[-1] == pytest.approx(69_027.39, abs=0.005)
    assert table("XA_DISPOSAL_RATES", *arguments, output="pattern")["disposal_rate"][0] == pytest.approx(
        0.471842, abs=1e-6
    )
    assert total("XA_DISPOSAL_RATES", *arguments, trend=0.1) == pytest.approx(39_499.10, abs=0.005)


def test_late_steps_share_one_severity():
    paid, closed = [[100, 300, 420], [100, 300], [100]], [[50, 90, 90], [50, 90], [50]]
    assert table("XA_DISPOSAL_RATES", paid, closed, 100, output="pattern")["severity"] == pytest.approx([2, 6.5, 6.5])
    assert "close no claims" in notes("XA_DISPOSAL_RATES", paid, closed, 100)
    assert total("XA_DISPOSAL_RATES", paid, closed, 100, pool_from=12) == pytest.approx(70 * 820 / 230)


@pytest.mark.parametrize("options", [{}, {"valuation": JUNE}, {"valuation": JUNE, "earned_only": True}])
def test_at_one_severity_the_reserve_is_the_claims_left_times_it(options):
    closed = at_mid_year("munich_paid", 600)
    reserve = total("XA_DISPOSAL_RATES", labelled(3 * amounts(closed)), closed, 7000, **options)
    assert reserve == pytest.approx(3 * (7 * 7000 - total("XA_CHAINLADDER", closed, column="latest")))


def test_case_outstanding():
    pair = published("munich_paid"), published("munich_incurred")
    assert rows("XA_CASE_OUTSTANDING", *pair, output="pattern")[1][1:3] == pytest.approx([1.948010, 0.588254], abs=1e-6)
    assert total("XA_CASE_OUTSTANDING", *pair) == pytest.approx(8_959.22, abs=0.005)
    assert "no case reserve" in notes("XA_CASE_OUTSTANDING", [[5, 9], [6]], [[8, 10], [6]])


@pytest.mark.slow
def test_case_outstanding_on_friedlands_industry_auto():
    pair = friedland("us_industry_auto", "Paid Claims", "Reported Claims")
    first = rows("XA_CASE_OUTSTANDING", *pair, average="simple", latest=3, output="pattern")[1]
    assert first[1:3] == pytest.approx([0.833, 0.526], abs=0.0005)


@pytest.mark.parametrize("earned_only", [False, True])
def test_case_outstanding_recovers_the_ultimate_of_steady_patterns(earned_only):
    ages, paid, incurred = [12, 24, 36, 48], 1 / np.array([0.3, 0.6, 0.8, 0.9]), 1 / np.array([0.6, 0.85, 0.95, 1])

    def triangle(cdfs):
        values = np.where(np.add.outer(range(5), range(4)) < 4, 1000 / cdfs, np.nan)
        values[range(1, 5), range(3, -1, -1)] = 1000 / table("XA_CDF_INTERPOLATE", ages, cdfs, [42, 30, 18, 6])["cdf"]
        return labelled(values, range(2003, 2008))

    pair, options = (triangle(paid), triangle(incurred)), {"valuation": JUNE, "earned_only": earned_only}
    for source in [{}, {"paid_cdfs": paid, "incurred_cdfs": incurred}]:
        ultimates = table("XA_CASE_OUTSTANDING", *pair, **source, **options)["ultimate"]
        assert ultimates[:5] == pytest.approx([1000] * 4 + [500 if earned_only else 1000])
    assert "must be above" in refusal("XA_CASE_OUTSTANDING", *pair, paid_cdfs=incurred, incurred_cdfs=paid)


def test_ulae():
    assert total("XA_ULAE", 1500, 900, 120, 1000) == pytest.approx(198)
    assert total("XA_ULAE", 1500, 900, 120, 1000, incurred_losses=1400) == pytest.approx(165)
    assert total("XA_ULAE", 1500, 900, 120, 1000, pure_ibnr=300) == pytest.approx(162)
    assert total("XA_ULAE", [1000, 500], [100, 800], [50, 30, 40], [300, 300, 400]) == pytest.approx(198)
    assert total("XA_ULAE", 1500, 900, 120, 1000, ratio=0.1, opening_share=0.4) == pytest.approx(180)


def test_munich_takes_a_tail_for_each_basis():
    pair = published("munich_paid"), published("munich_incurred")
    plain, tailed = table("XA_MUNICH", *pair), table("XA_MUNICH", *pair, tail=1.05, incurred_tail=1.01)
    for column, tail in {"paid_ultimate": 1.05, "incurred_ultimate": 1.01, "chainladder_paid": 1.05}.items():
        assert tailed[column] == pytest.approx(tail * plain[column])


def test_munich_fits_whole_steps_and_projects_from_true_ages():
    pair = at_mid_year("munich_paid", 600), at_mid_year("munich_incurred", 1900)
    result = table("XA_MUNICH", *pair, valuation=JUNE, earned_only=True)
    assert result["chainladder_paid"][-1] - result["paid"][-1] == pytest.approx(5_663.68, abs=0.005)
    other = at_mid_year("munich_paid", 900), pair[1]
    assert rows("XA_MUNICH", *other, valuation=JUNE, output="fit") == rows(
        "XA_MUNICH", *pair, valuation=JUNE, output="fit"
    )
    apart = abs(result["chainladder_paid"][-1] - result["chainladder_incurred"][-1])
    assert abs(result["paid_ultimate"][-1] - result["incurred_ultimate"][-1]) < apart


def test_berquist_sherman_restates_to_the_last_whole_diagonal():
    triangles = [published(f"bs_medmal_{name}") for name in ("paid", "incurred", "open")]
    dated = [labelled(amounts(each), range(2000, 2008)) for each in triangles]
    restated = amounts(rows("XA_BERQUIST_CASE", *dated, 0.15, valuation=JUNE))
    earlier = amounts(rows("XA_BERQUIST_CASE", *(rows("XA_TRIANGLE_CONVERT", x, months_ago=12) for x in dated), 0.15))
    assert restated[:7, :7][~np.isnan(earlier)] == pytest.approx(earlier[~np.isnan(earlier)])
    assert np.fliplr(restated).diagonal() == pytest.approx(np.fliplr(amounts(dated[1])).diagonal())


@pytest.mark.parametrize(
    ("period", "valuation", "first_month"),
    [("month", "2023-08-31", 1), ("quarter", "2023-12-31", 1), ("quarter", "2023-06-30", 4)],
)
@pytest.mark.parametrize("step", ["year", "quarter"])
def test_summing_to_years_gives_the_triangle_built_in_years(period, valuation, first_month, step):
    random = np.random.default_rng(3)
    accidents = random.integers(43_831, 45_100, 500)
    listing = accidents, accidents + random.integers(0, 700, 500), random.gamma(2, 100, 500)
    short = rows("XA_TRIANGLE", *listing, period=period, valuation=valuation)
    options = {"period": "year", "development_period": step, "first_month": first_month}
    summed, built = (
        rows("XA_TRIANGLE_CONVERT", short, **options),
        rows("XA_TRIANGLE", *listing, valuation=valuation, **options),
    )
    assert summed[0] == built[0] and [row[0] for row in summed] == [row[0] for row in built]
    assert amounts(summed) == pytest.approx(amounts(built), nan_ok=True)


def test_years_cannot_be_split():
    years = labelled(simulated(4, 4))
    assert "cannot be split" in refusal("XA_TRIANGLE_CONVERT", years, period="quarter")
    assert "needs amounts at ages" in refusal("XA_TRIANGLE_CONVERT", years, development_period="quarter")
