import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import reference_rows
from tests.support.templates import attempt, doubts, failures, made
from xl_actuary.core.errors import InputError

pytestmark = pytest.mark.slow

NAME = "severity_fitting"
EDGES = np.array([0, 1000, 5000, 10_000, 50_000, 100_000, 500_000, np.inf])


def exponential(size, **inputs):
    losses = stats.expon.ppf((np.arange(size) + 0.5) / size, scale=50_000)
    return {"Losses": losses, "Simulations": None, "FamilyOverride": "exponential", "FamilyReason": "Known."} | inputs


def pareto_bands(shape, scale, **inputs):
    counts = 10_000 * np.diff(stats.lomax.cdf(EDGES, shape, scale=scale))
    return {"Losses": EDGES[:-1], "BandTops": EDGES[1:-1], "Counts": counts, "Simulations": 19} | inputs


@pytest.mark.parametrize("size", [3, 5000])
def test_a_listing_of_any_size_gives_the_exponential_factors_on_trended_claims(size):
    limits, inputs = np.array([1e5, 2e5, 1e6]), exponential(size, TrendFactor=1.2)
    book, mean = made(NAME, **inputs, PolicyLimits=limits[::-1]), inputs["Losses"].mean()
    assert book.value("ClaimCount") == size and book.column("Estimates") == pytest.approx([mean])
    assert_allclose(book.column("SelectedFactors"), np.expm1(-limits / mean / 1.2) / np.expm1(-1e5 / mean / 1.2))


def test_a_size_of_loss_table_with_expenses_and_a_risk_load():
    book = made(NAME, **pareto_bands(1.5, 15_000, PolicyLimits=[1e5, 1e6], Alae=4000, Ulae=0.08, RiskLoad=5e-7))
    assert book.value("Family") == "pareto" and book.column("Estimates") == pytest.approx([1.5, 15_000])
    assert doubts(book.calculation) == []
    mean, square = (
        np.array([stats.lomax.expect(lambda x, k=k: x**k, (1.5,), scale=15_000, ub=u) for u in (1e5, 1e6)])
        + np.array([1e5, 1e6]) ** k * stats.lomax.sf([1e5, 1e6], 1.5, scale=15_000)
        for k in (1, 2)
    )
    parts = np.array(book.rows("'Increased limits'!B10:E11"))
    assert_allclose(parts.T, [mean, [4000] * 2, 0.08 * (mean + 4000), 5e-7 * square], rtol=1e-5)
    assert book.value("TopFactor") == pytest.approx(1.396076, abs=2e-6)


def test_a_rejected_fit_and_an_infinite_mean_are_said_on_the_factor_exhibit():
    inputs = pareto_bands(0.8, 15_000, PolicyLimits=[1e5, 1e7])
    book = made(NAME, **inputs)
    said = str(book.rows("'Increased limits'!A1:A40"))
    assert "has an infinite mean" in said and "over 10 times the largest claim" in said and "rejects" not in said
    assert "A test rejects" in str(book.pasted(FamilyOverride="weibull").rows("'Increased limits'!A1:A40"))


def test_real_claims_are_refused_with_one_reason_until_those_under_the_deductible_are_dropped():
    claims = [row for row in reference_rows("data/lgpif/bc_losses.csv") if row[5] == "Lightning"]
    book = attempt(NAME, Losses=[row[6] for row in claims], Deductibles=[row[4] for row in claims], Simulations=None)
    (failure,) = failures(book.calculation)
    assert "under its deductible" in failure and book.calculation.errors == []
    mended = book.pasted(BelowDeductible="drop")
    assert failures(mended) == [] and mended.value("ClaimCount") == sum(row[6] > row[4] for row in claims)


def test_an_overrule_stays_with_its_limit_and_mistakes_fail_the_status():
    book = made(
        NAME, **exponential(20, PolicyLimits=[5e4, 1e5, 2e5], FactorOverrides=[["Limit", "Factor"], [1e5, 1.4]])
    )
    assert book.pasted(PolicyLimits=[5e4, 7.5e4, 1e5, 2e5]).rows("SelectedFactors")[2] == [1.4]
    for mistake, failure in [
        ({"FactorOverrides": [None, 1.1]}, "The selected factors rise, and ever more slowly"),
        ({"FactorOverrides": [0.9]}, "The basic limit's factor is 1"),
        ({"PolicyLimits": [5e4, 2e5]}, "Limit 100000 is not in the table"),
        ({"PolicyLimits": [5e4, 2e5, 1e5]}, "The limits rise"),
        ({"Losses": [x / 1000 for x in book.column("Losses")]}, "The limits and the claims are in one unit"),
        ({"RiskLoad": 0.05}, "The risk load at the basic limit is less than its severity"),
        ({"FamilyOverride": "pareto"}, "No parameter of the selected fit is at a boundary"),
    ]:
        assert failure in " ".join(failures(book.pasted(**mistake)))
    capped = book.pasted(Losses=np.minimum(book.column("Losses"), 60_000).tolist())
    assert "Several claims equal the largest, as if capped, but no cap is given" in doubts(capped)


def test_a_rate_of_ulae_in_percentage_points_is_refused():
    with pytest.raises(InputError, match="Ulae must be a number from 0 to 1"):
        attempt(NAME, **exponential(3, Ulae=8))
