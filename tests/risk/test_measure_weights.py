"""Ties, probabilities and row order in the risk measures."""

from typing import get_args

import numpy as np
import pytest

from xl_actuary.risk.measures import Measure, Outcomes
from xl_actuary.risk.measures.measures import MeasureName


@pytest.mark.parametrize("name", get_args(MeasureName))
def test_tied_trials_equal_their_distribution_in_any_order(name):
    losses = np.random.default_rng(1).poisson(4, 200).astype(float)
    values, counts = np.unique(losses, return_counts=True)
    measure = Measure(name, 0.873, 0.6 if name == "ph" else None)
    grouped = Outcomes.of([*values[::-1], 99], [*counts[::-1] / 200, 0])
    assert measure(Outcomes.of(losses)) == pytest.approx(measure(grouped))


def test_a_fractional_tail_takes_part_of_a_trial():
    assert Measure("tvar", 0.75)(Outcomes.of([1, 2, 3, 4, 5, 10])) == pytest.approx((10 + 0.5 * 5) / 1.5)
