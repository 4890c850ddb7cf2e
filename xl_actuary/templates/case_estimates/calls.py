"""The calls that several sheets of the template share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from xl_actuary.spreadsheet.styles import GENERAL, LABEL, Style
from xl_actuary.templates.kit import Book, Call, Column, Data, Formula

# Every call takes these, so they stand once in a range of options, which keeps the formulas short.
_READING = {
    "period_days": "PeriodDays",
    "retirement_age": "RetirementAge",
    "time_limit": "TimeLimit",
    "status_lag": "StatusLag",
}
_READING_RANGE = "ReadingOptions"
FORECAST = {"mortality": "Mortality", "horizon": "Horizon"}
VALUE = FORECAST | {
    "coefficients": "Coefficients",
    "interest": "Interest",
    "threshold": "Threshold",
    "dormant": "Dormant",
}


def on_listings(function: str, *arguments: str, **options: str) -> Call:
    listings = "Claims", "Payments", "PaymentTypes"
    return Call.of(function, *listings, *arguments, _READING_RANGE, index="PriceIndex", **options)


STATUS = on_listings("XA_CASE_STATUS", "Valuation")
FIT = on_listings("XA_CASE_FIT", "Valuation")
ESTIMATES = on_listings("XA_CASE_ESTIMATES", "Benefits", "Valuation", by="GroupBy", **VALUE)


def lay_out_options(book: Book) -> None:
    values = [Formula(f'IF({name}="","",{name})') for name in _READING.values()]
    columns = [
        Column("option", "Option", LABEL, cells=list(_READING), width=16),
        Column("value", "Value", GENERAL, cells=values),
    ]
    sheet = book.workings("How the listings are read")
    sheet.canvas.name_area(_READING_RANGE, sheet.table(columns, len(values), numbered=False).body)


def count_rows(data: Data, call: Call, output: str) -> int:
    """How many rows an output of a call has now. It is tried with the fitted coefficients, as those are no input."""
    if not data.has(*data.required):
        return 0
    arguments = [data.cells(str(name)) for name in call.arguments if name != _READING_RANGE]
    named = {option: str(name) for option, name in call.options.items() if option != "coefficients"} | _READING
    options = {option: data.cells(name) for option, name in named.items()} | {"output": output, "headers": False}
    return sum(row[0] != "Total" for row in data.call(call.function, *arguments, *chain(*options.items())))


def spilled(book: Book, call: Call, label: Column, columns: Sequence[tuple[str, str, Style, str]]) -> list[Column]:
    """Labels, and columns of key, header, style and footnote. One call fills all, as listings are costly to pass."""
    spill = call.pick(column=[label.key, *(key for key, *_ in columns)])
    figures = [Column(key, header, style, note=note, width=total_width(book)) for key, header, style, note in columns]
    return [replace(label, spill=spill), *figures]


def total_width(book: Book) -> float:
    """Room for a total of future payments, which may be many times that of the past ones."""
    paid = sum(abs(amount) for amount in book.data["Amounts"] if isinstance(amount, float))
    return max(len(f"{100 * paid:,.0f}"), 13)
