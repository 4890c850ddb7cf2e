import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import column
from tests.support.workbooks import built, failing_checks, filled, used
from xl_actuary.hosts.headless import calculate, with_inputs

NAME = "severity_fitting"
BARE = {"Deductibles": [[None]], "Caps": [[None]], "Simulations": None}


@pytest.mark.parametrize("size", [3, 20_000])
def test_a_listing_of_any_size_gives_the_exponential_factors(size):
    losses, limits = stats.expon.ppf((np.arange(size) + 0.5) / size, scale=50_000), np.array([1e5, 2e5, 1e6])
    book = filled(NAME, **BARE, Losses=column(losses), FamilyOverride="exponential", PolicyLimits=column(limits))
    assert book.value("ClaimCount") == size and used(book, "Estimates") == pytest.approx([losses.mean()])
    assert_allclose(used(book, "SelectedFactors"), np.expm1(-limits / losses.mean()) / np.expm1(-1e5 / losses.mean()))


def test_a_size_of_loss_table():
    edges = np.array([0, 1000, 5000, 10_000, 50_000, 100_000, 500_000, np.inf])
    counts = 10_000 * np.diff(stats.lomax.cdf(edges, 1.5, scale=20_000))
    inputs = {"Losses": column(edges[:-1]), "BandTops": column(edges[1:-1]), "Counts": column(counts)}
    book = filled(NAME, **BARE | {"Simulations": 99}, **inputs)
    assert book.value("Family") == "pareto" and used(book, "Estimates") == pytest.approx([1.5, 20_000])


def test_an_inconsistent_overrule_fails_its_check():
    book = calculate(with_inputs(built(NAME), {"FactorOverrides": column([None, None, None, None, 3.0])}))
    assert used(book, "SelectedFactors")[4] == 3
    assert failing_checks(book) == ["The selected factors rise, and ever more slowly"]
