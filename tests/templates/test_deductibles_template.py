import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.templates import doubts, failures, made
from tests.support.workbooks import assert_engines_agree, built, calculated
from xl_actuary.hosts.headless import calculate, with_inputs

pytestmark = pytest.mark.slow

NAME = "deductibles"
EXPONENTIAL = {"FamilyOverride": "exponential", "FamilyReason": "Known.", "Simulations": None}


def book_of(size):
    """Policies at three deductibles, and their claims."""
    deductibles, counts = np.resize([500.0, 2000, 8000], size), np.resize([3, 2, 1], size)
    owners = np.repeat(np.arange(size), counts)
    paid = np.random.default_rng(1).exponential(6000, len(owners))
    policies = {"PolicyDeductibles": deductibles, "Counts": counts, "Payments": np.bincount(owners, paid)}
    return policies, {"ClaimPayments": paid, "ClaimDeductibles": deductibles[owners]} | EXPONENTIAL


@pytest.mark.parametrize("size", [12, 4998])
def test_a_book_of_any_size_gives_the_exponential_relativities(size):
    policies, claims = book_of(size)
    book, paid = made(NAME, **policies, **claims, Deductibles=[3000, 500]), claims["ClaimPayments"]
    assert_allclose(book.column("SelectedRelativities"), [1, np.exp(-2500 / paid.mean())])
    reported = np.exp(-policies["PolicyDeductibles"] / paid.mean())
    assert book.value("LossFrequency") == pytest.approx(len(paid) / reported.sum())
    assert book.value("Elasticity") < 0


def test_claims_alone_price_their_own_deductibles():
    _, claims = book_of(12)
    book = made(NAME, **claims)
    assert_allclose(
        book.column("SelectedRelativities"), np.exp(-np.array([0, 1500, 7500]) / claims["ClaimPayments"].mean())
    )
    assert [sheet.canvas.name for sheet in book.book.exhibits] == ["Relativities", "Ranking", "Ground-up model"]
    assert "there is a regression to take the rest" in failures(book.pasted(ModelWeight=0.5))[0]


def test_a_policy_insured_for_less_than_its_deductible_reports_nothing(calc):
    policies, claims = book_of(12)
    without = made(NAME, **policies, **claims)
    extra = {"PolicyDeductibles": 500, "Counts": 0, "Payments": 0}
    policies = {name: [*cells, extra[name]] for name, cells in policies.items()}
    book = made(NAME, **policies, **claims, InsuredValues=[1e9] * 6 + [2e9] * 6 + [400])
    assert book.value("LossFrequency") == pytest.approx(without.value("LossFrequency"))
    assert book.pasted(Counts=[], Payments=[]).errors == []
    assert_engines_agree(without.calculation, calc.calculate(without.data))


def test_judgment_flows_through_to_the_layer_costs_and_follows_its_deductible():
    inputs = {"ModelWeight": 0, "ElasticityOverride": -0.5, "RelativityOverrides": [None, None, 0.6]}
    book = calculate(with_inputs(built(NAME), inputs | {"Deductibles": [500, 750, 1000, 2500]}))
    relativities = [1, (2 / 3) ** 0.5, 0.5**0.5, 0.6]
    assert failures(book) == [] and [row[0] for row in book.rows("SelectedRelativities")[:4]] == pytest.approx(
        relativities
    )
    costs = np.array(book.rows("'Layer costs'!F8:G11"))
    assert_allclose(costs[:, 1], costs[0, 0] * np.array(relativities))


@pytest.mark.parametrize(
    ("mistake", "failure"),
    [
        ({"RelativityOverrides": [None, None, 0.99]}, "The selected relativities fall as the deductible rises"),
        ({"RelativityOverrides": [1.1]}, "The base deductible's relativity is 1"),
        ({"Deductibles": [1000, 500]}, "The deductibles to price rise"),
        ({"Counts": [1] * 600}, "The claims listed are as many as the policies count"),
        ({"Payments": [1] * 600}, "Their payments add up to the policies'"),
        ({"Exposures": [1, 2]}, "Exposures is given for every policy, or for none"),
        ({"InsuredValues": [1.5] * 600}, "No payment is above the largest insured value"),
        ({"PolicyDeductibles": [0.5, 25] * 300}, "The claims' deductibles are within the range of the policies'"),
    ],
    ids=lambda value: "" if isinstance(value, str) else "-".join(value),
)
def test_a_mistake_fails_the_status(mistake, failure):
    assert failure in " ".join(failures(calculate(with_inputs(built(NAME), mistake))))


def test_a_model_that_misses_the_payments_is_doubted_on_the_relativities():
    book = calculate(with_inputs(built(NAME), {"FamilyOverride": "single pareto", "FamilyReason": "Tried."}))
    said = " ".join(doubts(book))
    assert [part for part in ("misses the payments", "A test rejects", "infinite mean") if part not in said] == []


def test_a_headline_follows_a_spill_that_waits_for_other_spills():
    book = calculated(NAME)
    assert book.value("TopCredit") == pytest.approx(1 - book.rows("SelectedRelativities")[7][0])
