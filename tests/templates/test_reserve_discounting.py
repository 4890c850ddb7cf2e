"""The reserve discounting template, against D'Arcy (1987) and with data of other sizes."""

import numpy as np
import pytest
from pytest import approx

from tests.support import reference_rows
from tests.support.templates import attempt, doubts, failures, made, sample_of

NAME = "reserve_discounting"
BOOK = {"Origins": [2022, 2023, 2024], "Ages": [36, 24, 12], "Reserves": [100, 200, 300], "DiscountRate": 0.05}
PATTERN = [0.4, 0.7, 0.85, 0.95, 1]


def test_table_4_follows_from_its_discounted_figures():
    _, reserves, surplus, _, leverage, loss_ratios, _, combined = np.transpose(
        reference_rows("published/discounting/table4_surplus.csv")[1:]
    )
    book = made(NAME, **sample_of(NAME, ReserveOverrides=reserves, LossRatioOverrides=loss_ratios / 100))
    assert book.column("RestatedSurplus") == surplus.tolist()
    assert book.column("PremiumToSurplus") == approx(leverage, abs=0.005)
    assert book.column("CombinedRatios") == approx(combined / 100)


@pytest.mark.parametrize("company", "ABC")
def test_table_5_combined_ratios(company):
    printed = [row[2:5] for row in reference_rows("published/discounting/table5_companies.csv") if row[0] == company]
    loss, expense, combined = np.transpose(printed) / 100
    book = made(NAME, **sample_of(NAME, LossRatioOverrides=loss, ExpenseRatio=float(expense[0])))
    assert book.column("CombinedRatios") == approx(combined)


def test_one_origin_with_an_overruled_pattern_and_a_spot_rate():
    book = made(
        NAME,
        Origins="2024",
        Ages=12,
        Reserves=100,
        DiscountRate=0.05,
        PatternKind="link",
        PatternValues=[1.5, 1.2],
        PatternOverrides=[0.6, 0.9],
        SpotRates=[None, 0.08],
        Timing=1,
    )
    assert book.value("DiscountedReserve") == approx(75 / 1.05 + 25 / 1.08**2)
    assert [sheet.canvas.name for sheet in book.book.exhibits] == ["Reserves", "Pattern", "Payments"]


@pytest.mark.parametrize("per_year", [1, 4])
def test_sixty_origins_with_the_pattern_from_their_diagonal(per_year):
    """A geometric pattern has a closed form."""
    periods = np.arange(60, 0, -1)
    unpaid, growth = 1_000 * 0.7**periods, 1.05 ** (1 / per_year)
    origins = {"Origins": 61 - periods, "Ages": 12 // per_year * periods, "Reserves": unpaid, "Paid": 1_000 - unpaid}
    book = made(NAME, **origins, DiscountRate=0.05, PerYear=per_year, TailRule="even", Rates=np.arange(12) / 100)
    assert "diagonal" in book.notes and len(book.column("Shares")) == 70
    assert book.value("DiscountedReserve") == approx(unpaid.sum() * 0.3 * growth**0.5 / (growth - 0.7), rel=1e-5)


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"PatternValues": [0.4, 0.3, 0.15, 0.1, 0.05]}, "of the kind chosen"),
        ({"Ages": [12, 24, 36]}, "Later origins are younger"),
        ({"Reserves": [100, 200, -3_000]}, "not negative"),
        ({"Surplus": 900_000}, "one unit"),
        ({"Surplus": 900, "WrittenPremium": 1_500_000}, "one unit"),
        ({"PatternOverrides": [[5, 0.99]]}, "add to 1"),
        ({"PatternKind": "diagonal", "Paid": [900, 0, 300]}, "every whole age"),
    ],
)
def test_a_mistake_fails_the_status(mistake, said):
    book = attempt(NAME, **BOOK | {"PatternValues": PATTERN} | mistake)
    assert said in " ".join(failures(book.calculation))


@pytest.mark.parametrize(
    ("pattern", "said"), [([0.1, 0.2, 0.3], "timed by the rule"), ([0.5, 0.8, 1], "older than the pattern")]
)
def test_a_pattern_that_is_too_short_is_doubted(pattern, said):
    assert said in " ".join(doubts(made(NAME, **BOOK, PatternValues=pattern).calculation))


def test_an_overrule_follows_its_rate_to_the_next_valuation():
    old = made(
        NAME, **BOOK, PatternValues=PATTERN, Surplus=900, Rates=[0.03, 0.05], ReserveOverrides=[[0.05, 550, "Why"]]
    )
    later = {"Origins": [2023, 2024, 2025], "Ages": [36, 24, 12], "Reserves": [110, 210, 310]}
    new = made(NAME, old.data, **later, Rates=[0.01, 0.03, 0.05])
    assert new.column("RestatedSurplus")[2] == 900 + 630 - 550 and new.column("ReserveReasons") == ["Why"]
