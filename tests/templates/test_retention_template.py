import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import column
from tests.support.workbooks import filled, used

NAME = "retention"
ONE_LOSS = {
    "LossCount": None,
    "Deductible": 0,
    "Coinsurance": 1,
    "Family": "exponential",
    "Parameters": [["scale", 1000]],
}


@pytest.mark.parametrize("size", [1, 15])
def test_one_exponential_loss_has_closed_forms(size):
    shares = np.linspace(0.2, 0.9, size)
    book = filled(NAME, **ONE_LOSS, MaxLoss=2000, Shares=column(shares), Loadings=column([2, 50]))
    assert used(book, "Ratios")[1] == pytest.approx(np.exp(2))
    assert_allclose(used(book, "FrontierRisk"), -1000 * np.log1p(-shares))
    assert used(book, "Verdicts") == ["optimal", "buy no cover"]
    assert book.value("ChosenRisk") == pytest.approx(1000 * np.log(2), rel=1e-4)


def test_a_rest_of_the_book_and_an_overrule():
    rest = column(stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, 4, scale=50_000))
    inputs = {"RestOfBook": rest, "Vary": "annual_max_loss", "Shares": 0.5, "Loadings": 0.5}
    book = filled(
        NAME, **inputs, ChosenDeductibleOverride=5000, ChosenMaxLossOverride=1e5, ChosenCoinsuranceOverride=0.8
    )
    assert used(book, "Verdicts") == ["cede everything"]
    assert [book.value("ValueAtRisk"), book.value("ChosenRisk")] == pytest.approx([407_669] * 2, rel=1e-4)
