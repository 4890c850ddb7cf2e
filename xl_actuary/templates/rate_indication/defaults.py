"""The rate indication template's defaults that depend on the data, and what it does not carry as it stands."""

from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.templates.kit import Data, Earlier, Listing
from xl_actuary.templates.rate_indication.inputs import DAYS_A_YEAR, SERIES, WINDOWS, YEARS


def complete(data: Data) -> None:
    if "Coverage" not in data.inputs:
        return
    for listing in (YEARS, *SERIES.values()):
        _put_oldest_first(data, listing)
    for kind in SERIES:
        if f"{kind}Dates" in data.given:
            _fit_to_dates(data, kind)
    if data.has("Expenses", "ExpenseWritten") and not data.has("ExpenseYears"):
        data.values["ExpenseYears"] = data["Expenses"][0][1:]


def _put_oldest_first(data: Data, listing: Listing) -> None:
    names = [column.name for column in listing.columns if data.has(column.name)]
    rows = data.records(*names)
    if data.has(listing.columns[0].name) and all(isinstance(row[0], float) for row in rows):
        rows.sort(key=lambda row: row[0])
        data.values |= {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _fit_to_dates(data: Data, kind: str) -> None:
    """The points in a year, and the fits to show, of a new series."""
    days = data.labels(f"{kind}Dates")
    if len(days) < 2:
        return
    if f"{kind}PerYear" not in data.given:
        spacing = (float(max(days)) - float(min(days))) / (len(days) - 1)
        data.values[f"{kind}PerYear"] = float(min(max(round(DAYS_A_YEAR / spacing), 1), 12))
    if data[f"{kind}Windows"] == WINDOWS and f"{kind}Windows" not in data.given:
        data.values[f"{kind}Windows"] = [len(days), *(points for points in WINDOWS if points < len(days))]


def carry(earlier: Earlier, data: Data) -> None:
    if "Coverage" not in data.inputs:
        return
    if earlier.version == 1:
        # A factor's row was known by its step, such as 12-24.
        data.values["FactorAges"] = [_first_age(step) for step in data["FactorAges"]]
    if "Triangle" in data.given and "Valuation" not in data.common.given and data.common.has("Valuation"):
        data.common.values["Valuation"] = None
        note("Not carried: Valuation, as a triangle is new. Give it if the last diagonal is part of a step.")
    if "Triangle" in data.given and "Ultimates" not in data.given and data.has("Ultimates"):
        data.values["Ultimates"] = []
        note("Not carried: Ultimates, which would take the place of the new triangle's. Give them if they still hold.")


def _first_age(step: object) -> object:
    first, dash, _ = show(step).partition("-")
    return float(first) if dash else step
