"""The short cuts of cross-validation and the bootstrap reach the fits that the long way does."""

import numpy as np
import pytest

from xl_actuary.cells import cache
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.lazy import sparse
from xl_actuary.fitting.penalised import Loss, Sample, resampling
from xl_actuary.fitting.penalised.conic import Penalty
from xl_actuary.fitting.penalised.problem import Problem

PLACES = 12


def along_a_road(rows, norm, strength, *, offset):
    random = np.random.default_rng(rows)
    places, exposure = np.arange(rows) % PLACES, random.uniform(0.5, 20, rows)
    claims = random.poisson(exposure * np.where(places < 5, 0.05, 0.4)).astype(float)
    data = Sample.of(Loss("poisson"), claims, exposure, offset=offset * random.integers(0, 2, rows))
    steps = sparse.csr_array(np.diff(np.eye(PLACES), axis=0))
    names = list(map(str, range(PLACES)))
    return Problem(
        sparse.csr_array(np.eye(PLACES)[places]), data, names, np.ones(PLACES), [Penalty(steps, norm, strength)]
    )


@pytest.mark.parametrize("strength", [0.05, 1, 50])
def test_poisson_zones_come_from_one_least_squares_fit(strength):
    problem = along_a_road(24, "lasso", strength, offset=0.7)
    np.testing.assert_allclose(problem.refit(problem.data.weights), problem.solve(), atol=1e-4)


def test_like_rows_are_merged_in_a_bootstrap(monkeypatch):
    problem = along_a_road(3000, "ridge", 5, offset=0.3)
    merged = resampling.bootstrap(problem, 3, 1)
    monkeypatch.setattr(resampling, "_WORTH_MERGING", 10**9)
    np.testing.assert_allclose(merged, resampling.bootstrap(problem, 3, 1), atol=1e-6)


def test_a_refusal_is_remembered_as_a_result_is():
    attempts = []

    def refuse():
        attempts.append(1)
        raise NumericalError("It did not converge.")

    for _ in range(2):
        with pytest.raises(NumericalError, match="did not converge"):
            cache.remembered("a fit that fails", refuse)
    assert len(attempts) == 1
