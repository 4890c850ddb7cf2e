"""What must hold for the functions of udfs/risk. tests/invariance/__init__.py says how to declare it."""

import math

import numpy as np

from tests.invariance import Columns, Levels, Order, Split, Unit, declare

_random = np.random.default_rng(15)


def _in_unit(meanlog, sdlog):
    """A lognormal's parameters for another unit of money."""
    return lambda factor: {"parameters": [[meanlog + math.log(factor), sdlog]]}


# Aggregate loss and retention

A_MODEL = "it takes a model's parameters, and no weights, records or levels"
SEVERITY = {"family": "lognormal", "parameters": [[9, 1.2]]}
COVER = "retention limit annual_retention annual_limit max_loss amounts"
declare(
    "XA_AGGREGATE",
    SEVERITY | {"claim_count": 4, "retention": 2e4, "limit": 8e4, "levels": 0.95, "simulations": 20},
    variants=[{"claim_count": 60, "annual_retention": 2.5e5, "max_loss": 1e6}],
    money=Unit(
        COVER,
        {1: "summary:* levels:* moments:* amount simulations:*", 0: "zero_probability claims"},
        also=_in_unit(9, 1.2),
        factors=[0.037],
    ),
    otherwise=A_MODEL,
)
KEPT = "deductible max_loss annual_deductible annual_max_loss rest"
BLOCK = {"family": "pareto", "parameters": [[2.2, 9e3], [3.1, 4e4], [2.6, 2e4]], "claim_count": [1.5, 0.4, 2]}
BLOCK_ROWS = "parameters claim_count max_loss"
POLICIES = "its rows are whole policies, and it has no weights, predictors or levels"
declare(
    "XA_RETAINED",
    BLOCK | {"deductible": 1e3, "max_loss": [5e4, 1e5, 3e4], "annual_max_loss": 2e5},
    variants=[{"rest": _random.gamma(5, 1e5, 40)}],
    money=Unit(f"{KEPT} parameters[:,1]", "summary:* amount"),
    order=Order(BLOCK_ROWS),
    otherwise=POLICIES,
)
declare(
    "XA_RM2",
    BLOCK | {"deductible": 1e3, "max_loss": [5e4, 1e5, 3e4]},
    money=Unit(f"{KEPT} parameters[:,1]", "coinsurance/*_slope"),
    order=Order(BLOCK_ROWS),
    otherwise=POLICIES,
    tolerance=1e-5,
)
declare(
    "XA_RETENTION_OPTIMIZE",
    BLOCK | {"targets": 3e4},
    money=Unit("targets parameters[:,1]", "target max_loss mean ceded var tvar", factors=[0.037]),
    order=Order(BLOCK_ROWS),
    otherwise=POLICIES,
    tolerance=1e-5,
)
BY_TERM = {"rm2:*_slope": "those of coinsurance are amounts, and the rest have no unit; their ratio is checked"}
LOSSES = "scenario losses policy line"
declare(
    "XA_RETENTION_SCENARIOS",
    {
        "scenario": _random.integers(1, 41, 150),
        "losses": _random.lognormal(7, 1, 150).round(),
        "policy": _random.choice(["mill", "port", "farm"], 150),
        "line": _random.choice(["fire", "wind"], 150),
        "terms": [
            ["applies_to", "policy", "deductible", "max_loss"],
            ["line", None, 200, 6e3],
            ["policy", "port", 0, 4e3],
        ],
        "simulations": 40,
        "level": 0.8,
    },
    money=Unit("losses terms.deductible terms.max_loss", {1: "summary:* scenarios:*"}, free=BY_TERM),
    order=Order(LOSSES),
    columns=Columns("terms"),
    levels=Levels("policy line terms.policy"),
    split=Split(LOSSES, "losses"),
    weights="scenarios are equally likely",
)

# Risk measures and catastrophe pricing

_years = (_random.lognormal(3, 1.2, (40, 3)) * (_random.random((40, 3)) < 0.6)).round(-1)  # with many ties
YEARS = [["wind", "quake", "flood"], *_years.tolist()]
CHANCES = _random.dirichlet(np.full(40, 5.0))
EVENTS = {"losses": YEARS[:13], "event_probabilities": _random.uniform(0.01, 0.2, 12)}
ROWS = "losses probabilities event_probabilities"
ACCOUNTS = {
    "order": Order(ROWS),
    "columns": Columns("losses"),
    "levels": Levels("losses[0,:]"),
    "weights": "probabilities have no unit",
}
declare(
    "XA_RISK_MEASURE",
    {"losses": YEARS, "level": 0.8},
    variants=[{"measure": name} for name in ("var", "cte", "xwang", "semisd")] + [EVENTS],
    money=Unit("losses", "#*"),
    **ACCOUNTS | {"columns": "its result has a cell for each column, in their order"},
)
declare(
    "XA_RISK_MEASURE",
    {"losses": YEARS, "level": 0.8, "probabilities": CHANCES},
    variants=[{"measure": "var"}, {"measure": "wang"}],
    split=Split(ROWS, "probabilities"),
)
METHODS = [{"method": name} for name in ("standalone", "marginal", "shapley", "percentile")] + [{"measure": "var"}]
declare(
    "XA_CAPITAL_ALLOCATE",
    {"losses": YEARS, "level": 0.8},
    variants=[*METHODS, EVENTS],
    money=Unit("losses", "base capital consolidation:*"),
    **ACCOUNTS,
)
declare(
    "XA_CAPITAL_ALLOCATE",
    {"losses": YEARS, "level": 0.8, "probabilities": CHANCES},
    variants=METHODS,
    split=Split(ROWS, "probabilities"),
)
PRICED = {"account": _years[:, 0], "reference": _years[:, 1:].sum(axis=1), "level": 0.8, "target_return": 0.15}
declare(
    "XA_CAT_PRICE",
    PRICED,
    variants=[{"basis": "underwriting", "commission": 0.1}],
    money=Unit("account reference", "expected_loss capital risk_load premium measures:*"),
    order=Order("account reference"),
    otherwise="its two columns have their own roles, and it has no levels, nor weights with a unit",
)
declare(
    "XA_CAT_PRICE", PRICED | {"probabilities": CHANCES}, split=Split("account reference probabilities", "probabilities")
)
DEALT = {"simulations:*": "random numbers are dealt to the events in an order that the columns decide"}
declare(
    "XA_EVENT_LOSSES",
    EVENTS | {"simulations": 30},
    money=Unit("losses", {1: "occurrence aggregate tvar distribution:* total simulations:*", 0: "probability"}),
    split="an event happens at most once a year, and its two halves could both happen",
    **ACCOUNTS | {"order": Order("losses event_probabilities"), "columns": Columns("losses", free=DEALT)},
)

# Exposure rating and treaties

declare("XA_EXPOSURE_CURVE", otherwise="it evaluates a curve at ratios, and has no money, weights, records or levels")
RATIOS = "damage_ratios weights"
declare(
    "XA_EXPOSURE_CURVE_FIT",
    {"damage_ratios": np.minimum(_random.pareto(1.2, 60) / 12, 1), "weights": _random.integers(1, 5, 60)},
    variants=[{"family": "swiss_re"}, {"method": "moments"}],
    weights=Unit("weights", {1: "log_likelihood n", -0.5: "std_error"}, free={"aic bic": "weights count losses"}),
    order=Order(RATIOS),
    split=Split(RATIOS, "weights"),
    otherwise="damage ratios have no unit, predictors or levels",
    tolerance=1e-3,
)
RATED = {
    "insured_value": [1.75e5, 6.25e5, 1.5e6, 8e4, 4e6],
    "retention": 1e5,
    "limit": 4e5,
    "curve": 2,
    "premium": [161, 285, 1156, 90, 2400],
    "loss_ratio": [0.65, 0.6, 0.7, 0.5, 0.55],
    "policy_c": [1.5, None, 3, None, 4],
}
RATED_ROWS = "insured_value premium loss_ratio policy_c"
LAYER_LOSS = "expected_loss ground_up_loss"
declare(
    "XA_EXPOSURE_RATE",
    RATED,
    money=Unit("insured_value retention limit premium", f"{LAYER_LOSS} layer_value premium"),
    weights=Unit("premium", f"{LAYER_LOSS} layer_claims premium"),
    order=Order(RATED_ROWS, per_row="policies detail"),
    split=Split(
        RATED_ROWS,
        "premium",
        per_row="policies detail",
        adds=f"{LAYER_LOSS} layer_claims",
        free={"layer_value": "it counts each row's insured value"},
    ),
    columns="it has no predictors",
)
declare("XA_EXPOSURE_RATE", RATED | {"policies": ["mill", "port", "farm", "shop", "mine"]}, levels=Levels("policies"))
SHARED = "base groups column_groups"
declare(
    "XA_ALLOCATE",
    {"amount": 1000, "base": _random.uniform(0, 50, 12), "groups": _random.choice(["north", "south", "west"], 12)},
    variants=[{"column_groups": _random.choice(["home", "farm"], 12)}],
    money=Unit("amount", {1: "*", 0: "base share"}),
    weights=Unit("base", "base"),
    order=Order(SHARED),
    levels=Levels("groups column_groups"),
    split=Split(SHARED, "base"),
    columns="it has no predictors",
)
declare(
    "XA_LAYER_BLEND",
    money=Unit("actual historical prospective", {1: "*", 0: "credibility"}),
    weights=Unit("historical prospective", "historical"),
    otherwise="its rows are layers, the base layer is named by its place, and it has no levels",
)
MIX = {"rates": [0.01, 0.5, 0.08, 0.2], "planned_premium": [30, 45, 10, 5], "actual_premium": [25, 50, 20, 2]}
MIX_ROWS, WRITTEN = "rates planned_premium actual_premium", "*premium* shortfall"
declare(
    "XA_TREATY_MIX",
    MIX,
    money=Unit("planned_premium actual_premium", WRITTEN),
    weights=Unit("planned_premium"),
    order=Order(MIX_ROWS, per_row="segments"),
    split=Split(MIX_ROWS, "planned_premium actual_premium", per_row="segments", adds=WRITTEN),
    columns="it has no predictors",
)
declare("XA_TREATY_MIX", MIX | {"segments": ["home", "farm", "shop", "mill"]}, levels=Levels("segments"))
declare(
    "XA_INURING_CREDIT",
    money=Unit("max_loss retention limit", also=_in_unit(9, 2)),
    order=Order("ceded_share"),
    otherwise=A_MODEL,
)
