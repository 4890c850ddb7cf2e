"""Exponential trends and Bayesian selection, on Werner and Modlin's exhibit A-15."""

import numpy as np
from pytest import approx
from scipy import integrate, stats

from tests.support import column, notes, refusal, rows, statistics, table, value
from xl_actuary import call
from xl_actuary.templates.kit import sample

EXPOSURE, CLAIMS, PAID = np.array([row[1:] for row in sample("werner_modlin_loss_trend")[1:]]).T
PURE, FREQUENCY = PAID / EXPOSURE, CLAIMS / EXPOSURE


def test_the_printed_trends():
    trends = rows("XA_TREND_EXP", PURE, points=[20, 16, 12, 8, 6, 4], per_year=4)
    assert 100 * np.ravel(trends) == approx([-1.20, -1.39, -0.92, -0.07, 1.59, 1.91], abs=0.005)
    for frequency, expected, within in [(FREQUENCY, [-1.30, -1.36], 0.005), (FREQUENCY.round(4), [-1.2, -1.5], 0.05)]:
        assert 100 * np.ravel(rows("XA_TREND_EXP", frequency, points=[8, 4], per_year=4)) == approx(
            expected, abs=within
        )


def test_the_fit_agrees_with_scipy():
    peer = stats.linregress(np.arange(8) / 4, np.log(PURE[-8:]))
    expected = [8, np.expm1(peer.slope), np.exp(peer.slope) * peer.stderr, peer.rvalue**2]
    assert rows("XA_TREND_EXP", PURE, points=8, per_year=4, output="table")[1] == approx(expected)
    assert rows("XA_TREND_EXP", PURE, points=8, output="fitted")[1] == approx([13, PURE[12], np.exp(peer.intercept)])
    short = call("XA_TREND_EXP", [100, 110, 121], "points", [8, 3])
    assert "only 3" in short[0][0].reason and short[1] == approx([0.1])


def test_only_the_points_fitted_count_and_their_labels_are_checked():
    assert value("XA_TREND_EXP", [0, 100, 110], points=2) == approx(0.1)
    assert "entry 1 is 0" in refusal("XA_TREND_EXP", [0, 100, 110])
    assert "oldest first" in refusal("XA_TREND_EXP", [121, 110, 100], labels=[3, 2, 1])
    assert rows("XA_TREND_EXP", [121, 110, 100], labels=[2022, 2021, 2020]) == [[approx(0.1)]]
    quarters = {"2023Q1": 0, "2023Q2": 1, "2023Q4": 3, "2024Q1": 4}
    growing = [1.08 ** (number / 4) for number in quarters.values()]
    assert rows("XA_TREND_EXP", growing, labels=list(quarters)) == [[approx(0.08)]]
    assert "missing period" in notes("XA_TREND_EXP", [100, 110, 133], labels=[1, 2, 4])


def test_bayesian_selection():
    found = table("XA_TREND_BAYES", column(PURE))
    assert found["method"][:4] == ["5 points", "8 points", "15 points", "Selected"]
    trends = [0.00558484, -0.00018396, -0.00320311, -0.00046416, -0.00031186, 0.00005543]
    assert found["trend"] == approx(trends, abs=5e-9)
    assert found["error"][:3] == approx([0.03621435, 0.02827061, 0.02672594], abs=5e-9)
    assert found["weight"][:3] == approx([0.18266814, 0.37549410, 0.44183776], abs=5e-9)


def test_the_closed_forms_agree_with_integrating_over_the_precision():
    prior, errors = np.array([3, 2, 1]), table("XA_TREND_BAYES", PURE)["error"][:3]

    def integral(power):
        density = lambda tau, error: tau ** (3 - 0.999 + power) * np.exp(-tau * (0.001 + error))  # noqa: E731
        return prior * [integrate.quad(density, 0, 5000, (error,))[0] for error in errors]

    assert table("XA_TREND_BAYES", PURE, prior=prior)["weight"][:3] == approx(integral(0) / integral(0).sum())
    error_sd = statistics("XA_TREND_BAYES", PURE, prior=prior, output="summary")["error_sd"]
    assert error_sd == approx(np.sqrt(2) * integral(-1).sum() / integral(0).sum())


def test_columns_are_vintages_in_any_order():
    vintages = [[x, x if n < 18 else None, x if n < 19 else None] for n, x in enumerate(PURE.tolist())]
    assert table("XA_TREND_BAYES", vintages)["trend"] == approx(table("XA_TREND_BAYES", PURE)["trend"])
    by_year = [[2000 + n, x] for n, x in enumerate(PURE)]
    assert rows("XA_TREND_BAYES", by_year[::-1]) == rows("XA_TREND_BAYES", PURE)
    assert "column of periods" in refusal("XA_TREND_BAYES", [row[::-1] for row in by_year])


def test_short_perfect_and_bad_series():
    assert "left out: 15" in notes("XA_TREND_BAYES", PURE[:14])
    assert "needs 10" in refusal("XA_TREND_BAYES", PURE[:9])
    assert "blank" in refusal("XA_TREND_BAYES", [*PURE[:5], None, *PURE[6:]])
    assert "above 0" in refusal("XA_TREND_BAYES", [0, *PURE])
    perfect = table("XA_TREND_BAYES", 1.05 ** (np.arange(20) / 4), per_year=4)
    assert perfect["trend"] == approx([0.05] * 6) and perfect["weight"][:3] == approx([1 / 3] * 3)


def test_components():
    steady = FREQUENCY * 1.03 ** np.arange(20)
    found = table("XA_TREND_COMPONENTS", FREQUENCY, np.column_stack([PURE, steady]))
    assert found["loss_ratio"][3] == approx(-0.00046416, abs=5e-9) and found["severity_2"][:3] == approx([0.03] * 3)
    assert (1 + found["frequency"]) * (1 + found["severity"]) == approx(1 + found["loss_ratio"])


def test_the_backtest_uses_only_what_was_known():
    detail = table("XA_TREND_BACKTEST", PURE, windows=[5, 8], output="detail")
    assert list(detail["origin"]) == [13, 14, 15, 16, 17]
    assert detail["realised"] == approx((PURE[15:] / PURE[12:17]) ** (1 / 3) - 1)
    assert detail["random_walk"] == approx(PURE[12:17] / PURE[11:16] - 1)
    assert detail["selected"][0] == value("XA_TREND_BAYES", PURE[:13], row="Selected", column="trend")
    own, walk = (np.abs(detail[name] - detail["realised"]) for name in ("points_8", "random_walk"))
    summary = rows("XA_TREND_BACKTEST", PURE, windows=[5, 8], row="8 points")[0]
    assert summary[1:3] == approx([own.sum() / walk.sum(), own.max() / walk.max()])
