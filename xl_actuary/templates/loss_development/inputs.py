"""The loss development template's inputs, its sample, and how they pass to the next valuation."""

from itertools import pairwise
from typing import Any

from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, GENERAL, PERCENT, PERIOD
from xl_actuary.templates._reserving import ranges
from xl_actuary.templates._reserving.pattern import AVERAGING_SETTINGS, CURVE_SETTINGS
from xl_actuary.templates.kit import (
    FALLS_ARE_REAL,
    SHARE,
    Block,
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
    sample,
)
from xl_actuary.templates.loss_development.calls import PATTERN

METHODS = {
    "chainladder": "Chain ladder",
    "bf": "Bornhuetter-Ferguson",
    "benktander": "Benktander",
    "cape_cod": "Cape Cod",
    "growth": "Growth adjusted",
}

ULTIMATES = Judgment(
    Field("UltimateOrigins", "Origin", PERIOD, width=11),
    [Field("UltimateOverrides", "Overrule", AMOUNT)],
    "UltimateReasons",
    others=[
        Field(f"Weights_{key}", f"Weight: {name}", PERCENT, at_least(0), width=12) for key, name in METHODS.items()
    ],
)

_SETTINGS: list[str | Setting] = [
    Setting("Basis", "Basis", GENERAL, one_of("paid", "incurred"), default="paid", hint="What the triangle holds."),
    Setting("Valuation", "Valuation date", DATE, hint="Needed if the last diagonal is part of a step, as at 30 June."),
    FALLS_ARE_REAL,
    "Averaging",
    *AVERAGING_SETTINGS,
    "Tail",
    PATTERN.tail_curve("none"),
    *CURVE_SETTINGS,
    PATTERN.tail_age,
    "Uncertainty",
    *ranges.SETTINGS,
]
_TRIANGLE = Block(
    "Triangle",
    "Cumulative triangle",
    AMOUNT,
    kind="triangle",
    required=True,
    hint="Origins down the side, ages in months on top.",
    usual=(20, 20),
)
_PREMIUMS: list[Setting | Listing] = [
    Setting("CapeCodDecay", "Cape Cod decay", FACTOR, SHARE, default=1, hint="The weight of a neighbouring origin."),
    Setting("CapeCodTrend", "Cape Cod trend", CHANGE, between(-0.5, 0.5), default=0, hint="Yearly, in the loss ratio."),
    Setting("GrowthDecay", "Growth model's decay", FACTOR, SHARE, hint="Blank solves it from the triangle."),
    Listing(
        "By origin",
        [
            Field("PremiumOrigins", "Origin", PERIOD),
            Field("Premiums", "On-level earned premium", AMOUNT, at_least(0), width=16),
            Field("LossRatios", "Expected loss ratio", PERCENT, between(0, 10)),
            Field("GrowthRates", "Yearly growth of exposure within the origin", CHANGE, at_least(-1, strictly=True)),
        ],
        hint="Optional. Rows are matched to the triangle by origin.",
        keyed=True,
        keys_from="Triangle",
    ),
]

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _TRIANGLE]),
    Page("Premiums", "Premiums and growth", _PREMIUMS),
    Page("Exclusions", "Exclusions", [PATTERN.exclusions]),
    PATTERN.factors,
    PATTERN.tail,
    ULTIMATES,
]


def taylor_ashe() -> dict[str, Any]:
    origins, premiums = zip(*sample("clark_premium")[1:], strict=True)
    growth = [round(float(later or 0) / float(earlier or 1) - 1, 3) for earlier, later in pairwise(premiums)]
    return {
        "Caption": "Taylor and Ashe, paid losses",
        "Triangle": sample("taylor_ashe"),
        "PremiumOrigins": origins,
        "Premiums": premiums,
        "LossRatios": 0.6,
        "GrowthRates": [growth[0], *growth],
    }


def complete(data: Data) -> None:
    PATTERN.complete(data, {"valuation": data["Valuation"]})


def carry(earlier: Earlier, data: Data) -> None:
    """With a new triangle, the date is no longer known, and exclusions and a typed tail must still fit it."""
    if "Triangle" not in data.given:
        return
    then = earlier.typed("Valuation")[0][0] if earlier.has("Valuation") else None
    if data.has("Valuation") and "Valuation" not in data.given:
        data.values["Valuation"] = None
        note("Not carried: Valuation, as the triangle is new. Give it if the last diagonal is part of a step.")
    before = PATTERN.steps(data, earlier.typed("Triangle"), {"valuation": then})
    PATTERN.carry(data, before, {"valuation": data["Valuation"]})
