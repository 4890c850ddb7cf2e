"""One-way tables, lift, the Gini index and hold-out checks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support import reference, refusal, statistics, table
from tests.support.portfolios import lgpif, simulated
from xl_actuary.fitting.validation import gini

DATA = simulated()
RATE = DATA.frequency * DATA.severity


def test_one_ways_agree_with_pandas():
    ours = table("XA_ONE_WAY", DATA[["area", "age"]], DATA.years, counts=DATA.counts, losses=DATA.losses, bands=4)
    sums = DATA.groupby("area")[["years", "counts", "losses"]].sum()
    assert_allclose(ours["frequency"][:3], sums.counts / sums.years)
    assert_allclose(ours["severity"][:3], sums.losses / sums.counts)
    assert_allclose(ours["exposure"][3:], np.array([0.25, 0.25, 0.25, 0.25, 1]) * DATA.years.sum(), atol=1)
    assert ours["level"][3].startswith("20.") and ours["term"][-1] == "Total"


def test_a_level_without_claims_has_a_blank_severity():
    assert table("XA_ONE_WAY", [["a"], ["x"], ["y"]], 1, counts=[2, 0], losses=[6, 0])["severity"] == [3, "", 3]


def test_lift_by_hand():
    ours = table("XA_LIFT", [6, 0, 1, 1], [4, 1, 1, 2], exposure=[3, 1, 1, 1], bands=2)
    assert_allclose([ours["actual"], ours["predicted"]], [[2 / 3, 2, 4 / 3], [4 / 3, 4, 8 / 3]])
    double = table("XA_LIFT", [6, 0], [4, 1], alternative=[8, 0.5], bands=2)
    assert_allclose([double["actual"], double["alternative"]], [[6, 0, 3], [8, 0.5, 4.25]])


def test_ties_stay_together_whatever_the_order():
    first, second = (
        table("XA_LIFT", x.losses, x.severity, exposure=x.years) for x in (DATA, DATA.sort_values("losses"))
    )
    assert first["band"] == [1, 2, "Total"]
    assert_allclose(first["actual"], second["actual"])


def test_gini_by_hand():
    assert_allclose(table("XA_GINI", [0, 1, 1, 6], [1, 2, 3, 4])["gini"], 0.5625)
    assert_allclose(table("XA_GINI", [0, 1, 1, 6], [1, 2, 3, 4], output="curve")["loss_share"], [0, 0, 1 / 8, 2 / 8, 1])
    assert_allclose(table("XA_GINI", DATA.losses, RATE * 1.1, premium=RATE, exposure=DATA.years)["gini"], 0, atol=1e-15)


def test_gini_of_a_tweedie_score_on_the_property_fund():
    """Lee's (2017) hold-out year is not public, so 2010 is held out; the figures are from a separate calculation."""
    data, predictors = lgpif("BC")
    premiums = pd.read_csv(reference("data/lgpif/property_fund_insample.csv")).set_index(["PolicyNum", "Year"]).Premium
    data = data.join(premiums, on=["PolicyNum", "Year"])
    old, new = data.Year < 2010, (data.Year == 2010) & data.Premium.notna()
    options = {"family": "tweedie", "power": 1.669, "new_predictors": predictors[new], "output": "predict"}
    scores = table("XA_GLM", data.ClaimBC[old], predictors[old], **options)["predicted"]
    for premium, index, error in ((data.Premium[new], 0.33975, 0.083), (1, 0.67889, 0.056)):
        ours = table("XA_GINI", data.ClaimBC[new], scores, premium=premium)
        assert (ours["gini"][0], ours["std_error"][0]) == (
            pytest.approx(index, abs=1e-5),
            pytest.approx(error, abs=5e-4),
        )


def test_gini_errors_agree_with_the_jackknife():
    data = DATA[:400]
    losses, scores = data.losses.to_numpy(), np.array([RATE[:400], data.severity])
    left_out = np.array([[gini(np.delete(losses, row), np.delete(x, row)).index for x in scores] for row in range(400)])
    named = pd.DataFrame({"full": scores[0], "size": scores[1]})
    assert_allclose(table("XA_GINI", losses, named)["std_error"], left_out.std(axis=0) * 399**0.5, rtol=0.02)
    difference = table("XA_GINI", losses, named, output="differences")
    assert_allclose(difference["std_error"], np.diff(left_out).std() * 399**0.5, rtol=0.02)


def test_holdout_summary():
    ours = statistics("XA_HOLDOUT", DATA.losses, RATE, exposure=DATA.years, alternative=DATA.severity)
    assert ours["actual_to_expected"] == pytest.approx(DATA.losses.sum() / (RATE @ DATA.years))
    assert ours["spearman"] == pytest.approx(stats.spearmanr(DATA.losses, RATE * DATA.years).statistic)
    peer = stats.pearsonr(RATE * DATA.years, DATA.severity * DATA.years).statistic
    assert ours["correlation_of_predictions"] == pytest.approx(peer)


def test_a_true_model_meets_its_percentiles_once_zeros_are_spread():
    data, power = simulated(20_000), 4 / 3
    rate = data.frequency * data.severity
    options = {"dispersion": rate ** (2 - power) / (data.frequency * (2 - power)), "power": power}
    levels = [0.3, 0.7, 0.9, 0.99]
    ours = table("XA_HOLDOUT", data.losses, rate, exposure=data.years, **options, levels=levels, output="percentiles")
    assert (np.abs(ours["share"] - levels) < 3 * ours["std_error"]).all() and ours["unspread_share"][0] == 0


def test_refusals():
    assert "go together" in refusal("XA_HOLDOUT", [0, 1], [1, 1], power=1.5)
    assert "3 rows of data" in refusal("XA_GINI", [0, 1], [1, 2, 3])
    assert "some loss" in refusal("XA_GINI", [0, 0], [1, 2])
    assert "exposure is 0" in refusal("XA_LIFT", [1, 1], [1, 2], exposure=[0, 1])
