"""What must hold for the functions of udfs/reserving. tests/invariance/__init__.py says how to declare it."""

import numpy as np

from tests.invariance import Columns, Levels, Order, Split, Unit, declare, example

_random = np.random.default_rng(15)


def _labelled(*rows):
    return [["year", 12, 24, 36, 48, 60, 72], *([2019 + index, *row] for index, row in enumerate(rows))]


def _table(**columns):
    return [list(columns), *map(list, zip(*(np.asarray(x).tolist() for x in columns.values()), strict=True))]


# The origin 2023 has an outlier in one of its two cells, and nothing says which.
PAID = _labelled(
    [103, 177, 224, 245, 271, 279], [100, 194, 249, 278, 302], [105, 183, 242, 275], [118, 199, 265], [104, 297], [145]
)
# Its rises and falls all but cancel at 48 months.
INCURRED = _labelled(
    [211, 268, 290, 304, 301, 303],
    [232, 301, 333, 309, 327],
    [198, 280, 296, 306.5],
    [260, 305, 341],
    [221, 372],
    [301],
)
THIN = _labelled(
    [4, 610, 900, 1010, 1050, 1060], [35, 480, 960, 1100, 1120], [2, 720, 930, 1090], [11, 530, 1010], [60, 690], [15]
)
CLOSED = _labelled([40, 71, 85, 93, 97, 99], [42, 75, 91, 98, 104], [47, 77, 90, 101], [52, 86, 103], [50, 92], [61])
OPEN = _labelled([50, 27, 14, 7, 3, 1], [55, 30, 15, 8, 3], [52, 29, 16, 7], [57, 31, 15], [59, 30], [60])
PREMIUM = [400, 420, 415, 470, 505, 560]
ULTIMATE_COUNTS = [101, 108, 110, 121, 126, 133]

ONLY_A_TRIANGLE = "a triangle's columns are ages, and it has no weights or levels"
ONLY_FACTORS = "it takes factors or shares by age, and no money, weights, records or levels"
RESERVES = "latest ultimate reserve amount"


def declare_on_triangle(name, given, money, rows="triangle", **others):
    """Newest origin first is the same triangle, and so is any other order of labelled rows."""
    declare(name, given, money=money, order=Order(rows), otherwise=ONLY_A_TRIANGLE, **others)


# Triangles

TRANSACTIONS = "origin_dates transaction_dates amounts"
_accidents = _random.integers(43_831, 45_291, 60)
declare(
    "XA_TRIANGLE",
    {
        "origin_dates": _accidents,
        "transaction_dates": np.minimum(_accidents + _random.integers(0, 900, 60), 45_291),
        "amounts": _random.normal(500, 400, 60).round(2),
    },
    variants=[{"development_period": "quarter"}],
    money=Unit("amounts", "*"),
    order=Order(TRANSACTIONS),
    split=Split(TRANSACTIONS, "amounts"),
    otherwise="a listing of payments has no weights, predictors or levels",
)
_CELLS = [
    (line, row[0], age, amount, premium)
    for line, triangle in [("motor", PAID), ("liability", THIN), ("property", INCURRED)]
    for row, premium in zip(triangle[1:], PREMIUM, strict=True)
    for age, amount in zip(triangle[0][1:], row[1:], strict=False)
]
*_columns, _premium = map(list, zip(*_CELLS, strict=True))
LONG = dict(zip(["segments", "origins", "ages", "amounts"], _columns, strict=True))
LONG_ROWS = "segments origins ages amounts"
declare(
    "XA_TRIANGLE_PIVOT",
    LONG | {"segment": "motor"},
    variants=[{"incremental": True}],
    money=Unit("amounts", "*"),
    order=Order(LONG_ROWS),
    levels=Levels("segments segment"),
    split=Split(LONG_ROWS, "amounts"),
    otherwise="a long table has no weights or predictors",
)
declare_on_triangle(
    "XA_TRIANGLE_CONVERT",
    {"triangle": PAID},
    Unit("triangle", "cumulative:* increments:* latest amount"),
    variants=[{"months_ago": 12}],
)
declare_on_triangle(
    "XA_BERQUIST_CASE",
    {"paid": PAID, "incurred": INCURRED, "open_counts": OPEN, "trend": 0.05},
    Unit("paid incurred", "incurred:* averages:*"),
    "paid incurred open_counts",
)
declare_on_triangle(
    "XA_BERQUIST_SETTLEMENT",
    {"paid": PAID, "closed_counts": CLOSED, "ultimate_counts": ULTIMATE_COUNTS},
    Unit("paid", "paid:*"),
    "paid closed_counts ultimate_counts",
    variants=[{"curve": "linear"}],
)

# Factors and reserves

declare_on_triangle(
    "XA_LDF", {"triangle": INCURRED}, Unit("triangle"), variants=[{"latest": 4, "drop_high": 1, "average": "simple"}]
)
declare("XA_TAIL", otherwise=ONLY_FACTORS)
declare("XA_CDF_INTERPOLATE", otherwise=ONLY_FACTORS)
declare_on_triangle(
    "XA_CHAINLADDER",
    {"triangle": PAID, "tail": 1.05},
    Unit("triangle", f"{RESERVES} completed:*"),
    variants=[
        {"average": "simple", "drop_high": 1},
        {"tail": "weibull"},
        {"valuation": "2024-06-30", "earned_only": True},
    ],
)
for name in ("XA_BF", "XA_BENKTANDER"):
    declare_on_triangle(
        name, {"triangle": PAID, "expected": PREMIUM}, Unit("triangle expected", RESERVES), "triangle expected"
    )
declare_on_triangle(
    "XA_CAPE_COD",
    {"triangle": PAID, "premium": PREMIUM, "decay": 0.7, "trend": 0.04, "onlevel_factors": [1.2, 1.2, 1.1, 1.1, 1, 1]},
    Unit("triangle premium", f"{RESERVES} *premium"),
    "triangle premium onlevel_factors",
    weights=Unit("premium", {1: "*premium", -1: "loss_ratio"}),
)
declare_on_triangle(
    "XA_MUNICH",
    {"paid": PAID, "incurred": INCURRED},
    Unit("paid incurred", {1: "ultimates:* paid:* incurred:*", 0: "ratio", 0.5: "*_sigma *_rho"}),
    "paid incurred",
)
declare_on_triangle(
    "XA_ACTUAL_EXPECTED",
    {"triangle": PAID},
    Unit("triangle", "prior expected actual difference"),
    variants=[{"months_ago": 24}, {"valuation": "2024-06-30", "tail": 1.02}],
)
declare(
    "XA_EXPECTED_CLAIMS",
    {"ultimates": [280, 310, 305, 330, 420, 400], "premium": PREMIUM, "origins": [*range(2019, 2025)], "trend": 0.04},
    money=Unit("ultimates premium", "*premium trended_ultimate expected"),
    weights=Unit("premium", {1: "*premium", -1: "*loss_ratio"}),
    order=Order("ultimates premium origins", per_row="result"),
    otherwise="its rows are origins, and it has no predictors or levels",
)
declare_on_triangle(
    "XA_RATIO_METHOD",
    {"triangle": PAID, "base": CLOSED},
    Unit("triangle", f"{RESERVES} ultimate_ratio ratios:*"),
    "triangle base",
    variants=[{"valuation": "2024-06-30", "earned_only": True}],
)
declare_on_triangle(
    "XA_DISPOSAL_RATES",
    {"paid": PAID, "closed_counts": CLOSED, "ultimate_counts": ULTIMATE_COUNTS, "trend": 0.05},
    Unit("paid", f"{RESERVES} severity"),
    "paid closed_counts ultimate_counts",
    variants=[{"valuation": "2024-06-30", "pool_from": 48}],
)
declare_on_triangle(
    "XA_CASE_OUTSTANDING",
    {"paid": PAID, "incurred": INCURRED},
    Unit("paid incurred", "paid case ultimate reserve"),
    "paid incurred",
    variants=[{"valuation": "2024-06-30", "average": "simple", "latest": 3}],
)
declare(
    "XA_ULAE",
    {"case_reserves": [40, 90, 160], "ibnr": [-5, 30, 220], "paid_ulae": [11, 14], "paid_losses": [150, 170]},
    money=Unit("case_reserves ibnr paid_ulae paid_losses", "case ibnr basis reserve ulae losses"),
    order=[Order("case_reserves ibnr", per_row="reserves"), Order("paid_ulae paid_losses", per_row="ratios")],
    otherwise="its rows are origins and periods, and it has no weights, predictors or levels",
)
declare(
    "XA_RESERVE_CHANGE",
    example("XA_RESERVE_CHANGE"),
    money=Unit("prior[1:,2:] current[1:,2:]", {1: "*", 0: "ratio"}),
    order=Order("current"),
    otherwise="its rows are origins and its columns are named, and it has no weights or levels to change",
)

# Ranges

declare_on_triangle(
    "XA_MACK",
    {"triangle": PAID},
    Unit("triangle", {1: f"{RESERVES} reserves:*_error percentiles:* fitted", 0.5: "sigma"}),
    variants=[{"tail": 1.05, "sigma_rule": "log_linear"}, {"triangle": INCURRED, "cross_term": True}],
)
SELECTIONS = {"factors": [1.9, None, 1.1, None, 1.02], "latest": 4, "exclude": [[2021, 24]]}
declare_on_triangle(
    "XA_CDR", {"triangle": PAID}, Unit("triangle", "reserve *std_error"), variants=[SELECTIONS | {"tail": 1.05}]
)
declare_on_triangle(
    "XA_BRAUN", {"first": PAID, "second": THIN}, Unit("first second", "*reserve *_error"), "first second"
)
declare_on_triangle(
    "XA_PAID_INCURRED", {"paid": PAID, "incurred": INCURRED}, Unit("paid incurred", "reserves:*"), "paid incurred"
)
declare_on_triangle(
    "XA_BOOTSTRAP",
    {"triangle": PAID, "simulations": 40},
    Unit("triangle", "reserves:* reserve simulations:* fitted dispersion chainladder_reserve"),
    variants=[{"triangle": THIN, "tail": 1.05}, {"triangle": INCURRED}, SELECTIONS],
)
declare_on_triangle(
    "XA_RESERVE_RANGE",
    {"triangle": PAID, "premium": PREMIUM, "simulations": 40},
    Unit("triangle premium ultimates", "reserves:* reserve simulations:* model_reserve"),
    "triangle premium ultimates",
    variants=[{"triangle": INCURRED, "model": "cay", "ultimates": [305, 330, 325, 360, 400, 430], "tail": 1.02}],
    tolerance=1e-6,
)
declare(
    "XA_RESERVE_COMBINE",
    {"runs": _table(motor=np.arange(90, 120), liability=np.arange(30) ** 1.5), "correlation": 0.25},
    money=Unit("runs", "reserves:* reserve simulations:*"),
    order=Order("runs"),
    otherwise="the runs have no weights or levels, and each column takes its own random numbers",
)
QUASI_LIKELIHOOD = {"log_likelihood": "a quasi-likelihood of amounts has a term in their logarithm"}
declare_on_triangle(
    "XA_CLARK",
    {"triangle": PAID},
    Unit("triangle premium", f"{RESERVES} *_error fitted dispersion", free=QUASI_LIKELIHOOD),
    "triangle premium",
    variants=[{"premium": PREMIUM, "curve": "weibull", "max_age": 120}],
    tolerance=1e-5,
)
declare(
    "XA_RESERVE_SEGMENTS",
    LONG,
    variants=[
        {"method": "cape_cod", "premium": _premium},
        {"method": "cdr"},
        {"method": "bootstrap", "simulations": 40},
    ],
    money=Unit("amounts premium", f"{RESERVES} *_error mean p5* p7* p9*"),
    order=Order(f"{LONG_ROWS} premium"),
    levels=Levels("segments"),
    split=Split(f"{LONG_ROWS} premium", "amounts"),
    otherwise="a long table has no weights or predictors",
)

# Regression

_area, _size, _age = _random.choice(["north", "south", "west"], 24), _random.uniform(1, 9, 24), _random.normal(0, 1, 24)
_losses = np.exp(4 + 0.2 * _size + 0.5 * (_area == "south") + _random.standard_t(3, 24) / 4).round(2)
ROWS = {
    "response": [*_losses[:20].tolist(), None, None, None, None],
    "predictors": _table(area=_area, size=_size, age=_age),
    "weights": _random.uniform(0.5, 4, 24),
}
RECORDS = "response predictors weights"
DENSITY = {"log_likelihood aic bic": "a density depends on the unit"}
ONE_ERROR_EACH = "each row is one observation with its own error, so two halves are more evidence than the whole"
RESISTANT = [{"robust": "biweight", "scale_rule": "fixed"}, {"robust": "inverse_square"}]
FIT = {
    "weights": Unit("weights", "weight rss variance"),
    "order": Order(f"{RECORDS} groups", per_row="predict"),
    "columns": Columns("predictors"),
    "split": ONE_ERROR_EACH,
}
AMOUNTS = "response fitted predicted reserve reserves:*_error percentiles:* change_if_omitted"
LINEAR = {1: f"{AMOUNTS} residual coefficients:estimate coefficients:std_error lower upper", 2: "rss variance"}
OF_LEVEL = {"Intercept/t_value Intercept/p_value": "a log model's intercept moves with the unit"}
IN_LOGS = {
    "powers": f"{AMOUNTS} Intercept/relativity Intercept/lower Intercept/upper",
    "logs": {1: "Intercept/estimate"},
    "free": DENSITY | OF_LEVEL,
}
COMPLETE = ROWS | {"response": _losses}
for log in (False, True):
    money = Unit("response", **IN_LOGS) if log else Unit("response", LINEAR, free=DENSITY)
    levels = Levels("predictors", free={"coefficients:*": "the base level is the first by name"})
    declare(
        "XA_REGRESS",
        COMPLETE | {"log": log},
        variants=RESISTANT,
        money=money,
        levels=levels,
        **FIT | {"order": Order(RECORDS, per_row="predict")},
    )
    declare(
        "XA_REGRESSION_RESERVE",
        ROWS | {"log": log, "groups": _area},
        variants=[*RESISTANT, {"method": "weighted_jackknife"}],
        money=money,
        levels=Levels("predictors groups", free=levels.free),
        **FIT | {"order": Order(f"{RECORDS} groups", free={"row": "rows are named by their places"})},
    )
declare(
    "XA_BEST_SUBSETS",
    ROWS | {"forced": "area"},
    money=Unit("response", {2: "rss sp"}),
    weights=Unit("weights", "rss sp"),
    order=Order(RECORDS),
    columns=Columns("predictors", free={"subset": "it lists the columns in the order given"}),
    levels=Levels("predictors", free={"subset": "it names the levels other than the base, the first by name"}),
    split=ONE_ERROR_EACH,
)
declare(
    "XA_COMPARE_SUBSETS",
    ROWS | {"first_subset": "area, size", "second_subset": "age"},
    money=Unit("response", {2: "gain lower upper"}),
    weights=Unit("weights", "gain lower upper"),
    order=Order(RECORDS),
    columns=Columns("predictors"),
    levels=Levels("predictors"),
    split=ONE_ERROR_EACH,
)
SEE_SAW = {"model": "see_saw", "closed_counts": CLOSED}
BY_FIRST_ROW = "the base origin is that of the first row"
declare(
    "XA_TRIANGLE_DESIGN",
    {"triangle": PAID},
    variants=[SEE_SAW],
    money=Unit("triangle", "response"),
    order="its rows and columns follow the triangle's rows",
    otherwise=ONLY_A_TRIANGLE,
)
declare(
    "XA_TRIANGLE_REGRESSION",
    {"triangle": PAID},
    variants=[
        *RESISTANT,
        {"robust": "sine", "scale_rule": "fixed", "model": "basis"},
        {"method": "jackknife", "by": "period"},
    ],
    money=Unit("triangle", **IN_LOGS),
    order=Order("triangle", free={"coefficients:*": BY_FIRST_ROW}),
    otherwise=ONLY_A_TRIANGLE,
)
# The bootstrap deals its random numbers to the rows in turn, so another order is another sample.
declare(
    "XA_TRIANGLE_REGRESSION",
    {"triangle": PAID, "method": "bootstrap", "simulations": 50},
    money=Unit("triangle", **IN_LOGS),
)
declare(
    "XA_TRIANGLE_REGRESSION",
    {"triangle": PAID} | SEE_SAW,
    money=Unit("triangle", LINEAR, free=DENSITY),
    order=Order("triangle closed_counts"),
)

# Discounting

OWED = {"reserves": [80, 310, -20, 950, 1400], "ages": [66, 42, 30, 18, 6], "pattern": [0.4, 0.3, 0.15, 0.1, 0.05]}
OWED_ROWS = "reserves ages origins"
NAMED = OWED | {"origins": ["prior", "motor", "marine", "fire", "credit"]}
NO_WEIGHTS = "reserves by age have no weights or predictors"
declare("XA_PAYOUT_PATTERN", otherwise=ONLY_FACTORS)
declare("XA_DISCOUNTED_LOSS_RATIO", otherwise=ONLY_FACTORS)
declare(
    "XA_RESERVE_CASHFLOW",
    OWED,
    money=Unit("reserves", "*"),
    order=Order(OWED_ROWS, per_row="result"),
    split=Split(OWED_ROWS, "reserves", per_row="result", adds="*"),
    otherwise=NO_WEIGHTS,
)
declare("XA_RESERVE_CASHFLOW", NAMED, levels=Levels("origins"))
declare(
    "XA_DISCOUNT_RESERVES",
    OWED | {"discount_rate": [0.03, 0.04, 0.045]},
    money=Unit("reserves", "reserve present_value discount payment"),
    order=Order(OWED_ROWS, per_row="reserves"),
    split=Split(OWED_ROWS, "reserves", per_row="reserves", adds="reserve present_value discount"),
    otherwise=NO_WEIGHTS,
)
declare("XA_DISCOUNT_RESERVES", NAMED | {"discount_rate": 0.04}, levels=Levels("origins"))

# Growth

for name in ("XA_GROWTH_EMERGED", "XA_GROWTH_DECAY"):
    declare(name, otherwise=ONLY_FACTORS)
declare(
    "XA_GROWTH_ADJUST",
    {"factors": [[2.1, 1.3], [1.9, 1.25], [2.4, 1.2]], "decay": 0.5, "growth": [0.1, -0.05, 0.3]},
    order=Order("factors growth", per_row="result"),
    otherwise=ONLY_FACTORS,
)
declare_on_triangle(
    "XA_GROWTH_PROJECT",
    {"triangle": PAID, "growth": [0.1, 0.15, 0, -0.1, 0.05, 0.3]},
    Unit("triangle", "latest *ultimate *reserve"),
    "triangle growth",
)
declare(
    "XA_PATTERN_REWEIGHT",
    weights=[Unit("new_weights"), Unit("old_weights")],
    otherwise="it takes shares by age and weights by period, and no money, records or levels",
)

# Excess development

_claims = _random.lognormal(4.5, 1, 18)
_VALUED = [
    (2021 + claim % 3, 12 * (lag + 1), round(size * _random.uniform(0.7, 1) * 1.3**lag, 2))
    for claim, size in enumerate(_claims.tolist())
    for lag in range(3 - claim % 3)
]
LISTING = dict(zip(["origins", "ages", "losses"], map(list, zip(*_VALUED, strict=True)), strict=True))
declare(
    "XA_EXCESS_TRIANGLE",
    LISTING | {"alae": _random.uniform(0, 30, len(_VALUED)), "retention": 60, "limit": 200},
    variants=[{"alae_treatment": "pro_rata", "deflate": True}],
    money=Unit("losses alae retention limit", "triangle:*", free={"factors:*": "its header is the retention"}),
    order=Order("origins ages losses alae"),
    split="a retention applies to each claim, so two halves are not the whole",
    otherwise="a listing of claims has no weights, predictors or levels",
)
BY_RETENTION = {"errors:*": "its header holds the retentions"}
declare(
    "XA_EXCESS_LDF_FIT",
    {
        "retentions": [[10_000, 50_000, 100_000]],
        "factors": [[1.62, 1.7, 1.75], [1.26, 1.34, 1.36], [1.11, 1.15, 1.18], [1.04, 1.07, 1.08]],
    },
    money=Unit("retentions", "base max_retention", free=BY_RETENTION),
    columns=Columns("retentions factors"),
    otherwise="its rows are steps, and it has no weights or levels",
)
declare(
    "XA_EXCESS_LDF",
    example("XA_EXCESS_LDF", headers=False),
    money=Unit("retentions parameters[:,6]"),
    otherwise="it evaluates curves, and has no weights, records or levels",
)
declare(
    "XA_EXCESS_BENCHMARK",
    example("XA_EXCESS_BENCHMARK", weights=[3, 1]),
    weights=Unit("weights"),
    otherwise="its result has the layout of its factors, and it has no money or levels",
)
declare(
    "XA_LAYER_LDF",
    example("XA_LAYER_LDF", ratio_retentions=[25_000, 100_000, 300_000], excess_ratios=[0.62, 0.37, 0.21]),
    money=Unit("retention limit ratio_retentions"),
    order=Order("ratio_retentions excess_ratios"),
    otherwise="it has no weights, predictors or levels, and its rows are points on a curve",
)
for name in ("XA_IMPLIED_EXCESS_LDF", "XA_PAID_LDF"):
    declare(name, otherwise=ONLY_FACTORS)
declare(
    "XA_PARETO_LDF",
    example("XA_PARETO_LDF", max_loss=[50_000, 300_000, 1_000_000], weights=[2, 5, 3]),
    money=Unit("retention threshold max_loss"),
    weights=Unit("weights"),
    order=Order("max_loss weights"),
    split=Split("max_loss weights", "weights"),
    otherwise="it has no predictors or levels",
)
