import numpy as np
import pytest
from pytest import approx
from scipy import special

from tests.support import reference_rows
from tests.support.templates import attempt, doubts, failures, made, sample_of
from tests.support.workbooks import calculated

NAME = "asset_share"
ONE_CLASS = {"DiscountRate": 0.05, "Premium": 100, "Loss": 50, "Persistency": 0.8}
TWO_CLASSES = {
    name: value for name, value in sample_of(NAME).items() if name.startswith(("Plan", "Class")) and name != "Classes"
}
RECORDS = {name: sample_of(NAME)[name] for name in ("Policies", "Periods", "Classes", "TermPremiums", "TermLosses")}


def fails(calculation, words):
    return any(words in said for said in failures(calculation))


def test_the_sample_gives_mcnultys_premiums():
    expected = {"ReturnOnPremium": 0.09576, "SelectedPremium": 756.92, "FirstClassPremium": 56.2180}
    expected |= {"LastClassPremium": 90.9237, "ForgivenPremium": 57.6499, "OptionValue": 18.4379}
    assert {name: calculated(NAME).value(name) for name in expected} == approx(expected, rel=5e-5)


def test_the_four_studies_follow_the_selected_premium():
    inputs = {name: value for name, value in sample_of(NAME).items() if name not in {*RECORDS, *TWO_CLASSES}}
    book = made(NAME, **inputs, SelectedPremiumOverride=800)
    assert np.take(book.column("CombinedRatios"), [0, 2, 3]) == approx([0.865135, 0.921246, 0.983839], abs=5e-7)
    assert book.column("LifetimeRelativities") == approx([1, 2.154108])
    assert book.column("BreakEvenDiscounts")[0] == approx(0.078279, abs=5e-7)
    assert np.take(book.column("CycleProfits"), [0, 3]) == approx([400.563, 559.293], abs=5e-4)
    assert book.value("SelectedMargin") == approx(book.value("ReturnOnPremium"))


def test_the_smallest_data():
    one_class = {"ClassTransitions": [[None, "All"], ["All", 0.8]], "ClassLoss": 50, "ClassFixedExpense": 10}
    loads = {"VariableExpense": 0.2, "FixedExpense": 10, "TargetMargin": 0.05, "PlanVariableExpense": 0.2}
    book = made(NAME, **ONE_CLASS, **one_class, **loads, Years=1, PlanTerms=1, PlanLossLag=0, PlanProfit=0.05)
    assert [book.value(name) for name in ("SelectedPremium", "FirstClassPremium")] == approx([80, 80])


def test_a_scale_of_23_classes():
    # Classes that differ in nothing share the premium of one class that renews at 80%.
    transitions = [[None, *range(23)], *([name, *[0.8 / 23] * 23] for name in range(23))]
    plan = {"ClassTransitions": transitions, "ClassLoss": 50, "ClassLossTrend": 0.04, "ClassFixedExpense": 10}
    book = made(NAME, **TWO_CLASSES | plan, PlanLossLag=0, ClassOverrides=[[1, 99, "Market"], [22, 98, "Market"]])
    premium = (50 + 10 * (1 - 0.8 * np.exp(-0.01))) / 0.75
    assert book.column("ClassSelected") == approx([premium, 99, *[premium] * 20, 98])


def test_selected_and_current_premiums_drive_the_margins_and_stay_with_their_classes():
    prices = {"ClassOverrides": [["Low", 60, "Market"], ["High", 80, "Market"]], "ClassMix": [0.8, 0.2]}
    book = made(NAME, **TWO_CLASSES, **prices, ClassCurrent=[40, 50])
    assert book.column("ClassMargins") == approx([0.062642, -0.052409], abs=5e-7)
    assert 40 * (1 + book.value("ClassFlatChange")) == approx(61.451685)
    assert "loses money" in doubts(book.calculation)[0]
    turned = book.pasted(ClassTransitions=[["From / to", "High", "Low"], ["High", 0.7, 0], ["Low", 0.07, 0.83]])
    assert [row[0] for row in turned.rows("ClassMargins")[:2]] == approx([-0.052409, 0.062642], abs=5e-7)


def test_a_forgiven_class_pays_the_selected_price_of_the_class_that_sets_it():
    plan = {name: value for name, value in sample_of(NAME).items() if name.startswith(("Plan", "Forgiveness"))}
    book = made(NAME, **plan, ForgivenessOverrides=[["Low", 60, "Rounded"]])
    assert book.column("ForgivenessSelected") == approx([60, 60, 90.92367])


def test_lifetime_profit_responds_to_price():
    demand = {"RenewalElasticity": 1, "QuoteConversion": 0.3, "QuoteElasticity": 3.5}
    book = made(NAME, DiscountRate=0, Premium=800, Years=2, Persistency=[1, 0.8], Loss=600, **demand)
    change = np.linspace(-0.1, 0.3, 21)
    per_policy = (200 + 800 * change) * (1 + special.expit(np.log(4) - 5 * change))
    per_quote = per_policy * special.expit(np.log(3 / 7) - 5 * change)
    assert book.column("ProfitPerQuote") == approx(per_quote)
    assert book.value("BestQuotePremium") == approx(800 * (1 + change[np.argmax(per_quote)]))


def test_the_property_fund_goes_from_records_to_lifetime_margins():
    header, *body = reference_rows("data/lgpif/property_fund_insample.csv")
    fund = dict(zip(header, np.array(body, float).T, strict=True))
    given = zip(RECORDS, ["PolicyNum", "Year", "NoClaimCredit", "Premium", "y"], strict=True)
    book = made(NAME, DiscountRate=0.05, VariableExpense=0.1, **{name: fund[column] for name, column in given})
    assert book.value("OverallPersistency") == approx(4408 / 4529) and doubts(book.calculation) == []

    classes = fund["NoClaimCredit"].astype(int)
    class_of = dict(zip(zip(fund["PolicyNum"], fund["Year"], strict=True), classes, strict=True))
    moves = np.zeros((2, 3))
    for (policy, year), own in class_of.items():
        moves[own, class_of.get((policy, year + 1), 2)] += year < 2010
    worth = sum(np.linalg.matrix_power(moves[:, :2] / moves.sum(axis=1)[:, None] / 1.05, term) for term in range(15))
    premium, loss = (np.bincount(classes, fund[name]) / np.bincount(classes) for name in ("Premium", "y"))
    assert book.column("BookCurrentMargins") == approx(0.9 - (worth @ loss) / (worth @ premium))


def test_an_overruled_persistency_drives_the_exhibit_and_is_carried_with_new_records():
    overrule = {"PersistencyOverrides": [[2, 0.5, "A rate rise"], [3, 0, "Run-off"]], "MaxTenure": 2}
    book = made(NAME, **RECORDS, **overrule, DiscountRate=0, Premium=1000, Loss=600, FixedExpense=[300, 0])
    assert book.value("SelectedPremium") == approx(600 + 300 / 1.5)
    later = made(NAME, book.data, **{name: cells[100:] for name, cells in RECORDS.items()})
    assert later.value("SelectedPremium") == approx(800) and "Not carried" not in later.notes


def test_records_alone_give_persistency_and_leave_the_rest_out():
    book = made(NAME, DiscountRate=0.05, Policies=RECORDS["Policies"], Periods=RECORDS["Periods"])
    assert [sheet.canvas.name for sheet in book.book.exhibits] == ["Persistency"]
    assert fails(attempt(NAME, DiscountRate=0.05).calculation, "Something is given to price")


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (ONE_CLASS | {"Loss": 0.65}, "one unit"),
        (ONE_CLASS | {"Persistency": []}, "premium, loss and persistency"),
        (ONE_CLASS | {"SelectedPremiumOverride": 20}, "-150%"),
        (TWO_CLASSES | {"ClassOverrides": [20, 30]}, "loses more than all"),
        (TWO_CLASSES | {"ClassMix": [0.5, 0.25]}, "75.0%"),
        (TWO_CLASSES | {"ClassCurrent": [60_000, 80_000]}, "one unit"),
        (TWO_CLASSES | {"ClassNames": ["Low", "Hi"]}, "ClassLoss is given for each class"),
        (
            RECORDS | {"DiscountRate": 0.05, "Periods": [2020] * 2 + list(RECORDS["Periods"][2:])},
            "for policy 1001, start together",
        ),
        (TWO_CLASSES | {"PlanPremiumTrend": 0.4}, "outruns lapses"),
    ],
)
def test_a_mistake_fails_the_status(inputs, words):
    assert fails(attempt(NAME, **inputs).calculation, words)


def test_terms_of_six_months_and_survivors_are_warned_of():
    starts = ["2021-01-01", "2021-07-01", "2022-01-01"] * 40
    book = made(NAME, **ONE_CLASS, Policies=np.repeat(range(40), 3), Periods=starts)
    said = " ".join(doubts(book.calculation))
    assert "not years" in said and "No term lapsed" in said


def test_a_blank_workbook_can_be_filled_by_pasting_even_with_a_class_that_is_new():
    classes = [*RECORDS["Classes"][:-1], "Young"]
    pasted = attempt(NAME).pasted(
        **{name: list(cells) for name, cells in RECORDS.items()} | {"Classes": classes},
        DiscountRate=0.05,
        MaxTenure=2,
        TargetMargin=0.04,
    )
    assert failures(pasted) == [] and pasted.value("BookSelectedMargin") == approx(0.04)
    assert any("no renewal yet" in said for said in doubts(pasted))
