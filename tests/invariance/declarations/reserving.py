"""What must hold for the functions of udfs/reserving. tests/invariance/__init__.py says how to declare it."""

from tests.invariance import Order, Split, Unit, declare

PAID = [
    ["year", 12, 24, 36, 48, 60, 72],
    [2019, 103, 177, 224, 245, 271, 279],
    [2020, 100, 194, 249, 278, 302],
    [2021, 105, 183, 242, 275],
    [2022, 118, 199, 265],
    [2023, 104, 217],
    [2024, 145],
]
ONLY_A_TRIANGLE = "a triangle's rows and columns are periods, and it has no weights or levels"

declare(
    "XA_CHAINLADDER",
    {"triangle": PAID, "tail": 1.05},
    variants=[{"average": "simple", "drop_high": 1}],
    money=Unit("triangle", "latest ultimate reserve amount completed:*"),
    otherwise=ONLY_A_TRIANGLE,
)
declare(
    "XA_MACK",
    {"triangle": PAID},
    money=Unit("triangle", {1: "latest ultimate reserve reserves:*_error percentiles:* fitted", 0.5: "sigma"}),
    otherwise=ONLY_A_TRIANGLE,
)

TRANSACTIONS = "origin_dates transaction_dates amounts"
declare(
    "XA_TRIANGLE",
    money=Unit("amounts", "*"),
    order=Order(TRANSACTIONS),
    split=Split(TRANSACTIONS, "amounts"),
    otherwise="a listing of payments has no weights, predictors or levels",
)
