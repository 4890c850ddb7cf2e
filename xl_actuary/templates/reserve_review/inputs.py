"""The reserve review's inputs: those of the whole review, and those of each line."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, GENERAL, PERCENT, PERIOD, TEXT, WHOLE
from xl_actuary.templates._reserving import ranges
from xl_actuary.templates._reserving.pattern import AVERAGING_SETTINGS, CURVE_SETTINGS, Pattern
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
    OwnColumns,
    Page,
    Setting,
    at_least,
    between,
    whole,
)

DATING = {"valuation": "Valuation", "first_month": "FirstMonth"}
PAID, INCURRED = Pattern("Paid", "Paid", DATING), Pattern("Incurred", "Incurred", DATING)
TO_INCURRED = "to incurred"

# The names are those by which XA_RESERVE_CHANGE knows the methods that it works again.
METHODS = {
    "paid_chainladder": "Paid chain ladder",
    "paid_bf": "Paid BF",
    "paid_munich": "Paid Munich",
    "paid_berquist": "Paid Berquist-Sherman",
    "incurred_chainladder": "Incurred chain ladder",
    "incurred_bf": "Incurred BF",
    "incurred_munich": "Incurred Munich",
    "incurred_berquist": "Incurred Berquist-Sherman",
    "expected": "Expected",
    "case": "Case outstanding",
    "severity": "Counts times severity",
    "disposal": "Disposal rates",
}

WEIGHTS = Judgment(
    Field("WeightOrigins", "Origin", PERIOD, width=11),
    [],
    others=[
        *(Field(f"Weights_{key}", f"Weight: {name}", PERCENT, at_least(0), width=11) for key, name in METHODS.items()),
        Field(
            "WeightsPinned",
            "Pinned to the origin",
            GENERAL,
            YES_OR_NO,
            width=11,
            hint="At the next valuation weights stay with the age, unless this is TRUE.",
        ),
    ],
)
ULTIMATES = Judgment(
    Field("UltimateOrigins", "Origin", PERIOD, width=11),
    [Field("UltimateOverrides", "Overrule", AMOUNT)],
    "UltimateReasons",
)
LOSS_RATIO = Overrule("ExpectedLossRatio", "At the current level", PERCENT, between(0, 10))
ULAE_RATIO = Overrule("UlaeRatio", "ULAE to losses", PERCENT, SHARE)


def _ratio_judgment(name: str) -> Judgment:
    overrule = Field(f"{name}RatioOverrides", "Overrule", PERCENT, at_least(0))
    return Judgment(Field(f"{name}Origins", "Origin", PERIOD, width=11), [overrule], f"{name}Reasons")


SALVAGE_RATIOS, NET_RATIOS = _ratio_judgment("Salvage"), _ratio_judgment("Net")

SCOPE = [
    Setting("AccountingDate", "Accounting date", DATE, hint="Claims that occurred by then are covered."),
    Setting("ReviewDate", "Review date", DATE, hint="Nothing learnt after it is allowed for."),
    Setting("Units", "Units", TEXT, hint="Such as thousands of US dollars."),
    Setting("IntendedMeasure", "Intended measure", TEXT, hint="Such as an actuarial central estimate."),
    Setting("ReinsuranceBasis", "Gross or net", TEXT, hint="Of reinsurance, and of salvage."),
    Setting("ExpensesCovered", "Expenses covered", TEXT, hint="Those that the triangles include."),
]
_SETTINGS: list[str | Setting] = [
    Setting("Valuation", "Valuation date", DATE, hint="That of the latest diagonal, even if under year-end ages."),
    Setting("PriorValuation", "Prior valuation date", DATE),
    Setting(
        "EarnedOnly",
        "Earned part only",
        GENERAL,
        YES_OR_NO,
        default=True,
        hint="FALSE also covers a year's accidents still to come, and needs its whole premium.",
    ),
    Setting("FirstMonth", "First month of a year", WHOLE, whole(1, 12), hint="If not January."),
    Setting("TermMonths", "Policy term in months", WHOLE, whole(0, 120), hint="Only for policy or underwriting years."),
    Setting("DiscountRate", "Discount rate", PERCENT, between(-0.1, 0.5), hint="Yearly. Blank does not discount."),
    FALLS_ARE_REAL,
    "Scope",
    *SCOPE,
]
COMMON = [Page("Inputs", "Inputs", _SETTINGS)]

_LINE_SETTINGS: list[str | Setting] = [
    Setting("Line", "Line of business", TEXT),
    "Figures to compare",
    Setting("TriangleValuation", "The triangles are valued at", DATE, hint="If given, it must be the valuation date."),
    Setting("PaidControl", "Control total: paid", AMOUNT, hint="The latest diagonal's sum, from the ledger."),
    Setting("IncurredControl", "Control total: incurred", AMOUNT),
    Setting("CarriedReserve", "Carried reserve", AMOUNT, hint="After any ULAE, salvage and reinsurance given here."),
    Setting("LowEstimate", "Low estimate", AMOUNT, hint="Your own range of reasonable estimates, on that basis."),
    Setting("HighEstimate", "High estimate", AMOUNT),
    "Averaging",
    *AVERAGING_SETTINGS,
    "Tails",
    PAID.tail_curve(TO_INCURRED, "none"),
    INCURRED.tail_curve("none"),
    *CURVE_SETTINGS,
    PAID.tail_age,
    INCURRED.tail_age,
    Setting("CaseLastFactor", "Cost of a case reserve at the last age", FACTOR, at_least(0), default=1),
    Setting("TailYears", "Years over which the tail is paid", WHOLE, whole(1, 50), default=3),
    "Range",
    *ranges.SETTINGS,
]


def _triangle(name: str, label: str, *, required: bool = False) -> Block:
    hint = "Cumulative. Origins down the side, ages in months on top."
    return Block(name, label, AMOUNT, kind="triangle", required=required, hint=hint)


_PREMIUMS: list[Setting | Listing] = [
    Setting("LossTrend", "Loss ratio trend", CHANGE, between(-0.5, 0.5), default=0, hint="Yearly, at current rates."),
    Listing(
        "By origin",
        [
            Field("PremiumOrigins", "Origin", PERIOD),
            Field("Premiums", "Earned premium", AMOUNT, at_least(0), width=16),
            Field("OnLevelFactors", "Factor to current rates", FACTOR, POSITIVE),
            Field("LossRatioWeights", "Weight in the average", GENERAL, at_least(0), hint="Blank is 1."),
            Field("LossRatios", "Expected loss ratio", PERCENT, between(0, 10), hint="In place of the trended one."),
            Field("CededShares", "Share ceded", PERCENT, SHARE, hint="For a quota share."),
        ],
        hint="Optional. Rows are matched to the triangles by origin.",
        keyed=True,
        keys_from="Paid",
        usual=12,
    ),
]
_BENCHMARKS = Listing(
    "Factors to ultimate",
    [
        Field("BenchmarkAges", "Age", GENERAL, POSITIVE),
        Field("PaidBenchmark", "Paid", FACTOR, POSITIVE),
        Field("IncurredBenchmark", "Incurred", FACTOR, POSITIVE),
    ],
    hint="Optional. They are shown beside your factors, at your ages.",
    name="Benchmarks",
    keyed=True,
    usual=12,
)
_COUNTS: list[Setting | Block] = [
    Setting("SeverityTrend", "Severity trend", CHANGE, between(-0.5, 0.5), default=0, hint="Yearly."),
    Setting("PoolFrom", "Pool severities from age", GENERAL, POSITIVE, hint="Late ages close few claims."),
    _triangle("ReportedCounts", "Claims reported"),
    _triangle("ClosedCounts", "Claims closed"),
]
_RECOVERIES = [
    _triangle("Salvage", "Salvage and subrogation received"),
    _triangle("NetPaid", "Paid losses, net of reinsurance"),
    _triangle("NetIncurred", "Incurred losses, net of reinsurance"),
]
_EXPENSES = Listing(
    "By calendar period",
    [
        Field("UlaePeriods", "Period", PERIOD),
        Field("PaidUlae", "ULAE paid", AMOUNT),
        Field("CalendarPaid", "Losses paid", AMOUNT),
        Field("CalendarIncurred", "Losses incurred", AMOUNT, hint="IBNR included. With them the method is Kittel's."),
    ],
    hint="Optional.",
    name="Ulae",
    usual=5,
)
PRIOR_REVIEW = Listing(
    "By origin",
    [
        Field("PriorOrigins", "Origin", PERIOD, in_full=True),
        Field("PriorAges", "Age", GENERAL, POSITIVE, in_full=True),
        Field("PriorPaid", "Paid", AMOUNT, in_full=True),
        Field("PriorIncurred", "Incurred", AMOUNT, in_full=True),
        Field("PriorUltimates", "Ultimate", AMOUNT, in_full=True),
        OwnColumns("PriorMethods", "The expected losses, and other methods' ultimates", AMOUNT, usual=4),
    ],
    hint="Carrying a workbook forward with new triangles fills this sheet.",
    name="PriorReview",
    usual=12,
)
PRIOR_PATTERN = Listing(
    "Factors to ultimate",
    [
        Field("PriorPatternAges", "Age", GENERAL, POSITIVE, in_full=True),
        Field("PriorPaidCdfs", "Paid", FACTOR, POSITIVE, in_full=True),
        Field("PriorIncurredCdfs", "Incurred", FACTOR, POSITIVE, in_full=True),
    ],
    name="PriorPattern",
    usual=12,
)
_PRIOR_WEIGHTS = Block(
    "PriorWeights",
    "Weights",
    PERCENT,
    kind="cells",
    hint="Headed Origin and each method's name. A row of 0 is an overrule. Blank is half on each chain ladder.",
    usual=(12, 4),
)

OF_EACH_LINE: list[Page | Judgment | Overrule] = [
    Page("Settings", "The line's settings", _LINE_SETTINGS),
    Page("Paid", "Paid losses", [_triangle("Paid", "Paid losses", required=True)]),
    Page("Incurred", "Incurred losses", [_triangle("Incurred", "Paid losses plus case reserves", required=True)]),
    Page("Exclusions", "Exclusions", [PAID.exclusions, INCURRED.exclusions]),
    Page("Premiums", "Premiums", _PREMIUMS),
    Page("Benchmarks", "Benchmarks", [_BENCHMARKS]),
    Page("Counts", "Claim counts", _COUNTS),
    Page("Recoveries", "Salvage and reinsurance", _RECOVERIES),
    Page("Expenses", "Unallocated loss adjustment expense", [_EXPENSES]),
    Page("Prior", "The prior review", [PRIOR_REVIEW, PRIOR_PATTERN, _PRIOR_WEIGHTS]),
    PAID.factors,
    PAID.tail,
    INCURRED.factors,
    INCURRED.tail,
    LOSS_RATIO,
    WEIGHTS,
    ULTIMATES,
    SALVAGE_RATIOS,
    NET_RATIOS,
    ULAE_RATIO,
]
