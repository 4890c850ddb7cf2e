"""The settings and listings of the medical costs template."""

from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import CHANGE, DATE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, REMARK, TEXT, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    Data,
    Earlier,
    Field,
    Judgment,
    Listing,
    Overrule,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    whole,
)
from xl_actuary.templates.kit.rules import NUMBER

KEYS = ("MatchingKey1", "MatchingKey2", "MatchingKey3")
MULTIPLE = Overrule("DurationMultiple", "Duration multiple", FACTOR, POSITIVE)
EFFECTS = {
    name: Overrule(f"{name}Effect", f"{name} effect", CHANGE, between(-0.95, 1)) for name in ("Price", "Utilization")
}

_YES_OR_NO, _DAYS = one_of("yes", "no"), whole(1, 36_500)
_CURVE_DAYS = (7, 14, 21, 30, 45, 60, 90, 120, 180, 270, 365, 540, 730)
# For a column that is not given at all: its value, what the listing is counted by, and what that means.
_STAND_INS = {
    "PaymentBenefits": ("TT", "PaymentClaims", "every payment counts as temporary total"),
    "DiagnosisProviders": (1.0, "DiagnosisClaims", "any service can set the primary code"),
}

_SETTINGS: list[str | Setting] = [
    "Durations",
    Setting("Valuation", "Valuation date", DATE, hint="The durations need it."),
    Setting("FlagPrefix", "Flag codes that start with", TEXT, hint="They need it too. Obesity is 278, or E66."),
    Setting(
        "Concept",
        "Duration concept",
        GENERAL,
        one_of("compensated", "elapsed"),
        default="compensated",
        hint="The days paid for, or those from the injury to the last of them.",
    ),
    Setting("Dormancy", "Days unpaid that end a claim", WHOLE, _DAYS, default=180),
    Setting("CountPartial", "Count permanent partial", GENERAL, _YES_OR_NO, default="no"),
    Setting("FlagWindow", "Days in which a code can flag", WHOLE, _DAYS, default=365),
    Setting(
        "CorrectBias",
        "Correct for immortal time",
        GENERAL,
        _YES_OR_NO,
        default="yes",
        hint="A control must still be in treatment after the day its case was flagged.",
    ),
    Setting("IntervalLevel", "Probability of the intervals", PERCENT, between(0.01, 0.999), default=0.8),
    "Medical indexes",
    Setting(
        "CleanBills",
        "Clean the bills",
        GENERAL,
        _YES_OR_NO,
        default="yes",
        hint="Restates outlying unit prices, and leaves out services with under 12 lines in a year.",
    ),
    Setting("IndexFormula", "Index formula", GENERAL, one_of("fisher", "laspeyres", "paasche"), default="fisher"),
    Setting("FirstPost", "First month of the reform", DATE, hint="Blank skips the event study."),
    Setting("Lag", "Month in which to read its effect", WHOLE, whole(1, 120), default=3, hint="1 is the first month."),
    Setting(
        "Forecast",
        "Seasonal model",
        GENERAL,
        one_of("regression", "tbats"),
        default="regression",
        hint="The paper's is tbats, which takes a few seconds.",
    ),
]
_CURVE = Listing(
    "Durations at which to compare the claims", [Field("CurveDays", "Days", WHOLE, _DAYS, default=_CURVE_DAYS)]
)
_CLAIMS = Listing(
    "A row for each claim",
    [
        Field("ListedClaims", "Claim", LABEL, required=True, instead="BillPaid"),
        Field("InjuryDates", "Injury date", DATE, in_full=True),
        Field("ClaimWorkdays", "Workdays", WHOLE, whole(1, 365), in_full=True),
        Field("ClaimAges", "Age", MONEY, between(0, 120), in_full=True),
        *(Field(name, f"Key {number}", GENERAL) for number, name in enumerate(KEYS, 1)),
    ],
    hint="Workdays is the waiting period. Pairs match on any keys, such as state, sex and year.",
    name="ClaimListing",
    usual=500,
)
_PAYMENTS = Listing(
    "A row for each payment",
    [
        Field("PaymentClaims", "Claim", LABEL, in_full=True),
        Field("PayDates", "Pay date", DATE, in_full=True),
        Field("FromDates", "From date", DATE),
        Field("ToDates", "To date", DATE),
        Field("PaymentAmounts", "Amount", MONEY, in_full=True),
        Field("PaymentBenefits", "Benefit", GENERAL, one_of("TT", "PT", "PP", "TP", "fatal", "other"), in_full=True),
    ],
    hint="A negative amount is a reversal.",
    name="PaymentListing",
    usual=2_000,
)
_DIAGNOSES = Listing(
    "A row for each service",
    [
        Field("DiagnosisClaims", "Claim", LABEL, in_full=True),
        Field("DiagnosisDates", "Service date", DATE, in_full=True),
        Field("DiagnosisAmounts", "Amount", MONEY, in_full=True),
        Field("DiagnosisProviders", "Provider", GENERAL, in_full=True),
        Field("DiagnosisCodes1", "Code 1", REMARK, was="Code"),
        *(Field(f"DiagnosisCodes{number}", f"Code {number}", REMARK) for number in (2, 3)),
    ],
    hint="Provider groups 1, 4, 5 and 7 set the primary code.",
    name="DiagnosisListing",
    usual=2_000,
)
_BILLS = Listing(
    "A row for each bill line",
    [
        Field("BillClaims", "Claim", LABEL, in_full=True),
        Field("BillDates", "Service date", DATE, in_full=True),
        Field("BillServices", "Service", GENERAL, in_full=True),
        Field("BillUnits", "Units", GENERAL, NUMBER),
        Field("BillPaid", "Paid", MONEY, in_full=True),
        Field("BillFees", "Maximum fee per unit", MONEY, at_least(0), was="Max fee"),
    ],
    hint="Fees are optional. Give the coming ones for the last month before the reform too.",
    name="BillListing",
    usual=5_000,
)
_BENCHMARK = Listing(
    "A row for each month",
    [
        Field("BenchmarkMonths", "Month", DATE, in_full=True, was="First of the month"),
        Field("BenchmarkValues", "Index", MONEY, POSITIVE, in_full=True),
    ],
    hint="Optional. An index that is free of the reform, with any day of each month.",
    name="BenchmarkListing",
    usual=120,
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _CURVE]),
    Page("Claims", "Claims", [_CLAIMS]),
    Page("Payments", "Wage-loss payments", [_PAYMENTS]),
    Page("Diagnoses", "Medical services of those claims", [_DIAGNOSES]),
    Page("Bills", "Bill lines for the indexes", [_BILLS]),
    Page("Benchmark", "Benchmark index", [_BENCHMARK]),
    MULTIPLE,
    *EFFECTS.values(),
]


def complete(data: Data) -> None:
    for name, (value, listed, meaning) in _STAND_INS.items():
        if listed in data.given and data.has(listed) and not data.has(name):
            data.values[name] = [value] * data.rows(listed)
            note(f"{name} is not given, so {meaning}.")


def carry(earlier: Earlier, data: Data) -> None:
    if "PaymentAmounts" in data.given and "Valuation" not in data.given and data.has("Valuation"):
        data.values["Valuation"] = None
        note("Not carried: Valuation, as the payments are new. Give it.")
