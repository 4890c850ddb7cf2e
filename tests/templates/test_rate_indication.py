import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import reference
from tests.support.templates import attempt, doubts, failures, made, pages_of, sample_of
from tests.support.workbooks import assert_engines_agree, built, calculated
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.spreadsheet.package import Package
from xl_actuary.templates.kit import sample

pytestmark = pytest.mark.slow

NAME = "rate_indication"
ULTIMATES = {
    "EffectiveDate": "2025-01-01",
    "ExperienceYears": [2021, 2022, 2023],
    "EarnedPremium": [1000, 1100, 1200],
    "Ultimates": [600, 700, 720],
    "FutureLossTrendOverride": 0.04,
    "FutureLossTrendReason": "Industry data.",
    "VariableExpenseOverride": 0.25,
    "VariableExpenseReason": "Budget.",
    "Profit": 0.05,
}
# From the middle of each year to 1 January 2026.
TRENDS = 1.04 ** np.array([4.5, 3.5, 2.5])
CHANGE = TRENDS @ [600, 700, 720] / 3300 / 0.7 - 1
CLASSES = {"ClassNames": ["A", "B"], "ClassPremium": [600, 400], "ClassLoss": [300, 300], "ClassCurrent": [1, 2]}


def numbered(inputs, number):
    return {f"{name}_{number}": value for name, value in inputs.items() if name != "EffectiveDate"}


def test_the_sample_is_werner_and_modlins_indication():
    book = calculated(NAME)
    assert [book.value(name) for name in ("LossRatio", "IndicatedChange")] == approx([0.61856, -0.06211], abs=5e-6)
    assert [book.value(name) for name in ("IndicatedPremium", "AveragePremium")] == approx([112.561, 120.015], abs=5e-4)
    assert book.value("Complement") == approx(0.06224, abs=5e-6)
    assert [book.value("ImpactChange"), book.value("CappedChange")] == approx([book.value("SelectedChange")] * 2)


def test_the_effective_date_and_the_term_move_every_trend_period():
    book = made(NAME, **sample_of(NAME, EffectiveDate=dt.date(2018, 7, 1), TermMonths=12, ClaimCount=300))
    assert book.column("LossTrendFactors") == approx(0.995 ** np.arange(4, -1, -1) * 1.005**4)
    latest = 1547368 / 13414 * np.array(book.column("EarnedExposure")) / book.column("OnlevelPremium")
    assert book.column("PremiumTrendFactors") == approx(latest * 1.02**3.5)
    assert book.value("Complement") == approx(1.132 / 1.05 * (1.005 / 1.02) ** 2.5 - 1)
    # With annual policies, 9/32 of the premium earned in 2011 follows the cut of 1 April.
    assert book.column("OnlevelFactors")[0] == approx(0.95 * 1.1 * 1.05**3 * 0.98 / (1 - 0.05 * 9 / 32))


def test_a_property_book_worked_by_hand():
    weights, law = [0.1, 0.15, 0.2, 0.25, 0.3], {"ChangeDates": dt.date(2013, 7, 1), "RateChanges": 0.1, "MidTerm": 1}
    loads = {"ModelledLossRatio": 0.08, "Reinsurance": 0.03, "Tail": 1.02}
    loads |= {"CatastropheYears": [2013, 2014], "CatastropheLoss": [0, 30], "OtherLoss": [100, 200]}
    settings = {"YearWeights": weights, "PremiumSteps": 1, "TermMonths": 12, "FirstMonth": 7, "MaxIncrease": 0.4}
    book = made(NAME, **sample_of(NAME, **law, **loads, **settings))
    # Each year runs from July, so the change falls between the second and third.
    premium = np.array(book.column("EarnedPremium")) * [1.1, 1.1, 1, 1, 1] * 1.02 ** np.arange(6, 1, -1)
    ultimate = np.array([856_495, 849_712, 835_307, 844_601, 874_847]) * 1.02
    loss = ultimate * 0.995 ** np.arange(3.5, -1, -1) * 1.005**2.5 * 1.1 * 1.143
    change = (weights @ (loss / premium) + 0.08 + 0.113 + 0.03) / 0.78 - 1
    assert [book.value("IndicatedChange"), book.value("PurePremiumChange")] == approx([change] * 2, abs=1e-6)


def test_ultimates_and_a_selected_trend_need_no_triangle_or_series_and_leave_nothing_of_the_sample():
    book = made(NAME, **ULTIMATES, BaseRate=200, RateRounding=5)
    assert book.value("SelectedChange") == approx(CHANGE) and doubts(book.calculation) == []
    assert book.column("FinalBaseRates") == [5 * round(40 * (1 + CHANGE))]
    text = Package(book.data).parts["xl/sharedStrings.xml"].decode()
    assert [word for word in ("As selected by", "Commute", "Commission", "Personal auto") if word in text] == []
    assert len(book.book.exhibits) == 8


def test_a_listing_of_claims_gives_each_years_excess_and_the_load_that_replaces_it():
    claims = {
        "ClaimYears": [2019, 2019, 2021, 2021, 2022, 2022, 2023],
        "ClaimAmounts": [900, 50, 300, 300, 500, 200, 720],
    }
    book = made(NAME, **ULTIMATES, **claims, LargeLossThreshold=400)
    assert book.column("YearExcess") == [0, 100, 320] and book.value("LargeLossFactor") == approx(2970 / 2050)
    assert book.value("LossRatio") == approx(TRENDS @ [600, 600, 400] / 3300 * 2970 / 2050)
    assert failures(book.pasted(LargeLossThreshold=50)) == ["The claims listed include those under the cap"]
    assert doubts(book.pasted(Ultimates=[2000, 700, 720])) == [
        "A year's loss ratio is over twice the median, or under half: 2021",
        "The claims listed add to far less than the year's losses: 2021",
    ]


def test_coverages_have_their_own_selections_and_are_weighted_by_their_latest_premium_at_current_rates(calc):
    second = ULTIMATES | CLASSES | {"ChangeDates": "2024-06-01", "RateChanges": 0.25, "BaseRate": 100}
    second |= {"Coverage": "Collision", "SelectedChangeOverride": -0.1, "SelectedChangeReason": "Capped."}
    book = made(NAME, **ULTIMATES, **numbered(second, 2))
    assert book.value("OverallIndicated") == approx((1200 * CHANGE + 1500 * ((1 + CHANGE) / 1.25 - 1)) / 2700)
    assert book.value("OverallChange") == approx((1200 * CHANGE - 150) / 2700)
    # B's relativity goes from 2 to 3, which alone raises the premium by a fifth.
    assert book.column("FinalBaseRates") == [75] and book.column("FinalRates_2") == [75, 225]
    in_calc = calc.calculate(book.data, pdf=True)
    assert_engines_agree(book.calculation, in_calc)
    pages = pages_of(in_calc.pdf)
    assert "Exhibit 1. Overall rate change" in pages[1] and "Rates by class: Collision" in pages[-1]
    assert book.pasted(EarnedPremium_2=[]).errors == []
    assert doubts(book.pasted(ExperienceYears=[2020, 2021, 2022])) == ["The coverages' latest years differ"]


def test_one_companys_lines_in_schedule_p():
    table = pd.read_csv(reference("data/clrd/clrd_1998_2007.csv.gz")).query(
        "GRCODE == 1767 and DevelopmentYear <= 2007"
    )
    inputs, premiums, changes = {"EffectiveDate": "2009-01-01"}, [], []
    for number, line in enumerate(["ppauto", "comauto", "wkcomp"], start=1):
        rows = table[line == table.LOB]
        paid = rows.pivot(index="AccidentYear", columns="DevelopmentLag", values="CumPaidLoss")
        premium = rows.groupby("AccidentYear").EarnedPremNet.first()[-3:]
        triangle = [["Year", *(12 * paid.columns)], *([year, *row.dropna()] for year, row in paid.iterrows())]
        own = {"ExperienceYears": list(premium.index), "EarnedPremium": list(premium), "Ultimates": None}
        inputs |= numbered(ULTIMATES | own | {"Triangle": triangle}, number)
        factors = [paid[lag + 1].sum() / paid[lag][paid[lag + 1].notna()].sum() for lag in range(1, 10)]
        ultimates = [paid.loc[2008 - lag, lag] * np.prod(factors[lag - 1 :]) for lag in (3, 2, 1)]
        premiums.append(premium.iloc[-1])
        changes.append(TRENDS @ ultimates / premium.sum() / 0.7 - 1)
    assert made(NAME, **inputs).value("OverallChange") == approx(np.average(changes, weights=premiums))


def test_classes_with_a_complement_another_base_and_one_without_business():
    classes = {"ClassNames": ["Pleasure", "Commute", "Business", "New"], "ClassCurrent": [1, 1.5, 2, 3]}
    classes |= {"ClassPremium": [600, 300, 100, 0], "ClassLoss": [360, 210, 50, 0], "ClassClaims": [1100, 0, 0, 0]}
    book = made(NAME, **ULTIMATES, **classes, ClassComplement=[10, 12, 20, 40], BaseClass="Commute", BaseRate=100)
    # The complement is scaled by 1,000 / 9,400 to raise the current premium.
    weighted = np.array([60 / 62, 12 / 9.4, 20 / 9.4, 40 / 9.4])
    assert book.column("ClassSelected") == approx(1.5 * weighted / weighted[1])
    assert book.value("NewBaseRate") * np.dot([6, 2, 0.5, 0], book.column("ClassSelected")) == approx(
        1000 * (1 + CHANGE)
    )
    rounded = book.pasted(RelativityPlaces=1)
    assert rounded.value("OffBalance") == approx(1000 / (600 * 1.1 + 300 + 50 * 2.5))


def test_the_histogram_spans_changes_that_are_far_from_zero():
    book = made(NAME, **ULTIMATES, GroupPremium=[100, 100, 100], GroupChange=[-0.95, 1, 4])
    counts = [row[2] for row in book.rows("Impact!A18:C35") if "%" in str(row[0])]
    assert sorted(counts) == [0] * 7 + [1] * 3


def test_selections_follow_their_keys_when_pasted_data_move_the_rows():
    overruled = {"ClassOverrides": [["Class", "Relativity", "Why"], ["Business", 2.2, "Filed."]]}
    book = made(NAME, **sample_of(NAME, **overruled, MaxIncrease=None))
    classes = {name: book.column(name)[::-1] for name in (*CLASSES, "ClassClaims")}
    expenses = sample_of(NAME)["Expenses"]
    moved = book.pasted(**classes, Expenses=[[row[0], *row[:0:-1]] for row in (expenses[0], *expenses[:0:-1])])
    assert failures(moved) == [] and moved.rows("ClassSelected")[0] == [2.2]
    assert moved.value("BaseRateFactor") == approx(book.value("BaseRateFactor"))


def test_a_first_filing_without_claims_by_class_and_with_a_zero_in_its_triangle():
    absent = dict.fromkeys(["LastEffectiveDate", "LastIndicated", "LastTaken", "ClassClaims"])
    triangle = sample("werner_modlin_triangle")
    triangle[1][1] = 0
    book = made(NAME, **sample_of(NAME, **absent, Triangle=triangle, FactorOverrides=[1.06651], ClaimCount=300))
    assert book.value("WeightedChange") == approx(-0.06211 * (300 / 1082.217) ** 0.5, abs=1e-5)
    assert book.column("ClassSelected") == approx([1, 1.75, 5 / 3])


def test_the_next_year_keeps_selections_but_not_ultimates_that_a_new_triangle_replaces():
    triangle = [["Year", 12, 24], [2022, 500, 600], [2023, 550, 660], [2024, 600]]
    premium = [["Year", "Premium"], [2024, 1300], [2023, 1200], [2022, 1100]]
    book = made(
        NAME, made(NAME, **ULTIMATES).data, EffectiveDate="2026-01-01", Triangle=triangle, EarnedPremium=premium
    )
    assert "Not carried: Ultimates" in book.notes
    assert book.value("IndicatedChange") == approx(TRENDS @ [600, 660, 720] / 3600 / 0.7 - 1)


def increments():
    return [row[:1] + list(np.diff([0, *filter(None, row[1:])])) for row in sample("werner_modlin_triangle")[1:]]


# Mistakes that do not mask one another share a calculation.
MISTAKES = [
    [
        ({"YearWeights": [0.25, 0.25, 0.25]}, "Any weights on the years add to 100%: they add to 75.00%"),
        ({"ExpenseWritten": [9500, 10_000, 10_500]}, "Expenses and their premium are in one unit"),
        ({"PastPoints": 24}, "PastPoints is no more than the points of its series: it is 24, and there are 20"),
        ({"TrendClaims": [7745, 7785]}, "Every point has its claims, or none has"),
        ({"Catastrophes": [0, 1e5]}, "Catastrophes taken out of the experience are replaced by a load"),
        ({"ClassClaims": [2300]}, "ClassClaims is given for every class, or for none"),
        ({"ClassNames": ["Pleasure", "Commute", "Farm"]}, "The class of every policy is among the classes"),
    ],
    [
        ({"EarnedPremium": [1122, 1155, 1281, 1370, 1398], "PremiumSteps": 1}, "Losses and premium are in one unit"),
        ({"ExpenseYears": [2012, 2013, 2014]}, "Every year of Expenses has its premium"),
        ({"PaidLoss": [5700, 6000, 6300]}, "Paid ULAE is less than the paid loss"),
        ({"ExcessLosses": [0, 1e5]}, "Excess losses taken out are replaced by a load"),
        ({"EffectiveDate": dt.date(2014, 1, 1)}, "The new rates start after the experience"),
    ],
    [
        ({"EarnedExposure": [12.9, 13, 13.1, 13.3, 13.4]}, "The premium series and the experience are in one unit"),
        ({"Expenses": [], "ExpenseWritten": [], "ExpenseYears": []}, "Expenses are provided for"),
        ({"LossPerYear": 12}, "The loss series rises in even steps"),
        ({"ExperienceYears": [2015, 2014, 2013, 2012, 2011]}, "The years of experience rise"),
    ],
    [
        ({"EarnedExposure": [12900, 13020]}, "Every year has an exposure, or none has"),
        ({"ExcessLosses": [0, 1e6], "LargeLossFactorOverride": 1.1}, "excess losses are out: 2012"),
        ({"Profit": 0.9}, "Variable expense and profit leave some of the premium for losses"),
        ({"ExperienceYears": [2011, 2012, 2013, 2015, 2015]}, "ExperienceYears has each year once: 2015"),
        ({"SelectedChangeOverride": -0.05, "MaxDecrease": 0}, "The caps leave room for the overall change"),
    ],
    [
        ({"ExperienceYears": [2012, 2013, 2014, 2015, 2016]}, "or a row in the triangle: 2016"),
        ({"BaseClass": "Farm"}, "The base class is one of the classes"),
    ],
    [
        ({"Triangle": [["Year", 15, 27, 39, 51, 63], *increments()]}, "Triangle is cumulative"),
        ({"Tail": None}, "There is a tail factor"),
    ],
]


@pytest.mark.parametrize("mistakes", MISTAKES)
def test_each_mistake_fails_the_status(mistakes):
    inputs = {name: value for mistake, _ in mistakes for name, value in mistake.items()}
    said = " ".join(failures(calculate(with_inputs(built(NAME), inputs))))
    assert [failure for _, failure in mistakes if failure not in said] == []


def test_what_is_only_doubtful_is_a_warning():
    doubtful = {"RateChanges": [0.02, 1.1], "ChangeDates": ["2020-01-01", "2031-01-01"], "EffectiveDate": "2030-01-01"}
    doubtful |= {"LastTaken": 0.1, "Ultimates": [600, 70, 720]}
    doubtful |= {"FutureLossTrendOverride": None, "ClaimCount": 50, "SelectedChangeOverride": 0.2}
    said = " ".join(doubts(made(NAME, **ULTIMATES | doubtful).calculation))
    expected = ["70% or more", "on or after the new rates", "over 5 years", "No loss trend", "it has no date"]
    assert [part for part in [*expected, "not between zero", "no reason", "half: 2022"] if part not in said] == []


def test_figures_on_the_wrong_scale_fail():
    history = {"ChangeDates": ["2021-07-01", "2023-01-01"], "RateChanges": [0.05, -0.02]}
    book = made(NAME, **ULTIMATES, **history)
    for slip, failure in [
        ({"SelectedChangeOverride": 5}, "in keeping with the indication"),
        ({"SelectedChangeOverride": -0.5}, "in keeping with the indication"),
        ({"PremiumTrendOverride": 0.5}, "premium trend is of a likely size"),
        ({"RateChanges": [1.05, 0.98]}, "not factors or whole percents"),
        ({"RateChanges": [5, 0.5]}, "not factors or whole percents"),
        ({"LastTaken": 5}, "not whole percents"),
        ({"EffectiveDate": dt.date(2080, 7, 1)}, "they start 57 years after it"),
        ({"EarnedPremium": [1000, 11_000, 1200], "ClaimCount": 50}, "premium and losses of 2022"),
        ({"Ultimates": [600, 7000, 720]}, "premium and losses of 2022"),
    ]:
        assert failure in " ".join(failures(book.pasted(**slip))), slip
    # High inflation with its source, a year without claims, and a large indication taken in part are all real.
    for real in [{"FutureLossTrendOverride": 0.4, "SelectedChangeOverride": 0.1}, {"Ultimates": [600, 0, 720]}]:
        assert failures(book.pasted(**real)) == []
    with pytest.raises(InputError, match="Tail must be a number from"):
        attempt(NAME, **sample_of(NAME, Tail=0.05))


def test_a_june_diagonal_under_year_end_ages_is_developed_from_its_true_ages():
    # Every year reaches 400, 600 and 700 at its year ends, and nothing more comes.
    triangle = [["Year", 12, 24, 36, 48, 60], [2020, 400, 600, 700, 700, 700], [2021, 400, 600, 700, 700]]
    triangle += [[2022, 400, 600, 660], [2023, 400, 520], [2024, 150]]
    book = made(NAME, **ULTIMATES | {"Ultimates": None}, Triangle=triangle, Valuation="2024-06-30")
    assert np.multiply(book.column("DevelopmentFactors"), [700, 660, 520]) == approx([700] * 3, rel=0.03)
    assert "leave 2024 out" in " ".join(failures(book.pasted(ExperienceYears=[2022, 2023, 2024])))
    assert "valuation date fits" in " ".join(failures(book.pasted(Valuation=dt.date(2027, 6, 30))))
    assert "give Valuation" in " ".join(failures(book.pasted(Valuation=None)))
    assert "write a tail of 5% as 1.05" in " ".join(failures(book.pasted(Tail=5)))
    assert "Not carried: Valuation" in attempt(NAME, book.data, Triangle=triangle).notes


def test_a_trend_in_percentage_points_is_refused_and_losses_are_asked_for():
    with pytest.raises(InputError, match="FutureLossTrendOverride must be a number from"):
        attempt(NAME, **ULTIMATES | {"FutureLossTrendOverride": 4})
    book = attempt(NAME, **ULTIMATES | {"Ultimates": None})
    assert failures(book.calculation) == ["Triangle or Ultimates is given"] and book.value("SelectedChange") == ""


def level_book(years, points, classes, unit):
    """A book without trend, whose ultimate loss ratio is 60% in every year and class."""
    ages, names = years + 2, [f"A class with a long name, number {n}" for n in range(classes)]
    triangle = [[None, *range(12, 12 * ages + 1, 12)]]
    triangle += [[2016 - ages + n, 300 * unit, *[600 * unit] * (ages - n - 1)] for n in range(ages)]
    dates = list(pd.date_range(end="2015-12-01", periods=points, freq="MS").date)
    inputs = {"EffectiveDate": "2017-01-01", "ExperienceYears": range(2016 - years, 2016), "Triangle": triangle}
    inputs |= {"PremiumDates": dates, "LossDates": dates, "ClassNames": names, "GroupClass": names * 3, "Profit": 0.05}
    amounts = {"EarnedPremium": 1000, "WrittenPremium": 1000, "TrendLoss": 9, "ClassPremium": 100, "ClassLoss": 60}
    inputs |= {name: amount * unit for name, amount in amounts.items()}
    inputs |= dict.fromkeys(["EarnedExposure", "WrittenExposure", "TrendExposure"], unit)
    inputs |= {"Expenses": [["Category", 2015], ["All", 20]], "ExpenseWritten": 100, "FixedShares": 0.25}
    return inputs | {"ClassCurrent": 1, "GroupPremium": 100}


def test_the_smallest_data():
    book = made(NAME, **level_book(1, 2, 1, 1), UlaeYears=2015, PaidUlae=10, PaidLoss=100)
    assert book.value("IndicatedChange") == approx((0.66 + 0.05) / 0.8 - 1)


def test_large_data_in_large_amounts_with_judgment():
    changes = {"ChangeDates": [dt.date(1975 + n, 1, 1) for n in range(16)], "RateChanges": [0.25, -0.2] * 8}
    judgment = {"YearWeights": [0] * 19 + [1], "Catastrophes": [None] * 19 + [3e10], "CatastropheFactorOverride": 1.2}
    book = made(NAME, **level_book(20, 120, 100, 1e9), **changes, **judgment, YearBasis="policy", ClassOverrides=[1.03])
    change = (0.54 * 1.2 + 0.05) / 0.8 - 1
    assert book.value("LossPerYear") == 12 and book.value("IndicatedChange") == approx(change)
    assert book.value("BaseRateFactor") == approx((1 + change) * 100 / 100.03)
