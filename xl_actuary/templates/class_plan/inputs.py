"""The class plan's inputs, and how they pass from an earlier workbook."""

from xl_actuary.core.labels import name_key
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, REMARK, TEXT, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    YES_OR_NO,
    Data,
    Earlier,
    Field,
    Judgment,
    Listing,
    Overrule,
    OwnColumns,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    whole,
)

MOST_LEVELS = 1_000
# With fewer claims, too few are held out to test the plan on.
_CLAIMS_TO_HOLD_OUT = 1_000

RELATIVITIES = Judgment(
    Field("RelativityLevels", "Level", LABEL, width=26),
    [Field("RelativityOverrides", "Overrule", FACTOR, POSITIVE, width=9)],
    "RelativityReasons",
)
PURE_PREMIUM = Overrule("BaseRate", "Base pure premium", MONEY, POSITIVE)
FEE = Overrule("Fee", "Expense fee", MONEY, at_least(0))
BASE_RATE = Overrule("ProposedBaseRate", "Proposed base rate", MONEY, POSITIVE)

_MODELS: list[str | Setting] = [
    "Models",
    Setting("FrequencyModel", "Frequency model", GENERAL, one_of("poisson", "negative_binomial"), default="poisson"),
    Setting("BaseLevels", "Base levels", TEXT, default="largest", hint="Or first; or a list: area=B, use=work."),
    Setting("Confidence", "Confidence of the intervals", PERCENT, between(0.5, 0.999), default=0.95),
    Setting("CountModels", "Count models to compare", TEXT, default="Poisson, NB-1, NB-2, ZIP", hint="Or all."),
    Setting(
        "HeldOutShare", "Share of policies held out", PERCENT, between(0, 0.9), default=0.2, hint="0 fits them all."
    ),
    Setting("RandomState", "Seed of that draw", WHOLE, whole(0, 2**31), default=1),
    Setting("LossCap", "Cap on each claim", AMOUNT, POSITIVE, hint="The excess is spread over all levels alike."),
    "Selection",
    Setting(
        "Refit", "Refit around overrules", GENERAL, YES_OR_NO, default=True, hint="FALSE moves only the base rate."
    ),
    Setting("Decimals", "Decimals of a relativity", WHOLE, whole(1, 10), default=3, hint="Blank leaves it unrounded."),
    "Smoothing",
    Setting(
        "Shrinkage",
        "Strength for every variable",
        GENERAL,
        at_least(0),
        default=5,
        hint="0 for none. With 10, a level with 20 claims gets about half its own experience.",
    ),
]
RULES = Listing(
    "Rules for single variables",
    [
        Field("RuleVariables", "Term", LABEL),
        Field("RulePenalties", "Penalty", GENERAL, one_of("ridge", "lasso")),
        Field("RuleStrengths", "Strength", GENERAL, at_least(0)),
        Field("RuleOrders", "Order", GENERAL, whole(0, 2)),
        Field("RuleShapes", "Shape", GENERAL, one_of("increasing", "decreasing", "convex", "concave")),
        Field("RuleLevels", "Levels", REMARK, width=40),
    ],
    hint="Optional. The term is a variable. Order 0 shrinks its levels together, 1 smooths their steps and 2 their "
    "bends. Levels lists them in order, if their names show none.",
    name="Rules",
    usual=8,
)
_POLICIES = Listing(
    "A row for each policy",
    [
        Field("Exposure", "Exposure", MONEY, at_least(0), required=True),
        Field("Claims", "Claims", WHOLE, whole(0, 10_000_000), required=True),
        Field("Losses", "Losses", AMOUNT, at_least(0), required=True),
        Field(
            "CurrentRates", "Current rate", MONEY, POSITIVE, hint="Premium for a unit of exposure, in place of a table."
        ),
        OwnColumns("Variables", "Rating variables", GENERAL, required=True),
    ],
    hint="Type each rating variable's name over its column. The optional current rate is per exposure.",
    name="Policies",
    usual=5_000,
)
_BANDS: list[Setting | Listing] = [
    Setting("MostBands", "Most bands of a variable", WHOLE, whole(2, MOST_LEVELS), default=8, hint="If you give none."),
    Listing(
        "Your own bands",
        [
            Field("BandedVariables", "Variable", LABEL, width=24),
            Field("BandEdges", "Lower edges", TEXT, width=60, hint='As "18, 26, 41"; or none.'),
        ],
        hint="Optional. List the lower edges, as 18, 26, 41. The word none keeps each number as a level, as for codes.",
        name="Bands",
        keyed=True,
        usual=12,
    ),
]
_RATES: list[str | Setting | Listing] = [
    "Costs",
    Setting("LossFactor", "Factor on losses", FACTOR, between(0.1, 20), default=1, hint="Development, trend and LAE."),
    Setting("FixedExpense", "Fixed expense per exposure", MONEY, at_least(0)),
    Setting("VariableExpense", "Variable expense", PERCENT, SHARE),
    Setting("Profit", "Profit provision", PERCENT, between(-0.5, 0.9)),
    "Proposed rates",
    Setting(
        "OverallChange", "Overall change", CHANGE, between(-0.9, 0.99), hint="Blank takes it from the costs above."
    ),
    Setting("MinimumPremium", "Minimum premium", MONEY, at_least(0), hint="For a unit of exposure, fee included."),
    Setting("MaxIncrease", "Largest increase", PERCENT, between(0, 4)),
    Setting("MaxDecrease", "Largest decrease", PERCENT, SHARE, hint="As a positive number."),
    Setting("Rounding", "Unit of the base rate", GENERAL, POSITIVE, default=0.01, hint="Blank leaves it unrounded."),
    "Current rates, unless Policies has them",
    Setting("CurrentBaseRate", "Current base rate", MONEY, POSITIVE),
    Setting("CurrentFee", "Current fee", MONEY, at_least(0)),
    Setting("CurrentMinimum", "Current minimum premium", MONEY, at_least(0)),
    Listing(
        "Current relativities",
        [
            Field("CurrentLevels", "Level", LABEL, in_full=True, width=26),
            Field("CurrentRelativities", "Relativity", FACTOR, POSITIVE, in_full=True),
        ],
        hint="Name each level as Plan does: area=B, age=18 to 25. A level that is not listed has 1.",
        keyed=True,
        usual=100,
    ),
]
_SHOWN = Setting("VariableShown", "Variable to show on One variable", WHOLE, whole(1, MOST_LEVELS), default=1)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", ["View", _SHOWN, *_MODELS, RULES]),
    Page("Policies", "Policies", [_POLICIES]),
    Page("Bands", "Bands of the numeric variables", _BANDS),
    Page("Rates", "Costs and rates", _RATES),
    RELATIVITIES,
    PURE_PREMIUM,
    FEE,
    BASE_RATE,
]

# Format 1 took every number for a level, and neither held out policies, refitted nor rounded.
_AS_IN_FORMAT_1 = {"MostBands": 100.0, "HeldOutShare": 0.0, "Refit": False, "Decimals": None}


def carry(earlier: Earlier, data: Data) -> None:
    if earlier.version == 1:
        data.values |= {name: value for name, value in _AS_IN_FORMAT_1.items() if name not in data.given}
    elif "Variables" in data.given or "Policies" in data.given:
        _keep_bands(earlier, data)


def _keep_bands(earlier: Earlier, data: Data) -> None:
    """Bands chosen from the old policies would move with the new ones, and strand the selections."""
    if "MostBands" in data.given or not data.has("Variables"):
        return
    known, own = set(map(name_key, data["Variables"][0])), dict(data.records("BandedVariables", "BandEdges"))
    known -= {name_key(name) for name, edges in own.items() if edges is not None}
    _, *in_force = earlier.results("EdgesInForce")
    kept = {name: edges for name, edges in in_force if isinstance(edges, str) and edges and name_key(name) in known}
    own = {name: edges for name, edges in own.items() if edges is not None} | kept
    data.values |= {"BandedVariables": list(own), "BandEdges": list(own.values())}


def complete(data: Data) -> None:
    claims = sum(count for count in data["Claims"] if isinstance(count, float))
    if 0 < claims < _CLAIMS_TO_HOLD_OUT and data["HeldOutShare"] and "HeldOutShare" not in data.given:
        data.values["HeldOutShare"] = 0.0
        note(f"No policy is held out, as there are only {claims:,.0f} claims. Give HeldOutShare to change that.")
