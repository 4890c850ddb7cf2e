"""Increased limit factors with expenses and a risk load, against closed forms and quadrature."""

import pytest
from pytest import approx
from scipy import integrate, stats

from tests.support import notes, table

NAME = "XA_INCREASED_LIMITS"
PARETO = [100_000, 1_000_000], "pareto", [1.5, 15_000]
EXPENSES = {"alae": 4000, "ulae": 0.08}


@pytest.mark.parametrize(
    ("loads", "factor"), [({}, 1.375040), (EXPENSES, 1.310281), (EXPENSES | {"risk_load": 5e-7}, 1.396076)]
)
def test_a_pareto(loads, factor):
    found = table(NAME, *PARETO, **loads)
    assert found["factor"] == approx([1, factor], abs=5e-7)
    assert found["cost"] == approx(sum(found[part] for part in ("limited_mean", "alae", "ulae", "risk_load")))


@pytest.mark.parametrize("retention", [0, 25_000, 2_000_000])
def test_trend_moves_the_claims_and_the_load_is_on_the_layer(retention):
    survival = stats.lognorm(1.5, scale=1.2 * 2.718281828459045**9).sf
    found = table(NAME, 50_000, "lognormal", [9, 1.5], retention=retention, risk_load=1e-6, trend_factor=1.2)
    for name, slope in [("limited_mean", lambda x: 1), ("risk_load", lambda x: 2e-6 * x)]:
        area, _ = integrate.quad(lambda x, slope=slope: slope(x) * survival(retention + x), 0, 50_000)
        assert found[name] == approx([area / survival(retention)])


def test_doubtful_factors_are_noted():
    assert "mean is infinite" in notes(NAME, 1e5, "pareto", [0.9, 15_000])
    assert "risk load" in notes(NAME, *PARETO, risk_load=0.05) and notes(NAME, *PARETO, risk_load=5e-7) == ""
