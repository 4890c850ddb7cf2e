"""The inputs of the case estimates template, and how they pass to the next valuation."""

from xl_actuary.core.labels import name_key
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, DATE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    YES_OR_NO,
    Data,
    Earlier,
    Field,
    Judgment,
    Listing,
    OwnColumns,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    whole,
)

# Between a model and its term, in the key of a coefficient.
JOINER = ": "

COEFFICIENTS = Judgment(
    Field("CoefficientTerms", "Term", LABEL, width=38),
    [Field("CoefficientOverrides", "Overrule", PRECISE, any_size=True)],
    "CoefficientReasons",
)
CLAIM_VALUES = Judgment(
    Field("OverruledClaims", "Claim", LABEL),
    [Field("ClaimOverrides", "Overrule", AMOUNT, any_size=True)],
    "ClaimReasons",
)

_PERIODS, _RATE = whole(1, 40_000), between(-0.5, 0.5)
_SETTINGS: list[str | Setting] = [
    "The book",
    Setting("Valuation", "Valuation date", DATE, required=True),
    Setting("PeriodDays", "Days in a period", WHOLE, whole(1, 28), default=7, hint="1, 7, 14 or 28."),
    Setting("RetirementAge", "Retirement age", GENERAL, between(1, 120), hint="Blank for none."),
    Setting("TimeLimit", "Time limit, in periods", WHOLE, _PERIODS, hint="Blank for none."),
    Setting(
        "StatusLag",
        "Status lag, in periods",
        WHOLE,
        whole(0, 400),
        hint="How late wage loss can be paid. Blank is 0, unless the listing shows arrears.",
    ),
    "The basis",
    Setting("Interest", "Rate of discount", PERCENT, _RATE, default=0, hint="Inflation is on Types."),
    Setting("Horizon", "Horizon, in years", WHOLE, whole(1, 100), default=60, hint="Nothing is paid after it."),
    Setting("Threshold", "Estimates dropped below", AMOUNT, at_least(0), hint="Blank keeps all."),
    Setting("Dormant", "Periods unpaid that drop a claim", WHOLE, _PERIODS, hint="Blank keeps all."),
    "The exhibits",
    Setting("GroupBy", "Group claims by", GENERAL, default="status", hint="A column of Claims, status or injury_year."),
    Setting("EarlierDate", "Back-test from", DATE, hint="Blank skips the back-test."),
    Setting(
        "ErrorRuns",
        "Simulations of the error",
        WHOLE,
        whole(10, 500),
        hint="Blank skips it, and is quicker. 30 is rough; file with 200.",
    ),
]
BENEFITS = Listing(
    "Wage-loss benefit",
    [
        Field("BenefitPeriods", "From period", WHOLE, _PERIODS, default=1, in_full=True),
        Field("BenefitMultiples", "Multiple", PERCENT, between(0, 10), required=True, hint="Of the wage. One will do."),
        Field("BenefitCaps", "Cap", AMOUNT, at_least(0)),
    ],
    hint="By periods off work in all, from 1.",
    name="Benefits",
    usual=6,
)
CLAIMS = Listing(
    "A row for each claim, open or closed",
    [
        Field("ClaimIds", "Claim", LABEL, required=True),
        Field("InjuryDates", "Injury date", DATE, required=True),
        Field("ReportDates", "Report date", DATE),
        Field("DeathDates", "Death date", DATE),
        Field("InjuryAges", "Age", GENERAL, between(0, 120)),
        Field("Wages", "Wage", AMOUNT, at_least(0), required=True),
        OwnColumns("ClaimFeatures", "Your own columns", REMARK, usual=5),
    ],
    hint="Age is at the injury, and the wage is for one period. Add any columns that the terms use, with headers.",
    name="Claims",
    usual=500,
)
PAYMENTS = Listing(
    "A row for each payment",
    [
        Field("PaidClaims", "Claim", LABEL, required=True),
        Field("PaidTypes", "Type", LABEL, required=True),
        Field("PayDates", "Pay date", DATE, required=True),
        Field("Amounts", "Amount", MONEY, required=True),
        Field("FromDates", "From date", DATE, required=True, sparse=True),
        Field("ToDates", "To date", DATE, required=True, sparse=True),
    ],
    hint="Wage loss needs the dates that it covers.",
    name="Payments",
    usual=5_000,
)
_KINDS = one_of("status", "terminating", "recurring", "once", "linked")
TYPES = Listing(
    "A row for each type",
    [
        Field("TypeNames", "Type", LABEL, required=True),
        Field("TypeKinds", "Kind", LABEL, _KINDS, hint="Each type of payment needs one."),
        Field("FrequencyTerms", "Frequency", REMARK, width=58),
        Field("TypeLinks", "Link", LABEL, one_of("logit", "cloglog", "probit"), width=8),
        Field("SeverityTerms", "Severity", REMARK, width=24),
        Field("TypeFamilies", "Family", LABEL, one_of("gamma", "lognormal", "power_gamma", "capped")),
        Field("TypePowers", "Power", GENERAL, between(0.05, 5), width=7),
        Field("TypeCaps", "Cap", AMOUNT, POSITIVE, width=10),
        Field("TypeParents", "Parent", REMARK),
        Field("TypeLags", "Lag", WHOLE, whole(0, 10_000), width=6),
        Field("PaidAlone", "Alone", GENERAL, YES_OR_NO, width=7),
        Field("TypeInflation", "Inflation", PERCENT, _RATE, width=9),
        Field("TypeSigns", "Sign", WHOLE, whole(-1, 1), width=6),
        Field("TypeLimited", "Limited", GENERAL, YES_OR_NO, width=8),
        Field("TypeBands", "Bands", REMARK, width=16),
    ],
    hint="Kinds: status is wage loss, paid while off work. A terminating payment settles the claim. A recurring one "
    "may be paid in any period until then. Once is paid at most once. A linked one follows its parent after the lag; "
    "Alone lets it come without one too. Sign -1 marks recoveries. Limited FALSE runs past the limits. "
    "Terms may use the columns of Claims, and week (periods since the injury), incap (1 if off work), spell, "
    "duration (of the spell) and cum (periods off work in all): for example injury, min(age,35), spell>1. Rows of the "
    "types recovery and relapse give the terms of those; Bands lists where their bands of duration start.",
    name="PaymentTypes",
    usual=12,
)
MORTALITY = Listing(
    "Optional",
    [
        Field("MortalityAges", "From age", GENERAL, between(0, 150), in_full=True, was="Age"),
        Field("MortalityRates", "Yearly rate", PRECISE, SHARE, in_full=True),
    ],
    name="Mortality",
    name_spans=2,
)
PRICES = Listing(
    "Optional",
    [Field("IndexDates", "Date", DATE, in_full=True), Field("IndexValues", "Index", FACTOR, POSITIVE, in_full=True)],
    hint="It restates past payments in the money of the valuation date.",
    name="PriceIndex",
    name_spans=2,
)

INPUTS: list[Page | Judgment] = [
    Page("Inputs", "Inputs", [*_SETTINGS, BENEFITS]),
    Page("Types", "Types of payment, and the terms of their models", [TYPES]),
    Page("Claims", "Claims", [CLAIMS]),
    Page("Payments", "Payments", [PAYMENTS]),
    Page("Mortality", "Mortality", [MORTALITY]),
    Page("Prices", "Price index", [PRICES]),
    COEFFICIENTS,
    CLAIM_VALUES,
]


def complete(data: Data) -> None:
    if len(data["BenefitMultiples"]) == 1 and not data.has("BenefitPeriods"):
        data.values["BenefitPeriods"] = [1.0]


def carry(earlier: Earlier, data: Data) -> None:
    if earlier.version == 1:
        _carry_what_had_no_name(earlier, data)
    if "Amounts" not in data.given:
        return
    if "Valuation" not in data.given:
        data.values["Valuation"] = None
        note("Not carried: Valuation, as the payments are new. Give it.")
    if data.has("ClaimOverrides") and "ClaimOverrides" not in data.given:
        note("The overruled claims keep their amounts. Take off what has been paid on them since.")


def _carry_what_had_no_name(earlier: Earlier, data: Data) -> None:
    claims, known = earlier.typed("Claims"), {name_key(column.label) for column in CLAIMS.columns}
    own = [place for place, header in enumerate(claims[0]) if header and name_key(header) not in known]
    features = [[row[place] for place in own] for row in claims] if own else []
    if not data.given & {"ClaimIds", "ClaimFeatures"}:
        data.values["ClaimFeatures"] = features
    # A term alone does not say which model it is in.
    if data.has("CoefficientTerms") and "CoefficientOverrides" not in data.given:
        terms = earlier.results("Coefficients")[1:]
        data.values["CoefficientTerms"] = [f"{model}{JOINER}{term}" if model else None for model, term, *_ in terms]
