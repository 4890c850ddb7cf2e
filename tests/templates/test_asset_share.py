import numpy as np
from pytest import approx

from tests.support.workbooks import filled, used
from xl_actuary import templates


def test_the_headlines_are_mcnultys_premiums():
    book = filled("asset_share")
    shown = {item.shown(book.value(item.name)) for item in templates.build("asset_share").headlines}
    assert shown == {"9.58%", "756.92", "56.2180", "90.9237", "57.6499", "18.4379"}


def test_the_smallest_data():
    one_year = {"Years": 1, "Persistency": 1, "VariableExpense": 0.2, "FixedExpense": 10, "Loss": 50}
    one_class = {"ClassTransitions": [[None, "All"], ["All", 0.8]], "ClassLoss": 50, "ClassLossTrend": 0}
    book = filled("asset_share", **one_year, **one_class, ClassFixedExpense=10, PlanTerms=1, PlanLossLag=0)
    assert [book.value(name) for name in ("SelectedPremium", "FirstClassPremium")] == approx([80, 80])


def test_the_largest_data_and_an_overrule():
    # Classes that differ in nothing share the premium of one class that renews at 80%.
    transitions = [[None, *range(1, 11)], *([name, *[0.08] * 10] for name in range(1, 11))]
    plan = {"Transitions": transitions, "Loss": [50] * 10, "LossTrend": [0.04] * 10, "FixedExpense": [10] * 10}
    plans = {prefix + name: values for prefix in ("Class", "Forgiveness") for name, values in plan.items()}
    judgment = {"SelectedPremiumOverride": 840, "ClassOverrides": [None, 99]}
    book = filled("asset_share", **plans, **judgment, ForgivenessPricedAs=[1] * 10, Years=100, PlanLossLag=0)
    premium = (50 + 10 * (1 - 0.8 * np.exp(-0.01))) / 0.75
    assert used(book, "ClassSelected") == approx([premium, 99, *[premium] * 8])
    assert book.value("OptionValue") == approx(0, abs=1e-9) and book.value("PremiumChange") == approx(0.05)
