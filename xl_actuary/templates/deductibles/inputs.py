"""The deductibles template's inputs, and the defaults that depend on them."""

from collections import Counter
from statistics import median_low

from xl_actuary.core.labels import name_key
from xl_actuary.core.notes import note
from xl_actuary.pricing.rating_plan.engine import FORMS
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates._severity import FAMILY, SIMULATIONS
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    Data,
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
)

INSURED_VALUE = "Insured value"
ELASTICITY = Overrule("Elasticity", "Elasticity", FACTOR, between(-100, 0))
RELATIVITIES = Judgment(
    Field("OverruledDeductibles", "Deductible", AMOUNT),
    [Field("RelativityOverrides", "Overrule", FACTOR, POSITIVE, width=9)],
    "RelativityReasons",
)

_AMOUNT = at_least(0)
_ANY_CELL = GENERAL | {"num_format": "[>=1000]#,##0;General"}
_COMMONEST = 12
_SETTINGS: list[str | Setting | Listing] = [
    Setting("BaseDeductible", "Base deductible", AMOUNT, _AMOUNT, hint="Its relativity is 1. Blank takes the lowest."),
    Setting(
        "ModelWeight", "Weight on the ground-up model", PERCENT, SHARE, default=1, hint="The rest is on the regression."
    ),
    Setting("Shift", "Shift of the regression", AMOUNT, _AMOUNT, default=0, hint="A Pareto's scale makes it exact."),
    SIMULATIONS,
    "Layer costs",
    Setting("LayerValue", "Insured value", AMOUNT, POSITIVE, hint="By default the policies' median."),
    Setting("Coinsurance", "Insurer's share", PERCENT, SHARE, default=1),
    Listing(
        "Deductibles to price",
        [Field("Deductibles", "Deductible to price", AMOUNT, _AMOUNT, hint="By default the claims' commonest.")],
        hint="In rising order.",
        keyed=True,
        usual=10,
    ),
]
_CLAIMS = Listing(
    "Claims",
    [
        Field("ClaimPayments", "Paid", AMOUNT, _AMOUNT, required=True, hint="Net of the deductible."),
        Field("ClaimDeductibles", "Deductible", AMOUNT, _AMOUNT, required=True),
        Field("ClaimValues", INSURED_VALUE, AMOUNT, _AMOUNT),
    ],
    hint="Each payment is net of its deductible.",
    name="Claims",
    usual=1000,
)
_POLICIES = Listing(
    "Policies",
    [
        Field("PolicyDeductibles", "Deductible", AMOUNT, _AMOUNT),
        Field("Exposures", "Exposure", MONEY, POSITIVE, hint="By default 1 each."),
        Field("Counts", "Claims", WHOLE, _AMOUNT, hint="With Payments, for the regression."),
        Field("Payments", "Total paid", AMOUNT, _AMOUNT),
        Field("InsuredValues", INSURED_VALUE, AMOUNT, POSITIVE),
        OwnColumns("RatingVariables", "Other rating variables", GENERAL, usual=3),
    ],
    hint="Optional: every policy, with or without claims. The last columns take other rating variables, with headers.",
    name="Policies",
    usual=1000,
)
_PLAN = Listing(
    "Rating plan",
    [
        Field("PlanVariables", "Variable", LABEL, in_full=True),
        Field("PlanForms", "Form", LABEL, one_of(*FORMS), in_full=True),
        Field("PlanCoefficients", "Coefficient", FACTOR, in_full=True),
        Field("PlanLevels", "Level", GENERAL),
        Field("PlanUnits", "Unit", AMOUNT, POSITIVE),
        Field("PlanCoverages", "Coverage", GENERAL),
    ],
    hint="Optional. The exhibit Rating plan gives each form's factor.",
    name="RatingPlan",
)
_QUOTES = Listing(
    "Policies to rate",
    [OwnColumns("Quotes", "Policies to rate", _ANY_CELL, usual=10)],
    hint="A column for each variable of the plan, with its name as the header.",
)
INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", _SETTINGS),
    Page("Claims", "Claims", [_CLAIMS]),
    Page("Policies", "Policies", [_POLICIES]),
    Page("Plan", "Rating plan", [_PLAN]),
    Page("Quotes", "Policies to rate", [_QUOTES]),
    FAMILY,
    ELASTICITY,
    RELATIVITIES,
]


def complete(data: Data) -> None:
    _separate_insured_values(data)
    if "Deductibles" in data.given:
        data.values["Deductibles"] = sorted(map(float, data.labels("Deductibles")))
    elif not data.has("Deductibles") and (seen := Counter(_numbers(data, "ClaimDeductibles"))):
        data.values["Deductibles"] = sorted(amount for amount, _ in seen.most_common(_COMMONEST))
        note("Deductibles was not given, so the commonest among the claims are priced.")
    if not data.has("LayerValue") and "LayerValue" not in data.given and _numbers(data, "InsuredValues"):
        data.values["LayerValue"] = median_low(_numbers(data, "InsuredValues"))


def _numbers(data: Data, name: str) -> list[float]:
    return [cell for cell in data[name] if isinstance(cell, float)]


def _separate_insured_values(data: Data) -> None:
    """They may come among the rating variables, as they did in format 1."""
    rows = data["RatingVariables"]
    headers = [name_key(header) for header in rows[0]] if rows else []
    if name_key(INSURED_VALUE) in headers:
        place = headers.index(name_key(INSURED_VALUE))
        data.values["InsuredValues"] = data["InsuredValues"] or [row[place] for row in rows[1:]]
        data.values["RatingVariables"] = [row[:place] + row[place + 1 :] for row in rows] if len(headers) > 1 else []
