"""Venezian, "A Note on the Gap Between Target and Expected Underwriting Profit Margins" (1987)."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, refusal, statistics

GAP = "XA_PROFIT_GAP"


def test_section_3():
    gaps = [statistics(GAP, target, cv)["gap"] for target in (0, 0.05) for cv in (0.1, 0.3)]
    assert gaps == approx([0.01, 0.09, 0.0095, 0.0855])


@pytest.mark.parametrize(
    ("options", "margin"),
    [
        ({}, -0.013),
        ({"bias": -0.05}, -0.053158),
        ({"outcome_cv": 0.2, "correlation": 0.5}, 0.008860),
        ({"family": "gamma"}, -0.019231),
    ],
)
def test_expected_margins_and_the_provision_that_closes_the_gap(options, margin):
    found = statistics(GAP, 0.05, 0.3, variable_expense=0.25, **options)
    assert found["expected_margin"] == approx(margin, abs=5e-7)
    assert found["weighted_margin"] == approx(0.75 - 0.7 / (1 + options.get("bias", 0)))
    assert found["bias_part"] + found["noise_part"] == approx(0.05 - margin, abs=5e-7)
    again = statistics(GAP, found["provision_needed"], 0.3, variable_expense=0.25, **options)
    assert again["expected_margin"] == approx(0.05)


def test_a_simulated_record():
    random, spread = np.random.default_rng(1), np.sqrt(np.log(1.09))
    forecast, actual = random.lognormal(-(spread**2) / 2, spread, 20_000), random.gamma(25, 0.04, 20_000)
    found = statistics("XA_PROFIT_GAP_HISTORY", column(forecast), column(actual), 0.05, variable_expense=0.25)
    premium = forecast / 0.7
    assert found["expected_margin"] == approx(np.mean(0.75 - actual / premium))
    assert found["weighted_margin"] == approx(0.75 - actual.sum() / premium.sum())
    assert abs(found["cost_ratio"] - 1.09) < 3 * found["std_error"] < 0.01
    assert statistics(GAP, 0.05, 0.3, variable_expense=0.25)["provision_needed"] == approx(0.107798, abs=5e-7)


def test_refusals():
    assert "below 1" in refusal(GAP, 0.05, 1, family="gamma")
    assert "below 1" in refusal(GAP, 0.5, 0.1, variable_expense=0.5)
    assert "above -1" in refusal(GAP, 0.05, 0.1, bias=-1)
    assert "outcome_cv" in refusal(GAP, 0.05, 0.1, correlation=0.5)
    assert "above 0" in refusal("XA_PROFIT_GAP_HISTORY", [100, 0], [90, 90], 0.05)
