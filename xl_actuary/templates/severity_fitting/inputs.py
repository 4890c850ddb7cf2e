"""The severity template's inputs and its sample."""

import math
from typing import Any

import numpy as np

from xl_actuary.core.notes import note
from xl_actuary.fitting.families import Burr
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, PERCENT
from xl_actuary.templates._severity import FAMILY, SIMULATIONS
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    Call,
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
)

_CLAIMS = {
    "deductible": "Deductibles",
    "max_loss": "Caps",
    "limit": "ClaimLimits",
    "basis": "Basis",
    "upper": "BandTops",
    "weights": "Counts",
    "below_deductible": "BelowDeductible",
}
COMPARE = Call.of("XA_SEVERITY_COMPARE", "Losses", **_CLAIMS, rank_by="RankBy")
FIT = Call.of("XA_SEVERITY_FIT", "Losses", "Family", **_CLAIMS)

FACTORS = Judgment(
    Field("OverruledLimits", "Limit", AMOUNT),
    [Field("FactorOverrides", "Overrule", FACTOR, POSITIVE, width=9)],
    "FactorReasons",
)

_AMOUNT = at_least(0)
_TINY = GENERAL | {"num_format": "0.0###########"}
_ROUND_STEPS, _MOST_ROUND_LIMITS = (1, 2.5, 5), 9
_SETTINGS: list[str | Setting | Listing] = [
    "The fit",
    Setting(
        "Basis",
        "The losses are",
        GENERAL,
        one_of("ground_up", "payment"),
        default="ground up",
        hint="A payment is net of the deductible.",
    ),
    Setting("BelowDeductible", "Losses under the deductible", GENERAL, one_of("refuse", "drop"), default="refuse"),
    Setting("RankBy", "Families are ranked by", GENERAL, one_of("aic", "bic", "ks", "ad"), default="aic"),
    SIMULATIONS,
    "Increased limits",
    Setting("BasicLimit", "Basic limit", AMOUNT, POSITIVE, hint="Blank takes the lowest limit."),
    Setting("Retention", "Retention", AMOUNT, _AMOUNT, default=0, hint="Where the limits start; 0 is ground-up."),
    Setting("TrendFactor", "Trend factor on claims", FACTOR, between(0.1, 10), default=1, hint="Limits do not trend."),
    Setting("Alae", "ALAE per claim", AMOUNT, _AMOUNT, default=0, hint="Paid outside the limit, at future cost."),
    Setting("Ulae", "ULAE", PERCENT, SHARE, default=0, hint="A share of loss and ALAE."),
    Setting(
        "RiskLoad",
        "Risk load per unit of mean square",
        _TINY,
        SHARE,
        default=0,
        hint="It multiplies a square, so it is tiny, such as 0.0000005.",
    ),
    Listing(
        "Limits to price",
        [
            Field(
                "PolicyLimits", "Policy limit", AMOUNT, POSITIVE, hint="By default, round amounts that span the losses."
            )
        ],
        hint="In rising order.",
        keyed=True,
        usual=10,
    ),
]
_LISTING = Listing(
    "Claims",
    [
        Field("Losses", "Loss", AMOUNT, _AMOUNT, required=True, hint="Or the bottom of a band."),
        Field("Deductibles", "Deductible", AMOUNT, _AMOUNT),
        Field("Caps", "Cap on the whole loss", AMOUNT, POSITIVE, was="Cap"),
        Field("ClaimLimits", "Limit above the deductible", AMOUNT, POSITIVE, was="Limit", hint="In place of Caps."),
        Field("BandTops", "Top of band", AMOUNT, POSITIVE),
        Field("Counts", "Number of claims", AMOUNT, _AMOUNT),
    ],
    hint="Only losses are required. For bands, give each one's bottom as its loss; a blank top means no top.",
    name="Claims",
    usual=1000,
)
INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", _SETTINGS),
    Page("Claims", "Claims", [_LISTING]),
    FAMILY,
    FACTORS,
]


def simulated() -> dict[str, Any]:
    generator = np.random.default_rng(12)
    deductibles = generator.choice([0.0, 1000, 5000], 400)
    caps = generator.choice([250_000.0, 500_000, 1_000_000], 400)
    losses = Burr(0.8, 1.6, 12_000).upper_quantile(generator.random(400), deductibles)
    return {
        "Caption": "Simulated liability claims",
        "Losses": np.minimum(np.ceil(losses), caps).tolist(),
        "Deductibles": deductibles.tolist(),
        "Caps": caps.tolist(),
        "BasicLimit": 100_000,
        "PolicyLimits": [25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000, 2_000_000, 5_000_000],
    }


def complete(data: Data) -> None:
    if "PolicyLimits" in data.given:
        data.values["PolicyLimits"] = sorted(map(float, data.labels("PolicyLimits")))
    elif not data.has("PolicyLimits") and (losses := [x for x in data["Losses"] if isinstance(x, float) and x > 0]):
        lowest = data["BasicLimit"] or float(np.median(losses))
        data.values["PolicyLimits"] = _round_limits(lowest, max(lowest, *losses), data["BasicLimit"])
        note("PolicyLimits was not given, so round amounts that span the losses are priced.")


def _round_limits(lowest: float, highest: float, basic: float | None) -> list[float]:
    """From `lowest` to the first that reaches `highest`; of many, the highest."""
    powers = range(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    rounds = [step * 10.0**power for power in powers for step in _ROUND_STEPS]
    top = min(limit for limit in rounds if limit >= highest)
    limits = [limit for limit in rounds if lowest <= limit <= top][-_MOST_ROUND_LIMITS:]
    return sorted({*limits, basic} if basic else limits)
