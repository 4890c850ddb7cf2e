"""Moehring (2013), Schmidt (1987), and Bernegger's formula as he prints it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate

from tests.support import column, notes, reference, refusal, rows, statistics, table, value
from xl_actuary.risk.exposure import MBBEFD, exposure_rate


def printed(name):
    return pd.read_csv(reference(f"published/{name}.csv"))


def curve(x, parameters, **options):
    return np.ravel(rows("XA_EXPOSURE_CURVE", column(x), parameters, **options))


def bernegger(x, b, g):
    return np.log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / np.log(g * b)


def test_the_swiss_re_curves():
    for row in printed("pebels/swiss_re_computed").to_numpy():
        assert list(statistics("XA_EXPOSURE_CURVE", 0, row[0], output="parameters").values()) == approx(
            row[[1, 2, 4, 3]], abs=1e-9
        )
        assert curve([0.01, 0.1, 0.25, 0.5, 0.9], row[0]) == approx(row[5:], abs=1e-9)


@pytest.mark.parametrize(("b", "g"), [(3, 20), (0.02, 8), (1, 30), (1 + 1e-13, 30), (0.25, 4), (5, 1), (1e-30, 50)])
def test_the_curve_and_its_distribution_agree(b, g):
    model, x = MBBEFD.of(b, g), np.array([0.001, 0.3, 0.95])
    below = np.array([integrate.quad(model.sf, 0, end, epsabs=1e-13)[0] for end in (*x, 1)])
    assert (*model(x), model.mean) == approx((*below[:3] / below[3], below[3]))
    assert integrate.quad(model.pdf, 0, 0.3)[0] == approx(model.cdf(0.3))
    assert model.cdf(1 - 1e-12) == approx(1 - 1 / g, abs=1e-9)
    if g > 1:
        assert model.quantile(model.cdf(x[:2])) == approx(x[:2], rel=1e-5)
    assert list(model.quantile([1 - 0.5 / g, 1])) == [1, 1]


def test_the_forms_of_a_curve():
    expected = bernegger(0.3, 3, 20)
    for form in ([[3, 20]], [[3], [20]], [["g", "b"], [20, 3]], [["g", 20], ["b", 3]]):
        assert value("XA_EXPOSURE_CURVE", 0.3, form) == approx(expected)
    points = [["x", "G"], [0.2, 0.6], [1, 0.95], [1.2, 1]]
    assert curve([0.1, 1.1, 2], points) == approx([0.3, 0.975, 1])
    assert curve([0.1, 0.2, 1.2], points, kind="survival") == approx([1, 0.4375 / 3, 0])
    assert curve([0.5, 0.9, 1], points, kind="quantile") == approx([0.2, 1, 1.2])
    assert "concave" in refusal("XA_EXPOSURE_CURVE", 0.5, [[0, 0], [0.5, 0.2], [1, 1]])
    assert "after b" in refusal("XA_EXPOSURE_CURVE", 0.5, [[30, 0.2]])


def test_a_table_that_is_concave_but_for_its_rounding():
    x = np.linspace(0.01, 1, 100)
    shares = bernegger(x, 3.669, 30.57).round(3)
    assert (np.diff(shares, 2) > 1e-6).any() and curve(x, np.c_[x, shares]) == approx(shares)
    assert (np.diff(curve(x, np.c_[x, shares], kind="survival")) <= 0).all()
    assert "within its rounding" in notes("XA_EXPOSURE_CURVE", 0.5, np.c_[x, shares])
    shares[50] -= 0.003
    assert "concave, never rising faster than before, but entry 51" in refusal(
        "XA_EXPOSURE_CURVE", 0.5, np.c_[x, shares]
    )


def test_a_book_of_many_blocks():
    values = np.geomspace(1e5, 1e8, 40_000)
    factors = exposure_rate(values, 1e5, np.inf, MBBEFD.of(3, 20)).exposure_factor
    assert np.abs(factors - 1 + bernegger(1e5 / values, 3, 20)).max() < 1e-12


@pytest.mark.parametrize("family", ["mbbefd", "swiss_re"])
@pytest.mark.parametrize("method", ["mle", "moments"])
def test_a_fit_recovers_the_curve(family, method):
    truth, x = MBBEFD.swiss_re(3), np.array([0.01, 0.1, 0.5])
    ratios = truth.quantile(np.random.default_rng(1).random(20_000))
    fit = rows("XA_EXPOSURE_CURVE_FIT", column(ratios), family=family, method=method)
    assert curve(x, fit) == approx(truth(x), abs=0.01)
    if method == "mle":
        assert abs(fit[1][1] - (3 if family == "swiss_re" else truth.b)) < 3 * fit[1][2]
    else:
        assert {row[0]: row[1] for row in fit}["mean"] == approx(ratios.mean())


def test_a_fit_without_total_losses():
    ratios = column(np.random.default_rng(1).beta(0.5, 8, 300))
    fitted = table("XA_EXPOSURE_CURVE_FIT", ratios, output="curve")
    assert fitted["fitted"] == approx(fitted["empirical"], abs=0.1)
    assert "maximum likelihood" in refusal("XA_EXPOSURE_CURVE_FIT", ratios, method="moments")
    assert "Divide" in refusal("XA_EXPOSURE_CURVE_FIT", [0.1, 0.2, 5000])


@pytest.mark.parametrize("unlimited", [None, "Unlimited", [[1e9], [None], ["unlimited"], [None]]])
def test_table_8(unlimited):
    book = printed("pebels/table8_policies")
    result = table(
        "XA_EXPOSURE_RATE",
        column(book.insured_value),
        1e5,
        unlimited,
        1.5,
        premium=column(book.premium),
        loss_ratio=0.65,
    )
    assert result["exposure_factor"][:4] == approx(book.exposure_factor, abs=0.005)
    assert result["expected_loss"][:4] == approx(book.pebel, abs=0.5)


def test_table_7_on_a_curve_through_its_factors():
    bands = printed("pebels/table7_per_risk")
    for band in bands[1:].itertuples():
        # Two straight pieces, of which the second has the printed slope across the layer.
        low, high = 1e5 / band.midpoint, min(5e5 / band.midpoint, 1)
        points = [[0, 0], [low, 1 - band.exposure_factor], [high, 1]]
        result = table("XA_EXPOSURE_RATE", band.midpoint, 1e5, 4e5, points, premium=band.premium, loss_ratio=band.elr)
        assert result["expected_loss"][0] == approx(band.layer_loss, abs=0.5 + 1e-9)  # 75,952.5 is printed as 75,953
    assert table("XA_EXPOSURE_RATE", column(bands.midpoint), 1e5, 4e5, 1.5)["exposure_factor"][:4] == approx(
        [0, 0.308, 0.565, 0.337], abs=5e-4
    )


def test_layers_add_up_and_policies_may_have_their_own_curves():
    values, options = [[5e4], [4e5], [9e6]], {"premium": [[100], [900], [7000]], "policy_c": [[0], [None], [4]]}
    layers = [
        table("XA_EXPOSURE_RATE", values, *layer, 2, output="detail", **options) for layer in [(0, 2e4), (2e4, None)]
    ]
    assert layers[0]["expected_loss"] + layers[1]["expected_loss"] == approx([100, 900, 7000, 8000])
    expected = [0.4, value("XA_EXPOSURE_CURVE", 0.05, 2), value("XA_EXPOSURE_CURVE", 2 / 900, 4)]
    assert layers[0]["exposure_factor"][:3] == approx(expected)
    assert (layers[1]["layer_claims"][0], layers[1]["layer_value"][0]) == approx((100 / 5e4, 3e4))
    assert "only to share out" in notes("XA_EXPOSURE_RATE", values, 0, 1, 2)
    assert "entry 2 is 0" in refusal("XA_EXPOSURE_RATE", [5, 0], 0, 1, 2)


def test_the_allocation_tables():
    programs, tables = ["barn", "estate", "house"], printed("pebels/allocations").set_index(["table", "state"])
    ratios = printed("pebels/table11_elr").set_index("state")[programs]
    ratios.loc["Z", "estate"] = 0.55 / 1.5
    bases = {number: tables.loc[number].iloc[:3][programs].to_numpy() for number in tables.index.levels[0]}
    bases |= {10: bases[9] / [[1], [1], [1.5]], 12: bases[9] * ratios.to_numpy()}
    for number, base in bases.items():
        groups = {"groups": column("XXXYYYZZZ"), "column_groups": column(programs * 3)}
        result = table("XA_ALLOCATE", 16_920_439, column(base.ravel()), **groups)
        for name in (*programs, "total"):
            assert result[name] == approx(tables.loc[number, name].to_numpy(), abs=1 + 1e-6), (number, name)
    assert "0 throughout" in refusal("XA_ALLOCATE", 1, [0, 0])


def test_blending_layers():
    options = {"prospective": [240, 80, 30], "complement": [None, None, 50]}
    result = table("XA_LAYER_BLEND", [900, 150, 0], [1000, 300, 100], [1, 0.4, 0], **options)
    assert result["blended"] == approx([900, 0.4 * 150 + 0.6 * 270, 50, 1172])
    # With no credibility this is equation 2.15, for one year.
    cost = table("XA_LAYER_BLEND", [900, 150], [1000, 300], 0, prospective=[240, 80])["prospective_cost"]
    assert cost[1] == approx(900 * 80 / 1000)


def test_schmidt_example():
    mix = printed("mixing-reinsurance/example_mix")
    arguments = [column(mix[name]) for name in ("rate", "planned_premium", "actual_premium")]
    found = statistics("XA_TREATY_MIX", *arguments)
    assert list(found) == list(printed("mixing-reinsurance/example_results").quantity)
    assert list(found.values()) == approx([0.304, 22.8e6, 25.25 / 75, 25.25e6, 2.45e6])
    assert table("XA_TREATY_MIX", *arguments, output="segments")["shortfall"] == approx([-7.35e6, 9.8e6, 2.45e6])


def test_inuring_cessions():
    result = table("XA_INURING_CREDIT", [0, 0.25, 0.5, 0.75], 1e6, 25e4, 75e4, "lognormal", [9, 2], loss_ratio=0.6)
    assert result["treaty_share"] == approx([0.283002, 0.218265, 0.131116, 0], abs=5e-7)
    assert result["credit"] == approx([0, 0.228752, 0.536696, 1], abs=5e-7)
    assert result["net_loss_ratio"] == approx([0.6, 0.654174, 0.727102, 0.836823], abs=5e-7)
    low = "XA_INURING_CREDIT", [0, 0.5], 1e6, 1e4, 1e4, "lognormal", [9, 2]
    assert table(*low)["treaty_share"] == approx([0.08079, 0.10983], abs=5e-6)
    assert "negative" in notes(*low)
    assert "no rate to cut" in table("XA_INURING_CREDIT", 0.5, 1e4, 1e4, 1e4, "lognormal", [9, 2])["credit"][0].reason


def test_damage_ratios_heaped_below_1_are_noted():
    partial = [0.002, 0.01, 0.02, 0.03, 0.05, 0.08, 0.15, 0.3, 0.6]
    assert "heaped at the largest, 0.8" in notes("XA_EXPOSURE_CURVE_FIT", [*partial, 0.8, 0.7999, 0.8])
    assert "heaped" not in notes("XA_EXPOSURE_CURVE_FIT", [*partial, 1, 1, 1])
