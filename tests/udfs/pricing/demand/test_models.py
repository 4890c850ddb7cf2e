import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table, value

GENERATOR = np.random.default_rng(5)
N = 3000
AGE, AREA = GENERATOR.uniform(20, 70, N), GENERATOR.choice(["A", "B"], N)
RATIO, MARKET = GENERATOR.uniform(0.8, 1.3, N), GENERATOR.uniform(0.7, 1.3, N)
Z, P = np.column_stack([np.ones(N), AGE, AREA == "B"]), np.column_stack([RATIO, MARKET])
TRUTH = np.array([2, 0.01, 0.3, -4, 2.5, -0.01, 0.4])


def nonlinear(x, prices=P):
    return Z @ x[:3] + np.exp(Z[:, 1:] @ x[5:7]) * (prices @ x[3:5]) + (prices @ x[7:] if len(x) > 7 else 0)


TAKEN = GENERATOR.binomial(50, special.expit(nonlinear(TRUTH))).astype(float)
PRICES = [["ratio", "market"], *P.tolist()]
OTHERS = [["age", "area"], *map(list, zip(AGE.tolist(), AREA.tolist(), strict=True))]
FIT = "XA_DEMAND_FIT", column(TAKEN), PRICES
OPTIONS = {"predictors": OTHERS, "offers": 50, "price_powers": [[1, -1]]}


def peer(design, keep=slice(None), link=None):
    return sm.GLM(np.column_stack([TAKEN, 50 - TAKEN])[keep], design[keep], sm.families.Binomial(link)).fit(tol=1e-13)


@pytest.mark.parametrize(("link", "theirs"), [("logit", None), ("probit", sm.families.links.Probit())])
def test_the_glm_against_statsmodels(link, theirs):
    expected, found = peer(np.hstack([Z, P]), link=theirs), table(*FIT, **OPTIONS, link=link)
    # The peer's scoring stops just short of the probit's maximum, which Newton's method then reaches.
    exact = expected.model.fit(expected.params, method="newton", max_start_irls=0).params
    assert found["estimate"] == pytest.approx(exact, abs=1e-11)
    assert found["std_error"] == pytest.approx(expected.bse, rel=1e-6)
    assert statistics(*FIT, **OPTIONS, link=link, output="fit")["log_likelihood"] == pytest.approx(expected.llf)


def test_our_price_moves_every_price_column():
    b, found = peer(np.hstack([Z, P])).params, table(*FIT, **OPTIONS, output="predict", price_change=0.1)
    moved = P * [1.1, 1 / 1.1]
    demand, slope = special.expit(np.hstack([Z, moved]) @ b), b[3] * moved[:, 0] - b[4] * moved[:, 1]
    assert found["predicted"] == pytest.approx(demand)
    assert found["linear_elasticity"] == pytest.approx(-slope)
    assert found["elasticity"] == pytest.approx(-slope * (1 - demand))


@pytest.mark.parametrize(
    "model",
    [
        {"terms": "area:ratio, log(age)"},
        {"segment": "area"},
        {"form": "score", "terms": "area:age"},
        {"form": "score", "segment": "area"},
        {"form": "nonlinear", "terms": "log(ratio), -ratio"},
        {"form": "nonlinear", "segment": "area"},
    ],
    ids=str,
)
def test_a_table_of_coefficients_predicts_as_its_fit_does(model):
    found = table(
        "XA_DEMAND_PREDICT", rows(*FIT, **OPTIONS, **model), PRICES, predictors=OTHERS, price_powers=[[1, -1]]
    )
    expected = table(*FIT, **OPTIONS, **model, output="predict")
    assert all(found[name] == pytest.approx(expected[name]) for name in ("predicted", "elasticity"))


def test_a_segment_without_a_model_is_no_base_level():
    fit, prices = rows(*FIT, **OPTIONS, segment="area"), PRICES[:2]
    assert "no model for area=C" in refusal("XA_DEMAND_PREDICT", fit, prices, predictors=[OTHERS[0], [30, "C"]])


def test_segments_and_the_holdout_are_separate_fits():
    design = np.hstack([Z[:, :2], P])
    expected = np.concatenate([peer(design, level == AREA).params for level in "AB"])
    assert table(*FIT, **OPTIONS, segment="area")["estimate"] == pytest.approx(expected)
    held = np.arange(N) % 3 == 0
    found = table(*FIT, **OPTIONS, held_out=column(held), output="held_out")
    assert found["estimate"] == pytest.approx(peer(np.hstack([Z, P]), ~held).params)
    assert found["held_out_estimate"] == pytest.approx(peer(np.hstack([Z, P]), held).params)


def test_the_two_stage_score():
    score = Z[:, 1:] @ peer(np.hstack([Z, P])).params[1:3]
    second = peer(np.column_stack([np.ones(N), score, P, P * score[:, None]]))
    assert table(*FIT, **OPTIONS, form="score")["estimate"][:6] == pytest.approx(second.params, rel=1e-6)
    assert table(*FIT, **OPTIONS, form="score", output="predict")["predicted"] == pytest.approx(second.mu)


def test_the_nonlinear_form_recovers_its_parameters():
    found = table(*FIT, **OPTIONS, form="nonlinear")
    assert (np.abs(found["estimate"] - TRUTH) < 3 * found["std_error"]).all()
    demand = special.expit(nonlinear(found["estimate"]))
    jacobian = optimize.approx_fprime(found["estimate"], nonlinear)
    covariance = np.linalg.inv(jacobian.T * (50 * demand * (1 - demand)) @ jacobian)
    assert found["std_error"] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    assert np.abs(covariance @ jacobian.T @ (TAKEN - 50 * demand) / found["std_error"]).max() < 1e-3
    assert statistics(*FIT, **OPTIONS, form="nonlinear", output="fit")["negative_elasticity_share"] == 0


def test_a_plain_price_term_beside_the_scaled_one():
    truth = np.array([2, 0.01, 0.3, -6, 4, -0.05, 0.8, -1.5, 0.5])
    taken = column(1e4 * special.expit(nonlinear(truth)))
    found = table("XA_DEMAND_FIT", taken, PRICES, **OPTIONS | {"offers": 1e4}, form="nonlinear_plus_price")
    assert found["estimate"] == pytest.approx(truth, abs=1e-5)
    coefficients = [["term", "estimate"], *map(list, zip(found["term"], truth.tolist(), strict=True))]
    predicted = table("XA_DEMAND_PREDICT", coefficients, PRICES, predictors=OTHERS, price_powers=[[1, -1]])
    assert predicted["linear_predictor"] == pytest.approx(nonlinear(truth))


def test_faults_are_named():
    assert "never varies" in refusal("XA_DEMAND_FIT", column([1, 0, 1]), column(["ratio", 1.1, 1.1, 1.1]))
    assert "eparat" in refusal("XA_DEMAND_FIT", column([1, 1, 0, 0]), column(["ratio", 1, 1.1, 1.2, 1.3]), code="#NUM!")
    assert "1.05" in refusal("XA_DEMAND_FIT", column([9, 8, 6]), column(["change", -0.1, 0, 0.1]), offers=10)
    assert "Demand rises" in notes("XA_DEMAND_FIT", column([6, 8, 9]), column(["ratio", 1, 1.1, 1.2]), offers=10)
    given = [["term", "estimate"], ["area=B", 1], ["ratio", -1]], column(["ratio", 1, 1, 1])
    assert 'no term in "market"' in refusal("XA_DEMAND_PREDICT", given[0], PRICES, predictors=OTHERS)
    assert "only one" in refusal("XA_DEMAND_PREDICT", *given, predictors=column(["area", *"ABC"]))


def test_table_1_1():
    assert value("XA_ELASTICITY", 100, 95, 250, 275) == pytest.approx(0.5)
    assert value("XA_ELASTICITY", 100, 95, 250, 275, output="revenue_change") == pytest.approx(26_125 / 25_000 - 1)
    assert value("XA_ELASTICITY", *special.expit([7 - 5, 7 - 5.5]).tolist(), 100, 110, kind="logit") == pytest.approx(5)


@pytest.mark.parametrize("number", [2.1, 2.2])
def test_tables_2_1_and_2_2(number):
    terms = [row[1:] for row in reference_rows("published/demand/table2_terms.csv") if row[0] == number]
    coefficients = [["term", "estimate"], ["Intercept", sum(row[3] for row in terms)]]
    coefficients += [[name.replace("_x_area_1A", ":area=1A"), slope] for name, _, slope, _ in terms if slope]
    prices = [["rate_change", "competitive_position"], [1.09, 1.07]]
    found = table("XA_DEMAND_PREDICT", coefficients, prices, predictors=column(["area", "1A"]))
    printed = next(row[1:] for row in reference_rows("published/demand/table2_results.csv") if row[0] == number)
    assert [*found["linear_predictor"], *found["predicted"]] == pytest.approx(printed, abs=5e-6)


@pytest.mark.parametrize(
    ("link", "other", "curve"), [("logit", "probit", special.expit), ("probit", "logit", special.ndtr)]
)
def test_the_true_link_is_flat_and_the_true_model_wins(link, other, curve):
    score, ratio = np.repeat(np.linspace(-2, 2, 17), 2), np.tile([1, 1.1], 17)
    demand = curve(score - 3 * (ratio - 1))
    true = (1 - curve(score - 0.3) / curve(score)) / 0.1
    given = (
        "XA_ELASTICITY_LIFT",
        column(score),
        column(1000 * demand),
        column(500 * ratio),
        column(["before", "after"] * 17),
    )
    options = {"offers": 1000, "bands": 17, "models": [["a", "b"], *([x, 1.0] for x in true.tolist())]}
    assert table(*given, **options)[link] == pytest.approx([3] * 17)
    found = statistics(*given, **options, output="summary")
    assert found[f"{link}_variation"] < 1e-9 < 0.05 < found[f"{other}_variation"]
    assert found["a_error"] < 1e-9 < 0.1 < found["b_error"]


def test_a_band_where_every_offer_is_taken_has_no_elasticity():
    found = table(
        "XA_ELASTICITY_LIFT", [[1, 1, 2, 2]], [[10, 9, 5, 4]], [[1, 1.1, 1, 1.1]], [[1, 2, 1, 2]], offers=10, bands=2
    )
    assert "fewer bands" in found["elasticity"][0].reason and found["elasticity"][1] == pytest.approx(2)


def printed(name, scenario):
    header, *body = reference_rows(f"published/demand/{name}.csv")
    return dict(zip(header, np.array([row for row in body if row[0] == scenario]).T, strict=True))


def test_tables_3_1_to_3_3():
    ends = []
    for scenario in (1, 2):
        new, old, total = (
            printed(name, scenario) for name in ("table3_1_quotes", "table3_2_renewals", "table3_3_total")
        )
        rates = old["retained"] / old["offered"], new["written"] / new["offered"], new["retained"] / new["written"]
        premium, margin = total["earned_premium"] / total["written"], total["profit"] / total["earned_premium"]
        arguments = 50_000, column(rates[0]), 20_000, column(rates[1]), column(rates[2]), 4
        found = table("XA_BOOK_PROJECT", *arguments, quote_growth=0.05, premium=column(premium), margin=column(margin))
        for name in ("offered", "written", "retained"):
            assert found[name][:5] == pytest.approx(total[name], abs=1)
        assert found["converted"][1:5] / found["quotes"][1:5] == pytest.approx(new["conversion"], abs=5e-4)
        assert found["new_retained"][1:5] / found["converted"][1:5] == pytest.approx(new["retention"], abs=5e-4)
        assert found["renewals_retained"][:5] / found["renewals"][:5] == pytest.approx(old["retention"], abs=5e-4)
        assert found["profit"][:5] / found["premium"][:5] == pytest.approx(total["margin"], abs=5e-4)
        ends.append([found["retained"][4], found["profit"][5]])
    ((policies, profit),) = np.diff(ends, axis=0)
    assert policies == pytest.approx(33, abs=1) and profit == pytest.approx(400_498, abs=100)


def test_segments_add_up():
    def book(in_force, persistency, cost):
        return table("XA_BOOK_PROJECT", in_force, persistency, 100, 0.3, 0.8, 3, premium=500, cost=cost)["profit"]

    assert book([[1000, 200]], [[0.9, 0.7]], [[450, 480]]) == pytest.approx(book(1000, 0.9, 450) + book(200, 0.7, 480))
    assert "5,000,000" in refusal("XA_BOOK_PROJECT", [[1]] * 30_000, 0.9, 100, 0.3, 0.8, 200)
    assert "periods 0 to 3" in refusal("XA_BOOK_PROJECT", 1000, column([0.9] * 3), 100, 0.3, 0.8, 3)


def test_a_table_of_coefficients_carries_its_link_and_price_powers():
    options = OPTIONS | {"link": "probit"}
    coefficients, fitted = rows(*FIT, **options), table(*FIT, **options, price_change=0.05, output="predict")
    predict = "XA_DEMAND_PREDICT", coefficients, PRICES
    found = table(*predict, predictors=OTHERS, price_change=0.05)
    assert found["predicted"] == pytest.approx(fitted["predicted"])
    assert found["elasticity"] == pytest.approx(fitted["elasticity"])
    assert "has the power -1 for market" in refusal(*predict, predictors=OTHERS, price_powers=1)
    logit = "XA_DEMAND_PREDICT", rows(*FIT, **OPTIONS), PRICES
    assert "fitted with the link logit" in refusal(*logit, predictors=OTHERS, link="probit")
    bare = "XA_DEMAND_PREDICT", [row[:2] for row in coefficients], PRICES
    assert "read as logit" in notes(*bare, predictors=OTHERS)


@pytest.mark.parametrize(
    "names",
    [("Q4 2023", "Q1 2024"), ("week 9", "week 10"), ("Jan", "Feb"), ("old rates", "new rates"), ("base", "after")],
)
def test_the_earlier_of_two_periods_is_not_taken_from_the_alphabet(names):
    lift = table("XA_ELASTICITY_LIFT", [1, 1], [60, 54], [400, 440], column(names), offers=100, bands=1)
    assert lift["price"] == [400] and lift["elasticity"] == pytest.approx([1])
