"""A complement for each class."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, refusal, table

NAME = "XA_CREDIBILITY"
_chance = np.random.default_rng(10)
RATES = _chance.lognormal(0, 0.8, 200)
TRUTH = 1.1 * RATES * _chance.gamma(50, 1 / 50, 200)
WEIGHTS = _chance.uniform(5, 60, (200, 5))
RATIOS = _chance.poisson(WEIGHTS * TRUTH[:, np.newaxis]) / WEIGHTS
CLASSES = column(f"c{at:03}" for at in range(200))


def fit(name=NAME, ratios=RATIOS, weights=WEIGHTS, **options):
    return table(name, CLASSES, ratios, weights=weights, period_header=False, **options)


@pytest.mark.parametrize("name", [NAME, f"{NAME}_BAYES", f"{NAME}_COMPARE"])
def test_equal_complements_give_the_ordinary_result(name):
    found = fit(name, class_complements=column([3.7] * 200))
    for header, cells in fit(name).items():
        assert list(found[header]) == approx(list(cells))


@pytest.mark.parametrize("name", [NAME, f"{NAME}_BAYES"])
def test_it_is_the_ordinary_model_of_ratios_to_the_complements(name):
    found = fit(name, class_complements=column(RATES))
    relative = fit(name, RATIOS / RATES[:, np.newaxis], WEIGHTS * RATES[:, np.newaxis])
    for header in set(found) - {"class", "weight", "credibility", "complement"}:
        assert found[header] == approx(relative[header] * RATES, rel=1e-4), header
    assert found["weight"] == approx(WEIGHTS.sum(axis=1))


def test_the_estimates_balance_and_come_nearer_the_truth():
    found = fit(class_complements=column(RATES))
    z = found["credibility"]
    assert found["estimate"] == approx(z * found["mean"] + (1 - z) * found["complement"])
    assert found["weight"] @ found["estimate"] == approx((WEIGHTS * RATIOS).sum())
    assert found["complement"] / RATES == approx(1.1, abs=0.04)
    errors = [np.mean((x["estimate"] / TRUTH - 1) ** 2) for x in (found, fit())]
    assert errors[0] < errors[1]
    compared = fit(f"{NAME}_COMPARE", class_complements=column(RATES), output="estimates")
    assert compared["unbiased"] == approx(found["estimate"])
    assert fit(class_complements=column(RATES), rebalance=False)["complement"] == approx(RATES)


def test_complements_go_by_row_or_by_name_and_never_by_a_guess():
    data = column("BBAACC"), column([5, 6, 1, 2, 9, 12])
    named = [["Class", "Rate"], ["c", 10], ["B", 4], ["A", 2], ["D", 7]]
    for given in (named, column([4, 4, 2, 2, 10, 10])):
        assert table(NAME, *data, class_complements=given, rebalance=False)["complement"] == approx([2, 4, 10])
    assert "one for each row" in refusal(NAME, *data, class_complements=column([4, 2, 10]))
    assert "no figure for A" in refusal(NAME, *data, class_complements=named[:3])
    assert "no figure for A, C" in refusal(NAME, *data, class_complements=[["B", 4]])
    assert "two figures for A" in refusal(NAME, *data, class_complements=[*named, ["A", 3]])
    assert "above 0" in refusal(NAME, *data, class_complements=column([4, 4, 0, 0, 10, 10]))
