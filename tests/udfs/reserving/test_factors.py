"""Averages, tails and interpolation. Figures without a paper are chainladder 0.10.1's."""

import numpy as np
import pytest

from tests.support import notes, refusal, rows, table, value
from tests.support.triangles import labelled, published, simulated


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 2.999359),
        ({"average": "simple"}, 8.206099),
        ({"average": "regression"}, 2.217241),
        ({"average": "geometric"}, 4.562606),
        ({"latest": 3}, 3.245785),
        ({"latest": 5, "drop_high": 1, "drop_low": 1}, 5.089740),
        ({"latest": 5, "drop_high": 1, "drop_low": 1, "average": "simple"}, 5.539700),
    ],
)
def test_the_first_raa_factor(options, expected):
    assert rows("XA_LDF", published("raa"), **options)[0][0] == pytest.approx(expected, abs=1e-6)


def test_the_table_of_averages_honours_exclusions_and_ends_with_the_options():
    raa = published("raa")
    first = {row[0]: row[1] for row in rows("XA_LDF", raa, output="averages", latest=3)}
    assert first["volume_all"] == pytest.approx(2.999359) and first["indicated"] == pytest.approx(3.245785)
    assert first["simple_latest_5_ex_high_low"] == pytest.approx(5.539700)
    without = value("XA_LDF", raa, output="averages", exclude=[[1982, 12]], row="simple_all", column="12-24")
    assert without == pytest.approx((9 * 8.206099 - 4285 / 106) / 8)


def test_the_ratios_used_are_shown():
    used = rows("XA_LDF", [[100, 900], [100, 110], [100, 120], [100]], output="used", drop_high=1)
    assert [row[1] for row in used[1:]] == ["", 1.1, 1.2, ""]


def test_falling_amounts_keep_their_factor():
    assert value("XA_LDF", [[100, 90], [100]]) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"curve": "exponential"}, (1.009436, 1.029499)),
        ({"curve": "inverse_power"}, (1.101482, 1.292430)),
        ({"curve": "inverse_power", "horizon": 1000}, (1.105158, 1.318404)),
        ({"curve": "weibull"}, (1.011790, 1.036069)),
        ({"curve": "bondy"}, (1.009217, 1.017725)),
    ],
)
def test_tails(options, expected):
    for name, tail in zip(["raa", "taylor_ashe"], expected, strict=True):
        factors = rows("XA_LDF", published(name))
        assert value("XA_TAIL", factors, **options) == pytest.approx(tail, abs=1e-6)
        assert value(
            "XA_TAIL", factors, **options, output="curves", row=options["curve"], column="tail"
        ) == pytest.approx(tail, abs=1e-6)
        if "horizon" not in options:
            assert table("XA_CHAINLADDER", published(name), tail=options["curve"])["cdf"][0] == pytest.approx(
                tail, abs=1e-6
            )


def test_factors_left_out_of_a_tail_keep_the_others_in_their_places():
    factors = [9, 1.25, 0.99, None, 1 + 0.5**5, 1.3]
    tail = value("XA_TAIL", factors, first_step=2, last_step=5, horizon=3)
    assert tail == pytest.approx(np.prod(1 + 0.5 ** np.arange(7, 10)))


def test_a_large_tail_is_kept_and_one_that_does_not_decay_is_refused():
    assert value("XA_TAIL", [3, 2.6, 2.28]) > 2
    for curve in ("exponential", "inverse_power", "weibull"):
        assert "does not decay" in refusal("XA_TAIL", [1.1, 1.2, 1.3], curve=curve, code="#NUM!")
    assert "does not decay" in refusal("XA_TAIL", [1.1, 1.1, 1.1], code="#NUM!")
    slow = [1.3, 1.1, 1.4, 1.2, 1.2]
    assert "hardly decays" in refusal("XA_TAIL", slow, curve="inverse_power", code="#NUM!")
    assert value("XA_TAIL", slow, curve="inverse_power", horizon=2) < 1.5
    assert "evenly" in refusal("XA_CHAINLADDER", labelled(simulated(4, 4), ages=[3, 6, 12, 24]), tail="weibull")


@pytest.mark.parametrize(
    ("curve", "cdf"),
    [
        ("weibull", lambda age: 1 / (1 - np.exp(-((age / 30) ** 1.3)))),
        ("inverse_power", lambda age: 1 + 40 * age**-1.2),
        ("exponential", lambda age: 1 + 3 * np.exp(-age / 20)),
        ("linear", lambda age: 60 / age),
    ],
)
def test_interpolation_recovers_its_own_curve(curve, cdf):
    ages, wanted = np.array([12.0, 24, 36, 48]), np.array([12.0, 15, 27, 48])
    assert table("XA_CDF_INTERPOLATE", ages, cdf(ages), wanted, curve=curve)["cdf"] == pytest.approx(cdf(wanted))


def test_interpolation_next_to_a_finished_pattern_is_linear():
    arguments = [12, 24, 36], [2, 1.25, 1], [30, 50]
    assert table("XA_CDF_INTERPOLATE", *arguments)["cdf"] == pytest.approx([1 / 0.9, 1])
    assert "linear: ages 30" in notes("XA_CDF_INTERPOLATE", *arguments)
