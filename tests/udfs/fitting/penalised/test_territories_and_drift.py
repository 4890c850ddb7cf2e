import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize

from tests.support import column, notes, reference_rows, refusal, statistics, table

GENERATOR = np.random.default_rng(3)
EDGES = "published/convex-rating/computed_postcode_edges.csv"


def postcodes(**options):
    header, *body = reference_rows("published/convex-rating/computed_postcodes.csv")
    data = dict(zip(header, np.array(body).T, strict=True))
    arguments = column(data["postcode"]), column(data["nclaims"]), options.pop("strength")
    return data, table("XA_GRAPH_SMOOTH", *arguments, exposure=column(data["expo"]), **options)


@pytest.mark.parametrize(("name", "strength", "penalty"), [("fused", 3, "lasso"), ("ridge", 20, "ridge")])
def test_belgian_postcodes(name, strength, penalty):
    data, found = postcodes(strength=strength, penalty=penalty, edges=reference_rows(EDGES))
    assert found["fitted"] == pytest.approx(data[name], abs=2e-6)
    linear = dict(zip(found["id"], np.log(found["fitted"]), strict=True))
    gaps = np.abs([linear[a] - linear[b] for a, b in reference_rows(EDGES)[1:]]) ** (2 if penalty == "ridge" else 1)
    objective = found["fitted"] @ data["expo"] - data["nclaims"] @ np.log(found["fitted"]) + strength * gaps.sum()
    printed = dict(reference_rows("published/convex-rating/computed_objectives.csv"))
    assert objective == pytest.approx(printed[f"postcode_{name}"], abs=1e-3)
    assert penalty == "ridge" or found["zone"].max() == 24


def test_coordinates_give_the_ten_nearest_neighbours():
    places = [
        [code, east * np.cos(np.radians(50.6)), north]
        for code, east, north in reference_rows("data/belgian-mtpl/postcodes.csv")[1:]
    ]
    points = np.array(places)
    nearest = np.argsort(((points[:, None, 1:] - points[:, 1:]) ** 2).sum(axis=2), axis=1)[:, 1:11]
    edges = [[points[row, 0], points[other, 0]] for row, others in enumerate(nearest) for other in others]
    by_distance = postcodes(strength=20, penalty="ridge", coordinates=places[::-1])[1]
    assert by_distance["fitted"] == pytest.approx(postcodes(strength=20, penalty="ridge", edges=edges)[1]["fitted"])


def test_a_tree_gives_buhlmann_straub():
    means, weights = np.array([0.6, 0.9, 1.4]), np.array([10.0, 40, 5])
    edges = [["child", "parent"], ["a", "state"], ["b", "state"], ["c", "state"]]
    options = {"weights": column(weights), "edges": edges, "family": "normal", "penalty": "ridge"}
    found = table("XA_GRAPH_SMOOTH", column("abc"), column(means), 12, **options)
    credibility = weights / (weights + 12)
    grand = np.average(means, weights=credibility)
    assert found["id"] == ["a", "b", "c", "state"]
    assert found["fitted"] == pytest.approx([*(grand + credibility * (means - grand)), grand], abs=1e-14)


def test_the_laplacian_and_edge_weights():
    y, edges = np.array([1.0, 3, 2, 6]), [[1, 2, 1], [2, 3, 2], [3, 4, 3], [2, 1, 1]]
    laplacian = np.array([[1, -1, 0, 0], [-1, 3, -2, 0], [0, -2, 5, -3], [0, 0, -3, 3]])
    for order in (1, 2):
        found = table(
            "XA_GRAPH_SMOOTH",
            column([1, 2, 3, 4]),
            column(y),
            2,
            edges=edges,
            family="normal",
            penalty="ridge",
            order=order,
        )
        assert found["fitted"] == pytest.approx(
            np.linalg.solve(np.eye(4) + 2 * np.linalg.matrix_power(laplacian, order), y)
        )


def test_kriging_against_its_closed_form():
    where, y = np.array([3.0, 0, 1, 7]), np.array([2.0, 1, 4, 3])
    covariance = np.exp(-np.abs(where[:, None] - where) / 2)
    precision = np.linalg.inv(covariance + 0.5 * np.eye(4))
    mean = precision.sum(axis=0) @ y / precision.sum()
    found = table("XA_GRAPH_SMOOTH", column(where), column(y), 0.5, covariance=covariance.tolist(), family="normal")
    assert found["fitted"] == pytest.approx((mean + covariance @ precision @ (y - mean))[np.argsort(where)])


def test_places_cut_off_from_the_rest_are_named():
    arguments = "XA_GRAPH_SMOOTH", column("abc"), column([3, 4, 5]), 1
    assert "such as c" in notes(*arguments, edges=[["a", "b"]])
    assert "x, y" in refusal(*arguments, edges=[["a", "b"], ["x", "y"]])
    assert "No value" in refusal(*arguments, edges=[[1, 2]])


def test_a_drifting_level_is_the_kalman_smoother():
    y = np.cumsum(GENERATOR.normal(size=40)) + GENERATOR.normal(0, 2, 40)
    seen = np.arange(40) != 17
    smoother = sm.tsa.UnobservedComponents(np.where(seen, y, np.nan), "llevel", use_exact_diffuse=True).smooth([4, 1])
    found = table("XA_DYNAMIC_FIT", column(y[seen]), column(np.arange(40.0)[seen]), 4)
    assert found["Intercept"] == pytest.approx(smoother.smoothed_state[0], abs=1e-10)


def test_a_state_space_model_against_the_kalman_smoother():
    x, y = GENERATOR.normal(5, 3, 25), GENERATOR.normal(size=25)
    transition, covariance = np.array([[0.9, 0.1], [0, 1]]), np.array([[0.5, 0.1], [0.1, 0.2]])
    model = sm.tsa.statespace.MLEModel(y, k_states=2, initialization="diffuse")
    model["design"], model["obs_cov"] = np.array([[np.ones(25), x]]), [[2.0]]
    model["transition"], model["selection"], model["state_cov"] = transition, np.eye(2), covariance
    options = {"predictors": column(["x", *x]), "transition": transition.tolist(), "covariance": covariance.tolist()}
    found = table("XA_DYNAMIC_FIT", column(y), column(range(25)), 2, **options)
    assert np.array([found["Intercept"], found["x"]]) == pytest.approx(model.ssm.smooth().smoothed_state, abs=1e-8)


def test_seasons_sum_to_zero_over_one_cycle_on_a_part_year():
    season = np.resize([2.0, -1, 0.5, -1.5], 10)
    found = table("XA_DYNAMIC_FIT", column(7 + np.arange(10) + season), column(range(10)), 5, order=2, season=4)
    assert found["seasonal"] == pytest.approx(season)
    assert found["Intercept"] == pytest.approx(7 + np.arange(10))


def test_a_jump_is_told_from_drift():
    arguments = "XA_DYNAMIC_FIT", column(np.repeat([1.0, 6], 10)), column(range(20)), 1e6
    found = table(*arguments, jump_strength=1, output="jumps")
    assert found["Intercept"] == pytest.approx(np.repeat([0, 5 - 0.1], 10), abs=1e-4)
    assert statistics(*arguments, jump_strength=1, output="fit")["objective"] == pytest.approx(4.95, abs=1e-4)


def test_only_the_named_terms_drift_and_units_do_not_matter():
    x, period = GENERATOR.normal(size=200), np.repeat(np.arange(5.0), 40)
    counts = GENERATOR.poisson(np.exp(1 + 0.1 * period * x)).astype(float)
    one, other = (
        table(
            "XA_DYNAMIC_FIT",
            column(counts),
            column(period),
            10,
            predictors=column(["x", *(x * unit)]),
            drifting="x",
            family="poisson",
        )
        for unit in (1, 1e6)
    )
    assert np.ptp(one["Intercept"]) == 0
    assert one["x"] == pytest.approx(0.1 * np.arange(5), abs=0.2) and np.ptp(one["x"]) > 0.2
    assert other["x"] * 1e6 == pytest.approx(one["x"])


def test_a_lasso_on_the_laplacian_against_its_dual_alone_and_in_a_plan():
    y, edges = np.array([1.0, 3, 2, 6]), [["from", "to"], *map(list, ("ab", "bc", "cd", "ac"))]
    laplacian = np.array([[2, -1, -1, 0], [-1, 2, -1, 0], [-1, -1, 3, -1], [0, 0, -1, 1]])
    expected = y - laplacian @ optimize.lsq_linear(laplacian, y, (-0.4, 0.4), method="bvls").x
    options = {"edges": edges, "family": "normal"}
    found = table("XA_GRAPH_SMOOTH", column("abcd"), column(y), 0.8, order=2, **options)
    assert found["fitted"] == pytest.approx(expected)
    rules = [["term", "penalty", "strength", "order", "along"], ["place", "lasso", 0.8, 2, "graph"]]
    plan = table("XA_RATING_FIT", column(y), column(["place", *"abcd"]), rules, output="predict", **options)
    assert plan["predicted"] == pytest.approx(expected)
