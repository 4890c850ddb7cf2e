"""The reserve review template: from paid and incurred triangles to unpaid losses, and their change since last time."""

from xl_actuary.core.notes import note
from xl_actuary.templates._reserving import ranges
from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.reserve_review import (
    carrying,
    cash_flow,
    change,
    factors,
    inputs,
    methods,
    provisions,
    sample,
    selection,
    summary,
    triangles,
)
from xl_actuary.templates.reserve_review.inputs import PAID

ABOUT = About(
    title="Reserve review",
    purpose="Estimates the unpaid losses and IBNR of one or more lines from their paid and incurred triangles, at any "
    "valuation date. It records each selection with its reason, and explains the change since the last review.",
    steps=(
        "Give the valuation date on Inputs, and cumulative triangles on Paid and Incurred. All else is optional.",
        "Select in the pale cells, with reasons: on Exclusions, each basis's selections, Methods and Ultimates.",
        "Print the workbook once Checks shows no failure. At the next valuation, carry it forward with new triangles.",
    ),
    method="The chain ladder; Bornhuetter and Ferguson (1972); the Munich chain ladder of Quarg and Mack (2004); "
    "Berquist and Sherman's (1977) restatements; and the expected claims, case outstanding, counts times severity and "
    "disposal rate methods. The range follows Meyers, Mack (1993) and England and Verrall (2002). A method that does "
    "not suit the data shows n/a, and Checks says why.",
    sample="Simulated claims of two lines. They are no insurer's figures.",
)


def lay_out(book: Book) -> None:
    lines = []
    for segment in book.segments():
        _lay_out_line(book)
        lines.append(segment)
    summary.of_company(book, lines)


def _lay_out_line(book: Book) -> None:
    # A reader meets the results first, though they are made of what follows.
    reserves = book.exhibit("Reserves", "Unpaid losses by origin")
    ultimates = book.exhibit("Ultimates", "Selected ultimates")
    weights = book.exhibit("Methods", "Ultimates by method, and their weights")
    latest = triangles.latest(book)
    factors.lay_out(book)
    selected = selection.lay_out(book, weights, ultimates, latest, methods.lay_out(book, latest))
    triangles.lay_out(book)
    changes = book.optional(lambda: change.lay_out(book), "PriorOrigins", "PriorPatternAges")
    by_origin = summary.by_origin(book, reserves, selected, changes)
    totals = provisions.lay_out(book, by_origin) | cash_flow.lay_out(book, by_origin)
    summary.name_totals(book, by_origin, totals)
    if carrying.has_part_diagonal(book.data):
        note("The range is left out, as its models need whole steps and the latest diagonal is a part step.")
    else:
        ranges.lay_out(book, ranges.Selected("Paid", PAID.selected | PAID.averaging, "SelectedUltimates"))


TEMPLATE = Template(
    ABOUT,
    inputs.COMMON,
    sample.two_lines,
    lay_out,
    repeated=inputs.OF_EACH_LINE,
    carry=carrying.carry,
    complete=carrying.complete,
)
