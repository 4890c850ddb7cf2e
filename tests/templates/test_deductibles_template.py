import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import column
from tests.support.workbooks import built, failing_checks, filled, used
from xl_actuary.hosts.headless import calculate, with_inputs

NAME = "deductibles"


@pytest.mark.parametrize("size", [12, 4998])
def test_a_book_of_any_size_gives_the_exponential_relativities(size):
    deductibles, counts = np.resize([500.0, 2000, 8000], size), np.resize([3, 2, 1], size)
    owners = np.repeat(np.arange(size), counts)
    paid = np.random.default_rng(1).exponential(6000, len(owners))
    book = filled(
        NAME,
        RatingVariables=[["Class", "Insured value"], *[["All", 1e9]] * size],
        PolicyDeductibles=column(deductibles),
        Exposures=column(np.ones(size)),
        Counts=column(counts),
        Payments=column(np.bincount(owners, paid)),
        ClaimPayments=column(paid),
        ClaimDeductibles=column(deductibles[owners]),
        ClaimValues=column(np.full(len(paid), 1e9)),
        FamilyOverride="exponential",
        Deductibles=column([500, 3000]),
    )
    assert_allclose(used(book, "SelectedRelativities"), [1, np.exp(-2500 / paid.mean())])
    assert book.value("LossFrequency") == pytest.approx(len(paid) / np.exp(-deductibles / paid.mean()).sum())


def test_judgment_flows_through_and_a_rising_relativity_fails_its_check():
    inputs = {"ModelWeight": 0, "ElasticityOverride": -0.5, "RelativityOverrides": column([None, None, 0.9])}
    book = calculate(with_inputs(built(NAME), inputs))
    assert_allclose(used(book, "SelectedRelativities")[:3], [1, 0.5**0.5, 0.9])
    assert failing_checks(book) == ["The selected relativities fall as the deductible rises"]


def test_a_headline_follows_a_spill_that_waits_for_other_spills():
    book = filled(NAME)
    assert book.value("TopCredit") == pytest.approx(1 - used(book, "SelectedRelativities")[-1])
