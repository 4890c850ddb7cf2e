"""The price elasticity template's inputs, and the calls that read them."""

import math

from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    Call,
    Column,
    Data,
    Field,
    Judgment,
    Listing,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    whole,
)

SCENARIOS = {"Scenario A": "FirstChange", "Scenario B": "SecondChange"}
# The criterion for a segment's offers. Without its sign, a name such as <25 would be taken for a comparison.
OWN_OFFERS = 'OfferSegment,"="&{segment}'
_CHANGES = between(-0.9, 5)
_USUAL_CHANGE = 0.1

DEMAND = Judgment(
    Field("DemandSegments", "Segment", LABEL, width=18),
    [
        Field("RetentionOverride", "Overrule retention", PERCENT, SHARE),
        Field("ElasticityOverride", "Overrule elasticity", FACTOR, between(0, 100)),
    ],
    "DemandReasons",
)
PRICES = Judgment(
    Field("PriceSegments", "Segment", LABEL, width=18),
    [Field("ChangeOverride", "Overrule", CHANGE, _CHANGES)],
    "PriceReasons",
)

_SETTINGS: list[str | Setting] = [
    "Assumptions",
    Setting("VariableExpense", "Variable expense", PERCENT, between(0, 0.99), default=0, hint="A share of premium."),
    Setting("Link", "Demand curve", GENERAL, one_of("logit", "probit"), default="logit"),
    Setting(
        "Goal",
        "Goal of the optimiser",
        GENERAL,
        one_of("Keep volume", "Keep profit", "Most profit"),
        default="Keep volume",
        hint="The other is maximised.",
    ),
    Setting(
        "MinChange", "Lowest change", CHANGE, _CHANGES, default=-_USUAL_CHANGE, hint="Stay within the prices on Offers."
    ),
    Setting("MaxChange", "Highest change", CHANGE, _CHANGES, default=_USUAL_CHANGE),
    "Projection, with new business",
    Setting("Periods", "Periods to project", WHOLE, whole(1, 40), default=4),
    Setting("QuoteGrowth", "Growth in quotes", CHANGE, _CHANGES, default=0, hint="Each period."),
    Setting("NewPersistency", "Retention of new policies", PERCENT, SHARE, hint="At their first renewal."),
]
SEGMENTS = Listing(
    "Segments",
    [
        Field("Segments", "Segment", LABEL, required=True),
        Field("Renewals", "Renewal offers", AMOUNT, at_least(0), required=True),
        Field("Premium", "Current premium", MONEY, POSITIVE, required=True),
        Field("Cost", "Cost", MONEY, at_least(0), required=True),
        Field("FirstChange", "Change in scenario A", CHANGE, _CHANGES),
        Field("SecondChange", "Change in scenario B", CHANGE, _CHANGES),
        Field("Quotes", "New quotes a period", AMOUNT, at_least(0)),
        Field("Conversion", "Conversion", PERCENT, SHARE),
        Field("ConversionElasticity", "Elasticity of conversion", FACTOR, between(-100, 100)),
    ],
    hint="Cost is loss plus fixed expense. Amounts are per policy. The columns after Cost are optional.",
    name="SegmentListing",
    keyed=True,
    usual=12,
)
OFFERS = Listing(
    "One row for each offer, or each group",
    [
        Field("OfferSegment", "Segment", LABEL, required=True, width=18),
        Field("OfferRatio", "Price ratio", FACTOR, POSITIVE, required=True),
        Field("OffersMade", "Offers", AMOUNT, at_least(0)),
        Field("OffersTaken", "Renewed", AMOUNT, at_least(0), required=True),
    ],
    hint="The price ratio is new over old premium. With the Offers column blank, each row is one offer.",
    name="OfferListing",
    usual=2_000,
)

INPUTS: list[Page | Judgment] = [
    Page("Inputs", "Inputs", [*_SETTINGS, SEGMENTS]),
    Page("Offers", "Past renewal offers", [OFFERS]),
    DEMAND,
    PRICES,
]

_BOOK = {"policies": "Renewals", "variable_expense": "VariableExpense", "link": "Link"}
OPTIMISED = Call.of(
    "XA_PRICE_OPTIMIZE", "Premium", "Cost", "Retention", "Elasticity", "MinChange", "MaxChange", **_BOOK
).using(min_volume='IF(Goal="Keep volume","current","")', min_profit='IF(Goal="Keep profit","current","")')


def renewed_at(change: str) -> Call:
    return Call.of("XA_PRICE_SCENARIO", "Retention", "Elasticity", change, premium="Premium", cost="Cost", **_BOOK)


def total_at(change: str, figure: str) -> Call:
    return renewed_at(change).pick(output="summary", row=figure, column="value")


def segment_column(data: Data) -> Column:
    spill = Call.of("XA_TRIM", "Segments")
    return Column("segment", "Segment", LABEL, spill=spill, width=data.label_width("Segments") + 1)


def complete(data: Data) -> None:
    """The usual limits on a change are narrowed to the prices seen, beyond which the model says nothing."""
    changes = [ratio - 1 for ratio in data["OfferRatio"] if isinstance(ratio, float)]
    for name, sign in [("MinChange", -1), ("MaxChange", 1)]:
        seen = math.floor(round(1000 * max((sign * change for change in changes), default=0), 6)) / 1000
        is_usual = name not in data.given and data[name] == sign * _USUAL_CHANGE
        if changes and is_usual and 0 <= seen < _USUAL_CHANGE:
            data.values[name] = sign * seen + 0.0
            note(f"{name} is {data[name]:+.1%}, the furthest that the offers go.")
