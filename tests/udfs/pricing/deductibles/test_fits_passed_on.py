"""A fit's table keeps its meaning on its way to the pricing of deductibles."""

import numpy as np
from pytest import approx

from tests.support import column, notes, refusal, rows, table

LOSSES = [10100, 10400, 10900, 11500, 12600, 14000, 17000, 24000, 45000, 160000, 2500000]
RELATIVITY = "XA_DEDUCTIBLE_RELATIVITY"


def test_a_degenerate_fit_prices_only_above_its_deductible():
    fit, cap = rows("XA_SEVERITY_FIT", column(LOSSES), "lognormal", deductible=10_000), {"max_loss": 5e6}
    # The lognormal has run off towards the single Pareto, whose layers have a closed form.
    power = 1 - len(LOSSES) / np.log(np.divide(LOSSES, 10_000)).sum()
    expected = (5e6**power - 25_000**power) / (5e6**power - 10_000**power)
    assert table(RELATIVITY, 25_000, 10_000, "lognormal", fit, **cap)["relativity"] == approx([expected], rel=0.02)
    assert "degenerate" in refusal(RELATIVITY, 5_000, 10_000, "lognormal", fit, **cap)
    assert "degenerate" in refusal("XA_LAYER_COST", "lognormal", fit, 25_000, **cap)
    assert "degenerate" in notes("XA_LAYER_COST", "lognormal", fit, 25_000, **cap, observed_deductibles=10_000)


def perils(losses, **options):
    return rows("XA_PERIL_MIX_FIT", column(losses), column(["fire", "theft"] * 20), family="gamma", **options)


def test_a_mixture_of_gammas_is_not_priced_as_weibulls():
    fit = perils(np.random.default_rng(1).gamma(2, 900, 40), output="row_parameters")
    assert table(RELATIVITY, 1000, 500, "gamma", fit)["relativity"][0] < 1
    assert "gamma family" in refusal(RELATIVITY, 1000, 500, "weibull", fit)


def test_a_mixture_notes_claims_heaped_at_a_cap_that_was_not_given():
    losses = np.random.default_rng(1).gamma(2, 900, 40)
    assert "max_loss" in str(perils(np.minimum(losses, 2000), output="notes"))
    assert "max_loss" not in str(perils(losses, output="notes"))
