"""What must hold for the functions of udfs/credibility. tests/invariance/__init__.py says how to declare it."""

import numpy as np

from tests.invariance import Columns, Levels, Order, Split, Unit, declare, example

_chance = np.random.default_rng(2)
NAMES = ["oak", "elm", "ash", "fir", "yew", "box", "bay", "fig", "gum"]
CLASS, YEAR = np.repeat(NAMES, 6), np.tile(np.arange(2019, 2025), 9)
GROUPED = list(zip(np.repeat(["north", "south", "west"], 18), CLASS, strict=True))
# The last class entered late, so its own level and slope are tied.
WEIGHT = _chance.uniform(20, 90, 54) * ((CLASS != "gum") | (YEAR > 2021))
_truth = np.repeat([60, 100, 150], 18) + _chance.normal(0, 14, 9).repeat(6)
_drift = _chance.normal(3, 4, 9).repeat(6) * (YEAR - 2021)
RATIO = _chance.normal(_truth + _drift, _chance.uniform(20, 90, 9).repeat(6) / np.sqrt(WEIGHT + 1))
EXPERIENCE = {"classes": CLASS, "ratios": RATIO, "weights": WEIGHT}
BY_YEAR = EXPERIENCE | {"periods": YEAR}

ROWS = "classes ratios weights"
ESTIMATES = "mean estimate std_error collective ratio"
EACH_ROW_COUNTS = "each row is one observation, so two rows say more about the variance within than one does"
NO_DATA = "its inputs are a few parameters, with no amounts, weights or listing"
ONLY_AMOUNTS = "it has no weights, predictors or levels, and each row is a case of its own"

declare("XA_CREDIBILITY_STANDARD", otherwise=NO_DATA)
declare(
    "XA_CREDIBILITY_FACTOR",
    variants=[{"rule": "buhlmann"}],
    weights=Unit("volume standard"),
    order=Order("volume", per_row="result"),
    otherwise="each row is a case of its own, with a volume and nothing else",
)
declare(
    "XA_CREDIBILITY_CONJUGATE",
    {"observations": [510, 730, 90, 1200], "likelihood": "normal", "prior": [600, 150], "known": 400},
    money=Unit("observations prior known", "collective mean estimate"),
    order=Order("observations"),
    otherwise="each row is one period of one risk, without weights, predictors or levels",
)

for _data in (EXPERIENCE, EXPERIENCE | {"classes": GROUPED}):
    declare(
        "XA_CREDIBILITY",
        _data,
        variants=[{"method": "iterative"}, {"method": "unequal"}],
        money=Unit("ratios", {1: ESTIMATES, 2: "*_variance"}),
        weights=Unit("weights", "classes:weight residuals:weight within_variance constant"),
        order=Order(ROWS),
        levels=Levels("classes"),
        columns="the columns of classes run from the widest group to the class",
    )
declare(
    "XA_CREDIBILITY",
    EXPERIENCE | {"within_variance": 3000, "method": "iterative"},
    split=Split(ROWS, "weights", free={"residuals:*": "there is one for each row"}),
)
declare(
    "XA_CREDIBILITY",
    EXPERIENCE | {"class_complements": np.repeat(np.arange(50, 140, 10), 6)},
    variants=[{"rebalance": False}],
    money=Unit("ratios class_complements", {1: f"{ESTIMATES} complement", 2: "*_variance"}),
    order=Order(f"{ROWS} class_complements"),
    levels=Levels("classes"),
)
declare(
    "XA_CREDIBILITY_BAYES",
    EXPERIENCE,
    variants=[{"prior": 3, "method": "empirical"}, {"prior": 1, "method": "mode"}],
    money=Unit("ratios", {1: f"{ESTIMATES} *lower *upper prediction_error", 2: "*_variance"}),
    weights=Unit("weights", {1: "weight within_variance", -1: "variance_ratio"}),
    order=Order(ROWS),
    levels=Levels("classes"),
    split=EACH_ROW_COUNTS,
    columns="it has no predictors",
    tolerance=1e-5,
)

PREDICTORS = [["wet", "rate"], *zip(_chance.uniform(0, 1, 54), _chance.normal(2000, 30, 54), strict=True)]
OF_THE_LIKELIHOOD = {"log_likelihood aic bic": "a density depends on its unit"}
declare(
    "XA_CREDIBILITY_MIXED",
    BY_YEAR | {"classes": GROUPED, "predictors": PREDICTORS, "trend": "slope"},
    money=Unit("ratios", {1: f"{ESTIMATES} predicted effect", 2: "*_variance"}, free=OF_THE_LIKELIHOOD),
    weights=Unit("weights", "weight within_variance"),
    order=Order(f"{ROWS} periods predictors"),
    columns=Columns("predictors"),
    levels=Levels("classes"),
    split=EACH_ROW_COUNTS,
    tolerance=1e-4,
)
declare(
    "XA_CREDIBILITY_TREND",
    BY_YEAR,
    variants=[{"centred": False}],
    money=Unit("ratios", {1: f"{ESTIMATES} level slope own_*", 2: "*variance"}),
    weights=Unit("weights", "weight within_variance"),
    order=Order(f"{ROWS} periods"),
    levels=Levels("classes"),
    split=EACH_ROW_COUNTS,
    columns="its only predictor is time",
)
REGRESSION = EXPERIENCE | {"predictors": [["year", "wet"], *zip(YEAR, _chance.uniform(0, 1, 54), strict=True)]}
declare(
    "XA_CREDIBILITY_REGRESSION",
    REGRESSION,
    money=Unit("ratios", {1: f"{ESTIMATES} own predicted", 2: "*_variance"}),
    weights=Unit("weights", "weight within_variance"),
    order=Order(f"{ROWS} predictors"),
    levels=Levels("classes"),
    split=EACH_ROW_COUNTS,
)
# A centred model weights what each term adds to those before it, and notes where their order matters.
declare("XA_CREDIBILITY_REGRESSION", REGRESSION | {"centred": False}, columns=Columns("predictors"), tolerance=1e-4)
declare(
    "XA_CREDIBILITY_COMPARE",
    BY_YEAR,
    money=Unit("ratios", {1: "held_out:* estimates:* profit", 0: "weight", 2: "mean_squared_error"}),
    weights=Unit("weights", "weight *squared_error profit"),
    order=Order(f"{ROWS} periods"),
    levels=Levels("classes"),
    split=EACH_ROW_COUNTS,
    columns="it has no predictors",
    tolerance=1e-5,
)
SCORED = "actual predicted premium incumbent"
declare(
    "XA_CREDIBILITY_BACKTEST",
    money=Unit(SCORED, "*squared_error profit"),
    weights=Unit("premium", {1: "squared_error", -1: "mean_squared_error"}),
    order=Order(SCORED),
    otherwise="each row is one class, which the scores count; it has no predictors or levels",
)

# Experience rating

declare(
    "XA_CREDIBILITY_CURVE",
    example("XA_CREDIBILITY_CURVE", heterogeneity=4000),
    money=Unit("sizes constant heterogeneity", "size implied_constant"),
    order=Order("sizes", per_row="credibility"),
    otherwise=ONLY_AMOUNTS,
)
declare(
    "XA_CREDIBILITY_CURVE_FIT",
    {"sizes": [2e3, 9e3, 3e4, 1e5, 6e5], "credibilities": [0.16, 0.3, 0.52, 0.66, 0.79], "form": "both"},
    money=Unit("sizes", "size *constant heterogeneity"),
    order=Order("sizes credibilities"),
    otherwise=ONLY_AMOUNTS,
    tolerance=1e-5,
)
declare(
    "XA_CREDIBILITY_YEARS",
    example("XA_CREDIBILITY_YEARS", size=3, heterogeneity=2),
    money=Unit("size constant heterogeneity"),
    otherwise="it has no listing or weights",
)
declare(
    "XA_SPLIT_LOSS",
    money=Unit("claims split max_loss", "amount primary excess"),
    order=Order("claims", per_row="result"),
    otherwise=ONLY_AMOUNTS,
)
TYPES = [[0.5, 4, 4, 2.5, 3000], [0.2, 8, 9, 2.5, 6000], [0.3, 5, 7, 3.5, 9000]]
RISKS = {"types": TYPES, "severity": "pareto", "max_loss": 1e5}
NO_WEIGHTS = "the types' probabilities add up to 1, and it has no predictors or levels"
declare(
    "XA_SPLIT_MOMENTS",
    RISKS | {"split": 2000},
    variants=[{"kind": "multi"}],
    money=Unit("types[:,4] split max_loss", {1: "expected_*", 2: "between_* within_*"}),
    order=Order("types"),
    split=Split("types", "types[:,0]"),
    otherwise=NO_WEIGHTS,
)
declare(
    "XA_SPLIT_EFFICIENCY",
    RISKS | {"splits": [500, 2000, 10000], "sizes": [1, 10, 100]},
    money=Unit("types[:,4] splits max_loss", "split"),
    order=[Order("types"), Order("splits"), Order("sizes")],
    split=Split("types", "types[:,0]"),
    otherwise=NO_WEIGHTS,
)
declare(
    "XA_SPLIT_CREDIBILITY",
    variants=[{"rule": "capped"}],
    money=Unit("moments[:2,:]", inputs={2: "moments[2:,:]"}),
    order=Order("sizes"),
    otherwise=ONLY_AMOUNTS,
)
declare(
    "XA_EXPERIENCE_MOD",
    example("XA_EXPERIENCE_MOD", medical_only=[1, 0, 0]),
    variants=[{"formula": "ncci"}],
    money=Unit("claims expected_primary expected_excess split ballast", "actual expected estimate claims:*"),
    order=Order("claims medical_only", per_row="claims"),
    otherwise="each row is one claim, which is capped whole; it has no weights, predictors or levels",
)
declare(
    "XA_BALLAST_CREDIBILITY",
    money=Unit("expected ballast q_point self_rating_point", "expected *_constant"),
    order=Order("expected"),
    otherwise=ONLY_AMOUNTS,
)

# Merit rating

declare(
    "XA_NEGBIN_FIT",
    variants=[{"method": "likelihood", "open_last": True}],
    weights=Unit(
        "risks",
        {1: "*log_likelihood n", 0.5: "dispersion_z"},
        free={"aic bic *chi_square *p_value *freedom frequencies:*": "more risks are more evidence, in more cells"},
    ),
    order=Order("claims risks"),
    split=Split("claims risks", "risks"),
    otherwise="it has counts, and no predictors or levels",
    tolerance=1e-5,
)
declare(
    "XA_HAZARD_SPREAD",
    example("XA_HAZARD_SPREAD", classes=NAMES[:3]),
    order=Order("means variances classes"),
    levels=Levels("classes"),
    otherwise="each row is one class, with the moments of a count",
)
declare(
    "XA_MERIT_TABLE",
    example("XA_MERIT_TABLE", premium=700, claims=[0, 1, 2]),
    money=Unit("premium", "premium_constant"),
    order=[Order("years"), Order("claims")],
    otherwise="it has no listing or weights",
)
declare("XA_MERIT_IMPLIED", otherwise=NO_DATA)
declare("XA_BETA_PRIOR", otherwise=NO_DATA)

# Territories

CARS = _chance.uniform(300, 3000, 54)
CLAIMS = _chance.poisson(CARS * _truth / 1500)
FEATURES = [
    ["town", "density", "kind"],
    *zip(NAMES, _chance.uniform(1, 9, 9), ["farm", "city", "port"] * 3, strict=True),
]
YEARS_COUNT = "each row is one town's year, so two rows say more about the variance within than one does"
declare(
    "XA_TERRITORY_FREQUENCY",
    {"towns": CLASS, "claims": CLAIMS, "exposure": CARS, "periods": YEAR}
    | {"predictors": FEATURES, "base_levels": "kind=farm"},
    weights=Unit("exposure", "*exposure within_variance"),
    order=[Order("towns claims exposure periods"), Order("predictors")],
    levels=Levels("towns predictors", within="base_levels"),
    split=YEARS_COUNT,
    money="it has counts",
)
declare(
    "XA_TERRITORY_FREQUENCY",
    {"towns": CLASS, "claims": CLAIMS, "exposure": CARS, "periods": YEAR}
    | {"predictors": [FEATURES[0][1:], *(row[1:] for row in FEATURES[1:] for _ in range(6))]},
    columns=Columns("predictors"),
)
declare(
    "XA_TERRITORY_SEVERITY",
    {"towns": GROUPED, "losses": 40 * CLAIMS * RATIO, "claims": CLAIMS, "periods": YEAR}
    | {"min_constant": 5, "max_constant": 2500},
    money=Unit("losses"),
    weights=Unit("losses claims min_constant max_constant", "claims within_variance constant"),
    order=Order("towns losses claims periods"),
    levels=Levels("towns"),
    split=YEARS_COUNT,
    columns="the county comes before the town",
)
declare(
    "XA_TERRITORY_INDEX",
    example("XA_TERRITORY_INDEX", towns=NAMES[:3], severity=[[1.1, 0.9], [1, 1], [0.8, 1.2]]),
    money=Unit("pure_premiums"),
    weights=Unit("exposure"),
    order=Order("frequency exposure severity towns"),
    levels=Levels("towns"),
    split="each row is a town, which has a rank",
    columns="the index is balanced on the first coverage",
)
INDEX, TOWNS = _chance.lognormal(0, 0.25, 9), "index exposure towns"
declare(
    "XA_TERRITORY_GROUP",
    {"index": INDEX, "exposure": CARS[:9], "towns": NAMES},
    variants=[{"optimal": 4}],
    weights=Unit("exposure", "exposure"),
    order=Order(TOWNS),
    levels=Levels("towns"),
    split=Split(TOWNS, "exposure", per_row="towns", free={"territories:towns": "it counts the rows"}),
    otherwise="it has indices, and no predictors",
)
declare(
    "XA_TERRITORY_CAP",
    {"current": [1, 3, 2, 4], "indicated": [4, 1, 3, 4], "towns": NAMES[:4]}
    | {"rule": "rate", "max_increase": 0.21, "rates": [100, 110, 121, 140]},
    money=Unit("rates"),
    order=Order("current indicated towns"),
    levels=Levels("towns"),
    otherwise="each row is a town, without weights or predictors",
)
MEASURED = "territories exposure index pure_premiums"
declare(
    "XA_TERRITORY_HOMOGENEITY",
    {"territories": NAMES[:3] * 3, "exposure": CARS[:9], "index": INDEX, "pure_premiums": RATIO[::6]},
    money=Unit("pure_premiums", {1: "premium_largest", 2: "premium_squared"}),
    weights=Unit("exposure"),
    order=Order(MEASURED),
    levels=Levels("territories"),
    split=Split(MEASURED, "exposure"),
    columns="each column is a grouping, which is scored alone",
)
