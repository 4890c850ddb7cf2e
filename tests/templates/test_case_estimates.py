"""The case estimates template, on simulated books, against the functions called directly."""

import datetime as dt
from pathlib import Path

import pytest
from pytest import approx

from tests.support import table
from tests.support.cases import BENEFITS, LIMITS, TYPES, VALUATION, listings
from tests.support.templates import attempt, doubts, failures, made
from xl_actuary.hosts.headless import calculate, with_inputs

NAME = "case_estimates"
TERMS = {"recovery": "age", "medical": "incap*log(week)"}
PLAIN_TYPES = [TYPES[0], *([row[0], TERMS.get(row[0]), *row[2:]] for row in TYPES[1:])]
BASIS = {"PaymentTypes": PLAIN_TYPES, "Benefits": BENEFITS, "RetirementAge": 65, "TimeLimit": 520, "Interest": 0.05}
CLAIMS, PAYMENTS = listings(150, 3)
INTERCEPT = "recovery: Intercept"


def listed(rows, header):
    return [row[rows[0].index(header)] for row in rows[1:]]


@pytest.fixture(scope="module")
def book():
    overrules = {"ClaimOverrides": [[7, 9e4, "Surgery"]], "CoefficientOverrides": [[INTERCEPT, -1.5, "New rules"]]}
    return made(NAME, Claims=CLAIMS, Payments=PAYMENTS, Valuation=VALUATION, GroupBy="injury", **BASIS, **overrules)


def test_overrules_reach_the_reserve(book):
    fit = table("XA_CASE_FIT", CLAIMS, PAYMENTS, PLAIN_TYPES, VALUATION, **LIMITS)
    chosen = [["model", "term", "estimate"], *zip(fit["model"], fit["term"], [-1.5, *fit["estimate"][1:]], strict=True)]
    options = {"coefficients": chosen, "interest": 0.05, "total": False, **LIMITS}
    values = table("XA_CASE_ESTIMATES", CLAIMS, PAYMENTS, PLAIN_TYPES, BENEFITS, VALUATION, **options)["present_value"]
    assert book.column("ClaimValues") == approx(values)
    assert book.value("Reserve") == approx(values.sum() - values[6] + 9e4)
    assert [7, approx(values[6]), 9e4, approx(9e4 - values[6]), "Surgery"] in book.rows("Summary!A1:E60")


def test_overrules_follow_their_claim_and_term_to_the_next_valuation(book):
    claims, payments = listings(150, 3, weeks_beyond=13)
    later = {"Claims": [claims[0], *reversed(claims[1:])], "Payments": payments, "Valuation": "2025-03-30"}
    again = made(NAME, book.data, **later)
    assert again.column("SelectedValues")[-7] == 9e4 and again.column("SelectedCoefficients")[0] == -1.5
    assert "keep their amounts" in again.notes


def test_new_payments_need_a_new_valuation_date(book):
    assert failures(attempt(NAME, book.data, Payments=PAYMENTS[:-1]).calculation) == ["Valuation is given"]


def test_an_overruled_coefficient_of_the_first_format_keeps_its_model():
    old = (Path(__file__).parents[1] / "released" / "filled" / f"{NAME}.xlsx").read_bytes()
    # The fourteenth term is the intercept of relapse, and the first is that of recovery.
    old = with_inputs(old, {"CoefficientOverrides": [None] * 13 + [-3.0], "ErrorRuns": None})
    assert made(NAME, old, EarlierDate=None).value("Reserve") == approx(calculate(old).value("Reserve"))


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"Wages": [52 * wage for wage in listed(CLAIMS, "wage")]}, "A wage is for one period"),
        ({"Valuation": dt.date(2025, 12, 28), "StatusLag": 0}, "the last is on 2024-12-29"),
        ({"TypeParents": []}, "linked type has a parent"),
        ({"TypeKinds": []}, "kind status"),
        ({"ClaimOverrides": [-9e7]}, "not negative"),
        ({"OverruledClaims": [999], "ClaimOverrides": [1]}, "Claim 999 is not in the table"),
        ({"EarlierDate": dt.date(2023, 12, 31)}, "carry the workbook forward"),
    ],
)
def test_a_mistake_fails_the_status(book, mistake, said):
    assert said in " ".join(failures(book.pasted(**mistake)))


def test_doubts_are_warnings(book):
    monthly = [4.3 * wage for wage in listed(CLAIMS, "wage")]
    dates = {"Horizon": 2, "Valuation": dt.date(2024, 9, 29)}
    changed = book.pasted(**dates, ClaimOverrides=[9e7], Wages=monthly, FrequencyTerms=[])
    said = " ".join(doubts(changed))
    assert doubts(book.calculation) == []
    expected = ("horizon cuts off", "after the valuation", "by over half", "well below", "never slow")
    assert [doubt for doubt in expected if doubt not in said] == []


def test_blank_terms_stay_blank(book):
    assert book.column("FrequencyTerms") == list(TERMS.values())
