import numpy as np
import pytest
from scipy import optimize
from statsmodels.tsa.filters.hp_filter import hpfilter

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table

GENERATOR = np.random.default_rng(7)
Y = np.sin(np.arange(30) / 5) + GENERATOR.normal(0, 0.3, 30)
W = GENERATOR.uniform(0.5, 3, 30)
D2 = np.diff(np.eye(30), 2, axis=0)


def graduated(values=Y, **options):
    options = {name: column(x) if isinstance(x, np.ndarray) else x for name, x in options.items()}
    return np.ravel(rows("XA_GRADUATE", column(values), **options))


def test_order_two_is_the_hodrick_prescott_filter():
    assert graduated(strength=1600) == pytest.approx(hpfilter(Y, 1600)[1], abs=1e-12)


@pytest.mark.parametrize("shape", ["increasing", "decreasing"])
def test_a_monotone_fit_is_isotonic_regression(shape):
    expected = optimize.isotonic_regression(Y, weights=W, increasing=shape == "increasing").x
    assert graduated(strength=0, shape=shape, weights=W) == pytest.approx(expected, abs=1e-8)


def test_a_strong_lasso_on_bends_leaves_the_least_squares_line():
    enough = 2 * np.abs(np.linalg.solve(D2 @ D2.T, D2 @ Y)).max()
    line = np.polyval(np.polyfit(range(30), Y, 1), range(30))
    assert graduated(strength=1.001 * enough, penalty="lasso") == pytest.approx(line, abs=1e-8)
    assert np.abs(graduated(strength=0.9 * enough, penalty="lasso") - line).max() > 1e-3


@pytest.mark.parametrize(
    ("name", "strength", "order", "penalty", "shape"),
    [
        ("whittaker", 1e4, 2, "ridge", None),
        ("fused", 50, 1, "lasso", None),
        ("trend", 200, 2, "lasso", None),
        ("decreasing", 100, 1, "ridge", "decreasing"),
        ("convex", 100, 1, "ridge", "convex"),
    ],
)
def test_belgian_age_curves(name, strength, order, penalty, shape):
    header, *body = reference_rows("published/convex-rating/computed_age_curves.csv")
    data = dict(zip(header, np.array(body, dtype=float).T, strict=True))
    years, claims = data["expo"], data["nclaims"]
    rates = [n / e if e else None for n, e in zip(claims.tolist(), years.tolist(), strict=True)]
    fitted = graduated(
        rates, weights=years, family="poisson", strength=strength, order=order, penalty=penalty, shape=shape
    )
    assert fitted == pytest.approx(data[name], abs=2e-6)
    assert fitted @ years == pytest.approx(claims.sum(), rel=1e-8)
    roughness = np.abs(np.diff(np.log(fitted), order)) ** (2 if penalty == "ridge" else 1)
    objective = fitted @ years - claims @ np.log(fitted) + strength * roughness.sum()
    printed = dict(reference_rows("published/convex-rating/computed_objectives.csv"))
    assert objective == pytest.approx(printed[f"age_{name}"], abs=1e-3)


@pytest.mark.parametrize(
    ("family", "options", "loss", "link"),
    [
        ("gamma", {}, lambda y, eta: y * np.exp(-eta) + eta, np.log),
        ("tweedie", {"power": 1.4}, lambda y, eta: y * np.exp(-0.4 * eta) / 0.4 + np.exp(0.6 * eta) / 0.6, np.log),
        ("binomial", {}, lambda y, eta: np.log1p(np.exp(eta)) - y * eta, lambda p: np.log(p / (1 - p))),
        (
            "huber",
            {"threshold": 0.05},
            lambda y, eta: np.where(abs(y - eta) < 0.05, (y - eta) ** 2, 0.05 * (2 * abs(y - eta) - 0.05)),
            np.positive,
        ),
    ],
)
def test_each_loss_against_a_general_optimiser(family, options, loss, link):
    y = 1 / (1 + np.exp(-Y))
    best = optimize.minimize(lambda b: W @ loss(y, b) + 3 * np.sum((D2 @ b) ** 2), link(y), tol=1e-9)
    assert link(graduated(y, weights=W, strength=3, family=family, **options)) == pytest.approx(best.x, abs=2e-5)


def test_the_max_norms_against_a_linear_programme():
    ones, zeros = np.ones((30, 1)), np.zeros((30, 1))
    fit, bend = np.diag(W), np.hstack([D2, zeros[2:], -ones[2:]])
    left = [np.hstack([fit, -ones, zeros]), np.hstack([-fit, -ones, zeros]), bend, bend * [*[-1] * 30, 1, 1]]
    best = optimize.linprog([*[0] * 30, 1, 4], np.vstack(left), [*(W * Y), *(-W * Y), *[0] * 56], bounds=(None, None))
    found = statistics(
        "XA_GRADUATE", column(Y), weights=column(W), strength=4, family="max", penalty="max", output="fit"
    )
    assert found["objective"] == pytest.approx(best.fun, abs=1e-8)


def test_the_euclidean_norms_and_a_budget_land_on_whittakers_curve():
    smooth = np.linalg.solve(np.diag(W) + 10 * D2.T @ D2, W * Y)
    error, roughness = np.sqrt(W @ (Y - smooth) ** 2), np.linalg.norm(D2 @ smooth)
    same = graduated(weights=W, strength=10 * roughness / error, family="euclidean", penalty="group")
    assert same == pytest.approx(smooth, abs=1e-5)
    assert graduated(weights=W, max_roughness=roughness**2) == pytest.approx(smooth, abs=1e-5)


def test_a_budget_on_the_lasso_matches_its_penalty():
    banded = graduated(strength=1, order=1, penalty="lasso")
    budget = np.abs(np.diff(banded)).sum()
    assert graduated(max_roughness=budget, order=1, penalty="lasso") == pytest.approx(banded, abs=1e-6)


def test_bands_of_a_step():
    options = {"strength": 3, "order": 1, "penalty": "lasso"}
    assert graduated([1, 1.2, 0.8, 5, 5.2, 4.8], **options) == pytest.approx([1.5] * 3 + [4.5] * 3)
    assert list(graduated([1, 1.2, 0.8, 5, 5.2, 4.8], **options, output="bands")) == [1, 1, 1, 2, 2, 2]


def test_a_table_is_smoothed_both_ways():
    down, along = np.kron(np.diff(np.eye(5), 2, axis=0), np.eye(6)), np.kron(np.eye(5), np.diff(np.eye(6), 2, axis=0))
    expected = np.linalg.solve(np.eye(30) + 2 * down.T @ down + 6 * along.T @ along, Y).reshape(5, 6)
    assert rows("XA_GRADUATE", Y.reshape(5, 6).tolist(), strength=2, across=3) == pytest.approx(expected)


def test_limits_hold_under_a_log_link():
    fitted = graduated(np.exp(Y), family="gamma", strength=0.1, minimum=0.6, maximum=2, max_step=0.15)
    assert (fitted.min(), fitted.max(), np.abs(np.diff(np.log(fitted))).max()) == pytest.approx((0.6, 2, np.log(1.15)))


def test_blanks_are_filled_even_at_the_end():
    assert graduated([1, None, 3, 4, None], weights=np.array([1.0, 0, 1, 1, 0]), strength=5) == pytest.approx(
        [1, 2, 3, 4, 5]
    )


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize(
    "options", [{"penalty": "lasso"}, {"shape": "concave"}, {"family": "euclidean", "penalty": "group"}]
)
def test_units_do_not_matter(unit, options):
    strength = 2 * unit if options == {"penalty": "lasso"} else 2
    assert graduated(Y * unit, strength=strength, **options) / unit == pytest.approx(
        graduated(strength=2, **options), abs=1e-5
    )


def test_cross_validation_matches_refits_and_beats_the_raw_data():
    found = table("XA_GRADUATE", column(Y), output="cross_validation")
    strength = found["strength"][found["best"].index(True)]
    loss = 0
    for held in (np.arange(30) % 5 == fold for fold in range(5)):
        loss += ((Y - np.linalg.solve(np.diag(1.25 * ~held) + strength * D2.T @ D2, 1.25 * ~held * Y))[held] ** 2).sum()
    assert found["held_out_loss"].min() == pytest.approx(loss)
    assert graduated() == pytest.approx(graduated(strength=strength))
    truth = np.sin(np.arange(30) / 5)
    assert np.linalg.norm(graduated() - truth) < 0.7 * np.linalg.norm(Y - truth)
    assert "chose a strength" in notes("XA_GRADUATE", column(Y))


def test_refusals():
    values = column([1.0, 2, 0, 4])
    assert "minimum, maximum" in refusal("XA_GRADUATE", values, strength=1, minimum=3, maximum=2)
    assert "entry 3" in refusal("XA_GRADUATE", values, strength=0, family="poisson", code="#NUM!")
    assert "entry 2" in refusal("XA_GRADUATE", column([1, None, 3]), strength=0)
    assert "threshold" in refusal("XA_GRADUATE", values, family="huber")
    assert "does not apply" in refusal("XA_GRADUATE", values, power=1.5)
    assert "same size" in refusal("XA_GRADUATE", values, weights=column([1, 2]))
