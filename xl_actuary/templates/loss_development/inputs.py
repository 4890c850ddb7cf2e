"""The loss development template's inputs, its sample, and how they pass to the next valuation."""

import math
from itertools import pairwise
from typing import Any

from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, GENERAL, PERCENT, PERIOD, PRECISE, REMARK, WHOLE
from xl_actuary.templates.kit import (
    FALLS_ARE_REAL,
    POSITIVE,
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
    whole,
)

MOST_STEPS = 1_000
CURVES = ("exponential", "inverse_power", "weibull", "bondy")
METHODS = {
    "chainladder": "Chain ladder",
    "bf": "Bornhuetter-Ferguson",
    "benktander": "Benktander",
    "cape_cod": "Cape Cod",
    "growth": "Growth adjusted",
}

FACTORS = Judgment(
    Field("FactorAges", "From age", WHOLE, width=9),
    [Field("FactorOverrides", "Overrule", FACTOR, POSITIVE, width=9)],
    "FactorReasons",
)
TAIL = Overrule("Tail", "Last age to ultimate", PRECISE, POSITIVE)
ULTIMATES = Judgment(
    Field("UltimateOrigins", "Origin", PERIOD, width=11),
    [Field("UltimateOverrides", "Overrule", AMOUNT)],
    "UltimateReasons",
    others=[
        Field(f"Weights_{key}", f"Weight: {name}", PERCENT, at_least(0), width=12) for key, name in METHODS.items()
    ],
)

_AVERAGES = one_of("volume", "simple", "regression", "geometric")
_SETTINGS: list[str | Setting] = [
    Setting("Basis", "Basis", GENERAL, one_of("paid", "incurred"), default="paid", hint="What the triangle holds."),
    Setting("Valuation", "Valuation date", DATE, hint="Needed if the last diagonal is part of a step, as at 30 June."),
    FALLS_ARE_REAL,
    "Averaging",
    Setting("Average", "Average", GENERAL, _AVERAGES, default="volume"),
    Setting("Latest", "Latest ratios to use", WHOLE, whole(1, MOST_STEPS), hint="Blank uses them all."),
    Setting("DropHigh", "Highest ratios to drop", WHOLE, whole(0, MOST_STEPS)),
    Setting("DropLow", "Lowest ratios to drop", WHOLE, whole(0, MOST_STEPS)),
    "Tail",
    Setting("TailCurve", "Tail curve", GENERAL, one_of("none", *CURVES), default="none"),
    Setting("TailFirstStep", "First step to fit", WHOLE, whole(1, MOST_STEPS), default=1),
    Setting("TailHorizon", "Further steps to multiply", WHOLE, whole(1, 10_000), default=100),
    Setting("TailAge", "Age of an overruled tail", GENERAL, POSITIVE, hint="It must be the triangle's last age."),
    "Uncertainty",
    Setting("SigmaRule", "Rule for the last sigma", GENERAL, one_of("mack", "log_linear"), default="mack"),
    Setting("TailSigma", "Sigma of the tail", FACTOR, at_least(0), hint="Blank extrapolates it."),
    Setting("TailStdError", "Standard error of the tail", PRECISE, at_least(0), hint="Blank extrapolates it."),
    Setting("Simulations", "Bootstrap runs", AMOUNT, whole(100, 100_000), default=10_000),
    Setting("RandomState", "Random seed", WHOLE, whole(0, 2**31), default=1),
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
_EXCLUSIONS = Listing(
    "Link ratios left out of every average",
    [
        Field("ExcludedOrigins", "Origin", PERIOD, in_full=True),
        Field("ExcludedAges", "From age", GENERAL, POSITIVE, in_full=True),
        Field("ExclusionReasons", "Reason", REMARK, width=60),
    ],
    name="Exclusions",
    name_spans=2,
    usual=8,
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _TRIANGLE]),
    Page("Premiums", "Premiums and growth", _PREMIUMS),
    Page("Exclusions", "Exclusions", [_EXCLUSIONS]),
    FACTORS,
    TAIL,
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
    if data.has("TailOverride") and not data.has("TailAge") and (steps := _steps(data, data["Triangle"])):
        data.values["TailAge"] = max(steps)


def carry(earlier: Earlier, data: Data) -> None:
    """With a new triangle, the date is no longer known, and exclusions and a typed tail must still fit it."""
    if "Triangle" not in data.given:
        return
    if data.has("Valuation") and "Valuation" not in data.given:
        data.values["Valuation"] = None
        note("Not carried: Valuation, as the triangle is new. Give it if the last diagonal is part of a step.")
    if not data.given & {"Exclusions", "ExcludedOrigins"}:
        _drop_stale_exclusions(data)
    if data.has("TailOverride") and "TailOverride" not in data.given:
        _move_tail(data, max(_steps(data, earlier.typed("Triangle")), default=math.inf))


def _steps(data: Data, triangle: list[list[Any]]) -> dict[float, Any]:
    """The volume-weighted factor into each age."""
    ages = data.call("XA_TRIANGLE_CONVERT", triangle)[:1]
    factors = data.call("XA_LDF", triangle)
    return dict(zip(map(float, map(str, ages[0][2:])), factors[0], strict=False)) if ages and factors else {}


def _drop_stale_exclusions(data: Data) -> None:
    names = [field.name for field in _EXCLUSIONS.columns]
    kept = []
    for origin, age, reason in data.records(*names):
        if data.call("XA_LDF", data["Triangle"], "exclude", [[origin, age]], "output", "table"):
            kept.append((origin, age, reason))
        else:
            note(f"Not carried: the exclusion of origin {show(origin)} from age {show(age)}, which is no longer there.")
    data.values |= {name: [row[place] for row in kept] for place, name in enumerate(names)}


def _move_tail(data: Data, old_age: float) -> None:
    """A typed tail belongs to its age, so steps that the triangle has gained are taken out of it."""
    gained = {age: factor for age, factor in _steps(data, data["Triangle"]).items() if age > old_age}
    data.values["TailAge"] = data["TailAge"] or (old_age if math.isfinite(old_age) else None)
    if gained and all(isinstance(factor, float) for factor in gained.values()):
        tail = data["TailOverride"] / math.prod(gained.values())
        note(f"The tail of {data['TailOverride']:.4f} from age {old_age:g} is now {tail:.4f} from age {max(gained):g}.")
        data.values |= {"TailOverride": tail, "TailAge": max(gained)}
