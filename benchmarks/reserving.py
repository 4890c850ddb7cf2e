"""Mack and the bootstrap beside chainladder, and a ten-year monthly triangle."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import chainladder as cl
import pandas as pd

from benchmarks import Measure, peak_memory, seconds, speed_up
from xl_actuary import call
from xl_actuary.templates.kit import sample

_MONTHLY = """
import numpy as np
paid = np.random.default_rng(1).gamma(200 * np.exp(-np.arange(120) / 30), 5, (120, 120)).cumsum(axis=1)
paid[np.add.outer(np.arange(120), np.arange(120)) >= 120] = np.nan
"""


def _peer_mack(triangle: cl.Triangle) -> object:
    developed = cl.Development(sigma_interpolation="mack").fit_transform(triangle)
    return cl.MackChainladder().fit(developed).total_mack_std_err_


def _peer_bootstrap(triangle: cl.Triangle) -> object:
    resampled = cl.BootstrapODPSample(n_sims=10_000, random_state=1).fit_transform(triangle)
    return cl.Chainladder().fit(resampled).ibnr_.sum("origin")


def _schedule_p() -> Measure:
    """Both sides start from the long table: chainladder from a data frame, the add-in from its columns."""
    data = pd.read_csv(Path(cl.__file__).parent / "utils" / "data" / "clrd.csv")
    columns = [data[names].to_numpy() for names in (["GRCODE", "LOB"], "AccidentYear", "DevelopmentLag", "CumPaidLoss")]
    assert len(call("XA_RESERVE_SEGMENTS", *columns)) == 1 + 779

    def peer() -> object:
        index = ["GRCODE", "LOB"]
        return _peer_mack(cl.Triangle(data, "AccidentYear", "DevelopmentYear", "CumPaidLoss", index, cumulative=True))

    ours = seconds(lambda: call("XA_RESERVE_SEGMENTS", *columns), repeats=9)
    return speed_up("Mack on the 779 Schedule P paid triangles", ours, seconds(peer), 10)


def run() -> Iterator[Measure]:
    cells, triangle = sample("taylor_ashe"), cl.load_sample("genins")
    assert round(call("XA_MACK", cells)[-1][5]) == 2_447_095
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours = seconds(lambda: call("XA_MACK", cells), repeats=7, loops=20)
        measures = [speed_up("Mack on Taylor-Ashe", ours, seconds(lambda: _peer_mack(triangle), 5), 50)]
        ours = seconds(lambda: call("XA_BOOTSTRAP", cells), repeats=7)
        measures.append(speed_up("A 10,000-run bootstrap", ours, seconds(lambda: _peer_bootstrap(triangle), 2), 12))
        measures.append(_schedule_p())
    yield from measures
    bootstrap = "\nimport xl_actuary\nassert xl_actuary.call('XA_BOOTSTRAP', paid)[-1][0] == 'Total'"
    yield peak_memory("Memory for that bootstrap", f"paid = {cells!r}{bootstrap}", 300)
    yield peak_memory("Memory for 10,000 runs on a 120 x 120 triangle", _MONTHLY + bootstrap, 300)
