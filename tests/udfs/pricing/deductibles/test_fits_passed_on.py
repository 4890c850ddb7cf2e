"""A fit's table keeps its meaning on its way to the pricing of deductibles."""

import numpy as np
from pytest import approx
from scipy import stats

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


def test_a_fit_that_stops_short_of_its_boundary_is_degenerate_too():
    # The top 0.001% of a lognormal.
    losses = 25_000 * np.exp(3 * (stats.norm.isf(1e-5 * (np.arange(200) + 0.5) / 200) - stats.norm.isf(1e-5)))
    for family in ("lognormal", "weibull"):
        found = table("XA_SEVERITY_FIT", column(losses), family, deductible=25_000)
        assert (found["status"][0], found["valid_above"][0]) == ("fitted", 25_000)
        fit = rows("XA_SEVERITY_FIT", column(losses), family, deductible=25_000)
        assert "degenerate" in refusal("XA_AGGREGATE", 5, family, fit)


def test_large_losses_from_a_sound_curve_are_not_degenerate():
    losses = np.random.default_rng(1).lognormal(8, 1.5, 100_000)
    fit = table("XA_SEVERITY_FIT", column(losses[losses > 50_000]), "lognormal", deductible=50_000)
    assert fit["valid_above"][0] == 0


def test_a_total_of_alternative_deductibles_is_queried():
    arguments = "XA_LAYER_COST", "exponential", 5000, column([500, 1000])
    assert "separate policies" in notes(*arguments)
    assert "separate policies" not in notes(*arguments, frequency=column([0.2, 0.3]))


def test_a_plan_rates_a_blank_as_the_level_that_the_fit_named():
    plan = [
        ["variable", "form", "level", "coefficient"],
        ["area", "level", "A", np.log(2)],
        ["area", "level", "(blank)", np.log(3)],
    ]
    policies = [["policy", "area"], [1, "A"], [2, None], [3, "A"]]
    assert table("XA_RATE", plan, policies)["premium"][:3] == approx([2, 3, 2])
