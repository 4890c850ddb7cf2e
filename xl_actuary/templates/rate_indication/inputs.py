"""The rate indication template's inputs."""

from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    CHANGE,
    DATE,
    FACTOR,
    FINE_PERCENT,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    TEXT,
    WHOLE,
)
from xl_actuary.templates._reserving.pattern import AVERAGING_SETTINGS, Pattern
from xl_actuary.templates.kit import (
    FALLS_ARE_REAL,
    POSITIVE,
    SHARE,
    YES_OR_NO,
    Block,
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
from xl_actuary.templates.rate_indication.exhibits import FINE_CHANGE

DAYS_A_YEAR = 365.25
LEFT_DATE = DATE | {"align": "left"}

_YEAR, _AMOUNT, _FLAG = whole(1900, 2200), at_least(0), whole(0, 1)
_CHANGE, _TREND, _LOAD = between(-0.99, 10), between(-0.5, 0.99), between(1, 10)
_POINTS = whole(2, 1000)
WINDOWS = [20, 16, 12, 8, 6, 4]

PREMIUM_TREND = Overrule("PremiumTrend", "Projected premium trend", FINE_CHANGE, _TREND)
PAST_TREND = Overrule("PastLossTrend", "Past loss trend", FINE_CHANGE, _TREND)
FUTURE_TREND = Overrule("FutureLossTrend", "Projected loss trend", FINE_CHANGE, _TREND)
CATASTROPHE_LOAD = Overrule("CatastropheFactor", "Catastrophe factor", FACTOR, _LOAD)
LARGE_LOSS_LOAD = Overrule("LargeLossFactor", "Large loss factor", FACTOR, _LOAD)
ULAE_LOAD = Overrule("UlaeFactor", "ULAE factor", FACTOR, _LOAD)
FIXED_EXPENSE = Overrule("FixedExpense", "Fixed expense", FINE_PERCENT, SHARE)
VARIABLE_EXPENSE = Overrule("VariableExpense", "Variable expense", FINE_PERCENT, SHARE)
STANDARD = Overrule("FullStandard", "Claims for full credibility", AMOUNT, POSITIVE)
COMPLEMENT = Overrule("Complement", "Complement of credibility", CHANGE, _CHANGE)
SELECTED_CHANGE = Overrule("SelectedChange", "Rate change", CHANGE, _CHANGE)
PATTERN = Pattern("Triangle", dating={"valuation": "Valuation", "first_month": "FirstMonth"})
CATEGORIES = Judgment(
    Field("ExpenseCategories", "Category", LABEL, width=22),
    [],
    others=[
        Field("AtIssue", "0 if not incurred at issue", WHOLE, _FLAG),
        Field("FixedShares", "Share that is fixed", PERCENT, SHARE),
    ],
)
RELATIVITIES = Judgment(
    Field("OverruledClasses", "Class", LABEL, width=20),
    [Field("ClassOverrides", "Overrule", FACTOR, POSITIVE, width=9)],
    "ClassReasons",
)

_SHARED: list[str | Setting] = [
    "The period priced",
    Setting("EffectiveDate", "Effective date of the new rates", DATE, required=True),
    Setting("TermMonths", "Policy term in months", WHOLE, whole(1, 120), default=12),
    Setting("InForceMonths", "Months the rates will be in force", WHOLE, whole(1, 120), default=12),
    Setting("YearBasis", "Kind of year", GENERAL, one_of("accident", "policy"), default="accident"),
    Setting("FirstMonth", "Month in which each year starts", WHOLE, whole(1, 12), default=1),
    Setting("Valuation", "Valuation date of the triangles", DATE, hint="Needed if their last step is a part one."),
    "Full credibility",
    Setting("CredibilityLevel", "Probability for full credibility", PERCENT, between(0.5, 0.9999), default=0.9),
    Setting("CredibilityTolerance", "Of being within", PERCENT, between(0.001, 0.5), default=0.05),
    "Rates and their impact",
    Setting("RelativityPlaces", "Decimal places of relativities", WHOLE, whole(0, 8), hint="Blank does not round."),
    Setting("RateRounding", "Rates are rounded to", GENERAL, POSITIVE, default=0.01),
    Setting("BandWidth", "Width of the histogram's bands", PERCENT, between(0.001, 1), hint="Blank spans the changes."),
    Setting("MaxIncrease", "Largest increase", PERCENT, _AMOUNT, hint="Blank for no cap."),
    Setting("MaxDecrease", "Largest decrease", PERCENT, SHARE, hint="Blank for no floor."),
    Setting("Rebalance", "Recover the cost of the caps", GENERAL, YES_OR_NO, default=True),
]
COMMON = [Page("Inputs", "Inputs", _SHARED)]

YEARS = Listing(
    "Experience",
    [
        Field("ExperienceYears", "Year", LABEL, _YEAR, required=True),
        Field("EarnedPremium", "Earned premium", AMOUNT, POSITIVE, required=True),
        Field("EarnedExposure", "Earned exposure", AMOUNT, POSITIVE),
        Field("Ultimates", "Ultimate loss and ALAE", AMOUNT, _AMOUNT, hint="It takes the place of the triangle's."),
        Field("Catastrophes", "Catastrophes included", AMOUNT, _AMOUNT),
        Field("ExcessLosses", "Excess losses included", AMOUNT, _AMOUNT, hint="Blank takes them from ClaimAmounts."),
        Field("YearWeights", "Weight", PERCENT, SHARE, hint="By default the years are weighted by premium."),
    ],
    hint="Oldest first. A year with no ultimate is developed from the triangle. Weights are optional.",
    name="Experience",
    keyed=True,
    usual=10,
)
_EXPERIENCE: list[str | Setting | Listing] = [
    Setting("Coverage", "Coverage", TEXT),
    Setting("Profit", "Profit provision", PERCENT, between(-0.99, 0.99), default=0),
    Setting("ModelledLossRatio", "Modelled catastrophe loss and LAE", PERCENT, between(0, 2), hint="Over premium."),
    Setting("Reinsurance", "Net cost of reinsurance", PERCENT, SHARE, hint="Over premium."),
    Setting("BaseRate", "Current base rate", MONEY, POSITIVE, hint="The rate at a relativity of 1."),
    "Credibility",
    Setting("ClaimCount", "Claims in the experience", AMOUNT, _AMOUNT, hint="Blank gives full credibility."),
    Setting("LastEffectiveDate", "Effective date of the last review", DATE, hint="Blank makes the complement 0%."),
    Setting("LastIndicated", "Change last indicated", CHANGE, _CHANGE),
    Setting("LastTaken", "Change last taken", CHANGE, _CHANGE),
    YEARS,
    Listing(
        "Rate changes",
        [
            Field("ChangeDates", "Effective date", LEFT_DATE, in_full=True, was="Effective|Date|Change date"),
            Field("RateChanges", "Change", CHANGE, _CHANGE, in_full=True, was="Rate change"),
            Field("MidTerm", "1 if it applied mid-term", WHOLE, _FLAG),
        ],
        hint="Without any, the premium is taken to be at current rates.",
        name="RateHistory",
        usual=12,
    ),
]
_DEVELOPMENT: list[Setting | Block] = [
    *AVERAGING_SETTINGS,
    Setting("Tail", "Tail factor", PRECISE, between(0.5, 20), default=1, hint="To ultimate. Write 5% as 1.05."),
    Setting("TailReason", "Basis of the tail", TEXT),
    FALLS_ARE_REAL,
    Block(
        "Triangle",
        "Cumulative loss and ALAE",
        AMOUNT,
        kind="triangle",
        required=True,
        instead="Ultimates",
        hint="Years down the side, ages in months on top.",
        usual=(10, 10),
    ),
]

_SERIES_HINT = "Each point covers twelve months; oldest first. Without a series, select the trend on Provisions."
SERIES = {
    "Premium": Listing(
        "Premium series",
        [
            Field("PremiumDates", "Year ending", LEFT_DATE, in_full=True),
            Field("WrittenPremium", "Written premium at current rates", AMOUNT, POSITIVE, in_full=True),
            Field("WrittenExposure", "Written exposure", AMOUNT, POSITIVE, in_full=True),
        ],
        hint=_SERIES_HINT,
        name="PremiumSeries",
        usual=24,
    ),
    "Loss": Listing(
        "Loss series",
        [
            Field("LossDates", "Year ending", LEFT_DATE, in_full=True),
            Field("TrendExposure", "Earned exposure", AMOUNT, POSITIVE, in_full=True),
            Field("TrendClaims", "Claims", AMOUNT, POSITIVE),
            Field("TrendLoss", "Loss", AMOUNT, POSITIVE, in_full=True),
        ],
        hint=_SERIES_HINT,
        name="LossSeries",
        usual=24,
    ),
}
_ALL_POINTS = "Blank fits them all."
_TRENDS: list[Setting | Listing] = [
    Setting("PremiumPerYear", "Premium points in a year", WHOLE, whole(1, 12), default=4, hint="Or as the dates show."),
    Setting("PremiumPoints", "Points for the premium trend", WHOLE, _POINTS, hint=_ALL_POINTS),
    Setting("PremiumSteps", "Steps of premium trend", WHOLE, whole(1, 2), default=2, hint="Two need exposures."),
    Setting("LossPerYear", "Loss points in a year", WHOLE, whole(1, 12), default=4, hint="Or as the dates show."),
    Setting("PastPoints", "Points for the past loss trend", WHOLE, _POINTS, hint=_ALL_POINTS),
    Setting("FuturePoints", "Points for the projected loss trend", WHOLE, _POINTS, hint=_ALL_POINTS),
    *SERIES.values(),
    *(
        Listing(f"{kind} fits to show", [Field(f"{kind}Windows", "Latest points", LABEL, _POINTS, default=WINDOWS)])
        for kind in SERIES
    ),
]

_LOADS: list[Setting | Listing] = [
    Setting("LargeLossThreshold", "Claims are capped at", AMOUNT, POSITIVE, hint="For the large loss load."),
    Listing(
        "Catastrophes",
        [
            Field("CatastropheYears", "Year", LABEL, _YEAR, in_full=True),
            Field("CatastropheLoss", "Catastrophe losses", AMOUNT, _AMOUNT, in_full=True),
            Field("OtherLoss", "Other losses", AMOUNT, POSITIVE, in_full=True),
        ],
        name="CatastropheHistory",
        keyed=True,
    ),
    Listing(
        "Unallocated loss adjustment expense",
        [
            Field("UlaeYears", "Year", LABEL, _YEAR, in_full=True),
            Field("PaidUlae", "Paid ULAE", AMOUNT, _AMOUNT, in_full=True),
            Field("PaidLoss", "Paid loss and ALAE", AMOUNT, POSITIVE, in_full=True),
        ],
        name="UlaeHistory",
        keyed=True,
        usual=5,
    ),
    Listing(
        "Claims",
        [
            Field("ClaimYears", "Year", LABEL, _YEAR, in_full=True),
            Field("ClaimAmounts", "Loss and ALAE", AMOUNT, _AMOUNT, in_full=True),
        ],
        hint="Every claim, large or small, of the experience and of any earlier years. Leave out catastrophes.",
        usual=200,
    ),
]
_EXPENSES: list[Block | Listing] = [
    Block(
        "Expenses", "Expenses", AMOUNT, hint="Amounts, with categories down the side and years on top.", usual=(8, 5)
    ),
    Listing(
        "Premium of the same years",
        [
            Field("ExpenseYears", "Year", LABEL, in_full=True),
            Field("ExpenseWritten", "Written premium", AMOUNT, POSITIVE, in_full=True),
            Field("ExpenseEarned", "Earned premium", AMOUNT, POSITIVE, hint="Blank takes the written premium."),
        ],
        keyed=True,
        usual=5,
    ),
]
_CLASSES: list[Setting | Listing] = [
    Setting("BaseClass", "Base class", GENERAL, hint="Blank takes the first whose relativity is 1."),
    Listing(
        "Classes",
        [
            Field("ClassNames", "Class", LABEL, in_full=True),
            Field("ClassPremium", "Premium at current rates", AMOUNT, _AMOUNT, in_full=True),
            Field("ClassLoss", "Loss and ALAE", AMOUNT, _AMOUNT, in_full=True),
            Field("ClassClaims", "Claims", AMOUNT, _AMOUNT),
            Field("ClassCurrent", "Current relativity", FACTOR, POSITIVE, in_full=True),
            Field("ClassComplement", "Complement", FACTOR, POSITIVE),
        ],
        hint="Give a complement for every class, or for none to use the current relativities.",
        name="Classes",
        keyed=True,
    ),
    Listing(
        "Policies in force, singly or in groups",
        [
            Field("GroupClass", "Class", LABEL),
            Field("GroupPolicies", "Policies", AMOUNT, _AMOUNT, hint="By default each row is one."),
            Field("GroupPremium", "Current premium of each", MONEY, POSITIVE),
            Field("GroupChange", "Other changes to the plan", CHANGE, _CHANGE),
        ],
        name="Policies",
        usual=200,
    ),
]

OF_A_COVERAGE: list[Page | Judgment | Overrule] = [
    Page("Experience data", "Experience and rate changes", _EXPERIENCE),
    Page("Triangle data", "Triangle", _DEVELOPMENT),
    Page("Exclusions", "Exclusions", [PATTERN.exclusions]),
    Page("Trend data", "Data for the trends", _TRENDS),
    Page("Load data", "Data for the loads", _LOADS),
    Page("Expense data", "Data for the expense provisions", _EXPENSES),
    Page("Class data", "Classes and policies", _CLASSES),
    *(PATTERN.factors, PREMIUM_TREND, PAST_TREND, FUTURE_TREND),
    *(CATASTROPHE_LOAD, LARGE_LOSS_LOAD, ULAE_LOAD, CATEGORIES, FIXED_EXPENSE, VARIABLE_EXPENSE),
    *(STANDARD, COMPLEMENT, SELECTED_CHANGE, RELATIVITIES),
]
