"""The catastrophe pricing template, on Robbin's events and on others."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support.templates import attempt, doubts, failures, made, sample_of

NAME = "catastrophe_pricing"
RELEASED = Path(__file__).parents[1] / "released" / "filled" / f"{NAME}.xlsx"
SETTINGS = {"TargetReturn": 0.15, "Level": 0.98, "Simulations": 1000}


def events(*accounts):
    losses = {"North": [10, 4], "South": [20, 0], "East": [5, 5]}
    columns = [["a", "b"], [0.1, 0.5], [100, 0], *(losses[name] for name in accounts)]
    return [["Event", "Probability", "Reference", *accounts], *zip(*columns, strict=True)]


@pytest.fixture(scope="module")
def small():
    judgment = {
        "AccountNumber": 2,
        "SelectedPremiumOverride": 6,
        "SelectedPremiumReason": "The market's price",
        "CapitalOverrides": [["North", 13, "Agreed"], ["South", 21, "Agreed"]],
    }
    return made(NAME, Events=events("North", "South"), **SETTINGS, **judgment)


def test_robbins_treaty_b_with_an_overruled_capital():
    book = made(NAME, **sample_of(NAME, AccountNumber=2, SelectedCapitalOverride=2000, Simulations=1000))
    assert book.column("Premiums")[:2] == approx([1600, 1000 + 0.15 * 5361.897])
    assert book.value("SelectedPremium") == approx(1300)


def test_one_account_and_two_events():
    book = made(NAME, Events=events("North"), **SETTINGS, CapitalMeasure="var")
    assert book.column("Premiums")[0] == approx(3 + 0.15 * 14)
    assert book.column("AccountCapital") == approx([100, 14, 114])


def test_many_accounts_and_no_reference():
    losses = np.random.default_rng(1).integers(0, 6, (120, 14)) * 100
    accounts = [[f"Treaty {letter}" for letter in "ABCDEFGHIJKLMN"], *losses.tolist()]
    book = made(NAME, Probabilities=[0.01] * 120, ReferenceLosses=0, Accounts=accounts, AccountNumber=14, **SETTINGS)
    assert book.value("ExpectedLoss") == approx(0.01 * losses[:, -1].sum())
    assert len(book.column("AccountCapital")) == 16 and doubts(book.calculation) == []


def test_the_account_and_its_overrules_are_followed_to_another_column(small):
    book = made(NAME, small.data, Events=events("South", "North"))
    assert (book.value("AccountNumber"), book.value("SelectedPremium")) == (1, 6)
    assert book.column("AccountCapital") == approx([100, 21, 13, 134])


def test_a_premium_is_not_carried_to_another_account(small):
    book = attempt(NAME, small.data, Events=events("North", "East"))
    assert "Not carried: SelectedPremiumOverride, which was for South" in book.notes
    assert book.value("SelectedPremium") == approx(3 + 0.15 * 14)


def test_a_released_workbook_takes_new_events():
    book = made(NAME, RELEASED.read_bytes(), Events=events("North"))
    assert book.value("ExpectedLoss") == approx(3) and "which was for Treaty A" in book.notes


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"AccountNumber": 3}, "account to price is on Events"),
        ({"AccountLosses": [[10, 20], [4, None]]}, "a loss of 0 or more"),
        ({"AccountNames": ["North", "Total"]}, "total of the others"),
        ({"AccountNames": ["North", "West"]}, "South is not in the table"),
        ({"EventNames": ["a", "a"]}, "each event once"),
        ({"Probabilities": [10, 2]}, "Probabilities holds only"),
        ({"SelectedPremiumOverride": 1}, "covers the expected loss"),
        ({"CapitalOverrides": [None, 50, 21]}, "adds to the portfolio's"),
    ],
)
def test_a_mistake_fails_the_status(small, mistake, said):
    assert said in " ".join(failures(small.pasted(**mistake)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"Level": 0.8}, "its VaR is 0"),
        ({"ReferenceLosses": [0.1, 0]}, "another unit"),
        ({"Simulations": 100}, "Few simulated years"),
    ],
)
def test_a_doubt_is_a_warning(small, change, said):
    assert doubts(small.calculation) == [] and said in " ".join(doubts(small.pasted(**change)))
