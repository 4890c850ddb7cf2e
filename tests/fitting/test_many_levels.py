"""A factor of many levels is eliminated first, which must change nothing but the time."""

import numpy as np
import pytest

from xl_actuary.core.errors import InputError
from xl_actuary.fitting import definite, likelihood
from xl_actuary.fitting.counts import count_data, fit_counts
from xl_actuary.fitting.design import build_design
from xl_actuary.fitting.glm import fit_glm

RANDOM = np.random.default_rng(5)
ROWS = 12_000
PREDICTORS = {
    "use": RANDOM.choice(["A", "B", "C"], ROWS),
    "zip": np.char.add("Z", RANDOM.integers(0, 450, ROWS).astype(str)),
    **{name: RANDOM.normal(size=ROWS) for name in ("x", "y", "z")},
}
CLAIMS = RANDOM.poisson(RANDOM.gamma(3, 1 / 3, ROWS) * np.exp(0.5 + 0.2 * PREDICTORS["x"])).astype(float)


def test_products_and_solutions_are_those_of_the_dense_matrix():
    design, weights = build_design(PREDICTORS), RANDOM.uniform(0.5, 2, ROWS)
    columns, vector = design.sparse(), RANDOM.normal(size=design.width)
    dense = (columns.T @ columns.multiply(weights[:, None])).toarray()
    np.testing.assert_allclose(design.gram(weights), dense, atol=1e-8)
    np.testing.assert_allclose(design.times(vector), columns @ vector, atol=1e-12)
    factored = definite.Definite(dense)
    np.testing.assert_allclose(factored.inverse(), np.linalg.inv(dense), atol=1e-11)
    np.testing.assert_allclose(factored.solve(vector), np.linalg.solve(dense, vector), atol=1e-10)
    assert not definite.Definite(dense - 1e4 * np.eye(len(dense))).least_pivot > 0


@pytest.mark.slow
def test_a_count_model_reaches_the_same_peak(monkeypatch):
    quick = fit_counts(count_data(CLAIMS, predictors=PREDICTORS)).maximum
    monkeypatch.setattr(likelihood, "FEWEST_LEVELS", 10**6)
    slow = fit_counts(count_data(CLAIMS, predictors=PREDICTORS)).maximum
    assert quick.log_likelihood == pytest.approx(slow.log_likelihood, abs=1e-7)
    np.testing.assert_allclose([quick.estimates, quick.std_errors], [slow.estimates, slow.std_errors], atol=1e-6)


def test_a_policy_number_is_refused_as_a_factor():
    predictors = {"policy": [f"P{row}" for row in range(500)], "x": PREDICTORS["x"][:500]}
    with pytest.raises(InputError, match="policy has 500 levels in 500 rows"):
        fit_glm(CLAIMS[:500], predictors)
