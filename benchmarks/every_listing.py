"""Every function that takes a listing, at a usual size and at ten times that: the slowest, and any that grow faster.

The listings are those of the invariance tests, repeated. A label that names one row, such as a claim's, is made new in
each copy; any other keeps its levels. A function that refuses such a listing is named, and not timed.
"""

import importlib
import time
from collections.abc import Iterator
from typing import Any

from benchmarks import Measure
from tests.invariance import Order
from tests.invariance.declaring import CALLS
from tests.invariance.inputs import Inputs
from xl_actuary import CellError, call
from xl_actuary.cells import cache
from xl_actuary.core.labels import show
from xl_actuary_udfs import GROUPS

USUAL_ROWS = 2_000
SLOWEST = 12
# Below this many seconds, a ratio is mostly noise.
_TIMEABLE = 0.2
_LINEAR = 12


def _repeated(declared: Any, order: Any, rows: int) -> list[Any]:
    """The call's arguments, with its listing at so many rows or a few more."""
    inputs = Inputs(declared.function, declared.given)
    count, starts = inputs.listing(order.arguments)
    for name, start in starts.items():
        header, records = inputs.given[name][:start], inputs.given[name][start:]
        holds_labels = "labels" in inputs.kinds[name]
        own = [
            len(set(column)) == count and (holds_labels or (isinstance(column[0], str) and not column[0][:1].isdigit()))
            for column in zip(*records, strict=True)
        ]
        copies = (
            [f"{show(cell)} {copy}" if is_own and copy else cell for cell, is_own in zip(record, own, strict=True)]
            for copy in range(-(-rows // count))
            for record in records
        )
        inputs.given[name] = [*header, *copies]
    required = [inputs.given.pop(argument.name) for argument in declared.function.required]
    return [*required, *(part for pair in inputs.given.items() for part in pair)]


def _seconds(name: str, arguments: list[Any]) -> float | None:
    cache.clear()
    start = time.process_time()
    refused = isinstance(call(name, *arguments)[0][0], CellError)
    return None if refused else time.process_time() - start


def run() -> Iterator[Measure]:
    for group in GROUPS:
        importlib.import_module(f"tests.invariance.declarations.{group}")
    times, refused = {}, []
    for name, calls in CALLS.items():
        listings = [(item, x) for item in calls for x in item.changes.get("order", ()) if isinstance(x, Order)]
        if not listings or any(argument.reader.kind == "triangle" for argument in calls[0].function.required):
            continue
        # The first size only takes the imports out of the others' times.
        _, usual, large = (_seconds(name, _repeated(*listings[0], rows)) for rows in (1, USUAL_ROWS, 10 * USUAL_ROWS))
        if usual is None or large is None:
            refused.append(name)
        else:
            times[name] = usual, large
    yield Measure("Functions timed", len(times), "functions", f"Not timed: {', '.join(refused)}")
    for name in sorted(times, key=lambda name: -times[name][1])[:SLOWEST]:
        yield Measure(f"{name} on {10 * USUAL_ROWS:,} rows", times[name][1], "seconds of processor time")
    for name, (usual, large) in times.items():
        if large > max(_TIMEABLE, _LINEAR * usual):
            yield Measure(f"{name}, ten times the rows", large / usual, "times as long", at_most=_LINEAR)
