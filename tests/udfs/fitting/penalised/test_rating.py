import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, sparse

from tests.support import column, notes, reference, reference_rows, refusal, statistics, table
from xl_actuary.fitting.penalised import Graph, Loss, Rule, Sample, rating_plan
from xl_actuary.fitting.penalised.conic import Penalty
from xl_actuary.fitting.penalised.problem import Problem

GENERATOR = np.random.default_rng(11)
N = 1500
AGE = GENERATOR.choice([18.0, 19, 20, 22, 23, 24, 25], N)
AREA = GENERATOR.choice(["A", "B", "C"], N)
POWER = GENERATOR.normal(60, 15, N)
YEARS = GENERATOR.uniform(0.5, 3, N)
CLAIMS = GENERATOR.poisson(YEARS * np.exp(-1 + 0.6 * (AGE < 21) + 0.4 * (AREA == "B") + 0.005 * POWER)).astype(float)
SMOOTH_AGE = {"term": "age", "strength": 50, "order": 2}


def as_range(*records):
    header = list(dict.fromkeys(name for record in records for name in record))
    return [header, *([record.get(name) for name in header] for record in records)]


def arguments(*rules, order=slice(None), power=POWER, **options):
    predictors = [
        ["age", "area", "power"],
        *map(list, zip(AGE[order], AREA[order].tolist(), power[order], strict=True)),
    ]
    return ("XA_RATING_FIT", column(CLAIMS[order]), predictors, as_range(*rules)), {
        "exposure": column(YEARS[order]),
        **options,
    }


def run(show, *rules, **options):
    positional, named = arguments(*rules, **options)
    return show(*positional, **named)


def relativities(*rules, **options):
    found = run(table, *rules, **options)
    return dict(zip(found["term"], found["relativity"], strict=True))


def test_without_penalties_it_is_the_glm():
    design = np.column_stack([np.ones(N), AGE, AREA == "B", AREA == "C", POWER])
    expected = sm.GLM(CLAIMS, design, sm.families.Poisson(), exposure=YEARS).fit(tol=1e-12).params
    assert run(table, {"term": "area", "strength": 0})["estimate"] == pytest.approx(np.insert(expected, 2, 0), abs=1e-9)


def test_lasso_and_group_lasso_are_soft_thresholds():
    y = np.array([3.0, -0.4, 1, -2])
    for norm, expected in (
        ("lasso", np.sign(y) * np.maximum(abs(y) - 0.75, 0)),
        ("group", y * (1 - 0.75 / np.linalg.norm(y))),
    ):
        identity = sparse.eye_array(4, format="csr")
        problem = Problem(identity, Sample.of(Loss(), y), "abcd", np.ones(4), [Penalty(identity, norm, 1.5)])
        assert problem.solve() == pytest.approx(expected, abs=1e-9)


def test_the_elastic_net_against_statsmodels():
    x = GENERATOR.normal(size=(80, 4))
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    y = x @ [1, 0.05, -0.5, 0] + GENERATOR.normal(size=80)
    peer = sm.OLS(y - y.mean(), x).fit_regularized(alpha=0.5, L1_wt=0.4, cnvrg_tol=1e-13).params
    rules = as_range(
        {"term": "*", "penalty": "lasso", "strength": 160 * 0.2},
        {"term": "*", "penalty": "ridge", "strength": 80 * 0.3},
    )
    found = table("XA_RATING_FIT", column(y), [list("abcd"), *x.tolist()], rules, family="normal")["estimate"][1:]
    assert found == pytest.approx(peer, abs=1e-8)
    assert list(found == 0) == list(peer == 0) and (peer == 0).any()


def test_huber_and_quantile_regression():
    generator = np.random.default_rng(2)
    x = generator.normal(size=60)
    y = 1 + 2 * x + generator.standard_t(2, 60)
    given = "XA_RATING_FIT", column(y), column(["x", *x]), as_range({"term": "x"})
    columns = sm.add_constant(x)
    robust = optimize.root(lambda b: columns.T @ np.clip(y - columns @ b, -1.3, 1.3), [1, 2], tol=1e-14)
    assert table(*given, family="huber", threshold=1.3)["estimate"] == pytest.approx(robust.x, abs=2e-8)
    # A best quantile line passes through two of the points, so trying every pair finds it exactly.
    pairs = np.transpose(np.triu_indices(60, 1))
    errors = y - np.linalg.solve(columns[pairs], y[pairs, None])[..., 0] @ columns.T
    for options, tau, times in (({"family": "quantile", "quantile": 0.8}, 0.8, 1), ({"family": "absolute"}, 0.5, 2)):
        expected = times * np.maximum(tau * errors, (tau - 1) * errors).sum(axis=1).min()
        assert statistics(*given, **options, output="fit")["objective"] == pytest.approx(expected, rel=1e-12)


def test_a_strong_group_penalty_drops_the_factor():
    found = relativities({"term": "area", "penalty": "group", "strength": 1000})
    assert [found[f"area={x}"] for x in "ABC"] == [1, 1, 1]


@pytest.mark.parametrize("penalty", ["ridge", "lasso", "group"])
def test_predictions_depend_on_neither_base_nor_units_nor_row_order(penalty):
    rules = (
        SMOOTH_AGE,
        {"term": "area", "penalty": penalty, "strength": 20},
        {"term": "power", "penalty": penalty, "strength": 20},
    )
    usual = run(table, *rules, output="predict")["predicted"]
    other = run(
        table,
        *rules,
        output="predict",
        base_levels="area=C, age=23",
        power=POWER * 1e6 + 5,
        order=slice(None, None, -1),
    )
    assert other["predicted"][::-1] == pytest.approx(usual, rel=1e-6)
    assert usual @ YEARS == pytest.approx(CLAIMS.sum())


def test_banding_finds_the_step_and_keeps_the_empty_age():
    found = run(table, {"term": "age", "penalty": "lasso", "order": 1, "strength": 60})
    assert found["level"][1:9] == list(range(18, 26)) and found["exposure"][4] == 0
    assert found["band"][1:4] == [1, 1, 1] and len(set(found["band"][5:9])) == 1 and found["band"][5] > 1


def test_limits_bind_and_are_named():
    rules = (
        {"term": "age", "strength": 1, "order": 1, "shape": "decreasing", "max_step": 0.1},
        {"term": "area", "maximum": 1.2},
    )
    found = run(table, *rules)
    steps = np.diff(found["estimate"][1:9])
    assert steps.max() < 1e-9 and steps.min() == pytest.approx(-np.log(1.1))
    at = found["term"].index("area=B")
    assert (found["relativity"][at], found["binding"][at]) == (pytest.approx(1.2), "area maximum")


def test_a_fixed_relativity_is_an_offset_and_two_risks_keep_their_ratio():
    fixed = relativities(SMOOTH_AGE, constraints=as_range({"risk": "power=1", "minimum": 1.01, "maximum": 1.01}))
    offset = relativities(SMOOTH_AGE, terms="-power", offset=column(POWER * np.log(1.01)))
    assert fixed == pytest.approx(offset | {"power": 1.01})
    found = relativities(
        SMOOTH_AGE, constraints=as_range({"risk": "age=18, area=B", "versus": "age=25", "maximum": 1.5})
    )
    assert found["area=B"] / found["age=25"] == pytest.approx(1.5)


def test_bins_and_new_rows():
    rule = {"term": "power", "levels": "0, 50, 70", "strength": 5, "order": 1}
    new = [["power", "area", "age"], [55, "B", 0], [999, "A", 0], [55, "Z", 0]]
    found, predicted = relativities(rule), run(table, rule, new_predictors=new, output="predict")["predicted"]
    assert predicted[:2] == pytest.approx(
        found["Intercept"] * np.array([found["power=50"] * found["area=B"], found["power=70"]])
    )
    assert "area=Z" in predicted[2].reason
    assert (
        sum(name.startswith("power=") for name in relativities({"term": "power", "bins": 6, "strength": 5, "order": 2}))
        == 6
    )


def test_text_levels_take_the_order_given():
    rule = {"term": "area", "shape": "increasing"}
    assert "in this order, in equal steps: A, B, C" in run(notes, rule)
    free = relativities({"term": "area"})
    ordered = relativities({**rule, "levels": "C, A, B" if free["area=C"] < 1 else "A, C, B"}, base_levels="area=A")
    assert ordered == pytest.approx(free, rel=1e-6)


@pytest.mark.parametrize("along", [None, "age", "grid"])
def test_an_interaction_runs_from_saturated_to_additive(along):
    def fitted(strength):
        rule = {"term": "area:age", "strength": strength, "order": 1, "along": along}
        return run(table, {**SMOOTH_AGE, "strength": 1e-5}, rule, terms="-power", output="predict")["predicted"]

    cells = pd.DataFrame({"claims": CLAIMS, "years": YEARS}).groupby([AGE, AREA]).transform("sum")
    assert fitted(1e-5) == pytest.approx(cells.claims / cells.years, rel=1e-4)
    additive = run(table, {**SMOOTH_AGE, "strength": 1e-5}, terms="-power", output="predict")["predicted"]
    assert fitted(1e8) == pytest.approx(additive, rel=1e-4)


def test_cross_validation_shrinks_noise_keeps_signal_and_ignores_row_order():
    rules = {"term": "area", "strength": 100}, SMOOTH_AGE
    options = {"output": "cross_validation", "multipliers": [[0.01, 1e4]], "tune": "area", "folds": 3}
    found = run(table, *rules, **options)
    assert found["best"] == [True, False] and np.diff(found["held_out_loss"]) > 2 * found["std_error"][1]
    assert run(table, *rules, **options, order=slice(None, None, -1))["held_out_loss"] == pytest.approx(
        found["held_out_loss"]
    )
    noise = {"term": "power", "bins": 60, "strength": 1}
    assert run(table, noise, **options | {"tune": "power"}, groups=column(np.arange(N) // 3))["best"] == [False, True]


def test_the_bootstrap_interval_is_near_the_glms():
    found = run(table, {"term": "area"}, terms="-age, -power", output="bootstrap", simulations=150, level=0.6827)
    error = np.sqrt(1 / CLAIMS[AREA == "A"].sum() + 1 / CLAIMS[AREA == "B"].sum())
    assert np.log(found["upper"][2] / found["lower"][2]) / 2 == pytest.approx(error, rel=0.25)


@pytest.mark.slow
def test_a_joint_fit_of_the_belgian_portfolio():
    data = pd.read_csv(reference("data/belgian-mtpl/policies.csv.gz"))
    graph = Graph.of_edges(
        *zip(*reference_rows("published/convex-rating/computed_postcode_edges.csv")[1:], strict=True)
    )
    rules = [Rule("ageph", "lasso", 200, 2), Rule("bm", "lasso", 20, 1), Rule("postcode", "lasso", 3, 1, "graph")]
    plan = rating_plan(
        Sample.of(Loss("poisson"), data.nclaims, data.expo), data[["ageph", "bm", "postcode"]], rules, graph=graph
    )
    rates = plan.predict()
    objective = rates @ data.expo - data.nclaims @ np.log(rates) + plan.statistics()["penalty"]
    assert objective == pytest.approx(
        dict(reference_rows("published/convex-rating/computed_objectives.csv"))["joint"], abs=1e-3
    )


def test_faults_are_named():
    assert "conflict" in run(refusal, {"term": "area", "minimum": 1.1})
    assert "age, power" in run(refusal, {"term": "area"}, power=AGE * 2)
    assert 'Did you mean "strength"' in run(refusal, {"term": "area", "strenght": 1})
    assert "needs a strength" in run(refusal, {"term": "area", "penalty": "lasso"})
    assert "area=Z" in run(refusal, {"term": "area"}, constraints=as_range({"risk": "area=Z", "maximum": 1}))
    assert "two ways" in run(refusal, {**SMOOTH_AGE, "bins": 4}, {**SMOOTH_AGE, "bins": 5})
    empty = "XA_RATING_FIT", column([1, 2, 0, 0]), column(["area", *"AABB"])
    assert "area=B" in refusal(*empty, as_range({"term": "area", "maximum": 2}), code="#NUM!")
    assert table(*empty, as_range({"term": "area", "minimum": 0.25}))["relativity"][2] == pytest.approx(0.25)
