"""What must hold for the functions of udfs/claims. tests/invariance/__init__.py says how to declare it."""

import numpy as np

from tests.invariance import Columns, Levels, Order, Split, Unit, declare, example
from tests.support.cases import BENEFITS, VALUATION, as_table, listings

_chance = np.random.default_rng(4)
IN_TIME = "its rows are periods in order, without weights, predictors or levels"
ONE_CLAIM_EACH = "each row is one claim, without a weight"

# Case estimates

CLAIMS, PAYMENTS = listings(60)
PAYMENTS = [PAYMENTS[0], *(row for row in PAYMENTS[1:] if row[1] in ("weekly", "medical"))]
# A bill is reversed after a later one of nearly the same size. It comes first, where Split leaves it whole.
_bill = next(row for row in PAYMENTS if row[1] == "medical")
PAYMENTS.remove(_bill)
PAYMENTS.insert(1, _bill)
PAYMENTS[3:3] = [[*_bill[:2], "2024-12-01", _bill[3] + 0.04], [*_bill[:2], "2024-12-10", -_bill[3]]]
TYPES = as_table(
    {"type": "recovery", "frequency": "sex, (age-40)/10", "bands": "1, 3, 9"},
    {"type": "relapse", "bands": "1, 5"},
    {"type": "weekly", "kind": "status"},
    {"type": "medical", "kind": "recurring", "frequency": "incap", "severity": "sex", "family": "lognormal"},
)
BOOK = {"claims": CLAIMS, "payments": PAYMENTS, "payment_types": TYPES, "valuation": VALUATION, "time_limit": 300}
FITTED = BOOK | {"base_levels": "sex=M"}
VALUED = FITTED | {"benefits": BENEFITS, "horizon": 2}
AMOUNTS = "claims.wage payments.amount"
OF_THE_LISTINGS = {
    "order": [Order("claims"), Order("payments")],
    "columns": Columns("claims payments payment_types"),
    "levels": Levels("claims.sex", within="base_levels"),
    "split": Split("payments", "payments.amount"),
    "weights": "each row of claims is one claim",
}
SEVERITY_INTERCEPT = {"medical?severity/*": "its intercept takes up the unit"}

declare(
    "XA_CASE_STATUS",
    BOOK,
    money=Unit(AMOUNTS, "paid reconciliation:*"),
    order=[Order("claims", free={"panel:*": "it is too long to pair up"}), Order("payments")],
    columns=Columns("claims payments payment_types"),
    levels=Levels("claims.sex"),
    split=Split("payments", "payments.amount"),
    weights="each row of claims is one claim",
)
declare(
    "XA_CASE_FIT",
    FITTED,
    money=Unit(AMOUNTS, free=SEVERITY_INTERCEPT | {"log_likelihood aic bic": "a density depends on its unit"}),
    **OF_THE_LISTINGS,
)
declare(
    "XA_CASE_ESTIMATES",
    VALUED | {"interest": 0.03},
    money=Unit(AMOUNTS, "total present_value weekly medical removed"),
    **OF_THE_LISTINGS,
)
declare(
    "XA_CASE_BACKTEST",
    VALUED | {"valuation": "2024-06-30", "later_valuation": VALUATION},
    money=Unit(AMOUNTS, "actual* expected* deviation"),
    **OF_THE_LISTINGS,
)
declare(
    "XA_CASE_CALIBRATE",
    VALUED | {"model": "recovery", "target": 2e5, "horizon": 1},
    money=Unit(f"{AMOUNTS} target", free=SEVERITY_INTERCEPT, factors=(0.037,)),
    order=Order("claims"),
    otherwise="it repeats XA_CASE_ESTIMATES, whose declaration tries them",
)
declare(
    "XA_CASE_ERROR",
    VALUED | {"simulations": 10, "horizon": 1},
    money=Unit(AMOUNTS, "estimate *_error", factors=(0.037,)),
    order=Order("payments"),
    columns=Columns("claims payments"),
    split=Split("payments", "payments.amount"),
    levels="another order of the coefficients gives each other random draws",
    weights="each row of claims is one claim",
)
declare("XA_INCIDENCE", example("XA_INCIDENCE", weights=[900, 900, 700]), money=Unit("weights", "*"), otherwise=IN_TIME)

# Benefit duration

declare("XA_WAITING_DAYS", order=Order("injury_dates", per_row="result"), otherwise="it has only dates and days")
INJURED = [["claim", "injury_date"], ["oak", 45000], ["elm", 45010], ["ash", 45100]]
declare(
    "XA_CLAIM_DURATION",
    {
        "claims": INJURED,
        "payments": [
            ["claim", "pay_date", "from_date", "to_date", "amount"],
            ["oak", 45030, 45009, 45022, 800],
            ["oak", 45044, 45023, 45036, 800],
            ["elm", 45040, 45020, 45033, 500.04],
            ["elm", 45045, 45020, 45033, -500],
            ["oak", 45050, 45023, 45036, -800],
            ["ash", 45290, 45110, 45280, 9000],
        ],
        "valuation": 45300,
        "workdays": 7,
    },
    money=Unit("payments.amount", "amount"),
    order=[Order("claims"), Order("payments", free={"payments:row": "it counts from the header"})],
    columns=Columns("claims payments"),
    levels=Levels("claims.claim payments.claim"),
    split=Split("payments", "payments.amount", free={"rows durations:payments payments:*": "they count the rows"}),
    weights="each row of claims is one claim",
)
declare(
    "XA_CLAIM_CODES",
    {
        "claims": INJURED,
        "medical": [
            ["claim", "service_date", "amount", "code_1", "code_2"],
            ["oak", 45001, 90, "S33.5", "E66.9"],
            ["oak", 45030, 40, "S33.5"],
            ["elm", 45012, 70, "M54.5"],
            ["elm", 45040, 55.04, "E66.0"],
            ["elm", 45040, -55, "E66.0"],
            ["ash", 45101, 300, "S93.4", "S82.1"],
        ],
        "flag_prefix": "E66",
    },
    money=Unit("medical.amount", "amount"),
    order=[Order("claims"), Order("medical")],
    columns=Columns("claims medical"),
    levels=Levels("claims.claim medical.claim"),
    split=Split("medical", "medical.amount"),
    weights="each row of claims is one claim",
)

SIZE = 60
TRADE, AGE = _chance.choice(["farm", "mill", "shop"], SIZE), _chance.uniform(20, 64, SIZE)
DAYS = 7 + _chance.weibull(0.8, SIZE) * AGE * np.where(TRADE == "mill", 2, 1)
SPELLS = {"days": DAYS, "kinds": _chance.choice(["exact", "right", "interval"], SIZE, p=[0.7, 0.2, 0.1])}
declare(
    "XA_MATCH_PAIRS",
    SPELLS
    | {"keys": list(zip(TRADE, _chance.choice(["F", "M"], SIZE), strict=True)), "ages": AGE, "last_days": DAYS}
    | {"flag_days": [day / 2 if at % 5 == 0 else None for at, day in enumerate(DAYS.tolist())]}
    | {"claim": 100 + 7 * np.arange(SIZE)},
    order=Order("keys ages flag_days last_days days kinds claim", free={"sample:pair": "pairs are numbered as met"}),
    columns=Columns("keys"),
    levels=Levels("keys"),
    otherwise=f"{ONE_CLAIM_EACH} or an amount",
)
declare(
    "XA_SURVIVAL_CURVE",
    SPELLS | {"groups": TRADE},
    order=Order("days kinds groups"),
    levels=Levels("groups"),
    otherwise=f"{ONE_CLAIM_EACH}, an amount or predictors",
)
declare(
    "XA_WEIBULL_PH",
    SPELLS
    | {"predictors": [["trade", "age", "wage"], *zip(TRADE, AGE, _chance.uniform(400, 1500, SIZE), strict=True)]}
    | {"base_levels": "trade=mill"},
    variants=[{"spline": "age", "knots": [35, 50]}],
    money=Unit(
        "predictors.wage",
        {-1: "wage/estimate wage/std_error"},
        free={"wage/hazard_ratio wage/multiple wage/lower wage/upper": "they are for one more unit"},
    ),
    order=Order("days kinds predictors"),
    columns=Columns("predictors"),
    levels=Levels("predictors", within="base_levels"),
    otherwise=ONE_CLAIM_EACH,
    tolerance=1e-5,
)

# Lifetime claims

LIFE = {"amounts": [[9e4, 2e4]], "survival": [[0.9, 0.95], [0.7, 0.9], [0.4, 0.6], [0.1, 0.3]], "method": "exact"}
LIFE |= {"inflation": [[0.06, 0.02]], "interest": 0.04, "paid": 3e4, "attachments": [1e5, 2.5e5]}
declare(
    "XA_SURVIVAL",
    example("XA_SURVIVAL", values=[900, 800, 500, 100], kind="lx"),
    weights=Unit("values"),
    otherwise=IN_TIME,
)
declare(
    "XA_LIFE_CLAIM_RESERVE",
    LIFE,
    money=Unit("amounts paid attachments", {1: "*", 0: "first_year survival discount"}),
    columns=Columns("amounts survival inflation", free={"streams:stream": "streams are numbered from the left"}),
    otherwise=IN_TIME,
)
declare(
    "XA_LIFE_CLAIM_SENSITIVITY",
    LIFE | {"interest_rates": [0, 0.05], "multiples": [1, 2]},
    money=Unit("amounts paid attachments", "reserve layer_*"),
    columns=Columns("amounts survival inflation"),
    otherwise=IN_TIME,
)

# Medical bills

SERVICE, UNITS = _chance.choice(["scan", "visit", "splint"], SIZE), _chance.integers(1, 4, SIZE)
PAID = (
    UNITS
    * np.where(SERVICE == "scan", 300, 80)
    * _chance.lognormal(0, 0.15, SIZE)
    * _chance.choice([1] * 9 + [8], SIZE)
)
DATES = 45292 + _chance.integers(0, 120, SIZE)
# The last line reverses the first, and the one before it is of nearly the same size.
SERVICE[-2:], UNITS[-2:], PAID[-2:], DATES[-2:] = SERVICE[0], UNITS[0], [PAID[0] + 0.04, -PAID[0]], 45411
BILLS = {"service": SERVICE, "units": UNITS, "paid": PAID}
declare(
    "XA_BILL_CLEAN",
    BILLS | {"service_date": DATES},
    money=Unit("paid", "paid *_price change cleaned"),
    order=Order("service_date service units paid"),
    levels=Levels("service"),
    otherwise="its fences are percentiles of the lines, which have no weights or predictors",
)
LINES = "period service units paid claim max_fee"
declare(
    "XA_PRICE_INDEX",
    BILLS
    | {"period": DATES, "claim": np.r_[1, _chance.integers(1, 9, SIZE - 3), 1, 1], "first_post": 45352, "lag": 1}
    | {"max_fee": np.where(SERVICE == "scan", 320, 90)},
    money=Unit("paid max_fee", "paid"),
    weights=Unit("units", inputs={-1: "max_fee"}),
    order=Order(LINES),
    levels=Levels("service"),
    split=Split(LINES, "units paid", free={"rows": "it counts the rows"}),
    columns="it has no predictors",
)
SERIES = 100 * np.exp(0.01 * np.arange(28) + np.tile([0.05, -0.02, 0, -0.03], 7) + _chance.normal(0, 0.01, 28))
declare(
    "XA_SEASONAL_FORECAST",
    {"values": SERIES, "season": 4},
    variants=[{"method": "regression"}],
    money=Unit("values", "actual fitted forecast", logs={-28: "log_likelihood", 56: "aic bic"}, factors=(1300,)),
    otherwise=IN_TIME,
)
declare(
    "XA_EVENT_STUDY",
    {"series": [["price", "utilization"], *zip(SERIES, SERIES[::-1] / 20, strict=True)], "first_post": 14}
    | {"season": 4, "method": "regression"},
    money=Unit(
        "series.price", "paths:price* price/counterfactual price/outcome severity/counterfactual severity/outcome"
    ),
    columns=Columns("series"),
    otherwise=IN_TIME,
)
declare("XA_TREND_DID", money=[Unit("index"), Unit("benchmark")], otherwise=IN_TIME)
