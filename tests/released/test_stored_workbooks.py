"""Templates as they were filled in with a release still give the results that they store."""

from pathlib import Path

import pytest

from xl_actuary.hosts.headless import calculate
from xl_actuary.hosts.headless.saving import as_last_shown

# Credibility with unequal variances did not balance to the total.
CORRECTED = {("credibility", "Methods"), ("credibility", "Hold-out test")}


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(Path(__file__).parent.rglob("*.xlsx")), ids=lambda path: path.stem)
def test_every_stored_number_is_calculated_again(path):
    then, now = calculate(as_last_shown(path.read_bytes())), calculate(path.read_bytes())
    assert not then.results and now.errors == [] and now.value("Status") == "All checks pass"
    for cell, rows in now.results.items():
        if (path.stem, cell.sheet) in CORRECTED:
            continue
        for old, new in zip(then.rows(now.extent(cell)), rows, strict=True):
            numbers = {at: x for at, x in enumerate(old) if type(x) is float}
            assert {at: new[at] for at in numbers} == pytest.approx(numbers, rel=1e-6, abs=1e-6), cell
