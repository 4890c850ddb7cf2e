"""The retention template's inputs, its sample, and the calls that read them."""

from typing import Any, get_args

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.fitting.families import FAMILIES, family_named
from xl_actuary.risk.retention.optimum import Vary
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, PRECISE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    Call,
    Data,
    Field,
    Listing,
    Overrule,
    Page,
    Setting,
    at_least,
    between,
    one_of,
)

# By the options that take them.
TERMS = {
    "deductible": Setting("Deductible", "Deductible", AMOUNT, at_least(0)),
    "max_loss": Setting("MaxLoss", "Cap on each loss", AMOUNT, POSITIVE, hint="From the ground up. Blank is no cap."),
    "coinsurance": Setting("Coinsurance", "Share kept", PERCENT, SHARE, hint="Blank is all."),
    "annual_max_loss": Setting("AnnualMaxLoss", "Cap on the year", AMOUNT, POSITIVE, hint="Blank is no cap."),
}
CHOSEN = {
    option: Overrule(
        f"Chosen{term.name}", term.label, term.style, SHARE if term.rule is SHARE else at_least(0), any_size=True
    )
    for option, term in TERMS.items()
}

_SETTINGS: list[str | Setting] = [
    Setting("RiskLevel", "Level of the value at risk", PERCENT, between(0.5, 0.9999), default=0.95),
    Setting(
        "Vary",
        "Term to choose",
        GENERAL,
        one_of(*(term for term in get_args(Vary) if term != "block_multiple")),
        default="max loss",
        hint="Max loss is the cap on each loss. The other terms stay as below.",
    ),
    "Present terms: of each loss, a share of the part between the deductible and the cap is kept",
    *TERMS.values(),
    "Losses",
    Setting("LossCount", "Losses a year", FACTOR, between(0, 100_000), hint="Blank is exactly one loss."),
    Setting("CountModel", "Count model", GENERAL, one_of("Poisson", "NB-2"), hint="Blank is Poisson."),
    Setting("Dispersion", "Dispersion (alpha)", FACTOR, at_least(0), hint="For NB-2 only."),
    Setting("Family", "Severity family", GENERAL, one_of(*FAMILIES), required=True),
]
_PARAMETERS = Listing(
    "Severity parameters",
    [
        Field("ParameterNames", "Parameter", LABEL, required=True),
        Field("ParameterValues", "Estimate", PRECISE, required=True, was="Value"),
        Field("FittedFamily", "Family", LABEL),
        Field("ValidAbove", "Valid above", AMOUNT, at_least(0)),
    ],
    hint="As XA_SEVERITY_FIT names them. The last two columns of its table are optional, and guard against its misuse.",
    name="Parameters",
    name_spans=2,
    usual=6,
)
_TARGETS = Listing(
    "Points of the frontier, and prices of cover",
    [
        Field("Shares", "Share of mean kept", PERCENT, between(0.001, 1), default=[n / 10 for n in range(1, 10)]),
        Field("Loadings", "Loading factor", FACTOR, POSITIVE),
    ],
    hint="Shares rise. A loading factor is the reinsurer's premium over its expected loss; the first is selected.",
    usual=8,
    ragged=True,
)
_REST = Listing(
    "Simulated annual totals",
    [Field("RestOfBook", "Total", AMOUNT, at_least(0), width=18)],
    hint="Optional. Give several thousand.",
    usual=5_000,
)

INPUTS: list[Page | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _PARAMETERS]),
    Page("Targets", "Targets", [_TARGETS]),
    Page("Rest of book", "The rest of the book", [_REST]),
    *CHOSEN.values(),
]


def on_terms(function: str, prefix: str, *targets: str) -> Call:
    """A call for the risk, under the terms whose names start with `prefix`."""
    risk = {"claim_count": "LossCount", "model": "CountModel", "alpha": "Dispersion", "rest": "RestOfBook"}
    terms = {option: prefix + term.name for option, term in TERMS.items()}
    level = "levels" if function == "XA_RETAINED" else "level"
    return Call.of(function, "Family", "Severity", *targets, **risk, **terms, **{level: "RiskLevel"})


def lees_pareto() -> dict[str, Any]:
    return {
        "Caption": "One property policy",
        "LossCount": 1,
        "Family": "pareto",
        "ParameterValues": [1.846395, 26_425.53],
        "Deductible": 5000,
        "MaxLoss": 100_000,
        "Coinsurance": 0.8,
        "Loadings": [3.5, 2, 3, 6],
    }


def complete(data: Data) -> None:
    """A fit's table names its family, and parameters without names are in the family's order."""
    if any(isinstance(name, float) for name in data["ParameterNames"]):
        raise InputError("Parameters must have each one's name beside it. Give values alone as ParameterValues.")
    if "FittedFamily" in data.given and data.has("FittedFamily") and "Family" not in data.given:
        data.values["Family"] = family_named(data.labels("FittedFamily")[0]).name.replace("_", " ")
    if data.has("Family", "ParameterValues") and not data.has("ParameterNames"):
        count = len(data["ParameterValues"])
        names = family_named(data["Family"]).names_for(count)
        if len(names) != count:
            raise InputError(f"The {show(data['Family'])} family takes {', '.join(names)}, not {count} parameters.")
        data.values["ParameterNames"] = list(names)
