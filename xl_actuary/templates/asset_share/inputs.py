"""The asset share template's inputs."""

from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    CHANGE,
    FACTOR,
    FINE_PERCENT,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    PERIOD,
    WHOLE,
)
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    Block,
    Data,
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

MOST_YEARS = 100
# A renewal rate on fewer terms is thin.
FEW_TERMS = 30
_MOST_TENURES = 10
_RATE, _AMOUNT = between(-0.99, 0.99), at_least(0)


def _rate(name: str, label: str, hint: str = "") -> Setting:
    return Setting(name, label, FINE_PERCENT, _RATE, default=0, hint=hint)


def premium_judgment(prefix: str) -> Judgment:
    overrule = Field(f"{prefix}Overrides", "Overrule", MONEY, POSITIVE)
    return Judgment(Field(f"{prefix}Keys", "Class", LABEL), [overrule], f"{prefix}Reasons")


PREMIUM = Overrule("SelectedPremium", "First-year premium", MONEY, POSITIVE)
RENEWALS = Judgment(
    Field("PersistencyYears", "Policy year", WHOLE),
    [Field("PersistencyOverrides", "Overrule", PERCENT, SHARE)],
    "PersistencyReasons",
)
BOOK_FIGURES = Judgment(
    Field("BookFigureClasses", "Class", LABEL),
    [
        Field("BookPremiumOverrides", "Overrule the premium", MONEY, POSITIVE),
        Field("BookLossOverrides", "Overrule the loss", MONEY, _AMOUNT),
        Field("BookMixOverrides", "Overrule the mix", PERCENT, SHARE),
    ],
    "BookFigureReasons",
)

_ASSUMPTIONS: list[str | Setting | Listing] = [
    Setting("DiscountRate", "Discount rate", FINE_PERCENT, _RATE, required=True, hint="Effective, as are the trends."),
    Setting("Years", "Policy years to follow", WHOLE, whole(1, MOST_YEARS), default=15),
    _rate("PremiumTrend", "Premium trend"),
    _rate("LossTrend", "Loss trend"),
    _rate("LossImprovement", "Improvement with tenure", "Each year's loss is divided by 1 plus this."),
    _rate("ExpenseTrend", "Fixed expense trend"),
    Setting("LossLag", "Years until losses are paid", FACTOR, between(0, 100), default=0, hint="0 if discounted."),
    _rate("CapitalReturn", "Return owed on capital", "Charged on the capital below."),
    Setting("PremiumToSurplus", "Premium to surplus", FACTOR, POSITIVE),
    _rate("TargetMargin", "Target lifetime margin", "A share of premium."),
    Setting("TargetProfit", "Target profit per policy", MONEY, default=0, hint="On top of the margin, for one class."),
    Setting("Premium", "Current first-year premium", MONEY, POSITIVE, hint="Blank takes the average on Records."),
    Listing(
        "By policy year",
        [
            Field("Persistency", "Chance of entering the year", PERCENT, SHARE),
            Field("Loss", "Loss", MONEY, _AMOUNT),
            Field("VariableExpense", "Variable expense", PERCENT, SHARE, default=0),
            Field("FixedExpense", "Fixed expense", MONEY, _AMOUNT, default=0),
            Field("PremiumIndex", "Premium index", FACTOR, POSITIVE, default=1),
            Field("Capital", "Capital held", MONEY, _AMOUNT, default=0),
        ],
        hint="The first row is year 1, and each column's last value repeats. Amounts are at the first year's level. "
        "Persistency starts with 100%, unless it is one value. Leave it, or the loss, blank to take that of Records.",
        ragged=True,
    ),
]
_RECORDS: list[str | Setting | Listing] = [
    Setting("TermMonths", "Months in a term", WHOLE, whole(1, 120), hint="Blank takes it from the records."),
    Setting("MaxTenure", "Tenures pooled from", WHOLE, whole(1, MOST_YEARS), hint="The last rate repeats."),
    Listing(
        "A row for each policy and term",
        [
            Field("Policies", "Policy", LABEL, in_full=True),
            Field("Periods", "Period", PERIOD, in_full=True),
            Field("Classes", "Class", LABEL),
            Field("TermPremiums", "Premium", MONEY),
            Field("TermLosses", "Loss", MONEY),
            Field("TermWeights", "Weight", AMOUNT, _AMOUNT),
            Field("Inceptions", "Inception", PERIOD),
        ],
        hint="The period is when the term starts: a year, quarter, month or date. The later columns are optional.",
        name="Records",
        usual=1_000,
    ),
]
_STUDIES: list[str | Setting | Listing] = [
    "Price response",
    Setting("RenewalElasticity", "Elasticity of persistency", FACTOR, between(0, 100), hint="At the current premium."),
    Setting("QuoteConversion", "Conversion of quotes", PERCENT, between(0.001, 0.999)),
    Setting("QuoteElasticity", "Elasticity of conversion", FACTOR, between(0, 100)),
    Setting("DemandLink", "Demand curve", GENERAL, one_of("logit", "probit"), default="logit"),
    Setting("LowestChange", "Lowest change in price", CHANGE, between(-0.9, 5), default=-0.1),
    Setting("HighestChange", "Highest change in price", CHANGE, between(-0.9, 5), default=0.3),
    Listing(
        "Expansion, competition and the cycle",
        [
            Field("GrowthRates", "Growth of new business", CHANGE, between(-0.99, 1)),
            Field("ImprovedPersistency", "Persistency with a discount", PERCENT, SHARE),
            Field("CycleIndex", "Premium index over one cycle", FACTOR, between(0.1, 9)),
        ],
        hint="Each column is a study: rates to try; rates by policy year, as on Inputs; and one whole cycle.",
        usual=12,
        ragged=True,
    ),
]
_BY_YEAR = "Classes down the side, and policy years on top. A row's last value repeats."
_STUDY_LOSS = Block("StudyLoss", "Loss", MONEY, _AMOUNT, hint=_BY_YEAR, usual=(6, 8))
_STUDY_PERSISTENCY = Block(
    "StudyPersistency",
    "Chance of entering the year",
    PERCENT,
    SHARE,
    hint=f"{_BY_YEAR} It starts with 100%, unless it is one value.",
    usual=(6, 8),
)
_PLAN_SETTINGS: list[str | Setting] = [
    "This plan and that on Forgiveness inputs",
    Setting("PlanDiscountRate", "Discount rate", FINE_PERCENT, _RATE, hint="Blank takes that on Inputs."),
    _rate("PlanPremiumTrend", "Premium trend"),
    _rate("PlanExpenseTrend", "Renewal expense trend"),
    Setting("PlanCompounding", "Rates are", GENERAL, one_of("effective", "continuous"), default="effective"),
    Setting("PlanVariableExpense", "Variable expense", FINE_PERCENT, SHARE, default=0),
    _rate("PlanProfit", "Target lifetime margin"),
    _rate("PlanCapitalReturn", "Return owed on capital"),
    Setting("PlanLossLag", "Years until losses are paid", FACTOR, between(0, 100), default=1),
    Setting("PlanTerms", "Terms to follow", WHOLE, whole(1, 500), hint="Blank for no end."),
]


def _transitions(prefix: str) -> Block:
    hint = "The chance of renewing from the row's class into the column's."
    return Block(f"{prefix}Transitions", "Transitions", PERCENT, SHARE, hint=hint, usual=(10, 10))


def _by_class(prefix: str, *more: Field) -> Listing:
    columns = [
        Field(f"{prefix}Names", "Class", LABEL),
        Field(f"{prefix}Loss", "First-term loss", MONEY, _AMOUNT),
        Field(f"{prefix}LossTrend", "Loss trend", FINE_PERCENT, _RATE),
        Field(f"{prefix}FixedExpense", "Expense at issue", MONEY, _AMOUNT),
        Field(f"{prefix}RenewalExpense", "Expense at renewal", MONEY, _AMOUNT),
        Field(f"{prefix}Capital", "Capital held", MONEY, _AMOUNT),
        Field(f"{prefix}Elasticity", "Elasticity of renewals", FACTOR, _AMOUNT),
        Field(f"{prefix}ReferencePremium", "Premium at which the chances hold", MONEY, POSITIVE),
        Field(f"{prefix}Current", "Current premium", MONEY, POSITIVE),
        Field(f"{prefix}Mix", "Share of new business", PERCENT, SHARE),
        *more,
    ]
    hint = "Rows are matched to the transitions by class. Only the loss is needed."
    return Listing("By class", columns, hint=hint, keyed=True, keys_from=f"{prefix}Transitions", usual=10)


_PRICED_AS = Field("ForgivenessPricedAs", "Pays the price of", LABEL)
INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", _ASSUMPTIONS),
    Page("Records", "Policy records", _RECORDS),
    Page("Study inputs", "Inputs for the studies", _STUDIES),
    Page("Study loss", "Losses for the study of class relativities", [_STUDY_LOSS]),
    Page("Study persistency", "Persistency for the study of class relativities", [_STUDY_PERSISTENCY]),
    Page("Class inputs", "Inputs for several classes", [*_PLAN_SETTINGS, _transitions("Class")]),
    Page("Class figures", "Figures for several classes", [_by_class("Class")]),
    Page("Forgiveness inputs", "Inputs for classes that share a price", [_transitions("Forgiveness")]),
    Page("Forgiveness figures", "Figures for classes that share a price", [_by_class("Forgiveness", _PRICED_AS)]),
    RENEWALS,
    PREMIUM,
    BOOK_FIGURES,
    *map(premium_judgment, ["Study", "Book", "Class", "Forgiveness"]),
]


def complete(data: Data) -> None:
    if not data.has("DiscountRate"):
        data.values["DiscountRate"] = data["PlanDiscountRate"]
    if data.has("Policies", "Periods") and not data.has("MaxTenure") and "MaxTenure" not in data.given:
        data.values["MaxTenure"] = _longest_tenure(data)


def _longest_tenure(data: Data) -> float:
    """The last rate repeats for ever, so tenures are pooled from the latest that leaves no rate thin."""
    options = "inception", data["Inceptions"], "term_months", data["TermMonths"], "column", "at_risk"
    for tenure in range(2, _MOST_TENURES + 1):
        rows = data.call("XA_PERSISTENCY", data["Policies"], data["Periods"], "max_tenure", tenure, *options)
        if sum(isinstance(count, float) and count >= FEW_TERMS for (count,) in rows) < tenure:
            return tenure - 1.0
    return float(_MOST_TENURES)
