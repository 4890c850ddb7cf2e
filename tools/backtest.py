"""How often Mack's and the bootstrap's ranges held the outcome: `python -m tools.backtest FILE`.

FILE is the CAS loss reserve database for accident years 1998 to 2007, as CSV. Each full square is cut back to
its triangle at the end of 2007, and the outcome is the development that followed, up to the tenth year.
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np

from xl_actuary import development
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import ActuarialError
from xl_actuary.core.lazy import pd
from xl_actuary.core.notes import collect
from xl_actuary.development import Triangle
from xl_actuary.development.mack import lognormal_quantiles

LEVELS = np.array([0.05, 0.25, 0.75, 0.95, 0.995])


def squares(path: str) -> dict[str, list[FloatArray]]:
    """The full squares whose triangles are positive throughout, paid and case incurred."""
    data = pd.read_csv(path).sort_values(["AccidentYear", "DevelopmentLag"])
    bases = {"paid": data["CumPaidLoss"], "case incurred": data["IncurredLosses"] - data["BulkLoss"]}
    found = {}
    for basis, amounts in bases.items():
        cells = (group.to_numpy(float) for _, group in amounts.groupby([data["GRCODE"], data["LOB"]]))
        full = (square.reshape(10, 10) for square in cells if square.size == 100)
        found[basis] = [square for square in full if np.nanmin(known(square).values) > 0]
    return found


def known(square: FloatArray) -> Triangle:
    return Triangle.of(np.where(np.add.outer(np.arange(10), np.arange(10)) < 10, square, np.nan))


def by_mack(triangle: Triangle) -> FloatArray:
    fit = development.mack(triangle)
    return lognormal_quantiles(fit.reserves.reserve.sum(), fit.total_std_error, LEVELS)


def by_bootstrap(triangle: Triangle) -> FloatArray:
    return np.asarray(np.quantile(development.bootstrap(triangle).simulate().sum(axis=0), LEVELS))


def misses(method: Callable[[Triangle], FloatArray], cases: list[FloatArray]) -> Iterator[FloatArray]:
    """The outcome less each percentile, for every square that the method gives a range."""
    for square in cases:
        triangle = known(square)
        try:
            with collect(), np.errstate(all="ignore"):
                percentiles = method(triangle)
        except ActuarialError:
            continue
        if percentiles[-1] > percentiles[0]:
            yield square[:, -1].sum() - triangle.latest.sum() - percentiles


def report(path: str) -> Iterator[str]:
    """The rows of a Markdown table."""
    yield "| Range | Triangles | Within 25% to 75% | Within 5% to 95% | Below 5% | Above 95% | Above 99.5% |"
    yield "|---|---|---|---|---|---|---|"
    yield "| If the model were right | | 50% | 90% | 5% | 5% | 0.5% |"
    for basis, cases in squares(path).items():
        for name, method in [("Mack", by_mack), ("Bootstrap", by_bootstrap)]:
            above = np.array(list(misses(method, cases))) > 0
            p5, p25, p75, p95, p99_5 = above.mean(axis=0)
            shares = " | ".join(f"{share:.0%}" for share in (p25 - p75, p5 - p95, 1 - p5, p95, p99_5))
            yield f"| {name}, {basis} | {len(above)} | {shares} |"


if __name__ == "__main__":
    print("\n".join(report(sys.argv[1]) if len(sys.argv) == 2 else [__doc__]))
