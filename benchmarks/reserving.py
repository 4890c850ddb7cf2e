"""Mack, the bootstrap and the reserve range beside chainladder, and a ten-year monthly triangle."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import chainladder as cl
import pandas as pd

from benchmarks import Measure, cost, peak_memory, seconds, speed_up
from xl_actuary import call
from xl_actuary.core.labels import Labels
from xl_actuary.core.notes import collect
from xl_actuary.development import LongTable, mack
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


def _schedule_p() -> list[Measure]:
    """From the long table, which chainladder takes as a data frame; and with both sides' triangles built."""
    data = pd.read_csv(Path(cl.__file__).parent / "utils" / "data" / "clrd.csv")
    columns = [data[names].to_numpy() for names in (["GRCODE", "LOB"], "AccidentYear", "DevelopmentLag", "CumPaidLoss")]
    assert len(call("XA_RESERVE_SEGMENTS", *columns)) == 1 + 779

    def peer_triangles() -> cl.Triangle:
        return cl.Triangle(data, "AccidentYear", "DevelopmentYear", "CumPaidLoss", ["GRCODE", "LOB"], cumulative=True)

    theirs, codes = peer_triangles(), [Labels.of(column) for column in (*columns[0].T, columns[1])]
    stack = LongTable.of(codes[:2], codes[2], columns[2]).stack(columns[3])

    def from_arrays() -> object:
        with collect():
            return mack(stack.holding(stack.values)).total_std_error  # a fresh stack, which remembers nothing

    name = "Mack on the 779 Schedule P paid triangles"
    ours = seconds(lambda: call("XA_RESERVE_SEGMENTS", *columns), repeats=9)
    return [
        speed_up(f"{name}, from a long table", ours, seconds(lambda: _peer_mack(peer_triangles())), 10),
        speed_up(f"{name}, from arrays", seconds(from_arrays, repeats=9), seconds(lambda: _peer_mack(theirs)), 10),
    ]


def run() -> Iterator[Measure]:
    cells, triangle = sample("taylor_ashe"), cl.load_sample("genins")
    assert round(call("XA_MACK", cells)[-1][5]) == 2_447_095
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours = seconds(lambda: call("XA_MACK", cells), repeats=7, loops=20)
        peer_mack = seconds(lambda: _peer_mack(triangle), 5)
        measures = [speed_up("Mack on Taylor-Ashe", ours, peer_mack, 150)]
        for model in ("calibrated", "cay"):
            ours = seconds(partial(call, "XA_RESERVE_RANGE", cells, "model", model), repeats=7)
            measures.append(cost(f"A 10,000-run {model} range, against that one Mack fit", ours, peer_mack, 2))
        ours = seconds(lambda: call("XA_BOOTSTRAP", cells), repeats=7)
        measures.append(speed_up("A 10,000-run bootstrap", ours, seconds(lambda: _peer_bootstrap(triangle), 2), 12))
        measures += _schedule_p()
    yield from measures
    bootstrap = "\nimport xl_actuary\nassert xl_actuary.call('XA_BOOTSTRAP', paid)[-1][0] == 'Total'"
    yield peak_memory("Memory for that bootstrap", f"paid = {cells!r}{bootstrap}", 300)
    yield peak_memory("Memory for 10,000 runs on a 120 x 120 triangle", _MONTHLY + bootstrap, 300)
