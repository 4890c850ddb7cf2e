"""The short cuts of cross-validation and the bootstrap reach the fits that the long way does."""

import numpy as np
import pytest

from tests.support import rows
from xl_actuary.cells import cache
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.lazy import sparse
from xl_actuary.fitting.penalised import Loss, Sample, resampling
from xl_actuary.fitting.penalised.conic import Penalty
from xl_actuary.fitting.penalised.problem import Problem

PLACES = 12


def along_a_road(count, norm, strength, *, offset):
    random = np.random.default_rng(count)
    places, exposure = np.arange(count) % PLACES, random.uniform(0.5, 20, count)
    claims = random.poisson(exposure * np.where(places < 5, 0.05, 0.4)).astype(float)
    data = Sample.of(Loss("poisson"), claims, exposure, offset=offset * random.integers(0, 2, count))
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


@pytest.mark.slow
def test_a_penalised_fit_takes_five_thousand_levels():
    """Under a ridge on equal weights, each level's own mean is shrunk by n / (n + strength)."""
    means = np.random.default_rng(1).normal(size=5_000)
    response = np.tile(means - means.mean(), 2)[:, None].tolist()
    levels = [["zip"], *[[f"Z{number:04}"] for number in range(5_000)] * 2]
    fitted = rows(
        "XA_RATING_FIT", response, levels, [["term", "strength"], ["zip", 6]], family="normal", output="predict"
    )
    np.testing.assert_allclose([row[-1] for row in fitted[-10_000:]], np.ravel(response) / 4, atol=1e-8)
