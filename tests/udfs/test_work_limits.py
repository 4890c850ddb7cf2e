"""What would take minutes is refused at once, with a way forward; the largest ordinary jobs are not."""

import numpy as np
import pytest

from tests.support import column, refusal
from tests.support.cases import BENEFITS, LIMITS, TYPES, VALUATION, listings
from xl_actuary import call
from xl_actuary.fitting.penalised.problem import Problem

pytestmark = pytest.mark.slow


class StartedError(BaseException):
    """A refit began, so the work was accepted. No cell turns it into an error value."""


def a_map(places):
    random, ids = np.random.default_rng(0), np.arange(places)
    points = np.column_stack([ids, random.random((places, 2))])
    return column(ids), column(random.poisson(20, places)), "cv", "exposure", 100, "coordinates", points


def test_cross_validation_takes_every_county_but_not_in_twenty_folds(monkeypatch):
    def started(*_):
        raise StartedError

    monkeypatch.setattr(Problem, "refit", started)
    with pytest.raises(StartedError):
        call("XA_GRAPH_SMOOTH", *a_map(3_200), "folds", 10)
    reason = refusal("XA_GRAPH_SMOOTH", *a_map(3_200), folds=20)
    assert "240 refits" in reason and "Give a number for the strength" in reason


def test_a_long_bootstrap_of_rows_that_all_differ():
    random = np.random.default_rng(0)
    predictors = [list("abcdefgh"), *random.random((50_000, 8)).tolist()]
    fit = column(random.poisson(1, 50_000)), predictors, [["term", "strength"], ["a", 1]]
    assert 'fewer "simulations"' in refusal("XA_RATING_FIT", *fit, simulations=1_000, output="bootstrap")


def test_comparing_count_models_on_two_large_factors():
    random = np.random.default_rng(0)
    predictors = [["a", "b"], *([f"A{a}", f"B{b}"] for a, b in random.integers(0, 1_000, (10_000, 2)))]
    reason = refusal("XA_COUNT_COMPARE", column(random.poisson(3, 10_000)), predictors=predictors)
    assert "Comparing 14 models" in reason and '"models"' in reason


def test_refitting_a_book_of_claims_many_times():
    book = *listings(1_200), TYPES, BENEFITS, VALUATION
    assert '"normal"' in refusal("XA_CASE_ERROR", *book, method="resample", simulations=2_000, **LIMITS)
