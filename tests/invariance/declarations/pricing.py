"""What must hold for the functions of udfs/pricing. tests/invariance/__init__.py says how to declare it."""

import numpy as np

from tests.invariance import Columns, Levels, Order, Split, Unit, declare, example

_chance = np.random.default_rng(3)
NO_DATA = "its inputs are a few rates and dates, with no amounts, weights or listing"
EACH_ALONE = "each row is a case of its own, without weights, predictors or levels"
IN_TIME = "its rows are periods in order, without weights, predictors or levels"

# Rate indications

YEARS = "premium loss exposure onlevel_factors development_factors years"
INDICATION = {
    "premium": [1000, 1100, 1250, 1400],
    "loss": [640, 700, 905, 760],
    "exposure": [9, 10, 11, 11.5],
    "onlevel_factors": [1.2, 1.15, 1.05, 1],
    "development_factors": [1, 1.02, 1.1, 1.4],
    "years": [2021, 2022, 2023, 2024],
    "fixed_per_exposure": 8,
    "variable_expense": 0.17,
    "profit": 0.05,
}
declare(
    "XA_INDICATION",
    INDICATION,
    money=Unit("premium loss fixed_per_exposure", "*premium loss"),
    weights=Unit("exposure", {-1: "*_premium"}, inputs={-1: "fixed_per_exposure"}),
    order=Order(YEARS),
    split=Split(YEARS, "premium loss exposure", per_row="years", adds="premium loss weight"),
    otherwise="it has no predictors or levels",
)
declare(
    "XA_INDICATION", INDICATION | {"weights": [1, 2, 3, 4]}, weights=Unit("weights"), order=Order(f"{YEARS} weights")
)
declare(
    "XA_INDICATION",
    INDICATION | {"groups": ["BI", "PD", "BI", "PD"], "by_group": [["group", "profit"], ["BI", 0.02], ["PD", None]]},
    money=Unit("premium loss fixed_per_exposure", "*premium loss"),
    order=Order(f"{YEARS} groups"),
)
declare(
    "XA_LOSS_LOAD",
    example("XA_LOSS_LOAD", projected_base=1200),
    money=Unit("amounts base projected_base", "amount base provision"),
    order=Order("amounts base", per_row="years"),
    split=Split("amounts base", "amounts base", per_row="years", adds="amount base"),
    otherwise="it has no weights, predictors or levels",
)
declare(
    "XA_LARGE_LOSSES",
    {"years": [2020, 2021, 2020, 2022, 2021], "losses": [40, 250, 100, 90, 700], "threshold": 100},
    money=Unit("losses threshold", "loss capped excess"),
    order=Order("years losses"),
    otherwise="each row is one claim, which is capped whole; it has no weights, predictors or levels",
)
declare(
    "XA_EXPENSE_PROVISIONS",
    example("XA_EXPENSE_PROVISIONS", expenses=[["category", 2023, 2024], ["fees", 120, 130], ["general", 70, 75]]),
    money=Unit("expenses[1:,1:] written_premium earned_premium"),
    order=Order("expenses at_issue fixed_share"),
    levels=Levels("expenses"),
    otherwise="each row is one category, and it has no weights or predictors",
)
declare("XA_RATE_COMPLEMENT", otherwise=NO_DATA)
declare(
    "XA_ONLEVEL",
    {"dates": ["2019-04-01", "2020-07-01", "2021-02-15", "2022-01-01"], "changes": [0.05, 0.1, -0.04, 0.03]}
    | {"mid_term": [0, 1, 0, 0], "years": [2020, 2021, 2022]},
    order=[Order("dates changes mid_term"), Order("years")],
    otherwise="it has rate changes, which compound, and no amounts, weights or levels",
)
declare(
    "XA_TREND_FACTORS",
    {"years": [2013, 2014, 2015], "effective_date": "2017-01-01", "trend": 0.02, "split_date": "2015-07-01"}
    | {"averages": [100, 104, 109], "latest_average": 110},
    money=Unit("averages latest_average"),
    order=Order("years averages"),
    otherwise=EACH_ALONE,
)

SERIES = 100 * np.exp(np.cumsum(_chance.normal(0.04, 0.03, 16)))
declare("XA_TREND_EXP", money=Unit("values", "value fitted"), otherwise=IN_TIME)
declare(
    "XA_TREND_BAYES",
    {"values": SERIES, "windows": [3, 5, 8]},
    money=Unit("values"),
    order=Order("windows"),
    otherwise=IN_TIME,
)
declare("XA_TREND_BACKTEST", {"values": SERIES, "windows": [3, 5]}, money=Unit("values"), otherwise=IN_TIME)
declare("XA_TREND_COMPONENTS", money=Unit("frequency"), otherwise=IN_TIME)
declare(
    "XA_LOG_GROWTH",
    {"dates": [f"{year}-06-30" for year in range(2015, 2021)], "values": SERIES[:6], "difference": True},
    money=Unit("values"),
    order=Order("dates values"),
    otherwise="each row is one quarter, without weights, predictors or levels",
)
BY_CLASS = {
    "rates": [["year", "shop", "farm", "mill"], [2022, 10, 4, 7], [2023, 9, 3, 8], [2024, 6, 2, 7]],
    "exposure": [["year", "shop", "farm", "mill"], [2022, 50, 50, 20], [2023, 45, 55, 30], [2024, 40, 60, 45]],
}
declare(
    "XA_MIX_EFFECT",
    BY_CLASS,
    money=Unit("rates[1:,1:]", "actual fixed_mix"),
    weights=Unit("exposure[1:,1:]"),
    otherwise="its rows are periods in order, and the names of its classes take no part",
)
declare(
    "XA_MIX_EFFECT",
    {name: [row[1:] for row in x[1:]] for name, x in BY_CLASS.items()},
    columns=Columns("rates exposure"),
)
DRIVERS = _chance.normal(0, 1, (36, 3))
declare(
    "XA_PANEL_FIT",
    {"groups": np.repeat(["oak", "elm", "ash"], 12), "growth": DRIVERS @ [0.02, 0, -0.01] + _chance.normal(0, 0.02, 36)}
    | {"predictors": [["jobs", "hours", "wages"], *DRIVERS.tolist()], "premium": _chance.uniform(1, 9, 36)},
    variants=[{"ridge": "jobs, hours"}],
    money=Unit("predictors.wages", {-1: "wages/estimate wages/std_error"}),
    weights=Unit("premium"),
    order=Order("groups growth predictors premium", per_row="predict"),
    columns=Columns("predictors"),
    levels=Levels("groups"),
    split="each row is one observation of growth",
)
declare("XA_PROFIT_GAP", otherwise=NO_DATA)
declare(
    "XA_PROFIT_GAP_HISTORY",
    money=Unit("forecast actual"),
    order=Order("forecast actual"),
    otherwise="each row is one year of a simple average, without weights, predictors or levels",
)

# Classes, deductibles and rating plans

CLASSES = "classes premium loss current claims"
declare(
    "XA_CLASS_RELATIVITIES",
    example("XA_CLASS_RELATIVITIES", classes=["oak", "elm", "ash"], claims=[900, 300, 40]),
    money=Unit("premium loss", "premium"),
    weights=Unit("claims", also=lambda factor: {"standard": 1082.217382 * factor}),
    order=Order(CLASSES),
    levels=Levels("classes"),
    otherwise="each class has one row, and it has no predictors",
)
CURRENT = _chance.uniform(300, 900, 12)
NEW_RELATIVITIES = np.linspace(0.7, 1.6, 12)
declare(
    "XA_BASE_RATE",
    {"current": CURRENT, "relativities": NEW_RELATIVITIES, "exposure": np.linspace(3, 1, 12), "change": 0.05}
    | {"fee": 0.1 * CURRENT.min(), "minimum": CURRENT.min(), "max_increase": 0.4},
    money=Unit("current fee minimum", "*base_rate *_premium current proposed capped"),
    weights=Unit("exposure", "*_premium"),
    order=Order("current relativities exposure", per_row="policies"),
    split=Split("current relativities exposure", "exposure", per_row="policies", free={"policies_*": "rows count"}),
    otherwise="it has no predictors or levels",
)
declare(
    "XA_RATE_IMPACT",
    {"current": CURRENT, "proposed": CURRENT * NEW_RELATIVITIES, "max_increase": 0.15, "band_width": "auto"}
    | {"groups": ["north", "south", "west"] * 4, "exposure": np.linspace(3, 1, 12)},
    money=Unit("current proposed", "*premium premium_lost current proposed capped"),
    weights=Unit("exposure", "*premium premium_lost"),
    order=Order("current proposed groups exposure", per_row="policies", free={"policy": "it numbers the rows"}),
)
declare(
    "XA_RATE_IMPACT",
    {"current": CURRENT, "proposed": CURRENT * np.append(_chance.uniform(0.8, 1.3, 10), [1.05, 1.1])}
    | {"weights": _chance.uniform(1, 9, 12), "max_increase": 0.15, "max_decrease": 0.1, "rebalance": True},
    money=Unit("current proposed", "premium premium_lost current proposed capped"),
    weights=Unit("weights", "*policies policies_capped premium premium_lost"),
    order=Order("current proposed weights", per_row="policies", free={"extremes:policy": "it numbers the rows"}),
    split=Split("current proposed weights", "weights", per_row="policies", free={"extremes:policy": "it is a row"}),
    otherwise="it has no predictors or levels",
)
declare(
    "XA_LAYER_COST",
    example("XA_LAYER_COST", frequency=[0.4, 0.1, 0.7], limit=1e5),
    money=Unit(
        "parameters[:,1] deductible max_loss limit", {1: "deductible aggregate per_loss per_claim", -1: "count_slope"}
    ),
    weights=Unit("frequency", "aggregate claim_count slope count_slope"),
    order=Order("deductible frequency"),
    split=Split("deductible frequency", "frequency", adds="aggregate claim_count slope count_slope"),
    otherwise="it has no predictors or levels",
)
PRICED = {"deductibles": [1000, 2500, 5000], "base": 500}
for _family, _parameters, _amounts in [
    ("pareto", [[1.2, 4000], [2.5, 9000], [1.8, 700]], "parameters[:,1]"),
    ("empirical", [900, 4000, 26000], "parameters"),
]:
    declare(
        "XA_DEDUCTIBLE_RELATIVITY",
        PRICED | {"family": _family, "parameters": _parameters, "weights": [3, 1, 7], "max_loss": [1e6, 2e5, 2e4]},
        money=Unit(f"deductibles base max_loss {_amounts}", "deductible"),
        weights=Unit("weights"),
        order=[Order("parameters weights max_loss"), Order("deductibles")],
        split=Split("parameters weights max_loss", "weights"),
        otherwise="it has no predictors or levels",
    )

SIZE = 90
AREA, AGE = _chance.choice(["north", "south", "west"], SIZE), _chance.integers(20, 70, SIZE)
POLICIES = {"predictors": [["area", "age"], *zip(AREA, AGE, strict=True)], "base_levels": "area=south"}
RENAMED = Levels("predictors", within="base_levels")
EXPOSURE, DEDUCTIBLE = _chance.uniform(0.5, 4, SIZE), _chance.choice([250, 1000, 5000], SIZE)
COUNTS = 2 * _chance.poisson(9 * EXPOSURE * DEDUCTIBLE**-0.3)
PAID = "counts payments deductible exposure predictors"
INTERCEPTS = {"*Intercept": "the intercepts take up the unit"}
declare(
    "XA_DEDUCTIBLE_ELASTICITY",
    {"counts": COUNTS, "payments": COUNTS * _chance.gamma(4, 500, SIZE), "deductible": DEDUCTIBLE}
    | {"exposure": EXPOSURE, "shift": 100}
    | POLICIES,
    money=Unit("payments deductible shift", free=INTERCEPTS),
    weights=Unit("exposure", free=INTERCEPTS),
    order=Order(PAID),
    columns=Columns("predictors"),
    levels=RENAMED,
    split=Split(
        PAID,
        "counts payments exposure",
        share=0.5,
        free={"std_error p_value t_value lower upper": "the severity's dispersion is measured between the rows"},
    ),
)
PERIL = _chance.choice(["fire", "theft", "wind"], SIZE)
CLAIMS = "losses perils deductible weights predictors"
declare(
    "XA_PERIL_MIX_FIT",
    {"losses": 100 + _chance.lognormal(7 + (PERIL == "fire"), 1), "perils": PERIL, "family": "lognormal"}
    | {"deductible": _chance.choice([0, 100], SIZE), "weights": np.full(SIZE, 2), "base_peril": "theft"}
    | POLICIES,
    money=Unit(
        "losses deductible",
        "predicted",
        logs={1: "meanlog"},
        free={"scale*Intercept log_likelihood aic bic": "they take up the unit"},
    ),
    weights=Unit(
        "weights",
        {1: "log_likelihood n", -0.5: "std_error", 0.5: "t_value"},
        free={"p_value lower upper aic bic": "more claims are more evidence"},
        factors=(3,),
    ),
    order=Order(CLAIMS, free={"row_parameters:*": "it has several rows for each claim"}),
    columns=Columns("predictors"),
    levels=Levels("perils predictors", within="base_levels base_peril"),
    split=Split(CLAIMS, "weights", share=0.5, free={"row_parameters:*": "it has several rows for each claim"}),
    tolerance=1e-4,
)
ENDORSED = "response endorsements coverage exposure predictors"
AMOUNTS = _chance.uniform(0, 50, (SIZE, 2)) * (_chance.random((SIZE, 2)) < 0.4)
declare(
    "XA_ENDORSEMENT_FIT",
    {"response": COUNTS, "endorsements": [["art", "flood"], *AMOUNTS.tolist()], "coverage": 20 * DEDUCTIBLE**0.5}
    | {"strength": 5, "strengths": [0, 30], "exposure": EXPOSURE}
    | POLICIES,
    money=Unit("endorsements coverage"),
    weights=Unit("exposure", free=INTERCEPTS),
    order=Order(ENDORSED),
    columns=Columns("predictors endorsements"),
    levels=RENAMED,
    split=Split(ENDORSED, "response exposure", share=0.5),
)
PLAN = [
    ["variable", "form", "coefficient", "level", "unit", "coverage"],
    ["base", "constant", 6],
    ["value", "power", 0.8, None, 1e5],
    ["art", "endorsement", 0.1, None, None, "value"],
    ["area", "level", 0, "north"],
    ["area", "level", 0.3, "south"],
]
declare(
    "XA_RATE",
    {"plan": PLAN, "policies": [["value", "art", "area"], [2e5, 0, "south"], [9e4, 5e3, "north"], [4e5, 1e4, "north"]]},
    money=Unit("policies.value policies.art plan.unit"),
    order=[Order("policies"), Order("plan")],
    columns=Columns("policies plan"),
    levels=Levels("policies.area plan.level"),
    otherwise="each row is one policy, without a weight",
)

# Policy records

_records = np.random.default_rng(19)
_starts = _records.integers(44_000, 45_000, 40)
COVERS = "starts ends amounts groups"
declare(
    "XA_EARN",
    {"starts": _starts, "ends": _starts + _records.integers(30, 400, 40), "amounts": _records.normal(500, 400, 40)}
    | {"groups": _records.choice(["oak", "elm", "ash"], 40)},
    money=Unit("amounts", "written earned unearned groups:*"),
    order=Order(COVERS),
    split=Split(COVERS, "amounts"),
    levels=Levels("groups"),
    otherwise="it has no weights or predictors",
)
_kept = _records.random(100) < 0.8
TERMS = {"policies": np.repeat([f"P{at}" for at in range(20)], 5), "periods": np.tile(np.arange(2020, 2025), 20)}
TERMS |= {"classes": _records.choice(["oak", "elm", "ash"], 100), "weights": _records.uniform(1, 9, 100)}
TERMS |= {"premiums": _records.uniform(50, 90, 100), "losses": _records.exponential(50, 100)}
declare(
    "XA_PERSISTENCY",
    {name: values[_kept] for name, values in TERMS.items()},
    variants=[{"max_tenure": 2}],
    money=Unit("premiums losses", "average_*"),
    weights=Unit("weights", "*at_risk *renewed moves:*"),
    order=Order(" ".join(TERMS)),
    levels=Levels("classes"),
    split="a policy has one row for each term",
    columns="it has no predictors",
)

# Lifetime pricing

POLICY = {"loss": [600, 560], "persistency": [1, 0.85, 0.9], "discount_rate": 0.12, "variable_expense": [0.3, 0.06]}
POLICY |= {"fixed_expense": [140, 30], "capital": 300, "capital_return": 0.05, "years": 8}
POLICY |= {"elasticity": 0.8, "reference_premium": 780, "premium_index": [1, 1, 1.05]}
COSTS = "loss fixed_expense capital reference_premium"
FLOWS = "*premium loss *_expense profit pv_* capital_cost"
declare(
    "XA_ASSET_SHARE",
    POLICY | {"premium": 800, "growth": [0, 0.1], "improved_persistency": 0.95, "cycle": [0.9, 1, 1.1]},
    money=Unit(f"premium {COSTS}", {1: f"{FLOWS} expense first_profit", 0: "return_on_premium"}),
    otherwise=IN_TIME,
)
declare(
    "XA_ASSET_SHARE_PREMIUM",
    POLICY | {"target_margin": 0.05, "target_profit": 20},
    money=Unit(f"target_profit {COSTS}", "*"),
    otherwise=IN_TIME,
)
declare(
    "XA_TRADITIONAL_PREMIUM",
    money=Unit("loss fixed_expense", "*"),
    order=Order("loss", per_row="result"),
    otherwise=EACH_ALONE,
)
declare(
    "XA_ASSET_SHARE_CLASSES",
    {"transitions": [[0.8, 0.07, 0.01], [0.3, 0.4, 0.1], [0, 0.3, 0.4]], "loss": [50, 70, 110], "discount_rate": 0.05}
    | {"classes": ["oak", "elm", "ash"], "priced_as": ["oak", "oak", "ash"], "fixed_expense": 10}
    | {"elasticity": 0.3, "reference_premium": [60, 60, 100]},
    money=Unit(
        "loss fixed_expense reference_premium",
        {
            1: f"{FLOWS} option_value surcharge derivative loss=*/value fixed_expense=*/value",
            0: "loss=*/derivative fixed_expense=*/derivative",
        },
    ),
    levels=Levels("classes priced_as"),
    otherwise="its classes pair up by position along both sides of transitions, and it has no weights",
)

# Demand

RATIO, MARKET = _chance.uniform(0.9, 1.25, SIZE), _chance.uniform(0.8, 1.2, SIZE)
OFFERS = 2 * _chance.integers(100, 300, SIZE)
_linear = 1.5 + 0.02 * (AGE - 45) - (5 * (RATIO - 1) - 2 * (MARKET - 1)) * np.where(AREA == "west", 1.5, 1)
TAKEN = 2 * _chance.binomial(OFFERS // 2, 1 / (1 + np.exp(-_linear)))
PRICES = [["ratio", "market"], *zip(RATIO, MARKET, strict=True)]
OFFERED = "response prices offers predictors held_out"
declare(
    "XA_DEMAND_FIT",
    {
        "response": TAKEN,
        "prices": PRICES,
        "price_powers": [1, -1],
        "offers": OFFERS,
        "held_out": np.arange(SIZE) % 4 == 0,
    }
    | POLICIES,
    variants=[{"form": "score", "link": "probit"}, {"form": "nonlinear"}],
    weights=Unit(
        "response offers",
        {1: "deviance", -0.5: "std_error", 0.5: "t_value"},
        free={"p_value lower upper log_likelihood aic bic": "more offers are more evidence"},
        factors=(3,),
    ),
    order=Order(OFFERED),
    columns=Columns("predictors"),
    levels=RENAMED,
    split=Split(
        OFFERED, "response offers", share=0.5, free={"log_likelihood aic bic n": "they are of the rows as given"}
    ),
    money="its prices are ratios",
    tolerance=1e-3,
)
TERMS = [["term", "estimate"], ["Intercept", 4], ["ratio", -5], ["market", 2], ["area=west", 1], ["area=north", 0.2]]
declare(
    "XA_DEMAND_PREDICT",
    {"coefficients": [*TERMS, ["area=west:ratio", -1.1], ["age", 0.02]], "prices": PRICES[:13]}
    | {"predictors": POLICIES["predictors"][:13], "price_change": 0.05},
    order=[Order("prices predictors"), Order("coefficients")],
    columns=Columns("coefficients prices predictors"),
    levels=Levels("predictors", within="coefficients"),
    otherwise="its prices are ratios, and each row is a case of its own",
)
declare(
    "XA_ELASTICITY",
    {"demand": [100, 80, 60], "new_demand": [95, 70, 61], "price": [250, 300, 90], "new_price": [275, 320, 85]},
    money=Unit("price new_price"),
    weights=Unit("demand new_demand"),
    order=Order("demand new_demand price new_price", per_row="elasticity revenue_change"),
    otherwise=EACH_ALONE,
)
TESTED = "score response price periods offers"
declare(
    "XA_ELASTICITY_LIFT",
    {
        "score": AGE,
        "response": TAKEN,
        "price": 500 * RATIO,
        "periods": 1 + (RATIO > 1.07),
        "offers": OFFERS,
        "bands": 3,
    },
    money=Unit("price", "*price"),
    weights=Unit("response offers", "offers"),
    order=Order(TESTED),
    split=Split(TESTED, "response offers"),
    levels="the names of its periods say which is the earlier",
    columns="it has no predictors",
)
declare(
    "XA_BOOK_PROJECT",
    example("XA_BOOK_PROJECT", margin=None, cost=650),
    money=Unit("premium cost", "premium profit"),
    weights=Unit("in_force quotes", "*"),
    otherwise="its rows are periods in order, without predictors or levels",
)

PREMIUM = _chance.uniform(400, 900, 12)
BOOK = {"premium": PREMIUM, "cost": PREMIUM * _chance.uniform(0.6, 0.85, 12), "policies": _chance.uniform(5, 90, 12)}
BOOK |= {"demand": _chance.uniform(0.6, 0.9, 12), "elasticity": _chance.uniform(1.5, 4, 12)}
ROWS = "premium cost policies demand elasticity"
IN_MONEY, IN_POLICIES = "new_premium revenue profit shadow_price", "volume revenue profit"
ROUGHLY_EVEN = {"frontier:*": "its points are only about evenly spaced"}
declare(
    "XA_PRICE_SCENARIO",
    BOOK | {"price_change": _chance.uniform(-0.1, 0.1, 12), "overall_change": 0.03},
    money=Unit("premium cost", IN_MONEY),
    weights=Unit("policies", IN_POLICIES),
    order=Order(f"{ROWS} price_change"),
    split=Split(f"{ROWS} price_change", "policies", adds=IN_POLICIES),
    otherwise="it has no predictors or levels",
)
LIMITED = BOOK | {"min_change": -0.2, "max_change": 0.2, "min_volume": "current", "points": 5}
SCENARIOS = [["probability", "demand_shift"], [0.3, -0.5], [0.7, 0.2]]
FACTORS = POLICIES | {"predictors": POLICIES["predictors"][:13]}
declare(
    "XA_PRICE_OPTIMIZE",
    LIMITED,
    variants=[
        {"link": "probit"},
        {"scenarios": SCENARIOS, "max_shortfall": 12},
        FACTORS,
        FACTORS | {"method": "regression"},
    ],
    money=Unit("premium cost", IN_MONEY),
    weights=Unit("policies max_shortfall", IN_POLICIES),
    order=Order(f"{ROWS} predictors"),
    split=Split(f"{ROWS} predictors", "policies", adds=IN_POLICIES, free=ROUGHLY_EVEN),
    tolerance=1e-4,
)
declare("XA_PRICE_OPTIMIZE", LIMITED | FACTORS, columns=Columns("predictors"), levels=RENAMED, tolerance=1e-4)
CURVES = "cost intercept slope policies"
declare(
    "XA_RENEWAL_PRICES",
    {"cost": [400, 550, 300], "intercept": [6, 5, 4], "slope": [0.008, 0.005, 0.007], "policies": [10, 20, 5]}
    | {"min_volume": 26, "min_price": 300, "points": 5},
    money=Unit("cost min_price", IN_MONEY, inputs={-1: "slope"}),
    weights=Unit("policies min_volume", IN_POLICIES),
    order=Order(CURVES),
    split=Split(CURVES, "policies", adds=IN_POLICIES, free=ROUGHLY_EVEN),
    otherwise="it has no predictors or levels",
)
