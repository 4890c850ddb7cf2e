"""Every function still shows the figures and labels that it was released with, each in its place."""

from collections import defaultdict

import pytest

from tools.record import entries, shown
from xl_actuary.cells import registry

EXACT, ITERATIVE = 1e-9, 1e-5
# A figure that is 0 but for rounding is compared with the largest in its table.
RESIDUE = 1e-3

RECORD = defaultdict(list)
for entry in entries():
    RECORD[entry["function"]].append(entry)


@pytest.mark.parametrize("function", RECORD)
def test_the_record_holds(function):
    for entry in RECORD[function]:
        then, now = entry["rows"], shown(function, entry["arguments"])
        tolerance = ITERATIVE if entry["iterative"] else EXACT
        largest = max((abs(cell) for row in then for cell in row if type(cell) is float), default=0.0)
        # A table may gain columns at its right, and a list of statistics rows at its foot.
        assert len(now) == len(then) or (then[0][0] == "statistic" and len(now) > len(then)), entry["arguments"]
        for old, new in zip(then, now, strict=False):
            if old[0] == "iterations":
                continue
            expected = [
                pytest.approx(cell, rel=tolerance, abs=tolerance * RESIDUE * min(largest, 1e3))
                if type(cell) is float
                else cell
                for cell in old
            ]
            assert new[: len(old)] == expected, entry["arguments"]


def test_every_function_is_in_the_record():
    missing = {function.name for function in registry.functions()} - {*RECORD, "XA_HELP"}
    assert missing == set(), "run: python -m tools.record"
