"""The retention template, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.templates import attempt, doubts, failures, made, sample_of
from xl_actuary.core.errors import InputError

NAME = "retention"
ONE_LOSS = {"Family": "exponential", "ParameterValues": 1000, "MaxLoss": 2000, "Shares": 0.5}
HEAVY_FIT = [["parameter", "estimate", "family"], ["shape", 0.5, "pareto"], ["scale", 1000, "pareto"]]


@pytest.fixture(scope="module")
def small():
    return made(NAME, **ONE_LOSS, Loadings=2)


@pytest.mark.parametrize("size", [1, 20])
def test_one_exponential_loss_has_closed_forms(size):
    shares = np.linspace(0.2, 0.9, size)
    book = made(NAME, **ONE_LOSS | {"Shares": shares}, Loadings=[2, 50])
    assert book.column("Ratios")[1] == approx(np.exp(2))
    assert book.column("FrontierRisk") == approx(-1000 * np.log1p(-shares))
    assert book.column("Verdicts") == ["optimal", "buy no cover"]
    assert book.value("ChosenRisk") == approx(1000 * np.log(2), rel=1e-4)


def test_a_rest_of_the_book_and_an_overrule():
    rest = stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, 4, scale=50_000)
    inputs = sample_of(NAME, RestOfBook=rest, Vary="annual_max_loss", Shares=0.5, Loadings=0.5)
    book = made(NAME, **inputs, ChosenDeductibleOverride=5000, ChosenMaxLossOverride=1e5, ChosenCoinsuranceOverride=0.8)
    assert book.column("Verdicts") == ["cede everything"]
    assert [book.value("ValueAtRisk"), book.value("ChosenRisk")] == approx([407_669] * 2, rel=1e-4)


def test_a_fit_with_an_infinite_mean_is_shown_under_its_cap():
    book = made(NAME, Parameters=HEAVY_FIT, MaxLoss=8000, Shares=0.5)
    # The mean under a cap u is 2000 × (sqrt(1 + u / 1000) − 1).
    assert [book.value("RetainedMean"), book.value("ChosenMean")] == approx([4000, 4000])
    assert book.column("FrontierRisk") == approx([3000])
    assert "mean is infinite" in " ".join(doubts(book.calculation))


def test_an_infinite_mean_with_no_cap_shows_no_error_and_cannot_be_quoted():
    book = attempt(NAME, Parameters=HEAVY_FIT, Loadings=2)
    assert book.calculation.errors == [] and book.value("RetainedMean") == "infinite"
    assert failures(book.calculation) == ["The mean with no cover is finite, so that a loading can price it"]


def test_a_new_fit_brings_its_family_to_the_next_review(small):
    book = attempt(NAME, small.data, Parameters=HEAVY_FIT)
    assert (book.value("Family"), book.value("MaxLoss")) == ("pareto", 2000)


@pytest.mark.parametrize(
    ("inputs", "said"),
    [({"Parameters": [[2, 1000]]}, "name beside it"), ({"ParameterValues": [1, 2, 3]}, "takes shape, scale")],
)
def test_parameters_that_do_not_fit_are_refused(inputs, said):
    with pytest.raises(InputError, match=said):
        attempt(NAME, Family="pareto", **inputs)


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"Deductible": 3000}, "above the deductible"),
        ({"Dispersion": 0.2}, "given for NB-2"),
        ({"ChosenDeductibleOverride": 5000}, "above the selected deductible"),
        ({"FittedFamily": ["gamma"]}, "no error cell"),
    ],
)
def test_a_mistake_fails_the_status(small, mistake, said):
    assert said in " ".join(failures(small.pasted(**mistake)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"MaxLoss": 2}, "another unit"),
        ({"LossCount": 0.01}, "value at risk is 0"),
        ({"Loadings": [0.3]}, "below 1"),
        ({"RestOfBook": list(range(1000, 1100))}, "too few totals"),
    ],
)
def test_a_doubt_is_a_warning(change, said):
    assert said in " ".join(doubts(attempt(NAME, **ONE_LOSS | change).calculation))
