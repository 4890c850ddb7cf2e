"""Werner and Modlin, Basic Ratemaking, appendix A; and the other steps of an indication."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, rows, statistics, table, value
from xl_actuary.pricing.ratemaking import as_dates, in_years
from xl_actuary.templates.kit import sample

YEARS = [2011, 2012, 2013, 2014, 2015]
DATES = ["2011-04-01", "2012-07-01", "2013-10-01", "2014-07-01", "2015-10-01", "2016-01-01"]
CHANGES = [-0.05, 0.1, 0.05, -0.02, 0.05, 0.05]
PREMIUM = np.array([1122372, 1154508, 1280545, 1369976, 1397750])
EXPOSURE = np.array([12900, 13020, 13130, 13258, 13380])
LOADS = {"fixed_expense": 0.113, "variable_expense": 0.17, "profit": 0.05}
CLASSES = ["A", "B", "C"], [600, 300, 100], [360, 210, 50], [1, 1.5, 2]


def day(serial):
    return str(dt.date(1899, 12, 30) + dt.timedelta(serial))


def test_the_policy_term_is_not_assumed():
    for term, factors in [(6, [1.073171, 1]), (12, [1.086420, 1.011494]), (None, [1.086420, 1.011494])]:
        found = table("XA_ONLEVEL", "2020-07-01", 0.1, [2020, 2021], term_months=term)
        assert list(found) == ["year", "average_level", "factor"] and found["factor"] == approx(factors, abs=5e-7)


def test_on_level_factors_in_any_order():
    factors = table("XA_ONLEVEL", DATES[::-1], CHANGES[::-1], YEARS, term_months=6)["factor"]
    assert factors == approx([1.21592, 1.21748, 1.13094, 1.08914, 1.09907], abs=5e-6)
    assert factors == approx([1.2161, 1.2176, 1.1311, 1.0892, 1.0991], abs=3e-4)


@pytest.mark.parametrize("term", [3, 12, 36])
@pytest.mark.parametrize("year_basis", ["calendar", "policy"])
@pytest.mark.parametrize("basis", ["earned", "written"])
def test_on_levelling_against_policies_written_one_by_one(term, year_basis, basis):
    mid_term, times = [False, True, False, True, False, False], 2011 + np.array([3, 18, 33, 42, 57, 60]) / 12
    steps = (np.arange(600) + 0.5) / 600
    into_term = steps[:, np.newaxis] * term / 12 * (basis == "earned")
    options = {"term_months": term, "year_basis": year_basis, "basis": basis, "mid_term": mid_term, "first_month": 4}
    found = table("XA_ONLEVEL", DATES, CHANGES, [2012, 2014], **options)["average_level"]
    for start, average in zip([2012.25, 2014.25], found, strict=True):
        written = start + steps - into_term * (year_basis == "calendar")
        changed = (
            np.where(written + into_term * law >= time, 1 + change, 1)
            for time, change, law in zip(times, CHANGES, mid_term, strict=True)
        )
        assert average == approx(np.prod(list(changed), axis=0).mean(), abs=1e-4)


def test_the_areas_of_the_parallelogram():
    header, *body = rows("XA_ONLEVEL", DATES[:2], CHANGES[:2], [2011, 2012], term_months=6, output="shares")
    assert header == ["level", 2011, 2012]
    assert np.array(body) == approx(np.array([[1, 0.5, 0], [0.95, 0.5, 0.75], [1.045, 0, 0.25]]))
    # A renewal change on 1 January, and a law change that cuts across it on 1 July.
    law = rows("XA_ONLEVEL", ["2020-01-01", "2020-07-01"], [0.1, 0.2], 2020, mid_term=[0, 1], output="shares")
    assert np.array(law[1:]) == approx(np.array([[1, 3 / 8], [1.2, 1 / 8], [1.1, 1 / 8], [1.32, 3 / 8]]))


def test_every_day_survives_the_trip_through_years():
    days = np.arange("2019-01-01", "2021-01-01", dtype="datetime64[D]")
    assert (as_dates(in_years(days)) == days).all() and in_years("2020-07-01") == 2020.5


def test_trend_periods_follow_from_the_dates():
    cases = [
        ({}, "2015-07-01", "2018-01-01"),
        ({"term_months": 6}, "2015-07-01", "2017-10-01"),
        ({"year_basis": "policy", "in_force_months": 24}, "2016-01-01", "2018-07-01"),
        ({"applies_to": "premium"}, "2015-01-01", "2017-07-01"),
        ({"applies_to": "premium", "basis": "written"}, "2015-07-01", "2017-07-01"),
    ]
    for options, start, end in cases:
        found = table("XA_TREND_FACTORS", 2015, "2017-01-01", 0.1, **options)
        assert (day(found["from_date"][0]), day(found["to_date"][0])) == (start, end)
    assert found["factor"] == approx([1.21])
    assert "split_date" in refusal("XA_TREND_FACTORS", 2015, "2017-01-01", 0.1, past_trend=0.02)
    assert "backwards" in notes("XA_TREND_FACTORS", 2015, "2007-01-01", 0.1)


def test_appendix_a_from_raw_experience_to_the_indication():
    onlevel = table("XA_ONLEVEL", DATES, CHANGES, YEARS, term_months=6)["factor"]
    dates = {"term_months": 6, "split_date": "2015-07-01"}
    averages = {"averages": PREMIUM * onlevel / EXPOSURE, "latest_average": 1547368 / 13414, "applies_to": "premium"}
    premium_trend = table("XA_TREND_FACTORS", YEARS, "2017-01-01", 0.02, **dates, **averages)["factor"]
    loss_trend = table("XA_TREND_FACTORS", YEARS, "2017-01-01", 0.005, **dates, past_trend=-0.005)["factor"]
    assert [premium_trend[0], loss_trend[0]] == approx([1.13444, 0.99121], abs=5e-6)
    assert premium_trend == approx([1.1342, 1.1116, 1.0879, 1.0663, 1.0452], abs=3e-4)
    assert loss_trend == approx([0.9912, 0.9962, 1.0012, 1.0062, 1.0113], abs=3e-4)
    triangle, averaging = sample("werner_modlin_triangle"), {"average": "simple", "drop_high": 1, "drop_low": 1}
    assert rows("XA_LDF", triangle, **averaging)[0] == approx([1.06651, 1.02788, 1.02079, 0.97985], abs=5e-6)
    developed = table("XA_CHAINLADDER", triangle, **averaging)
    options = LOADS | {"onlevel_factors": onlevel, "premium_trend_factors": premium_trend, "exposure": EXPOSURE}
    options |= {"development_factors": developed["cdf"][2:7], "loss_trend_factors": loss_trend, "lae_factor": 1.143}
    experience = "XA_INDICATION", PREMIUM, developed["latest"][2:7]
    assert rows(*experience, **options, output="years")[-1][1:3] == approx([7883548, 4876418], abs=0.5)
    complement = value(
        "XA_RATE_COMPLEMENT", 0.132, 0.05, "2016-01-01", "2017-01-01", loss_trend=0.005, premium_trend=0.02
    )
    assert complement == approx(0.06224, abs=5e-6)
    result = statistics(*experience, **options, claims=300, complement=complement, standard=1082)
    figures = [result[name] for name in ("loss_ratio", "indicated_change", "credibility")]
    assert figures == approx([0.61856, -0.06211, 0.52656], abs=5e-6)
    assert result["weighted_change"] == approx(-0.0032, abs=5e-5)
    per_exposure = [result[name] for name in ("pure_premium", "indicated_premium", "average_premium")]
    assert per_exposure == approx([74.236, 112.561, 120.015], abs=5e-4)


def test_weights_catastrophes_and_a_fixed_expense_per_exposure():
    options = {"catastrophes": [0, 100], "catastrophe_factor": 1.1, "modelled_loss_ratio": 0.04, "weights": [1, 3]}
    result = statistics("XA_INDICATION", [100, 200], [50, 240], **options, exposure=[10, 20], fixed_per_exposure=1)
    assert result["loss_ratio"] == approx(1.1 * (0.25 * 0.5 + 0.75 * 0.7) + 0.04)
    assert result["indicated_change"] == approx(-0.145) and result["indicated_premium"] == approx(8.55)
    assert "needs exposure" in refusal("XA_INDICATION", 100, 50, fixed_per_exposure=1)
    assert "Give both" in refusal("XA_INDICATION", 100, 50, claims=300)
    assert "as 1.1" in refusal("XA_INDICATION", 100, 50, lae_factor=0.143)


def test_loads_and_expenses():
    assert statistics("XA_LOSS_LOAD", [0, 90], [100, 300], projected_base=40) == approx(
        {"ratio": 0.225, "factor": 1.225, "provision": 9}
    )
    assert statistics("XA_LOSS_LOAD", [0, 90], [100, 300], average="simple")["ratio"] == approx(0.15)
    total = rows("XA_LARGE_LOSSES", [2021, 2020, 2020], [60, 40, 250], 100)[-1]
    assert total == approx(["Total", 1, 350, 200, 150, 1.75])
    expenses = [["Category", 2020, 2021], ["Commission", 10, 20], ["General", 8, 10]]
    found = table(
        "XA_EXPENSE_PROVISIONS", expenses, [100, 200], [80, 100], at_issue=[True, False], fixed_share=[0, 0.7]
    )
    assert found["category"] == ["Commission", "General", "Total"]
    assert found["fixed"] == approx([0, 0.07, 0.07]) and found["variable"] == approx([0.1, 0.03, 0.13])
    assert "one per year" in refusal("XA_EXPENSE_PROVISIONS", expenses, 100, [80, 100])


def test_class_relativities_and_off_balance():
    found = table("XA_CLASS_RELATIVITIES", *CLASSES, overall_change=0.05, total=False)
    assert found["indicated"] == approx([1, 1.75, 5 / 3]) and found["selected"] == approx(found["indicated"])
    assert found["change"] @ CLASSES[1] == approx(50)
    balance = statistics("XA_CLASS_RELATIVITIES", *CLASSES, overall_change=0.05, output="balance")
    assert list(balance.values()) == approx([0.967742, 1.016129], abs=5e-7)
    overruled = table("XA_CLASS_RELATIVITIES", *CLASSES, selected=[None, 1.6, None], total=False)
    assert overruled["selected"] == approx([1, 1.6, 5 / 3])
    assert "more than once" in refusal("XA_CLASS_RELATIVITIES", ["A", "B", "a"], *CLASSES[1:])


def test_credibility_weighting_depends_on_no_base():
    options = {"claims": [100, 25, 0], "standard": 100, "total": False}
    found = table("XA_CLASS_RELATIVITIES", *CLASSES, **options)
    # Against the overall loss ratio of 62%.
    assert found["weighted"] == approx(np.array([60 / 62, 1.5 * (70 / 62 + 1) / 2, 2]) * 62 / 60)
    rebased = table("XA_CLASS_RELATIVITIES", *CLASSES, **options, base_class="c", complement=[10, 15, 20])
    assert rebased["change"] == approx(found["change"]) and rebased["weighted"][2] == 2


def test_a_class_with_no_business_keeps_its_place_among_the_others():
    found = table("XA_CLASS_RELATIVITIES", ["A", "B", "New"], [600, 300, 0], [360, 210, 0], [1, 1.5, 2], total=False)
    assert found["weighted"] == approx([1, 1.75, 2 * (570 / 900) / 0.6]) and found["change"][2] == approx(0)
    assert list(found["credibility"]) == [1, 1, 0] and "no premium" in found["indicated"][2].reason
    assert "where there is loss" in refusal("XA_CLASS_RELATIVITIES", ["A", "B"], [600, 0], [360, 210], [1, 1.5])


def test_impact_and_capping():
    policies = "XA_RATE_IMPACT", [100, 100, 100], [130, 100, 80]
    histogram = table(*policies, max_increase=0.1, weights=[1, 2, 1], breaks=[-0.1, 0, 0.1])
    assert histogram["band"] == ["-10% or less", "-10% to 0%", "0% to +10%", "Over +10%", "Total"]
    assert list(histogram["policies"]) == [1, 2, 0, 1, 4] and list(histogram["capped_policies"]) == [1, 2, 1, 0, 4]
    summary = statistics(*policies, max_increase=0.1, output="summary")
    names = "premium", "premium_lost", "least_capped_change", "greatest_capped_change"
    assert [summary[name] for name in names] == approx([300, 20, -0.2, 0.1])
    # Winning back the first policy's excess takes the second to the cap as well.
    assert table(*policies, max_increase=0.1, rebalance=True, output="policies")["capped"] == approx([110, 110, 90])
    assert "Widen" in refusal(*policies, max_increase=0.02, rebalance=True, code="#NUM!")


@pytest.mark.parametrize(
    "caps", [{"max_increase": 0.1}, {"max_decrease": 0}, {"max_increase": 0.08, "max_decrease": 0.03}]
)
def test_rebalancing_keeps_the_total_and_the_caps(caps):
    random = np.random.default_rng(1)
    current = random.uniform(100, 900, 300)
    proposed = current * random.lognormal(0.04, 0.15, 300)
    found = table("XA_RATE_IMPACT", column(current), column(proposed), **caps, rebalance=True, output="policies")
    assert found["capped"].sum() == approx(proposed.sum(), rel=1e-11)
    assert found["capped_change"].min() >= -caps.get("max_decrease", 1) - 1e-12
    assert found["capped_change"].max() <= caps.get("max_increase", 9) + 1e-12


@pytest.mark.parametrize("first_step", [{"past_trend": -0.02}, {"averages": [100, 104, 108], "latest_average": 104}])
def test_a_year_past_the_split_date_is_noted(first_step):
    arguments = "XA_TREND_FACTORS", [2014, 2015, 2016], "2018-01-01", 0.1
    assert "of 2016 lies past split_date" in notes(*arguments, **first_step, split_date="2015-07-01")
    assert notes(*arguments, **first_step, split_date="2016-06-30") == ""
