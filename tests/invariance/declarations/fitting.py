"""What must hold for the functions of udfs/fitting. tests/invariance/__init__.py says how to declare it."""

import numpy as np
from scipy import special

from tests.invariance import Columns, Levels, Order, Split, Unit, declare, example

_chance = np.random.default_rng(1)
SIZE = 60
AREA = _chance.choice(["north", "south", "west"], SIZE)
AGE = _chance.integers(18, 80, SIZE)
POLICIES = [["area", "age"], *zip(AREA, AGE, strict=True)]
YEARS = _chance.uniform(0.5, 4, SIZE)
COUNTS = 2 * _chance.poisson(YEARS * np.where(AREA == "west", 0.9, 0.5))
LOSSES = _chance.lognormal(7, 1.2, SIZE)
PAID = LOSSES * (COUNTS > 0)
WEIGHTS = _chance.integers(1, 5, SIZE) * 2
BY_AREA = {"predictors": POLICIES, "base_levels": "area=south"}
OF_PREDICTORS = {"columns": Columns("predictors"), "levels": Levels("predictors", within="base_levels")}

BASE_RATE = "*Intercept/relativity *Intercept/lower *Intercept/upper"
TESTS_OF_ONE = {"*Intercept/p_value *Intercept/t_value": "they test a rate of 1 for each unit"}
DENSITY = {"*log_likelihood aic bic": "a density depends on its unit"}
EACH_ROW_COUNTS = "each row is one observation, so two rows say more about the dispersion than one does"
ONLY_POINTS = "each point is a case of its own, with no weights, predictors or levels"

# Generalised linear models

RATED = "response predictors exposure weights"
declare(
    "XA_GLM",
    {"response": COUNTS, "exposure": YEARS} | BY_AREA,
    weights=Unit(
        "exposure", {-1: f"predicted {BASE_RATE}", 1: "weight"}, logs={-1: "Intercept/estimate"}, free=TESTS_OF_ONE
    ),
    order=Order(RATED),
    **OF_PREDICTORS,
    split=Split(
        RATED,
        "response exposure",
        share=0.5,
        adds="expected",
        free={"fit:* residuals:*": "they are of the rows as given"},
    ),
)
SPREAD = {"*deviance *dispersion pearson* residuals:*": "they are in the unit of the variance"}
declare(
    "XA_GLM",
    {"response": LOSSES, "family": "gamma", "exposure": YEARS, "weights": WEIGHTS} | BY_AREA,
    variants=[
        {"family": "lognormal"},
        {"family": "inverse_gaussian", "std_error_kind": "robust"},
        {"family": "poisson", "dispersion": "pearson"},
        {"family": "tweedie", "response": PAID, "power": "fit", "powers": [1.4, 1.6]},
    ],
    money=Unit(
        "response",
        f"predicted expected {BASE_RATE}",
        logs={1: "Intercept/estimate"},
        free=TESTS_OF_ONE | DENSITY | SPREAD,
    ),
    weights=[
        Unit("weights", "weight", free=SPREAD | DENSITY),
        Unit(
            "exposure",
            {-1: f"predicted {BASE_RATE}", 1: "weight"},
            logs={-1: "Intercept/estimate"},
            free=TESTS_OF_ONE | DENSITY | SPREAD,
        ),
    ],
    order=Order(RATED),
    **OF_PREDICTORS,
    tolerance=1e-4,
)
# The south has no claims, and the last column repeats the first among the rows that have weight.
_coast = np.where(np.arange(SIZE) < 4, AREA != "west", AREA == "west") * 1.0
declare(
    "XA_GLM",
    {"response": COUNTS * (AREA != "south"), "weights": (np.arange(SIZE) >= 4) * 1.0, "exposure": YEARS}
    | {"predictors": [["area", "age", "coast"], *zip(AREA, AGE, _coast, strict=True)], "base_levels": "area=north"},
    order=Order(RATED),
    levels=Levels("predictors", within="base_levels"),
    columns=Columns("predictors", free={"coefficients:* relativities:*": "the later of two aliased columns goes"}),
)
PLAN = ["Intercept", "area=north", "area=south", "area=west", "age", "area=west:age"]
declare(
    "XA_APPLY_RELATIVITIES",
    {"predictors": POLICIES, "terms": PLAN, "relativities": [2, 1, 1.2, 0.7, 1.01, 0.99], "base_rate": 250},
    money=Unit("base_rate", "predicted"),
    order=[Order("predictors"), Order("terms relativities")],
    columns=Columns("predictors"),
    levels=Levels("predictors", within="terms"),
    split=Split("predictors"),
    weights="it has none",
)
declare(
    "XA_TWEEDIE_DIST",
    {"x": [0, 40, 250, 900], "mean": [100, 80, 300, 120], "dispersion": 50, "power": 1.5},
    variants=[{"kind": "survival"}],
    money=Unit("x mean", inputs={0.5: "dispersion"}),
    order=Order("x mean", per_row="result"),
    otherwise=ONLY_POINTS,
)

# Models in two parts

BOTH = "counts losses exposure predictors"
SEVERITY_BASE = "Intercept/severity* severity?Intercept/relativity severity?Intercept/lower severity?Intercept/upper"
COMBINED_BASE = "relativities:Intercept/relativity relativities:Intercept/lower relativities:Intercept/upper"
IN_BANDS = {"band_edges": [["age", "18, 40, 60"]], "held_out": (np.arange(SIZE) % 5 == 0) * 1.0, "max_loss": 9_000}
declare(
    "XA_BAND",
    {"values": POLICIES, "edges": "auto", "bands": 3, "weights": YEARS},
    weights=Unit("weights"),
    order=Order("values weights", free={"bands:*": "they are laid out as the values are, without labels"}),
    otherwise="it labels numbers of any kind, and passes other columns on",
)
declare(
    "XA_CELLS",
    {"predictors": POLICIES, "exposure": YEARS, "counts": COUNTS, "losses": LOSSES * COUNTS} | IN_BANDS,
    money=Unit("losses max_loss", {1: "*losses excess", 2: "losses_squared"}),
    weights=Unit("exposure", {1: "*exposure exposure_losses", 2: "exposure_squared"}),
    order=Order("predictors exposure counts losses held_out"),
    columns="the cells run in the order of the columns",
    levels="the cells run in the order of the levels",
    split="a row is a policy, and they are counted",
)
declare(
    "XA_FREQ_SEV",
    {"counts": COUNTS, "losses": LOSSES * COUNTS, "exposure": YEARS, "fixed": [["age=60+", 0.9]]} | BY_AREA | IN_BANDS,
    variants=[{"frequency": "negative_binomial"}],
    order=Order("counts losses exposure predictors held_out"),
    **OF_PREDICTORS,
)
declare(
    "XA_FREQ_SEV",
    {"counts": COUNTS, "losses": LOSSES * COUNTS, "exposure": YEARS} | BY_AREA,
    variants=[{"frequency": "negative_binomial"}],
    money=Unit(
        "losses",
        {1: f"predicted expected predict:severity {SEVERITY_BASE} {COMBINED_BASE}", 2: "variance"},
        logs={1: "severity?Intercept/estimate"},
        free=TESTS_OF_ONE | DENSITY | {"predict:dispersion": "its unit depends on the power"},
    ),
    weights=Unit(
        "exposure",
        {
            1: "exposure",
            -1: "predicted predict:frequency Intercept/frequency* Intercept/relativity Intercept/lower Intercept/upper",
        },
        logs={-1: "Intercept/estimate"},
        free=TESTS_OF_ONE | {"predict:dispersion": "its unit depends on the power"},
    ),
    order=Order(BOTH),
    **OF_PREDICTORS,
    split=EACH_ROW_COUNTS,
    tolerance=1e-5,
)
declare(
    "XA_TWO_PART",
    {"losses": PAID, "exposure": 0.7 + YEARS / 14, "rule": "constant_hazard", "nonclaim_sampling": 0.2} | BY_AREA,
    variants=[{"rule": "uniform"}],
    money=Unit(
        "losses",
        f"predicted expected severity {SEVERITY_BASE}",
        logs={1: "severity?Intercept/estimate"},
        free=TESTS_OF_ONE | DENSITY,
    ),
    weights="exposure is a part of a year",
    order=Order("losses predictors exposure"),
    **OF_PREDICTORS,
    split="each row is one trial",
    tolerance=1e-5,
)
FLOOR = np.where(AGE > 50, 500, 1000)
declare(
    "XA_TOBIT",
    {"response": np.maximum(LOSSES, FLOOR), "deductible": FLOOR} | BY_AREA,
    money=Unit("response deductible", "estimate std_error fit:sigma predicted latent", free=DENSITY),
    weights="it has none",
    order=Order("response deductible predictors"),
    **OF_PREDICTORS,
    split=EACH_ROW_COUNTS,
    tolerance=1e-5,
)
OWNER = np.repeat(["oak", "elm", "ash", "fir", "yew", "box"], 10)
declare(
    "XA_RANDOM_INTERCEPT",
    {"response": LOSSES * np.repeat([1, 4, 2, 9, 0.5, 3], 10), "groups": OWNER} | BY_AREA,
    money=Unit("response", f"predicted {BASE_RATE}", logs={1: "Intercept/estimate"}, free=TESTS_OF_ONE | DENSITY),
    weights="it has none",
    order=Order("response groups predictors"),
    columns=Columns("predictors"),
    levels=Levels("predictors groups", within="base_levels"),
    split=EACH_ROW_COUNTS,
    tolerance=1e-4,
)

# Checking a model

SUMMED = "exposure counts losses premium"
declare(
    "XA_ONE_WAY",
    {"predictors": POLICIES, "exposure": YEARS, "counts": COUNTS, "losses": LOSSES * COUNTS, "premium": 900 * YEARS},
    money=Unit("losses premium", "losses premium severity pure_premium"),
    weights=Unit("exposure", {1: "exposure", -1: "frequency pure_premium"}),
    order=Order(f"predictors {SUMMED}"),
    columns=Columns("predictors"),
    levels=Levels("predictors"),
    split=Split(f"predictors {SUMMED}", SUMMED),
)
# Both have ties, and so has their ratio.
RATE, OLD_RATE = np.where(AREA == "west", 900, 500) * (1 + AGE // 30 / 10), 300.0 * (2 + AGE // 25)
SCORED = "losses predicted exposure alternative"
PREDICTED = {"losses": PAID, "predicted": RATE, "exposure": YEARS}
declare(
    "XA_LIFT",
    PREDICTED | {"bands": 4},
    variants=[{"alternative": OLD_RATE}],
    money=Unit("losses predicted alternative", "actual predicted losses expected alternative"),
    weights=Unit("exposure", {1: "exposure", -1: "actual predicted alternative"}, inputs={-1: "predicted alternative"}),
    order=Order(SCORED),
    split=Split(SCORED, "losses exposure"),
    otherwise="it has no predictors or levels",
)
GINI = "losses scores premium exposure"
declare(
    "XA_GINI",
    {"losses": PAID, "scores": [["new", "flat"], *zip(RATE, [700] * SIZE, strict=True)], "exposure": YEARS},
    variants=[{"premium": OLD_RATE}],
    money=Unit("losses scores premium"),
    weights=Unit("exposure"),
    order=Order(GINI),
    columns=Columns("scores", free={"differences:*": "each pair is taken in the order of the columns"}),
    split=Split(GINI, "losses exposure", free={"std_error lower upper p_value": "each row is one observation"}),
    levels="it has none",
)
declare(
    "XA_HOLDOUT",
    PREDICTED | {"alternative": OLD_RATE, "dispersion": 90, "power": 1.5, "levels": [0.2, 0.7, 0.9]},
    money=Unit("losses predicted alternative", "actual expected alternative_expected", inputs={0.5: "dispersion"}),
    weights=Unit("exposure", inputs={-1: "predicted alternative", 0.5: "dispersion"}),
    order=Order(SCORED),
    otherwise="each row is one observation, with no predictors or levels",
)

# Claim counts

CLAIMS = _chance.negative_binomial(2, 2 / (2 + 1.5 * YEARS)) * (_chance.random(SIZE) > 0.25)
COUNTED = "counts predictors exposure weights"
FREQUENCIES = {"counts": CLAIMS, "exposure": YEARS, "weights": WEIGHTS} | BY_AREA
OF_COUNTS = {"money": "it has counts", **OF_PREDICTORS, "order": Order(COUNTED), "tolerance": 1e-4}
declare(
    "XA_COUNT_FIT",
    FREQUENCIES,
    variants=[{"model": "ZINB-1"}, {"model": "GP-P"}, {"model": "quasi_poisson"}],
    weights=Unit("exposure", {-1: f"predicted {BASE_RATE}"}, logs={-1: "Intercept/estimate"}, free=TESTS_OF_ONE),
    split=Split(COUNTED, "weights", share=0.5),
    **OF_COUNTS,
)
for _name, _models in (
    ("XA_COUNT_COMPARE", {"models": "Poisson, NB-1, NB-P, GP-2, ZIP"}),
    ("XA_COUNT_TEST", {"model_1": "ZIP", "model_2": "ZINB-2"}),
    ("XA_COUNT_TEST", {"model_1": "NB-1", "model_2": "GP-2"}),
):
    declare(
        _name, FREQUENCIES | _models, weights=Unit("exposure"), split=Split(COUNTED, "weights", share=0.5), **OF_COUNTS
    )
declare(
    "XA_COUNT_DIST",
    order=Order("x", per_row="values"),
    otherwise="each point is a count of its own, with no weights, predictors or levels",
)

# Severity

DEDUCTIBLE = np.where(LOSSES > 500, _chance.choice([0, 250, 500], SIZE), 0)
SEEN = {"losses": np.minimum(LOSSES, 8000), "deductible": DEDUCTIBLE, "max_loss": 8000, "weights": WEIGHTS}
EXHIBIT = {"policy_limits": [1000, 5000, 20000], "basic_limit": 2000}
AMOUNTS, OBSERVED = "losses deductible max_loss policy_limits basic_limit", "losses deductible weights predictors"
IN_MONEY = "predicted median *limited_mean limit amount qq:empirical qq:fitted mean_excess:*"
WEIGHTS_COUNT = "weights count claims, and more claims are more evidence"
declare(
    "XA_SEVERITY_FIT",
    SEEN | EXHIBIT | {"family": "lognormal", "simulations": 19},
    variants=[BY_AREA],
    money=Unit(AMOUNTS, IN_MONEY, logs={1: "meanlog/estimate Intercept/estimate row_parameters:meanlog"}, free=DENSITY),
    weights=WEIGHTS_COUNT,
    order=Order(OBSERVED),
    split=Split(OBSERVED, "weights", share=0.5),
    tolerance=1e-4,
)
declare(
    "XA_SEVERITY_FIT",
    SEEN | EXHIBIT | BY_AREA | {"family": "pareto", "simulations": 19},
    **OF_PREDICTORS,
    tolerance=1e-4,
)
declare(
    "XA_SEVERITY_COMPARE",
    SEEN | EXHIBIT | {"families": "exponential, weibull, pareto, burr, inverse_gaussian, mixed_exponential"},
    money=Unit(
        AMOUNTS,
        "amount",
        free=DENSITY | {"parameters:*": "some are amounts", "increased_limits:*": "its headers are amounts"},
    ),
    weights=WEIGHTS_COUNT,
    order=Order(OBSERVED),
    split=Split(OBSERVED, "weights", share=0.5),
    tolerance=1e-4,
)
declare(
    "XA_SEVERITY_COMPARE",
    SEEN | EXHIBIT | BY_AREA | {"families": "weibull, log_logistic"},
    **OF_PREDICTORS,
    tolerance=1e-4,
)
PARETOS = [["shape", "scale"], [2.5, 8000], [1.2, 3000], [3.1, 20000], [1.7, 900]]
declare(
    "XA_SEVERITY_DIST",
    {"x": [1000, 5000, 25000, 700], "family": "pareto", "parameters": PARETOS, "kind": "limited_mean"},
    variants=[{"kind": "mean_excess"}],
    money=Unit("x parameters.scale", "#1"),
    order=Order("x parameters", per_row="result"),
    columns=Columns("parameters"),
    otherwise=ONLY_POINTS,
)
declare(
    "XA_INCREASED_LIMITS",
    {"limits": [1e4, 5e4, 2e5], "family": "pareto", "parameters": PARETOS, "weights": [3, 1, 2, 5]}
    | {"retention": 500, "basic_limit": 5e4, "alae": 900, "ulae": 0.08, "risk_load": 1e-6, "trend_factor": 1.1},
    money=Unit(
        "limits parameters.scale retention basic_limit alae",
        "limit limited_mean alae ulae risk_load cost",
        inputs={-1: "risk_load"},
    ),
    weights=Unit("weights"),
    order=[Order("parameters weights"), Order("limits")],
    columns=Columns("parameters"),
    split=Split("parameters weights", "weights"),
    levels="it has none",
)

# Smoothing and penalties. A strength is weighed against a summed loss, so it takes the unit of that loss.

CURVE = [0.31, 0.22, 0.24, 0.17, 0.18, 0.15, 0.16, 0.12, 0.15, 0.19, 0.17, 0.24]
LOSS = "objective loss penalty held_out_loss std_error"
IN_ORDER = "the values are a curve, each in its place, with no predictors or levels"
declare(
    "XA_GRADUATE",
    {"response": CURVE, "weights": WEIGHTS[:12] * 40},
    money=Unit("response", {1: "smoothed:* actual fitted", 2: f"{LOSS} roughness"}),
    weights=Unit("weights", f"{LOSS} actual fitted strength"),
    otherwise=IN_ORDER,
)
declare(
    "XA_GRADUATE",
    {"response": CURVE, "weights": WEIGHTS[:12] * 40, "penalty": "lasso", "order": 1},
    money=Unit("response", {1: "smoothed:* actual fitted strength roughness", 2: LOSS}),
    weights=Unit("weights", f"{LOSS} actual fitted strength"),
    tolerance=1e-4,
)
TOWN = _chance.choice(OWNER[::10], SIZE)
BORDERS = [
    ["oak", "elm"],
    ["elm", "ash"],
    ["ash", "gum"],
    ["gum", "fir"],
    ["fir", "yew"],
    ["yew", "box"],
    ["box", "elm"],
]
PLACED = "ids response exposure"
FOLDS_MOVE = {"cross_validation:* bootstrap:*": "the seed draws other rows when they are listed in another way"}
ROWS_AS_GIVEN = {"objective loss n": "they are of the rows as given"}
declare(
    "XA_GRAPH_SMOOTH",
    {"ids": TOWN, "response": COUNTS * np.where(TOWN < "f", 3, 1), "strength": 2, "exposure": YEARS, "edges": BORDERS},
    variants=[{"penalty": "ridge"}],
    money="it has counts",
    weights=Unit("exposure", {1: "exposure", -1: "places:observed places:fitted"}),
    order=[Order(PLACED), Order("edges")],
    columns=Columns("edges"),
    levels=Levels("ids edges", free=FOLDS_MOVE | {"zone": "zones are numbered in the order of the names"}),
    split=Split(PLACED, "response exposure", share=0.5, free=FOLDS_MOVE | ROWS_AS_GIVEN),
    tolerance=1e-5,
)
PENALTIES = [["term", "penalty", "strength", "order", "bins"], ["area", "lasso", 1, 0], ["age", "lasso", 1.5, 1, 6]]
declare(
    "XA_RATING_FIT",
    {"response": COUNTS, "penalties": PENALTIES, "exposure": YEARS, "simulations": 4, "multipliers": [0.5, 2]}
    | BY_AREA,
    variants=[{"penalties": [["term", "strength"], ["area", 3], ["age", 8]]}],
    weights=Unit("exposure", {1: "exposure", -1: f"predicted {BASE_RATE}"}, logs={-1: "Intercept/estimate"}),
    order=[Order(RATED), Order("penalties")],
    columns=Columns("predictors", free=FOLDS_MOVE),
    levels=Levels("predictors", within="base_levels", free=FOLDS_MOVE),
    split=Split(RATED, "response exposure", share=0.5, free=FOLDS_MOVE | ROWS_AS_GIVEN),
    tolerance=1e-5,
)
declare(
    "XA_RATING_FIT",
    {"response": LOSSES, "penalties": PENALTIES, "family": "gamma", "simulations": 4, "multipliers": [0.5, 2]}
    | BY_AREA,
    money=Unit("response", f"predicted actual fitted {BASE_RATE}", logs={1: "Intercept/estimate"}),
    tolerance=1e-5,
)
DATED = "response periods predictors weights"
declare(
    "XA_DYNAMIC_FIT",
    {"response": LOSSES, "periods": _chance.choice([2018, 2019, 2021, 2022, 2023], SIZE), "strength": 3}
    | {"weights": WEIGHTS, "jump_strength": 2500, "drifting": "Intercept, age"}
    | BY_AREA,
    money=Unit("response jump_strength", {1: "coefficients:* jumps:* predicted actual fitted", 2: LOSS}),
    weights=Unit("weights strength jump_strength", f"{LOSS} actual fitted"),
    order=Order(DATED),
    **OF_PREDICTORS,
    split=Split(DATED, "weights", free={"n": "it counts the rows"}),
    tolerance=1e-5,
)

# Dependence

SCORES = _chance.multivariate_normal([0, 0, 0], [[1, 0.5, 0.2], [0.5, 1, -0.3], [0.2, -0.3, 1]], SIZE)
LINES = ["fire", "auto", "wind"]
AMOUNTS_BY_LINE = [LINES, *np.exp(7 + SCORES).round(-2).tolist()]
ONE_OBSERVATION = "each row is one observation, with no weights or levels"
declare(
    "XA_ASSOCIATION",
    {"data": AMOUNTS_BY_LINE},
    variants=[{"method": "kendall"}, {"method": "pearson"}],
    money=Unit("data"),
    order=Order("data"),
    columns=Columns("data"),
    otherwise=ONE_OBSERVATION,
)
PAIRS_TURN = {"pairs:*": "each pair is named in the order of the columns"}
declare(
    "XA_COPULA_FIT",
    {"values": AMOUNTS_BY_LINE, "basis": "data"},
    variants=[{"degrees_of_freedom": 5, "structure": "exchangeable"}],
    money=Unit("values"),
    order=Order("values"),
    columns=Columns("values", free=PAIRS_TURN),
    otherwise=ONE_OBSERVATION,
    tolerance=1e-4,
)
declare(
    "XA_QUANTILE_RESIDUALS",
    {"values": [LINES, *special.ndtr(SCORES).tolist()]},
    order=Order("values", per_row="normal uniform"),
    columns=Columns("values"),
    otherwise="each cell is a probability of its own",
)
declare(
    "XA_COPULA_DIST",
    example("XA_COPULA_DIST", u=[0.1, 0.5, 0.9], v=[0.3, 0.2, 0.95]),
    order=Order("u v", per_row="result"),
    otherwise="each point is a pair of probabilities",
)
declare("XA_COPULA_SIMULATE", otherwise="it draws from a matrix, and another order of the variables draws afresh")
declare("XA_NEAREST_CORRELATION", otherwise="its rows and columns can only move together, and it has no amounts")
declare(
    "XA_VUONG",
    {"log_likelihoods_1": -np.exp(SCORES[:, 0]), "log_likelihoods_2": -np.exp(SCORES[:, 1]), "extra_parameters": 1},
    order=Order("log_likelihoods_1 log_likelihoods_2"),
    otherwise=ONE_OBSERVATION,
)
JOINED = "counts average_severity predictors exposure weights"
declare(
    "XA_FREQ_SEV_COPULA",
    FREQUENCIES | {"average_severity": LOSSES * (CLAIMS > 0), "severity": "gamma"},
    money=Unit(
        "average_severity",
        "predicted expected if_independent scale",
        logs={1: "severity?Intercept/estimate"},
        free=DENSITY | TESTS_OF_ONE,
    ),
    weights=Unit("exposure", {-1: "predicted"}, logs={-1: "Intercept/estimate"}, free=TESTS_OF_ONE),
    order=Order(JOINED),
    **OF_PREDICTORS,
    split=Split(JOINED, "weights", share=0.5),
    tolerance=1e-4,
)
COVERS = [["policy", "line", "frequency", "shape", "scale", "correlation", "max_loss"]]
COVERS += [
    [policy, line, 1 + policy / 2, 2, 300 * len(line) * policy, 0.2, 9000] for policy in (1, 2) for line in LINES
]
declare(
    "XA_BOOK_SIMULATE",
    {"covers": COVERS, "correlation": 0.3, "severity": "gamma", "simulations": 200, "level": 0.9},
    money=Unit("covers.scale covers.max_loss", "* auto"),
    columns=Columns("covers"),
    otherwise="the draws follow the rows and names of the covers, so the results agree only to sampling error",
)
