"""The reserve discounting template's inputs and its sample."""

from typing import Any

from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, GENERAL, PERIOD, PRECISE, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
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

_RATE, _RATIO = between(-0.5, 0.99), between(0, 10)
_KINDS = one_of("cumulative", "incremental", "cdf", "link", "diagonal")

PATTERN = Judgment(
    Field("PatternPeriods", "Period", WHOLE, width=8),
    [Field("PatternOverrides", "Overrule", FINE_PERCENT, SHARE)],
    "PatternReasons",
)
RESERVE = Judgment(
    Field("ReserveRates", "Rate", FINE_PERCENT, width=8),
    [Field("ReserveOverrides", "Overrule", AMOUNT)],
    "ReserveReasons",
)
LOSS_RATIO = Judgment(
    Field("LossRatioRates", "Rate", FINE_PERCENT, width=8),
    [Field("LossRatioOverrides", "Overrule", FINE_PERCENT, _RATIO)],
    "LossRatioReasons",
)

_SETTINGS: list[str | Setting] = [
    "Discounting",
    Setting("DiscountRate", "Annual rate", FINE_PERCENT, _RATE, required=True, hint="Schedules takes spot rates too."),
    Setting(
        "Timing", "Time of payment in the period", FACTOR, SHARE, default=0.5, hint="0.5 is the middle, 1 the end."
    ),
    "Pattern",
    Setting(
        "PatternKind",
        "Kind of pattern",
        GENERAL,
        _KINDS,
        default="cumulative",
        hint="diagonal is paid ÷ (paid + reserve).",
    ),
    Setting("PerYear", "Periods in a year", WHOLE, whole(1, 12), default=1, hint="4 if the pattern is quarterly."),
    Setting("Tail", "Tail factor", FACTOR, at_least(1), hint="Only for link, which is age-to-age factors."),
    Setting(
        "TailRule",
        "Rule past the data",
        GENERAL,
        one_of("repeat", "even"),
        default="repeat",
        hint="Repeat the last share, or spread evenly.",
    ),
    Setting("LastYear", "Last period of payment", WHOLE, whole(1, 1_200), hint="Blank is 18, or 10 past longer data."),
    "Company",
    Setting("Surplus", "Surplus", AMOUNT, POSITIVE),
    Setting("WrittenPremium", "Written premium", AMOUNT, at_least(0)),
    Setting("LossRatio", "Accident year loss ratio", FINE_PERCENT, _RATIO),
    Setting("ExpenseRatio", "Expense ratio", FINE_PERCENT, _RATIO),
]
_ORIGINS = Listing(
    "Reserves by origin",
    [
        Field("Origins", "Origin", PERIOD, required=True),
        Field("Ages", "Age in months", WHOLE, whole(0, 1_200), required=True, was="Age"),
        Field("Reserves", "Reserve", AMOUNT, required=True),
        Field("Paid", "Paid", AMOUNT, hint="Paid to date, to take the pattern from the diagonal."),
    ],
    name="ByOrigin",
    hint="Make a row of prior years one period older than the rest. Paid is needed only for a diagonal pattern.",
    keyed=True,
)
_SCHEDULES = Listing(
    "By period, from the first",
    [
        Field("PatternValues", "Paid pattern", PRECISE, required=True, instead="Paid"),
        Field("SpotRates", "Spot rate", FINE_PERCENT, _RATE),
    ],
    hint="The pattern is of the kind chosen on Inputs. A blank spot rate takes the annual rate there.",
    ragged=True,
)
_RATES = Listing("Level rates to compare", [Field("Rates", "Rate", FINE_PERCENT, _RATE)], usual=4)

INPUTS: list[Page | Judgment] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _ORIGINS]),
    Page("Schedules", "Paid pattern and spot rates", [_SCHEDULES]),
    Page("Other rates", "Other rates", [_RATES]),
    PATTERN,
    RESERVE,
    LOSS_RATIO,
]


def industry() -> dict[str, Any]:
    pattern, total = [0.3427, 0.6528, 0.8038, 0.8918, 0.9394, 0.9665, 0.9788, 0.9855], 121_205_523
    paid = pattern[::-1]
    ultimate = total / sum(1 - share for share in paid)
    reserves = [round(ultimate * (1 - share)) for share in paid[:-1]]
    return {
        "Caption": "Illustrative industry reserves, in thousands",
        "DiscountRate": 0.05,
        "Origins": range(1976, 1984),
        "Ages": range(96, 0, -12),
        "Reserves": [*reserves, total - sum(reserves)],
        "Paid": [round(ultimate * share) for share in paid],
        "PatternValues": pattern,
        "Surplus": 65_835_979,
        "WrittenPremium": 109_263_815,
        "LossRatio": 0.8243,
        "ExpenseRatio": 0.2844,
        "Rates": [0, 0.05, 0.1],
    }


def complete(data: Data) -> None:
    if (
        data.has("Paid")
        and not data.has("PatternValues")
        and "PatternKind" not in data.given
        and data["PatternKind"] != "diagonal"
    ):
        data.values["PatternKind"] = "diagonal"
        note("No PatternValues were given, so the pattern is taken from the diagonal: paid ÷ (paid + reserve).")
