"""The property exposure template's inputs, and how they pass to the next renewal."""

from itertools import zip_longest
from typing import Any

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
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
    whole,
)

LAYER_WIDTH = 24
_SWISS_RE_C = between(0, 20)
_LAYER_NUMBER = whole(1, 100)

CURVE = Overrule("SelectedCurve", "Swiss Re c", MONEY, _SWISS_RE_C)
ALLOCATED = Overrule("AmountToAllocate", "Loss for one year", AMOUNT, at_least(0))
EXPERIENCE = Judgment(
    Field("ExperienceLayers", "Layer", LABEL, width=LAYER_WIDTH),
    [
        Field("ExposureOverrides", "Overrule exposure", AMOUNT, at_least(0)),
        Field("ComplementOverrides", "Overrule complement", AMOUNT, at_least(0)),
    ],
    "ExperienceReasons",
)
COSTS = Judgment(
    Field("CostLayers", "Layer", LABEL, width=LAYER_WIDTH),
    [Field("CostOverrides", "Overrule", AMOUNT, at_least(0))],
    "CostReasons",
)

_SETTINGS = [
    Setting("BaseLayer", "Credible layer", WHOLE, _LAYER_NUMBER, default=1, hint="Its experience is scaled to others."),
    Setting("LayerNumber", "Layer to allocate", WHOLE, _LAYER_NUMBER, default=1, hint="Counting down the list."),
]
_LAYERS = Listing(
    "Layers",
    [
        Field("Retentions", "Retention", AMOUNT, at_least(0), required=True),
        Field("Limits", "Limit", AMOUNT, POSITIVE),
        Field("ActualLosses", "Actual loss, all years", AMOUNT, at_least(0), was="Actual loss"),
        Field("Credibilities", "Credibility", PERCENT, SHARE),
    ],
    hint="A blank limit is unlimited. Without actual losses, the treaty is rated on exposure alone.",
    name="LayerListing",
    usual=6,
)
_POLICIES = Listing(
    "Policies, or bands at their midpoints",
    [
        Field("Policies", "Policy", LABEL),
        Field("Segments", "Segment", LABEL),
        Field("Programs", "Program", LABEL),
        Field("InsuredValues", "Insured value", AMOUNT, POSITIVE, required=True),
        Field("Premiums", "Premium", AMOUNT, at_least(0), required=True),
        Field("LossRatios", "Loss ratio", PERCENT, between(0, 10), required=True),
        Field("PolicyCurves", "Own curve, c", MONEY, _SWISS_RE_C),
    ],
    hint="The first three columns are optional. A blank c takes the selection on Curve.",
    name="PolicyListing",
    usual=2_000,
)
_YEARS = Listing(
    "The size of the book in force, as a share of that on Policies",
    [
        Field("ExperienceYears", "Year", LABEL),
        Field("OpeningSizes", "Opening", PERCENT, between(0, 20), in_full=True),
        Field("ClosingSizes", "Closing", PERCENT, between(0, 20), in_full=True),
    ],
    hint="A row for each year of the actual losses.",
    name="YearListing",
    keyed=True,
    usual=10,
)
_LOSSES = Listing(
    "Each loss over its insured value",
    [Field("DamageRatios", "Damage ratio", FINE_PERCENT, between(0, 5))],
    hint="With none, overrule the curve on Curve.",
    usual=1_000,
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _LAYERS]),
    Page("Policies", "Policies in force", [_POLICIES]),
    Page("Years", "Experience years", [_YEARS]),
    Page("Losses", "Damage ratios", [_LOSSES]),
    CURVE,
    EXPERIENCE,
    COSTS,
    ALLOCATED,
]


def layer_formula(retention: str, limit: str) -> str:
    """A formula for a layer's name, such as 400,000 xs 100,000, which is the key of its overrules."""

    def worded(amount: str) -> str:
        return f'IF({amount}=INT({amount}),TEXT({amount},"#,##0"),{amount})'

    return f'IF({limit}="","Unlimited",{worded(limit)})&" xs "&{worded(retention)}'


def _layer_names(retentions: list[Any], limits: list[Any]) -> list[str]:
    """As `layer_formula` gives them."""

    def worded(amount: Any) -> str:
        return f"{amount:,.0f}" if isinstance(amount, float) and amount.is_integer() else show(amount)

    layers = [layer for layer in zip_longest(retentions, limits) if layer[0] is not None]
    return [f"{'Unlimited' if limit is None else worded(limit)} xs {worded(start)}" for start, limit in layers]


def complete(data: Data) -> None:
    if data.has("ExperienceYears") and not (data.has("OpeningSizes") or data.has("ClosingSizes")):
        note("No sizes were given for the experience years, so the book is taken to have been as large as it is now.")
        data.values |= {name: [1.0] * len(data["ExperienceYears"]) for name in ("OpeningSizes", "ClosingSizes")}
    if data.has("InsuredValues") and not data.has("Segments"):
        _drop_amount(data, "as there are no segments")
    if data.has("InsuredValues") and not data.has("ActualLosses"):
        for name in (field.name for field in EXPERIENCE.overrules):
            if name in data.given:
                raise InputError(f"{name} is given, but there are no ActualLosses.")
            if data.has(name):
                note(f"Not carried: {name}, as there are no actual losses now.")


def carry(earlier: Earlier, data: Data) -> None:
    """A layer may have another number now. In format 1 its overrules went by that number."""
    before = _layer_names(*([row[0] for row in earlier.typed(name)] for name in ("Retentions", "Limits")))
    for key in (EXPERIENCE.key.name, COSTS.key.name):
        if earlier.version == 1 and data.has(key) and key not in data.given_keys:
            data.values[key] = before
    now = _layer_names(data["Retentions"], data["Limits"])
    for setting in _SETTINGS:
        number = earlier.typed(setting.name)[0][0]
        if number not in range(1, len(before) + 1):
            continue
        layer = before[int(number) - 1]
        place = now.index(layer) + 1 if layer in now else None
        if setting.name not in data.given:
            data.values[setting.name] = float(place or 1)
            if place is None:
                note(f"Not carried: {setting.name}, as there is no layer {layer} now. It is the first.")
        if (
            setting.name == "LayerNumber"
            and data[setting.name] != place
            and ALLOCATED.columns[0].name not in data.given
        ):
            _drop_amount(data, f"which was for the layer {layer}")


def _drop_amount(data: Data, why: str) -> None:
    override, reason = (setting.name for setting in ALLOCATED.columns)
    if data.has(override):
        note(f"Not carried: {override}, {why}.")
        data.values |= {override: None, reason: None}
