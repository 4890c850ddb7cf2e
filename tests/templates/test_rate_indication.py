import datetime as dt

import numpy as np
from pytest import approx

from tests.support.workbooks import filled, used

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


def test_the_largest_data_with_judgment():
    judgment = {"YearWeights": [0] * 14 + [1], "Catastrophes": [None] * 14 + [30], "CatastropheFactorOverride": 1.2}
    book = filled(NAME, **level_book(15, 60, 30, 500), **judgment, YearBasis="policy", ClassOverrides=[1.03])
    change = (0.54 * 1.2 * 1.143 + 0.113) / 0.78 - 1
    assert book.value("IndicatedChange") == approx(change)
    assert book.value("BaseRateFactor") == approx((1 + change) * 30 / 30.03)
