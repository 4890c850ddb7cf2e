"""The growth adjustment and the regressions on every Schedule P triangle, and on a very large one."""

import re

import numpy as np
import pytest

from tests.support import table
from tests.support.triangles import labelled, schedule_p, simulated
from xl_actuary import CellError, call

pytestmark = pytest.mark.slow

CALLS = [
    ["XA_GROWTH_PROJECT", 0.1],
    ["XA_TRIANGLE_DESIGN", "column", "weight"],
    ["XA_TRIANGLE_REGRESSION", "log", False],
    ["XA_TRIANGLE_REGRESSION", "non_positive", "drop"],
    ["XA_TRIANGLE_REGRESSION", "non_positive", "drop", "model", "basis"],
]
NAMES_A_CELL = re.compile(r"origin \d{4} at age \d+")


@pytest.mark.parametrize("arguments", CALLS, ids=str)
def test_each_gives_finite_numbers_or_names_the_cell(arguments):
    answered = 0
    for key, (paid, _, _) in schedule_p().items():
        cells = [cell for row in call(arguments[0], paid, *arguments[1:]) for cell in row]
        reasons = [cell.reason for cell in cells if isinstance(cell, CellError)]
        assert [reason for reason in reasons if not NAMES_A_CELL.search(reason)] == [], key
        assert np.isfinite([cell for cell in cells if isinstance(cell, float)]).all(), key
        answered += not reasons
    assert answered >= 340


def test_the_regressions_on_a_monthly_triangle_of_ten_years_come_near_the_chain_ladder():
    paid = labelled(simulated(120, 120), range(1, 121), range(1, 121))
    expected = table("XA_CHAINLADDER", paid)["reserve"][-1]
    for options in [{}, {"method": "bootstrap", "simulations": 200, "model": "basis"}]:
        assert table("XA_TRIANGLE_REGRESSION", paid, **options)["reserve"][-1] == pytest.approx(expected, rel=0.03)
