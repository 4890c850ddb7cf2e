"""The aggregate loss against the package `aggregate` (in the extra `benchmark`), exposure rating and co-TVaR."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks import Measure, cost, seconds, speed_up, tenfold
from xl_actuary import call
from xl_actuary.core.notes import collect
from xl_actuary.fitting.counts import Poisson
from xl_actuary.fitting.families import Lognormal
from xl_actuary.risk.aggregate import aggregate_loss
from xl_actuary.risk.exposure import MBBEFD, exposure_rate
from xl_actuary.risk.measures import Measure as RiskMeasure
from xl_actuary.risk.measures import Trials, allocate_capital


def run() -> Iterator[Measure]:
    with collect():
        if find_spec("aggregate"):
            yield from _aggregate()
        else:
            print('Skipped the aggregate loss: install the extra "benchmark".')
        yield from _exposure_rating()
        yield _co_tvar()


def _aggregate() -> Iterator[Measure]:
    from aggregate import Aggregate

    def ours() -> float:
        return aggregate_loss(Poisson(100.0), Lognormal(9, 1.5), points=65_536).gross.quantile(0.995)

    def peer() -> float:
        # The peer is given its step and skips its parser and validation; ours finds and checks its own grid.
        severity = {"sev_name": "lognorm", "sev_a": 1.5, "sev_scale": np.exp(9)}
        model = Aggregate("book", exp_en=100, freq_name="poisson", **severity)
        model.update(log2=16, bs=500, normalize=False)
        return float(model.q(0.995))

    yield Measure("Aggregate 99.5% point, gap from aggregate's", 100 * abs(ours() / peer() - 1), "%", at_most=0.1)
    yield speed_up("Aggregate loss on 65,536 points, against aggregate", seconds(ours, 7), seconds(peer, 7), 3)


def _exposure_rating() -> Iterator[Measure]:
    values, curve = np.random.default_rng(1).lognormal(13, 1.5, 1_000_000), MBBEFD.swiss_re(3)
    sizes = values, values[:100_000]
    from_arrays = [lambda x=x: exposure_rate(x, 1e5, 4e5, curve, x / 200).expected_loss for x in sizes]
    yield tenfold("Exposure rating of 1,000,000 policies, against a tenth of them", *from_arrays)
    ranges = [x[:, np.newaxis].tolist() for x in sizes]
    from_cells = [partial(call, "XA_EXPOSURE_RATE", x, 1e5, 4e5, 3, "premium", x, "output", "summary") for x in ranges]
    yield tenfold("The same from cells", *from_cells)


def _co_tvar() -> Measure:
    losses = np.random.default_rng(1).lognormal(0, 1.5, (100_000, 100))
    ours = seconds(lambda: allocate_capital(Trials(losses), RiskMeasure("tvar", 0.99)).capital, 7)
    peer = seconds(lambda: np.sort(losses.sum(axis=1)), 7)
    return cost("Co-TVaR of 100,000 trials by 100 accounts, against summing and sorting them", ours, peer, 3)
