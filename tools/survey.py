"""What each model of uncertainty does with awkward real triangles: `python -m tools.survey FILE`.

FILE is the CAS loss reserve database for accident years 1988 to 1997, as CSV. Every company's line is run through each
formula twice, paid and case incurred.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from xl_actuary import CellError, call
from xl_actuary.core.lazy import pd

# The notes that cast doubt on a result, as against those that state a convention.
DOUBT = re.compile(r"\bthin\b|swamp|unstable|far above|still growing|more than all|implies a tail|biases")
FORMULAS: dict[str, tuple[Any, ...]] = {
    "Mack": ("XA_MACK",),
    "Mack, tail 1.05": ("XA_MACK", "tail", 1.05),
    "Mack, exponential tail": ("XA_MACK", "tail", "exponential"),
    "Mack, inverse power tail": ("XA_MACK", "tail", "inverse_power"),
    "One-year result": ("XA_CDR",),
    "Bootstrap": ("XA_BOOTSTRAP", "simulations", 2_000),
    "Clark, loglogistic": ("XA_CLARK",),
    "Clark, Weibull": ("XA_CLARK", "curve", "weibull"),
    "Log regression": ("XA_TRIANGLE_REGRESSION",),
    "Log regression, dropping amounts of 0 or less": ("XA_TRIANGLE_REGRESSION", "non_positive", "drop"),
    "Linear regression": ("XA_TRIANGLE_REGRESSION", "log", False),
}


def triangles(path: str) -> Iterator[list[Any]]:
    """Each company's line: its paid and case incurred triangles, with their labels."""
    data = pd.read_csv(path).assign(incurred=lambda rows: rows["IncurLoss"] - rows["BulkLoss"])
    for _, rows in data.groupby(["GRCODE", "LOB"]):
        wide = (rows.pivot_table(name, "AccidentYear", "DevelopmentLag") for name in ("CumPaidLoss", "incurred"))
        yield [[["year", *(12 * x.columns).tolist()], *x.reset_index().to_numpy().tolist()] for x in wide]


def outcome(*formula: Any) -> str:
    """Whether the row of totals is given, given with a doubt, or wholly or partly refused."""
    if any(isinstance(cell, CellError) for cell in call(*formula)[-1]):
        return "refused"
    return "noted" if DOUBT.search(str(call(*formula, "output", "notes"))) else "answered"


def report(path: str) -> Iterator[str]:
    """The rows of a Markdown table."""
    pairs = list(triangles(path))
    counts = {
        method: Counter(outcome(name, triangle, *options) for pair in pairs for triangle in pair)
        for method, (name, *options) in FORMULAS.items()
    }
    counts["Munich, on each pair"] = Counter(outcome("XA_MUNICH", *pair) for pair in pairs)
    yield "| Method | Answered | Answered with a warning | Refused |"
    yield "|---|---|---|---|"
    for method, count in counts.items():
        yield f"| {method} | {count['answered']:,} | {count['noted']:,} | {count['refused']:,} |"


if __name__ == "__main__":
    print("\n".join(report(sys.argv[1]) if len(sys.argv) == 2 else [__doc__]))
