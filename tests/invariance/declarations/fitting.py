"""What must hold for the functions of udfs/fitting. tests/invariance/__init__.py says how to declare it."""

import numpy as np

from tests.invariance import Columns, Levels, Order, Split, Unit, declare

_chance = np.random.default_rng(1)
SIZE = 60
AREA = _chance.choice(["north", "south", "west"], SIZE)
AGE = _chance.integers(18, 80, SIZE)
POLICIES = [["area", "age"], *zip(AREA, AGE, strict=True)]
YEARS = _chance.uniform(0.5, 4, SIZE)
COUNTS = 2 * _chance.poisson(YEARS * np.where(AREA == "west", 0.9, 0.5))
LOSSES = _chance.lognormal(7, 1.2, SIZE)

RATED = "response predictors exposure weights"
declare(
    "XA_GLM",
    {"response": COUNTS, "predictors": POLICIES, "exposure": YEARS, "base_levels": "area=south"},
    money="the response is a count",
    weights=Unit(
        "exposure",
        {-1: "predicted Intercept/relativity Intercept/lower Intercept/upper", 1: "weight"},
        logs={-1: "Intercept/estimate"},
        free={"Intercept/p_value Intercept/t_value": "they test a rate of 1 for each unit"},
    ),
    order=Order(RATED),
    columns=Columns("predictors"),
    levels=Levels("predictors", within="base_levels"),
    split=Split(
        RATED,
        "response exposure",
        share=0.5,
        adds="expected",
        free={"fit:* residuals:*": "they are of the rows as given"},
    ),
)
declare(
    "XA_GLM",
    {"response": LOSSES * (COUNTS > 0), "predictors": POLICIES, "family": "tweedie"},
    order=Order(RATED),
    tolerance=1e-4,
)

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
