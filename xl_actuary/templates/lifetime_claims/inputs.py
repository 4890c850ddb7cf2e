"""The lifetime claims template's inputs, its sample, and how they pass to the next valuation."""

from typing import Any

from xl_actuary.claims.lifetime.mortality import MAX_YEARS
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, GENERAL, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates.kit import (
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
    one_of,
    sample,
    whole,
)

GROSS = Overrule("GrossReserve", "Gross reserve", AMOUNT, at_least(0))
CEDED = Overrule("CededReserve", "Ceded reserve", AMOUNT, at_least(0))
TRIED = ("TriedInterest", "TriedInflation", "TriedMultiples")

_RATE, _YEAR = between(-0.5, 0.99), whole(1, MAX_YEARS)
# A multiple of 100 or more is surely a percentage.
_MULTIPLE = between(0.01, 99)
_GRID = (0.02, 0.04, 0.06, 0.08, 0.1)

_SETTINGS = [
    Setting("PaidToDate", "Paid to date", AMOUNT, at_least(0), default=0),
    Setting(
        "Timing",
        "Timing of payments",
        GENERAL,
        one_of("end", "mid", "snader"),
        default="mid",
        hint="The end or middle of the year; snader is the paper's appendix B.",
    ),
    Setting(
        "Method",
        "Method for several lives",
        GENERAL,
        one_of("exact", "all_survive"),
        default="exact",
        hint="The paper's is all survive, which overstates what is ceded.",
    ),
    Setting(
        "TableKind",
        "Kind of life table",
        GENERAL,
        one_of("qx", "lx"),
        default="qx",
        hint="Death rates or numbers living. A table that is given sets it.",
    ),
]
_LIVES = Listing(
    "Lives",
    [
        Field("LifeNames", "Life", LABEL),
        Field("LifeAges", "Age", GENERAL, between(0, MAX_YEARS), required=True),
        Field("Multiples", "Mortality multiple", MONEY, _MULTIPLE),
        Field("Extras", "Extra deaths a year", PERCENT, SHARE),
        Field("FixedYears", "Fixed years left", GENERAL, between(0, MAX_YEARS - 2)),
    ],
    hint="One life needs no name. A fixed remaining life replaces the table, the multiple and the extra deaths.",
    name="Lives",
    usual=4,
)
_STREAMS = Listing(
    "Streams of payments",
    [
        Field("StreamNames", "Stream", LABEL, width=20),
        Field("StreamLives", "Life", LABEL),
        Field("StreamAmounts", "Yearly, in today's money", AMOUNT, at_least(0), required=True, was="Amount"),
        Field("FirstYears", "First year", WHOLE, _YEAR),
        Field("LastYears", "Last year", WHOLE, _YEAR),
        Field("OwnInflation", "Own inflation", FINE_PERCENT, _RATE, was="Inflation"),
        Field("OwnInterest", "Own interest", FINE_PERCENT, _RATE, was="Interest"),
        Field(
            "Tested", "Rates vary on Sensitivity", WHOLE, whole(0, 1), hint="0 holds them; 1 or a blank varies them."
        ),
    ],
    hint="Years count from 1, and blank ones mean for life. Blank rates take those on Rates.",
    name="Streams",
    usual=6,
)
_LAYERS = Listing(
    "Layers",
    [
        Field("Attachments", "Starts at", AMOUNT, at_least(0), in_full=True, was="Attachment"),
        Field("CededShares", "Share ceded", PERCENT, SHARE, in_full=True, was="Ceded"),
    ],
    hint="Optional. From the ground up. The last has no top: cede 0% of it if the cover runs out.",
    name="Layers",
    usual=6,
)
_TABLE = Listing(
    "A row for each age",
    [
        Field("TableAges", "Age", WHOLE, whole(0, MAX_YEARS), required=True),
        Field("TableValues", "Death rate or number living", GENERAL, at_least(0), required=True),
    ],
    name="LifeTable",
    usual=121,
)
_RATES = Listing(
    "Rates by future year",
    [
        Field("RateYears", "Year", WHOLE, _YEAR, hint="They count 1, 2, 3 and so on, and are filled in for you."),
        Field("InterestByYear", "Interest", FINE_PERCENT, _RATE),
        Field("InflationByYear", "Inflation", FINE_PERCENT, _RATE),
    ],
    hint="The last rate given goes on, so one is enough. With none, the rate is 0.",
    ragged=True,
    usual=30,
)
_SCENARIOS = Listing(
    "A row for each scenario",
    [
        Field("TriedInterest", "Interest", FINE_PERCENT, _RATE),
        Field("TriedInflation", "Inflation", FINE_PERCENT, _RATE),
        Field("TriedMultiples", "Mortality multiple", MONEY, _MULTIPLE),
    ],
    hint="Optional. A blank keeps the claim's own. The multiple is on top of its own.",
    name="Scenarios",
    usual=12,
)
_GRID_RATES = Listing(
    "Each rate of interest is tried with each rate of inflation",
    [
        Field("GridInterest", "Interest", FINE_PERCENT, _RATE, default=_GRID),
        Field("GridInflation", "Inflation", FINE_PERCENT, _RATE, default=_GRID),
    ],
    ragged=True,
    usual=len(_GRID),
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _LIVES]),
    Page("Payments", "Payments", [_STREAMS]),
    Page("Life table", "Life table", [_TABLE]),
    Page("Rates", "Interest and inflation", [_RATES]),
    Page("Layers", "Reinsurance", [_LAYERS]),
    Page("Scenarios", "Scenarios", [_SCENARIOS]),
    Page("Grid", "Rates for the grid", [_GRID_RATES]),
    GROSS,
    CEDED,
]


def appendix_b() -> dict[str, Any]:
    ages, living, interest, inflation = zip(*sample("snader_appendix_b")[1:], strict=True)
    levels = (0.06, 0.08, 0.1)
    scenarios = [
        (None, None, 1),
        *((rate, rate, 1) for rate in (0, *levels)),
        *((rate, None, 1) for rate in levels),
        *((None, rate, 1) for rate in levels),
        *((None, None, multiple) for multiple in (2.5, 5, 10)),
    ]
    return dict(zip(TRIED, zip(*scenarios, strict=True), strict=True)) | {
        "Caption": "A claimant aged 40, paid 50,000 a year",
        "Timing": "snader",
        "LifeNames": "Claimant",
        "LifeAges": 40,
        "StreamNames": "Medical",
        "StreamLives": "Claimant",
        "StreamAmounts": 50_000,
        "TableAges": ages,
        "TableValues": living,
        "InterestByYear": interest,
        "InflationByYear": inflation,
        "Attachments": [0, 1e6, 6e6, 11e6],
        "CededShares": [0, 1, 1, 0],
    }


def numbers_in(data: Data, name: str) -> list[float]:
    return [cell for cell in data[name] if isinstance(cell, float)]


def complete(data: Data) -> None:
    # No table starts with a death rate of 1.
    if "TableValues" in data.given and "TableKind" not in data.given and data.has("TableValues"):
        data.values["TableKind"] = "lx" if numbers_in(data, "TableValues")[0] >= 1 else "qx"
    if "Attachments" in data.given and data.has("Attachments", "CededShares") and data["Attachments"][0]:
        note("Attachments: a retained layer from 0 was put below the first.")
        data.values |= {name: [0.0, *data[name]] for name in ("Attachments", "CededShares")}
    if "RateYears" not in data.given:
        data.values["RateYears"] = []
        data.values["RateYears"] = [float(year) for year in range(1, min(data.room("RateYears"), MAX_YEARS) + 1)]


def carry(earlier: Earlier, data: Data) -> None:
    if earlier.version == 1:
        # The grid's rates stood along its edges, without names.
        grid = earlier.area("GridReserves")
        interest = [row[0] for row in earlier.typed(grid.part(0, -1, grid.height))]
        (inflation,) = earlier.typed(grid.part(-1, 0, width=grid.width))
        edges = {"GridInterest": interest, "GridInflation": inflation}
        data.values |= {name: rates for name, rates in edges.items() if name not in data.given}
    if "PaidToDate" in data.given and "LifeAges" not in data.given:
        note("The lives have the ages that they had. If this is a later valuation, give LifeAges too.")
