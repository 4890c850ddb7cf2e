"""The experience rating template's inputs and its sample."""

from itertools import product
from typing import Any

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PERIOD, PRECISE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    YES_OR_NO,
    Data,
    Field,
    Listing,
    Overrule,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    whole,
)

_AMOUNT = at_least(0)

PRIMARY = Overrule("PrimaryCredibility", "Credibility of primary losses", PERCENT)
EXCESS = Overrule("ExcessCredibility", "Credibility of excess losses", PERCENT)
MOD = Overrule("SelectedMod", "Modification", FACTOR, POSITIVE)
MEAN = Overrule("MeritMean", "Mean", PRECISE, POSITIVE)
VARIANCE = Overrule("MeritVariance", "Variance", PRECISE, POSITIVE)

_PLAN: list[str | Setting] = [
    "The plan",
    Setting("SplitPoint", "Split point", AMOUNT, POSITIVE, required=True, instead="TypeShares or RiskCounts"),
    Setting("Kind", "Kind of split", GENERAL, one_of("single", "multi"), default="single"),
    Setting("AccidentLimit", "Accident limit", AMOUNT, POSITIVE, hint="Each claim is capped at this."),
    Setting("MedicalShare", "Share of a medical-only claim", PERCENT, SHARE, default=0.3),
    Setting("ModFormula", "Formula", GENERAL, one_of("NCCI", "Mahler"), hint="Blank is NCCI's."),
    Setting("Ballast", "Ballast", AMOUNT, _AMOUNT, hint="NCCI's B, or Mahler's K. Blank looks it up on Rating values."),
    Setting("ExcessWeight", "Weight, W", FACTOR, SHARE, hint="Blank looks it up, or grades it between these points."),
    Setting("QPoint", "Q point", AMOUNT, _AMOUNT, hint="Excess losses have no weight up to this size."),
    Setting("SelfRatingPoint", "Self-rating point", AMOUNT, POSITIVE, hint="They have full weight from this size."),
    Setting("GValue", "G value", MONEY, POSITIVE, hint="Caps the modification at base + slope × E ÷ G."),
    Setting("CapBase", "Base of that cap", FACTOR, between(1, 10), default=1.1),
    Setting("CapSlope", "Slope of that cap", PRECISE, SHARE, default=0.0004),
    Setting("MaxMod", "Largest modification", FACTOR, at_least(1)),
    "The risk",
    Setting("ExpectedPrimary", "Expected primary losses", AMOUNT, POSITIVE, hint="Blank takes those of Payroll."),
    Setting("ExpectedExcess", "Expected excess losses", AMOUNT, _AMOUNT),
    Setting("ManualPremium", "Manual premium", AMOUNT, _AMOUNT),
]
_PAYROLL = Listing(
    "A row for each class and year of the experience period",
    [
        Field("PayrollClasses", "Class", LABEL),
        Field("PayrollYears", "Year", PERIOD),
        Field("Payroll", "Payroll", AMOUNT, _AMOUNT, in_full=True),
        Field("LossRates", "Expected loss rate", MONEY, between(0, 100), in_full=True),
        Field("DRatios", "D-ratio", FACTOR, SHARE, in_full=True),
    ],
    hint="The expected loss rate is per 100 of payroll. The D-ratio is the share of it that is primary.",
    name="PayrollTable",
)
_CLAIMS = Listing(
    "The claims of the experience period",
    [
        Field("ClaimNames", "Claim", LABEL),
        Field("Claims", "Amount", AMOUNT, _AMOUNT),
        Field("MedicalOnly", "Medical only", GENERAL, YES_OR_NO),
    ],
    name="ClaimTable",
)
_RATING_VALUES = Listing(
    "The bureau's two tables",
    [
        Field("WeightFrom", "Expected losses from", AMOUNT, _AMOUNT),
        Field("WeightValues", "Weight", FACTOR, SHARE),
        Field("BallastFrom", "Expected losses from", AMOUNT, _AMOUNT),
        Field("BallastValues", "Ballast", AMOUNT, _AMOUNT),
    ],
    hint="Each runs from the smallest risk up. They are used where Inputs has no weight or ballast.",
    ragged=True,
)
_DESIGN: list[Setting | Listing] = [
    Setting("Family", "Claim size family", GENERAL, one_of("weibull", "pareto", "gamma", "lognormal")),
    Setting("ClaimStep", "Round claims up to", AMOUNT, POSITIVE, hint="Blank leaves them exact."),
    Setting(
        "Rule", "Rule for credibility", GENERAL, one_of("optimal", "primary", "capped", "buhlmann"), default="optimal"
    ),
    Listing(
        "To try",
        [Field("Splits", "Split points", GENERAL, POSITIVE), Field("Sizes", "Sizes", GENERAL, POSITIVE)],
        hint="The kind of split and the accident limit are on Inputs.",
        usual=10,
        ragged=True,
    ),
]
_TYPES = Listing(
    "Types of risk",
    [
        Field("TypeShares", "Probability", PERCENT, SHARE, in_full=True),
        Field("CountMeans", "Mean count", GENERAL, _AMOUNT, in_full=True),
        Field("CountVariances", "Variance of count", GENERAL, _AMOUNT, in_full=True),
        Field("Shapes", "Shape, or meanlog", GENERAL, between(-100, 1000), in_full=True),
        Field("Scales", "Scale, or sdlog", GENERAL, POSITIVE, in_full=True),
    ],
    hint="Counts are for a risk of size 1.",
    name="RiskTypes",
    name_spans=5,
)
_MERIT: list[Setting | Listing] = [
    Setting("DataYears", "Years that the counts cover", GENERAL, POSITIVE, default=1),
    Listing(
        "Risks by number of claims",
        [
            Field("ClaimCounts", "Claims", LABEL, whole(0, 1000), in_full=True),
            Field("RiskCounts", "Risks", AMOUNT, _AMOUNT, in_full=True),
        ],
    ),
]

INPUTS: list[Page | Overrule] = [
    Page("Inputs", "Inputs", _PLAN),
    Page("Payroll", "Payroll", [_PAYROLL]),
    Page("Claims", "Claims", [_CLAIMS]),
    Page("Rating values", "Weights and ballasts by size of risk", [_RATING_VALUES]),
    Page("Design inputs", "Inputs for the plan's design", _DESIGN),
    Page("Types", "Types of risk, for the plan's design", [_TYPES]),
    Page("Merit inputs", "Inputs for merit rating", _MERIT),
    PRIMARY,
    EXCESS,
    MOD,
    MEAN,
    VARIANCE,
]


def complete(data: Data) -> None:
    """A Q point belongs to Mahler's plan."""
    if not data.has("ModFormula"):
        data.values["ModFormula"] = "Mahler" if data.has("QPoint") else "NCCI"


def sample() -> dict[str, Any]:
    means, scales = zip(*product((4, 7, 10, 13, 16), (30, 40, 50, 60, 70)), strict=True)
    return {
        "Caption": "Sample risk and plan",
        "SplitPoint": 2000,
        "Kind": "multi",
        "AccidentLimit": 100_000,
        "ModFormula": "Mahler",
        "Ballast": 20_000,
        "QPoint": 25_000,
        "SelfRatingPoint": 615_000,
        "ManualPremium": 28_000,
        "PayrollClasses": ["Carpentry"] * 3 + ["Clerical"] * 3,
        "PayrollYears": [2022, 2023, 2024] * 2,
        "Payroll": [950_000, 1_000_000, 1_050_000, 800_000, 830_000, 870_000],
        "LossRates": [1.5] * 3 + [0.2] * 3,
        "DRatios": [0.39] * 3 + [0.49] * 3,
        "ClaimNames": ["C-2201", "C-2202", "C-2301", "C-2401"],
        "Claims": [500, 2000, 12_000, 150_000],
        "Family": "weibull",
        "ClaimStep": 100,
        "TypeShares": 0.04,
        "CountMeans": means,
        "CountVariances": means,
        "Shapes": 0.25,
        "Scales": scales,
        "Splits": [100, 200, 500, 1000, 2000, 5000, 10_000],
        "Sizes": [1, 3, 10, 30, 100],
        "DataYears": 3,
        "ClaimCounts": range(6),
        "RiskCounts": [81_714, 11_306, 1618, 250, 40, 7],
    }
