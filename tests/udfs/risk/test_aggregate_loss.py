"""XA_AGGREGATE from cells."""

import numpy as np
import pytest
from pytest import approx

from tests.support import notes, refusal, table
from xl_actuary.fitting.families import FAMILIES

# A geometric number of exponential claims: no loss with probability 1/5, else an exponential of mean 500.
GEOMETRIC = "XA_AGGREGATE", 4, "exponential", 100, "model", "NB-2", "alpha", 1


def test_a_quota_share_of_a_closed_form():
    point = 500 * np.log(0.8 / 0.005)
    result = table(*GEOMETRIC, ceded_share=0.25, levels=[0.1, 0.995])
    assert result["statistic"] == ["mean", "var_10", "var_99.5", "tvar_10", "tvar_99.5"]
    assert result["gross"] == approx([400, 0, point, 400 / 0.9, point + 500], rel=1e-6)
    assert (result["ceded"], result["net"]) == (approx(result["gross"] / 4), approx(0.75 * result["gross"]))


def test_the_other_outputs():
    assert table(*GEOMETRIC, output="moments")["gross"] == approx([400, np.sqrt(240_000), 0.2])
    assert not table(*GEOMETRIC)["ceded"].any()
    above = table(*GEOMETRIC, annual_retention=1000, amounts=[0, 500, 1000], output="exceedance")
    assert above["ceded"] == approx(0.8 * np.exp([-2, -3, -4]), rel=1e-5)
    assert above["net"] == approx([0.8, 0.8 / np.e, 0], abs=1e-6)
    years = table(*GEOMETRIC, retention=100, output="simulations")
    assert years["ceded"].mean() == approx(400 / np.e, rel=0.05)
    assert years["claims"].var() == approx(20, rel=0.1)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_severity_family(family):
    kind = FAMILIES[family]
    parameters = [1.0, 0.7, 5.0, 0.3] if family == "mixed_exponential" else [2.5] * len(kind.names)
    result = table("XA_AGGREGATE", 3, family, [parameters], max_loss=300, levels=0.9, output="levels")
    years = table("XA_AGGREGATE", 3, family, [parameters], max_loss=300, output="simulations")["gross"]
    assert np.mean(years <= result["gross_var"][0]) == approx(0.9, abs=0.012)
    assert np.sort(years)[-1000:].mean() == approx(result["gross_tvar"][0], rel=0.06)


def test_an_infinite_mean_is_an_error_in_its_own_cells():
    heavy = "XA_AGGREGATE", 2, "pareto", [0.9, 1000], "retention", 5000, "limit", 20_000, "levels", 0.99
    mean, point, tail = table(*heavy)["gross"]
    assert "is infinite" in mean.reason and "tail index of 0.9" in tail.reason and point > 3e5
    assert np.isfinite(table(*heavy)["ceded"]).all()
    assert "no finite mean" in notes(*heavy)


def test_refusals():
    assert "one row" in refusal("XA_AGGREGATE", 2, "gamma", [[1, 2], [3, 4]])
    assert "at most 0.999999" in refusal(*GEOMETRIC, levels=99)
    assert "Simulate fewer" in refusal("XA_AGGREGATE", 1e5, "exponential", 1, output="simulations")
