"""Every Schedule P triangle, with its zeros, negatives and gaps, through every method; and a very large one."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

from tests.support import reference, refusal, table, value
from tests.support.triangles import amounts, labelled, schedule_p, simulated
from xl_actuary import CellError, call

pytestmark = pytest.mark.slow

METHODS = {
    "XA_LDF": lambda paid, incurred, premium: [paid],
    "XA_CHAINLADDER": lambda paid, incurred, premium: [incurred],
    "XA_CHAINLADDER inverse_power": lambda paid, incurred, premium: [paid, "tail", "inverse_power"],
    "XA_CHAINLADDER bondy": lambda paid, incurred, premium: [paid, "tail", "bondy"],
    "XA_BF weibull": lambda paid, incurred, premium: [paid, premium, "tail", "weibull"],
    "XA_MACK exponential": lambda paid, incurred, premium: [paid, "tail", "exponential"],
    "XA_BF": lambda paid, incurred, premium: [paid, premium],
    "XA_BENKTANDER": lambda paid, incurred, premium: [paid, premium],
    "XA_CAPE_COD": lambda paid, incurred, premium: [paid, premium],
    "XA_MACK": lambda paid, incurred, premium: [paid],
    "XA_CDR": lambda paid, incurred, premium: [paid],
    "XA_BOOTSTRAP": lambda paid, incurred, premium: [paid, "simulations", 20, "levels", 0.5],
    "XA_CLARK": lambda paid, incurred, premium: [paid],
    "XA_MUNICH": lambda paid, incurred, premium: [paid, incurred],
    "XA_ACTUAL_EXPECTED": lambda paid, incurred, premium: [paid],
    # The database has no claim counts, so amounts as awkward as they are stand in.
    "XA_BERQUIST_CASE": lambda paid, incurred, premium: [paid, incurred, incurred, 0.05],
    "XA_BERQUIST_SETTLEMENT": lambda paid, incurred, premium: [paid, paid, premium],
}
NAMES_A_CELL = re.compile(r"origin \d{4} at age \d+|, but entry \d+ is [-0]|only one age")


@pytest.mark.parametrize("name", METHODS)
def test_each_gives_finite_numbers_or_names_the_cell(name):
    answered = 0
    for key, triangles in schedule_p().items():
        cells = [cell for row in call(name.split()[0], *METHODS[name](*triangles)) for cell in row]
        reasons = [cell.reason for cell in cells if isinstance(cell, CellError)]
        assert [reason for reason in reasons if not NAMES_A_CELL.search(reason)] == [], key
        assert np.isfinite([cell for cell in cells if isinstance(cell, float)]).all(), key
        answered += not reasons
    # 354 paid triangles are positive throughout, but many fall somewhere, as closed counts may not.
    assert answered >= (100 if name == "XA_BERQUIST_SETTLEMENT" else 354)


@pytest.fixture(scope="module")
def peer():
    """chainladder on the triangles where the conventions coincide: it reads 0 as missing."""
    cl = pytest.importorskip("chainladder")
    data = pd.read_csv(reference("data/clrd/clrd.csv.gz"))
    data = data[data.groupby(["GRCODE", "LOB"])[["CumPaidLoss", "EarnedPremNet"]].transform("min").min(axis=1) > 0]
    both = cl.Triangle(
        data, "AccidentYear", "DevelopmentYear", ["CumPaidLoss", "EarnedPremNet"], ["GRCODE", "LOB"], cumulative=True
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield cl, data, both["CumPaidLoss"], both["EarnedPremNet"].latest_diagonal


def ours(data, paid, column, **options):
    columns = [data[names] for names in (["GRCODE", "LOB"], ["AccidentYear"], ["DevelopmentLag"], ["CumPaidLoss"])]
    result = table("XA_RESERVE_SEGMENTS", *columns, **options)
    by_segment = dict(zip(result["segment"], result[column], strict=True))
    return np.array([by_segment[f"{code}, {line}"] for code, line in paid.index.to_numpy()])


@pytest.mark.parametrize("average", ["volume", "simple", "regression"])
def test_mack_agrees_with_chainladder(peer, average):
    cl, data, paid, _ = peer
    fit = cl.MackChainladder().fit(cl.Development(average=average, sigma_interpolation="mack").fit_transform(paid))
    assert len(paid.index) > 300
    assert ours(data, paid, "ultimate", average=average) == pytest.approx(
        fit.ultimate_.sum("origin").values.ravel(), rel=1e-9
    )
    expected = np.nan_to_num(fit.total_mack_std_err_.to_numpy().ravel())
    assert ours(data, paid, "std_error", average=average) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_the_expected_loss_methods_agree_with_chainladder(peer):
    cl, data, paid, premium = peer
    given = data[["EarnedPremNet"]]
    for model, options in [
        (cl.BornhuetterFerguson(), {"method": "bf", "expected": given}),
        (cl.Benktander(n_iters=2), {"method": "benktander", "expected": given}),
        (cl.CapeCod(decay=0.8), {"method": "cape_cod", "premium": given, "decay": 0.8}),
    ]:
        expected = model.fit(paid, sample_weight=premium).ultimate_.sum("origin").values.ravel()
        assert ours(data, paid, "ultimate", **options) == pytest.approx(expected, rel=1e-9)


def test_windows_and_tail_curves_agree_with_chainladder(peer):
    cl, data, paid, _ = peer
    expected = cl.Chainladder().fit(cl.Development(n_periods=3).fit_transform(paid)).ultimate_.sum("origin")
    assert ours(data, paid, "ultimate", method="chainladder", latest=3) == pytest.approx(
        expected.values.ravel(), rel=1e-9
    )
    factors = cl.Development().fit(paid).ldf_.values[:, 0, 0]
    decaying = (factors > 1.00001).all(axis=1) & (factors[:, 0] > factors[:, -1])
    assert decaying.sum() > 50
    for curve in ("exponential", "inverse_power", "weibull"):
        tails = cl.TailCurve(curve).fit(paid).tail_.to_numpy().ravel()[decaying]
        for row, tail in zip(factors[decaying], tails, strict=True):
            if tail < 10:
                assert value("XA_TAIL", row, curve=curve) == pytest.approx(tail, rel=1e-9)
            else:
                assert "hardly decays" in refusal("XA_TAIL", row, curve=curve, code="#NUM!")


def test_a_monthly_triangle_of_ten_years_works_in_every_method():
    months = [f"{2010 + month // 12}M{month % 12 + 1:02}" for month in range(120)]
    paid, counts = (labelled(simulated(120, 120, seed=seed), months, range(1, 121)) for seed in (1, 2))
    incurred = labelled(amounts(paid) + 0.1 * amounts(counts), months, range(1, 121))
    calls = [[name.split()[0], *arguments(paid, incurred, 40_000)] for name, arguments in METHODS.items()]
    calls += [["XA_MACK", paid, "output", name] for name in ("tests", "residuals")]
    for arguments in calls:
        assert [cell for row in call(*arguments) for cell in row if isinstance(cell, CellError)] == [], arguments[0]
