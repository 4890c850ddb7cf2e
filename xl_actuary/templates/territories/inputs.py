"""The inputs of the territories template."""

from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, TEXT, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    Data,
    Field,
    Judgment,
    Listing,
    Overrule,
    Page,
    Setting,
    at_least,
    one_of,
    whole,
)

COVERAGES = range(1, 6)
BANDS, MOST_TERRITORIES = 16, 200
_FIGURES = {"Exposure": 12, "Claims": 10, "Losses": 15}
_TERRITORY = whole(0, 1000)

PINS = Judgment(
    Field("PinnedTowns", "Town", LABEL), [Field("Pins", "Pin", WHOLE, _TERRITORY, width=8, any_size=True)], "PinReasons"
)
PURE_PREMIUMS = {n: Overrule(f"PurePremium{n}", f"Coverage {n}", MONEY, POSITIVE) for n in COVERAGES}


def figures_of(coverage: int) -> list[str]:
    """The names of a coverage's exposure, claims and losses."""
    return [f"Row{figure}{coverage}" for figure in _FIGURES]


def _figure(figure: str, coverage: int) -> Field:
    name, numbered, width = f"Row{figure}{coverage}", f"{figure} {coverage}", _FIGURES[figure]
    if coverage == 1:
        return Field(name, figure, AMOUNT, at_least(0), required=True, width=width, was=numbered)
    return Field(name, numbered, AMOUNT, at_least(0), width=width)


_SETTINGS: list[str | Setting] = [
    "Coverages",
    Setting("Coverages", "Number of coverages", WHOLE, whole(1, len(COVERAGES)), hint="Experience must agree."),
    *(Setting(f"CoverageName{n}", f"Coverage {n}", TEXT) for n in COVERAGES),
    "Grouping and movement",
    Setting("Grouping", "Grouping", GENERAL, one_of("bands", "optimal"), default="bands"),
    Setting(
        "BandRatio",
        "Ratio between bands",
        FACTOR,
        at_least(1, strictly=True),
        default=1.06,
        hint=f"Territory 9 of {BANDS} starts at an index of 1.",
    ),
    Setting("OptimalCount", "Optimal territories", WHOLE, whole(1, MOST_TERRITORIES), default=BANDS),
    Setting(
        "MoveRule",
        "Limit on movement",
        GENERAL,
        one_of("steps", "damped"),
        default="steps",
        hint="Damped ignores one step, and cuts more to one.",
    ),
    Setting("MaxSteps", "Most steps", WHOLE, whole(0, MOST_TERRITORIES), default=1, hint="Under the limit steps."),
]
_EXPERIENCE = Listing(
    "A row for each town and year",
    [
        Field("RowCounties", "County", LABEL, hint="Without it the state is one county."),
        Field("RowTowns", "Town", LABEL, required=True, width=18),
        Field("RowYears", "Year", WHOLE, required=True, width=8),
        *(_figure(figure, coverage) for coverage in COVERAGES for figure in _FIGURES),
    ],
    hint="Put liability first: its exposure weights the towns. Enter 0 where a town lacks a coverage that others have.",
    name="Experience",
    usual=200,
)
_TOWNS = Listing(
    "A row for each town",
    [
        Field("TownNames", "Town", LABEL, width=18),
        Field("Densities", "Traffic density", MONEY),
        Field("ClassFactors", "Class factor", FACTOR, POSITIVE),
        Field("CurrentTerritories", "Current territory", WHOLE, _TERRITORY),
    ],
    hint="Each column is optional. Territories are numbered from the cheapest; leave a new town's blank.",
    name="TownListing",
    keyed=True,
    usual=50,
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", _SETTINGS),
    Page("Experience", "Experience", [_EXPERIENCE]),
    Page("Town data", "Towns", [_TOWNS]),
    *PURE_PREMIUMS.values(),
    PINS,
]


def complete(data: Data) -> None:
    """New experience sets the number of coverages, and a coverage that it lacks has nothing to overrule."""
    used = [coverage for coverage in COVERAGES if any(map(data.has, figures_of(coverage)))]
    if not used:
        return
    if "Coverages" not in data.given and data.given & {figures_of(coverage)[0] for coverage in used}:
        data.values["Coverages"] = float(len(used))
    for coverage, overrule in PURE_PREMIUMS.items():
        override, reason = (setting.name for setting in overrule.columns)
        if coverage not in used and data.has(override):
            if override in data.given:
                raise InputError(f"{override} is given, but coverage {coverage} has no experience.")
            note(f"Not carried: {override}, as coverage {coverage} has no experience now.")
            data.values |= {override: None, reason: None}
