"""What the boundary itself costs: dispatch, reading a large range, and starting up."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import Measure, cost, in_new_process, seconds
from xl_actuary.cells import Grid
from xl_actuary.cells.declaration import Function
from xl_actuary.cells.dispatch import evaluate


def _grow(amount: float, rate: float, *, years: int = 1) -> float:
    """A function that does next to nothing.

    Args:
        amount: An amount.
        rate: A rate.
        years: A count.
    """
    return amount * (1 + rate) ** years


def run() -> Iterator[Measure]:
    function = Function("XA_GROW", _grow, "", cached=False)
    assert evaluate(function, (100.0, 0.5, "years", 2.0)) == [[225.0]]
    each = seconds(lambda: evaluate(function, (100.0, 0.5, "years", 2.0)), repeats=7, loops=2000)
    yield Measure("Dispatch of a scalar function with one option", each * 1e6, "microseconds", at_most=50)

    rows = np.random.default_rng(1).random((100_000, 10)).tolist()
    for row in rows[::7]:
        row[3] = None
    ours = seconds(lambda: Grid.of("data", rows).numbers(blanks=True), repeats=5)
    yield cost(
        "Reading 100,000 x 10 cells, against pandas.DataFrame", ours, seconds(lambda: pd.DataFrame(rows), 5), None
    )

    first = "import xl_actuary; assert xl_actuary.call('XA_LDF', [[100, 150], [100, None]]) == [[1.5]]"
    ours, peer = (seconds(lambda code=code: in_new_process(code), 5) for code in (first, "import chainladder"))
    yield cost("A cold process's first XA_LDF, against import chainladder", ours, peer, 0.25)
