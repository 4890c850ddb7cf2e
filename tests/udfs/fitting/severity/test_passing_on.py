"""A fit's table in other functions, and amounts that pile up."""

import numpy as np
import pytest

from tests.support import column, notes, refusal, rows, statistics, table, value

LARGE = [10100, 10400, 10900, 11500, 12600, 14000, 17000, 24000, 45000, 160000, 2500000]
SMALL = [900, 2100, 3400, 5200, 7700, 9800, 14500, 21000]


@pytest.mark.parametrize("output", ["parameters", "row_parameters"])
def test_a_degenerate_fit_is_used_only_above_its_deductible(output):
    fit = rows("XA_SEVERITY_FIT", LARGE, "lognormal", deductible=10000, output=output)
    assert "degenerate" in refusal("XA_AGGREGATE", 5, "lognormal", fit, max_loss=5e6)
    assert "degenerate" in refusal("XA_INCREASED_LIMITS", [1e5, 1e6], "lognormal", fit)
    assert "degenerate" in notes("XA_SEVERITY_DIST", 20000, "lognormal", fit)
    options = {"retention": 10000, "policy_limits": [1e5, 1e6], "output": "increased_limits"}
    own = table("XA_SEVERITY_FIT", LARGE, "lognormal", deductible=10000, **options)["factor"]
    assert table("XA_INCREASED_LIMITS", [1e5, 1e6], "lognormal", fit, retention=10000)["factor"] == pytest.approx(own)


@pytest.mark.parametrize("output", ["parameters", "row_parameters"])
@pytest.mark.parametrize("other", ["weibull", "pareto", "log_logistic", "exponential"])
def test_one_familys_table_is_not_read_as_anothers(output, other):
    fit = rows("XA_SEVERITY_FIT", SMALL, "gamma", output=output)
    assert "gamma family" in refusal("XA_SEVERITY_DIST", 1, other, fit)
    assert rows("XA_SEVERITY_DIST", 1, "gamma", fit, kind="moment")[0][0] == pytest.approx(np.mean(SMALL))


def test_a_parameter_too_many_is_refused():
    assert "also has shape" in refusal("XA_SEVERITY_DIST", 1, "exponential", [["shape", "scale"], [2, 500]])
    assert value("XA_SEVERITY_DIST", 1, "exponential", [["policy", "scale"], [2, 500]], kind="moment") == pytest.approx(
        500
    )


@pytest.mark.parametrize("heap", [[25000] * 4, [24999.99, 25000, 25000.01, 24999.6], [25000] * 4 + [31000]])
def test_a_cap_that_was_not_given(heap):
    assert "max_loss" in notes("XA_SEVERITY_FIT", SMALL + heap, "exponential")
    assert "max_loss" in notes("XA_SEVERITY_COMPARE", SMALL + heap, families="gamma")
    scale = statistics("XA_SEVERITY_FIT", SMALL + heap, "exponential", max_loss=25000)["scale"]
    assert scale == pytest.approx((sum(SMALL) + 25000 * len(heap)) / len(SMALL))


def test_a_limit_above_varying_deductibles():
    deductibles = column([0] * 8 + [250, 500, 1000, 2500])
    options = {"deductible": deductibles, "basis": "payment"}
    assert '"limit"' in notes("XA_SEVERITY_FIT", SMALL + [25000] * 4, "gamma", **options)


@pytest.mark.parametrize("size", [30, 300, 30_000])
def test_only_rounded_losses_are_queried(size):
    losses = np.random.default_rng(size).gamma(2, 2000, size)
    said = notes("XA_SEVERITY_FIT", losses.round(2), "gamma")
    assert "tied" not in said and "cap" not in said
    said = notes("XA_SEVERITY_FIT", np.ceil(losses / 1000) * 1000, "gamma")
    assert "tied" in said and "cap" not in said
