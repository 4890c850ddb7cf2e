import datetime as dt

import numpy as np
from pytest import approx

from tests.support.workbooks import built, failing_checks, filled, used
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.templates.kit import sample

NAME = "rate_indication"


def test_the_sample_is_werner_and_modlins_indication():
    book = filled(NAME)
    assert [book.value(name) for name in ("LossRatio", "IndicatedChange")] == approx([0.61856, -0.06211], abs=5e-6)
    assert [book.value(name) for name in ("IndicatedPremium", "AveragePremium")] == approx([112.561, 120.015], abs=5e-4)
    assert book.value("Complement") == approx(0.06224, abs=5e-6)
    assert [book.value("ImpactChange"), book.value("CappedChange")] == approx([book.value("SelectedChange")] * 2)


def test_the_effective_date_and_the_term_move_every_trend_period():
    book = filled(NAME, EffectiveDate=dt.date(2018, 7, 1), TermMonths=12, ClaimCount=300)
    assert used(book, "LossTrendFactors") == approx(0.995 ** np.arange(4, -1, -1) * 1.005**4)
    latest = 1547368 / 13414 * np.array(used(book, "EarnedExposure")) / used(book, "OnlevelPremium")
    assert used(book, "PremiumTrendFactors") == approx(latest * 1.02**3.5)
    assert book.value("Complement") == approx(1.132 / 1.05 * (1.005 / 1.02) ** 2.5 - 1)
    # With annual policies, 9/32 of the premium earned in 2011 follows the cut of 1 April.
    assert used(book, "OnlevelFactors")[0] == approx(0.95 * 1.1 * 1.05**3 * 0.98 / (1 - 0.05 * 9 / 32))


def test_a_property_book_worked_by_hand():
    weights, law = [0.1, 0.15, 0.2, 0.25, 0.3], {"ChangeDates": dt.date(2013, 7, 1), "RateChanges": 0.1, "MidTerm": 1}
    loads = {"ModelledLossRatio": 0.08, "Reinsurance": 0.03, "CatastropheLoss": [0, 245_449.5, 0], "Tail": 1.02}
    book = filled(
        NAME, **law, **loads, YearWeights=weights, PremiumSteps=1, TermMonths=12, FirstMonth=7, MaxIncrease=0.4
    )
    # Each year runs from July, so the change falls between the second and third.
    premium = np.array(used(book, "EarnedPremium")) * [1.1, 1.1, 1, 1, 1] * 1.02 ** np.arange(6, 1, -1)
    ultimate = np.array([856_495, 849_712, 835_307, 844_601, 874_847]) * 1.02
    loss = ultimate * 0.995 ** np.arange(3.5, -1, -1) * 1.005**2.5 * 1.1 * 1.143
    change = (weights @ (loss / premium) + 0.08 + 0.113 + 0.03) / 0.78 - 1
    assert [book.value("IndicatedChange"), book.value("PurePremiumChange")] == approx([change] * 2, abs=1e-6)


def test_classes_with_a_complement_another_base_and_one_without_business():
    classes = {"ClassNames": ["Pleasure", "Commute", "Business", "New"], "ClassCurrent": [1, 1.5, 2, 3]}
    classes |= {"ClassPremium": [600, 300, 100, 0], "ClassLoss": [360, 210, 50, 0], "ClassClaims": [1100, 0, 0, 0]}
    groups = {"GroupClass": classes["ClassNames"][:3], "GroupPolicies": [6, 2, 0.5], "GroupPremium": [100, 150, 200]}
    book = filled(NAME, **classes, **groups, GroupChange=None, ClassComplement=[10, 12, 20, 40], BaseClass="Commute")
    # The complement is scaled by 1,000 / 9,400 to raise the current premium.
    weighted = np.array([60 / 62, 12 / 9.4, 20 / 9.4, 40 / 9.4])
    assert used(book, "ClassSelected") == approx(1.5 * weighted / weighted[1])
    assert book.value("NewBaseRate") * np.dot([6, 2, 0.5, 0], used(book, "ClassSelected")) == approx(937.89, abs=0.005)


def test_the_samples_trends_cannot_slip_into_another_filing():
    book = calculate(with_inputs(built(NAME), {"Caption": "Homeowners", "PremiumTrendOverride": None}))
    assert failing_checks(book) == ["The sample's loss trend is not used under another caption"]


def test_a_change_beyond_the_cap_fails_a_check_and_shows_what_the_cap_costs():
    book = calculate(with_inputs(built(NAME), {"SelectedChangeOverride": -0.05, "MaxDecrease": 0, "MaxIncrease": 0}))
    assert failing_checks(book) == ["The caps leave room for the overall change"] and not book.errors
    assert book.value("CappedChange") == approx(0)


def test_a_first_filing_without_catastrophes_or_claims_by_class_and_with_a_zero_in_its_triangle():
    absent = "CatastropheYears CatastropheLoss OtherLoss LastEffectiveDate LastIndicated LastTaken ClassClaims"
    triangle = sample("werner_modlin_triangle")
    triangle[1][1] = 0
    book = filled(NAME, **dict.fromkeys(absent.split()), Triangle=triangle, FactorOverrides=[1.06651], ClaimCount=300)
    assert book.value("WeightedChange") == approx(-0.06211 * (300 / 1082.217) ** 0.5, abs=1e-5)
    assert used(book, "ClassSelected") == approx([1, 1.75, 5 / 3])


def test_a_year_entered_twice_fails_a_check():
    book = calculate(with_inputs(built(NAME), {"ExperienceYears": [2011, 2012, 2013, 2015, 2015]}))
    assert failing_checks(book) == ["The years of experience rise, each once"]


def level_book(years, points, classes, groups):
    """A book without trend, whose ultimate loss ratio is 60% in every year and class."""
    ages, names = min(years + 2, 20), [f"Class {n}" for n in range(classes)]
    triangle = [[None, *range(12, 12 * ages + 1, 12)]]
    triangle += [[2016 - ages + n, 300, *[600] * (ages - n - 1)] for n in range(ages)]
    dates = [dt.date(2015 - n, 12, 31) for n in reversed(range(points))]
    inputs = {"ExperienceYears": list(range(2016 - years, 2016)), "Triangle": triangle, "DropHigh": 0, "DropLow": 0}
    inputs |= {"ChangeDates": dt.date(1990, 1, 1), "RateChanges": 0, "BaseClass": names[-1], "MaxIncrease": None}
    inputs |= {"PremiumDates": dates, "LossDates": dates, "PremiumPerYear": 1, "LossPerYear": 1, "ClassNames": names}
    inputs |= dict.fromkeys(["PremiumTrendOverride", "PastLossTrendOverride", "FutureLossTrendOverride", "GroupChange"])
    inputs |= {"GroupClass": [names[n % classes] for n in range(groups)]}
    for count, values in [
        (years, {"EarnedPremium": 1000, "EarnedExposure": 10}),
        (
            points,
            {"WrittenPremium": 1000, "WrittenExposure": 10, "TrendExposure": 10, "TrendClaims": 1, "TrendLoss": 9},
        ),
        (classes, {"ClassPremium": 100, "ClassLoss": 60, "ClassClaims": 50, "ClassCurrent": 1}),
        (groups, {"GroupPolicies": 2, "GroupPremium": 100}),
    ]:
        inputs |= {name: [value] * count for name, value in values.items()}
    return inputs


def test_the_smallest_data():
    expenses = {"Expenses": [["Category", 2015], ["All", 20]], "ExpenseWritten": 100, "ExpenseEarned": 90}
    loads = {"UlaeYears": 2015, "PaidUlae": 10, "PaidLoss": 100, "AtIssue": 1, "FixedShares": 0.25}
    book = filled(NAME, **level_book(1, 2, 1, 1), **expenses, **loads)
    assert book.value("IndicatedChange") == approx((0.66 + 0.05) / 0.8 - 1)


def most_loads():
    """Thirty rate changes that cancel before the experience, and the sample's provisions from the most data."""
    inputs = {"ChangeDates": [dt.date(1960 + n, 1, 1) for n in range(30)], "RateChanges": [0.25, -0.2] * 15}
    inputs |= {name: list(range(1986, 2016)) for name in ("CatastropheYears", "UlaeYears")}
    amounts = {"CatastropheLoss": 5, "OtherLoss": 100, "PaidUlae": 14.3, "PaidLoss": 100}
    inputs |= {name: [amount] * 30 for name, amount in amounts.items()}
    expenses = [["Category", *range(2011, 2016)], *([f"Kind {n}", *[28.3] * 5] for n in range(12))]
    inputs |= {"Expenses": expenses, "ExpenseWritten": [1200] * 5, "ExpenseEarned": [1100] * 5}
    return inputs | {"AtIssue": [1] * 12, "FixedShares": [113 / 283] * 12}


def test_the_largest_data_with_judgment():
    judgment = {"YearWeights": [0] * 14 + [1], "Catastrophes": [None] * 14 + [30], "CatastropheFactorOverride": 1.2}
    book = filled(
        NAME, **level_book(15, 72, 100, 500) | most_loads(), **judgment, YearBasis="policy", ClassOverrides=[1.03]
    )
    change = (0.54 * 1.2 * 1.143 + 0.113) / 0.78 - 1
    assert book.value("IndicatedChange") == approx(change)
    assert book.value("BaseRateFactor") == approx((1 + change) * 100 / 100.03)
